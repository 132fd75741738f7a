"""Figures of one value per subject: by group, and against another value. A click on a point leads to the subject."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.cohort.selection import Cohort
from analysis.cohort.wording import number
from analysis.methods.statistics import mean_interval
from pages.figures.style import INK, SURFACE, Figure, GroupStyle, figure


def points(cohort: Cohort, group: str, values: pd.Series, x: Any, y: Any, **trace: Any) -> dict[str, Any]:
    """One marker for each subject in the index of `values`, which the hover shows."""
    style = GroupStyle(cohort, group)
    size = 11 if len(values) < 60 else 7
    return {
        "type": "scatter",
        "mode": "markers",
        "name": group,
        "legendgroup": group,
        "x": np.asarray(x),
        "y": np.asarray(y),
        "marker": {"color": style.colour, "symbol": style.symbol, "size": size, "line": {"color": SURFACE, "width": 1}},
        "hovertext": [f"{subject} ({group}): {number(value, 3)}" for subject, value in values.items()],
        "hoverinfo": "text",
        "customdata": list(values.index),
        "meta": {"click": "subject"},
        "cliponaxis": False,
        **trace,
    }


def spread(values: pd.Series, width: float = 0.25) -> np.ndarray:
    """Offsets that keep neighbouring values apart."""
    ranks = values.rank(method="first").to_numpy()
    fractions = (ranks * 0.618034) % 1  # steps of the golden ratio fill 0 to 1 evenly
    return width * (2 * fractions - 1)


def strip(cohort: Cohort, groups: dict[str, pd.Series], title: str) -> Figure:
    """Every subject as a point, with each group's mean and its 95% interval."""
    traces = []
    for place, (group, values) in enumerate(groups.items()):
        mean, _, high = mean_interval(values.to_numpy(float))
        traces += [
            points(cohort, group, values, place - 0.06 + spread(values, 0.18), values),
            {
                "type": "scatter",
                "mode": "markers",
                "x": [place + 0.26],
                "y": [float(mean)],
                "error_y": {"array": [float(high - mean)], "color": INK, "width": 5},
                "marker": {"color": INK, "symbol": "square", "size": 8},
                "hovertemplate": "mean %{y:.3g}<extra></extra>",
            },
        ]
    axis = {
        "tickvals": list(range(len(groups))),
        "ticktext": [f"{group} ({len(values)})" for group, values in groups.items()],
        "range": [-0.5, len(groups) - 0.5],
        "showgrid": False,
    }
    return figure(traces, y=title, xaxis=axis, showlegend=False)


def scatter(cohort: Cohort, groups: dict[str, pd.DataFrame], x_title: str, y_title: str, **layout: Any) -> Figure:
    """Each group's table has the columns `x` and `y`, and is indexed by subject."""
    traces = [points(cohort, group, table["y"], table["x"], table["y"]) for group, table in groups.items()]
    return figure(traces, x_title, y_title, showlegend=True, **layout)
