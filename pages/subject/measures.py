"""The tables of one person's values, with the controls' range and the percentile."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.subject.tables import Subject
from analysis.inference.ranges import MIN_CONTROLS
from analysis.inference.rank import FEWEST_FOR_A_TEST
from analysis.measures.registry import MEASURING, QUICK
from analysis.measures.values import Values
from analysis.wording import amounts, listed, number
from pages.page import Card, Shown
from pages.results.points import axis_title
from pages.results.sentences import titles_of
from pages.subject.options import Options, second_person
from pages.subject.words import footer, what_a_range_means

SLOW = [name for name in MEASURING if name not in QUICK]
FAR_FEWER = 0.8  # of the controls; for a measure that fewer have, what the caption says of chance does not hold
HEADINGS = {"label": "Measure", "own": "Value", "range": "Controls' range", "outside": "", "below": "Controls below"}


def _data(analysis: Subject, other: Subject | None, drawn: Sequence[Values]) -> pd.DataFrame:
    rows = []
    for values in drawn:
        measure = values.measure
        row = {"subject": analysis.subject, "measure": measure.name, "label": axis_title(measure, between=" ")}
        row |= {"condition": values.condition, "unit": measure.unit, **analysis.range_in(values).to_dict()}
        if other:
            theirs = other.range_in(like) if (like := other.values_like(values)) else {}
            row["second_person"] = other.subject
            row |= {f"second_{name}": theirs.get(name, np.nan) for name in ("value", "percentile")}
        rows.append(row)
    return pd.DataFrame(rows)


def _texts(row: pd.Series, counted: bool) -> dict[str, Any]:
    numbers = row.reindex(["value", "low", "high", "second_value"]).astype(float)
    own, low, high, second = amounts(numbers.tolist(), (row["high"] - row["low"]) / 2.5)
    if counted:
        own, low, high, second = (number(value, 1).removesuffix(".0") for value in numbers)
    texts = {"label": row["label"], "own": own, "range": f"{low} to {high}" if low != "–" else "–"}
    texts |= {"outside": "", "percentile": row["percentile"], "below": "–"}
    if pd.notna(row["percentile"]):
        equal = f", {row['controls_equal']:.0f} equal" if row["controls_equal"] else ""
        texts["below"] = f"{row['controls_below']:.0f} of {row['n_controls']:.0f}{equal}"
        if not np.isclose(row["value"], [row["low"], row["high"]], rtol=1e-9, atol=1e-12).any():
            if row["value"] > row["high"]:
                texts["outside"] = "▲ above"
            elif row["value"] < row["low"]:
                texts["outside"] = "▼ below"
    if "second_person" in row:
        texts |= {"second": second, "second_percentile": row["second_percentile"]}
    return texts


def _caption(analysis: Subject, drawn: Sequence[Values], data: pd.DataFrame) -> str:
    """Its first line is the same under each table, and a sheet prints it once."""
    n_controls = int(data["n_controls"].max())
    text = what_a_range_means(analysis, n_controls)
    if MIN_CONTROLS <= n_controls < FEWEST_FOR_A_TEST:
        text += (
            " With so few controls, percentiles are approximate: one control changes them by "
            f"{100 / (n_controls + 1):.0f} points."
        )
    by_reason = defaultdict(list)
    for values in drawn:
        if analysis.subject not in values.table.index:
            by_reason[analysis.why_none(values)].append(values.measure)
    lines = [text, *(f"No {titles_of(some)}. {reason}" for reason, some in by_reason.items())]
    if fewer := [one.measure for one, n in zip(drawn, data["n_controls"], strict=True) if n < FAR_FEWER * n_controls]:
        lines.append(
            f"Fewer controls have {titles_of(fewer)}, so these values are more often outside the range by chance."
        )
    if any(one.measure.name == "slowing_ratio" for one in drawn) and any(one.measure.unit == "%" for one in drawn):
        lines.append("The ratios use absolute power, summed over the head. They do not follow from the percentages.")
    if "second_person" in data and analysis.question.covariates:
        lines.append(
            f"The range is adjusted for the covariates of {analysis.subject}. Each percentile is adjusted for those "
            "of its own subject."
        )
    return "\n".join(lines)


def _shown(analysis: Subject, options: Options, drawn: Sequence[Values]) -> Shown | None:
    if not drawn:
        return None
    other, _ = second_person(analysis, options)  # the spectrum and the maps say why there is none
    data = _data(analysis, other, drawn)
    rows = [_texts(row, one.measure.skewed == "count") for one, (_, row) in zip(drawn, data.iterrows(), strict=True)]
    named = {"own": analysis.subject, "percentile": f"Percentile of\n{analysis.subject}"} if other else {}
    named |= {"second": other.subject, "second_percentile": f"Percentile of\n{other.subject}"} if other else {}
    n_controls = int(data["n_controls"].max())
    table = pd.DataFrame(rows)
    if data["condition"].nunique() > 1:
        table.insert(1, "condition", data["condition"])
    return Shown(
        table=table.drop(columns="below") if other else table,
        data=data,
        caption=_caption(analysis, drawn, data),
        warning=analysis.doubts_about(drawn),
        headings=HEADINGS | named,
        formats=dict.fromkeys(["percentile", "second_percentile"], "{:.1f}" if n_controls >= 99 else "{:.0f}"),
        who=footer(analysis, n_controls, drawn),
        rows=len(table),
    )


def further(analysis: Subject, options: Options) -> Shown | None:
    shown, lacking = _shown(analysis, options, analysis.further), []
    in_a_table = {values.measure.name for values in [*analysis.usual(MEASURING), *analysis.further]}
    for name, summary in analysis.analyses.finished.items():
        if summary.refusal:
            lacking.append(f"the measures of {MEASURING[name]}")
        lacking += [measure.title for measure in summary.lacking if measure.name not in in_a_table]
    if not (shown and lacking):
        return shown
    return replace(shown, caption=f"{shown.caption}\nNot available: {listed(lacking, most=8)}. The Overview says why.")


HELP = (
    "The percentile is the percentage of controls with a lower value than this subject. The range and the percentile "
    "come from the controls of this study. They are not published norms, and cannot distinguish a rare value from a "
    "very rare one. If you adjust for age, the range is that of controls of this subject's age. The value itself is "
    "not adjusted."
)
USUAL = Card(
    key="usual-measures",
    title="Standard measures",
    help=HELP,
    show=lambda analysis, options: _shown(analysis, options, analysis.usual(QUICK)),
    width=7,
    height=420,
)
USUAL_EVOKED = Card(
    key="evoked-measures",
    title="The evoked peak",
    help=HELP,
    show=lambda analysis, options: _shown(analysis, options, analysis.usual(SLOW)),
    width=12,
    height=150,
)
FURTHER = Card(
    key="further-measures",
    title="Further measures",
    help=HELP,
    show=further,
    width=12,
)
