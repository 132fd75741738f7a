"""The evidence for a pair, the sorted curves, and the counts, matrices and controls of the coupling analysis."""

import math
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.coupling.steps import Evidence
from analysis.analyses.coupling.tables import Coupling
from analysis.analyses.coupling.wording import measure_name, pair_names, zero_lag_degrees
from pages.figures.groups import points
from pages.figures.style import (
    ACCENT,
    DASHES,
    INK,
    MUTED,
    PALETTE,
    SEQUENTIAL,
    WASH,
    Figure,
    GroupStyle,
    figure,
    label,
    rule,
)

TASK_COLOURS = (ACCENT, *PALETTE[:3])
MOST_TICKS = 20  # on a matrix; more names would overlap, and the hover has them all
_DEGREES = {"range": [-190, 190], "tickvals": [-180, -90, 0, 90, 180]}
_FROM_ZERO = {"rangemode": "tozero"}


def _curve(name: str, x: Any, y: Any, colour: str, **line: Any) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": x,
        "y": y,
        "line": {"color": colour, "width": 2.5, **line},
    }


def _levels(**levels: float | None) -> list[dict[str, Any]]:
    """Level lines that the legend names."""
    return [
        rule(y=value, dash=dash, name=name, showlegend=True)
        for (name, value), dash in zip(levels.items(), ("dash", "dot"), strict=False)
        if value is not None
    ]


def _sorted(name: str, values: pd.Series, colour: str, **line: Any) -> dict[str, Any]:
    values = values.dropna().sort_values()
    return {
        **_curve(name, np.arange(1, len(values) + 1), values.round(4), colour, **line),
        "text": list(values.index),
        "hovertemplate": "%{text}: %{y:.3f}<extra></extra>",
        "customdata": list(values.index),
        "meta": {"click": "pair"},
    }


def _zero_lag_zone(degrees: int, reach: float) -> dict[str, Any]:
    return {
        "type": "rect",
        "x0": degrees - reach,
        "x1": degrees + reach,
        "yref": "y domain",
        "y0": 0,
        "y1": 1,
        "layer": "below",
        "fillcolor": WASH,
        "line": {"width": 0},
    }


def pair_in_subjects(coupling: Coupling, pair: pd.DataFrame, shown: str) -> Figure:
    """`pair` holds one pair's rows of the table `pairs`, with each recording's `file`; `shown` is ringed."""
    traces = []
    for group in coupling.cohort.groups:
        if len(rows := pair[pair["group"] == group]):
            rho = rows.set_index("subject")["rho"]
            trace = points(coupling.cohort, group, rho, np.degrees(rows["lag"]), rows["rho"])
            traces.append(trace | {"customdata": list(rows["file"]), "meta": {"click": "recording"}})
    own = pair[pair["file"] == shown]
    ring = {
        "type": "scatter",
        "mode": "markers",
        "x": np.degrees(own["lag"]),
        "y": own["rho"],
        "marker": {"symbol": "circle-open", "size": 22, "color": INK},
        "cliponaxis": False,
        "hoverinfo": "skip",
        "showlegend": False,
    }
    traces.append(ring)
    zones = [_zero_lag_zone(degrees, zero_lag_degrees(coupling.settings)) for degrees in (-180, 0, 180)]
    if coupling.settings.measure == "wpli":
        zones = []
    shapes = zones + _levels(threshold=coupling.settings.limit)
    name = measure_name(coupling.settings)
    return figure(traces, "Lag (°)", name, xaxis=_DEGREES, yaxis=_FROM_ZERO, shapes=shapes, showlegend=True)


