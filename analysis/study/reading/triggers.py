"""The events of a trigger channel."""

from collections.abc import Iterable

import numpy as np

from analysis.study.reading.stored import Mark

_PULSES_IN_REST = 15  # a trigger port rests at least this many times as long as a pulse lasts


def trigger_marks(parts: Iterable[np.ndarray], is_slow: bool = False) -> list[Mark]:
    """Return an event wherever a trigger channel, given in consecutive parts, leaves its resting level.

    In a channel that `is_slow`, one sample lasts too long to be a step between two codes.
    """
    starts: list[int] = []
    levels: list[float] = []
    n_samples = 0
    for part in map(np.nan_to_num, parts):
        changes = np.flatnonzero(np.diff(part, prepend=levels[-1] if levels else np.nan) != 0)
        starts += (changes + n_samples).tolist()
        levels += part[changes].tolist()
        n_samples += len(part)
        if len(starts) > max(20, min(n_samples / 2, 2_000_000)):  # an analogue signal or a counter
            return []
    if not levels:
        return []
    lengths = np.diff(starts, append=n_samples)
    codes = _without_idle_lines(np.array(levels), lengths)
    rest = _resting_level(codes, lengths)
    is_event = (codes != 0) & (codes != rest)
    if rest or codes[0] != levels[0]:  # such a port may begin at any level, until the computer sets it
        is_event[0] = False
    for first, following in [] if is_slow else _steps_on_the_way(codes, lengths, is_event):
        is_event[first:following] = False
        if following < len(starts):
            starts[following] = starts[first]
    return [Mark(starts[at], 0, f"{codes[at]:.10g}") for at in np.flatnonzero(is_event)]


def _steps_on_the_way(codes: np.ndarray, lengths: np.ndarray, is_event: np.ndarray) -> list[tuple[int, int]]:
    """Return the first of each series of one-sample levels that leads to or from a held code, and the level after it.

    A port's lines do not switch together, so a sample may catch some of them: 5 then shows as 4, 5, 5, 5, 1.
    """
    is_brief = is_event & (lengths == 1)
    series = np.flatnonzero(np.diff(is_brief, prepend=False, append=False)).reshape(-1, 2)
    held = np.concatenate([[0], np.where(is_event, codes, 0), [0]])  # with rest before and after the recording
    before, after = held[series[:, 0]], held[series[:, 1] + 1]
    return [(first, following) for first, following in series[before != after].tolist()]


def _longest_held(levels: np.ndarray, lengths: np.ndarray) -> float:
    """Return the level that fills more than half of the recording, or else 0."""
    distinct, which = np.unique(levels, return_inverse=True)
    held = np.bincount(which, lengths)
    return float(distinct[held.argmax()]) if held.max() > lengths.sum() / 2 else 0.0


def _without_idle_lines(levels: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Lines above the eight of a trigger cable may rest high. That would add the same number to every code."""
    used = levels[levels != 0]
    if not len(used) or (used % 1).any() or used.min() < 0 or used.max() >= 2**31:
        return levels
    idle = int(np.bitwise_and.reduce(used.astype(np.int64))) & ~0xFF
    if idle in (0xFF00, _longest_held(levels, lengths)) and (levels == 0).sum() <= 1:
        return np.where(levels == 0, 0, levels - idle)
    return levels


def _resting_level(codes: np.ndarray, lengths: np.ndarray) -> float:
    """Some ports rest at a level other than zero: they begin there, or leave it only for short pulses."""
    usual = _longest_held(codes, lengths)
    at_rest = codes == usual
    if at_rest[0]:
        return usual
    if at_rest.sum() < 3 or (codes == 0).sum() > 1:
        return 0.0
    # A code that is held until the next one comes can fill most of a recording too.
    return usual if np.median(lengths[at_rest]) >= _PULSES_IN_REST * np.median(lengths[~at_rest]) else 0.0
