"""Tables as files. In a spreadsheet, users' text stays text."""

import io
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd
from anyascii import anyascii

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?[\d.,]*")
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_NAME = 58  # SPSS takes 64 characters, and a number may have to follow
_RESERVED = re.compile(
    r"all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with"  # in SPSS
    r"|if|else|repeat|while|function|for|in|next|break|true|false|null|inf|nan|na",  # in R
    re.I,
)


def office_text(text: str) -> str:
    """Text that Word, PowerPoint and Excel can store. Each sign that XML forbids becomes a space."""
    return _UNWRITABLE.sub(" ", text)


def variable_names(headings: Iterable[str]) -> list[str]:
    """Distinct names that SPSS, jamovi and R accept. Of two that would be alike, the earlier keeps its name."""
    names: dict[str, str] = {}  # by their lower case, as SPSS compares them
    for heading in headings:
        stem = "_".join(re.findall(r"[A-Za-z0-9]+", anyascii(heading).replace("'", "")))
        if not stem[:1].isalpha() or _RESERVED.fullmatch(stem):
            stem = f"x_{stem}"
        name = stem = stem[:_LONGEST_NAME].rstrip("_")
        copies = 1
        while name.lower() in names:
            copies += 1
            name = f"{stem}_{copies}"
        names[name.lower()] = name
    return list(names.values())


def _defused(value: Any) -> Any:
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def to_csv(table: pd.DataFrame, encoding: str = "utf-8") -> bytes:
    """CSV has no types, so text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(_defused)
    return table.rename(columns=_defused).to_csv(index=False, lineterminator="\n").encode(encoding, "replace")


def to_excel(table: pd.DataFrame, about: str = "", dictionary: pd.DataFrame | None = None) -> bytes:
    """`dictionary` explains the table's columns, on a sheet of its own."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, office_text(value))
        text.data_type = "s"
        text.quotePrefix = bool(_FORMULA.match(value))
        return text

    frames = {"Table": table} if dictionary is None else {"Table": table, "Columns": dictionary}
    sheets = {title: [list(frame.columns), *frame.astype(object).values.tolist()] for title, frame in frames.items()}
    if about:
        sheets["About"] = [[about]]
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([cell(sheet, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
