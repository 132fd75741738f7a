"""Figures of single trials: their images, their recurrence plots, and their detection."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pages.evoked.figures import TIME, Panel, event_line, in_ms, panels
from pages.figures.journal.vocabulary import POINTER
from pages.figures.style import ACCENT, DIVERGING, INK, MUTED, PALETTE, SEQUENTIAL, WASH, Figure, figure, rule


class Image(NamedTuple):
    times: np.ndarray
    values: np.ndarray  # (trials, times)
    signed: bool


def _ticks(reach: float) -> list[float]:
    """Zero, and a round value on each side within ±reach. Plotly's own choice leaves a short axis only the zero."""
    value = float(f"{0.65 * reach:.1g}")
    return [-value, 0, value]


def _heatmap(image: Image, left: float, right: float) -> dict[str, Any]:
    """The image, with its colour bar centred between `left` and `right`."""
    low, high = np.quantile(image.values, [0.01, 0.99])
    bar: dict[str, Any] = {
        "orientation": "h",
        "x": (left + right) / 2,
        "len": 0.8 * (right - left),
        "y": 0,
        "yref": "container",
        "yanchor": "bottom",
        "tickangle": 0,
        "tickfont": {"color": MUTED},
    }
    if image.signed:
        high = max(-low, high)
        low = -high
        bar["tickvals"] = _ticks(high)
    else:
        bar["nticks"] = 5
    return {
        "type": "heatmap",
        "x": in_ms(image.times),
        "z": image.values,
        "colorscale": DIVERGING if image.signed else SEQUENTIAL,
        "zmin": low,
        "zmax": high,
        "colorbar": bar,
        "hoverinfo": "skip",
    }


def _click_targets(trials: pd.DataFrame, times: np.ndarray) -> dict[str, Any]:
    """One unseen bar per trial takes the click, so that no cell has to carry the trial's number."""
    return {
        "type": "bar",
        "orientation": "h",
        "base": in_ms(times[0]),
        "x": np.full(len(trials), in_ms(times[-1] - times[0])),
        "y": np.arange(len(trials)),
        "width": 1,
        "opacity": 0,
        "hovertext": [f"{t.subject} ({t.group}), trial {t.trial}" for t in trials.itertuples()],
        "hoverinfo": "text",
        "customdata": list(map(str, trials.index)),
        "meta": {"click": "trial"},
    }


def trial_images(images: Mapping[str, Image], trials: pd.DataFrame, chosen: int) -> Figure:
    """Each image under its title. `trials` has a row for each of theirs, indexed by the trial's number."""
    downwards = [len(trials) - 0.5, -0.5]
    layout = panels(list(images), TIME, gap=0.025, range=downwards, showgrid=False, showticklabels=False, ticks="")
    rows = np.arange(len(trials))
    first_of_group = rows[~trials.group.duplicated()]
    traces = []
    for place, image in enumerate(images.values()):
        panel = Panel(place)
        left, right = layout[panel.xaxis]["domain"]
        traces.append(_heatmap(image, left, right) | panel.axes)
        traces.append(_click_targets(trials, image.times) | panel.axes)
        layout[panel.xaxis]["range"] = in_ms(image.times[[0, -1]])
        across: dict[str, Any] = {"xref": f"{panel.x} domain", "yref": panel.y}
        layout["shapes"].append(event_line(panel))
        layout["shapes"] += [rule(y=row - 0.5, dash="dash", **across) for row in first_of_group[1:]]
        pointer = POINTER | {"line": {"color": INK}}
        layout["shapes"] += [rule(y=row, **across) | pointer for row in rows[trials.index == chosen]]
    layout["yaxis"]["title"] = {"text": "Trials"}
    middles = pd.Series(rows, index=trials.group).groupby(level=0).mean()
    if len(middles) > 1:
        layout["yaxis"].update(showticklabels=True, tickvals=middles, ticktext=middles.index, tickangle=-90)
    return {"data": traces, "layout": layout | {"showlegend": False}}


def recurrence_plots(sides: Mapping[str, tuple], unit: str) -> Figure:
    """Each side's square plot, under the signal that it was made from."""
    titles = [f"{side} the event" for side in sides]
    layout = panels(titles, "Time (ms)", gap=0.14, domain=[0, 0.76], constrain="domain")
    reach = 1.05 * max(float(np.abs(signal).max()) for _, signal, _ in sides.values())
    traces: list[dict[str, Any]] = []
    for place, (seconds, signal, plot) in enumerate(sides.values()):
        panel, above, times = Panel(place), Panel(place + 2), np.array(in_ms(seconds))
        centres = times[: len(plot)] + (times[-1] - times[len(plot) - 1]) / 2
        image = {
            "type": "heatmap",
            "x": centres,
            "y": centres,
            "z": plot,
            "zmin": 0,
            "zmax": 1,
            "colorscale": [[0, "#f1f3f7"], [1, "#18212f"]],
            "showscale": False,
            "hoverinfo": "skip",
            **panel.axes,
        }
        line = {
            "type": "scatter",
            "mode": "lines",
            "x": times,
            "y": signal,
            "line": {"color": ACCENT, "width": 2},
            "xaxis": panel.x,
            "yaxis": above.y,
            "hoverinfo": "x+y",
        }
        traces += [image, line]
        square = {"range": [times[0], times[-1]], "showgrid": False, "constrain": "domain", "dtick": 200}
        layout[panel.xaxis].update(square)
        layout[panel.yaxis].update(square, scaleanchor=panel.x, title={"text": "" if place else "Time (ms)"})
        layout[above.yaxis] = {
            "domain": [0.8, 1],
            "anchor": panel.x,
            "range": [-reach, reach],
            "tickvals": _ticks(reach),
        }
        layout["annotations"][place]["yref"] = "paper"
    layout["yaxis3"]["title"] = {"text": unit}
    return {"data": traces, "layout": layout | {"showlegend": False}}


def roc_curves(curves: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> Figure:
    """The first curve is the baseline that the others have to beat."""
    lines = [{"color": INK, "width": 3}]
    for colour, dash in zip(PALETTE[1:], ("dot", "dash", "solid"), strict=False):
        lines.append({"color": colour, "dash": dash, "width": 2.5})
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
