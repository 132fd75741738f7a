"""The one way in which decisions are checked and saved."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analysis.analyses.defaults import with_fitting_defaults
from analysis.analyses.registry import NAMES, analysis_class
from analysis.editing.delays import as_delay
from analysis.editing.derived import check_columns, with_a_name
from analysis.editing.under_codes import Uncoding
from analysis.errors import InputError
from analysis.selection.cohort import choose_cohort
from analysis.selection.in_force import SHARED_TABLES, settings_in_force
from analysis.selection.settings import Selection
from analysis.study.decision_store import kinds
from analysis.study.decision_store.change import Change
from analysis.study.decision_store.history import just_saved, next_change, one_at_a_time, read_decisions, save
from analysis.study.decision_store.kinds import AnyDecision
from analysis.study.decision_store.state import Decisions, folded
from analysis.study.limits import MAX_TABLE_COLUMNS
from analysis.study.listing.apply_decisions.file_identity import noted_roster, roster_difference, roster_of
from analysis.study.listing.apply_decisions.group_identity import merged_numbers
from analysis.study.listing.apply_decisions.marks import signature
from analysis.study.listing.apply_decisions.overlay import ABOUT_FILES
from analysis.study.listing.folder import open_study, study_with
from analysis.study.model import Study
from analysis.study.tables import tidy
from analysis.study.text import listed

_TABLES = (*ABOUT_FILES, *SHARED_TABLES, *NAMES)
_NO_COLUMNS = ("", "subject", "file", "condition", "session")


def decide(root: Path, decisions: Sequence[AnyDecision], codes: bool = False) -> Change:
    """Save the decisions as one change, or raise InputError and save none. With `codes` they name people by code.

    A change that only repeats the last one, as a double click does, is not saved again: the last is returned.
    """
    with one_at_a_time(root):
        now = _if_it_opens(root)
        if not codes:
            return _saved(root, now, _prepared(decisions, now))
        if now is None:
            raise InputError("This study cannot be opened, so nothing is saved under codes.")
        uncoding = Uncoding(now)
        try:
            return _saved(root, now, [uncoding.by_name(decision) for decision in _prepared(decisions, now)])
        except InputError as error:
            raise uncoding.refusal(error) from None


def _prepared(decisions: Sequence[AnyDecision], now: Study | None) -> list[AnyDecision]:
    made = [_tidied(with_a_name(decision, now) if now else decision) for decision in decisions]
    if now:
        made = [as_delay(decision, now) for decision in made]
        check_columns(made, now)
    return made


def _saved(root: Path, now: Study | None, made: Sequence[AnyDecision]) -> Change:
    before = read_decisions(root)
    # A trial says what lies beneath each edit, and whether the study still opens.
    trial = _trial(root, before, made, was_whole=not (now and now.decisions.misfit), check_marks=False)
    _check(trial, made)
    change = next_change(before, _completed(made, trial))
    if same := just_saved(before, change):
        return same
    noted = noted_roster(before.history)
    found = roster_of(now.all_recordings) if now else noted
    left = roster_of(trial.all_recordings)
    change = change.model_copy(
        update={"before": roster_difference(noted, found), "after": roster_difference(found, left)}
    )
    save(root, change)
    return change


def study_after(study: Study, made: Sequence[AnyDecision]) -> Study:
    """The study as it would be once these were saved."""
    return _trial(study.root, study.decisions, made, was_whole=not study.decisions.misfit, check_marks=True)


def _if_it_opens(root: Path) -> Study | None:
    try:
        return open_study(root)
    except InputError:  # the change may be what opens it
        return None


def _trial(root: Path, before: Decisions, made: Sequence[AnyDecision], was_whole: bool, check_marks: bool) -> Study:
    """Raises InputError if the study would open only by setting decisions aside, and this change is the cause."""
    trial = study_with(root, folded([*before.history, next_change(before, made)]), check_marks)
    unfit = {decision.key for decision in trial.decisions.outdated}
    if trial.decisions.misfit and (was_whole or any(decision.key in unfit for decision in made)):
        raise InputError(trial.decisions.misfit)
    return trial


def _completed(made: Sequence[AnyDecision], trial: Study) -> list[AnyDecision]:
    """With what each edit lies over, and with the content that each mark was made on."""
    sources = {recording.file: recording.source for recording in trial.all_recordings}
    complete = []
    for decision in made:
        if isinstance(decision, kinds.Edit):
            decision = decision.model_copy(update={"was": trial.decisions.beneath.get(decision.key)})
        elif isinstance(decision, kinds.Mark) and decision.file in sources:
            decision = decision.model_copy(update={"signature": signature(sources[decision.file])})
        elif isinstance(decision, kinds.Groups) and trial.decisions.of(kinds.Cut, column=decision.column):
            # Controls that were found by their name must keep their side when a new cut drops that name.
            controls = decision.control or choose_cohort(trial, Selection(group_by=decision.column)).controls
            decision = decision.model_copy(update={"control": controls})
        complete.append(decision)
    return complete


def _tidied(decision: AnyDecision) -> AnyDecision:
    """Spell what was typed as a table's cells and headings are spelt."""
    update: dict[str, Any] = {}
    if isinstance(decision, kinds.Cell | kinds.Label):
        update["value"] = tidy(decision.value)
    if isinstance(decision, kinds.Cell | kinds.Column | kinds.Cut | kinds.Derived):
        update["column"] = tidy(decision.column).lower()
        if update["column"] in _NO_COLUMNS:
            raise InputError(f"A column about people cannot be called “{decision.column}”. Choose another name.")
    is_exclusion = isinstance(decision, kinds.SubjectExclusion | kinds.RecordingExclusion)
    if is_exclusion and not decision.withdrawn and not getattr(decision, "reason", "").strip():
        raise InputError("An exclusion needs a reason. The report will show it.")
    return decision.model_copy(update=update)


