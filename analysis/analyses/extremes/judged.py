"""What the reviewer's verdicts do to the extreme-events analysis, and whether they could give a finding."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from analysis.analyses.extremes import wording
from analysis.analyses.extremes.fitted import Fitted
from analysis.analyses.extremes.scanned import Scanned
from analysis.analyses.extremes.steps import scan
from analysis.analyses.extremes.verdicts import Tally
from analysis.confounds.caveats import Caveat, Fix
from analysis.confounds.checks import Check, ask_again
from analysis.confounds.claims import Claim
from analysis.confounds.suspects import Suspect
from analysis.engine.task import Failure, Task
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.methods.statistics import ALPHA
from analysis.study.decision_store.kinds import Event
from analysis.study.model import Recording
from analysis.study.reading.once import to_read

JUDGING = "how the events were judged"
COUNT_ALL = Fix("Count the dismissed events", {"count_dismissed": "true"}, "with the dismissed events counted")


class Judged(Scanned):
    @property
    def every_level(self) -> "Judged":
        raise NotImplementedError

    def _scan_without(self, recording: Recording, spans: tuple[tuple[int, int], ...]) -> Task:
        source = replace(recording.source, bad_spans=tuple(sorted([*recording.source.bad_spans, *spans])))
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
        return {group: Tally.of(judgements[group]) for group in self.cohort.groups if judgements[group]}

    @cached_property
    def partiality(self) -> str:
        """Why the dismissals could favour a group, a visit or a person; "" if they cannot."""
        whole = self.every_level
        if self.settings.count_dismissed or whole.tally.is_impartial:
            return ""
        return wording.judged_partially(whole.tally, whole.tallies)

    def checks_of(self, claim: Claim) -> list[Check]:
        """Unless all was judged blind, a finding must hold with the dismissed events too."""
        checks = super().checks_of(claim)
        if not self.partiality:
            return checks
        suspect = Suspect(cause=JUDGING, text=self.partiality, remedies=(COUNT_ALL,), between_groups=False)
        try:
            check = ask_again(claim, COUNT_ALL)
        except CannotServe as reason:  # the finding has no effect size, as when all in each group are alike
            check = Check(claim, COUNT_ALL.check, None, holds=False, fix=COUNT_ALL, note=str(reason))
        holds = check.holds and check.effect is not None and check.effect.p_value < ALPHA
        return [*checks, replace(check, holds=holds, suspects=(suspect,))]

    def notes(self, confounds: Sequence[Caveat], has_finding: bool) -> list[Caveat]:
        """Partial judging can hide a difference too, so it stands at the headline where nothing is found."""
        notes = super().notes(confounds, has_finding)
        if not self.partiality or any(caveat.confound == JUDGING for caveat in confounds):
            return notes
        return [Caveat(self.partiality, fix=COUNT_ALL, urgent=True), *notes]
