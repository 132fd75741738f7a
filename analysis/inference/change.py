"""Did it change? The same subjects' values in two sessions or conditions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from analysis.inference.paired import Paired
from analysis.inference.question import Question
from analysis.inference.result import Result
from analysis.lazy import cached_property
from analysis.measures.values import Values
from analysis.selection.cohort import ALL


@dataclass(frozen=True, eq=False)
class Change:
    """Every difference in it is `to` minus `start`. Both hold the same measures."""

    question: Question  # about the groups
    start: Sequence[Values]
    to: Sequence[Values]
    start_name: str
    to_name: str

    @property
    def sides(self) -> tuple[str, str]:
        return self.to_name, self.start_name

    @cached_property
    def reversed(self) -> "Change":
        return Change(self.question, self.to, self.start, self.to_name, self.start_name)

    @cached_property
    def differences(self) -> list[Values]:
        """Of the subjects who have both."""
        found = []
        for start, to in zip(self.start, self.to, strict=True):
            later, earlier = to.table.align(start.table, join="inner")
            found.append(replace(to, table=later - earlier, left_out={}))
        return found

    def both(self, name: str) -> pd.DataFrame:
        """One measure without features, as subjects × (start, to)."""
        start, to = (next(one.series for one in side if one.measure.name == name) for side in (self.start, self.to))
        return pd.concat([start, to], axis=1, keys=[self.start_name, self.to_name], sort=False).dropna()

    def _within(self, groups: Sequence[str]) -> Result:
        return Result(Paired.within(self.question, groups, self.sides), self.differences)

    @cached_property
    def within(self) -> dict[str, Result]:
        """Each group's own change."""
        return {group: self._within([group]) for group in self.between.unadjusted.groups}

    @cached_property
    def overall(self) -> Result:
        return self._within(self.question.groups)

    @property
    def within_and_overall(self) -> dict[str, Result]:
        return self.within | ({ALL: self.overall} if len(self.within) > 1 else {})

    @cached_property
    def between(self) -> Result:
        """Whether the groups change differently."""
        return Result(self.question, self.differences)
