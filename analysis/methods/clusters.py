"""Cluster permutation tests over time and sensors (Maris and Oostenveld 2007)."""

import itertools
import math
import warnings
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from analysis.methods.cluster_masses import Clusters, clusters_of
from analysis.methods.correlation import Partial, counted
from analysis.methods.linear import Model, residuals, varies
from analysis.methods.reporting import Report, unheard
from analysis.methods.sets import group_model, set_sums, shared
from analysis.methods.shuffling import Draws
from analysis.methods.statistics import ALPHA, distinct_splits


def can_reach_level(sizes: Sequence[int]) -> bool:
    """Say whether samples of these sizes can be rearranged in enough ways for any p-value to fall below ALPHA.

    Parameters
    ----------
    sizes : sequence of int

    Returns
    -------
    bool
    """
    if min(sizes, default=0) < 2:
        return False
    if len(sizes) == 1:
        return sizes[0] - 1 > -math.log2(ALPHA)
    return distinct_splits(sizes) > 1 / ALPHA


def neighbours(positions: np.ndarray) -> np.ndarray:
    """Return which sensors touch in a Delaunay triangulation.

    Parameters
    ----------
    positions : (sensors, 2) array, head radii

    Returns
    -------
    (sensors, sensors) bool array
        Each sensor touches itself, and one at NaN touches no other.
    """
    from scipy.spatial import Delaunay

    placed = np.flatnonzero(np.isfinite(positions).all(axis=1))
    # A ring outside the head lets one, two or collinear sensors be triangulated, and cuts long edges along the rim.
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ring = 1.5 * np.abs(positions[placed]).max(initial=1) * np.column_stack([np.cos(angles), np.sin(angles)])
    touching = np.eye(len(positions), dtype=bool)
    for triangle in Delaunay(np.vstack([positions[placed], ring])).simplices:
        corners = placed[triangle[triangle < len(placed)]]
        touching[np.ix_(corners, corners)] = True
    return touching


def _between(samples: Sequence[np.ndarray]) -> tuple[list[np.ndarray], Callable[..., np.ndarray]]:
    """The centred samples for MNE to shuffle, and their t or F. No shuffle changes the total sum of squares."""
    values = np.concatenate(samples)
    values = values - values[0]  # first, so that a point without variance is exactly zero
    values -= values.mean(axis=0)
    total = np.einsum("i...,i...->...", values, values).ravel()
    sizes = np.array([len(sample) for sample in samples])

    def statistic(*shuffled: np.ndarray) -> np.ndarray:
        sums = np.array([sample.sum(axis=0) for sample in shuffled])
        explained = (1 / sizes) @ sums**2
        within = np.where(total - explained > 1e-12 * total, total - explained, 0)  # anything less is rounding
        f = (explained / (len(sizes) - 1)) / (within / (len(values) - len(sizes)))
        found = np.sign(sums[0]) * np.sqrt(f) if len(sizes) == 2 else f
        # A shuffle that only reorders the rows of each sample must tie with the data, whatever the rounding.
        return found.astype(np.float32).astype(np.float64)

    return np.split(values, np.cumsum(sizes)[:-1]), statistic


def _freedman_lane(
    samples: Sequence[np.ndarray], covariates: Sequence[np.ndarray]
) -> tuple[list[np.ndarray], Callable[..., np.ndarray], int]:
    """The covariates' residuals for MNE to shuffle, the statistic of the whole model, and its degrees of freedom."""
    sizes = [len(sample) for sample in samples]
    model = Model.of_groups(np.repeat(np.arange(len(sizes)), sizes), np.concatenate(covariates))
    values = np.concatenate(samples)
    left = residuals(values, model.covariates)
    left = np.where(varies(left, values), left, 0)

    spread = model.spread(left.reshape(len(left), -1))

    def statistic(*shuffled: np.ndarray) -> np.ndarray:
        return np.nan_to_num(model.usual_statistic(np.concatenate(shuffled) * spread), posinf=0, neginf=0)

    return np.split(left / spread.reshape(left.shape), np.cumsum(sizes)[:-1]), statistic, model.df


