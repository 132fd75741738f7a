"""The one way from a file to its sheets. The format is told by the content, whatever the name ends in."""

from pathlib import Path

from analysis.errors import InputError
from analysis.study.limits import MAX_TABLE_BYTES
from analysis.study.sheets import spss, workbooks
from analysis.study.sheets.delimited import IsHeader, text_sheet
from analysis.study.sheets.sheet import Sheet
from analysis.study.text import decode, encoding_doubts

ENDINGS = (".csv", ".tsv", ".xlsx", ".txt", ".xls", ".ods", ".sav")  # of two with one name, the first is used


def table_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_TABLE_BYTES:
            limit = f"{MAX_TABLE_BYTES // 10**6} MB"
            raise InputError(f"{path.name} is larger than the limit of {limit}. Remove what you do not need.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path.name} cannot be opened ({error.strerror}). Close it in other programs, or copy it again."
        ) from None


def read_sheets(name: str, data: bytes, is_header: IsHeader) -> tuple[list[Sheet], list[str]]:
    """Return at least one sheet, and doubts about the encoding. `is_header` helps to tell the delimiter of text."""
    if data.startswith((workbooks.ZIP, workbooks.COMPOUND_FILE)):
        return workbooks.workbook_sheets(name, data) or [Sheet([])], []
    if data.startswith(spss.SIGNATURES):
        return [spss.spss_sheet(name, data)], []
    sheet = text_sheet(name, decode(data).rstrip("\x1a\0"), is_header)
    return [sheet], encoding_doubts(name, data, "CSV UTF-8", line="row")
