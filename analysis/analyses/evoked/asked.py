"""The cluster tests under "did it change?" and "does it go with a score?".

Who is tested, between which groups and against which score is decided as for any measure: each test takes its question
from a Result about one value a subject, the size of their response.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.analyses.answering import CLEAR_ENOUGH_TO_LEAD
from analysis.analyses.evoked.averaged import PEAK, RESPONSE, Averaged
from analysis.analyses.evoked.averages import MIXED_UNITS
from analysis.analyses.evoked.clusters import ScalpTest, positions_of
from analysis.analyses.evoked.statistics import find_clusters
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.inference.paired import Paired
from analysis.inference.result import Result
from analysis.inference.score import Score
from analysis.methods.adjusted_change import without_other_changes
from analysis.methods.clusters import can_reach_level
from analysis.methods.linear import residuals

ONE_UNIT = "A cluster test needs the same unit in all recordings, but some recordings do not state their unit."


class Axes(NamedTuple):
    """Of what is tested, as (subjects, names, times)."""

    names: list[str]
    positions: np.ndarray  # which say who touches whom
    times: np.ndarray


@dataclass(frozen=True, eq=False)
class AskedTest:
    """One cluster test, of the responses or of their changes to one later level."""

    asked: Result  # gives its question, term, levels and subjects; its own p means nothing here
    scalp: ScalpTest | None
    refusal: str = ""  # why there is no `scalp`

    @property
    def clusters(self) -> pd.DataFrame:
        """With what was tested, as in the table `results`."""
        if not self.scalp:
            return pd.DataFrame(columns=["sign", "p_value", "significant", "sensors"]).astype({"significant": bool})
        about = self.asked.tests.iloc[0][["term", "level", "group"]]
        return self.scalp.clusters.assign(**about, comparison=self.asked.comparison())

    @property
    def significant(self) -> pd.DataFrame:
        clusters = self.clusters
        return clusters[clusters["significant"]]

    @property
    def p_value(self) -> float:
        return float(min(self.clusters["p_value"], default=1))

    @property
    def rank(self) -> tuple[bool, float, float]:
        """It sorts the smallest p first, and of equal ones the heaviest cluster."""
        heaviest = np.abs(self.scalp.test.masses).max(initial=0) if self.scalp else 0
        return not self.scalp, self.p_value, -heaviest


def clearest_test(tests: Sequence[AskedTest]) -> AskedTest:
    """It has a refusal only if all have."""
    return min(tests, key=lambda test: test.rank)


def less_baseline(changes: np.ndarray, firsts: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Take from each point of (subjects, channels, times) what its first value explains beyond the `known` columns.

    The slope knows nothing of what is then tested, so the subjects may still be shuffled.
    """
    left = residuals(firsts.astype(float), known)
    slope = (left * changes).sum(axis=0) / np.maximum((left**2).sum(axis=0), 1e-100)
    return changes - slope * left


class AskedClusters:
    def __init__(self, evoked: Averaged) -> None:
        self._evoked = evoked
        self.tasks: dict[Result, Task] = {}  # the headline and every card ask for them while they run
        self._tests: dict[tuple[Result, ...], list[AskedTest]] = {}

    def _observed(self, level: Averaged, subjects: pd.Index) -> np.ndarray:
        """What is tested, at one level. Event-related power replaces this and `_axes`."""
        return level.by_subject.of(subjects)

    def _axes(self) -> Axes:
        aligned = self._evoked.aligned
        if aligned.unit == MIXED_UNITS:
            raise CannotServe(ONE_UNIT)
        return Axes(aligned.channels, positions_of(aligned.channels), aligned.times)

    def waves(self, asked: Result, subjects: pd.Index) -> np.ndarray:
        """(subjects, channels, times): their responses or, for a change, the later one less the first."""
        first = self._observed(self._evoked, subjects)
        return self._observed(self._evoked.at_levels[asked.level], subjects) - first if asked.levels else first

    def _samples(self, asked: Result, groups: Sequence[pd.DataFrame]) -> list[np.ndarray]:
        question, subjects = asked.question, pd.concat(groups).index
        waves, sizes = self.waves(asked, subjects), [len(rows) for rows in groups]
        if question.baselines is not None:
            known = np.concatenate(question.dummies(question.split(asked.wide)) or [])
            if asked.is_correlation:  # it is taken within the groups
                known = np.hstack([known, np.repeat(np.eye(len(sizes)), sizes, axis=0)])
            waves = less_baseline(waves, self._observed(self._evoked, subjects), known)
        return np.split(waves[..., self._axes().times >= 0], np.cumsum(sizes)[:-1])

    def _task(self, asked: Result) -> Task:
        positions, settings, question = self._axes().positions, self._evoked.settings, asked.question
        groups = question.split(asked.required().wide)
        sizes, scores = [len(rows) for rows in groups.values()], None
        if isinstance(question, Score):
            scores = [question.scores[0].reindex(rows.index).to_numpy(float) for rows in groups.values()]
        elif not can_reach_level(sizes):
            raise CannotServe(f"{' and '.join(map(str, sizes))} subjects are too few for a cluster test.")
        samples = self._samples(asked, list(groups.values()))
        design = question.dummies(groups), question.sets(groups), scores
        if isinstance(question, Paired) and question.covariates:
            if question.sets(groups):
                raise CannotServe("A cluster test within pairs or families cannot be adjusted for another change.")
            samples, design = [without_other_changes(samples[0], np.concatenate(design[0] or []))], (None, None, None)
        return Task(find_clusters, samples, positions, settings.cluster_p, settings.permutations, *design)

    def _test(self, asked: Result) -> AskedTest:
        try:
            if asked not in self.tasks:
                self.tasks[asked] = self._task(asked)
            (found,) = self._evoked.pool.slow_tasks("Testing clusters", [self.tasks[asked]])
        except CannotServe as reason:
            return AskedTest(asked, None, str(reason))
        names, _, times = self._axes()
        return AskedTest(asked, ScalpTest(found, names, times[times >= 0]))

    def of(self, answer: Sequence[Result]) -> list[AskedTest]:
        """For one of the answers about RESPONSE: a test for each later level, corrected for their number."""
        key = tuple(answer)
        if key not in self._tests:
            tests = [self._test(asked) for asked in answer]
            n_levels = sum(not test.refusal for test in tests)
            self._tests[key] = [replace(t, scalp=t.scalp and replace(t.scalp, n_levels=n_levels)) for t in tests]
        return self._tests[key]

    @property
    def leading(self) -> list[AskedTest]:
        """Those that a headline is about."""
        return self.of(self._evoked.answers(RESPONSE))

    @property
    def peak_has_finding(self) -> bool:
        return any(len(result.clear) for result in self._evoked.answers(PEAK))

    @property
    def lead(self) -> bool:
        """Whether a headline opens on them: if the peak cannot be measured, or by the rule of `main_answers`."""
        best = clearest_test(self.leading)
        try:
            return not self.peak_has_finding and best.p_value < CLEAR_ENOUGH_TO_LEAD
        except CannotServe:
            return not best.refusal

    def every_answer(self, family: str) -> list[list[Result]]:
        """Of a change."""
        course = self._evoked.course(family)
        within = course.within.values() if len(course.within) > 1 else ()
        return [course.with_score, course.between, course.overall, *within]

    @property
    def every(self) -> list[AskedTest]:
        """Those of every term of the table `results`."""
        if self._evoked.asks == "score":
            return self.leading
        return [test for answer in self.every_answer(RESPONSE) for test in self.of(answer)]
