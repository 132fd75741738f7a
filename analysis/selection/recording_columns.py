"""The columns of the participants table that describe the recording, such as its site, date or device.

Groups that differ in one of them were not recorded alike. Symptoms and medication differ by nature, and are not here.
"""

import datetime
import functools
import math
import re
from typing import Literal

import pandas as pd

from analysis.study.column_info import ColumnInfo
from analysis.study.decision_store.table_kinds import NUMBER, RECORDING, ColumnNote
from analysis.study.listing.columns.about_recordings import Heading, about_recordings, is_about_a_life
from analysis.study.listing.columns.dates import DAY_FIRST, MONTH_FIRST, date_readings, orders_shown
from analysis.study.listing.numbers import number_text
from analysis.study.listing.session_names import DATE
from analysis.study.listing.start_times import FIRST_REAL_YEAR
from analysis.study.model import Study

Kind = Literal["date", "category", "number"]
_DAY_ZERO = datetime.date(1970, 1, 1)
_EARLIEST = (datetime.date(FIRST_REAL_YEAR, 1, 1) - _DAY_ZERO).days
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::\d\d(?:\.\d+)?)? ?([ap]m)?", re.IGNORECASE)
_MOST = 0.8  # of a column's cells; the others may be remarks


@functools.lru_cache(maxsize=8)
def recording_columns(study: Study) -> dict[str, Kind]:
    """Those found by heading and content, with what the user has chosen in Set up.

    Under codes they include hidden columns, so take their values from `recording_values`.
    """
    if study.uncoded:
        return {name: kind for name, kind in recording_columns(study.uncoded).items() if not DATE.search(name)}
    chosen = {note.column: note.value for note in study.decisions.of(ColumnNote, field="describes")}
    numbers = {note.column for note in study.decisions.of(ColumnNote, field="holds", value=NUMBER)}
    kinds: dict[str, Kind] = {}
    for name, column in study.all_participants.items():
        if name == "group" or not column.count():
            continue
        label = study.columns.get(name, ColumnInfo()).label
        kind = _found_kind(column.dropna(), [name, label] if label else [name])
        if chosen.get(name):
            kind = (kind or _any_kind(column.dropna())) if chosen[name] == RECORDING else None
        if kind:
            kinds[name] = NUMBER if kind == "category" and name in numbers else kind
    return kinds


def recording_values(study: Study) -> pd.DataFrame:
    """By subject, each of `recording_columns`: a date in days, a time of day in hours, a category as text.

    Days count from 1970. Under codes they count from the column's first date, and a hidden category gets numbers.
    """
    if study.uncoded:
        values = recording_values(study.uncoded).rename(index=study.pseudonyms)
        kinds = recording_columns(study)
        hidden = {name: _disguised(values[name], kind, name in study.participants) for name, kind in kinds.items()}
        return pd.DataFrame(hidden, study.participants.index)
    people = study.participants
    return pd.DataFrame(
        {name: _as(kind, people[name]) for name, kind in recording_columns(study).items()}, people.index
    )


def as_days(column: pd.Series) -> pd.Series:
    """Days since 1970, NaN if unknown. A year alone is its middle.

    Where no date shows whether the day or the month comes first, the order that keeps the dates closer is taken.
    """
    texts = _texts(column)
    shown = orders_shown(texts.dropna())
    readings = [_days(texts, order) for order in (DAY_FIRST, MONTH_FIRST) if order in shown or not shown]
    if len(shown) == 2:  # both orders occur, so only the dates that leave no doubt count
        first, second = readings
        return first.fillna(second).where(first.isna() | second.isna() | (first == second))
    return min(readings, key=lambda days: days.max() - days.min())


def _days(texts: pd.Series, order: str) -> pd.Series:
    dates = {text: date_readings(text).get(order) for text in texts.dropna().unique()}
    return texts.map({text: (date - _DAY_ZERO).days for text, date in dates.items() if date}).astype(float)


def _texts(column: pd.Series) -> pd.Series:
    return column.map(number_text, na_action="ignore").astype("str") if column.dtype.kind == "f" else column


def _hours(text: str) -> float:
    if not (clock := _CLOCK.fullmatch(text)):
        return math.nan
    hour = int(clock[1]) % 12 + (12 if clock[3].lower() == "pm" else 0) if clock[3] else int(clock[1])
    return hour + int(clock[2]) / 60


def _as(kind: Kind, column: pd.Series) -> pd.Series:
    if kind == "date":
        return as_days(column)
    if kind == "category":
        return _texts(column)
    return column if column.dtype.kind == "f" else column.map(_hours, na_action="ignore").astype(float)


def _disguised(values: pd.Series, kind: Kind, is_shown: bool) -> pd.Series:
    if kind == "date":
        return values - values.min()
    if is_shown or kind == "number":
        return values
    return values.map({level: f"no. {n}" for n, level in enumerate(values.dropna().unique(), 1)})


def _holds_recording_dates(known: pd.Series) -> bool:
    """Dates before digital EEG are those of births."""
    days = as_days(known).dropna()
    today = (datetime.date.today() - _DAY_ZERO).days
    return bool(days.between(_EARLIEST, today + 366).sum() >= _MOST * len(known))


def _holds_written_dates(known: pd.Series) -> bool:
    """Without a heading that says so, a number such as 2019 or 45184 is no date."""
    if known.dtype.kind == "f":
        return False
    return known.str.contains(r"\d\W+\w+\W+\d|[^\W\d]\W+\d+\W+\d").mean() >= _MOST and _holds_recording_dates(known)


def _holds_clock_times(known: pd.Series) -> bool:
    return known.dtype.kind != "f" and known.map(_hours).count() >= _MOST * len(known)


def _found_kind(known: pd.Series, headings: list[str]) -> Kind | None:
    said: Heading = next(filter(None, map(about_recordings, headings)), "")
    if _holds_written_dates(known):
        return None if any(map(is_about_a_life, headings)) else "date"
    if said in ("date", "year"):
        return "date" if _holds_recording_dates(known) else None
    if said in ("clock", "time") and _holds_clock_times(known):
        return "number"
    if said in ("clock", "number") and known.dtype.kind == "f":
        return "number"
    is_an_id = known.nunique() > max(2, _MOST * len(known))  # such as the number of each person's protocol
    return "category" if said in ("category", "clock", "number") and not is_an_id else None


def _any_kind(known: pd.Series) -> Kind:
    """Of a column that the user has chosen."""
    if known.dtype.kind == "f" or _holds_clock_times(known):
        return "number"
    return "date" if as_days(known).count() >= _MOST * len(known) and known.str.len().median() > 5 else "category"
