"""Whether groups differ in something other than their EEG, which would pass for a finding."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.cohort.wording import listed, p_text
from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA, compare_features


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
_AGE = re.compile(r"(age|возраст|alter|âge|edad)(?![^\W_])")
_SEX = re.compile(r"(sex|gender|пол|geschlecht|sexe|sexo)(?![^\W_])")


def ages(people: pd.DataFrame) -> pd.Series | None:
    return next((column for name, column in people.items() if _AGE.match(name) and column.dtype.kind == "f"), None)


def sexes(people: pd.DataFrame) -> pd.Series | None:
    """The column as text, with "female" and "F" alike."""
    column = next((column.dropna() for name, column in people.items() if _SEX.match(name) and column.count()), None)
    if column is None:
        return None
    words = column.map(lambda value: f"{value:g}" if isinstance(value, float) else value)
    return words.str.replace(r"(?i)^(?:(f)emale|(m)ale|([fm]))$", lambda found: found[0][0].upper(), regex=True)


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
