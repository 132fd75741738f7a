"""Whose each row of a table is. What is sure is matched; what is only likely is proposed."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from analysis.lazy import cached_property
from analysis.study.listing.roster import indexed
from analysis.study.listing.spelling import is_same_person, name_parts
from analysis.study.tables import Table

SHEET = "sheet"  # the column that says which sheet a row is from, where several make one table
_CONTROLS = re.compile(r"(hc?|cn|nc|ctr?l|con|control|healthy|healthy control|norm|normal)|(контрол|здоров|норм)\w*")
_MOST_GROUPS = 12


def _loosely(subject: str) -> str:
    """Spreadsheets turn 007 into 7 or 7.0, and people leave out BIDS's prefix or add the file's extension."""
    bare = re.sub(r"^sub-|\.(0|edf|bdf|set|vhdr|fif|mat)$", "", subject.casefold())
    return bare.lstrip("0") or "0" if bare.isdigit() else bare


def _own_name(subject: str) -> str:
    """People with one name are told apart by their folder or group, as in patients/01."""
    return subject.rpartition("/")[2]


def _group_key(group: str) -> str:
    """The same for "Patient" and "patients", and for "healthy" and "controls"."""
    singular = re.sub(r"(?<=\w{4})s$", "", group.casefold().removesuffix("."))
    return "control" if _CONTROLS.fullmatch(singular) else singular


def _shared_words(names: Iterable[str]) -> set[str]:
    words = [{part for part in name_parts(name) if not part.isdigit()} for name in names]
    return set.intersection(*words) if len(words) > 1 else set()


def _numbers(parts: Iterable[str]) -> tuple[str, ...]:
    return tuple(part for part in parts if part.isdigit())


@dataclass(frozen=True)
class Roll:
    """The subjects that rows can belong to."""

    groups: tuple[tuple[str, str], ...]  # each subject, with the group that their files give them, or ""
    former: tuple[tuple[str, str], ...] = ()  # a name that a subject had, and today's
    joined: frozenset[str] = frozenset()  # the former names whose files were all given to another subject

    @classmethod
    def of(
        cls, groups: Mapping[str, str], former: Mapping[str, str] | None = None, joined: Iterable[str] = ()
    ) -> "Roll":
        return cls(tuple(groups.items()), tuple(sorted((former or {}).items())), frozenset(joined))

    @cached_property
    def subjects(self) -> list[str]:
        return [subject for subject, _ in self.groups]

    @cached_property
    def group_of(self) -> dict[str, str]:
        folders = {subject: _own_name(subject.rpartition("/")[0]) for subject in self.subjects}
        return {subject: _group_key(group or folders[subject]) for subject, group in self.groups}

    @cached_property
    def namesakes(self) -> dict[str, list[str]]:
        return indexed(self.subjects, lambda subject: _loosely(_own_name(subject)))

    @cached_property
    def _by_numbers(self) -> dict[tuple[str, ...] | str, list[tuple[str, list[str]]]]:
        index = defaultdict(list)
        for subject in self.subjects:
            parts = name_parts(_own_name(subject))
            index[_numbers(parts) or "".join(parts)].append((subject, parts))
        return index

    @cached_property
    def _shared(self) -> set[str]:
        return _shared_words(map(_own_name, self.subjects))

    def owners(self, names: Iterable[str]) -> dict[str, str]:
        """The subject of each name. A looser match or a former name counts only for a subject who has no better row."""
        typed = set(names) - {""}
        owner = {name: name for name in typed.intersection(self.subjects)}
        today = {subject: subject for subject in self.subjects}
        for known, key in (
            (today, str.casefold),
            (today, _loosely),
            (dict(self.former), str.casefold),
            (dict(self.former), _loosely),
        ):
            if typed <= owner.keys():
                break
            taken = set() if known is today and key is not _loosely else set(owner.values())
            free = indexed((name for name, subject in known.items() if subject in today and subject not in taken), key)
            for name in typed - owner.keys():
                if len(found := {known[one] for one in free.get(key(name), ())}) == 1:
                    owner[name] = found.pop()
        return owner

    def was_called(self, subject: str, name: str) -> bool:
        """Whether the name is the subject's only through one that they had, and is unlike today's."""
        is_former = (_loosely(name), subject) in self._loosely_former
        return is_former and not {*name_parts(name)} >= {*name_parts(_own_name(subject))}

    @cached_property
    def _loosely_former(self) -> set[tuple[str, str]]:
        return {(_loosely(name), subject) for name, subject in self.former}

    def alike(self, name: str, left_out: Iterable[str] = ()) -> list[str]:
        """Subjects with the name's numbers and, but for a slip, its words. Words that all subjects share may lack."""
        typed = [part for part in name_parts(name) if part not in left_out]
        return [
            subject
            for subject, parts in self._by_numbers.get(_numbers(typed) or "".join(typed), ())
            if is_same_person(typed, parts)
            or is_same_person(typed, [part for part in parts if part not in self._shared or part in typed])
        ]

    def numbered_as(self, name: str) -> list[str]:
        """For a name that is only a number, the subjects with that number, whatever their letters."""
        return [subject for subject, _ in self._by_numbers.get(tuple(name_parts(name)), ())]

    def prefix_of(self, names: Iterable[str]) -> set[str]:
        """The words that all these names have, if the subjects are bare numbers: P in P1, P2 …"""
        return _shared_words(names) if all(_own_name(subject).isdigit() for subject in self.subjects) else set()

    def recognised(self, names: Iterable[str]) -> tuple[int, int]:
        """How many of the names are some subject's, and how many are or resemble one."""
        typed = set(names) - {""}
        owners, prefix = self.owners(typed), self.prefix_of(typed)
        unsure = [name for name in typed if name not in owners and _loosely(name) not in self.namesakes]
        return len(typed) - len(unsure), len(typed) - sum(not self.alike(name, prefix) for name in unsure)


