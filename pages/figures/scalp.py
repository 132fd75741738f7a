"""Heads and scalp maps, nose up and the subject's left on the left, all on one pair of axes."""

import textwrap
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.errors import CannotServe
from analysis.methods.scalp import PIXELS, interpolate
from analysis.study.electrodes import has_position, position
from pages.figures.heads import Heads
from pages.figures.style import DIVERGING, DRAWN_FOR, INK, MUTED, SEQUENTIAL, SURFACE, Figure, label

MIN_ELECTRODES = 6
_CROWDED = 8  # maps in a row; from here on their text is smaller
_BAR_WIDTH = 0.9  # of an upright colour bar with its text, in head radii
_SPACE = "\N{NO-BREAK SPACE}"
_ON_MAP = "#18212f"  # the maps' colours are the same in both themes, so what is drawn on them is too


@dataclass(frozen=True, eq=False)
class Scale:
    """A colour scale. Maps that are given the same Scale share one colour bar."""

    low: float
    high: float
    title: str = ""
    signed: bool = False
    form: str = ".2g"

    @classmethod
    def over(cls, values: Iterable[Any], title: str = "", signed: bool = False, form: str = ".2g") -> "Scale":
        """The scale that holds all these arrays; a signed one is centred on zero."""
        pooled = np.concatenate([np.ravel(part).astype(float) for part in values])
        pooled = pooled[np.isfinite(pooled)]
        if not len(pooled):
            pooled = np.zeros(1)
        if signed:
            reach = float(np.abs(pooled).max()) or 1.0
            return cls(-reach, reach, title, True, form)
        low, high = float(pooled.min()), float(pooled.max())
        return cls(low, high if high > low else low + 1, title, False, form)

    def text(self, value: float) -> str:
        avoid_exponent = self.form.endswith("g") and abs(value) >= 10
        plain = f"{value:,.0f}" if avoid_exponent else f"{value:z{self.form}}"
        return plain.replace("-", "−")

    def colours(self) -> dict[str, Any]:
        return {"colorscale": DIVERGING if self.signed else SEQUENTIAL, "zmin": self.low, "zmax": self.high}


@dataclass(frozen=True, eq=False)
class Map:
    values: pd.Series  # by channel; missing values and channels without a position are skipped
    scale: Scale
    title: str = ""
    marked: Collection[str] = ()  # ringed electrodes
    subject: str = ""  # whose page a click opens


def _polygon(x: np.ndarray, y: np.ndarray) -> str:
    return "M" + "L".join(f"{a:.3f},{b:.3f}" for a, b in zip(x, y, strict=True))


def _circle(x: float, y: float, radius: float) -> str:
    angles = np.linspace(0, 2 * np.pi, 61)
    return _polygon(x + radius * np.cos(angles), y + radius * np.sin(angles)) + "Z"


def head(x: float = 0, y: float = 0) -> dict[str, Any]:
    """The outline of a head of radius 1 at (x, y), as a Plotly shape."""
    arc = np.linspace(-np.pi / 2, np.pi / 2, 9)
    ears = [_polygon(x + side * (0.985 + 0.095 * np.cos(arc)), y + 0.18 * np.sin(arc)) for side in (-1, 1)]
    nose = _polygon(x + np.array([-0.14, 0, 0.14]), y + np.array([0.99, 1.15, 0.99]))
    return {"type": "path", "path": "".join([_circle(x, y, 1), nose, *ears]), "line": {"color": MUTED, "width": 1.5}}


def head_axes(x_range: Sequence[float], y_range: Sequence[float]) -> dict[str, Any]:
    """The layout that keeps heads round."""
    fixed = {"visible": False, "fixedrange": True, "constrain": "domain"}  # a stretched range would outlast a resize
    return {
        "xaxis": {**fixed, "range": list(x_range)},
        "yaxis": {**fixed, "range": list(y_range), "scaleanchor": "x"},
        "margin": {"l": 4, "r": 4, "t": 4, "b": 4},
        "showlegend": False,
        "dragmode": False,
    }


def _placed(values: pd.Series) -> pd.Series:
    return values[[has_position(name) for name in values.index]].dropna()


def _heatmap(z: np.ndarray, scale: Scale, **place: float) -> dict[str, Any]:
    return {
        "type": "heatmap",
        "z": z,
        "zsmooth": "fast",
        "showscale": False,
        "hoverinfo": "skip",
        **scale.colours(),
        **place,
    }


def _marker_sizes(n_electrodes: int) -> tuple[float, float, float]:
    """Return the pixels of a dot, a ring and its outline. On a dense cap they must leave the colours to be seen."""
    if n_electrodes > 100:
        return 1.5, 3.5, 0.8
    return (2.5, 7, 2) if n_electrodes > 40 else (4, 9, 2)


