"""A study with codes in place of its subjects' names. Everything computed from it then carries only codes."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from analysis.study.model import Problem, Recording, Study

_FILE_NAME = re.compile(r"[“`'\"][^“”`'\"]*\.[A-Za-z]\w{1,3}[”`'\"]|[^\s(]+\w\.[A-Za-z]\w{1,3}\b")
_IDENTIFYING = re.compile(
    r"^((first|last|full|sur|family|given|patient)[ _]?)?name$|initials|"
    r"birth.?(da|year)|of.birth|^dob$|\bid$|_id$|фио|имя|фамилия",
    re.I,
)


@dataclass(frozen=True, eq=False)
class CodedStudy(Study):
    codes: Mapping[str, str] = field(default_factory=dict)  # a subject's or a file's real name → its code


def _digest(subject: str) -> str:
    return hashlib.sha256(ascii(subject).encode()).hexdigest().upper()


def in_code_order(study: Study, subjects: Iterable[str]) -> list[str]:
    """An order for random draws that neither the rows of a table nor the codes can change."""
    return sorted(subjects, key=None if isinstance(study, CodedStudy) else _digest)


def coded(study: Study) -> CodedStudy:
    """A code depends on the name alone, so that links keep their meaning while the study grows."""
    digests = {s: _digest(s) for s in study.participants.index}
    shared = Counter(digest[:4] for digest in digests.values())
    subjects = {s: f"S-{digest[: 4 if shared[digest[:4]] == 1 else 8]}" for s, digest in digests.items()}
    files, taken = {}, Counter[str]()
    for r in study.recordings:
        label = " ".join(filter(None, (subjects[r.subject], r.condition, r.session, "recording")))
        taken[label] += 1
        files[r.file] = label if taken[label] == 1 else f"{label} {taken[label]}"
    people = study.participants.rename(index=subjects)
    # A text column that differs for most people may be a name under another heading.
    personal = [
        name
        for name, column in people.items()
        if name != "group"
        and (
            _IDENTIFYING.search(str(name))
            or (column.dtype.kind != "f" and column.nunique() > max(2, column.count() / 2))
        )
    ]
    hidden = "There is a problem with a file or a row of the tables. Show the names to read it."
    return CodedStudy(
        study.root,
        study.title,
        tuple(replace(r, file=files[r.file], subject=subjects[r.subject]) for r in study.recordings),
        people.drop(columns=personal),
        f"coded {study.stamp}",
        tuple(Problem(hidden, files.get(p.file, ""), subjects.get(p.subject, ""), p.left_out) for p in study.problems),
        study.defaults,
        study.simulated,
        files | subjects,
    )


def discreet(study: Study, recording: Recording, message: str) -> str:
    """Take file names out of a worker's message, if the study is shown under codes."""
    if not isinstance(study, CodedStudy):
        return message
    for path in (recording.source.path, *recording.source.companions):
        message = message.replace(str(path), "the file").replace(path.name, "the file")
    return _FILE_NAME.sub("a file", message)
