"""Listing a study folder."""

import json
import os
from dataclasses import replace
from functools import cache, lru_cache, partial
from pathlib import Path

from analysis.errors import InputError
from analysis.study.decision_store.history import history_files, read_decisions
from analysis.study.decision_store.state import Decisions
from analysis.study.listing import bids, delays
from analysis.study.listing.apply_decisions.derived import with_derived
from analysis.study.listing.apply_decisions.file_identity import follow_files
from analysis.study.listing.apply_decisions.group_identity import follow_groups
from analysis.study.listing.apply_decisions.groups import with_groups
from analysis.study.listing.apply_decisions.marks import with_marks, without_excluded
from analysis.study.listing.apply_decisions.overlay import SUSPECTS, Overlay
from analysis.study.listing.apply_decisions.settings import description_with
from analysis.study.listing.apply_decisions.subject_identity import follow_subjects
from analysis.study.listing.clinical.workbook import ALIASES
from analysis.study.listing.entries import is_recording, list_recordings
from analysis.study.listing.files import TABLE, natural, walk
from analysis.study.listing.people import list_people, named_table
from analysis.study.model import Problem, Study, fingerprint
from analysis.study.tables import tidy
from analysis.study.text import decode, readable

_DESCRIPTIONS = ("study.toml", "dataset_description.json")


def open_study(path: str | os.PathLike[str]) -> Study:
    """List a study folder, without loading any recording.

    Parameters
    ----------
    path : path
        A folder of recordings, laid out as docs/bring-your-data.md describes. Opening it writes nothing. What has
        been decided about it in the browser is applied.

    Returns
    -------
    Study
        Its `title` is a string, and `participants` is a pandas.DataFrame with one row per subject. The same Study is
        returned for as long as no file changes.

    Raises
    ------
    InputError
        If the folder cannot be listed as a study. The message says what to fix.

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
    return _remembered(root, files, fingerprint([*(f"{root}{os.sep}{file}" for file in files), *history_files(root)]))


def study_with(root: Path, decisions: Decisions, check_marks: bool = True) -> Study:
    """The study as it would be under these decisions, which need not be saved."""
    return _listed(_folder(root), tuple(walk(root)), "", decisions, check_marks)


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
    recordings = [file for file in files if is_recording(root, file)]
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
        if rest and name not in names and (_marks_a_study(rest) or is_recording(root / name, rest)):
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


@lru_cache(maxsize=32)
def _remembered(root: Path, files: tuple[str, ...], stamp: str) -> Study:
    return _listed(root, files, stamp, read_decisions(root), check_marks=True)


def _listed(root: Path, files: tuple[str, ...], stamp: str, decisions: Decisions, check_marks: bool) -> Study:
    without = partial(_listed_without, root, files, stamp, decisions, check_marks)
    return replace(without(frozenset()), relist=cache(without))


def _listed_without(
    root: Path, files: tuple[str, ...], stamp: str, decisions: Decisions, check_marks: bool, absent: frozenset[str]
) -> Study:
    """No decision locks a study: those with which it does not open are set aside, with the reason."""
    misfit = None
    for is_suspect in (None, *SUSPECTS):
        overlay = Overlay(decisions)
        follow_files(overlay, root, files)
        if is_suspect and not overlay.drop(is_suspect, str(misfit)):
            continue
        try:
            return _applied(root, files, stamp, overlay, check_marks, absent)
        except InputError as error:
            misfit = misfit or error
    raise InputError(str(misfit))


def _applied(
    root: Path, files: tuple[str, ...], stamp: str, overlay: Overlay, check_marks: bool, absent: frozenset[str]
) -> Study:
    """The `absent` subjects have no say in what a column holds or which folders are groups, and cause no problem."""
    problems = [
        Problem(f"The folder `{file}` cannot be opened.", file, left_out=True) for file in files if file[-1:] == "/"
    ]
    top = {file.lower(): root / file for file in files if "/" not in file}
    description = description_with(overlay, top.get("study.toml"))
    problems += map(Problem, description.notes)
    table = named_table(top, "recordings", "file", ALIASES, problems)
    listed = list_recordings(root, files, description, table, overlay, problems)
    follow_subjects(overlay, listed.recordings, listed.unlabelled)
    follow_groups(overlay)
    gone = absent | {recording.file for recording in listed.recordings if recording.subject in absent}
    if absent:
        overlay.forget(gone)
        listed = listed.without(absent)
    people = list_people(root, files, listed.entries, table, overlay, problems, overlay.former)
    participants, old_values, columns = with_derived(overlay, people.table, people.old_values, people.columns)
    participants, old_values = with_groups(overlay, participants, old_values)
    by_subject = delays.of_sites(description.marker_delays, people.table, participants, overlay.groupings, problems)
    by_subject |= delays.of_people(people.table, problems)
    recordings = delays.with_delays(listed.recordings, by_subject, by="subject")
    recordings = delays.with_delays(recordings, delays.of_files(listed.entries, table, problems), by="file")
    recordings = with_marks(overlay, recordings, check_marks)
    included = without_excluded(overlay, recordings)
    if not included:
        raise InputError("Every recording of the study would be excluded. Keep at least one.")
    takes_part = participants.index.isin({recording.subject for recording in included})
    decisions, about_decisions = overlay.outcome()
    problems += about_decisions
    problems = [replace(found, message=readable(found.message), file=readable(found.file)) for found in problems]
    problems = [found for found in problems if found.subject not in gone and found.file not in gone]
    problems.sort(key=lambda problem: not problem.confound)
    title = description.title or _bids_title(top) or readable(root.name)
    has = {"recordings": table or listed.is_bids or description.pattern, "participants": people.has_table}
    return Study(
        root,
        title,
        tuple(included),
        participants[takes_part],
        stamp,
        tuple(problems),
        description.defaults,
        description.simulated,
        lacks=tuple(name for name, given in has.items() if not given),
        old_values=old_values,
        columns=columns,
        marker_delays=description.marker_delays,
        decisions=decisions,
        all_files=files,
        unused_cells=people.unused_cells,
        listed_recordings=tuple(recordings),
        excluded_participants=None if takes_part.all() else participants[~takes_part],
    )


def _bids_title(top: dict[str, Path]) -> str:
    try:
        return tidy(str(json.loads(decode(top["dataset_description.json"].read_bytes()))["Name"]))
    except (OSError, ValueError, KeyError, TypeError):
        return ""
