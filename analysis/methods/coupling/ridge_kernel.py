"""The wavelet ridge's fast path, imported late because numba is slow to load.

A wavelet passes a band about 3f wide, so its transform is taken by FFT at that reduced rate and interpolated to every
sample. Dividing the band by the interpolation window's own response leaves an error near 1e-7 of the transform.
"""

import math
from dataclasses import dataclass

import numba
import numpy as np
from scipy import fft

from analysis.methods.coupling.morlet import REACH, Ridge, response

BANDWIDTH = 3.0  # the least sampling rate of a wavelet's transform, in multiples of its frequency
STRIDES = np.array([1, 2, 3, 4, 5, 6, 8, 12, 24])  # the factors by which a rate may be reduced
MULTIPLE = 120  # of every stride
TAPS = 8
CHUNK = 32  # coarse samples searched at a time
BLOCK = 2**15  # samples transformed at a time, which bounds the memory


@dataclass(frozen=True, eq=False)
class _Bank:
    """The wavelets that share one reduced rate."""

    members: np.ndarray  # their places in `freqs`
    centres: np.ndarray  # the FFT bin that each band is shifted down by
    gains: np.ndarray  # (members, bins around the centre in FFT order)
    taps: np.ndarray  # (stride, TAPS): interpolation weights for each sample between two coarse ones


def trace(rows: np.ndarray, sfreq: float, freqs: np.ndarray) -> Ridge:
    """Return the ridge of checked (channels, samples)."""
    length = rows.shape[1]
    reach = int(np.ceil(REACH * sfreq / freqs.min()))
    step = min(length, max(BLOCK, 2 * reach))
    # A single block needs its margin once: the FFT wraps the same zeros round to both ends.
    needed = step + reach * (1 if step == length else 2)
    least = max(needed, min(length, step + reach) + int(STRIDES[-1]) * (CHUNK + TAPS))  # the last chunk must fit
    size = MULTIPLE * fft.next_fast_len(math.ceil(least / MULTIPLE), real=True)
    banks = _banks(sfreq, freqs, size)
    carriers = np.rint(freqs * size / sfreq) / size  # turns per sample that each band is shifted down by
    scratch = np.empty(max(bank.gains.size for bank in banks), complex)  # fresh memory costs as much as the FFT
    ridge = Ridge(np.empty(rows.shape), np.empty(rows.shape))
    for row, frequency, phase in zip(rows, ridge.frequency, ridge.phase, strict=True):
        for start in range(0, length, step):
            first, stop = max(start - reach, 0), min(start + step, length)
            spectrum = fft.fft(row[first : stop + reach].astype(np.float64), size)
            power = np.full(stop - first, -1.0)
            winner, value = np.zeros(len(power), np.int64), np.zeros(len(power), complex)
            for bank in banks:
                coarse = fft.ifft(_bands(spectrum, bank.centres, bank.gains, scratch), overwrite_x=True)
                _keep_strongest(coarse, bank.taps, bank.members, power, winner, value)
            frequency[start:stop] = freqs[winner[start - first :]]
            phase[start:stop] = _phases(value, winner, carriers)[start - first :]
    return ridge


def _banks(sfreq: float, freqs: np.ndarray, size: int) -> list[_Bank]:
    strides = STRIDES[np.maximum(np.searchsorted(STRIDES, sfreq / (BANDWIDTH * freqs), "right") - 1, 0)]
    banks = []
    for stride in np.unique(strides)[::-1]:
        members = np.flatnonzero(strides == stride)
        centres = np.rint(freqs[members] * size / sfreq).astype(np.int64)
        bins = np.rint(fft.fftfreq(size // stride, stride / size)).astype(int)
        window = np.kaiser(TAPS * stride + 1, 2.3 * TAPS)[:-1]
        window[0] = 0  # symmetric about its peak, so that its response is real
        blur = fft.fft(np.roll(np.pad(window, (0, size - len(window))), -len(window) // 2)).real
        gains = response((centres[:, None] + bins) * sfreq / size, freqs[members, None], sfreq) / blur[bins]
        banks.append(_Bank(members, centres, gains, window.reshape(TAPS, stride)[::-1].T.copy()))
    return banks


@numba.njit(cache=True)
def _phases(value: np.ndarray, winner: np.ndarray, carriers: np.ndarray) -> np.ndarray:
    """Undo each winner's shift in frequency. A transform of zero has the phase 0."""
    phases = np.zeros(len(value))
    for t in range(len(value)):
        if value[t] != 0:
            turns = math.atan2(value[t].imag, value[t].real) / (2 * np.pi) + carriers[winner[t]] * t
            phases[t] = 2 * np.pi * (turns - np.rint(turns))
    return phases


@numba.njit(cache=True)
def _bands(spectrum: np.ndarray, centres: np.ndarray, gains: np.ndarray, scratch: np.ndarray) -> np.ndarray:
    """Return each wavelet's band of the spectrum, weighted and shifted down to zero frequency."""
    count, width = gains.shape
    bands = scratch[: gains.size].reshape(count, width)
    for f in range(count):
        for k in range(width):
            z = spectrum[centres[f] + (k if 2 * k < width else k - width)]
            bands[f, k] = complex(z.real * gains[f, k], z.imag * gains[f, k])
    return bands


@numba.njit(cache=True, fastmath=True)
def _keep_strongest(
    coarse: np.ndarray, taps: np.ndarray, members: np.ndarray, power: np.ndarray, winner: np.ndarray, value: np.ndarray
) -> None:
    """Interpolate a bank's transforms to every sample, and overwrite the ridge wherever one of them is stronger."""
    stride, lead = len(taps), TAPS // 2 - 1
    gain = taps.sum(axis=1).max() ** 2
    real, imag = np.empty(CHUNK + TAPS), np.empty(CHUNK + TAPS)
    # Samples are grouped by their place between two coarse ones, so that the inner loop vectorises.
    best, which = np.empty((stride, CHUNK)), np.empty((stride, CHUNK), np.int64)
    for start in range(0, len(power), CHUNK * stride):
        stop, first = min(start + CHUNK * stride, len(power)), start // stride - lead
        weakest = power[start:stop].min()
        best[:] = -1.0
        for f in range(len(coarse)):
            peak = 0.0
            for k in range(CHUNK + TAPS):
                real[k], imag[k] = coarse[f, first + k].real, coarse[f, first + k].imag
                peak = max(peak, real[k] ** 2 + imag[k] ** 2)
            # The taps are positive, so this bounds the power between the coarse samples too.
            if peak * gain < weakest:
                continue
            for j in range(stride):
                for k in range(CHUNK):
                    x = y = 0.0
                    for p in range(TAPS):
                        x, y = x + real[k + p] * taps[j, p], y + imag[k + p] * taps[j, p]
                    which[j, k] = f if x * x + y * y > best[j, k] else which[j, k]
                    best[j, k] = max(x * x + y * y, best[j, k])
        for k in range(CHUNK):
            for j in range(min(stride, stop - start - k * stride)):
                t, f = start + k * stride + j, which[j, k]
                if best[j, k] > power[t]:
                    x = y = 0.0
                    for p in range(TAPS):
                        x += coarse[f, first + k + p].real * taps[j, p]
                        y += coarse[f, first + k + p].imag * taps[j, p]
                    power[t], winner[t], value[t] = best[j, k], members[f], complex(x, y)
