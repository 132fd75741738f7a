"""A table with a row for each visit. A column that changes between visits becomes one for each: "mmse (pre)"."""

import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from analysis.errors import InputError
from analysis.study.limits import MAX_TABLE_COLUMNS
from analysis.study.listing.columns.ages import AGE
from analysis.study.listing.columns.dates import DAY_FIRST, date_readings, is_recording_date, orders_shown
from analysis.study.listing.columns.sexes import same_sex_key
from analysis.study.listing.numbers import readings
from analysis.study.listing.session_names import Stage, moment
from analysis.study.tables import Table

# The surest first. "Time" and "condition" may also be a clock time and a diagnosis.
_VISITS = (
    r"(session|visit|time ?point|wave|визит|сессия|besuch|visite)( (id|no|nr|number|name|label))?|redcap event name|"
    r"(номер|№) визита",
    r"event|occasion|phase|period|stage|assessment|follow ?up|week|month|time|condition|этап|срок",
)
_FEWEST_RETURNING = 1 / 3  # of the people, unless a column surely names the visit
UNKNOWN_MOMENT = (Stage.BETWEEN, 0)
RowsBySubject = Mapping[str, Sequence[int]]


def _visit_columns(table: Table, patterns: Sequence[str]) -> list[str]:
    words = {column: " ".join(re.findall(r"[^\W_]+|№", column)) for column in table.columns}
    return [column for pattern in patterns for column in table.columns if re.fullmatch(pattern, words[column])]


def visit_column(table: Table) -> str:
    """The column that is surely headed as the visit; "" if there is none."""
    return next(iter(_visit_columns(table, _VISITS[:1])), "")


def find_visits(table: Table, rows: RowsBySubject, occasions: frozenset[str]) -> tuple[str, dict[int, str]]:
    """The column that tells a person's rows apart, and each row's visit; nothing if there is a row for each person.

    `occasions` are the study's sessions and conditions, in lower case. A column that holds them needs no known heading.
    """
    repeated = [numbers for numbers in rows.values() if len(numbers) > 1]
    used = [number for numbers in rows.values() for number in numbers]

    def differs(column: str) -> bool:
        return any(len({table.rows[n][column].casefold() for n in numbers}) > 1 for numbers in repeated)

    def names_occasions(column: str) -> bool:
        values = {_label(table.rows[number][column]) for number in used}
        return values <= occasions and not all(map(str.isdigit, values))

    if not repeated:
        return "", {}
    candidates = _visit_columns(table, _VISITS[:1])
    candidates += [column for column in table.columns if column not in ("subject", "group") and names_occasions(column)]
    # One ID that is typed twice, for people with another stage or date, is a mistake and no second visit.
    if len(repeated) >= _FEWEST_RETURNING * len(rows):
        candidates += [*_visit_columns(table, _VISITS[1:]), *filter(is_recording_date, table.columns)]
    for column in filter(differs, candidates):
        labels = {number: _label(table.rows[number][column]) for number in used}
        if is_recording_date(column) or 2 * sum(map(_is_a_date, labels.values())) > sum(map(bool, labels.values())):
            if visits := _by_date(table, column, rows):
                return column, visits
            continue
        labels = _one_spelling_a_visit(labels, rows)
        word = column.split()[0].split("_")[0]
        return column, {n: f"{word} {label}" if label.isdigit() else label or "no visit" for n, label in labels.items()}
    return "", {}


def _label(cell: str) -> str:
    return cell.lower().removeprefix("ses-").rstrip(".\0")[:100]


def _one_spelling_a_visit(labels: Mapping[int, str], rows: RowsBySubject) -> dict[int, str]:
    """Such as "6m" for "6 months" too, and "baseline" for "bl". Two that one person has both of are two visits."""
    alike = defaultdict(list)
    for label, _ in Counter(labels.values()).most_common():
        if (when := moment(label)) != UNKNOWN_MOMENT:
            alike[when, *re.findall(r"\d+", label)].append(label)
    had = [{labels[number] for number in numbers} for numbers in rows.values()]
    spelling = {
        label: names[0]
        for names in alike.values()
        if not any(len(own.intersection(names)) > 1 for own in had)
        for label in names
    }
    return {number: spelling.get(label, label) for number, label in labels.items()}


