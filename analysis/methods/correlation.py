"""Spearman's ρ of many features with a score, within groups.

Ranks are taken over all groups, and the groups' means and the covariates' ranks are then taken out of them. What is
left of the score is shuffled within each group (Freedman and Lane 1983), so a difference between groups makes no
correlation. One row is one subject; NaN is a missing value; covariates are complete.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.errors import CannotServe
from analysis.methods.linear import FEWEST_DF, MOST_INFLATION, Inseparable, basis, residuals, varies
from analysis.methods.shuffling import alike, among, p_values, within_groups
from analysis.methods.statistics import ALPHA, CONSTANT, Effect, FeatureTest, rho_interval, unit_ranks

FEWEST_SUBJECTS = 5
CONSTANT_SCORE = "The score does not vary within any group, so there is no test."
_BLOCK = 200_000  # correlations held at once


class Scored(NamedTuple):
    """What is correlated, in any unit."""

    values: np.ndarray  # (subjects, features)
    scores: np.ndarray  # (subjects, features): each feature's score
    labels: np.ndarray  # (subjects,) int: the group
    covariates: np.ndarray  # (subjects, covariates)
    baselines: np.ndarray | None = None  # (subjects, features): each feature's own covariate


def _ranks(table: np.ndarray) -> np.ndarray:
    """Of each column. A constant has none, and becomes zero."""
    return np.nan_to_num(np.array([unit_ranks(column) for column in table.T]).reshape(-1, len(table)).T)


def _unit(table: np.ndarray) -> np.ndarray:
    return table / np.maximum(np.linalg.norm(table, axis=0), 1e-100)


class Partial:
    """The ranks of one score and of complete features, less what groups and covariates explain of them.

    It raises CannotServe if they allow no test.
    """

    def __init__(self, values: np.ndarray, score: np.ndarray, labels: np.ndarray, covariates: np.ndarray) -> None:
        n = len(score)
        if n < FEWEST_SUBJECTS:
            raise CannotServe(f"Too few subjects for a test ({n}; it needs {FEWEST_SUBJECTS}).")
        groups, sizes = np.unique(labels, return_counts=True)
        if math.prod(map(math.factorial, sizes)) <= 2 / ALPHA:
            raise CannotServe(f"Too few subjects for a test within the groups ({', '.join(map(str, sizes))}).")
        members = (labels[:, None] == groups).astype(float)
        self.known = basis(np.hstack([members, _ranks(covariates)]))
        self.df = n - 2 - self.known.shape[1]
        if self.df < FEWEST_DF:
            raise CannotServe(f"Too few subjects ({n}) to adjust for so much. Adjust for less.")
        ranked_score, ranked_values = _ranks(score[:, None]), _ranks(values)
        within, left = residuals(ranked_score, members), residuals(ranked_score, self.known)
        if not varies(within, ranked_score)[0]:
            raise CannotServe(CONSTANT_SCORE)
        if MOST_INFLATION * (left**2).sum() < (within**2).sum():
            raise Inseparable("The covariates all but coincide with the score, so there is no test.")
        self.score = _unit(left)[:, 0]
        left = residuals(ranked_values, self.known)
        self.testable = varies(left, ranked_values)
        self.values = np.where(self.testable, _unit(left), 0)

    @property
    def rho(self) -> np.ndarray:
        """Of each feature; NaN if it does not vary."""
        return np.where(self.testable, np.clip(self.score @ self.values, -1, 1), np.nan)

    def shuffled(self, orders: np.ndarray) -> np.ndarray:
        """Return ρ with the score in each order.

        Parameters
        ----------
        orders : (draws, subjects) int array

        Returns
        -------
        (draws, features) array
        """
        scores = self.score[orders]
        unexplained = 1 - ((scores @ self.known) ** 2).sum(axis=1, keepdims=True)
        return scores / np.sqrt(np.maximum(unexplained, 1e-12)) @ self.values

    def t(self, rho: np.ndarray) -> np.ndarray:
        """Return the t of a ρ, on `df` degrees of freedom.

        Parameters
        ----------
        rho : (...) array

        Returns
        -------
        (...) array
        """
        return rho * np.sqrt(self.df / np.maximum(1 - rho**2, 1e-12))

    def evidence(self, rho: np.ndarray) -> np.ndarray:
        """Return the size of a ρ as a normal deviate, so that features with more and fewer subjects are on one scale.

        Parameters
        ----------
        rho : (...) array

        Returns
        -------
        (...) array
        """
        return np.sqrt((self.df - 0.5) * np.log1p(self.t(rho) ** 2 / self.df))


def varying(scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Say who has a score, in a group whose scores are not all the same.

    Parameters
    ----------
    scores : (subjects, features) array, any unit
    labels : (subjects,) int array

    Returns
    -------
    (subjects, features) bool array
    """
    found = np.isfinite(scores)
    for group in np.unique(labels):
        own = scores[labels == group]
        found[labels == group] &= np.fmax.reduce(own) > np.fmin.reduce(own)
    return found


