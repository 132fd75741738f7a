"""The cluster tests of the evoked analysis, and the sensors that they choose."""

from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.cohort.evoked.responses import Responses
from analysis.cohort.evoked.settings import NO_STIMULUS, RecurrenceWindows
from analysis.cohort.evoked.statistics import find_clusters
from analysis.cohort.evoked.steps import window_times
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.methods.clusters import Clusters, can_reach_level
from analysis.methods.statistics import ALPHA
from analysis.study.electrodes import has_position, position

USUAL_SENSORS = ("Cz", "Pz")  # where a P300 is expected
Observations = list[tuple[np.ndarray, np.ndarray]]


class TestedResponses(Responses):
    @cached_property
    def recurrence(self) -> RecurrenceWindows:
        return self.settings.only(RecurrenceWindows)

    def times_of(self, measure: str) -> np.ndarray:
        return self.times if measure == "erp" else window_times(self.times, self.recurrence)[0]

    def _need_versus(self) -> None:
        if not len(self.responses[1][0]):
            lack = f"no usable trial of “{self.versus}”"
            if self.versus == NO_STIMULUS:
                lack = f"no pause of {2 * self.settings.tmax:g} s between events"
            need = "a second kind of stimulus, or stimulus-free time"
            raise CannotServe(f"To compare “{self.event}” with something needs {need}. The recordings have {lack}.")

    def _samples(self, observations: Observations) -> list[np.ndarray]:
        """Arrange the event's and its comparison's observations as the chosen contrast asks."""
        (subjects, values), (others, other_values) = observations
        samples = [values]
        if self.settings.contrast == "groups":
            samples = list(self.split(subjects, values).values())
            if len(samples) < 2:
                raise CannotServe("A test between groups needs two groups, and this selection has one.")
        elif self.settings.contrast == "events":
            self._need_versus()
            _, these, those = np.intersect1d(subjects, others, return_indices=True)
            these, those = np.sort(these), those[these.argsort()]  # the study's order, which codes do not change
            samples = [values, other_values] if self.across_trials else [values[these] - other_values[those]]
        if not can_reach_level(sizes := [len(sample) for sample in samples]):
            have = " and ".join(map(str, sizes)) + (" trials" if self.across_trials else " subjects")
            need = "6" if len(sizes) == 1 else "about 4 on each side"
            mend = "" if self.across_trials else " Add subjects, or choose a single one to test across trials."
            raise CannotServe(f"{have} are too few for a cluster test, which needs {need}.{mend}")
        return samples

    def _test_task(self, samples: list[np.ndarray], measure: str, positions: list[tuple[float, float]]) -> Task:
        after = [sample[..., self.times_of(measure) >= 0] for sample in samples]
        tail_p = self.settings.cluster_p if measure == "erp" else self.settings.recurrence_p
        return Task(find_clusters, after, np.array(positions), tail_p, self.settings.permutations)

    @cached_property
    def scalp_test(self) -> Clusters:
        positions = [position(name) if has_position(name) else (np.nan, np.nan) for name in self.channels]
        task = self._test_task(self._samples(self.responses), "erp", positions)
        return self.slow_tasks("Testing clusters", [task])[0]

    def _describe(self, measure: str, test: Clusters) -> pd.DataFrame:
        times, rows = self.times_of(measure)[self.times_of(measure) >= 0], []
        for number, (mass, p_value) in enumerate(zip(test.masses, test.p_values, strict=True), start=1):
            inside = test.labels == number
            (where, when), weights = np.nonzero(inside), np.abs(test.statistic) * inside
            sensors = [self.channels[row] for row in np.unique(where)] if measure == "erp" else self.sensors
            peak = times[weights.sum(axis=0).argmax()], self.channels[weights.sum(axis=1).argmax()] * (measure == "erp")
            rows.append((number, np.sign(mass), *times[[when.min(), when.max()]], mass, p_value, *peak, sensors))
        numbers = {"cluster": int, "sign": int} | dict.fromkeys(
            ("start_s", "end_s", "mass", "p_value", "peak_s"), float
        )
        frame = pd.DataFrame(rows, columns=[*numbers, "peak_channel", "sensors"]).astype(numbers)
        return frame.assign(measure=measure, significant=frame.p_value < ALPHA)

    @cached_property
    def scalp_clusters(self) -> pd.DataFrame:
        return self._describe("erp", self.scalp_test)

    @cached_property
    def chosen_cluster(self) -> pd.Series | None:
        """The significant cluster that was asked for, or else the strongest; None if there is none."""
        with suppress(CannotServe):
            if len(found := self.scalp_clusters[self.scalp_clusters.significant]):
                return found.iloc[self.settings.cluster - 1 if self.settings.cluster <= len(found) else 0]
        return None

    def warnings(self) -> list[str]:
        if self.lack:
            return []
        found, s = super().warnings(), self.settings
        if s.cluster > 1 and getattr(self.chosen_cluster, "cluster", 0) != s.cluster:
            found.append(f"There is no significant cluster {s.cluster}.")
        with suppress(CannotServe):
            if s.highpass > 0.3 and self.scalp_clusters.query("significant")["sign"].nunique() > 1:
                found.append(
                    f"A high-pass of {s.highpass:g} Hz puts lobes of the opposite sign around a slow wave, which can "
                    "form clusters. Check them at 0.1 Hz, if the files were not filtered before."
                )
        return found

    def statistic_map(self, start: float, end: float) -> pd.Series:
        """Per channel, the mean t (or F) over an interval after the event."""
        times = self.times[self.times >= 0]
        return pd.Series(self.scalp_test.statistic[:, (times >= start) & (times <= end)].mean(axis=1), self.channels)

    @cached_property
    def sensors(self) -> list[str]:
        if self.settings.sensors:
            return list(dict.fromkeys(map(self.named, self.settings.sensors)))
        if self.chosen_cluster is not None:
            return self.chosen_cluster.sensors
        return [name for name in USUAL_SENSORS if name in self.channels] or self.channels

    @cached_property
    def sensor_response(self) -> pd.DataFrame:
        rows = [self.channels.index(name) for name in self.sensors]
        means = [(who, data[:, rows].mean(axis=1) if len(who) else data) for who, data in self.responses]
        return self.summarise(means, self.times)
