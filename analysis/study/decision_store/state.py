"""A history of changes, and the decisions that it leaves in force."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from analysis.study.decision_store.change import Change, Knowledge, in_order
from analysis.study.decision_store.kinds import Decision, Edit, Slide

D = TypeVar("D", bound=Decision)
_NO_PART_OF_A_RESULT = {"was", "reason"}
TYPING = "typing"  # in a slide's content: what the saves of one visit to a text field have in common


@dataclass(frozen=True)
class Conflict:
    """An edit whose cell has since changed in the user's own file. The edit holds until it is repeated or withdrawn."""

    edit: Edit
    theirs: Any  # what the file says now


@dataclass(frozen=True)
class Clash:
    """Two decisions on one thing, made without knowledge of each other. The later holds until either is repeated."""

    later: Decision
    earlier: Decision


@dataclass(frozen=True)
class Grouping:
    """The labels that lie beside a column. A group is its values in the table, whatever it is called."""

    names: Mapping[str, str] = field(default_factory=dict)  # by value, in the groups' order; empty if none are given
    former: Mapping[str, str] = field(default_factory=dict)  # by a name that a group once had, today's


@dataclass(frozen=True)
class Lapse:
    """A stored default that does not fit the study, and so is not used."""

    table: str
    name: str
    reason: str
    message: str  # for every page that it would have held on
    in_file: bool  # whether it stands in study.toml, and was not decided in the browser


@dataclass(frozen=True, eq=False)
class Decisions:
    history: tuple[Change, ...] = ()  # the oldest first, with the names of its time
    undone: frozenset[str] = frozenset()  # ids of changes
    continued: frozenset[str] = frozenset()  # ids of changes that saved a text halfway; the last save stands for them
    in_force: tuple[Decision, ...] = ()  # in the order in which they were last made
    clashes: tuple[Clash, ...] = ()
    notices: tuple[str, ...] = ()  # about the stored files; they name nobody
    # The rest is found out when they are applied to a study.
    outdated: tuple[Decision, ...] = ()  # not applied: what they are about has been replaced or is gone
    misfit: str = ""  # why the study would not open with all of them, if so
    conflicts: tuple[Conflict, ...] = ()
    beneath: Mapping[tuple[object, ...], Any] = field(default_factory=dict)  # by an edit's key, the file's own value
    former_names: Mapping[str, str] = field(default_factory=dict)  # by a name that a subject or file had, today's
    groupings: Mapping[str, Grouping] = field(default_factory=dict)  # by column
    lapses: tuple[Lapse, ...] = ()
    uncoded: "Decisions | None" = field(default=None, repr=False)  # under codes, those that these stand for

    def of(self, kind: type[D], **fields: object) -> list[D]:
        """Those in force of one kind, such as `of(Channel, file="p01.edf")`."""
        found = [decision for decision in self.in_force if isinstance(decision, kind)]
        return [one for one in found if all(getattr(one, name) == value for name, value in fields.items())]

    @property
    def digest(self) -> str:
        """Of those in force that can change a result; "" if there are none."""
        texts = sorted(_content(one) for one in (self.uncoded or self).in_force if one.changes_results)
        return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:16] if texts else ""


def _content(decision: Decision) -> str:
    return json.dumps(decision.model_dump(exclude=_NO_PART_OF_A_RESULT), sort_keys=True)


def _continued_in(history: Sequence[Change]) -> dict[str, str]:
    """By the id of each change that saved a text while it was typed, the id of the last that did."""
    runs = defaultdict(list)
    for change in history:
        for slide in change.decisions:
            if isinstance(slide, Slide) and isinstance(slide.content, dict) and TYPING in slide.content:
                runs[slide.name, str(slide.content[TYPING])].append(change.id)
    return {one: last for *earlier, last in runs.values() for one in earlier}


def undone_in(history: Sequence[Change]) -> frozenset[str]:
    undone = set()
    for change in reversed(history):  # an undo can be undone in its turn
        if change.undoes and change.id not in undone:
            undone.add(change.undoes)
    return frozenset(undone | {one for one, last in _continued_in(history).items() if last in undone})


def folded(changes: Iterable[Change], notices: Sequence[str] = ()) -> Decisions:
    history = in_order(changes)
    undone = undone_in(history)
    latest: dict[tuple[object, ...], Decision] = {}
    for change in history:
        for decision in () if change.id in undone else change.decisions:
            key = decision.key
            latest.pop(key, None)
            latest[key] = decision
    in_force = tuple(decision for decision in latest.values() if not decision.withdrawn)
    return Decisions(
        history=tuple(history),
        undone=undone,
        continued=frozenset(_continued_in(history)),
        in_force=in_force,
        clashes=_clashes(history, undone),
        notices=tuple(notices),
    )


def _clashes(history: Sequence[Change], undone: frozenset[str]) -> tuple[Clash, ...]:
    knowledge = Knowledge(history)
    if knowledge.is_complete:
        return ()
    unanswered: dict[tuple[object, ...], list[tuple[str, Decision]]] = defaultdict(list)
    for change in (change for change in history if change.id not in undone):
        for decision in (decision for decision in change.decisions if decision.changes_results):
            unseen = [(one, made) for one, made in unanswered[decision.key] if not knowledge.saw(change.id, one)]
            unanswered[decision.key] = [*unseen, (change.id, decision)]
    return tuple(
        Clash(later, earlier)
        for *others, (_, later) in unanswered.values()
        for _, earlier in others
        if not (later.withdrawn and earlier.withdrawn) and _content(later) != _content(earlier)
    )
