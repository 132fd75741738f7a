"""Every chosen recording or subject that is missing from a result, and why."""

from collections.abc import Mapping

import pandas as pd

from analysis.selection.cohort import NO_GROUP
from analysis.selection.scope import Scope
from analysis.selection.settings import in_words
from analysis.study.column_info import ColumnInfo, column_label
from analysis.study.model import Recording

UNTICKED = "Left out by your selection."


def left_out(scope: Scope, failed: Mapping[Recording, str], unadjustable: Mapping[str, list[str]]) -> pd.DataFrame:
    """`failed` gives the reason by recording, and `unadjustable` the facts about a subject's recordings that lack."""
    cohort = scope.cohort
    rows = [(r.file, r.subject, reason) for r, reason in failed.items()]
    elsewhere = _files_of_other_conditions(scope)
    rows += [
        (problem.file, problem.subject, problem.message)
        for problem in scope.study.problems
        if problem.left_out and not (problem.decided and problem.file in elsewhere)
    ]
    rows += [("", subject, _ungrouped_text(scope, subject)) for subject in cohort.ungrouped]
    rows += [
        ("", subject, f"No value for {in_words(columns, scope.study.columns)}, which a filter needs.")
        for subject, columns in cohort.unfilterable.items()
        if cohort.group_of[subject] in cohort.groups and subject not in cohort.eligible
    ]
    rows += [("", subject, UNTICKED) for subject in cohort.eligible if subject in cohort.unticked]
    rows += [
        (r.file, r.subject, UNTICKED) for r in scope.choice.fitting(scope.condition) if r.file in cohort.unticked_files
    ]
    ticked = [subject for subject in cohort.eligible if subject not in cohort.unticked]
    recorded = {recording.subject for recording in scope.recordings if recording not in failed}
    lacking = {subject: cohort.incomplete[subject] for subject in ticked if subject in cohort.incomplete}
    lacking |= {subject: names for subject, names in unadjustable.items() if subject in recorded}
    rows += [("", subject, unadjustable_text(names, scope.study.columns)) for subject, names in lacking.items()]
    accounted = {r.subject for r in scope.recordings} | {subject for _, subject, _ in rows}
    where = ", ".join(f"“{name}”" for name in (scope.condition, scope.session) if name)
    rows += [("", subject, f"No recording of {where}.") for subject in cohort.subjects if subject not in accounted]
    return pd.DataFrame(rows, columns=["file", "subject", "reason"])


def _ungrouped_text(scope: Scope, subject: str) -> str:
    cohort = scope.cohort
    if (group := cohort.group_of[subject]) == NO_GROUP:
        return f"The column “{column_label(scope.study.columns, cohort.column)}” is empty for this subject."
    return (
        f"This subject is alone in the group “{group}”. Make them a guest on the Cohort page, or give them another "
        "group."
    )


def unadjustable_text(covariates: list[str], columns: Mapping[str, ColumnInfo] | None = None) -> str:
    return f"No value for {in_words(covariates, columns)}, which the results are adjusted for."


def _files_of_other_conditions(scope: Scope) -> set[str]:
    """Excluding one of these leaves nothing out of this result."""
    if not (scope.condition and scope.recordings):
        return set()
    condition_of = {recording.file: recording.condition for recording in scope.study.all_recordings}
    analysed = {condition_of[recording.file] for recording in scope.recordings}
    return {file for file, condition in condition_of.items() if condition not in analysed}
