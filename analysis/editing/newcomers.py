"""Recordings that have come into a study with groups and belong to none, and the decisions that make them guests."""

from collections import Counter
from dataclasses import dataclass
from pathlib import PurePosixPath

from analysis.editing.names import unlisted_files
from analysis.selection.cohort import FEWEST_IN_A_GROUP, NO_GROUP, Cohort
from analysis.study.decision_store.kinds import Decision, Guest, Label
from analysis.study.extensions import stem
from analysis.study.model import Study
from analysis.study.tables import tidy

MOST_CONDITIONS = 6  # with more, the condition is typed in Set up


@dataclass(frozen=True)
class Newcomer:
    name: str  # of the subject, or of a file that is nobody's yet
    why: str  # as in "… has no group"
    ways: dict[str, list[Decision]]  # by the condition in which they were recorded; "" where that is not in doubt


def _without_a_group(study: Study, cohort: Cohort) -> list[Newcomer]:
    """Under another column than `group`, an empty cell is just an unknown value, unless the whole row is empty."""
    sizes = Counter(cohort.members.values())
    if not any(sizes[group] >= FEWEST_IN_A_GROUP for group in cohort.named_groups):
        return []
    found = []
    for subject, group in cohort.members.items():
        if group == NO_GROUP and (cohort.column == "group" or not study.participants.loc[subject].count()):
            found.append(Newcomer(subject, "has no group", {"": [Guest(subject=subject)]}))
        elif cohort.column == "group" and sizes[group] == 1:
            found.append(Newcomer(subject, f"is alone in the group “{group}”", {"": [Guest(subject=subject)]}))
    return found


def _of_nobody(study: Study, file: str) -> Newcomer:
    """The file's name becomes the subject's. If somebody has that name, the path does, so that nobody is joined."""
    name = tidy(stem(PurePosixPath(file).name))
    subject = tidy(file) if name.casefold() in map(str.casefold, study.all_participants.index) else name
    named: list[Decision] = [Label(file=file, field="subject", value=subject), Guest(subject=subject)]
    conditions = list(dict.fromkeys(recording.condition for recording in study.recordings if recording.condition))
    ways = {one: [*named, Label(file=file, field="condition", value=one)] for one in conditions}
    return Newcomer(file, "belongs to no subject yet", ways if 0 < len(ways) <= MOST_CONDITIONS else {"": named})


def newcomers(study: Study, cohort: Cohort) -> list[Newcomer]:
    """None while they are as many as the others: that is a study to be set up."""
    whole = study.whole
    files = unlisted_files(whole) if cohort.named_groups else []
    without = _without_a_group(whole, cohort)
    if 2 * len(without) + len(files) >= len(cohort.members):
        return []
    return [*without, *(_of_nobody(whole, file) for file in files)]
