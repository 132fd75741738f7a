"""A cohort's event-related power, or its phase consistency: over some sensors, and in windows."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, Self

import numpy as np
import pandas as pd

from analysis.analyses.evoked.pooling import Observations, Observed
from analysis.analyses.evoked.power import steps, wording
from analysis.analyses.evoked.power.grid import Room
from analysis.analyses.evoked.power.steps import Extent, Grid
from analysis.analyses.evoked.power_settings import FEWEST_TRIALS, Window
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.study.model import Recording

NOBODY = Observed(np.empty(0, str), np.empty(0))


def common_number(counts: Sequence[Sequence[int]]) -> int:
    """The fewest trials in some groups of recordings. One with under half of what any group usually has is ignored."""
    enough = max(FEWEST_TRIALS, min(np.median(own) for own in counts) / 2)
    return min((n for n in chain(*counts) if n >= enough), default=FEWEST_TRIALS)


class EventMaps:
    """One of the two kinds, at one level. `evoked` is an Evoked.

    The server holds only views of each recording's maps, since those of a large cohort take gigabytes.
    """

    def __init__(self, evoked: Any, kind: str) -> None:
        self._evoked, self.kind = evoked, kind
        self._tasks: dict[tuple, dict[Recording, Task]] = {}  # every card asks, at every poll
        self._views: dict[tuple, Observed] = {}

    @property
    def noun(self) -> str:
        return wording.NOUNS[self.kind]

    @property
    def unit(self) -> str:
        return "dB" if self.kind == "power" else ""

    # What all recordings share

    @cached_property
    def _leader(self) -> Self:
        """Later levels and guests are measured as the first level of the study's members is."""
        other = self._evoked.first_level or self._evoked.hosts
        return other.event_maps[self.kind]._leader if other else self

    @cached_property
    def extents(self) -> dict[Recording, Extent]:
        evoked = self._evoked
        return evoked.pool.each(steps.extent, evoked._cutting, evoked.measured)

    @cached_property
    def _at_all_levels(self) -> dict[tuple[str, str], list[Extent]]:
        """By level and group."""
        found, _ = defaultdict(list), self.extents
        for level, there in self._evoked.at_levels.items():
            with suppress(CannotServe):
                for recording, extent in there.event_maps[self.kind].extents.items():
                    found[level, there.cohort.group_of[recording.subject]].append(extent)
        return found

    @cached_property
    def room(self) -> Room:
        extents = list(chain(*self._leader._at_all_levels.values()))
        return Room(extents, self._evoked.settings, needs_baseline=self.kind == "power")

    @cached_property
    def grid(self) -> Grid:
        return self.room.grid() if self._leader is self else self._leader.grid

    @property
    def compares_events(self) -> bool:
        settings = self._evoked.settings
        return settings.difference or (self._evoked.asks == "groups" and settings.contrast == "events")

    @cached_property
    def n_trials(self) -> int:
        """The fewest that a recording must have. Consistency rests on just so many, in all that it is compared in."""
        if self.kind == "power":
            return FEWEST_TRIALS
        if self._leader is not self:
            return self._leader.n_trials
        used = slice(2 if self.compares_events else 1)
        counts = [[min(own.counts[used]) for own in extents] for extents in self._at_all_levels.values()]
        return self._evoked.settings.power_trials or common_number(counts)

    @property
    def needs(self) -> str:
        return wording.needs(self.n_trials, self.grid.freqs[-1])

    @cached_property
    def sensors(self) -> tuple[str, ...]:
        aligned = self._evoked.aligned
        return tuple(dict.fromkeys(map(aligned.channel_named, self._evoked.settings.power_sensors))) or self.channels

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(self._evoked.aligned.channels)

    # From recordings to subjects

    def _counts(self, of_event: bool) -> dict[Recording, int]:
        """The trials of those recordings that have enough, and that hold the whole grid."""
        first, last = self.room.span
        return {
            recording: n
            for recording, own in self.extents.items()
            if (n := own.counts[0 if of_event else 1]) >= self.n_trials
            and own.band[1] >= self.grid.freqs[-1]
            and max(own.span[0] - first, last - own.span[1]) < 2 / own.sfreq  # a guest's epochs may be shorter
        }

    def _maps_task(self, recording: Recording, of_event: bool) -> Task:
        arguments = self._evoked.pool.cleaned(recording), self._evoked._cutting, of_event, self.grid
        if self.kind == "power":
            return Task(steps.power_maps, *arguments, bulky=True)
        return Task(steps.consistency_maps, *arguments, self.n_trials, bulky=True)

    def _gathered(self, key: tuple, of_event: bool, task: Callable[[Recording], Task]) -> dict[Recording, np.ndarray]:
        if (key, of_event) not in self._tasks:
            self._tasks[key, of_event] = {recording: task(recording) for recording in self._counts(of_event)}
        tasks = self._tasks[key, of_event]
        if not tasks and of_event:
            raise CannotServe(f"No recording has event-related {self.noun}. It needs {self.needs}.")
        return self._evoked.pool.gather(tasks, main=False) if tasks else {}

    def _by_subject(self, found: Mapping[Recording, np.ndarray], of_event: bool) -> Observed:
        if not found:
            return NOBODY
        counts, pooling = self._counts(of_event), replace(self._evoked.pooling, across_trials=False)
        return pooling.pool({r: own[None] for r, own in found.items()}, {r: np.array([counts[r]]) for r in found})

    def _view(self, key: tuple, of_event: bool, view: Callable[..., np.ndarray], *arguments: Any) -> Observed:
        if (key, of_event) not in self._views:
            found = self._gathered(key, of_event, lambda r: Task(view, self._maps_task(r, of_event), *arguments))
            self._views[key, of_event] = self._by_subject(found, of_event)
        return self._views[key, of_event]

    def _analysed(self, of: Callable[[bool], Observed]) -> Observed:
        """The event's, or with `difference` the event's less its comparison's."""
        return self.less_versus(of) if self._evoked.settings.difference else of(True)

    def less_versus(self, of: Callable[[bool], Observed]) -> Observed:
        event, versus = of(True), of(False)
        if not (has_both := np.isin(event.subjects, versus.subjects)).any():
            raise CannotServe(f"Nobody has {self.n_trials} usable trials of “{self._evoked.events.versus}” too.")
        return Observed(event.subjects[has_both], event.values[has_both] - rows_of(versus, event.subjects[has_both]))

    # Views

    def on_sensors(self, of_event: bool) -> Observed:
        """(subjects, 2, frequencies, times)."""
        return self._view(("sensors",), of_event, steps.on_sensors, self.sensors)

    @cached_property
    def analysed(self) -> Observed:
        """(subjects, 2, frequencies, times)."""
        return self._analysed(self.on_sensors)

    def single_trials(self) -> Observations:
        """(trials, frequencies, times), in dB. The comparison's are there only if the events are compared."""

        def trials(of_event: bool) -> Observed:
            arguments = self._evoked._cutting, of_event, self.grid, self.sensors
            found = self._gathered(
                ("trials",), of_event, lambda r: Task(steps.single_trials, self._evoked.pool.cleaned(r), *arguments)
            )
            each_once = {recording: np.ones(len(own)) for recording, own in found.items()}
            return self._evoked.pooling.pool(found, each_once) if found else NOBODY

        return Observations(trials(True), trials(False) if self.compares_events else NOBODY)

    def inside(self, window: Window) -> np.ndarray:
        return self.room.inside(self.grid, window)

    @cached_property
    def windows(self) -> list[Window]:
        """Those of the settings that can be had."""
        found, _ = [], self.grid
        for window in self._evoked.settings.windows_of_power:
            with suppress(CannotServe):
                self.inside(window)
                found.append(window)
        return found

    def in_window(self, window: Window, of_event: bool) -> Observed:
        """(subjects, 2, channels). The settings' windows are fetched together."""
        together = self.windows if window in self.windows else [window]
        masks = map(self.inside, together)
        subjects, values = self._view(tuple(together), of_event, steps.in_windows, self.channels, *masks)
        return Observed(subjects, values[:, :, together.index(window)]) if len(subjects) else NOBODY

    def by_channel(self, window: Window, version: int) -> pd.DataFrame:
        """Subjects × channels, of what is analysed."""
        return self._table(self._analysed(partial(self.in_window, window)), version)

    def of_one_event(self, window: Window, version: int, of_event: bool) -> pd.DataFrame:
        return self._table(self.in_window(window, of_event), version)

    def _table(self, observed: Observed, version: int) -> pd.DataFrame:
        subjects, channels = pd.Index(observed.subjects, name="subject"), pd.Index(self.channels, name="channel")
        return pd.DataFrame(observed.values[:, version] if len(subjects) else None, subjects, channels, float)

    def trials_by_subject(self, of_event: bool) -> Counter[str]:
        found = Counter[str]()
        for recording, own in self.extents.items():
            if (n := own.counts[0 if of_event else 1]) >= FEWEST_TRIALS:
                found[recording.subject] += n
        return found

    @property
    def notes(self) -> list[str]:
        """The frequencies and the subjects that are missing, and why."""
        found, having = self.room.dropped(self.grid), set(self.analysed.subjects)
        if lacking := list(dict.fromkeys(r.subject for r in self._evoked.measured if r.subject not in having)):
            found.append(wording.without(lacking, self.noun, self.needs))
        return found

    def sensors_of(self, window: Window) -> list[str]:
        """Those that the study has."""
        if found := [name for name in self.channels if name in window.sites or not window.sensors]:
            return found
        raise CannotServe(wording.no_sensors(window.sensors))


def rows_of(observed: Observed, subjects: Sequence[str] | pd.Index | np.ndarray) -> np.ndarray:
    return observed.values[pd.Index(observed.subjects).get_indexer(pd.Index(subjects))]
