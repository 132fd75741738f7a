"""The ridge of the Morlet wavelet transform (Tolmacheva, Obukhov and Zhavoronkova).

    W(τ, f) = √f ∫ x(t) ψ*((t − τ) f) dt,    ψ(η) = exp(2πiη − η²) / √π,    x = 0 outside the signal

A wavelet passes a band about 3f wide, so its transform is taken by FFT at that reduced rate and interpolated to every
sample. Dividing the band by the interpolation window's own response leaves an error near 1e-8 of the transform.
"""

from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from analysis.errors import InputError

REACH = 4.5  # periods from a wavelet's centre at which its envelope has fallen to 2e-9
BANDWIDTH = 3.0  # the least sampling rate of a wavelet's transform, in multiples of its frequency
STRIDES = np.array([1, 2, 3, 4, 6, 8, 12, 24])  # the factors by which a rate may be reduced; all divide the last
TAPS = 8
CHUNK = 32  # coarse samples searched at a time
BLOCK = 2**15  # samples transformed at a time, which bounds the memory
MAX_REACH = 2**20  # samples


@dataclass(frozen=True, eq=False)
class Ridge:
    frequency: np.ndarray  # Hz, where |W| is largest at each sample
    phase: np.ndarray  # radians in [−π, π]: arg W at that frequency


@dataclass(frozen=True, eq=False)
class _Bank:
    """The wavelets that share one reduced rate."""

    members: np.ndarray  # their places in `freqs`
    centres: np.ndarray  # the FFT bin that each band is shifted down by
    gains: np.ndarray  # (members, bins around the centre in FFT order)
    taps: np.ndarray  # (stride, TAPS): interpolation weights for each sample between two coarse ones


def wavelet_ridge(signals: ArrayLike, sfreq: float, freqs: ArrayLike) -> Ridge:
    """Return the frequency of largest |W| and the phase there, at every sample.

    `signals` is (channels, samples), or any shape with time last; the result has the same shape. `sfreq` and `freqs`
    are in Hz. The result equals direct convolution with the signal taken as zero beyond its ends.
    """
    signals, freqs = _checked(signals, sfreq, freqs)
    rows = signals.reshape(-1, signals.shape[-1])
    length = rows.shape[1]
    reach = int(np.ceil(REACH * sfreq / freqs.min()))
    step = min(length, max(BLOCK, 2 * reach))
    # A single block needs its margin once: the FFT wraps the same zeros round to both ends.
    needed = step + reach * (1 if step == length else 2)
    size = int(STRIDES[-1]) * fft.next_fast_len(needed // int(STRIDES[-1]) + CHUNK + TAPS, real=True)
    banks = _banks(sfreq, freqs, size)
    carrier = np.exp(2j * np.pi * np.arange(size) / size)
    centres = np.rint(freqs * size / sfreq).astype(np.int64)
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
            value *= carrier[centres[winner] * np.arange(len(power)) % size]
            frequency[start:stop] = freqs[winner[start - first :]]
            phase[start:stop] = np.angle(value[start - first :] + 0.0)  # the sum turns −0 into 0, whose angle is 0
    return Ridge(ridge.frequency.reshape(signals.shape), ridge.phase.reshape(signals.shape))


def wavelet_magnitude(signal: np.ndarray, sfreq: float, freqs: np.ndarray) -> np.ndarray:
    """Return |W| of one short signal as (frequencies, samples), for display."""
    size = fft.next_fast_len(len(signal) + int(REACH * sfreq / freqs.min()))
    gains = _response(fft.fftfreq(size, 1 / sfreq), freqs[:, None], sfreq)
    return np.abs(fft.ifft(fft.fft(signal, size) * gains)[:, : len(signal)])


def _checked(signals: ArrayLike, sfreq: float, freqs: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    try:
        signals, freqs, sfreq = np.asarray(signals), np.asarray(freqs, dtype=float), float(sfreq)
    except (TypeError, ValueError):
        raise InputError("The signals, the sampling rate and the frequencies must be numbers.") from None
    if signals.dtype.kind not in "fiu" or signals.ndim == 0 or signals.size == 0:
        raise InputError(f"The signals must be real numbers of shape (channels, samples), not {signals.shape}.")
    if not np.isfinite(signals).all():
        raise InputError("The signals hold NaN or infinite values. Pass each finite stretch by itself.")
    if not 0 < sfreq < np.inf:
        raise InputError(f"The sampling rate must be a positive number of Hz, not {sfreq}.")
    if freqs.ndim != 1 or freqs.size == 0 or not ((freqs > 0) & (freqs <= sfreq / 2)).all():
        raise InputError(f"The frequencies must be a list of values above 0 and up to half the rate, {sfreq / 2:g} Hz.")
    if freqs.min() < (lowest := REACH * sfreq / MAX_REACH):
        raise InputError(f"Below {lowest:.2g} Hz a wavelet is too long at this rate. Resample the signals first.")
    return signals, freqs


def _response(hz: np.ndarray, freqs: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the sampled wavelets' frequency response: a Gaussian, with its images where they reach the band."""
    images = (-1, 0, 1) if freqs.max() > sfreq / (2 * BANDWIDTH) else (0,)
    return sum(np.exp(-((np.pi * ((hz + k * sfreq) / freqs - 1)) ** 2)) for k in images) / np.sqrt(freqs)


def _banks(sfreq: float, freqs: np.ndarray, size: int) -> list[_Bank]:
    strides = STRIDES[np.maximum(np.searchsorted(STRIDES, sfreq / (BANDWIDTH * freqs), "right") - 1, 0)]
    banks = []
    for stride in np.unique(strides)[::-1]:
        members = np.flatnonzero(strides == stride)
        centres = np.rint(freqs[members] * size / sfreq).astype(np.int64)
        bins = np.rint(fft.fftfreq(size // stride, stride / size)).astype(int)
        window = np.kaiser(TAPS * stride + 1, 2.3 * TAPS)[:-1]
        window[0] = 0  # symmetric about its peak, so that its response is real
        response = fft.fft(np.roll(np.pad(window, (0, size - len(window))), -len(window) // 2)).real
        gains = _response((centres[:, None] + bins) * sfreq / size, freqs[members, None], sfreq) / response[bins]
        banks.append(_Bank(members, centres, gains, window.reshape(TAPS, stride)[::-1].T.copy()))
    return banks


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
