"""A linear model with errors that allow unequal variances.

Standard errors are HC2 (MacKinnon and White 1985), which without covariates are Welch's.
One row is one subject; values and covariates are complete, and covariates hold no constant.
"""

import itertools
from typing import NamedTuple

import numpy as np

from analysis.errors import CannotServe

MOST_INFLATION = 5  # of a difference's variance by the covariates; they then explain 80% of who is in which group
FEWEST_DF = 3
MANY_TERMS = 8  # from here on, with fewer than two subjects for each term, robust errors and so p come out too small
ROUNDING = 1e-9


class Inseparable(CannotServe):
    """The covariates all but coincide with what is tested."""


class Fit(NamedTuple):
    """Each field has one value for each column of the data."""

    estimate: np.ndarray  # the first term minus the second, or the only term
    error: np.ndarray  # its standard error
    statistic: np.ndarray  # t, or Wald's F for three groups or more
    df: np.ndarray  # Welch's degrees of freedom of that statistic


def basis(covariates: np.ndarray) -> np.ndarray:
    """Return orthonormal, centred columns that span the covariates. Constant and redundant ones drop out.

    Parameters
    ----------
    covariates : (subjects, covariates) array

    Returns
    -------
    (subjects, columns) array
    """
    varying = covariates[:, np.ptp(covariates, axis=0) > ROUNDING * np.abs(covariates).max(axis=0)]
    vectors, lengths, _ = np.linalg.svd((varying - varying.mean(axis=0)) / varying.std(axis=0), full_matrices=False)
    return vectors[:, lengths > ROUNDING * lengths.max(initial=0)]


def residuals(values: np.ndarray, covariates: np.ndarray) -> np.ndarray:
    """Return what a constant and the covariates leave unexplained.

    Parameters
    ----------
    values : (subjects, ...) array, any unit
    covariates : (subjects, covariates) array

    Returns
    -------
    (subjects, ...) array, in that unit
    """
    known = basis(covariates)
    centred = values - values.mean(axis=0)
    return centred - np.tensordot(known, np.tensordot(known.T, centred, 1), 1)


