"""Noticing paths that hold more than a subject, and proposing the `pattern` that reads them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from analysis.study.electrodes import has_position, normalise
from analysis.study.extensions import stem, suffix
from analysis.study.listing.pattern import SEPARATOR, apply_pattern
from analysis.study.listing.roster import Entry, without_kind
from analysis.study.tables import tidy
from analysis.study.vocabulary import ARTEFACT, meaning

_VISIT = re.compile(
    r"(pre|post|before|after|до|после) ?(treat\w*|op|test|tx|therapy|лечения)?|on|off|follow ?up ?\d*|(re)?test|"
    r"(ses|sess|session|visit|day|week|month|night|визит|день|сессия) ?\d+"
)
_TASK = re.compile(
    r"(task|active|baseline|open(ed)?|closed?|rest\w*|count(ing)?|math|arithmetic|odd ?ball|p300|erp|sleep|awake|"
    r"[rf]e[oc]|сч[её]т|задача|нагрузка|сон) ?\d*"
)
_REPEAT = re.compile(r"(run|part|seg|segment|trial|epoch|block|часть) ?\d+")
_NUMBERED_CHANNEL = re.compile(r"(ch|chan|channel|electrode|канал) ?\d+")
_GROUP = re.compile(
    r"(patients?|controls?|ctr?l|healthy|norm\w*|cases?|hc?|cn|nc|td|ad|pd|mci|ftd|mdd|adhd|asd|sc?z|sch|[mf]|"
    r"(fe)?male|young|old|sham|placebo|пациент\w*|контрол\w*|здоров\w*|больн\w*|норма)|"
    r"(g|gr|grp|groups?|site|cent(er|re)|cohort|batch|arm|class|type|stage|grade|exp|study|группа) ?\w{0,3}|"
    r"(19|20)\d\d( ?\d\d){0,2}"
)
_PERSON = re.compile(r"(sub|subj|subject|participant|patient|pt|control|child|пациент|испытуемый) ?\d+")
_INITIAL_AND_NUMBER = re.compile(r"[^\W\d]? ?\d+")
_CODE = re.compile(r"[^\W\d]+ ?0\d+")  # such as S001: nobody expects so many groups
_DATE = re.compile(r"(19|20)\d\d ?\d\d ?\d\d.*|\d\d \d\d (19|20)\d\d")
_MOST_GROUPS = 6  # more folders than this, of a few files each, are people
_MOST_NAMES_TRIED = 600
# Ways to cut a name. The labels {condition} and {session} stand in until their values show what they are.
_CUTS = (
    "{subject}_{session}_{condition}",
    "{session}_{subject}_{condition}",
    "{subject}_{condition}",
    "{condition}_{subject}",
    "{subject}_{condition}_*",
    "{subject}{condition}",
)


@dataclass(frozen=True)
class Proposal:
    pattern: str
    entries: tuple[Entry, ...]  # each file that fits, with its subject, group, condition, session and channel
    unmatched: tuple[str, ...]

    @property
    def line(self) -> str:
        """What to write under [recordings] in study.toml."""
        return f'pattern = "{self.pattern}"'


def propose_pattern(files: Sequence[str]) -> Proposal | None:
    """Return the pattern under which several of the files belong to one person, or None if nothing suggests one.

    Parameters
    ----------
    files : sequence of str
        The recordings' paths from the study's folder, with forward slashes. No file is opened.
    """
    by_depth = defaultdict(list)
    for file in files:
        by_depth[file.count("/")].append(without_kind(tidy(stem(file))).split("/"))
    endings = {suffix(file) for file in files}
    ending = endings.pop() if len(endings) == 1 else ".*"
    for paths in sorted(by_depth.values(), key=len, reverse=True):
        parts = _parts(paths)
        if parts is None:
            continue
        patterns = ["/".join(parts) + ending]
        if len(by_depth) > 1 and "{subject}" in parts[-1] and set(parts[:-1]) <= {"{group}", "*"}:
            patterns.append(parts[-1] + ending)  # fits at every depth
        pattern, entries = max(((p, apply_pattern(p, files)) for p in patterns), key=lambda found: len(found[1]))
        if len({entry.subject for entry in entries}) < len({stem(entry.file) for entry in entries}):
            fitting = {entry.file for entry in entries}
            return Proposal(pattern, tuple(entries), tuple(file for file in files if file not in fitting))
    return None


def _plain(values: Iterable[str]) -> list[str]:
    return [re.sub(SEPARATOR, " ", value).casefold() for value in values]


def _mostly(kind: re.Pattern[str], values: Iterable[str]) -> bool:
    distinct = set(_plain(values))
    return 2 * sum(bool(kind.fullmatch(value)) for value in distinct) > len(distinct)


def _are_channels(values: Sequence[str]) -> bool:
    """P1, P2, P3 and C1, C2, C3 are electrodes too, but are likelier to be people."""
    names = {normalise(value) for value in values}
    placed = {name for name in names if has_position(name)}
    rows = defaultdict(set)
    for name in names:
        if match := re.fullmatch(r"(\D)(\d+)", name):
            rows[match[1]].add(int(match[2]))
    counted = sum(len(numbers) for numbers in rows.values() if {1, 2} <= numbers and max(numbers) <= len(numbers) + 2)
    are_electrodes = len(placed) >= max(2, 0.7 * len(names)) and (counted < 0.7 * len(names) or rows.keys() == {"O"})
    return are_electrodes or _mostly(_NUMBERED_CHANNEL, values)


def _is_state(value: str) -> bool:
    """A state's name alone: "eyes closed" and "EC2", but not "p01 EC" or "Berg EC"."""
    words = re.findall(r"[^\W\d_]+", value)
    if meaning(value).state in ("", ARTEFACT) or re.search(r"\d\D|\d\d", value):
        return False
    return len(words) == 1 or not any(meaning(" ".join(rest)).state for rest in (words[1:], words[:-1]))


