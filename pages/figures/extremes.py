"""Figures of extreme energy against frequency, and of events across the cohort."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.cohort.selection import Cohort
from pages.figures.groups import points, spread
from pages.figures.style import ACCENT, INK, MUTED, PALETTE, GroupStyle, figure, label, rule
from pages.widgets.page import Figure

_STATE_DASHES = ("solid", "dot", "dash", "dashdot", "longdash")
_PICKS_FREQUENCY = {"meta": {"click": "frequency", "from": "x"}}


def spectra(
    cohort: Cohort, curves: Mapping[tuple[str, str], pd.DataFrame], own: pd.Series, frequency: int, title: str
) -> Figure:
    """Each subject thin, the mean of each group and state thick, and the chosen recording on top."""
    states = list(dict.fromkeys(state for _, state in curves))
    thin, thick = [], []
    for (group, state), wide in curves.items():
        style, name = GroupStyle(cohort, group), ", ".join(filter(None, (group, state)))
        line = {"color": style.colour, "dash": _STATE_DASHES[states.index(state) % len(_STATE_DASHES)]}
        common = {
            "type": "scatter",
            "legendgroup": name,
            "hovertemplate": "%{text}<br>%{x} Hz: %{y:.3g}<extra></extra>",
        }
        broken = wide.assign(gap=np.nan)  # one trace for all subjects, with a break after each
        thin.append(
            common
            | _PICKS_FREQUENCY
            | {"x": np.tile([*wide.columns, np.nan], len(wide)), "y": broken.to_numpy().ravel(), "mode": "lines"}
            | {"text": np.repeat(wide.index, broken.shape[1]), "line": line | {"width": 1}, "showlegend": False}
            | {"opacity": 0.35 if len(wide) < 15 else 0.15}
        )
        thick.append(
            common
            | _PICKS_FREQUENCY
            | {"x": wide.columns, "y": wide.mean(), "name": name, "text": [f"Mean of {name}"] * wide.shape[1]}
            | {"mode": "lines+markers", "line": line | {"width": 2.5}, "marker": {"symbol": style.symbol, "size": 6}}
        )
    chosen = {"type": "scatter", "mode": "lines", "x": own.index, "y": own, "name": "this recording"} | _PICKS_FREQUENCY
    chosen |= {"line": {"color": INK, "width": 1.5}, "hovertemplate": "%{x} Hz: %{y:.3g}<extra></extra>"}
    layout: dict[str, Any] = {"shapes": [rule(frequency)], "yaxis": {"rangemode": "tozero"}}
    return figure([*thin, *thick, chosen], "Frequency (Hz)", title, **layout)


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
        "Energy W, as a share of the largest",
        "Probability density",
        xaxis={"type": "log", "dtick": 1},
        yaxis={"type": "log", "dtick": 1, "range": [heights.min() - 0.7, heights.max() + 0.4]},
        shapes=[rule(w_delta)],
        annotations=[label("Wδ", math.log10(w_delta), 1, yref="paper", xanchor="left", yanchor="top")],
    )


def by_state(cohort: Cohort, cells: Mapping[str, Mapping[str, pd.Series]], title: str) -> Figure:
    """One point per subject, in a column for each state and group, with a bar at the mean."""
    columns = [(state, group, values) for state, groups in cells.items() for group, values in groups.items()]
    traces = [
        points(cohort, group, values, place + spread(values) * (len(values) > 1), values)
        for place, (_, group, values) in enumerate(columns)
    ]
    means = [
        {"type": "line", "x0": place - 0.33, "x1": place + 0.33, "y0": values.mean(), "y1": values.mean()}
        | {"line": {"color": INK, "width": 2}}
        for place, (*_, values) in enumerate(columns)
    ]
    names = [f"{group} ({len(values)})\n{state}".strip() for state, group, values in columns]
    axis = {
        "tickvals": list(range(len(names))),
        "ticktext": names,
        "range": [-0.5, len(names) - 0.5],
        "showgrid": False,
    }
    return figure(traces, y=title, xaxis=axis, yaxis={"rangemode": "nonnegative"}, shapes=means, showlegend=False)


def raster(
    cohort: Cohort, recordings: pd.DataFrame, names: Sequence[str], seconds: Sequence[float], events: pd.DataFrame
) -> Figure:
    """A row for each recording, as long as it lasts, with a mark at each event. A click picks the recording."""
    unit, per = ("h", 3600) if max(seconds) > 3 * 3600 else ("min", 60)
    picks = {"meta": {"click": "recording"}}
    row_of = {file: row for row, file in enumerate(recordings["file"])}
    bars = {"type": "bar", "orientation": "h", "x": np.divide(seconds, per), "y": list(row_of.values()), "width": 0.6}
    bars |= {"marker": {"color": MUTED, "opacity": 0.15}, "hoverinfo": "none", "showlegend": False}
    traces = [bars | picks | {"customdata": list(row_of)}]
    for group, rows in events.groupby("group", sort=False):
        style = GroupStyle(cohort, group)
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": group,
                "x": rows["start_s"] / per,
                "y": rows["file"].map(row_of),
            }
            | {"marker": {"color": style.colour, "symbol": style.symbol, "size": 11}, "customdata": list(rows["file"])}
            | {"hovertext": [f"{duration:.0f} s long" for duration in rows["duration_s"]], "hoverinfo": "text"}
            | picks
        )
    axis = {"tickvals": list(row_of.values()), "ticktext": list(names), "autorange": "reversed", "showgrid": False}
    return figure(traces, f"Time ({unit})", yaxis=axis, showlegend=True)
