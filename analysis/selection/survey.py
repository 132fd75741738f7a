"""What is known of some recordings before any analysis: their headers, and what the cleaning found."""

from collections.abc import Sequence

from analysis.engine.jobs import Engine
from analysis.engine.task import Failure, Task
from analysis.lazy import cached_property
from analysis.selection.steps import Contents, Soundness, assess, describe
from analysis.study.cleaning.cleaned import half_of
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Cleaning, Filtering
from analysis.study.model import Recording
from analysis.study.reading.once import to_read

LARGEST_ASSESSED = 250_000_000  # channels × samples; with the next, it keeps the first page from loading day-long files
LONGEST_ASSESSED = 2 * 3600  # s
TOO_LONG = "It is too long to be checked here for bad channels, rejection and mains noise."


def cleaning_task(recording: Recording, filtering: Filtering, part: str) -> Task:
    """The cleaning that all analyses share, or a half of it."""
    task = Task(clean, to_read(recording.source), filtering, bulky=True)
    return task if part == "whole" else Task(half_of, task, part == "second_half", light=True)


class Survey:
    """Without `cleaning` only the headers are read. Each property raises Pending until the pool has its answers."""

    def __init__(self, engine: Engine, recordings: Sequence[Recording], cleaning: Cleaning | None) -> None:
        self._engine = engine
        self._cleaning = cleaning
        self.describing = {recording: Task(describe, to_read(recording.source)) for recording in recordings}

    @cached_property
    def opened(self) -> dict[Recording, Contents | Failure]:
        outcomes = self._engine.results(list(self.describing.values()), "Opening recordings")
        return dict(zip(self.describing, outcomes, strict=True))

    @cached_property
    def contents(self) -> dict[Recording, Contents]:
        return {recording: found for recording, found in self.opened.items() if isinstance(found, Contents)}

    @cached_property
    def _assessing(self) -> dict[Recording, Task]:
        if self._cleaning is None:
            return {}
        filtering = self._cleaning.only(Filtering)
        tasks = {}
        for recording, found in self.contents.items():
            values = found.seconds * found.sfreq * len(found.channels)
            if found.seconds <= LONGEST_ASSESSED and values <= LARGEST_ASSESSED:
                cleaned = cleaning_task(recording, filtering, self._cleaning.part)
                tasks[recording] = Task(assess, cleaned, self._cleaning)
        return tasks

    def _named(self, found: Contents) -> tuple[str, ...]:
        """A recording's channels as the cleaning would name them."""
        sites = found.sites if self._cleaning and self._cleaning.positions else {}
        return tuple(sites.get(name, name) for name in found.channels)

    @cached_property
    def soundness(self) -> dict[Recording, Soundness]:
        outcomes = self._engine.results(list(self._assessing.values()), "Checking recordings")
        soundness = {
            r: Soundness(note=TOO_LONG, good_channels=self._named(found)) for r, found in self.contents.items()
        }
        for recording, found in zip(self._assessing, outcomes, strict=True):
            soundness[recording] = Soundness(note=found.reason) if isinstance(found, Failure) else found
        return soundness
