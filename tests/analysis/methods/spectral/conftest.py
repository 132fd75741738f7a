import numpy as np
import pytest

from analysis.methods.spectra import power_density

SFREQ = 80


@pytest.fixture
def spectra():
    """spectra(count, n_epochs, exponent) gives frequencies and densities of simulated noise in epochs of 2 s.

    The background is 1 / (knee^exponent + f^exponent). A peak at each of `peaks_hz` rises to five times that.
    """
    rng = np.random.default_rng(0)

    def simulate(count, n_epochs, exponent, peaks_hz=None, knee_hz=0):
        n_samples = n_epochs * 2 * SFREQ
        freqs = np.fft.rfftfreq(n_samples, 1 / SFREQ)
        power = 1 / (knee_hz**exponent + np.maximum(freqs, 0.5) ** exponent)
        if peaks_hz is not None:
            power = power * (1 + 4 * np.exp(-0.5 * ((freqs - peaks_hz[:, None]) / 0.8) ** 2))
        white = np.fft.rfft(rng.normal(0, np.sqrt(SFREQ / 2), (count, n_samples)))  # of density 1
        signals = np.fft.irfft(white * np.sqrt(power))
        return power_density(signals.reshape(count, n_epochs, -1).swapaxes(0, 1), SFREQ)

    return simulate
