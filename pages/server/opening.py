"""What a server lets its visitors do, and the folders that they may open."""

import contextlib
import json
import os
import string
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from analysis.study.decision_store.places import path_digest, user_folder
from analysis.study.extensions import READERS, suffix
from analysis.study.listing.files import natural
from analysis.study.listing.folder import open_study
from analysis.study.text import readable
from analysis.study.writing import write_whole

MOST_RECENT = 8  # that are offered; links to older ones still work
_QUOTATION_MARKS = "\"'“”„‘’«»"


@dataclass(frozen=True)
class Access:
    edits: bool = False
    opens: bool = False  # whether Open study is offered
    within: Path | None = None  # a shared server opens nothing outside this folder
    codes: bool = False  # whether codes stay on for everyone

    def __post_init__(self) -> None:
        if self.codes:  # folders are named after people
            object.__setattr__(self, "opens", False)

    def allows(self, folder: Path) -> bool:
        if not self.opens or self.within is None:
            return self.opens
        return Path(os.path.realpath(folder)).is_relative_to(os.path.realpath(self.within))


def _name(folder: Path) -> str:
    """For URLs. It tells two folders of one name apart, and gives no path away."""
    return f"{readable(folder.name)} ({path_digest(folder)[:6]})"


def opened_studies(access: Access) -> dict[str, Path]:
    """The studies that were opened in the browser and are still there, the latest first."""
    found = []
    for note in (user_folder() / "recent").glob("*.json") if access.opens else ():
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):  # opening it again mends the note
            folder = Path(json.loads(note.read_bytes())["folder"])
            if access.allows(folder) and folder.is_dir():
                found.append((note.stat().st_mtime_ns, folder))
    return {_name(folder): folder for _, folder in sorted(found, reverse=True)}


def _folder(access: Access, path: str) -> Path:
    start = access.within or Path.home()
    path = path.replace("\0", "")
    if not os.path.lexists(start / path):  # Explorer's "Copy as path" and terminals put it in quotation marks
        path = path.strip().strip(_QUOTATION_MARKS)
    folder = Path(os.path.realpath(start / os.path.expanduser(path)))  # noqa: PTH111 - never raises
    if not access.allows(folder):
        raise InputError("This server opens only studies inside the folder that it was started with.")
    return folder


def browse(access: Access, path: str) -> dict[str, Any]:
    """One folder, as assets/open.js shows it."""
    folder = _folder(access, path)
    try:
        entries = [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
    except OSError as error:
        raise InputError(f"This folder cannot be opened ({error.strerror}). Choose another.") from None
    inside = [entry for entry in entries if os.path.isdir(entry) and access.allows(entry)]  # noqa: PTH112
    folders = [{"name": readable(entry.name), "path": str(entry)} for entry in inside]
    folders.sort(key=lambda item: natural(item["name"]))
    at_top = folder.parent == folder
    if at_top and os.name == "nt":
        drives = [Path(f"{letter}:/") for letter in string.ascii_uppercase]
        folders += [{"name": d.drive, "path": str(d)} for d in drives if os.path.isdir(d) and access.allows(d)]  # noqa: PTH112
    recent = list(opened_studies(access).values())[:MOST_RECENT]
    return {
        "path": str(folder),
        "parent": str(folder.parent) if not at_top and access.allows(folder.parent) else None,
        "folders": folders,
        "recordings": sum(suffix(entry.name) in READERS for entry in entries),
        "recent": [{"name": readable(study.name), "path": str(study)} for study in recent],
    }


def remember(access: Access, path: str) -> Path:
    """Add a folder to the opened studies, if it is one."""
    folder = _folder(access, path)
    open_study(folder)
    try:
        user_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        note = json.dumps({"format": 1, "folder": str(folder)})
        write_whole({user_folder() / "recent" / f"{path_digest(folder)}.json": note.encode()})
    except OSError as error:
        raise InputError(
            f"Your data folder cannot be written ({error.strerror}). Free some disk space, and try again."
        ) from None
    return folder