class Model:
    """`terms` (subjects, terms) are tested: a column of 0 and 1 for each group, or one centred variable."""

    def __init__(self, terms: np.ndarray, covariates: np.ndarray) -> None:
        n, k = terms.shape
        self.covariates = covariates
        self.contrasts = np.eye(k)[:-1] - np.eye(k)[1:] if k > 1 else np.eye(1)
        columns = [terms, basis(covariates)]
        if k == 1:
            columns.append(np.ones((n, 1)))
        self._design = np.hstack(columns)
        n_terms = self._design.shape[1]
        self.df = n - n_terms
        if self.df < (n_terms if n_terms >= MANY_TERMS else FEWEST_DF):
            raise CannotServe(f"Too few subjects ({n}) for this many covariates. Adjust for fewer covariates.")
        tested = terms @ self.contrasts.T
        kept = np.linalg.svd(basis(tested).T @ residuals(basis(tested), covariates), compute_uv=False)
        if kept.min() < 1 / MOST_INFLATION:
            raise Inseparable("The covariates almost fully predict what is tested, so there is no test.")

        self._solver = np.linalg.pinv(self._design)
        self._estimators = self._solver[:k]  # times the data, each group's adjusted mean
        free = 1 - (self._design * self._solver.T).sum(axis=1)  # one minus the leverage
        # The only subject of a category is fitted exactly, and says nothing about the variance.
        self._robust = np.divide(1, free, out=np.zeros(n), where=free > ROUNDING)
        weights = self._estimators**2
        self._term_df = np.maximum(weights.sum(axis=1) * (weights @ free) / (weights**2).sum(axis=1), 1)

    @classmethod
    def of_groups(cls, labels: np.ndarray, covariates: np.ndarray) -> "Model":
        """Model the groups' means, or raise Inseparable if the covariates tell the groups apart.

        Parameters
        ----------
        labels : (subjects,) int array
        covariates : (subjects, covariates) array

        Returns
        -------
        Model
        """
        members = [labels == group for group in np.unique(labels)]
        for one, other in itertools.permutations(members, 2):
            if (covariates[one].min(axis=0) > covariates[other].max(axis=0)).any():
                raise Inseparable("The groups do not overlap in a covariate, so there is no test.")
        return cls(np.transpose(members).astype(float), covariates)

    def spread(self, left: np.ndarray) -> np.ndarray:
        """Return the root mean square in each subject's group.

        Residuals are shuffled in these units and scaled back, so that each group keeps its variance in every shuffle.

        Parameters
        ----------
        left : (subjects, columns) array of residuals, any unit

        Returns
        -------
        (subjects, columns) array, in that unit
        """
        if len(self._term_df) == 1:
            return np.ones_like(left)
        members = self._design[:, : len(self._term_df)]
        spread = np.sqrt(members @ (members.T @ left**2 / members.sum(axis=0)[:, None]))
        return np.where(spread > 0, spread, 1)

    def errors(self, values: np.ndarray) -> np.ndarray:
        """Return what the whole model leaves unexplained.

        Parameters
        ----------
        values : (subjects, columns) array, any unit

        Returns
        -------
        (subjects, columns) array, in that unit
        """
        return values - self._design @ (self._solver @ values)

    def fit(self, values: np.ndarray) -> Fit:
        """Fit each column.

        Parameters
        ----------
        values : (subjects, columns) array, any unit

        Returns
        -------
        Fit of (columns,) arrays

        References
        ----------
        MacKinnon and White (1985).
        """
        estimates = self.contrasts @ self._estimators @ values
        covariance, df = self._uncertainty(self.errors(values))
        error, q = np.sqrt(covariance[0]), len(estimates)
        if q == 1:
            statistic = estimates[0] / error
        else:
            matrices = covariance.T.reshape(-1, q, q)
            # A ridge far below rounding's reach keeps groups without any spread from stopping the others.
            ridge = 1e-12 * np.trace(matrices, axis1=1, axis2=2) + 1e-100
            solved = np.linalg.solve(matrices + ridge[:, None, None] * np.eye(q), estimates.T[..., None])
            statistic = (estimates.T * solved[..., 0]).sum(axis=1) / q
        return Fit(estimates[0], error, statistic, df)

    def _uncertainty(self, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each column's covariance of the contrasts, as (contrasts², columns), and its degrees of freedom."""
        rows, squares = self.contrasts @ self._estimators, errors**2
        return (rows[:, None] * rows * self._robust).reshape(len(rows) ** 2, -1) @ squares, self._welch_df(squares)

    def _welch_df(self, squares: np.ndarray) -> np.ndarray:
        """Welch and Satterthwaite's, from the variances of the adjusted means; the least of any two groups."""
        if len(self._term_df) == 1:
            return np.full(squares.shape[1], self._term_df[0])
        variance = (self._estimators**2 * self._robust) @ squares + 1e-100
        doubt = variance**2 / self._term_df[:, None]
        pairs = itertools.combinations(range(len(variance)), 2)
        return np.min([(variance[a] + variance[b]) ** 2 / (doubt[a] + doubt[b]) for a, b in pairs], axis=0)

    def evidence(self, values: np.ndarray) -> np.ndarray:
        """Each column's statistic on a scale that does not depend on the variances: a normal deviate, or a χ² root.

        Where the smaller group varies more, t has heavier tails than its shuffles have, and its maximum over many
        features would reject too often. The conversion is Wallace's (1959).

        Parameters
        ----------
        values : (subjects, columns) array, any unit

        Returns
        -------
        (columns,) array
        """
        found = self.fit(values)
        q = len(self.contrasts)
        wald = found.statistic**2 if q == 1 else q * np.abs(found.statistic)
        return np.sign(found.statistic) * np.sqrt((found.df + (q - 2) / 2) * np.log1p(wald / found.df))

    def usual_statistic(self, values: np.ndarray) -> np.ndarray:
        """The t or F on `df` degrees of freedom that carries the same evidence.

        Parameters
        ----------
        values : (subjects, columns) array, any unit

        Returns
        -------
        (columns,) array
        """
        evidence = self.evidence(values)
        q = len(self.contrasts)
        wald = self.df * np.expm1(evidence**2 / (self.df + (q - 2) / 2))
        return np.sign(evidence) * np.sqrt(wald) if q == 1 else wald / q


def varies(left: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where residuals are more than the rounding noise of their values.

    Parameters
    ----------
    left, values : (subjects, ...) array, in one unit

    Returns
    -------
    (...) bool array
    """
    return np.abs(left).max(axis=0) > ROUNDING * np.abs(values).max(axis=0)
