"""What a reader gives: the channels, samples and marks that a file holds."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.limits import MAX_LOADED_BYTES
from analysis.study.model import Source
from analysis.study.reading.channels import Channels


class Mark(NamedTuple):
    """An event or annotation, in samples."""

    sample: int
    length: int
    text: str
    channels: tuple[str, ...] = ()  # the labels of those that it is about, if it is not about all


@dataclass(frozen=True, eq=False)
class InMemory:
    """The `fetch` of a file that was read whole. Unlike a function, it can be cached."""

    values: np.ndarray  # (rows, samples)

    def __call__(self, rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        return self.values[rows, start:stop]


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
    as_biosemi_saved_it: bool = False
    marks_span_epochs: bool = False  # its epochs lie in a continuous file, whose marks may last through several
    day: str = ""  # of the recording, as ISO writes it, in the formats that listing/start_times.py does not read
    device: str = ""  # in the header's words
    averaged_from: tuple[int, ...] = ()  # if its epochs are averages, the trials behind each; 0 where it does not say
    flagged: Sequence[int] = ()  # the first sample of each epoch that is flagged as bad; without epochs, the event's
    bins: Mapping[str, str] = field(default_factory=dict)  # the descriptions of ERPLAB's bins, by "B1" and so on

    @property
    def own_band(self) -> tuple[float, float]:
        """`band`, unless the header's numbers make no sense."""
        low, high = self.band
        return (float(low), float(high)) if 0 <= low < high else (0.0, np.inf)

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


def data_file(source: Source, named: str, ending: str) -> Path:
    """Return the file of a header's samples. Its own name comes first: the stored one may be another person's."""
    for name in (source.path.stem + ending, named):
        for path in source.companions:
            if path.name.casefold() == name.casefold() and path.is_file():
                return path
    raise UnusableRecording(f"Its samples are in `{named}`, which is missing. Put that file in the same folder.")


def first_bytes(path: Path, count: int = 16) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def check_loadable(path: Path, limit: int = MAX_LOADED_BYTES) -> None:
    if path.stat().st_size > limit:
        raise UnusableRecording(f"This format is read whole, and the limit is {limit / 1e9:g} GB. Export it as EDF.")
