"""The Coupling page's answer."""

from analysis.analyses.coupling.tables import BY_KIND, Coupling
from analysis.analyses.coupling.wording import pair_names, pair_noun
from analysis.errors import CannotServe
from analysis.inference.result import Result
from analysis.selection.cohort import EVERYONE
from analysis.wording import count
from pages.coupling.options import Options
from pages.page import Finding
from pages.results.sentences import clearest_finding, each_pair, reference_text, sizes


def _common_to(group: str, n: int, noun: str) -> str:
    """Such as "3 coupled pairs are common to patients" or, without a noun, "none is common to controls"."""
    if not n:
        amount = f"no {noun}" if noun else "none"
    elif noun:
        amount = count(n, noun)
    else:
        amount = f"{n:,}"
    verb = "are" if n > 1 else "is"
    return f"{amount} {verb} common to {group}"


def _claim(analysis: Coupling) -> str:
    noun = pair_noun(analysis.settings, analysis.relative)
    common = analysis.common.groupby("group", sort=False)["common"].sum().rename({EVERYONE: "the cohort"})
    if len(analysis.tally) == 1:
        return f"{analysis.tally.index[0]} has {count(common.iloc[0], noun)}"
    if not common.any():
        return f"no {noun} is common to {' or '.join(common.index)}"
    phrases = [_common_to(common.index[0], common.iloc[0], noun)]
    phrases += [_common_to(group, n, noun="") for group, n in common.iloc[1:].items()]
    return "; ".join(phrases)


def _detail(analysis: Coupling) -> str:
    networks, tally = analysis.networks, analysis.tally
    typical = "a subject has a median of" if len(tally) > 1 else "this subject has"
    text = f"Of {len(networks.pairs):,} pairs, {typical} {tally['selected'].median():,g}"
    repeats = tally["rest_against_rest"].dropna()
    if len(repeats):
        text += f"; {analysis.baseline} against itself gives {repeats.median():,g}"
    text += ". "
    most_frequent = networks.ranked(networks.judged).head(1)
    having = most_frequent["n_selected"].iloc[0]
    if having and len(tally) > 1:
        text += f"The most frequent, {pair_names(most_frequent)[0]}, is in {having} of all {len(tally)}. "
    return text + reference_text(analysis)


def finding(analysis: Coupling, _: Options) -> Finding:
    result, where = analysis.by_pair, analysis.condition or "these recordings"

    def further() -> dict[str, Result]:
        return {"by hemisphere": analysis.result(BY_KIND), **each_pair(result)}

    try:
        found = clearest_finding(result, result.measures[0].title, further, opening=f"In {where}, ")
    except CannotServe as reason:
        untested = f"{reason} " if len(result.groups) > 1 else ""
        return Finding(f"In {where}, {_claim(analysis)} ({sizes(result.sizes)}).", untested + _detail(analysis))
    return found.noting(f"Counted without a test, {_claim(analysis)}.", _detail(analysis))
