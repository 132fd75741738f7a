"""The tests of many columns. They may run in the pool."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.methods.adjusted import adjusted_features
from analysis.methods.correlation import Scored, correlate_features
from analysis.methods.statistics import compare_features


def compare_columns(
    groups: list[np.ndarray],
    covariates: list[np.ndarray] | None,
    baselines: list[np.ndarray] | None,
    sets: list[np.ndarray] | None,
) -> list[np.ndarray]:
    """Each column's difference (NaN among three groups or more), statistic and corrected p-value."""
    if covariates is not None or sets is not None:
        known = covariates or [np.empty((len(group), 0)) for group in groups]
        difference, test = adjusted_features(groups, known, baselines, sets)
        return [difference, test.statistic, test.p_value]
    test = compare_features(groups)
    first, second, *others = (pd.DataFrame(group).mean().to_numpy() for group in groups)
    difference = np.full(len(first), np.nan) if others else first - second
    return [difference, test.statistic, test.p_value]


def correlate_columns(*data: Any) -> list[np.ndarray]:
    """Each column's ρ, statistic and corrected p-value, from the fields of a Scored."""
    rho, test = correlate_features(Scored(*data))
    return [rho, test.statistic, test.p_value]
