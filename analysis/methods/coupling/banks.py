"""Banks of wavelets that share a reduced rate, prepared for the ridge's fast path.

A wavelet passes a band about 3f wide, so its transform is taken by FFT at that reduced rate and interpolated to every
sample. Dividing the band by the interpolation window's own response leaves an error near 1e-7 of the transform.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from analysis.methods.coupling.morlet import REACH, response

BANDWIDTH = 3.0  # the least sampling rate of a wavelet's transform, in multiples of its frequency
# The factors by which a rate may be reduced. Those in one bracket share their blocks, and so the forward FFT.
STRIDES = ((24,), (12, 8, 6), (4, 3, 2, 1))
TAPS = 8
# These two set the speed, never the result.
MARGINS_PER_HOP = 6
SCOUTS_APART = 1.2  # about the largest ratio of two neighbouring scouts' frequencies


@dataclass(frozen=True)
class Blocks:
    """How a signal is cut for the FFT. A block of `size` samples holds the `hop` that counts, between two margins."""

    margin: int
    hop: int
    size: int


@dataclass(frozen=True, eq=False)
class Bank:
    """A few members are scouts. Any other is close to a blend of the two scouts beside it, which bounds its |W|."""

    freqs: np.ndarray  # (members,) ascending
    carriers: np.ndarray  # (members,): turns per sample that each band is shifted down by
    bins: np.ndarray  # of a block's FFT: the run that holds every member's band; some may be negative
    starts: np.ndarray  # (members,): where in that run each band starts
    gains: np.ndarray  # (members, bins of a band)
    taps: np.ndarray  # (stride, TAPS): interpolation weights for each sample between two coarse ones
    is_scout: np.ndarray  # (members,)
    blends: np.ndarray  # (scouts, members): weights, none negative
    misfits: np.ndarray  # (bins, members): the most that a bin of size 1 adds to a transform beyond its blend


@functools.lru_cache(maxsize=4)
def banks(sfreq: float, frequencies: tuple[float, ...], length: int) -> list[tuple[Blocks, list[Bank]]]:
    """Return the banks for signals of this length, with the blocks that they share.

    Parameters
    ----------
    sfreq : float, Hz
    frequencies : tuple of float, Hz
    length : int, samples

    Returns
    -------
    list of (Blocks, list of Bank), the slowest wavelets first
    """
    freqs, allowed = np.unique(frequencies), np.sort(np.concatenate(STRIDES))
    strides = allowed[np.maximum(np.searchsorted(allowed, sfreq / (BANDWIDTH * freqs), "right") - 1, 0)]
    found = []
    for bracket in STRIDES:
        if used := [stride for stride in bracket if stride in strides]:
            blocks = _blocks(REACH * sfreq / freqs[strides == used[0]][0], length, math.lcm(*used))
            found.append((blocks, [_bank(sfreq, tuple(freqs[strides == one]), one, blocks.size) for one in used]))
    return found


def _blocks(reach: float, length: int, multiple: int) -> Blocks:
    margin = multiple * math.ceil(reach / multiple)
    count = math.ceil(length / (MARGINS_PER_HOP * margin))
    size = multiple * fft.next_fast_len(math.ceil((length / count + 2 * margin) / multiple), real=True)
    return Blocks(margin=margin, hop=size - 2 * margin, size=size)


@functools.lru_cache(maxsize=32)
def _bank(sfreq: float, members: tuple[float, ...], stride: int, size: int) -> Bank:
    freqs, width = np.array(members), size // stride
    centres = np.rint(freqs * size / sfreq).astype(np.int64)
    around = np.arange(width) - width // 2
    bins = np.arange(centres[0] + around[0], centres[-1] + around[-1] + 1)

    window = np.kaiser(TAPS * stride + 1, 2.3 * TAPS)[:-1]
    window[0] = 0  # symmetric about its peak, so that its response is real
    blur = fft.fft(np.roll(np.pad(window, (0, size - len(window))), -len(window) // 2)).real
    gains = response((centres[:, None] + around) * sfreq / size, freqs[:, None], sfreq)

    starts = centres - centres[0]
    responses = np.zeros((len(freqs), len(bins)))
    np.put_along_axis(responses, starts[:, None] + np.arange(width), gains / size, axis=1)
    is_scout = _scouts(freqs)
    blends = np.array([np.interp(freqs, freqs[is_scout], one) for one in np.eye(is_scout.sum())])
    return Bank(
        freqs=freqs,
        carriers=centres / size,
        bins=(bins + size // 2) % size - size // 2,
        starts=starts,
        gains=gains / blur[around] / width,
        taps=window.reshape(TAPS, stride)[::-1].T.copy(),
        is_scout=is_scout,
        blends=blends,
        misfits=np.abs(responses - blends.T @ responses[is_scout]).T,
    )


def _scouts(freqs: np.ndarray) -> np.ndarray:
    """Mark the first and the last of ascending frequencies, and others at about even ratios between them."""
    count = 1 + math.ceil(math.log(freqs[-1] / freqs[0], SCOUTS_APART))
    nearest = np.abs(freqs - np.geomspace(freqs[0], freqs[-1], count)[:, None]).argmin(axis=1)
    is_scout = np.isin(np.arange(len(freqs)), nearest)
    return is_scout if is_scout.mean() < 0.5 else np.ones(len(freqs), bool)  # so few others are not worth a second pass
