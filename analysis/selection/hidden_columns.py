"""The participants table as it may be shown under codes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import pandas as pd

from analysis.selection.categories import (
    has_personal_heading,
    holds_personal_numbers,
    is_a_category,
    is_usual,
    names_somebody,
    rare_values,
)
from analysis.selection.codes import name_digest
from analysis.selection.cohort import forming, levels
from analysis.selection.finder import HIDDEN
from analysis.selection.identifying import Identifying
from analysis.study.column_info import ColumnInfo
from analysis.study.decision_store.kinds import Cut, Groups
from analysis.study.decision_store.table_kinds import Derived
from analysis.study.listing.columns.dates import holds_dates
from analysis.study.model import Study

MOST_OF_ONE_PERSON = 3  # a folder with no more subjects than this may hold one person's files


@dataclass(frozen=True)
class ShownTable:
    people: pd.DataFrame  # still by name
    hidden: list[str]  # columns
    stand_ins: dict[str, dict[str, str]]  # by column, for the values that are hidden in one that stays
    old_values: dict[str, Mapping[str | float, str]]
    columns: dict[str, ColumnInfo]


def _group_codes(study: Study, identifying: Identifying) -> dict[str, str]:
    """For the groups that may be named after somebody. The column itself must stay."""
    groups = study.all_participants.get("group")
    if groups is None or groups.dtype.kind == "f":
        return {}
    folders = {part for r in study.all_recordings for part in PurePosixPath(r.file).parent.parts}
    small = [name for name, n in groups.value_counts().items() if n <= MOST_OF_ONE_PERSON and name in folders]
    doubtful = [name for name in (*small, *rare_values(groups)) if not is_usual(name)]
    doubtful += [name for name in levels(groups) if names_somebody(name, identifying.names)]
    return {name: f"G-{name_digest(name)[:4]}" for name in doubtful}


def _values_to_hide(study: Study, name: str, identifying: Identifying) -> list[str] | None:
    """None if the whole column is hidden."""
    column = study.all_participants[name]
    if has_personal_heading(name, identifying.names):
        return None
    if column.dtype.kind == "f":
        return None if holds_dates(name, column) or holds_personal_numbers(name, column) else []
    if is_a_category(name, column, identifying.names_and_ids):
        return rare_values(column)
    # Only a few words make text of its numbers. The numbers identify nobody, and stay.
    words = study.columns.get(name, ColumnInfo()).words
    return list(words) if words and not study.decisions.of(Groups, column=name) else None


def _shown_info(info: ColumnInfo, stand_ins: Mapping[str, str], identifying: Identifying) -> ColumnInfo:
    hidden_in = identifying.names.hidden_in
    words = tuple(stand_ins.get(word, word) for word in info.words)
    return replace(info, label=hidden_in(info.label), unit=hidden_in(info.unit), words=words)


def shown_table(study: Study, identifying: Identifying) -> ShownTable:
    """A value that is hidden gets a stand-in of its own, so that every result stays the same."""
    people = study.all_participants
    to_hide = {name: _values_to_hide(study, name, identifying) for name in people if name != "group"}
    hidden = [name for name, values in to_hide.items() if values is None]
    # A column that is made from a hidden one would give it away.
    made = {one.column for one in study.decisions.in_force if isinstance(one, Cut | Derived)} - {"group", *hidden}
    hidden += [name for name in sorted(made) if forming(study, name).intersection(hidden)]
    stand_ins = {
        name: {value: f"{HIDDEN} {number}" for number, value in enumerate(values, 1)}
        for name, values in to_hide.items()
        if values and name not in hidden
    }
    old_values = {name: names for name, names in study.old_values.items() if name not in hidden}
    if groups := _group_codes(study, identifying):
        stand_ins["group"] = groups
        old_values.setdefault("group", {name: name for name in levels(people["group"])})  # settings may use these
    for name in old_values.keys() & stand_ins.keys():
        old_values[name] = {old: stand_ins[name].get(value, value) for old, value in old_values[name].items()}
    columns = {
        name: _shown_info(info, stand_ins.get(name, {}), identifying)
        for name, info in study.columns.items()
        if name not in hidden
    }
    return ShownTable(people.drop(columns=hidden).replace(stand_ins), hidden, stand_ins, old_values, columns)
