"""The page, on which everything is drawn in points from its lower left corner."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.figure import Figure as Sheet
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox, TransformedBbox

from pages.figures.journal.labels import Box, Label, font
from pages.figures.journal.page import PIXEL
from pages.figures.journal.vocabulary import DASHES
from pages.figures.style import INK, THEMES

Colour = tuple[float, float, float, float]
GROUND, BELOW, IMAGES, BARS, TRACES, ABOVE, AXES, TEXT = range(0, 80, 10)  # layers, from the back
THINNEST = 0.35  # a printer loses thinner lines


def rgba(colour: str, opacity: float = 1.0) -> Colour:
    colour = THEMES["light"].get(colour, colour)
    if colour.startswith("rgb"):
        red, green, blue, *alpha = map(float, re.findall(r"[\d.]+", colour))
        return red / 255, green / 255, blue / 255, opacity * (alpha[0] if alpha else 1)
    return to_rgba(colour, opacity)


def colour_map(scale: Sequence[Sequence[Any]]) -> ListedColormap:
    """Plotly's colour scale, which mixes red, green and blue between its stops."""
    stops = [stop for stop, _ in scale]
    channels = np.transpose([rgba(colour) for _, colour in scale])
    return ListedColormap(np.transpose([np.interp(np.linspace(0, 1, 256), stops, own) for own in channels]))


def thickness(pixels: float) -> float:
    return max(THINNEST, PIXEL * pixels) if pixels else 0.0


def stroke(line: Mapping[str, Any], opacity: float = 1.0) -> dict[str, Any]:
    """Plotly's `line` in matplotlib's words."""
    width = thickness(line.get("width", 2))
    dashes = tuple(length * max(1, 0.8 / (width or 1)) for length in DASHES[line.get("dash", "solid")])  # or they merge
    return {
        "color": rgba(line.get("color", INK), opacity),
        "linewidth": width,
        "linestyle": (0, dashes) if dashes else "solid",
    }


class Canvas:
    def __init__(self, width: float, height: float) -> None:
        self.sheet = Sheet(figsize=(width / 72, height / 72), dpi=72, facecolor="white")
        self.axes = self.sheet.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height), autoscale_on=False)
        self.axes.set_axis_off()

    def keep_within(self, artist: Artist, box: Box | None) -> None:
        artist.set_clip_on(box is not None)
        if box is not None:
            artist.set_clip_box(TransformedBbox(Bbox.from_extents(*box), self.axes.transData))

    def line(self, x: Any, y: Any, layer: float, within: Box | None = None, **look: Any) -> None:
        """A gap in x or y lifts the pen."""
        plain: dict[str, Any] = {"color": rgba(INK), "linewidth": 0.5, "solid_capstyle": "butt"}
        self.keep_within(self.axes.add_artist(Line2D(x, y, zorder=layer, snap=False, **plain | look)), within)

    def area(self, path: Path, colour: Colour, layer: float, within: Box | None = None) -> None:
        patch = PathPatch(path, facecolor=colour, edgecolor="none", linewidth=0, zorder=layer, snap=False)
        self.keep_within(self.axes.add_artist(patch), within)

    def rectangle(self, box: Box, colour: Colour, layer: float, within: Box | None = None) -> None:
        corners = [(box.left, box.bottom), (box.right, box.bottom), (box.right, box.top), (box.left, box.top)]
        self.area(polygons([np.array(corners)]), colour, layer, within)

    def write(self, label: Label) -> None:
        for line, x, y, end in label.baselines():
            if line.strip():
                self.axes.text(
                    x,
                    y,
                    line,
                    fontproperties=font(label.size, label.bold),
                    color=rgba(label.colour),
                    horizontalalignment=end,
                    verticalalignment="baseline",
                    rotation=90 if label.turned else 0,
                    rotation_mode="anchor",
                    parse_math=False,
                    zorder=TEXT,
                )


def polygons(outlines: Sequence[np.ndarray]) -> Path:
    """One path of closed outlines, each of which is (points, 2)."""
    return Path.make_compound_path(*(Path(np.vstack([own, own[:1]]), closed=True) for own in outlines))
