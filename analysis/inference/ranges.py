"""The controls' range, and one person's percentile. Both come from counting controls, and assume no distribution."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from analysis.inference.rank import with_covariates
from analysis.measures.scales import Scale
from analysis.methods.single_case import controls_like_first

MIN_CONTROLS = 3
ONE_IN = 40  # people who are like the controls lie beyond each end of the range, once there are controls enough
COLUMNS = ["value", "low", "median", "high", "n_controls", "controls_below", "controls_equal", "percentile"]


def _place(n_controls: int) -> int:
    """Of the control at each end of the range, counted from that end."""
    return max(1, (n_controls + 1) // ONE_IN)


def chance_outside(n_controls: int) -> float:
    """That a person who is like the controls lies outside their range."""
    return 2 * _place(n_controls) / (n_controls + 1)


def is_whole_range(n_controls: int) -> bool:
    return _place(n_controls) == 1


def _row(value: float, controls: np.ndarray) -> dict[str, float]:
    controls = np.sort(controls[np.isfinite(controls)])
    row = {"value": value, "n_controls": (n := len(controls))}
    if n < MIN_CONTROLS:
        return row
    row |= {"low": controls[_place(n) - 1], "median": np.median(controls), "high": controls[-_place(n)]}
    if math.isnan(value):
        return row
    equal = np.isclose(controls, value, rtol=1e-9, atol=1e-12)
    below = ((controls < value) & ~equal).sum()
    # The middle of the person's own step among n + 1 people, so never 0 or 100.
    percentile = 100 * (below + (equal.sum() + 1) / 2) / (n + 1)
    return row | {"controls_below": below, "controls_equal": equal.sum(), "percentile": percentile}


def ranges(
    table: pd.DataFrame, scale: Scale, subject: str, controls: Iterable[str], covariates: pd.DataFrame | None = None
) -> pd.DataFrame:
    """The COLUMNS for each feature of a table of subjects × features, in its own unit.

    The subject's value stays as measured. It is the controls who are moved, on the scale, to the subject's covariates.
    """
    given = with_covariates(subject, controls, covariates)
    values = table.reindex(given.index).to_numpy(float)
    moved = scale.back(controls_like_first(scale.to(values), given.to_numpy(float)))
    rows = [_row(value, others) for value, others in zip(values[0], moved.T, strict=True)]
    return pd.DataFrame(rows, table.columns, COLUMNS, dtype=float)
