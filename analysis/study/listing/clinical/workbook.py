"""A file about people as one table: which sheets count, and which column holds the IDs."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache

from analysis.errors import InputError
from analysis.study.column_info import ColumnInfo, overlaid
from analysis.study.listing.clinical.headings import find_headings
from analysis.study.listing.clinical.matching import Roll
from analysis.study.listing.clinical.stacking import as_one_table
from analysis.study.listing.clinical.visits import visit_column
from analysis.study.listing.columns.ages import AGE
from analysis.study.listing.numbers import readings
from analysis.study.sheets.read import read_sheets
from analysis.study.sheets.sheet import Sheet
from analysis.study.tables import Table, column_names, heading, lacks_column, position_of, renamed, table_of
from analysis.study.text import listed, tidy

ALIASES = {
    "subject": ("participantid", "subjectid", "participant", "patientid", "subjects", "subj", "id"),
    "file": ("filename", "filepath", "path", "files"),
    "group": ("groups", "группа"),
}
BIDS_ALIASES = ALIASES | {"subject": ("participantid", "subject", *ALIASES["subject"])}
_LIKE_AN_ID = re.compile(r"\b(id|code|patient|subject|participant|record|case|eeg|file|код|шифр|пациент|испытуемый)\b")
_COUNTER = re.compile(r"(№|#|no|nr|n)\.?( ?п/?п)?|п/п|row")
_SUMMARY = re.compile(r"mean|average|median|sd|total|sum|итог\w*|всего|средн\w*", re.IGNORECASE)
_FEWEST_COUNTED = 5
_MOSTLY = 0.9


@dataclass(frozen=True, eq=False)
class Reading:
    table: Table  # its column of IDs is called "subject"; it has none if `ids` is ""
    ids: str  # the heading of that column in the file
    headings: tuple[str, ...]  # all of them, as in the file
    sheets: tuple[str, ...]  # the titles of all that hold a table, if there are several
    refusal: str = ""  # why it cannot be used until a column of IDs is chosen


@dataclass(frozen=True, eq=False)
class _Part:
    sheet: Sheet
    table: Table | InputError


@lru_cache(maxsize=8)
def _parts(name: str, data: bytes, is_bids: bool) -> list[_Part]:
    """Each sheet as a table, under its own headings."""
    aliases = BIDS_ALIASES if is_bids else ALIASES
    sheets, notes = read_sheets(name, data, lambda row: "subject" in column_names(row, aliases))
    parts = []
    for sheet in sheets:
        if headings := find_headings(sheet, aliases):
            names = column_names(headings.names, {"file": aliases["file"], "group": aliases["group"]})
            labels = {heading(column): tidy(label) for column, label in sheet.labels.items()}
            described = {
                column: ColumnInfo(labels.get(own, ""), headings.units.get(own, ""))
                for own, column in zip(headings.names, names, strict=True)
                if own in labels or own in headings.units
            }
            try:
                table = table_of(name, sheet, names, headings.rows, notes)
                parts.append(_Part(sheet, replace(table, described=overlaid(table.described, described))))
            except InputError as error:
                parts.append(_Part(sheet, error))
    if not parts:
        raise InputError(lacks_column(name, "subject", sheets[0]))
    return parts


@lru_cache(maxsize=16)
def read_people(name: str, data: bytes, roll: Roll, is_bids: bool, sheet: str = "", ids: str = "") -> Reading:
    """`sheet` and `ids` are the user's choices of one sheet and of the column of IDs; else the subjects decide."""
    parts = _parts(name, data, is_bids)
    titles = tuple(part.sheet.title for part in parts) if len(parts) > 1 else ()
    parts = [part for part in parts if part.sheet.title == sheet] or parts
    tables = {part.sheet.title: part.table for part in parts if isinstance(part.table, Table)}
    found = {title: _id_column(table, roll, is_bids, ids) for title, table in tables.items()}
    broken = [part for part in parts if isinstance(part.table, InputError)]
    if broken and not any(found.values()):
        raise InputError(str(broken[0].table))
    if not any(found.values()):
        table = max(tables.values(), key=lambda table: len(table.rows))
        refusal = lacks_column(name, "subject", parts[0].sheet).replace(
            "“subject”.", "“subject”, and none with IDs.", 1
        )
        return Reading(table, "", table.columns, titles, refusal)

    def rank(title: str) -> tuple[bool, bool, int]:
        is_named = found[title] == _named_ids(tables[title], is_bids)
        return _fit(tables[title], found[title], roll)[1] > 0, is_named, len(tables[title].columns)

    with_ids = {title: _with_ids(tables[title], column) for title, column in found.items() if column}
    main = max(with_ids, key=rank)
    table = as_one_table(with_ids, main)
    alike = table.sheets or (main,)
    notes = [f"The sheet “{part.sheet.title}” is not read: {part.table}" for part in broken]
    if unread := [f"“{title}”" for title in with_ids if title not in alike]:
        notes.append(
            f"{name}: {listed(f'“{title}”' for title in alike)} is read, and not {listed(unread)}. To use another "
            "sheet too, add the file in Set up and choose that sheet."
        )
    if not ids and (doubt := _doubt_about_ids(tables[main], found[main], roll, is_bids)):
        notes.append(doubt)
    return Reading(replace(table, notes=(*table.notes, *notes)), found[main], tables[main].columns, titles)


