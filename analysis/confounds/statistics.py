"""The tests of whether groups are alike in the facts about them."""

import contextlib
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.errors import CannotServe
from analysis.methods.statistics import compare_features, require_enough, shuffles, unit_ranks


def differences(facts: Sequence[Sequence[np.ndarray]]) -> list[np.ndarray]:
    """For each fact's groups, each (subjects, conditions): a p for their means, corrected for the conditions."""
    found = []
    for groups in facts:
        testable = [group for group in groups if np.isfinite(group).any(axis=1).sum() > 1]
        values, p_values = np.concatenate(groups), np.full(groups[0].shape[1], math.nan)
        if (np.fmax.reduce(values, initial=math.nan) > np.fmin.reduce(values, initial=math.nan)).any():  # not constant
            with contextlib.suppress(CannotServe):
                p_values = compare_features(testable).p_value
        found.append(p_values)
    return found


def _shuffled_sums(scores: np.ndarray, sizes: Sequence[int]) -> np.ndarray:
    """(shuffles, columns): how far the groups' sums of centred scores lie from zero. The first is not shuffled."""
    labels = np.repeat(np.arange(len(sizes), dtype=np.int8), sizes)[shuffles(len(scores))]
    scores = scores.astype(np.float32)
    sums = [(labels == group).astype(np.float32) @ scores for group in range(len(sizes))]
    return np.sum([own**2 / size for own, size in zip(sums, sizes, strict=True)], axis=0)


def scores_of(values: np.ndarray) -> np.ndarray:
    """(subjects, columns): the ranks of numbers, or an indicator for each category. Centred, and 0 where unknown."""
    known = ~pd.isna(values)
    if values.dtype.kind == "f":
        columns = unit_ranks(values[known])[:, None]
    else:
        columns = pd.get_dummies(values[known]).to_numpy(float)
        columns = (columns - columns.mean(axis=0)) / np.sqrt(columns.sum(axis=0))  # as in Pearson's χ²
    scores = np.zeros((len(values), columns.shape[1]))
    scores[known] = np.nan_to_num(columns)
    return scores


def rank_tests(facts: Sequence[np.ndarray], sizes: Sequence[int]) -> list[float]:
    """A permutation p for each fact's values, which are in the order of the groups.

    For numbers it is the test of Kruskal and Wallis, and for categories that of χ². It is NaN for a constant, and
    where there are too few subjects.
    """
    try:
        require_enough(sizes)
    except CannotServe:
        return [math.nan] * len(facts)
    if not facts:
        return []
    scores = [scores_of(values) for values in facts]
    starts = np.cumsum([0, *(own.shape[1] for own in scores[:-1])])
    sums = np.add.reduceat(_shuffled_sums(np.hstack(scores), sizes), starts, axis=1)
    p_values = (sums >= sums[0] * (1 - 1e-4)).mean(axis=0)  # ties must survive rounding
    return [float(p) if own.any() else math.nan for p, own in zip(p_values, scores, strict=True)]
