"""The forest of one finding, as analysed and under each check."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from analysis.confounds.checks import Check
from analysis.confounds.outcome import check_rows
from analysis.wording import capitalised, listed, p_text
from pages.figures.style import INK, MUTED, WASH, Figure, figure, label, rule

ROW_PIXELS = 27
LONGEST_NAME = 64  # characters
PLOT_SHARE = 0.72  # of the width; n and the verdict stand to the right of it
FAILS = "#d6375a"  # no group has it, and both themes show it


def forest_height(n_rows: int) -> int:
    return 70 + ROW_PIXELS * n_rows


def _marks(rows: pd.DataFrame, colour: str, symbol: str, text: Callable[[float], str]) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": rows["effect_size"],
        "y": rows.index,
        "error_x": {
            "array": rows["effect_high"] - rows["effect_size"],
            "arrayminus": rows["effect_size"] - rows["effect_low"],
            "color": colour,
            "thickness": 2,
            "width": 0,
        },
        "marker": {"color": colour, "symbol": symbol, "size": 11},
        "hovertext": [
            f"{row.effect} = {text(row.effect_size)} ({text(row.effect_low)} to {text(row.effect_high)}), "
            f"{p_text(row.p_value)}"
            for row in rows.itertuples()
        ],
        "hoverinfo": "text",
    }


def _name(check: Check) -> str:
    """With what it was checked for, unless its name says so, or a list of causes would leave the plot no room."""
    cause = listed(suspect.cause.partition(" (")[0] for suspect in check.suspects)
    name = f"{check.name} (for {cause})"
    return capitalised(check.name if cause in check.name or len(name) > LONGEST_NAME else name)


def _verdicts(checks: Sequence[Check]) -> list[dict[str, Any]]:
    def beside(text: str, offset: float, place: int, **font: Any) -> dict[str, Any]:
        return label(text, PLOT_SHARE + offset, place, xref="paper", xanchor="left", font=font)

    notes = []
    for place, check in enumerate(checks):
        if check.effect:
            notes.append(beside(f"n = {check.effect.n}", 0.01, place, color=MUTED))
        if not check.holds:
            text = "✗ fails" if check.effect else "✗ cannot be checked"
            notes.append(beside(text, 0.1, place, color=FAILS, weight=700))
        elif place:
            notes.append(beside("✓ passes", 0.1, place, color=INK))
    return notes


def checks_forest(checks: Sequence[Check]) -> Figure:
    """The first is the finding as analysed. Those against a suspect follow it, and lie on a grey ground."""
    claim, rows = checks[0].claim, check_rows(checks)
    first, others = rows[:1], rows[1:].dropna(subset="effect_size")
    kinds = [(first, INK, "diamond"), (others[others["holds"]], INK, "circle"), (others[~others["holds"]], FAILS, "x")]
    traces = [_marks(own, colour, symbol, claim.size_text) for own, colour, symbol in kinds if len(own)]

    shapes = [rule(x=claim.chance, dash="solid"), rule(x=claim.effect.size)]
    if n_suspected := sum(bool(check.suspects) for check in checks):
        across = {"xref": "paper", "x0": 0, "x1": 1, "y0": 0.5, "y1": n_suspected + 0.5}
        shapes.append({"type": "rect", "fillcolor": WASH, "line": {"width": 0}, "layer": "below", **across})

    ends = [claim.chance, *rows[["effect_low", "effect_size", "effect_high"]].astype(float).stack().dropna()]
    margin = 0.06 * (max(ends) - min(ends))
    axis: dict[str, Any] = {"range": [min(ends) - margin, max(ends) + margin], "domain": [0, PLOT_SHARE]}
    if claim.chance:
        title = f"{capitalised(claim.effect.name)} (chance is {claim.chance:.0%})"
        axis["tickformat"] = ".0%"
    elif claim.design.is_correlation:
        title = f"Spearman's ρ with {claim.design.scores(claim.analysis).title}"
        axis["range"] = [max(axis["range"][0], -1.02), min(axis["range"][1], 1.02)]
    else:
        of = " of the change" if claim.design.levels else ""
        title = f"Hedges' g{of}, {' − '.join(claim.groups) or 'within subjects'}"
    return figure(
        traces,
        x=title,
        xaxis=axis,
        yaxis={
            "tickvals": list(rows.index),
            "ticktext": list(map(_name, checks)),
            "tickfont": {"color": INK},
            "range": [len(rows) - 0.5, -0.5],
            "showgrid": False,
        },
        shapes=shapes,
        annotations=_verdicts(checks),
        showlegend=False,
        dragmode=False,
    )
