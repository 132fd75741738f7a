"""A zoom that was made in the browser, and that the address does not hold."""

import math
from collections.abc import Mapping
from dataclasses import replace

from pages.figures.style import Figure
from pages.server.slides.drawing import Drawn
from pages.server.slides.pins import Range, Zoom

ZOOMED = "The figure is zoomed in, so part of it may not be shown."


def _has_range(axis: Mapping, ends: Range) -> bool:
    own = axis.get("range")
    return own is not None and all(a is not None and math.isclose(a, b) for a, b in zip(own, ends, strict=True))


def own_zoom(figure: Figure | None, zoom: Zoom) -> Zoom:
    """Without the ranges that the figure has by itself."""
    if figure is None:
        return {}
    return {name: ends for name, ends in zoom.items() if not _has_range(figure["layout"].get(name, {}), ends)}


def zoomed(drawn: Drawn, zoom: Zoom) -> Drawn:
    if drawn.figure is None or not zoom:
        return drawn
    layout = dict(drawn.figure["layout"])
    for name, ends in zoom.items():
        layout[name] = {**layout.get(name, {}), "range": list(ends), "autorange": False}
    caption = "\n".join(filter(None, [drawn.caption, ZOOMED]))
    return replace(drawn, figure={**drawn.figure, "layout": layout}, caption=caption)
