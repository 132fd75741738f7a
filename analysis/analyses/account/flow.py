"""The flow of subjects from enrolled to analysed."""

import contextlib
from collections import Counter
from dataclasses import replace

import pandas as pd

from analysis.analyses.answering import WithAnswers
from analysis.analyses.base import Analysis
from analysis.analyses.classification.tables import Classification
from analysis.errors import CannotServe
from analysis.selection.cohort import as_groups
from analysis.selection.scores import score_change
from analysis.study.listing.numbers import as_text

ENROLLED, ANALYSED = "Enrolled", "Analysed"
NEVER_RECORDED = "Never recorded"
EXCLUDED = "Excluded on review"
NOT_SELECTED = "Not selected"
NONE_FITS = "No recording that fits"
NONE_USABLE = "No usable recording"
NO_CLASS = "In neither class"
NO_COVARIATE = "No value for a covariate"
NOT_FOLLOWED = "Lost to follow-up"
NO_SCORE = "No value for the score"
SAME_SCORE = "Same score in the whole group"
STEPS = (
    ENROLLED, NEVER_RECORDED, EXCLUDED, NOT_SELECTED, NONE_FITS, NONE_USABLE, NO_CLASS, NO_COVARIATE, NOT_FOLLOWED,
    NO_SCORE, SAME_SCORE, ANALYSED,
)  # fmt: skip
NO_CHOSEN_GROUP = "in no chosen group"


def _followed(analysis: WithAnswers) -> dict[str, set[str]]:
    """By later level, those who were measured there too."""
    found = {}
    if analysis.name == "overview":  # it has no recordings of its own
        with contextlib.suppress(CannotServe):
            changes = analysis.course(*analysis.leading_families[0]).changes
            found = {level: set(change.between.wide.index) for level, change in changes.items()}
        return found
    for level, there in analysis.following.later.items():
        with contextlib.suppress(CannotServe):
            found[level] = {recording.subject for recording in there.measured if recording not in there.pool.left_out}
    return found


def _lost_to_a_change(analysis: WithAnswers, subjects: set[str]) -> dict[str, str]:
    """Whoever is in the test of one later level counts as analysed."""
    followed, adjustable, scored = set[str](), set[str](), set[str]()
    for level, there in _followed(analysis).items():
        followed |= there
        complete = there - set(analysis.question.covariates.at(level).lacking)
        adjustable |= complete
        if analysis.score:
            with contextlib.suppress(CannotServe):
                scores = score_change(analysis.study, analysis.score, analysis.levels, level)
                scored |= complete & set(scores.values.dropna().index)
    lost = dict.fromkeys(subjects - scored, NO_SCORE) if analysis.score else {}
    return lost | dict.fromkeys(subjects - adjustable, NO_COVARIATE) | dict.fromkeys(subjects - followed, NOT_FOLLOWED)


def _lost_to_a_score(analysis: WithAnswers, subjects: set[str]) -> dict[str, str]:
    scores = analysis.scores.values.reindex(sorted(subjects)).dropna()
    lost = dict.fromkeys(subjects - set(scores.index), NO_SCORE)
    for own in analysis.by_group(scores).values():
        if own.nunique() < 2:
            lost |= dict.fromkeys(own.index, SAME_SCORE)
    return lost


def _lost_to_the_question(analysis: Analysis, measured: set[str]) -> dict[str, str]:
    """Those who were measured and are in no test, each with the step that lost them."""
    lost = dict.fromkeys(measured & set(analysis.question.covariates.lacking), NO_COVARIATE)
    if isinstance(analysis, WithAnswers) and analysis.asks == "change":
        return lost | _lost_to_a_change(analysis, measured - set(lost))
    if isinstance(analysis, WithAnswers) and analysis.asks == "score":
        return lost | _lost_to_a_score(analysis, measured - set(lost))
    return lost


def fates(analysis: Analysis) -> dict[str, str]:
    """For everyone who was enrolled, the step at which they were lost, or ANALYSED."""
    study, cohort = analysis.study, analysis.cohort
    measured = {recording.subject for recording in analysis.measured if recording not in analysis.pool.left_out}
    fitting = {recording.subject for recording in analysis.recordings}
    chosen = set(cohort.eligible) - cohort.unticked
    lost = _lost_to_the_question(analysis, measured)

    def fate(subject: str) -> str:
        if subject in measured:
            return lost.get(subject, ANALYSED)
        if subject not in study.participants.index:
            return EXCLUDED
        if subject not in chosen:
            return NOT_SELECTED
        if subject in cohort.incomplete:
            return NO_COVARIATE
        if isinstance(analysis, Classification) and subject in fitting and subject in analysis.unplaced:
            return NO_COVARIATE if subject in analysis.adjusted_for.lacking else NO_CLASS
        return NONE_USABLE if subject in fitting else NONE_FITS

    unrecorded = {problem.subject for problem in study.problems if problem.left_out and problem.subject}
    recorded = {subject: fate(subject) for subject in study.all_participants.index}
    return dict.fromkeys(unrecorded, NEVER_RECORDED) | recorded


def _groups(analysis: Analysis) -> dict[str, str]:
    """The cohort's `group_of`, with those who were excluded on review."""
    study, cohort = analysis.study, analysis.cohort
    excluded = study.excluded_participants
    if excluded is None:
        return cohort.group_of
    if not cohort.named_groups:
        return dict.fromkeys(excluded.index, cohort.all_groups[0]) | cohort.group_of
    values = excluded[cohort.column].dropna()
    with contextlib.suppress(KeyError):  # a code that only the excluded have was never given a name
        values = as_groups(replace(study, participants=excluded), cohort.column).dropna()
    return values.map(as_text).to_dict() | cohort.group_of


def flow_by_group(analysis: Analysis) -> pd.DataFrame:
    """`flow`, as steps × the cohort's groups. A last column holds any people who are in none of them."""
    fate_of, group_of, chosen = fates(analysis), _groups(analysis), analysis.cohort.groups
    by_group: dict[str, Counter[str]] = {group: Counter() for group in chosen}
    for subject, step in fate_of.items():
        group = group_of[subject] if group_of.get(subject) in chosen else NO_CHOSEN_GROUP
        by_group.setdefault(group, Counter()).update([ENROLLED, step])
    possible = {
        NO_COVARIATE: bool(analysis.cohort.adjust),
        NOT_FOLLOWED: analysis.asks == "change",
        NO_SCORE: analysis.asks == "score",
        SAME_SCORE: False,
        NO_CLASS: False,
    }
    steps = [step for step in STEPS if possible.get(step, True) or step in fate_of.values()]
    return pd.DataFrame({group: [counts[step] for step in steps] for group, counts in by_group.items()}, steps)


def flow(analysis: Analysis) -> dict[str, int]:
    """Subjects enrolled, those lost at each step, and those analysed. Each is counted once."""
    return {str(step): int(n) for step, n in flow_by_group(analysis).sum(axis=1).items()}
