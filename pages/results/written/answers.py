"""The passage of any answer: one Result, or one for each later level."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from analysis.analyses.measuring import WithMeasures
from analysis.inference.course import BETWEEN, WITH_SCORE, WITHIN, clearest_first
from analysis.inference.paired import Paired
from analysis.inference.result import Result
from analysis.inference.score import Score
from analysis.measures.measure import Measure
from analysis.wording import capitalised, count, in_full, listed, mean_and_sd
from pages.page import Shown
from pages.results.answers import span
from pages.results.asked import answer_title
from pages.results.points import axis_title, when
from pages.results.sentences import NOUNS, corrected_for, titles_of
from pages.results.table import answers_table, tests_table
from pages.results.written.passage import Passage, doubted, groups_text, table_of
from pages.results.written.rows import Row, closest_rows, significant_rows

MOST_NAMED = 8  # measures in a sentence; more are counted
MOST_IN_A_TITLE = 4
NOT_RULED_OUT = "This does not rule out effects within the confidence intervals."


def _titles(measures: Sequence[Measure]) -> str:
    """As the tables have them. Some measures have a short name of other words."""
    if all(measure.short in measure.title for measure in measures):
        return titles_of(measures)
    return in_full(measure.title for measure in measures)


def _topic(answer: Sequence[Result], most: int = MOST_NAMED) -> str:
    measures = list(dict.fromkeys(measure for result in answer for measure in result.measures))
    topic = _titles(measures) if len(measures) <= most else count(len(measures), "EEG measure")
    return f"{topic} at each {NOUNS[answer[0].feature]}" if answer[0].feature else topic


def _sizes(answer: Sequence[Result]) -> dict[str, str]:
    """By group; a range where its tests rest on different numbers of subjects."""
    counts: dict[str, set[int]] = defaultdict(set)
    for result in answer:
        for group, own in result.counts.items():
            counts[group] |= set(own[result.tested.index] if len(result.tested) else own) - {0}
    return {group: "–".join(dict.fromkeys([str(min(own)), str(max(own))])) for group, own in counts.items() if own}


def whom(answer: Sequence[Result]) -> str:
    first, sizes = answer[0], _sizes(answer)
    if not isinstance(first.question, Paired):
        return groups_text(sizes)
    tested = pd.concat(result.question.split(result.wide)[Paired.term] for result in answer)
    groups = dict.fromkeys(first.question.group_of[subject] for subject in tested.index)
    together = " together" if len(groups) > 1 else ""
    return groups_text({f"{in_full(groups)}{together}": sizes.get(Paired.term, "0")})


def _opening(answer: Sequence[Result]) -> str:
    first, question, topic, who = answer[0], answer[0].question, _topic(answer), whom(answer)
    state = f" (“{first.state}”)" if first.state and not first.levels else ""
    if isinstance(question, Score):
        what = f"the change {span(answer)} in {topic}" if first.levels else topic
        where = "within" if len(first.groups) > 1 else "in"
        return f"We correlated {question.name} with {what}, {where} {who}"
    if first.term == BETWEEN:
        return f"We compared {who} in the change of {topic} {span(answer)}"
    if isinstance(question, Paired):
        between = span(answer) or f"between {listed(question.levels)}"
        return f"We tested {topic} for a change {between}, in {who}"
    if len(first.groups) < 2:
        return f"We measured {topic}{state} in {who}"
    return f"We compared {who} in {topic}{state}"


def _question(answer: Sequence[Result]) -> str:
    """For a table's title."""
    first = answer[0]
    if first.levels or first.is_correlation:
        title = answer_title(first)
        return f"{title[0].lower()}{title[1:]} {span(answer)}".strip()
    state = f" (“{first.state}”)" if first.state else ""
    return f"by group{state}" if len(first.groups) > 1 else f"in {whom(answer)}{state}"


def _adjusting(answer: Sequence[Result]) -> str:
    """With what is found without it, if that is something else."""
    first = answer[0]
    if not (words := first.question.adjusted_for):
        return ""
    text = f"The tests were adjusted for {words}" + ("." if first.is_correlation else "; the means are unadjusted.")
    found = {result.of[name].measure: None for result in answer for name in result.clear["measure"]}
    plain = {result.of[name].measure: None for result in answer for name in result.unadjusted.clear["measure"]}
    if found.keys() == plain.keys():
        return text
    if not plain:
        return f"{text} Without this adjustment, no test was significant."
    return f"{text} Without this adjustment, the tests were significant for {_titles(list(plain))}."


def _nulls(answer: Sequence[Result], found: Sequence[Row], about: Sequence[str]) -> Iterator[str]:
    others = [row for result in clearest_first(answer) for row in closest_rows(result)]
    pinned = [row for row in others if row.measure.title in about]
    for row in pinned:
        yield f"The test of {row.what} was not significant {row.figures}."
    if found and len(others) > len(pinned):
        yield "No other test was significant after correction."
    elif not found and len(others) == 1 and not answer[0].feature and not pinned:
        yield f"The test was not significant {others[0].figures}."
    elif not found and len(others) > len(pinned):
        yield "No test was significant after correction."
        if others[0] not in pinned:
            yield f"The closest was {others[0].what} {others[0].figures}."
    if others and not found:
        has_interval = not math.isnan(others[0].effect.low)
        yield NOT_RULED_OUT if has_interval else "This does not show that there is no effect."


