"""Where the program keeps what users tell it, and how a file gets there whole or not at all."""

import contextlib
import hashlib
import os
import secrets
from pathlib import Path

import platformdirs

IN_STUDY = "derivatives/eeg-cohort"


def user_folder() -> Path:
    return Path(os.environ.get("EEG_COHORT_USER_DATA") or platformdirs.user_data_dir("eeg-cohort", appauthor=False))


def path_digest(folder: Path) -> str:
    return hashlib.sha256(os.fsencode(os.path.realpath(folder))).hexdigest()[:16]


def own_history(root: Path) -> Path:
    return root / IN_STUDY / "history"


def spare_history(root: Path) -> Path:
    """For a study that cannot be written."""
    return user_folder() / "studies" / path_digest(root) / "history"


def write_whole(path: Path, text: str) -> None:
    """The file is on the disk when this returns. A kill before that leaves at most a hidden draft."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}.draft")
    try:
        with draft.open("xb") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    with contextlib.suppress(OSError):  # Windows and some shares cannot sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
