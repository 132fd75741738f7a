"""What one recording's signal tells of its equipment, and of what the person did. It runs in the pool.

No sign is the level of alpha or theta, since that would explain true findings away. A sign that cannot be had is NaN.
"""

import functools
import math
import statistics
from dataclasses import dataclass

import numpy as np

from analysis.lazy import cached_property
from analysis.methods.artefacts import count_blinks, heartbeat, line_heights
from analysis.selection.settings import LINES
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.pieces import Pieces, sample_pieces
from analysis.study.electrodes import is_electrode, position

LINE_SECONDS, SHORTEST_LINE_SECONDS, MOST_LINE_PIECES = 8, 4, 12
ALPHA_HZ, SLOW_HZ = (7.5, 13), (2, 7)
LONGEST_SECONDS = 120  # of the signal that is searched for blinks and the heart
SHORTEST_HEART_SECONDS = 15
NEAR = 0.22  # an electrode this close to a site stands for it; the head's radius is 1
FOREHEAD, CENTRE, BACK = ("Fp1", "Fpz", "Fp2"), ("C3", "Cz", "C4"), ("O1", "Oz", "O2")
POSTERIOR = (*BACK, "P3", "Pz", "P4", "P7", "P8")
FRONT = (*FOREHEAD, "F3", "Fz", "F4")
CROWN = (*CENTRE, "F3", "Fz", "F4", "P3", "Pz", "P4")
LEFT, RIGHT = ("F7", "T7", "P7", "C3"), ("F8", "T8", "P8", "C4")
RIM = ("Fp1", "Fp2", "F7", "F8", "T7", "T8", "P7", "P8", "O1", "O2")


@functools.lru_cache(maxsize=512)
def _rows(channels: tuple[str, ...], sites: tuple[str, ...]) -> list[int]:
    """The channel nearest to each site that has one."""
    placed = {row: position(name) for row, name in enumerate(channels) if is_electrode(name)}
    rows = []
    for site in sites:
        distances = {row: math.dist(place, position(site)) for row, place in placed.items()}
        if distances and min(distances.values()) <= NEAR:
            rows.append(min(distances, key=distances.__getitem__))
    return list(dict.fromkeys(rows))


def _decibels(above: float, below: float) -> float:
    return 10 * math.log10(above / below) if above > 0 and below > 0 else math.nan


def _power(spectra: np.ndarray) -> np.ndarray:
    return spectra.real**2 + spectra.imag**2


def _level(freqs: np.ndarray, decibels: np.ndarray, low: float, high: float) -> float:
    """The median, so that a line counts for nothing."""
    within = decibels[(freqs >= low) & (freqs <= high)].tolist()
    return statistics.median(within) if within else math.nan


def of_spectrum(freqs: np.ndarray, decibels: np.ndarray) -> dict[str, float]:
    """From the spectrum before any filter of ours."""
    level = functools.partial(_level, freqs, decibels)
    top = min(45, 0.8 * freqs[-1])
    delta, beta = level(2, 4), level(13, 22)
    return {
        "below_1hz_db": level(0.4, 0.9) - level(1.4, 2.6),
        "above_30hz_db": level(32, top) - level(18, 28),
        "upper_beta_db": level(22, 28) - level(13, 19),
        "below_1hz_over_beta_db": level(0.4, 0.9) - beta,
        "above_30hz_over_delta_db": level(32, top) - delta,
        "delta_db": delta,
        "beta_db": beta,
        "amplitude_db": (delta + beta) / 2,
    }


