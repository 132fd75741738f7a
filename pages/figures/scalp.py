"""Heads and scalp maps, nose up and the subject's left on the left, all on one pair of axes."""

import textwrap
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import CannotServe
from analysis.methods.scalp import PIXELS, interpolate
from analysis.methods.statistics import ALPHA
from analysis.study.electrodes import has_position, position
from pages.figures.style import DIVERGING, INK, MUTED, SEQUENTIAL, SURFACE, Figure, label

MIN_ELECTRODES = 6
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


def difference_map(
    tests: pd.DataFrame, groups: Sequence[str], scale: Scale | None = None, title: str | None = None
) -> Map:
    """From tests by channel: two groups' difference, or F for more, with significant channels ringed."""
    marked = tests.index[tests["p_value"] < ALPHA]
    if len(groups) > 2:
        values = tests["statistic"]
        own_title = "any difference"
        scale = scale or Scale.over([values, [0]], "F")
    else:
        values = tests["difference"]
        own_title = " − ".join(groups)
        scale = scale or Scale.over([values], signed=True)
    return Map(values, scale, own_title if title is None else title, marked)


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
    fixed = {"visible": False, "fixedrange": True}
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


def _draw(drawing: Figure, item: Map, x: float, y: float, radius: float, click: str) -> None:
    layout = drawing["layout"]
    values = _placed(item.values)
    layout["annotations"].append(label(item.title, x, y + max(radius, 1.15) + 0.02, yanchor="bottom"))
    if len(values) < MIN_ELECTRODES:
        layout["shapes"].append(head(x, y))
        layout["annotations"].append(label("too few\nelectrodes", x, y, font={"color": MUTED}))
        return
    points = np.array([position(name) for name in values.index])
    step = 2 * radius / (PIXELS - 1)
    image = interpolate(values.to_numpy(float), points, radius)
    drawing["data"].append(_heatmap(image, item.scale, x0=x - radius, dx=step, y0=y - radius, dy=step))
    # A square with a round hole hides the image's corners.
    corners = (radius + 2 * step) * np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])
    mask = _polygon(x + corners[0], y + corners[1]) + "Z" + _circle(x, y, radius)
    layout["shapes"] += [
        {"type": "path", "path": mask, "fillcolor": SURFACE, "fillrule": "evenodd", "line": {"width": 0}},
        head(x, y),
    ]
    ringed = values.index.isin(list(item.marked))
    dot, ring, outline = _marker_sizes(len(values))
    drawing["data"].append(
        {
            "type": "scatter",
            "mode": "markers",
            "x": np.round(x + points[:, 0], 3),
            "y": np.round(y + points[:, 1], 3),
            "marker": {
                "size": np.where(ringed, ring, dot),
                "color": np.where(ringed, "#ffffff", _ON_MAP),
                "opacity": np.where(ringed, 1, 0.6),
                "line": {"color": _ON_MAP, "width": np.where(ringed, outline, 0)},
            },
            "hovertext": [f"{name}: {item.scale.text(value)}" for name, value in values.items()],
            "hoverinfo": "text",
            "customdata": [item.subject or name for name in values.index],
            "meta": {"click": "subject" if item.subject else click},
        }
    )


def _colour_bar(drawing: Figure, scale: Scale, x: float, y: float, half: float) -> None:
    ramp = np.tile(np.linspace(scale.low, scale.high, 32), (2, 1))
    drawing["data"].append(_heatmap(ramp, scale, x0=x - half * 31 / 32, dx=half / 16, y0=y - 0.025, dy=0.05))
    small = {"font": {"color": MUTED}}
    drawing["layout"]["annotations"] += [
        label(scale.text(scale.low), x - half, y, xanchor="right", xshift=-3, **small),
        label(scale.text(scale.high), x + half, y, xanchor="left", xshift=3, **small),
        label(scale.title, x, y - 0.06, yanchor="top", **small),
    ]


def _wrapped(text: str, width: int) -> str:
    return "\n".join(textwrap.fill(line, width, break_long_words=False) for line in text.split("\n"))


def _line_count(text: str) -> int:
    return text.count("\n") + 1 if text else 0


def scalp_maps(rows: Sequence[Sequence[Map]], row_titles: Sequence[str] = (), click: str = "") -> Figure:
    """Draw a grid of maps. Each scale's bar goes under the last row that uses it; `click` names a URL parameter."""
    across = 20 if max(map(len, rows)) < 6 else 14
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
    pitch = 2 * radius + 0.35 + line
    drawing: Figure = {"data": [], "layout": {"shapes": [], "annotations": []}}
    last_row = {item.scale: index for index, row in enumerate(rows) for item in row}
    y = 0.0
    for index, row in enumerate(rows):
        title_lines = max(_line_count(item.title) for item in row)
        y -= max(radius, 1.15) + line * title_lines + 0.05
        for column, item in enumerate(row):
            _draw(drawing, item, column * pitch, y, radius, click)
        if row_titles:
            title = label(row_titles[index], -radius - 0.25, y, xanchor="right", align="right", font={"color": INK})
            drawing["layout"]["annotations"].append(title)
        y -= radius + 0.08
        scales = [scale for scale, last in last_row.items() if last == index]
        for scale in scales:
            under = [column * pitch for column, item in enumerate(row) if item.scale is scale]
            _colour_bar(drawing, scale, float(np.mean(under)), y - line / 2, 0.5 if len(under) == 1 else 1.0)
        if any(scale.title for scale in scales):
            y -= 2 * line
        elif scales:
            y -= line
    longest = max((len(part) for title in row_titles for part in title.split("\n")), default=0)
    left = -pitch / 2 - 0.5 * line * longest
    drawing["layout"] |= head_axes([left, (columns - 0.5) * pitch], [y - 0.05, 0])
    return drawing
