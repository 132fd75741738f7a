"""What the tables say about each person: those in the folder first, then the imports, then what was typed."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import InputError
from analysis.study.column_info import ColumnInfo, overlaid
from analysis.study.decision_store.kinds import Cell
from analysis.study.decision_store.table_kinds import Import
from analysis.study.listing import bids
from analysis.study.listing.apply_decisions.cells import cell_text, with_cells
from analysis.study.listing.apply_decisions.column_notes import OldValues, with_notes
from analysis.study.listing.apply_decisions.overlay import Overlay
from analysis.study.listing.clinical.imports import as_table, changed_problem, has_changed
from analysis.study.listing.clinical.joining import Columns, Joined, join, join_recordings
from analysis.study.listing.clinical.matching import SHEET, Roll
from analysis.study.listing.clinical.moved import moved
from analysis.study.listing.clinical.phenotype import phenotypes
from analysis.study.listing.clinical.stacking import sheets_name_groups
from analysis.study.listing.clinical.workbook import read_people
from analysis.study.listing.columns.ages import ages_from_dates, is_own_age
from analysis.study.listing.columns.dates import is_birth, is_recording_date
from analysis.study.listing.columns.levels import Dictionary, name_levels, read_dictionary
from analysis.study.listing.columns.sessions import by_subject, read_sessions
from analysis.study.listing.numbers import KeptAsText
from analysis.study.listing.repeats import counted
from analysis.study.listing.roster import Entry
from analysis.study.model import Problem
from analysis.study.sheets.read import ENDINGS, table_bytes
from analysis.study.tables import Aliases, Table, one_spelling, read_table
from analysis.study.text import listed, tidy

MOST_STRAYS = 0.2  # of the files; so many may lie above the groups' folders, as a new patient's does


@dataclass(frozen=True)
class People:
    table: pd.DataFrame  # a row for each subject with a recording
    old_values: OldValues  # by column, the name that each code became
    columns: dict[str, ColumnInfo]
    has_table: bool
    unused_cells: frozenset[tuple[str, str]]  # each with its heading


def _unused_cells(joined: Joined) -> set[tuple[str, str]]:
    """Of the rows that are nobody's, and of a person's further rows."""
    first_rows = {numbers[0] for numbers in joined.rows.values() if numbers}
    unused = (row for number, row in joined.table.rows.items() if number not in first_rows)
    return {(heading, text) for row in unused for heading, text in row.items() if text}


@dataclass
class _Gathered:
    """The columns so far."""

    problems: list[Problem]
    columns: Columns = field(default_factory=dict)
    kept_as_text: dict[str, KeptAsText] = field(default_factory=dict)
    dictionary: Dictionary = field(default_factory=Dictionary)
    ages_are_derived: bool = False
    unused_cells: set[tuple[str, str]] = field(default_factory=set)

    def add(self, joined: Joined, only_its_rows: bool = False) -> None:
        """Its columns replace those of the same name: for everyone, or only for those who have a row in it."""
        self.problems += joined.problems
        self.unused_cells |= _unused_cells(joined)
        self.problems += counted([Problem(text) for text in joined.contradictions], "rows contradict another row")
        for name, values in joined.columns.items():
            earlier = self.columns.get(name, {}) if only_its_rows else {}
            kept = {subject: value for subject, value in earlier.items() if subject not in joined.rows}
            if not kept:
                self.kept_as_text.pop(name, None)
            self.columns[name] = _of_one_type(kept | values) if kept else values
            if name in joined.not_numbers:
                self.kept_as_text[name] = KeptAsText(joined.not_numbers[name], joined.table.delimiter)
        self.describe(Dictionary(described=dict(joined.table.described)))

    def describe(self, dictionary: Dictionary) -> None:
        self.dictionary.levels |= dictionary.levels
        self.dictionary.described = overlaid(self.dictionary.described, dictionary.described)

    def with_ages(self, joined: Joined, others: Sequence[Joined]) -> Joined:
        """The table with an age from the dates in it and in the others, unless an age is given."""
        given = joined.columns if self.ages_are_derived else self.columns | joined.columns
        if any(is_own_age(name) and _is_numeric(values) for name, values in given.items()):
            self.ages_are_derived = self.ages_are_derived and "age" not in joined.columns
            return joined
        ages = ages_from_dates([(one.table, one.rows) for one in (joined, *others)], self.problems)
        if not ages:
            return joined
        self.ages_are_derived = not given.get("age")
        return replace(joined, columns=joined.columns | {"age" if self.ages_are_derived else "age from dates": ages})


def list_people(
    root: Path,
    files: Sequence[str],
    entries: Sequence[Entry],
    recordings: Table | None,
    overlay: Overlay,
    problems: list[Problem],
    former: Mapping[str, str] | None = None,
) -> People:
    """Join the study's tables, and what was done in the browser. A row under a `former` name follows its subject."""
    top = {file.lower(): root / file for file in files if "/" not in file}
    subjects = list(dict.fromkeys(entry.subject for entry in entries))
    by_paths = {entry.subject: entry.group for entry in entries if entry.group}
    by_paths = by_paths or _groups_from_folders(entries, bare=recordings is None)
    paths_give_groups = len(set(by_paths.values())) > 1
    roll = Roll.of({subject: by_paths.get(subject, "") for subject in subjects}, former, overlay.joined)
    occasions = occasions_of(entries)
    found = _Gathered(problems)

    dated = []  # the tables that may hold dates of recording
    if recordings:
        dated.append(join_recordings(recordings, roll))
        found.add(dated[-1])
    tables = []  # those that should have a row for everyone
    if path := _named_path(top, "participants", problems):
        tables.append(_participants(path, roll, occasions, any(map(bids.is_recording, files)), paths_give_groups))
        found.add(tables[0])
    if sessions := read_sessions(root, files, {(entry.subject, entry.session) for entry in entries}, problems):
        dated.append(join_recordings(sessions, roll))
        visits = join(by_subject(sessions), roll)
        found.add(replace(visits, columns={n: v for n, v in visits.columns.items() if not found.columns.get(n)}))
    if in_folder := [*tables, *dated]:
        found.add(found.with_ages(Joined(in_folder[0].table, in_folder[0].rows, {}), in_folder[1:]))
    for joined, dictionary in phenotypes(root, files, roll, occasions, list(found.columns), problems):
        found.add(joined)
        found.describe(dictionary)
    for name in ("sessions.json", "participants.json"):
        if name in top:
            found.describe(read_dictionary(top[name], problems))

    imported = []
    for kept in overlay.decisions.of(Import):
        joined = _sheets_as_groups(join(as_table(kept), roll, occasions), paths_give_groups)
        has_dates = any(is_birth(column) or is_recording_date(column) for column in joined.table.columns)
        imported.append(found.with_ages(joined, in_folder) if has_dates or "age" in joined.columns else joined)
        found.add(imported[-1], only_its_rows=True)
        if kept.file in files and has_changed(root, kept):
            problems.append(changed_problem(kept))
    problems += _about_rows([*tables, *imported], subjects)
    if paths_give_groups:
        problems += _against_the_folders(by_paths, found.columns.get("group", {}), overlay)
    has_groups = bool(found.columns.get("group"))
    if not has_groups and ("group" not in found.columns or any(entry.group for entry in entries)):
        found.columns["group"] = by_paths

    named, old_values = name_levels(_frame(found.columns, subjects), found.dictionary.levels)
    typed = with_cells(overlay, named, imported, found.kept_as_text)
    noted = with_notes(overlay, typed, old_values, found.dictionary.described, found.kept_as_text)
    for name, text in found.kept_as_text.items():
        if name in noted.table and noted.table[name].dtype.kind != "f" and name not in noted.settled:
            problems.append(Problem(text.why))
    if has_groups and 0 < len(missing := noted.table.index[noted.table["group"].isna()]) < len(subjects):
        problems.append(Problem(f"No group is given for {listed(missing)}. Enter a group to compare them with others."))
    return People(noted.table, noted.old_values, noted.columns, bool(tables), frozenset(found.unused_cells))


