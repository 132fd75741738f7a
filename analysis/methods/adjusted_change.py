"""A change within subjects, adjusted for other changes: what is left of it where those are zero.

It is the intercept of a linear model. The residuals of the other changes alone get random signs, and the whole model
is fitted to each draw (after Freedman and Lane 1983). One row is one subject; NaN is a missing value.
"""

import math

import numpy as np

from analysis.errors import CannotServe
from analysis.methods.linear import FEWEST_DF, MOST_INFLATION, ROUNDING, Inseparable
from analysis.methods.sets import FEWEST_SETS
from analysis.methods.shuffling import alike, p_values
from analysis.methods.statistics import CONSTANT, Effect, FeatureTest, hedges, sign_flips

_BLOCK = 500  # draws held at once


class _Intercept:
    """Of complete features. It raises CannotServe if they allow no test."""

    def __init__(self, differences: np.ndarray, others: np.ndarray) -> None:
        n = len(differences)
        vectors, lengths, _ = np.linalg.svd(others / np.abs(others).max(axis=0).clip(1e-100), full_matrices=False)
        self._known = vectors[:, lengths > ROUNDING]  # not centred: zero means no change
        self.df = n - 1 - self._known.shape[1]
        if n < FEWEST_SETS or self.df < FEWEST_DF:
            raise CannotServe(f"Too few subjects ({n}) for this many covariates. Adjust for fewer covariates.")
        ones = 1 - self._known @ self._known.sum(axis=0)
        self.n_effective = float(ones @ ones)
        if MOST_INFLATION * self.n_effective < n:
            raise Inseparable("Nearly everyone has the same change in a covariate, so there is no test.")
        self._ones = ones / math.sqrt(self.n_effective)
        self._left = differences - self._known @ (self._known.T @ differences)
        self.estimate = self._ones @ self._left / math.sqrt(self.n_effective)
        self.testable = np.abs(self._left).max(axis=0) > ROUNDING * np.abs(differences).max(axis=0)

    def as_one_sample(self) -> np.ndarray:
        """Return orthonormal contrasts that the other changes do not move, and that the intercept moves alike.

        Returns
        -------
        (df + 1, subjects) array
        """
        fitted = np.column_stack([self._known, self._ones])
        free = np.linalg.svd(fitted)[0][:, fitted.shape[1] :]
        spread = np.linalg.svd(np.ones((self.df + 1, 1)))[0]  # its first column is constant
        return spread @ np.vstack([np.sign(spread[0, 0]) * self._ones, free.T])

    def t(self, signs: np.ndarray) -> np.ndarray:
        """Return each feature's t, with the residuals' signs changed.

        Parameters
        ----------
        signs : (draws, subjects) array

        Returns
        -------
        (draws, features) array
        """
        along = (signs * self._ones) @ self._left
        explained = along**2 + sum(((signs * known) @ self._left) ** 2 for known in self._known.T)
        variance = ((self._left**2).sum(axis=0) - explained).clip(1e-100) / self.df
        return np.where(self.testable, along / np.sqrt(variance), np.nan)


def adjusted_changes(
    differences: np.ndarray, others: np.ndarray, sets: np.ndarray | None = None
) -> tuple[np.ndarray, FeatureTest]:
    """Test each feature's change, corrected by the maximum statistic. Raise CannotServe if none has a test.

    Parameters
    ----------
    differences : (subjects, features) array, any unit
    others : (subjects, covariates) array
        The changes that are adjusted for; complete.
    sets : (subjects,) int array, numbered from 0, optional
        Those who belong together change their signs as one.

    Returns
    -------
    change : (features,) array, in that unit
    test : FeatureTest of (features,) arrays

    References
    ----------
    Freedman and Lane (1983); Westfall and Young (1993).
    """
    flips = sign_flips(len(differences)) if sets is None else sign_flips(int(sets.max()) + 1)[:, sets]
    maxima = np.zeros(len(flips))
    change, statistic = np.full((2, differences.shape[1]), np.nan)
    refusal = CannotServe(CONSTANT)
    for features in alike(np.isfinite(differences)):
        if not (present := np.isfinite(differences[:, features[0]])).any():
            continue
        try:
            model = _Intercept(differences[np.ix_(present, features)], others[present])
        except CannotServe as reason:
            refusal = reason
            continue
        change[features], statistic[features] = model.estimate, model.t(flips[:1, present])[0]
        blocks = np.array_split(flips[:, present], 1 + len(flips) // _BLOCK)
        largest = [np.fmax.reduce(np.abs(model.t(block)), axis=1, initial=0) for block in blocks]
        maxima = np.maximum(maxima, np.concatenate(largest))
    if np.isnan(statistic).all():
        raise refusal
    return change, FeatureTest(statistic, p_values(statistic, maxima))


def without_other_changes(differences: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Turn the subjects into fewer rows, whose one-sample t is that of the adjusted change. It serves a cluster test.

    Parameters
    ----------
    differences : (subjects, ...) array, any unit; complete
    others : (subjects, covariates) array

    Returns
    -------
    (subjects − covariates, ...) array, in that unit

    References
    ----------
    Huh and Jhun (2001).
    """
    return np.tensordot(_Intercept(np.ones((len(others), 1)), others).as_one_sample(), differences, 1)


def adjusted_change(differences: np.ndarray, others: np.ndarray, sets: np.ndarray | None = None) -> Effect:
    """Test one difference per subject. The effect is in units of the differences' deviation, as it is unadjusted.

    Parameters
    ----------
    differences : (subjects,) array, any unit; complete
    others : (subjects, covariates) array
    sets : (subjects,) int array, numbered from 0, optional

    Returns
    -------
    Effect
    """
    change, test = adjusted_changes(differences[:, None], others, sets)
    deviation, df = float(differences.std(ddof=1)), _Intercept(differences[:, None], others).df
    n_effective = (deviation * test.statistic[0] / change[0]) ** 2
    return Effect(len(differences), "g", *hedges(change[0], deviation, df, n_effective), float(test.p_value[0]))
