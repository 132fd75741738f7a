"""All recordings of a study, the worst first, and any page of one of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import Analysis, table
from analysis.analyses.review.montages import Row
from analysis.analyses.review.settings import ReviewSettings
from analysis.analyses.review.steps import Judged, Overview, Window, judge, overview, read_page
from analysis.confounds.faulty import Fault, faulty_recordings
from analysis.engine.task import Failure, Task
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.selection.pseudonyms import PseudonymStudy, discreet, in_pseudonym_order, with_pseudonyms
from analysis.selection.steps import Soundness
from analysis.selection.survey import TOO_LONG, Survey
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Cleaning, Filtering
from analysis.study.decision_store.kinds import Channel, Mark, RecordingExclusion, Reviewed, SubjectExclusion, Swap
from analysis.study.model import Recording, Source
from analysis.study.reading.once import to_read

HIGHEST_HIGHPASS = 0.45  # of the rate


def share_lost(found: Soundness) -> float:
    """The share of channels × time that the cleaning drops; above 1 where it could not tell."""
    if math.isnan(found.rejected):
        return 2.0 if found.note == TOO_LONG else 3.0
    return 1 - (1 - len(found.bad_channels) / len(found.channels)) * (1 - found.rejected)


class Review(Analysis[ReviewSettings]):
    """It takes the whole study, whatever the picker says, and with the excluded, who can be brought back."""

    name = "review"
    model = ReviewSettings
    checks_balance = False
    averages_sessions = False
    takes_whole_study = True

    def default_condition(self) -> str:
        return ""

    @property
    def hides_names(self) -> bool:
        return self.settings.blind or isinstance(self.study, PseudonymStudy)

    def _marked(self, recording: Recording) -> Source:
        return replace(recording.source, read_annotations=self.settings.annotations)

    def _unmarked(self, recording: Recording) -> Source:
        return replace(self._marked(recording), bad_channels=(), kept_channels=(), bad_spans=())

    def _told(self, recording: Recording, reason: str) -> str:
        return discreet(self._coded if self.hides_names else self.study, recording, reason)

    @cached_property
    def _coded(self) -> PseudonymStudy:
        return self.study if isinstance(self.study, PseudonymStudy) else with_pseudonyms(self.study)

    def _soundness(self, sources: Mapping[Recording, Source]) -> dict[Recording, Soundness]:
        """Of each recording, when it is read from the given source."""
        restated = {r: replace(r, source=source) for r, source in sources.items()}
        survey = Survey(self.engine, list(restated.values()), self.settings.only(Cleaning))
        found = {}
        for recording, read in restated.items():
            opened = survey.opened[read]
            sound = Soundness(note=opened.reason) if isinstance(opened, Failure) else survey.soundness[read]
            found[recording] = replace(sound, note=self._told(recording, sound.note))
        return found

    @cached_property
    def _as_stored(self) -> dict[Recording, Soundness]:
        return self._soundness({r: replace(self._unmarked(r), swaps=()) for r in self.study.all_recordings})

    @cached_property
    def _faults_as_stored(self) -> dict[Recording, Fault]:
        return faulty_recordings(self._as_stored)

    @cached_property
    def faults(self) -> dict[Recording, Fault]:
        """Those that are left with the reviewer's marks and swaps."""
        if not self.study.decisions.of(Channel) and not self.study.decisions.of(Swap):
            return self._faults_as_stored
        # Marked stretches are left in: these faults last throughout, and each drag would cost a new check.
        sources = {r: replace(self._marked(r), bad_spans=()) for r in self.study.all_recordings}
        return faulty_recordings(self._soundness(sources))

    @cached_property
    def measured(self) -> Mapping[Recording, Soundness]:
        """What the cleaning finds without the reviewer's marks, so that marking moves no recording. The worst first."""
        recordings, found, faulty = self.study.all_recordings, self._as_stored, self._faults_as_stored
        # Equals are shuffled, since a study lists its recordings group by group.
        subjects = in_pseudonym_order(self.study, {r.subject for r in recordings})
        place = {subject: at for at, subject in enumerate(subjects)}
        order = sorted(recordings, key=lambda r: (r not in faulty, -share_lost(found[r]), place[r.subject]))
        return {r: found[r] for r in order}

    @cached_property
    def queue(self) -> dict[str, Recording]:
        return {recording.file: recording for recording in self.measured}

    @cached_property
    def reviewed(self) -> set[str]:
        return {mark.file for mark in self.study.decisions.of(Reviewed)}

    @cached_property
    def replaced(self) -> set[str]:
        """The files whose marks were made on other content."""
        return {mark.file for mark in self.study.decisions.outdated if isinstance(mark, Mark)}

    def exclusions(self, recording: Recording) -> list[RecordingExclusion | SubjectExclusion]:
        decisions = self.study.decisions
        return [
            *decisions.of(RecordingExclusion, file=recording.file),
            *decisions.of(SubjectExclusion, subject=recording.subject),
        ]

    @cached_property
    def groups(self) -> dict[str, Any]:
        return dict(self.study.all_participants[self.cohort.column].dropna()) if self.cohort.column else {}

    def _result(self, recording: Recording, task: Task) -> Any:
        [outcome] = self.engine.results([task], "Reading the signal")
        if isinstance(outcome, Failure):
            raise CannotServe(self._told(recording, outcome.reason))
        return outcome

    def overview(self, recording: Recording) -> Overview:
        return self._result(recording, Task(overview, to_read(self._unmarked(recording))))

    def _cleaning(self, recording: Recording) -> Task:
        return Task(clean, to_read(self._marked(recording)), self.settings.only(Filtering), bulky=True)

    def judged(self, recording: Recording) -> Judged:
        """With the reviewer's marks. Where there is no cleaning, only marks make a channel bad."""
        about = self.overview(recording)
        failure = self.measured[recording].note
        if failure != TOO_LONG:
            task = Task(judge, self._cleaning(recording), self.settings.only(Cleaning), about.n_samples)
            try:
                return self._result(recording, task)
            except CannotServe as reason:
                failure = str(reason)
        source = recording.source
        marked = [name for name in (*about.marked_bad, *source.bad_channels) if name not in source.kept_channels]
        return Judged(reasons=dict.fromkeys(marked, "marked as bad"), failure=failure)

    def can_filter(self, recording: Recording) -> bool:
        return self.settings.highpass < HIGHEST_HIGHPASS * self.overview(recording).sfreq

    def page(self, recording: Recording, start: int, stop: int, rows: Sequence[Row], raw: bool) -> np.ndarray:
        """Return (rows, points) between two samples. Only ICA and interpolation need more of the file than that."""
        judged = self.judged(recording)
        source = to_read(self._unmarked(recording))
        window = Window(start, stop, tuple(rows), tuple(judged.reasons))
        if raw:
            return self._result(recording, Task(read_page, source, window))
        filtering = self.settings.only(Filtering)
        window = replace(window, cuts=tuple(judged.cuts.tolist()), mains_hz=judged.mains_hz)
        if (filtering.ica or filtering.interpolate) and not judged.failure:
            return self._result(recording, Task(read_page, source, window, filtering, self._cleaning(recording)))
        return self._result(recording, Task(read_page, source, window, filtering))

    @table("file", "subject", "reason")
    def excluded(self) -> pd.DataFrame:
        """What could not be listed, and so cannot be reviewed."""
        problems = [] if self.settings.blind else self.study.problems
        rows = [(one.file, one.subject, one.message) for one in problems if one.left_out and not one.decided]
        return pd.DataFrame(rows, columns=["file", "subject", "reason"])
