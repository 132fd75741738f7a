"""A measure in a cohort. The subject is the unit: several recordings of one person are averaged."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np
import pandas as pd

from analysis.lazy import cached_property
from analysis.measures.measure import Measure
from analysis.measures.scales import SCALES, Scale
from analysis.study.electrodes import Region, has_position, region
from analysis.study.model import Recording


@dataclass(frozen=True, eq=False)
class Values:
    measure: Measure
    table: pd.DataFrame  # subjects × features, with gaps; a measure without features has the one column ""
    session: str = ""
    condition: str = ""
    left_out: Mapping[str, str] = field(default_factory=dict)  # why each other subject of the analysis has no value

    @cached_property
    def series(self) -> pd.Series:
        """By subject, for a measure without features."""
        return pd.Series(self.table.to_numpy()[:, 0], self.table.index, name=self.measure.name)

    @property
    def scale(self) -> Scale:
        return SCALES[self.measure.skewed]

    @cached_property
    def scaled(self) -> "Values":
        """On the scale on which distances between people make sense. Whoever has a value keeps one."""
        return replace(self, table=self.scale.to(self.table)) if self.measure.skewed else self

    def by_region(self, unshared: Collection[str]) -> Iterator["Values"]:
        """Of a measure by channel, the mean over each region's shared electrodes."""
        placed = [name for name in self.table if has_position(name) and name not in unshared]
        for lobe in get_args(Region):
            if names := [name for name in placed if region(name) == lobe]:
                title = self.measure.title
                meaning = f"The {title}, averaged over the {lobe} electrodes. Not tested."
                name = f"{self.measure.name}_{lobe}"
                measure = replace(self.measure, name=name, title=f"{lobe} {title}", meaning=meaning, feature="")
                yield replace(self, measure=measure, table=self.table[names].mean(axis=1).to_frame(""))


def side_by_side(values: Sequence[Values]) -> pd.DataFrame:
    """Subjects × measures, for measures without features."""
    return pd.concat([one.series for one in values], axis=1, sort=False).rename_axis("subject")


def by_subject(values: Mapping[Recording, float | Mapping[str, float]]) -> pd.DataFrame:
    """Subjects × features: the mean over each subject's recordings that have a value."""
    subjects = pd.Index([recording.subject for recording in values], name="subject")
    rows = [value if isinstance(value, Mapping) else {"": value} for value in values.values()]
    table = pd.DataFrame(rows, subjects, dtype=float)
    return table if subjects.is_unique else table.groupby(level=0, sort=False).mean()


def per_subject(rows: pd.DataFrame, value: str, *across: str) -> pd.DataFrame:
    """Subjects down, and the values of the `across` columns along the top, in the order of their first rows."""
    down, subjects = pd.factorize(rows["subject"])
    along = rows.groupby(list(across), sort=False).ngroup().to_numpy()
    _, firsts = np.unique(along, return_index=True)
    values = rows[value].to_numpy(float)
    known = ~np.isnan(values)
    sums, counts = np.zeros((2, len(subjects), len(firsts)))
    np.add.at(sums, (down[known], along[known]), values[known])
    np.add.at(counts, (down[known], along[known]), 1)
    means = np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0)
    columns = rows[list(across)].iloc[firsts].set_index(list(across)).index
    return pd.DataFrame(means, subjects.rename("subject"), columns)
