"""Rules, shaded zones, outlines and annotations."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.path import Path

from pages.figures.journal.canvas import ABOVE, BELOW, Canvas, polygons, rgba, stroke
from pages.figures.journal.frame import Frame
from pages.figures.journal.labels import Box, Label, wrapped
from pages.figures.journal.page import LARGE, LINE, PIXEL, SMALL
from pages.figures.style import INK

Part = Mapping[str, Any]
_FAR = 1e4  # beyond the page
_COLUMN_GAP = 6


def _strokes(path: str) -> list[np.ndarray]:
    """The (points, 2) of each stroke of an SVG path of straight lines."""
    strokes: list[list[tuple[float, float]]] = []
    for command, numbers in re.findall(r"([MLHVZ])([^A-Z]*)", path):
        values = [float(number) for number in numbers.split(",") if number]
        if command == "M":
            strokes.append([])
        points = strokes[-1]
        if command == "Z":
            points.append(points[0])
        elif command == "H":
            points.append((values[0], points[-1][1]))
        elif command == "V":
            points.append((points[-1][0], values[0]))
        else:
            points.append((values[0], values[1]))
    return [np.array(points) for points in strokes]


def _outlines(shape: Part) -> list[np.ndarray]:
    if shape["type"] == "path":
        return _strokes(shape["path"])
    x0, x1, y0, y1 = (shape[name] for name in ("x0", "x1", "y0", "y1"))
    if shape["type"] == "line":
        return [np.array([(x0, y0), (x1, y1)], float)]
    return [np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)], float)]


def _with_holes(outlines: Sequence[np.ndarray]) -> list[np.ndarray]:
    """matplotlib leaves a hole where an outline runs against the one around it."""
    starts = np.array([own[0] for own in outlines])
    is_around = np.array([Path(own).contains_points(starts) for own in outlines])
    np.fill_diagonal(is_around, False)
    turned = []
    for own, depth in zip(outlines, is_around.sum(axis=0), strict=True):
        x, y = own.T
        is_clockwise = x @ np.roll(y, -1) < y @ np.roll(x, -1)
        turned.append(own if is_clockwise == depth % 2 else own[::-1])
    return turned


def _ends(frame: Frame, reference: str) -> tuple[float, float]:
    """A shape is cut off at the ends of the axis on which it is placed."""
    axis = frame.axes.get(reference)
    return (axis.start, axis.end) if axis else (-_FAR, _FAR)


def draw_shape(canvas: Canvas, shape: Part, frame: Frame) -> None:
    across, up = shape.get("xref", "x"), shape.get("yref", "y")
    outlines = [
        np.column_stack([frame.at("x", across, own[:, 0]), frame.at("y", up, own[:, 1])]) for own in _outlines(shape)
    ]
    if not outlines:
        return
    (left, right), (bottom, top) = _ends(frame, across), _ends(frame, up)
    within, layer = Box(left, bottom, right, top), BELOW if shape.get("layer") == "below" else ABOVE
    opacity = shape.get("opacity", 1)
    if "fillcolor" in shape:
        filled = _with_holes(outlines) if "fillrule" in shape else outlines
        canvas.area(polygons(filled), rgba(shape["fillcolor"], opacity), layer, within)
    if shape.get("line", {}).get("width", 2):
        x, y = np.vstack([np.vstack([own, (np.nan, np.nan)]) for own in outlines]).T
        canvas.line(x, y, layer, within, **stroke(shape.get("line", {}), opacity))


def _place(note: Part, letter: str, frame: Frame) -> float:
    """On a logarithmic axis Plotly takes an annotation's logarithm, but a shape's value."""
    reference = note.get(f"{letter}ref", letter)
    if axis := frame.axes.get(reference):
        place = axis.at_linear(note[letter])
        return place if axis.holds(place) else np.nan
    return float(frame.at(letter, reference, note[letter]))


def _label(note: Part, frame: Frame) -> Label:
    look, text, size = note.get("font", {}), str(note["text"]), SMALL
    name, _, is_domain = note.get("xref", "x").partition(" ")
    is_bold = look.get("weight", 400) >= 600
    if is_domain:  # a panel's title
        size = LARGE
        text = wrapped(text.replace("\n", " "), (frame.axes[name].length + 6) / (1.1 if is_bold else 1), size)
    elif name != "paper" and note.get("yref") == "paper":  # one of a row of names above the plot
        text = wrapped(text, frame.axes[name].length / 2)
    x = _place(note, "x", frame) + PIXEL * note.get("xshift", 0)
    y = _place(note, "y", frame) + PIXEL * note.get("yshift", 0)
    across, up = note.get("xanchor", "center"), note.get("yanchor", "middle")
    x += {"left": 1.5, "right": -1.5}.get(across, 0)
    y += {"bottom": 1, "top": -1}.get(up, 0)
    return Label(text, x, y, across, up, size, look.get("color", INK), is_bold)


def _in_columns(notes: Sequence[Part], frame: Frame) -> list[Label]:
    """Those that stand right of the plot, in columns as wide as their text."""
    labels: list[Label] = []
    left = frame.columns.places[-1, 1] + _COLUMN_GAP
    for share in sorted({note["x"] for note in notes}):
        column = [_label(note, frame) for note in notes if note["x"] == share]
        width = max(label.box.right - label.box.left for label in column)
        labels += [replace(label, x=left + width if label.across == "right" else left) for label in column]
        left += width + _COLUMN_GAP
    return labels


def annotations(notes: Sequence[Part], frame: Frame) -> list[Label]:
    def is_beside(note: Part) -> bool:
        return note.get("xref") == "paper" and note["x"] > frame.columns.spans[-1][1]

    labels = _in_columns([note for note in notes if is_beside(note)], frame)
    for note in notes:
        if is_beside(note):
            continue
        label = _label(note, frame)
        is_above_the_plot = note.get("yref") == "paper" and label.up == "bottom"
        while is_above_the_plot and np.isfinite(label.x) and any(label.box.touches(other.box) for other in labels):
            label = replace(label, y=label.y + LINE)
        labels += [label] if np.isfinite(label.x + label.y) else []
    return [label for label in labels if label.text and np.isfinite(label.x + label.y)]
