"""Single recordings with a fault that the cleaning cannot see, because it lasts throughout.

Each is held against the soundest of its cohort. docs/review.md gives the rules, their rates and their limits.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.methods.neighbours import (
    against_average,
    average_correlations,
    exchange_gains,
    head_links,
    likeness,
    signal_links,
)
from analysis.selection.portrait import BANDS, Portrait
from analysis.selection.steps import Soundness
from analysis.study.electrodes import direction, in_scalp_order, is_electrode
from analysis.study.model import Recording

MOVEMENT, SWAPPED, WRONG_ORDER = "movement", "swapped leads", "a wrong channel order"

FEWEST_ELECTRODES, FEWEST_RECORDINGS = 8, 4
MOST = 0.8  # the share of the recordings that must have an electrode, and of those electrodes that a recording needs
FEWEST_MODELS, MOST_MODELS = 3, 25
LIKE_A_HEAD = 0.5  # the least likeness of the usual links to those that the electrodes' places give
LOUD, SLOWER = 3, 1.5  # times the usual slow amplitude, and the usual ratio of slow to fast
ROUGH = 0.5  # of the usual correlation between neighbours in the slow band
CLEAR = 0.7  # of the usual correlation with the most alike channels; noise has no order to be wrong
GAIN = 0.2  # in likeness, by one exchange
IN_PLACE = 0.55  # the least mean likeness to the usual links, once two swapped leads are back
DOUBTFUL = 0.85  # of the usual likeness to a head; shifts take time, and are tried only below it
_SLOW = np.array([high <= 4 for _, high in BANDS])  # without theta: a rhythm is no movement
_FAST = np.array([low >= 8 for low, _ in BANDS])

_MOVED = (
    "It is full of slow waves that are {times:.0f} times the usual size and differ between neighbouring electrodes. "
    "This looks like movement or loose leads, not like brain activity."
)
_SWAPPED = "The leads {} and {} seem to be swapped: each has the signal that belongs at the other's place."
_WRONG_ORDER = "Its channels seem to be in the wrong order: several have a signal that belongs elsewhere on the head."
_FIXES = {
    MOVEMENT: "Look at it in Review, and exclude it there.",
    SWAPPED: "Look at it in Review, and swap them back there.",
    WRONG_ORDER: "Export it again with the right channel names, or exclude it in Review.",
}


@dataclass(frozen=True)
class Fault:
    kind: str  # it fits "confounded by …"
    cause: str  # about "it", and so names no file
    leads: tuple[str, ...] = ()  # the two that are swapped

    @property
    def message(self) -> str:
        return f"{self.cause} {_FIXES[self.kind]}"


@dataclass(frozen=True, eq=False)
class _Pattern:
    """How one recording's signal is spread over the head, under the average reference."""

    rows: np.ndarray  # where its good electrodes are among those compared
    links: np.ndarray  # (rows, rows)
    like_a_head: float
    slow: float  # the median channel's amplitude below 4 Hz
    slow_to_fast: float
    smooth: float  # the slow waves' correlation between neighbours on the head
    clear: float  # each channel's correlation with its two most alike, wherever they lie


@dataclass(frozen=True, eq=False)
class _Usual:
    electrodes: Sequence[str]
    links: np.ndarray  # (electrodes, electrodes)
    head: np.ndarray  # the links that their places give
    like_a_head: float
    slow: float
    slow_to_fast: float
    smooth: float
    clear: float


def faulty_recordings(soundness: Mapping[Recording, Soundness]) -> dict[Recording, Fault]:
    """Return the recordings with movement throughout, two swapped leads or a wrong channel order."""
    portraits = {r: found.portrait for r, found in soundness.items() if found.portrait}
    electrodes = _compared_electrodes([soundness[r].channels for r in portraits])
    if len(electrodes) < FEWEST_ELECTRODES:
        return {}
    directions = np.array([direction(name) for name in electrodes])
    head = head_links(directions).astype(np.float32)
    patterns = _patterns(portraits, electrodes, head)
    if len(patterns) < FEWEST_RECORDINGS:
        return {}
    usual = _usual(list(patterns.values()), electrodes, head)
    if likeness(usual.links, head).mean() < LIKE_A_HEAD:  # no order to go by
        return {}
    faults = {
        r: _movement(patterns[r], usual) or _misplaced(patterns[r], usual, found.file_order)
        for r, found in soundness.items()
        if r in patterns
    }
    return {r: fault for r, fault in faults.items() if fault}


def _compared_electrodes(caps: Sequence[tuple[str, ...]]) -> list[str]:
    held: Counter[str] = Counter()
    n_caps = 0
    for cap, n in Counter(caps).items():
        if len(electrodes := list(filter(is_electrode, cap))) >= FEWEST_ELECTRODES:
            held.update(dict.fromkeys(electrodes, n))
            n_caps += n
    return in_scalp_order(name for name, n in held.items() if n >= MOST * n_caps)


def _patterns(
    portraits: Mapping[Recording, Portrait], electrodes: Sequence[str], head: np.ndarray
) -> dict[Recording, _Pattern]:
    alike = defaultdict(list)  # those with the same good channels are computed together
    for recording, portrait in portraits.items():
        alike[portrait.channels].append(recording)
    patterns: dict[Recording, _Pattern] = {}
    for channels, recordings in alike.items():
        place = {name: at for at, name in enumerate(channels)}
        rows = np.flatnonzero([name in place for name in electrodes])
        if len(rows) < max(FEWEST_ELECTRODES, MOST * len(electrodes)):
            continue
        picks = [place[electrodes[row]] for row in rows.tolist()]
        covariances = np.array([portraits[r].covariances for r in recordings]).take(picks, 2).take(picks, 3)
        patterns |= zip(recordings, _described(covariances, rows, head[np.ix_(rows, rows)]), strict=True)
    return {r: pattern for r, pattern in patterns.items() if np.isfinite(pattern.like_a_head + pattern.slow_to_fast)}


