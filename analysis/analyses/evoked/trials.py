"""Single trials over the chosen sensors: their measures over time, and their detection."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.evoked.pooling import Observations, Pooling
from analysis.analyses.evoked.recurrence_steps import RQA, TrialMeans, window_times
from analysis.analyses.evoked.settings import RecurrenceWindows
from analysis.analyses.evoked.statistics import detect_trials, pick_trials
from analysis.analyses.evoked.wording import quoted
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.methods.detection import Detection, can_learn, deal_folds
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
    """It holds only means. A large cohort's courses take hundreds of megabytes, and are fetched where needed."""

    recordings: Mapping[Recording, TrialMeans]
    courses: Mapping[Recording, Mapping[str, Task]]  # by measure: the task that gives (trials, times)
    sensors: list[str]
    measures: Measures
    pooling: Pooling
    rows: Callable[..., pd.DataFrame]  # starts a table with who each recording is, as `Analysis.rows` does
    run: Callable[[str, Sequence[Task]], list[Any]]  # in the pool, under a label

    def observations(self, measure: str) -> Observations:
        if self.pooling.across_trials:
            courses = self.run("Reading single trials", [self.courses[r][measure] for r in self.recordings])
            values = dict(zip(self.recordings, courses, strict=True))
            return self.pooling.pool_trials(values, {r: own.is_event for r, own in self.recordings.items()})
        means = {r: own.over_trials[measure] for r, own in self.recordings.items()}
        return self.pooling.pool_means(means, {r: own.counts for r, own in self.recordings.items()})

    def summary(self, measure: str) -> pd.DataFrame:
        """The measure's mean over time with its 95% interval, per event and group."""
        return self.pooling.summarise(self.observations(measure), self.measures.times_of(measure))

    def means(self, measure: str, of_event: bool) -> dict[Recording, np.ndarray]:
        """Each recording's mean over its trials of the event, or of its comparison, if it has any."""
        row = 0 if of_event else 1
        return {r: own.over_trials[measure][row] for r, own in self.recordings.items() if own.counts[row]}

    def after_event(self, measure: str) -> np.ndarray:
        """Each trial's mean from the event on, in the order of `listing`."""
        return np.concatenate([own.over_time[measure] for own in self.recordings.values()])

    def courses_of(self, trials: pd.DataFrame) -> dict[str, np.ndarray]:
        """By measure, (trials, times) for some rows of `listing`. A worker picks them, so that no others are kept."""
        by_file = {recording.file: self.courses[recording] for recording in self.recordings}
        rows, names = (trials.trial - 1).tolist(), self.measures.names
        tasks = [Task(pick_trials, rows, *(by_file[file][measure] for file in trials.file)) for measure in names]
        return dict(zip(names, self.run("Reading single trials", tasks), strict=True))

    @cached_property
    def is_event(self) -> np.ndarray:
        return np.concatenate([own.is_event for own in self.recordings.values()])

    @cached_property
    def listing(self) -> pd.DataFrame:
        """One row per trial, recording after recording."""
        sizes = [len(own.onsets) for own in self.recordings.values()]
        return self.rows(
            self.recordings,
            repeats=sizes,
            trial=np.concatenate([np.arange(1, size + 1) for size in sizes]),
            is_event=self.is_event,
            event=np.where(self.is_event, self.pooling.event, self.pooling.versus),
            onset_s=np.concatenate([own.onsets for own in self.recordings.values()]),
        )

    @cached_property
    def of_event(self) -> pd.DataFrame:
        """The event's trials by group, numbered from 1."""
        trials = self.listing[self.is_event]
        place_of_group = self.pooling.cohort.groups.index
        trials = trials.sort_values("group", key=lambda groups: groups.map(place_of_group), kind="stable")
        return trials.set_axis(range(1, len(trials) + 1))

    def detect(self) -> dict[str, Detection]:
        """By measure, how well a rule that was learned on other trials tells the event from its comparison."""
        subjects, _ = pd.factorize(self.listing.subject)
        files, _ = pd.factorize(self.listing.file)
        folds = deal_folds(subjects, files * _FILES_APART_S + self.listing.onset_s.to_numpy())
        if not can_learn(self.is_event, folds):
            both = f"{quoted(self.pooling.event)} and {quoted(self.pooling.versus)}"
            raise CannotServe(f"There are too few trials of {both} to learn to distinguish them.")
        tasks = []
        for measure in self.measures.names:
            courses = [self.courses[recording][measure] for recording in self.recordings]
            tasks.append(Task(detect_trials, self.measures.times_of(measure), self.is_event, subjects, folds, *courses))
        return dict(zip(self.measures.names, self.run("Detecting single trials", tasks), strict=True))

    def roc(self, found: Detection) -> tuple[np.ndarray, np.ndarray]:
        """False-alarm rates from 0 to 1, and the hit rate at each."""
        rates = np.linspace(0, 1, 101)
        thresholds = np.quantile(found.scores[~self.is_event], 1 - rates)
        hits = (found.scores[self.is_event, None] > thresholds).mean(axis=0)
        return np.r_[0, rates, 1], np.r_[0, hits, 1]
