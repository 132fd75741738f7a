"""The balance of a change or of a score. Each fact is tested by the very question that is asked of the EEG."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis.confounds.balance import COLUMNS, MOST_OF_A_GROUP, Balance
from analysis.confounds.columns import is_equipment
from analysis.confounds.design import Design
from analysis.confounds.fact import Fact
from analysis.inference.covariates import visit_columns
from analysis.inference.question import Question
from analysis.inference.score import Score
from analysis.lazy import cached_property
from analysis.methods.statistics import ALPHA, Effect
from analysis.selection.settings import DAY
from analysis.study.column_info import visits_label
from analysis.study.model import Recording

MOST_LEVELS = 8  # of a category; rarer ones are not tested
HIGHER, LOWER = "higher score", "lower score"


def signed_ranks(changes: pd.Series) -> pd.Series:
    return np.sign(changes) * changes.abs().rank()


@dataclass(frozen=True, eq=False)
class Sides(Balance):
    """In `table`, a `group` is a side of the question: a level, an arm, or those above or below their group's score."""

    design: Design
    question: Question  # adjusted for nothing, and for a table with the column 0
    later: Collection[Recording]  # those of the later level

    @cached_property
    def _is_later(self) -> np.ndarray:
        return np.array([recording in self.later for recording in self.measured.index], bool)

    @cached_property
    def values(self) -> dict[Fact, pd.Series]:
        """Of a change, without what cancels in it. The table's columns for its two visits make one fact."""
        known = Balance(self.study, self.measured, self.groups).values
        if not self.design.levels:
            return known
        of_column = {fact.covariate: values for fact, values in known.items() if fact.covariate}
        found = {}
        for fact, values in known.items():
            column = fact.covariate or fact.name.removeprefix("column: ").removesuffix(" (day)")
            if not fact.of_subject:
                found[fact] = values
            elif not (columns := visit_columns(self.study, column, self.design.levels)):
                if not (self.design.is_paired or is_equipment(column)):
                    found[fact] = values
            elif fact.covariate == columns[1] and columns[0] in of_column:
                name = visits_label(self.study.columns, column)
                both = values.where(self._is_later, of_column[columns[0]])
                found[replace(fact, words=name, cause=name, of_subject=False)] = both
        # A later visit has a later date. Only the time between the visits can differ between people.
        by_design = [fact for fact in found if fact.name == DAY or (fact.is_date and self.design.is_paired)]
        return {fact: values for fact, values in found.items() if fact not in by_design}

    def is_change(self, fact: Fact) -> bool:
        return self.design.levels is not None and not fact.of_subject

    def recorded(self, fact: Fact, side: str, condition: str) -> pd.Series:
        if self.design.levels and self.design.is_paired:
            return self.values[fact][self._is_later == (side == self.design.levels[1])].dropna()
        return super().recorded(fact, side, condition)

    def _mean(self, numbers: pd.Series, later: bool) -> pd.Series:
        own = self._is_later == later
        return numbers[own].groupby(self.subjects[own], sort=False).mean()

    def per_subject(self, fact: Fact, level: str = "") -> pd.Series:
        """What is tested: its value or its change; of a category, the share of one `level`."""
        numbers = self._numbers(fact, level)
        start = self._mean(numbers, later=False)
        return (self._mean(numbers, later=True) - start if self.is_change(fact) else start).dropna()

    def _numbers(self, fact: Fact, level: str) -> pd.Series:
        values = self.values[fact]
        return ((values == level).where(values.notna()) if fact.kind == "category" else values).astype(float)

    def _split_sides(self, values: pd.Series) -> dict[str, pd.Series]:
        """Of a score, about each group's mean, as its test is within the groups."""
        groups = self.question.split(values)
        if not isinstance(self.question, Score) or not groups:
            return groups
        centred = pd.concat(own - own.mean() for own in groups.values()) + values.mean()
        ranks = [self.question.scores[0][own.index].rank() for own in groups.values()]
        above = pd.concat(own - own.mean() for own in ranks)
        return {HIGHER: centred[above > 0], LOWER: centred[above < 0]}

    def overlap(self, fact: Fact) -> float:
        """The chance that a subject, or one of each side, runs against the rest."""
        sides = [own.to_numpy() for own in self._split_sides(self.per_subject(fact)).values()]
        signs = np.sign(sides[0] if self.design.is_paired else sides[0][:, None] - sides[-1])
        return float(1 - abs(signs.mean())) / 2

    def _test(self, fact: Fact, values: pd.Series) -> Effect:
        if values.empty or (not values.any() if self.design.is_paired else values.nunique() < 2):
            return Effect(len(values), "")
        if fact.by_ranks:
            values = signed_ranks(values) if self.design.is_paired else values.rank()
        return self.question.effects(values.to_frame(0))[0]

    def _tested(self, fact: Fact) -> tuple[str, Effect]:
        """Of a category, the value that tells the sides apart best; its p is corrected for the others."""
        if fact.kind != "category":
            return "", self._test(fact, self.per_subject(fact))
        levels = self.values[fact][::-1].value_counts(sort=False).nlargest(MOST_LEVELS).index
        tests = {level: self._test(fact, self.per_subject(fact, level)) for level in levels}
        level = min(tests, key=lambda name: np.nan_to_num(tests[name].p_value, nan=2))
        n_tests = len(levels) if len(levels) > 2 else 1
        return level, replace(tests[level], p_value=np.minimum(1, n_tests * tests[level].p_value))

    def _rows_of(self, fact: Fact) -> Iterator[tuple]:
        level, effect = self._tested(fact)
        tested = self.per_subject(fact, level)
        sides = {name: own for name, own in self._split_sides(tested).items() if len(own)}
        # A change is added to everyone's first value, so that a fact's own rules read it as they read a group's mean.
        start = self._mean(self._numbers(fact, level), later=False)[tested.index].mean() if self.is_change(fact) else 0
        if self.design.levels and self.design.is_paired and sides:
            sides = dict(zip(self.design.levels, [0 * tested, tested], strict=True))
        if len(sides) < 2:
            return
        means, p_value = [own.mean() for own in sides.values()], effect.p_value
        gap = max(means) - min(means)
        several = [own for own in sides.values() if len(own) > 1 and not self.design.is_correlation]
        apart = len(several) > 1 and max(map(np.min, several)) > min(map(np.max, several))
        sure = p_value < fact.level or (apart and (p_value < ALPHA or (math.isnan(p_value) and not fact.by_ranks)))
        is_kit = fact.kind == "category" and fact.name != "sex" and not fact.by_ranks
        plain = is_kit and gap > MOST_OF_A_GROUP and not self.design.is_correlation
        differs = plain or bool(sure and gap > fact.negligible)
        test = level, p_value, differs, apart or plain, effect.size
        for side, own in sides.items():
            yield fact.name, "", side, len(own), start + own.mean(), *test, own.mean()

    @cached_property
    def table(self) -> pd.DataFrame:
        """With each side's mean of what is `tested`, and the test's `effect_size`."""
        rows = [row for fact, own in self.values.items() if own.nunique() > 1 for row in self._rows_of(fact)]
        return pd.DataFrame(rows, columns=[*COLUMNS, "apart", "effect_size", "tested"])
