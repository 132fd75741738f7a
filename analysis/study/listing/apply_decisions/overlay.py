"""What is found out about the decisions while a study is listed."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import filterfalse
from typing import Any

from analysis.study.decision_store.change import Change
from analysis.study.decision_store.kinds import (
    Cell,
    Decision,
    Edit,
    Label,
    RecordingExclusion,
    Setting,
    SubjectExclusion,
)
from analysis.study.decision_store.state import Conflict, Decisions, Grouping, folded
from analysis.study.decision_store.table_kinds import ColumnNote, Import
from analysis.study.model import Problem

Suspicion = Callable[[Decision], bool]
ABOUT_FILES = ("recordings", "blocks", "events", "marker_delay")  # the tables of study.toml that bear on the listing
SUSPECTS: tuple[Suspicion, ...] = (  # what may keep a study from opening, in the order in which it is given up
    lambda one: isinstance(one, ColumnNote),
    lambda one: isinstance(one, Import),
    lambda one: isinstance(one, Setting) and one.table in ("blocks", "events"),
    lambda one: isinstance(one, Setting) and (one.table, one.name) == ("recordings", "pattern"),
    lambda one: isinstance(one, Setting) and one.table in ABOUT_FILES,
    lambda one: isinstance(one, RecordingExclusion),
    lambda one: isinstance(one, SubjectExclusion | RecordingExclusion),
    lambda one: isinstance(one, Label),
    lambda one: one.changes_results,
)
CLASHED = (
    "Two changes disagree. They were made separately, for example on two computers. The later change is used until "
    "you choose in Set up."
)


def _place(edit: Edit) -> str:
    if isinstance(edit, Cell):
        return f"The “{edit.column}” of {edit.subject}"
    if isinstance(edit, Label):
        return f"The {edit.field} of `{edit.file}`"
    return f"`{edit.name}` under [{edit.table}]" if isinstance(edit, Setting) else "A value"


@dataclass
class Overlay:
    decisions: Decisions  # as far as they have been restated, under today's names
    beneath: dict[tuple[object, ...], Any] = field(default_factory=dict)  # by an edit's key, the file's own value
    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)  # for every page, so they name nobody
    former: dict[str, str] = field(default_factory=dict)  # by a name that a subject had, today's
    joined: set[str] = field(default_factory=set)  # the former names whose files were all given to another subject
    former_files: dict[str, str] = field(default_factory=dict)
    groupings: dict[str, Grouping] = field(default_factory=dict)
    _misfit: str = ""
    _outdated: dict[tuple[object, ...], Decision] = field(default_factory=dict)
    _is_dropped: Suspicion | None = None
    _dropped: list[Decision] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._as_written = self.decisions.history

    def restate(self, history: Sequence[Change]) -> None:
        """Go on with the same changes in other words."""
        if any(new is not old for new, old in zip(history, self.decisions.history, strict=True)):
            self.decisions = self._without_dropped(folded(history, self.decisions.notices))

    def set_aside(self, decision: Decision, message: str, file: str = "") -> None:
        self._outdated[decision.key] = decision
        self.problems.append(Problem(message, file))

    def forget(self, names: Collection[str]) -> None:
        """Go on as if nothing had been decided about these subjects and files."""
        kept = (
            one for one in self.decisions.in_force if getattr(one, "subject", getattr(one, "file", "")) not in names
        )
        self.decisions = replace(self.decisions, in_force=tuple(kept))

    def drop(self, is_suspect: Suspicion, misfit: str) -> bool:
        """Set decisions aside before anything can apply them, and say whether there were any.

        `misfit` is why the study does not open with them.
        """
        self._is_dropped, self._misfit = is_suspect, misfit
        self.decisions = self._without_dropped(self.decisions)
        return bool(self._dropped)

    def _without_dropped(self, decisions: Decisions) -> Decisions:
        if not self._is_dropped:
            return decisions
        self._dropped = list(filter(self._is_dropped, decisions.in_force))
        return replace(decisions, in_force=tuple(filterfalse(self._is_dropped, decisions.in_force)))

    def outcome(self) -> tuple[Decisions, list[Problem]]:
        for decision in self._dropped:
            self.set_aside(
                decision, f"Some decisions are not used, because the study cannot be opened with them. {self._misfit}"
            )
        in_force = [one for one in self.decisions.in_force if not self._outdated or one.key not in self._outdated]
        notices = (*self.decisions.notices, *self.notices, *([CLASHED] if self.decisions.clashes else []))
        problems = [*map(Problem, notices), *dict.fromkeys(self.problems)]
        conflicts = []
        for edit in (one for one in in_force if isinstance(one, Label | Cell | Setting)):
            theirs = self.beneath.get(edit.key)
            if theirs not in (edit.was, edit.value):
                conflicts.append(Conflict(edit, theirs))
                now = "nothing" if theirs is None else f"“{theirs}”"
                message = f"{_place(edit)} was set to “{edit.value}” here, but your own table or file now says {now}."
                problems.append(Problem(f"{message} “{edit.value}” is used until you choose in Set up."))
        decisions = replace(
            self.decisions,
            history=self._as_written,
            in_force=tuple(in_force),
            notices=notices,
            outdated=tuple(self._outdated.values()),
            misfit=self._misfit,
            conflicts=tuple(conflicts),
            beneath=self.beneath,
            former_names=self.former_files | self.former,
            groupings=self.groupings,
        )
        return decisions, problems


def with_decisions(change: Change, decisions: Sequence[Decision]) -> Change:
    """The very same change if these are its own, so that nothing is folded again for it."""
    if tuple(decisions) == change.decisions:
        return change
    return change.model_copy(update={"decisions": tuple(decisions)})
