"""The history on disk: one new file for each change, so that two writers need no lock and overwrite nothing."""

import datetime
import errno
import json
import secrets
import threading
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from analysis.errors import InputError
from analysis.study.decision_store.change import FORMAT, Change, last_changes
from analysis.study.decision_store.kinds import AnyDecision
from analysis.study.decision_store.places import IN_STUDY, own_history, spare_history, user_folder
from analysis.study.decision_store.state import Decisions, folded
from analysis.study.writing import write_whole

_UNWRITABLE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOTDIR, errno.EEXIST)
KEPT_ELSEWHERE = (
    "The study's folder could not be written, so decisions are kept in your own data folder. Colleagues do not see "
    "them, and they do not move with the study."
)
_WRITING: dict[Path, threading.Lock] = defaultdict(threading.Lock)


def one_at_a_time(root: Path) -> threading.Lock:
    """Held from reading a history to adding to it, so that the second click of a double click sees the first."""
    return _WRITING[root]


def history_files(root: Path) -> list[Path]:
    """A folder that cannot be listed stands for its files, so that reading it fails aloud."""
    files = []
    for folder in (own_history(root), spare_history(root)):
        try:
            files += sorted(path for path in folder.iterdir() if path.suffix == ".json" and path.name[0] != ".")
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError:
            files.append(folder)
    return files


def _read(path: Path) -> Change:
    try:
        stat = path.stat()
        return _parsed(path, (stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
    except OSError as error:
        raise InputError(f"cannot be opened ({error.strerror}). Check its permissions.") from None


@lru_cache(maxsize=50_000)
def _parsed(path: Path, _stamp: tuple[int, ...]) -> Change:
    try:
        stored = json.loads(path.read_bytes())
        newer = stored["format"] > FORMAT
        if not newer:
            return Change.model_validate(stored)
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError("is damaged. Restore it from a backup, or remove it and decide again.") from None
    raise InputError("is from a newer release. Update the program.")


def read_decisions(root: Path) -> Decisions:
    changes, notices = {}, []
    in_study = set()
    for path in history_files(root):
        is_own = path.is_relative_to(own_history(root))
        try:
            change = _read(path)
        except InputError as error:
            place = IN_STUDY if is_own else "your data folder"
            notices.append(f"Some decisions are missing from all results: `{path.name}` in {place} {error}")
            continue
        changes[change.id] = change  # a syncing program may have made a second copy
        if is_own:
            in_study.add(change.id)
    if changes.keys() - in_study:
        notices.append(KEPT_ELSEWHERE)
    return folded(changes.values(), notices)


def next_change(before: Decisions, decisions: Sequence[AnyDecision] = (), undoes: str = "") -> Change:
    number = 1 + max((change.number for change in before.history), default=0)
    return Change(
        format=FORMAT,
        id=f"{number:06}-{secrets.token_hex(8)}",
        number=number,
        time=datetime.datetime.now().astimezone(),
        decisions=tuple(decisions),
        undoes=undoes,
        follows=last_changes(before.history),
    )


def just_saved(before: Decisions, change: Change) -> Change | None:
    """The last change of the history, if this one only repeats it."""
    if len(change.follows) != 1:  # repeating one of two that clash is an answer
        return None
    last = before.history[-1]
    return last if (last.decisions, last.undoes) == (change.decisions, change.undoes) else None


def save(root: Path, change: Change) -> None:
    """Raise InputError unless the change is safely stored."""
    name, text = f"{change.id}.json", change.model_dump_json(indent=1) + "\n"
    try:
        try:
            write_whole({own_history(root) / name: text.encode()})
        except OSError as error:
            if error.errno not in _UNWRITABLE:
                raise
            user_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
            write_whole({spare_history(root) / name: text.encode()})
    except OSError as error:
        raise InputError(
            f"The change could not be saved ({error.strerror}). Free some disk space or reconnect the disk, and try "
            "again."
        ) from None


def undo(root: Path, change_id: str) -> Change:
    """Take back one change. The study need not open for that."""
    with one_at_a_time(root):
        before = read_decisions(root)
        if change_id not in {change.id for change in before.history}:
            raise InputError("This study's history has no such change. Load the page again.")
        change = next_change(before, undoes=change_id)
        if same := just_saved(before, change):
            return same
        if change_id in before.undone:
            raise InputError("That change has been undone already.")
        save(root, change)
        return change
