"""The participants table with the user's cells and columns."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pandas as pd

from analysis.study.decision_store.kinds import Cell, Column
from analysis.study.decision_store.table_kinds import Import
from analysis.study.listing.apply_decisions.overlay import Overlay
from analysis.study.listing.clinical.joining import Joined
from analysis.study.listing.columns.ages import with_plain_ages
from analysis.study.listing.numbers import KeptAsText, as_text, numeric_columns
from analysis.study.tables import MISSING, Table, one_spelling


def cell_text(value: Any) -> str:
    return "" if pd.isna(value) else as_text(value)


def _typed(own: pd.Series, typed: dict[str, str], overlay: Overlay, kept_as_text: dict[str, KeptAsText]) -> pd.Series:
    """A column with the typed cells in it. It is numeric by the same rules as a table's."""
    name, delimiter = str(own.name), ""
    typed = {subject: "" if text.casefold() in MISSING else text for subject, text in typed.items()}
    kept = own.drop(list(typed)).dropna()
    if name in kept_as_text and own.dtype.kind != "f":  # the word that made it text may have been typed over
        typed, kept, delimiter = kept.to_dict() | typed, kept.iloc[:0], kept_as_text[name].delimiter
    if kept.empty or own.dtype.kind == "f":
        rows = {number: {name: text} for number, text in enumerate(typed.values(), 1)}
        numeric, notes = numeric_columns(with_plain_ages(Table("Set up", (name,), rows, delimiter), overlay.problems))
        if name in numeric:
            numbers = {subject: numeric[name].get(number, math.nan) for number, subject in enumerate(typed, 1)}
            return pd.Series(kept.to_dict() | numbers, own.index, dtype=float)
        if not kept.empty and not notes and name != "group":
            notes = {
                name: f"Some values that were typed under “{name}” are not numbers, so this column is read as text."
            }
        if name in notes:
            kept_as_text.setdefault(name, KeptAsText(notes[name]))
    texts = kept.map(cell_text).to_dict() | {subject: text for subject, text in typed.items() if text}
    spelling = one_spelling(texts.values())
    return pd.Series({subject: spelling[text] for subject, text in texts.items()}, own.index, dtype="str")


def _standing_cells(overlay: Overlay, imported: Sequence[Joined]) -> list[Cell]:
    """Those that no later import has replaced."""
    cells, tables = list[Cell](), iter(imported)
    for decision in overlay.decisions.in_force:
        if isinstance(decision, Cell):
            cells.append(decision)
        elif isinstance(decision, Import):
            table = next(tables)
            replaced = {
                cell.key: cell.was for cell in cells if cell.subject in table.rows and cell.column in table.columns
            }
            overlay.beneath |= replaced  # so that they are no conflict with what now lies beneath
            cells = [cell for cell in cells if cell.key not in replaced]
    return cells


def _as_first_named(columns: set[str], overlay: Overlay) -> list[str]:
    """In an order that typing into them does not change."""
    made = (one for change in overlay.decisions.history for one in change.decisions) if columns else ()
    return list(dict.fromkeys(one.column for one in made if isinstance(one, Cell | Column) and one.column in columns))


def with_cells(
    overlay: Overlay, people: pd.DataFrame, imported: Sequence[Joined], kept_as_text: dict[str, KeptAsText]
) -> pd.DataFrame:
    """`imported` has a table for each import in force. `kept_as_text` is added to."""
    people = people.copy()
    typed: dict[str, dict[str, str]] = defaultdict(dict)
    for cell in _standing_cells(overlay, imported):
        if cell.subject not in people.index:
            overlay.set_aside(cell, f"Values were typed for {cell.subject}, who is no longer in the study.")
            continue
        typed[cell.column][cell.subject] = cell.value
        if cell.column in people:
            overlay.beneath[cell.key] = cell_text(people.loc[cell.subject, cell.column]) or None
    new = {*(column.column for column in overlay.decisions.of(Column)), *typed}.difference(people)
    for name in _as_first_named(new, overlay):
        people[name] = pd.Series(index=people.index, dtype="str")
    for name, cells in typed.items():
        people[name] = _typed(people[name], cells, overlay, kept_as_text)
    return people
