"""Tests adjusted for covariates: a linear model, errors that allow unequal variances, Freedman–Lane permutations.

The residuals of the covariates alone are shuffled in units of their group's spread, and the whole model is fitted to
each shuffle (after Freedman and Lane 1983). Standard errors are HC2 (MacKinnon and White 1985), which without
covariates are Welch's.
One row is one subject; NaN is a missing value; covariates are complete, and hold no constant.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.errors import CannotServe
from analysis.methods.shuffling import alike, among, p_values
from analysis.methods.statistics import (
    CONSTANT,
    Effect,
    FeatureTest,
    hedges,
    require_enough,
    rho_interval,
    shuffles,
    unit_ranks,
)

MOST_INFLATION = 5  # of a difference's variance by the covariates; they then explain 80% of who is in which group
FEWEST_DF = 3
MANY_TERMS = 8  # from here on, with fewer than two subjects for each term, robust errors and so p come out too small
_BLOCK = 50_000  # shuffled values held at once; few enough to stay in the processor's cache
_ROUNDING = 1e-9


class Inseparable(CannotServe):
    """The covariates all but coincide with what is tested."""


class Fit(NamedTuple):
    """Each field has one value for each column of the data."""

    estimate: np.ndarray  # the first term minus the second, or the only term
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
    varying = covariates[:, np.ptp(covariates, axis=0) > _ROUNDING * np.abs(covariates).max(axis=0)]
    vectors, lengths, _ = np.linalg.svd((varying - varying.mean(axis=0)) / varying.std(axis=0), full_matrices=False)
    return vectors[:, lengths > _ROUNDING * lengths.max(initial=0)]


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
            raise CannotServe(f"Too few subjects ({n}) to adjust for so much. Adjust for less.")
        tested = terms @ self.contrasts.T
        kept = np.linalg.svd(basis(tested).T @ residuals(basis(tested), covariates), compute_uv=False)
        if kept.min() < 1 / MOST_INFLATION:
            raise Inseparable("The covariates all but coincide with what is tested, so there is no test.")

        self._solver = np.linalg.pinv(self._design)
        self._estimators = self._solver[:k]  # times the data, each group's adjusted mean
        free = 1 - (self._design * self._solver.T).sum(axis=1)  # one minus the leverage
        # The only subject of a category is fitted exactly, and says nothing about the variance.
        self._robust = np.divide(1, free, out=np.zeros(n), where=free > _ROUNDING)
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
        squares = self.errors(values) ** 2
        rows = self.contrasts @ self._estimators
        estimates = rows @ values
        q = len(rows)
        covariance = (rows[:, None] * rows * self._robust).reshape(q * q, -1) @ squares
        if q == 1:
            statistic = estimates[0] / np.sqrt(covariance[0])
        else:
            matrices = covariance.T.reshape(-1, q, q)
            # A ridge far below rounding's reach keeps groups without any spread from stopping the others.
            ridge = 1e-12 * np.trace(matrices, axis1=1, axis2=2) + 1e-100
            solved = np.linalg.solve(matrices + ridge[:, None, None] * np.eye(q), estimates.T[..., None])
            statistic = (estimates.T * solved[..., 0]).sum(axis=1) / q
        return Fit(estimates[0], statistic, self._welch_df(squares))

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


def _shuffled_maxima(model: Model, left: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """The largest evidence over the features in each shuffle of the residuals."""
    step = max(1, _BLOCK // left.size)
    spread = model.spread(left)
    standard = left / spread
    maxima = []
    for start in range(0, len(orders), step):
        shuffled = standard[orders[start : start + step].T] * spread[:, None]  # (subjects, shuffles, features)
        evidence = model.evidence(shuffled.reshape(len(left), -1)).reshape(shuffled.shape[1:])
        maxima.append(np.fmax.reduce(np.abs(evidence), axis=1, initial=0))
    return np.concatenate(maxima)


def varies(left: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where residuals are more than the rounding noise of their values.

    Parameters
    ----------
    left, values : (subjects, ...) array, in one unit

    Returns
    -------
    (...) bool array
    """
    return np.abs(left).max(axis=0) > _ROUNDING * np.abs(values).max(axis=0)


def _stacked(groups: Sequence[np.ndarray], covariates: Sequence[np.ndarray]) -> tuple[np.ndarray, ...]:
    """Values, group numbers and covariates of the subjects who have any value."""
    values = np.concatenate(groups).astype(float)
    labels = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    measured = np.isfinite(values).any(axis=1)
    return values[measured], labels[measured], np.concatenate(covariates)[measured]


