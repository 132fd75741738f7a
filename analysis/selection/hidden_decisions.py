"""A study's decisions as they may be shown under codes."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from analysis.study import delays
from analysis.study.decision_store.kinds import Cell, Colours, Decision, Edit, Groups, Label, Setting
from analysis.study.decision_store.state import Conflict, Decisions
from analysis.study.decision_store.table_kinds import ColumnNote, Derived, Import
from analysis.study.listing.session_names import DATE

HIDDEN = "hidden"
D = TypeVar("D", bound=Decision)


def _hidden_decision(decision: D, pseudonyms: Mapping[str, str], columns: set[str]) -> D:
    """Without names, reasons, and values that may identify. `columns` are those that stay in view."""
    if isinstance(decision, Import | ColumnNote):
        return decision.without_names()  # type: ignore[return-value]
    update: dict[str, Any] = {
        name: pseudonyms.get(value, HIDDEN) for name, value in decision if name in ("subject", "file")
    }
    if getattr(decision, "reason", ""):
        update["reason"] = "reason hidden"
    if isinstance(decision, Edit):
        update["was"] = None
    if isinstance(decision, Label) and decision.field == "subject":
        update["value"] = pseudonyms.get(decision.value, HIDDEN)
    if isinstance(decision, Label | Setting) and DATE.search(str(update.get("value", decision.value))):
        update["value"] = HIDDEN  # a session may be named by its date
    if isinstance(decision, Colours):  # a group may be named after one person
        update |= {"column": HIDDEN, "places": {}}
    if isinstance(decision, Cell) and decision.column not in columns:
        update["value"] = HIDDEN
    if isinstance(decision, Setting) and decision.name in ("pattern", "exclude", "exclude_files", "guests", "where"):
        update["value"] = HIDDEN
    if isinstance(decision, Setting) and decision.table in ("blocks", "events"):  # an annotation is free text
        update["name"] = HIDDEN
    if isinstance(decision, Setting) and decision.table == delays.NAME:  # a group may be named after one person
        update["name"] = f"{delays.column_and_value(decision.name)[0]} = {HIDDEN}"
    if isinstance(decision, Derived) and decision.column not in columns:  # a heading may hold a date
        update |= {"column": HIDDEN, "earlier": HIDDEN, "later": HIDDEN}
    if isinstance(decision, Groups) and decision.column not in columns:
        update |= {"names": {}, "order": (), "control": ""}
    return decision.model_copy(update=update)


def hidden_decisions(decisions: Decisions, pseudonyms: Mapping[str, str], columns: set[str]) -> Decisions:
    """`pseudonyms` has the code for every name, former ones too."""

    def hide(some: Iterable[Decision]) -> tuple[Decision, ...]:
        return tuple(_hidden_decision(decision, pseudonyms, columns) for decision in some)

    history = [
        change.model_copy(update={"decisions": hide(change.decisions), "before": {}, "after": {}})
        for change in decisions.history
    ]
    return replace(
        decisions,
        history=tuple(history),
        in_force=hide(decisions.in_force),
        outdated=hide(decisions.outdated),
        misfit=decisions.misfit and HIDDEN,
        clashes=(),  # their notice stays
        conflicts=tuple(
            Conflict(_hidden_decision(one.edit, pseudonyms, columns), HIDDEN) for one in decisions.conflicts
        ),
        beneath={key: value for key, value in decisions.beneath.items() if key[0] == "setting"},  # never shown
        groupings={column: labels for column, labels in decisions.groupings.items() if column in columns},
        lapses=(),
        uncoded=decisions,
    )
