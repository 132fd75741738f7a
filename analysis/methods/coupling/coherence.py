"""Coherence, phase-locking value and imaginary coherence of every pair of channels, across epochs."""

from typing import Literal

import numpy as np

from analysis.errors import UnusableRecording
from analysis.methods.coupling.pairs import PairValues, surrogate_level

Spectral = Literal["coherence", "plv", "imaginary"]


def spectral_coupling(epochs: np.ndarray, sfreq: float, band: tuple[float, float], measure: Spectral) -> PairValues:
    """Return the measure of every pair, from Hann-windowed DFTs, averaged over the band's frequencies.

    Parameters
    ----------
    epochs : (epochs, channels, samples) array, any unit
    sfreq : float, Hz
    band : (low, high), Hz
        It includes its lower edge only.
    measure : {"coherence", "plv", "imaginary"}
        Coherence is not squared. Imaginary coherence loses its sign after the average; the lag keeps it.

    Returns
    -------
    PairValues of (pairs,) arrays, with `value` from 0 to 1

    References
    ----------
    Lachaux et al. (1999) for the phase-locking value; Nolte et al. (2004) for imaginary coherence.
    """
    freqs = np.fft.rfftfreq(epochs.shape[-1], 1 / sfreq)
    inside = (freqs >= band[0]) & (freqs < band[1])
    if not inside.any():
        raise UnusableRecording(f"Its spectrum has no frequency in {band[0]:g}–{band[1]:g} Hz. Widen the band.")
    centred = epochs - epochs.mean(axis=-1, keepdims=True, dtype=float)
    # Not scipy.signal.coherence: it takes one pair at a time, and gives no epoch's spectrum for the surrogates.
    spectra = np.fft.rfft(centred * np.hanning(epochs.shape[-1]))[..., inside].T  # (freqs, channels, epochs)
    size = np.abs(spectra)
    if measure != "plv":
        size = np.sqrt(np.mean(size**2, axis=-1, keepdims=True))
    spectra = np.divide(spectra, size, out=np.zeros_like(spectra), where=size > 0)
    a, b = np.triu_indices(epochs.shape[1], 1)

    def coherency(shift: int) -> np.ndarray:
        return (spectra @ np.roll(spectra, shift, axis=-1).conj().mT)[:, a, b] / len(epochs)

    def value(shift: int) -> np.ndarray:
        cross = coherency(shift)
        return np.abs(cross.imag.mean(axis=0)) if measure == "imaginary" else np.abs(cross).mean(axis=0)

    lag = np.angle(coherency(0).sum(axis=0))
    return PairValues(value(0), lag, np.zeros(len(a), bool), surrogate_level(value, len(epochs)))
