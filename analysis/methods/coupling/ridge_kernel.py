"""The wavelet ridge's fast path, imported late because numba is slow to load.

Most wavelets are far from the strongest most of the time. So all banks' scouts are transformed first, and another
member only in those blocks where its upper bound reaches the ridge found so far. Nothing that could win is skipped.
"""

import math

import numba
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from analysis.methods.coupling.banks import TAPS, Bank, Blocks, banks
from analysis.methods.coupling.morlet import REACH, Ridge

BLOCK = 2**15  # samples traced at a time, which bounds the memory
CHUNK = 32  # coarse samples searched at a time
LEAD = TAPS // 2 - 1  # coarse samples before an interpolated one that take part in it
SAFETY = 1.0001  # on a bound, for the error of the interpolation
# The ridge so far is one (5, channels, samples) array with these rows; numba is slow to take a named tuple.
# REAL and IMAG are of the transform, shifted down in frequency, and that shift has taken TURNS from its phase.
POWER, FREQUENCY, REAL, IMAG, TURNS = range(5)


def trace(rows: np.ndarray, sfreq: float, freqs: np.ndarray) -> Ridge:
    """Return the ridge of signals that `wavelet_ridge` has checked.

    Parameters
    ----------
    rows : (channels, samples) array, any unit
    sfreq : float, Hz
    freqs : (frequencies,) array, Hz

    Returns
    -------
    Ridge of (channels, samples) arrays
    """
    length = rows.shape[1]
    reach = math.ceil(REACH * sfreq / freqs.min())
    step = min(length, max(BLOCK, 2 * reach))
    together = max(BLOCK // step, 1)
    ridge = Ridge(np.empty(rows.shape), np.empty(rows.shape))
    for start in range(0, length, step):
        first, stop = max(start - reach, 0), min(start + step, length)
        prepared = banks(sfreq, tuple(freqs), stop - first)
        for row in range(0, len(rows), together):
            signals = rows[row : row + together, first : stop + reach]
            strongest = np.empty((5, len(signals), stop - first))
            strongest[POWER] = -1
            searches = []
            for blocks, sharing in prepared:
                spectra = _spectra(signals, blocks, stop - first)
                searches += [_Search(spectra, blocks, bank, strongest) for bank in sharing]
            for search in searches:
                search.try_the_others()
            ridge.frequency[row : row + together, start:stop] = strongest[FREQUENCY, :, start - first :]
            ridge.phase[row : row + together, start:stop] = _phases(strongest)[:, start - first :]
    return ridge


def _spectra(signals: np.ndarray, blocks: Blocks, length: int) -> np.ndarray:
    """Return the real FFT of the blocks that cover `length` samples, channel after channel."""
    count = math.ceil(length / blocks.hop)
    padded = np.zeros((len(signals), count * blocks.hop + 2 * blocks.margin))
    inside = signals[:, : padded.shape[1] - blocks.margin]
    padded[:, blocks.margin : blocks.margin + inside.shape[1]] = inside
    cut = sliding_window_view(padded, blocks.size, axis=1)[:, :: blocks.hop]
    return fft.rfft(cut).reshape(len(signals) * count, -1)


class _Search:
    """Overwrites the ridge wherever one of a bank's wavelets is stronger. It tries the scouts at once."""

    def __init__(self, spectra: np.ndarray, blocks: Blocks, bank: Bank, strongest: np.ndarray) -> None:
        self._blocks, self._bank, self._strongest = blocks, bank, strongest
        self._spectra, self._magnitudes = _at_bins(spectra, bank.bins)
        self._peaks = self._try(bank.is_scout[None].repeat(len(spectra), axis=0))

    def try_the_others(self) -> None:
        bank = self._bank
        if bank.is_scout.all():
            return
        beyond_blend, span = self._magnitudes @ bank.misfits, CHUNK * len(bank.taps)
        may_win = _may_win(self._peaks, bank.blends, beyond_blend, self._strongest[POWER], self._blocks.hop, span)
        may_win &= ~bank.is_scout
        if may_win.any():
            self._try(may_win)

    def _try(self, wanted: np.ndarray) -> np.ndarray:
        bank, blocks = self._bank, self._blocks
        coarse = fft.ifft(_bands(self._spectra, wanted, bank.starts, bank.gains), norm="forward", overwrite_x=True)
        return _keep_strongest(
            coarse, wanted, bank.freqs, bank.carriers, bank.taps, blocks.margin, blocks.hop, self._strongest
        )


@numba.njit(cache=True, fastmath=True)
def _may_win(
    peaks: np.ndarray, blends: np.ndarray, beyond_blend: np.ndarray, power: np.ndarray, hop: int, span: int
) -> np.ndarray:
    """Return (blocks, members): whether a member's bound passes the ridge's least |W| in any chunk of a block."""
    length = power.shape[1]
    per_channel = math.ceil(length / hop)
    may_win, bounds = np.zeros(beyond_blend.shape, np.bool_), np.empty(blends.shape[1])
    for block in range(len(peaks)):
        own, origin = power[block // per_channel], block % per_channel * hop
        end = min(hop, length - origin)
        for chunk in range(math.ceil(end / span)):
            weakest = math.sqrt(_least(own, origin + chunk * span, min(span, end - chunk * span)))
            for member in range(len(bounds)):
                bounds[member] = beyond_blend[block, member]
            for scout in range(len(blends)):
                for member in range(len(bounds)):
                    bounds[member] += peaks[block, chunk, scout] * blends[scout, member]
            for member in range(len(bounds)):
                may_win[block, member] |= SAFETY * bounds[member] > weakest
    return may_win


@numba.njit(cache=True, fastmath=True)
def _at_bins(spectra: np.ndarray, bins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return real signals' spectra at these bins, and their magnitudes. A negative bin mirrors the positive one."""
    values = np.empty((len(spectra), len(bins)), np.complex128)
    powers = np.empty(values.shape)
    for block in range(len(spectra)):
        for k in range(len(bins)):
            z = spectra[block, np.uint64(abs(bins[k]))]
            values[block, k] = complex(z.real, -z.imag if bins[k] < 0 else z.imag)
            powers[block, k] = z.real**2 + z.imag**2
    return values, np.sqrt(powers)


@numba.njit(cache=True)
def _bands(spectra: np.ndarray, wanted: np.ndarray, starts: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Return the band of each wanted (block, member), weighted and shifted down to zero frequency."""
    blocks, members = np.nonzero(wanted)
    width = gains.shape[1]
    below = width // 2
    bands = np.empty((len(blocks), width), np.complex128)
    for row in range(len(bands)):
        band, gain = spectra[blocks[row], starts[members[row]] :], gains[members[row]]
        _weigh(band[below:], gain[below:], bands[row, : width - below])
        _weigh(band, gain, bands[row, width - below :])
    return bands


@numba.njit(cache=True, inline="always")
def _weigh(values: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    for k in range(len(out)):
        out[k] = complex(values[k].real * weights[k], values[k].imag * weights[k])


@numba.njit(cache=True, fastmath=True)
def _keep_strongest(
    coarse: np.ndarray,
    wanted: np.ndarray,
    freqs: np.ndarray,
    carriers: np.ndarray,
    taps: np.ndarray,
    margin: int,
    hop: int,
    strongest: np.ndarray,
) -> np.ndarray:
    """Interpolate the transforms of the wanted (block, member) to every sample, and keep what beats the ridge.

    Return a bound on each |W| as (blocks, chunks, a block's transforms).
    """
    stride, length = len(taps), strongest.shape[2]
    span, per_channel = CHUNK * stride, math.ceil(length / hop)
    gain = taps.sum(axis=1).max()
    peaks = np.zeros((len(wanted), math.ceil(hop / span), wanted.sum(axis=1).max()))
    real, imag = np.zeros((len(freqs), CHUNK + TAPS)), np.zeros((len(freqs), CHUNK + TAPS))
    # Samples are grouped by their place between two coarse ones, so that the inner loop vectorises.
    best, which = np.empty((stride, CHUNK)), np.empty((stride, CHUNK), np.uint64)
    lead = margin // stride - LEAD
    row = 0
    for block in range(len(wanted)):
        members = np.flatnonzero(wanted[block])
        channel, origin = block // per_channel, block % per_channel * hop
        power, frequency = strongest[POWER, channel, origin:], strongest[FREQUENCY, channel, origin:]
        reals, imags = strongest[REAL, channel, origin:], strongest[IMAG, channel, origin:]
        turns = strongest[TURNS, channel, origin:]
        end = min(hop, len(power)) if len(members) else 0
        for chunk in range(math.ceil(end / span)):
            start, count = chunk * span, min(span, end - chunk * span)
            least, searched = _least(power, start, count), False
            for n in range(len(members)):
                # The taps are positive, so this bounds the transform between the coarse samples too.
                peaks[block, chunk, n] = gain * _split(coarse, row + n, lead + chunk * CHUNK, real, imag, members[n])
                if peaks[block, chunk, n] ** 2 >= least:
                    if not searched:
                        best[:], searched = -1.0, True
                    _interpolate(real, imag, taps, members[n], best, which)
            if searched:
                for k in range((count + stride - 1) // stride):  # in the order of time, in which winners come in runs
                    for j in range(min(stride, count - k * stride)):
                        t = np.uint64(start + k * stride + j)
                        if best[j, k] > power[t]:
                            member, x, y = which[j, k], 0.0, 0.0
                            for p in range(TAPS):
                                at = np.uint64(k + p)
                                x, y = x + real[member, at] * taps[j, p], y + imag[member, at] * taps[j, p]
                            power[t], frequency[t], reals[t], imags[t] = best[j, k], freqs[member], x, y
                            turns[t] = carriers[member] * (margin + np.int64(t))
        row += len(members)
    return peaks


# The inner loops take whole arrays and unsigned places: slices would be counted, and signed places tested for a wrap.
# They compare powers by their bits, which have the same order, since only an extreme of integers is vectorised.


@numba.njit(cache=True, fastmath=True)
def _least(values: np.ndarray, start: int, count: int) -> float:
    least = np.float64(np.inf).view(np.int64)
    for k in range(count):
        least = min(least, np.float64(values[np.uint64(start + k)]).view(np.int64))
    return np.int64(least).view(np.float64)


@numba.njit(cache=True, fastmath=True)
def _split(coarse: np.ndarray, row: int, first: int, real: np.ndarray, imag: np.ndarray, member: int) -> float:
    """Copy a chunk of a row into a member's `real` and `imag`, and return its largest magnitude."""
    peak = np.int64(0)
    for k in range(min(CHUNK + TAPS, coarse.shape[1] - first)):
        z = coarse[row, np.uint64(first + k)]
        real[member, k], imag[member, k] = z.real, z.imag
        peak = max(peak, np.float64(z.real * z.real + z.imag * z.imag).view(np.int64))
    return math.sqrt(np.int64(peak).view(np.float64))


@numba.njit(cache=True, fastmath=True)
def _interpolate(
    real: np.ndarray, imag: np.ndarray, taps: np.ndarray, member: int, best: np.ndarray, which: np.ndarray
) -> None:
    """Where a member's interpolated power passes `best`, raise that and put the member into `which`."""
    for j in range(len(taps)):
        for k in range(CHUNK):
            x = y = 0.0
            for p in range(TAPS):
                x, y = x + real[member, k + p] * taps[j, p], y + imag[member, k + p] * taps[j, p]
            power = x * x + y * y
            which[j, k] = np.uint64(member) if power > best[j, k] else which[j, k]
            best[j, k] = power if power > best[j, k] else best[j, k]


@numba.njit(cache=True, error_model="numpy")
def _phases(strongest: np.ndarray) -> np.ndarray:
    """Undo each winner's shift in frequency. A transform of zero has the phase 0."""
    phases = np.empty(strongest.shape[1:])
    for channel in range(len(phases)):
        power, shift = strongest[POWER, channel], strongest[TURNS, channel]
        real, imag, own = strongest[REAL, channel], strongest[IMAG, channel], phases[channel]
        for t in range(len(own)):
            turns = _turns(real[t], imag[t]) + shift[t]
            own[t] = 2 * np.pi * (turns - np.rint(turns)) if power[t] > 0 else 0.0
    return phases


@numba.njit(cache=True, inline="always", error_model="numpy")
def _turns(x: float, y: float) -> float:
    """Return the angle of x + iy in turns, as exactly as arctan2 does, in a form that vectorises."""
    half_turn, y = (0.5, -y) if x < 0 else (0.0, y)
    x = abs(x)
    for _ in range(3):  # adding its length to a number halves its angle
        x += math.sqrt(x * x + y * y)
    tangent, series = y / x, 0.0
    for term in range(10, -1, -1):  # the arctangent's series, which is quick below π/16
        series = 1 / (2 * term + 1) - tangent * tangent * series
    return half_turn + 8 * tangent * series / (2 * np.pi)
