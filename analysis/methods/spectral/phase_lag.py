"""The debiased weighted phase-lag index (Vinck et al. 2011): coupling that volume conduction cannot make."""

from collections.abc import Sequence

import numpy as np

from analysis.errors import UnusableRecording
from analysis.methods.coupling.pairs import PairValues, surrogate_level


def debiased_wpli(epochs: np.ndarray, sfreq: float, band: tuple[float, float]) -> PairValues:
    """Return the index of every pair, from Hann-windowed DFTs, averaged over the band's frequencies.

    It estimates the square of the weighted phase-lag index. Without coupling it scatters around 0, so it can be
    negative.

    Parameters
    ----------
    epochs : (epochs, channels, samples) array, any unit
    sfreq : float, Hz
    band : (low, high), Hz
        It includes its lower edge only.

    Returns
    -------
    PairValues of (pairs,) arrays
        `value` is at most 1. `lag` is that of the summed coherency.

    References
    ----------
    Vinck et al. (2011), NeuroImage 55, 1548.
    """
    n_epochs, n_channels, n_samples = epochs.shape
    inside = _within(band, n_samples, sfreq)
    if not inside.any():
        raise UnusableRecording(f"Its spectrum has no frequency in {band[0]:g}–{band[1]:g} Hz. Widen the band.")
    if n_epochs < 2:
        raise UnusableRecording("The phase-lag index compares epochs, and it has only one. Shorten the epochs.")
    if n_channels < 2:
        raise UnusableRecording("Coupling needs two channels, and it has only one.")

    spectra = _spectra(epochs, inside)

    def value(shift: int) -> np.ndarray:
        return _index(spectra, np.roll(spectra, shift, axis=-1)).mean(axis=0)

    coherency = np.zeros((n_channels, n_channels), complex)
    for one in spectra:
        coherency += one @ one.conj().T
    lag = np.angle(coherency[np.triu_indices(n_channels, 1)])
    return PairValues(value(0), lag, np.zeros(len(lag), bool), surrogate_level(value, n_epochs))


def mean_wpli(epochs: np.ndarray, sfreq: float, bands: Sequence[tuple[float, float]]) -> np.ndarray:
    """Return the mean of `debiased_wpli` over all pairs, in each band. The bands share one transform.

    Parameters
    ----------
    epochs : (epochs, channels, samples) array, any unit
        Two epochs and two channels at least.
    sfreq : float, Hz
    bands : sequence of (low, high), Hz

    Returns
    -------
    (bands,) array
        NaN for a band that the epochs do not resolve, or that passes half the rate.

    References
    ----------
    Vinck et al. (2011), NeuroImage 55, 1548.
    """
    masks = np.array([_within(band, epochs.shape[-1], sfreq) & (band[1] <= sfreq / 2) for band in bands])
    used = np.asarray(masks.any(axis=0))
    spectra = _spectra(epochs, used)
    index = _index(spectra, spectra)
    return np.array([index[mask[used]].mean(axis=0).mean() if mask.any() else np.nan for mask in masks])


def _within(band: tuple[float, float], n_samples: int, sfreq: float) -> np.ndarray:
    freqs = np.fft.rfftfreq(n_samples, 1 / sfreq)
    return (freqs >= band[0]) & (freqs < band[1])


def _spectra(epochs: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Return (frequencies, channels, epochs): the DFT values of a mask's frequencies, each with a mean square of 1."""
    n_epochs, n_channels, n_samples = epochs.shape
    spectra, window = np.empty((inside.sum(), n_channels, n_epochs), complex), np.hanning(n_samples)
    for row in range(n_channels):  # one at a time, as below, to bound the memory
        centred = epochs[:, row] - epochs[:, row].mean(axis=-1, keepdims=True, dtype=float)
        spectrum = np.fft.rfft(centred * window)[:, inside].T
        size = np.sqrt(np.mean(np.abs(spectrum) ** 2, axis=-1, keepdims=True))
        spectra[:, row] = np.divide(spectrum, size, out=np.zeros_like(spectrum), where=size > 0)
    return spectra


def _index(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return (frequencies, pairs a < b): the index, from two (frequencies, channels, epochs) arrays of DFT values."""
    sums, real, imag = [], second.real.copy(), second.imag.copy()
    for a in range(first.shape[1] - 1):
        own = first[:, a, None]
        imaginary = own.imag.copy() * real[:, a + 1 :] - own.real.copy() * imag[:, a + 1 :]
        sums.append([imaginary.sum(axis=-1), np.abs(imaginary).sum(axis=-1), np.vecdot(imaginary, imaginary)])
    signed, absolute, squared = np.concatenate(sums, axis=-1)
    # Taking away each epoch's product with itself removes the bias.
    agreeing, possible = signed**2 - squared, absolute**2 - squared
    # Copies of one signal differ in phase by rounding only.
    lagged = possible > 1e-20 * first.shape[-1] ** 2
    return np.divide(agreeing, possible, out=np.zeros_like(possible), where=lagged)
