"""Cluster tests over frequency and time, under every question: those of the response, with frequencies for sensors."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.evoked.asked import AskedClusters, AskedTest, Axes
from analysis.analyses.evoked.claim import ClusterClaim
from analysis.analyses.evoked.clusters import ClusterTests, ScalpTest
from analysis.analyses.evoked.pooling import Observations, Observed
from analysis.analyses.evoked.power import wording
from analysis.analyses.evoked.power.maps import NOBODY, EventMaps, rows_of
from analysis.analyses.evoked.power.steps import TESTED, Grid
from analysis.confounds.claims import furthest_apart
from analysis.confounds.design import Design
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.inference.course import BETWEEN
from analysis.inference.result import Result
from analysis.lazy import cached_property

WHOLE_MAP = "the whole map of power"  # a family in no table, whose questions the cluster tests take
SPREAD_HZ = 2  # a wavelet takes in about so much on each side of its frequency


def axes_of(grid: Grid) -> Axes:
    """The frequencies stand in a row, so that each touches the next."""
    positions = np.column_stack([np.linspace(-1, 1, len(grid.freqs)), np.zeros(len(grid.freqs))])
    return Axes([f"{freq:g}" for freq in grid.freqs], positions, grid.times)


def reach_of(low: float, high: float) -> tuple[float, float]:
    return max(low - SPREAD_HZ, 0), high + SPREAD_HZ


@dataclass(frozen=True, eq=False)
class MapTest:
    """One cluster test. A point that the edges reach is zero in everybody, and so joins no cluster."""

    found: ScalpTest  # its channels are the frequencies
    contrast: str  # "groups", "events" or "baseline"; under the other questions, their name
    groups: Sequence[str] = ()  # that it compares
    asked: Result | None = None  # under the other questions

    @cached_property
    def clusters(self) -> pd.DataFrame:
        rows = self.found.clusters
        freqs = [list(map(float, names)) for names in rows["sensors"]]
        about = {"term": "", "level": "", "group": "", "comparison": ""}
        if self.asked:
            about = {**self.asked.tests.iloc[0][["term", "level", "group"]], "comparison": self.asked.comparison()}
        return rows.drop(columns=["sensors", "peak_channel", "measure"]).assign(
            low_hz=list(map(min, freqs)),
            high_hz=list(map(max, freqs)),
            peak_hz=rows["peak_channel"].astype(float),
            contrast=self.contrast,
            **about,
        )

    @property
    def significant(self) -> pd.DataFrame:
        return self.clusters[self.clusters["significant"]]


class _Contrasts(ClusterTests):
    def require_versus(self) -> None:
        """PowerClusters has seen to that."""

    def task(self, observations: Observations, axes: Axes) -> Task:
        samples = [sample[..., axes.times >= 0] for sample in self._samples(observations)]
        return self._task(samples, axes.positions, self.settings.cluster_p, observations)


class _Asked(AskedClusters):
    def _observed(self, level: Any, subjects: pd.Index) -> np.ndarray:
        maps = level.power
        return rows_of(maps.analysed, subjects)[:, TESTED] * maps.grid.clear

    def _axes(self) -> Axes:
        evoked: Any = self._evoked
        return axes_of(evoked.power.grid)


@dataclass(frozen=True, eq=False, kw_only=True)
class MapClaim(ClusterClaim):
    """`inside` is frequencies × times."""

    def values_in(self, analysis: Any) -> pd.Series:
        if analysis.pooling.across_trials:
            raise CannotServe("Only one subject is then left.")
        maps = analysis.power
        if not (inside := self._on(maps.grid)).any():
            raise CannotServe("Its frequencies are then not analysed.")
        subjects, values = maps.analysed if self.design.among else analysis.power_clusters.by_subject
        return pd.Series(values[:, TESTED][:, inside].mean(axis=1), subjects, float)

    def _on(self, grid: Grid) -> np.ndarray:
        """Its points on a grid that other settings or subjects may have changed."""
        nearest = self.inside.reindex(columns=grid.times, method="nearest")
        return nearest.reindex(index=axes_of(grid).names, fill_value=False).to_numpy(bool) & grid.tested

    def is_found(self, other: Any) -> bool:
        clusters, grid = other.power_clusters, other.power.grid
        tests = [one for one in clusters.every if not self.design.levels or self.design.is_answered_by(one.asked)]
        return any((claim._on(grid) & self._on(grid)).any() for test in tests for claim in clusters.claims(test))


class PowerClusters:
    """`evoked` is an Evoked."""

    def __init__(self, evoked: Any) -> None:
        self._evoked = evoked
        self._maps: EventMaps = evoked.power
        self._asked = _Asked(evoked)
        self._tests: dict[AskedTest, MapTest] = {}
        self._claims: dict[MapTest, list[MapClaim]] = {}

    # Under the question `groups`

    @property
    def contrast(self) -> str:
        """A difference against zero is a test between its events."""
        settings = self._evoked.settings
        return "events" if settings.difference and settings.contrast == "baseline" else settings.contrast

    @cached_property
    def by_subject(self) -> Observed:
        """(subjects, 2, frequencies, times): what is compared between the groups, or with zero."""
        maps = self._maps
        return maps.less_versus(maps.on_sensors) if self.contrast == "events" else maps.analysed

    def _observations(self) -> Observations:
        maps = self._maps
        if maps.kind == "consistency" and self._evoked.pooling.across_trials:
            raise CannotServe(wording.NO_TRIALS_OF_CONSISTENCY)
        if maps.kind == "consistency" and self.contrast == "baseline":
            raise CannotServe(wording.NO_TEST_OF_CONSISTENCY)
        if not self._evoked.pooling.across_trials:
            subjects, values = self.by_subject
            return Observations(Observed(subjects, values[:, TESTED] * maps.grid.clear), NOBODY)
        _ = self.by_subject  # it says if the comparison has too few trials
        event, versus = (
            Observed(who, values * maps.grid.clear) if len(who) else NOBODY for who, values in maps.single_trials()
        )
        return Observations(event, versus)

    @cached_property
    def _task(self) -> Task:
        evoked = self._evoked
        is_subtracted = self.contrast == "events" and not evoked.pooling.across_trials
        settings = evoked.settings.but(contrast="baseline" if is_subtracted else self.contrast)
        tests = _Contrasts(settings, evoked.pooling, evoked.responses, evoked.power_question, evoked.pool.slow_tasks)
        return tests.task(self._observations(), axes_of(self._maps.grid))

    @cached_property
    def _of_contrast(self) -> MapTest:
        (found,) = self._evoked.pool.slow_tasks("Testing clusters", [self._task])
        names, _, times = axes_of(self._maps.grid)
        groups = self._evoked.question.split(pd.DataFrame(index=self.by_subject.subjects))
        return MapTest(
            ScalpTest(found, names, times[times >= 0]), self.contrast, list(groups) if self.contrast == "groups" else ()
        )

    # Under any question

    def of(self, answer: Sequence[Result]) -> list[MapTest]:
        """For an answer about WHOLE_MAP under the other questions: a test for each later level that allows one."""
        tests = self._asked.of(answer)
        for test in tests:
            if test.scalp and test not in self._tests:
                self._tests[test] = MapTest(test.scalp, self._evoked.asks, test.asked.groups, test.asked)
        if not (found := [self._tests[test] for test in tests if test.scalp]):
            raise CannotServe(tests[0].refusal if tests else "There is nothing to test.")
        return found

    @property
    def leading(self) -> list[MapTest]:
        return [self._of_contrast] if self._evoked.asks == "groups" else self.of(self._evoked.answers(WHOLE_MAP))

    @property
    def every(self) -> list[MapTest]:
        """Under a change, those of every term of the table `results`."""
        if self._evoked.asks != "change":
            return self.leading
        found = []
        for answer in self._asked.every_answer(WHOLE_MAP):
            with suppress(CannotServe):
                found += self.of(answer)
        return found or self.leading

    def samples(self, test: MapTest) -> dict[str, np.ndarray]:
        """By group, the (subjects, frequencies, times) that are in a test, or their changes. They are not adjusted."""
        if test.asked:
            groups = test.asked.question.split(test.asked.wide)
            return {name: self._asked.waves(test.asked, own.index) for name, own in groups.items()}
        everyone = pd.DataFrame(index=self.by_subject.subjects)
        groups = self._evoked.question.split(everyone) if test.groups else {"": everyone}
        return {name: rows_of(self.by_subject, own.index)[:, TESTED] for name, own in groups.items()}

    def claims(self, test: MapTest) -> list[MapClaim]:
        if self._evoked.pooling.across_trials:  # the checks compare subjects
            return []
        if test not in self._claims:
            self._claims[test] = [self._claim(test, cluster) for cluster in test.significant.itertuples()]
        return self._claims[test]

    def _claim(self, test: MapTest, cluster: Any) -> MapClaim:
        evoked, asked = self._evoked, test.asked
        place = wording.place_text(cluster.low_hz, cluster.high_hz, cluster.start_s, cluster.end_s)
        claim = MapClaim(
            analysis=evoked,
            name=f"{self._maps.kind}_cluster_{cluster.cluster}",
            title=f"event-related {self._maps.noun} ({place})",
            band=(cluster.low_hz, cluster.high_hz),
            reach=reach_of(cluster.low_hz, cluster.high_hz),
            design=Design.of(asked) if asked else Design(),
            inside=test.found.inside(cluster.cluster),
            p_value=cluster.p_value,
        )
        if asked and asked.term == BETWEEN:
            groups, _ = furthest_apart(asked.question, claim.values(evoked))
            return replace(claim, groups=groups, design=Design.of(asked, groups))
        if test.contrast == "groups":
            return replace(claim, groups=furthest_apart(evoked.question, claim.values(evoked))[0])
        return claim
