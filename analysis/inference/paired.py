"""Did it change? The question about each subject's own differences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from analysis.inference.question import Question
from analysis.methods.sets import compare_paired_sets, set_sums
from analysis.methods.statistics import Effect, compare_paired, compare_paired_features


@dataclass(frozen=True, eq=False)
class Paired(Question):
    """Are the differences within these groups' subjects, taken together, other than zero?"""

    term: ClassVar[str] = "change"

    levels: Sequence[str] = ()  # such as ("after", "before")

    @classmethod
    def within(cls, question: Question, groups: Sequence[str], levels: Sequence[str]) -> "Paired":
        """Each subject is their own control, so nothing is adjusted for."""
        nothing = question.unadjusted.covariates
        return cls(groups, question.group_of, nothing, question.in_pool, levels, belongs_to=question.belongs_to)

    def sides(self, groups: Sequence[str]) -> Sequence[str]:
        return self.levels

    def split(self, values: pd.Series | pd.DataFrame) -> dict[str, Any]:
        return {self.term: self._own(values)}

    def _own(self, values: Any) -> Any:
        return values.loc[[self.group_of[subject] in self.groups for subject in values.index]]

    def effects(self, wide: pd.DataFrame) -> list[Effect]:
        return [self._change(column.dropna()) for _, column in self._own(wide).items()]

    def _change(self, differences: pd.Series) -> Effect:
        values, sets = differences.to_numpy(float), self._sets(differences.index)
        return compare_paired(values) if sets is None else compare_paired_sets(values, sets)

    def together(self, wide: pd.DataFrame) -> list[np.ndarray]:
        own = self._own(wide)
        values, sets = own.to_numpy(float), self._sets(own.index)
        test = self._run(wide.size, compare_paired_features, values if sets is None else set_sums(values, sets))
        return [self.untested_differences(wide), test.statistic, test.p_value]

    def untested_differences(self, wide: pd.DataFrame) -> np.ndarray:
        return self._own(wide).mean().to_numpy()