def row_groups(table: Table, roll: Roll) -> dict[int, str]:
    """Each row's group: from the column "group", the sheet, or any column that holds just the subjects' groups."""
    known = set(roll.group_of.values()) - {""}
    named = [column for column in ("group", SHEET) if column in table.columns]
    for column in (*named, *table.columns) if known else ():
        values = {row[column] for row in table.rows.values()} - {""}
        keys = set(map(_group_key, values)) if len(values) <= _MOST_GROUPS else set()
        holds_just_groups = keys <= known and len(keys) > 1 and not any(map(str.isdigit, keys))
        if holds_just_groups or (column in named and keys & known):
            named = [column]
            break
    return {number: _group_key(row[named[0]]) if named else "" for number, row in table.rows.items()}


def match_rows(table: Table, roll: Roll) -> dict[int, str]:
    """The subject of each row that surely has one. Where groups use the same IDs, the group must agree too."""
    names = {number: row["subject"] for number, row in table.rows.items() if row["subject"]}
    owners = roll.owners(names.values())
    matched = {number: owners[name] for number, name in names.items() if name in owners}
    if len(set(names.values())) == len(names) and not any("/" in subject for subject in roll.subjects):
        return matched
    groups, known = row_groups(table, roll), set(roll.group_of.values()) - {""}
    in_groups = Counter(name for name, _ in {(names[number], groups[number]) for number in names if groups[number]})
    namesakes = {number: roll.namesakes.get(_loosely(name), []) for number, name in names.items()}
    are_reused = sum(n > 1 for n in in_groups.values()) > 1 or any(len(found) > 1 for found in namesakes.values())
    if not are_reused:
        return matched
    for number, name in names.items():
        agreeing = [subject for subject in namesakes[number] if roll.group_of[subject] == groups[number] != ""]
        may_be_another = "/" not in name and (groups[number] in known or in_groups[name] > 1)
        if len(agreeing) == 1:
            matched[number] = agreeing[0]
        elif number in matched and roll.group_of[matched[number]] and may_be_another:
            del matched[number]
    return matched


def _likely_groups(typed: set[str], known: set[str]) -> dict[str, str]:
    """By a table's group, the subjects' group that it seems to mean: one that begins alike, or the only one left."""
    meant = {group: group for group in typed & known}
    for group in typed - known:
        alike = [other for other in known - typed if other.startswith(group) or group.startswith(other)]
        if len(alike) == 1:
            meant[group] = alike[0]
    rest, free = typed - meant.keys(), known - set(meant.values())
    return meant | {rest.pop(): free.pop()} if meant and len(rest) == len(free) == 1 else meant


def near_matches(table: Table, roll: Roll, matched: Mapping[int, str]) -> dict[int, str]:
    """For rows without a subject, the one subject without a row whom they seem to mean: A25 for A-25."""
    names = {n: row["subject"] for n, row in table.rows.items() if row["subject"] and n not in matched}
    if not names:
        return {}
    taken, groups = set(matched.values()), row_groups(table, roll)
    prefix = roll.prefix_of(row["subject"] for row in table.rows.values() if row["subject"])
    letters = {s: _group_key("".join(p for p in name_parts(_own_name(s)) if p.isalpha())) for s in roll.subjects}
    group_of = {subject: group or letters[subject] for subject, group in roll.group_of.items()}
    meant = _likely_groups(set(groups.values()) - {""}, set(group_of.values()) - {""})
    proposed = {}
    for number, name in names.items():
        group = meant.get(groups[number])
        found = roll.alike(name, prefix) or (roll.numbered_as(name) if group else [])
        is_ambiguous = len(found) > 1 or (name.isdigit() and len(set(meant.values())) > 1)
        if group and is_ambiguous:
            found = [subject for subject in found if group_of[subject] == group]
        if len(found) == 1 and found[0] not in taken:
            proposed[number] = found[0]
    claims = Counter(subject for subject, *_ in {(s, names[n].casefold(), groups[n]) for n, s in proposed.items()})
    return {number: subject for number, subject in proposed.items() if claims[subject] == 1}


def unmatched_names(table: Table, roll: Roll, matched: Mapping[int, str]) -> dict[int, str]:
    """The ID of each row without a subject; with its group, where the ID alone would pass for somebody's."""
    names = {number: row["subject"] for number, row in table.rows.items() if number not in matched}
    if not (passing := roll.owners(names.values())):
        return names
    groups = row_groups(table, roll)
    return {n: f"{groups[n]}/{name}" if name in passing and groups[n] else name for n, name in names.items()}


def joined_rows(table: Table, roll: Roll, matched: Mapping[int, str]) -> dict[int, str]:
    """For each row of somebody who was joined with another subject who has a row, that subject."""
    if not roll.joined:
        return {}
    heir_of, has_row, groups = dict(roll.former), set(matched.values()), row_groups(table, roll)
    namesakes = indexed(sorted(roll.joined), lambda name: _loosely(_own_name(name)))
    found = {}
    for number in table.rows.keys() - matched.keys():
        typed = table.rows[number]["subject"]
        for name in namesakes.get(_loosely(_own_name(typed)), ()):
            is_theirs = "/" not in name or name == typed or roll.group_of[heir_of[name]] == groups[number]
            if is_theirs and heir_of[name] in has_row:
                found[number] = heir_of[name]
    return found


def by_subject(matched: Mapping[int, str]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for number, subject in sorted(matched.items()):
        rows[subject].append(number)
    return dict(rows)
