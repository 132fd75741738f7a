import math

import antropy
import numpy as np
import pytest

from analysis.methods.complexity import fluctuation_exponent, lempel_ziv, on_common_grid, permutation_entropy
from tests.clinic import coloured


@pytest.fixture(params=[400, 1001])
def signals(request):
    """From white noise to a random walk."""
    rng = np.random.default_rng(0)
    return np.array([coloured(rng, (3, request.param), slope=slope) for slope in (0, 1, 2)])


def each(method, signals):
    return np.apply_along_axis(method, -1, signals)


def test_lempel_ziv_is_antropys(signals):
    expected = each(lambda x: antropy.lziv_complexity((x > np.median(x)).astype(int), normalize=True), signals)
    assert lempel_ziv(signals) == pytest.approx(expected)


@pytest.mark.parametrize("order", [3, 4, 5])
def test_permutation_entropy_is_antropys(signals, order):
    expected = each(lambda x: antropy.perm_entropy(x, order, normalize=True), signals)
    assert permutation_entropy(signals, order) == pytest.approx(expected)


def test_the_fluctuation_exponent_is_antropys(signals):
    assert fluctuation_exponent(signals) == pytest.approx(each(antropy.detrended_fluctuation, signals))


@pytest.mark.parametrize(
    "phrases", ["0 001 10 100 1000 101 1111", "1 0 01 1110 1100 0010 0", "0 1 01010101010101", "0 00000001 1111111"]
)
def test_lempel_ziv_counts_the_phrases_of_a_parsing_by_hand(phrases):
    bits = np.array(list(phrases.replace(" ", "")), float)
    if bits.mean() > 0.5:  # so that the median parts the two values; the count is the same
        bits = 1 - bits
    assert lempel_ziv(bits) == pytest.approx(len(phrases.split()) * math.log2(len(bits)) / len(bits))


def test_permutation_entropy_of_known_orders():
    assert permutation_entropy(np.arange(50.0)) == 0
    # Its five runs rise twice, fall and rise once, and rise and fall below the start twice.
    bits = -2 * 0.4 * math.log2(0.4) - 0.2 * math.log2(0.2)
    assert permutation_entropy(np.array([4.0, 7, 9, 10, 6, 11, 3])) == pytest.approx(bits / math.log2(6))


def test_white_noise_and_a_random_walk_give_their_closed_forms():
    white = np.random.default_rng(1).normal(size=(8, 20_000))
    walk = white.cumsum(axis=1)
    assert lempel_ziv(white[0]) == pytest.approx(1, abs=0.04)
    assert permutation_entropy(white) == pytest.approx(1, abs=0.001)
    # A walk rises twice, or falls twice, with a chance of 1/4; each other order has 1/8.
    assert permutation_entropy(walk) == pytest.approx(2.5 / math.log2(6), abs=0.005)
    assert fluctuation_exponent(white).mean() == pytest.approx(0.5, abs=0.02)
    assert fluctuation_exponent(walk).mean() == pytest.approx(1.5, abs=0.02)


def test_a_flat_signal_has_no_exponent():
    assert np.isnan(fluctuation_exponent(np.ones(400)))


@pytest.mark.parametrize("rate", [100, 128, 250])
def test_the_common_grid_holds_the_bands_waves_at_its_own_times(rate):
    def wave(hz, rate):
        return np.cos(2 * np.pi * hz * (np.arange(4 * rate) + 0.5) / rate)

    signal = 7 + wave(1, rate) + 2 * wave(2, rate) + 3 * wave(30, rate) + wave(31, rate)
    assert on_common_grid(signal, rate, (2, 30), 400) == pytest.approx(2 * wave(2, 100) + 3 * wave(30, 100), abs=1e-9)
