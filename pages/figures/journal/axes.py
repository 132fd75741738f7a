"""A figure's axes: which values each spans, as Plotly would choose them, and where a value falls on the page."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pages.figures.style import Figure

Trace = Mapping[str, Any]
_ROOM = 0.06  # of the range, around points and curves
_EQUAL_SHAPE = 0.75  # height over width, where equal distances are equal and the ranges are free


@dataclass(eq=False)
class Axis:
    name: str  # such as "x" or "y2"
    given: Mapping[str, Any]  # its part of the layout
    categories: dict[str, int] = field(default_factory=dict)
    domain: tuple[float, float] = (0, 1)  # its share of the figure
    anchor: str = ""  # the axis at whose start it is drawn
    first: float = 0  # the values at its start and end; on a logarithmic axis, their logarithms
    last: float = 1
    start: float = 0  # on the page
    end: float = 1

    @property
    def letter(self) -> str:
        return self.name[0]

    @property
    def is_log(self) -> bool:
        return self.given.get("type") == "log"

    @property
    def length(self) -> float:
        return self.end - self.start

    def numbers(self, values: Any) -> np.ndarray:
        """Values as floats, and categories as their places. A new category gets the next place."""
        is_named = self.given.get("type") == "category"
        if np.asarray(values).dtype.kind in "OU" and not is_named:
            is_named = any(isinstance(value, str) for value in values)
        if not is_named:
            return np.asarray(values, float)
        places = [
            np.nan if one is None else self.categories.setdefault(str(one), len(self.categories)) for one in values
        ]
        return np.array(places, float)

    def linear(self, numbers: Any) -> np.ndarray:
        numbers = np.asarray(numbers, float)
        return np.log10(np.where(numbers > 0, numbers, np.nan)) if self.is_log else numbers

    def at_linear(self, linear: Any) -> Any:
        return self.start + self.length * (linear - self.first) / (self.last - self.first)

    def at(self, numbers: Any) -> Any:
        return self.at_linear(self.linear(numbers))

    def holds(self, places: np.ndarray) -> np.ndarray:
        return (places >= self.start - 0.01) & (places <= self.end + 0.01)


Axes = dict[str, Axis]


def axes_of(trace: Trace, axes: Axes) -> tuple[Axis, Axis]:
    return axes[trace.get("xaxis", "x")], axes[trace.get("yaxis", "y")]


def _count_cells(heat_map: Trace, axis: Axis) -> int:
    rows, columns = np.shape(heat_map["z"])
    return columns if axis.letter == "x" else rows


def coordinates(trace: Trace, axis: Axis) -> np.ndarray:
    """Those that the trace gives, or else its even steps."""
    letter = axis.letter
    if letter in trace:
        return axis.numbers(trace[letter])
    other = "y" if letter == "x" else "x"
    n = _count_cells(trace, axis) if trace["type"] == "heatmap" else len(trace[other])
    return trace.get(f"{letter}0", 0) + trace.get(f"d{letter}", 1) * np.arange(n, dtype=float)


def cell_edges(trace: Trace, axis: Axis) -> np.ndarray:
    """A heat map's cells meet halfway between their centres."""
    centres = coordinates(trace, axis)
    if len(centres) == _count_cells(trace, axis) + 1:  # they are the edges
        return centres
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5]) * trace.get(f"d{axis.letter}", 1)
    between = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - between[0], between, 2 * centres[-1] - between[-1]]


