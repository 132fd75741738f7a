"""The analyses that measure for another one."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from analysis.analyses.account.data import Data
from analysis.analyses.account.flow import analysed
from analysis.analyses.account.naming import TITLES, Names
from analysis.analyses.base import Analysis
from analysis.analyses.inner import Summary
from analysis.errors import InputError
from analysis.measures.registry import MEASURING, QUICK
from analysis.selection.scope import Scope


def described(analyses: Iterable[Scope]) -> list[Analysis]:
    """Those that have methods and a result, in a paper's order."""
    found = []
    for analysis in dict.fromkeys(analyses):
        if isinstance(analysis, Analysis) and analysis.name in TITLES:
            with suppress(InputError):
                _ = analysis.measured
                found.append(analysis)
    return sorted(found, key=lambda analysis: list(TITLES).index(analysis.name))


def accounted_for(analyses: Sequence[Analysis]) -> list[Analysis]:
    """Those whose people and recordings are described. Pages that only show them again need no account of their own."""
    main = [analysis for analysis in analyses if analysis.name not in ("quality", "explore", "subject")]
    if not main:
        return list(analyses)
    explorations = [analysis for analysis in analyses if analysis.name == "explore"]
    return main + [one for one in explorations if analysed(one).difference(*map(analysed, main))]


def measuring(analysis: Any) -> list[Analysis]:
    """The analyses whose recordings its results rest on. For most that is only itself."""
    match analysis.name:
        case "overview":
            return [summary.analysis for summary in analysis.given.values()]
        case "explore":
            return [analysis.rhythms]
        case "subject":
            return [analysis.analyses.get(QUICK[0])]
    return [analysis]


def summaries(analysis: Any, wait_for_all: bool) -> list[Summary]:
    """The measures that it takes from other analyses. Only the overview cannot show anything without them all."""
    if analysis.name == "overview":
        return list(analysis.given.values())
    if analysis.name not in ("explore", "subject") or not wait_for_all:
        return []
    inner = analysis.overview.analyses if analysis.name == "explore" else analysis.analyses
    return [summary for summary in inner.summaries(list(MEASURING)).values() if summary.tested]


def names_of(analyses: Sequence[Analysis], wait_for_all: bool = False) -> Names:
    within: dict[Analysis, list[Analysis]] = {analysis: [] for analysis in analyses}
    for analysis, own in within.items():
        with suppress(InputError):
            own += measuring(analysis)
            own += [summary.analysis for summary in summaries(analysis, wait_for_all)]
    return Names(within)


def data_of(analyses: Iterable[Analysis]) -> list[Data]:
    found = [Data(inner) for inner in described(inner for analysis in analyses for inner in measuring(analysis))]
    return [data for data in found if data.results]
