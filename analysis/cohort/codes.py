"""A study with codes in place of its subjects' names. Everything computed from it then carries only codes."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from analysis.study.listing.columns.dates import holds_dates
from analysis.study.model import Recording, Study

_FILE_NAME = re.compile(r"[“`'\"][^“”`'\"]*\.[A-Za-z]\w{1,3}[”`'\"]|[^\s(]+\w\.[A-Za-z]\w{1,3}\b")
_IDENTIFYING = re.compile(
    r"^((first|last|full|sur|family|given|patient)[ _]?)?name$|initials|"
    r"birth.?(da|year)|of.birth|^dob$|\bid$|_id$|фио|имя|фамилия",
    re.I,
)
_COUNTED_TWICE = "People may be counted several times, which makes any p-value too small. Show the names to mend it."


@dataclass(frozen=True, eq=False)
class CodedStudy(Study):
    codes: Mapping[str, str] = field(default_factory=dict)  # a subject's or a file's real name → its code


def _digest(subject: str) -> str:
    return hashlib.sha256(ascii(subject).encode()).hexdigest().upper()


def in_code_order(study: Study, subjects: Iterable[str]) -> list[str]:
    """An order for random draws that neither the rows of a table nor the codes can change."""
    return sorted(subjects, key=None if isinstance(study, CodedStudy) else _digest)


def _subject_codes(subjects: Iterable[str]) -> dict[str, str]:
    """Four characters of each name's digest, or eight where two names share those four."""
    digests = {subject: _digest(subject) for subject in subjects}
    uses = Counter(digest[:4] for digest in digests.values())
    codes = {}
    for subject, digest in digests.items():
        length = 4 if uses[digest[:4]] == 1 else 8
        codes[subject] = f"S-{digest[:length]}"
    return codes


def _may_identify(name: str, column: pd.Series) -> bool:
    if _IDENTIFYING.search(name) or holds_dates(name, column):
        return True
    # A text column that differs for most people may be a name under another heading.
    return column.dtype.kind != "f" and column.nunique() > max(2, column.count() / 2)


def coded(study: Study) -> CodedStudy:
    """A code depends on the name alone, so that links keep their meaning while the study grows."""
    subjects = _subject_codes(study.participants.index)
    files = {}
    taken = Counter[str]()
    for r in study.recordings:
        label = " ".join(filter(None, (subjects[r.subject], r.condition, r.session, "recording")))
        taken[label] += 1
        files[r.file] = label if taken[label] == 1 else f"{label} {taken[label]}"
    people = study.participants.rename(index=subjects)
    personal = [name for name, column in people.items() if name != "group" and _may_identify(str(name), column)]
    hidden = "There is a problem with a file or a row of the tables. Show the names to read it."
    problems = [
        replace(
            problem,
            message=_COUNTED_TWICE if problem.confound else hidden,
            file=files.get(problem.file, ""),
            subject=subjects.get(problem.subject, ""),
        )
        for problem in study.problems
    ]
    return CodedStudy(
        root=study.root,
        title=study.title,
        recordings=tuple(replace(r, file=files[r.file], subject=subjects[r.subject]) for r in study.recordings),
        participants=people.drop(columns=personal),
        stamp=f"coded {study.stamp}",
        problems=tuple(problems),
        defaults=study.defaults,
        simulated=study.simulated,
        old_values={name: names for name, names in study.old_values.items() if name not in personal},
        codes=files | subjects,
    )


def discreet(study: Study, recording: Recording, message: str) -> str:
    """Take file names out of a worker's message, if the study is shown under codes."""
    if not isinstance(study, CodedStudy):
        return message
    for path in (recording.source.path, *recording.source.companions):
        message = message.replace(str(path), "the file").replace(path.name, "the file")
    return _FILE_NAME.sub("a file", message)
