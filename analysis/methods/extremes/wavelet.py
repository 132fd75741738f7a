"""Morlet wavelet energy of a signal that is too long to hold (Grubov 2018, with the misprints mended).

The energy is |√f ∫ x(t) ψ*((t − τ) f) dt|² with ψ(η) = π^(−1/4) exp(2πiη − η²/2).
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

REACH = 6  # periods; beyond them the wavelet is 1e-8 of its peak
EDGE = 4  # periods left out at each end of a good stretch: the paper's limits of integration
PER_PERIOD = 4  # the energy is smooth, so it is evaluated at no more than twice this many points per period
HIGHEST_SHARE_OF_RATE = 0.4  # above it the wavelet reaches past the Nyquist frequency
CHUNK_S, LONGEST_CHUNK = 240.0, 2**21  # seconds, and samples at very high rates

Reader = Callable[[int, int], np.ndarray]  # (start, stop) → samples; NaN where there is no good signal


@dataclass(frozen=True, eq=False)
class Energy:
    """One frequency's energy in one chunk, at samples start, start + step, …; NaN near a bad stretch or an end."""

    row: int  # index of the frequency
    start: int
    step: int
    padded: np.ndarray  # with one more value at each end, so that a maximum at a chunk's edge is seen exactly once

    @property
    def values(self) -> np.ndarray:
        """(points,) array, µV²·s: the energy without the padding."""
        return self.padded[1:-1]

    def maxima(self) -> np.ndarray:
        """Return the energy at its local maxima.

        Returns
        -------
        (maxima,) array, µV²·s
        """
        return self.values[(self.values > self.padded[:-2]) & (self.values >= self.padded[2:])]


def wavelet_energy(
    read: Reader, start: int, stop: int, sfreq: float, freqs: np.ndarray, chunk_s: float = CHUNK_S
) -> Iterator[Energy]:
    """Yield the energy from `start` to `stop` or a little beyond, chunk by chunk, for each frequency.

    Parameters
    ----------
    read : Reader, µV
        It is also asked for samples beyond the signal's ends.
    start, stop : int, samples
    sfreq : float, Hz
    freqs : (frequencies,) array, Hz
    chunk_s : float, s

    Yields
    ------
    Energy, µV²·s

    References
    ----------
    Grubov (2018).
    """
    from scipy import fft

    steps = [2 ** max(0, math.floor(math.log2(sfreq / (PER_PERIOD * f)))) for f in freqs]
    longest_step = max(steps)
    reach = REACH * sfreq / min(freqs)  # samples
    margin = longest_step * (math.ceil(reach / longest_step) + 1)
    first = start
    while first < stop:
        chunk = max(min(chunk_s * sfreq, LONGEST_CHUNK, stop - first), longest_step)
        size = 2 ** math.ceil(math.log2(chunk + 2 * margin))
        responses = _responses(sfreq, tuple(freqs), tuple(steps), size)
        samples = read(first - margin, first - margin + size)
        bad = np.isnan(samples)
        clearance = _distance_to(bad) / sfreq if bad.any() else None
        spectrum = fft.fft(np.where(bad, 0, samples))
        for row, (step, response) in enumerate(zip(steps, responses, strict=True)):
            kept = slice(margin // step - 1, (size - margin) // step + 1)
            coefficients = fft.ifft(spectrum[: response.size] * response, overwrite_x=True)[kept]
            energy = coefficients.real**2 + coefficients.imag**2
            if clearance is not None:
                energy[clearance[::step][kept] <= EDGE / freqs[row]] = np.nan
            yield Energy(row, first, step, energy)
        first += size - 2 * margin


@functools.lru_cache(maxsize=4)
def _responses(sfreq: float, freqs: tuple[float, ...], steps: tuple[int, ...], size: int) -> list[np.ndarray]:
    # The wavelet's spectrum is a Gaussian that has died out by 2f, so the first size/step bins of the product hold
    # all of it, and their short inverse transform is exactly every step-th sample of the convolution.
    return [
        math.pi**0.25 * math.sqrt(2 / f) / step * gaussian(np.arange(size // step) * sfreq / size / f - 1)
        for f, step in zip(freqs, steps, strict=True)
    ]


def spectrogram(read: Reader, samples: np.ndarray, sfreq: float, freqs: np.ndarray) -> np.ndarray:
    """Return the energy of `wavelet_energy` at the given samples.

    Parameters
    ----------
    read : Reader, µV
    samples : (columns,) array of rising sample numbers
    sfreq : float, Hz
    freqs : (frequencies,) array, Hz

    Returns
    -------
    (frequencies, columns) array, µV²·s
        NaN near a bad stretch or an end.
    """
    image = np.full((len(freqs), len(samples)), np.nan)
    for part in wavelet_energy(read, int(samples[0]), int(samples[-1]) + 1, sfreq, freqs):
        at = part.start + part.step * np.arange(-1, part.padded.size - 1)
        inside = (samples >= part.start) & (samples < at[-1])
        image[part.row, inside] = np.interp(samples[inside], at, part.padded)
    return image


def gaussian(detuning: np.ndarray) -> np.ndarray:
    """Return the spectrum of a Morlet wavelet, which is 1 at its own frequency.

    Parameters
    ----------
    detuning : array, cycles
        The distance from that frequency, times the standard deviation of the wavelet's envelope.

    Returns
    -------
    array of the same shape
    """
    # Capped, because subnormal numbers make the transforms several times slower.
    return np.exp(-np.minimum(2 * (math.pi * detuning) ** 2, 100))


def _distance_to(marked: np.ndarray) -> np.ndarray:
    """Return each sample's distance to the nearest marked one."""
    index = np.arange(marked.size, dtype=float)
    before = np.maximum.accumulate(np.where(marked, index, -np.inf))
    after = np.minimum.accumulate(np.where(marked, index, np.inf)[::-1])[::-1]
    return np.minimum(index - before, after - index)