def occasions_of(recordings: Iterable[Any]) -> frozenset[str]:
    """The sessions and conditions, which a table may call its visits by."""
    return frozenset(name.lower() for one in recordings for name in (one.session, one.condition) if name)


def _named_path(top: dict[str, Path], name: str, problems: list[Problem]) -> Path | None:
    paths = [top[name + ending] for ending in ENDINGS if name + ending in top]
    if len(paths) > 1:
        problems.append(Problem(f"{paths[0].name} is used, and {paths[1].name} is not. Keep only the one you edit."))
    return next(iter(paths), None)


def named_table(top: dict[str, Path], name: str, key: str, aliases: Aliases, problems: list[Problem]) -> Table | None:
    if not (path := _named_path(top, name, problems)):
        return None
    table = read_table(path, key, aliases)
    problems += map(Problem, table.notes)
    return table


def _participants(path: Path, roll: Roll, occasions: frozenset[str], is_bids: bool, has_groups: bool) -> Joined:
    reading = read_people(path.name, table_bytes(path), roll, is_bids)
    if reading.refusal:
        raise InputError(reading.refusal)
    joined = join(reading.table, roll, occasions)
    if joined.contradictions:
        raise InputError(joined.contradictions[0])
    return _sheets_as_groups(joined, has_groups)


