"""`pattern` of study.toml: what the parts of a recording's path stand for."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from analysis.errors import InputError
from analysis.study.extensions import READERS, stem, suffix
from analysis.study.listing.name_dates import SURE_DATE
from analysis.study.listing.roster import Entry, without_kind
from analysis.study.listing.session_names import Stage, moment
from analysis.study.tables import one_spelling, tidy
from analysis.study.vocabulary import meaning

FIELDS = ("subject", "group", "condition", "session", "channel")
SEPARATOR = r"[ _.-]+"
_PART = re.compile(rf"(\{{[^{{}}]*\}}|\*\*/|\*+|{SEPARATOR})")
_DOWNLOAD_NUMBER = re.compile(r"\d{5,}[ _-]+")  # as repositories put before a file's name
_COUNT = re.compile(r" ?: ?([1-9]|letters)$", re.IGNORECASE)  # {subject:2} spans two words or numbers
LETTERS = r"[^/\d(]*[^/\d( _.-](?=[ _.-]*(?:[\d(/]|$))"  # all that stands before the first digit or bracket
_MOST_OPEN_PARTS = 5  # in one name; each multiplies the ways in which a name can be cut
_MOST_WORDS = 4  # of a name such as van_der_Berg-Lund
# Where the subject may end, in a name that can be cut in several places.
_AT_A_NUMBER, _EARLY, _LATE = r"[^/]*?\d(?!\d)", r"[^/]+?", r"[^/]+"


def check_pattern(pattern: str) -> None:
    """Raise InputError for a pattern that cannot be applied."""
    names = {_COUNT.sub("", name.strip().lower()) for name in re.findall(r"\{([^{}]*)\}", pattern)}
    if unknown := sorted(names - set(FIELDS)):
        cause = f"has no {{{unknown[0]}}}. It takes {', '.join(f'{{{name}}}' for name in FIELDS)} and *"
    elif re.search(r"[{}]", _PART.sub("", pattern)):
        cause = "has a curly bracket that is not opened or not closed"
    elif not names & {"subject", "channel"}:
        cause = "must contain {subject}"
    elif any(len(re.findall(r"\{|\*+", name)) > _MOST_OPEN_PARTS for name in pattern.split("/")):
        cause = f"has more than {_MOST_OPEN_PARTS} open parts in one name"
    else:
        return
    raise InputError(f'`pattern` {cause}. Write it like pattern = "{{group}}/{{subject}}_{{condition}}.edf".')


def _expression(pattern: str, subject: str) -> re.Pattern[str]:
    """Translate a pattern without its ending. One that names no folder holds in every folder."""
    parts, seen = [] if "/" in pattern else ["(?:.*/)?"], set()
    for before, part in pairwise(["", *filter(None, _PART.split(pattern))]):
        count = _COUNT.search(part.strip("{ }"))
        name = _COUNT.sub("", part.strip("{ }").lower())
        if part == "**/":
            parts.append("(?:.*/)?")
        elif part.startswith("*"):
            parts.append("[^/]*?")
        elif re.fullmatch(SEPARATOR, part):
            parts.append(SEPARATOR)
        elif not part.startswith("{"):
            parts.append(re.escape(part))
        elif name in seen:
            parts.append(f"(?P={name})")
        elif before.lower().endswith("letters}"):  # the rest of the name, which those who came once may lack
            parts.append(f"[ _.-]*(?P<{name}>[^/]*?)")
            seen.add(name)
        else:
            extent = subject if name == "subject" else _EARLY
            if count and count[1].isalpha():
                extent = LETTERS
            elif count:
                extent = SEPARATOR.join(["[^/ _.-]+"] * int(count[1]))
            parts.append(f"(?P<{name}>{extent})")
            seen.add(name)
    return re.compile("".join(parts), re.IGNORECASE)


def without_download_numbers(paths: Sequence[str]) -> list[str]:
    """Drop the number from "6921143_H S15 EO", where other names are built like the rest of it."""
    split = [path.rpartition("/") for path in paths]
    numbers = [found[0] if (found := _DOWNLOAD_NUMBER.match(name)) else "" for _, _, name in split]
    if not any(numbers):
        return list(paths)
    rests = [name.removeprefix(number) for (_, _, name), number in zip(split, numbers, strict=True)]
    usual = {_build(rest) for rest, number in zip(rests, numbers, strict=True) if not number}
    numbered = [(number, rest) for number, rest in zip(numbers, rests, strict=True) if number]
    # A person's own number would come back with each of their files, and the rest with each person.
    if len(dict(numbered)) < len(numbered) or 2 * len({rest for _, rest in numbered}) < len(numbered):
        return list(paths)
    return [
        folder + slash + rest if "0" in _build(rest) and _build(rest) in usual and not SURE_DATE.match(name) else path
        for path, (folder, slash, name), rest in zip(paths, split, rests, strict=True)
    ]


def _build(name: str) -> str:
    """The same for names that differ only in their words and numbers: "a a0 a" for "PD S12  EC"."""
    return re.sub(SEPARATOR, " ", re.sub(r"\d+", "0", re.sub(r"[^\W\d_]+", "a", name)))


def _matches(pattern: str, files: Sequence[str], *subjects: str) -> dict[str, re.Match[str]]:
    pattern = tidy(pattern).replace("\\", "/").removeprefix("./").removeprefix("/").removesuffix(".*")
    ending = suffix(pattern) if suffix(pattern) in READERS else ""
    expressions = [_expression(stem(pattern) if ending else pattern, subject) for subject in subjects]
    found = {}
    paths = [tidy(stem(file)) for file in files]
    # A pattern may itself provide for such numbers, or take each whole name for a subject.
    if re.match(r"\{[^{}]*\}(?!\.\w+$).", pattern.rpartition("/")[2]):
        paths = without_download_numbers(paths)
    for file, whole in zip(files, paths, strict=True):
        if ending in ("", suffix(file)):
            tries = (each.fullmatch(text) for text in (without_kind(whole), whole) for each in expressions)
            if match := next(filter(None, tries), None):
                found[file] = match
    return found


def _grid(matches: Mapping[str, re.Match[str]]) -> int:
    """How many files there would be if every subject had every condition, session and channel."""
    fields = [match.groupdict() for match in matches.values()]
    labels = {(found.get("condition"), found.get("session"), found.get("channel")) for found in fields}
    return len({found.get("subject") for found in fields}) * len(labels)


def _labels(match: re.Match[str]) -> tuple[str, ...]:
    fields = match.groupdict()
    return tuple(
        re.sub(SEPARATOR, " ", fields.get(name, "")).casefold() for name in ("condition", "session", "channel")
    )


def _is_part_of_a_name(text: str) -> bool:
    return not any(map(str.isdigit, text)) and moment(text)[0] == Stage.BETWEEN and not meaning(text).state


def _longer_names(pattern: str, matches: Mapping[str, re.Match[str]]) -> dict[str, re.Match[str]]:
    """Among names of one word, Berg-Lund_V1 is Berg-Lund's V1 if others have a V1, and nobody else a Lund_V1."""
    subjects_with = defaultdict(set)
    for match in matches.values():
        subjects_with[_labels(match)].add(match.groupdict().get("subject", ""))
    usual = {labels for labels, subjects in subjects_with.items() if len(subjects) > 1}
    settled = {subject for labels in usual for subject in subjects_with[labels]}
    odd = [file for file, match in matches.items() if usual and match["subject"] not in settled]
    odd = [file for file in odd if not matches[file]["subject"][-1].isdigit()]  # an ID ends at its number
    longer: dict[str, re.Match[str]] = {}
    for n_words in range(2, _MOST_WORDS + 1):
        for file, match in _matches(pattern, odd, SEPARATOR.join(["[^/ _.-]+"] * n_words)).items():
            if _labels(match) in usual and _is_part_of_a_name(match["subject"].removeprefix(matches[file]["subject"])):
                longer.setdefault(file, match)
    return longer


