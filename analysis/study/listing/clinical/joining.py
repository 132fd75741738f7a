"""What one table says about the subjects. Every table about people goes through `join`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from analysis.study.delays import delay_column
from analysis.study.listing.clinical.matching import (
    Roll,
    by_subject,
    joined_rows,
    match_rows,
    near_matches,
    unmatched_names,
)
from analysis.study.listing.clinical.visits import RowsBySubject, find_visits, same_value_key, spread_over_visits
from analysis.study.listing.columns.ages import with_plain_ages
from analysis.study.listing.columns.dates import is_recording_date, serial_dates
from analysis.study.listing.numbers import numeric_columns
from analysis.study.listing.repeats import counted
from analysis.study.model import Problem
from analysis.study.tables import Table, one_spelling
from analysis.study.text import listed

ABOUT_RECORDINGS = ("file", "condition", "session")  # a column about people gets "subject" before such a name
Columns = dict[str, dict[str, Any]]  # by column and subject, a float or a text; nothing where it is missing


@dataclass(frozen=True, eq=False)
class Joined:
    """It is shared between listings, so nothing in it may be changed."""

    table: Table
    rows: RowsBySubject
    columns: Columns
    problems: list[Problem] = field(default_factory=list)  # about its values
    unmatched: list[Problem] = field(default_factory=list)  # about rows that are nobody's
    not_numbers: Mapping[str, str] = field(default_factory=dict)  # by column, why it is text
    contradictions: list[str] = field(default_factory=list)  # the cells that two rows disagree on are left empty
    visits_by: str = ""  # the column that tells a person's rows apart


@lru_cache(maxsize=16)
def join(table: Table, roll: Roll, occasions: frozenset[str] = frozenset()) -> Joined:
    """`occasions` are the study's sessions and conditions, in lower case."""
    matched = match_rows(table, roll)
    rows, problems = by_subject(matched), [Problem(note) for note in table.notes]
    problems += counted(_by_former_names(table, roll, rows), f"people are in {table.name} under a former name")
    visits_by, visits = find_visits(table, rows, occasions)
    contradictions, torn = _contradictions(table, rows, visits, visits_by)
    # Only rows of subjects count, and no row of totals or of remarks.
    in_use = replace(table, rows={n: {**table.rows[n], **torn.get(n, {})} for n in sorted(matched)})
    in_use = _with_dates(with_plain_ages(in_use, problems))
    if visits:
        in_use = spread_over_visits(in_use, rows, visits_by, visits)
    columns, not_numbers = typed_columns(in_use, rows, problems)
    columns = {f"subject {name}" if name in ABOUT_RECORDINGS else name: values for name, values in columns.items()}
    unmatched = _unmatched(table, roll, matched)
    return Joined(table, rows, columns, problems, unmatched, not_numbers, contradictions, visits_by)


@lru_cache(maxsize=16)
def join_recordings(table: Table, roll: Roll) -> Joined:
    """The columns of recordings.csv that say one thing about each person."""
    owners = roll.owners(row["subject"] for row in table.rows.values())
    matched = {number: owners[row["subject"]] for number, row in table.rows.items() if row["subject"] in owners}
    delays, _ = delay_column(table.columns)
    about_people = tuple(column for column in table.columns if column not in (*ABOUT_RECORDINGS, delays))
    in_use = replace(table, columns=about_people, rows={number: table.rows[number] for number in matched})
    rows, problems = by_subject(matched), list[Problem]()
    columns, not_numbers = typed_columns(with_plain_ages(in_use, problems), rows, problems)
    return Joined(table, rows, columns, problems, not_numbers=not_numbers)


def _by_former_names(table: Table, roll: Roll, rows: RowsBySubject) -> list[Problem]:
    """If a file had the wrong ID, the row of that ID is somebody else's. Only the user can tell."""
    return [
        Problem(
            f"{table.place(first)}: {name} is now called {subject}, so this row is used for that subject. If that is "
            f"right, correct the ID in your table. If the row belongs to another person, add a row for {subject}.",
            subject=subject,
        )
        for subject, (first, *_) in rows.items()
        if roll.was_called(subject, name := table.rows[first]["subject"])
    ]


