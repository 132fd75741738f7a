"""Clusters of a statistic that is given for each draw. It serves the tests whose draws MNE cannot make."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from analysis.methods.shuffling import p_values


@dataclass(frozen=True, eq=False)
class Clusters:
    """The clusters of one test, numbered from 1 by falling mass."""

    statistic: np.ndarray  # (sensors, times): t, or F for three samples or more
    labels: np.ndarray  # (sensors, times): the number of the cluster, 0 outside all
    masses: np.ndarray  # (clusters,): the summed statistic, with its sign
    p_values: np.ndarray
    threshold: float


def _find(statistic: np.ndarray, touching: np.ndarray, threshold: float) -> tuple[np.ndarray, np.ndarray]:
    """Each point's cluster, from 1 and 0 outside all, and the clusters' masses. `touching` is (2, pairs) of sensors."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    signs = np.where(np.abs(statistic) > threshold, np.sign(statistic), 0).astype(np.int8)
    inside = signs != 0
    # A run is an unbroken stretch of time at one sensor. Runs join where they meet at touching sensors.
    starts = inside & (np.diff(signs, prepend=0) != 0)
    runs = np.cumsum(starts).reshape(signs.shape) - 1
    one, other = touching
    meet = inside[one] & (signs[one] == signs[other])
    links = coo_array((np.ones(meet.sum()), (runs[one][meet], runs[other][meet])), shape=(starts.sum(),) * 2)
    labels = np.zeros(signs.shape, np.int32)
    labels[inside] = connected_components(links, directed=False)[1][runs[inside]] + 1
    return labels, np.bincount(labels.ravel(), statistic.ravel())[1:]


def clusters_of(statistics: Iterable[np.ndarray], adjacency: np.ndarray, threshold: float) -> Clusters:
    """Set the mass of each cluster of the data against the heaviest cluster of each draw, whatever its sign.

    Parameters
    ----------
    statistics : iterable of (sensors, times) arrays
        One for each draw, the data's own first.
    adjacency : (sensors, sensors) bool array
    threshold : float

    Returns
    -------
    Clusters

    References
    ----------
    Maris and Oostenveld (2007).
    """
    touching = np.array(np.triu(adjacency, 1).nonzero())
    finite = (np.nan_to_num(statistic, posinf=0, neginf=0) for statistic in statistics)
    observed = next(finite)
    labels, masses = _find(observed, touching, threshold)
    if not len(masses):
        return Clusters(observed, labels, masses, np.empty(0), threshold)
    heaviest = [np.inf, *(np.abs(_find(drawn, touching, threshold)[1]).max(initial=0) for drawn in finite)]
    order = np.argsort(-np.abs(masses), kind="stable")
    numbers = np.concatenate([[0], np.argsort(order) + 1]).astype(np.int32)
    return Clusters(observed, numbers[labels], masses[order], p_values(masses[order], np.array(heaviest)), threshold)
