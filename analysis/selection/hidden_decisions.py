"""A study's decisions as they may be shown under codes."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from analysis.selection.categories import is_usual, names_somebody
from analysis.selection.finder import HIDDEN, Finder
from analysis.selection.hidden_columns import ShownTable
from analysis.study import delays
from analysis.study.decision_store.kinds import Cell, Colours, Cut, Decision, Edit, Groups, Label, Setting
from analysis.study.decision_store.state import Conflict, Decisions, Grouping
from analysis.study.decision_store.table_kinds import ColumnNote, Derived, Import
from analysis.study.listing.session_names import DATE

HIDDEN_REASON = "reason hidden"
_HOLD_NAMES = ("pattern", "exclude", "exclude_files", "guests", "where")  # settings
_RENAMED_FILE = re.compile(r"`(?!\d+-[0-9a-f]+\.json`)[^`]*`")  # such as a syncing program's copy, named after its user
D = TypeVar("D", bound=Decision)


class _Hiding:
    def __init__(self, pseudonyms: Mapping[str, str], table: ShownTable, labels: Collection[str], names: Finder):
        self._pseudonyms, self._table, self._names = pseudonyms, table, names
        self._labels = labels
        self._values = {name: set(column.dropna()) for name, column in table.people.items()}

    def _value(self, column: str, text: str) -> str:
        """A value that nobody has any more was perhaps a remark, so it too must be plainly a category."""
        if column not in self._values:
            return HIDDEN
        if text in self._values[column]:
            return text
        if stand_in := self._table.stand_ins.get(column, {}).get(text):
            return stand_in
        return text if is_usual(text) and not self._names.find(text) else HIDDEN

    def _group(self, column: str, name: str) -> str:
        """The name that a group was given stays, unless it is somebody's."""
        if stand_in := self._table.stand_ins.get(column, {}).get(name):
            return stand_in
        return HIDDEN if name not in self._values[column] and names_somebody(name, self._names) else name

    def _setting(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {self._setting(name): self._setting(item) for name, item in value.items()}
        if isinstance(value, list):
            return list(map(self._setting, value))
        return self._names.hidden_in(value) if isinstance(value, str) else value

    def _of_setting(self, setting: Setting) -> dict[str, Any]:
        is_hidden = setting.name in _HOLD_NAMES or DATE.search(str(setting.value))  # a session may be named by its date
        update = {"value": HIDDEN if is_hidden else self._setting(setting.value)}
        if setting.table in ("blocks", "events"):  # an annotation is free text
            update["name"] = HIDDEN
        if setting.table == delays.NAME:  # a group may be named after one person
            update["name"] = f"{delays.column_and_value(setting.name)[0]} = {HIDDEN}"
        return update

    def _own_fields(self, decision: Decision) -> dict[str, Any]:
        match decision:
            case Label(field="subject"):
                return {"value": self._pseudonyms.get(decision.value, HIDDEN)}
            case Label(value=label) if label not in self._labels and (DATE.search(label) or not is_usual(label)):
                return {"value": HIDDEN}
            case Cell():
                return {"value": self._value(decision.column, decision.value)}
            case Setting():
                return self._of_setting(decision)
            case ColumnNote(field="label" | "unit"):
                return {"value": self._names.hidden_in(decision.value) if decision.column in self._values else HIDDEN}
            case Derived() if decision.column not in self._values:  # a heading may hold a date
                return {"column": HIDDEN, "earlier": HIDDEN, "later": HIDDEN}
            case Colours():  # a group may be named after one person
                return {"column": HIDDEN, "places": {}}
            case Cut():
                return {"source": self._names.hidden_in(decision.source)}
            case Groups() if decision.column not in self._values:
                return {"names": {}, "order": (), "control": ""}
            case Groups(column=column):
                return {
                    "names": {
                        self._group(column, old): self._group(column, new) for old, new in decision.names.items()
                    },
                    "order": tuple(self._group(column, name) for name in decision.order),
                    "control": self._group(column, decision.control),
                }
        return {}

    def decision(self, decision: D) -> D:
        """Without names, reasons, and values that may identify."""
        if isinstance(decision, Import):
            return decision.without_names()  # type: ignore[return-value]
        if isinstance(decision, ColumnNote):
            decision = decision.without_names()
        update: dict[str, Any] = {
            name: self._pseudonyms.get(value, HIDDEN) for name, value in decision if name in ("subject", "file")
        }
        if getattr(decision, "reason", ""):
            update["reason"] = HIDDEN_REASON
        if (column := getattr(decision, "column", "")) not in ("", *self._values):
            update["column"] = self._names.hidden_in(column)
        if isinstance(decision, Edit):
            update["was"] = None
        return decision.model_copy(update=update | self._own_fields(decision))

    def groupings(self, groupings: Mapping[str, Grouping]) -> dict[str, Grouping]:
        shown = {}
        for column in groupings.keys() & self._values.keys():
            stand_ins, labels = self._table.stand_ins.get(column, {}), groupings[column]
            shown[column] = Grouping(
                names={value: stand_ins.get(name, name) for value, name in labels.names.items()},
                former={old: stand_ins.get(name, name) for old, name in labels.former.items()},
            )
        return shown


def hidden_notice(notice: str) -> str:
    return _RENAMED_FILE.sub("a file", notice)


def hidden_decisions(
    decisions: Decisions, pseudonyms: Mapping[str, str], table: ShownTable, labels: Collection[str], names: Finder
) -> Decisions:
    """`pseudonyms` has the code for every name, former ones too. `labels` are the conditions and sessions in view."""
    hiding = _Hiding(pseudonyms, table, labels, names)

    def hide(some: Iterable[Decision]) -> tuple[Decision, ...]:
        return tuple(map(hiding.decision, some))

    history = [
        change.model_copy(update={"decisions": hide(change.decisions), "before": {}, "after": {}})
        for change in decisions.history
    ]
    return replace(
        decisions,
        history=tuple(history),
        in_force=hide(decisions.in_force),
        outdated=hide(decisions.outdated),
        notices=tuple(map(hidden_notice, decisions.notices)),
        misfit=decisions.misfit and HIDDEN,
        clashes=(),  # their notice stays
        conflicts=tuple(Conflict(hiding.decision(one.edit), HIDDEN) for one in decisions.conflicts),
        beneath={key: value for key, value in decisions.beneath.items() if key[0] == "setting"},  # never shown
        groupings=hiding.groupings(decisions.groupings),
        lapses=(),
        uncoded=decisions,
    )
