"""The figures of the Subject page."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.subject.steps import Excerpt
from analysis.methods.statistics import ALPHA
from pages.figures.style import (
    ACCENT,
    INK,
    MUTED,
    WASH,
    Figure,
    band,
    figure,
    label,
    rule,
    translucent,
)

_RED = "#d1495b"
_REJECTED = translucent(_RED, 0.22)
_MOST_NAMES = 70  # more would overlap, so on a dense cap only some traces are named
MOST_PANELS = 6  # in a row
_MOST_TICKS = 5  # under a panel
_PEOPLE = ((INK, "solid", "circle"), (ACCENT, "dot", "square"))  # the subject, and a second person
_RANGE: dict[str, Any] = {"name": "controls' range", "legendrank": 2000}


def _person(place: int, name: str) -> dict[str, Any]:
    colour, dash, symbol = _PEOPLE[place]
    line = {"color": colour, "dash": dash, "width": 2.5}
    return {"type": "scatter", "name": name, "line": line, "marker": {"color": colour, "symbol": symbol, "size": 7}}


def spectrum(
    people: Mapping[str, pd.Series],
    controls: pd.DataFrame,
    bands: Mapping[str, tuple[float, float]],
    title: str,
    colour: str,
) -> Figure:
    """All are by frequency. `controls` has `low`, `median` and `high`, and is drawn in `colour`."""
    hover = {"mode": "lines", "hovertemplate": "%{x} Hz: %{y:.1f} dB<extra></extra>"}
    traces = []
    if len(known := controls.dropna()):
        median = {
            "type": "scatter",
            "x": known.index,
            "y": known["median"],
            "name": "controls' median",
            "legendrank": 2001,
        }
        traces.append(band(known.index, known["low"], known["high"], colour, showlegend=True, **_RANGE))
        traces.append(median | hover | {"line": {"color": colour, "width": 1.5, "dash": "dash"}})
    for place, (name, curve) in enumerate(people.items()):
        traces.append(_person(place, name) | hover | {"x": curve.index, "y": curve})
    edges = sorted({edge for own in bands.values() for edge in own})
    x_axis = {"range": [controls.index.min(), controls.index.max()], "tickvals": [*edges, controls.index.max()]}
    return figure(traces, "Frequency (Hz)", title, xaxis=x_axis, showlegend=True, legend={"traceorder": "normal"})


def course(people: Mapping[str, pd.DataFrame], controls: pd.DataFrame, ticks: Sequence[str], colour: str) -> Figure:
    """A panel for each measure. Each person has visits × measures, and `controls` the `low` and `high` of each."""
    rows = math.ceil(len(controls) / MOST_PANELS)
    grid = {"rows": rows, "columns": math.ceil(len(controls) / rows), "pattern": "independent"}
    layout: dict[str, Any] = {"grid": grid | {"xgap": 0.32, "ygap": 0.52}, "annotations": [], "margin": {"t": 44}}
    x, ends, step = np.arange(len(ticks)), [-0.4, len(ticks) - 0.6], math.ceil(len(ticks) / _MOST_TICKS)
    traces = []
    for index, (title, own) in enumerate(controls.iterrows()):
        suffix = index + 1 if index else ""
        panel = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
        if pd.notna(own["low"]):
            traces.append(band(ends, [own["low"]] * 2, [own["high"]] * 2, colour, **panel))
        for place, (name, table) in enumerate(people.items()):
            line = {"mode": "lines+markers", "x": x, "y": table[title], "connectgaps": True, "showlegend": not index}
            traces.append(_person(place, name) | line | panel | {"hovertemplate": "%{y:.3g}<extra></extra>"})
        named = {"tickvals": x[::step], "ticktext": ticks[::step], "tickangle": 0}
        layout[f"xaxis{suffix}"] = named | {"range": ends, "showgrid": False}
        layout[f"yaxis{suffix}"] = {"nticks": 4}
        above = {"xref": f"x{suffix} domain", "yref": f"y{suffix} domain", "yanchor": "bottom", "font": {"size": 12}}
        layout["annotations"].append(label(textwrap.fill(title, 20), 0.5, 1, **above))
    return figure(traces, showlegend=len(people) > 1, legend={"y": -0.1, "yanchor": "top"}, **layout)


def deviations(rows: pd.DataFrame) -> Figure:
    """A line for each `measure`, with its `label`: a mark at `z`, filled where `p_value` is below the level."""
    marker = {"size": 10, "color": ACCENT, "symbol": np.where(rows["p_value"] < ALPHA, "circle", "circle-open")}
    marker["line"] = {"color": ACCENT, "width": 2}
    trace = {"type": "scatter", "mode": "markers", "x": rows["z"], "y": rows["label"], "marker": marker}
    reach = max(3.0, 1.1 * rows["z"].abs().max())
    usual = {"type": "rect", "x0": -2, "x1": 2, "yref": "paper", "y0": 0, "y1": 1, "line": {"width": 0}}
    return figure(
        [trace | {"hovertemplate": "z = %{x:.1f}<extra></extra>"}],
        "z: standard deviations from the controls' mean",
        xaxis={"range": [-reach, reach]},
        yaxis={"type": "category", "autorange": "reversed", "dtick": 1, "tickfont": {"color": INK, "size": 12}},
        shapes=[usual | {"fillcolor": WASH, "layer": "below"}, rule(x=0)],
        showlegend=False,
    )


def signal(part: Excerpt, windows: Mapping[float, str]) -> Figure:
    """The channels one under another, above a strip of the whole recording. A click there picks from `windows`."""
    offsets = -np.arange(len(part.channels))
    step = math.ceil(len(part.channels) / _MOST_NAMES)
    line = {
        "type": "scatter",
        "mode": "lines",
        "x0": part.times[0],
        "dx": part.times[1] - part.times[0],
        "line": {"color": INK, "width": 1},
        "hoverinfo": "skip",
    }
    traces = [
        line | {"y": np.round(offset + row.astype(float) / part.spacing, 3)}
        for offset, row in zip(offsets, part.data, strict=True)
    ]
    ends = np.repeat(part.rejected, 2, axis=1).ravel()
    shade = {
        "type": "scatter",
        "mode": "none",
        "x": ends,
        "fill": "toself",
        "fillcolor": _REJECTED,
        "hoverinfo": "skip",
    }
    low, high = offsets[-1] - 1, 1
    traces += [
        shade | {"y": np.tile([low, high, high, low], len(part.rejected))},
        shade | {"y": np.tile([0, 1, 1, 0], len(part.rejected)), "xaxis": "x2", "yaxis": "y2", "fillcolor": _RED},
        {
            "type": "scatter",
            "mode": "markers",
            "x": list(windows),
            "y": [0.5] * len(windows),
            "xaxis": "x2",
            "yaxis": "y2",
            "marker": {"opacity": 0},
            "customdata": list(windows.values()),
            "meta": {"click": "span"},
            "hovertemplate": "go to %{x:.0f} s<extra></extra>",
        },
    ]
    on_strip = {"type": "rect", "xref": "x2", "yref": "y2", "y0": 0, "y1": 1}
    return figure(
        traces,
        xaxis={"range": list(part.window), "ticksuffix": " s", "minallowed": 0, "maxallowed": part.duration},
        yaxis={
            "domain": [0.15, 1],
            "range": [low, high],
            "tickvals": offsets[::step],
            "ticktext": part.channels[::step],
            "fixedrange": True,
            "showgrid": False,
        },
        xaxis2={"anchor": "y2", "range": [0, part.duration], "ticksuffix": " s", "fixedrange": True, "showgrid": False},
        yaxis2={"anchor": "x2", "domain": [0, 0.05], "range": [0, 1], "visible": False, "fixedrange": True},
        shapes=[
            on_strip | {"x0": 0, "x1": part.duration, "fillcolor": WASH, "line": {"width": 0}, "layer": "below"},
            on_strip | {"x0": part.window[0], "x1": part.window[1], "line": {"color": ACCENT, "width": 3}},
        ],
        annotations=[label("all", 0, 0.5, xref="paper", yref="y2", xanchor="right", xshift=-4, font={"color": MUTED})],
        dragmode="pan",
        hoverdistance=-1 if len(windows) < 2 else 40,
        showlegend=False,
    )