def _known_field(values: Sequence[str]) -> str:
    """Return the part of a pattern that the values are usual names for, or "". Half of them may be a lab's own."""
    if len(set(values)) > 1 and _are_channels(list(set(values))):
        return "{channel}"
    distinct = set(_plain(values))
    if len(distinct) < 2:
        return ""
    if _mostly(_REPEAT, distinct):
        return "*"
    visits = sum(bool(_VISIT.fullmatch(value)) for value in distinct)
    states = sum(bool(_TASK.fullmatch(value)) or _is_state(value) for value in distinct)
    has_a_group = any(_GROUP.fullmatch(value) for value in distinct)  # beside HC, EC may be "elderly controls"
    if 2 * (visits + states) < len(distinct) + has_a_group:
        return ""
    return "{session}" if visits >= states else "{condition}"


def _own_field(subjects: Sequence[str], labels: Sequence[str]) -> str:
    """Return what a lab's own labels stand for, as in Subject03_1, or "" if they may number people, as in AD_01."""
    labels_of = defaultdict(set)
    for subject, label in zip(subjects, _plain(labels), strict=True):
        labels_of[subject].add(label)
    n_people, n_labels = len(labels_of), len(set(_plain(labels)))
    n_repeated = sum(len(found) > 1 for found in labels_of.values())
    names = [subject.rpartition("/")[2] for subject in labels_of]
    are_numbered = all(re.search(r"\d", name) for name in names)
    if not n_repeated or not (are_numbered or n_people > _MOST_GROUPS):
        return ""
    if _mostly(_GROUP, names) or _mostly(_GROUP, labels) or _mostly(_PERSON, labels):
        return ""
    if _mostly(_DATE, labels):
        return "{session}" if n_labels <= n_people else "*"
    are_words = not any(re.search(r"\d", label) for label in labels)
    are_shared = 2 * n_labels <= len(labels)
    are_few = n_people > n_labels or (are_words and are_shared) or (n_labels == 2 and are_shared)
    if _mostly(_PERSON, names) or (are_few and are_shared and 3 * n_repeated >= n_people):
        return "{condition}" if are_shared or n_people == 1 else "*"
    return ""


