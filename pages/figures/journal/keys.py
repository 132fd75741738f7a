"""What explains the marks: the key of names, and colour bars."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.colors import Normalize

from pages.figures.journal import ticks
from pages.figures.journal.axes import Axis, Trace
from pages.figures.journal.canvas import AXES, Canvas, colour_map, rgba, stroke
from pages.figures.journal.frame import EDGE, Frame
from pages.figures.journal.labels import Box, Label, wrapped
from pages.figures.journal.traces import draw_markers, fill_colour, limits, modes

_SAMPLE, _APART = 17.0, 9.0  # the length of a line in the key, and the room between two entries
_THICK = 5.0  # a colour bar
_LONGEST_BAR = 150.0


def _entries(traces: Sequence[Trace], layout: Mapping[str, Any]) -> list[Trace]:
    """Unless the layout says so, Plotly gives no key to a single trace."""
    drawn = [trace for trace in traces if trace["type"] != "heatmap" and len(trace.get("y", ()))]
    listed = [trace for trace in drawn if trace.get("showlegend", True)]
    listed += [
        shape | {"type": "scatter", "mode": "lines"} for shape in layout.get("shapes", ()) if shape.get("showlegend")
    ]
    if not layout.get("showlegend", len(listed) > 1 or any(trace.get("showlegend") for trace in listed)):
        return []
    named = [trace for trace in listed if str(trace.get("name", ""))]
    return sorted(named, key=lambda trace: trace.get("legendrank", 1000))


def _sample_length(trace: Trace) -> float:
    return _SAMPLE if trace["type"] == "scatter" and "lines" in modes(trace) else 8.0


def _draw_sample(canvas: Canvas, trace: Trace, left: float, y: float) -> None:
    right = left + _sample_length(trace)
    if trace["type"] == "bar" or "fill" in trace:
        colour = fill_colour(trace) if "fill" in trace else rgba(np.ravel(trace["marker"]["color"])[0])
        canvas.rectangle(Box(left, y - 2.5, right, y + 2.5), colour, AXES)
        return
    if "lines" in modes(trace):
        line = trace["line"] | {"width": np.clip(trace["line"].get("width", 2), 1.2, 3)}
        canvas.line([left, right], [y, y], AXES, **stroke(line, trace.get("opacity", 1)))
    if "markers" in modes(trace):
        marker = trace["marker"] | {"size": min(14, np.max(trace["marker"].get("size", 6))), "opacity": 1}
        if np.ndim(marker.get("line", {}).get("width", 0)):  # it rings some points, and says nothing of the rest
            del marker["line"]
        plain = {**trace, "mode": "markers", "marker": marker}
        draw_markers(canvas, plain, np.array([(left + right) / 2]), np.array([y]), np.array([True]), AXES)


class Key:
    """The names of the traces, in columns above or below the plot, where they hide nothing."""

    def __init__(self, traces: Sequence[Trace], layout: Mapping[str, Any], width: float) -> None:
        self.is_below = layout.get("legend", {}).get("y", 1) <= 0
        self._traces = _entries(traces, layout)
        self._texts = [wrapped(trace["name"], width - 2 * EDGE - _SAMPLE - 3) for trace in self._traces]
        sizes = [
            Label(text, _sample_length(trace) + 3, 0, "left", "bottom").box[2:]
            for trace, text in zip(self._traces, self._texts, strict=True)
        ]
        self._lefts = self._depths = np.zeros(1)  # of each column and row, and where the next would be
        for n_rows in range(1, len(sizes) + 1):
            across = math.ceil(len(sizes) / n_rows)
            cells = np.reshape(sizes + [(0, 0)] * (-len(sizes) % across), (-1, across, 2))  # rows × columns × 2
            self._lefts = np.r_[0, np.cumsum(cells[..., 0].max(axis=0) + _APART)]
            self._depths = np.r_[0, np.cumsum(cells[..., 1].max(axis=1) + 1)]
            if self._lefts[-1] - _APART <= width - 2 * EDGE:
                break
        self.height = self._depths[-1] + 2 if sizes else 0

    def draw(self, canvas: Canvas, frame: Frame, page_height: float) -> None:
        width = self._lefts[-1] - _APART
        start = (frame.width - width) / 2 if self.is_below else frame.columns.places[0, 0]
        start = min(start, frame.width - EDGE - width)
        top = self.height if self.is_below else page_height - 2
        for index, (trace, text) in enumerate(zip(self._traces, self._texts, strict=True)):
            row, column = divmod(index, len(self._lefts) - 1)
            left = start + self._lefts[column]
            label = Label(text, left + _sample_length(trace) + 3, top - self._depths[row], "left", "top")
            _draw_sample(canvas, trace, left, (label.box.bottom + label.box.top) / 2)
            canvas.write(label)


@dataclass(frozen=True, eq=False)
class ColourBar:
    scale: Any
    axis: Axis
    box: Box
    labels: list[Label]

    def draw(self, canvas: Canvas) -> None:
        left, bottom, right, top = self.box
        is_level = self.axis.letter == "x"
        ramp = np.linspace(self.axis.first, self.axis.last, 256).reshape((1, -1) if is_level else (-1, 1))
        colours: dict[str, Any] = {"cmap": colour_map(self.scale), "norm": Normalize(self.axis.first, self.axis.last)}
        canvas.axes.imshow(ramp, extent=(left, right, bottom, top), origin="lower", aspect="auto", **colours)
        for place, _ in ticks.ticks(self.axis) if self.axis.given.get("showticklabels", True) else ():
            if is_level:
                canvas.line([place, place], [bottom, bottom - ticks.TICK], AXES)
            else:
                canvas.line([right, right + ticks.TICK], [place, place], AXES)


def colour_bar(trace: Trace, frame: Frame, foot: float) -> ColourBar | None:
    """Right of the panels, or under `foot`, where their labels end."""
    coloured = trace if trace["type"] == "heatmap" else trace["marker"]
    if not coloured.get("showscale", trace["type"] == "heatmap" or "colorbar" in coloured):
        return None
    given = coloured.get("colorbar", {})
    is_level, share = given.get("orientation") == "h", given.get("len", 1)
    axis = Axis("x" if is_level else "y", given | {"side": "right"})
    axis.first, axis.last = limits(trace)
    if is_level:
        axis.start, axis.end = frame.columns.at(given.get("x", 0.5) + np.array([-share, share]) / 2)
        box = Box(axis.start, foot - 4 - _THICK, axis.end, foot - 4)
        labels = ticks.labels_below(axis, box.bottom)
        return ColourBar(coloured["colorscale"], axis, box, labels + ticks.title(axis, box.bottom, labels))
    low = given.get("y", 0.5) - (0 if given.get("yanchor") == "bottom" else share / 2)
    axis.start, axis.end = frame.rows.at([low, low + share])
    excess = max(0, axis.length - _LONGEST_BAR) / 2
    axis.start, axis.end = axis.start + excess, axis.end - excess
    left = frame.columns.places[-1, 1] + 6
    box = Box(left, axis.start, left + _THICK, axis.end)
    labels = ticks.thinned(ticks.labels_beside(axis, box.right, frame.width))
    return ColourBar(coloured["colorscale"], axis, box, labels + ticks.title(axis, box.right, labels))