def bar_ends(trace: Trace, axis: Axis, layout: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """Where each bar starts and ends along this axis."""
    values = coordinates(trace, axis)
    if _is_length(trace, axis):
        base = np.zeros(len(values)) + trace.get("base", 0)
        return base, base + values
    pitch = np.diff(np.unique(values)).min() if len(values) > 1 else 1
    half = np.asarray(trace.get("width", pitch * (1 - layout.get("bargap", 0.2))), float) / 2
    return values - half, values + half


def _is_length(bars: Trace, axis: Axis) -> bool:
    return (axis.letter == "x") == (bars.get("orientation") == "h")


def error_ends(trace: Trace, axis: Axis) -> tuple[np.ndarray, np.ndarray]:
    values, error = coordinates(trace, axis), trace[f"error_{axis.letter}"]
    above = np.asarray(error["array"], float)
    return values - np.asarray(error.get("arrayminus", above), float), values + above


def _extents(figure: Figure, axis: Axis) -> Iterator[tuple[Any, bool]]:
    """The values that the axis must hold, and whether they need room around them."""
    letter = axis.letter
    for trace in figure["data"]:
        if trace.get(f"{letter}axis", letter) != axis.name:
            continue
        if trace["type"] == "heatmap":
            yield cell_edges(trace, axis), False
        elif trace["type"] == "bar":
            low, high = bar_ends(trace, axis, figure["layout"])
            yield from [(low, not _is_length(trace, axis)), (high, True)]
        else:
            yield coordinates(trace, axis), letter == "y" or trace.get("mode") not in ("lines", "none")
            if f"error_{letter}" in trace:
                yield np.concatenate(error_ends(trace, axis)), True
    for shape in figure["layout"].get("shapes", ()):
        if shape.get(f"{letter}ref", letter) == axis.name and shape["type"] != "path":
            yield [shape[f"{letter}0"], shape[f"{letter}1"]], shape["type"] == "line"


def _range(figure: Figure, sharing: list[Axis]) -> tuple[float, float]:
    """That of the first axis, which the others match."""
    axis = sharing[0]
    parts = [(axis.linear(values), roomy) for one in sharing for values, roomy in _extents(figure, one)]
    parts = [(values[np.isfinite(values)], roomy) for values, roomy in parts if np.isfinite(values).any()]
    if not parts or axis.given.get("rangemode") == "tozero":
        parts.append((np.zeros(1), False))
    pooled = np.concatenate([values for values, _ in parts])
    room = _ROOM * np.ptp(pooled) or 0.1 * abs(pooled[0]) or 1.0
    low = min(values.min() - (room if roomy or not np.ptp(pooled) else 0) for values, roomy in parts)
    high = max(values.max() + (room if roomy or not np.ptp(pooled) else 0) for values, roomy in parts)
    if axis.categories:
        low, high = -0.5, len(axis.categories) - 0.5
    if axis.given.get("rangemode") == "tozero" and pooled.min() == 0:
        low = 0
    if axis.given.get("autorange") == "reversed":
        return high, low
    first, last = axis.given.get("range", (None, None))
    first, last = low if first is None else first, high if last is None else last
    return (first, last) if first != last else (first - 1, last + 1)


def _domain(layout: Mapping[str, Any], axis: Axis) -> tuple[float, float]:
    if "grid" not in layout:
        low, high = axis.given.get("domain", (0, 1))
        return low, high
    rows, columns = layout["grid"]["rows"], layout["grid"]["columns"]
    row, column = divmod(int(axis.name[1:] or 1) - 1, columns)
    place, n = (column, columns) if axis.letter == "x" else (rows - 1 - row, rows)
    return place / (n - 0.1), (place + 0.9) / (n - 0.1)


def _widen(axis: Axis, span: float) -> None:
    middle, half = (axis.first + axis.last) / 2, max(span, axis.last - axis.first) / 2
    axis.first, axis.last = middle - half, middle + half


def read_axes(figure: Figure) -> Axes:
    """Each with its range and its domain, but not yet its place on the page."""
    layout, axes = figure["layout"], {}
    for trace in figure["data"] or [{}]:
        pair = trace.get("xaxis", "x"), trace.get("yaxis", "y")
        for name, other in (pair, pair[::-1]):
            if name not in axes:
                given = layout.get(f"{name[0]}axis{name[1:]}", {})
                axes[name] = Axis(name, given, anchor=given.get("anchor", other))
    for axis in axes.values():
        axis.domain = _domain(layout, axes[axis.given.get("overlaying", axis.name)])
        leader = axes.get(axis.given.get("matches", ""), axis)
        followers = [one for one in axes.values() if one.given.get("matches") == leader.name]
        axis.first, axis.last = _range(figure, [leader, *followers])
    for axis in axes.values():
        if "scaleanchor" in axis.given and "constrain" not in axis.given:
            across = axes[axis.given["scaleanchor"]]
            _widen(axis, _EQUAL_SHAPE * (across.last - across.first))
            _widen(across, (axis.last - axis.first) / _EQUAL_SHAPE)
    return axes
