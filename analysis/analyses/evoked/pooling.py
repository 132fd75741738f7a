"""From recordings to observations: one for each subject or, with a single subject, one for each trial."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.methods.statistics import mean_interval
from analysis.selection.cohort import Cohort
from analysis.study.model import Recording


class Observed(NamedTuple):
    subjects: np.ndarray  # of each observation
    values: np.ndarray  # (observations, ...)


class Observations(NamedTuple):
    event: Observed
    versus: Observed  # what the event is compared with; it may be empty

    @property
    def has_versus(self) -> bool:
        return len(self.versus.subjects) > 0

    def paired_differences(self) -> Observed:
        """The event less its comparison, in the subjects who have both."""
        event, versus = self
        _, in_event, in_versus = np.intersect1d(event.subjects, versus.subjects, return_indices=True)
        order = in_event.argsort()  # the study's order, which codes do not change
        in_event, in_versus = in_event[order], in_versus[order]
        return Observed(event.subjects[in_event], event.values[in_event] - versus.values[in_versus])


@dataclass(frozen=True, eq=False)
class Pooling:
    cohort: Cohort
    event: str
    versus: str
    across_trials: bool
    difference: bool = False  # whether the response is the event less its comparison

    @property
    def response(self) -> str:
        """Its name in a table."""
        return f"{self.event} minus {self.versus}" if self.difference else self.event

    def pool(self, values: Mapping[Recording, np.ndarray], trials: Mapping[Recording, np.ndarray]) -> Observed:
        """Average each subject's rows of `values`, weighted by the number of `trials` that each row stands for.

        Across trials the rows are left as they are.
        """
        counts = np.concatenate(list(trials.values())).astype(float)
        subjects = np.repeat([recording.subject for recording in trials], [len(own) for own in trials.values()])
        used = counts > 0
        rows = np.concatenate([values[recording][own > 0] for recording, own in trials.items()])
        subjects, counts = subjects[used], counts[used]
        if self.across_trials or not used.any():
            return Observed(subjects, rows)
        codes, names = pd.factorize(subjects)
        if len(names) == len(rows):
            return Observed(subjects, rows.astype(np.float32, copy=False))
        means = [np.average(rows[codes == code], axis=0, weights=counts[codes == code]) for code in range(len(names))]
        return Observed(names.astype(str), np.array(means, dtype=np.float32))

    def pool_trials(
        self, values: Mapping[Recording, np.ndarray], is_event: Mapping[Recording, np.ndarray]
    ) -> Observations:
        """The same for rows that are single trials, of the event and of its comparison."""
        is_versus = {recording: ~mask for recording, mask in is_event.items()}
        return Observations(self.pool(values, is_event), self.pool(values, is_versus))

    def pool_means(self, means: Mapping[Recording, np.ndarray], counts: Mapping[Recording, np.ndarray]) -> Observations:
        """The same for two rows: the mean over `counts` trials of the event, and that of its comparison."""

        def pool(row: slice) -> Observed:
            return self.pool({r: own[row] for r, own in means.items()}, {r: own[row] for r, own in counts.items()})

        return Observations(event=pool(slice(0, 1)), versus=pool(slice(1, 2)))

    def by_group(self, observed: Observed) -> dict[str, np.ndarray]:
        groups = np.array([self.cohort.group_of[subject] for subject in observed.subjects], dtype=object)
        return {group: observed.values[groups == group] for group in self.cohort.groups if (groups == group).any()}

    def summarise(self, observations: Observations, times: np.ndarray) -> pd.DataFrame:
        """The mean of (observations, times) and its 95% interval, per event and group."""
        frames = []
        for event, observed in ((self.event, observations.event), (self.versus, observations.versus)):
            for group, rows in self.by_group(observed).items():
                mean, low, high = mean_interval(rows.astype(float))
                columns = {"time_s": times, "mean": mean, "low": low, "high": high}
                frames.append(pd.DataFrame({"group": group, "event": event, "n": len(rows), **columns}))
        return pd.concat(frames, ignore_index=True)
