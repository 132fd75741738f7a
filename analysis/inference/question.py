"""What is asked of any values. Every test goes through it, so that none can pass `adjust` by."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from analysis.errors import CannotServe
from analysis.inference.covariates import Covariates
from analysis.inference.steps import compare_columns
from analysis.methods.adjusted import adjusted_correlation, adjusted_groups
from analysis.methods.correlation import Scored, correlate_each
from analysis.methods.linear import Inseparable, Model
from analysis.methods.sets import shared
from analysis.methods.statistics import Effect, compare_each, compare_groups, correlate, require_enough
from analysis.selection.settings import in_words

FEATURE = ("difference", "statistic", "p_value")
# Subjects × columns, plain and adjusted. So few are tested sooner than a worker could answer.
FEW_VALUES, FEW_ADJUSTED_VALUES = 20_000, 4_000


def comparison(sides: Sequence[str]) -> str:
    """As tables name it, such as "patients - controls"."""
    return (" - " if len(sides) == 2 else ", ").join(sides)


def matching(table: pd.DataFrame, wide: pd.DataFrame) -> np.ndarray:
    """The table's numbers for the subjects and columns of `wide`."""
    return table[wide.columns].reindex(wide.index).to_numpy(float)


@dataclass(frozen=True, eq=False)
class Question:
    """Do the groups differ? Values are indexed by subject; any may be missing. A difference is first minus second."""

    term: ClassVar[str] = "groups"

    groups: Sequence[str]  # the controls last
    group_of: Mapping[str, str]
    covariates: Covariates
    in_pool: Callable[..., Any] | None = None  # (label, function, *arguments), for a test of many values
    belongs_to: Mapping[str, str] = field(default_factory=dict, kw_only=True)  # by subject, their pair or family
    # With the columns of the table that is tested, each column's own covariate: its first value, by subject.
    baselines: pd.DataFrame | None = field(default=None, kw_only=True)
    # Test by the linear model even if nothing is adjusted for. Shuffling the groups' labels claims too much where the
    # smaller group varies more, as a treated arm's change often does.
    robust: bool = field(default=False, kw_only=True)

    def sides(self, groups: Sequence[str]) -> Sequence[str]:
        """What is compared among these of its groups. Of two, the second is subtracted from the first."""
        return groups

    @property
    def unadjusted(self) -> "Question":
        return replace(self, covariates=Covariates(self.covariates.values[[]]), baselines=None)

    @property
    def adjusted_for(self) -> str:
        """In words, such as "baseline and age"; "" if nothing is."""
        names = self.covariates.names if self.baselines is None else ["baseline", *self.covariates.names]
        return in_words(names, self.covariates.described) if names else ""

    def pairs(self, values: pd.Series | pd.DataFrame) -> dict[str, "Question"]:
        """The same of each two of three groups or more, by `comparison`."""
        groups = list(self.split(values))
        pairs = itertools.combinations(groups, 2) if len(groups) > 2 else []
        return {comparison(pair): replace(self, groups=pair) for pair in pairs}

    def split(self, values: pd.Series | pd.DataFrame) -> dict[str, Any]:
        """The groups that have any subject, without those who lack a covariate."""
        lacking = self.covariates.lacking
        labels = np.array([None if one in lacking else self.group_of[one] for one in values.index.tolist()], object)
        return {group: values[labels == group] for group in self.groups if (labels == group).any()}

    def dummies(self, groups: Mapping[str, Any]) -> list[np.ndarray] | None:
        """The covariates of each group that `split` gave; None if the test needs no linear model."""
        if not (self.adjusted_for or self.robust):
            return None
        return [self._known(rows.index) for rows in groups.values()]

    def sets(self, groups: Mapping[str, Any]) -> list[np.ndarray] | None:
        """For each group that `split` gave, the number of each subject's pair or family; None if nobody shares one."""
        numbers = self._sets([subject for rows in groups.values() for subject in rows.index])
        return None if numbers is None else np.split(numbers, np.cumsum([len(rows) for rows in groups.values()])[:-1])

    def _sets(self, subjects: Iterable[str]) -> np.ndarray | None:
        names = [f"set {self.belongs_to[one]}" if one in self.belongs_to else f"alone {one}" for one in subjects]
        return shared(pd.factorize(np.array(names))[0])

    def _known(self, subjects: pd.Index) -> np.ndarray:
        return self.covariates.dummies.loc[subjects].to_numpy() if self.covariates else np.empty((len(subjects), 0))

    def _baselines(self, groups: Mapping[str, pd.DataFrame]) -> list[np.ndarray] | None:
        """Those of each group that `split` gave, in the shape of its values."""
        if self.baselines is None:
            return None
        return [matching(self.baselines, rows) for rows in groups.values()]

    def inseparable(self, subjects: Sequence[str]) -> str:
        """Why these subjects' groups cannot be told apart from the covariates; "" if they can."""
        if not self.covariates:
            return ""
        known = self.dummies(self.split(pd.DataFrame(index=list(subjects))))
        if known is None or len(known) < 2:
            return ""
        labels = np.repeat(np.arange(len(known)), [len(own) for own in known])
        try:
            Model.of_groups(labels, np.concatenate(known))
        except Inseparable:
            return replace(self, baselines=None)._coincide("The groups")
        except CannotServe:  # too few subjects, which each test says for itself
            pass
        return ""

    def _coincide(self, tested: str) -> str:
        return (
            f"{tested} and {self.adjusted_for} almost fully predict each other. Their effects cannot be separated, so "
            "there is no p-value."
        )

    def effects(self, wide: pd.DataFrame) -> list[Effect]:
        """Each column of subjects × values on its own. Where there is no test, `note` says why."""
        groups = self.split(wide)
        tables, known = [rows.to_numpy(float) for rows in groups.values()], self.dummies(groups)
        baselines, sets = self._baselines(groups), self.sets(groups)
        if tables and known is None and sets is None:
            return compare_each(tables)
        effects = []
        for column in range(wide.shape[1]):
            values, own_known = [table[:, column] for table in tables], known
            if known is not None and baselines is not None:
                firsts = [table[:, column] for table in baselines]
                values = [np.where(np.isfinite(first), own, np.nan) for own, first in zip(values, firsts, strict=True)]
                own_known = [np.column_stack(both) for both in zip(known, firsts, strict=True)]
            effects.append(self._effect(values, own_known, sets))
        return effects

    def _effect(
        self, groups: list[np.ndarray], known: list[np.ndarray] | None, sets: list[np.ndarray] | None
    ) -> Effect:
        if sets is not None and shared(np.concatenate(sets)[np.isfinite(np.concatenate(groups))]) is None:
            sets = None
        if known is None and sets is None:
            return compare_groups(groups)
        untested = Effect(sum(int(np.isfinite(own).sum()) for own in groups), "η²" if len(groups) > 2 else "g")
        try:
            return adjusted_groups(groups, known or [np.empty((len(own), 0)) for own in groups], sets)
        except Inseparable:
            return replace(untested, note=self._coincide("The groups"))
        except CannotServe as reason:
            size = untested.size if self.adjusted_for else compare_groups(groups).size
            return replace(untested, size=size, note=str(reason))

    def together(self, wide: pd.DataFrame) -> list[np.ndarray]:
        """FEATURE for the columns, with p corrected over them. Raises CannotServe if there is no test."""
        groups = self.split(wide)
        require_enough([len(rows) for rows in groups.values()])
        if reason := self.inseparable([subject for rows in groups.values() for subject in rows.index]):
            raise CannotServe(reason)
        tables = [rows.to_numpy(float) for rows in groups.values()]
        try:
            return self._run(
                wide.size, compare_columns, tables, self.dummies(groups), self._baselines(groups), self.sets(groups)
            )
        except Inseparable:
            raise CannotServe(self._coincide("The groups")) from None

    def _run(self, n_values: int, test: Callable[..., Any], *arguments: Any) -> Any:
        modelled = self.adjusted_for or self.robust or self.belongs_to
        if self.in_pool and n_values > (FEW_ADJUSTED_VALUES if modelled else FEW_VALUES):
            return self.in_pool("Testing every value", test, *arguments)
        return test(*arguments)

    def largest_allowed(self, values: pd.Series) -> float:
        """The largest g within the interval of one value, between any two groups; NaN if there is no interval."""
        effects = [one.effects(values.to_frame())[0] for one in self.pairs(values).values() or [self]]
        return max((max(-one.low, one.high) for one in effects if np.isfinite(one.low)), default=np.nan)

    def untested_differences(self, wide: pd.DataFrame) -> np.ndarray:
        """What can still be said of each column where there is no test."""
        means = [rows.mean().to_numpy() for rows in self.split(wide).values()]
        return means[0] - means[1] if len(means) == 2 and not self.adjusted_for else np.full(wide.shape[1], np.nan)

    def correlation(self, x: pd.Series, y: pd.Series, column: str = "") -> Effect:
        """Spearman's ρ. If `x` is a `column` of the participants table, it is not adjusted for itself."""
        others = replace(self, covariates=self.covariates.without(column), baselines=None)
        both = pd.DataFrame({"x": x, "y": y}, dtype=float).reindex(x.index)
        if others.covariates:
            both = both.reindex(others.covariates.dummies.index)
        both = both.dropna()
        first, second = both.to_numpy().T
        known, sets = others._known(both.index), self._sets(both.index)
        coincide = others._coincide(f"“{column}”" if column else "The measure")
        if sets is not None:
            one_group = np.zeros(len(both), int)
            return correlate_each(Scored(second[:, None], first[:, None], one_group, known, sets=sets), coincide)[0]
        if not others.covariates:
            return correlate(first, second)
        try:
            return adjusted_correlation(first, second, known)
        except Inseparable:
            return Effect(len(both), "ρ", note=coincide)
        except CannotServe as reason:
            return Effect(len(both), "ρ", note=str(reason))
