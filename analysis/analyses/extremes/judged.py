"""What the reviewer's verdicts do to the extreme-events analysis, and whether they could give a finding."""

from collections import defaultdict
from dataclasses import replace

from analysis.analyses.extremes import wording
from analysis.analyses.extremes.fitted import Fitted
from analysis.analyses.extremes.scanned import Scanned
from analysis.analyses.extremes.steps import scan
from analysis.analyses.extremes.verdicts import Tally
from analysis.confounds.caveats import Doubt, Fix
from analysis.confounds.dismissed import still_in, stretch_of
from analysis.engine.task import Failure, Task
from analysis.lazy import cached_property
from analysis.selection.cohort import GUESTS
from analysis.study.decision_store.kinds import Event, Stretch
from analysis.study.model import Recording
from analysis.study.reading.once import to_read

JUDGING = "how the events were judged"
COUNT_ALL = Fix("Count the dismissed events", {"count_dismissed": "true"}, "with the dismissed events counted")


class Judged(Scanned):
    @property
    def every_level(self) -> "Judged":
        raise NotImplementedError

    @property
    def with_guests(self) -> "Judged":
        raise NotImplementedError

    def _scan_without(self, recording: Recording, spans: tuple[tuple[int, int], ...]) -> Task:
        source = self.source_of(recording)
        source = replace(source, bad_spans=tuple(sorted([*source.bad_spans, *spans])))
        _, _, *law = self.tasks[recording].arguments
        return Task(scan, to_read(source), self._scanning(self.measured[recording].scan.channel), *law)

    @cached_property
    def fitted(self) -> dict[Recording, Fitted]:
        """A recording is fitted again without its dismissed events, whose energy would else stay in its H."""
        tasks = {r: self._scan_without(r, spans) for r, marked in self.measured.items() if (spans := marked.left_out)}
        outcomes = self.engine.results(list(tasks.values()), "Leaving out dismissed events") if tasks else []
        fitted = {r: Fitted(marked.scan) for r, marked in self.measured.items()}
        for r, outcome in zip(tasks, outcomes, strict=True):
            fitted[r] = Fitted.without_laws(fitted[r].scan) if isinstance(outcome, Failure) else Fitted(outcome)
        return fitted

    @property
    def has_marks(self) -> bool:
        return any(marked.marks for marked in self.measured.values())

    @cached_property
    def tally(self) -> Tally:
        return Tally.of(marks for marked in self.measured.values() for marks in marked.judgements)

    @property
    def tallies(self) -> dict[str, Tally]:
        """Of each group that has events."""
        judgements: dict[str, list[list[Event]]] = defaultdict(list)
        for recording, marked in self.measured.items():
            judgements[self.cohort.group_of[recording.subject]] += marked.judgements
        groups = dict.fromkeys([*self.cohort.groups, *judgements])  # guests come last
        return {group: Tally.of(judgements[group]) for group in groups if judgements[group]}

    @property
    def doubts(self) -> list[Doubt]:
        """Unless all was judged blind, the dismissals could favour a group, a visit or a person."""
        if self.settings.count_dismissed or self.first_level:  # the first level speaks for all
            return []
        # Guests are held against their hosts, so it matters how both were judged.
        whole = self.hosts.with_guests if self.hosts and self.cohort.groups == [GUESTS] else self.every_level
        if whole.tally.is_impartial:
            return []
        return [Doubt(JUDGING, wording.judged_partially(whole.tally, whole.tallies), COUNT_ALL, urgent=True)]

    def marking_dismissed(self) -> list[Event | Stretch]:
        """The decisions that take the dismissed events out of the other analyses."""
        decisions: list[Event | Stretch] = []
        for recording, marked in self.measured.items():
            for mark in still_in(self.study, recording, marked.scan.sfreq):
                place = None if mark.span else next((one for one in marked.places if one.holds(mark)), None)
                whole = mark.model_copy(update={"span": (place.start, place.end)}) if place else mark
                if place:  # a verdict of release 1.1.0 gets its span, by which the stretch is known again
                    decisions.append(whole)
                decisions.append(stretch_of(whole, marked.scan.sfreq))
        return list(dict.fromkeys(decisions))
