"""Where one person stands among the controls, over any table of subjects × values."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.measures.values import Values, side_by_side
from analysis.methods.single_case import rank_first
from analysis.methods.statistics import ALPHA

FEWEST_FOR_A_TEST = round(1 / ALPHA)  # controls; with fewer, not even the first rank has p below the level


@dataclass(frozen=True, eq=False)
class Rank:
    names: pd.Index  # of the values that could be compared
    z: np.ndarray
    p_values: np.ndarray  # corrected over all the values
    n_controls: int
    further_than: int  # controls whose own largest deviation is smaller than the person's

    @cached_property
    def values(self) -> pd.DataFrame:
        return pd.DataFrame({"z": self.z, "p_value": self.p_values}, self.names)

    @property
    def furthest(self) -> int:
        """The place of the value with the smallest p; among equals, of that with the largest z."""
        return int(np.lexsort([-np.abs(self.z), self.p_values])[0])

    @property
    def testable(self) -> bool:
        return self.n_controls >= FEWEST_FOR_A_TEST

    @property
    def p_value(self) -> float:
        return float(self.p_values.min())


def _complete(people: Iterable[str], covariates: pd.DataFrame | None) -> pd.DataFrame:
    """The covariates of those who have them all."""
    people = list(dict.fromkeys(people))
    return (pd.DataFrame(index=people) if covariates is None else covariates.reindex(people)).dropna()


def _require_covariates(subject: str, complete: Container[str]) -> None:
    if subject not in complete:
        raise CannotServe(
            f"{subject} lacks a value that is adjusted for. Fill it in under Set up, or do not adjust for it."
        )


def with_covariates(subject: str, controls: Iterable[str], covariates: pd.DataFrame | None) -> pd.DataFrame:
    """The subject's covariates, and then those of each other control who has them all."""
    given = _complete([subject, *controls], covariates)
    _require_covariates(subject, given.index)
    return given


def on_scales(values: Sequence[Values]) -> tuple[pd.DataFrame, list[float]]:
    """The `values` and the `least_spread` with which to rank people in measures without features."""
    return side_by_side([one.scaled for one in values]), [one.scale.least_spread for one in values]


class Ranking:
    """Ranks any of the `subjects` as `rank` does. The tables are lined up once for all of them."""

    def __init__(
        self,
        values: pd.DataFrame,
        subjects: Iterable[str],
        controls: Iterable[str],
        covariates: pd.DataFrame | None = None,
        least_spread: Sequence[float] | float | None = None,
    ) -> None:
        controls = list(controls)
        given = _complete([*subjects, *controls], covariates)
        self._row_of = {name: row for row, name in enumerate(given.index.tolist())}
        self._controls = [self._row_of[name] for name in controls if name in self._row_of]
        self._table, self._names = values.reindex(given.index).to_numpy(float), values.columns
        self._covariates, self._least_spread = given.to_numpy(float), least_spread

    def of(self, subject: str) -> Rank:
        _require_covariates(subject, self._row_of)
        rows = list(dict.fromkeys([self._row_of[subject], *self._controls]))
        z, as_far, n_controls = rank_first(self._table[rows], self._covariates[rows], self._least_spread)
        compared = np.isfinite(z)
        if not compared.any():
            fix = " Adjust for fewer variables." if self._covariates.shape[1] else ""
            raise CannotServe(f"Too few controls are like {subject} in what was measured or adjusted for.{fix}")
        as_far = as_far[compared]
        p_values = (as_far + 1) / (n_controls + 1)
        return Rank(self._names[compared], z[compared], p_values, n_controls, n_controls - int(as_far.min()))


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
    return Ranking(values, [subject], controls, covariates, least_spread).of(subject)
