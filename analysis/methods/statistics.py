"""Permutation tests and effect sizes. One row is one subject; NaN is a missing value; every draw is seeded."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import CannotServe

ALPHA = 0.05
DRAWS = 4999
POWER = 0.8
_BLOCK = 10_000  # statistics computed at once; few enough to stay in the processor's cache
_FEWEST_DRAWS, _MOST_DRAWS = 100, 500  # in a block
CONSTANT = "The values do not vary, so there is no test."


@dataclass(frozen=True)
class Effect:
    """A test of one measure. `size` is Hedges' g, η² for three groups or more, or Spearman's ρ; `low` and `high` bound
    its 95% interval. Where there are too few subjects `p_value` is NaN, and `note` says so."""

    n: int
    name: str
    size: float = math.nan
    low: float = math.nan
    high: float = math.nan
    p_value: float = math.nan
    note: str = ""


@dataclass(frozen=True, eq=False)
class FeatureTest:
    """Per feature: Welch's t, paired t or F, and its p-value corrected by the maximum statistic. NaN if untestable."""

    statistic: np.ndarray
    p_value: np.ndarray


@functools.lru_cache(maxsize=4)
def shuffles(n: int, draws: int = DRAWS, seed: int = 0) -> np.ndarray:
    """Return seeded orders of n items, the first of them unshuffled.

    Parameters
    ----------
    n, draws, seed : int

    Returns
    -------
    (1 + draws, n) int array
    """
    orders = np.tile(np.arange(n, dtype=np.int16 if n < 2**15 else np.int32), (draws + 1, 1))
    orders[1:] = np.random.default_rng(seed).permuted(orders[1:], axis=1)
    return orders


@functools.lru_cache(maxsize=4)
def sign_flips(n: int, draws: int = DRAWS, seed: int = 0) -> np.ndarray:
    """Return signs for n items, the first of them all positive: all there are if they are few, otherwise a sample.

    Parameters
    ----------
    n, draws, seed : int

    Returns
    -------
    (at most 1 + draws, n) int array
    """
    if 2**n <= draws:
        return np.array(list(itertools.product([1, -1], repeat=n)))
    flips = np.random.default_rng(seed).choice(np.array([1, -1], np.int8), (draws + 1, n))
    flips[0] = 1
    return flips


def distinct_splits(sizes: Sequence[int]) -> int:
    """Count the ways to deal subjects into groups. Swapping whole groups of one size is no way.

    Parameters
    ----------
    sizes : sequence of int

    Returns
    -------
    int
    """
    arrangements = math.factorial(sum(sizes)) // math.prod(map(math.factorial, sizes))
    swaps = math.prod(math.factorial(sizes.count(size)) for size in set(sizes))
    return arrangements // swaps


def require_enough(sizes: Sequence[int]) -> None:
    """Raise CannotServe unless some outcome in groups of these sizes could reach the level.

    Parameters
    ----------
    sizes : sequence of int
    """
    if len(sizes) < 2:
        raise CannotServe("A test needs two groups, and there is only one.")
    if min(sizes) < 2 or distinct_splits(sizes) <= 1 / ALPHA:
        separator = " against " if len(sizes) == 2 else ", "
        raise CannotServe(f"Too few subjects for a test ({separator.join(map(str, sizes))}).")


@functools.lru_cache(maxsize=4)
def _relabellings(sizes: tuple[int, ...]) -> np.ndarray:
    """Group labels per draw, the true ones first: all of them if they are few, otherwise a random sample."""
    n = sum(sizes)
    if len(sizes) == 2 and math.comb(n, sizes[0]) <= DRAWS:
        firsts = np.array(list(itertools.combinations(range(n), sizes[0])))
        labels = np.ones((len(firsts), n), np.int8)
        np.put_along_axis(labels, firsts, 0, axis=1)
        return labels
    return np.repeat(np.arange(len(sizes), dtype=np.int8), sizes)[shuffles(n)]


