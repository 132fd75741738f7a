"""The table of measures as a statistics program wants it, and what each of its columns means."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from analysis.analyses.base import Analysis
from analysis.analyses.inner import InnerAnalyses, Summary
from analysis.export import variable_names
from analysis.measures.registry import MEASURING
from analysis.measures.values import Values
from analysis.study.column_info import ColumnInfo

Column = tuple[dict[str, str], pd.Series]  # its row in the dictionary, and its values by subject


@dataclass(frozen=True, eq=False)
class Spreadsheet:
    rows: pd.DataFrame
    dictionary: pd.DataFrame


def _by_region(summary: Summary) -> Iterator[Values]:
    """Of each tested measure that has values by channel too."""
    inner, tested = summary.analysis, {values.measure.name for values in summary.tested}
    for measure in inner.declared if tested else ():
        if measure.feature == "channel" and measure.name in tested:
            yield from inner.values(measure).by_region(inner.unshared)


def _columns(summary: Summary, regions: bool, suffix: str = "") -> Iterator[Column]:
    for values in [*summary.tested, *summary.exported, *(_by_region(summary) if regions else ())]:
        if exported := values.measure.exported_as:
            values = summary.analysis.values(replace(exported, analysis=values.measure.analysis))
        measure = values.measure
        about = {
            "column": f"{measure.name}_{suffix}" if suffix else measure.name,
            "label": f"{measure.heading}, {suffix}" if suffix else measure.heading,
            "unit": measure.unit,
            "meaning": measure.meaning,
            "source": measure.source,
            "page": MEASURING[measure.analysis],
            "condition": values.condition,
            "session": values.session,
        }
        yield about, values.series


def _side_by_side(overview: Analysis, analyses: InnerAnalyses, names: Sequence[str]) -> Iterator[Column]:
    conditions = [name for name in names if name in overview.choice.conditions]
    sessions = [name for name in names if name not in conditions]
    for page, given in analyses.finished.items():
        if not given.subjects:
            continue
        own_conditions = [] if "condition" in given.analysis.own else conditions
        for condition in own_conditions or [""]:
            for session in sessions or [""]:
                changes = {name: value for name, value in (("condition", condition), ("session", session)) if value}
                summary = analyses.summary(page, **changes)
                for about, values in _columns(summary, overview.settings.regions, " ".join(changes.values())):
                    # Those who were recorded once stand in for any session, and must not seem to have come twice.
                    came = {r.subject for r in summary.analysis.measured if session in ("", r.session)}
                    yield about, values[values.index.isin(came)]


def spreadsheet(
    overview: Analysis, analyses: InnerAnalyses, analysed: Sequence[str], beside: Sequence[str]
) -> Spreadsheet:
    cohort = overview.cohort
    if beside:
        measures = list(_side_by_side(overview, analyses, beside))
    else:
        measures = [
            one for summary in analyses.finished.values() for one in _columns(summary, overview.settings.regions)
        ]
    having = set(analysed).union(*(values.dropna().index for _, values in measures))
    subjects = pd.Index([subject for subject in cohort.subjects if subject in having])

    who: list[Column] = [
        ({"column": "subject", "label": "Subject"}, subjects.to_series()),
        (
            {"column": "group", "label": "Group", "meaning": f"From “{cohort.column}”." if cohort.column else ""},
            pd.Series(cohort.members),
        ),
    ]
    people: list[Column] = [
        (_about_people(overview, name), values)
        for name, values in overview.study.participants.items()
        if not name == cohort.column == "group"
    ]
    # Where two names collide, a participants' column gives way, so that a measure has one name in every study.
    by_right = [*who, *measures, *people]
    for (about, _), name in zip(by_right, variable_names(about["column"] for about, _ in by_right), strict=True):
        about["column"] = name

    columns = [*who, *people, *measures]
    rows = pd.DataFrame({about["column"]: values.reindex(subjects) for about, values in columns})
    fields = ["column", "label", "unit", "meaning", "source", "page", "condition", "session"]
    dictionary = pd.DataFrame([dict.fromkeys(fields, "") | about for about, _ in columns])
    return Spreadsheet(rows.reset_index(drop=True), dictionary)


def _about_people(overview: Analysis, column: str) -> dict[str, str]:
    info = overview.study.columns.get(column, ColumnInfo())
    return {"column": column, "label": info.label or column, "unit": info.unit, "source": "The participants table"}
