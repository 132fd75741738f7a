"""What a reader gives: the channels, samples and marks that a file holds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.limits import MAX_LOADED_BYTES
from analysis.study.reading.channels import Channels


class Mark(NamedTuple):
    """An event or annotation, in samples."""

    sample: int
    length: int
    text: str
    channels: tuple[str, ...] = ()  # the labels of those that it is about, if it is not about all


@dataclass(frozen=True, eq=False)
class Stored:
    """What a file holds."""

    channels: Channels
    sfreq: float
    n_samples: int
    fetch: Callable[[np.ndarray, int, int], np.ndarray]  # (rows, start, stop) → values as the file has them
    marks: Sequence[Mark] = ()
    epoch_samples: int = 0  # 0 for a continuous recording
    gaps: Sequence[tuple[int, float]] = ()  # the first sample after each gap, and its time in seconds
    band: tuple[float, float] = (0.0, np.inf)  # Hz; the filter that the file says it has had
    notes: Sequence[str] = ()

    def seconds(self, samples: np.ndarray) -> np.ndarray:
        starts, times = np.array([(0, 0.0), *self.gaps]).T
        part = np.searchsorted(starts[1:], samples, side="right")
        return times[part] + (samples - starts[part]) / self.sfreq

    def mark(self, onset: float, duration: float, text: str, channels: Iterable[str] = ()) -> Mark:
        """Place an annotation given in seconds. What falls into a gap moves to the gap's end."""

        def sample(time: float) -> int:
            start, begins = 0, 0.0
            for following, resumes in self.gaps:
                if time < resumes:
                    return min(following, start + round((time - begins) * self.sfreq))
                start, begins = following, resumes
            return start + round((time - begins) * self.sfreq)

        return Mark(sample(onset), sample(onset + duration) - sample(onset), text, tuple(channels))


def trigger_marks(parts: Iterable[np.ndarray]) -> list[Mark]:
    """Return an event wherever a trigger channel, given in consecutive parts, leaves its resting level."""
    starts: list[int] = []
    levels: list[float] = []
    n_samples = 0
    for part in map(np.nan_to_num, parts):
        changes = np.flatnonzero(np.diff(part, prepend=levels[-1] if levels else np.nan) != 0)
        starts += (changes + n_samples).tolist()
        levels += part[changes].tolist()
        n_samples += len(part)
        if len(starts) > max(20, min(n_samples / 2, 2_000_000)):  # an analogue signal or a counter
            return []
    held = np.diff(starts, append=n_samples)[np.equal(levels, levels[:1])].sum()
    resting = (0, levels[0]) if held > n_samples / 2 else (0,)  # some ports rest at a level other than zero
    return [
        Mark(start, 0, f"{level:.10g}") for start, level in zip(starts, levels, strict=True) if level not in resting
    ]


def check_loadable(path: Path, limit: int = MAX_LOADED_BYTES) -> None:
    if path.stat().st_size > limit:
        raise UnusableRecording(f"This format is read whole, and the limit is {limit / 1e9:g} GB. Export it as EDF.")
