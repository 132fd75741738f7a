"""Averages that a file holds in place of trials. Each becomes one epoch, with one event named after its condition."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.reading.channels import Channels
from analysis.study.reading.stored import InMemory, Mark, Stored
from analysis.study.text import tidy

UNNAMED = "average"


@dataclass(frozen=True, eq=False)
class Average:
    condition: str
    data: np.ndarray  # (rows, samples), as the file has them
    zero: int  # the sample of the event
    n_trials: int  # 0 where the file does not say


def from_averages(averages: Sequence[Average], channels: Channels, sfreq: float) -> Stored:
    """Averages of different lengths are cut to the time that all of them cover."""
    n_empty = sum(map(_is_empty, averages))
    named = {name: one for name, one in zip(_names(averages), averages, strict=True) if not _is_empty(one)}
    if not named:
        raise UnusableRecording("All its averages are empty. Average the trials again.")
    before = min(one.zero for one in named.values())
    after = min(one.data.shape[1] - one.zero for one in named.values())
    if before < 0 or after < 1:
        raise UnusableRecording("Its averages do not include the time of the event. Save them from before the event.")
    length = before + after
    data = np.hstack([one.data[:, one.zero - before : one.zero + after] for one in named.values()])
    return Stored(
        channels,
        sfreq,
        data.shape[1],
        InMemory(data),
        [Mark(index * length + before, 0, name) for index, name in enumerate(named)],
        epoch_samples=length,
        notes=[f"Empty averages are left out: {n_empty} of its {len(averages)}."] if n_empty else [],
        averaged_from=tuple(one.n_trials for one in named.values()),
    )


def _is_empty(average: Average) -> bool:
    """A condition without a trial is saved as zeros, or as missing values."""
    return not np.nan_to_num(average.data).any()


def as_event_name(text: str) -> str:
    """A plus sign would be read as pooling two events."""
    return tidy(text.replace(" + ", " & "))


def _names(averages: Sequence[Average]) -> list[str]:
    """Averages of one name are numbered, since they need not be of one condition."""
    seen: Counter[str] = Counter()
    names = []
    for average in averages:
        name = as_event_name(average.condition) or UNNAMED
        seen[name.casefold()] += 1
        names.append(name if seen[name.casefold()] == 1 else f"{name} ({seen[name.casefold()]})")
    return names
