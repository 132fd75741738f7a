"""The cards that any measure gets under "did it change?" and "does it go with a score?"."""

import contextlib
import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from analysis.analyses.measuring import WithMeasures
from analysis.errors import CannotServe
from analysis.inference.course import DROPPED, STAYED, WITH_SCORE, Course
from analysis.inference.result import RESULTS, Result, effect_of
from analysis.inference.score import Score
from analysis.measures.measure import Feature, Measure
from analysis.methods.statistics import mean_interval
from analysis.settings import setting
from analysis.wording import effect_text, listed, p_text
from pages.choosing import Thing, a_level, pick, picked
from pages.figures.course import course as course_figure
from pages.figures.course import fitted_lines, scatter_with_lines
from pages.figures.scalp import scalp_maps
from pages.page import OPEN_SUBJECT, Card, Choices, Shown
from pages.results.answers import changes_text, clearest, dropped_text, found_text, span
from pages.results.maps import MOST_IN_CAPTION, colours_text, difference_maps, difference_scale, marks_text
from pages.results.points import axis_title, most_tested
from pages.results.sentences import corrected_for, differences, means_text, minus
from pages.results.size import unit_of_change
from pages.results.table import answers_table
from pages.results.trust import TrustOptions


class AskedOptions(TrustOptions):
    drawn: str = setting("", "Measure", "The measure whose subjects are drawn.")
    whose: str = setting("", "Show", "For a change: between the groups, over everyone, or in one group.")
    level: str = setting("", "Change to", "The later session or condition that is drawn; the clearest if empty.")


# What can be chosen


def _whose(course: Course) -> dict[str, tuple[str, list[Result]]]:
    """The headline's first. A key goes into the address, so it names no group."""
    found = {
        "score": ("With the score", course.with_score),
        "between": ("Between the groups", course.between),
        "everyone": ("Everyone's change", course.overall),
    }
    for place, (group, own) in enumerate(course.within.items() if len(course.within) > 1 else ()):
        found[f"group-{place + 1}"] = f"Change in {group}", own
    having = {key: one for key, one in found.items() if one[1]}
    return dict(sorted(having.items(), key=lambda item: item[1][1] is not course.leading))


def whose_choices(analysis: WithMeasures, _: AskedOptions) -> dict[str, str]:
    found = _whose(analysis.course(*analysis.leading_families[0])) if analysis.asks == "change" else {}
    return {key: label for key, (label, _) in found.items()} if len(found) > 1 else {}


def chosen_answer(analysis: WithMeasures, options: AskedOptions, family: str, feature: Feature = "") -> list[Result]:
    if analysis.asks != "change":
        return analysis.answers(family, feature)
    course = analysis.course(family, feature)
    found = _whose(course)
    of_groups = {f"group-{place}": Thing(groups=(group,)) for place, group in enumerate(course.within, 1)}
    return found[pick("whose", options.whose, found, lambda key: of_groups.get(key, Thing(key)))][1]


def _clearest_level(answer: Sequence[Result]) -> str:
    return (answer[0] if all(result.refusal for result in answer) else clearest(answer)).level


def at_level(answer: Sequence[Result], options: AskedOptions) -> Result:
    """The level that is chosen, or else the clearest."""
    level = pick("level", options.level, [_clearest_level(answer), *(result.level for result in answer)], a_level)
    return next(result for result in answer if result.level == level)


def level_choices(analysis: WithMeasures, options: AskedOptions) -> list[str]:
    answer = analysis.main_answers[0]
    first = _clearest_level(answer)
    return list(dict.fromkeys([first, *(result.level for result in answer)])) if len(answer) > 1 else []


def _whole_head(analysis: WithMeasures) -> list[str]:
    """The families without features that have an answer, the headline's first."""
    found = []
    for family, feature in dict.fromkeys([*analysis.leading_families, *analysis.families]):
        with contextlib.suppress(CannotServe):
            if not feature and analysis.answers(family):
                found.append(family)
    return found


def picked_level(answer: Sequence[Result], result: Result, options: AskedOptions) -> str:
    if len(answer) < 2 or result.refusal or options.level == result.level:
        return ""
    return picked(f"“{result.level}”", f"the later {result.level_noun} with the clearest result")


def _clearest_measure(analysis: WithMeasures, names: Collection[str]) -> str:
    for answer in analysis.main_answers:
        tested = [result for result in answer if not result.refusal]
        if tested and (best := clearest(tested).clearest["measure"]) in names:
            return best
    return ""


