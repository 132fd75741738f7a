"""Finding bad channels and bad stretches in the signal as recorded, before a filter can smear them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

FLAT_SECONDS = 0.5  # one channel constant for this long has dropped out or is saturated
ALL_FLAT_SECONDS = 0.05  # the same for three or more channels that all stand still together
JUMP = 20.0  # a change within JUMP_SECONDS of this many typical one-second ranges
JUMP_SECONDS = 0.1
JUMP_REACH = 2  # blocks of that length that are lost to each side
WORST_SHARE = 0.2  # a channel that alone would cost more of the recording than this is dropped instead
LARGEST = 1e15  # in any unit; larger values are no measurement, and their squares overflow
QUIETEST = 0.001  # of the median channel's range


def runs(mask: np.ndarray) -> np.ndarray:
    """Return (n, 2): the start and stop of each run of True."""
    framed = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(framed[1:] != framed[:-1]).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Outline:
    """All that is needed of one channel to find its faults. It is small, so the samples need not be held."""

    dead: np.ndarray  # (n, 2): where it is missing or constant
    same: np.ndarray  # packed bits: whether each sample is repeated by the next
    is_flat: bool
    second_ranges: np.ndarray
    block_ranges: np.ndarray
    read: Callable[[int, int], np.ndarray]  # some of its samples again


class Faults:
    """Finds the faults of one recording. `marked` samples are known to be bad."""

    def __init__(self, sfreq: float, breaks: np.ndarray, marked: np.ndarray) -> None:
        self._sfreq, self._marked, self._n_samples = sfreq, marked, len(marked)
        self._seconds = _edges(len(marked), breaks, sfreq)
        self._blocks = _edges(len(marked), breaks, JUMP_SECONDS * sfreq)
        self._block_ends = np.append(self._blocks[1:], len(marked))
        self._joined = np.flatnonzero(~np.isin(self._blocks, breaks))[1:]  # the blocks that follow on another

    def outline(self, values: np.ndarray, read: Callable[[int, int], np.ndarray]) -> Outline:
        same = values[1:] == values[:-1]
        dead = np.concatenate([runs(~(np.abs(values) < LARGEST)), _constant(same, FLAT_SECONDS * self._sfreq)])
        ranges, joins = _ranges(values, self._blocks), self._blocks[self._joined]
        with np.errstate(invalid="ignore"):  # a step may fall just between two blocks
            ranges[self._joined] = np.fmax(ranges[self._joined], np.abs(values[joins] - values[joins - 1]))
        return Outline(dead, np.packbits(same), bool(same.all()), _ranges(values, self._seconds), ranges, read)

    def find(self, channels: Sequence[Outline]) -> tuple[np.ndarray, np.ndarray]:
        """Return which of the channels and which samples are bad."""
        alive = np.array([not self._mask(channel.dead).all() for channel in channels])
        living = [channel for channel, lives in zip(channels, alive, strict=True) if lives]
        marked = self._marked | self._all_still(living)
        typical = np.array([self._typical(channel, marked) for channel in channels])
        if not typical.any():
            return ~alive, marked | self._mask(*(channel.dead for channel in living))
        overall = np.median(typical[typical > 0])
        faulty = [
            np.concatenate([channel.dead, self._jumps(channel, marked, limit)])
            for channel, limit in zip(channels, JUMP * np.maximum(typical, overall), strict=True)
        ]
        bad = typical <= QUIETEST * overall
        lost = np.array([np.logical_or.reduceat(self._mask(spans) & ~marked, self._seconds) for spans in faulty])
        shared = lost[~bad].mean(axis=0) > 0.5
        if not shared.all():
            costly = lost[:, ~shared].mean(axis=1) > WORST_SHARE
            bad |= costly & (~(bad | costly)).any()
        return bad, marked | self._mask(*(faulty[row] for row in np.flatnonzero(~bad)))

    def _mask(self, *spans: np.ndarray) -> np.ndarray:
        """Return which samples lie in any of the spans."""
        mask = np.zeros(self._n_samples, dtype=bool)
        for some in spans:
            for start, stop in some.tolist():
                mask[start:stop] = True
        return mask

    def _all_still(self, channels: Sequence[Outline]) -> np.ndarray:
        if len(channels) < 3:
            return self._mask()
        same = np.unpackbits(np.bitwise_and.reduce([channel.same for channel in channels]), count=self._n_samples - 1)
        return self._mask(_constant(same.view(bool), ALL_FLAT_SECONDS * self._sfreq))

    def _typical(self, channel: Outline, marked: np.ndarray) -> float:
        usable = ~np.logical_or.reduceat(self._mask(channel.dead) | marked, self._seconds)
        # The lower quartile is still ordinary EEG when more than half of a recording is wrecked.
        return float(np.quantile(channel.second_ranges[usable], 0.25)) if usable.any() else 0.0

    def _jumps(self, channel: Outline, marked: np.ndarray, limit: float) -> np.ndarray:
        """Return (n, 2): the samples that are lost to changes above the limit."""
        jumps, joined = channel.block_ranges > limit, self._joined
        if not jumps.any():
            return np.empty((0, 2), int)
        # A step into padding or a dropout is dealt with by cutting there, and need not cost the samples beside it.
        cut, before = self._mask(channel.dead) | marked, np.maximum(self._blocks - 1, 0)
        for block in np.flatnonzero(jumps & (np.logical_or.reduceat(cut, self._blocks) | cut[before])):
            start, stop = before[block], self._block_ends[block]
            left = ~cut[start:stop]
            jumps[block] = left.any() and np.ptp(channel.read(start, stop)[left]) > limit
        for _ in range(JUMP_REACH):  # the amplifier's own filter rings before and after
            spread = jumps[joined] | jumps[joined - 1]
            jumps[joined] |= spread
            jumps[joined - 1] |= spread
        return np.append(self._blocks, self._n_samples)[runs(jumps)]


def _constant(same: np.ndarray, shortest: float) -> np.ndarray:
    """Return (n, 2): the runs of one value that are long enough. `same[i]` says that sample i + 1 repeats sample i."""
    found = runs(same) + np.array([0, 1])
    return found[found[:, 1] - found[:, 0] >= max(shortest, 5)]


def _edges(n_samples: int, breaks: np.ndarray, length: float) -> np.ndarray:
    """Return the starts of blocks of about this length that cross no break."""
    bounds, step = [0, *breaks, n_samples], max(2, round(length))
    return np.concatenate(
        [np.arange(start, max(start + 1, stop - step // 2), step) for start, stop in pairwise(bounds)]
    )


def _ranges(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.fmax.reduceat(values, starts) - np.fmin.reduceat(values, starts)
