"""Columns that are made from two others: a difference, a change in per cent, or a responder."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import pandas as pd

from analysis.study.column_info import ColumnInfo
from analysis.study.decision_store.table_kinds import Derived
from analysis.study.listing.apply_decisions.column_notes import OldValues
from analysis.study.listing.apply_decisions.overlay import Overlay

YES, NO = "yes", "no"


@dataclass(frozen=True)
class Gaps:
    """By subject, why there is no value. At most one of these is true of a person."""

    missing: pd.Series
    doubted: pd.Series  # a number such as 999, which may stand for "unknown"; it would make a responder of anyone
    from_zero: pd.Series


def gaps(derived: Derived, people: pd.DataFrame, columns: Mapping[str, ColumnInfo]) -> Gaps:
    missing = people[list(derived.sources)].isna().any(axis=1)
    codes = {name: columns.get(name, ColumnInfo()).doubted for name in derived.sources}
    doubted = people[list(derived.sources)].isin(codes).any(axis=1) & ~missing
    from_zero = (people[derived.earlier] == 0) & derived.in_per_cent & ~missing & ~doubted
    return Gaps(missing, doubted, from_zero)


def obstacle(derived: Derived, people: pd.DataFrame) -> str:
    """Why it cannot be made from this table, and what to do; "" if it can."""
    if derived.column in people:
        return f"The study already has a column “{derived.column}”. Give the new column another name."
    for source in derived.sources:
        start = f"“{derived.column}” cannot be made from “{source}”."
        if source not in people:
            return f"{start} Your tables have no such column."
        if people[source].dtype.kind != "f":
            return f"{start} Some of its values are not numbers. See Set up, under Columns."
    return ""


def _value(derived: Derived, earlier: float, later: float) -> float | str:
    # In decimals, as the numbers were typed. With floats, a fall from 0.3 to 0.1 is less than 0.2.
    start, end, limit = (Decimal(str(number)) for number in (earlier, later, derived.limit))
    change = end - start
    if derived.in_per_cent:
        change = 100 * change / abs(start)  # so that a fall is negative, also from a start below 0
    if derived.formula != "responder":
        return float(change) if math.isfinite(change) else math.nan
    gain = change if derived.direction == "rise" else -change
    return YES if gain >= limit else NO


def _column(derived: Derived, people: pd.DataFrame, columns: Mapping[str, ColumnInfo]) -> pd.Series:
    without = gaps(derived, people, columns)
    known = people.loc[~(without.missing | without.doubted | without.from_zero), list(derived.sources)]
    values = {subject: _value(derived, earlier, later) for subject, earlier, later in known.itertuples()}
    return pd.Series(values, dtype="str" if derived.formula == "responder" else float).reindex(people.index)


def _unit(derived: Derived, columns: Mapping[str, ColumnInfo]) -> str:
    if derived.formula == "per cent":
        return "%"
    earlier, later = (columns.get(name, ColumnInfo()).unit for name in derived.sources)
    return earlier if derived.formula == "difference" and earlier == later else ""


def with_derived(
    overlay: Overlay, people: pd.DataFrame, old_values: OldValues, columns: Mapping[str, ColumnInfo]
) -> tuple[pd.DataFrame, OldValues, dict[str, ColumnInfo]]:
    """`people` has the typed cells and the codes for unknown applied, so the new columns follow both."""
    made, old_values, infos = people.copy(), dict(old_values), dict(columns)
    for derived in overlay.decisions.of(Derived):
        if reason := obstacle(derived, people):
            overlay.set_aside(derived, reason)
            continue
        made[derived.column] = _column(derived, people, columns)
        if derived.formula == "responder":
            old_values[derived.column] = {YES: YES, NO: NO}  # in this order, so that differences read "yes minus no"
        if unit := _unit(derived, columns):
            infos[derived.column] = ColumnInfo(unit=unit)
    return made, old_values, infos
