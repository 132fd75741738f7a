"""Workbooks: .xlsx through openpyxl, which knows how a cell is formatted; .xls and .ods through calamine."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import IO, Any

from analysis.errors import InputError
from analysis.study.limits import MAX_TABLE_BYTES, MAX_TABLE_CELLS
from analysis.study.sheets.native import read_apart
from analysis.study.sheets.sheet import Sheet, check_extent

ZIP, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_UNPACKED = 5 * MAX_TABLE_BYTES
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_COMMA_NUMBER = re.compile(r"[-+]?[\d.]*\d,\d+")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")

Cell = tuple[int, int, Any]  # row and column from 1, and a value that is not empty


def workbook_sheets(name: str, data: bytes) -> list[Sheet]:
    """The visible sheets."""
    sheets, cells_so_far = [], 0
    try:
        with warnings.catch_warnings(action="ignore"):
            for title, cells in _by_calamine(name, data) if _needs_calamine(name, data) else _by_openpyxl(data):
                rows = _rows(_place(name, title), cells, cells_so_far)
                cells_so_far += len(rows) * max(map(len, rows), default=0)
                sheets.append(Sheet(rows, title))
    except InputError:
        raise
    except Exception as error:
        raise _damaged(name) from error
    return sheets


def _damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged, has a password, or is not a workbook. Save it as .xlsx or as CSV UTF-8.")


def _place(name: str, title: str) -> str:
    return f"{name}, sheet “{title}”,"


def _needs_calamine(name: str, data: bytes) -> bool:
    """It also refuses what would take too long, or too much memory, to open."""
    if data.startswith(COMPOUND_FILE):
        return True
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(item.file_size for item in archive.infolist()) > _MOST_UNPACKED:
            raise InputError(
                f"{name} unpacks to more than the limit of {_MOST_UNPACKED // 10**6} MB. Remove what you do not need."
            )
        if "content.xml" not in archive.namelist():
            return False
        with archive.open("content.xml") as content:
            _check_ods(name, content)
    return True


def _check_ods(name: str, content: IO[bytes]) -> None:
    """calamine makes room for every cell up to the last value, so that one far corner would take gigabytes."""
    from defusedxml.ElementTree import iterparse

    title, rows, last_row, widest, cells_so_far = "", 0, 0, 0, 0
    for event, element in iterparse(content, ("start", "end")):
        if (event, element.tag) == ("start", f"{_ODS_TABLE}table"):
            cells_so_far += last_row * widest
            title, rows, last_row, widest = element.get(f"{_ODS_TABLE}name", ""), 0, 0, 0
        elif (event, element.tag) == ("end", f"{_ODS_TABLE}table-row"):
            rows += int(element.get(f"{_ODS_TABLE}number-rows-repeated", 1))
            columns = 0
            for cell in element:
                columns += int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1))
                if cell.get(_ODS_TYPE) or cell.get(f"{_ODS_TABLE}formula"):
                    last_row, widest = rows, max(widest, columns)
            check_extent(_place(name, title), last_row, widest, cells_so_far)
            element.clear()


def _by_calamine(name: str, data: bytes) -> Iterator[tuple[str, Iterable[Cell]]]:
    if (sheets := read_apart("calamine", data, MAX_TABLE_CELLS)) is None:
        raise _damaged(name)
    cells_so_far = 0
    for sheet in sheets:
        check_extent(_place(name, sheet["title"]), sheet["height"], sheet["width"], cells_so_far)
        cells_so_far += sheet["height"] * sheet["width"]
        rows = enumerate(sheet["rows"], 1)
        yield sheet["title"], [(r, c, value) for r, row in rows for c, value in enumerate(row, 1) if value != ""]


def _by_openpyxl(data: bytes) -> Iterator[tuple[str, Iterable[Cell]]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            yield sheet.title, _stored_cells(book, sheet)


def _stored_cells(book: Any, sheet: Any) -> Iterator[Cell]:
    """openpyxl's `iter_rows` fills each row up to its last formatted cell, which may be the 16,384th."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    with sheet._get_source() as source:
        parser = WorkSheetParser(
            source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
        )
        for row, cells in parser.parse():
            for cell in (cell for cell in cells if cell["value"] not in (None, "")):
                value = cell["value"]
                if cell["style_id"] and type(value) in (int, float) and float(value).is_integer():
                    form = ReadOnlyCell(sheet, **cell).number_format or ""
                    if set(form) == {"0"}:  # the number 7 formatted as 000 is the id 007
                        value = str(int(value)).zfill(len(form))
                yield row, cell["column"], value


def _rows(place: str, cells: Iterable[Cell], earlier_cells: int) -> list[list[str]]:
    rows: list[list[str]] = []
    widest, like_thousands, has_decimal_commas = 0, [], False
    for row, column, value in cells:
        text = shown(value)
        if not text.strip():
            continue
        if row > len(rows) or column > widest:
            widest = max(widest, column)
            check_extent(place, max(row, len(rows)), widest, earlier_cells)
            rows += [[] for _ in range(row - len(rows))]
        line = rows[row - 1]
        line += [""] * (column - len(line))
        line[column - 1] = text
        if isinstance(value, float) and _LIKE_THOUSANDS.fullmatch(text):
            like_thousands.append((line, column - 1))
        elif isinstance(value, str) and _COMMA_NUMBER.fullmatch(text.strip()):
            has_decimal_commas = True
    if has_decimal_commas:  # beside the text "2,5", the number 1.234 would pass for 1234
        for line, at in like_thousands:
            line[at] += "0"
    return rows


def shown(value: Any) -> str:
    """A value as text, with the 15 digits that a spreadsheet shows."""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    return "" if value is None else str(value)
