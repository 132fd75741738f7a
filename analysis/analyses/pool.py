"""One analysis's work in the pool, and the recordings that it fails on."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from analysis.engine.task import Failure, Task
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.selection.pseudonyms import discreet
from analysis.selection.scope import Scope
from analysis.selection.survey import cleaning_task
from analysis.settings import Settings
from analysis.study.cleaning.cleaned import ONLY_AVERAGES, with_unshared
from analysis.study.cleaning.narrowing import on_cap
from analysis.study.cleaning.settings import Filtering
from analysis.study.model import Recording

T = TypeVar("T")
ALL_ARE_AVERAGES = "These files contain only averages, and this analysis needs the ongoing EEG. See Evoked responses."


def none_usable(reasons: Iterable[str]) -> CannotServe:
    counts = Counter(reasons)
    reason = counts.most_common(1)[0][0]
    if list(counts) == [ONLY_AVERAGES]:
        return CannotServe(ALL_ARE_AVERAGES)
    if counts.total() == 1:
        return CannotServe(f"The recording cannot be used. {reason}")
    which = "The most common reason" if len(counts) > 1 else "The reason"
    return CannotServe(f"No recording can be used. {which}: {reason}")


class Pool:
    """Whatever gives a result raises Pending until it is done."""

    def __init__(self, scope: Scope) -> None:
        self.left_out: dict[Recording, str] = {}  # why each is missing from the analysis; `measured` may add to it
        self._scope = scope
        self._tasks: dict[tuple[Callable[..., Any], Settings], dict[Recording, Task]] = {}

    @cached_property
    def _filtering(self) -> Filtering:
        return self._scope.settings.only(Filtering)

    def cleaned(self, recording: Recording) -> Task:
        """The recording's cleaning, which all analyses share; give it to a Task as an argument."""
        task = cleaning_task(recording, self._filtering, getattr(self._scope.settings, "part", "whole"))
        unshared = self._scope.unshared
        if recording.subject in self._scope.study.guests and (usual := self._scope.usual_channels):
            return Task(on_cap, task, tuple(sorted({*usual, *unshared})), tuple(sorted(unshared)), light=True)
        if unshared:
            # Naming only those that it has keeps its results when another recording changes the others.
            unshared = unshared.intersection(self._scope.good_channels.get(recording, unshared))
        return Task(with_unshared, task, tuple(sorted(unshared)), light=True) if unshared else task

    def each(
        self, step: Callable[..., T], settings: Settings, recordings: Iterable[Recording] | None = None
    ) -> dict[Recording, T]:
        """Run `step(cleaned, settings)` on the analysis's recordings, or on others for a side result; see `gather`."""
        if recordings is not None:
            return self.gather({r: Task(step, self.cleaned(r), settings) for r in recordings}, main=False)
        if (step, settings) not in self._tasks:  # every card asks, at every poll
            self._tasks[step, settings] = {r: Task(step, self.cleaned(r), settings) for r in self._scope.recordings}
        return self.gather(self._tasks[step, settings])

    def gather(self, tasks: Mapping[Recording, Task], main: bool = True) -> dict[Recording, Any]:
        """Return the results of the recordings that gave one, or raise CannotServe if none did.

        The failures of a `main` step go into `left_out`. A side result says itself how many it rests on.
        """
        results = self._scope.engine.results(list(tasks.values()), "Analysing recordings")
        outcomes = dict(zip(tasks, results, strict=True))
        failed = {
            recording: discreet(self._scope.study, recording, outcome.reason)
            for recording, outcome in outcomes.items()
            if isinstance(outcome, Failure)
        }
        if main:
            self.left_out.update(failed)
        if not tasks:
            raise CannotServe(
                "No recording fits this selection. Choose other groups, filters, a condition or a session."
            )
        if len(failed) == len(tasks):
            raise none_usable(failed.values())
        return {r: outcome for r, outcome in outcomes.items() if r not in failed}

    def slow(self, label: str, function: Callable[..., T], *arguments: Any) -> T:
        """Run one slow cohort step, cached by its arguments. Its InputError comes back as CannotServe."""
        return self.slow_tasks(label, [Task(function, *arguments)])[0]

    def slow_tasks(self, label: str, tasks: Sequence[Task]) -> list[Any]:
        outcomes = self._scope.engine.results(tasks, label)
        for outcome in outcomes:
            if isinstance(outcome, Failure):
                raise CannotServe(outcome.reason)
        return outcomes
