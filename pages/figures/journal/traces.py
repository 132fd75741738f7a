"""Points, curves, bars and heat maps."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import Normalize

from analysis.study.cleaning.faults import runs
from pages.figures.journal.axes import Axes, Axis, Trace, axes_of, bar_ends, cell_edges, coordinates, error_ends
from pages.figures.journal.canvas import BARS, IMAGES, TRACES, Canvas, colour_map, polygons, rgba, stroke, thickness
from pages.figures.journal.frame import panel
from pages.figures.journal.labels import Box, Label, width_of
from pages.figures.journal.page import PIXEL, SMALL
from pages.figures.journal.vocabulary import SYMBOLS
from pages.figures.style import INK, PALETTE, SURFACE

_LIKE_PLOTLY = {"D": 0.92, "*": 1.45, "P": 1.2, "X": 1.15, "^": 1.1, "v": 1.1, "h": 1.1}  # sizes, against a circle's
_MOST_SHAPES = 1000  # cells of a heat map; more become an image


def modes(trace: Trace) -> list[str]:
    is_short = len(trace.get("y", ())) < 20
    return trace.get("mode", "lines+markers" if is_short else "lines").split("+")


def with_colour(trace: Trace, index: int) -> Trace:
    """A line without a colour takes the markers', markers take the line's, and else both take the palette's next."""
    line, marker = trace.get("line", {}), trace.get("marker", {})
    given = [part["color"] for part in (line, marker) if isinstance(part.get("color"), str)]
    colour = {"color": given[0] if given else PALETTE[index % len(PALETTE)]}
    return {**trace, "line": colour | line, "marker": colour | marker}


def limits(trace: Trace) -> tuple[float, float]:
    """The values at the two ends of its colour scale."""
    values = np.asarray(trace["z"] if trace["type"] == "heatmap" else trace["marker"]["color"], float)
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    low, high = trace.get("zmin", values.min()), trace.get("zmax", values.max())
    return (low, high) if high > low else (low - 0.5, high + 0.5)


def _each(value: Any, n: int) -> np.ndarray:
    """A value for each point. Plotly takes one for all, too."""
    return np.full(n, value) if np.ndim(value) == 0 else np.asarray(value)[:n]


def _marker_colours(trace: Trace, n: int) -> np.ndarray:
    marker = trace["marker"]
    if "colorscale" in marker:
        colours = colour_map(marker["colorscale"])(Normalize(*limits(trace))(_each(marker["color"], n)))
    else:
        colours = np.array([rgba(colour) for colour in _each(marker["color"], n)]).reshape(n, 4)
    return colours


def draw_markers(canvas: Canvas, trace: Trace, x: np.ndarray, y: np.ndarray, shown: np.ndarray, layer: float) -> None:
    marker, n = trace["marker"], len(x)
    outline = marker.get("line", {})
    opacity = trace.get("opacity", 1) * _each(marker.get("opacity", 1), n)
    faces, edges = _marker_colours(trace, n), np.tile(rgba(outline.get("color", INK)), (n, 1))
    faces[:, 3] *= opacity
    edges[:, 3] *= opacity
    sizes = PIXEL * _each(marker.get("size", 6), n)
    if "text" in modes(trace):  # the type does not shrink, so the marker has to hold it
        sizes = np.maximum(sizes, [max(SMALL, width_of(str(text))) + 2 for text in _each(trace["text"], n)])
    widths, symbols = _each(outline.get("width", 0), n), _each(marker.get("symbol", "circle"), n)
    for symbol in dict.fromkeys(symbols):
        own = shown & (symbols == symbol) & (opacity > 0)
        if not own.any():
            continue
        shape, is_open = SYMBOLS[symbol.removesuffix("-open")], symbol.endswith("-open")
        canvas.axes.scatter(
            x[own],
            y[own],
            s=(_LIKE_PLOTLY.get(shape, 1) * sizes[own]) ** 2,
            marker=shape,
            facecolors="none" if is_open else faces[own],
            edgecolors=(faces if is_open else edges)[own],
            linewidths=[thickness(max(width, 1.3) if is_open else width) for width in widths[own]],
            zorder=layer,
            clip_on=False,
            snap=False,
        )


def _error_bars(canvas: Canvas, trace: Trace, along: Axis, other: np.ndarray, layer: float, within: Box) -> None:
    error = trace[f"error_{along.letter}"]
    low, high = map(along.at, error_ends(trace, along))
    cap, gap = PIXEL * error.get("width", 4), np.full(len(low), np.nan)
    lengthwise, crosswise = [low, high, gap], [other, other, gap]
    if cap:
        for end in np.where(low != high, [low, high], np.nan):
            lengthwise += [end, end, gap]
            crosswise += [other - cap, other + cap, gap]
    both = np.column_stack(lengthwise).ravel(), np.column_stack(crosswise).ravel()
    x, y = both if along.letter == "x" else both[::-1]
    line = {"color": error.get("color", trace["line"]["color"]), "width": error.get("thickness", 2)}
    canvas.line(x, y, layer, within, **stroke(line, trace.get("opacity", 1)))


