"""Who is in a study that has no table of its recordings: by `pattern`, or else one subject a file."""

import re
from collections import defaultdict
from collections.abc import Sequence

from analysis.study.extensions import stem
from analysis.study.listing.pattern import apply_pattern
from analysis.study.listing.proposal import propose_pattern
from analysis.study.listing.repeats import counted
from analysis.study.listing.roster import Entry, from_names
from analysis.study.model import Problem
from analysis.study.text import listed

EACH_FILE_A_PERSON = "{subject}"


def one_subject_a_file(files: Sequence[str], problems: list[Problem]) -> list[Entry]:
    """Take each file for a person, and say so if the names suggest that they are not."""
    about_names: list[Problem] = []
    entries = from_names(files, about_names)
    doubts = counted_twice(entries)
    # The proposal settles the names that are shared between folders, which are the problems without a file.
    problems += doubts + [problem for problem in about_names if problem.file or not doubts]
    return entries


def counted_twice(entries: Sequence[Entry], table: str = "") -> list[Problem]:
    """Return a problem if the paths suggest fewer people than the entries have. `table` is where those came from."""
    proposal = propose_pattern([entry.file for entry in entries])
    if proposal is None:
        return []
    subject_of = {entry.file: entry.subject for entry in entries}
    people: dict[str, dict[str, str]] = defaultdict(dict)  # each person's subjects of today, with a file of each
    for entry in proposal.entries:
        people[entry.subject].setdefault(subject_of[entry.file], f"`{entry.file}`")
    example = next((list(files.values()) for files in people.values() if len(files) > 1), None)
    if example is None:
        return []
    what = "channels" if "{channel}" in proposal.pattern else "recordings"
    first = f"give them one subject in {table}, or remove that table and " if table else ""
    message = (
        f"People may be counted several times, which makes every p-value too small: {listed(example[:2])} look like "
        f"{what} of one person. The {len(set(subject_of.values())):,} subjects would then be "
        f"{len(people) + len(proposal.unmatched):,}. If so, press Apply in Set up. Or {first}put this line under "
        f"[recordings] in study.toml: {proposal.line} (if each file is a different person, write pattern = "
        f'"{EACH_FILE_A_PERSON}").'
    )
    if "*" in proposal.pattern:
        message += (
            " Files whose names differ only at a * are averaged. To compare them, label them in Set up or "
            "recordings.csv."
        )
    return [Problem(message, confound=True)]


def by_pattern(pattern: str, files: Sequence[str], problems: list[Problem]) -> list[Entry]:
    """Read the files that fit the pattern, and list the others."""
    entries = apply_pattern(pattern, files)
    fitting = {entry.file for entry in entries}
    fix = "Give it a subject in Set up, rename it, change the pattern, or give it a row in recordings.csv."
    unfit = [
        Problem(f'`{file}` does not fit pattern = "{pattern}". {fix}', file, left_out=True)
        for file in files
        if file not in fitting
    ]
    problems += counted(unfit, "files do not fit the pattern")
    if not re.search(r"(?i)condition|session|channel|\*", pattern) and stem(pattern) != EACH_FILE_A_PERSON:
        problems += counted_twice(entries)
    return entries


def is_unedited(entries: Sequence[Entry]) -> bool:
    """Whether a table only repeats that each file is a subject, as the one offered for download does."""
    return list(entries) == from_names([entry.file for entry in entries], [])


def gather_channels(entries: Sequence[Entry]) -> dict[Entry, list[Entry]]:
    """Return the first entry of each recording, with all its files if it has one for each channel."""
    recordings = defaultdict(list)
    for entry in entries:
        recordings[entry.subject, entry.session, entry.condition, entry.recording or entry.file].append(entry)
    return {files[0]: files if files[0].channel else [] for files in recordings.values()}
