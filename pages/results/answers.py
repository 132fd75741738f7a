"""The answer to "did it change?" or "does it go with a score?" in words. It has a Result for each later level."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from analysis.analyses.measuring import WithMeasures
from analysis.errors import CannotServe
from analysis.inference.course import BETWEEN, CHANGE, Course, clearest_first
from analysis.inference.result import Result
from analysis.inference.score import Score
from analysis.methods.statistics import ALPHA, distinct_splits
from analysis.selection.scores import score_title
from analysis.study.column_info import doubt_about
from analysis.wording import amounts, capitalised, count, effect_text, listed
from pages.page import Finding
from pages.results.sentences import (
    MOST_NAMED,
    NOUNS,
    adjusted_text,
    corrected_note,
    differences,
    mean_changes,
    minus,
    moves_more,
    picked_note,
    sizes,
    smallest_p,
    unadjusted_note,
    unit_text,
    way_of,
)
from pages.results.size import headline_size, unit_of_change, with_sign

NO_COMPARISON = "Only one group was followed, so the effect of a treatment cannot be separated from that of time."


def clearest(answer: Sequence[Result]) -> Result:
    """The level with the smallest p, and of equal ones the strongest. Raises CannotServe if none has a test."""
    if not (tested := clearest_first(answer)):
        raise CannotServe(answer[0].refusal)
    return tested[0]


def span(answer: Sequence[Result]) -> str:
    """Such as "from “pre” to “post”"; "" if it is about no change."""
    if not answer[0].levels:
        return ""
    later = [f"“{result.level}”" for result in answer]
    to = " or ".join(later) if len(later) <= MOST_NAMED else f"any later {answer[0].level_noun}"
    return f"from “{answer[0].levels[0]}” to {to}"


def found_text(answer: Sequence[Result], most: int = MOST_NAMED) -> str:
    """What is significant, by level where there are several; "" if nothing is."""
    found = {result.level: differences(result, most) for result in answer if len(result.clear)}
    return "; ".join(f"at “{level}”, {text}" if len(answer) > 1 else text for level, text in found.items())


def _as_named(result: Result, best: pd.Series) -> list[str]:
    """Its groups, in the order in which a headline names them."""
    if result.term == BETWEEN and len(result.clear) and (more := moves_more(result, best.name)):
        _, moved = more
        return [moved, *(group for group in result.groups if group != moved)]
    return result.groups


def _between_arms(result: Result, best: pd.Series) -> str:
    if more := moves_more(result, best.name):
        (way, moved), changes = more, mean_changes(result, best.name)
        _, other = _as_named(result, best)
        if changes[moved] * changes[other] < 0:  # "more than" would say that both move the same way
            return f"{way} in {moved}, compared with {other},"
        return f"{way} more in {moved} than in {other}"
    return f"changes differently in {listed(result.groups, most=12)}"


def claim_text(result: Result, best: pd.Series) -> str:
    """One row of a Result, as within a sentence."""
    title, question = result.of[best["measure"]].measure.title, result.question
    if not isinstance(question, Score):
        how = _between_arms(result, best) if result.term == BETWEEN else way_of(best["difference"])
        claim = f"{title} {how} {span([result])}"
    elif result.levels:
        way = "positively" if best["difference"] > 0 else "negatively"
        claim = f"the change in {title} {span([result])} is {way} correlated with {question.name}"
    else:
        claim = f"{title} is {'higher' if best['difference'] > 0 else 'lower'} in subjects with higher {question.name}"
    if not result.feature:
        return claim
    return f"{claim}, most clearly at {best['feature']}" if len(result.clear) > 1 else f"{claim}, at {best['feature']}"


def _no_claim(answer: Sequence[Result], result: Result, topic: str) -> str:
    if result.feature:
        topic = f"{topic} at any single {NOUNS[result.feature]}"
    when, question = span([one for one in answer if not one.refusal]), result.question
    if isinstance(question, Score):
        what = f"the change in {topic} {when}" if when else topic
        return f"no significant correlation between {question.name} and {what}"
    if result.term == BETWEEN:
        return f"no significant difference between {listed(result.groups, most=12)} in the change of {topic} {when}"
    return f"no significant change in {topic} {when}"


def _figures(answer: Sequence[Result], result: Result, best: pd.Series) -> str:
    counts = {group: result.counts[group][best.name] for group in _as_named(result, best)}
    n = f"n = {sum(counts.values())}" if result.is_correlation else sizes(counts)
    adjusted = adjusted_text(result.question, result.p_value, partial(_unadjusted_p, answer))
    return f"({n}, {smallest_p(result)}){adjusted}"


def _unadjusted_p(answer: Sequence[Result]) -> float:
    return pd.Series([result.unadjusted.p_value for result in answer]).min()


def changes_text(result: Result, column: int) -> str:
    """Such as "mean change (SD) in µV: active +6.1 (1.9) and sham −0.2 (2.0)". It is not adjusted."""
    groups = result.question.split(result.wide[column].dropna())
    numbers = [value for own in groups.values() for value in (own.mean(), own.std())]
    texts = amounts(numbers, max(numbers[1::2], default=math.nan))
    means = [
        f"{group if result.term == BETWEEN else ''} {with_sign(mean)} ({sd})".strip()
        for group, mean, sd in zip(groups, texts[::2], texts[1::2], strict=True)
    ]
    unit = unit_text(unit_of_change(result.of[result.tests["measure"][column]].measure))
    return f"mean change (SD) {unit}".strip() + f": {listed(means, most=12)}"


def _effect_note(result: Result, best: pd.Series) -> str:
    (effect,) = result.question.effects(result.wide[[best.name]])
    text = f"{effect_text(effect)} before correction."
    if result.term == BETWEEN and result.question.adjusted_for and len(result.groups) == 2:
        (difference,) = amounts([best["difference"]], result.wide[best.name].std())
        text = f"adjusted, {minus(result.groups)} is {difference}, {text}"
    if not result.is_correlation:
        text = capitalised(f"{changes_text(result, best.name)}; {text}")
    return f"At {best['feature']}: {text}" if result.feature else text


def _out_of_reach(result: Result) -> str:
    """A test that is possible at one level may not be, once it is corrected for several."""
    counts = list(result.sizes.values())
    if result.is_correlation or result.n_levels < 2:
        return ""
    outcomes = distinct_splits(counts) if result.term == BETWEEN else 2 ** (counts[0] - 1)
    if outcomes * ALPHA > result.n_levels:
        return ""
    return (
        f"With so few subjects and so many {result.level_noun}s, p cannot be below 0.05. "
        "Choose fewer under “Change across”."
    )


def dropped_text(course: Course) -> str:
    """How many lack the last level, by group; "" if nobody does."""
    if not course.dropped_out:
        return ""
    groups = Counter(course.question.group_of[subject] for subject in course.dropped_out)
    which = f" ({listed((f'{n} in {group}' for group, n in groups.items()), most=12)})"
    if len(groups) == 1:
        which = f" in {next(iter(groups))}" if len(course.followed) > 1 else ""
    have = "has" if groups.total() == 1 else "have"
    return f"{count(groups.total(), 'subject')}{which} {have} no value for “{list(course.changes)[-1]}”."


def follows_time(analysis: WithMeasures) -> bool:
    """Whether everybody has the levels in one order, so that time alone could give a change."""
    return analysis.choice.follows_sessions and not analysis.choice.is_crossover(analysis.condition)


def _about_the_course(analysis: WithMeasures, course: Course, result: Result) -> Iterator[str]:
    if result.term == BETWEEN and not len(result.clear) and (shared := found_text(course.overall)):
        yield f"Significant in all groups together: {shared}."
    if result.term == CHANGE and course.between:
        yield f"The groups' changes cannot be compared. {course.between[0].refusal}"
    if result.term == BETWEEN and (few := [group for group in course.followed if group not in course.arms]):
        yield f"Too few subjects were followed in {listed(few)} to compare their change."
    adjusted_for_more = len(analysis.cohort.adjust) > len(result.question.covariates.names)
    if result.term == CHANGE and (analysis.cohort.baseline or adjusted_for_more):
        yield "A change within subjects is not adjusted for values that stay the same in a subject, such as sex."
    if missing := [f"“{level}”" for level in analysis.levels[1:] if level not in course.changes]:
        yield f"Nobody has a value both for “{course.start}” and for {listed(missing)}."
    yield dropped_text(course)


def _further(answers: Sequence[Sequence[Result]], has_finding: bool) -> Iterator[str]:
    for answer in answers:
        if found := found_text(answer):
            where = f"by {NOUNS[answer[0].feature]}" if answer[0].feature else "over the whole head"
            opening = (
                where
                if has_finding
                else f"a further test (not corrected together with this one) is significant {where}"
            )
            which = f", in {answer[0].measures[0].title}" if answer[0].feature and len(answer[0].values) == 1 else ""
            yield f"{capitalised(opening)}{which}: {found}."


def _qualifications(analysis: WithMeasures, result: Result) -> Iterator[str]:
    """What changes the meaning of the headline, and so stays in view."""
    yield _out_of_reach(result)
    if not len(result.clear):
        yield from _further(analysis.main_answers[1:], has_finding=False)
    if analysis.asks != "change":
        return
    course = analysis.course(*analysis.leading_families[0])
    if result.term == BETWEEN and not len(result.clear) and found_text(course.overall):
        shared = clearest(course.overall)
        yield f"In all groups together, there is a significant change. {headline_size(shared)}"
    if result.term == CHANGE and not course.between and len(result.clear) and follows_time(analysis):
        yield NO_COMPARISON


def _notes(analysis: WithMeasures, result: Result) -> Iterator[str]:
    answer, *others = analysis.main_answers
    yield corrected_note(result)
    yield unadjusted_note(result.question, result.p_value, partial(_unadjusted_p, answer))
    yield _effect_note(result, result.clearest)
    if sum(len(one.clear) for one in answer) > 1:
        yield f"Significant: {found_text(answer)}."
    if result.feature:
        yield picked_note(result)
    if len(result.clear):
        yield from _further(others, has_finding=True)
    yield from (f"No test for “{one.level}”. {one.refusal}" for one in answer if one.refusal)
    if isinstance(result.question, Score) and (constant := result.question.constant_in(result.wide)):
        yield f"The score does not vary in {listed(constant)}, so these subjects are not in the test."
    if isinstance(result.question, Score) and (n := int(result.question.scores[0].isna().sum())):
        yield f"{count(n, 'subject')} {'has' if n == 1 else 'have'} no value for the score."
    if analysis.asks == "change":
        yield from _about_the_course(analysis, analysis.course(*analysis.leading_families[0]), result)


def _doubts(analysis: WithMeasures) -> list[str]:
    if analysis.asks == "score":
        scores, unscored = [analysis.scores], []
    else:
        course = analysis.course(*analysis.leading_families[0])
        scores, unscored = list(course.scores.values()), course.unscored
    doubts = [doubt_about(analysis.study.columns, name) for one in scores for name in one.columns]
    return list(dict.fromkeys([*unscored, *doubts]))


def asked_finding(analysis: WithMeasures, topic: str) -> Finding:
    """The clearest finding in the analysis's main family, or that there is none in `topic`."""
    answer = analysis.main_answers[0]
    try:
        result = clearest(answer)
    except CannotServe as reason:
        score = score_title(analysis.study, analysis.score, analysis.levels or analysis.choice.sessions)
        what = f"the correlation with {score}" if analysis.score else f"the change {span(answer)}"
        return Finding(f"There is no test of {what}.", str(reason))
    best = result.clearest
    claim = claim_text(result, best) if len(result.clear) else _no_claim(answer, result, topic)
    text = f"{capitalised(claim)} {_figures(answer, result, best)}."
    size, qualifications = headline_size(result), " ".join(filter(None, _qualifications(analysis, result)))
    if qualifications and result.clear.empty:  # they matter more than the size of what is not significant
        found = Finding(text, qualifications, more=[size])
    else:
        found = Finding(text, f"{size} {qualifications}".strip())
    return replace(found, warnings=_doubts(analysis)).noting(*_notes(analysis, result))


def with_opening(opening: str, text: str) -> str:
    """A headline of `asked_finding` after a few words such as "In counting"."""
    claim = text[0].lower() + text[1:]
    return f"{opening}, there is {claim}" if claim.startswith("no significant") else f"{opening}, {claim}"
