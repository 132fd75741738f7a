"""Which files of a folder are recordings, and whose."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.errors import InputError
from analysis.study.decision_store.kinds import Label
from analysis.study.decision_store.table_kinds import Import
from analysis.study.extensions import READERS, suffix
from analysis.study.listing import bids, from_paths, roster, unused
from analysis.study.listing.apply_decisions.labels import labelled, note_table
from analysis.study.listing.apply_decisions.overlay import Overlay
from analysis.study.listing.averages import without_spare_averages
from analysis.study.listing.description import Description
from analysis.study.listing.files import find_recordings, holds_numbers
from analysis.study.listing.hypnograms import find_hypnograms, pair_hypnograms, with_hypnogram
from analysis.study.listing.repeats import counted
from analysis.study.listing.session_order import with_session_order
from analysis.study.model import Problem, Recording, Source, fingerprint
from analysis.study.tables import Table
from analysis.study.text import readable


@dataclass(frozen=True)
class Listed:
    entries: list[roster.Entry]
    recordings: list[Recording]
    is_bids: bool
    unlabelled: list[roster.Entry]  # as they are read before any label is applied

    def without(self, subjects: Collection[str]) -> "Listed":
        entries = [entry for entry in self.entries if entry.subject not in subjects]
        return replace(self, entries=entries, recordings=[r for r in self.recordings if r.subject not in subjects])


def list_recordings(
    root: Path,
    files: Sequence[str],
    description: Description,
    table: Table | None,
    overlay: Overlay,
    problems: list[Problem],
) -> Listed:
    """`table` is recordings.csv. Raises InputError if there is no recording."""
    hypnograms = find_hypnograms(root, files)
    files = sorted(set(files).difference(hypnograms))
    in_bids = [file for file in files if bids.is_recording(file)]
    found = find_recordings(root, files if table or description.pattern or not in_bids else in_bids)
    about_files: list[Problem] = []
    imported = {sheet.name for sheet in overlay.decisions.of(Import)}
    if in_bids and not table and not description.pattern:
        entries = roster.from_bids(found)
        about_files += _misnamed_in_bids(root, files) + unused.without_signal(files, [], imported)
    else:
        entries = _entries(root, files, found, table, description.pattern, imported, about_files)
    if table and overlay.decisions.of(Label):
        note_table(overlay, roster.from_table(table, root, found, files, []))
    unlabelled = entries
    entries = labelled(overlay, entries, found, about_files)
    readable_files = find_recordings(root, files) if in_bids else found
    used = {entry.file for entry in entries}.union(readable_files, *readable_files.values())
    about_files += unused.unreadable(root, files, used) + unused.passed_over(root, files, used)
    if not entries:
        raise InputError(f"No recording was found in `{root}`. {_why_none(root, [*about_files, *problems])}")
    problems += about_files

    sidecars = bids.sidecars(in_bids, files) if in_bids else {}
    companions = {entry.file: (*found.get(entry.file, ()), *sidecars.get(entry.file, ())) for entry in entries}
    scored = pair_hypnograms(hypnograms, {entry.file for entry in entries}, problems)
    recordings = [
        _recording(root, entry, channels, companions, description, scored.get(entry.file, ""))
        for entry, channels in from_paths.gather_channels(entries).items()
    ]
    if any(entry.session for entry in entries):
        recordings = with_session_order(root, files, recordings, table, description.sessions, problems)
    return Listed(entries, recordings, bool(in_bids), unlabelled)


def is_recording(root: Path, file: str) -> bool:
    return suffix(file) in READERS and (READERS[suffix(file)] != "delimited" or holds_numbers(root / file))


def _why_none(root: Path, problems: Sequence[Problem]) -> str:
    """The cause and the fix. A file that is left out says more than a note on one that is no recording."""
    if left_out := [problem for problem in problems if problem.left_out]:
        return left_out[0].message
    notes = [problem.message for problem in problems[:1]]
    for name in ("sourcedata", "derivatives"):
        if (root / name).is_dir():
            notes.append(f"The folder `{name}` is skipped. If the recordings are there, open that folder.")
    fix = "Choose the folder that holds the recordings, or export them as EDF."
    return " ".join([*notes, fix, f"Files that can be read end in {', '.join(sorted(READERS))}."])


def _entries(
    root: Path,
    files: Sequence[str],
    found: Mapping[str, Sequence[str]],
    table: Table | None,
    pattern: str,
    imported: Collection[str],
    problems: list[Problem],
) -> list[roster.Entry]:
    """A row of recordings.csv counts first, then the pattern, and without either the file's name."""
    entries = roster.from_table(table, root, found, files, problems) if table else []
    in_table = {entry.file for entry in entries} | {problem.file for problem in problems}
    with_numbers = [file for file in found if file in in_table or is_recording(root, file)]
    signals = set(with_numbers) - unused.stray_texts(root, with_numbers)
    others = [file for file in found if file in signals and file not in in_table]
    if any(map(bids.is_recording, found)):
        others = [file for file in others if bids.is_recording(file) or not table]
    if pattern or not table:
        others = without_spare_averages(others, pattern, problems)
    if pattern:
        entries += from_paths.by_pattern(pattern, others, problems)
    elif table:
        if from_paths.is_unedited(entries):
            problems += from_paths.counted_twice(entries, table.name)
        fix = f"has no row in {table.name}. Add one to use it, or give it a subject in Set up."
        without_row = [Problem(f"`{file}` {fix}", file, left_out=True) for file in others]
        problems += counted(without_row, f"files have no row in {table.name}")
    else:
        entries = from_paths.one_subject_a_file(others, problems)
    problems += unused.without_signal(files, [] if table else [file for file in found if file not in signals], imported)
    return entries


def _misnamed_in_bids(root: Path, files: Sequence[str]) -> list[Problem]:
    fix = "Name it like sub-01/eeg/sub-01_task-rest_eeg.edf."
    misnamed = [
        Problem(f"`{file}` does not have a valid BIDS name. {fix}", file, left_out=True)
        for file in find_recordings(root, (file for file in files if not bids.is_recording(file)))
        if READERS[suffix(file)] not in ("arrays", "delimited") and "/meg/" not in file and "/ieeg/" not in file
    ]
    return counted(misnamed, "files do not have a valid BIDS name")


def _recording(
    root: Path,
    entry: roster.Entry,
    channels: Sequence[roster.Entry],
    companions: Mapping[str, Sequence[str]],
    description: Description,
    hypnogram: str,
) -> Recording:
    """`channels` are the recording's files, beginning with `entry`, if it has one for each channel."""
    paths = [root / file for part in channels or [entry] for file in (part.file, *companions[part.file])]
    channel_files = tuple((part.channel, root / part.file) for part in channels)
    source = Source(
        paths[0], tuple(paths[1:]), fingerprint(paths), channel_files=channel_files, **description.recordings
    )
    if hypnogram:
        source = with_hypnogram(source, root / hypnogram)
    acquisition = bids.entities(entry.file).get("acq", "") if bids.is_recording(entry.file) else ""
    return Recording(readable(entry.file), entry.subject, entry.session, entry.condition, source, acquisition)
