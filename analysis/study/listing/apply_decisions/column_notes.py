"""The participants table with what is said of its columns: label, unit, kind, and the codes for "unknown"."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from analysis.study.column_info import ColumnInfo, before_visit
from analysis.study.decision_store.kinds import Cut
from analysis.study.decision_store.table_kinds import CATEGORY, NUMBER, ColumnNote
from analysis.study.listing.apply_decisions.overlay import Overlay
from analysis.study.listing.columns.missing_codes import doubted_codes
from analysis.study.listing.columns.sexes import one_spelling_a_sex
from analysis.study.listing.numbers import KeptAsText, as_text, holds_codes, number_text, numeric_columns, readings
from analysis.study.model import Problem
from analysis.study.tables import Table
from analysis.study.text import listed, tidy

# Numbers under such a heading are labels: site 3 does not lie beyond site 2.
_NUMBERED = re.compile(
    r"(site|cent(er|re)|clinic|hospital|batch|device|amplifier|scanner|cap|центр|клиника)"
    r"([ _]?(id|no\.?|nr|number|code|№|#))?"
)
OldValues = dict[str, dict[str | float, str]]


@dataclass(frozen=True)
class Noted:
    table: pd.DataFrame
    old_values: OldValues
    columns: dict[str, ColumnInfo]
    settled: set[str]  # the columns whose kind the user has chosen


def codes_in(text: str) -> list[str]:
    """The codes in "999, -99; n.d."."""
    parts = [part for part in re.split(r" ?; ?|, ", tidy(text)) if part]
    return [code for part in parts for code in (part.split() if all(map(readings, part.split())) else [part])]


def _numbers_in(text: str) -> set[float]:
    return {min(found.values(), key=abs) for found in map(readings, codes_in(text)) if found}


def with_notes(
    overlay: Overlay,
    people: pd.DataFrame,
    old_values: OldValues,
    described: Mapping[str, ColumnInfo],
    kept_as_text: Mapping[str, KeptAsText],
) -> Noted:
    """`described` is what the tables say themselves."""
    notes: dict[str, dict[str, str]] = defaultdict(dict)
    for note in overlay.decisions.of(ColumnNote):
        notes[note.column][note.field] = tidy(note.value)
    cut_from = {cut.source for cut in overlay.decisions.of(Cut)}
    columns, infos, old_values = {}, {}, dict(old_values)
    for name, column in people.items():
        own, said = _described(name, described), notes.get(name, {})
        info = ColumnInfo(said.get("label", own.label), said.get("unit", own.unit), drawn_on=said.get("drawn", ""))
        kind = said.get("holds") or (CATEGORY if _NUMBERED.fullmatch(name) and name not in cut_from else "")
        if name == "group":
            kind = CATEGORY
        if kind == NUMBER and name in old_values:  # back to the codes that participants.json named
            column = column.replace({text: as_text(code) for code, text in old_values.pop(name).items()})
        if said.get("missing"):
            column = _without(column, said["missing"])
        if column.dtype.kind != "f" and (kind == NUMBER or (said.get("missing") and kind != CATEGORY)):
            delimiter = kept_as_text[name].delimiter if name in kept_as_text else ""
            column = _as_numbers(column, delimiter, overlay, by_force=kind == NUMBER)
        if column.dtype.kind == "f" and kind == CATEGORY:
            old_values[name] = {code: number_text(code) for code in sorted(column.dropna().unique().tolist())}
            column, info = column.map(old_values[name]).astype("str"), replace(info, numbered=True)
        elif column.dtype.kind == "f":
            column, info = _with_doubts(column, info, _numbers_in(said.get("real", "")), overlay)
        elif said.get("holds") == CATEGORY and name in old_values:
            info = replace(info, numbered=True)
        elif kind != CATEGORY and name not in old_values:
            info = replace(info, words=_words_among_numbers(column))
        if spelling := one_spelling_a_sex(name, column):
            column = column.map(spelling).astype("str")
            earlier = {code: spelling.get(text, text) for code, text in old_values.get(name, {}).items()}
            old_values[name] = earlier or dict(spelling.items())
        columns[name] = column
        if info != ColumnInfo():
            infos[name] = info
    settled = {name for name, said in notes.items() if said.get("holds") == CATEGORY}
    return Noted(pd.DataFrame(columns, people.index), old_values, infos, settled)


def _words_among_numbers(column: pd.Series) -> tuple[str, ...]:
    texts = column.dropna()
    words = texts[[not readings(text) for text in texts]]
    return tuple(words.unique()) if 2 * len(words) < len(texts) and not holds_codes(str(column.name)) else ()


def _described(name: str, described: Mapping[str, ColumnInfo]) -> ColumnInfo:
    stem = before_visit(name)
    if name in described or stem not in described:
        return described.get(name, ColumnInfo())
    info = described[stem]
    return replace(info, label=info.label and info.label + name.removeprefix(stem))


def _without(column: pd.Series, codes: str) -> pd.Series:
    numbers, words = _numbers_in(codes), {code.casefold() for code in codes_in(codes)}
    if column.dtype.kind == "f":
        return column.mask(column.isin(numbers))
    texts = column.dropna().unique()
    return column.mask(column.isin([t for t in texts if t.casefold() in words or numbers & set(readings(t).values())]))


def _as_numbers(column: pd.Series, delimiter: str, overlay: Overlay, by_force: bool) -> pd.Series:
    """Numbers if all its values are. `by_force`, words count as missing."""
    texts = column.dropna()
    words = texts[[not readings(text) for text in texts]]
    if len(words) and not by_force:
        return column
    kept = texts.drop(words.index)
    rows = {number: {"value": text} for number, text in enumerate(kept)}
    numbers = numeric_columns(Table("", ("value",), rows, delimiter))[0].get("value")
    if numbers is None:
        if by_force:
            message = f"“{column.name}” stays text, because its numbers can be read in two ways or have over 15 digits."
            overlay.problems.append(Problem(f"{message} Correct them in your table."))
        return column
    if len(words):
        cells = listed((f"“{text[:40]}” of {subject}" for subject, text in words.items()), 4)
        message = f"Under “{column.name}”, these values are not numbers, so they count as missing: {cells}."
        overlay.problems.append(Problem(f"{message} If that is right, enter them under “Codes for unknown” in Set up."))
    return pd.Series(list(numbers.values()), kept.index, float, column.name).reindex(column.index)


def _with_doubts(
    column: pd.Series, info: ColumnInfo, real: set[float], overlay: Overlay
) -> tuple[pd.Series, ColumnInfo]:
    """Until the user says, a code counts as the number that it is, unless no person can have that number."""
    doubted, impossible = doubted_codes(str(column.name), info.unit, column.to_numpy())
    doubted, impossible = ([code for code in codes if code not in real] for codes in (doubted, impossible))
    for code in doubted:
        who = listed(column.index[column == code])
        meanwhile = "It counts as missing" if code in impossible else "It counts as a real value"
        message = f"“{info.label or column.name}” is {code:g} for {who}, which may mean “unknown”."
        overlay.problems.append(
            Problem(f"{message} {meanwhile} until you choose its meaning in Set up, under Columns.")
        )
    if impossible:
        column = column.mask(column.isin(impossible))
    return column, replace(info, doubted=tuple(doubted), impossible=tuple(impossible))
