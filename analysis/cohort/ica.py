"""What ICA removed from the recordings of any analysis."""

from collections.abc import Iterable, Mapping

import pandas as pd

from analysis.cohort.base import Analysis
from analysis.engine.task import Task
from analysis.study.cleaned import Cleaned
from analysis.study.model import Recording
from analysis.study.removed import Removed


def _removed(cleaned: Cleaned) -> Removed | None:
    return cleaned.removed


def removals(analysis: Analysis, recordings: Iterable[Recording]) -> dict[Recording, Removed]:
    """Call only with the setting `ica` on. Recordings that cannot be cleaned are missing."""
    return analysis.gather({r: Task(_removed, analysis.cleaned(r)) for r in recordings}, main=False)


def removal_table(analysis: Analysis, found: Mapping[Recording, Removed]) -> pd.DataFrame:
    """One row per recording: its components of each kind, and their share of its variance."""
    kinds = {"blinks": "blink", "eye_movements": "eye movement", "heart": "heart"}
    return analysis.rows(
        found,
        1,
        **{column: [removed.kinds.count(kind) for removed in found.values()] for column, kind in kinds.items()},
        variance=[removed.shares.sum() for removed in found.values()],
        note=[removed.note for removed in found.values()],
    )
