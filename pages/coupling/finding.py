"""The Coupling page's answer."""

from analysis.cohort.coupling.tables import Coupling
from analysis.cohort.coupling.wording import pair_names, pair_noun
from analysis.cohort.selection import EVERYONE
from analysis.cohort.wording import count, p_text
from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA
from pages.coupling.options import Options
from pages.page import Finding
from pages.widgets.verdicts import adjusted_text, reference_text, sizes, smallest_unadjusted_p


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


def _adjusted_test(analysis: Coupling) -> str:
    """Common pairs are counted and cannot be adjusted, so the headline then adds the test that can."""
    if not analysis.covariates:
        return ""
    try:
        p_values = analysis.between.features(analysis.by_pair)["p_value"].dropna()
    except CannotServe:
        return ""
    if p_values.empty:
        return ""
    clear = int((p_values < ALPHA).sum())
    claim = f"differ in {count(clear, 'pair')}" if clear else "differ clearly in no pair"
    adjusted = adjusted_text(analysis, p_values.min(), smallest_unadjusted_p(analysis, analysis.by_pair))
    return f"; the groups {claim} ({p_text(p_values.min())}){adjusted}"


def finding(analysis: Coupling, _: Options) -> Finding:
    where = analysis.condition or "these recordings"
    return Finding(f"In {where}, {_claim(analysis)} ({sizes(analysis)}){_adjusted_test(analysis)}.", _detail(analysis))
