"""Morlet power and phase consistency over trials, with the wavelets of MNE's `compute_tfr`.

As in extremes/wavelet.py, a wavelet's spectrum is a narrow Gaussian. So each transform takes only the few bins of one
FFT that lie under it, and is evaluated only at the times that are wanted. These need not fall on samples.
"""

import math
from collections.abc import Iterator

import numpy as np

from analysis.methods.extremes.wavelet import gaussian

REACH = 3  # standard deviations of the envelope; an edge further away changes the power by 0.01 dB or so
LENGTH = 5  # the same, beyond which a wavelet counts as zero
NEGLIGIBLE = 1e-6  # of a wavelet's spectrum
DB_PER_NEPER = 10 / math.log(10)
_TINY = np.finfo(np.float32).tiny


def envelope_s(freqs: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """Return the standard deviation of each wavelet's envelope.

    Parameters
    ----------
    freqs : (frequencies,) array, Hz
    cycles : (frequencies,) array

    Returns
    -------
    (frequencies,) array, s
    """
    return cycles / (2 * np.pi * freqs)


def morlet_transform(
    epochs: np.ndarray, sfreq: float, freqs: np.ndarray, cycles: np.ndarray, times: np.ndarray
) -> Iterator[np.ndarray]:
    """Convolve each channel's epochs with Morlet wavelets of zero mean. Beyond an epoch the signal counts as zero.

    Parameters
    ----------
    epochs : (trials, channels, samples) array, µV
    sfreq : float, Hz
    freqs : (frequencies,) array, Hz
    cycles : (frequencies,) array
    times : (times,) array, s from an epoch's first sample

    Yields
    ------
    (trials, frequencies, times) complex array, µV
        One for each channel. A cosine of a wavelet's own frequency gives half its amplitude.

    References
    ----------
    Tallon-Baudry et al. (1996).
    """
    from scipy import fft

    widths = envelope_s(freqs, cycles)
    size = fft.next_fast_len(epochs.shape[-1] + math.ceil(LENGTH * widths.max() * sfreq))
    bins = np.arange(-size, size)  # a sampled wavelet's spectrum wraps round
    hz = bins * sfreq / size
    bands = []
    for freq, width in zip(freqs, widths, strict=True):
        response = gaussian((hz - freq) * width) - gaussian(freq * width) * gaussian(hz * width)
        under = np.abs(response) > NEGLIGIBLE
        inverse = response[under, None] * np.exp(2j * np.pi * hz[under, None] * times) / size
        bands.append((bins[under] % size, inverse.astype(np.complex64)))
    for channel in range(epochs.shape[1]):
        spectra = fft.fft(epochs[:, channel].astype(np.float32), size)
        coefficients = np.empty((len(epochs), len(freqs), len(times)), np.complex64)
        for row, (band, inverse) in enumerate(bands):
            np.matmul(spectra[:, band], inverse, out=coefficients[:, row])
        yield coefficients


def _baseline_mean(values: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    return values.mean(axis=-1, where=baseline, keepdims=True)


def decibels(coefficients: np.ndarray, baseline: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the trials' mean power against its baseline: as MNE's "logratio" times 10, and without its bias.

    The logarithm of a mean is too low by half the mean's squared relative error, so the plain value depends on the
    number of trials. The second value adds that back at each time, and then subtracts its own mean over the baseline.
    Where the event changes nothing, it is zero on average for any number of trials.

    Parameters
    ----------
    coefficients : (trials, frequencies, times) complex array, µV
    baseline : (frequencies, times) bool array

    Returns
    -------
    plain, unbiased : (frequencies, times) arrays, dB
    """
    n = len(coefficients)
    power = np.abs(coefficients) ** 2
    mean = np.maximum(power.mean(axis=0), _TINY)
    plain = 10 * np.log10(mean / _baseline_mean(mean, baseline))
    # A sample's variance over its own squared mean is too small by n / (n + 1), for the power of Gaussian noise.
    relative_variance = (power / mean).var(axis=0, ddof=1) * (n + 1) / n
    level = plain + DB_PER_NEPER * relative_variance / (2 * n)
    return plain, level - _baseline_mean(level, baseline)


def trial_decibels(coefficients: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    """Return each trial's power in dB, less its mean over that trial's baseline.

    Parameters
    ----------
    coefficients : (trials, frequencies, times) complex array, µV
    baseline : (frequencies, times) bool array

    Returns
    -------
    (trials, frequencies, times) array, dB
    """
    level = 20 * np.log10(np.maximum(np.abs(coefficients), _TINY))
    return level - _baseline_mean(level, baseline)


def consistency(coefficients: np.ndarray, n_trials: int) -> np.ndarray:
    """Return the inter-trial coherence of `n_trials` trials, which are spread evenly over the recording.

    A mean over several such sets would have the same bias. But its spread and skew would depend on their number, which
    gives false clusters between people with few trials and people with many.

    Parameters
    ----------
    coefficients : (trials, frequencies, times) complex array, µV
    n_trials : int

    Returns
    -------
    (frequencies, times) array, from 0 to 1

    References
    ----------
    Tallon-Baudry et al. (1996).
    """
    used = coefficients[np.linspace(0, len(coefficients) - 1, n_trials).round().astype(int)]
    used *= 1 / np.maximum(np.abs(used), _TINY)
    return np.abs(used.mean(axis=0))


def chance_consistency(n_trials: int) -> float:
    """Return about the mean inter-trial coherence of random phases.

    Parameters
    ----------
    n_trials : int

    Returns
    -------
    float
    """
    return math.sqrt(math.pi / n_trials) / 2
