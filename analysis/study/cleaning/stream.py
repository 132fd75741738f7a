"""One channel, read and cleaned piece by piece, for recordings that are too long to hold.

Only what is missing, flat or marked as bad is dropped. Jumps and large amplitudes stay: they may be the seizures.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from analysis.study.cleaning.faults import FLAT_SECONDS, runs
from analysis.study.cleaning.filters import Filter, measure_mains
from analysis.study.cleaning.pieces import sample_pieces
from analysis.study.cleaning.pipeline import MAINS_DETECTED_DB
from analysis.study.cleaning.settings import Filtering
from analysis.study.reading.signal import Signal

SHORTEST_STRETCH = 2.0  # s
MEMORY_PERIODS = 12.0  # of the filter's slowest part: after them it has forgotten all but 1e-10 of what came before
CHUNK = 2**20  # samples
_ONLY_ROW = np.array([0])


def good_stretches(
    signal: Signal, channel: str, tell: Callable[[float], None] = lambda _: None, chunk: int = CHUNK
) -> np.ndarray:
    """Return (n, 2): the start and stop sample of each good stretch. `tell` hears the share that has been read."""
    flat = max(5, round(FLAT_SECONDS * signal.sfreq))
    own = np.array(signal.annotations.bad_in.get(channel, []), dtype=np.int64).reshape(-1, 2)
    bad = [signal.bad_spans, own.clip(0, signal.n_samples), np.column_stack([signal.breaks - 1, signal.breaks])]
    bad.append(signal.flagged_epochs)
    for start in range(0, signal.n_samples, chunk):
        # Chunks overlap, so a flat run shows at its full least length in each chunk that it begins or goes on in.
        samples = signal.read([channel], start, start + chunk + flat)[0]
        still = runs(samples[1:] == samples[:-1]) + np.array([0, 1])
        bad += [start + still[still[:, 1] - still[:, 0] >= flat], start + runs(~np.isfinite(samples))]
        tell(start / signal.n_samples)
    spans = np.concatenate(bad)
    spans = spans[np.argsort(spans[:, 0])]
    between = np.column_stack(
        [np.append(0, np.maximum.accumulate(spans[:, 1])), np.append(spans[:, 0], signal.n_samples)]
    )
    return between[between[:, 1] - between[:, 0] >= SHORTEST_STRETCH * signal.sfreq]


class Stream:
    """Any part of a channel, as if each good stretch had been filtered whole. The rate stays as recorded."""

    def __init__(self, signal: Signal, channel: str, stretches: np.ndarray, filtering: Filtering) -> None:
        self.signal, self.channel, self.stretches = signal, channel, stretches
        first, last = stretches[np.diff(stretches).argmax()]
        sample = signal.read([channel], first, min(last, first + CHUNK))
        mains_hz, mains_db = measure_mains(sample_pieces(sample, _ONLY_ROW, np.array([[0, sample.size]]), signal.sfreq))
        plan = Filter.plan(signal, filtering, mains_hz if (mains_db or 0) >= MAINS_DETECTED_DB else None)
        # Without a high-pass, taking away each piece's own mean would make the result depend on the pieces.
        self._filter = replace(plan, sfreq=signal.sfreq, ratio=Fraction(1), keep_level=not plan.highpass)
        slowest = min(filtering.highpass, (filtering.lowpass - filtering.highpass) / 4, 2)
        self._margin = round(MEMORY_PERIODS * signal.sfreq / slowest)

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return the cleaned samples, with NaN outside the good stretches and beyond the recording's ends."""
        cleaned = np.full(stop - start, np.nan)
        touched = self.stretches[(self.stretches[:, 1] > start) & (self.stretches[:, 0] < stop)]
        if len(touched):
            touched = touched.clip(start - self._margin, stop + self._margin)
            offset = touched[0, 0]
            samples = self.signal.read([self.channel], offset, touched[-1, 1])
            filtered = self._filter.apply(samples, touched - offset)[0]
            for first, last in touched.clip(start, stop):
                cleaned[first - start : last - start] = filtered[first - offset : last - offset]
        return cleaned
