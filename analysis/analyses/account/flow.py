"""The step at which one analysis lost each subject."""

import contextlib

from analysis.analyses.answering import WithAnswers
from analysis.analyses.base import Analysis
from analysis.analyses.classification.tables import Classification
from analysis.errors import CannotServe
from analysis.selection.scores import score_change

ENROLLED, ANALYSED = "Enrolled", "Analysed"
NEVER_RECORDED = "Never recorded"
EXCLUDED = "Excluded on review"
OTHER_GROUP = "In no chosen group"
FILTERED = "Did not meet the criteria"
UNTICKED = "Left out individually"
NONE_FITS = "No recording that fits"
NONE_USABLE = "No usable recording"
NO_CLASS = "In neither class"
NO_COVARIATE = "No value for a covariate"
NOT_FOLLOWED = "Lost to follow-up"
ONE_CONDITION = "No usable recording of a second condition"
NO_SCORE = "No value for the score"
SAME_SCORE = "Same score in the whole group"
STEPS = (
    ENROLLED, NEVER_RECORDED, EXCLUDED, OTHER_GROUP, FILTERED, UNTICKED, NONE_FITS, NONE_USABLE, NO_CLASS,
    NO_COVARIATE, NOT_FOLLOWED, ONE_CONDITION, NO_SCORE, SAME_SCORE, ANALYSED,
)  # fmt: skip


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
    lost |= dict.fromkeys(subjects - adjustable, NO_COVARIATE)
    return lost | dict.fromkeys(
        subjects - followed, NOT_FOLLOWED if analysis.choice.follows_sessions else ONE_CONDITION
    )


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


def _without_a_ticked_file(analysis: Analysis) -> set[str]:
    fitting = analysis.choice.fitting(analysis.condition)
    unticked = {recording.subject for recording in fitting if recording.file in analysis.cohort.unticked_files}
    return unticked - {recording.subject for recording in analysis.recordings}


def fates(analysis: Analysis) -> dict[str, str]:
    """For everyone who was recorded, the step at which they were lost, or ANALYSED."""
    study, cohort = analysis.study, analysis.cohort
    measured = {recording.subject for recording in analysis.measured if recording not in analysis.pool.left_out}
    fitting = {recording.subject for recording in analysis.recordings}
    unticked = cohort.unticked | _without_a_ticked_file(analysis)
    lost = _lost_to_the_question(analysis, measured)

    def fate(subject: str) -> str:
        if subject in measured:
            return lost.get(subject, ANALYSED)
        if subject not in study.participants.index:
            return EXCLUDED
        if cohort.group_of.get(subject) not in cohort.groups:
            return OTHER_GROUP
        if subject not in cohort.passing:
            return FILTERED
        if subject in unticked:
            return UNTICKED
        if subject in cohort.incomplete:
            return NO_COVARIATE
        if isinstance(analysis, Classification) and subject in fitting and subject in analysis.unplaced:
            return NO_COVARIATE if subject in analysis.adjusted_for.lacking else NO_CLASS
        return NONE_USABLE if subject in fitting else NONE_FITS

    return {subject: fate(subject) for subject in study.all_participants.index}


def analysed(analysis: Analysis) -> set[str]:
    return {subject for subject, step in fates(analysis).items() if step == ANALYSED}
