import itertools

import numpy as np

from analysis.methods.neighbours import average_correlations, exchange_gains, likeness, signal_links


def test_correlations_are_those_of_the_signal_under_the_average_reference():
    signal = np.random.default_rng(0).normal(size=(6, 200)) * np.arange(1, 7)[:, None]
    found = average_correlations(np.cov(signal - signal[2]))
    np.testing.assert_allclose(found, np.corrcoef(signal - signal.mean(axis=0)))


def test_each_gain_is_the_fall_in_misfit_when_that_exchange_is_made():
    rng = np.random.default_rng(1)
    links, usual = (signal_links(np.corrcoef(rng.normal(size=(7, 20)))) for _ in range(2))
    gains = exchange_gains(links, usual)
    for a, b in itertools.combinations(range(7), 2):
        order = np.arange(7)
        order[[a, b]] = b, a
        fall = ((links - usual) ** 2).sum() - ((links[order][:, order] - usual) ** 2).sum()
        np.testing.assert_allclose(gains[a, b], fall / (8 * 6))


def test_likeness_is_a_cosine():
    np.testing.assert_allclose(likeness(np.array([[3.0, 0], [1, 1]]), np.array([[-1.0, 0], [0, 2]])), [-1, 0.5**0.5])
