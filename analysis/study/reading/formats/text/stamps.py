"""The sampling rate and the gaps that a column of time stamps shows."""

import math
import re

import numpy as np
import pandas as pd

from analysis.errors import UnusableRecording

_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "мс": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_LOWEST_RATE = 25.0  # Hz; stamps that would give less are in a smaller unit
_JITTER = 0.1  # s; wireless headsets stamp their samples as packets arrive
_CATCHING_UP = 2.0  # s within which samples that were only held up have all arrived
_FEWEST_BURSTS = 4


def rate_and_gaps(numbers: np.ndarray, text: pd.Series, label: str) -> tuple[float | None, list[tuple[int, float]]]:
    """Return the rate, None where the stamps cannot tell it, and the sample and time at which each gap ends."""
    unit = next((_SECONDS[word] for word in re.findall(r"[^\W_]+", label.lower()) if word in _SECONDS), None)
    if np.isnan(numbers).mean() > 0.5:
        clock = text.astype("str").str.extract(r"(?:(\d+):)?(\d+):(\d+(?:[.,]\d+)?)").replace(",", ".", regex=True)
        hours, minutes, seconds = clock.astype(float).to_numpy().T
        numbers, unit = np.nan_to_num(hours) * 3600 + minutes * 60 + seconds, 1.0
        numbers[np.isfinite(numbers)] = np.unwrap(numbers[np.isfinite(numbers)], period=86_400)  # past midnight
    known = np.flatnonzero(np.isfinite(numbers))
    if len(known) < 3:
        return None, []
    times = np.interp(np.arange(len(numbers)), known, numbers[known] - numbers[known[0]])
    steps = np.diff(times)
    step, burst_ends = _usual_step(times)
    if step <= 0 or (unit is None and (steps == 1).all()):  # 0, 1, 2 … may count milliseconds or samples
        return None, []
    unit = unit or next((unit for unit in (1.0, 1e-3, 1e-6) if step * unit <= 1 / _LOWEST_RATE), 1e-9)
    times, steps, step = times * unit, steps * unit, step * unit
    regular = np.mean(np.abs(steps - step) < 0.5 * step) > 0.999
    broken = np.abs(steps) > 1.75 * step if regular else _lasting_jumps(times, step, burst_ends)
    if broken.mean() > 0.05:
        raise UnusableRecording("Its time stamps are too uneven to give a rate. Remove them, and give `sfreq` instead.")
    parts = np.split(known, np.searchsorted(known, np.flatnonzero(broken) + 1))
    sfreq = 1 / _slope(times, parts, burst_ends)
    elapsed = np.cumsum(np.where(steps < -_JITTER, step, steps))  # a clock that starts again leaves a gap of no length
    gaps = [(int(at) + 1, float(elapsed[at])) for at in np.flatnonzero(broken)]
    return float(round(sfreq) if abs(round(sfreq) / sfreq - 1) < 0.001 else round(sfreq, 3)), gaps


def _slope(times: np.ndarray, parts: list[np.ndarray], burst_ends: np.ndarray) -> float:
    """Fit a line to the stamps of the unbroken parts: two end stamps alone would carry their jitter into the rate."""
    ends = [samples for part in parts if len(samples := np.intersect1d(part, burst_ends)) > 1]
    if not ends:
        longest = max(parts, key=len)
        return float(np.polyfit(longest, times[longest], 1)[0])
    # Only one stamp of each burst tells the time, so every part has to count.
    x = np.concatenate([samples - samples.mean() for samples in ends])
    y = np.concatenate([times[samples] - times[samples].mean() for samples in ends])
    return float(x @ y / (x @ x))


def _usual_step(times: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the time from sample to sample, and the last sample of each burst if the stamps come in bursts."""
    steps, no_bursts = np.diff(times), np.array([], int)
    typical = np.median(steps)
    reach = max(1, min(len(steps) // 10, 2000))
    step = float(np.median(times[reach:] - times[:-reach])) / reach
    ends = np.flatnonzero(steps > 3 * step)
    if typical < step / 4 and len(ends) >= _FEWEST_BURSTS:
        apart = int(np.clip(len(ends) // 20, 1, 50))
        return float(np.median((times[ends[apart:]] - times[ends[:-apart]]) / (ends[apart:] - ends[:-apart]))), ends
    even = np.abs(steps - typical) < 0.5 * typical
    if even.mean() > 0.95 and (steps[~even] > typical).all():  # only gaps are uneven, however many there are
        return float(steps[even].mean()), no_bursts
    return step, no_bursts


def _lasting_jumps(times: np.ndarray, step: float, burst_ends: np.ndarray) -> np.ndarray:
    """Return which steps are gaps. Samples that were only held up catch up with the clock; lost ones never do."""
    steps, lag = np.diff(times), times - step * np.arange(len(times))
    burst = float(np.median(np.diff(burst_ends))) * step if len(burst_ends) else 0.0
    reach = math.ceil(max(_CATCHING_UP, 3 * burst) / step)
    least = max(_JITTER, 2.5 * step, 0.6 * burst)
    broken = steps < -least
    resumed = 0
    for at in np.flatnonzero(np.abs(steps) > least).tolist():
        before, after = lag[max(resumed, at - reach) : at + 1], lag[at + 1 : at + 1 + reach]
        unfinished = burst if len(after) * step < burst else 0.0  # the file ends before its last burst does
        if broken[at] or after.min() - before.min() > least + unfinished:
            broken[at], resumed = True, at + 1
    return broken
