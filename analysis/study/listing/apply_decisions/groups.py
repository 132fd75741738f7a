"""Groups that the user has cut, named, merged and ordered."""

import math
from collections import defaultdict
from collections.abc import Mapping

import pandas as pd

from analysis.study.decision_store.kinds import Cut, Groups
from analysis.study.decision_store.state import Grouping
from analysis.study.listing.apply_decisions.cells import cell_text
from analysis.study.listing.apply_decisions.group_identity import former_names
from analysis.study.listing.apply_decisions.overlay import Overlay
from analysis.study.model import Problem

Named = dict[str | float, str]  # by a code in the table, its name
OldValues = dict[str, Named]


def with_groups(overlay: Overlay, people: pd.DataFrame, old_values: OldValues) -> tuple[pd.DataFrame, OldValues]:
    """A column of numbers stays as it is, with its groups' names beside it. A column of text takes them."""
    people, old_values = people.copy(), dict(old_values)
    for cut in overlay.decisions.of(Cut):
        if cut.source not in people or people[cut.source].dtype.kind != "f":
            cause = (
                "Some of its values are not numbers. See Set up, under Columns."
                if cut.source in people
                else "That column no longer exists."
            )
            overlay.set_aside(cut, f"The groups “{cut.column}” cannot be made from “{cut.source}”. {cause}")
            continue
        limits = [-math.inf, *cut.limits, math.inf]
        people[cut.column] = pd.cut(people[cut.source], limits, right=False, labels=list(cut.names)).astype("str")
        old_values[cut.column] = {name: name for name in cut.names}

    in_force = {groups.column: groups for groups in overlay.decisions.of(Groups)}
    for column, ever_made in _ever_made(overlay).items():
        groups = in_force.get(column)
        if column not in people:
            if groups:
                overlay.set_aside(groups, f"Groups were set up for “{column}”, which is no longer a column.")
            continue
        values = list(dict.fromkeys([*old_values.get(column, {}).values(), *_values(people[column])]))
        names = _names(values, groups or Groups(column=column))
        overlay.groupings[column] = Grouping(names if groups else {}, former_names(ever_made, names))
        if groups and groups.control and groups.control not in names.values():
            message = f"The control group of “{column}” was “{groups.control}”, but nobody has that value now."
            overlay.problems.append(Problem(f"{message} Choose the control group again in Set up."))
        if groups:
            overlay.notices += _taken_names(groups, names, overlay.groupings[column].former)
        if groups and people[column].dtype.kind != "f":
            people[column] = people[column].map(names).astype("str")
            old_values[column] = _codes(old_values.get(column, {}), names)
    return people, old_values


def _taken_names(groups: Groups, names: Mapping[str, str], former: Mapping[str, str]) -> list[str]:
    """A new value that is another group's earlier name may mean that group, or a new one. Only the user can tell."""
    if not any(value not in groups.names and former.get(value, name) != name for value, name in names.items()):
        return []
    return [
        "A new group has a name that another group had before. If they are one group, give both the same name in Set "
        "up, under Groups. If not, press Save groups there."
    ]


def _ever_made(overlay: Overlay) -> dict[str, list[Groups]]:
    by_column = defaultdict(list)
    for change in overlay.decisions.history:
        for groups in (one for one in change.decisions if isinstance(one, Groups)):
            by_column[groups.column].append(groups)
    return by_column


def _values(column: pd.Series) -> list[str]:
    return [cell_text(value) for value in sorted(column.dropna().unique())]


def _names(values: list[str], groups: Groups) -> dict[str, str]:
    """By value, in the groups' order. A value keeps its name when the table comes to spell it in another case."""
    in_any_case = {value.casefold(): name for value, name in groups.names.items()}
    names = {value: groups.names.get(value) or in_any_case.get(value.casefold(), value) for value in values}
    place = {name: at for at, name in enumerate(groups.order)}
    return dict(sorted(names.items(), key=lambda pair: place.get(pair[1], len(place))))


def _codes(earlier: Named, names: Mapping[str, str]) -> Named:
    """The name of each code, in the groups' order. Codes stay numbers unless groups are merged or added."""
    codes = {
        code: name
        for value, name in names.items()
        for code in [code for code in earlier if earlier[code] == value] or [value]
    }
    one_each = len(set(codes.values())) == len(codes) == len(earlier)
    return codes if one_each else {cell_text(code): name for code, name in codes.items()}
