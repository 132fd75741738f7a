"""Tables as people save them: any delimiter, encoding and decimal mark, or Excel, with or without a title on top."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from analysis.study.limits import MAX_TABLE_BYTES, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from analysis.study.text import decode, encoding_doubts, readable

MISSING = {"", "n/a", "na", "nan", "null", "#n/a", "n.a.", "-", "–", "—", "?", "н/д"}
# Invisible marks go, and full-width letters and digits become ordinary ones.
_PLAIN = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad")) | {c: c - 0xFEE0 for c in range(0xFF01, 0xFF5F)}
_ESCAPED = re.compile(r"^'(?=[=+@-])")  # how a CSV keeps a spreadsheet from running text as a formula
_HEADER_WITHIN = 30  # rows from the top


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[str, ...]  # in lower case
    rows: Mapping[int, Mapping[str, str]]  # by row number as a spreadsheet shows it; "" where a value is missing
    delimiter: str  # "" for Excel
    notes: tuple[str, ...] = ()


def tidy(text: str) -> str:
    """Drop stray and invisible spaces, and compose accents, so that what looks the same is the same."""
    if text.isascii():
        return " ".join(text.split())
    return " ".join(unicodedata.normalize("NFC", readable(text)).translate(_PLAIN).split())


def read_table(path: Path, key: str, aliases: Mapping[str, Sequence[str]] | None = None) -> Table:
    """Read the table whose header has the column `key`. `aliases` are other names for columns, best first.

    A column's own name comes before them all, unless it has a place among them.
    """
    name, aliases = path.name, aliases or {}
    try:
        if path.stat().st_size > MAX_TABLE_BYTES:
            raise InputError(f"{name} is larger than the limit of {MAX_TABLE_BYTES // 10**6} MB. Keep what you need.")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{name} cannot be opened ({error.strerror}). Close it elsewhere, or copy it again.") from None
    if data.startswith(b"\xd0\xcf\x11\xe0") or path.suffix.lower() == ".ods":
        raise InputError(f"{name} is an .xls, .ods or password-protected workbook. Save it as .xlsx or as CSV UTF-8.")
    notes = []
    if data.startswith(b"PK\x03\x04"):
        text, candidates = "", [("", sheet) for sheet in _sheets(name, data)]
    else:
        text = decode(data).rstrip("\x1a\0")
        candidates = [(mark, _split(name, text, mark, _HEADER_WITHIN)) for mark in ",\t;|"]
        notes = encoding_doubts(name, data, "CSV UTF-8", line="row")
    headers = [
        (sum(map(bool, header)), at, header, mark, grid)
        for mark, grid in candidates
        for at, row in enumerate(grid[:_HEADER_WITHIN])
        if key in (header := _column_names(row, aliases))
    ]
    if not headers:
        first = next((row for _, grid in candidates[:1] for row in grid if any(row)), None)
        found = f"It begins with “{', '.join(first)[:80]}”." if first else "It is empty."
        raise InputError(f"{name} has no column named “{key}”. {found} Put the names of the columns in its first row.")
    _, at, header, delimiter, grid = max(headers, key=lambda found: found[0])
    if delimiter:
        grid = _split(name, text, delimiter, MAX_TABLE_ROWS + _HEADER_WITHIN + 1)
    return Table(name, tuple(filter(None, header)), _rows(name, header, grid, at, delimiter), delimiter, tuple(notes))


def _column_names(row: Sequence[str], aliases: Mapping[str, Sequence[str]]) -> list[str]:
    names = [tidy(cell).lower().lstrip("#").rstrip(":").strip() for cell in row]
    bare = [re.sub(r"[\s_.-]", "", name) for name in names]
    for column, others in aliases.items():
        ranked = others if column in others else (column, *others)
        if at := [bare.index(other) for other in ranked if other in bare]:
            if names[at[0]] != column and column in names:
                names[names.index(column)] = f"other {column} id"
            names[at[0]] = column
    return names


def _rows(name: str, header: list[str], grid: list[list[str]], at: int, delimiter: str) -> dict[int, dict[str, str]]:
    if len(grid) - at - 1 > MAX_TABLE_ROWS or len(header) > MAX_TABLE_COLUMNS:
        raise InputError(f"{name} is past the limit of {MAX_TABLE_ROWS:,} rows or {MAX_TABLE_COLUMNS:,} columns.")
    if twice := [column for column, count in Counter(header).items() if column and count > 1]:
        raise InputError(f"{name}, row {at + 1}: two columns are named “{twice[0]}”. Rename or remove one.")
    width = max(i for i, column in enumerate(header) if column) + 1
    rows, named = {}, [tidy(cell) for cell in grid[at]]
    for number, row in enumerate(grid[at + 1 :], start=at + 2):
        cells = [tidy(cell) for cell in row]
        if not any(cells) or cells == named or (cells[0].startswith("#") and not any(cells[1:]) and width > 1):
            continue
        if delimiter and any(cells[width:]):
            raise InputError(
                f"{name}, row {number}: it has more values than the header has names. If a value holds the separator, "
                "as a decimal comma may, put it in quotes; else name the last column."
            )
        if delimiter and width > 1 and len(cells) == 1 and re.search(r"[,;\t]", row[0]):
            raise InputError(f"{name}, row {number}: its values are not separated as the header's are. Type it again.")
        values = ["" if cell.lower() in MISSING else _ESCAPED.sub("", cell) for cell in cells] + [""] * width
        rows[number] = {column: value for column, value in zip(header, values, strict=False) if column}
    return rows


def _split(name: str, text: str, delimiter: str, most: int) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in islice(reader, most):
            rows.append(row)
            # A quote left open swallows the rows below it; a line break within a note does not look like rows.
            swallowed = [line for cell in row if "\n" in cell for line in cell.split("\n")[1:]]
            if (
                most > _HEADER_WITHIN
                and swallowed
                and (
                    text.count('"') % 2 or any(line.count(delimiter) >= max(2, len(rows[0]) - 1) for line in swallowed)
                )
            ):
                raise InputError(f"{name}, row {len(rows)}: a quotation mark is opened and not closed. Remove it.")
    except csv.Error:
        if most > _HEADER_WITHIN:
            raise InputError(f"{name}, row {len(rows) + 1}: a value has no end. Check its quotation marks.") from None
    return rows


def _sheets(name: str, data: bytes) -> list[list[list[str]]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(item.file_size for item in archive.infolist())
        if unpacked <= 5 * MAX_TABLE_BYTES:
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                return [_sheet(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"]
    except Exception as error:
        raise InputError(f"{name} is damaged, or no Excel workbook. Save it again as .xlsx or as CSV UTF-8.") from error
    raise InputError(f"{name} unpacks to more than the limit of {5 * MAX_TABLE_BYTES // 10**6} MB. Keep what you need.")


def _sheet(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    rows = [[_shown(cell) for cell in row] for row in sheet.iter_rows()]
    while rows and not any(rows[-1]):
        rows.pop()
    return rows


def _shown(cell: Any) -> str:
    """Return a cell's value as text; the number 7 formatted as 000 is the id 007."""
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool) and float(value).is_integer():
        return str(int(value)).zfill(len(cell.number_format) if set(cell.number_format or "") == {"0"} else 0)
    return "" if value is None else str(value)


def one_spelling(values: Iterable[str]) -> dict[str, str]:
    """Map texts that differ only in letter case or a closing full stop to the commonest of them."""
    counts = Counter(values)
    chosen: dict[str, str] = {}
    for value, _ in counts.most_common():
        chosen.setdefault(value.casefold().removesuffix("."), value)
    return {value: chosen[value.casefold().removesuffix(".")] for value in counts}
