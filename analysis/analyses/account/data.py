"""The recordings behind one analysis's results, and what is known of each."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

from analysis.analyses.account.flow import analysed
from analysis.analyses.account.steps import Done, what_was_done
from analysis.analyses.account.tally import Tally
from analysis.analyses.answering import WithAnswers
from analysis.analyses.base import Analysis
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.selection.steps import Contents
from analysis.study.cleaning.settings import Cleaning
from analysis.study.model import Recording
from analysis.study.reading.once import to_read


class Data:
    """Of the subjects who were analysed, at every level of a change. Its properties raise Pending."""

    def __init__(self, analysis: Analysis, subjects: Collection[str] | None = None) -> None:
        self.analysis = analysis
        if subjects is None:
            subjects = analysed(analysis)
        later = analysis.following.later.values() if isinstance(analysis, WithAnswers) else ()
        self.results: dict[Recording, Any] = {}  # of the analysis's main step
        for level in [analysis, *later]:
            with suppress(CannotServe):
                self.results |= {r: found for r, found in level.measured.items() if r.subject in subjects}
        self.recordings = list(self.results)
        self.tally = Tally(self.recordings, analysis.cohort.groups, analysis.cohort.group_of)

    @cached_property
    def cleaning(self) -> Cleaning | None:
        """None if the analysis prepares the signal in its own way."""
        settings = self.analysis.settings
        return settings.only(Cleaning) if isinstance(settings, Cleaning) else None

    @cached_property
    def has_repeats(self) -> bool:
        """Whether anybody has several recordings of the first level."""
        first = [recording.subject for recording in self.analysis.measured if recording in self.results]
        return len(set(first)) < len(first)

    @cached_property
    def contents(self) -> dict[Recording, Contents]:
        return self.analysis.survey(None, self.results).contents

    @cached_property
    def whole_files(self) -> dict[Recording, Contents]:
        """For each recording that is only a part of its file, what the whole file holds."""
        parts = [recording for recording in self.results if recording.source.spans]
        names = {recording.file for recording in parts}
        files = [file for file in self.analysis.choice.files if file.file in names]
        by_name = {file.file: found for file, found in self.analysis.survey(None, files).contents.items()}
        return {recording: by_name[recording.file] for recording in parts if recording.file in by_name}

    @cached_property
    def done(self) -> dict[Recording, Done]:
        if self.cleaning is None:
            return {}
        pool, recordings = self.analysis.pool, list(self.results)
        if self.analysis.name == "quality":  # it lists every file, and cleans none that lasts for hours
            soundness = self.analysis.survey(self.cleaning, recordings).soundness
            recordings = [recording for recording in recordings if soundness[recording].channels]
        tasks = {r: Task(what_was_done, pool.cleaned(r), to_read(r.source), self.cleaning) for r in recordings}
        return pool.gather(tasks, main=False) if tasks else {}
