"""Single trials over the chosen sensors: their measures over time, and their detection."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.cohort.evoked.pooling import Observations, Pooling
from analysis.cohort.evoked.settings import RecurrenceWindows
from analysis.cohort.evoked.steps import RQA, Courses, window_times
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.methods.detection import Detection, can_learn, deal_folds, detect
from analysis.study.model import Recording

_FILES_APART_S = 1e7  # longer than any recording, so that one clock orders the trials of all files


@dataclass(frozen=True, eq=False)
class Measures:
    """What can be measured in epochs with these `times`: the amplitude ("erp"), and recurrence in sliding windows."""

    times: np.ndarray
    windows: RecurrenceWindows

    def times_of(self, measure: str) -> np.ndarray:
        if measure == "erp":
            return self.times
        centres, _ = window_times(self.times, self.windows)
        return centres

    @property
    def has_recurrence(self) -> bool:
        """False if the files' epochs are too short for a window."""
        return bool((self.times_of("rte") >= 0).any())

    @property
    def has_baseline(self) -> bool:
        """Whether a window fits before the event; if none does, the measures are levels and not changes."""
        _, before = window_times(self.times, self.windows)
        return bool(before.any())

    @property
    def names(self) -> tuple[str, ...]:
        return ("erp", *RQA) if self.has_recurrence else ("erp",)


@dataclass(frozen=True, eq=False)
class SingleTrials:
    courses: Mapping[Recording, Courses]
    sensors: list[str]
    measures: Measures
    pooling: Pooling
    rows: Callable[..., pd.DataFrame]  # starts a table with who each recording is, as `Analysis.rows` does

    def observations(self, measure: str) -> Observations:
        values = {recording: own.values[measure] for recording, own in self.courses.items()}
        is_event = {recording: own.is_event for recording, own in self.courses.items()}
        return self.pooling.pool_trials(values, is_event)

    def summary(self, measure: str) -> pd.DataFrame:
        """The measure's mean over time with its 95% interval, per event and group."""
        return self.pooling.summarise(self.observations(measure), self.measures.times_of(measure))

    def means(self, measure: str, of_event: bool) -> dict[Recording, np.ndarray]:
        """Each recording's mean over its trials of the event, or of its comparison, if it has any."""
        trials = {r: own.values[measure][own.is_event == of_event] for r, own in self.courses.items()}
        return {recording: values.mean(axis=0) for recording, values in trials.items() if len(values)}

    def stack(self, measure: str) -> np.ndarray:
        """All recordings' trials as (trials, times)."""
        return np.concatenate([own.values[measure] for own in self.courses.values()], dtype=np.float32)

    @cached_property
    def is_event(self) -> np.ndarray:
        return np.concatenate([own.is_event for own in self.courses.values()])

    @cached_property
    def listing(self) -> pd.DataFrame:
        """One row per trial, in the order of `stack`."""
        sizes = [len(own.onsets) for own in self.courses.values()]
        return self.rows(
            self.courses,
            repeats=sizes,
            trial=np.concatenate([np.arange(1, size + 1) for size in sizes]),
            is_event=self.is_event,
            event=np.where(self.is_event, self.pooling.event, self.pooling.versus),
            onset_s=np.concatenate([own.onsets for own in self.courses.values()]),
        )

    @cached_property
    def of_event(self) -> pd.DataFrame:
        """The event's trials by group, numbered from 1; `row` is each one's place in `stack`."""
        trials = self.listing[self.is_event].reset_index(names="row")
        place_of_group = self.pooling.cohort.groups.index
        trials = trials.sort_values("group", key=lambda groups: groups.map(place_of_group), kind="stable")
        return trials.set_axis(range(1, len(trials) + 1))

    def detect(self, run: Callable[[str, Sequence[Task]], list[Detection]]) -> dict[str, Detection]:
        """By measure, how well a rule that was learned on other trials tells the event from its comparison."""
        subjects, _ = pd.factorize(self.listing.subject)
        files, _ = pd.factorize(self.listing.file)
        folds = deal_folds(subjects, files * _FILES_APART_S + self.listing.onset_s.to_numpy())
        if not can_learn(self.is_event, folds):
            both = f"“{self.pooling.event}” and “{self.pooling.versus}”"
            raise CannotServe(f"There are too few trials of {both} to learn to tell them apart.")
        tasks = []
        for measure in self.measures.names:
            times = self.measures.times_of(measure)
            after = times >= 0
            tasks.append(Task(detect, self.stack(measure)[:, after], times[after], self.is_event, subjects, folds))
        return dict(zip(self.measures.names, run("Detecting single trials", tasks), strict=True))

    def roc(self, found: Detection) -> tuple[np.ndarray, np.ndarray]:
        """False-alarm rates from 0 to 1, and the hit rate at each."""
        rates = np.linspace(0, 1, 101)
        thresholds = np.quantile(found.scores[~self.is_event], 1 - rates)
        hits = (found.scores[self.is_event, None] > thresholds).mean(axis=0)
        return np.r_[0, rates, 1], np.r_[0, hits, 1]
