"""One look for every figure: colours, the template, and the last pass before a figure is sent."""

import base64
import functools
import html
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from analysis.export import office_text
from analysis.selection.cohort import GUESTS, Cohort
from analysis.selection.group_colours import CONTROLS_PLACE, chosen_set, places
from analysis.study.colours import COLOUR_SETS

Figure = dict[str, Any]  # Plotly's own JSON: far quicker to build than its checked classes

# Stand-ins for colours that depend on the theme; `themed` resolves them.
INK, MUTED, GRID, SURFACE, WASH = "@ink", "@muted", "@grid", "@surface", "@wash"
THEMES = {
    "light": {INK: "#18212f", MUTED: "#5b6678", GRID: "#e3e7ee", SURFACE: "#ffffff", WASH: "#f1f3f7"},
    "dark": {INK: "#e9edf4", MUTED: "#a1acbd", GRID: "#303a4a", SURFACE: "#1a212c", WASH: "#242d3b"},
}
FONT = 'Inter, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'

# By a colour that the dark theme would swallow, the one that stands for it there.
_ON_DARK = {one.on_white: one.on_dark for own in COLOUR_SETS.values() for one in own.colours if one.on_dark}

# For categories that are no groups, such as tasks. No set of the groups' colours has any of these, or ACCENT.
PALETTE = ("#c76ba3", "#c99700", "#56b4e9", "#8c6d4f", "#7f8a99", "#7fae3b", "#b3324b", "#3f9ba5")
SYMBOLS = ("circle", "square", "triangle-up", "cross", "star", "triangle-down", "x", "hexagon")
DASHES = ("solid", "dot", "dashdot", "longdash")
ACCENT = "#7d6bd9"  # for what belongs to no group


def _scale(*colours: str) -> list[list[Any]]:
    return [[index / (len(colours) - 1), colour] for index, colour in enumerate(colours)]


SEQUENTIAL = _scale("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725")  # viridis
DIVERGING = _scale("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")  # ColorBrewer RdBu

GRAPH_CONFIG = {"displayModeBar": False, "showSendToCloud": False, "displaylogo": False, "showTips": False}
DRAWN_FOR = 13  # the text size that all sizes are written for; markers and lines grow with the text
MOST_LISTED = 10_000  # points of one trace; the scripts that read points expect a list, and their figures have fewer
_VERBATIM = {"customdata", "meta", "hovertemplate", "texttemplate"}


class GroupStyle:
    """A group's colour, symbol and dash; they stay the same whichever groups are chosen."""

    def __init__(self, cohort: Cohort, group: str) -> None:
        place = places(cohort).get(group, CONTROLS_PLACE)
        self.colour = COLOUR_SETS[chosen_set(cohort.study)].at(place).on_white
        if group == GUESTS and cohort.all_guests:
            self.colour, self.symbol, self.dash = ACCENT, "star", "solid"
        elif len(cohort.all_groups) == 1:
            self.symbol, self.dash = SYMBOLS[0], DASHES[0]
        elif place == CONTROLS_PLACE:
            self.symbol, self.dash = "diamond", "dash"
        else:
            self.symbol = SYMBOLS[(place - 1) % len(SYMBOLS)]
            self.dash = DASHES[(place - 1) % len(DASHES)]


def css_colour(colour: str) -> str:
    """A group's colour outside a figure, where `themed` does not reach."""
    return f"light-dark({colour}, {_ON_DARK.get(colour, colour)})"


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def _on_dark(colour: str) -> str:
    if match := re.fullmatch(r"rgba\((\d+),(\d+),(\d+),([\d.]+)\)", colour):
        *parts, opacity = match.groups()
        opaque = "#" + "".join(f"{int(part):02x}" for part in parts)
        return translucent(_ON_DARK[opaque], float(opacity)) if opaque in _ON_DARK else colour
    return _ON_DARK.get(colour, colour)


def figure(traces: Iterable[dict[str, Any]], x: Any = "", y: Any = "", **layout: Any) -> Figure:
    """A figure with titled axes. `layout` is Plotly's, and may add to `xaxis` and `yaxis`."""
    for axis, title in (("xaxis", x), ("yaxis", y)):
        layout[axis] = {"title": {"text": title}} | layout.get(axis, {})
    return {"data": list(traces), "layout": layout}