class _Dot(NamedTuple):
    x: float
    y: float
    size: float
    ring: float  # its width; 0 for an electrode that is not marked
    hover: str
    picks: str  # what a click on it chooses


def _electrodes(dots: Sequence[_Dot], click: str) -> dict[str, Any]:
    x, y, size, ring, hover, picks = map(list, zip(*dots, strict=True))
    return {
        "type": "scatter",
        "mode": "markers",
        "x": x,
        "y": y,
        "marker": {
            "size": size,
            "color": np.where(ring, "#ffffff", _ON_MAP),
            "opacity": np.where(ring, 1, 0.6),
            "line": {"color": _ON_MAP, "width": ring},
        },
        "hovertext": hover,
        "hoverinfo": "text",
        "customdata": picks,
        "meta": {"click": click},
    }


class _Sheet:
    """Gathers a figure's parts. Plotly's time goes by their number, so those of one kind become one."""

    def __init__(self, radius: float, click: str, marks: float) -> None:
        self.radius, self.click, self.marks = radius, click, marks
        self.titles: list[dict[str, Any]] = []
        self._images: list[dict[str, Any]] = []
        self._heads: list[str] = []
        self._masks: list[str] = []
        self._dots: dict[str, list[_Dot]] = defaultdict(list)  # by the parameter that a click sets
        self._legends: list[tuple[str, float, float, str]] = []  # text, x, y, and on which side of that it stands

    def add_map(self, item: Map, x: float, y: float) -> None:
        values, radius = _placed(item.values), self.radius
        self._heads.append(head(x, y)["path"])
        if item.title:
            self.titles.append(label(item.title, x, y + max(radius, 1.15) + 0.02, yanchor="bottom"))
        if len(values) < MIN_ELECTRODES:
            self._legends.append(("too few\nelectrodes", x, y, "middle center"))
            return
        points = np.array([position(name) for name in values.index])
        step = 2 * radius / (PIXELS - 1)
        image = interpolate(values.to_numpy(float), points, radius)
        self._images.append(_heatmap(image, item.scale, x0=x - radius, dx=step, y0=y - radius, dy=step))
        # A square with a round hole hides the image's corners.
        corners = (radius + 1.5 * step) * np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])
        self._masks.append(_polygon(x + corners[0], y + corners[1]) + "Z" + _circle(x, y, radius))
        dot, ring, outline = (self.marks * size for size in _marker_sizes(len(values)))
        marked = set(item.marked)
        for (name, value), (right, up) in zip(values.items(), points.tolist(), strict=True):
            size, width = (ring, outline) if name in marked else (dot, 0)
            hover = f"{name}: {item.scale.text(value)}"
            drawn = _Dot(round(x + right, 3), round(y + up, 3), size, width, hover, item.subject or name)
            self._dots["subject" if item.subject else self.click].append(drawn)

    def add_colour_bar(self, scale: Scale, x: float, y: float, half: float, thick: float) -> None:
        ramp = np.tile(np.linspace(scale.low, scale.high, 32), (2, 1))
        self._images.append(_heatmap(ramp, scale, x0=x - half * 31 / 32, dx=half / 16, y0=y - thick / 4, dy=thick / 2))
        blank_lines = f"{_SPACE}\n" * (2 + scale.title.count("\n"))  # the title is a line below, whatever the size
        self._legends += [
            (scale.text(scale.low) + _SPACE, x - half, y, "middle left"),
            (_SPACE + scale.text(scale.high), x + half, y, "middle right"),
            (blank_lines + scale.title, x, y, "middle center"),
        ]

    def add_upright_bar(self, scale: Scale, x: float, y: float, half: float, thick: float) -> None:
        ramp = np.tile(np.linspace(scale.low, scale.high, 32), (2, 1)).T
        self._images.append(_heatmap(ramp, scale, x0=x - thick / 4, dx=thick / 2, y0=y - half * 31 / 32, dy=half / 16))
        below = f"{scale.text(scale.low)}\n{_wrapped(scale.title, 10)}"
        self._legends += [  # blank lines move each text off the bar's end, whatever the size
            (f"{scale.text(scale.high)}\n{_SPACE}", x, y + half + 0.03, "middle center"),
            (f"{_SPACE}\n" * _line_count(below) + below, x, y - half - 0.03, "middle center"),
        ]

    def figure(self, layout: dict[str, Any]) -> Figure:
        text, x, y, side = zip(*self._legends, strict=True)
        legends = {
            "type": "scatter",
            "mode": "text",
            "text": text,
            "x": x,
            "y": y,
            "textposition": side,
            "textfont": {"color": MUTED},
            "hoverinfo": "skip",
            "cliponaxis": False,
        }
        masks = {"type": "path", "path": "".join(self._masks), "fillcolor": SURFACE, "fillrule": "evenodd"}
        shapes = [masks | {"line": {"width": 0}}, head() | {"path": "".join(self._heads)}]
        return {
            "data": [*self._images, *(_electrodes(dots, click) for click, dots in self._dots.items()), legends],
            "layout": {"shapes": shapes, "annotations": self.titles, **layout},
        }


