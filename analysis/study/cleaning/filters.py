"""Resampling, the mains notch and the band-pass, applied to each good stretch by itself."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Self

import numpy as np

from analysis.study.cleaning.pieces import Pieces
from analysis.study.cleaning.recorded import BLOCK_VALUES
from analysis.study.cleaning.resampling import resample
from analysis.study.cleaning.settings import Filtering
from analysis.study.reading.signal import Signal

HIGHEST_RATE = 250.0
ORDER = 5
NOTCH_QUALITY = 30.0
SETTLING_PERIODS = 3.0  # of the high-pass edge: the padding, and the shortest epoch that is high-passed


@dataclass(frozen=True)
class Filter:
    """What one recording still needs. An edge is None where it would harm, or a trusted header has it."""

    sfreq: float  # afterwards
    ratio: Fraction  # of that rate to the recorded one
    highpass: float | None
    lowpass: float | None
    notch: float | None
    epoch_samples: int
    keep_level: bool  # epochs that were high-passed before they were cut have a meaningful mean

    @classmethod
    def plan(cls, signal: Signal, filtering: Filtering, notch: float | None) -> Self:
        sfreq, length = min(signal.sfreq, HIGHEST_RATE), signal.stored.epoch_samples
        low, high = signal.stored.own_band if filtering.trust_header else (0.0, math.inf)
        had_highpass = low >= filtering.highpass * 0.999  # files store the edges with few digits
        is_average = bool(signal.averaged_from)  # a high-pass would bend its slow waves, and move its baseline
        too_short = 0 < length / signal.sfreq < SETTLING_PERIODS / filtering.highpass
        return cls(
            sfreq,
            Fraction(sfreq / signal.sfreq).limit_denominator(10_000),
            None if had_highpass or too_short or is_average else filtering.highpass,
            None if high <= filtering.lowpass * 1.001 or filtering.lowpass >= sfreq / 2 else filtering.lowpass,
            notch,
            length,
            keep_level=is_average or (signal.epoched and had_highpass),
        )

    def moved(self, samples: np.ndarray) -> np.ndarray:
        """Return where samples lie at the new rate. Epochs all keep one length, and their events one offset."""
        epoch, within = np.divmod(samples, self.epoch_samples) if self.epoch_samples else (0, samples)
        length = max(1, math.floor(self.epoch_samples * self.ratio))
        return epoch * length + np.floor(within * float(self.ratio) + 0.5).astype(np.int64)

    def place(self, stretches: np.ndarray, n_samples: int) -> tuple[np.ndarray, int]:
        """Return a recording's stretches and its length at the new rate."""
        starts, lengths = self.moved(stretches[:, 0]), np.diff(stretches)[:, 0]
        stops = starts + np.maximum(1, lengths * self.ratio.numerator // self.ratio.denominator)
        return np.column_stack([starts, stops]), int(max(stops[-1], self.moved(np.array(n_samples))))

    def apply(self, data: np.ndarray, stretches: np.ndarray) -> np.ndarray:
        """Return (channels, samples) filtered, and zero outside the stretches."""
        placed, n_samples = self.place(stretches, data.shape[1])
        (starts, stops), lengths = placed.T, np.diff(stretches)[:, 0]
        out = np.zeros((len(data), n_samples), np.float32)
        for length in np.unique(lengths):  # stretches of one length, as epochs are, go through together
            alike = np.flatnonzero(lengths == length)
            jobs = np.array(np.meshgrid(np.arange(len(data)), alike)).reshape(2, -1)
            kept = int(stops[alike[0]] - starts[alike[0]])
            before = np.lib.stride_tricks.sliding_window_view(data, length, axis=1)
            after = np.lib.stride_tricks.sliding_window_view(out, kept, axis=1, writeable=True)
            step = max(1, BLOCK_VALUES // length)
            for at in range(0, jobs.shape[1], step):
                row, stretch = jobs[:, at : at + step]
                after[row, starts[stretch]] = self._run(before[row, stretches[stretch, 0]])[:, :kept]
        return out

    def _run(self, data: np.ndarray) -> np.ndarray:
        from scipy.signal import sosfiltfilt

        level = data.mean(axis=1, keepdims=True, dtype=float)
        data = data - level
        if self.ratio != 1:
            data = resample(data, self.ratio)
        if len(sos := _design(self.sfreq, self.highpass, self.lowpass, self.notch)):
            padding = min(round(SETTLING_PERIODS * self.sfreq / (self.highpass or 3.0)), data.shape[1] - 1)
            # Point reflection shifts the level by twice the end sample, and a high-pass would ring on that step.
            data = sosfiltfilt(sos, data, padtype="even" if self.highpass else "odd", padlen=padding)
        return data + level if self.keep_level else data


@lru_cache(maxsize=32)
def _design(sfreq: float, highpass: float | None, lowpass: float | None, notch: float | None) -> np.ndarray:
    from scipy.signal import butter, iirnotch

    sections = [np.concatenate(iirnotch(notch, NOTCH_QUALITY, sfreq))[None]] if notch else [np.empty((0, 6))]
    if highpass and lowpass:
        sections.append(butter(ORDER, (highpass, lowpass), "bandpass", fs=sfreq, output="sos"))
    elif highpass or lowpass:
        sections.append(butter(ORDER, highpass or lowpass, "high" if highpass else "low", fs=sfreq, output="sos"))
    return np.concatenate(sections)


def measure_mains(pieces: Pieces) -> tuple[float | None, float | None]:
    """Return the stronger of 50 and 60 Hz, and the dB by which it stands above the spectrum 3 to 6 Hz to each side."""
    power, freqs = pieces.power.mean(axis=0), pieces.freqs
    heights = {}
    for mains in (50.0, 60.0):
        away = freqs - mains
        peak, below, above = (power[(low <= away) & (away <= high)] for low, high in ((-1, 1), (-6, -3), (3, 6)))
        if len(peak) and len(below) and len(above) and (floor := math.sqrt(np.median(below) * np.median(above))):
            heights[mains] = 10 * math.log10(max(peak.max() / floor, 1.0))
    return max(heights.items(), key=lambda item: item[1], default=(None, None))
