"""The headline and the scatter plot, with the way from it to a test."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from analysis.analyses.explore.tables import Explore
from analysis.analyses.explore.variables import Variable
from analysis.errors import CannotServe
from analysis.measures.measure import Measure
from analysis.selection.cohort import MAX_GROUPS
from analysis.study.column_info import doubt_about, not_a_number
from analysis.wording import capitalised, count, listed
from pages.explore import figures
from pages.explore.looking import Axes, Options, selected_of
from pages.overview.cards import page_of
from pages.overview.page import PAGE as OVERVIEW
from pages.page import Finding, Page, Shown


def people(analysis: Explore, options: Options, colour: Variable | None) -> figures.People:
    return figures.People(analysis.cohort, colour, selected_of(analysis, options))


def lit(looks: figures.People) -> list[str]:
    return ["Selected subjects are circled."] if len(looks.selected) else []


def _title(axes: Axes) -> str:
    x, y = (axes.y, axes.x) if axes.y.categories and not axes.x.categories else (axes.x, axes.y)
    return capitalised(f"{y.title} {'by' if x.categories else 'against'} {x.title}")


def finding(analysis: Explore, options: Options) -> Finding:
    _ = analysis.measured
    axes = Axes.of(analysis, options)
    n_guests, n = len(set(axes.drawn) & {*analysis.guests}), len(analysis.cohort.subjects)
    n_drawn = len(axes.drawn) - n_guests
    who = count(n, "subject") if n_drawn == n else f"{n_drawn:,} of {count(n, 'subject')}"
    guests = f" and {count(n_guests, 'guest')}" if n_guests else ""
    columns = [one.column for one in axes.variables if one.column]
    doubts = [say(analysis.study.columns, name) for name in columns for say in (doubt_about, not_a_number)]
    return Finding(
        f"{_title(axes)}, in {who}{guests}.",
        "This plot is not a test. If you look at many plots, some will show a pattern by chance.",
        warnings=[*analysis.doubts_about(axes.variables), *doubts],
    )


def _missing(axes: Axes) -> Iterator[str]:
    """Each person once, under the first thing that they lack."""
    left = axes.x.values.index
    for one in axes.variables:
        lacking, left = left[one.values[left].isna()], left[one.values[left].notna()]
        if len(lacking):
            fate = "Not drawn" if one in (axes.x, axes.y) else "Grey"
            yield f"{fate}, because {one.title} is missing ({len(lacking):,}): {listed(lacking)}."


def _question(analysis: Explore, column: Variable, measure: Measure) -> dict[str, Any]:
    asked = {"looked_at": column.column, "drawn": measure.name, "levels": ()}
    if not column.categories:
        return asked | {"question": "score", "score": column.column}
    asked |= {"question": "groups", "score": ""}
    if column.column == analysis.cohort.column:
        return asked
    chosen = [f"{analysis.cohort.column}={group}" for group in analysis.cohort.groups if analysis.settings.groups]
    where = {"where": (*analysis.settings.where, *chosen)} if chosen else {}  # so that it is of the same people
    return asked | {"group_by": column.column, "groups": (), "controls": ""} | where


@dataclass(frozen=True)
class Test:
    page: Page
    parameters: dict[str, Any]
    question: str  # in words


def _test_of(analysis: Explore, axes: Axes) -> Test | None:
    """Where a measure on an axis is tested with a column that is in view. The Overview corrects for all measures."""
    measure = axes.y.measure or axes.x.measure
    column = next((one for one in (axes.y, axes.x, axes.colour) if one and one.column), None)
    if measure is None or column is None or column.values.nunique() < 2:
        return None
    if column.categories and analysis.study.participants[column.column].nunique() > MAX_GROUPS:
        return None
    asked = _question(analysis, column, measure)
    if measure.on_request:
        asked["also_test"] = tuple(dict.fromkeys([*analysis.settings.also_test, measure.on_request]))
    words = f"whether {measure.title} {'differs by' if column.categories else 'is correlated with'} {column.title}"
    if measure.overview == "tested":
        return Test(OVERVIEW, asked | {"measure": measure.name, "column": ""}, words)
    return Test(page_of(measure.analysis), asked, words) if measure.family else None


@lru_cache(maxsize=2)
def _small_spectra(analysis: Explore) -> dict[str, Any]:
    return figures.small_spectra(analysis.spectra)


def about_people(analysis: Explore, subjects: Any, shown: Shown, variables: list[Variable]) -> Shown:
    """With who is in it, and the condition of each measure and any doubt about it."""
    sizes = {group: len(rows) for group, rows in analysis.by_group(subjects.to_series()).items()}
    pages = [one.measure.analysis for one in variables if one.measure] or [analysis.rhythms.name]
    inner = [analysis.overview.analyses.get(page) for page in dict.fromkeys(pages)]
    when = [*(one.condition for one in inner), *(one.session for one in inner)]
    warning = " ".join(filter(None, [shown.warning, *analysis.doubts_about(variables)]))
    return replace(shown, sizes=sizes, when=when, warning=warning)


def scatter(analysis: Explore, options: Options) -> Shown:
    axes = Axes.of(analysis, options)
    if axes.drawn.empty:
        raise CannotServe(f"Nobody has a value both for {axes.x.title} and for {axes.y.title}.")
    hover = figures.hover_texts(axes.drawn, axes.variables)
    looks = people(analysis, options, axes.colour)
    test = _test_of(analysis, axes)
    to_test = f"“Test this” asks {test.question}." if test else "For a test, choose a measure and a clinical column."
    table = axes.table().assign(selected=analysis.subjects.isin(options.selected)).reset_index()
    shown = Shown(
        figures.scatter(looks, axes.x, axes.y, axes.drawn, hover, _small_spectra(analysis)),
        title=_title(axes),
        caption=" ".join(["Each point is a subject.", *lit(looks), *_missing(axes)]),
        hint=f"Draw a loop around points to select them. {to_test}",
        data=table,
        links={"Test this": test.page} if test else {},
        link_parameters=test.parameters if test else {},
    )
    return about_people(analysis, axes.drawn, shown, axes.variables)
