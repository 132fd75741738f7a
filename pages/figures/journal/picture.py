"""A figure alone, at the width of one or two columns."""

from typing import Any, Literal

from analysis.errors import CannotServe
from pages.figures.journal.page import WIDTHS
from pages.figures.journal.reflow import fits_one_column, has_heads, reflowed
from pages.figures.journal.vocabulary import untranslated
from pages.figures.style import Figure

_MOST_PANELS = 2  # side by side in one column
_MOST_ROWS = 16  # that have a name each; more leave no room to wrap the names
_MOST_CELLS = 20  # that have a name each, along the foot of one column


def _axes(figure: Figure, letter: str) -> list[dict[str, Any]]:
    return [axis for name, axis in figure["layout"].items() if name.startswith(f"{letter}axis")]


def _count_names(figure: Figure, letter: str) -> int:
    """The most that stand along one axis."""
    counts = [len(axis.get("ticktext", ())) for axis in _axes(figure, letter)]
    if any(axis.get("type") == "category" for axis in _axes(figure, letter)):
        counts += [len(trace.get(letter, ())) for trace in figure["data"]]
    return max(counts, default=0)


def fewest_columns(figure: Figure) -> int:
    """1 if the figure is legible in one column, else 2. It is quick, and draws nothing."""
    if has_heads(figure):
        return 1 if fits_one_column(figure) else 2
    domains = {tuple(axis.get("domain", (0, 1))) for axis in _axes(figure, "x")} or {(0, 1)}
    panels = figure["layout"].get("grid", {}).get("columns", len(domains))
    has_columns_of_text = max(end for _, end in domains) < 0.99
    has_named_cells = any(trace["type"] == "heatmap" for trace in figure["data"]) and _count_names(figure, "x") > 0
    too_wide = [
        panels > _MOST_PANELS,
        panels > 1 and has_named_cells,
        has_columns_of_text,
        _count_names(figure, "y") > _MOST_ROWS,
        _count_names(figure, "x") > _MOST_CELLS,
    ]
    return 2 if any(too_wide) else 1


def picture(figure: Figure, height: int, columns: int, kind: Literal["png", "svg"]) -> bytes:
    """`figure` has no theme yet, and `height` is its card's, in pixels. A PNG has 600 dpi, and an SVG real text."""
    from pages.figures.journal.drawing import saved  # matplotlib takes a second to load

    if unknown := untranslated(figure):
        raise CannotServe(f"This figure cannot be drawn for a journal, since it uses {unknown[0]}. Save it as shown.")
    return saved(reflowed(figure, WIDTHS[columns]), height, WIDTHS[columns], kind)
