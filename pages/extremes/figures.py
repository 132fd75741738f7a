"""Figures of extreme energy against frequency, and of events across the cohort."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from analysis.selection.cohort import Cohort
from pages.figures.journal.vocabulary import POINTER
from pages.figures.style import ACCENT, INK, MUTED, PALETTE, Figure, GroupStyle, figure, label, rule

_STATE_DASHES = ("solid", "dot", "dash", "dashdot", "longdash")


def spectra(
    cohort: Cohort, curves: Mapping[tuple[str, str], pd.DataFrame], own: pd.Series, frequency: int, title: str
) -> Figure:
    """Each subject thin, each mean thick, and the chosen recording on top. Colour is the group, dash the state."""
    styles = {group: GroupStyle(cohort, group) for group, _ in curves}
    dashes = dict(zip(dict.fromkeys(state for _, state in curves), cycle(_STATE_DASHES)))
    thin, thick = [], []
    for (group, state), wide in curves.items():
        line = {"color": styles[group].colour, "dash": dashes[state]}
        name = ", ".join(filter(None, (group, state)))
        broken = wide.assign(gap=np.nan)  # one trace for all subjects, with a break after each
        x = np.tile([*wide.columns, np.nan], len(wide))
        names = np.repeat(wide.index, broken.shape[1])
        thin.append(_curve(x, broken.to_numpy().ravel(), names, line | {"width": 1}, opacity=0.3))
        means = _curve(wide.columns, wide.mean(), f"Mean of {name}", line | {"width": 2.5}, mode="lines+markers")
        thick.append(means | {"marker": {"symbol": styles[group].symbol, "size": 6}})
    key = {"type": "scatter", "x": [None], "y": [None], "mode": "lines"}
    keys: list[dict[str, Any]] = [
        key | {"name": group, "mode": "markers", "marker": {"color": style.colour, "symbol": style.symbol, "size": 9}}
        for group, style in styles.items()
    ]
    keys += [key | {"name": state, "line": {"color": MUTED, "dash": dash}} for state, dash in dashes.items() if state]
    mine = _curve(
        own.index, own, "This recording", {"color": ACCENT, "width": 2}, name="this recording", showlegend=True
    )
    return figure(
        [*thin, *thick, *keys, mine],
        "Frequency (Hz)",
        title,
        shapes=[rule(frequency) | POINTER],
        yaxis={"rangemode": "tozero"},
        legend={"itemclick": False, "itemdoubleclick": False},
    )


def _curve(x: Any, y: Any, text: Any, line: dict[str, Any], **trace: Any) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "line": line,
        "showlegend": False,
        "text": text,
        "hovertemplate": "%{text}<br>%{x} Hz: %{y:.3g}<extra></extra>",
        "meta": {"click": "frequency", "from": "x"},
        **trace,
    }


def distribution(curves: Mapping[str, pd.DataFrame], w_delta: float) -> Figure:
    looks: dict[str, dict[str, Any]] = {
        "observed": {"name": "Maxima", "mode": "markers", "marker": {"color": INK, "size": 7}},
        "weibull": {"name": "Weibull", "mode": "lines", "line": {"color": PALETTE[1], "width": 3}},
        "pareto": {"name": "Pareto", "mode": "lines", "line": {"color": ACCENT, "width": 3, "dash": "dash"}},
    }
    hover = "W %{x:.3g}: density %{y:.3g}<extra></extra>"
    traces = [
        {"type": "scatter", "x": rows["w"], "y": rows["density"], "hovertemplate": hover} | looks[name]
        for name, rows in curves.items()
    ]
    heights = np.log10(curves["observed"]["density"])
    return figure(
        traces,
        "Energy W, as a proportion of the largest",
        "Probability density",
        xaxis={"type": "log", "dtick": 1},
        yaxis={"type": "log", "dtick": 1, "range": [heights.min() - 0.7, heights.max() + 0.4]},
        shapes=[rule(w_delta)],
        annotations=[label("Wδ", math.log10(w_delta), 1, yref="paper", xanchor="left", yanchor="top")],
    )


def raster(
    cohort: Cohort, recordings: pd.DataFrame, names: Sequence[str], seconds: Sequence[float], events: pd.DataFrame
) -> Figure:
    """A row for each recording, as long as it lasts, with a mark at each event. A click picks the recording."""
    unit, per = ("h", 3600) if max(seconds) > 3 * 3600 else ("min", 60)
    row_of = {file: row for row, file in enumerate(recordings["file"])}
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": np.divide(seconds, per),
        "y": list(row_of.values()),
        "width": 0.6,
        "marker": {"color": MUTED, "opacity": 0.15},
        "hoverinfo": "none",
        "showlegend": False,
        "customdata": list(row_of),
        "meta": {"click": "recording"},
    }
    traces = [bars]
    for group, rows in events.groupby("group", sort=False):
        style = GroupStyle(cohort, group)
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": group,
                "x": rows["start_s"] / per,
                "y": rows["file"].map(row_of),
                "marker": {"color": style.colour, "symbol": style.symbol, "size": 11},
                "hovertext": [f"{duration:.0f} s long" for duration in rows["duration_s"]],
                "hoverinfo": "text",
                "customdata": list(rows["file"]),
                "meta": {"click": "recording"},
            }
        )
    axis = {"tickvals": list(row_of.values()), "ticktext": list(names), "autorange": "reversed", "showgrid": False}
    return figure(traces, f"Time ({unit})", yaxis=axis, showlegend=True)
