"""One sheet as rows of text, and the limits that are checked while it is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from analysis.errors import InputError
from analysis.study.limits import MAX_TABLE_CELLS, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS

HEADER_WITHIN = 30  # rows from the top


@dataclass(frozen=True, eq=False)
class Sheet:
    rows: list[list[str]]  # from the first row and column of the sheet; they may differ in length
    title: str = ""  # "" where the format has no sheets
    delimiter: str = ""  # "" unless it is text
    labels: Mapping[str, str] = field(default_factory=dict)  # by heading


def column_letters(number: int) -> str:
    """A for 1, AA for 27."""
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)


def check_extent(place: str, rows: int, columns: int, earlier_cells: int = 0) -> None:
    """Refuse a sheet whose values reach this far down and to the right."""
    if rows > MAX_TABLE_ROWS + HEADER_WITHIN or columns > MAX_TABLE_COLUMNS:
        limit = f"{MAX_TABLE_ROWS:,} rows or {MAX_TABLE_COLUMNS:,} columns"
    elif earlier_cells + rows * columns > MAX_TABLE_CELLS:
        limit = f"{MAX_TABLE_CELLS:,} cells"
    else:
        return
    raise InputError(
        f"{place} has values as far as row {rows:,} and column {column_letters(columns)}, which exceeds the limit of "
        f"{limit}. Delete everything outside your table."
    )
