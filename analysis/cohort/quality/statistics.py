"""The test of whether groups are alike in what is not EEG. It runs in the pool."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA, compare_features


def differences(measures: Sequence[Sequence[np.ndarray]]) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each measure's groups, each (subjects, conditions): per condition a p-value, and whether to warn.

    The p-value allows for the several conditions but not for the several measures: a missed confound costs more than a
    needless warning. Where there are too few subjects for a test, groups that do not overlap get the warning.
    """
    found = []
    for groups in measures:
        p_values, apart = np.full(groups[0].shape[1], math.nan), []
        for column in range(len(p_values)):
            kept = [values for group in groups if len(values := group[np.isfinite(group[:, column]), column]) > 1]
            apart.append(len(kept) > 1 and max(map(np.min, kept)) > min(map(np.max, kept)))
        try:
            p_values = compare_features([g for g in groups if np.isfinite(g).any(axis=1).sum() > 1]).p_value
        except CannotServe:
            p_values[:] = math.nan
        found.append((p_values, np.where(np.isnan(p_values), apart, p_values < ALPHA)))
    return found