def _refusals(answer: Sequence[Result]) -> Iterator[str]:
    for result in answer:
        if result.refusal and result.levels:
            yield f"The change {span([result])} could not be tested. {result.refusal}"
        elif result.refusal and (len(result.groups) > 1 or result.is_correlation):
            yield f"No test was possible. {result.refusal}"


def _map_table(answer: Sequence[Result]) -> Shown | None:
    rows = [row for result in answer for row in [*significant_rows(result), *closest_rows(result)]]
    if not rows:
        return None
    first, noun = clearest_first(answer)[0], NOUNS[answer[0].feature]
    note = (
        f"Permutation tests; p is {corrected_for(first)}. The numbers are those of the clearest {noun}, which the "
        "test picked, so they overstate the effect."
    )
    if words := first.question.adjusted_for:
        note += f" The tests are adjusted for {words}."
    return table_of([row.cells for row in rows], "", note)


def _tests_table(answer: Sequence[Result]) -> Shown | None:
    first = answer[0]
    if first.feature:
        shown = _map_table(answer)
    else:
        shown = answers_table(answer) if first.levels or first.is_correlation else tests_table(answer)
    if shown is None:
        return None
    levels = {level for result in answer for level in result.levels or ()}
    states = [f"“{name}”" for name in dict.fromkeys(when(first.values)) if name and name not in levels]
    recorded = f" Recordings: {', '.join(states)}." if states and not first.state else ""
    title = f"{capitalised(_topic(answer, MOST_IN_A_TITLE))}, {_question(answer)}"
    return replace(shown, title=title, caption=f"{shown.caption} Data: {whom(answer)}.{recorded}")


def _levels_table(analysis: WithMeasures, answer: Sequence[Result]) -> Shown:
    """The values themselves, whose change was tested."""
    course = analysis.course(answer[0].measures[0].family)
    at_levels = {level: Result(course.question, values) for level, values in course.values.items()}
    rows = []
    for measure in answer[0].measures:
        for level, result in at_levels.items():
            if measure.name not in result.of:
                continue
            groups = result.described(measure.name)
            cells = [f"{text}, n = {n}" for text, n in zip(mean_and_sd(groups), groups["n"], strict=True)]
            label = axis_title(measure, between=" ") if level == course.start else ""
            rows.append({"Measure": label, "At": level, **dict(zip(groups["group"], cells, strict=True))})
    noun = answer[0].level_noun
    note = f"Mean (SD) of all who have a value at that {noun}, also if they lack the others."
    return table_of(rows, f"{capitalised(_topic(answer, MOST_IN_A_TITLE))} at each {noun}", note)


def answer_passage(analysis: WithMeasures, answer: Sequence[Result], about: Sequence[str] = ()) -> Passage:
    """The measures with the titles `about` are described even if nothing is found in them."""
    tested = clearest_first(answer)
    found = [row for result in tested for row in significant_rows(result)]
    claims = [claim for result in tested for claim in analysis.claims(result)]
    sentences = [
        _adjusting(tested) if tested else "",
        *(doubted(row.sentence, filter(row.is_behind, claims)) for row in found),
        *_nulls(answer, found, about),
        *_refusals(answer),
    ]
    tables = [_tests_table(answer)]
    if answer[0].levels and not answer[0].feature and analysis.asks == "change":
        tables.append(_levels_table(analysis, answer))
    return Passage(_opening(answer), list(filter(None, sentences)), list(filter(None, tables)), claims)


def _with_shared_changes(analysis: WithMeasures, results: Sequence[Result]) -> Iterator[Result]:
    """Groups that change alike may still change, so everyone's change follows. That of a map only if it has one."""
    yield from results
    for result in results:
        if result.term in (BETWEEN, WITH_SCORE):
            shared = analysis.course(result.measures[0].family, result.feature).overall
            if not result.feature or any(len(one.clear) for one in shared):
                yield from shared


def answers_among(analysis: WithMeasures, results: Sequence[Result]) -> list[list[Result]]:
    """Those that differ only in their level make one answer."""
    answers: dict[object, list[Result]] = defaultdict(list)
    for result in dict.fromkeys(_with_shared_changes(analysis, results)):
        whose = result.state if result.term == WITHIN else ""
        key = (result.measures[0].family, result.feature, result.term, whose) if result.levels else result
        answers[key].append(result)
    order = {level: place for place, level in enumerate(analysis.levels)}
    return [sorted(answer, key=lambda result: order.get(result.level, 0)) for answer in answers.values()]


def headline_results(analysis: WithMeasures) -> list[Result]:
    """With the levels that allow no test, which a headline passes over."""
    if analysis.asks == "groups":
        return analysis.stated
    return [*(result for answer in analysis.main_answers for result in answer), *analysis.stated]
