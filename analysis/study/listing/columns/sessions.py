"""BIDS's sessions.tsv: what each person's own table says of their visits."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from analysis.errors import InputError
from analysis.study.listing.repeats import counted
from analysis.study.model import Problem
from analysis.study.tables import Table, read_table

_SESSIONS = re.compile(r"(sub-[^_/]+)/\1_sessions\.tsv", re.IGNORECASE)


def read_sessions(
    root: Path, files: Iterable[str], visits: Collection[tuple[str, str]], problems: list[Problem]
) -> Table | None:
    """Return one table of everyone's sessions. `visits` are the (subject, session) that have a recording."""
    rows, broken = [], []
    for match in filter(None, map(_SESSIONS.fullmatch, files)):
        try:
            table = read_table(root / match[0], "session", {"session": ("sessionid", "session")})
        except InputError as error:
            broken.append(Problem(f"{error} Its columns are not used.", subject=match[1]))
            continue
        problems += map(Problem, table.notes)
        for row in table.rows.values():
            session = row["session"].removeprefix("ses-")
            if (match[1], session) in visits:
                rows.append({**row, "subject": match[1], "session": session})
    problems += counted(broken, "tables of sessions cannot be read")
    columns = tuple(dict.fromkeys(column for row in rows for column in row))
    filled = {number: dict.fromkeys(columns, "") | row for number, row in enumerate(rows, start=2)}
    return Table("sessions.tsv", columns, filled, "\t") if rows else None


def by_subject(sessions: Table) -> Table:
    """Return a row a person. A column that changes between visits becomes one for each, such as "mmse (pre)"."""
    people: dict[str, dict[str, str]] = {row["subject"]: {"subject": row["subject"]} for row in sessions.rows.values()}
    for column in sessions.columns:
        if column in ("subject", "session", "acq_time"):
            continue
        given = [row for row in sessions.rows.values() if row[column]]
        changes = len({(row["subject"], row[column]) for row in given}) > len({row["subject"] for row in given})
        for row in given:
            people[row["subject"]][f"{column} ({row['session'].lower()})" if changes else column] = row[column]
    columns = tuple(dict.fromkeys(column for row in people.values() for column in row))
    rows = {number: dict.fromkeys(columns, "") | row for number, row in enumerate(people.values(), start=2)}
    return Table("sessions.tsv (a row for each person)", columns, rows, "\t")