def _sheets_as_groups(joined: Joined, has_groups: bool) -> Joined:
    """Sheets called "patients" and "controls" give the groups, where nothing else does."""
    if len(joined.table.sheets) < 2 or SHEET not in joined.columns:
        return joined
    columns = dict(joined.columns)
    if sheets_name_groups(joined.table.sheets):
        sheets = columns.pop(SHEET)
        if not has_groups and not columns.get("group"):
            columns["group"] = sheets
    return replace(joined, columns=columns)


def _against_the_folders(by_paths: Mapping[str, str], by_table: Mapping[str, Any], overlay: Overlay) -> list[Problem]:
    typed = {cell.subject for cell in overlay.decisions.of(Cell, column="group")}
    problems = [
        Problem(
            f"The file names or folders put {subject} in “{by_paths[subject]}”, but the table says "
            f"“{by_table[subject]}”. The table is used. Check which is right.",
            subject=subject,
        )
        for subject in moved(by_paths, by_table)
        if subject not in typed
    ]
    return counted(problems, "people have one group in the table and another in their file names or folders")


def _about_rows(tables: Sequence[Joined], subjects: Sequence[str]) -> list[Problem]:
    """A later table with the same columns has the last word on who has no recording."""
    problems = []
    for at, joined in enumerate(tables):
        later = tables[at + 1 :]
        if not any(
            joined.columns.keys() <= one.columns.keys() and joined.rows.keys() <= one.rows.keys() for one in later
        ):
            problems += joined.unmatched
    if tables and (without := [s for s in subjects if not any(s in joined.rows for joined in tables)]):
        problems.append(
            Problem(f"{tables[-1].table.name} has no row for {listed(without)}. Add a row for each person.")
        )
    return problems


def _is_numeric(values: Mapping[str, Any]) -> bool:
    """A column's values are all of one type."""
    return isinstance(next(iter(values.values()), None), float)


def _of_one_type(values: dict[str, Any]) -> dict[str, Any]:
    if all(isinstance(value, float) for value in values.values()):
        return values
    spelling = one_spelling(map(cell_text, values.values()))
    return {subject: spelling[cell_text(value)] for subject, value in values.items()}


def _frame(columns: Columns, subjects: Sequence[str]) -> pd.DataFrame:
    index = pd.Index(subjects, name="subject", dtype="str")
    series = {}
    for name in dict.fromkeys(["group", *columns]):
        values = columns.get(name, {})
        cells = [values.get(subject, np.nan) for subject in subjects]
        series[name] = pd.Series(cells, index, dtype=float if _is_numeric(values) else "str")
    return pd.DataFrame(series, index)


def _groups_from_folders(entries: Sequence[Entry], bare: bool) -> dict[str, str]:
    """The first folder in which the paths differ names the group, unless folders stand for people or conditions."""
    if any(bids.is_recording(entry.file) for entry in entries):
        return {}
    paths = [tidy(entry.file).split("/")[:-1] for entry in entries]
    levels = ([path[at] for path in paths if at < len(path)] for at in range(max(map(len, paths), default=0)))
    usual = (names for names in levels if len(names) > (1 - MOST_STRAYS) * len(paths))
    depth = next((at for at, names in enumerate(usual) if len(set(names)) > 1), 0)
    pairs = {(entry.subject, path[depth]) for entry, path in zip(entries, paths, strict=True) if path[depth:]}
    groups, sizes = dict(pairs), Counter(folder for _, folder in pairs)
    one_each = len(sizes) == len(pairs) and (len(sizes) > 3 or not bare)
    return {} if len(groups) < len(pairs) or one_each else groups
