"""Heads, set in rows anew for the width of a column. Type does not shrink with them, so they need a least width."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pages.figures import pairs, scalp
from pages.figures.heads import Heads
from pages.figures.journal.page import LINE, WIDTHS
from pages.figures.style import Figure

# All in lines of text
_NARROWEST_MAP, _WIDEST_MAP, _ONLY_MAP = 7.1, 12.0, 17.0
_NARROWEST_HEAD, _WIDEST_HEAD = 14.0, 22.0  # of pairs, whose electrodes are named; twice that on a dense cap
_MOST_ROWS = {True: 5, False: 2}  # in one column, of maps and of pairs


def has_heads(figure: Figure) -> bool:
    return figure["layout"].get("xaxis", {}).get("visible") is False


def _has_maps(figure: Heads) -> bool:
    return isinstance(figure.rows[0][0], scalp.Map)


def _cell_limits(figure: Heads) -> tuple[float, float]:
    if _has_maps(figure):
        return _NARROWEST_MAP, _WIDEST_MAP if sum(map(len, figure.rows)) > 1 else _ONLY_MAP
    factor = 2 if len(figure.channels) > pairs.DENSE else 1
    return factor * _NARROWEST_HEAD, factor * _WIDEST_HEAD


def _free(figure: Heads, width: float) -> float:
    """The lines of text that fit across the page, beside the rows' titles."""
    return max(_NARROWEST_MAP, (width - 5) / LINE - scalp.room_for(figure.row_titles))


def _own_bars(block: Sequence[Sequence[Any]]) -> list[list[Any]]:
    """The same maps on copies of their scales, which therefore get colour bars of their own."""
    copies = {item.scale: replace(item.scale) for row in block for item in row}
    return [[replace(item, scale=copies[item.scale]) for item in row] for row in block]


def _blocks(figure: Heads, most: int) -> list[Sequence[Sequence[Any]]]:
    """Parts of at most so many heads across, to stand one under another."""
    rows = figure.rows
    is_a_table = bool(figure.row_titles) or not all(item.title for row in rows for item in row)
    if not is_a_table and _has_maps(figure):
        rows = [[item for row in rows for item in row]]
    columns = max(map(len, rows))
    across = math.ceil(columns / math.ceil(columns / most))
    starts = range(0, columns, across)
    if is_a_table:
        return [[row[start : start + across] for row in rows] for start in starts]
    return [[row[start : start + across]] for row in rows for start in starts]


def _arranged(figure: Heads, width: float) -> tuple[list[Sequence[Any]], list[str]]:
    """The rows, and their titles."""
    blocks = _blocks(figure, max(1, int(_free(figure, width) / _cell_limits(figure)[0])))
    if _has_maps(figure) and len({item.scale for row in figure.rows for item in row}) > 1:
        blocks = [_own_bars(block) for block in blocks]
    rows = [row for block in blocks for row in block]
    titles = [title for title, row in zip([*figure.row_titles] * len(blocks), rows, strict=False) if row]
    return [row for row in rows if row], titles


def fits_one_column(figure: Figure) -> bool:
    if isinstance(figure, Heads):
        return len(_arranged(figure, WIDTHS[1])[0]) <= _MOST_ROWS[_has_maps(figure)]
    lettered = sum(len(trace["x"]) for trace in figure["data"] if "text" in trace.get("mode", ""))
    return len(figure["layout"].get("shapes", ())) <= 2 and lettered <= 2 * pairs.DENSE


def reflowed(figure: Figure, width: float) -> Figure:
    if not isinstance(figure, Heads):
        return figure
    rows, titles = _arranged(figure, width)
    cell = min(_free(figure, width) / max(map(len, rows)), _cell_limits(figure)[1])
    if _has_maps(figure):
        again = scalp.scalp_maps(rows, titles, cell=cell)
    else:
        again = pairs.heads(rows, figure.channels, cell=cell)
    # A few heads do not grow to fill the page.
    axis, spare = again["layout"]["xaxis"], _free(figure, width) - cell * max(map(len, rows))
    left, right = axis["range"]
    margin = (right - left) * spare / ((width - 5) / LINE - spare) / 2
    axis["range"] = [left - margin, right + margin]
    return again
