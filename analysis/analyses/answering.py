"""An analysis's answers to the question in force: do the groups differ, did it change, does it go with a score?"""

import contextlib
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Self

import pandas as pd

from analysis.analyses.following import Following
from analysis.analyses.valued import WithValues
from analysis.errors import CannotServe
from analysis.inference.course import BETWEEN, Course, clearest_first, with_score
from analysis.inference.result import Result
from analysis.lazy import cached_property
from analysis.measures.measure import Feature, Measure
from analysis.measures.values import Values
from analysis.methods.statistics import ALPHA
from analysis.selection.scope import S
from analysis.selection.scores import Scores, by_visit, named_score, score_at, score_change, score_columns
from analysis.selection.sessions import FIRST
from analysis.selection.settings import in_words

# A further family leads only if it is this clear. At 0.05 each would add its own false findings to the headline's.
CLEAR_ENOUGH_TO_LEAD = ALPHA / 5


class WithAnswers(WithValues[S]):
    """`result` always compares the groups, under a change at its first level. `answers` follows `question`."""

    takes_questions = True

    def __init__(self, *arguments: Any, **given: Any) -> None:
        super().__init__(*arguments, **given)
        self._courses: dict[tuple[str, Feature], Course] = {}
        self._correlations: dict[tuple[str, Feature], Result] = {}

    def analysis_of(self, measure: Measure) -> Any:
        """The one that declares it."""
        return self

    def check(self) -> None:
        super().check()
        with contextlib.suppress(CannotServe):  # the page says what the study lacks
            _ = self.score

    @cached_property
    def following(self) -> Following:
        return Following(self)

    @property
    def first_level(self) -> Self | None:
        """If this is a later level of a change: the analysis of the first, which it must measure alike."""
        like = self.like
        return like if isinstance(like, type(self)) and like.asks == "change" and like is not self.hosts else None

    def settings_at(self, level: str) -> dict[str, Any]:
        """Those with which a later level is measured just as the first is."""
        condition = {"condition": level} if self.choice.follows_conditions else {}
        return self.pinned() | {"question": "groups", "score": ""} | condition

    def values_at(self, level: str, first: Sequence[Values]) -> list[Values]:
        """At a later level, those of the first level's measures that anybody has there."""
        found = []
        for values in first:
            with contextlib.suppress(CannotServe):
                found.append(self.analysis_of(values.measure).following.values(level, values.measure))
        return found

    def course(self, family: str, feature: Feature = "") -> Course:
        """A family of measures over the levels of a change."""
        if (family, feature) not in self._courses:
            start, *later = self.levels
            first = self.result(family, feature).values
            values = {start: first} | {level: self.values_at(level, first) for level in later}
            score = partial(score_change, self.study, self.score, self.levels) if self.score else None
            self._courses[family, feature] = Course(self.question, values, self.cohort.baseline, score)
        return self._courses[family, feature]

    @cached_property
    def score(self) -> str:
        """The name of the score in force; "" if the question has none."""
        if self.asks == "groups" or (self.asks == "change" and not self.settings.score):
            return ""
        if self.settings.score:
            return named_score(self.study, self.settings.score, self.levels or self.choice.sessions)
        if not (columns := score_columns(self.study, self.cohort)):
            raise CannotServe("This question needs a column of numbers in the participants table. Add one in Set up.")
        at_visits = by_visit(self.study, self.choice.sessions)  # such a score follows the session
        return next((name for name, own in at_visits.items() if columns[0] in own.values()), columns[0])

    @cached_property
    def scores(self) -> Scores:
        """Under the question `score`. Of a score at several visits, it is that of the analysed one."""
        sessions = self.choice.sessions
        return score_at(self.study, self.score, sessions, sessions[0] if self.session == FIRST else self.session)

    def correlated(self, family: str, feature: Feature = "") -> Result:
        if (family, feature) not in self._correlations:
            values = self.result(family, feature).values
            self._correlations[family, feature] = with_score(self.question, values, self.scores)
        return self._correlations[family, feature]

    def answers(self, family: str, feature: Feature = "") -> list[Result]:
        """What a headline says of a family under the question in force: one Result, or one for each later level."""
        if self.asks == "change":
            return self.course(family, feature).leading
        return [self.correlated(family, feature) if self.asks == "score" else self.result(family, feature)]

    @property
    def families(self) -> list[tuple[str, Feature]]:
        """Those that can be had and are tested."""
        found = [(result.measures[0].family, result.feature) for result in self.all_results(features=True)]
        return [one for one in dict.fromkeys(found) if one[0]]

    @property
    def leading_families(self) -> list[tuple[str, Feature]]:
        """Those that its headline rests on under the other two questions, the main one first."""
        return list(dict.fromkeys((result.measures[0].family, result.feature) for result in self.leading()))

    def _every_answer(self) -> Iterator[Result]:
        for family in self.families:
            if self.asks == "score":
                yield self.correlated(*family)
                continue
            try:
                yield from self.course(*family).results
            except CannotServe:
                if family in self.leading_families[:1]:
                    raise

    def not_in_the_answer(self) -> Iterator[tuple[str, str, str]]:
        if self.asks == "change":
            yield from self.following.left_out()
        subjects = dict.fromkeys(recording.subject for recording in self.measured)
        if self.asks == "score":
            lacking = [subject for subject in subjects if pd.isna(self.scores.values[subject])]
            yield from (("", subject, f"No value for {self.scores.title}.") for subject in lacking)
        for level, recordings in self.later_recordings.items():
            unknown = self.question.covariates.at(level).lacking
            for subject in dict.fromkeys(r.subject for r in recordings):
                if subject in unknown and subject not in self.question.covariates.lacking:
                    yield "", subject, f"“{level}”: No value for {in_words(unknown[subject])}."
        for level, recordings in self.later_recordings.items() if self.score else ():
            scores = score_change(self.study, self.score, self.levels, level)
            lacking = [one for one in dict.fromkeys(r.subject for r in recordings) if pd.isna(scores.values[one])]
            yield from (("", subject, f"“{level}”: No value for {scores.title}.") for subject in lacking)

    def resolved(self) -> dict[str, Any]:
        with contextlib.suppress(CannotServe):
            return super().resolved() | {"levels": self.levels, "score": self.score}
        return super().resolved()

    @cached_property
    def main_answers(self) -> list[list[Result]]:
        """Under the other two questions: of the families that a headline rests on, the one that it names first."""
        first, *others = self.leading_families
        answers = [self.answers(*first)]
        for family in others:
            with contextlib.suppress(CannotServe):
                answers.append(self.answers(*family))
        p_values = [min((result.p_value for result in answer if not result.refusal), default=1) for answer in answers]
        if p_values[0] >= ALPHA and min(p_values) < CLEAR_ENOUGH_TO_LEAD:
            answers.insert(0, answers.pop(p_values.index(min(p_values))))
        return answers

    @cached_property
    def stated(self) -> list[Result]:
        """The results whose findings a headline states under the question in force, the one that it names first."""
        if self.asks == "groups":
            return self.leading()
        results = [result for answer in self.main_answers for result in clearest_first(answer)]
        if results and results[0].term == BETWEEN and not len(results[0].clear):  # it then gives everyone's change
            results += clearest_first(self.course(*self.leading_families[0]).overall)
        return results