def band(x: Any, low: Any, high: Any, colour: str, edge: str = "", **trace: Any) -> dict[str, Any]:
    """A shaded interval around a curve. Pale shades look alike in grey, so a group's gets its dash as an `edge`."""
    x, low, high = np.asarray(x), np.asarray(low), np.asarray(high)
    outline = {"mode": "lines", "line": {"color": translucent(colour, 0.6), "width": 0.6, "dash": edge}} if edge else {}
    return {
        "type": "scatter",
        "x": np.concatenate([x, x[::-1]]),
        "y": np.concatenate([high, low[::-1]]),
        "mode": "none",
        "fill": "toself",
        "fillcolor": translucent(colour, 0.18),
        "hoverinfo": "skip",
        "showlegend": False,
        **outline,
        **trace,
    }


def rule(x: float | None = None, y: float | None = None, dash: str = "dot", **shape: Any) -> dict[str, Any]:
    """A line across the whole plot, upright at `x` or level at `y`."""
    place: dict[str, Any]
    if y is None:
        place = {"x0": x, "x1": x, "yref": "y domain", "y0": 0, "y1": 1}
    else:
        place = {"y0": y, "y1": y, "xref": "x domain", "x0": 0, "x1": 1}
    return {"type": "line", "line": {"color": MUTED, "width": 1.5, "dash": dash}, **place, **shape}


def label(text: str, x: float, y: float, **annotation: Any) -> dict[str, Any]:
    return {"text": text, "x": x, "y": y, "showarrow": False, **annotation}


def _template() -> dict[str, Any]:
    axis = {
        "automargin": True,
        "gridcolor": GRID,
        "linecolor": GRID,
        "zeroline": False,
        "tickfont": {"color": MUTED},
        "title": {"standoff": 8, "font": {"size": DRAWN_FOR}},
        "ticklabelstandoff": 4,
        "exponentformat": "power",
    }
    colour_bar = {"thickness": 12, "outlinewidth": 0, "title": {"side": "right", "font": {"size": DRAWN_FOR}}}
    return {
        "layout": {
            "font": {"family": FONT, "size": DRAWN_FOR, "color": INK},
            "paper_bgcolor": SURFACE,
            "plot_bgcolor": SURFACE,
            "colorway": PALETTE,
            "margin": {"l": 8, "r": 12, "t": 12, "b": 8},
            "xaxis": axis,
            "yaxis": axis,
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            "hovermode": "closest",
            "hoverlabel": {"font": {"family": FONT, "size": DRAWN_FOR}, "namelength": -1},
        },
        "data": {"heatmap": [{"colorbar": colour_bar}]},
    }


def _packed(values: np.ndarray, dtype: str) -> dict[str, str]:
    """In Plotly's binary form, which is far shorter than a list, and quicker to write."""
    data = base64.b64encode(values.astype(f"<{dtype}").tobytes()).decode()
    return {"dtype": dtype, "bdata": data, "shape": ",".join(map(str, values.shape))}


def _numbers(values: np.ndarray, key: str) -> Any:
    if key == "z" and values.ndim == 2:
        return _packed(values, "f4")
    is_long_line = key in ("x", "y") and values.dtype.kind == "f" and len(values) > MOST_LISTED
    return _packed(values, "f8") if is_long_line else values.tolist()


@functools.lru_cache(maxsize=4096)  # a line may name its subject at every point
def _plain(text: str) -> str:
    # A picture is made through SVG, which forbids the same signs as an Office file.
    return html.escape(office_text(text), quote=False).replace("\n", "<br>")


def themed(figure: Figure, theme: str = "light", size: int = 14) -> Figure:
    """Apply the theme, and make every string plain text: Plotly reads markup, and names come from users.

    A newline becomes a line break. Templates are left as they are, so a name enters one only through `%{text}`.
    """
    colours = THEMES[theme]
    zoom = size / DRAWN_FOR

    def grown(part: Any, name: str, parent: str) -> Any:
        is_a_size = name == "size" or (name == "width" and parent == "line")
        return np.multiply(part, zoom).round(1) if is_a_size else part

    def walk(item: Any, key: str = "") -> Any:
        if isinstance(item, pd.Series | pd.Index):
            item = item.to_numpy()
        if key in _VERBATIM:
            return item.tolist() if isinstance(item, np.ndarray) else item
        if isinstance(item, str):
            if key.endswith("color") and item in colours:
                return colours[item]
            if theme == "dark" and key.endswith(("color", "colorscale")):
                item = _on_dark(item)
            return _plain(item)
        if isinstance(item, Mapping):
            return {name: walk(grown(part, name, key), name) for name, part in item.items()}
        if isinstance(item, np.ndarray) and item.dtype.kind in "fiub":
            return _numbers(item, key)
        if isinstance(item, list | tuple | np.ndarray):
            return [walk(part, key) for part in item]
        return item.item() if isinstance(item, np.generic) else item

    return walk({"data": figure["data"], "layout": {"template": _template()} | figure["layout"]})
