"""People who belong together: matched pairs, twins, families. Each such set is one independent unit.

Errors are cluster-robust (CR2, Bell and McCaffrey 2002), and in place of a shuffle each set's residuals change their
sign as one (the wild cluster bootstrap of Cameron, Gelbach and Miller 2008). For matched pairs this is the paired
permutation test. `sets` give each subject a number; somebody who belongs to nobody has a number of their own.
"""

import math

import numpy as np

from analysis.errors import CannotServe
from analysis.methods.linear import FEWEST_DF, ROUNDING, Fit, Model
from analysis.methods.statistics import CONSTANT, Effect, compare_paired_features, hedges

FEWEST_SETS = 6  # with fewer, no change of signs is rare enough to reach the level
FEWEST_IN_A_GROUP = 3
_COUNTED = "People who belong together count as one."


def shared(sets: np.ndarray | None) -> np.ndarray | None:
    """Number the sets from 0, or return None if no two of these subjects belong together.

    Parameters
    ----------
    sets : (subjects,) int array or None

    Returns
    -------
    (subjects,) int array or None
    """
    if sets is None:
        return None
    names, numbers = np.unique(sets, return_inverse=True)
    return numbers if len(names) < len(sets) else None


def _require_enough(count: int, needed: int = FEWEST_SETS) -> None:
    if count < needed:
        raise CannotServe(f"Too few pairs or families for a test ({count}; it needs {needed}). {_COUNTED}")


class SetModel(Model):
    """A Model whose errors allow any correlation within a set. It raises CannotServe if the sets are too few."""

    def __init__(self, terms: np.ndarray, covariates: np.ndarray, sets: np.ndarray) -> None:
        members = sets == np.unique(sets)[:, None]  # (sets, subjects)
        _require_enough(len(members), max(FEWEST_SETS, terms.shape[1] + FEWEST_DF))
        if (fewest := (members @ (terms != 0)).sum(axis=0).min()) < FEWEST_IN_A_GROUP:
            raise CannotServe(
                f"A group has too few pairs or families for a test ({fewest}; it needs {FEWEST_IN_A_GROUP}). {_COUNTED}"
            )
        super().__init__(terms, covariates)
        leaves = self.errors(np.eye(len(sets)))  # times the data, the residuals
        rows = self.contrasts @ self._estimators
        # Times the residuals, each set's share in the error of each contrast.
        self._shares = np.zeros((len(rows), *members.shape))
        for number, own in enumerate(members):
            free, axes = np.linalg.eigh(leaves[np.ix_(own, own)])
            axes, free = axes[:, free > ROUNDING], free[free > ROUNDING]
            self._shares[:, number, own] = rows[:, own] @ (axes / np.sqrt(free)) @ axes.T
        overlaps = [shares @ leaves @ shares.T for shares in self._shares]
        self.sets_df = float(min(np.trace(one) ** 2 / (one**2).sum() for one in overlaps))  # Satterthwaite's

    def _uncertainty(self, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shares = self._shares @ errors  # (contrasts, sets, columns)
        covariance = np.einsum("asc,bsc->abc", shares, shares).reshape(-1, errors.shape[1])
        return covariance, np.full(errors.shape[1], self.sets_df)

    def fit(self, values: np.ndarray) -> Fit:
        """Fit each column.

        Parameters
        ----------
        values : (subjects, columns) array, any unit

        Returns
        -------
        Fit of (columns,) arrays
        """
        found = super().fit(values)
        # Where the members of each pair are equal, both the difference and its error are rounding noise.
        differs = np.abs(self.contrasts @ self._estimators @ values).max(axis=0) > ROUNDING * np.abs(values).max(axis=0)
        return found._replace(statistic=np.where(differs, found.statistic, 0))


def group_model(labels: np.ndarray, covariates: np.ndarray, sets: np.ndarray | None) -> Model:
    """Model the groups' means, or raise CannotServe.

    Parameters
    ----------
    labels : (subjects,) int array
    covariates : (subjects, covariates) array
    sets : (subjects,) int array or None

    Returns
    -------
    Model
    """
    model = Model.of_groups(labels, covariates)
    return model if sets is None else SetModel((labels[:, None] == np.unique(labels)).astype(float), covariates, sets)


def set_sums(differences: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """Add up each set's differences, so that they change their sign as one. Raise CannotServe if the sets are too few.

    Parameters
    ----------
    differences : (subjects, ...) array, any unit
    sets : (subjects,) int array

    Returns
    -------
    (sets, ...) array, in that unit
        NaN where no member has a value.
    """
    present = np.isfinite(differences)
    measured = present.any(axis=tuple(range(1, present.ndim)))
    members = sets == np.unique(sets[measured])[:, None]
    _require_enough(len(members))
    sums = np.tensordot(members, np.where(present, differences, 0), 1)
    return np.where(np.tensordot(members, present, 1), sums, np.nan)


def compare_paired_sets(differences: np.ndarray, sets: np.ndarray) -> Effect:
    """Test one difference per subject against zero. The effect is that of the subjects; its interval is the sets'.

    Parameters
    ----------
    differences : (subjects,) array, any unit
    sets : (subjects,) int array

    Returns
    -------
    Effect
    """
    kept = differences[np.isfinite(differences)]
    n = len(kept)
    size = hedges(kept.mean(), kept.std(ddof=1), n - 1, n)[0] if n > 2 else math.nan
    try:
        sums = set_sums(differences, sets)
    except CannotServe as reason:
        return Effect(n, "g", size, note=str(reason))
    p_value = float(compare_paired_features(sums[:, None]).p_value[0])
    if not np.ptp(sums):
        return Effect(n, "g", size, p_value=p_value, note=CONSTANT if math.isnan(p_value) else "")
    n_effective = n**2 * kept.var(ddof=1) / (len(sums) * sums.var(ddof=1))
    _, low, high = hedges(kept.mean(), kept.std(ddof=1), len(sums) - 1, n_effective)
    return Effect(n, "g", size, low, high, p_value)