def apply_pattern(pattern: str, files: Iterable[str]) -> list[Entry]:
    """Return what the pattern says of each file that it fits.

    The subject ends at its first number (AD_01 in AD_01_eyes_closed), or else at the first separator. It runs on to
    the last one where the rest would otherwise differ from person to person (Anna_Berg_EC). So does a single
    double name (Berg-Lund_V1).
    """
    files = list(files)
    matches, late = _matches(pattern, files, _AT_A_NUMBER, _EARLY), _matches(pattern, files, _LATE)
    if 2 * _grid(late) <= _grid(matches):
        matches = late
    matches |= _longer_names(pattern, matches)
    typed = {file: dict.fromkeys(FIELDS, "") | match.groupdict() for file, match in matches.items()}
    spelling = {name: one_spelling(fields[name] for fields in typed.values()) for name in FIELDS}
    entries = []
    for file, fields in typed.items():
        entry = Entry(file, **{name: spelling[name][value] for name, value in fields.items()})
        if entry.channel:
            path, (start, end) = matches[file].string, matches[file].span("channel")
            entry = replace(entry, recording=f"{path[:start]}*{path[end:]}".casefold())
        entries.append(replace(entry, subject=entry.subject or tidy(posixpath.dirname(file)) or "subject"))
    return _namesakes_apart(entries, {file: _home(match) for file, match in matches.items()})


def _home(match: re.Match[str]) -> str:
    """The folders above the subject that stand for none of the fields."""
    fields = match.groupdict()
    above = match.string[: match.start("subject")].split("/")[:-1] if "subject" in fields else []
    return "/".join(folder for folder in above if folder not in fields.values())


def _namesakes_apart(entries: list[Entry], homes: Mapping[str, str]) -> list[Entry]:
    """01 among the patients is not 01 among the controls; nor are two people one whose files have the same name."""
    groups, places = defaultdict(set), defaultdict(set)
    for entry in entries:
        groups[entry.subject].add(entry.group)
        name = posixpath.basename(entry.file).casefold()
        places[entry.subject, entry.group, entry.session, entry.condition, name].add(homes[entry.file])
    in_several_homes = {subject for (subject, *_), found in places.items() if len(found) > 1}
    named = []
    for entry in entries:
        home = homes[entry.file] if entry.subject in in_several_homes else ""
        group = entry.group if len(groups[entry.subject]) > 1 else ""
        named.append(replace(entry, subject="/".join(filter(None, (home, group, entry.subject)))))
    return named
