"""The cohort's responses to the event and to its comparison."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from analysis.analyses.evoked.averages import Aligned
from analysis.analyses.evoked.pooling import Observations, Observed, Pooling
from analysis.analyses.evoked.steps import Trials
from analysis.lazy import cached_property
from analysis.measures.measure import Measure
from analysis.measures.values import Values
from analysis.methods.statistics import mean_interval
from analysis.study.model import Recording


class Peak(NamedTuple):
    channel: str
    time: float
    amplitude: float


class Responses:
    """`observations` are (observations, channels, times), on the channels and times of `aligned`."""

    def __init__(self, observations: Observations, aligned: Aligned, pooling: Pooling) -> None:
        self.observations = observations
        self.channels = aligned.channels
        self.times = aligned.times
        self._pooling = pooling

    @classmethod
    def of_subjects(cls, aligned: Aligned, pooling: Pooling) -> Self:
        averages = aligned.averages.items()
        data = {r: aligned.complete(average.data, average.channels) for r, average in averages}
        return cls(pooling.pool_means(data, {r: average.counts for r, average in averages}), aligned, pooling)

    @classmethod
    def of_trials(cls, trials: Mapping[Recording, Trials], aligned: Aligned, pooling: Pooling) -> Self:
        data = {r: aligned.complete(own.data, own.channels) for r, own in trials.items()}
        is_event = {r: own.is_event for r, own in trials.items()}
        return cls(pooling.pool_trials(data, is_event), aligned, pooling)

    def of(self, subjects: pd.Index) -> np.ndarray:
        """These subjects' responses to the event, as (subjects, channels, times)."""
        having, values = self.observations.event
        return values[pd.Series(np.arange(len(having)), having).loc[subjects].to_numpy(int)]

    def over(self, channels: Sequence[str]) -> pd.DataFrame:
        """The mean over some channels, with its 95% interval, per event and group."""
        rows = [self.channels.index(name) for name in channels]

        def mean(observed: Observed) -> Observed:
            if not len(observed.subjects):
                return observed
            return Observed(observed.subjects, observed.values[:, rows].mean(axis=1))

        means = Observations(mean(self.observations.event), mean(self.observations.versus))
        return self._pooling.summarise(means, self.times)

    def within(self, cluster: pd.Series, unit: str) -> Values:
        """Each subject's mean amplitude over a cluster's sensors and times. Only describe it: a test picked these."""
        subjects, values = self.observations.event
        sensors = [self.channels.index(name) for name in cluster.sensors]
        during = (self.times >= cluster.start_s) & (self.times <= cluster.end_s)
        means = pd.DataFrame({"": values[:, sensors][:, :, during].mean(axis=(1, 2))}, subjects, dtype=float)
        return Values(Measure(name="cluster", title="amplitude", unit=unit, meaning="", source="", family=""), means)

    @cached_property
    def group_means(self) -> dict[str, pd.DataFrame]:
        """Each group's response to the event, as times × channels."""
        groups = self._pooling.by_group(self.observations.event)
        return {
            group: pd.DataFrame(data.mean(axis=0).T, index=self.times, columns=self.channels)
            for group, data in groups.items()
        }

    @cached_property
    def peak(self) -> Peak:
        """The clearest peak after the event: the one whose interval lies farthest from zero."""
        mean, low, high = mean_interval(self.observations.event.values.astype(float))
        clearance = np.abs(mean) - np.nan_to_num(high - low) / 2
        clearance[:, self.times <= 0] = -np.inf
        row, sample = np.unravel_index(clearance.argmax(), mean.shape)
        return Peak(self.channels[row], float(self.times[sample]), float(mean[row, sample]))
