"""Which questions can be asked of a cohort, and which one its shape suggests. No recording is opened for this."""

from collections import defaultdict

from analysis.selection.cohort import is_rest
from analysis.selection.scope import Scope
from analysis.selection.scores import is_clinical, score_columns
from analysis.selection.settings import Kind

FEWEST_FOLLOWED = 6  # with fewer, no change can be tested


def _with_several(scope: Scope, what: str) -> set[str]:
    """Those who have recordings in several sessions or conditions. Unticking somebody changes no question."""
    eligible, had = set(scope.cohort.eligible), defaultdict(set)
    for recording in scope.choice.files:
        if recording.subject in eligible:
            had[recording.subject].add(getattr(recording, what))
    return {subject for subject, names in had.items() if len(names - {""}) > 1}


def possible_questions(scope: Scope) -> list[Kind]:
    can_be_asked: dict[Kind, object] = {
        "groups": True,
        "change": _with_several(scope, "session") or len(scope.choice.known_conditions) > 1,
        "score": score_columns(scope.study, scope.cohort),
    }
    return [kind for kind, possible in can_be_asked.items() if possible or kind == scope.asks]


def suggested_question(scope: Scope) -> Kind:
    """For a page whose link names none. The link's other settings may show what it was made for."""
    settings, cohort = scope.settings, scope.cohort
    if any("question" in scope.study.defaults.get(table, {}) for table in ("cohort", scope.name)):
        return scope.asks
    if settings.levels or cohort.baseline:
        return "change"
    if settings.score:
        return "score" if settings.score.casefold() in scope.study.participants else "change"
    if scope.name in ("rhythms", "lateralization") and settings.versus:  # a link of an earlier release
        return "groups"
    patients = [subject for subject in cohort.eligible if cohort.group_of[subject] != cohort.controls]
    followed = _with_several(scope, "session")
    if len(followed) >= FEWEST_FOLLOWED and 2 * len(followed.intersection(patients)) > len(patients):
        return "groups" if scope.choice.named_session else "change"
    if len(cohort.groups) > 1 or settings.condition or scope.choice.named_session:
        return "groups"
    has_rest = any(is_rest(recording.condition) for recording in scope.choice.files)
    if len(_with_several(scope, "condition")) >= FEWEST_FOLLOWED and not followed:
        return "groups" if has_rest and scope.serves_one_group else "change"
    scores = [name for name in score_columns(scope.study, cohort) if is_clinical(scope.study, name)]
    return "score" if scores and len(cohort.eligible) >= FEWEST_FOLLOWED and not scope.serves_one_group else "groups"
