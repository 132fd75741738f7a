"""Whether groups differ in something other than their EEG, which would pass for a finding."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.cohort.wording import listed, p_text


class Measure(NamedTuple):
    words: str
    form: str  # of a group's mean
    negligible: float  # group means that lie no further apart get no warning, however sure the test is


MEASURES = {
    "age": Measure("age", "{:.1f}", 0),
    "sex": Measure("sex", "{:.0%}", 0),
    "seconds": Measure("length of recording", "{:,.0f} s", 1),
    "sfreq": Measure("sampling rate", "{:,.0f} Hz", 1),
    "mains_db": Measure("mains noise", "{:.0f} dB", 3),
    "rejected": Measure("share rejected", "{:.0%}", 0.02),
}


def balance_rows(measure: str, groups: Mapping[str, pd.DataFrame], test: tuple[np.ndarray, np.ndarray]) -> pd.DataFrame:
    """One measure's rows of the balance table, from each group's subjects × conditions and their `differences`."""
    rows = []
    for condition, p_value, apart in zip(next(iter(groups.values())), *test, strict=True):
        means = pd.Series({group: frame[condition].mean() for group, frame in groups.items()}).dropna()
        differs = bool(apart and means.max() - means.min() > MEASURES[measure].negligible)
        rows += [(measure, condition, g, groups[g][condition].count(), m, p_value, differs) for g, m in means.items()]
    return pd.DataFrame(rows, columns=["measure", "condition", "group", "n", "mean", "p_value", "differs"])


def mean_text(measure: str, mean: float, level: str) -> str:
    return f"{MEASURES[measure].form.format(mean)} {level}".strip()


def confound_warnings(balance: pd.DataFrame) -> list[str]:
    """One sentence for each measure and condition in which the groups differ."""
    sentences = []
    for (measure, condition), rows in balance[balance["differs"].astype(bool)].groupby(
        ["measure", "condition"], sort=False
    ):
        means = listed(f"{row.group} {mean_text(measure, row.mean, row.level)}" for row in rows.itertuples())
        p_value = rows["p_value"].iloc[0]
        evidence = "no overlap, too few for a test" if math.isnan(p_value) else p_text(p_value)
        where = f" in “{condition}”" if condition else ""
        sentences.append(f"The groups differ in {MEASURES[measure].words}{where}: {means} ({evidence}).")
    return sentences