def _check(study: Study, made: Sequence[AnyDecision]) -> None:
    unfit = {decision.key for decision in study.decisions.outdated}
    if stray := next((decision for decision in made if decision.key in unfit), None):
        raise InputError(f"The study has no such subject, recording or numeric column ({stray.kind}). Reload the page.")
    if len(study.participants.columns) > MAX_TABLE_COLUMNS:
        raise InputError(f"A study can have up to {MAX_TABLE_COLUMNS:,} columns. Keep only those that you need.")
    standing = [decision for decision in made if not decision.withdrawn]
    if guests := [decision.subject for decision in standing if isinstance(decision, kinds.Guest)]:
        choose_cohort(study, Selection(guests=tuple(guests)))
    named = {groups.column: groups for groups in study.decisions.of(kinds.Groups)}
    for cell in (decision for decision in standing if isinstance(decision, kinds.Cell) and decision.column in named):
        if numbers := merged_numbers(cell, named[cell.column]):
            raise InputError(f"“{cell.value}” stands for {listed(numbers)}. Type the number.")
    for groups in (decision for decision in standing if isinstance(decision, kinds.Groups)):
        choose_cohort(study, Selection(group_by=groups.column, controls=groups.control))
    settings = [decision for decision in standing if isinstance(decision, kinds.Setting)]
    for setting in settings:
        if setting.table not in _TABLES:
            raise InputError(f"There are no settings for “{setting.table}”. Choose from: {', '.join(_TABLES)}.")
    if defaults := [setting for setting in settings if setting.table not in ABOUT_FILES]:
        analyses = [analysis_class(name) for name in NAMES]
        for setting in defaults:
            if not any(setting.name in kind.model.model_fields for kind in analyses):
                raise InputError(f"No analysis has a setting “{setting.name}”.")
        study = with_fitting_defaults(study, engine=None)
        for lapse in study.decisions.lapses:
            if any((setting.table, setting.name) == (lapse.table, lapse.name) for setting in defaults):
                raise InputError(lapse.reason)
        for kind in analyses:
            choose_cohort(study, settings_in_force(kind, study))