def _contradictions(
    table: Table, rows: RowsBySubject, visits: Mapping[int, str], visits_by: str
) -> tuple[list[str], dict[int, dict[str, str]]]:
    """Where two rows of one person and visit disagree, or two visits disagree on the group; and those cells emptied."""
    messages: list[str] = []
    emptied: dict[int, dict[str, str]] = {}
    fix = (
        f"Keep one row for each person and “{visits_by}”."
        if visits
        else ("Keep one row for each person, or add a column “visit”.")
    )
    for subject, numbers in rows.items():
        first_of: dict[str, int] = {}
        grouped = [number for number in numbers if table.rows[number].get("group")]
        for number in numbers:
            first = first_of.setdefault(visits.get(number, ""), number)
            pairs = [(first, column, fix) for column in table.columns if column != "subject" and first != number]
            if visits and number in grouped:
                pairs.append(
                    (
                        grouped[0],
                        "group",
                        "A person can have only one group. If the value changes between visits, rename that column.",
                    )
                )
            for earlier, column, advice in pairs:
                if len({same_value_key(column, table.rows[n][column]) for n in (earlier, number)}) > 1:
                    if number not in emptied:
                        other = f"{table.row_name(earlier)}, with another “{column}”"
                        messages.append(f"{table.place(number)}: {subject} is also in {other}. {advice}")
                    for n in numbers if column == "group" or not visits else (earlier, number):
                        emptied.setdefault(n, {})[column] = ""
    return messages, emptied


def _with_dates(table: Table) -> Table:
    dates = {column: serial_dates(column, (row[column] for row in table.rows.values())) for column in table.columns}
    if not (dates := {column: found for column, found in dates.items() if found}):
        return table
    rows = {
        number: {**row, **{column: found.get(row[column], row[column]) for column, found in dates.items()}}
        for number, row in table.rows.items()
    }
    return replace(table, rows=rows)


def typed_columns(table: Table, rows: RowsBySubject, problems: list[Problem]) -> tuple[Columns, dict[str, str]]:
    """The columns that say one thing about each person, as numbers or as text; and why any is not numbers."""
    numeric, not_numbers = numeric_columns(table)
    owner = {number: subject for subject, numbers in rows.items() for number in numbers}
    columns: Columns = {}
    for column in (column for column in table.columns if column != "subject"):
        values: Mapping[int, Any] = numeric.get(column, {})
        if not values:
            texts = {number: row[column] for number, row in table.rows.items() if row[column]}
            spelling = one_spelling(texts.values())
            values = {number: spelling[text] for number, text in texts.items()}
        said = {owner[number]: value for number, value in values.items()}
        torn = _torn(column, values, said, owner) if len(said) < len(values) else ""
        if not torn:
            columns[column] = said
        elif not is_recording_date(column):  # that is meant to differ
            problems.append(
                Problem(f"{table.name}: “{column}” differs between the rows of {torn}, so the column is not used.")
            )
    return columns, not_numbers


def _torn(column: str, values: Mapping[int, Any], said: Mapping[str, Any], owner: Mapping[int, str]) -> str:
    """The first subject whose rows have different values."""
    unequal = ((owner[number], value) for number, value in values.items() if value != said[owner[number]])
    for subject, value in unequal:
        if isinstance(value, float) or same_value_key(column, value) != same_value_key(column, said[subject]):
            return subject
    return ""


def _differing(table: Table, number: int, others: Sequence[int]) -> str:
    """The columns in which a row says what none of the other rows says, in words."""
    return listed(
        f"“{column}”"
        for column, text in table.rows[number].items()
        if column != "subject"
        and text
        and same_value_key(column, text) not in {same_value_key(column, table.rows[n][column]) for n in others}
    )


def _unmatched(table: Table, roll: Roll, matched: Mapping[int, str]) -> list[Problem]:
    """One problem for each person, however many rows they have."""
    near = near_matches(table, roll, matched)
    unrecorded: dict[str, Problem] = {}
    nameless, unlike = [], []
    rows, joined = by_subject(matched), joined_rows(table, roll, matched)
    for number, name in unmatched_names(table, roll, matched).items():
        name, place = name[:200], table.place(number)
        fix = f"Did you mean {near[number]}?" if number in near else "Add the recording, or remove the row."
        if subject := joined.get(number):
            if columns := _differing(table, number, rows[subject]):
                message = (
                    f"{place}: This person was joined with {subject}, whose row is used. The rows differ in {columns}."
                )
                unlike.append(Problem(f"{message} Correct the table, or undo the join.", subject=subject))
        elif name:
            message = f"{place}: {name} has no recording. {fix}"
            unrecorded.setdefault(name, Problem(message, "", name, left_out=True, row=table.rows[number]))
        else:
            nameless.append(Problem(f"{place}: its subject is empty. Fill it in, or remove the row."))
    return [
        *counted(list(unrecorded.values()), f"people in {table.name} have no recording"),
        *counted(nameless, f"rows of {table.name} have no subject"),
        *counted(unlike, f"rows of {table.name} differ from the row of the subject that they were joined with"),
    ]
