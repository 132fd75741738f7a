"""From the share of frequencies with extreme energy to events in time."""

import math

import numpy as np

BIN_S = 0.5  # the grid of the share, and so of the events' starts and ends


def smooth(share: np.ndarray, seconds: float) -> np.ndarray:
    """Return the centred moving mean of one share per bin. A NaN bin counts as zero and stays NaN."""
    total = np.concatenate([[0], np.cumsum(np.nan_to_num(share), dtype=float)])
    edges, half = np.arange(total.size), seconds / BIN_S / 2
    centres = edges[1:] - 0.5
    in_window = np.interp(centres + half, edges, total) - np.interp(centres - half, edges, total)
    mean = in_window / (2 * half)
    return np.where(np.isnan(share), np.nan, mean)


def find_events(smoothed: np.ndarray, threshold: float, join_s: float, shortest_s: float) -> np.ndarray:
    """Return (events, 2) starts and ends in seconds."""
    times = BIN_S * np.flatnonzero(np.diff(smoothed >= threshold, prepend=False, append=False))
    starts, ends = times[::2], times[1::2]
    joined = np.flatnonzero(starts[1:] - ends[:-1] < join_s)
    events = np.column_stack([np.delete(starts, joined + 1), np.delete(ends, joined)])
    return events[events[:, 1] - events[:, 0] >= shortest_s]


def envelope(low: np.ndarray, high: np.ndarray, columns: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Thin a trace to at most `columns` (first index, lowest, highest), so that no peak is lost. NaN marks a gap."""
    firsts = np.arange(0, low.size, math.ceil(low.size / columns))
    return firsts, np.fmin.reduceat(low, firsts), np.fmax.reduceat(high, firsts)
