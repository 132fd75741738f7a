"""One person against controls, with no assumption about how the values are distributed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

FEWEST_SPARE = 2  # degrees of freedom for the others' spread
Least = Sequence[float] | float | None


def _by_gaps(values: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield a mask of subjects, and the features of which just those have a value."""
    alike = defaultdict(list)
    for feature, present in enumerate(np.isfinite(values).T):
        alike[present.tobytes()].append(feature)
    for features in alike.values():
        yield np.isfinite(values[:, features[0]]), np.array(features)


def left_out_deviations(
    values: np.ndarray, covariates: np.ndarray, least_spread: Least = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return how far each subject lies from what all the other subjects predict for them.

    Parameters
    ----------
    values : (subjects, features) array, any unit
    covariates : (subjects, columns) array, any unit
    least_spread : (features,) array or float, the unit of `values`
        The others' standard deviation counts as at least this. Where it is still zero, everyone's stands in, the
        subject's own value included. With None, there is no deviation from others who all agree.

    Returns
    -------
    z, studentised : (subjects, features) arrays, the others' standard deviations
        The studentised residual also allows for how uncertain the prediction is. Both are NaN where a value is missing
        or the others cannot predict it.
    """
    design = np.column_stack([np.ones(len(values)), covariates - covariates.mean(axis=0)])
    z, studentised = np.full(values.shape, np.nan), np.full(values.shape, np.nan)
    for present, features in _by_gaps(values):
        if present.sum() < FEWEST_SPARE + 2:
            continue
        hat = design[present] @ np.linalg.pinv(design[present], rcond=1e-10)
        spare = present.sum() - round(np.trace(hat)) - 1
        if spare < FEWEST_SPARE:
            continue
        cells = np.ix_(present, features)
        centred = values[cells] - np.median(values[cells], axis=0)
        residual = centred - hat @ centred
        free = 1 - hat.diagonal()[:, None]
        free[free < 1e-9] = np.nan  # such as the only man, when sex is a covariate
        total = (residual**2).sum(axis=0)
        others = total - residual**2 / free
        spread = np.sqrt(np.where(others > 1e-12 * total, others, np.nan) / spare)
        if least_spread is not None:
            least = np.broadcast_to(least_spread, values.shape[1])[features]
            everyone = np.sqrt(np.where(total > 0, total, np.nan) / (spare + 1))
            spread = np.fmax(spread, np.where(np.isnan(spread) & (least == 0), everyone, least))
        z[cells] = residual / free / spread
        studentised[cells] = residual / np.sqrt(free) / spread
    return z, studentised


def rank_first(
    values: np.ndarray, covariates: np.ndarray, least_spread: Least = None
) -> tuple[np.ndarray, np.ndarray, int]:
    """Hold the first subject against the rest, who are the controls.

    Everyone is measured alike, against all the others, so a person who is like the controls is equally likely to take
    any rank.

    Parameters
    ----------
    values : (subjects, features) array, any unit
    covariates : (subjects, columns) array, any unit
    least_spread : (features,) array or float, the unit of `values`
        See `left_out_deviations`.

    Returns
    -------
    z : (features,) array, the controls' standard deviations
    as_far : (features,) int array
        The number of controls whose largest deviation anywhere is as large.
    n_controls : int
        Those who could be ranked.
    """
    z, studentised = left_out_deviations(values, covariates, least_spread)
    own, others = np.abs(studentised[0]), np.abs(studentised[1:])
    others = others[:, np.isfinite(own)]
    largest = np.fmax.reduce(others[np.isfinite(others).any(axis=1)], axis=1, initial=0)
    return z[0], (largest[:, None] >= own - 1e-9).sum(axis=0), len(largest)


def controls_like_first(values: np.ndarray, covariates: np.ndarray) -> np.ndarray:
    """Return the values that the controls would have, had they the first subject's covariates.

    Each is what the controls' straight line predicts for the first subject, plus that control's own residual. The
    residuals are widened for having been fitted, and for how uncertain the prediction is (Davison and Hinkley, 1997).

    Parameters
    ----------
    values : (subjects, features) array, any unit
    covariates : (subjects, columns) array, any unit

    Returns
    -------
    (subjects - 1, features) array, the unit of `values`
        Without covariates, the controls' own values. NaN where the controls cannot predict the first subject.
    """
    controls = values[1:]
    if not covariates.shape[1]:
        return controls
    design = np.column_stack([np.ones(len(values)), covariates - covariates.mean(axis=0)])
    moved = np.full(controls.shape, np.nan)
    for present, features in _by_gaps(controls):
        if (n := present.sum()) <= FEWEST_SPARE:
            continue
        known = design[1:][present]
        inverse = np.linalg.pinv(known, rcond=1e-10)
        hat, weights = known @ inverse, design[0] @ inverse
        if n - round(np.trace(hat)) < FEWEST_SPARE or not np.allclose(weights @ known, design[0], atol=1e-6):
            continue
        free = 1 - hat.diagonal()[:, None]
        free[free < 1e-9] = np.nan
        widening = np.sqrt((1 + weights @ weights) / free * (n - 1) / (n + 1))  # 1 if no covariate varies
        cells = np.ix_(present, features)
        moved[cells] = weights @ controls[cells] + widening * (controls[cells] - hat @ controls[cells])
    return moved
