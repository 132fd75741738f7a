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
from analysis.methods.sets import SetModel, shared
from analysis.methods.shuffling import Draws, alike, p_values
from analysis.methods.statistics import ALPHA, CONSTANT, Effect, FeatureTest, rho_interval, unit_ranks

FEWEST_SUBJECTS = 5
CONSTANT_SCORE = "The score does not vary within any group, so there is no test."
_BLOCK = 200_000  # draws × subjects × features at once
_LARGEST_T = 1e5  # that of a perfect correlation, whatever the rounding


class Scored(NamedTuple):
    """What is correlated, in any unit."""

    values: np.ndarray  # (subjects, features)
    scores: np.ndarray  # (subjects, features): each feature's score
    labels: np.ndarray  # (subjects,) int: the group
    covariates: np.ndarray  # (subjects, covariates)
    baselines: np.ndarray | None = None  # (subjects, features): each feature's own covariate
    sets: np.ndarray | None = None  # (subjects,) int: who belongs together


def _ranks(table: np.ndarray) -> np.ndarray:
    """Of each column. A constant has none, and becomes zero."""
    return np.nan_to_num(np.array([unit_ranks(column) for column in table.T]).reshape(-1, len(table)).T)


def _unit(table: np.ndarray) -> np.ndarray:
    return table / np.maximum(np.linalg.norm(table, axis=0), 1e-100)


