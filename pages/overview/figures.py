"""The forest plot, and the map of which measures go together."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.measures.measure import Measure
from analysis.measures.registry import MEASURING
from analysis.methods.statistics import ALPHA
from analysis.selection.cohort import Cohort
from analysis.wording import capitalised, number, p_number
from pages.figures.style import ACCENT, DIVERGING, GRID, INK, MUTED, WASH, Figure, GroupStyle, figure, label, rule

ROW_PIXELS = 17
P_COLUMN = 0.9  # the share of the width that lies left of the p-values


def forest_height(n_measures: int, n_groups: int) -> int:
    return 70 + round(n_measures * ROW_PIXELS * (1 + n_groups) / 2)


def _marks(style: GroupStyle, rows: pd.DataFrame, clear: bool, click: str) -> dict[str, Any]:
    """One group's effects: filled where the corrected p is below the level, and otherwise hollow and thin."""
    return {
        "type": "scatter",
        "mode": "markers",
        "x": rows["effect_size"],
        "y": rows["y"],
        "error_x": {
            "array": rows["effect_high"] - rows["effect_size"],
            "arrayminus": rows["effect_size"] - rows["effect_low"],
            "color": style.colour,
            "thickness": 2.5 if clear else 1,
            "width": 0,
        },
        "marker": {"color": style.colour, "symbol": style.symbol if clear else f"{style.symbol}-open", "size": 9},
        "hovertext": [
            f"{row.title}, {row.group} (n = {row.n} in the test): {row.effect} = {number(row.effect_size)} "
            f"({number(row.effect_low)} to {number(row.effect_high)})"
            for row in rows.itertuples()
        ],
        "hoverinfo": "text",
        "customdata": list(rows["measure"]),
        "meta": {"click": click},
        "showlegend": False,
    }


def _families(measures: Sequence[Measure]) -> tuple[list[dict], list[dict]]:
    """A stripe behind every other page's measures, and each page's name."""
    stripes, names = [], []
    for index, page in enumerate(dict.fromkeys(measure.analysis for measure in measures)):
        places = [place for place, measure in enumerate(measures) if measure.analysis == page]
        names.append(
            label(MEASURING[page], 0, places[0], xref="paper", xanchor="left", font={"color": MUTED, "size": 11})
        )
        if index % 2 == 0:
            across = {"xref": "paper", "x0": 0, "x1": 1, "y0": places[0] - 0.5, "y1": places[-1] + 0.5}
            stripes.append({"type": "rect", "fillcolor": WASH, "line": {"width": 0}, "layer": "below", **across})
    return stripes, names


def forest(
    cohort: Cohort,
    measures: Sequence[Measure],
    effects: pd.DataFrame,
    corrected: Mapping[str, float],
    title: str,
    click: str = "measure",
) -> Figure:
    """`effects` has a row for each measure and group; `corrected` is empty until all measures are in."""
    place = {measure.name: place for place, measure in enumerate(measures)}
    titles = {measure.name: measure.heading for measure in measures}
    groups = list(effects["group"].unique())
    having = effects.groupby("measure")["n"].sum()
    gaps = {name: f" (n = {n})" for name, n in having.items() if len(groups) == 1 and n < having.max()}
    traces = []
    for index, group in enumerate(groups):
        style = GroupStyle(cohort, group)
        if group not in cohort.all_groups:  # the groups together
            style.colour, style.symbol = ACCENT, "hexagon"
        rows = effects[effects["group"] == group].dropna(subset="effect_size")
        offset = 0.8 * ((index + 0.5) / len(groups) - 0.5)
        rows = rows.assign(y=rows["measure"].map(place) + offset, title=rows["measure"].map(titles))
        # Among three groups or more the p-value does not say which of them differ.
        clear = np.array([len(groups) == 1 and corrected.get(name, 1) < ALPHA for name in rows["measure"]], bool)
        traces += [_marks(style, rows[clear], True, click), _marks(style, rows[~clear], False, click)]
        key = {"color": style.colour, "symbol": style.symbol, "size": 9}
        traces.append({"type": "scatter", "mode": "markers", "x": [None], "y": [None], "name": group, "marker": key})

    stripes, notes = _families(measures)
    at_right = {"xref": "paper", "xanchor": "right"}
    for name, p_value in corrected.items():
        font = {"color": INK, "weight": 700} if p_value < ALPHA else {"color": MUTED}
        notes.append(label(p_number(p_value), 1, place[name], font=font | {"size": 12}, **at_right))
    if corrected:
        notes.append(label("corrected p", 1, 1, yref="paper", yanchor="bottom", font={"size": 12}, **at_right))

    ends = effects[["effect_low", "effect_size", "effect_high"]].astype(float).stack()
    low, high = min(-1, ends.min()), max(1, ends.max())
    return figure(
        traces,
        x=title,
        xaxis={"range": [low - 0.2 * (high - low), high + 0.04 * (high - low)], "domain": [0, P_COLUMN]},
        yaxis={
            "tickvals": list(place.values()),
            "ticktext": [heading + gaps.get(name, "") for name, heading in titles.items()],
            "tickfont": {"color": INK, "size": 12},
            "range": [len(measures) - 0.5, -0.5],
            "showgrid": False,
        },
        shapes=[*stripes, rule(x=0)],
        annotations=notes,
        showlegend=len(groups) > 1,
        margin={"t": 20},
        dragmode=False,
    )


def heat_map(correlations: pd.DataFrame, titles: Sequence[str]) -> Figure:
    """The rows are named and numbered, and the columns carry the numbers."""
    places = list(range(1, len(titles) + 1))
    cells = {
        "type": "heatmap",
        "x": places,
        "y": places,
        "z": correlations.to_numpy(float),
        "text": [[f"{row} and {column}" for column in titles] for row in titles],
        "hovertemplate": "%{text}: ρ = %{z:.2f}<extra></extra>",
        "hoverongaps": False,
        "colorscale": DIVERGING,
        "zmin": -1,
        "zmax": 1,
        "xgap": 1,
        "ygap": 1,
        "colorbar": {"title": {"text": "ρ within groups"}},
    }
    axis = {"tickvals": places, "ticks": "", "showgrid": False, "tickfont": {"size": 10}}
    names = [f"{capitalised(title)} {place}" for place, title in zip(places, titles, strict=True)]
    return figure(
        [cells],
        xaxis=axis | {"tickvals": places[::2], "tickangle": 0},
        yaxis=axis | {"ticktext": names, "autorange": "reversed"},
        plot_bgcolor=GRID,
    )