@dataclass(frozen=True, eq=False)
class _Part:
    """Features that share their subjects, score and covariates."""

    features: np.ndarray
    present: np.ndarray
    partial: Partial | CannotServe


def _parts(data: Scored) -> Iterator[_Part]:
    complete = np.isfinite(data.values if data.baselines is None else data.values + data.baselines)
    scores = np.where(complete, data.scores, np.nan)
    counted = varying(scores, data.labels)
    for features in alike(scores if data.baselines is None else np.vstack([scores, data.baselines])):
        first = features[0]
        present, known = counted[:, first], data.covariates
        if not present.any():  # Partial says whether they are too few, or their score is constant
            present = np.isfinite(scores[:, first])
        if data.baselines is not None:
            known = np.column_stack([known, data.baselines[:, first]])
        try:
            values = data.values[np.ix_(present, features)]
            yield _Part(
                features, present, Partial(values, scores[present, first], data.labels[present], known[present])
            )
        except CannotServe as reason:
            yield _Part(features, present, reason)


def correlations(data: Scored) -> np.ndarray:
    """Return each feature's ρ, or NaN where it has no test.

    Parameters
    ----------
    data : Scored

    Returns
    -------
    (features,) array
    """
    rho = np.full(data.values.shape[1], np.nan)
    for part in _parts(data):
        if isinstance(part.partial, Partial):
            rho[part.features] = part.partial.rho
    return rho


def correlate_features(data: Scored) -> tuple[np.ndarray, FeatureTest]:
    """Test each feature's ρ, corrected by the maximum statistic. Raise CannotServe if no feature has a test.

    Parameters
    ----------
    data : Scored

    Returns
    -------
    rho : (features,) array
    test : FeatureTest of (features,) arrays

    References
    ----------
    Freedman and Lane (1983); Westfall and Young (1993).
    """
    orders = within_groups(data.labels)
    maxima = np.zeros(len(orders))
    rho, statistic, evidence = np.full((3, data.values.shape[1]), np.nan)
    refusal = CannotServe(CONSTANT)
    for part in _parts(data):
        partial = part.partial
        if isinstance(partial, CannotServe):
            refusal = partial
            continue
        rho[part.features] = partial.rho
        statistic[part.features], evidence[part.features] = partial.t(partial.rho), partial.evidence(partial.rho)
        blocks = np.array_split(among(orders, part.present), min(1 + len(orders) * len(part.features) // _BLOCK, 100))
        largest = np.concatenate([np.abs(partial.shuffled(block)).max(axis=1) for block in blocks])
        maxima = np.maximum(maxima, partial.evidence(largest))
    if np.isnan(rho).all():
        raise refusal
    return rho, FeatureTest(statistic, p_values(evidence, maxima))


def correlate_each(data: Scored, inseparable: str) -> list[Effect]:
    """Test each feature's ρ on its own, with Bonett and Wright's interval less one subject per term taken out.

    Parameters
    ----------
    data : Scored
    inseparable : str
        The note for a feature whose covariates all but coincide with the score.

    Returns
    -------
    list of Effect
    """
    effects = {}
    for part in _parts(data):
        partial, n = part.partial, int(part.present.sum())
        if isinstance(partial, CannotServe):
            note = inseparable if isinstance(partial, Inseparable) else str(partial)
            effects |= dict.fromkeys(part.features, Effect(n, "ρ", note=note))
            continue
        shuffled = np.abs(partial.shuffled(within_groups(data.labels[part.present])))
        for feature, rho, null in zip(part.features, partial.rho, shuffled.T, strict=True):
            if np.isnan(rho):
                effects[feature] = Effect(n, "ρ", note=CONSTANT)
            else:
                effects[feature] = Effect(n, "ρ", *rho_interval(rho, partial.df), float(p_values(rho, null)))
    return [effects[feature] for feature in sorted(effects)]
