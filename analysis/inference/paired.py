"""Did it change? The question about each subject's own differences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from analysis.errors import CannotServe
from analysis.inference.question import Question
from analysis.methods.adjusted_change import adjusted_change, adjusted_changes
from analysis.methods.sets import compare_paired_sets, set_sums
from analysis.methods.statistics import Effect, compare_paired, compare_paired_features


@dataclass(frozen=True, eq=False)
class Paired(Question):
    """Are the differences within these groups' subjects, taken together, other than zero?"""

    term: ClassVar[str] = "change"

    levels: Sequence[str] = ()  # such as ("after", "before")

    @classmethod
    def within(cls, question: Question, groups: Sequence[str], levels: Sequence[str]) -> "Paired":
        """Each subject is their own control, so only other changes are adjusted for."""
        changes = question.covariates.within_subjects
        return cls(groups, question.group_of, changes, question.in_pool, levels, belongs_to=question.belongs_to)

    def sides(self, groups: Sequence[str]) -> Sequence[str]:
        return self.levels

    def split(self, values: pd.Series | pd.DataFrame) -> dict[str, Any]:
        return {self.term: self._own(values)}

    def _own(self, values: Any) -> Any:
        lacking = self.covariates.lacking
        return values.loc[[self.group_of[one] in self.groups and one not in lacking for one in values.index]]

    def effects(self, wide: pd.DataFrame) -> list[Effect]:
        return [self._change(column.dropna()) for _, column in self._own(wide).items()]

    def _change(self, differences: pd.Series) -> Effect:
        values, sets = differences.to_numpy(float), self._sets(differences.index)
        if not self.covariates:
            return compare_paired(values) if sets is None else compare_paired_sets(values, sets)
        try:
            return adjusted_change(values, self._known(differences.index), sets)
        except CannotServe as reason:
            return Effect(len(values), "g", note=str(reason))

    def together(self, wide: pd.DataFrame) -> list[np.ndarray]:
        own = self._own(wide)
        values, sets = own.to_numpy(float), self._sets(own.index)
        if self.covariates:
            change, test = self._run(wide.size, adjusted_changes, values, self._known(own.index), sets)
            return [change, test.statistic, test.p_value]
        test = self._run(wide.size, compare_paired_features, values if sets is None else set_sums(values, sets))
        return [self.untested_differences(wide), test.statistic, test.p_value]

    def untested_differences(self, wide: pd.DataFrame) -> np.ndarray:
        return self._own(wide).mean().to_numpy()