def cluster_test(
    samples: Sequence[np.ndarray],
    adjacency: np.ndarray,
    tail_p: float,
    permutations: int,
    seed: int = 0,
    covariates: Sequence[np.ndarray] | None = None,
    report: Report = unheard,
    *,
    sets: Sequence[np.ndarray] | None = None,
    scores: Sequence[np.ndarray] | None = None,
    baselines: Sequence[np.ndarray] | None = None,
) -> Clusters:
    """Test one sample against zero, two or more against each other, or the samples' correlation with a score.

    Parameters
    ----------
    samples : sequence of (observations, sensors, times) arrays, any unit
    adjacency : (sensors, sensors) bool array
    tail_p : float
        Points enter a cluster where their t passes this p in either tail, or their F passes twice that, which is the
        same for two samples.
    permutations, seed : int
    covariates : sequence of (observations, covariates) arrays, any unit, optional
        One for each sample, to adjust for. A test against zero has none.
    report : Report
    sets : sequence of (observations,) int arrays, optional
        Who belongs together. Too few sets raise CannotServe.
    scores : sequence of (observations,) arrays, any unit, optional
        The test is then of Spearman's ρ within the samples, as a t. Too few or constant scores raise CannotServe.
    baselines : sequence of (observations, sensors, times) arrays, any unit, optional
        Each point's own covariate, in a test between samples.

    Returns
    -------
    Clusters
        Positive means above zero, the first sample above the second, or rising with the score.

    References
    ----------
    Maris and Oostenveld (2007); with covariates, Freedman and Lane (1983).
    """
    if baselines is not None and (scores is not None or len(samples) < 2):
        raise ValueError("Only a test between samples is adjusted for baselines.")
    together = None if sets is None else shared(np.concatenate(sets))
    if scores is None and together is None and baselines is None:
        return _by_mne(samples, adjacency, tail_p, permutations, seed, covariates, report)
    values = np.concatenate(samples).astype(float)
    if scores is None and together is not None and len(samples) == 1:
        return _by_mne([set_sums(values, together)], adjacency, tail_p, permutations, seed, None, report)

    labels = np.repeat(np.arange(len(samples)), [len(sample) for sample in samples])
    known = np.empty((len(values), 0)) if covariates is None else np.concatenate(covariates)
    points = values.reshape(len(values), -1)
    blocks = np.zeros(len(labels)) if scores is None else labels
    draws = Draws.of(blocks, together, permutations - 1, seed)
    if scores is None:
        model = group_model(labels, known, together)
        firsts = None if baselines is None else np.concatenate(baselines).reshape(points.shape)
        statistic, threshold = _modelled(model, points, firsts), _threshold(tail_p, len(samples), model.df)
    else:
        score = np.concatenate(scores).astype(float)
        kept = counted(score[:, None], labels)[:, 0]
        own_sets = None if together is None else together[kept]
        partial = Partial(points[kept], score[kept], labels[kept], known[kept], own_sets)
        statistic, threshold, draws = partial.t, _threshold(tail_p, 1, partial.df), draws.among(kept)

    def maps() -> Iterator[np.ndarray]:
        for done, draw in enumerate(draws.batches(1), start=1):
            report(done / len(draws))
            yield statistic(draw).reshape(values.shape[1:])

    with np.errstate(divide="ignore", invalid="ignore"):
        return clusters_of(maps(), adjacency, threshold)


def _threshold(tail_p: float, n_samples: int, freedom: int) -> float:
    from scipy import stats

    return float(stats.f.isf(2 * tail_p, n_samples - 1, freedom) if n_samples > 2 else stats.t.isf(tail_p, freedom))


