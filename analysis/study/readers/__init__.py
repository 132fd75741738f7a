"""One module per family of formats, each with `read(source) -> Stored`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.channels import Channels
from analysis.study.limits import MAX_LOADED_BYTES


class Mark(NamedTuple):
    """An event or annotation, in samples."""

    sample: int
    length: int
    text: str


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

    def mark(self, onset: float, duration: float, text: str) -> Mark:
        """Place an annotation given in seconds. What falls into a gap moves to the gap's end."""

        def sample(time: float) -> int:
            start, begins = 0, 0.0
            for following, resumes in self.gaps:
                if time < resumes:
                    return min(following, start + round((time - begins) * self.sfreq))
                start, begins = following, resumes
            return start + round((time - begins) * self.sfreq)

        return Mark(sample(onset), sample(onset + duration) - sample(onset), text)


def trigger_marks(codes: np.ndarray) -> list[Mark]:
    """Return an event wherever a trigger channel changes to a value other than zero."""
    codes = np.nan_to_num(codes)
    before = codes[0] if np.mean(codes == codes[0]) > 0.5 else 0  # some ports rest at a level other than zero
    onsets = np.flatnonzero((np.diff(codes, prepend=before) != 0) & (codes != 0) & (codes != before))
    if len(onsets) > max(10, len(codes) / 4):  # an analogue signal or a counter
        return []
    return [Mark(int(sample), 0, f"{codes[sample]:.10g}") for sample in onsets]


def check_loadable(path: Path, limit: int = MAX_LOADED_BYTES) -> None:
    if path.stat().st_size > limit:
        raise UnusableRecording(f"This format is read whole, and the limit is {limit / 1e9:g} GB. Export it as EDF.")