def phase_histogram(evidence: dict[str, Evidence], threshold: float | None) -> Figure:
    """The task as bars, and its baseline as a line."""
    (task, found), *others = evidence.items()
    bars = {
        "type": "bar",
        "name": task or "recording",
        "x": np.degrees(found.lags),
        "y": found.shares,
        "marker": {"color": ACCENT, "line": {"width": 0}},
    }
    traces = [bars]
    traces += [_curve(name, np.degrees(rest.lags), rest.shares, INK, shape="hvh", width=1.5) for name, rest in others]
    traces = [trace | {"hovertemplate": "%{x:.0f}°: %{y:.3f}<extra></extra>"} for trace in traces]
    layout = {"xaxis": _DEGREES, "yaxis": _FROM_ZERO, "bargap": 0.05, "showlegend": True}
    return figure(
        traces, "Phase difference (°)", "Proportion of samples", shapes=_levels(threshold=threshold), **layout
    )


def spectrograms(evidence: Evidence, channels: tuple[str, str], freqs: np.ndarray) -> Figure:
    traces = []
    layout: dict[str, Any] = {}
    top = float(np.nanmax(evidence.magnitude)) or 1.0
    times = evidence.times.round(3)
    panels = (("y", "yaxis", [0.53, 1]), ("y2", "yaxis2", [0, 0.47]))
    for place, (axis, layout_key, domain) in enumerate(panels):
        image = {
            "type": "heatmap",
            "x": times,
            "y": freqs,
            "z": evidence.magnitude[place] / top,
            "yaxis": axis,
            "zsmooth": "best",
            "zmin": 0,
            "zmax": 1,
            "colorscale": SEQUENTIAL,
            "showscale": place == 0,
            "colorbar": {"title": {"text": "Relative magnitude"}, "showticklabels": False, "thickness": 8, "xpad": 0},
            "hoverinfo": "skip",
        }
        ridge = {
            "type": "scatter",
            "mode": "markers",
            "x": times,
            "y": evidence.ridge[place],
            "yaxis": axis,
            "marker": {"color": "#e8382b", "size": 3.5},
            "hovertemplate": "%{x:.2f} s: %{y:.2f} Hz<extra></extra>",
        }
        traces += [image, ridge]
        layout[layout_key] = {
            "domain": domain,
            "title": {"text": f"{channels[place]}, Hz"},
            "range": [freqs[0] - 0.25, freqs[-1] + 0.25],
            "showgrid": False,
        }
    axis_x = {"anchor": "y2", "range": [times[0], times[-1]], "showgrid": False}
    return figure(traces, "Time in the recording (s)", xaxis=axis_x, showlegend=False, **layout)


def sorted_curves(curves: dict[str, pd.Series], baseline: str, name: str, levels: dict[str, float | None]) -> Figure:
    tasks = dict(curves)
    traces = []
    if baseline and baseline in tasks:
        traces.append(_sorted(baseline, tasks.pop(baseline), MUTED))
    for place, (task, values) in enumerate(tasks.items()):
        style = place % len(TASK_COLOURS)
        traces.append(_sorted(task or "recording", values, TASK_COLOURS[style], dash=DASHES[style]))
    layout = {"yaxis": _FROM_ZERO, "shapes": _levels(**levels), "showlegend": True}
    return figure(traces, "Pairs, sorted separately for each curve", name, **layout)


def knee_curve(rises: pd.Series, steps: np.ndarray, knee: float, name: str) -> Figure:
    """`rises` is sorted, and `steps` is its derivative."""
    ranks = np.arange(1, len(rises) + 1)
    slope = _curve("derivative", ranks, steps, MUTED, width=1.5) | {"yaxis": "y2", "hoverinfo": "skip"}
    traces = [_sorted("difference", rises, ACCENT), slope]
    shapes = [rule(y=0, dash="solid", layer="below", opacity=0.4)]
    if np.isfinite(knee):
        shapes.append(rule(x=int((rises <= knee).sum()), dash="dash", name="knee", showlegend=True))
    second = {
        "overlaying": "y",
        "side": "right",
        "showgrid": False,
        "title": {"text": "Increase per pair"},
        "tickmode": "auto",
    }
    return figure(traces, "Pairs, sorted", f"{name}, task − baseline", yaxis2=second, shapes=shapes, showlegend=True)


