"""The Coupling page's answer."""

from analysis.analyses.coupling.tables import BY_KIND, Coupling
from analysis.analyses.coupling.wording import pair_names, pair_noun
from analysis.errors import CannotServe
from analysis.inference.result import Result
from analysis.selection.cohort import EVERYONE
from analysis.wording import capitalised, count
from pages.coupling.options import Options
from pages.page import Finding
from pages.results.sentences import clearest_finding, each_pair, reference_text, sizes


def _common_to(group: str, n: int, noun: str) -> str:
    """Such as "3 coupled pairs are common in patients" or, without a noun, "none is common in controls"."""
    if not n:
        amount = f"no {noun}" if noun else "none"
    elif noun:
        amount = count(n, noun)
    else:
        amount = f"{n:,}"
    verb = "are" if n > 1 else "is"
    return f"{amount} {verb} common in {group}"


def _claim(analysis: Coupling) -> str:
    noun = pair_noun(analysis.settings, analysis.relative)
    common = analysis.common.groupby("group", sort=False)["common"].sum().rename({EVERYONE: "the cohort"})
    if len(analysis.tally) == 1:
        return f"{analysis.tally.index[0]} has {count(common.iloc[0], noun)}"
    if not common.any():
        return f"no {noun} is common in {' or '.join(common.index)}"
    phrases = [_common_to(common.index[0], common.iloc[0], noun)]
    phrases += [_common_to(group, n, noun="") for group, n in common.iloc[1:].items()]
    return "; ".join(phrases)


def _counts(analysis: Coupling) -> list[str]:
    """How many pairs a subject has, how many chance gives, and which is the most frequent."""
    networks, tally = analysis.networks, analysis.tally
    who = "The median subject" if len(tally) > 1 else "This subject"
    noun = pair_noun(analysis.settings, analysis.relative)
    sentences = [f"{who} has {tally['selected'].median():,g} of {len(networks.pairs):,} possible {noun}s."]
    repeats = tally["rest_against_rest"].dropna()
    if len(repeats):
        sentences.append(f"Without a task, two parts of {analysis.baseline} give a median of {repeats.median():,g}.")
    most_frequent = networks.ranked(networks.judged).head(1)
    having = most_frequent["n_selected"].iloc[0]
    if having and len(tally) > 1:
        name = pair_names(most_frequent)[0]
        sentences.append(f"The most frequent pair is {name}, in {having} of {len(tally)} subjects.")
    return sentences


def finding(analysis: Coupling, _: Options) -> Finding:
    result, reference = analysis.by_pair, reference_text(analysis)
    opening = f"In {analysis.condition}, " if analysis.condition else ""

    def further() -> dict[str, Result]:
        return {"by hemisphere": analysis.result(BY_KIND), **each_pair(result)}

    try:
        found = clearest_finding(result, result.measures[0].title, further, opening=opening)
    except CannotServe as reason:
        size, *others = _counts(analysis)
        text = f"{opening}{_claim(analysis)} ({sizes(result.sizes)})."
        is_named_first = len(analysis.tally) == 1  # a subject's name keeps its case
        untested = [str(reason)] if len(result.groups) > 1 else []
        found = Finding(text if is_named_first else capitalised(text), size, warnings=untested)
        return found.noting(" ".join(others), reference)
    counted = f"{capitalised(_claim(analysis))}. These are counts, not a test."
    relative = f"Each subject's value in {analysis.baseline} is subtracted." if analysis.relative else ""
    return found.noting(relative, counted, " ".join(_counts(analysis)), reference)