def _max_statistic(
    statistic: Callable[[np.ndarray], np.ndarray], draws: np.ndarray, testable: np.ndarray, corrected: bool = True
) -> FeatureTest:
    step = min(max(_BLOCK // len(testable), _FEWEST_DRAWS), _MOST_DRAWS)
    with np.errstate(divide="ignore", invalid="ignore"):
        observed = np.where(testable, statistic(draws[:1])[0], np.nan)
        reached = np.abs(observed) * (1 - 1e-7)  # ties must survive rounding
        as_large = np.zeros(len(testable), int)
        for start in range(0, len(draws), step):
            block = np.abs(statistic(draws[start : start + step]))
            block = np.where(testable & ~np.isnan(block), block, 0)
            if corrected:
                as_large += len(block) - np.searchsorted(np.sort(block.max(axis=1)), reached)
            else:
                as_large += (block >= reached).sum(axis=0)
    return FeatureTest(observed, np.where(np.isnan(observed), np.nan, as_large / len(draws)))


def _spread(total: np.ndarray, squares: np.ndarray, n: np.ndarray) -> np.ndarray:
    """The sum of squares about the mean, with rounding noise in a constant sample set to zero."""
    spread = squares - total**2 / n
    return np.where(spread > 1e-12 * squares, spread, 0.0)


def compare_features(groups: Sequence[np.ndarray], corrected: bool = True) -> FeatureTest:
    """Test independent groups: Welch's t (first minus second) for two, F for more.

    Parameters
    ----------
    groups : sequence of (subjects, features) arrays, any unit
    corrected : bool
        Otherwise each p-value is that of its feature alone.

    Returns
    -------
    FeatureTest of (features,) arrays

    References
    ----------
    Welch (1947); Westfall and Young (1993).
    """
    groups = [group[np.isfinite(group).any(axis=1)] for group in groups]
    sizes = [len(group) for group in groups]
    require_enough(sizes)
    values = np.concatenate(groups).astype(float)
    present = np.isfinite(values)
    values = np.where(present, values, 0.0)
    values = np.where(present, values - values.sum(axis=0) / np.maximum(present.sum(axis=0), 1), 0.0)
    counted = present[:, :1] if present.all() else present  # without gaps, one count serves every feature
    moments = np.concatenate([counted, values, values**2], axis=1)
    starts = [counted.shape[1], counted.shape[1] + values.shape[1]]
    overall = moments.sum(axis=0)

    def statistic(labels: np.ndarray) -> np.ndarray:
        sums = [(labels == group).astype(float) @ moments for group in range(len(sizes) - 1)]
        n, total, squares = np.split(np.stack([*sums, overall - sum(sums)]), starts, axis=2)
        mean, spread = total / n, _spread(total, squares, n)
        if len(sizes) == 2:
            return (mean[0] - mean[1]) / np.sqrt((spread / (n - 1) / n).sum(axis=0))
        between = (n * mean**2).sum(axis=0) / (len(sizes) - 1)  # the values are centred, so the grand mean is 0
        within = spread.sum(axis=0) / (n.sum(axis=0) - len(sizes))
        return between / within

    enough = np.all([np.isfinite(group).sum(axis=0) >= 2 for group in groups], axis=0)
    varies = np.where(present, values, -np.inf).max(axis=0) > np.where(present, values, np.inf).min(axis=0)
    return _max_statistic(statistic, _relabellings(tuple(sizes)), enough & varies, corrected)


def compare_paired_features(differences: np.ndarray) -> FeatureTest:
    """Test within-subject differences against zero by flipping signs.

    Parameters
    ----------
    differences : (subjects, features) array, any unit

    Returns
    -------
    FeatureTest of (features,) arrays

    References
    ----------
    Westfall and Young (1993).
    """
    differences = differences[np.isfinite(differences).any(axis=1)]
    subjects = len(differences)
    if 2.0 ** (1 - subjects) >= ALPHA:
        raise CannotServe(f"Too few subjects for a paired test ({subjects}; it needs 6).")
    present = np.isfinite(differences)
    values = np.where(present, differences, 0.0)
    n, squares = present.sum(axis=0), (values**2).sum(axis=0)

    def statistic(signs: np.ndarray) -> np.ndarray:
        total = signs @ values
        return total / n / np.sqrt(_spread(total, squares, n) / (n - 1) / n)

    return _max_statistic(statistic, sign_flips(subjects), n >= 2)


def hedges(difference: float, deviation: float, df: float, n_effective: float) -> tuple[float, float, float]:
    """Hedges' g, and the interval of the true effect from the noncentral t distribution.

    Parameters
    ----------
    difference, deviation : float, in one unit
    df : float
    n_effective : float
        n₁n₂ / (n₁ + n₂) for two groups, and n for differences.

    Returns
    -------
    g, low, high : float, standard deviations

    References
    ----------
    Hedges (1981).
    """
    from scipy.special import nctdtrinc

    if df < 2 or not deviation > 1e-12 * abs(difference):
        return math.nan, math.nan, math.nan
    d, root = difference / deviation, math.sqrt(n_effective)
    unbias = math.exp(math.lgamma(df / 2) - math.lgamma((df - 1) / 2)) / math.sqrt(df / 2)
    low, high = nctdtrinc(df, [1 - ALPHA / 2, ALPHA / 2], d * root) / root
    return d * unbias, float(low), float(high)


def subjects_needed(size: float) -> int:
    """Subjects per group with whom a two-sided t test finds a true effect g of this size with probability POWER.

    Parameters
    ----------
    size : float, standard deviations

    Returns
    -------
    int
    """
    from scipy.special import nctdtr, ndtri, stdtrit

    by_normal_law = 2 * ((ndtri(1 - ALPHA / 2) + ndtri(POWER)) / size) ** 2  # always a little too few
    n = max(2, int(by_normal_law))
    while nctdtr(2 * n - 2, abs(size) * math.sqrt(n / 2), stdtrit(2 * n - 2, 1 - ALPHA / 2)) > 1 - POWER:
        n += 1
    return n


def _with_test(n: int, name: str, size: tuple[float, float, float], test: Callable[[], FeatureTest]) -> Effect:
    try:
        p_value = float(test().p_value[0])
    except CannotServe as reason:
        return Effect(n, name, *size, note=str(reason))
    return Effect(n, name, *size, p_value, note=CONSTANT if math.isnan(p_value) else "")


def compare_groups(groups: Sequence[np.ndarray]) -> Effect:
    """Compare one value per subject between groups; with two, a positive effect means that the first is larger.

    Parameters
    ----------
    groups : sequence of (subjects,) arrays, any unit

    Returns
    -------
    Effect
    """
    columns = [np.asarray(group, float)[:, None] for group in groups]
    return compare_each(columns or [np.empty((0, 1))])[0]


def compare_each(groups: Sequence[np.ndarray]) -> list[Effect]:
    """Do `compare_groups` for each feature. Those that the same subjects have share the work of their permutations.

    Parameters
    ----------
    groups : sequence of (subjects, features) arrays, any unit

    Returns
    -------
    list of Effect, one for each feature
    """
    alike = defaultdict(list)
    for feature, present in enumerate(np.isfinite(np.concatenate(groups)).T):
        alike[present.tobytes()].append(feature)
    effects = {}
    for features in alike.values():
        complete = [group[np.isfinite(group[:, features[0]])][:, features] for group in groups]
        complete = [group for group in complete if len(group)]
        try:
            p_values, refusal = compare_features(complete, corrected=False).p_value.tolist(), ""
        except CannotServe as reason:
            p_values, refusal = [math.nan] * len(features), str(reason)
        for place, (feature, p_value) in enumerate(zip(features, p_values, strict=True)):
            note = refusal or (CONSTANT if math.isnan(p_value) else "")
            effects[feature] = replace(_size([group[:, place] for group in complete]), p_value=p_value, note=note)
    return [effects[feature] for feature in sorted(effects)]


def _size(groups: Sequence[np.ndarray]) -> Effect:
    n = sum(map(len, groups))
    size = (math.nan, math.nan, math.nan)
    within = sum(len(group) * group.var() for group in groups)
    if len(groups) == 2 and min(map(len, groups)) > 1:
        first, second = groups
        pooled_deviation = math.sqrt(within / (n - 2))
        size = hedges(first.mean() - second.mean(), pooled_deviation, n - 2, len(first) * len(second) / n)
    elif len(groups) > 2 and (total := n * np.concatenate(groups).var()) > 0:
        size = (1 - within / total, math.nan, math.nan)
    return Effect(n, "η²" if len(groups) > 2 else "g", *size)


def compare_paired(differences: np.ndarray) -> Effect:
    """Test one difference per subject against zero; the effect is in units of the differences' deviation.

    Parameters
    ----------
    differences : (subjects,) array, any unit

    Returns
    -------
    Effect
    """
    kept = np.asarray(differences, float)[np.isfinite(differences)]
    n = len(kept)
    size = hedges(kept.mean(), kept.std(ddof=1), n - 1, n) if n > 2 else (math.nan, math.nan, math.nan)
    return _with_test(n, "g", size, lambda: compare_paired_features(kept[:, None]))


def unit_ranks(values: np.ndarray) -> np.ndarray:
    """Ranks, with ties at their mean, centred and scaled to length 1: the dot product of two is Spearman's ρ.

    Parameters
    ----------
    values : (subjects,) array, any unit

    Returns
    -------
    (subjects,) array
    """
    # Not scipy.stats.rankdata: the server correlates while it draws a page, and does not load scipy.stats.
    ordered = np.sort(values)
    ranks = (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")) / 2
    ranks -= ranks.mean()
    return ranks / (np.linalg.norm(ranks) or math.nan)


def rank_correlation(x: np.ndarray, y: np.ndarray) -> float:
    """Spearman's ρ over the complete pairs; NaN with fewer than three, or with a constant.

    Parameters
    ----------
    x, y : (subjects,) array, any unit

    Returns
    -------
    float
    """
    both = np.isfinite(x) & np.isfinite(y)
    return float(unit_ranks(x[both]) @ unit_ranks(y[both])) if both.sum() > 2 else math.nan


def rho_interval(rho: float, df: float, widening: float = 1) -> tuple[float, float, float]:
    """Spearman's ρ with its 95% interval.

    Parameters
    ----------
    rho : float
    df : float
        The number of subjects, less two, and less one for each covariate.
    widening : float
        How many times wider the interval is than that of independent subjects.

    Returns
    -------
    rho, low, high : float

    References
    ----------
    Bonett and Wright (2000).
    """
    centre = math.atanh(np.clip(rho, -1 + 1e-12, 1 - 1e-12))
    margin = widening * 1.96 * math.sqrt((1 + rho**2 / 2) / (df - 1))
    return float(rho), math.tanh(centre - margin), math.tanh(centre + margin)


def correlate(x: np.ndarray, y: np.ndarray) -> Effect:
    """Spearman's ρ with a permutation test and a 95% interval.

    Parameters
    ----------
    x, y : (subjects,) array, any unit

    Returns
    -------
    Effect

    References
    ----------
    Bonett and Wright (2000).
    """
    both = np.isfinite(x) & np.isfinite(y)
    n, rho = int(both.sum()), rank_correlation(x, y)
    if n < 5:
        return Effect(n, "ρ", rho, note=f"Too few subjects for a test ({n}; it needs 5).")
    if math.isnan(rho):
        return Effect(n, "ρ", note=CONSTANT)
    a, b = unit_ranks(x[both]), unit_ranks(y[both])
    test = _max_statistic(lambda orders: a[orders] @ b[:, None], shuffles(n), np.array([True]))
    return Effect(n, "ρ", *rho_interval(rho, n - 2), float(test.p_value[0]))


def mean_interval(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean over the first axis and its 95% t-interval, which is NaN where fewer than two values are present.

    Parameters
    ----------
    values : (subjects, ...) array, any unit

    Returns
    -------
    mean, low, high : (...) array, in that unit
    """
    from scipy.special import stdtrit

    n = np.isfinite(values).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.nansum(values, axis=0) / n
        error = np.sqrt(np.nansum((values - mean) ** 2, axis=0) / (n - 1) / n)
    margin = np.where(n > 1, stdtrit(np.maximum(n - 1, 1), 1 - ALPHA / 2) * error, np.nan)
    return mean, mean - margin, mean + margin
