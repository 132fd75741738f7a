"""An analysis that has measures: the one path from each of them, through its Values, to a Result."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from analysis.analyses.base import WithFindings, table
from analysis.analyses.following import Following
from analysis.confounds.caveats import Sensitivity
from analysis.confounds.claims import Claim, claims_of
from analysis.confounds.design import Design
from analysis.confounds.in_the_test import InTheTest
from analysis.confounds.notes import Notes
from analysis.confounds.outcome import Outcome
from analysis.confounds.suspects import Recorded
from analysis.errors import CannotServe
from analysis.inference.course import BETWEEN, Course, clearest_first, with_score
from analysis.inference.result import DESCRIPTIVES, RESULTS, Result
from analysis.lazy import cached_property
from analysis.measures.measure import Feature, Measure
from analysis.measures.registry import measures_of
from analysis.measures.values import Values, by_subject
from analysis.methods.statistics import ALPHA
from analysis.selection.scope import WHO, S
from analysis.selection.scores import Scores, by_visit, named_score, score_at, score_change, score_columns
from analysis.selection.sessions import FIRST
from analysis.selection.settings import in_words

# A further family leads only if it is this clear. At 0.05 each would add its own false findings to the headline's.
CLEAR_ENOUGH_TO_LEAD = ALPHA / 5


class WithMeasures(WithFindings[S]):
    """`declared` come from the registry. Its own tables of tests are views of what `result` gives.

    `result` always compares the groups, under a change at its first level. `answers` follows the setting `question`.
    """

    takes_questions = True

    def __init__(self, *arguments: Any, **given: Any) -> None:
        super().__init__(*arguments, **given)
        self._values: dict[Measure, Values] = {}
        self._results: dict[tuple[str, Feature], Result] = {}
        self._courses: dict[tuple[str, Feature], Course] = {}
        self._correlations: dict[tuple[str, Feature], Result] = {}
        self._claims: dict[Result, list[Claim]] = {}
        self._in_the_test: dict[Design, Recorded] = {}

    @cached_property
    def declared(self) -> list[Measure]:
        return measures_of(self)

    def measure(self, name: str, feature: Feature = "") -> Measure:
        for measure in self.declared:
            if (measure.name, measure.feature) == (name, feature):
                return measure
        raise CannotServe(f"With these settings there is no measure “{name}”.")

    def values(self, measure: Measure) -> Values:
        """Raises CannotServe, with what the measure needs, if nobody has a value."""
        if measure not in self._values:
            subjects = dict.fromkeys(recording.subject for recording in self.measured)
            if measure.step:
                found = by_subject(self.pool.each(measure.step, self.settings.only(measure.reads), self.measured))
            else:
                assert measure.compute, f"{measure.name} needs a step, or a way to compute it"
                found = measure.compute()
            lacking = f"It needs {measure.needs}."
            numbers = np.column_stack([found.to_numpy(float)])
            if not (having := np.isfinite(numbers).any(axis=1)).any():
                raise CannotServe(lacking)
            features = found.columns if measure.feature else [""]
            wide = pd.DataFrame(numbers[having], found.index[having].rename("subject"), features)
            left_out = dict.fromkeys((subject for subject in subjects if subject not in wide.index), lacking)
            self._values[measure] = Values(measure, wide, self.session, self.condition, left_out)
        return self._values[measure]

    def available(self, measures: Iterable[Measure]) -> tuple[list[Values], dict[Measure, str]]:
        """The values of those that can be had, and why each of the others cannot."""
        _ = self.measured
        found, lacking = [], {}
        for measure in measures:
            try:
                found.append(self.values(measure))
            except CannotServe as reason:
                lacking[measure] = str(reason)
        return found, lacking

    def result(self, family: str, feature: Feature = "") -> Result:
        """The question's answer for a family of measures, less those that cannot be had."""
        if (family, feature) not in self._results:
            found, lacking = self.available(m for m in self.declared if (m.family, m.feature) == (family, feature))
            if not found:
                raise CannotServe(next(iter(lacking.values()), "With these settings there is no such measure."))
            self._results[family, feature] = Result(self.question, found)
        return self._results[family, feature]

    def result_of(self, name: str) -> Result:
        """The Result that holds one measure without features."""
        measure = self.measure(name)
        self.values(measure)
        return self.result(measure.family)

    def all_results(self, features: bool = False) -> Iterator[Result]:
        """One for each family that can be had, be it tested or only described."""
        _ = self.measured
        for family, feature in dict.fromkeys((measure.family, measure.feature) for measure in self.declared):
            if features or not feature:
                with contextlib.suppress(CannotServe):
                    yield self.result(family, feature)

    # The other two questions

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
        return self.like if isinstance(self.like, type(self)) and self.like.asks == "change" else None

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

    # Its findings

    def leading(self) -> list[Result]:
        """The results that its headline rests on, the main one first."""
        raise NotImplementedError

    def values_like(self, measure: Measure, state: str) -> Values:
        """Of a measure of this analysis with other settings, for a check."""
        return self.values(self.measure(measure.name, measure.feature))

    def result_like(self, measure: Measure, state: str) -> Result:
        return self.result(measure.family, measure.feature)

    def analysis_of(self, measure: Measure) -> "WithMeasures":
        return self

    def claims(self, result: Result) -> list[Claim]:
        if result not in self._claims:
            self._claims[result] = list(claims_of(result, self.analysis_of))
        return self._claims[result]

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

    @cached_property
    def outcome(self) -> Outcome:
        return Outcome([claim for result in self.stated for claim in self.claims(result)])

    @property
    def further_outcomes(self) -> list[Outcome]:
        if self.asks != "groups":
            return [Outcome(self.claims(result)) for result in self._every_answer() if result not in self.stated]
        leading = self.leading()
        others = [one for one in self.all_results(features=True) if one.measures[0].family and one not in leading]
        return [Outcome(self.claims(result)) for result in others]

    @cached_property
    def _measured_later(self) -> dict[str, "WithMeasures"]:
        found = {}
        for level, there in self.following.later.items():
            with contextlib.suppress(CannotServe):
                _ = there.measured
                found[level] = there
        return found

    @cached_property
    def recorded_throughout(self) -> Recorded:
        return self._recorded([self, *self._measured_later.values()]) if self.asks == "change" else self.recorded

    def recorded_for(self, design: Design) -> Recorded:
        if not design.among:
            return self.recorded
        if design not in self._in_the_test:
            later = design.later(self).measured if design.levels else {}
            self._in_the_test[design] = InTheTest(self.recorded_throughout, design, self.measured, later)
        return self._in_the_test[design]

    def _notes(self) -> Notes:
        """Under the other two questions, of those who are in the headline's tests."""
        if self.asks == "groups":
            return super()._notes()
        designs = []
        with contextlib.suppress(CannotServe):
            designs = [Design.of(result) for result in clearest_first(self.answers(*self.leading_families[0]))]
        compared, whole = [self.recorded_for(design) for design in designs], self.recorded_throughout
        tested = {r: found for r, found in whole.contents.items() if any(r in one.contents for one in compared)}
        return Notes(
            Recorded(self, tested or whole.contents, whole.soundness, whole.sensitivity), self.question, compared
        )

    def sensitivity(self) -> Sensitivity:
        bands = {measure.short: measure.band for measure in self.declared if measure.band}
        length = any(measure.length for measure in self.declared)
        return replace(super().sensitivity(), named_bands=bands, length=length)

    @table(*RESULTS)
    def results(self) -> pd.DataFrame:
        """The answer to `question` for every measure; among three groups or more, also between each two.

        `p_value_corrected` is corrected over the measure's family, and over the later levels of a change.
        """
        if self.asks != "groups":
            return pd.concat(one.rows for result in self._every_answer() for one in [result, *result.pairs.values()])
        tested = [result for result in self.all_results(features=True) if result.measures[0].family]
        if not any(len(result.groups) > 1 for result in tested):
            raise CannotServe("A test needs two groups, and there is only one.")
        return pd.concat(one.rows for result in tested for one in [result, *result.pairs.values()])

    @table(*DESCRIPTIVES)
    def descriptives(self) -> pd.DataFrame:
        """Each group's values of every measure that a subject has one of, at each level. They are not adjusted."""
        return pd.concat(result.described(name) for result in self._at_every_level() for name in result.of)

    def _at_every_level(self) -> Iterator[Result]:
        for result in self.all_results():
            yield result
            for level in self.levels[1:]:
                if values := self.values_at(level, result.values):
                    yield Result(self.question, values)

    @table(*WHO, "measure", "value")
    def subject_values(self) -> pd.DataFrame:
        """Each subject's value of every measure over the whole head, at each level."""
        parts = []
        for values in (values for result in self._at_every_level() for values in result.values):
            rows = values.series.dropna().rename("value").rename_axis("subject").reset_index()
            about = {"session": values.session, "condition": values.condition, "measure": values.measure.name}
            parts.append(rows.assign(group=rows["subject"].map(self.cohort.group_of), **about))
        return pd.concat(parts)