def _picked_measure(analysis: WithMeasures, options: AskedOptions, measure: Measure) -> str:
    names = measure_choices(analysis, options)
    is_asked_for = options.drawn in (measure.name, axis_title(measure, between=" "))
    if is_asked_for or len(names) < 2 or measure.name != _clearest_measure(analysis, names):
        return ""
    return picked("This measure", "the one with the clearest result")


def measure_choices(analysis: WithMeasures, options: AskedOptions) -> dict[str, str]:
    """The headline's comes first, unless a click in the table has named one as the table does."""
    measures = {m.name: m for family in _whole_head(analysis) for one in analysis.answers(family) for m in one.measures}
    first = [name for name, one in measures.items() if axis_title(one, between=" ") == options.drawn]
    first.append(_clearest_measure(analysis, measures))
    return {name: measures[name].heading for name in [*first, *measures] if name in measures}


def drawn_measure(analysis: WithMeasures, options: AskedOptions) -> Measure:
    return analysis.measure(pick("drawn", options.drawn, measure_choices(analysis, options)))


# The cards


def about_answer(analysis: WithMeasures, answer: Sequence[Result], shown: Shown) -> Shown:
    """With whom and what it rests on, for its footer."""
    first, sizes = answer[0], most_tested(answer)
    if first.question.term == "change":  # its subjects are taken together
        followed = analysis.by_group(pd.concat([result.wide for result in answer]).groupby(level=0).first())
        sizes = {group: len(rows) for group, rows in followed.items() if group in first.question.groups}
    values = [one for result in answer for one in result.values]
    when = [*(one.condition for one in values), *(one.session for one in values)]
    if first.levels:
        levels = [first.levels[0], *(result.level for result in answer)]
        when = [*(name for name in when if name not in levels), " → ".join(levels)]
    adjusted = first.question.term != "change" or bool(first.question.covariates)
    return replace(shown, sizes=sizes, when=when, adjusted=adjusted, results=list(answer))


def _test_line(result: Result, name: str) -> str:
    row = result.row(name)
    if math.isnan(row["p_value"]):
        return row["note"]
    text = effect_text(effect_of(row))
    if not math.isnan(row["p_value_corrected"]):
        text += f"; corrected, {p_text(row['p_value_corrected'])}"
    return f"{text}."


def _course(analysis: WithMeasures, options: AskedOptions) -> Shown:
    measure = drawn_measure(analysis, options)
    return course_of(analysis, measure).with_legend(_picked_measure(analysis, options, measure))


def course_of(analysis: WithMeasures, measure: Measure) -> Shown:
    course, name = analysis.course(measure.family), measure.name
    by_level = {level: one.series for level, own in course.values.items() for one in own if one.measure.name == name}
    table = pd.DataFrame(by_level).dropna(subset=course.start)
    groups = analysis.by_group(table)
    followed = {group: rows[rows.count(axis=1) > 1] for group, rows in groups.items()}
    followed = {group: rows for group, rows in followed.items() if len(rows)}
    if not followed:
        raise CannotServe(f"Nobody has two values of {measure.title}.")
    once = {group: rows[course.start] for group, rows in groups.items() if group not in followed}
    answer = course.between if any(not result.refusal for result in course.between) else course.overall
    answer = [result for result in answer if name in result.of]
    lines = ["Thin lines are subjects. Thick lines are the means of all available values, with 95% CIs."]
    if once:
        lines[0] += f" The band is the mean ± SD of {listed(once)}, recorded once."
    for result in answer:
        changes = changes_text(result, list(result.of).index(name))
        lines.append(f"To “{result.level}”, {changes}. {_test_line(result, name)}")
    summaries = [
        {"group": group, "level": level, "n": rows[level].count(), "mean": mean, "low": low, "high": high}
        for group, rows in followed.items()
        for level, mean, low, high in zip(rows, *mean_interval(rows.to_numpy(float)), strict=True)
    ]
    summaries += [
        {"group": group, "level": level, "n": len(own), "mean": own.mean(), "sd": own.std()}
        | {
            "low": own.mean() - own.std(),
            "high": own.mean() + own.std(),
            "note": "Recorded once; low and high are the mean ± SD.",
        }
        for group, own in once.items()
        for level in table
    ]
    people = table.rename_axis(index="subject", columns="level").stack().dropna().rename("value").reset_index()
    tests = pd.concat(result.rows for result in course.results if name in result.of).query("measure == @name")
    data = [people.assign(group=people["subject"].map(analysis.cohort.group_of)), pd.DataFrame(summaries), tests]
    shown = Shown(
        course_figure(analysis.cohort, followed, once, axis_title(measure)),
        title=measure.heading,
        legend_title=f"{measure.heading}, by {course.results[0].level_noun}",
        legend="A change is the later value minus the first, in everyone who has both.",
        caption="\n".join(lines),
        about=measure.title,
        data=pd.concat(data).assign(measure=name),
    )
    sizes = {group: len(own) for group, own in (followed | once).items()}
    return replace(about_answer(analysis, answer, shown), sizes=sizes)


