"""Who resembles whom, in all measures at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.analyses.explore.statistics import Arranged, arrange
from analysis.analyses.explore.variables import Variable
from analysis.analyses.pool import Pool
from analysis.errors import CannotServe
from analysis.measures.measure import Measure
from analysis.methods.statistics import ALPHA

FURTHEST = 3.0  # standard deviations; one wild value must not get an axis to itself
FEWEST = 4  # people
AGREEING = 0.9  # the share of each subgroup that something must place rightly, to be said to part them


@dataclass(frozen=True, eq=False)
class Resemblance:
    measures: Sequence[Measure]
    z: pd.DataFrame  # subjects × those measures, in the members' standard deviations, with gaps. Guests come last
    places: pd.DataFrame  # those subjects × the two components
    members: pd.Index  # who has shaped the axes
    too_few: Sequence[str]  # who lacks most measures, and so has no place
    arranged: Arranged

    @property
    def with_gaps(self) -> list[str]:
        return list(self.z.index[self.z.isna().any(axis=1)])

    @property
    def in_order(self) -> pd.DataFrame:
        """`z`, with similar subjects and similar measures side by side."""
        rows = [*self.members[self.arranged.people], *self.z.index.difference(self.members, sort=False)]
        return self.z.loc[rows].iloc[:, self.arranged.measures]

    @property
    def subgroup(self) -> list[str]:
        """The smaller of two subgroups; nobody, unless they are stronger than chance gives."""
        split = self.arranged.split
        return list(self.members[split.smaller]) if split and split.p_value < ALPHA else []

    def parted_by(self, variables: Iterable[Variable]) -> list[Variable]:
        """Those of the variables whose values tell the two subgroups apart."""
        inside = pd.Series(self.members.isin(self.subgroup), self.members)
        return [one for one in variables if _agreement(one.values.reindex(self.members), inside) >= AGREEING]


def _agreement(values: pd.Series, inside: pd.Series) -> float:
    """The share that is placed rightly in the subgroup that fares worse, by the best limit or by each category."""
    if values.count() < AGREEING * len(values):
        return 0.0
    shares = pd.crosstab(values, inside, normalize="columns").reindex(columns=[False, True], fill_value=0)
    if values.dtype.kind == "f":
        below_out, below_in = shares.cumsum().to_numpy().T
        return float(max(np.minimum(below_in, 1 - below_out).max(), np.minimum(1 - below_in, below_out).max()))
    if 4 * len(shares) > len(values):  # a value for nearly everyone tells anything apart
        return 0.0
    is_inside = shares[True] > shares[False]
    return float(min(shares[True][is_inside].sum(), shares[False][~is_inside].sum()))


def resemblance(measures: Sequence[Measure], table: pd.DataFrame, guests: Iterable[str], pool: Pool) -> Resemblance:
    """`table` is subjects × the measures, each on a scale that suits distances. A gap counts as the mean."""
    has_most = 2 * table.count(axis=1) >= len(measures)
    own = table[has_most & ~table.index.isin(list(guests))]
    varies = (own.max() > own.min()).to_numpy()
    if len(own) < FEWEST or varies.sum() < 3:
        raise CannotServe(
            f"To show which subjects are similar, at least {FEWEST} subjects are needed, and three measures that vary."
        )
    z = ((table[has_most] - own.mean()) / own.std()).loc[:, varies]
    z = z.loc[[*own.index, *z.index.difference(own.index, sort=False)]]
    filled = z.clip(-FURTHEST, FURTHEST).fillna(0)
    filled -= filled.loc[own.index].mean()
    arranged = pool.slow("Looking for subgroups", arrange, filled.loc[own.index].to_numpy())
    places = pd.DataFrame(filled.to_numpy() @ arranged.components.weights, z.index)
    kept = [measure for measure, is_kept in zip(measures, varies, strict=True) if is_kept]
    return Resemblance(kept, z, places, own.index, list(table.index[~has_most]), arranged)
