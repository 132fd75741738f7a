"""Where one person stands among the controls, over any table of subjects × values."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.errors import CannotServe
from analysis.measures.values import Values, side_by_side
from analysis.methods.single_case import rank_first
from analysis.methods.statistics import ALPHA

FEWEST_FOR_A_TEST = round(1 / ALPHA)  # controls; with fewer, not even the first rank has p below the level


@dataclass(frozen=True, eq=False)
class Rank:
    values: pd.DataFrame  # `z` and `p_value`, corrected over all the values, for those that could be compared
    n_controls: int
    further_than: int  # controls whose own largest deviation is smaller than the person's

    @property
    def testable(self) -> bool:
        return self.n_controls >= FEWEST_FOR_A_TEST

    @property
    def p_value(self) -> float:
        return float(self.values["p_value"].min())


def with_covariates(subject: str, controls: Iterable[str], covariates: pd.DataFrame | None) -> pd.DataFrame:
    """The subject's covariates, and then those of each other control who has them all."""
    people = [subject, *(control for control in controls if control != subject)]
    given = (pd.DataFrame(index=people) if covariates is None else covariates.reindex(people)).dropna()
    if subject not in given.index:
        raise CannotServe(
            f"{subject} lacks a value that is adjusted for. Fill it in under Set up, or do not adjust for it."
        )
    return given


def on_scales(values: Sequence[Values]) -> tuple[pd.DataFrame, list[float]]:
    """The `values` and the `least_spread` with which to rank people in measures without features."""
    return side_by_side([one.scaled for one in values]), [one.scale.least_spread for one in values]


def rank(
    values: pd.DataFrame,
    subject: str,
    controls: Iterable[str],
    covariates: pd.DataFrame | None = None,
    least_spread: Sequence[float] | float | None = None,
) -> Rank:
    """Rank a subject's largest deviation among the controls' own. A control is not compared with themself.

    `values` may have gaps. `covariates` are numbers by subject; a control who lacks one is not counted. Without a
    `least_spread`, a value in which all the controls agree is passed over.
    """
    given = with_covariates(subject, controls, covariates)
    table = values.reindex(given.index).to_numpy(float)
    z, as_far, n_controls = rank_first(table, given.to_numpy(float), least_spread)
    compared = np.isfinite(z)
    if not compared.any():
        fix = " Adjust for fewer variables." if len(given.columns) else ""
        raise CannotServe(f"Too few controls are like {subject} in what was measured or adjusted for.{fix}")
    rows = pd.DataFrame({"z": z, "p_value": (as_far + 1) / (n_controls + 1)}, values.columns)
    return Rank(rows[compared], n_controls, further_than=n_controls - int(as_far[compared].min()))
