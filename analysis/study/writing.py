"""Writing files whole or not at all."""

import contextlib
import os
import secrets
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

_DRAFTS = f".{'[0-9a-f]' * 16}.draft"
_ABANDONED_AFTER_S = 600


def write_whole(files: Mapping[Path, bytes]) -> None:
    """Write all the files, or leave each as it was. An OSError names the file, never its draft.

    The last file describes the others. Even a kill never leaves it beside files of another write: at worst some
    files are missing, and hidden drafts remain.
    """
    drafts = {path: _hidden_beside(path) for path in files}
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with _about(path), drafts[path].open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        if len(drafts) > 1:
            _replace_together(drafts)
        else:
            for path, draft in drafts.items():
                with _about(path):
                    draft.replace(path)
    finally:
        for draft in drafts.values():
            _remove(draft)
    for folder in {path.parent for path in files}:
        _sync(folder)


def remove_abandoned_drafts(folder: Path) -> None:
    """Tidy up after a write that was killed. A young draft may belong to one that is still running."""
    for draft in folder.glob(_DRAFTS):
        with contextlib.suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_S:
                draft.unlink()


def _replace_together(drafts: Mapping[Path, Path]) -> None:
    """All old files step aside before any new one arrives, so that every move can be taken back."""
    aside = {path: _hidden_beside(path) for path in drafts if os.path.lexists(path)}
    for path in aside:
        with _about(path):
            path.replace(path)  # changes nothing, but Windows refuses it for a file that is open elsewhere
    leaving = [(path, path, hidden) for path, hidden in aside.items()]
    arriving = [(path, draft, path) for path, draft in reversed(list(drafts.items()))]
    begun = []
    try:
        for path, source, target in leaving + arriving:
            begun.append((source, target))  # noted first, since Ctrl+C can come between the move and the next line
            with _about(path):
                source.replace(target)
    except BaseException:
        with contextlib.suppress(OSError):  # to go on past a failure here would mix old and new files
            for source, target in reversed(begun):
                if not os.path.lexists(source):
                    target.replace(source)
        raise
    for hidden in aside.values():
        _remove(hidden)


@contextlib.contextmanager
def _about(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


def _hidden_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(8)}.draft")


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


def _sync(folder: Path) -> None:
    with contextlib.suppress(OSError):  # Windows and some shares cannot sync a folder
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
