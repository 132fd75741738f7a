import tracemalloc

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.methods.coupling import ridge_kernel
from analysis.methods.coupling.ridge import wavelet_magnitude, wavelet_ridge

FREQS = np.arange(0.5, 25.25, 0.25)


def direct(signal, sfreq, freqs):
    """The definition, with the whole wavelet: (frequencies, samples)."""
    t = np.arange(1 - len(signal), len(signal)) / sfreq
    wavelets = [np.exp(2j * np.pi * t * f - (t * f) ** 2) / np.sqrt(np.pi) for f in freqs]
    return np.array(
        [np.sqrt(f) * np.correlate(signal, w, "valid") / sfreq for f, w in zip(freqs, wavelets, strict=True)]
    )


def assert_equals_direct(signal, sfreq, freqs):
    expected = direct(signal, sfreq, freqs)
    best = np.abs(expected).argmax(axis=0)
    ridge = wavelet_ridge(signal[None], sfreq, freqs)
    np.testing.assert_array_equal(ridge.frequency[0], freqs[best])
    turned = expected[best, np.arange(len(signal))] * np.exp(-1j * ridge.phase[0])
    assert np.abs(np.angle(turned)).max() < 1e-6


@pytest.mark.parametrize(("sfreq", "length"), [(250, 1201), (128, 700), (50, 500), (1000, 900), (250, 7), (256, 256)])
@pytest.mark.parametrize("colour", ["white", "brown"])
def test_the_ridge_equals_direct_convolution_at_every_sample(sfreq, length, colour):
    noise = np.random.default_rng(length).standard_normal(length)
    assert_equals_direct(noise if colour == "white" else noise.cumsum(), sfreq, FREQS)


def test_frequencies_may_come_in_any_order():
    rng = np.random.default_rng(1)
    assert_equals_direct(rng.standard_normal(800), 100, rng.uniform(0.7, 50, 30))


def test_blocks_join_without_a_seam(monkeypatch):
    monkeypatch.setattr(ridge_kernel, "BLOCK", 100)
    assert_equals_direct(np.random.default_rng(2).standard_normal(1500), 100, FREQS[6::4])


@pytest.mark.parametrize("sfreq", [128, 250])
def test_a_burst_that_barely_beats_a_slow_wave_is_found_at_any_frequency(sfreq):
    """Most fast wavelets are skipped here, so this fails if a bound on them is too low."""
    t = np.arange(4 * sfreq) / sfreq
    bursts = FREQS[30::3, None]
    # At its centre, a burst that is shaped like the wavelet has 1/√2 of the |W| of an endless wave.
    heights = 1.02 * np.sqrt(2 * bursts / 3)
    signals = np.cos(2 * np.pi * 3 * t) + heights * np.cos(2 * np.pi * bursts * t) * np.exp(-(((t - 2) * bursts) ** 2))
    expected = [FREQS[wavelet_magnitude(signal, sfreq, FREQS).argmax(axis=0)] for signal in signals]
    assert (np.array(expected)[:, 2 * sfreq] > 7).all()
    np.testing.assert_array_equal(wavelet_ridge(signals, sfreq, FREQS).frequency, expected)


def test_real_eeg_equals_direct_convolution(studies):
    import mne

    raw = mne.io.read_raw_edf(studies / "arithmetic" / "Subject00_2.edf", verbose="error")
    assert_equals_direct(raw.get_data(picks=[0], stop=2000)[0], raw.info["sfreq"], FREQS)


def test_a_cosine_gives_its_own_phase():
    t = np.arange(2500) / 250
    ridge = wavelet_ridge([np.cos(2 * np.pi * 6 * t + 1)], 250, [3, 6, 12])
    assert (ridge.frequency[0, 250:-250] == 6).all()
    np.testing.assert_allclose(
        np.exp(1j * ridge.phase[0, 250:-250]), np.exp(2j * np.pi * 6 * t + 1j)[250:-250], atol=1e-6
    )


def test_a_flat_signal_has_a_defined_ridge():
    ridge = wavelet_ridge(np.zeros((2, 300), int), 250, FREQS)
    assert (ridge.phase == 0).all()
    assert np.isin(ridge.frequency, FREQS).all()


def test_the_spectrogram_equals_direct_convolution():
    signal = np.random.default_rng(3).standard_normal(400)
    np.testing.assert_allclose(wavelet_magnitude(signal, 100, FREQS), np.abs(direct(signal, 100, FREQS)), atol=1e-8)


def test_working_memory_does_not_grow_with_the_length():
    def beyond_the_result(length):
        signal = np.random.default_rng(4).standard_normal(length)
        tracemalloc.start()
        wavelet_ridge(signal, 250, FREQS[::8])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - 2 * signal.nbytes

    assert beyond_the_result(1_000_000) < 1.2 * beyond_the_result(100_000)


@pytest.mark.parametrize(
    ("signals", "sfreq", "freqs", "message"),
    [
        ([[0, np.nan]], 250, [5], "NaN"),
        ([[]], 250, [5], "shape"),
        ([[1j, 2]], 250, [5], "real numbers"),
        ([[1, 2], [3]], 250, [5], "must be numbers"),
        ([[1, 2]], 0, [5], "sampling rate"),
        ([[1, 2]], 250, [], "frequencies"),
        ([[1, 2]], 250, [0, 5], "above 0"),
        ([[1, 2]], 40, [25], "half the rate, 20 Hz"),
        ([[1, 2]], 250, [1e-9], "too long"),
    ],
)
def test_bad_input_is_named(signals, sfreq, freqs, message):
    with pytest.raises(InputError, match=message):
        wavelet_ridge(signals, sfreq, freqs)