def _scatter(analysis: WithMeasures, options: AskedOptions) -> Shown:
    measure = drawn_measure(analysis, options)
    return against_score(analysis, options, measure).with_legend(_picked_measure(analysis, options, measure))


def against_score(analysis: WithMeasures, options: AskedOptions, measure: Measure) -> Shown:
    answer = [result for result in analysis.answers(measure.family) if measure.name in result.of]
    level = options.level or next(iter(level_choices(analysis, options)), "")
    result = at_level(answer, options.but(level=level))
    question, column = result.question, list(result.of).index(measure.name)
    assert isinstance(question, Score)
    rows = pd.DataFrame({"x": question.scores[column], "y": result.wide[column]}).dropna()
    if not (groups := analysis.by_group(rows)):
        raise CannotServe(f"None of these subjects has a value for {question.name}.")
    lines = fitted_lines(groups)
    line = "The lines share one slope, fitted within the groups." if len(lines) > 1 else "The line is a linear fit."
    caption = f"Points are subjects. {line if lines else ''} Rank correlation: {_test_line(result, measure.name)}"
    if question.adjusted_for:
        caption += f" It is adjusted for {question.adjusted_for}; the points are not."
    changed = replace(measure, title=f"change in {measure.title}", unit=unit_of_change(measure))
    y_title = axis_title(changed if result.levels else measure)
    ends = [one.assign(group=group, note="An end of the line.") for group, one in lines.items()]
    people = rows.rename_axis("subject").reset_index()
    drawn = pd.concat([people.assign(group=people["subject"].map(analysis.cohort.group_of)), *ends])
    shown = Shown(
        scatter_with_lines(analysis.cohort, groups, question.name, y_title),
        title=f"{y_title.splitlines()[0]} against {question.name}",
        caption=caption,
        about=measure.title,
        data=pd.concat([drawn.rename(columns={"x": "score", "y": "value"}), result.rows.iloc[[column]]]),
    )
    within = ", taken within the groups" if len(groups) > 1 else ""
    change = f"The change is {span([result])}." if result.levels else ""
    shown = shown.with_legend(f"ρ is the rank correlation{within}.", change, picked_level(answer, result, options))
    sizes = {group: len(own) for group, own in groups.items()}
    return replace(about_answer(analysis, [result], shown), sizes=sizes)


def answer_title(result: Result) -> str:
    """Such as "Change: drug − placebo"."""
    if isinstance(result.question, Score):
        return f"{'Change against' if result.term == WITH_SCORE else 'Correlation with'} {result.question.name}"
    if result.question.term == "change":
        return f"Change in {result.state}" if result.state else "Change within subjects"
    return f"Difference in change: {minus(result.groups)}" if len(result.groups) == 2 else "Any difference in change"


