"""Any values of subjects, as points: by group, and against a column of the participants table."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from analysis.analyses.base import Analysis
from analysis.errors import CannotServe
from analysis.inference.correlation import against_column
from analysis.inference.result import Result
from analysis.measures.measure import Measure
from analysis.measures.values import Values, side_by_side
from analysis.study.column_info import column_title, doubt_about
from analysis.wording import capitalised, listed
from pages.figures.groups import scatter, strip, strips
from pages.page import Shown
from pages.results.sentences import by_group_text, corrected_for, differences, each_pair, minus, test_text

MARKS = "Points are subjects; bars are means with 95% CIs."


def axis_title(measure: Measure, short: bool = False, between: str = "\n") -> str:
    title = capitalised(measure.short if short else measure.title)
    return f"{title}{between}({measure.unit})" if measure.unit else title


def holding(table: pd.DataFrame | None, drawn: pd.DataFrame) -> pd.DataFrame:
    """A download that holds the `drawn` values, which are by subject: these alone, or added to a table's rows."""
    if table is None:
        return drawn.rename_axis(index="subject", columns=None).reset_index()
    added = {}
    for name, values in drawn.reindex(table["subject"]).items():
        if name not in table:
            added[name] = values.to_numpy()
        elif not np.allclose(table[name].astype(float), values, equal_nan=True):  # it has several rows for a subject
            added[f"{name}_of_subject"] = values.to_numpy()
    return table.assign(**added)


def _sizes(groups: Mapping[str, pd.Series | pd.DataFrame]) -> dict[str, int]:
    return {group: len(own) for group, own in groups.items()}


def most_tested(results: Sequence[Result]) -> dict[str, int]:
    """By group, the most subjects that any one test of these rests on."""
    sizes: dict[str, int] = {}
    for result in results:
        sizes |= {group: max(sizes.get(group, 0), int(n.max())) for group, n in result.counts.items()}
    return sizes


def when(values: Sequence[Values]) -> list[str]:
    return [*(one.condition for one in values), *(one.session for one in values)]


def without_value(values: Values) -> str:
    reasons = " ".join(dict.fromkeys(values.left_out.values()))
    return f"No value of {values.measure.short} for {listed(values.left_out)}. {reasons}" if values.left_out else ""


def points(analysis: Analysis, result: Result, name: str, caption: str = "", tested: bool = True) -> Shown:
    """One measure by group, with its test if `tested`. The download also lists who has no value, and why."""
    values, groups = result.of[name], result.points(name)
    lacking = pd.Series(values.left_out, name="note").to_frame() if values.left_out else None
    test = test_text(result, name) if tested and values.measure.family else ""
    return Shown(
        strip(analysis.cohort, groups, axis_title(values.measure)),
        caption=" ".join(filter(None, [caption or values.measure.meaning, MARKS, test, without_value(values)])),
        sizes=_sizes(groups),
        when=(values.condition, values.session),
        adjusted=bool(test),
        results=[result] if test else [],
        about=values.measure.title,
        data=holding(None, pd.concat([values.series.dropna().to_frame(), lacking])),
    )


def _family_test(result: Result) -> str:
    if result.refusal:
        return result.refusal if len(result.groups) > 1 else ""
    found = f"a significant difference in {differences(result)}" if len(result.clear) else "no significant difference"
    text = f"Permutation tests of {minus(result.sides())}, {corrected_for(result)}: {found}."
    for where, pair in each_pair(result).items():
        if len(pair.clear):
            text += f" {capitalised(where)}, corrected for all pairs: a difference in {differences(pair)}."
    return text


def panels(
    analysis: Analysis,
    shown: Result | Sequence[Values],
    caption: str,
    table: pd.DataFrame | None,
    ring: str = "",
    only: Sequence[Values] = (),
) -> Shown:
    """Several measures side by side: a Result's, or `only` some, with its tests; or values with one subject ringed."""
    values = only or (shown.values if isinstance(shown, Result) else shown)
    groups = {axis_title(one.measure, short=True): analysis.by_group(one.series.dropna()) for one in values}
    marks = (
        [MARKS, _family_test(shown)]
        if isinstance(shown, Result)
        else [f"Points are subjects. The circled point is {ring}."]
    )
    wide = side_by_side(values)
    return Shown(
        strips(analysis.cohort, groups, ring),
        caption=" ".join(filter(None, [caption, *marks, *map(without_value, values)])),
        sizes=_sizes(analysis.by_group(wide)),
        when=when(values),
        adjusted=isinstance(shown, Result),
        results=[shown] if isinstance(shown, Result) else [],
        data=holding(table, wide),
    )


def against(analysis: Analysis, values: Values, column: str) -> Shown:
    """One measure against a numeric column, with its correlations."""
    found = against_column(analysis.question, values, analysis.study, column)
    if not found.points:
        raise CannotServe(f"None of these subjects has a value for “{column}”.")
    rows = pd.concat(found.points.values())
    lines = [by_group_text(found.effects), "Exploratory: p is not corrected for other measures or columns."]
    if others := analysis.question.covariates.without(column):
        lines.append(f"ρ is adjusted for {others.words}; the points are not.")
    everyone = [*values.series.dropna().index, *values.left_out]
    if missing := [subject for subject in everyone if subject not in rows.index]:
        lines.append(f"No value: {listed(missing)}.")
    rows = rows.reindex([subject for subject in values.table.index if subject in rows.index])
    title = column_title(analysis.study.columns, column)
    return Shown(
        scatter(analysis.cohort, found.points, title, axis_title(values.measure)),
        title=f"{values.measure.heading} against {title}",
        warning=doubt_about(analysis.study.columns, column),
        caption="\n".join(lines),
        sizes=_sizes(found.points),
        when=(values.condition, values.session),
        data=holding(None, rows.set_axis([column, values.measure.name], axis=1)),
    )
