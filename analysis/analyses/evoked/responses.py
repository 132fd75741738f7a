"""The cohort's responses to the event and to its comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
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


def _difference(sides: Observations, pooling: Pooling) -> Observations:
    """Across one subject's trials, each trial of the event loses the mean of the others."""
    event, versus = sides
    nothing = Observed(versus.subjects[:0], versus.values[:0])
    if pooling.across_trials:
        return Observations(Observed(event.subjects, event.values - versus.values.mean(axis=0)), nothing)
    return Observations(sides.paired_differences(), nothing)


def _with_error_of(summary: pd.DataFrame, subtracted: np.ndarray) -> pd.DataFrame:
    """Widen the interval of a mean by the error of the mean that was taken from it."""
    _, low, high = mean_interval(subtracted.astype(float))
    half_width = np.hypot(summary["high"] - summary["mean"], (high - low) / 2)
    return summary.assign(low=summary["mean"] - half_width, high=summary["mean"] + half_width)


class Responses:
    """All are (observations, channels, times), on the channels and times of `aligned`.

    `sides` holds the event and its comparison. `observations` is what is analysed: the same, or the difference wave.
    """

    def __init__(self, sides: Observations, aligned: Aligned, pooling: Pooling) -> None:
        self.sides = sides
        self.observations = _difference(sides, pooling) if pooling.difference else sides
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
        """These subjects' responses, as (subjects, channels, times)."""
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
        summary = replace(self._pooling, event=self._pooling.response).summarise(means, self.times)
        if self._pooling.difference and self._pooling.across_trials:
            return _with_error_of(summary, mean(self.sides.versus).values)
        return summary

    def mask(self, inside: pd.DataFrame) -> np.ndarray:
        """(channels, times), from a table that is True at some of them."""
        return inside.reindex(index=self.channels, columns=self.times, fill_value=False).to_numpy(bool)

    def within(self, inside: pd.DataFrame, unit: str) -> Values:
        """Each subject's mean amplitude over a cluster's points. Only describe it: a test picked these."""
        subjects, values = self.observations.event
        means = pd.DataFrame({"": values[:, self.mask(inside)].mean(axis=1)}, subjects, dtype=float)
        return Values(Measure(name="cluster", title="amplitude", unit=unit, meaning="", source="", family=""), means)

    @cached_property
    def group_means(self) -> dict[str, pd.DataFrame]:
        """Each group's response, as times × channels."""
        groups = self._pooling.by_group(self.observations.event)
        return {
            group: pd.DataFrame(data.mean(axis=0).T, index=self.times, columns=self.channels)
            for group, data in groups.items()
        }

    @cached_property
    def peak(self) -> Peak:
        """The clearest peak after the event: the one whose interval lies farthest from zero."""
        by_channel = self.observations.event.values.swapaxes(0, 1)  # one at a time, which spares memory
        mean, low, high = np.stack([mean_interval(values.astype(float)) for values in by_channel], axis=1)
        clearance = np.abs(mean) - np.nan_to_num(high - low) / 2
        clearance[:, self.times <= 0] = -np.inf
        row, sample = np.unravel_index(clearance.argmax(), mean.shape)
        return Peak(self.channels[row], float(self.times[sample]), float(mean[row, sample]))
