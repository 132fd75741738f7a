"""Everyone whom any of some analyses used, and their flow from enrolled to analysed."""

import contextlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from analysis.analyses.account import flow as steps
from analysis.analyses.account.flow import ANALYSED, ENROLLED, NEVER_RECORDED, STEPS, fates
from analysis.analyses.account.unrecorded import unrecorded_groups
from analysis.analyses.base import Analysis
from analysis.lazy import cached_property
from analysis.selection.cohort import Cohort, as_groups
from analysis.study.listing.numbers import as_text

NO_CHOSEN_GROUP = "in no chosen group"
_ALWAYS = (ENROLLED, NEVER_RECORDED, steps.EXCLUDED, steps.NONE_FITS, steps.NONE_USABLE, ANALYSED)  # even with nobody


def _groups_of_the_excluded(cohort: Cohort) -> dict[str, str]:
    excluded = cohort.study.excluded_participants
    if excluded is None:
        return {}
    if not cohort.named_groups:
        return dict.fromkeys(excluded.index, cohort.all_groups[0])
    values = excluded[cohort.column].dropna()
    with contextlib.suppress(KeyError):  # a code that only the excluded have was never given a name
        values = as_groups(replace(cohort.study, participants=excluded), cohort.column).dropna()
    return values.map(as_text).to_dict()


class Sample:
    """Raises Pending."""

    def __init__(self, analyses: Sequence[Analysis]) -> None:
        self.analyses = analyses
        cohorts = [analysis.cohort for analysis in analyses]
        self.cohort = min(cohorts, key=lambda one: (not one.named_groups, one.column != "group"))  # gives the groups
        self._grouped_alike = [cohort for cohort in cohorts if cohort.column == self.cohort.column]
        self.fates_in = {analysis: fates(analysis) for analysis in analyses}

    @cached_property
    def fates(self) -> dict[str, str]:
        """For everyone who was recorded, the furthest step that they reached in any analysis."""
        found: dict[str, str] = {}
        for own in self.fates_in.values():
            found |= {subject: max(step, found.get(subject, step), key=STEPS.index) for subject, step in own.items()}
        return found

    @cached_property
    def analysed(self) -> list[str]:
        return [subject for subject, step in self.fates.items() if step == ANALYSED]

    @property
    def is_one_cohort(self) -> bool:
        """Whether every analysis used them all."""
        return all(own.get(subject) == ANALYSED for own in self.fates_in.values() for subject in self.analysed)

    @cached_property
    def group_of(self) -> dict[str, str]:
        found = _groups_of_the_excluded(self.cohort) | self.cohort.group_of
        for cohort in self._grouped_alike:  # one's guest may be another's member
            found |= cohort.members
        return found

    @cached_property
    def groups(self) -> list[str]:
        """Those that an analysis chose, or that anybody who was analysed is in."""
        wanted = [group for cohort in self._grouped_alike for group in cohort.groups]
        wanted += [self.group_of[subject] for subject in self.analysed]
        order = self.cohort.groups if set(wanted) == set(self.cohort.groups) else self.cohort.all_groups
        return [group for group in dict.fromkeys([*order, *wanted]) if group in wanted]

    @cached_property
    def flow(self) -> pd.DataFrame:
        """Steps × groups. A last column holds any people who are in none of them."""
        people = [(self.group_of.get(subject, ""), step) for subject, step in self.fates.items()]
        people += [(group, NEVER_RECORDED) for group in unrecorded_groups(self.cohort)]
        by_group: dict[str, Counter[str]] = {group: Counter() for group in self.groups}
        for group, step in people:
            by_group.setdefault(group if group in self.groups else NO_CHOSEN_GROUP, Counter()).update([ENROLLED, step])
        shown = [step for step in STEPS if step in _ALWAYS or step in self.fates.values()]
        return pd.DataFrame({group: [counts[step] for step in shown] for group, counts in by_group.items()}, shown)


def flow(analysis: Analysis) -> dict[str, int]:
    """Subjects enrolled, those lost at each step, and those analysed. Each is counted once."""
    return {str(step): int(n) for step, n in Sample([analysis]).flow.sum(axis=1).items()}
