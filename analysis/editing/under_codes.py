"""Decisions that were made under codes, with the names that the codes and stand-ins stood for."""

from typing import Any

from analysis.errors import InputError
from analysis.selection.finder import HIDDEN
from analysis.selection.hidden_decisions import HIDDEN_REASON
from analysis.selection.in_force import NAMING
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.study.decision_store import kinds
from analysis.study.decision_store.kinds import AnyDecision
from analysis.study.listing.numbers import as_text
from analysis.study.model import Study


class Uncoding:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._coded = coded = with_pseudonyms(study)
        self._name_of = {code: name for name, code in coded.pseudonyms.items()}
        self._label_of = {code: label for label, code in coded.label_codes.items()}

    def _named(self, code: str) -> str:
        """A name is refused like any other text, so that a guess confirms nothing."""
        if code not in self._name_of:
            raise InputError("The study has no such subject or recording. Reload the page.")
        return self._name_of[code]

    def _setting(self, name: str, value: Any) -> Any:
        if isinstance(value, list):
            return [self._setting(name, item) for item in value]
        return (
            (self._name_of if name in NAMING else self._label_of).get(value, value) if isinstance(value, str) else value
        )

    def _cell(self, cell: kinds.Cell) -> str:
        """A stand-in, such as "hidden 2" or a group's code, is no new value."""
        people, shown = self._study.all_participants, self._coded.all_participants
        if cell.column in shown and shown[cell.column].dtype.kind != "f":
            return dict(zip(shown[cell.column], people[cell.column], strict=True)).get(cell.value, cell.value)
        if cell.column in people and cell.value == HIDDEN:
            return "".join(map(as_text, people.loc[[self._named(cell.subject)], cell.column].dropna()))
        return cell.value

    def _reason(self, decision: AnyDecision, typed: str) -> str:
        history = self._study.decisions.history
        earlier = [one for change in history for one in change.decisions if one.key == decision.key]
        reasons = [reason for one in earlier if (reason := getattr(one, "reason", ""))]
        return typed.replace(HIDDEN_REASON, reasons[-1], 1) if reasons else typed

    def by_name(self, decision: AnyDecision) -> AnyDecision:
        update: dict[str, Any] = {name: self._named(code) for name, code in decision if name in ("subject", "file")}
        if isinstance(decision, kinds.Label):
            update["value"] = self._name_of.get(decision.value, decision.value)
        if isinstance(decision, kinds.Setting):
            update["value"] = self._setting(decision.name, decision.value)
        if isinstance(decision, kinds.Cell):
            update["value"] = self._cell(decision)
        decision = decision.model_copy(update=update)
        if HIDDEN_REASON in (reason := getattr(decision, "reason", "")):
            return decision.model_copy(update={"reason": self._reason(decision, reason)})
        return decision

    def refusal(self, error: InputError) -> InputError:
        """A change is checked on the study with its names, so the reason for refusing it may quote some."""
        if self._coded.all_that_is_hidden.find(str(error)) or str(self._study.root) in str(error):
            return InputError("This change does not fit the study. The codes hide the reason.")
        return error
