import itertools

import numpy as np
import pytest
from scipy import signal

from analysis import InputError, channel_significance
from analysis.methods.recurrence.significance import log_ratio, sides, significance_by_halves
from analysis.methods.spectra import band_power, peak_frequencies, power_density


def by_definition(epochs, epsilon):
    plots = np.abs(epochs[..., :, None] - epochs[..., None, :]) <= epsilon
    return np.mean([(a & b).mean(axis=(1, 2)) for a, b in itertools.combinations(plots, 2)], axis=0)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_significance_is_pyunicorns_joint_recurrence_rate():
    from pyunicorn.timeseries import JointRecurrencePlot

    epochs = np.random.default_rng(0).normal(size=(5, 2, 120)).astype(np.float32)
    expected = [
        np.mean(
            [
                JointRecurrencePlot(a, b, threshold=(0.3, 0.3), silence_level=2).recurrence_rate()
                for a, b in itertools.combinations(epochs[:, channel], 2)
            ]
        )
        for channel in range(2)
    ]
    np.testing.assert_allclose(channel_significance(epochs, 0.3), expected, rtol=1e-9)


@pytest.mark.parametrize("n", [2, 3, 4, 7, 14])
def test_distances_equal_to_epsilon_recur_in_the_whole_and_in_each_half(n):
    epochs = np.random.default_rng(n).integers(0, 6, size=(n, 3, 37))
    whole, first, second = significance_by_halves(epochs, 1)
    np.testing.assert_allclose(whole, by_definition(epochs, 1))
    for half, part in ((first, epochs[: n // 2]), (second, epochs[n // 2 :])):
        np.testing.assert_allclose(half, by_definition(part, 1) if len(part) > 1 else np.nan)


@pytest.mark.parametrize(
    ("epochs", "epsilon", "cause"),
    [
        (np.ones((1, 2, 9)), 1, "two epochs"),
        (np.ones((2, 9)), 1, "shape"),
        (np.full((2, 2, 9), np.nan), 1, "not finite"),
        (np.ones((2, 2, 9)), -1, "negative"),
    ],
)
def test_bad_input_is_named(epochs, epsilon, cause):
    with pytest.raises(InputError, match=cause):
        channel_significance(epochs, epsilon)


def test_a_larger_left_side_is_positive_and_left():
    ratio = log_ratio(np.array([3.0, 1.0, 50.0]), ["C3", "C4", "O1"], [("C3", "C4")])
    assert ratio == pytest.approx(np.log(3))
    assert list(sides([ratio, 0.1, -ratio], 0.1)) == ["left", "symmetric", "right"]


@pytest.mark.parametrize("samples", [256, 255])
def test_the_spectrum_is_scipys(samples):
    epochs = np.random.default_rng(0).normal(3, 1, size=(6, 2, samples))
    freqs, density = signal.periodogram(epochs, 128, "hann")
    ours = power_density(epochs, 128)
    np.testing.assert_allclose(ours[0], freqs)
    np.testing.assert_allclose(ours[1], density.mean(axis=0), atol=1e-15)


def test_the_spectrum_of_many_epochs_sums_to_their_mean_windowed_power():
    epochs = np.random.default_rng(0).normal(3, 1, size=(150, 2, 64)) * np.arange(1, 151)[:, None, None]
    window = np.sin(np.pi * np.arange(64) / 64) ** 2
    windowed = (epochs - epochs.mean(axis=2, keepdims=True)) * window
    freqs, density = power_density(epochs, 128)
    parseval = (windowed**2).mean(axis=(0, 2)) / (window**2).mean()
    np.testing.assert_allclose(density.sum(axis=1) * freqs[1], parseval)


def test_a_sine_has_half_its_squared_amplitude_in_its_own_band():
    epochs = 6 * np.sin(2 * np.pi * np.array([10, 11])[:, None, None] * np.arange(500) / 250)
    freqs, density = power_density(epochs, 250)
    assert band_power(freqs, density, 8, 13) == pytest.approx(18)
    assert band_power(freqs, density, 13, 30) == pytest.approx(0)
    assert np.isnan(band_power(freqs, density, 100, 140))
    assert peak_frequencies(epochs, 250).mean(axis=0) == pytest.approx(10.5)