def matrices(coupling: Coupling) -> Figure:
    """Each group's share of subjects with every pair. A click on a pair sets the URL parameter `pair`."""
    networks = coupling.networks
    size = len(networks.channels)
    upper = np.triu_indices(size, k=1)
    names = np.full((size, size), "", object)
    names[upper] = names.T[upper] = pair_names(networks.pairs)
    step = math.ceil(size / MOST_TICKS)
    ticks = {
        "tickvals": list(range(0, size, step)),
        "ticktext": networks.channels[::step],
        "constrain": "domain",
        "showgrid": False,
        "fixedrange": True,
    }
    traces, titles = [], []
    layout: dict[str, Any] = {}
    for place, (group, rows) in enumerate(coupling.members.items(), start=1):
        axis = str(place) if place > 1 else ""
        shares = np.full((size, size), np.nan)
        shares[upper] = shares.T[upper] = networks.shares(rows)["share"]
        traces.append(
            {
                "type": "heatmap",
                "z": shares,
                "zmin": 0,
                "zmax": 1,
                "xaxis": f"x{axis}",
                "yaxis": f"y{axis}",
                "colorscale": SEQUENTIAL,
                "showscale": place == 1,
                "colorbar": {"title": {"text": "Subjects with the pair"}, "tickformat": ".0%", "len": 0.8},
                "text": names,
                "hovertemplate": "%{text}: %{z:.0%}<extra></extra>",
                "hoverongaps": False,
                "customdata": names,
                "meta": {"click": "pair"},
            }
        )
        layout[f"xaxis{axis}"] = {**ticks, "tickangle": -90}
        layout[f"yaxis{axis}"] = {**ticks, "autorange": "reversed", "scaleanchor": f"x{axis}"}
        above = {"xref": f"x{axis} domain", "yref": f"y{axis} domain", "yanchor": "bottom", "font": {"weight": 600}}
        titles.append(label(f"{group} (n = {rows.sum()})", x=0.5, y=1, **above))
    grid = {"rows": 1, "columns": len(traces), "pattern": "independent", "xgap": 0.14}
    return figure(traces, grid=grid, annotations=titles, margin={"t": 28}, **layout)


def against_equality(coupling: Coupling, values: pd.DataFrame, x: str, y: str) -> Figure:
    """`values` has the columns `x` and `y`, indexed by subject."""
    top = 1.08 * (float(values.to_numpy().max()) or 1)
    # Counts often coincide, so each further subject on a spot is moved a little.
    already_there = values.groupby(["x", "y"]).cumcount().clip(upper=5)
    values = values.assign(x=values["x"] + 0.01 * top * already_there)
    groups = coupling.by_group(values).items()
    traces = [points(coupling.cohort, group, rows["y"], rows["x"], rows["y"]) for group, rows in groups]
    diagonal = {
        "type": "line",
        "x0": 0,
        "y0": 0,
        "x1": top,
        "y1": top,
        "line": {"color": MUTED, "dash": "dot", "width": 1.5},
    }
    equal = label("equal", top, top, xanchor="right", yanchor="top", yshift=-22, font={"color": MUTED})
    axis = {"range": [-0.03 * top, top]}
    return figure(traces, x, y, xaxis=axis, yaxis=axis, shapes=[diagonal], annotations=[equal], showlegend=True)


def ridge_distribution(coupling: Coupling) -> Figure:
    traces = []
    for (group, condition), rows in coupling.ridge.groupby(["group", "condition"], sort=False):
        is_task = condition == coupling.condition
        style = GroupStyle(coupling.cohort, group)
        look = {"dash": "solid" if is_task else "dot", "width": 2.5 if is_task else 1.5}
        if not coupling.relative:  # the dash is then free to tell the groups apart
            look["dash"] = style.dash
        name = f"{group}, {condition}" if coupling.relative else group
        trace = _curve(name, rows["frequency"], rows["share"], style.colour, **look)
        traces.append(trace | {"hovertemplate": "%{x} Hz: %{y:.1%}<extra></extra>"})
    return figure(
        traces, "Strongest frequency (Hz)", "Percentage of the time", yaxis={"tickformat": ".0%"}, showlegend=True
    )