def adjusted_features(
    groups: Sequence[np.ndarray], covariates: Sequence[np.ndarray], baselines: Sequence[np.ndarray] | None = None
) -> tuple[np.ndarray, FeatureTest]:
    """Test groups in many features, corrected by the maximum statistic.

    Parameters
    ----------
    groups : sequence of (subjects, features) arrays, any unit
    covariates : sequence of (subjects, covariates) arrays
    baselines : sequence of (subjects, features) arrays, any unit, optional
        Each feature's own covariate.

    Returns
    -------
    difference : (features,) array, in that unit
        Adjusted, first minus second; NaN among three groups or more.
    test : FeatureTest of (features,) arrays

    References
    ----------
    Freedman and Lane (1983).
    """
    if baselines is not None:
        groups = [np.where(np.isfinite(first), own, np.nan) for own, first in zip(groups, baselines, strict=True)]
    require_enough([int(np.isfinite(group).any(axis=1).sum()) for group in groups])
    values, labels, known = _stacked(groups, covariates)
    firsts = None if baselines is None else _stacked(groups, baselines)[2]
    Model.of_groups(labels, known)  # raises the reason if nothing can be tested

    orders = shuffles(len(values))
    maxima = np.zeros(len(orders))
    difference, statistic, evidence = np.full((3, values.shape[1]), np.nan)
    refusal = None
    for same_subjects in alike(np.isfinite(values)):
        present = np.isfinite(values[:, same_subjects[0]])
        if np.bincount(labels[present], minlength=len(groups)).min() < 2:
            continue
        own_orders = among(orders, present)
        # These features share a model, unless each has a baseline of its own.
        for features in [same_subjects] if firsts is None else same_subjects[:, None]:
            own_known = (known if firsts is None else np.hstack([known, firsts[:, features]]))[present]
            try:
                model = Model.of_groups(labels[present], own_known)
            except CannotServe as reason:
                refusal = reason
                continue
            own = values[np.ix_(present, features)]
            left = residuals(own, own_known)
            testable = varies(left, own)
            if not testable.any():
                continue
            left, columns = left[:, testable], features[testable]
            with np.errstate(divide="ignore", invalid="ignore"):
                found = model.fit(left)
                evidence[columns] = model.evidence(left)
                maxima = np.maximum(maxima, _shuffled_maxima(model, left, own_orders))
            statistic[columns] = found.statistic
            if len(groups) == 2:
                difference[columns] = found.estimate
    if refusal and firsts is not None and np.isnan(evidence).all():
        raise refusal
    return difference, FeatureTest(statistic, p_values(evidence, maxima))


def adjusted_groups(groups: Sequence[np.ndarray], covariates: Sequence[np.ndarray]) -> Effect:
    """Compare one value per subject. The effect is g in units of the residual deviation, or the partial η².

    Parameters
    ----------
    groups : sequence of (subjects,) arrays, any unit
    covariates : sequence of (subjects, covariates) arrays

    Returns
    -------
    Effect
    """
    covariates = [own for own, group in zip(covariates, groups, strict=True) if np.isfinite(group).any()]
    groups = [group[:, None] for group in groups if np.isfinite(group).any()]
    n = sum(int(np.isfinite(group).sum()) for group in groups)
    name = "η²" if len(groups) > 2 else "g"
    p_value = float(adjusted_features(groups, covariates)[1].p_value[0])
    if math.isnan(p_value):
        return Effect(n, name, note=CONSTANT)
    values, labels, known = _stacked(groups, covariates)
    model = Model.of_groups(labels, known)
    unexplained = float((model.errors(values) ** 2).sum())
    if len(groups) > 2:
        return Effect(n, name, 1 - unexplained / float((residuals(values, known) ** 2).sum()), p_value=p_value)
    with np.errstate(divide="ignore", invalid="ignore"):
        difference, t, df = (float(field[0]) for field in model.fit(values))
    deviation = math.sqrt(unexplained / model.df)
    if not t or not math.isfinite(t):
        return Effect(n, name, p_value=p_value)
    n_effective = (t * deviation / difference) ** 2  # so that the interval rests on the robust error, as the test does
    size, _, _ = hedges(difference, deviation, model.df, n_effective)
    _, low, high = hedges(difference, deviation, max(df, 2), n_effective)
    return Effect(n, name, size, low, high, p_value)


def adjusted_correlation(x: np.ndarray, y: np.ndarray, covariates: np.ndarray) -> Effect:
    """Spearman's partial ρ of complete pairs, with Bonett and Wright's interval less one subject per covariate.

    Parameters
    ----------
    x, y : (subjects,) array, any unit
    covariates : (subjects, covariates) array

    Returns
    -------
    Effect
    """
    n = len(x)
    if n < 5:
        raise CannotServe(f"Too few subjects for a test ({n}; it needs 5).")
    if not np.ptp(x) or not np.ptp(y):
        raise CannotServe(CONSTANT)
    ranked = np.nan_to_num(np.apply_along_axis(unit_ranks, 0, covariates))  # a constant has no ranks
    a, b = unit_ranks(x), unit_ranks(y)
    model = Model(a[:, None], ranked)
    left_a, left_b = residuals(a, ranked), residuals(b, ranked)
    if not varies(left_b, b):
        raise CannotServe(CONSTANT)
    rho = float(left_a @ left_b / np.linalg.norm(left_a) / np.linalg.norm(left_b))
    with np.errstate(divide="ignore", invalid="ignore"):
        maxima = _shuffled_maxima(model, left_b[:, None], shuffles(n))
    return Effect(n, "ρ", *rho_interval(rho, model.df), float(p_values(maxima[:1], maxima)[0]))
