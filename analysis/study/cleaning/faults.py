"""Finding bad channels and bad stretches in the signal as recorded, before a filter can smear them."""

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
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def find_faults(
    data: np.ndarray, sfreq: float, breaks: np.ndarray, marked: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return which channels and which samples of (channels, samples) are bad. `marked` samples are known to be."""
    same = data[:, 1:] == data[:, :-1]
    faulty = ~((data > -LARGEST) & (data < LARGEST))
    for row, still in zip(faulty, same, strict=True):
        _mark_constant(row, still, FLAT_SECONDS * sfreq)
    alive = ~np.asarray(faulty.all(axis=1))
    marked = marked.copy()
    if alive.sum() >= 3:
        _mark_constant(marked, same[alive].all(axis=0), ALL_FLAT_SECONDS * sfreq)

    blocks, seconds = (_edges(data.shape[1], breaks, length * sfreq) for length in (JUMP_SECONDS, 1.0))
    usable = ~np.logical_or.reduceat(faulty | marked, seconds, axis=1)
    # The lower quartile is still ordinary EEG when more than half of a recording is wrecked.
    typical = np.array(
        [
            np.quantile(row[ok], 0.25) if ok.any() else 0.0
            for row, ok in zip(_ranges(data, seconds), usable, strict=True)
        ]
    )
    if not typical.any():
        return ~alive, marked | faulty[alive].any(axis=0)
    overall = np.median(typical[typical > 0])
    ranges = _ranges(data, blocks)
    joined = np.flatnonzero(~np.isin(blocks, breaks))[1:]  # a step may fall just between two blocks
    with np.errstate(invalid="ignore"):
        ranges[:, joined] = np.fmax(ranges[:, joined], np.abs(data[:, blocks[joined]] - data[:, blocks[joined] - 1]))
    jumps = ranges > JUMP * np.maximum(typical, overall)[:, None]
    # A step into padding or a dropout is dealt with by cutting there, and need not cost the samples beside it.
    jumps &= ~_only_at_cuts(data, faulty | marked, blocks, jumps, JUMP * np.maximum(typical, overall))
    for _ in range(JUMP_REACH):  # the amplifier's own filter rings before and after
        spread = jumps[:, joined] | jumps[:, joined - 1]
        jumps[:, joined] |= spread
        jumps[:, joined - 1] |= spread
    faulty |= np.repeat(jumps, np.diff(blocks, append=data.shape[1]), axis=1)

    bad = typical <= QUIETEST * overall
    lost = np.logical_or.reduceat(faulty & ~marked, seconds, axis=1)
    shared = lost[~bad].mean(axis=0) > 0.5
    if not shared.all():
        costly = lost[:, ~shared].mean(axis=1) > WORST_SHARE
        bad |= costly & (~(bad | costly)).any()
    return bad, marked | faulty[~bad].any(axis=0)


def _mark_constant(mask: np.ndarray, same: np.ndarray, shortest: float) -> None:
    """`same[i]` says that sample i + 1 repeats sample i."""
    found = runs(same)
    for start, stop in found[found[:, 1] - found[:, 0] + 1 >= max(shortest, 5)]:
        mask[start : stop + 1] = True


def _edges(n_samples: int, breaks: np.ndarray, length: float) -> np.ndarray:
    """Return the starts of blocks of about this length that cross no break."""
    bounds, step = [0, *breaks, n_samples], max(2, round(length))
    return np.concatenate(
        [np.arange(start, max(start + 1, stop - step // 2), step) for start, stop in pairwise(bounds)]
    )


def _ranges(data: np.ndarray, starts: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.fmax.reduceat(data, starts, axis=1) - np.fmin.reduceat(data, starts, axis=1)


def _only_at_cuts(
    data: np.ndarray, cut: np.ndarray, blocks: np.ndarray, jumps: np.ndarray, limits: np.ndarray
) -> np.ndarray:
    """Return the blocks, as (channels, blocks), whose jump is gone once the samples already cut are left out."""
    gone = np.zeros_like(jumps)
    stops = np.append(blocks[1:], data.shape[1])
    touched = np.logical_or.reduceat(cut, blocks, axis=1) | cut[:, np.maximum(blocks - 1, 0)]
    for row, block in np.argwhere(jumps & touched):
        part = slice(max(0, blocks[block] - 1), stops[block])
        values = data[row, part][~cut[row, part]]
        gone[row, block] = not len(values) or np.ptp(values) <= limits[row]
    return gone