@dataclass(frozen=True, eq=False)
class Head:
    """The measured channels of a recording, and two-second pieces of what is kept of it."""

    cleaned: Cleaned
    pieces: Pieces

    def rows(self, *sites: str) -> list[int]:
        return _rows(self.cleaned.channels, sites)

    @cached_property
    def signal(self) -> np.ndarray:
        """(channels, samples): the good stretches end to end. Of a long recording, evenly spread parts."""
        data, sfreq = self.cleaned.data, self.cleaned.sfreq
        part = round(20 * sfreq)
        spans = [
            (at, min(at + part, stop)) for start, stop in self.cleaned.stretches for at in range(start, stop, part)
        ]
        seconds = np.diff(spans).sum() / sfreq
        return np.hstack([data[:, start:stop] for start, stop in spans[:: math.ceil(seconds / LONGEST_SECONDS)]])

    def against_average(self, rows: list[int], low: float, high: float) -> np.ndarray:
        """(pieces, rows): the power in a band. Under this reference no sign depends on the recorded one."""
        band = self.pieces.band(low, high)
        return _power(band[:, rows] - band.mean(axis=1, keepdims=True)).sum(axis=2)

    def blinks(self) -> float:
        """A minute."""
        front, centre, back = (self.rows(*sites) for sites in (FOREHEAD, CENTRE, BACK))
        if not (front and centre and (back := back or self.rows(*POSTERIOR))):
            return math.nan
        front_signal, centre_signal, back_signal = (self.signal[rows].mean(axis=0) for rows in (front, centre, back))
        n = count_blinks(front_signal - centre_signal, back_signal - centre_signal, self.cleaned.sfreq)
        return n * 60 * self.cleaned.sfreq / len(front_signal)

    def glances(self) -> float:
        """The slow power between the temples, over that between the two sides further back."""
        front, back = self.rows("F7", "F8"), self.rows("P7", "P8")
        if len(front) < 2 or len(back) < 2:
            return math.nan
        slow = self.pieces.band(0.5, 3)
        front_power, back_power = (_power(slow[:, left] - slow[:, right]).sum() for left, right in (front, back))
        return _decibels(front_power, back_power)

    def muscle(self) -> float:
        """The power at 30 to 40 Hz at the rim of the cap, over that at its centre."""
        rim, centre = self.rows(*RIM), self.rows(*CENTRE, "Fz", "Pz")
        if len(rim) < 2 or len(centre) < 2:
            return math.nan
        return _decibels(*(self.against_average(rows, 30, 40).mean() for rows in (rim, centre)))

    def drowsiness(self) -> float:
        """How far alpha over slow power, at the back of the head, falls from the earlier half to the later."""
        rows = self.rows(*POSTERIOR)
        if not rows or len(self.pieces.spectra) < 6:
            return math.nan
        alpha, slow = (_power(self.pieces.band(*edges)[:, rows]).sum(axis=(1, 2)) for edges in (ALPHA_HZ, SLOW_HZ))
        earlier, later = np.array_split(10 * np.log10(alpha.clip(1e-30) / slow.clip(1e-30)), 2)
        return float(earlier.mean() - later.mean())

    def heart(self) -> float:
        """The heart's field runs from side to side, or from front to back, or reaches all channels alike."""
        sfreq, channels = self.cleaned.sfreq, self.cleaned.channels
        if self.cleaned.epoched or self.signal.shape[1] < SHORTEST_HEART_SECONDS * sfreq:
            return math.nan
        places = np.array([position(name) if is_electrode(name) else (0, 0) for name in channels])
        weights = np.vstack([(places - places.mean(axis=0)).T, np.ones(len(channels))]).astype(np.float32)
        return heartbeat(weights @ self.signal, sfreq)

    def reference_nearness(self, here: tuple[str, ...], there: tuple[str, ...]) -> float:
        """How much quieter the reference makes some channels than others. It is 0 under the average reference."""
        near, far = self.rows(*here), self.rows(*there)
        if not near or not far or not self._quieter.size:
            return math.nan
        return float(np.median(self._quieter[near].mean(axis=0) - self._quieter[far].mean(axis=0)))

    @cached_property
    def _quieter(self) -> np.ndarray:
        """(channels, frequencies), in dB. Alpha is left out, since where it is strongest is a finding."""
        band = np.concatenate([self.pieces.band(*SLOW_HZ), self.pieces.band(14, 20)], axis=2)
        recorded, averaged = (_power(own).sum(axis=0) for own in (band, band - band.mean(axis=1, keepdims=True)))
        return 10 * np.log10(averaged.clip(1e-30) / recorded.clip(1e-30))

    def correlation(self) -> float:
        """The mean over all pairs of channels. A reference adds one signal to all of them."""
        band = self.pieces.band(1, 30)
        n = band.shape[1]
        if n < 3 or not band.size:
            return math.nan
        sizes = np.sqrt(_power(band).sum(axis=(0, 2))).clip(1e-30)
        summed = (1 / sizes) @ band
        return float((_power(summed).sum() - n) / (n * (n - 1)))


def of_head(head: Head) -> dict[str, float]:
    return {
        "blinks_per_minute": head.blinks(),
        "eye_movements_db": head.glances(),
        "muscle_db": head.muscle(),
        "drowsiness_db": head.drowsiness(),
        "heartbeat": head.heart(),
        "channel_correlation": head.correlation(),
        "reference_central_db": head.reference_nearness(CROWN, RIM),
        "reference_left_db": head.reference_nearness(LEFT, RIGHT),
        "reference_front_db": head.reference_nearness(FRONT, POSTERIOR),
    }


def narrow_lines(cleaned: Cleaned) -> dict[str, tuple[float, float]]:
    """The highest line in each of LINES: its height in dB, which is 0 without one, and its frequency."""
    if np.diff(cleaned.stretches).max() < SHORTEST_LINE_SECONDS * cleaned.sfreq:
        return {}
    rows = np.arange(len(cleaned.data))
    pieces = sample_pieces(cleaned.data, rows, cleaned.stretches, cleaned.sfreq, LINE_SECONDS, MOST_LINE_PIECES)
    freqs, power = pieces.freqs, pieces.power
    heights = line_heights(freqs, power.mean(axis=0), len(pieces.spectra))
    back, front = _rows(cleaned.channels, POSTERIOR), _rows(cleaned.channels, FRONT)
    # Alpha can be as narrow as a line. Only what is as strong at the front is taken for one.
    at_the_back = power[back].mean(axis=0) > 1.5 * power[front].mean(axis=0) if back and front else True
    heights[(freqs >= ALPHA_HZ[0]) & (freqs <= ALPHA_HZ[1]) & at_the_back] = 0
    lines = {}
    for name, (low, high) in LINES.items():
        within = np.flatnonzero((freqs >= low) & (freqs < high))
        if len(within):
            peak = within[heights[within].argmax()]
            lines[name] = float(heights[peak]), float(freqs[peak])
    return lines
