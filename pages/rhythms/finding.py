"""The Rhythms page's answer."""

from analysis.analyses.rhythms.tables import BANDS, Rhythms
from analysis.errors import CannotServe
from analysis.settings import Settings
from pages.page import Finding
from pages.results.answers import asked_finding
from pages.results.sentences import clearest_finding, each_pair, reference_text, sizes


def finding(analysis: Rhythms, _: Settings) -> Finding:
    result, reference = analysis.by_electrode, reference_text(analysis)
    # They may yet differ in another condition, or in their change.
    scope = f" in “{analysis.condition}”" if analysis.condition and analysis.counterpart.name else ""
    try:
        found = clearest_finding(
            result, f"band power{scope}", lambda: {"over the whole head": analysis.result(BANDS), **each_pair(result)}
        )
    except CannotServe as reason:
        strongest = max(result.values, key=lambda values: values.table.mean(axis=None)).measure.short
        return Finding(f"The strongest rhythm is {strongest} ({sizes(result.sizes)}).", str(reason)).noting(reference)
    return found.noting(reference)


def other_finding(analysis: Rhythms, _: Settings) -> Finding:
    return asked_finding(analysis, "band power over the whole head").noting(reference_text(analysis))
