"""The sampling rate and the gaps that a column of time stamps shows."""

import re

import numpy as np
import pandas as pd

from analysis.errors import UnusableRecording

_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "мс": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_LOWEST_RATE = 25.0  # Hz; stamps that would give less are in a smaller unit
_JITTER = 0.1  # s; wireless headsets stamp their samples as packets arrive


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
    reach = max(1, min(len(steps) // 10, 2000))
    step = float(np.median(times[reach:] - times[:-reach])) / reach
    if step <= 0 or (unit is None and (steps == 1).all()):  # 0, 1, 2 … may count milliseconds or samples
        return None, []
    unit = unit or next((unit for unit in (1.0, 1e-3, 1e-6) if step * unit <= 1 / _LOWEST_RATE), 1e-9)
    times, steps, step = times * unit, steps * unit, step * unit
    forward = steps[steps > 0]
    regular = np.mean(np.abs(steps - step) < 0.5 * step) > 0.999
    broken = np.abs(steps) > (1.75 * step if regular else max(_JITTER, 2.5 * float(np.median(forward))))
    if broken.mean() > 0.05:
        raise UnusableRecording("Its time stamps are too uneven to give a rate. Remove them, and give `sfreq` instead.")
    # A line through the longest unbroken part: its two end stamps alone would carry their jitter into the rate.
    part = max(np.split(known, np.searchsorted(known, np.flatnonzero(broken) + 1)), key=len)
    sfreq = 1 / np.polyfit(part, times[part], 1)[0]
    elapsed = np.cumsum(np.where(steps < -_JITTER, step, steps))  # a clock that starts again leaves a gap of no length
    gaps = [(int(at) + 1, float(elapsed[at])) for at in np.flatnonzero(broken)]
    return float(round(sfreq) if abs(round(sfreq) / sfreq - 1) < 0.001 else round(sfreq, 3)), gaps
