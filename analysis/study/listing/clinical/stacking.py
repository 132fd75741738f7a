"""A workbook with a sheet for each group, site or visit, as one table."""

import re
from collections.abc import Sequence
from dataclasses import replace

from analysis.study.listing.clinical.matching import SHEET
from analysis.study.listing.clinical.visits import UNKNOWN_MOMENT, visit_column
from analysis.study.listing.proposal import names_a_group
from analysis.study.listing.session_names import moment
from analysis.study.sheets.sheet import check_extent
from analysis.study.tables import SHEET_STEP, Table
from analysis.study.text import listed, tidy

_SET_ASIDE = re.compile(r"exclu|drop|withdr|\bold\b|backup|copy|исключ|выбыв|копия", re.IGNORECASE)
_NUMBERED_VISIT = re.compile(r"(visit|session|визит|v|t) ?\d{1,2}", re.IGNORECASE)
_AGE_IN_YEARS = re.compile(r"(age|возраст)[ ,_(]+(in )?(years?|yrs?|y|лет)\)?")


def as_one_table(tables: dict[str, Table], main: str) -> Table:
    """The sheet `main` with those that continue it. The result's `sheets` name them, if they are several."""
    tables = _with_one_heading_for_age(tables)
    visits = {title: table for title, table in tables.items() if _is_a_visit(title, table, tables[main])}
    if main in visits and len(visits) > 1:
        return _stacked(visits, "visit")
    alike = {title: table for title, table in tables.items() if title == main or _continues(tables, main, title)}
    return _stacked(alike, SHEET) if len(alike) > 1 else tables[main]


def _with_one_heading_for_age(tables: dict[str, Table]) -> dict[str, Table]:
    """ "Age" on one sheet is "Age, years" on another."""
    headings = {column for table in tables.values() for column in table.columns}
    plain = {one: match[1] for one in headings if (match := _AGE_IN_YEARS.fullmatch(one)) and match[1] in headings}

    def respelt(table: Table) -> Table:
        names = tuple(plain.get(column, column) for column in table.columns)
        if names == table.columns or len(set(names)) < len(names):
            return table
        rows = {
            number: {plain.get(name, name): cell for name, cell in row.items()} for number, row in table.rows.items()
        }
        return replace(table, columns=names, rows=rows)

    return {title: respelt(table) for title, table in tables.items()}


def _are_alike(one: Table, other: Table) -> bool:
    return 2 * len(set(one.columns) & set(other.columns)) > min(len(one.columns), len(other.columns))


def _is_a_visit(title: str, table: Table, main: Table) -> bool:
    is_named_so = moment(title) != UNKNOWN_MOMENT or bool(_NUMBERED_VISIT.fullmatch(title.strip()))
    return is_named_so and not _SET_ASIDE.search(title) and not visit_column(table) and _are_alike(table, main)


def _some_lack(tables: dict[str, Table], column: str) -> bool:
    return any(column not in table.columns for table in tables.values())


def _continues(tables: dict[str, Table], main: str, title: str) -> bool:
    """Whether another sheet has the same kind of table about other people."""
    one, other = tables[main], tables[title]
    if _SET_ASIDE.search(title) or not _are_alike(one, other):
        return False
    ids, other_ids = ({row["subject"] for row in table.rows.values()} - {""} for table in (one, other))
    return ids.isdisjoint(other_ids) or sheets_name_groups([main, title])


def sheets_name_groups(titles: Sequence[str]) -> bool:
    return any(
        names_a_group(title) and not re.search(r"\d{4}|site|cent|batch|stage|study|exp", title.lower())
        for title in titles
    )


def _stacked(tables: dict[str, Table], by: str) -> Table:
    """The column `by` says which sheet each row is from."""
    first = next(iter(tables.values()))
    columns = tuple(dict.fromkeys([*(column for table in tables.values() for column in table.columns), by]))
    check_extent(first.name, sum(len(table.rows) for table in tables.values()), len(columns))
    rows = {
        at * SHEET_STEP + number: dict.fromkeys(columns, "") | {by: tidy(title)} | dict(row)
        for at, (title, table) in enumerate(tables.items())
        for number, row in table.rows.items()
    }
    notes = tuple(dict.fromkeys(note for table in tables.values() for note in table.notes))
    if by == SHEET and (partial := [f"“{one}”" for one in columns if _some_lack(tables, one) and one != by]):
        notes += (
            f"{first.name}: not every sheet has {listed(partial)}. If two headings mean the same, spell them the same.",
        )
    described = {column: info for table in tables.values() for column, info in table.described.items()}
    return Table(first.name, columns, rows, first.delimiter, notes, tuple(tables), described)