def _is_a_date(label: str) -> bool:
    return len(label) > 4 and bool(date_readings(label))


def _by_date(table: Table, column: str, rows: RowsBySubject) -> dict[int, str]:
    order = min(orders_shown(row[column] for row in table.rows.values()), default=DAY_FIRST)
    visits: dict[int, str] = {}
    for numbers in rows.values():
        dates: dict[int, datetime.date | None] = {n: date_readings(table.rows[n][column]).get(order) for n in numbers}
        if None in dates.values() and len(numbers) > 1:  # as for a visit that was missed
            known = [date for date in dates.values() if date]
            if not known or known != sorted(set(known)):
                return {}
            visits |= {number: f"visit {place}" for place, number in enumerate(numbers, 1)}
            continue
        in_order = sorted(set(dates.values()), key=str)
        visits |= {number: f"visit {in_order.index(date) + 1}" for number, date in dates.items()}
    return visits


def same_value_key(column: str, cell: str) -> object:
    """Equal for two spellings of one value, such as 30 and 30.0, or F and female."""
    if numbers := readings(cell):
        return next(iter(numbers.values()))
    return same_sex_key(column, cell) or cell.casefold().removesuffix(".")


def spread_over_visits(table: Table, rows: RowsBySubject, by: str, visits: Mapping[int, str]) -> Table:
    """The same rows, but no two of one person disagree. An age is that at the first visit."""
    labels = list(dict.fromkeys(visits[number] for number in sorted(visits)))
    columns: list[str] = []
    cells: dict[int, dict[str, str]] = {number: {} for number in sorted(visits)}
    for column in (column for column in table.columns if column != by):
        values = {number: table.rows[number][column] for number in cells if table.rows[number][column]}
        changes = column != "subject" and any(
            len({same_value_key(column, values[n]) for n in numbers if n in values}) > 1 for numbers in rows.values()
        )
        changes = changes or _is_of_different_visits(column, values, rows, visits)
        if changes and is_recording_date(column):
            continue
        if changes and AGE.match(column) and 2 * sum(bool(readings(cell)) for cell in values.values()) > len(values):
            known = ([n for n in numbers if n in values] for numbers in rows.values())
            youngest = (min(own, key=lambda n: _age_rank(values[n])) for own in known if own)
            values, changes = {number: values[number] for number in youngest}, False
        if not changes:
            columns.append(column)
            firsts = (next((n for n in numbers if n in values), None) for numbers in rows.values())
            for number in filter(None, firsts):
                cells[number][column] = values[number]
            continue
        filled = {visits[number] for number in values}
        names = {label: f"{column} ({label})" for label in labels if label in filled}
        columns += names.values()
        for number, value in values.items():
            cells[number][names[visits[number]]] = value
    if len(columns) > MAX_TABLE_COLUMNS:
        raise InputError(
            f"{table.name}: one column for each “{by}” would exceed the limit of {MAX_TABLE_COLUMNS:,} columns. Keep "
            "only the visits and columns that you need."
        )
    empty = dict.fromkeys(columns, "")
    return replace(table, columns=tuple(empty), rows={n: empty | row for n, row in cells.items()})


def _is_of_different_visits(
    column: str, values: Mapping[int, str], rows: RowsBySubject, visits: Mapping[int, str]
) -> bool:
    """Whether each person has a number at one visit only, and many have it at another visit than the rest."""
    if column == "subject" or AGE.match(column) or not all(map(readings, values.values())):
        return False
    filled = ([visits[n] for n in numbers if n in values] for numbers in rows.values() if len(numbers) > 1)
    at = Counter(own[0] for own in filled if len(own) == 1)
    elsewhere = at.total() - max(at.values(), default=0)
    return elsewhere >= max(2, len(rows) / 4)


def _age_rank(cell: str) -> tuple[bool, float]:
    """A code such as -99 or a word is nobody's first age."""
    age = min(readings(cell).values(), default=-1.0)
    return age < 0, age
