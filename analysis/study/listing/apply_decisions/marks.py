"""Marks on recordings, and exclusions."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from analysis.study.decision_store.kinds import (
    Channel,
    Delay,
    Inversion,
    Mark,
    RecordingExclusion,
    Stretch,
    SubjectExclusion,
    Swap,
)
from analysis.study.listing.apply_decisions.overlay import Overlay
from analysis.study.model import Problem, Recording, Source

_PIECES = 16
_PIECE_BYTES = 16_384


def signature(source: Source) -> str:
    """A digest of a recording's sizes and of evenly spread pieces of it. Moving or copying leaves it as it is."""
    files = [path for path in source.companions if path.suffix.lower() not in (".json", ".tsv")]
    return _signature((source.path, *(path for path in files if path != source.hypnogram)), source.stamp)


@lru_cache(maxsize=10_000)
def _signature(paths: tuple[Path, ...], _stamp: str) -> str:
    digest = hashlib.sha256()
    for path in paths:
        try:
            with path.open("rb") as file:
                size = path.stat().st_size
                digest.update(f"{size}:".encode())
                for piece in range(_PIECES):
                    file.seek(max(0, size - _PIECE_BYTES) * piece // (_PIECES - 1))
                    digest.update(file.read(_PIECE_BYTES))
        except OSError:  # such as the folder that stands for an .mff recording
            digest.update(b"unread")
    return digest.hexdigest()[:16]


def with_marks(overlay: Overlay, recordings: Sequence[Recording], check: bool) -> list[Recording]:
    """Only a marked recording's Source changes, so only its results are computed again."""
    by_file = {recording.file: recording for recording in recordings}
    holding: dict[str, list[Mark]] = defaultdict(list)
    for mark in overlay.decisions.of(Mark):
        file = mark.file
        if file not in by_file:
            overlay.set_aside(mark, f"`{file}` was reviewed here, and is no longer in the study.", file)
        elif not check or mark.signature == signature(by_file[file].source):
            holding[file].append(mark)
        elif isinstance(mark, RecordingExclusion):
            message = f"`{file}` was replaced after it was excluded. It is still excluded. Review it again."
            overlay.problems.append(Problem(message, file))
        else:
            message = f"`{file}` was replaced after it was marked, so its marks are not used. Review it again."
            overlay.set_aside(mark, message, file)
    for file, marks in holding.items():
        channels = sorted((mark.channel, mark.verdict) for mark in marks if isinstance(mark, Channel))
        source = replace(
            by_file[file].source,
            bad_channels=tuple(name for name, verdict in channels if verdict == "bad"),
            kept_channels=tuple(name for name, verdict in channels if verdict == "good"),
            bad_spans=tuple(sorted((mark.start, mark.stop) for mark in marks if isinstance(mark, Stretch))),
            swaps=tuple(pair for mark in marks if isinstance(mark, Swap) for pair in mark.pairs),
            inverted=any(isinstance(mark, Inversion) for mark in marks),
        )
        for delay in (mark for mark in marks if isinstance(mark, Delay)):
            source = replace(source, marker_delay=delay.seconds)
        by_file[file] = replace(by_file[file], source=source)
    return list(by_file.values())


def without_excluded(overlay: Overlay, recordings: Sequence[Recording]) -> list[Recording]:
    """Each exclusion becomes a problem, which puts it into every table of those left out."""
    subject_of = {recording.file: recording.subject for recording in recordings}
    subjects, files = set(), set()
    for person in overlay.decisions.of(SubjectExclusion):
        if person.subject in subject_of.values():
            subjects.add(person.subject)
            overlay.problems.append(Problem(f"Excluded: {person.reason}", "", person.subject, True, decided=True))
        else:
            message = (
                f"{person.subject} was excluded, but nobody has that name now. If this subject was renamed, exclude "
                "them again."
            )
            overlay.set_aside(person, message)
    for one in overlay.decisions.of(RecordingExclusion):
        if one.file in subject_of:
            files.add(one.file)
            problem = Problem(f"Excluded: {one.reason}", one.file, subject_of[one.file], True, decided=True)
            overlay.problems.append(problem)
    return [recording for recording in recordings if recording.subject not in subjects and recording.file not in files]
