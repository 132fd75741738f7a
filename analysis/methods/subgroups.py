"""Who resembles whom: principal components, an order by similarity, and whether people fall into two subgroups."""

import functools
from dataclasses import dataclass

import numpy as np

DIRECTIONS = 18  # in which a cut is tried, evenly over the half circle
SIMULATIONS = 999
FEWEST_PEOPLE = 12
FEWEST_IN_A_SUBGROUP, LEAST_SHARE = 4, 0.1
MOST_TO_REFINE = 300  # people; the best order of more takes too long


@dataclass(frozen=True, eq=False)
class Components:
    weights: np.ndarray  # (measures, 2); the rows of a table times these are its places
    loadings: np.ndarray  # (measures, 2), each measure's correlation with each component
    shares: np.ndarray  # (2,) of all variance


@dataclass(frozen=True, eq=False)
class Split:
    smaller: np.ndarray  # (people,) bool
    share: float  # of the variance along the cut's direction that lies between the two sides
    p_value: float


def first_components(table: np.ndarray) -> Components:
    """The first two principal components. Each has the sign that makes its largest weight positive.

    Parameters
    ----------
    table : (people, measures) array, any unit, with a mean of zero in each column

    Returns
    -------
    Components

    References
    ----------
    Pearson (1901), Philosophical Magazine 2, 559–572.
    """
    _, singular, rows = np.linalg.svd(table, full_matrices=False)
    weights = rows[:2].T
    weights = weights * np.sign(weights[np.abs(weights).argmax(axis=0), [0, 1]])
    loadings = weights * singular[:2] / np.linalg.norm(table, axis=0)[:, None]
    return Components(weights, loadings, singular[:2] ** 2 / (singular**2).sum())


def similarity_order(table: np.ndarray) -> np.ndarray:
    """The rows in an order in which neighbours are alike: the leaves of Ward's tree.

    Parameters
    ----------
    table : (rows, columns) array, any unit

    Returns
    -------
    (rows,) array of row numbers

    References
    ----------
    Ward (1963), Journal of the American Statistical Association 58, 236–244.
    """
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import pdist

    return leaves_list(linkage(pdist(table), "ward", optimal_ordering=len(table) <= MOST_TO_REFINE))


def _along_every_direction(places: np.ndarray) -> np.ndarray:
    """(directions, people), each with a mean of 0 and a sum of squares of 1."""
    rounded, _, _ = np.linalg.svd(places - places.mean(axis=0), full_matrices=False)
    angles = np.pi * np.arange(DIRECTIONS) / DIRECTIONS
    return np.column_stack([np.cos(angles), np.sin(angles)]) @ rounded.T


def _shares_between(along: np.ndarray) -> np.ndarray:
    """(directions, cuts): the share between the two sides, with 1, 2, … people below the cut."""
    n = along.shape[1]
    below = np.arange(1, n)
    shares = np.cumsum(np.sort(along), axis=1)[:, :-1] ** 2 * n / (below * (n - below))
    return np.where(np.minimum(below, n - below) >= max(FEWEST_IN_A_SUBGROUP, LEAST_SHARE * n), shares, 0)


@functools.lru_cache(maxsize=8)
def _by_chance(n: int) -> np.ndarray:
    """The best share in each of many single clouds of n people."""
    clouds = np.random.default_rng(0).uniform(size=(SIMULATIONS, n, 2))
    return np.array([_shares_between(_along_every_direction(cloud)).max() for cloud in clouds])


def best_split(places: np.ndarray) -> Split:
    """The straight cut that parts people best on their first two components, and how often chance does as well.

    Chance is a single cloud of the same covariance. It is flat, since of all shapes with one peak that parts best.
    Against a normal cloud, a cohort that is merely spread evenly would seem to have subgroups. Both components are
    scaled to equal spread first, so one cloud serves for any covariance.

    Parameters
    ----------
    places : (people, 2) array, any unit

    Returns
    -------
    Split

    References
    ----------
    The statistic is that of Engelman and Hartigan (1969), Journal of the American Statistical Association 64,
    1647–1648. The flat null is that of Hartigan and Hartigan (1985), Annals of Statistics 13, 70–84.
    """
    along = _along_every_direction(places)
    shares = _shares_between(along)
    direction, cut = np.unravel_index(shares.argmax(), shares.shape)
    is_above = along[direction] > np.sort(along[direction])[cut]
    as_good = (_by_chance(len(places)) >= shares.max()).sum()
    return Split(
        smaller=is_above if 2 * is_above.sum() <= len(places) else ~is_above,
        share=float(shares.max()),
        p_value=(1 + int(as_good)) / (1 + SIMULATIONS),
    )
