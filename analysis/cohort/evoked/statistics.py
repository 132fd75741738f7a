"""The cluster test of the evoked analysis. It runs in the pool."""

import numpy as np

from analysis.methods.clusters import Clusters, cluster_test, neighbours


def find_clusters(
    samples: list[np.ndarray],
    positions: np.ndarray,
    tail_p: float,
    permutations: int,
    covariates: list[np.ndarray] | None,
) -> Clusters:
    return cluster_test(samples, neighbours(positions), tail_p, permutations, covariates=covariates)
