"""What is written along an axis: its ticks' numbers or names, and its title."""

import math
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
from matplotlib.ticker import MaxNLocator

from pages.figures.journal.axes import Axis
from pages.figures.journal.labels import Label, lines_of, width_of, wrapped
from pages.figures.journal.page import LARGE

TICK = 2.2  # its length
_APART = {"x": 24, "y": 17}  # the room that a numbered tick likes
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_NUMBER = re.compile(r"[\d:.,−-]*")


def _power(value: float) -> str:
    mantissa, exponent = f"{value:.6e}".split("e")
    power = f"10{str(int(exponent)).translate(_RAISED)}"
    return power if float(mantissa) == 1 else f"{float(mantissa):g}×{power}"


def _written(values: np.ndarray, axis: Axis) -> list[str]:
    """Every digit is given, whatever the format, so that no tick is rounded to another's value."""
    suffix = axis.given.get("ticksuffix", "")
    if axis.given.get("tickformat", "").endswith("%"):
        values, suffix = 100 * values, "%"
    sizes = np.abs(values[values != 0])
    if len(sizes) and (sizes.max() >= 1e7 or sizes.min() < 1e-4):
        texts = [_power(value) if value else "0" for value in values]
    else:
        comma = "," if len(sizes) and sizes.max() >= 1e4 else ""  # a year has none
        decimals = [len(f"{value:.8f}".rstrip("0").partition(".")[2]) for value in values]
        if not axis.is_log:
            decimals = [max(decimals, default=0)] * len(values)
        texts = [f"{value:z{comma}.{own}f}" for value, own in zip(values, decimals, strict=True)]
    return [text.replace("-", "−") + suffix for text in texts]


def _round_values(axis: Axis) -> np.ndarray:
    low, high = sorted((axis.first, axis.last))
    if axis.is_log:
        decades = 10.0 ** np.arange(math.floor(low), math.ceil(high) + 1)
        for values in (decades, np.outer(decades, [1, 2, 5]).ravel()):
            if axis.holds(axis.at(values)).sum() >= 3:
                return values
        low, high = 10**low, 10**high
    elif step := axis.given.get("dtick"):
        return step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    most = min(axis.given.get("nticks", 8) + 1, max(4, round(axis.length / _APART[axis.letter])))
    values = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10], min_n_ticks=2).tick_values(low, high))
    return np.where(np.abs(values) < 1e-9 * (high - low), 0, values)


def ticks(axis: Axis) -> list[tuple[float, str]]:
    """The place on the page and the text of each."""
    if not axis.given.get("visible", True):
        return []
    if "tickvals" in axis.given:
        values = np.asarray(axis.given["tickvals"], float)
    elif axis.categories:
        return list(zip(axis.at(list(axis.categories.values())), axis.categories, strict=True))
    else:
        values = _round_values(axis)
    places = axis.at(values)
    inside = axis.holds(places)
    if "ticktext" in axis.given:
        texts = [str(text) for text, is_in in zip(axis.given["ticktext"], inside, strict=True) if is_in]
    else:
        texts = _written(values[inside], axis)
    return list(zip(places[inside], texts, strict=True))


def has_names(axis: Axis) -> bool:
    """Names are all wanted, whereas a reader can tell a number that is left out."""
    return bool(axis.categories) or not all(_NUMBER.fullmatch(str(text)) for text in axis.given.get("ticktext", ()))


def thinned(labels: list[Label]) -> list[Label]:
    """Without those that would touch the one before."""
    kept: list[Label] = []
    for label in labels:
        if not any(label.box.touches(other.box, across=3.5) for other in kept[-2:]):
            kept.append(label)
    return kept


def labels_below(axis: Axis, y: float) -> list[Label]:
    """Names that do not fit side by side, even in several lines, are turned upright."""
    if not axis.given.get("showticklabels", True):
        return []
    labels = [Label(text, x, y - TICK - 0.5, up="top") for x, text in ticks(axis)]
    if not has_names(axis):
        return thinned(labels)
    room = min((abs(one.x - other.x) for one, other in pairwise(labels)), default=axis.length)
    level = [replace(label, text=wrapped(label.text, room - 4)) for label in labels]
    if len(thinned(level)) == len(level):
        return level
    turned = [replace(one, text=wrapped(one.text, 80), y=one.y - 1, turned=True) for one in labels]
    kept: list[Label] = []
    for label in turned:
        if not kept or not label.box.touches(kept[-1].box, across=-1.4):
            kept.append(label)
    return kept


def labels_beside(axis: Axis, x: float, widest: float) -> list[Label]:
    """All of them, even if they touch: the plot may yet grow to hold them."""
    if not axis.given.get("showticklabels", True):
        return []
    is_right = axis.given.get("side") == "right"
    x += TICK + 1.5 if is_right else -TICK - 1.5
    return [Label(wrapped(text, widest), x, y, across="left" if is_right else "right") for y, text in ticks(axis)]


def title(axis: Axis, edge: float, labels: list[Label]) -> list[Label]:
    """Beyond the labels of an axis that is drawn at `edge`."""
    text = axis.given.get("title", {}).get("text", "")
    if not str(text).strip() or not axis.given.get("visible", True):
        return []
    in_one_line = " ".join(lines_of(text))  # the screen breaks it before the unit
    text = in_one_line if width_of(in_one_line, LARGE) <= axis.length else wrapped(text, axis.length + 10, LARGE)
    middle, boxes = (axis.start + axis.end) / 2, [label.box for label in labels]
    if axis.letter == "x":
        return [Label(text, middle, min([edge - TICK, *(box.bottom for box in boxes)]) - 1.5, up="top", size=LARGE)]
    if axis.given.get("side") == "right":
        x, side = max([edge, *(box.right for box in boxes)]) + 2.5, "left"
    else:
        x, side = min([edge, *(box.left for box in boxes)]) - 2.5, "right"
    return [Label(text, x, middle, across=side, size=LARGE, turned=True)]