def _wrapped(text: str, width: int) -> str:
    lines = text.replace(" Hz", f"{_SPACE}Hz").split("\n")
    return "\n".join(textwrap.fill(line, width, break_long_words=False) for line in lines).replace(_SPACE, " ")


def _line_count(text: str) -> int:
    return text.count("\n") + 1 if text else 0


def room_for(row_titles: Sequence[str]) -> float:
    """The width that they take, in lines of text."""
    return 0.6 * max((len(part) for title in row_titles for part in _wrapped(title, 10).split("\n")), default=0)


def scalp_maps(
    rows: Sequence[Sequence[Map]], row_titles: Sequence[str] = (), click: str = "", cell: float | None = None
) -> Figure:
    """Draw a grid of maps. Each scale's bar goes under the last row that uses it; `click` names a URL parameter.

    On paper the size is known, and `cell` is the width of each map's place, in lines of text.
    """
    given = rows, row_titles
    across = 20 if max(map(len, rows)) < 6 else 14
    if cell:
        across = int(2.1 * cell)
    rows = [[replace(item, title=_wrapped(item.title, across)) for item in row] for row in rows]
    row_titles = [_wrapped(title, 10) for title in row_titles]
    placed = [_placed(item.values) for row in rows for item in row]
    if max(map(len, placed), default=0) < MIN_ELECTRODES:
        raise CannotServe(f"A scalp map needs at least {MIN_ELECTRODES} electrodes with a known position.")
    names = {name for values in placed for name in values.index}
    radius = max(1.0, 0.03 + max(float(np.hypot(*position(name))) for name in names))
    columns = max(map(len, rows))
    # Text keeps its size while heads shrink, so a fuller grid needs more room for it.
    line = 0.14 + 0.055 * max(len(rows), columns / 2)
    if cell:
        line = (2 * radius + 0.35) / (cell - 1)
    is_crowded = columns >= _CROWDED or cell is not None
    pitch = 2 * radius + 0.35 + line
    sheet = _Sheet(radius, click, marks=min(1, cell / 12) if cell else 1)
    last_row = {item.scale: index for index, row in enumerate(rows) for item in row}
    # Two by two, the heads are as large as the height allows, and there is room to spare beside them.
    has_bar_beside = (len(rows), columns, len(last_row)) == (2, 2, 1) and not row_titles and not cell
    y = 0.0
    for index, row in enumerate(rows):
        title_lines = max(_line_count(item.title) for item in row)
        gap = line if is_crowded and title_lines else 0.05  # so that no name seems to belong to the head above it
        y -= max(radius, 1.15) + line * title_lines + gap
        for column, item in enumerate(row):
            sheet.add_map(item, column * pitch, y)
        if row_titles:
            title = label(row_titles[index], -radius - 0.25, y, xanchor="right", align="right", font={"color": INK})
            sheet.titles.append(title)
        y -= radius + 0.08
        scales = [scale for scale, last in last_row.items() if last == index and not has_bar_beside]
        title_lines_below = 0
        for scale in scales:
            under = [column * pitch for column, item in enumerate(row) if item.scale is scale]
            half, thick = 0.5 if len(under) == 1 else 1.0, 0.1
            if cell:  # the numbers at its ends must not reach the next bar's
                digits = max(len(scale.text(end)) for end in (scale.low, scale.high))
                half, thick = min(half, max(0.15, len(under) * pitch / 2 - 0.47 * line * (digits + 1))), 0.5 * line
                scale = replace(scale, title=_wrapped(scale.title, across * len(under)))
            sheet.add_colour_bar(scale, float(np.mean(under)), y - line / 2, half, thick)
            title_lines_below = max(title_lines_below, _line_count(scale.title))
        if scales:
            y -= line * (1 + title_lines_below)
    left = -pitch / 2 - line * room_for(row_titles)
    right = (columns - 0.5) * pitch
    if has_bar_beside:
        sheet.add_upright_bar(rows[0][0].scale, right + _BAR_WIDTH / 2, y / 2, half=0.8, thick=0.12)
        right += _BAR_WIDTH
    layout = head_axes([left, right], [y - 0.05, 0])
    return Heads(sheet.figure(layout | {"font": {"size": 0.85 * DRAWN_FOR}} if is_crowded else layout), *given)
