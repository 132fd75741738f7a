"""Seeing in a spectrum that a filter cut it before the file was written, whatever the header says."""

import math

import numpy as np

from analysis.study.cleaning.pieces import Pieces

ALPHA = (6.5, 14.0)  # Hz; the flank of this peak is as steep as a filter's
OCTAVE_DB, OCTAVE_FROM_ALPHA_DB = 13.0, 24.0  # a larger fall within an octave is no brain's; the background's is 3 to 9
HIGHEST_HZ = 45.0
SLOPES, ORDERS = np.arange(0.5, 2.6, 0.25), np.array([2, 3, 4, 6, 8, 16])  # of the background, and of the filter
DEEPEST_DB = 30.0  # a filter is fitted down to this; below it lies the noise of rounding
DOUBT_DB = 0.5  # of the filters that fit within this of the best, the mildest is taken
SLOW_DEFICIT_DB = 3.0  # the EEG's power rises towards 1 Hz; this far below that at 3 to 8 Hz, it has been cut


def spectrum_edges(pieces: Pieces) -> tuple[float, float]:
    """Return the frequencies below and above which the spectrum is plainly cut; 0 and infinity where it is not."""
    freqs = pieces.freqs
    level = 10 * np.log10(np.median(pieces.power, axis=0).clip(1e-30))
    return _lower_edge(freqs, level), _upper_edge(freqs, level)


def _lower_edge(freqs: np.ndarray, level: np.ndarray) -> float:
    above = level[(freqs >= 3) & (freqs <= 8)]
    if not above.size or freqs[1] > 0.51:
        return 0.0
    slow = (freqs >= 1) & (freqs <= 1.5)
    if level[slow].mean() > above.min() - SLOW_DEFICIT_DB:
        return 0.0
    reached = (freqs > 1.5) & (level >= above.min())
    return float(freqs[reached.argmax()])


def _upper_edge(freqs: np.ndarray, level: np.ndarray) -> float:
    kept = (freqs >= 2) & (freqs <= min(HIGHEST_HZ, 0.8 * freqs[-1]))
    if not kept.any():
        return math.inf
    freqs, floor = freqs[kept], np.minimum.accumulate(level[kept])  # it passes under the peaks
    fall = np.interp(freqs / 2, freqs, floor) - floor
    if not (fall > np.where(freqs / 2 < ALPHA[1], OCTAVE_FROM_ALPHA_DB, OCTAVE_DB)).any():
        return math.inf
    beside_alpha = (freqs < ALPHA[0]) | (freqs > ALPHA[1])
    return _fitted_cut(freqs[beside_alpha], level[kept][beside_alpha])


def _fitted_cut(freqs: np.ndarray, level: np.ndarray) -> float:
    """The cut-off of the Butterworth low-pass that, on a straight background, comes nearest to the spectrum."""
    cuts = np.arange(5.0, HIGHEST_HZ + 1)
    cut, order, slope = (grid.reshape(-1, 1) for grid in np.meshgrid(cuts, ORDERS, SLOPES))
    loss = 10 * np.log10(1 + (freqs / cut) ** (2 * order))
    background = level + 10 * slope * np.log10(freqs)
    height = np.median(background[:, freqs < ALPHA[0]], axis=1, keepdims=True)
    misfit = np.minimum(height - background, DEEPEST_DB) - np.minimum(loss, DEEPEST_DB)
    error = np.abs(misfit).mean(axis=1)
    return float(cut[error <= error.min() + DOUBT_DB].max())


def drift_db(pieces: Pieces) -> float:
    """The power at 0.5 Hz over that at 2 to 4 Hz. It tells whether a header's high-pass has had an effect."""
    if pieces.freqs[1] > 0.51:
        return math.nan
    power = np.median(pieces.power, axis=0).clip(1e-30)
    return float(10 * np.log10(power[1] / power[(pieces.freqs >= 2) & (pieces.freqs <= 4)].mean()))


def raw_spectra(pieces: Pieces) -> np.ndarray:
    """Return (3, frequencies): Hz, and the channels' mean density in dB as recorded and against their average.

    The last reaches only to HIGHEST_HZ.
    """
    length = 2 * (len(pieces.freqs) - 1)
    scale = 2 / (length * pieces.freqs[1] * (np.hanning(length) ** 2).sum())
    low = pieces.band(0, HIGHEST_HZ)
    averaged = Pieces(
        pieces.freqs, np.ascontiguousarray(low - low.mean(axis=1, keepdims=True) if low.shape[1] > 2 else low)
    )
    spectra = np.full((3, len(pieces.freqs)), np.nan, np.float32)
    spectra[0] = pieces.freqs
    for row, power in enumerate([pieces.power, averaged.power], start=1):
        spectra[row, : power.shape[1]] = 10 * np.log10((scale * power).clip(1e-30)).mean(axis=0)
    return spectra
