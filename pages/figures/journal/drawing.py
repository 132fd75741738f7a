"""Lays a figure out until its labels fit, draws it, and saves it."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Sheet
from PIL import Image

from pages.figures.heads import Heads
from pages.figures.journal import ticks
from pages.figures.journal.axes import Axis, axes_of, read_axes
from pages.figures.journal.canvas import AXES, BELOW, GROUND, Canvas, rgba
from pages.figures.journal.frame import EDGE, Frame, panel
from pages.figures.journal.keys import ColourBar, Key, colour_bar
from pages.figures.journal.labels import SANS, Label, families
from pages.figures.journal.page import TALLEST, WIDTHS
from pages.figures.journal.shapes import annotations, draw_shape
from pages.figures.journal.traces import draw_trace, trace_labels, with_colour
from pages.figures.journal.vocabulary import POINTER
from pages.figures.style import GRID, MUTED, Figure

DPI = 600
_MOST_ROUNDS = 12
_ROW = 26.0  # at most, for each category of a forest
_NAMES_SHARE = 0.4  # of the width, for the names left of a plot
_SETTINGS = {
    "svg.fonttype": "none",
    "svg.hashsalt": "figure",
    "text.hinting": "no_hinting",
    "image.composite_image": False,
}
_ONE_AT_A_TIME = threading.Lock()  # matplotlib's settings and fonts are shared by all threads


class _Layout:
    """The panels' places, and all text but the key's."""

    def __init__(self, figure: Figure, pixels: int, width: float) -> None:
        self.layout = figure["layout"]
        self.traces = [with_colour(trace, index) for index, trace in enumerate(figure["data"])]
        self.axes = read_axes(figure)
        self.frame = Frame(self.axes, width)
        self.key = Key(self.traces, self.layout, width)
        self.labels: list[Label] = []
        self.bars: list[ColourBar] = []
        self._height = min(TALLEST, pixels * (0.42 if width == WIDTHS[1] else 0.5))  # of the panels together
        if rows := max(len(axis.categories) for axis in self.frame.rows.axes):
            self._height = min(self._height, _ROW * rows)
        tallest = float("inf") if isinstance(figure, Heads) else min(TALLEST, 1.4 * self._height)
        for _ in range(_MOST_ROUNDS):
            if self.frame.shape:
                tallest = max(tallest, self._height)
            self.frame.lay(self._height, tallest, self.key.height if self.key.is_below else 0)
            self.page_height = self.frame.rows.end + EDGE + (0 if self.key.is_below else self.key.height)
            if not self._letter():
                break

    def edge(self, axis: Axis) -> float:
        """Where the axis is drawn."""
        other = self.axes[axis.anchor]
        return other.end if axis.given.get("side") == "right" else other.start

    def _grow_for(self, names: list[Label]) -> bool:
        """Make the plot tall enough for the names beside it. Returns whether it grew."""
        factor = 1.0
        for one, other in pairwise(names):
            between = 3 if "\n" in one.text + other.text else 0.6  # so that the lines of one name belong together
            needed = (one.box.top - one.box.bottom + other.box.top - other.box.bottom) / 2 + between
            factor = max(factor, needed / max(abs(one.y - other.y), 0.1))
        height = self.frame.rows.places[:, 1].sum() - self.frame.rows.places[:, 0].sum()
        before, self._height = self._height, max(self._height, min(2 * TALLEST, factor * height) if factor > 1 else 0)
        return self._height > before + 0.5

    def _add(self, x: float, y: float, labels: list[Label]) -> bool:
        self.labels += labels
        return self.frame.make_room(x, y, [label.box for label in labels])

    def _letter_axis(self, axis: Axis) -> bool:
        edge, middle, grew = self.edge(axis), (axis.start + axis.end) / 2, False
        if axis.letter == "x":
            labels = ticks.labels_below(axis, edge)
            return self._add(middle, edge, labels + ticks.title(axis, edge, labels))
        labels = ticks.labels_beside(axis, edge, _NAMES_SHARE * self.frame.width)
        if ticks.has_names(axis):
            grew = self._grow_for(labels)
        labels = ticks.thinned(labels)
        return self._add(edge, middle, labels + ticks.title(axis, edge, labels)) or grew

    def _letter(self) -> bool:
        """Place all text, and make room for it. Returns whether the panels have to move."""
        self.labels, self.bars = [], []
        lacked = [self._letter_axis(axis) for axis in self.axes.values()]
        foot = min((label.box.bottom for label in self.labels), default=self.frame.rows.places[0, 0])
        inside = [label for trace in self.traces for label in trace_labels(trace, self.axes)]
        for label in inside + annotations(self.layout.get("annotations", ()), self.frame):
            lacked.append(self._add(label.x, label.y, [label]))
        for trace in self.traces:
            if bar := colour_bar(trace, self.frame, foot):
                self.bars.append(bar)
                self.labels += bar.labels
                lacked.append(self.frame.make_room_around([bar.box, *(label.box for label in bar.labels)]))
        return any(lacked)


def _draw_axis(canvas: Canvas, axis: Axis, other: Axis, edge: float) -> None:
    def line(along: list[float], across: list[float], layer: float = AXES, **look: object) -> None:
        x, y = (along, across) if axis.letter == "x" else (across, along)
        canvas.line(x, y, layer, None, **look)

    if not axis.given.get("visible", True):
        return
    line([axis.start, axis.end], [edge, edge], solid_capstyle="projecting")
    outward = ticks.TICK if axis.given.get("side") == "right" else -ticks.TICK
    is_numbered = axis.given.get("showticklabels", True) or "matches" in axis.given
    for place, text in ticks.ticks(axis) if is_numbered else ():
        if text:
            line([place, place], [edge, edge + outward])
        if axis.categories and axis.letter == "y":  # it leads the eye from a name to its mark
            line([place, place], [other.start, other.end], BELOW + 1, color=rgba(GRID))
    if axis.given.get("zeroline") and axis.holds(zero := axis.at(0)):
        line([zero, zero], [other.start, other.end], BELOW + 1, color=rgba(axis.given.get("zerolinecolor", MUTED)))


@contextmanager
def drawn(figure: Figure, height: int, width: float) -> Iterator[Sheet]:
    """The finished figure, which can only be measured or saved within the block."""
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", _SETTINGS]):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        laid = _Layout(figure, height, width)
        canvas = Canvas(width, laid.page_height)
        for trace in laid.traces:
            draw_trace(canvas, trace, laid.axes, laid.layout)
        if "plot_bgcolor" in laid.layout:
            for pair in dict.fromkeys(axes_of(trace, laid.axes) for trace in laid.traces):
                canvas.rectangle(panel(*pair), rgba(laid.layout["plot_bgcolor"]), GROUND)
        for shape in laid.layout.get("shapes", ()):
            if shape.get("name") != POINTER["name"]:
                draw_shape(canvas, shape, laid.frame)
        for axis in laid.axes.values():
            _draw_axis(canvas, axis, laid.axes[axis.anchor], laid.edge(axis))
        for bar in laid.bars:
            bar.draw(canvas)
        for label in laid.labels:
            canvas.write(label)
        laid.key.draw(canvas, laid.frame, laid.page_height)
        yield canvas.sheet


def saved(figure: Figure, height: int, width: float, kind: str) -> bytes:
    file = io.BytesIO()
    with drawn(figure, height, width) as sheet:
        if kind == "png":  # without transparency, which some journals refuse
            sheet.set_dpi(DPI)
            pixels, size = FigureCanvasAgg(sheet).print_to_buffer()
            Image.frombytes("RGBA", size, pixels).convert("RGB").save(file, "png", dpi=(DPI, DPI))
            return file.getvalue()
        sheet.savefig(file, format="svg", dpi=DPI, metadata={"Date": None})
    # The file is opened on other machines, so it names their fonts too, and it needs no outside definition.
    here, anywhere = (", ".join(f"'{name}'" for name in names) for names in (families(), SANS))
    text = re.sub(r"<!DOCTYPE[^>]*>\n", "", file.getvalue().decode(), count=1)
    return text.replace(here, f"{anywhere}, 'DejaVu Sans', sans-serif").encode()
