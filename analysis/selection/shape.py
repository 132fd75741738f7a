"""Which questions can be asked of a cohort, and which one its shape suggests. No recording is opened for this."""

import re
from collections import defaultdict

from analysis.selection.cohort import FEW_CATEGORIES, is_rest
from analysis.selection.levels import is_placebo
from analysis.selection.scope import Scope
from analysis.selection.scores import is_clinical, score_columns
from analysis.selection.settings import Kind

FEWEST_FOLLOWED = 6  # with fewer, no change can be tested
_GROUPING = re.compile(r"((study|treatment|trial)[ _])?(arm|group)|treatment|allocation|diagnosis|dx|диагноз")


def _with_several(scope: Scope, what: str) -> set[str]:
    """Those who have recordings in several sessions or conditions. It is the study's shape, whoever is chosen."""
    had = defaultdict(set)
    for recording in scope.choice.files:
        had[recording.subject].add(getattr(recording, what))
    return {subject for subject, names in had.items() if len(names - {""}) > 1}


def possible_questions(scope: Scope) -> list[Kind]:
    can_be_asked: dict[Kind, object] = {
        "groups": True,
        "change": _with_several(scope, "session") or len(scope.choice.known_conditions) > 1,
        "score": score_columns(scope.study, scope.cohort),
    }
    return [kind for kind, possible in can_be_asked.items() if possible or kind == scope.asks]


def _is_a_trial(scope: Scope) -> bool:
    """Whether most of those who are no controls came again."""
    cohort, followed = scope.cohort, _with_several(scope, "session")
    patients = {subject for subject, group in cohort.members.items() if group != cohort.controls}
    is_most = len(followed) >= FEWEST_FOLLOWED and 2 * len(followed & patients) > len(patients)
    return is_most and not followed.isdisjoint(cohort.eligible)


def _compares_conditions(scope: Scope) -> bool:
    """Whether it is a crossover, or has nothing to compare but its conditions."""
    conditions = {recording.condition for recording in scope.choice.files}
    if len(_with_several(scope, "condition")) < FEWEST_FOLLOWED or _with_several(scope, "session"):
        return False
    if any(map(is_placebo, conditions)):
        return True
    return len(scope.cohort.named_groups) < 2 and not (scope.serves_one_group and any(map(is_rest, conditions)))


def suggested_grouping(scope: Scope) -> str:
    """Where nobody has a group: the one column that plainly names groups, such as "arm"; else ""."""
    if scope.cohort.named_groups or any("group_by" in table for table in scope.study.defaults.values()):
        return ""
    people = scope.study.participants
    texts = {str(name): column.dropna().unique() for name, column in people.items() if column.dtype.kind != "f"}
    likely = [
        name
        for name, values in texts.items()
        if 1 < len(values) <= FEW_CATEGORIES and (_GROUPING.fullmatch(name) or any(map(_is_a_comparator, values)))
    ]
    return likely[0] if len(likely) == 1 else ""


def _is_a_comparator(value: str) -> bool:
    return value.casefold() in ("placebo", "sham", "control", "controls", "healthy")


def suggested_question(scope: Scope) -> Kind:
    """For a page whose link names none. A link that chooses one session or condition was made for the groups."""
    study, settings, cohort = scope.study, scope.settings, scope.cohort
    if any("question" in study.defaults.get(table, {}) for table in ("cohort", scope.name)):
        return scope.asks
    if settings.levels or cohort.baseline:
        return "change"
    if scope.is_about_groups:
        return "groups"
    if (_is_a_trial(scope) and not scope.choice.named_session) or (
        _compares_conditions(scope) and not settings.condition
    ):
        return "change"
    if settings.score:
        return "score"
    if len(cohort.named_groups) > 1 or scope.serves_one_group or len(cohort.members) < FEWEST_FOLLOWED:
        return "groups"
    return "score" if any(is_clinical(study, name) for name in score_columns(study, cohort)) else "groups"