def _cuts(paths: Sequence[Sequence[str]]) -> Iterator[tuple[str, list[Entry]]]:
    """Yield each way to cut the names that fits at least half of them, with what it makes of them."""
    files = sorted(f"{'/'.join(path)}.edf" for path in paths)
    if len(files) > _MOST_NAMES_TRIED:
        files = files[: _MOST_NAMES_TRIED // 2] + files[-_MOST_NAMES_TRIED // 2 :]
    for cut in _CUTS:
        entries = apply_pattern(cut, files)
        if cut == "{subject}{condition}":  # only after a number, as in p01EC
            entries = [entry for entry in entries if entry.subject[-1].isdigit() and entry.condition[0].isalpha()]
        if 2 * len(entries) >= len(files):
            yield cut, entries


def _name_part(paths: Sequence[Sequence[str]]) -> str:
    """Return the pattern of names that hold a subject and more, or "". Usual labels count before a lab's own."""
    cuts = list(_cuts(paths))
    for own_labels in (False, True):
        for cut, entries in cuts:
            subjects, labels = [entry.subject for entry in entries], [entry.condition for entry in entries]
            last = _known_field(labels)
            if not last and own_labels and cut.startswith("{subject}") and "*" not in cut:
                last = _own_field(subjects, labels)
            middle = _known_field([entry.session for entry in entries]) if "{session}" in cut else "none"
            if not middle and last == "{channel}" and cut.startswith("{subject}"):
                visits = sorted({(entry.subject, entry.session) for entry in entries})
                middle = _own_field([subject for subject, _ in visits], [label for _, label in visits])
            if last and middle and (middle != last or last == "*"):
                separators = Counter(found for path in paths for found in re.findall(SEPARATOR, path[-1])[-1:])
                separator = max(separators, key=separators.__getitem__, default="_")
                return cut.format(subject="{subject}", condition=last, session=middle).replace("_", separator)
    return "{subject}*" if _some_extend_others([path[-1] for path in paths]) else ""


def _some_extend_others(names: Sequence[str]) -> bool:
    """Whether only the later recordings have a label, as with p01 and p01_post."""
    starts = (re.match(r"(\D+\d+)[ _.(-]", name) for name in names)
    return not set(names).isdisjoint(start[1] for start in starts if start)


def _are_people(folders: Sequence[str]) -> bool:
    """Whether folders, given by their whole path once for each file, are those of single people."""
    sizes = Counter(folders)
    names = [folder.rpartition("/")[2] for folder in sizes]
    if _mostly(_GROUP, names):
        return False
    are_small = max(sizes.values()) <= len(sizes)
    numbered = _mostly(_INITIAL_AND_NUMBER, names) and len(sizes) > 3
    has_codes = _mostly(_CODE, names) and len(sizes) > 2
    return _mostly(_PERSON, names) or has_codes or (are_small and (numbered or len(set(names)) > _MOST_GROUPS))


def names_a_group(folder: str) -> bool:
    return _mostly(_GROUP, [folder])


def _parts(paths: Sequence[Sequence[str]]) -> list[str] | None:
    """Return the pattern of each folder and of the name, for paths of one depth."""
    *folders, names = zip(*paths, strict=True)
    parts = [_known_field(column) for column in folders]
    varied = [at for at, column in enumerate(folders) if len(set(column)) > 1 and not parts[at]]
    labelled = any(parts)
    name = _known_field(names)
    if name:
        in_own_folder = bool(varied)
        if not varied and name != "{channel}":
            return None
        if varied and _mostly(_GROUP, folders[varied[-1]]):  # patients/P3 and controls/C4 are no electrodes
            return None
    else:
        name = _name_part(paths)
        homes = ["/".join(path[: varied[-1] + 1]) for path in paths] if varied else []
        repeats_folder = bool(varied) and _named_after(folders[varied[-1]], paths, name)
        in_own_folder = repeats_folder or (bool(varied) and _are_people(homes))
        if in_own_folder:
            name = _name_in_own_folder(name, names, len(set(homes)), repeats_folder)
        elif not name and not labelled:
            return None
    if in_own_folder:
        parts[varied.pop()] = "{subject}"
    if varied:
        parts[next((at for at in varied if _mostly(_GROUP, folders[at])), varied[0])] = "{group}"
    return _each_field_once([*(part or "*" for part in parts), name or "{subject}"])


def _named_after(folders: Sequence[str], paths: Sequence[Sequence[str]], name: str) -> bool:
    """Whether the subject in each name is its folder, as in berg/berg_EC."""
    entries = apply_pattern(name, [f"{path[-1]}.edf" for path in paths]) if name else []
    return _plain(entry.subject for entry in entries) == _plain(folders)


def _name_in_own_folder(name: str, names: Sequence[str], n_people: int, repeats_folder: bool) -> str:
    """The folder names the subject. What stands for them in the file's name may be spelt in another way."""
    if repeats_folder:
        return name
    if name and not name.startswith("{subject}{"):
        return name.replace("{subject}", "*")
    shared = 1 < len(set(_plain(names))) <= len(names) / min(2, n_people)
    return "{condition}" if shared else "*"


def _each_field_once(parts: list[str]) -> list[str]:
    """In EC/p01_EC the name repeats its folder. Only the folder is read, since the two may be spelt differently."""
    for field in ("{condition}", "{session}"):
        for at in [at for at, part in enumerate(parts) if field in part][1:]:
            parts[at] = parts[at].replace(field, "*")
    return parts
