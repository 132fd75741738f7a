"""Which frequencies and times a cohort's epochs can hold, and why they cannot hold others."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from analysis.analyses.evoked.power import wording
from analysis.analyses.evoked.power.steps import Extent, Grid
from analysis.analyses.evoked.power_settings import Window
from analysis.analyses.evoked.settings import EvokedSettings
from analysis.errors import CannotServe
from analysis.methods.event_power import REACH, envelope_s

USUAL_HZ = (4, 30)
FEWEST_CYCLES = 3
STEP_S = 0.02  # about; the times fall on the samples of the commonest rate
SHORTEST_S = 0.05  # of the baseline, and of the time after the event, that the edges must leave clear
NEARLY = 0.8  # a recording that reaches this share of the others' highest frequency lowers it; any other is left out
ROUNDING_S = 1e-6


class Room:
    """The room that some recordings leave for wavelets. Power needs a baseline, and consistency does not."""

    def __init__(self, extents: Sequence[Extent], settings: EvokedSettings, needs_baseline: bool) -> None:
        self._extents, self._settings, self._needs_baseline = extents, settings, needs_baseline
        self._first = max(own.span[0] for own in extents)
        self._last = min(own.span[1] for own in extents)
        self._is_stored = any(own.epoched for own in extents)
        self._baseline_start = settings.tmin if settings.baseline_start is None else settings.baseline_start

    @property
    def span(self) -> tuple[float, float]:
        """The time that all epochs hold, with their margins."""
        return self._first, self._last

    def _cycles(self, freqs: np.ndarray) -> np.ndarray:
        fixed = self._settings.power_cycles
        return np.full(len(freqs), fixed) if fixed else np.maximum(freqs / 2, FEWEST_CYCLES)

    def _reach(self, freqs: np.ndarray) -> np.ndarray:
        return REACH * envelope_s(freqs, self._cycles(freqs))

    @property
    def _times(self) -> np.ndarray:
        sfreq, _ = Counter(own.sfreq for own in self._extents).most_common(1)[0]
        step = max(1, round(STEP_S * sfreq)) / sfreq
        start, end = max(self._settings.tmin, self._first), min(self._settings.tmax, self._last)
        return step * np.arange(math.ceil((start - ROUNDING_S) / step), math.floor((end + ROUNDING_S) / step) + 1)

    def _grid(self, freqs: np.ndarray) -> Grid:
        times, reach = self._times.round(9), self._reach(freqs)[:, None]
        clear = (times >= self._first + reach) & (times <= self._last - reach)
        baseline = clear & _between(times, self._baseline_start, self._settings.baseline_end)
        return Grid(freqs, self._cycles(freqs), times, clear, baseline)

    def _highest_recorded(self, wanted: float) -> float:
        tops = np.array([own.band[1] for own in self._extents])
        return float(tops[tops >= NEARLY * min(np.median(tops), wanted)].min())

    def refusal(self, freq: float) -> str:
        """Why there is no value at a frequency, with the mend; "" if there is one."""
        settings, reach = self._settings, float(self._reach(np.array([freq]))[0])
        if not settings.highpass <= freq <= settings.lowpass:
            return wording.filtered_out(freq, settings.highpass, settings.lowpass)
        recorded = float(np.median([own.band[0] for own in self._extents])), self._highest_recorded(freq)
        if not recorded[0] <= freq <= recorded[1]:
            return wording.not_recorded(freq, *recorded)
        if self._needs_baseline:
            if settings.baseline_end - max(self._baseline_start, self._first, settings.tmin) < SHORTEST_S:
                return wording.NO_BASELINE if self._is_stored and self._first > -SHORTEST_S else wording.SHORT_BASELINE
            if (latest := settings.baseline_end - SHORTEST_S - reach) < self._first:
                return wording.starts_too_late(freq, latest, self._first if self._is_stored else None)
        if (earliest := max(self._first + reach, 0) + SHORTEST_S + reach) > self._last:
            return wording.ends_too_early(freq, earliest, self._last if self._is_stored else None)
        return ""

    @property
    def wanted(self) -> np.ndarray:
        """The frequencies of the settings, in whole Hz. An end that is left open takes in every window."""
        settings, windows = self._settings, self._settings.windows_of_power
        low = settings.power_low or max(1, math.ceil(min(USUAL_HZ[0], *(window.low for window in windows))))
        high = settings.power_high or math.floor(max(USUAL_HZ[1], *(window.high for window in windows)))
        low, high = min(low, settings.power_high or low), max(high, settings.power_low or high)
        return np.arange(low, min(high, 100) + 1, dtype=float)

    def grid(self) -> Grid:
        """Frequencies that the user named are refused if they cannot be had. Others are dropped."""
        for freq in filter(None, (self._settings.power_low, self._settings.power_high)):
            if reason := self.refusal(freq):
                raise CannotServe(reason)
        if not (freqs := [freq for freq in self.wanted if not self.refusal(freq)]):
            raise CannotServe(
                self.refusal(min(self.wanted[-1], self._settings.lowpass)) or self.refusal(self.wanted[0])
            )
        return self._grid(np.array(freqs))

    def dropped(self, grid: Grid) -> list[str]:
        """Which of the wanted frequencies below and above the grid are missing, and why."""
        below, above = self.wanted[self.wanted < grid.freqs[0]], self.wanted[self.wanted > grid.freqs[-1]]
        return [wording.dropped(list(freqs), self.refusal(freqs[0])) for freqs in (below, above) if len(freqs)]

    def inside(self, grid: Grid, window: Window) -> np.ndarray:
        """(frequencies, times): the window's points. It is refused unless all of it can be had."""
        band = np.arange(math.ceil(window.low), min(math.floor(window.high), 101) + 1)
        if len(missing := np.setdiff1d(band, grid.freqs)):
            raise CannotServe(self.refusal(missing[0]) or wording.beyond_the_settings(missing[0]))
        points = np.isin(grid.freqs, band)[:, None] & _between(grid.times, window.start, window.end)
        if not len(band):
            raise CannotServe(wording.NO_POINT)
        clear = grid.times[grid.clear[grid.freqs == band[0]][0]]  # the lowest frequency has the least
        step = grid.times[1] - grid.times[0]
        if (
            window.start <= clear[0] - step
            or window.end >= clear[-1] + step + ROUNDING_S
            or (points & ~grid.clear).any()
        ):
            raise CannotServe(wording.beyond_the_epoch(window, clear[0], clear[-1]))
        if not points.any():
            raise CannotServe(wording.NO_POINT)
        return points


def _between(times: np.ndarray, start: float, end: float) -> np.ndarray:
    return (times >= start - ROUNDING_S) & (times <= end + ROUNDING_S)
