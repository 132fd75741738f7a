"""The folded section of measures that are computed only on request, under any of the three questions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from analysis.analyses.measuring import WithMeasures
from analysis.errors import CannotServe
from analysis.inference.result import RESULTS, Result
from analysis.measures.measure import Feature, Measure
from analysis.selection.settings import ON_REQUEST
from analysis.settings import setting
from analysis.wording import capitalised, listed
from pages.choosing import pick
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.page import OPEN_SUBJECT, Card, Page, Shown
from pages.results import asked, maps
from pages.results.cards import POINTS_HELP, TABLE_HELP, MeasureOptions
from pages.results.points import axis_title, points
from pages.results.table import answers_table, tests_table

APART = "These tests are not corrected for the rest of this page."


class RequestedOptions(MeasureOptions):
    comparison: str = setting("", "Groups", "Among three groups or more, the two whose difference is drawn.")
    further: str = setting("", "Measure", "Of the measures on request, the one whose subjects are drawn.")


@dataclass(frozen=True, kw_only=True)
class Requested:
    """How a page presents them."""

    name: str  # their `on_request`
    title: str  # of the section
    mapped: str  # what the maps show, as within a sentence; "{noun}" stands for `noun_in`
    method: str  # in a few sentences
    caution: str = ""  # what else can give a difference
    one_scale: bool = True  # whether the maps of a difference between groups are of one quantity
    summary: str = "whole head"  # what the measures without features are, as after their name
    controls: Sequence[str] = ()  # settings that define the measures, offered with their table
    noun: Callable[[Any], str] | None = None  # their name, if settings change it
    legend: Callable[[Any], str] = lambda _: ""  # what those settings have come to
    warning: Callable[[Any], str] = lambda _: ""  # about every test of them

    def noun_in(self, analysis: WithMeasures) -> str:
        return self.noun(analysis) if self.noun else ON_REQUEST[self.name]

    def mapped_in(self, analysis: WithMeasures) -> str:
        return capitalised(self.mapped.format(noun=self.noun_in(analysis)))

    def measures(self, analysis: WithMeasures, feature: Feature = "") -> list[Measure]:
        return [one for one in analysis.offered if (one.on_request, one.feature) == (self.name, feature)]

    def result(self, analysis: WithMeasures, feature: Feature = "") -> Result:
        return analysis.result(self.measures(analysis, feature)[0].family, feature)

    def answer(self, analysis: WithMeasures, options: RequestedOptions, feature: Feature = "") -> list[Result]:
        return asked.chosen_answer(analysis, options, self.measures(analysis, feature)[0].family, feature)


def _titles(result: Result) -> list[str]:
    return [capitalised(measure.short) for measure in result.measures]


def _without_values(results: Sequence[Result]) -> list[str]:
    """Who lacks them, once for all measures that have the same gaps."""
    every = [values for result in results for values in result.values]
    by_gap: dict[tuple, list[str]] = {}
    for values in every:
        if values.left_out:
            by_gap.setdefault(tuple(values.left_out.items()), []).append(values.measure.short)
    return [
        f"No {'values' if len(names) == len(every) else listed(names)} in {listed(dict(gap))}. {gap[0][1]}"
        for gap, names in by_gap.items()
    ]


def _scale(measure: Measure, means: Sequence[pd.Series]) -> Scale:
    """A value in dB is a change, so it has a sign."""
    return Scale.over(means, "dB", signed=True) if measure.unit == "dB" else Scale.over(means, form=".3f")


def _group_maps(section: Requested, analysis: WithMeasures, _: RequestedOptions) -> Shown:
    result = section.result(analysis, "channel")
    tables = pd.concat({one.measure.name: one.table for one in result.values}, axis=1, names=["measure", "channel"])
    groups = analysis.by_group(tables)
    means = {group: rows.mean() for group, rows in groups.items()}
    scales = [_scale(one, [own[one.name] for own in means.values()]) for one in result.measures]
    columns = list(zip(result.of, scales, _titles(result), strict=True))
    rows = [
        [Map(own[name], scale, "" if place else title) for name, scale, title in columns]
        for place, own in enumerate(means.values())
    ]
    people = tables.rename_axis("subject").stack(["measure", "channel"]).dropna().rename("value").reset_index()
    people.insert(1, "group", people["subject"].map(analysis.cohort.group_of))
    return Shown(
        scalp_maps(rows, list(means)),
        caption=f"{section.mapped_in(analysis)}: each group's mean, with a scale for each column.",
        sizes={group: len(own) for group, own in groups.items()},
        data=people.join(pd.concat(means).rename("group_mean"), on=["group", "measure", "channel"]),
        height=80 + 165 * len(rows),
    )


def _difference_maps(section: Requested, analysis: WithMeasures, options: RequestedOptions) -> Shown:
    result = maps.chosen(section.result(analysis, "channel"), options.comparison)
    row = maps.difference_maps(result, maps.difference_scale([result]), _titles(result))
    if not section.one_scale and row[0].scale.signed:
        row = [replace(one, scale=Scale.over([one.values], signed=True)) for one in row]
    across = math.ceil(len(row) / 2)
    return Shown(
        scalp_maps([row[:across], row[across:]] if len(row) > 3 else [row]),
        title=f"Difference: {maps.title_of(result)}" if len(result.groups) == 2 else "Any difference between groups",
        caption=f"{section.mapped_in(analysis)}. {maps.marked_text(result)} {APART}",
        legend_title=maps.legend_title(section.mapped_in(analysis), result),
        legend=maps.colours_text(result),
        sizes=result.sizes,
        data=result.tests[[name for name in (*RESULTS, "statistic") if name in result.tests]],
        adjusted=True,
        results=[result],
    )


def _answer_maps(section: Requested, analysis: WithMeasures, options: RequestedOptions) -> Shown:
    answer = section.answer(analysis, options, "channel")
    shown = asked.answer_maps(analysis, answer, _titles(answer[0]), f"{section.mapped_in(analysis)}.")
    return replace(shown, caption=f"{shown.caption} {APART}")


def _table(section: Requested, analysis: WithMeasures, options: RequestedOptions) -> Shown:
    first = section.result(analysis)
    if analysis.asks == "groups":
        shown = tests_table([first])
    elif answer := section.answer(analysis, options):
        title = f"{section.noun_in(analysis)}, {section.summary}. {asked.answer_title(answer[0])}"
        shown = asked.about_answer(analysis, answer, replace(answers_table(answer), title=title))
    else:
        raise CannotServe("There is no measure to test.")
    _, lacking = analysis.available(section.measures(analysis))
    has_tests = len(first.tested) > 0 or analysis.asks != "groups"
    lines = [
        f"{shown.caption} {APART if has_tests else ''}".strip(),
        section.caution,
        *_without_values([first]),
        *(f"No {measure.title}. {reason}" for measure, reason in lacking.items()),
    ]
    return replace(shown, caption="\n".join(filter(None, lines)), click={"label": "further"})


def _choices(section: Requested, analysis: WithMeasures, options: RequestedOptions) -> dict[str, str]:
    """A click in the table names a measure as the table does, so that one comes first. This computes nothing."""
    measures = sorted(section.measures(analysis), key=lambda one: axis_title(one, between=" ") != options.further)
    return {measure.name: measure.heading for measure in measures}


def _drawn(section: Requested, analysis: WithMeasures, options: RequestedOptions) -> Shown:
    measure = analysis.measure(pick("further", options.further, _choices(section, analysis, options)))
    result = analysis.result_of(measure.name)
    if analysis.asks == "groups":
        return replace(points(analysis, result, measure.name), title=measure.heading)
    if analysis.score:
        return asked.against_score(analysis, options, measure)
    return asked.course_of(analysis, measure)


def _explained(
    show: Callable[..., Shown], title: str, section: Requested, analysis: WithMeasures, options: RequestedOptions
) -> Shown:
    """With what the settings have made of the measures."""
    shown = show(section, analysis, options)
    return replace(
        shown,
        title=shown.title or title.format(noun=section.noun_in(analysis)),
        caption="\n".join(filter(None, [shown.caption, section.legend(analysis)])),
        warning=(section.warning(analysis) if shown.results else "") or shown.warning,
    )


def with_requested(
    page: Page, section: Requested, first: Sequence[Card] = (), first_asked: Sequence[Card] = ()
) -> Page:
    """The page, with that section after "Every measure" under each question. Its options are RequestedOptions.

    The section opens on the cards `first`, or on `first_asked` under the other two questions.
    """

    def in_section(own: Card) -> Card:
        key, help = f"{section.name}-{own.key}", f"{own.help} {section.method}"
        return replace(own, key=key, help=help, ahead=False, on_request=section.name)

    def card(key: str, show: Callable[..., Shown], help: str, title: str, **fields: Any) -> Card:
        usual_title = title.format(noun=ON_REQUEST[section.name])
        return Card(key=key, title=usual_title, show=partial(_explained, show, title, section), help=help, **fields)

    ringed = f"Circled electrodes are significant, corrected for all maps and electrodes. {maps.HEADS}"
    of_maps = f"{{caption}} {maps.HEADS}"
    drawn = partial(
        card,
        "subjects",
        _drawn,
        title="{noun}: one measure",
        legend="{caption}",
        hint=OPEN_SUBJECT,
        controls=["further"],
    )
    table = partial(
        card,
        "tests",
        _table,
        title=f"{{noun}}, {section.summary}",
        hint=asked.TABLE.hint,
        width=12,
        controls=section.controls,
    )
    of_groups = [
        card(
            "difference",
            _difference_maps,
            f"Between two groups, red is higher in the first. {maps.AMONG_MANY} {ringed}",
            title="{noun}: the difference",
            legend=of_maps,
            width=5,
        ),
        card(
            "maps",
            _group_maps,
            f"Compare the groups within one column. {maps.HEADS}",
            title="{noun}, by group",
            legend=of_maps,
            width=7,
        ),
        table(TABLE_HELP),
        drawn(POINTS_HELP, width=12, height=260),
    ]
    by_electrode = card(
        "answer-maps",
        _answer_maps,
        f"{maps.RED_OF_AN_ANSWER} {ringed}",
        title="{noun}, at each electrode",
        legend=of_maps,
    )

    def inserted(cards: Sequence[Card | str], own: Sequence[Card]) -> list[Card | str]:
        after = range(cards.index("Every measure") + 1, len(cards))
        at = next((at for at in after if isinstance(cards[at], str)), len(cards))
        return [*cards[:at], section.title, *map(in_section, own), *cards[at:]]

    layouts = {}
    for question, cards in page.layouts.items():
        subjects = drawn((asked.COURSE if question == "change" else asked.SCATTER).help)
        layouts[question] = inserted(cards, [*first_asked, subjects, by_electrode, table(asked.TABLE.help)])
    choices: dict[str, Any] = {**page.choices, "further": partial(_choices, section)}
    return replace(page, cards=inserted(page.cards, [*first, *of_groups]), layouts=layouts, choices=choices)
