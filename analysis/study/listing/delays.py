"""Which marker delay holds for each recording: its own, else its person's, its site's, or the study's."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from analysis.errors import InputError
from analysis.study.decision_store.state import Grouping
from analysis.study.delays import column_and_value, delay_column, delay_seconds
from analysis.study.listing.numbers import as_text
from analysis.study.listing.repeats import counted
from analysis.study.listing.roster import Entry
from analysis.study.model import Problem, Recording
from analysis.study.tables import Table
from analysis.study.text import readable


def with_delays(recordings: Iterable[Recording], delays: Mapping[str, float], by: str) -> list[Recording]:
    """`by` is "subject" or "file": what the keys of `delays` are."""
    return [
        replace(r, source=replace(r.source, marker_delay=delays[getattr(r, by)])) if getattr(r, by) in delays else r
        for r in recordings
    ]


def of_sites(
    given: Mapping[str, float],
    in_table: pd.DataFrame,
    shown: pd.DataFrame,
    groupings: Mapping[str, Grouping],
    problems: list[Problem],
) -> dict[str, float]:
    """By subject, from [marker_delay]. A value may be named as the table has it, or as its group is or was shown."""
    delays: dict[str, float] = {}
    for key, seconds in given.items():
        if not key:  # everyone's is in each Source already
            continue
        column, value = column_and_value(key)
        today = groupings[column].former.get(value, value) if column in groupings else value
        subjects = _having(in_table, column, value) or _having(shown, column, today)
        if not subjects:
            problems.append(Problem(f"The marker delay for “{key}” is not used, because nobody has that value."))
        if any(delays.get(subject, seconds) != seconds for subject in subjects):
            problems.append(
                Problem(
                    f"Two marker delays apply to the same people. The delay for “{key}” is used. Remove one of them."
                )
            )
        delays |= dict.fromkeys(subjects, seconds)
    return delays


def _having(people: pd.DataFrame, column: str, value: str) -> list[str]:
    cells = people[column].dropna().items() if column in people else ()
    return [str(subject) for subject, cell in cells if as_text(cell).casefold() == value.casefold()]


def of_people(people: pd.DataFrame, problems: list[Problem]) -> dict[str, float]:
    heading, unit = delay_column(people.columns)
    cells = people[heading].dropna().items() if heading else ()
    return _read({str(subject): as_text(cell) for subject, cell in cells}, unit, "subject", problems)


def of_files(entries: Sequence[Entry], table: Table | None, problems: list[Problem]) -> dict[str, float]:
    _, unit = delay_column(table.columns if table else ())
    cells = {readable(entry.file): entry.marker_delay for entry in entries if entry.marker_delay}
    return _read(cells, unit, "file", problems)


def _read(cells: Mapping[str, str], unit: str, by: str, problems: list[Problem]) -> dict[str, float]:
    delays, unread = {}, []
    for owner, cell in cells.items():
        try:
            delays[owner] = delay_seconds(cell, unit)
        except InputError as error:
            message = f"The marker delay of {owner} in your table is not used. {error}"
            unread.append(Problem(message, file=owner) if by == "file" else Problem(message, subject=owner))
    problems += counted(unread, "marker delays are not used")
    return delays
