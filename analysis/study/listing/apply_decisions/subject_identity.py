"""A subject is their recordings, whatever they are called. So decisions follow them to a new name."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from analysis.study.decision_store.change import Roster
from analysis.study.decision_store.kinds import Cell, Decision, Guest, SubjectExclusion
from analysis.study.listing.apply_decisions.file_identity import EARLIER
from analysis.study.listing.apply_decisions.overlay import Overlay, with_decisions
from analysis.study.listing.roster import Entry
from analysis.study.model import Problem, Recording
from analysis.study.text import readable

Files = frozenset[str]


class _Then:
    """The files of each name while the history is read. A name that has gone keeps its last ones."""

    def __init__(self, unlabelled: Iterable[Entry]) -> None:
        self._owner: dict[str, str] = {}
        self._owned: dict[str, set[str]] = defaultdict(set)
        self.files_of: dict[str, Files] = {}
        self.by_file_name: dict[str, set[str]] = defaultdict(set)  # before any label was applied
        for entry in unlabelled:
            self.by_file_name[entry.subject].add(readable(entry.file))

    def note(self, roster: Roster) -> None:
        touched = set()
        for file, owned in roster.items():
            if earlier := self._owner.pop(file, ""):
                self._owned[earlier].discard(file)
                touched.add(earlier)
            if owned:
                self._owner[file] = owned.subject
                self._owned[owned.subject].add(file)
                touched.add(owned.subject)
        for name in (name for name in touched if self._owned[name]):
            self.files_of[name] = frozenset(self._owned[name])


class _Today:
    def __init__(self, recordings: Sequence[Recording]) -> None:
        self._owner = {recording.file: recording.subject for recording in recordings}
        self.files_of: dict[str, set[str]] = defaultdict(set)
        for file, subject in self._owner.items():
            self.files_of[subject].add(file)

    def _owners(self, files: Iterable[str]) -> set[str]:
        return {self._owner[file] for file in files if file in self._owner}

    def made_of(self, files: Files) -> set[str]:
        """Those who have no other recordings than these."""
        return {subject for subject in self._owners(files) if self.files_of[subject] <= files}

    def name_of(self, name: str, files: Files) -> str:
        """Who the subject is that had this name and these files."""
        owners = self._owners(files)
        if not owners and name in self.files_of and any(file.endswith(EARLIER) for file in files):
            return name + EARLIER  # they have gone, and another has taken their name
        if name in owners or len(owners) != 1:
            return name
        (heir,) = owners
        only_gave_files_away = name in self.files_of and not self.files_of[heir] <= files
        return name if only_gave_files_away else heir


class _Typed:
    """Notices where two subjects have become one, and different values were typed for them."""

    def __init__(self) -> None:
        self._latest: dict[tuple[object, ...], tuple[str, Files]] = {}
        self.disagreements: dict[tuple[object, ...], Problem] = {}

    def note(self, cell: Cell, files: Files) -> None:
        """`files` were the subject's when the cell was typed."""
        value, others = self._latest.get(cell.key, ("", files))
        if not others.isdisjoint(files):
            self.disagreements.pop(cell.key, None)
        elif value and value != cell.value and not cell.withdrawn:
            message = (
                f"{cell.subject} was two subjects before. Their “{cell.column}” was typed as “{value}” and as "
                f"“{cell.value}”. The second value is used. Type the correct value in Set up."
            )
            self.disagreements[cell.key] = Problem(message, subject=cell.subject)
        self._latest[cell.key] = "" if cell.withdrawn else cell.value, files


def _under_todays_names(decision: Cell | Guest | SubjectExclusion, files: Files, today: _Today) -> list[Decision]:
    names = {today.name_of(decision.subject, files)}
    if not isinstance(decision, Cell):  # no recording comes into the results by being given to a new name
        names = (names & today.files_of.keys()) | today.made_of(files) or names
    if names == {decision.subject}:
        return [decision]
    return [decision.model_copy(update={"subject": name}) for name in sorted(names)]


def follow_subjects(overlay: Overlay, recordings: Sequence[Recording], unlabelled: Iterable[Entry]) -> None:
    """Restate every decision about a subject under today's name, and note the names that have gone."""
    history = overlay.decisions.history
    if not history:
        return
    today, then, typed = _Today(recordings), _Then(unlabelled), _Typed()
    # Format 1 noted no roster, so its changes go by the first that was noted after them.
    then.note(next((change.before for change in history if change.before), {}))

    def files_of(name: str) -> Files:
        by_file_name = () if name in today.files_of else then.by_file_name.get(name, ())
        return then.files_of.get(name) or frozenset(by_file_name)

    changes = []
    for change in history:
        then.note(change.before)
        then.note(change.after or {})
        decisions: list[Decision] = []
        for one in change.decisions:
            if (
                not change.is_saved
                or not isinstance(one, Cell | Guest | SubjectExclusion)
                or not (files := files_of(one.subject))
            ):
                decisions.append(one)
                continue
            decisions += _under_todays_names(one, files, today)
            if isinstance(decisions[-1], Cell) and change.id not in overlay.decisions.undone:
                typed.note(decisions[-1], files)
        changes.append(with_decisions(change, decisions))
    overlay.restate(changes)
    overlay.problems += typed.disagreements.values()
    for name in (then.files_of.keys() | then.by_file_name.keys()) - today.files_of.keys():
        if (heir := today.name_of(name, files_of(name))) != name:
            overlay.former[name] = heir
            if name in then.by_file_name and heir in then.by_file_name:
                overlay.joined.add(name)