def _named_ids(table: Table, is_bids: bool) -> str:
    at = position_of("subject", table.columns, (BIDS_ALIASES if is_bids else ALIASES)["subject"])
    return "" if at is None else table.columns[at]


def _fit(table: Table, column: str, roll: Roll) -> tuple[int, int]:
    return roll.recognised(row[column] for row in table.rows.values())


def _tells_rows_apart(table: Table, column: str) -> bool:
    """Alone, or with the visit and the group. A score may equal many IDs by chance, but it repeats."""
    rows = [row for row in table.rows.values() if row[column]]
    if len({row[column] for row in rows}) >= _MOSTLY * len(rows) or _LIKE_AN_ID.search(column.replace("_", " ")):
        return True
    return not any(row[column].isdigit() for row in rows) or any(
        len({(row[column], row[other]) for row in rows}) == len(rows)
        for other in (visit_column(table), "group")
        if other in table.columns
    )


def _candidates(table: Table, roll: Roll) -> list[str]:
    """The columns whose values are mostly the subjects' names, the best first."""
    ranks = {}
    for column in (column for column in table.columns if not AGE.match(column) and _tells_rows_apart(table, column)):
        values = {row[column] for row in table.rows.values()} - {""}
        sure, alike = roll.recognised(values)
        is_headed = bool(_LIKE_AN_ID.search(column.replace("_", " ")))
        # A number is some subject's number by chance far more often than a word is their name.
        is_bare = not is_headed and all(value.isdigit() for value in values)
        needed = _MOSTLY * min(len(table.rows), len(roll.subjects), 2 * len(values)) if is_bare else 0
        if alike and alike >= max(needed, min(len(values), len(roll.subjects)) / 2) and not (is_bare and alike < 2):
            ranks[column] = (not is_bare, alike, sure, is_headed)
    return sorted(ranks, key=ranks.__getitem__, reverse=True)


def _id_column(table: Table, roll: Roll, is_bids: bool, chosen: str) -> str:
    """A heading such as "ID" decides, unless its values name nobody."""
    if chosen in table.columns:
        return chosen
    named = _named_ids(table, is_bids)
    if named and _fit(table, named, roll)[0]:
        return named
    candidates = _candidates(table, roll)
    if named and candidates and _is_a_count(table, candidates[0]):
        return named
    return next(iter(candidates), named)


def _is_a_count(table: Table, column: str) -> bool:
    return [row[column] for row in table.rows.values()] == [str(n) for n in range(1, len(table.rows) + 1)]


def _doubt_about_ids(table: Table, column: str, roll: Roll, is_bids: bool) -> str:
    """Numbers fit by chance more easily than names."""
    named = _named_ids(table, is_bids)
    is_numbers = all(row[column].isdigit() for row in table.rows.values() if row[column])
    is_headed = bool(_LIKE_AN_ID.search(column.replace("_", " ")))
    if column == named or not (named or (is_numbers and (not is_headed or len(_candidates(table, roll)) > 1))):
        return ""
    return (
        f"{table.name}: “{column}” is used as the subjects' IDs, because its values match them. Check that this is "
        "right."
    )


def _with_ids(table: Table, column: str) -> Table:
    names = renamed(table.columns, table.columns.index(column), "subject")
    if tuple(names) != table.columns:
        rows = {number: dict(zip(names, row.values(), strict=True)) for number, row in table.rows.items()}
        table = replace(table, columns=tuple(names), rows=rows)
    return _without_counters(_ids_filled_down(table))


def _without_counters(table: Table) -> Table:
    """With a row for each visit, a column that only numbers the rows would become a useless one for each visit."""
    ids = [row["subject"] for row in table.rows.values() if row["subject"]]
    if len(set(ids)) == len(ids):
        return table
    kept = tuple(name for name in table.columns if not (_COUNTER.fullmatch(name) and _counts_up(table, name)))
    if kept == table.columns:
        return table
    return replace(table, columns=kept, rows={n: {name: row[name] for name in kept} for n, row in table.rows.items()})


def _counts_up(table: Table, column: str) -> bool:
    cells = (readings(row[column]) for row in table.rows.values() if row["subject"])
    numbers = list(dict.fromkeys(min(found.values()) for found in cells if found))
    return len(numbers) >= _FEWEST_COUNTED and numbers == list(range(1, len(numbers) + 1))


def _ids_filled_down(table: Table) -> Table:
    """With a row for each visit, the ID often stands only in a person's first row, or is merged over them all."""
    visit = visit_column(table)
    if not visit or sum(not row["subject"] and bool(row[visit]) for row in table.rows.values()) < 2:
        return table
    if any(n > 1 for n in Counter(row["subject"] for row in table.rows.values() if row["subject"]).values()):
        return table
    rows, subject, seen = {}, "", set[str]()
    for number, row in table.rows.items():
        if row["subject"] or not row[visit] or row[visit] in seen or _SUMMARY.fullmatch(row[visit]):
            subject, seen = row["subject"], set()
        seen.add(row[visit])
        rows[number] = {**row, "subject": subject}
    note = f"{table.name}: a row without an ID belongs to the person in the row above."
    return replace(table, rows=rows, notes=(*table.notes, note))