def _slopes(values: np.ndarray, on: np.ndarray) -> np.ndarray:
    """Of each column on its own column of residuals; 0 where those are all zero."""
    return (values * on).sum(axis=0) / np.maximum((on**2).sum(axis=0), 1e-100)


def _modelled(model: Model, values: np.ndarray, baselines: np.ndarray | None) -> Callable[[Draws], np.ndarray]:
    """The statistic of one draw of the residuals, for (observations, points).

    With baselines, the differences and residuals are those of each point's ANCOVA. The error leaves out the doubt
    about the baseline's slope; it does so in every draw, so p allows for it.
    """
    left = residuals(values, model.covariates)
    if baselines is not None:
        within = model.errors(baselines)
        usable = varies(within, baselines)
        within, first = usable * within, usable * residuals(baselines, model.covariates)
        left = left - first * _slopes(left, first)
    left = np.where(varies(left, values), left, 0)
    spread = model.spread(left)

    def statistic(draw: Draws) -> np.ndarray:
        drawn = draw.apply(left, spread)
        return model.usual_statistic(drawn if baselines is None else drawn - first * _slopes(drawn, within))

    return statistic


def _by_mne(
    samples: Sequence[np.ndarray],
    adjacency: np.ndarray,
    tail_p: float,
    permutations: int,
    seed: int,
    covariates: Sequence[np.ndarray] | None,
    report: Report,
) -> Clusters:
    """The test of independent observations, against zero or between samples."""
    from mne.stats import permutation_cluster_1samp_test, permutation_cluster_test
    from scipy import sparse

    data = [np.ascontiguousarray(sample.transpose(0, 2, 1), dtype=np.float64) for sample in samples]
    freedom = sum(map(len, data)) - len(data)
    if covariates is not None:
        data, between, freedom = _freedman_lane(data, covariates)
    elif len(data) > 1:
        data, between = _between(data)
    calls, runs = itertools.count(1), 2 if len(data) == 2 else 1

    def reporting(*shuffled: np.ndarray) -> np.ndarray:
        report(min(next(calls) / (runs * permutations), 1))
        return between(*shuffled)

    omnibus = len(data) > 2
    threshold = _threshold(tail_p, len(data), freedom)
    options = {
        "threshold": threshold,
        "n_permutations": permutations,
        "tail": 1 if omnibus else 0,
        "adjacency": sparse.coo_array(adjacency),
        "buffer_size": None,
        "verbose": "error",
    }

    def shuffle(statistic: Callable[..., np.ndarray]) -> tuple:
        return permutation_cluster_test(data, stat_fun=statistic, rng=np.random.default_rng(seed), **options)

    # A point without variance has no t, and joins no cluster.
    with warnings.catch_warnings(), np.errstate(divide="ignore", invalid="ignore"):
        warnings.filterwarnings("ignore", "No clusters found")
        if len(data) == 1:
            statistic, found, p_values, _ = permutation_cluster_1samp_test(
                data[0], rng=np.random.default_rng(seed), **options
            )
        else:
            statistic, found, p_values, null = shuffle(reporting)
        if len(data) == 2 and len(found):
            # Of each shuffle MNE keeps the largest signed mass, which overlooks a heavier negative cluster and doubles
            # the false findings. The same shuffles with the sign turned give the other tail.
            *_, turned = shuffle(lambda *shuffled: -reporting(*shuffled))
            heaviest = np.maximum(np.abs(null), np.abs(turned))
            p_values = np.array([np.mean(heaviest >= abs(statistic[points].sum()) * (1 - 1e-9)) for points in found])

    masses = np.array([statistic[points].sum() for points in found])
    order = np.argsort(-np.abs(masses), kind="stable")
    labels = np.zeros(statistic.shape, dtype=np.int32)
    for number, index in enumerate(order, start=1):
        labels[found[index]] = number
    statistic = np.nan_to_num(statistic, posinf=0, neginf=0)
    return Clusters(statistic.T, labels.T, masses[order], p_values[order], threshold)
