"""The first half of the coupling analysis: each recording beside its baseline, and alike at every level."""

import contextlib
import math
from collections.abc import Iterable, Mapping
from typing import Any

from analysis.analyses.coupling import levels, wording
from analysis.analyses.coupling.conditions import Conditions
from analysis.analyses.coupling.settings import NO_BASELINE, CouplingSettings, Measuring
from analysis.analyses.coupling.steps import Compared, compare
from analysis.analyses.measuring import WithMeasures
from analysis.engine.task import Failure, Task
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.selection.pseudonyms import discreet
from analysis.study.model import Recording


class Comparing(WithMeasures[CouplingSettings]):
    # Which recordings

    @property
    def _conditions(self) -> Conditions:
        return Conditions(self.choice, self.settings)

    def default_condition(self) -> str:
        return self._conditions.default_task()

    @cached_property
    def baseline(self) -> str:
        baseline = self._conditions.baseline(self.condition)
        with contextlib.suppress(CannotServe):  # there is no change to follow, which the page says
            if self.choice.follows_conditions and self._conditions.is_among(baseline, self.levels):
                return ""
        return baseline

    @cached_property
    def tasks(self) -> list[str]:
        return self._conditions.tasks(self.condition)

    @cached_property
    def _baselines(self) -> dict[tuple[str, str], Recording]:
        found = self.choice.select(self.baseline, "") if self.baseline else []
        return {(r.subject, r.session): r for r in reversed(found)}

    def baseline_of(self, recording: Recording) -> Recording | None:
        """The subject's first baseline of the same session, or else one that belongs to no session."""
        same_session = self._baselines.get((recording.subject, recording.session))
        if self.first_level and self.first_level._has_own_baseline(recording.subject):
            return same_session
        return same_session or self._baselines.get((recording.subject, ""))

    def _has_own_baseline(self, subject: str) -> bool:
        """If so, their later levels need one of their own session too."""
        return any((subject, r.session) in self._baselines for r in self.recordings if r.subject == subject)

    @property
    def surveyed(self) -> list[Recording]:
        baselines = filter(None, map(self.baseline_of, self.recordings))
        return list(dict.fromkeys([*self.recordings, *baselines]))

    # Work in the pool

    def compare(
        self, recordings: Iterable[Recording], main: bool = False, seconds: Mapping[Recording, float] | None = None
    ) -> dict[Recording, Compared]:
        """A recording whose baseline cannot serve is measured alone, and `note` says why. `seconds` shorten some."""
        usual = self.settings.only(Measuring)
        settings = {r: usual.but(duration=seconds[r]) if seconds and r in seconds else usual for r in recordings}
        tasks = {}
        for recording in settings:
            rest = [self.pool.cleaned(found)] if (found := self.baseline_of(recording)) else []
            tasks[recording] = Task(compare, self.pool.cleaned(recording), settings[recording], *rest)
        outcomes = self.engine.results(list(tasks.values()), "Analysing recordings")
        for recording, outcome in zip(tasks, outcomes, strict=True):
            if isinstance(outcome, Failure) and (found := self.baseline_of(recording)):
                self._baseline_faults[recording] = discreet(self.study, found, outcome.reason)
                tasks[recording] = Task(compare, self.pool.cleaned(recording), settings[recording])
        return self.pool.gather(tasks, main)

    @cached_property
    def _baseline_faults(self) -> dict[Recording, str]:
        return {}

    @cached_property
    def _at_own_length(self) -> dict[Recording, Compared]:
        return self.compare(self.recordings, main=True)

    @cached_property
    def measured(self) -> dict[Recording, Compared]:
        results, shortest = self._at_own_length, self.alike.seconds
        if longer := {
            r: shortest[r.subject] for r in results if results[r].seconds > shortest.get(r.subject, math.inf)
        }:
            results = self.compare(results, main=True, seconds=longer)
        judged = {recording.subject for recording, result in results.items() if result.baseline}
        for recording in results:
            if self.has_baseline and recording.subject not in judged:
                reason = f"{self._no_baseline(recording)} Its own ρ is kept, but it is not counted in any group."
                self.pool.left_out[recording] = reason
        return results

    def note(self, recording: Recording) -> str:
        """Why the recording was measured without the baseline; "" if it was not."""
        if self.baseline and not self.measured[recording].baseline:
            return self._no_baseline(recording)
        return ""

    def _no_baseline(self, recording: Recording) -> str:
        return wording.no_baseline(self.baseline, self._baseline_faults.get(recording, ""))

    # The levels of a change

    @cached_property
    def has_baseline(self) -> bool:
        """Whether a baseline is subtracted. It is so at every level, or at none."""
        if leader := self.first_level or self.hosts:
            return leader.has_baseline
        return any(result.baseline for result in self._at_own_length.values())

    def settings_at(self, level: str) -> dict[str, Any]:
        return super().settings_at(level) | {"baseline": self.baseline if self.has_baseline else NO_BASELINE}

    @cached_property
    def alike(self) -> levels.Alike:
        """What each subject's levels have in common. It restricts nothing under another question than a change."""
        if self.first_level:
            return self.first_level.alike
        found = []
        for there in [self, *self.following.later.values()] if self.asks == "change" else ():
            with contextlib.suppress(CannotServe):
                found.append(
                    {r: one for r, one in there._at_own_length.items() if one.baseline or not self.has_baseline}
                )
        return levels.alike(found, self.cohort.group_of)
