"""Ages that are not plain numbers: 89+, "34 years", or a date of birth beside a date of recording."""

import datetime
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from analysis.study.listing.columns.dates import (
    DAY_FIRST,
    date_readings,
    is_birth,
    is_recording_date,
    is_year,
    orders_shown,
)
from analysis.study.listing.numbers import readings
from analysis.study.model import Problem
from analysis.study.tables import Table
from analysis.study.text import listed

AGE_HEADINGS = "age|возраст|alter|âge|edad"
AGE = re.compile(rf"({AGE_HEADINGS})(?![^\W_])")
_THEN_OR_ANOTHER = re.compile(
    r"onset|diagnos|symptom|first (seizure|attack|episode)|injury|stroke|surgery|operation|death|menarche|gestation|"
    r"\b(mother|father|maternal|paternal|parent|carer|caregiver|partner|spouse|sibling|rater|brain)|beginn|début|inicio|"
    r"начал|дебют|манифест|заболев|матери|отца"
)
OLDEST = 125  # years
_AGE_CELL = re.compile(
    r"(?P<before>[<>]=?|[≤≥]|over|under|above|старше|более|больше)? ?(?P<number>\d+(?:[.,]\d+)?) ?(?P<plus>\+)? ?"
    r"(?:y|yo|yrs?|years?(?: old)?|лет|года?|г|л)?\.? ?(?P<after>(?:or|and|и) (?:older|over|above|more|старше))?",
    re.IGNORECASE,
)
RowsBySubject = Mapping[str, Sequence[int]]


def is_about_then_or_another(heading: str) -> bool:
    """Such as "age at onset" and "sex of carer"."""
    return bool(_THEN_OR_ANOTHER.search(heading.lower().replace("_", " ")))


def is_own_age(heading: str) -> bool:
    return bool(AGE.match(heading)) and not is_about_then_or_another(heading)


def with_plain_ages(table: Table, problems: list[Problem]) -> Table:
    """Return the table with 89 for "89+" and 34 for "34 years". A column of classes, such as <60 and 60+, stays."""
    rows = {number: dict(row) for number, row in table.rows.items()}
    for column in filter(AGE.match, table.columns):
        cells = {number: row[column] for number, row in rows.items() if row[column]}
        worded = {number: _AGE_CELL.fullmatch(cell) for number, cell in cells.items() if not readings(cell)}
        ages = {number: match for number, match in worded.items() if match}
        bounds = [number for number, match in ages.items() if match["before"] or match["plus"] or match["after"]]
        if len(ages) < len(worded) or len(bounds) == len(cells):
            continue
        for number, match in ages.items():
            rows[number][column] = match["number"]
        if bounds:
            first = bounds[0]
            message = (
                f"{table.name}, {listed(map(table.row_name, bounds))}: “{cells[first]}” under “{column}” is not an "
                f"exact age, and counts as {rows[first][column]}. Write the exact age if you know it."
            )
            problems.append(Problem(message))
    return replace(table, rows=rows)


@dataclass(frozen=True)
class _DateColumn:
    table: Table
    heading: str
    rows: RowsBySubject

    def cells(self, subject: str) -> dict[int, str]:
        cells = {number: self.table.rows[number][self.heading] for number in self.rows.get(subject, ())}
        return {number: text for number, text in cells.items() if text}

    def texts(self) -> list[str]:
        return [text for subject in self.rows for text in self.cells(subject).values()]


def _date_column(tables: Sequence[tuple[Table, RowsBySubject]], is_it: Callable[[str], bool]) -> _DateColumn | None:
    found = [_DateColumn(table, name, rows) for table, rows in tables for name in table.columns if is_it(name)]
    # "date of EEG" is surer than "date", and a date is finer than a year.
    found.sort(key=lambda column: (column.heading in ("date", "дата"), is_year(column.heading)))
    return next((column for column in found if column.texts()), None)


def _order(column: _DateColumn, other: _DateColumn, problems: list[Problem]) -> str:
    """The column's own dates settle the order of day and month, or else those of the other column."""
    shown = orders_shown(column.texts()) or orders_shown(other.texts())
    if len(shown) == 1:
        return shown.pop()
    if doubtful := [text for text in column.texts() if len(set(date_readings(text).values())) > 1]:
        message = (
            f"{column.table.name}: “{doubtful[0]}” under “{column.heading}” may have the day or the month first. It "
            "is read with the day first, so ages may be wrong by some months. To avoid this, write dates as "
            "2023-06-15."
        )
        problems.append(Problem(message))
    return DAY_FIRST


def _earliest(
    column: _DateColumn, subject: str, order: str, latest: datetime.date | None = None
) -> datetime.date | None:
    found = [date_readings(text, latest) for text in column.cells(subject).values()]
    return min((dates.get(order, next(iter(dates.values()))) for dates in found if dates), default=None)


def ages_from_dates(tables: Sequence[tuple[Table, RowsBySubject]], problems: list[Problem]) -> dict[str, float]:
    """Return each subject's age at their first recording, in years, rounded down to a tenth."""
    births, visits = _date_column(tables, is_birth), _date_column(tables, is_recording_date)
    if births is None:
        return {}
    if visits is None:
        message = (
            f"{births.table.name} has “{births.heading}” but no date of recording, so the groups cannot be compared in "
            "age. Add a column “date of recording”, or “age”."
        )
        problems.append(Problem(message))
        return {}
    birth_order, visit_order = _order(births, visits, problems), _order(visits, births, problems)
    ages, without = {}, []
    for subject in births.rows:
        recorded = _earliest(visits, subject, visit_order)
        born = _earliest(births, subject, birth_order, recorded)
        if born and recorded and 0 <= (age := _years(born, recorded)) <= OLDEST:
            ages[subject] = age
        elif births.cells(subject):
            without.append(subject)
    if without:
        message = (
            f"{births.table.name}: “{births.heading}” and “{visits.heading}” give no possible age for "
            f"{listed(without)}. Check both dates, and write them as 2023-06-15."
        )
        problems.append(Problem(message))
    return ages


def _years(born: datetime.date, day: datetime.date) -> float:
    """Counted by the calendar, so that a birthday gives a whole number."""
    months = 12 * (day.year - born.year) + day.month - born.month + (day.day - born.day) / 31
    return math.floor(months * 10 / 12) / 10
