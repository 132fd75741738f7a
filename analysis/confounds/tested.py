"""What could by itself give a change, or a link with a score. Only those who are in that test count."""

from collections.abc import Collection, Mapping

import pandas as pd

from analysis.confounds import wording
from analysis.confounds.design import Design
from analysis.confounds.fact import Fact
from analysis.confounds.faulty import Fault
from analysis.confounds.sides import Sides
from analysis.confounds.suspects import Recorded
from analysis.lazy import cached_property
from analysis.selection.cohort import forming
from analysis.study.model import Recording

MARKED_STATES = ("eyes_open", "asleep")
OF_THE_EQUIPMENT = ("reference", "overall amplitude (gain)")  # causes that cannot change within one file


class Tested(Recorded):
    def __init__(self, whole: Recorded, design: Design, first: Collection[Recording], later: Collection[Recording]):
        """`whole` has the recordings of all levels; `first` and `later` are those of the design's."""
        self.whole, self.design, self._later = whole, design, {*later} - {*first}
        having = {r.subject for r in first} & {r.subject for r in (later if design.levels else first)}
        started = pd.DataFrame(index=list(dict.fromkeys(r.subject for r in first if r.subject in having)))
        groups = design.question(whole.analysis).split(started)
        self.subjects = {subject for rows in groups.values() for subject in rows.index}
        own = [r for r in whole.contents if r.subject in self.subjects and (r in first or r in later)]
        super().__init__(whole.analysis, {r: whole.contents[r] for r in own}, whole.soundness, whole.sensitivity)

    @cached_property
    def balance(self) -> Sides:
        question = self.design.question(self.analysis).unadjusted
        return Sides(self.analysis.study, self.fact_values, self.groups, self.design, question, self._later)

    @cached_property
    def _are_parts_of_files(self) -> bool:
        files = {recording.file for recording in self.contents if recording not in self._later}
        return bool(self._later) and all(recording.file in files for recording in self._later)

    def _is_by_design(self, fact: Fact) -> bool:
        analysis, design = self.analysis, self.design
        if design.is_correlation:
            return not forming(analysis.study, self.covariate(fact)).isdisjoint(design.scores(analysis).columns)
        are_states = analysis.choice.catalogue.state_of.keys() & {*(design.levels or ())}
        if (are_states and fact.name in MARKED_STATES) or (self._are_parts_of_files and fact.cause in OF_THE_EQUIPMENT):
            return True
        return fact.of_subject and self.covariate(fact) in forming(analysis.study, analysis.compared_by) - {""}

    @cached_property
    def differing(self) -> list[tuple[Fact, pd.DataFrame]]:
        if not self.contents:
            return []
        return [(fact, rows) for fact, rows in self.balance.differing if not self._is_by_design(fact)]

    def _overlap(self, fact: Fact) -> float:
        return self.balance.overlap(fact)

    def _difference_text(self, fact: Fact, rows: pd.DataFrame) -> str:
        levels = self.design.levels if self.balance.is_change(fact) else None
        if self.design.is_correlation:
            return wording.goes_with_score(fact, rows, self.design.scores(self.analysis).title, levels)
        if not levels:
            return wording.groups_differ(self.balance, fact, rows)
        if self.design.is_paired:
            return wording.levels_differ(self.balance, fact, rows, self.design.group)
        return wording.changes_differ(fact, rows, levels)

    def side(self, subject: str) -> str:
        return self.analysis.compared_as(subject) if self.design.compares_groups else ""

    @cached_property
    def faults(self) -> Mapping[Recording, Fault]:
        return {recording: fault for recording, fault in self.whole.faults.items() if recording in self.contents}

    @cached_property
    def same_people(self) -> list[list[str]]:
        kept = ([subject for subject in own if subject in self.subjects] for own in self.whole.same_people)
        return [own for own in kept if len(own) > 1]
