"""Words that several cards of the Subject page share."""

from collections import defaultdict
from collections.abc import Sequence

from analysis.analyses.subject.tables import Subject
from analysis.inference.ranges import MIN_CONTROLS, chance_outside, is_whole_range
from analysis.inference.rank import Rank
from analysis.measures.values import Values
from analysis.selection.cohort import EVERYONE
from analysis.wording import capitalised
from pages.results.sentences import titles_of


def others(analysis: Subject) -> str:
    """Whom the subject is compared with."""
    controls = analysis.cohort.reference_group
    if controls == EVERYONE:
        return "the other subjects"
    return f"the others in “{controls}”" if controls == analysis.group else f"the group “{controls}”"


def peers(analysis: Subject) -> str:
    """The same, after a number."""
    controls = analysis.cohort.reference_group
    if controls == EVERYONE:
        return "others"
    return f"others in “{controls}”" if controls == analysis.group else f"subjects in “{controls}”"


def rank_text(found: Rank) -> str:
    """Such as "rank 7 of 22", among the controls and the subject; 1 is the most extreme."""
    n_people = found.n_controls + 1
    return f"rank {n_people - found.further_than} of {n_people}"


def adjusted(analysis: Subject) -> str:
    return f", adjusted for {analysis.question.covariates.words}" if analysis.question.covariates else ""


def with_the_controls(analysis: Subject, n_controls: int) -> str:
    return f"{analysis.subject} against {analysis.cohort.reference_group} (n = {n_controls}{adjusted(analysis)})"


def in_words(drawn: Sequence[Values]) -> str:
    """The measures, with the condition of each where they differ in that."""
    by_condition = defaultdict(list)
    for values in drawn:
        by_condition[values.condition].append(values.measure)
    where = " in “{}”" if len(by_condition) > 1 else ""
    return capitalised("; ".join(titles_of(some) + where.format(name) for name, some in by_condition.items()))


def footer(analysis: Subject, n_controls: int, drawn: Sequence[Values]) -> str:
    conditions = dict.fromkeys(one.condition for one in drawn)
    return " · ".join(filter(None, [with_the_controls(analysis, n_controls), *conditions, analysis.session]))


def what_a_range_means(analysis: Subject, n_controls: int) -> str:
    if n_controls < MIN_CONTROLS:
        return f"A range needs at least {MIN_CONTROLS} {peers(analysis)} who can be compared with {analysis.subject}."
    span = "goes from the lowest to the highest value" if is_whole_range(n_controls) else "covers the middle 95%"
    text = f"The range {span} in {others(analysis)} (n = {n_controls}{adjusted(analysis)})."
    return f"{text} By chance alone, about {chance_outside(n_controls):.0%} of values are outside this range."
