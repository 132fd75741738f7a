"""The figures of the Classification page."""

import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd

from analysis.methods.validation import IN_SAMPLE
from pages.figures.style import ACCENT, INK, MUTED, SURFACE, Figure, figure, label, rule, translucent


def accuracies(
    checked: pd.DataFrame, beside: pd.Series, names: Mapping[str, str], validations: tuple[str, str]
) -> Figure:
    """`checked` holds the rows of the stricter of two validations, and `beside` the other's accuracies, by model."""
    value = checked["balanced_accuracy"]
    labels = [names[model] for model in checked.index]
    shared = {
        "type": "scatter",
        "mode": "markers",
        "y": labels,
        "hovertemplate": "%{x:.0%}<extra></extra>",
        "cliponaxis": False,
        "customdata": list(checked.index),
        "meta": {"click": "model"},
    }
    error = {
        "array": checked["balanced_high"] - value,
        "arrayminus": value - checked["balanced_low"],
        "width": 0,
        "color": ACCENT,
    }
    strict = {
        **shared,
        "name": f"{validations[0]}, with 95% CI",
        "x": value,
        "error_x": error,
        "marker": {"size": 13, "color": ACCENT},
    }
    flattered = {
        **shared,
        "name": "training data" if validations[1] == IN_SAMPLE else validations[1],
        "x": beside[checked.index],
        "marker": {"size": 11, "color": MUTED, "symbol": "diamond-open"},
    }
    traces = [strict, flattered]
    x_axis = {"range": [min(0.3, checked["balanced_low"].min() - 0.02, beside.min() - 0.02), 1.02], "tickformat": ".0%"}
    y_axis = {"type": "category", "range": [len(labels) - 0.5, -0.5], "dtick": 1, "tickfont": {"color": INK}}
    return figure(
        traces, "Balanced accuracy (50% is chance)", xaxis=x_axis, yaxis=y_axis, shapes=[rule(x=0.5, dash="solid")]
    )


def confusion(counts: pd.DataFrame, shares: np.ndarray) -> Figure:
    """True classes down, predicted ones along the top."""
    colours = [[0, translucent(ACCENT, 0.06)], [1, translucent(ACCENT, 0.6)]]
    trace = {
        "type": "heatmap",
        "z": shares,
        "colorscale": colours,
        "zmin": 0,
        "zmax": 1,
        "showscale": False,
        "xgap": 3,
        "ygap": 3,
        "hoverinfo": "skip",
    }
    texts = [label(f"{counts.iat[y, x]}\n{shares[y, x]:.0%}", x, y) for y in range(2) for x in range(2)]
    names = [textwrap.fill(name, 14, break_long_words=False) for name in counts.index]
    axis = {"tickvals": [0, 1], "ticktext": names, "ticks": "", "showgrid": False, "fixedrange": True}
    y_axis = axis | {"autorange": "reversed"}
    return figure([trace], "Predicted class", "True class", annotations=texts, xaxis=axis, yaxis=y_axis)


def roc(false: np.ndarray, true: np.ndarray, at: tuple[float, float]) -> Figure:
    """`at` is where the model's own cut lies."""
    hover = {
        "type": "scatter",
        "hovertemplate": "Sensitivity %{y:.0%}, 1 − specificity %{x:.0%}<extra></extra>",
        "cliponaxis": False,
    }
    marker = {"color": INK, "size": 11, "line": {"color": SURFACE, "width": 2}}
    traces = [
        {**hover, "mode": "lines", "x": false, "y": true, "line": {"color": ACCENT, "width": 3}},
        {**hover, "mode": "markers", "x": [at[0]], "y": [at[1]], "marker": marker},
    ]
    chance = {"type": "line", "x0": 0, "y0": 0, "x1": 1, "y1": 1, "line": {"color": MUTED, "width": 1, "dash": "dot"}}
    axis = {"range": [-0.02, 1.06], "tickformat": ".0%", "dtick": 0.5}
    return figure(traces, "1 − specificity", "Sensitivity", shapes=[chance], xaxis=axis, yaxis=axis, showlegend=False)
