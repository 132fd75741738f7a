"""The permutation tests of the coupling analysis. They run in the pool."""

import functools
from collections.abc import Callable

import numpy as np
import pandas as pd

from analysis.errors import CannotServe
from analysis.methods.statistics import FeatureTest, compare_features, compare_groups, compare_paired_features

WITHIN, BETWEEN = "task against baseline", "between groups"
FEW_SUBJECTS = 6  # with fewer, no sign-flip test can reach 0.05


def _attempt(test: Callable[[], FeatureTest]) -> dict[str, np.ndarray | float | str]:
    try:
        found = test()
    except CannotServe as reason:
        return {"statistic": np.nan, "p_value": np.nan, "note": str(reason)}
    return {"statistic": found.statistic, "p_value": found.p_value, "note": ""}


def pair_effects(effects: dict[str, np.ndarray], relative: bool) -> pd.DataFrame:
    """Test each group's (subjects, pairs) against zero if they are differences from a baseline, then the groups.

    Where a group is too small for the first test, all groups are also tested together.
    """
    within = dict(effects)
    if len(effects) > 1 and min(map(len, effects.values())) < FEW_SUBJECTS:
        within["all groups"] = np.concatenate(list(effects.values()))
    means = {group: pd.DataFrame(values).mean() for group, values in within.items()}
    tests = [
        (WITHIN, group, means[group], functools.partial(compare_paired_features, values))
        for group, values in within.items()
        if relative
    ]
    if len(effects) > 1:
        first, second, *others = (means[group] for group in effects)
        difference = (first - second) * (np.nan if others else 1)
        tests.append((BETWEEN, "", difference, functools.partial(compare_features, list(effects.values()))))
    if not tests:
        raise CannotServe("A test per pair needs a baseline, or two groups.")
    frames = [
        pd.DataFrame(
            {"test": name, "group": group, "pair": difference.index, "difference": difference} | _attempt(test)
        )
        for name, group, difference, test in tests
    ]
    return pd.concat(frames, ignore_index=True)


def count_effects(counts: list[np.ndarray]) -> pd.DataFrame:
    """Compare groups' (subjects, kinds of pair), one row per kind."""
    if len(counts) < 2:
        raise CannotServe("A test needs two groups, and there is only one.")
    effects = pd.DataFrame([compare_groups([group[:, kind] for group in counts]) for kind in range(counts[0].shape[1])])
    return effects.rename(
        columns={"name": "effect"} | {part: f"effect_{part}" for part in ("size", "low", "high")}
    ).assign(p_value=_attempt(lambda: compare_features(counts))["p_value"])
