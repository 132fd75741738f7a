"""From rows about recordings to tests about subjects: several recordings of one person are averaged or paired."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from analysis.cohort.base import Analysis
from analysis.cohort.selection import conditions, is_rest, one_of, sessions
from analysis.errors import CannotServe
from analysis.methods.statistics import Effect, compare_features
from analysis.study.electrodes import has_position, region
from analysis.study.model import Recording

EFFECT = ("n", "effect", "effect_size", "effect_low", "effect_high", "p_value", "note")


def effect_row(effect: Effect) -> dict[str, Any]:
    return dict(
        zip(
            EFFECT,
            (effect.n, effect.name, effect.size, effect.low, effect.high, effect.p_value, effect.note),
            strict=True,
        )
    )


def per_subject(rows: pd.DataFrame, value: str, *across: str) -> pd.DataFrame:
    """Subjects down, and the values of the `across` columns along the top, in the order of their first rows."""
    wide = rows.groupby(["subject", *across], sort=False)[value].mean().unstack(list(across))
    columns = rows[list(across)].drop_duplicates().set_index(list(across)).index
    return wide.reindex(index=rows["subject"].unique(), columns=columns)


def feature_tests(groups: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Test every column between the groups, corrected for all columns. `difference` is first minus second of two."""
    tables = list(groups.values())
    test = compare_features([table.to_numpy(float) for table in tables])
    difference = tables[0].mean() - tables[1].mean() if len(tables) == 2 else np.nan
    return pd.DataFrame(
        {"difference": difference, "statistic": test.statistic, "p_value": test.p_value}, tables[0].columns
    )


def peaks(wide: pd.DataFrame) -> pd.DataFrame:
    """For each row of values by channel: the placed channel with the largest value, and its region."""
    placed = wide[[name for name in wide if has_position(name)]].dropna(how="all")
    channel = placed.idxmax(axis=1) if placed.size else pd.Series(dtype=object)
    return pd.DataFrame({"channel": channel, "region": channel.map(region)}).reindex(wide.index)


class Counterpart:
    """The same subjects' recordings in another condition or session, for a paired comparison."""

    def __init__(self, analysis: Analysis, name: str) -> None:
        self._analysis = analysis
        self._given = name and one_of(
            name, [*conditions(analysis.study), *sessions(analysis.study)], "condition or session"
        )

    @property
    def choices(self) -> list[str]:
        analysis = self._analysis
        other_conditions = [name for name in conditions(analysis.study) if name != analysis.condition]
        other_sessions = [name for name in sessions(analysis.study)[::-1] if name != analysis.session]
        return sorted(other_conditions, key=lambda name: not is_rest(name)) + other_sessions * (
            len(sessions(analysis.study)) > 1
        )

    @property
    def name(self) -> str:
        return self._given if self._given in self.choices else next(iter(self.choices), "")

    def recordings(self) -> list[Recording]:
        analysis, name = self._analysis, self.name
        if not name:
            raise CannotServe("A comparison within subjects needs a second condition or session.")
        found = (
            analysis.select(name) if name in conditions(analysis.study) else analysis.select(analysis.condition, name)
        )
        measured = {recording.subject for recording in analysis.measured if recording not in found}
        if not (found := [recording for recording in found if recording.subject in measured]):
            raise CannotServe(f"None of these subjects also has a recording of “{name}”.")
        return found

    def own(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The analysis's own rows, less those of the counterpart, which "all sessions" includes."""
        return rows[~rows["file"].isin([recording.file for recording in self.recordings()])]
