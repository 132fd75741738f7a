"""Tests that are adjusted for covariates, or whose subjects belong together.

The residuals of the covariates alone are shuffled in units of their group's spread, and the whole model is fitted to
each shuffle (after Freedman and Lane 1983). One row is one subject; NaN is a missing value; covariates are complete.
"""

import math
from collections.abc import Sequence

import numpy as np

from analysis.errors import CannotServe
from analysis.methods.linear import ROUNDING, Model, residuals, varies
from analysis.methods.sets import group_model, shared
from analysis.methods.shuffling import Draws, alike, p_values
from analysis.methods.statistics import CONSTANT, Effect, FeatureTest, hedges, require_enough, rho_interval, unit_ranks

_BLOCK = 50_000  # shuffled values held at once; few enough to stay in the processor's cache


def _shuffled_maxima(model: Model, left: np.ndarray, draws: Draws) -> np.ndarray:
    """The largest evidence over the features in each draw of the residuals."""
    spread = model.spread(left)
    maxima = []
    for batch in draws.batches(_BLOCK // left.size):
        evidence = model.evidence(batch.apply(left, spread)).reshape(len(batch), -1)
        maxima.append(np.fmax.reduce(np.abs(evidence), axis=1, initial=0))
    return np.concatenate(maxima)


def _stacked(groups: Sequence[np.ndarray], covariates: Sequence[np.ndarray]) -> tuple[np.ndarray, ...]:
    """Values, group numbers and covariates of the subjects who have any value."""
    values = np.concatenate(groups).astype(float)
    labels = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    measured = np.isfinite(values).any(axis=1)
    return values[measured], labels[measured], np.concatenate(covariates)[measured]


def _sets(groups: Sequence[np.ndarray], sets: Sequence[np.ndarray] | None) -> np.ndarray | None:
    """Those of the same subjects; None if none of them belong together."""
    return None if sets is None else shared(_stacked(groups, sets)[2])


def adjusted_features(
    groups: Sequence[np.ndarray],
    covariates: Sequence[np.ndarray],
    baselines: Sequence[np.ndarray] | None = None,
    sets: Sequence[np.ndarray] | None = None,
) -> tuple[np.ndarray, FeatureTest]:
    """Test groups in many features, corrected by the maximum statistic.

    Parameters
    ----------
    groups : sequence of (subjects, features) arrays, any unit
    covariates : sequence of (subjects, covariates) arrays
    baselines : sequence of (subjects, features) arrays, any unit, optional
        Each feature's own covariate.
    sets : sequence of (subjects,) int arrays, optional
        Who belongs together.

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
    together = _sets(groups, sets)
    group_model(labels, known, together)  # raises the reason if nothing can be tested

    draws = Draws.of(np.zeros(len(values)), together)
    maxima = np.zeros(len(draws))
    difference, statistic, evidence = np.full((3, values.shape[1]), np.nan)
    refusal = None
    for same_subjects in alike(np.isfinite(values)):
        present = np.isfinite(values[:, same_subjects[0]])
        if np.bincount(labels[present], minlength=len(groups)).min() < 2:
            continue
        own_draws, own_sets = draws.among(present), None if together is None else together[present]
        # These features share a model, unless each has a baseline of its own.
        for features in [same_subjects] if firsts is None else same_subjects[:, None]:
            own_known = (known if firsts is None else np.hstack([known, firsts[:, features]]))[present]
            try:
                model = group_model(labels[present], own_known, own_sets)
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
                maxima = np.maximum(maxima, _shuffled_maxima(model, left, own_draws))
            statistic[columns] = found.statistic
            if len(groups) == 2:
                difference[columns] = found.estimate
    if refusal and (firsts is not None or together is not None) and np.isnan(evidence).all():
        raise refusal
    return difference, FeatureTest(statistic, p_values(evidence, maxima))


def adjusted_groups(
    groups: Sequence[np.ndarray], covariates: Sequence[np.ndarray], sets: Sequence[np.ndarray] | None = None
) -> Effect:
    """Compare one value per subject. The effect is g in units of the residual deviation, or the partial η².

    Parameters
    ----------
    groups : sequence of (subjects,) arrays, any unit
    covariates : sequence of (subjects, covariates) arrays
    sets : sequence of (subjects,) int arrays, optional
        Who belongs together.

    Returns
    -------
    Effect
    """
    having = [number for number, group in enumerate(groups) if np.isfinite(group).any()]
    groups, covariates = [groups[number][:, None] for number in having], [covariates[number] for number in having]
    sets = None if sets is None else [sets[number] for number in having]
    n = sum(int(np.isfinite(group).sum()) for group in groups)
    name = "η²" if len(groups) > 2 else "g"
    p_value = float(adjusted_features(groups, covariates, sets=sets)[1].p_value[0])
    if math.isnan(p_value):
        return Effect(n, name, note=CONSTANT)
    values, labels, known = _stacked(groups, covariates)
    model = group_model(labels, known, _sets(groups, sets))
    unexplained = float((model.errors(values) ** 2).sum())
    if len(groups) > 2:
        return Effect(n, name, 1 - unexplained / float((residuals(values, known) ** 2).sum()), p_value=p_value)
    with np.errstate(divide="ignore", invalid="ignore"):
        difference, error, t, df = (float(field[0]) for field in model.fit(values))
    deviation = math.sqrt(unexplained / model.df)
    if not error > ROUNDING * deviation or not math.isfinite(t):
        return Effect(n, name, p_value=p_value)
    n_effective = (deviation / error) ** 2  # so that the interval rests on the robust error, as the test does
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
        maxima = _shuffled_maxima(model, left_b[:, None], Draws.of(np.zeros(n), None))
    return Effect(n, "ρ", *rho_interval(rho, model.df), float(p_values(maxima[:1], maxima)[0]))