def marked_answer(answer: Sequence[Result], mark: str = "Circled") -> str:
    """What a figure of electrodes or pairs marks, and which levels have no test."""
    lines = [f"No test {span([result])}. {result.refusal}" for result in answer if result.refusal]
    if tested := [result for result in answer if not result.refusal]:
        lines.insert(0, marks_text(tested[0], found_text(answer, MOST_IN_CAPTION // len(answer)), mark))
    return "\n".join(lines)


def answer_maps(
    analysis: WithMeasures, answer: Sequence[Result], titles: Sequence[str], caption: str, what: str = ""
) -> Shown:
    """Of measures by channel: a map for each, and a row for each later level. `what` names them, if not `caption`."""
    drawn = [result for result in answer if result.tests[["difference", "statistic"]].notna().any(axis=None)]
    if not drawn:
        raise CannotServe(answer[0].refusal)
    scale = difference_scale(drawn)
    rows = [difference_maps(one, scale, [""] * len(titles) if at else titles) for at, one in enumerate(drawn)]
    labels = [result.level for result in drawn] if len(answer) > 1 else []
    if labels and len(titles) == 1:  # side by side, they are larger
        rows, labels = [[difference_maps(one, scale, [one.level])[0] for one in drawn]], []
    elif not labels and len(titles) > 2:
        across = math.ceil(len(titles) / 2)
        rows = [rows[0][:across], rows[0][across:]]
    data = pd.concat(result.tests for result in drawn)
    data = data[[name for name in (*RESULTS, "statistic") if name in data]]
    shown = Shown(
        scalp_maps(rows, labels),
        title=answer_title(drawn[0]),
        legend_title=f"{what or caption.rstrip('.')} over the scalp. {answer_title(drawn[0])}",
        legend=colours_text(drawn[0]),
        caption=f"{caption} {marked_answer(answer)}",
        height=max(340, 80 + 130 * len(rows)),
        data=data.rename(columns={"difference": "rho"}) if drawn[0].is_correlation else data,
    )
    return about_answer(analysis, answer, shown)


def _table(analysis: WithMeasures, options: AskedOptions) -> Shown:
    results = [result for family in _whole_head(analysis) for result in chosen_answer(analysis, options, family)]
    if not results:
        raise CannotServe("There is no measure to test.")
    shown = replace(
        answers_table(results), title=f"Every measure. {answer_title(results[0])}", click={"label": "drawn"}
    )
    levels = list({result.level: result for result in results}.values())
    return replace(about_answer(analysis, levels, shown), results=results)


def _at_the_start(result: Result) -> str:
    if result.refusal:
        return "They are too few to be compared with the subjects who stayed."
    test = f"{corrected_for(result)}, within their groups"
    if len(result.clear):
        return f"At the start they differed from those who stayed ({test}) in {differences(result)}."
    return f"At the start they did not differ significantly from those who stayed ({p_text(result.p_value)}, {test})."


def _dropped_out(analysis: WithMeasures, _: AskedOptions) -> Shown | None:
    course = analysis.course(pick("drawn", "", _whole_head(analysis)))
    if not course.dropped_out:
        return None
    rows = pd.DataFrame(course.dropped_out.items(), columns=["subject", "last_level"])
    rows.insert(1, "group", rows["subject"].map(analysis.cohort.group_of))
    table = rows.groupby(["group", "last_level"], sort=False)["subject"].agg(n="size", subjects=", ".join)
    result = course.dropped_against_stayed
    came_again = set(course.dropped_out.values()) != {course.start}
    counted = "Subjects with two values or more are included for the visits that they have." if came_again else ""
    caption = " ".join(filter(None, [dropped_text(course), counted, _at_the_start(result)]))
    if {*result.groups} == {DROPPED, STAYED} and not result.refusal:
        caption += f" {means_text(result, result.clearest['measure'])}."
    data = pd.concat([table.reset_index(), result.rows, *map(result.described, result.of)])
    return Shown(table=table.reset_index(), headings={"last_level": "Last value"}, caption=caption, data=data, who="")


COURSE = Card(
    key="course",
    title="Each subject's change",
    help="A thin line joins one subject's values. A change is the later value minus the first, in everyone who has "
    "both. If the thick lines are parallel, the groups change in the same way.",
    legend="{caption}",
    hint=OPEN_SUBJECT,
    show=_course,
    height=340,
    controls=["drawn"],
)
SCATTER = Card(
    key="scatter",
    title="Against the score",
    help="Each point is a subject. ρ is the rank correlation, from −1 to 1. With several groups it is computed within "
    "the groups, so a group difference alone gives no correlation. A correlation does not show a cause.",
    legend="{caption}",
    hint=OPEN_SUBJECT,
    show=_scatter,
    height=420,
    controls=["drawn", "level"],
)
DROPPED_OUT = Card(
    key="dropped-out",
    title="Who dropped out",
    help="Subjects who have a value for the first visit and none for the last, also if their recording could not be "
    "used. If they left because they got better or worse, the change in the other subjects is misleading. No test "
    "can rule that out.",
    show=_dropped_out,
    width=12,
    quiet=True,
)
TABLE = Card(
    key="answers",
    title="Tests of every measure",
    help="Each measure over the whole head. g is a change, or a difference in change, in standard deviations; ρ is a "
    "rank correlation. If a CI includes zero, there may be no effect.",
    hint="Click a measure to see its subjects.",
    show=_table,
    width=12,
    controls=["whose"],
)
CHOICES: dict[str, Callable[[Any, Any], Choices]] = {"whose": whose_choices, "level": level_choices}
