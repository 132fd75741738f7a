"""What a study is once its folder has been listed. Nothing here opens a recording."""

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.study.column_info import ColumnInfo
from analysis.study.decision_store.state import Decisions


def fingerprint(paths: Iterable[Path | str]) -> str:
    """Return a text that changes when any of the files is written, replaced, added or removed."""
    marks: list[tuple[Any, ...]] = []
    for path in paths:
        try:
            stat = os.stat(path)  # noqa: PTH116 - building a Path for each of thousands of files costs more than this
            # The change time catches a rewrite that kept the size and put the modification time back.
            marks.append((str(path), stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
        except OSError:
            marks.append((str(path), None))
    return hashlib.blake2b(ascii(marks).encode(), digest_size=16).hexdigest()


@dataclass(frozen=True)
class Source:
    """All that a worker needs to read one recording. Its repr is part of every cache key."""

    path: Path
    companions: tuple[Path, ...] = ()  # every other file that reading it touches
    stamp: str = ""  # fingerprint of the path and its companions when the study was listed
    sfreq: float | None = None  # this and the next three come from [recordings] in study.toml
    channels: tuple[str, ...] = ()
    unit: str = ""
    rename: tuple[tuple[str, str], ...] = ()
    blocks: tuple[tuple[str, str], ...] = ()  # from [blocks]: a lab's annotation, and the state that it stands for
    events: tuple[tuple[str, str], ...] = ()  # from [events]: a marker, and the event that it counts as
    read_annotations: bool = False  # without it only BAD and boundaries count, and every other mark is an event
    spans: tuple[tuple[int, int], ...] = ()  # the stretches of samples that make up a block; none means the whole file
    channel_files: tuple[tuple[str, Path], ...] = ()  # each channel and its file, where {channel} joins several
    bad_channels: tuple[str, ...] = ()  # this and the next two are a reviewer's marks
    kept_channels: tuple[str, ...] = ()
    bad_spans: tuple[tuple[int, int], ...] = ()  # in samples of the whole file
    montage: str = ""  # from [recordings]: the cap, by MNE's name for it
    read_sleep: bool = False  # whether marked drowsiness and sleep are states; it needs `read_annotations`
    hypnogram: Path | None = None  # one of the companions
    hypnogram_delay: float = 0.0  # s by which it begins later than the recording
    swaps: tuple[tuple[str, str], ...] = ()  # leads that a reviewer has swapped back, in turn
    inverted: bool = False  # whether a reviewer has reversed its polarity
    marker_delay: float = 0.0  # s by which the stimulus follows its marker

    def __hash__(self) -> int:
        return hash((self.path, self.spans))  # all the fields would take long, and a large cohort asks very often

    def changed(self) -> bool:
        return self.stamp != fingerprint((self.path, *self.companions))


@dataclass(frozen=True)
class Recording:
    file: str  # relative to the study, with forward slashes
    subject: str
    session: str  # "" where the study has no sessions
    condition: str  # "" where the study has no conditions
    source: Source
    acquisition: str = ""  # the acq- of a BIDS name
    visit: int = field(default=0, kw_only=True)  # its session's place in time among the subject's own, from 0
    session_rank: int = field(default=0, kw_only=True)  # and among all the study's sessions

    def __hash__(self) -> int:
        return hash((self.file, self.condition))


@dataclass(frozen=True)
class Problem:
    """Something found while listing a study. The message gives the place, the cause and the mend."""

    message: str
    file: str = ""
    subject: str = ""
    left_out: bool = False  # a recording or a subject is missing from every result because of it
    confound: bool = False  # it could by itself give a finding, so every headline must carry it
    decided: bool = False  # an exclusion by the user, so there is nothing to mend
    row: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)  # that gave no recording


@dataclass(frozen=True, eq=False)
class Study:
    """A listed study folder."""

    root: Path
    title: str
    recordings: tuple[Recording, ...]  # in the table's order, or else in natural order of their paths
    participants: pd.DataFrame  # index "subject": everyone with a recording; columns float or text, NaN if missing
    stamp: str  # changes when any listed file or table does
    problems: tuple[Problem, ...] = ()
    defaults: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # study.toml's other tables, by name
    simulated: bool = False
    lacks: tuple[str, ...] = field(default=(), kw_only=True)  # "recordings", "participants": the tables it has not
    # By column, each code of participants.tsv and the name that participants.json gives it. Settings may use either.
    old_values: Mapping[str, Mapping[str | float, str]] = field(default_factory=dict, kw_only=True)
    columns: Mapping[str, ColumnInfo] = field(default_factory=dict, kw_only=True)  # by name; not every one has any
    # Seconds, as study.toml or Set up give them: by "site = Oslo" and so on, and by "" for everyone.
    marker_delays: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    decisions: Decisions = field(default_factory=Decisions, kw_only=True)  # already applied to all of the above
    listed_recordings: tuple[Recording, ...] = field(default=(), kw_only=True)  # before any was excluded
    excluded_participants: pd.DataFrame | None = field(default=None, kw_only=True)
    editable: bool = field(default=False, kw_only=True)  # whether the server that shows it saves decisions
    # Codes look for names here too: every file of the folder, and the heading and text of each unused cell.
    all_files: tuple[str, ...] = field(default=(), kw_only=True, repr=False)
    unused_cells: frozenset[tuple[str, str]] = field(default=frozenset(), kw_only=True, repr=False)
    # Under codes: each real name's code, and the study itself, for checks on hidden columns. Nothing of it may show.
    pseudonyms: Mapping[str, str] = field(default_factory=dict, kw_only=True, repr=False)
    uncoded: "Study | None" = field(default=None, kw_only=True, repr=False)
    # An analysis sees a study without its guests; see selection/guests.py.
    relist: "Callable[[frozenset[str]], Study] | None" = field(default=None, kw_only=True, repr=False)  # without some
    part_of: "Study | None" = field(default=None, kw_only=True, repr=False)
    guests: frozenset[str] = field(default=frozenset(), kw_only=True)  # those who have been added to it again

    @property
    def whole(self) -> "Study":
        """As its folder has it, with the guests among everyone else."""
        return self.part_of or self

    def coded_alike(self, part: "Study") -> "Study":
        """A part of `uncoded` under this study's codes."""
        return part

    @property
    def all_recordings(self) -> tuple[Recording, ...]:
        """With those that the user has excluded."""
        return self.listed_recordings or self.recordings

    @property
    def all_participants(self) -> pd.DataFrame:
        """With those whom the user has excluded."""
        if self.excluded_participants is None:
            return self.participants
        return pd.concat([self.participants, self.excluded_participants])
