"""Tables as people save them: any delimiter, encoding and decimal mark, or a workbook, with or without a title."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from analysis.errors import InputError
from analysis.study.column_info import ColumnInfo, before_visit
from analysis.study.limits import MAX_CELL, MAX_HEADING, MAX_TABLE_ROWS
from analysis.study.sheets.read import read_sheets, table_bytes
from analysis.study.sheets.sheet import HEADER_WITHIN, Sheet, column_letters
from analysis.study.text import tidy

MISSING = {"", "n/a", "na", "nan", "null", "#n/a", "n.a.", "-", "–", "—", "?", "н/д"}
SHEET_STEP = 1_000_000  # where several sheets make one table, the rows of each next one are numbered this much higher
_ESCAPED = re.compile(r"^'(?=[=+@-])")  # how a CSV keeps a spreadsheet from running text as a formula

Aliases = Mapping[str, Sequence[str]]


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: tuple[str, ...]  # in lower case
    rows: Mapping[int, Mapping[str, str]]  # by row number as a spreadsheet shows it; "" where a value is missing
    delimiter: str  # "" for a workbook
    notes: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()  # the titles of those that it was read from, in a workbook of several
    described: Mapping[str, ColumnInfo] = field(default_factory=dict)  # labels and units, by column

    def row_name(self, number: int) -> str:
        sheet, row = divmod(number, SHEET_STEP)
        return f"row {row} of “{self.sheets[sheet]}”" if len(self.sheets) > max(1, sheet) else f"row {row}"

    def place(self, number: int) -> str:
        return f"{self.name}, {self.row_name(number)}"


def read_table(path: Path, key: str, aliases: Aliases | None = None) -> Table:
    """Read the table whose header has the column `key`. `aliases` are other names for columns, best first.

    A column's own name comes before them all, unless it has a place among them.
    """
    name, aliases = path.name, aliases or {}
    sheets, notes = read_sheets(name, table_bytes(path), lambda row: key in column_names(row, aliases))
    headers = [(sheet, at) for sheet in sheets if (at := header_with(sheet, key, aliases)) is not None]
    if not headers:
        raise InputError(lacks_column(name, key, sheets[0]))
    sheet, at = max(headers, key=lambda found: width(found[0].rows[found[1]]))
    return table_of(name, sheet, column_names(sheet.rows[at], aliases), range(at, at + 1), notes)


def lacks_column(name: str, key: str, sheet: Sheet) -> str:
    first = next((row for row in sheet.rows if any(row)), None)
    found = f"It begins with “{', '.join(first)[:80]}”." if first else "It is empty."
    return f"{name} has no column named “{key}”. {found} Put the names of the columns in its first row."


def width(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def header_with(sheet: Sheet, key: str, aliases: Aliases) -> int | None:
    """The index of the widest row near the top that has the column `key`."""
    found = [at for at, row in enumerate(sheet.rows[:HEADER_WITHIN]) if key in column_names(row, aliases)]
    return max(found, key=lambda at: width(sheet.rows[at]), default=None)


def heading(cell: str) -> str:
    return tidy(cell).lower().lstrip("#").rstrip(":").strip()


def position_of(column: str, names: Sequence[str], others: Sequence[str]) -> int | None:
    """Where a column stands among the names, under its own or the best of the others."""
    bare = [re.sub(r"[\s_.-]", "", name) for name in names]
    ranked = others if column in others else (column, *others)
    return next((bare.index(other) for other in ranked if other in bare), None)


def renamed(names: Sequence[str], at: int, column: str) -> list[str]:
    names = list(names)
    if names[at] != column and column in names:
        names[names.index(column)] = f"other {column} id"
    names[at] = column
    return names


def column_names(row: Sequence[str], aliases: Aliases) -> list[str]:
    names = [heading(cell) for cell in row]
    for column, others in aliases.items():
        if (at := position_of(column, names, others)) is not None:
            names = renamed(names, at, column)
    return names


def table_of(name: str, sheet: Sheet, header: Sequence[str], heading_rows: range, notes: Sequence[str] = ()) -> Table:
    """The rows below the headings, under the names in `header`. A column without a name is passed over."""
    at, notes = heading_rows.start, list(notes)
    if sum(map(any, sheet.rows[heading_rows.stop :])) > MAX_TABLE_ROWS:
        raise InputError(f"{name} exceeds the limit of {MAX_TABLE_ROWS:,} rows. Keep only the rows that you need.")
    notes += [
        f"{name}, row {at + 1}, column {column_letters(number)}: the heading has {len(column):,} characters, and only "
        f"the first {MAX_HEADING} are used. Shorten it."
        for number, column in enumerate(header, 1)
        if len(column) > MAX_HEADING
    ]
    header = [column[:MAX_HEADING].strip() for column in header]
    if twice := [column for column, count in Counter(header).items() if column and count > 1]:
        raise InputError(f"{name}, row {at + 1}: two columns are named “{twice[0]}”. Rename or remove one.")
    rows = _rows(name, sheet, header, heading_rows)
    overlong = ((n, column, cell) for n, row in rows.items() for column, cell in row.items() if len(cell) > MAX_CELL)
    if found := next(overlong, None):
        number, column, cell = found
        notes.append(
            f"{name}, row {number}: the cell under “{column}” has {len(cell):,} characters, and more than "
            f"{MAX_CELL:,} cannot be edited here. Shorten it."
        )
    described = _with_capitals(header, [cell for at in heading_rows for cell in sheet.rows[at]])
    return Table(name, tuple(filter(None, header)), rows, sheet.delimiter, tuple(notes), described=described)


def _with_capitals(header: Sequence[str], cells: Sequence[str]) -> dict[str, ColumnInfo]:
    """A heading such as "MMSE" or "MoCA" is its column's label, as the name is in lower case. "Age" needs none."""
    written = {tidy(cell).lower(): tidy(cell) for cell in cells if any(map(str.isupper, tidy(cell)[1:]))}
    described = {}
    for column in header:
        stem = column if column in written else before_visit(column)
        if stem in written and column not in ("subject", "group", "file", "session", "condition"):
            described[column] = ColumnInfo(written[stem] + column.removeprefix(stem))
    return described


