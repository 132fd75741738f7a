"""Each person's line over the visits or conditions, and a scatter plot with its lines."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from analysis.methods.statistics import mean_interval
from analysis.selection.cohort import Cohort
from pages.figures.groups import points, scatter
from pages.figures.style import SURFACE, Figure, GroupStyle, band, figure

APART = 0.14  # groups at one level, as a share of the way to the next
_UNNAMED = {"hoverinfo": "skip", "showlegend": False}


def _lines(style: GroupStyle, rows: pd.DataFrame, x: np.ndarray) -> dict[str, Any]:
    """One trace for all. A line passes over a missed visit, and a gap parts one person from the next."""
    xs, ys = [], []
    for values in rows.to_numpy(float):
        xs += [*x[np.isfinite(values)], np.nan]
        ys += [*values[np.isfinite(values)], np.nan]
    line = {"color": style.colour, "width": 1}
    return {"type": "scatter", "mode": "lines", "x": xs, "y": ys, "line": line, "opacity": 0.35} | _UNNAMED


def _means(style: GroupStyle, group: str, rows: pd.DataFrame, x: np.ndarray) -> dict[str, Any]:
    mean, _, high = mean_interval(rows.to_numpy(float))
    margin = np.where(rows.count() > 2, high - mean, 0)
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": f"{group} ({len(rows)})",
        "x": x,
        "y": mean,
        "connectgaps": True,
        "error_y": {"array": margin, "color": style.colour, "thickness": 2.5, "width": 6},
        "line": {"color": style.colour, "width": 3.5},
        "marker": {"color": style.colour, "symbol": style.symbol, "size": 13, "line": {"color": SURFACE, "width": 1}},
        "hovertemplate": "mean %{y:.3g}<extra></extra>",
    }


def _band(style: GroupStyle, group: str, values: pd.Series, ends: list[float]) -> list[dict[str, Any]]:
    mean, sd = values.mean(), values.std() if len(values) > 1 else 0.0
    mean_line = {"line": {"color": style.colour, "width": 1.5, "dash": style.dash}, "hoverinfo": "skip"}
    return [
        band(ends, [mean - sd] * 2, [mean + sd] * 2, style.colour, style.dash),
        {"type": "scatter", "mode": "lines", "name": f"{group} ({len(values)}), once", "x": ends, "y": [mean] * 2}
        | mean_line,
    ]


def course(cohort: Cohort, followed: Mapping[str, pd.DataFrame], once: Mapping[str, pd.Series], title: str) -> Figure:
    """`followed` holds groups as subjects × levels. Those of `once` lie behind them, as their mean ± SD."""
    levels = list(next(iter(followed.values())).columns)
    ends = [-0.35, len(levels) - 0.65]
    traces = [part for group, own in once.items() for part in _band(GroupStyle(cohort, group), group, own, ends)]
    means = []
    for place, (group, rows) in enumerate(followed.items()):
        style = GroupStyle(cohort, group)
        x = np.arange(len(levels)) + APART * (place - (len(followed) - 1) / 2)
        traces.append(_lines(style, rows, x))
        for at, (_, values) in zip(x, rows.items(), strict=True):
            had = values.dropna()
            marks = points(cohort, group, had, [at] * len(had), had, showlegend=False, legendgroup="", opacity=0.6)
            marks["marker"]["size"] = 6
            traces.append(marks)
        means.append(_means(style, group, rows, x + APART / 3))
    axis = {"tickvals": list(range(len(levels))), "ticktext": levels, "range": ends, "showgrid": False}
    return figure([*traces, *means], y=title, xaxis=axis, showlegend=True, legend={"traceorder": "normal"})


def fitted_lines(groups: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """By group, the two ends of its line. They have one slope, by least squares within the groups."""
    centred = pd.concat(rows - rows.mean() for rows in groups.values())
    if not (spread := (centred["x"] ** 2).sum()):
        return {}
    slope = (centred["x"] * centred["y"]).sum() / spread
    lines = {}
    for group, rows in groups.items():
        if rows["x"].nunique() > 1:
            x = np.array([rows["x"].min(), rows["x"].max()])
            lines[group] = pd.DataFrame({"x": x, "y": rows["y"].mean() + slope * (x - rows["x"].mean())})
    return lines


def scatter_with_lines(cohort: Cohort, groups: dict[str, pd.DataFrame], x_title: str, y_title: str) -> Figure:
    drawn = scatter(cohort, groups, x_title, y_title)
    for group, ends in fitted_lines(groups).items():
        style = GroupStyle(cohort, group)
        line = {"color": style.colour, "dash": style.dash, "width": 2}
        trace = {"type": "scatter", "mode": "lines", "x": ends["x"], "y": ends["y"], "line": line}
        drawn["data"].insert(0, trace | _UNNAMED)
    return drawn
