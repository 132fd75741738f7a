"""Telling the numeric columns of a table, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

from analysis.study.tables import Table

_NUMBER = {
    point: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+)(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for point, group in (".,", ",.")
}
_CODES = re.compile(r"(^|[\s_])(id|code)$|^(subject|group|session|condition|file)$")


def readings(text: str) -> dict[str, float]:
    """Return the number that a text is under each decimal mark that fits it: "1,250" is 1250 or 1.25."""
    text = text.replace("−", "-")
    found = {
        point: float(re.sub(rf"[^\deE+{point}-]", "", text).replace(",", "."))
        for point, pattern in _NUMBER.items()
        if pattern.fullmatch(text)
    }
    return {point: value for point, value in found.items() if math.isfinite(value)}


def _marks(values: Iterable[dict[str, float]]) -> set[str]:
    """Return the decimal marks that some value leaves no doubt about."""
    return {next(iter(value)) for value in values if len(value) == 1}


def numeric_columns(table: Table) -> tuple[dict[str, dict[int, float]], list[str]]:
    """Return the values, by row, of the columns that hold numbers, and why any that nearly does was kept as text."""
    parsed = {
        column: {number: readings(row[column]) for number, row in table.rows.items() if row[column]}
        for column in table.columns
        if not _CODES.search(column)
    }
    in_table = _marks(value for values in parsed.values() if all(values.values()) for value in values.values())
    columns, notes = {}, []
    for column, values in parsed.items():
        if words := [number for number, value in values.items() if not value]:
            if 2 * len(words) <= len(values):
                notes.append(
                    f"{table.name}, row {words[0]}: “{table.rows[words[0]][column]}” is not a number, so the column "
                    f"“{column}” is read as text. Write a number, or leave the cell empty."
                )
            continue
        marks = _marks(values.values()) or in_table
        doubtful = [number for number, value in values.items() if len(set(value.values())) > 1]
        if doubtful and not marks and table.delimiter != ";" and "." in table.rows[doubtful[0]][column]:
            marks = {"."}  # where commas are decimal, spreadsheets separate with semicolons
        elif doubtful and not marks and table.delimiter == ";" and "," in table.rows[doubtful[0]][column]:
            marks = {","}
        if doubtful and len(marks) != 1:
            one, other = sorted(values[doubtful[0]].values())
            notes.append(
                f"{table.name}, row {doubtful[0]}: “{table.rows[doubtful[0]][column]}” may be {one:g} or {other:g}, so "
                f"the column “{column}” is read as text. Write {other:g}, or {one:.4f}."
            )
            continue
        mark = min(marks, default=".")
        columns[column] = {number: value.get(mark, next(iter(value.values()))) for number, value in values.items()}
    return columns, notes
