"""The debiased weighted phase-lag index (Vinck et al. 2011): coupling that volume conduction cannot make."""

import numpy as np

from analysis.errors import UnusableRecording
from analysis.methods.coupling.pairs import PairValues, surrogate_level


def debiased_wpli(epochs: np.ndarray, sfreq: float, band: tuple[float, float], surrogate: bool = True) -> PairValues:
    """Return the index of every pair, from Hann-windowed DFTs, averaged over the band's frequencies.

    It estimates the square of the weighted phase-lag index. Without coupling it scatters around 0, so it can be
    negative.

    Parameters
    ----------
    epochs : (epochs, channels, samples) array, any unit
    sfreq : float, Hz
    band : (low, high), Hz
        It includes its lower edge only.
    surrogate : bool
        Whether to find the surrogate level, which takes most of the time. Otherwise it is NaN.

    Returns
    -------
    PairValues of (pairs,) arrays
        `value` is at most 1. `lag` is that of the summed coherency.

    References
    ----------
    Vinck et al. (2011), NeuroImage 55, 1548.
    """
    n_epochs, n_channels, n_samples = epochs.shape
    freqs = np.fft.rfftfreq(n_samples, 1 / sfreq)
    inside = (freqs >= band[0]) & (freqs < band[1])
    if not inside.any():
        raise UnusableRecording(f"Its spectrum has no frequency in {band[0]:g}–{band[1]:g} Hz. Widen the band.")
    if n_epochs < 2:
        raise UnusableRecording("The phase-lag index compares epochs, and it has only one. Shorten the epochs.")
    if n_channels < 2:
        raise UnusableRecording("Coupling needs two channels, and it has only one.")

    spectra = np.empty((inside.sum(), n_channels, n_epochs), complex)
    for row in range(n_channels):  # one at a time, as below, to bound the memory
        centred = epochs[:, row] - epochs[:, row].mean(axis=-1, keepdims=True, dtype=float)
        spectrum = np.fft.rfft(centred * np.hanning(n_samples))[:, inside].T
        size = np.sqrt(np.mean(np.abs(spectrum) ** 2, axis=-1, keepdims=True))
        spectra[:, row] = np.divide(spectrum, size, out=np.zeros_like(spectrum), where=size > 0)

    def value(shift: int) -> np.ndarray:
        return np.mean([_index(one, np.roll(one, shift, axis=-1)) for one in spectra], axis=0)

    coherency = np.zeros((n_channels, n_channels), complex)
    for one in spectra:
        coherency += one @ one.conj().T
    lag = np.angle(coherency[np.triu_indices(n_channels, 1)])
    level = surrogate_level(value, n_epochs) if surrogate else np.nan
    return PairValues(value(0), lag, np.zeros(len(lag), bool), level)


def _index(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the index at one frequency for each pair a < b, from two (channels, epochs) arrays of DFT values."""
    sums = []
    for a in range(len(first) - 1):
        imaginary = first[a].imag * second[a + 1 :].real - first[a].real * second[a + 1 :].imag
        sums.append([imaginary.sum(axis=1), np.abs(imaginary).sum(axis=1), np.vecdot(imaginary, imaginary)])
    signed, absolute, squared = np.hstack(sums)
    # Taking away each epoch's product with itself removes the bias.
    agreeing, possible = signed**2 - squared, absolute**2 - squared
    # Copies of one signal differ in phase by rounding only.
    lagged = possible > 1e-20 * first.shape[1] ** 2
    return np.divide(agreeing, possible, out=np.zeros_like(possible), where=lagged)
