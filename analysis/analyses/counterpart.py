"""The same subjects in another condition or session, and the change from one to the other."""

import contextlib

from analysis.analyses.measuring import WithMeasures
from analysis.errors import CannotServe
from analysis.inference.change import Change
from analysis.inference.result import Result
from analysis.lazy import cached_property
from analysis.measures.measure import Feature
from analysis.selection.cohort import is_rest, one_of
from analysis.study.model import Recording


class Counterpart:
    def __init__(self, analysis: WithMeasures, name: str) -> None:
        self.analysis = analysis
        self._name = name
        self._changes: dict[tuple[str, Feature], Change] = {}

    @cached_property
    def given(self) -> str:
        choice = self.analysis.choice
        return one_of(self._name, [*choice.conditions, *choice.sessions], "condition or session") if self._name else ""

    @cached_property
    def choices(self) -> list[str]:
        analysis = self.analysis
        choice = analysis.choice
        state_of = choice.catalogue.state_of

        def overlaps(name: str) -> bool:
            return choice.catalogue.holds(name, analysis.condition) or choice.catalogue.holds(analysis.condition, name)

        conditions = [name for name in choice.conditions if name != analysis.condition and not overlaps(name)]
        resting = choice.resting_condition(analysis.condition) if state_of else ""
        rest_first = sorted(conditions, key=lambda name: (name != resting, not is_rest(name)))
        if len(choice.sessions) < 2:
            return rest_first
        return rest_first + [name for name in reversed(choice.sessions) if name != analysis.session]

    @property
    def name(self) -> str:
        return self.given if self.given in self.choices else next(iter(self.choices), "")

    @property
    def visits(self) -> list[str]:
        """The analysed session and the counterpart, the earlier first; none unless these are two sessions."""
        choice = self.analysis.choice
        if self.name in choice.conditions:
            return []
        both = [name for name in choice.sessions if name in (self.analysis.session, self.name)]
        return both if len(both) == 2 else []

    def recordings(self) -> list[Recording]:
        analysis = self.analysis
        name = self.name
        if not name:
            raise CannotServe("A comparison within subjects needs a second condition or session.")
        if name in analysis.choice.conditions:
            found = analysis.choice.select(condition=name)
        else:
            found = analysis.choice.select(analysis.condition, session=name)
        measured = {recording.subject for recording in analysis.measured if recording not in found}
        found = [recording for recording in found if recording.subject in measured]
        if not found:
            raise CannotServe(f"None of these subjects also has a recording of “{name}”.")
        return found

    @cached_property
    def _sides(self) -> tuple[WithMeasures, WithMeasures]:
        """The analysis on the counterpart's recordings, and on its own less those, which "all sessions" includes."""
        analysis, theirs = self.analysis, self.recordings()
        kind, own = type(analysis), [recording for recording in analysis.recordings if recording not in theirs]
        here = analysis if own == analysis.recordings else analysis.derive(kind, own, like=analysis)
        return analysis.derive(kind, theirs, like=analysis), here

    def against(self, family: str, feature: Feature = "") -> Change:
        """The analysed recordings minus the counterpart."""
        if (family, feature) not in self._changes:
            analysis = self.analysis
            there, here = (side.result(family, feature).of for side in self._sides)
            start, to = ([side[name] for name in here if name in there] for side in (there, here))
            if self.name in analysis.choice.conditions:
                own_name = analysis.condition or "these recordings"
            else:
                own_name = analysis.session or "the other sessions"
            self._changes[family, feature] = Change(analysis.question, start, to, self.name, own_name)
        return self._changes[family, feature]

    def tests_run(self, family: str) -> list[Result]:
        """Those of a change that the setting `versus` asks for by name."""
        with contextlib.suppress(CannotServe):
            if self.given and self.analysis.asks == "groups":
                change = self.against(family)
                return [*change.within_and_overall.values(), change.between]
        return []

    def change(self, family: str, feature: Feature = "") -> Change:
        """The same, but of two sessions the later minus the earlier, whichever is analysed."""
        change = self.against(family, feature)
        return change.reversed if self.visits[1:] == [self.name] else change
