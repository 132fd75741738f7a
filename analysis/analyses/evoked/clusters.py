"""The cluster tests of the evoked analysis: what they compare, and what they find."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis.analyses.evoked.pooling import Observations, Pooling
from analysis.analyses.evoked.recurrence_steps import RQA
from analysis.analyses.evoked.responses import Responses
from analysis.analyses.evoked.settings import EvokedSettings
from analysis.analyses.evoked.statistics import find_clusters
from analysis.analyses.evoked.trials import SingleTrials
from analysis.analyses.evoked.wording import nothing_to_compare
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.inference.question import Question
from analysis.lazy import cached_property
from analysis.methods.clusters import Clusters, can_reach_level
from analysis.methods.statistics import ALPHA
from analysis.study.electrodes import has_position, position

_NUMBERS = {
    "cluster": int,
    "sign": int,
    "start_s": float,
    "end_s": float,
    "mass": float,
    "p_value": float,
    "peak_s": float,
}


def positions_of(channels: Sequence[str]) -> np.ndarray:
    return np.array([position(name) if has_position(name) else (np.nan, np.nan) for name in channels])


def _describe(
    test: Clusters, measure: str, times: np.ndarray, channels: Sequence[str], n_tests: int = 1
) -> pd.DataFrame:
    """One row per cluster. `times` and `channels` are the axes that were tested."""
    rows = []
    for number, (mass, p_value) in enumerate(zip(test.masses, test.p_values, strict=True), start=1):
        inside = test.labels == number
        where, when = np.nonzero(inside)
        weights = np.where(inside, np.abs(test.statistic), 0)
        rows.append(
            {
                "cluster": number,
                "sign": np.sign(mass),
                "start_s": times[when.min()],
                "end_s": times[when.max()],
                "mass": mass,
                "p_value": min(1, n_tests * p_value),
                "peak_s": times[weights.sum(axis=0).argmax()],
                "peak_channel": channels[weights.sum(axis=1).argmax()],
                "sensors": [channels[row] for row in np.unique(where)],
            }
        )
    frame = pd.DataFrame(rows, columns=[*_NUMBERS, "peak_channel", "sensors"]).astype(_NUMBERS)
    return frame.assign(measure=measure, significant=frame.p_value < ALPHA)


@dataclass(frozen=True, eq=False)
class ScalpTest:
    """The test of the response over all channels, and the times from the event on."""

    test: Clusters
    channels: list[str]
    times: np.ndarray
    n_levels: int = 1  # the later levels that are tested, if this is one of them; p is corrected for these too

    @cached_property
    def clusters(self) -> pd.DataFrame:
        return _describe(self.test, "erp", self.times, self.channels, self.n_levels)

    @property
    def significant(self) -> pd.DataFrame:
        return self.clusters[self.clusters.significant]

    def inside(self, cluster: int) -> pd.DataFrame:
        """Channels × times, True within a cluster."""
        return pd.DataFrame(np.equal(self.test.labels, cluster), self.channels, self.times)

    def statistic_map(self, start: float, end: float) -> pd.Series:
        """Per channel, the mean t (or F) over an interval."""
        inside = (self.times >= start) & (self.times <= end)
        return pd.Series(self.test.statistic[:, inside].mean(axis=1), index=self.channels)


@dataclass(frozen=True, eq=False)
class ClusterTests:
    """Tests the contrast that the settings choose."""

    settings: EvokedSettings
    pooling: Pooling
    responses: Responses
    question: Question
    run: Callable[[str, Sequence[Task]], list[Clusters]]  # in the pool, under a label

    @cached_property
    def scalp_task(self) -> Task:
        """Kept, since the headline and every card ask for it while it runs."""
        channels, times = self.responses.channels, self.responses.times
        tests, observations = self, self.responses.observations
        if self.pooling.difference and self.settings.contrast != "groups":  # against zero is between its two events
            tests, observations = replace(self, settings=self.settings.but(contrast="events")), self.responses.sides
        samples = [sample[..., times >= 0] for sample in tests._samples(observations)]
        return tests._task(samples, positions_of(channels), self.settings.cluster_p, observations)

    def _task(self, samples: list[np.ndarray], positions: np.ndarray, tail_p: float, observed: Observations) -> Task:
        design = self._covariates(observed), self._sets(observed)
        return Task(find_clusters, samples, positions, tail_p, self.settings.permutations, *design)

    def on_scalp(self) -> ScalpTest:
        (test,) = self.run("Testing clusters", [self.scalp_task])
        times = self.responses.times
        return ScalpTest(test, self.responses.channels, times[times >= 0])

    def of_recurrence(self, trials: SingleTrials) -> pd.DataFrame:
        """The clusters of each recurrence measure over time; the mean over the sensors stands as one channel."""
        times = trials.measures.times_of("rte")
        one_position = np.array([(0, 0)])
        tasks = []
        for measure in RQA:
            observations = trials.observations(measure)
            samples = [sample[:, None][..., times >= 0] for sample in self._samples(observations)]
            tasks.append(self._task(samples, one_position, self.settings.recurrence_p, observations))
        frames = []
        for measure, test in zip(RQA, self.run("Testing clusters", tasks), strict=True):
            frame = _describe(test, measure, times[times >= 0], channels=[""])
            frames.append(frame.assign(sensors=pd.Series([trials.sensors] * len(frame), dtype=object)))
        return pd.concat(frames, ignore_index=True)

    def require_versus(self) -> None:
        """Raise CannotServe unless there are trials to compare the event with."""
        if not self.responses.sides.has_versus:
            raise CannotServe(nothing_to_compare(self.pooling.event, self.pooling.versus, self.settings.tmax))

    def _rows_by_group(self, observations: Observations) -> dict[str, pd.Series]:
        subjects = observations.event.subjects
        return self.question.split(pd.Series(np.arange(len(subjects)), index=subjects))

    def _covariates(self, observations: Observations) -> list[np.ndarray] | None:
        """Those of each sample. The other contrasts hold subjects against themselves, which needs no adjusting."""
        if self.settings.contrast != "groups":
            return None
        if reason := self.question.inseparable(list(observations.event.subjects)):
            raise CannotServe(reason)
        return self.question.dummies(self._rows_by_group(observations))

    def _sets(self, observations: Observations) -> list[np.ndarray] | None:
        """Who belongs together in each sample."""
        if self.pooling.across_trials:
            return None
        if self.settings.contrast == "groups":
            return self.question.sets(self._rows_by_group(observations))
        subjects = observations.event.subjects
        if self.settings.contrast == "events":
            subjects = subjects[np.isin(subjects, observations.versus.subjects)]
        return self.question.sets({"everyone": pd.DataFrame(index=subjects)})

    def _samples(self, observations: Observations) -> list[np.ndarray]:
        """Arrange the observations as the contrast asks: one sample to test against zero, or several to compare."""
        if self.settings.contrast == "groups":
            samples = [
                observations.event.values[rows.to_numpy()] for rows in self._rows_by_group(observations).values()
            ]
            if len(samples) < 2:
                raise CannotServe("A test between groups needs two groups, and this selection has one.")
        elif self.settings.contrast == "events":
            self.require_versus()
            if self.pooling.across_trials:
                samples = [observations.event.values, observations.versus.values]
            else:
                samples = [observations.paired_differences().values]
        else:
            samples = [observations.event.values]
        self._require_enough([len(sample) for sample in samples])
        return samples

    def _require_enough(self, sizes: list[int]) -> None:
        if can_reach_level(sizes):
            return
        have = " and ".join(map(str, sizes))
        need = "6" if len(sizes) == 1 else "about 4 in each group"
        if self.pooling.across_trials:
            raise CannotServe(f"{have} trials are too few for a cluster test, which needs {need}.")
        raise CannotServe(
            f"{have} subjects are too few for a cluster test, which needs {need}. Add subjects, or choose one subject "
            "to test across trials."
        )
