"""A study as a whole, whoever is chosen. It reads only headers, and works where no recording opens."""

from collections import Counter
from dataclasses import replace

import pandas as pd

from analysis.editing.names import Reading, propose
from analysis.editing.spreadsheet import is_sure, tables_to_add
from analysis.editing.validate import study_after
from analysis.engine.task import Failure
from analysis.lazy import cached_property
from analysis.selection.left_out import left_out
from analysis.selection.scope import Scope
from analysis.selection.settings import Selection
from analysis.selection.steps import Contents
from analysis.selection.survey import Survey
from analysis.study.decision_store.table_kinds import Import
from analysis.study.electrodes import has_position
from analysis.study.model import Recording, Study
from analysis.wording import count


def summary(study: Study) -> str:
    """Such as "64 people, 2 groups, 2 conditions"."""
    people = study.participants
    sizes = {
        "group": people["group"].nunique(),
        "condition": len({recording.condition for recording in study.recordings} - {""}),
        "session": len({recording.session for recording in study.recordings} - {""}),
    }
    who = "1 person" if len(people) == 1 else f"{len(people):,} people"
    return ", ".join([who, *(count(n, kind) for kind, n in sizes.items() if n)])


def by_file(study: Study) -> pd.DataFrame:
    groups = study.all_participants["group"].fillna("")
    rows = [(r.file, r.subject, groups[r.subject], r.condition, r.session) for r in study.all_recordings]
    return pd.DataFrame(rows, columns=["file", "subject", "group", "condition", "session"])


class Setup(Scope[Selection]):
    name = "setup"
    averages_sessions = False
    takes_whole_study = True

    def default_condition(self) -> str:
        return ""

    @cached_property
    def proposal(self) -> Reading | None:
        """A better reading of the names. A table in the folder that is about those people is added with it."""
        names = propose(self.study)
        study = names.study if names else self.study
        if self.study.decisions.of(Import) or "participants" not in self.study.lacks:
            return names
        for matched in tables_to_add(study).values():
            gives_groups = "group" in matched.offer.columns and study.all_participants["group"].nunique() < 2
            if matched.decision and is_sure(study, matched) and (names or gives_groups):
                decisions = [*(names.decisions if names else ()), matched.decision]
                return replace(
                    names or Reading([], study), decisions=decisions, study=study_after(self.study, decisions)
                )
        return names

    @cached_property
    def proposed_table(self) -> str:
        """The path of the table that the proposal adds; "" if it adds none."""
        decisions = self.proposal.decisions if self.proposal else []
        return next((decision.file for decision in decisions if isinstance(decision, Import)), "")

    @cached_property
    def _survey(self) -> Survey:
        return Survey(self.engine, self.choice.files, None)

    @cached_property
    def measured(self) -> dict[Recording, Contents]:
        return self._survey.contents

    @cached_property
    def excluded(self) -> pd.DataFrame:
        return left_out(self, failed={}, unadjustable={})

    @cached_property
    def failures(self) -> list[tuple[str, list[str]]]:
        """Each reason why recordings do not open, with their files. The most frequent comes first."""
        files: dict[str, list[str]] = {}
        for recording, found in self._survey.opened.items():
            if isinstance(found, Failure):
                files.setdefault(found.reason, []).append(recording.file)
        return sorted(files.items(), key=lambda failure: -len(failure[1]))

    @cached_property
    def unplaced_channels(self) -> list[str]:
        names = dict.fromkeys(name for found in self.measured.values() for name in found.channels)
        return [name for name in names if not has_position(name)]

    @cached_property
    def markers(self) -> Counter[str]:
        """How often each marker or annotation occurs in the study."""
        return sum((Counter(found.events) for found in self.measured.values()), Counter[str]())
