"""Tables and settings as files. In a spreadsheet, users' text stays text."""

import importlib.metadata
import io
import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.cohort.base import Analysis
from analysis.cohort.codes import CodedStudy
from analysis.errors import InputError

SETTINGS_FORMAT = 1
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?[\d.,]*")
_LIBRARIES = ("eeg-cohort-explorer", "mne", "numba", "numpy", "pandas", "plotly", "scikit-learn", "scipy")


def _defused(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value) else value


def to_csv(table: pd.DataFrame, encoding: str = "utf-8") -> bytes:
    """CSV has no types, so text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(_defused)
    return table.rename(columns=_defused).to_csv(index=False, lineterminator="\n").encode(encoding, "replace")


def to_excel(table: pd.DataFrame, about: str = "") -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
        text.data_type, text.quotePrefix = "s", bool(_FORMULA.match(value))
        return text

    sheets = {"Table": [list(table.columns), *table.astype(object).values.tolist()]} | (
        {"About": [[about]]} if about else {}
    )
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([cell(sheet, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def versions() -> dict[str, str]:
    found = {}
    for name in _LIBRARIES:
        try:
            found[name] = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            found[name] = "not installed"
    return found


def settings_json(analysis: Analysis) -> str:
    """Every setting, those left to the analysis included, so that later defaults cannot change the result."""
    settings = analysis.settings.model_dump() | analysis.resolved()
    stored = {"format": SETTINGS_FORMAT, "analysis": analysis.name, "study": analysis.study.title}
    stored |= {"simulated": analysis.study.simulated, "codes": isinstance(analysis.study, CodedStudy)}
    stored |= {"settings": settings, "versions": versions()}
    return json.dumps(stored, indent=2, ensure_ascii=False) + "\n"


def read_settings(path: Path) -> dict[str, Any]:
    """Return a checked settings.json."""
    mend = "Give a settings.json that this program wrote."
    try:
        stored = json.loads(path.read_bytes())  # json finds UTF-16 and byte-order marks by itself
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). {mend}") from None
    except ValueError as error:
        raise InputError(f"{path} is not JSON in UTF-8 ({error}). {mend}") from None
    if not isinstance(stored, dict) or not isinstance(stored.get("settings"), dict):
        raise InputError(f"{path} has no “settings” in it. {mend}")
    if stored.get("format", SETTINGS_FORMAT) != SETTINGS_FORMAT:
        raise InputError(f"{path} has format {stored['format']}, from a newer release. Update the program.")
    return stored
