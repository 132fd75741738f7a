"""Does it go with a score? Spearman's ρ, within the groups."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from analysis.errors import CannotServe
from analysis.inference.question import Question, matching
from analysis.inference.steps import correlate_columns
from analysis.methods.correlation import Scored, correlate_each, correlations
from analysis.methods.linear import Inseparable
from analysis.methods.statistics import Effect


@dataclass(frozen=True, eq=False, kw_only=True)
class Score(Question):
    """Where other questions give a difference, this one gives ρ."""

    term: ClassVar[str] = "score"

    name: str  # the score's title
    scores: pd.DataFrame  # with the columns of the table that is tested, each column's score; NaN if unknown

    @classmethod
    def of(cls, question: Question, name: str, scores: pd.DataFrame) -> "Score":
        """In the same groups, and adjusted for the same."""
        return cls(**{one.name: getattr(question, one.name) for one in fields(Question)}, name=name, scores=scores)

    def sides(self, groups: Sequence[str]) -> Sequence[str]:
        return (self.name,)

    def pairs(self, values: pd.Series | pd.DataFrame) -> dict[str, Question]:
        return {}

    def inseparable(self, subjects: Sequence[str]) -> str:
        """The groups are not compared, so they may coincide with a covariate."""
        return ""

    # Who is in it

    def _scores(self, values: pd.Series | pd.DataFrame) -> np.ndarray:
        """Subjects × the columns of the values, NaN where a value is missing; all columns, for values without them."""
        wide = values.to_frame(values.name) if isinstance(values, pd.Series) else values
        if wide.columns.empty or not wide.columns.isin(self.scores.columns).all():
            return self.scores.reindex(wide.index).to_numpy(float)
        return np.where(wide.notna(), matching(self.scores, wide), np.nan)

    def _scored(self, values: pd.Series | pd.DataFrame) -> dict[str, Any]:
        return super().split(values[np.isfinite(self._scores(values)).any(axis=1)])

    def _varies(self, values: pd.Series | pd.DataFrame) -> bool:
        scores = self._scores(values)
        return bool((np.fmax.reduce(scores) > np.fmin.reduce(scores)).any())

    def split(self, values: pd.Series | pd.DataFrame) -> dict[str, Any]:
        """The groups in which the score varies, without the subjects who lack it or a covariate."""
        return {group: rows for group, rows in self._scored(values).items() if self._varies(rows)}

    def constant_in(self, values: pd.Series | pd.DataFrame) -> list[str]:
        """The groups that are left out because all who have the score have the same."""
        return [group for group, rows in self._scored(values).items() if not self._varies(rows)]

    def _data(self, wide: pd.DataFrame) -> Scored:
        groups = self.split(wide) or self._scored(wide)  # where no group is left, the test says why
        rows = pd.concat(groups.values()) if groups else wide.iloc[:0]
        return Scored(
            values=rows.to_numpy(float),
            scores=matching(self.scores, rows),
            labels=np.array([number for number, own in enumerate(groups.values()) for _ in own.index], int),
            covariates=self._known(rows.index),
            baselines=None if self.baselines is None else matching(self.baselines, rows),
            sets=self._sets(rows.index),
        )

    # The tests

    def effects(self, wide: pd.DataFrame) -> list[Effect]:
        return correlate_each(self._data(wide), inseparable=self._coincide(f"“{self.name}”"))

    def together(self, wide: pd.DataFrame) -> list[np.ndarray]:
        try:
            return self._run(wide.size, correlate_columns, *self._data(wide))
        except Inseparable:
            raise CannotServe(self._coincide(f"“{self.name}”")) from None

    def untested_differences(self, wide: pd.DataFrame) -> np.ndarray:
        return correlations(self._data(wide))
