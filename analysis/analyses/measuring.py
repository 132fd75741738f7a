"""An analysis that has measures: the findings among its answers, what they are checked against, and its tables."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from analysis.analyses.answering import WithAnswers
from analysis.analyses.base import table
from analysis.confounds.caveats import Sensitivity
from analysis.confounds.claims import Claim, claims_of
from analysis.confounds.design import Design
from analysis.confounds.notes import Notes
from analysis.confounds.outcome import Outcome
from analysis.confounds.suspects import Recorded
from analysis.confounds.tested import Tested
from analysis.errors import CannotServe
from analysis.inference.course import clearest_first
from analysis.inference.result import DESCRIPTIVES, RESULTS, Result
from analysis.lazy import cached_property
from analysis.measures.measure import Measure
from analysis.measures.values import Values
from analysis.selection.scope import WHO, S


class WithMeasures(WithAnswers[S]):
    """The whole path from each measure, through its Values and Results, to the claims that are checked."""

    def __init__(self, *arguments: Any, **given: Any) -> None:
        super().__init__(*arguments, **given)
        self._claims: dict[Result, list[Claim]] = {}
        self._in_the_test: dict[Design, Recorded] = {}

    def values_like(self, measure: Measure, state: str) -> Values:
        """Of a measure of this analysis with other settings, for a check."""
        return self.values(self.measure(measure.name, measure.feature))

    def result_like(self, measure: Measure, state: str) -> Result:
        return self.result(measure.family, measure.feature)

    @property
    def names_the_strongest(self) -> bool:
        """Whether its headline names the strongest of measures with the same p, and not the first."""
        return False

    def claims(self, result: Result) -> list[Claim]:
        if result not in self._claims:
            self._claims[result] = list(claims_of(result, self.analysis_of, self.names_the_strongest))
        return self._claims[result]

    @cached_property
    def outcome(self) -> Outcome:
        claims = [claim for result in self.stated for claim in self.claims(result)]
        is_below = self.asks != "groups" and bool(claims) and not self.claims(self.stated[0])
        return Outcome(claims, is_below)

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
            self._in_the_test[design] = Tested(self.recorded_throughout, design, self.measured, later)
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

    def tests_run(self) -> list[Result]:
        """Every Result that its tables and cards may test, for the Methods to describe."""
        if self.asks != "groups":
            return list(self._every_answer())
        return [result for result in self.all_results(features=True) if result.measures[0].family]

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
