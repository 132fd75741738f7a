"""Writing results. Only what this program wrote is ever replaced, and a run writes all its files or none."""

import contextlib
import errno
import hashlib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

from analysis.analyses.base import declared_tables
from analysis.analyses.registry import NAMES, analysis_class
from analysis.errors import InputError
from analysis.running.stored import read_settings
from analysis.study.model import Study
from analysis.study.writing import remove_abandoned_drafts, write_whole

_IN_EVERY_RUN = {"notes": ["table", "note"], "warnings": ["warning"]}
_REPORT_MARKS = (b"<!doctype html>", b": EEG report</title>")
_SEAL = b"\n<!-- checksum "
_START_BYTES = 4096
WORD = ".docx"


@contextlib.contextmanager
def _explaining_failure() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            fix = "Free some space, or choose another disk."
        elif error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY) and os.path.lexists(error.filename or ""):
            fix = "If it is open in a program such as Excel or Word, close it and run again. Or name another --out."
        else:
            fix = "Check the path and its permissions, or name another --out."
        raise InputError(
            f"{error.filename or '--out'} cannot be written ({error.strerror}), so nothing was written. {fix}"
        ) from None


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_START_BYTES)


def _is_our_settings(path: Path) -> bool:
    try:
        return {"analysis", "versions"} <= read_settings(path).keys()
    except InputError:
        return False


def _is_our_table(path: Path) -> bool:
    """Whether our settings.json beside it names it, with its checksum. A table that the user has edited is theirs."""
    settings = path.with_name("settings.json")
    if not _is_our_settings(settings):
        return False
    stored = read_settings(settings)
    if stored["format"] == 1:  # it names no tables, so they are known by their first columns
        declared = [declared_tables(analysis_class(name)).get(path.stem) for name in NAMES]
        known = [table.columns for table in declared if table is not None] or [_IN_EVERY_RUN.get(path.stem, [])]
        heading = _start(path).decode(errors="replace").partition("\n")[0].strip().split(",")
        return any(heading[:4] == columns[:4] and set(heading) <= set(columns) for columns in known)
    return stored.get("written", {}).get(path.name) == _checksum(path.read_bytes())


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _refuse(path: Path, *others: Path) -> InputError:
    cause = f"{path} exists. This program did not write it, or it was changed later."
    if not others:
        return InputError(f"{cause} Name another --out, or move that file away.")
    names = ", ".join(other.name for other in others)
    return InputError(f"{cause} The same is true of {names}. Name another --out, or move these files away.")


def check_tables_folder(folder: Path, study: Study) -> None:
    """Refuse a file, and a folder of the study's own files."""
    if folder.is_file():
        raise InputError(f"--out {folder} is a file. Name a folder for the tables.")
    folders = {study.root, *(recording.source.path.parent for recording in study.all_recordings)}
    if folder.resolve() in {path.resolve() for path in folders}:
        raise InputError("--out is a folder of the study's own files, which are never changed. Name another folder.")


def _may_replace(path: Path, content: bytes) -> bool:
    """A table that already says the same loses nothing. An older release leaves such tables when it stops halfway."""
    if not os.path.lexists(path):
        return True
    return path.is_file() and (path.read_bytes() == content or _is_our_table(path))


def _other_tables(folder: Path) -> dict[str, bytes]:
    """An earlier run's other tables stay ours, so that a third run may replace them."""
    tables = {}
    for path in folder.glob("*.csv"):
        with contextlib.suppress(OSError):  # a file that this run does not write must not stop it
            if _is_our_table(path):
                tables[path.name] = path.read_bytes()
    return tables


@_explaining_failure()
def write_tables(folder: Path, tables: Mapping[str, bytes], settings: str) -> None:
    """Write tables by file name and their settings.json, or nothing if one of them cannot or may not be replaced."""
    target = folder / "settings.json"
    if target.is_file():
        _start(target)  # raises if it is locked, which must not pass for an edit
    if os.path.lexists(target) and not _is_our_settings(target):
        raise _refuse(target)
    if theirs := [folder / name for name, content in tables.items() if not _may_replace(folder / name, content)]:
        raise _refuse(*theirs)
    earlier = _other_tables(folder)
    written = {name: _checksum(content) for name, content in sorted((earlier | dict(tables)).items())}
    text = json.dumps(json.loads(settings) | {"written": written}, indent=2, ensure_ascii=False) + "\n"
    write_whole({**{folder / name: content for name, content in tables.items()}, target: text.encode()})
    remove_abandoned_drafts(folder)


def _is_our_report(path: Path) -> bool:
    """One that the user has edited is theirs. Version 1.0.0 and the dashboard add no checksum."""
    if not all(mark in _start(path) for mark in _REPORT_MARKS):
        return _is_our_word_file(path)
    content = path.read_bytes()
    report, seal, _ = content.rpartition(_SEAL)
    return not seal or content == _sealed(report)


def _sealed(report: bytes) -> bytes:
    return report + _SEAL + _checksum(report).encode() + b" -->\n"


def _word_seal(archive: zipfile.ZipFile) -> bytes:
    members = [(name, _checksum(archive.read(name))) for name in archive.namelist()]
    return f"eeg-cohort checksum {_checksum(json.dumps(members).encode())}".encode()


def _sealed_word_file(content: bytes) -> bytes:
    """The seal is the zip's comment. Word drops it on saving, and any other edit changes a member."""
    file = io.BytesIO(content)
    with zipfile.ZipFile(file, "a") as archive:
        archive.comment = _word_seal(archive)
    return file.getvalue()


def _is_our_word_file(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return bool(archive.comment) and archive.comment == _word_seal(archive)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):  # no zip, a damaged one, or one with a password
        return False


@_explaining_failure()
def check_report_path(path: Path, study: Study) -> None:
    if path.is_dir():
        raise InputError(f"--out {path} is a folder. Name a file, such as {path / 'report.html'}.")
    in_the_study = path.resolve().is_relative_to(study.root.resolve())
    if in_the_study and path.suffix.lower() not in ("", ".html", ".htm", WORD):
        raise InputError(
            f"--out {path} could be mistaken for one of the study's own files. End its name in .html or .docx."
        )
    _check_replaceable(path)


def _check_replaceable(path: Path) -> None:
    if os.path.lexists(path) and not (path.is_file() and _is_our_report(path)):
        raise _refuse(path)


@_explaining_failure()
def write_report(path: Path, content: str | bytes) -> None:
    """Write the text of an HTML report, or the bytes of a Word file."""
    _check_replaceable(path)  # again, since the user may have saved an edit while the report was computed
    if isinstance(content, bytes):
        write_whole({path: _sealed_word_file(content)})
    else:
        write_whole({path: _sealed(content.encode(errors="replace"))})
