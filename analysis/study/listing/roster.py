"""Whose each recording is: from recordings.csv, BIDS names or file names."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from analysis.errors import InputError
from analysis.study.delays import delay_column
from analysis.study.extensions import stem
from analysis.study.listing import bids
from analysis.study.listing.repeats import counted
from analysis.study.listing.spelling import meant
from analysis.study.model import Problem
from analysis.study.tables import Table, one_spelling, tidy
from analysis.study.text import listed

_SUGGESTIONS = 10  # each compares one name with all the others


@dataclass(frozen=True)
class Entry:
    file: str
    subject: str
    session: str = ""
    condition: str = ""
    group: str = ""  # this and the next two come from `pattern`
    channel: str = ""
    recording: str = ""  # the path without the channel, which the files of one recording share
    marker_delay: str = field(default="", compare=False)  # as recordings.csv has it


def indexed(names: Iterable[str], key: Callable[[str], str]) -> dict[str, list[str]]:
    index = defaultdict(list)
    for name in names:
        index[key(name)].append(name)
    return index


def from_bids(files: Iterable[str]) -> list[Entry]:
    named = ((file, bids.entities(file)) for file in files)
    return [Entry(file, f"sub-{keys['sub']}", keys.get("ses", ""), keys.get("task", "")) for file, keys in named]


def without_kind(name: str) -> str:
    """Drop the endings that say what a file holds, as in p01_raw, p01-epo and p01-ave."""
    return re.sub(r"(?<=[^/])([-_. ](epo|epochs|raw|eeg)|[-_]ave)+$", "", name, flags=re.IGNORECASE)


def from_names(files: Sequence[str], problems: list[Problem]) -> list[Entry]:
    """Each recording is one subject, named by its file."""

    def subject(file: str) -> str:
        return without_kind(tidy(stem(posixpath.basename(file)))) or file

    subjects: dict[str, str] = {}
    shared, joined = [], []
    for name, same in indexed(files, subject).items():
        apart = len({posixpath.dirname(file) for file in same}) > 1
        subjects |= {file: tidy(posixpath.join(posixpath.dirname(file), name)) if apart else name for file in same}
        shared += [name] if apart else []
        if len(same) > 1 and not apart:
            message = f"{listed(same)} count as recordings of one subject. If they are not, rename one."
            joined.append(Problem(message, same[-1], name))
    problems += counted(joined, "subjects have several files with the same name")
    if shared:
        message = (
            f"Files in different folders share a name ({listed(shared, 3)}) and count as different people. If they "
            "are the same people, say so in Set up, in recordings.csv, or with `pattern` in study.toml."
        )
        problems.append(Problem(message))
    return [Entry(file, subjects[file]) for file in files]


def from_table(
    table: Table, root: Path, found: Mapping[str, Sequence[str]], files: Sequence[str], problems: list[Problem]
) -> list[Entry]:
    """Match the rows of recordings.csv with the listed files. No path from the table is ever opened."""
    if "subject" not in table.columns:
        raise InputError(f"{table.name} has no column named “subject”. Add one that gives the subject of each file.")
    owners = {file: file for file in files} | {other: file for file in found for other in found[file]}
    exact = {tidy(file): file for file in files}
    looser = [
        indexed(files, lambda file: tidy(file).casefold()),
        indexed(found, lambda file: tidy(posixpath.basename(file)).casefold()),
        indexed(found, lambda file: tidy(stem(file)).casefold()),
    ]
    spelling = {
        column: one_spelling(row.get(column, "") for row in table.rows.values())
        for column in ("subject", "session", "condition")
    }
    delays, _ = delay_column(table.columns)
    entries: dict[str, tuple[int, Entry]] = {}
    by_cause: dict[str, list[Problem]] = defaultdict(list)
    for number, row in table.rows.items():
        subject, session, condition = (names[row.get(column, "")] for column, names in spelling.items())
        place, typed = f"{table.name}, row {number}", row["file"]
        path = posixpath.normpath(typed.replace("\\", "/")).removeprefix(f"{root.as_posix()}/")
        matches = [exact[path]] if path in exact else next(filter(None, (i.get(path.casefold()) for i in looser)), [])
        if not typed or not subject:
            kind = "have an empty cell"
            cause = f"its {'subject' if typed else 'file'} is empty. Fill it in, or remove the row."
        elif re.match(r"/|\.\.(/|$)|[A-Za-z]:/", path):
            kind = "name a file outside the study"
            cause = (
                f"`{typed}` is outside the study's folder. Put the file in that folder, and give its path from there."
            )
        elif len(matches) > 1:
            kind = "match several files"
            cause = f"`{typed}` may be {listed(matches, 3)}. Give its whole path from the study's folder."
        elif not matches:
            kind = "name a file that is not in the folder"
            near = _file_meant(path, found.keys() - entries.keys()) if len(by_cause[kind]) < _SUGGESTIONS else ""
            fix = f"Did you mean `{near}`?" if near else "Correct its name, or remove the row."
            cause = f"`{typed}` is not in the folder. {fix}"
        else:
            entry = Entry(owners[matches[0]], subject, session, condition, marker_delay=row[delays] if delays else "")
            first, earlier = entries.setdefault(entry.file, (number, entry))
            if earlier != entry:
                raise InputError(f"{place}: `{typed}` is also in row {first}, with other values. Keep the right row.")
            if first != number:
                message = f"{place} repeats row {first}, and counts once."
                by_cause["repeat another"].append(Problem(message, entry.file, subject))
            elif path not in exact:
                message = f"{place}: `{typed}` is read as `{entry.file}`."
                by_cause["do not give their file's exact name"].append(Problem(message, entry.file, subject))
            continue
        by_cause[kind].append(Problem(f"{place}: {cause}", typed, subject, left_out=True, row=row))
    for kind, alike in by_cause.items():
        problems += counted(alike, f"rows of {table.name} {kind}")
    return [entry for _, entry in entries.values()]


def _file_meant(path: str, files: Iterable[str]) -> str:
    by_stem = {stem(file): file for file in sorted(files)}
    return by_stem.get(meant(stem(path), by_stem), "")
