import numpy as np
import pytest
from scipy.signal import argrelmax

from analysis.methods.extremes.wavelet import spectrogram, wavelet_energy

FREQS = np.array([1.0, 3, 8, 20, 30])


def reader(signal):
    def read(start, stop):
        index = np.arange(start, stop)
        return np.where((index >= 0) & (index < signal.size), signal[index % signal.size], np.nan)

    return read


def convolved(signal, sfreq, f):
    eta = f * np.arange(-round(8 * sfreq / f), round(8 * sfreq / f) + 1) / sfreq
    wavelet = np.pi**-0.25 * np.exp(2j * np.pi * eta - eta**2 / 2)
    return np.abs(np.sqrt(f) * np.correlate(signal, wavelet, "same") / sfreq) ** 2


@pytest.mark.parametrize("chunk_s", [1, 240])
@pytest.mark.parametrize("sfreq", [100, 173.61, 250, 1000])
def test_energy_and_its_maxima_equal_direct_convolution(sfreq, chunk_s):
    signal = np.random.default_rng(0).normal(size=round(40 * sfreq))
    parts = list(wavelet_energy(reader(signal), 0, signal.size, sfreq, FREQS, chunk_s))
    for row, f in enumerate(FREQS):
        own = [part for part in parts if part.row == row]
        step = own[0].step
        index = np.arange(0, signal.size, step)
        inner = np.minimum(index + 1, signal.size - index) / sfreq > 4 / f
        expected = np.where(inner, convolved(signal, sfreq, f)[::step], np.nan)
        energy = np.concatenate([part.values for part in own])
        np.testing.assert_allclose(energy[: index.size], expected, rtol=1e-5, atol=1e-7 * np.nanmean(expected))
        assert np.isnan(energy[index.size :]).all()
        np.testing.assert_allclose(np.concatenate([p.maxima() for p in own]), expected[argrelmax(expected)], rtol=1e-5)


def test_evaluating_fewer_points_costs_under_one_percent_of_the_maxima_and_their_height():
    signal = np.random.default_rng(1).normal(size=250 * 300)
    for f in (7.0, 15.0):  # the coarsest cases: just over four points per period
        parts = wavelet_energy(reader(signal), 0, signal.size, 250, np.array([f]))
        ours = np.concatenate([part.maxima() for part in parts])
        full = convolved(signal, 250, f)[round(1000 / f) : -round(1000 / f)]
        assert ours.size == pytest.approx(argrelmax(full)[0].size, rel=0.01)
        assert ours.mean() == pytest.approx(full[argrelmax(full)].mean(), rel=0.01)


def test_a_tone_has_the_energy_of_the_closed_form_and_a_gap_has_none():
    signal = 3 * np.cos(2 * np.pi * 8 * np.arange(10_000) / 250)
    signal[5000:5100] = np.nan
    image = spectrogram(reader(signal), np.array([2001, 4950, 5050, 7003]), 250, FREQS)
    np.testing.assert_allclose(image[2], np.array([1, np.nan, np.nan, 1]) * 3**2 * np.sqrt(np.pi) / (2 * 8), rtol=1e-6)