def _described(covariances: np.ndarray, rows: np.ndarray, head: np.ndarray) -> list[_Pattern]:
    """`covariances` are (recordings, bands, rows, rows)."""
    covariances = against_average(covariances)
    slow_waves, fast_waves = covariances[:, _SLOW].sum(axis=1), covariances[:, _FAST].sum(axis=1)
    slow, fast = (np.median(np.einsum("rcc->rc", one), axis=1).clip(1e-30) ** 0.5 for one in (slow_waves, fast_waves))
    neighbours = np.argpartition(head, -2, axis=1)[None, :, -2:]
    smooth = np.take_along_axis(average_correlations(slow_waves), neighbours, axis=2).mean(axis=(1, 2))
    correlations = average_correlations(covariances).mean(axis=1)
    clear = np.sort(correlations, axis=2)[:, :, -3:-1].mean(axis=(1, 2))  # the last is the channel itself
    links = signal_links(correlations)
    columns = links, likeness(links, head).mean(axis=1), slow, slow / fast, smooth, clear
    return [_Pattern(rows, *values) for values in zip(*columns, strict=True)]


def _usual(patterns: Sequence[_Pattern], electrodes: Sequence[str], head: np.ndarray) -> _Usual:
    """The medians of the third that is most like a head. Those of all would take on a fault that a group shares."""
    n_models = min(max(len(patterns) // 3, FEWEST_MODELS), MOST_MODELS)
    rough = ROUGH * np.quantile([pattern.smooth for pattern in patterns], 0.75)
    models = sorted(patterns, key=lambda pattern: (pattern.smooth < rough, -pattern.like_a_head))[:n_models]
    links = np.tile(head, (n_models, 1, 1))  # the places stand in for a bad channel
    for whole, model in zip(links, models, strict=True):
        whole[np.ix_(model.rows, model.rows)] = model.links
    levels = np.median([(one.like_a_head, one.slow, one.slow_to_fast, one.smooth, one.clear) for one in models], axis=0)
    return _Usual(electrodes, np.median(links, axis=0), head, *levels)


def _movement(pattern: _Pattern, usual: _Usual) -> Fault | None:
    """The brain's slow waves, however large, spread to the neighbours. Those of a moving lead do not."""
    is_loud = pattern.slow > LOUD * usual.slow and pattern.slow_to_fast > SLOWER * usual.slow_to_fast
    if is_loud and pattern.smooth < ROUGH * usual.smooth:
        return Fault(MOVEMENT, _MOVED.format(times=pattern.slow / usual.slow))
    return None


def _misplaced(pattern: _Pattern, usual: _Usual, file_order: Sequence[str]) -> Fault | None:
    """One exchange fixes two swapped leads. If a second helps as well, or a shift helps more, the order is wrong."""
    if pattern.clear < CLEAR * usual.clear:
        return None
    links = pattern.links
    wanted, head = (whole.take(pattern.rows, 0).take(pattern.rows, 1) for whole in (usual.links, usual.head))
    pair = _best_exchange(links, wanted, head)
    if not pair and pattern.like_a_head > DOUBTFUL * usual.like_a_head:
        return None
    exchanged = _moved(links, pair, pair[::-1])
    names = [usual.electrodes[row] for row in pattern.rows]
    shifted = max(_shifts(links, names, file_order), key=lambda one: np.vdot(one, wanted), default=links)
    if ((shifted - exchanged) * wanted).mean() > GAIN / 3 and np.vdot(shifted - links, head) > 0:
        return Fault(WRONG_ORDER, _WRONG_ORDER)
    if not pair:
        return None
    before, after = likeness(links, wanted), likeness(exchanged, wanted)
    if after.mean() < IN_PLACE or _best_exchange(exchanged, wanted, head):
        return Fault(WRONG_ORDER, _WRONG_ORDER)
    if (after - before)[pair].min() < GAIN / 2:  # one odd channel, which suits any other place better
        return None
    leads = tuple(names[row] for row in pair)
    return Fault(SWAPPED, _SWAPPED.format(*leads), leads)


def _moved(links: np.ndarray, rows: list[int], to: list[int]) -> np.ndarray:
    order = np.arange(len(links))
    order[to] = rows
    return links.take(order, 0).take(order, 1)


def _best_exchange(links: np.ndarray, wanted: np.ndarray, head: np.ndarray) -> list[int]:
    """The two rows, or none. Their places must agree, or a fault of nearly all would be blamed on the sound few."""
    gains = exchange_gains(links, wanted)
    first, second = sorted(divmod(int(gains.argmax()), len(gains)))
    is_better = gains[first, second] > GAIN and exchange_gains(links, head)[first, second] > 0
    return [first, second] if is_better else []


def _shifts(links: np.ndarray, names: Sequence[str], file_order: Sequence[str]) -> Iterator[np.ndarray]:
    """The links if the names were off by a column, from some column on. No exchange helps then: neighbours stay so."""
    row_of = {name: row for row, name in enumerate(names)}
    rows = [row_of[name] for name in file_order if name in row_of]
    for start in range(0, len(rows) - 3, max(2, len(rows) // 8)):
        rest = rows[start:]
        for step in (1, -1) if start else (1, -1, 2, -2):
            yield _moved(links, rest, rest[step:] + rest[:step])
