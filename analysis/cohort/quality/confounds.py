"""Whether groups differ in something other than their EEG, which would pass for a finding."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.cohort.quality import wording


class Measure(NamedTuple):
    words: str
    form: str  # of a group's mean
    negligible: float  # group means that lie no further apart get no warning, however sure the test is


MEASURES = {
    "age": Measure("age", "{:.1f}", negligible=0),
    "sex": Measure("sex", "{:.0%}", negligible=0),
    "seconds": Measure("length of recording", "{:,.0f} s", negligible=1),
    "sfreq": Measure("sampling rate", "{:,.0f} Hz", negligible=1),
    "mains_db": Measure("mains noise", "{:.0f} dB", negligible=3),
    "rejected": Measure("share rejected", "{:.0%}", negligible=0.02),
}


def balance_rows(measure: str, groups: Mapping[str, pd.DataFrame], test: tuple[np.ndarray, np.ndarray]) -> pd.DataFrame:
    """One measure's rows of the balance table, from each group's subjects × conditions and their `differences`."""
    rows = []
    conditions = next(iter(groups.values())).columns
    for condition, p_value, apart in zip(conditions, *test, strict=True):
        means = pd.Series({group: frame[condition].mean() for group, frame in groups.items()}).dropna()
        differs = bool(apart and means.max() - means.min() > MEASURES[measure].negligible)
        for group, mean in means.items():
            rows.append((measure, condition, group, groups[group][condition].count(), mean, p_value, differs))
    return pd.DataFrame(rows, columns=["measure", "condition", "group", "n", "mean", "p_value", "differs"])


def mean_text(measure: str, mean: float, level: str) -> str:
    return f"{MEASURES[measure].form.format(mean)} {level}".strip()


def confound_warnings(balance: pd.DataFrame) -> list[str]:
    """One sentence for each measure and condition in which the groups differ."""
    sentences = []
    differing = balance[balance["differs"].astype(bool)]
    for (measure, condition), rows in differing.groupby(["measure", "condition"], sort=False):
        means = {row.group: mean_text(measure, row.mean, row.level) for row in rows.itertuples()}
        sentences.append(wording.groups_differ(MEASURES[measure].words, condition, means, rows["p_value"].iloc[0]))
    return sentences