def _scatter(canvas: Canvas, trace: Trace, across: Axis, up: Axis) -> None:
    x, y = across.at(coordinates(trace, across)), up.at(coordinates(trace, up))
    within, layer = panel(across, up), TRACES + trace.get("zorder", 0)
    opacity, known = trace.get("opacity", 1), np.isfinite(x + y)
    if not known.any():
        return
    if "fill" in trace:
        outlines = [np.column_stack([x, y])[start:stop] for start, stop in runs(known)]
        canvas.area(polygons(outlines), fill_colour(trace), layer, within)
    for along, other in ((across, y), (up, x)):
        if f"error_{along.letter}" in trace:
            _error_bars(canvas, trace, along, other, layer, within)
    if "lines" in modes(trace):
        joined = known if trace.get("connectgaps") else slice(None)
        steps = "steps-mid" if trace["line"].get("shape") == "hvh" else "default"
        canvas.line(x[joined], y[joined], layer, within, drawstyle=steps, **stroke(trace["line"], opacity))
    if "markers" in modes(trace):
        draw_markers(canvas, trace, x, y, across.holds(x) & up.holds(y), layer)


def fill_colour(trace: Trace) -> tuple[float, float, float, float]:
    opacity = trace.get("opacity", 1)
    return rgba(trace["fillcolor"], opacity) if "fillcolor" in trace else rgba(trace["line"]["color"], opacity / 2)


def _bars(canvas: Canvas, trace: Trace, across: Axis, up: Axis, layout: Mapping[str, Any]) -> None:
    opacity = trace.get("opacity", 1) * trace["marker"].get("opacity", 1)
    (left, right), (bottom, top) = (map(axis.at, bar_ends(trace, axis, layout)) for axis in (across, up))
    for colour, *sides in zip(_each(trace["marker"]["color"], len(left)), left, bottom, right, top, strict=True):
        if opacity and np.isfinite(sides).all():
            canvas.rectangle(Box(*sides), rgba(colour, opacity), BARS, panel(across, up))


def _heat_map(canvas: Canvas, trace: Trace, across: Axis, up: Axis, layout: Mapping[str, Any]) -> None:
    x, y = across.at(cell_edges(trace, across)), up.at(cell_edges(trace, up))
    z = np.ma.masked_invalid(np.asarray(trace["z"], float))
    colours: dict[str, Any] = {"cmap": colour_map(trace["colorscale"]), "norm": Normalize(*limits(trace))}
    is_even = all(np.abs(own - np.linspace(own[0], own[-1], len(own))).max() < 0.1 for own in (x, y))
    drawn: Any
    if is_even and (trace.get("zsmooth") or z.size > _MOST_SHAPES):
        blend = "bilinear" if trace.get("zsmooth") else "nearest"
        extent = x[0], x[-1], y[0], y[-1]
        drawn = canvas.axes.imshow(z, extent=extent, origin="lower", aspect="auto", interpolation=blend, **colours)
    else:
        parted = trace.get("xgap") or trace.get("ygap")
        edges = [rgba(layout.get("plot_bgcolor", SURFACE))] if parted else "none"
        drawn = canvas.axes.pcolormesh(x, y, z, edgecolors=edges, linewidth=0.3, **colours)
        drawn.set_rasterized(z.size > _MOST_SHAPES)
    drawn.set_zorder(IMAGES)
    canvas.keep_within(drawn, panel(across, up))


def draw_trace(canvas: Canvas, trace: Trace, axes: Axes, layout: Mapping[str, Any]) -> None:
    across, up = axes_of(trace, axes)
    if trace["type"] == "scatter":
        _scatter(canvas, trace, across, up)
    elif trace["type"] == "bar":
        _bars(canvas, trace, across, up, layout)
    else:
        _heat_map(canvas, trace, across, up, layout)


def trace_labels(trace: Trace, axes: Axes) -> list[Label]:
    """The text at its points, or the numbers above its bars."""
    has_text = trace["type"] == "scatter" and "text" in modes(trace)
    if not has_text and "texttemplate" not in trace:
        return []
    across, up = axes_of(trace, axes)
    values = coordinates(trace, up)
    x, y = across.at(coordinates(trace, across)), up.at(values)
    if not has_text:
        return [Label(f"{value:g}", at, top + 1, up="bottom") for value, at, top in zip(values, x, y, strict=True)]
    texts, positions = _each(trace["text"], len(x)), _each(trace.get("textposition", "middle center"), len(x))
    sides = {"middle left": "right", "middle center": "center", "middle right": "left"}
    colour = trace.get("textfont", {}).get("color", INK)
    inside = np.flatnonzero(across.holds(x) & up.holds(y))
    return [Label(str(texts[at]), x[at], y[at], sides[positions[at]], colour=colour) for at in inside]
