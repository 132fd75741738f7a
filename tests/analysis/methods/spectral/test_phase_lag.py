import tracemalloc

import numpy as np
import pytest

from analysis.errors import UnusableRecording
from analysis.methods.spectral.phase_lag import debiased_wpli, mean_wpli

SFREQ, ALPHA = 125, (8, 13)


def noise(*shape):
    return np.random.default_rng(0).standard_normal((*shape, 2 * SFREQ))


def test_it_equals_mne_connectivity():
    from mne_connectivity import spectral_connectivity_epochs

    epochs = noise(20, 4)
    epochs[:, 1] += np.roll(epochs[:, 0], 3, axis=-1)
    expected = spectral_connectivity_epochs(
        epochs,
        method="wpli2_debiased",
        indices=np.triu_indices(4, 1),
        sfreq=SFREQ,
        mode="fourier",
        fmin=8,
        fmax=12.75,
        faverage=True,
        verbose="error",
    ).get_data()[:, 0]
    np.testing.assert_allclose(debiased_wpli(epochs, SFREQ, ALPHA).value, expected, atol=1e-10)
    unresolved, beyond_half_the_rate = (10.1, 10.4), (50, 70)
    means = mean_wpli(epochs, SFREQ, [unresolved, (4, 10), ALPHA, beyond_half_the_rate])
    np.testing.assert_allclose(means[[0, 2, 3]], [np.nan, expected.mean(), np.nan], atol=1e-10)


def test_a_delay_is_found_with_its_lag():
    epochs = noise(40, 2)
    epochs[:, 1] = 0.3 * epochs[:, 1] + np.roll(epochs[:, 0], 3, axis=-1)
    found = debiased_wpli(epochs, SFREQ, ALPHA)
    assert found.value[0] > 0.9 > 0.2 > found.surrogate
    assert found.lag[0] == pytest.approx(2 * np.pi * 10.25 * 3 / SFREQ, abs=0.05)


def test_sources_that_are_mixed_without_delay_pass_the_surrogate_level_by_chance_only():
    mixing = np.eye(30) + 0.3 * np.eye(30, k=1) + 0.02
    found = debiased_wpli(mixing @ noise(40, 30), SFREQ, ALPHA)
    assert found.value.mean() == pytest.approx(0, abs=0.005)
    assert np.mean(found.value > found.surrogate) == pytest.approx(0.05, abs=0.03)


def test_a_copy_and_a_flat_channel_are_not_coupled():
    epochs = noise(10, 1) * np.array([[1], [-0.3], [0]])
    assert debiased_wpli(epochs, SFREQ, ALPHA).value.tolist() == [0, 0, 0]


def test_it_never_holds_every_pair_of_every_epoch():
    epochs = noise(100, 128)
    tracemalloc.start()
    try:
        debiased_wpli(epochs, SFREQ, (10, 11))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100 * (128 * 127 // 2) * 8  # bytes, of one frequency


@pytest.mark.parametrize(
    ("shape", "band", "message"),
    [((1, 2), ALPHA, "Shorten the epochs"), ((5, 1), ALPHA, "two channels"), ((5, 2), (8.1, 8.4), "Widen the band")],
)
def test_what_cannot_be_measured_is_explained(shape, band, message):
    with pytest.raises(UnusableRecording, match=message):
        debiased_wpli(noise(*shape), SFREQ, band)
