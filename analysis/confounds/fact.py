"""What a fact about the recordings is, and what it is for groups to differ in one."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from analysis.confounds.caveats import Sensitivity
from analysis.study.cleaning.settings import Cleaning

Band = tuple[float, float]  # Hz
EVERY_FREQUENCY: Band = (0.0, math.inf)
STRICT = 0.01  # the level for the many facts that are read from the signal, one of which would often pass 0.05
# A fact may sway only the measures that change with the amplifier's gain, or only models that learn.
Only = Literal["", "absolute", "learning"]
# How a question is asked again without a fact; confounds/remedies.py has each.
Remedy = Literal[
    "adjust", "ica", "average reference", "frequencies", "first half", "without them", "within one", "same length",
    "shared state", "filter alike", "shared electrodes",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Gap:
    """How the groups differ in one fact, in one analysis."""

    values: pd.Series  # by recording
    means: pd.Series  # by group
    others: Mapping[str, pd.Series]  # the groups' means of every fact
    p_values: Mapping[str, float]  # of every fact
    cleaning: Cleaning | None
    sensitivity: Sensitivity
    references: Collection[str]
    unshared: Collection[str]

    @property
    def size(self) -> float:
        return float(self.means.max() - self.means.min())

    def in_other(self, name: str) -> float:
        """The gap in another fact between the same two groups, positive if it runs the same way; NaN if unknown."""
        other = self.others.get(name, pd.Series(dtype=float))
        return float(other.get(self.means.idxmax(), math.nan) - other.get(self.means.idxmin(), math.nan))


def _always(_: Gap) -> bool:
    return True


@dataclass(frozen=True, kw_only=True, eq=False)
class Fact:
    name: str  # in the tables
    words: str  # as in "The groups differ in ..."
    meaning: str = ""
    form: str = "{:.1f} dB"  # of a group's mean
    kind: Literal["number", "category"] = "number"  # the mean of a category is the share of one of its values
    by_ranks: bool = True  # one wild recording must neither make a difference nor hide one
    level: float = STRICT
    negligible: float = 0  # groups whose means lie no further apart do not differ, however sure the test is
    of_subject: bool = False  # it is the same in all of a person's recordings
    rough: bool = False  # it only hints at its cause, so adjusting for it leaves much of that cause behind
    stepped: bool = False  # it takes few values, so a group's mean may be one that no recording has
    is_date: bool = False  # in years
    supporting: bool = False  # it only helps to read another fact, and is not shown

    cause: str = ""  # as in "confounded by ..."; a fact without one gives a note at most
    advice: str = ""  # said after the difference, where that sways
    sways: Callable[[Gap], bool] = _always
    touches: Callable[[Gap], Band] = lambda _: EVERY_FREQUENCY
    only: Only = ""
    remedies: tuple[Remedy, ...] = ("adjust",)  # the first that gives an answer decides
    covariate: str = ""  # what `adjust` takes in its place
