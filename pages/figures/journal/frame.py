"""Where the panels lie on the page. They keep their order and proportions, and their labels get the room they need."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pages.figures.journal.axes import Axes, Axis
from pages.figures.journal.labels import Box

EDGE = 2.5  # free around everything
_BETWEEN = {"x": 7.0, "y": 4.0}  # free between two panels' labels
_SHORTEST = 12.0  # of the panels together


class Track:
    """The columns or the rows of panels."""

    def __init__(self, letter: str, axes: Axes) -> None:
        self.letter = letter
        self.axes = [axis for axis in axes.values() if axis.letter == letter]
        self.spans: list[list[float]] = []  # in Plotly's "paper", which runs from 0 to 1
        for low, high in sorted(axis.domain for axis in self.axes):
            if self.spans and low < self.spans[-1][1] - 1e-6:
                self.spans[-1][1] = max(high, self.spans[-1][1])
            else:
                self.spans.append([low, high])
        self.before = np.zeros(len(self.spans))  # how far each one's labels reach out
        self.after = np.zeros(len(self.spans))
        self.places = np.zeros((len(self.spans), 2))  # each one's start and end on the page

    @property
    def spare(self) -> float:
        """All that is not a panel."""
        return self.before.sum() + self.after.sum() + 2 * EDGE + _BETWEEN[self.letter] * (len(self.spans) - 1)

    @property
    def end(self) -> float:
        """Where the last labels end."""
        return self.places[-1, 1] + self.after[-1]

    def share(self, axis: Axis) -> float:
        return (axis.domain[1] - axis.domain[0]) / np.diff(self.spans).sum()

    def lay(self, length: float, offset: float = 0) -> None:
        """Give the panels together this length, and put their axes on the page."""
        lengths = max(length, _SHORTEST) * np.diff(self.spans).ravel() / np.diff(self.spans).sum()
        place = offset + EDGE
        for index, own in enumerate(lengths):
            place += self.before[index]
            self.places[index] = place, place + own
            place += own + self.after[index] + _BETWEEN[self.letter]
        for axis in self.axes:
            axis.start, axis.end = self.at(axis.domain)

    def at(self, paper: Any) -> Any:
        """What lies beyond the last panel, such as a forest's p-values, reaches to the end of the labels."""
        shares, places = np.ravel(self.spans).tolist(), self.places.ravel().tolist()
        if shares[-1] < 0.99:
            shares, places = [*shares, 1], [*places, self.end]
        return np.interp(paper, shares, places)

    def nearest(self, place: float) -> int:
        return int(np.abs(place - np.clip(place, *self.places.T)).argmin())

    def make_room(self, index: int, low: float, high: float) -> bool:
        """For a label of one panel. Returns whether there was too little."""
        before, after = self.places[index, 0] - low, high - self.places[index, 1]
        lacked = before > self.before[index] + 0.2 or after > self.after[index] + 0.2
        self.before[index], self.after[index] = max(self.before[index], before), max(self.after[index], after)
        return bool(lacked)


class Frame:
    def __init__(self, axes: Axes, width: float) -> None:
        self.axes, self.width = axes, width
        self.columns, self.rows = Track("x", axes), Track("y", axes)

    @property
    def shape(self) -> float | None:
        """The panels' height over their width, if equal distances must be equal on both axes."""
        for up in self.rows.axes:
            if across := self.axes.get(up.given.get("scaleanchor", "")):
                own = abs((up.last - up.first) / (across.last - across.first))
                return own * self.columns.share(across) / self.rows.share(up)
        return None

    def lay(self, height: float, tallest: float, foot: float) -> None:
        """`height` is that of the panels together, unless their shape is fixed: then it is `tallest` at most."""
        free = width = self.width - self.columns.spare
        if shape := self.shape:
            width = min(free, tallest / shape)
            height = width * shape
        self.columns.lay(width, (free - width) / 2)
        self.rows.lay(height, foot)

    def make_room(self, x: float, y: float, boxes: Iterable[Box]) -> bool:
        """For the labels of the panel that is nearest to (x, y). Returns whether there was too little."""
        column, row = self.columns.nearest(x), self.rows.nearest(y)
        lacked = False
        for box in boxes:
            lacked |= self.columns.make_room(column, box.left, box.right)
            lacked |= self.rows.make_room(row, box.bottom, box.top)
        return lacked

    def make_room_around(self, boxes: Iterable[Box]) -> bool:
        """For what stands outside all panels, and may run along several."""
        lacked = False
        for box in boxes:
            for track, low, high in ((self.columns, box.left, box.right), (self.rows, box.bottom, box.top)):
                lacked |= track.make_room(0, low, -np.inf)
                lacked |= track.make_room(-1, np.inf, high)
        return lacked

    def at(self, letter: str, reference: str, values: Any) -> Any:
        """The place of a shape's or an annotation's coordinate."""
        if reference == "paper":
            return (self.columns if letter == "x" else self.rows).at(values)
        name, _, is_domain = reference.partition(" ")
        axis = self.axes[name]
        return axis.start + axis.length * np.asarray(values, float) if is_domain else axis.at(values)


def panel(across: Axis, up: Axis) -> Box:
    return Box(across.start, up.start, across.end, up.end)
