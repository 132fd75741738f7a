import numpy as np
import pytest
from mne.time_frequency import tfr_array_morlet

from analysis.methods.event_power import chance_consistency, consistency, decibels, morlet_transform, trial_decibels

FREQS = np.array([4.0, 10, 25, 45])
CYCLES = np.array([2.0, 3, 12.5, 3])


def noise(rng, *shape):
    """The wavelet coefficients of Gaussian noise."""
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)).astype(np.complex64)


@pytest.mark.parametrize("sfreq", [128, 500])
def test_the_transform_is_mnes_up_to_a_factor_for_each_frequency_even_at_the_edges(sfreq):
    epochs = 30 + np.random.default_rng(0).normal(size=(3, 2, 2 * sfreq)).cumsum(axis=-1)
    expected = tfr_array_morlet(epochs, sfreq, FREQS, CYCLES, zero_mean=True, decim=3)
    found = np.stack([*morlet_transform(epochs, sfreq, FREQS, CYCLES, np.arange(0, 2 * sfreq, 3) / sfreq)], axis=1)
    found, expected = (own / np.abs(own).max(axis=(0, 1, 3), keepdims=True) for own in (found, expected))
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_a_cosine_gives_half_its_amplitude_and_its_phase_between_the_samples():
    times = np.array([0.9013, 1.1077])
    epochs = 8 * np.cos(2 * np.pi * 10 * np.arange(256) / 128)[None, None]
    (found,) = morlet_transform(epochs, 128, np.array([10.0]), np.array([5.0]), times)
    np.testing.assert_allclose(found[0, 0], 4 * np.exp(2j * np.pi * 10 * times), atol=1e-3)


def test_half_the_amplitude_is_six_db_less():
    coefficients = noise(np.random.default_rng(0), 9, 1, 1) * np.array([1, 1, 0.5], np.float32)
    baseline = np.array([[True, True, False]])
    for found in [*decibels(coefficients, baseline), *trial_decibels(coefficients, baseline)]:
        assert found[0] == pytest.approx([0, 0, -6.0206], abs=1e-3)


@pytest.mark.parametrize("n", [5, 10, 20])
def test_the_unbiased_db_does_not_depend_on_the_number_of_trials(n):
    """Each row is an experiment: a baseline of three times, then no change, then a wave with 9 times their power."""
    coefficients = noise(np.random.default_rng(n), n, 40_000, 5) + np.array([0, 0, 0, 0, np.sqrt(18)], np.float32)
    plain, unbiased = (own.mean(axis=0) for own in decibels(coefficients, np.arange(5)[None] < 3))
    assert unbiased[3:] == pytest.approx([0, 10], abs=0.25 / n)  # the logarithm's own bias is 2.2 / n
    assert plain[3] == pytest.approx(-4.34 / (3 * n), rel=0.3)  # 1/2n at the time, less 1/6n in the baseline


def test_consistency_has_the_chance_level_and_spread_of_the_trials_that_it_uses():
    for n in (8, 13, 50):
        found = consistency(noise(np.random.default_rng(n), n, 1, 20_000), 8)
        assert found.mean() == pytest.approx(chance_consistency(8), abs=0.006)
        assert np.sqrt((found**2).mean()) == pytest.approx(8**-0.5, abs=0.004)


def test_consistency_ignores_amplitude_and_spreads_its_trials_over_the_recording():
    turning = np.array([1, 2, 3, -4, -5, -6], np.complex64)[:, None, None]
    assert consistency(np.abs(turning) * 1j, 3) == pytest.approx(1)
    assert consistency(turning, 2) == pytest.approx(0)