class Partial:
    """The ranks of one score and of complete features, less what groups and covariates explain of them.

    It raises CannotServe if they allow no test.
    """

    def __init__(
        self, values: np.ndarray, score: np.ndarray, labels: np.ndarray, covariates: np.ndarray, sets: np.ndarray | None
    ) -> None:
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
            raise CannotServe(f"Too few subjects ({n}) for this many covariates. Adjust for fewer covariates.")
        ranked_score, ranked_values = _ranks(score[:, None]), _ranks(values)
        within, left = residuals(ranked_score, members), residuals(ranked_score, self.known)
        if not varies(within, ranked_score)[0]:
            raise CannotServe(CONSTANT_SCORE)
        if MOST_INFLATION * (left**2).sum() < (within**2).sum():
            raise Inseparable("The covariates almost fully predict the score, so there is no test.")
        self.score = _unit(left)[:, 0]
        left = residuals(ranked_values, self.known)
        self.testable = varies(left, ranked_values)
        self.values = np.where(self.testable, _unit(left), 0)
        self.by_sets = None if sets is None else SetModel(self.score[:, None], self.known, sets)

    @property
    def rho(self) -> np.ndarray:
        """Of each feature; NaN if it does not vary."""
        return np.where(self.testable, np.clip(self.score @ self.values, -1, 1), np.nan)

    def t(self, draws: Draws) -> np.ndarray:
        """Return each draw's t, on `df` degrees of freedom; 0 for a feature that does not vary.

        Parameters
        ----------
        draws : Draws

        Returns
        -------
        (draws, features) array
        """
        if self.by_sets:
            with np.errstate(divide="ignore", invalid="ignore"):
                t = self.by_sets.usual_statistic(draws.apply(self.values, np.ones_like(self.values)))
            return np.clip(t, -_LARGEST_T, _LARGEST_T).reshape(len(draws), -1)
        scores = self.score[draws.table]
        unexplained = 1 - ((scores @ self.known) ** 2).sum(axis=1, keepdims=True)
        rho = scores / np.sqrt(np.maximum(unexplained, 1e-12)) @ self.values
        return rho * np.sqrt(self.df / np.maximum(1 - rho**2, self.df / _LARGEST_T**2))

    def batches(self, draws: Draws) -> Iterator[np.ndarray]:
        """Give `t` for a few draws at a time, so that it takes little memory.

        Parameters
        ----------
        draws : Draws

        Yields
        ------
        (some draws, features) array
        """
        return map(self.t, draws.batches(_BLOCK // self.values.size))

    def evidence(self, t: np.ndarray) -> np.ndarray:
        """Return the size of a t as a normal deviate, so that features with more and fewer subjects are on one scale.

        Parameters
        ----------
        t : (...) array

        Returns
        -------
        (...) array

        References
        ----------
        Wallace (1959).
        """
        return np.sqrt((self.df - 0.5) * np.log1p(t**2 / self.df))

    @property
    def widening(self) -> np.ndarray:
        """How many times wider the sets make each feature's interval."""
        from scipy.special import stdtrit

        if not self.by_sets:
            return np.ones(len(self.testable))
        with np.errstate(divide="ignore", invalid="ignore"):
            found = self.by_sets.fit(self.values)
        usual_error = np.sqrt(np.maximum(1 - self.rho**2, 1e-12) / self.df)
        return found.error * stdtrit(found.df, 1 - ALPHA / 2) / (usual_error * stdtrit(self.df, 1 - ALPHA / 2))


def counted(scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Say who has a score, in a group whose scores are not all the same.

    Where there is no such group, it is all who have a score, so that Partial can say why they have no test.

    Parameters
    ----------
    scores : (subjects, features) array, any unit
    labels : (subjects,) int array

    Returns
    -------
    (subjects, features) bool array
    """
    scored = np.isfinite(scores)
    found = scored.copy()
    for group in np.unique(labels):
        own = scores[labels == group]
        found[labels == group] &= np.fmax.reduce(own) > np.fmin.reduce(own)
    return np.where(found.any(axis=0), found, scored)


@dataclass(frozen=True, eq=False)
class _Part:
    """Features that share their subjects, score and covariates."""

    features: np.ndarray
    present: np.ndarray
    partial: Partial | CannotServe


def _parts(data: Scored) -> Iterator[_Part]:
    complete = np.isfinite(data.values if data.baselines is None else data.values + data.baselines)
    scores = np.where(complete, data.scores, np.nan)
    tested = counted(scores, data.labels)
    for features in alike(scores if data.baselines is None else np.vstack([scores, data.baselines])):
        first = features[0]
        present, known = tested[:, first], data.covariates
        if data.baselines is not None:
            known = np.column_stack([known, data.baselines[:, first]])
        values, score = data.values[np.ix_(present, features)], scores[present, first]
        sets = None if data.sets is None else data.sets[present]
        try:
            yield _Part(features, present, Partial(values, score, data.labels[present], known[present], sets))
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
    for part in _parts(data._replace(sets=None)):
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
    data = data._replace(sets=shared(data.sets))
    draws = Draws.of(data.labels, data.sets)
    maxima = np.zeros(len(draws))
    rho, statistic, evidence = np.full((3, data.values.shape[1]), np.nan)
    refusal = CannotServe(CONSTANT)
    for part in _parts(data):
        partial = part.partial
        if isinstance(partial, CannotServe):
            refusal = partial
            continue
        rho[part.features] = partial.rho
        own = draws.among(part.present)
        t = np.where(partial.testable, next(partial.batches(own))[0], np.nan)
        statistic[part.features], evidence[part.features] = t, partial.evidence(t)
        largest = np.concatenate([np.abs(batch).max(axis=1) for batch in partial.batches(own)])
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
    data = data._replace(sets=shared(data.sets))
    draws = Draws.of(data.labels, data.sets)
    effects: dict[int, Effect] = {}
    for part in _parts(data):
        partial, n = part.partial, int(part.present.sum())
        if isinstance(partial, CannotServe):
            note = inseparable if isinstance(partial, Inseparable) else str(partial)
            effects |= dict.fromkeys(part.features, Effect(n, "ρ", note=note))
            continue
        t = np.abs(np.concatenate(list(partial.batches(draws.among(part.present)))))
        for feature, rho, widening, null in zip(part.features, partial.rho, partial.widening, t.T, strict=True):
            if np.isnan(rho):
                effects[feature] = Effect(n, "ρ", note=CONSTANT)
            else:
                p_value = float(p_values(null[0], null))
                effects[feature] = Effect(n, "ρ", *rho_interval(rho, partial.df, widening), p_value)
    return [effects[feature] for feature in sorted(effects)]
