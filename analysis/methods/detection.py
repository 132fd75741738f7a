"""Telling single trials of an event from other trials, by a rule that never saw the trials it scores."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.methods.validation import area_under_curve

WIDTHS_S = (0.05, 0.1, 0.2, 0.3)  # lengths of the intervals to choose from
FALSE_ALARMS = 0.1  # the share of the other training trials that the threshold lets through
FOLDS = 10
SHUFFLES = 199


@dataclass(frozen=True, eq=False)
class Detection:
    """The arrays hold one value per trial, from the rule that was learned without its fold."""

    scores: np.ndarray  # standard deviations of the other trials past the threshold; above zero is a detection
    starts: np.ndarray  # the rule's interval, in seconds
    ends: np.ndarray
    signs: np.ndarray  # +1 where the rule looks for a rise, −1 for a fall
    auc: float
    p_value: float  # how often shuffled labels, learned from in the same way, reach that area


def deal_folds(subjects: np.ndarray, onsets: np.ndarray) -> np.ndarray:
    """Return each trial's fold: whole subjects or, for one subject, runs of trials, since neighbours are alike."""
    _, codes = np.unique(subjects, return_inverse=True)
    if codes.any():
        return codes % FOLDS
    place_in_time = np.argsort(np.argsort(onsets, kind="stable"))
    return place_in_time * FOLDS // len(onsets)


def can_learn(is_event: np.ndarray, folds: np.ndarray) -> bool:
    """Say whether two trials of each kind remain, whichever fold is held out."""
    remaining = (is_event[folds != fold] for fold in np.unique(folds))
    return all(labels.sum() >= 2 and (~labels).sum() >= 2 for labels in remaining)


def _intervals(times: np.ndarray) -> np.ndarray:
    """Return (2, intervals): the first sample of each and the one after its last. They move by a quarter of a width."""
    spacing = np.ptp(times) / max(len(times) - 1, 1) or 1.0
    widths = sorted({int(np.clip(round(width / spacing), 1, len(times))) for width in WIDTHS_S})
    intervals = []
    for width in widths:
        for start in range(0, len(times) - width + 1, math.ceil(width / 4)):
            intervals.append((start, start + width))
    return np.array(intervals).T


def detect(
    courses: np.ndarray,
    times: np.ndarray,
    is_event: np.ndarray,
    subjects: np.ndarray,
    folds: np.ndarray,
    shuffles: int = SHUFFLES,
) -> Detection:
    """Score courses (trials, times) by their mean over the interval that best parts the kinds in the other folds."""
    first, last = _intervals(times)
    sums = np.cumsum(np.pad(courses, ((0, 0), (1, 0))), axis=1, dtype=np.float64)
    means = (sums[:, last] - sums[:, first]) / (last - first)
    powers = np.hstack([means, means**2])
    training = folds != np.unique(folds)[:, None]  # (folds, trials)

    def moments(chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, square = np.hsplit(chosen @ powers / chosen.sum(axis=1, keepdims=True), 2)
        return mean, np.maximum(square - mean**2, 0)

    def learn(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        event_mean, event_variance = moments(training & labels)
        other_mean, other_variance = moments(training & ~labels)
        spread = np.sqrt(event_variance + other_variance)
        separations = (event_mean - other_mean) / np.where(spread > 0, spread, np.inf)  # (folds, intervals)
        scores, starts, ends, signs = np.zeros((4, len(labels)))
        for train, separation in zip(training, separations, strict=True):
            best = np.abs(separation).argmax()
            sign = 1 if separation[best] >= 0 else -1
            others = sign * means[train & ~labels, best]
            threshold = np.quantile(others, 1 - FALSE_ALARMS)
            held_out = ~train
            scores[held_out] = (sign * means[held_out, best] - threshold) / (others.std() or 1)
            starts[held_out] = times[first[best]]
            ends[held_out] = times[last[best] - 1]
            signs[held_out] = sign
        return scores, starts, ends, signs

    scores, starts, ends, signs = learn(is_event)
    auc = area_under_curve(scores, is_event)

    # The folds' rules share most of their trials, so the usual error of an area is too small: shuffle instead.
    rng = np.random.default_rng(0)
    _, codes = np.unique(subjects, return_inverse=True)
    null = []
    for _ in range(shuffles):
        labels = np.empty_like(is_event)
        labels[np.argsort(codes)] = is_event[np.argsort(codes + rng.random(len(codes)))]  # within each subject
        if can_learn(labels, folds):
            null.append(area_under_curve(learn(labels)[0], labels))
    p_value = (1 + sum(area >= auc for area in null)) / (1 + len(null))
    return Detection(scores, starts, ends, signs, auc, p_value)
