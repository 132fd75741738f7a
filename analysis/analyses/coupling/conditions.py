"""Which of a study's conditions are Coupling's tasks, and which is their baseline."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.analyses.coupling.settings import NO_BASELINE, CouplingSettings
from analysis.selection.choice import Choice
from analysis.selection.cohort import one_of

MAX_TASKS = 4


@dataclass(frozen=True)
class Conditions:
    choice: Choice
    settings: CouplingSettings

    @property
    def _named_baseline(self) -> str:
        names = [*self.choice.conditions, NO_BASELINE]
        return self.settings.baseline and one_of(self.settings.baseline, names, "condition")

    @property
    def _common(self) -> list[str]:
        """The conditions that at least half as many subjects have as the commonest one."""
        counts = {name: len(subjects) for name, subjects in self.choice.subjects_of.items()}
        return [name for name, count in counts.items() if name and 2 * count >= max(counts.values())]

    def default_task(self) -> str:
        usual = self.choice.usual_condition()
        others = [name for name in self._common if name != usual]
        return others[0] if others and usual == self._named_baseline else usual

    def baseline(self, task: str) -> str:
        """The condition that the task is compared with, or "" for none."""
        if named := self._named_baseline:
            return named if named != task and named in self.choice.conditions else ""
        return "" if self.choice.is_resting(task) else self.choice.resting_condition(task)

    def is_among(self, baseline: str, levels: Sequence[str]) -> bool:
        """Whether the baseline is one of these conditions, or shares signal with one."""
        holds = self.choice.catalogue.holds
        return bool(baseline) and any(one == baseline or holds(one, baseline) or holds(baseline, one) for one in levels)

    def tasks(self, first: str) -> list[str]:
        """The tasks that are set side by side."""
        if self.settings.tasks:
            named = [one_of(task, self.choice.conditions, "condition") for task in self.settings.tasks]
            return list(dict.fromkeys(named))
        baseline = self.baseline(first)
        others = [name for name in self._common if name != baseline and not self.choice.is_resting(name)]
        return list(dict.fromkeys([first, *others]))[:MAX_TASKS]
