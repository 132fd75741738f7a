from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from analysis.methods.coupling.graph import as_matrix, clustering, efficiency, lag_weights, strength

N = 12
PAIRS = list(combinations(range(N), 2))


@pytest.mark.parametrize("share", [1, 0.5, 0.12])
def test_the_three_measures_are_those_of_networkx(share):
    rng = np.random.default_rng(0)
    pairs = rng.random(len(PAIRS)) * (rng.random(len(PAIRS)) < share)
    graph = nx.empty_graph(N)
    graph.add_edges_from((*pair, {"weight": w, "length": 1 / w}) for pair, w in zip(PAIRS, pairs, strict=True) if w)
    assert nx.is_connected(graph) == (share > 0.2)
    paths = dict(nx.all_pairs_dijkstra_path_length(graph, weight="length"))
    weights = as_matrix(pairs)
    assert strength(weights) == pytest.approx([own / (N - 1) for _, own in graph.degree(weight="weight")])
    # networkx divides the weights by the largest.
    assert clustering(weights) == pytest.approx(pairs.max() * nx.average_clustering(graph, weight="weight"))
    assert efficiency(weights) == pytest.approx(np.mean([1 / paths[a].get(b, np.inf) for a, b in PAIRS]))
    assert efficiency(np.sign(weights)) == pytest.approx(nx.global_efficiency(graph))


def test_a_full_graph_and_a_star():
    full, star = as_matrix(np.array([[0.3] * len(PAIRS), [0.3 * (a == 0) for a, _ in PAIRS]]))
    assert [strength(full).mean(), clustering(full), efficiency(full)] == pytest.approx([0.3] * 3)
    assert clustering(star) == 0
    assert efficiency(star) == pytest.approx(0.3 * (N - 1 + (N - 1) * (N - 2) / 4) / len(PAIRS))


def test_the_weights_follow_the_plain_definition():
    windows = np.random.default_rng(0).normal(size=(8, 3, 64))
    directions = np.array([[1] * 8, [1, -1, -1, 1, 1, 1, -1, 1]])
    for own, found in zip(directions, lag_weights(windows, np.array([4, 5]), directions), strict=True):
        played = np.array([window[:, ::way] for window, way in zip(windows, own, strict=True)])
        spectra = np.fft.rfft((played - played.mean(axis=-1, keepdims=True)) * np.hanning(64))[..., 4:6]
        for (a, b), weight in zip(combinations(range(3), 2), found, strict=True):
            lags = (spectra[:, a] * spectra[:, b].conj()).imag
            products = np.array([lags[i] * lags[j] for i, j in combinations(range(8), 2) if j > i + 1])
            assert weight == pytest.approx(np.mean(products.sum(axis=0) / np.abs(products).sum(axis=0)))


def test_a_steady_lag_weighs_one_and_a_copy_or_a_flat_channel_nothing():
    phases = 2 * np.pi * (10 * np.arange(128) / 128 + np.random.default_rng(0).random((8, 1)))
    windows = np.stack([np.sin(phases), np.sin(phases - 1), 0.3 * np.sin(phases), 0 * phases], axis=1)
    (weights,) = lag_weights(windows.astype(np.float32), np.array([10]), np.ones((1, 8)))
    assert weights == pytest.approx([1, 0, 0, 1, 0, 0])
