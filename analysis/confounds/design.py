"""Which question a finding answers, and of whom. It holds no value, so it fits the analysis under any settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from analysis.errors import CannotServe
from analysis.inference.course import BETWEEN, CHANGE, WITH_SCORE, WITHIN
from analysis.inference.paired import Paired
from analysis.inference.question import Question, comparison
from analysis.inference.result import Result
from analysis.inference.score import Score
from analysis.selection.scores import Scores, score_change


@dataclass(frozen=True)
class Design:
    """By default: do the groups differ?"""

    term: str = Question.term  # as in the table `results`
    among: tuple[str, ...] = ()  # the groups that are in the test, under the other questions
    levels: tuple[str, str] | None = None  # of a change: from which, and to which

    @classmethod
    def of(cls, result: Result, two: Sequence[str] = ()) -> "Design":
        """That of a Result, or of the `two` of its groups that are compared."""
        if not result.levels and not result.is_correlation:
            return cls()
        among = result.question.groups if isinstance(result.question, Paired) else two or result.groups
        return cls(result.term or result.question.term, tuple(among), result.levels)

    @property
    def level(self) -> str:
        return self.levels[1] if self.levels else ""

    @property
    def is_paired(self) -> bool:
        return self.term in (CHANGE, WITHIN)

    @property
    def is_correlation(self) -> bool:
        return self.term in (Score.term, WITH_SCORE)

    @property
    def compares_groups(self) -> bool:
        return self.term in (Question.term, BETWEEN)

    @property
    def takes_baseline(self) -> bool:
        return self.term in (BETWEEN, WITH_SCORE)

    @property
    def group(self) -> str:
        """The one whose own change it is."""
        return self.among[0] if self.term == WITHIN else ""

    def is_answered_by(self, result: Result) -> bool:
        return (result.term, result.levels) == (self.term, self.levels) and self.group in ("", result.state)

    def later(self, analysis: Any) -> Any:
        """The analysis of the later level."""
        if analysis.levels[:1] != list(self.levels or ())[:1] or self.level not in analysis.following.later:
            raise CannotServe(f"No change to “{self.level}” is then left.")
        return analysis.following.later[self.level]

    def scores(self, analysis: Any) -> Scores:
        if not self.levels:
            return analysis.scores
        return score_change(analysis.study, analysis.score, analysis.levels, self.level)

    def question(self, analysis: Any, start: pd.Series | None = None) -> Question:
        """For a table with the one column 0. `start` is the first value, for an analysis that adjusts for it."""
        question = replace(analysis.question, groups=self.among, covariates=analysis.question.covariates.at(self.level))
        if self.levels and self.is_paired:
            return Paired.within(question, self.among, self.levels[::-1])
        if start is not None and self.takes_baseline and analysis.cohort.baseline:
            question = replace(question, baselines=start.to_frame(0))
        if not self.is_correlation:
            return question
        scores = self.scores(analysis)
        if not scores.is_change:
            question = replace(question, covariates=question.covariates.without(scores.columns[0]))
        return Score.of(question, scores.title, scores.values.to_frame(0))

    def comparison(self, analysis: Any) -> str:
        """As in the table `results`."""
        change = comparison(self.levels[::-1]) if self.levels else ""
        if self.is_paired:
            return f"{change} ({self.group})" if self.group else change
        sides = self.scores(analysis).title if self.is_correlation else comparison(self.among)
        return f"{sides} ({change})" if change else sides