def _rows(name: str, sheet: Sheet, header: Sequence[str], heading_rows: range) -> dict[int, dict[str, str]]:
    last = max(i for i, column in enumerate(header) if column) + 1
    rows, headings = {}, [[tidy(cell) for cell in sheet.rows[at]] for at in heading_rows]
    for number, row in enumerate(sheet.rows[heading_rows.stop :], start=heading_rows.stop + 1):
        cells = [tidy(cell) for cell in row]
        if not any(cells) or cells in headings or (cells[0].startswith("#") and not any(cells[1:]) and last > 1):
            continue
        if sheet.delimiter and any(cells[last:]):
            raise InputError(
                f"{name}, row {number}: it has more values than the header has names. If a value contains the "
                "separator (such as a decimal comma), put it in quotes. Otherwise give the last column a name."
            )
        if sheet.delimiter and last > 1 and len(cells) == 1 and re.search(r"[,;\t]", row[0]):
            raise InputError(
                f"{name}, row {number}: its values have a different separator from the header. Type the row again."
            )
        values = ["" if cell.lower() in MISSING else _ESCAPED.sub("", cell) for cell in cells] + [""] * last
        rows[number] = {column: value for column, value in zip(header, values, strict=False) if column}
    return rows


def one_spelling(values: Iterable[str]) -> dict[str, str]:
    """Map texts that differ only in letter case or a closing full stop to the commonest of them."""
    counts = Counter(values)
    chosen: dict[str, str] = {}
    for value, _ in counts.most_common():
        chosen.setdefault(value.casefold().removesuffix("."), value)
    return {value: chosen[value.casefold().removesuffix(".")] for value in counts}
