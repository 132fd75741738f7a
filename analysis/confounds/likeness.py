"""Which recordings of one state seem to come from one head. docs/same-person.md gives the rule and its error rates."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from analysis.selection.portrait import FEWEST_CHANNELS, PERSONAL_BANDS, TEN_TWENTY, Pattern

NEIGHBOURS = slice(3, 8)  # the 4th to 8th nearest subjects; the nearest three may be the same person
NEAR = 0.8  # the most that a pair's distance may be, over that to their neighbours
SURE = 0.75  # the most for that ratio times the pair's distance over their own errors
LIKELY = 0.9  # the same, where one of the two is already known to be repeated
WAYS = 5  # in so many independent ways the subjects must differ,
BEYOND_ERROR = 1.6  # each this many times more than their errors do
MOST_SAMPLED = 60  # subjects, to count those ways
FAINTEST = 0.75  # the spread of a pattern's eigenvalues; real EEG has over 1, and independent noise near 0


def _shared_channels(patterns: Sequence[Pattern]) -> list[str]:
    held = Counter(name for pattern in patterns for name in pattern.channels)
    return [name for name, n in held.items() if 2 * n > len(patterns)]


def _shows_a_head(pattern: Pattern) -> bool:
    """Under strong noise of each electrode, as in movement throughout, all recordings look the same."""
    n_eigenvalues = len(PERSONAL_BANDS) * len(pattern.channels)
    return bool(np.sqrt((pattern.whole**2).sum() / n_eigenvalues) > FAINTEST)


def _features(patterns: Sequence[Pattern], channels: Sequence[str]) -> np.ndarray:
    """(2, recordings, features): the patterns, then their errors. NaN where a recording lacks a channel."""
    by_cap = defaultdict(list)
    for row, pattern in enumerate(patterns):
        by_cap[pattern.channels].append(row)
    first, second = np.triu_indices(len(channels))
    features = np.empty((2, len(patterns), len(PERSONAL_BANDS), len(first)), np.float32)
    for cap, rows in by_cap.items():
        place = np.array([cap.index(name) if name in cap else -1 for name in channels])
        matrices = np.array([[patterns[row].whole for row in rows], [patterns[row].error for row in rows]])
        held = (place[first] >= 0) & (place[second] >= 0)
        features[:, rows] = np.where(held, matrices[..., place[first], place[second]], np.nan)
    # A wider band is measured more exactly.
    features *= np.sqrt([[high - low] for low, high in PERSONAL_BANDS])
    return features.reshape(2, len(patterns), -1)


def _distances(centred: np.ndarray, held: np.ndarray) -> np.ndarray:
    """The root mean square difference of every two rows, over the features that both hold."""
    # Recordings with the same channels share a row of `kinds`, which spares most of the products.
    packed = [row.tobytes() for row in np.packbits(held, axis=1)]
    _, examples, kind = np.unique(packed, return_index=True, return_inverse=True)
    kinds = held[examples].astype(np.float32)
    squares = (centred**2 @ kinds.T)[:, kind]
    counts = (kinds @ kinds.T)[kind][:, kind]
    sums = np.maximum(squares + squares.T - 2 * (centred @ centred.T), 0)
    return np.sqrt(sums / np.maximum(counts, 1))


def _differ_in_many_ways(centred: np.ndarray, errors: np.ndarray) -> bool:
    """Real heads do. Simulated ones differ in a few traits, so that two may agree in all of them by chance."""
    some = np.linspace(0, len(centred) - 1, min(len(centred), MOST_SAMPLED)).astype(int)
    between, within = (np.linalg.eigvalsh(x @ x.T)[-WAYS] for x in (centred[some], errors[some]))
    return bool(between > BEYOND_ERROR**2 * within)


def _to_neighbours(distances: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Each recording's distance to its neighbours, of whom each counts once. `owners` is in rising order."""
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    to_subjects = np.minimum.reduceat(distances, starts, axis=1) if len(starts) < len(owners) else distances
    nearest = np.sort(to_subjects, axis=1)[:, :-1]  # the last is the recording's own subject
    own = nearest[:, NEIGHBOURS].mean(axis=1)
    # A few recordings with one fault lie far from all others, which does not make them near to each other.
    return np.minimum(own, np.median(own))


def alike_pairs(patterns: Sequence[Pattern], subjects: Sequence[str]) -> list[tuple[int, int]]:
    """The places of every two patterns that seem to be of one person, though their subjects differ."""
    channels = _shared_channels(patterns)
    enough = max(FEWEST_CHANNELS, 0.75 * len(channels))
    shared = set(channels)
    usable = [at for at, pattern in enumerate(patterns) if len(shared.intersection(pattern.channels)) >= enough]
    usable = sorted((at for at in usable if _shows_a_head(patterns[at])), key=lambda at: subjects[at])
    _, one_each, owners = np.unique([subjects[at] for at in usable], return_index=True, return_inverse=True)
    if len(one_each) <= WAYS:
        return []

    features, errors = _features([patterns[at] for at in usable], channels)
    held = np.isfinite(features)
    features, errors = np.where(held, features, 0), np.where(held, errors, 0)
    centred = (features - features.sum(axis=0) / np.maximum(held.sum(axis=0), 1).astype(np.float32)) * held
    if not _differ_in_many_ways(centred[one_each], errors[one_each]):
        return []

    distances = _distances(centred, held)
    distances[owners[:, None] == owners] = np.inf
    to_neighbours = _to_neighbours(distances, owners)
    usual = (to_neighbours[:, None] + to_neighbours) / 2
    first, second = np.nonzero(np.triu(distances < NEAR * usual))
    apart = distances[first, second]
    variances = (errors**2).sum(axis=1) / held.sum(axis=1)
    expected = np.sqrt(variances[first] + variances[second])  # between two stretches of one steady recording
    unlikeness = (apart / usual[first, second]) * (apart / expected)
    unlikeness *= max(1, len(TEN_TWENTY) / len(channels)) ** 0.25  # on fewer channels, more people look alike
    sure = unlikeness < SURE
    is_repeated = np.isin(np.arange(len(usable)), [first[sure], second[sure]])
    same = sure | ((unlikeness < LIKELY) & (is_repeated[first] | is_repeated[second]))
    return [(usable[a], usable[b]) for a, b in zip(first[same], second[same], strict=True)]
