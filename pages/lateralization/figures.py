"""The figures of the Lateralization page."""

import math
import textwrap
from typing import Any

import numpy as np
import pandas as pd

from analysis.methods.recurrence.significance import sides
from analysis.selection.cohort import Cohort
from pages.figures.groups import points
from pages.figures.style import ACCENT, GRID, INK, MUTED, Figure, GroupStyle, figure, label, rule, translucent

LEFT_IS_LEFT = "← left higher     log-ratio     right higher →"


def _bin_edges(reach: float, threshold: float) -> np.ndarray:
    """About 16 bins, with edges at ± the threshold where that is not much finer."""
    width = reach / 8
    if threshold > width / 4:
        width = 2 * threshold / max(1, round(2 * threshold / width))
    steps = math.ceil(reach / width) + 1
    return threshold + width * np.arange(-steps - math.ceil(threshold / width), steps + 1)


def histogram(cohort: Cohort, groups: dict[str, pd.Series], threshold: float) -> Figure:
    """A row per group: bars, with each subject a point inside its bar. The axis runs so that left is on the left."""
    reach = max(2.5 * threshold, 0.05, *(1.12 * values.abs().max() for values in groups.values()))
    edges = _bin_edges(reach, threshold)
    tallest = max(np.histogram(values, edges)[0].max() for values in groups.values())
    symmetric_zone = {
        "type": "rect",
        "x0": -threshold,
        "x1": threshold,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "layer": "below",
        "fillcolor": GRID,
        "opacity": 0.6,
        "line": {"width": 0},
    }
    layout: dict[str, Any] = {"shapes": [symmetric_zone], "annotations": []}
    traces = []
    row_height = 1 / len(groups)
    letters, unit = (20, "\n(subjects)") if len(groups) < 3 else (10, "")  # what fits along a row
    for row, (group, values) in enumerate(groups.items()):
        suffix = row + 1 if row else ""
        axis = f"y{suffix}"
        top = 1 - row * row_height
        gap_below = 0.03 if row < len(groups) - 1 else 0
        bars = {
            "type": "bar",
            "name": group,
            "x": (edges[1:] + edges[:-1]) / 2,
            "y": np.histogram(values, edges)[0],
            "width": np.diff(edges) * 0.94,
            "yaxis": axis,
            "marker": {"color": translucent(GroupStyle(cohort, group).colour, 0.25)},
            "hoverinfo": "skip",
        }
        place_in_bin = values.groupby(np.digitize(values, edges)).rank(method="first")
        traces += [bars, points(cohort, group, values, values, place_in_bin - 0.5, yaxis=axis)]
        layout[f"yaxis{suffix}"] = {
            "domain": [max(0.0, top - row_height + gap_below), top],
            "range": [0, tallest * 1.3 + 0.5],
            "title": {"text": f"{textwrap.fill(group, letters)}{unit}", "font": {"color": INK}},
            "tickformat": "d",
            "dtick": max(1, round(tallest / 3)),
            "showgrid": False,
            "fixedrange": True,
        }
        found = list(sides(values, threshold))
        for side, x, anchor in (("left", 0.01, "left"), ("symmetric", 0.5, "center"), ("right", 0.99, "right")):
            place = {"xref": "paper", "yref": "paper", "xanchor": anchor, "yanchor": "top"}
            layout["annotations"].append(label(f"{found.count(side)} {side}", x, top, **place))
        layout["shapes"].append(rule(y=0, dash="solid", yref=axis, line={"color": MUTED, "width": 1}))
    x_axis = {"range": [reach, -reach], "anchor": axis, "showgrid": False}
    return figure(traces, LEFT_IS_LEFT, xaxis=x_axis, showlegend=False, **layout)


def effect_sizes(labels: list[str], rows: pd.DataFrame, in_use: list[bool], title: str) -> Figure:
    """One effect and its interval per line; the line of the settings in use is filled."""
    size = rows["effect_size"].to_numpy(float)
    error = {"array": rows["effect_high"] - size, "arrayminus": size - rows["effect_low"], "color": ACCENT, "width": 0}
    symbols = ["circle" if used else "circle-open" for used in in_use]
    trace = {
        "type": "scatter",
        "mode": "markers",
        "x": size,
        "y": labels,
        "error_x": error,
        "marker": {"size": 12, "color": ACCENT, "symbol": symbols, "line": {"width": 2, "color": ACCENT}},
        "hovertemplate": "%{x:.2f}<extra></extra>",
    }
    axes = {"yaxis": {"type": "category", "autorange": "reversed"}, "xaxis": {"rangemode": "tozero"}}
    return figure([trace], title, shapes=[rule(x=0, dash="solid")], showlegend=False, **axes)
