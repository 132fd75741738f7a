"""The permutation tests of the coupling analysis. They run in the pool."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import CannotServe
from analysis.methods.statistics import FeatureTest, compare_features, compare_groups, compare_paired_features

WITHIN, BETWEEN = "task against baseline", "between groups"
FEW_SUBJECTS = 6  # with fewer, no sign-flip test can reach 0.05


def _attempt(test: Callable[[Any], FeatureTest], data: Any) -> dict[str, np.ndarray | float | str]:
    """The test's columns; where it cannot be done, a note that says why."""
    try:
        found = test(data)
    except CannotServe as reason:
        return {"statistic": np.nan, "p_value": np.nan, "note": str(reason)}
    return {"statistic": found.statistic, "p_value": found.p_value, "note": ""}


def _rows(test: str, group: str, difference: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"test": test, "group": group, "pair": difference.index, "difference": difference})


def pair_effects(effects: dict[str, np.ndarray], relative: bool) -> pd.DataFrame:
    """Test each group's (subjects, pairs) against zero if they are differences from a baseline, then the groups.

    Where a group is too small for the first test, all groups are also tested together.
    """
    within = dict(effects)
    if len(effects) > 1 and min(map(len, effects.values())) < FEW_SUBJECTS:
        within["all groups"] = np.concatenate(list(effects.values()))
    means = {group: pd.DataFrame(values).mean() for group, values in within.items()}
    frames = []
    if relative:
        for group, values in within.items():
            frames.append(_rows(WITHIN, group, means[group]).assign(**_attempt(compare_paired_features, values)))
    if len(effects) > 1:
        first, second, *others = (means[group] for group in effects)
        difference = pd.Series(np.nan, index=first.index) if others else first - second
        frames.append(_rows(BETWEEN, "", difference).assign(**_attempt(compare_features, list(effects.values()))))
    if not frames:
        raise CannotServe("A test per pair needs a baseline, or two groups.")
    return pd.concat(frames, ignore_index=True)


def count_effects(counts: list[np.ndarray]) -> pd.DataFrame:
    """Compare groups' (subjects, kinds of pair), one row per kind."""
    if len(counts) < 2:
        raise CannotServe("A test needs two groups, and there is only one.")
    kinds = range(counts[0].shape[1])
    effects = pd.DataFrame([compare_groups([group[:, kind] for group in counts]) for kind in kinds])
    names = {"name": "effect", "size": "effect_size", "low": "effect_low", "high": "effect_high"}
    return effects.rename(columns=names).assign(p_value=_attempt(compare_features, counts)["p_value"])
