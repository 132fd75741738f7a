"""Listing a study folder."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from analysis.errors import InputError
from analysis.study.extensions import READERS, suffix
from analysis.study.listing import bids, roster
from analysis.study.listing.description import Description, read_description
from analysis.study.listing.files import TABLE, UNREADABLE, find_recordings, holds_numbers, natural, walk
from analysis.study.model import Problem, Recording, Source, Study, fingerprint
from analysis.study.tables import Table, read_table, tidy
from analysis.study.text import decode, listed, readable

_DESCRIPTIONS = ("study.toml", "dataset_description.json")


def open_study(path: str | os.PathLike[str]) -> Study:
    """List a study folder, without loading any recording.

    Parameters
    ----------
    path : path
        A folder of recordings, laid out as docs/bring-your-data.md describes. It is only read.

    Returns
    -------
    Study
        Its `title` is a string, and `participants` is a pandas.DataFrame with one row per subject. The same Study is
        returned for as long as no file changes.

    Raises
    ------
    InputError
        If the folder cannot be listed as a study. The message says what to mend.

    Examples
    --------
    Subfolders name the groups, and files the subjects.

    >>> import tempfile, edfio, numpy as np
    >>> recording = edfio.Edf([edfio.EdfSignal(np.sin(np.arange(1280)), 128, label="Cz")])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for group, subject in [("controls", "c01"), ("patients", "p01")]:
    ...         Path(folder, group).mkdir()
    ...         recording.write(Path(folder, group, f"{subject}.edf"))
    ...     study = open_study(folder)
    >>> sorted(study.participants["group"])
    ['controls', 'patients']
    """
    root = _folder(path)
    files = tuple(walk(root))
    return _listed(root, files, fingerprint(f"{root}{os.sep}{file}" for file in files))


def find_studies(folder: str | os.PathLike[str]) -> list[Path]:
    """Return the folder itself if it is a study, else the studies in it.

    Subfolders that hold only recordings are the groups of one study; a study.toml in any of them makes them studies.
    """
    root = _folder(folder)
    top = [entry for entry in root.iterdir() if not entry.name.startswith(".")]
    if any(_marks_a_study(entry.name) or bids.entities(entry.name).keys() == {"sub"} for entry in top):
        return [root]
    files = walk(root)
    if any(file.count("/") == 1 and _marks_a_study(file.partition("/")[2]) for file in files):
        return studies_in(root)
    recordings = [file for file in files if _is_recording(root, file)]
    deep = [file.rpartition("/")[0] for file in recordings if file.count("/") > 1]
    folders = {file.partition("/")[0] if "/" in file else "" for file in recordings}
    if not recordings or ("" not in folders and (len(folders) == 1 or len(set(deep)) < len(deep))):
        return studies_in(root)
    return [root]


def studies_in(folder: str | os.PathLike[str]) -> list[Path]:
    """Return the subfolders that hold a study, for a folder that is known not to be one itself."""
    root = _folder(folder)
    files = (file.partition("/") for file in walk(root))
    names: set[str] = set()
    for name, _, rest in files:
        if rest and name not in names and (_marks_a_study(rest) or _is_recording(root / name, rest)):
            names.add(name)
    return [root / name for name in sorted(names, key=natural)]


def _folder(path: str | os.PathLike[str]) -> Path:
    root = Path(os.path.abspath(Path(path).expanduser()))  # noqa: PTH100 - a link keeps the name it was given
    if not os.path.isdir(root):  # noqa: PTH112 - Path.is_dir raises where permission is lacking
        cause = (
            "is a file. Give the folder that holds it" if os.path.lexists(root) else "does not exist. Check the path"
        )
        raise InputError(f"`{path}` {cause}.")
    if not os.access(root, os.R_OK | os.X_OK):
        raise InputError(f"You have no permission to read `{path}`.")
    return root


def _marks_a_study(name: str) -> bool:
    return name.lower() in _DESCRIPTIONS or bool(TABLE.fullmatch(name))


def _is_recording(root: Path, file: str) -> bool:
    return suffix(file) in READERS and (READERS[suffix(file)] != "delimited" or holds_numbers(root / file))


@lru_cache(maxsize=32)
def _listed(root: Path, files: tuple[str, ...], stamp: str) -> Study:
    problems = [
        Problem(f"The folder `{file}` cannot be opened.", file, left_out=True) for file in files if file[-1:] == "/"
    ]
    top = {file.lower(): root / file for file in files if "/" not in file}
    description = read_description(top["study.toml"]) if "study.toml" in top else Description()
    table = _table(top, "recordings", "file", problems)
    people = _table(top, "participants", "subject", problems)

    in_bids = [file for file in files if bids.is_recording(file)]
    found = find_recordings(root, files if table or not in_bids else in_bids)
    if table:
        entries = roster.from_table(table, root, found, files, problems)
        for file in sorted(found.keys() - {entry.file for entry in entries} - {p.file for p in problems}, key=natural):
            if _is_recording(root, file) and (not in_bids or bids.is_recording(file)):
                problems.append(
                    Problem(f"`{file}` has no row in {table.name}. Add one to use it.", file, left_out=True)
                )
    elif in_bids:
        entries = roster.from_bids(found)
        for file in find_recordings(root, (file for file in files if not bids.is_recording(file))):
            if READERS[suffix(file)] not in ("arrays", "delimited") and "/meg/" not in file and "/ieeg/" not in file:
                message = f"`{file}` is not named as BIDS asks. Name it like sub-01/eeg/sub-01_task-rest_eeg.edf."
                problems.append(Problem(message, file, left_out=True))
    else:
        entries = roster.from_names([file for file in found if _is_recording(root, file)], problems)
    problems += _passed_over(files, {entry.file for entry in entries}, () if table or in_bids else found)
    if not entries:
        hint = problems[0].message if problems else f"Files that can be read end in {', '.join(sorted(READERS))}."
        raise InputError(f"No recording was found in `{root}`. {hint}")

    sidecars = bids.sidecars(in_bids, files) if in_bids else {}
    recordings = []
    for entry in entries:
        path, *companions = (root / f for f in (entry.file, *found.get(entry.file, ()), *sidecars.get(entry.file, ())))
        source = Source(path, tuple(companions), fingerprint((path, *companions)), **description.recordings)
        acquisition = bids.entities(entry.file).get("acq", "") if bids.is_recording(entry.file) else ""
        recordings.append(
            Recording(readable(entry.file), entry.subject, entry.session, entry.condition, source, acquisition)
        )
    participants = roster.participants(entries, people, table, problems)
    problems = [replace(found, message=readable(found.message), file=readable(found.file)) for found in problems]
    title = description.title or _bids_title(top) or readable(root.name)
    return Study(
        root,
        title,
        tuple(recordings),
        participants,
        stamp,
        tuple(problems),
        description.defaults,
        description.simulated,
        lacks=tuple(name for name, found in (("recordings", table or in_bids), ("participants", people)) if not found),
    )


def _table(top: dict[str, Path], name: str, key: str, problems: list[Problem]) -> Table | None:
    kinds = ("csv", "tsv", "xlsx", "txt", "xls", "ods")
    paths = [top[f"{name}.{kind}"] for kind in kinds if f"{name}.{kind}" in top]
    if not paths:
        return None
    if len(paths) > 1:
        problems.append(Problem(f"{paths[0].name} is used, and {paths[1].name} is not. Keep only the one you edit."))
    table = read_table(paths[0], key, roster.ALIASES)
    problems += map(Problem, table.notes)
    return table


def _passed_over(
    files: Sequence[str], used: set[str], candidates: Sequence[str] | dict[str, list[str]]
) -> list[Problem]:
    """Say why files that the user may expect to count do not."""
    problems = [
        Problem(f"`{file}` is in a format that cannot be read. Unpack it, or export it as EDF.", file, left_out=True)
        for file in files
        if suffix(file) in UNREADABLE and file not in used
    ]
    tables = [file for file in files if suffix(file) in (".xlsx", ".xls") and "/" not in file and not TABLE.match(file)]
    if unused := [file for file in candidates if file not in used] + tables:
        message = (
            f"Not used, because they hold no signal: {listed(unused)}. A table about the people must be named "
            "participants.csv or participants.xlsx."
        )
        problems.append(Problem(message))
    problems += [
        Problem(f"`{file}` is not used. Rename it to study.toml.") for file in files if file == "study.toml.txt"
    ]
    return problems


def _bids_title(top: dict[str, Path]) -> str:
    try:
        return tidy(str(json.loads(decode(top["dataset_description.json"].read_bytes()))["Name"]))
    except (OSError, ValueError, KeyError, TypeError):
        return ""
