"""Figures of single trials: their images, their recurrence plots, and their detection."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pages.evoked.figures import TIME, event_line, on, panels
from pages.figures.style import ACCENT, DIVERGING, INK, MUTED, PALETTE, SEQUENTIAL, WASH, Figure, figure, rule


def _ticks(reach: float) -> list[float]:
    """Zero, and a round value on each side within ±reach. Plotly's own choice leaves a short axis only the zero."""
    value = float(f"{0.65 * reach:.1g}")
    return [-value, 0, value]


def trial_images(
    images: Mapping[str, tuple[np.ndarray, np.ndarray, bool]], trials: pd.DataFrame, chosen: int
) -> Figure:
    """Each title's times, (trials, times) values and whether they are signed. `trials` is indexed by their numbers."""
    layout = panels(
        list(images), TIME, 0.025, range=[len(trials) - 0.5, -0.5], showgrid=False, showticklabels=False, ticks=""
    )
    traces: list[dict[str, Any]] = []
    rows = np.arange(len(trials))
    for index, (times, values, signed) in enumerate(images.values()):
        x, y = on(index).values()
        left, right = layout[f"xaxis{x[1:]}"]["domain"]
        low, high = np.quantile(values, [0.01, 0.99])
        reach = max(-low, high)
        bar: dict[str, Any] = {
            "orientation": "h",
            "x": (left + right) / 2,
            "len": 0.8 * (right - left),
            "y": 0,
            "yref": "container",
        }
        bar |= {"tickvals": _ticks(reach)} if signed else {"nticks": 5}
        traces += [
            {
                "type": "heatmap",
                "x": times,
                "z": values,
                "colorscale": DIVERGING if signed else SEQUENTIAL,
                "zmin": -reach if signed else low,
                "zmax": reach if signed else high,
                "colorbar": bar | {"yanchor": "bottom", "tickangle": 0, "tickfont": {"color": MUTED}},
                "hoverinfo": "skip",
                **on(index),
            },
            # One unseen bar per trial takes the click, so that no cell has to carry the trial's number.
            {
                "type": "bar",
                "orientation": "h",
                "base": times[0],
                "x": np.full(len(rows), times[-1] - times[0]),
                "y": rows,
                "width": 1,
                "opacity": 0,
                "hovertext": [f"{t.subject} ({t.group}), their trial {t.trial}" for t in trials.itertuples()],
                "hoverinfo": "text",
                "customdata": list(map(str, trials.index)),
                "meta": {"click": "trial"},
                **on(index),
            },
        ]
        layout[f"xaxis{x[1:]}"]["range"] = [times[0], times[-1]]
        across: dict[str, Any] = {"xref": f"{x} domain", "yref": y}
        layout["shapes"] += [event_line(index)]
        layout["shapes"] += [rule(y=row - 0.5, dash="dash", **across) for row in rows[~trials.group.duplicated()][1:]]
        layout["shapes"] += [rule(y=row, **across) | {"line": {"color": INK}} for row in rows[trials.index == chosen]]
    middles = pd.Series(rows, trials.group).groupby(level=0).mean()
    names = {"tickvals": middles, "ticktext": middles.index, "tickangle": -90} if len(middles) > 1 else {}
    layout["yaxis"] |= names | {"showticklabels": bool(names), "title": {"text": "Trials"}}
    return {"data": traces, "layout": layout | {"showlegend": False}}


def recurrence_plots(sides: Mapping[str, tuple], unit: str) -> Figure:
    """Each side's square plot, under the signal that it was made from."""
    layout = panels([f"{side} the event" for side in sides], "Time (s)", 0.14, domain=[0, 0.76], constrain="domain")
    traces: list[dict[str, Any]] = []
    reach = 1.05 * max(float(np.abs(signal).max()) for _, signal, _ in sides.values())
    for index, (times, signal, plot) in enumerate(sides.values()):
        (x, y), above = on(index).values(), f"y{index + 3}"
        centres = times[: len(plot)] + (times[-1] - times[len(plot) - 1]) / 2
        image = {"type": "heatmap", "x": centres, "y": centres, "z": plot, "showscale": False, "hoverinfo": "skip"}
        line = {"type": "scatter", "mode": "lines", "x": times, "y": signal, "line": {"color": ACCENT, "width": 2}}
        traces += [
            image | {"colorscale": [[0, "#f1f3f7"], [1, "#18212f"]], "zmin": 0, "zmax": 1} | on(index),
            line | {"xaxis": x, "yaxis": above, "hoverinfo": "x+y"},
        ]
        square = {"range": [times[0], times[-1]], "showgrid": False, "constrain": "domain", "dtick": 0.2}
        layout[f"xaxis{x[1:]}"] |= square
        layout[f"yaxis{y[1:]}"] |= square | {"scaleanchor": x, "title": {"text": "" if index else "Time (s)"}}
        layout[f"yaxis{above[1:]}"] = {
            "domain": [0.8, 1],
            "anchor": x,
            "range": [-reach, reach],
            "tickvals": _ticks(reach),
        }
        layout["annotations"][index]["yref"] = "paper"
    layout["yaxis3"]["title"] = {"text": unit}
    return {"data": traces, "layout": layout | {"showlegend": False}}


def roc_curves(curves: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> Figure:
    """The first curve is the baseline that the others have to beat."""
    lines = [{"color": INK, "width": 3}]
    lines += [
        {"color": c, "dash": d, "width": 2.5} for c, d in zip(PALETTE[1:], ("dot", "dash", "solid"), strict=False)
    ]
    traces = [
        {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": line}
        for (name, (x, y)), line in zip(curves.items(), lines, strict=False)
    ]
    chance = {"type": "line", "x0": 0, "y0": 0, "x1": 1, "y1": 1, "line": {"color": MUTED, "width": 1, "dash": "dot"}}
    axis = {"range": [0, 1.01], "tickformat": ".0%"}
    legend = {"orientation": "v", "x": 1, "xanchor": "right", "y": 0.02, "yanchor": "bottom", "bgcolor": WASH}
    return figure(
        traces, "False alarms", "Hits", xaxis=axis, yaxis=axis, shapes=[chance], legend=legend, showlegend=True
    )
