"""A study with codes in place of its subjects' names. Everything computed from it then carries only codes."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import pandas as pd

from analysis.errors import InputError
from analysis.lazy import cached_property
from analysis.selection.codes import file_codes, former_codes, name_digest, subject_codes
from analysis.selection.cohort import forming, is_control, levels
from analysis.selection.hidden_decisions import HIDDEN, hidden_decisions
from analysis.selection.sessions import undated_session, without_dates
from analysis.study.column_info import ColumnInfo
from analysis.study.decision_store.kinds import Cut, Groups
from analysis.study.decision_store.state import Grouping
from analysis.study.decision_store.table_kinds import Derived
from analysis.study.listing.columns.dates import holds_dates, is_headed_as_dates
from analysis.study.listing.proposal import names_a_group
from analysis.study.listing.session_names import DATE
from analysis.study.model import Problem, Recording, Study

_FILE_NAME = re.compile(r"[“`'\"][^“”`'\"]*\.[A-Za-z]\w{1,3}[”`'\"]|[^\s(]+\w\.[A-Za-z]\w{1,3}\b")
_IDENTIFYING = re.compile(
    r"^((first|last|full|sur|family|given|patient)[ _]?)?name$|initials|"
    r"birth.?(da|year)|of.birth|^dob$|\bid$|_id$|фио|имя|фамилия|"
    r"\b(notes?|comments?|remarks?|doctor|physician|phone|tel|address|e-?mail)\b|примечан|коммент|врач|телефон|адрес",
    re.I,
)
_FREE_TEXT = re.compile(r"\w\W+\w+\W+\w|\d{5}|\b[A-ZА-Я]\w+ [A-ZА-Я]\w")  # three words, a long number, or a full name
_OF_MANY = re.compile(r"^(site|cent(re|er)|clinic|lab|group|cohort|arm|device|cap)[ _]id$", re.I)
_OF_RELATIVES = re.compile(r"^(family|household|twins?|siblings?|mother|father|parents?|семья)([ _]name)?$", re.I)
_NAME = re.compile(r"[^\W\d_]{3,}")
MOST_OF_ONE_NAME = 4  # subjects; a word that more IDs have, such as "drug", is nobody's name
MOST_OF_ONE_PERSON = 3  # a folder with no more subjects than this may hold one person's files
_COUNTED_TWICE = "People may be counted several times, which makes any p-value too small. Show the names to mend it."


@dataclass(frozen=True, eq=False)
class PseudonymStudy(Study):
    session_codes: Mapping[str, str] = field(default_factory=dict)  # of the sessions that are named by a date
    hidden_columns: tuple[str, ...] = ()

    def pseudonym_of(self, name: str, what: str) -> str:
        """The code for a name or a code, in any letter case. The message about an unknown one does not show it."""
        if name in self.pseudonyms:
            return self.pseudonyms[name]
        if found := self._in_any_case.get(name.strip().casefold()):
            return found
        raise InputError(f"A {what} that the settings name is not in this study. Show the names to see which.")

    def coded_alike(self, part: Study) -> Study:
        return with_pseudonyms(part)

    @cached_property
    def _in_any_case(self) -> dict[str, str]:
        return {key.casefold(): pseudonym for name, pseudonym in self.pseudonyms.items() for key in (name, pseudonym)}


def in_pseudonym_order(study: Study, subjects: Iterable[str]) -> list[str]:
    """An order for random draws that neither the rows of a table nor the codes can change."""
    return sorted(subjects, key=None if isinstance(study, PseudonymStudy) else name_digest)


def _is_personal_heading(name: str) -> bool:
    return bool(
        (_IDENTIFYING.search(name) and not _OF_MANY.match(name)) or is_headed_as_dates(name) or DATE.search(name)
    )


def _may_identify(name: str, column: pd.Series) -> bool:
    if _is_personal_heading(name) or holds_dates(name, column):
        return True
    # A text column that differs for most people may be a name under another heading.
    if column.dtype.kind == "f" or column.nunique() <= column.count() / 2:
        return False
    return column.nunique() > 2 or any(_FREE_TEXT.search(text) for text in column.dropna())


def _naming_columns(study: Study) -> set[str]:
    """Those of text that name families, or hold a word that only a few subjects' IDs have."""
    people = study.all_participants
    in_ids = Counter(word for subject in people.index for word in set(_NAME.findall(subject.casefold())))
    few = [word for word, n in in_ids.items() if n <= MOST_OF_ONE_NAME and 4 * n <= len(people)]
    names = {word for word in few if not (names_a_group(word) or is_control(word))}
    texts = {str(name): column.dropna().unique() for name, column in people.items() if column.dtype.kind != "f"}
    return {
        name
        for name, values in texts.items()
        if len(values) > 2 and (_OF_RELATIVES.match(name) or names & {*_NAME.findall(" ".join(values).casefold())})
    }


def _masks_for_words(study: Study, personal: Iterable[str]) -> dict[str, dict[str, str]]:
    """By column, a stand-in for each word that makes text of its numbers. The numbers identify nobody, and stay."""
    return {
        name: {word: f"{HIDDEN} {number}" for number, word in enumerate(info.words, 1)}
        for name in personal
        if (info := study.columns.get(name, ColumnInfo())).words
        and not _is_personal_heading(name)
        and not study.decisions.of(Groups, column=name)
    }


def _folder_pseudonyms(study: Study) -> dict[str, str]:
    """Codes for the groups that are named after a folder which may be one person's."""
    people = study.all_participants
    if "group" not in people:
        return {}
    folders = {part for r in study.all_recordings for part in PurePosixPath(r.file).parent.parts}
    small = [name for name, n in people["group"].value_counts().items() if n <= MOST_OF_ONE_PERSON and name in folders]
    return {name: f"G-{name_digest(name)[:4]}" for name in small if not names_a_group(name) and not is_control(name)}


def shown_events(study: Study, events: Iterable[tuple[str, Iterable[str]]]) -> set[str]:
    """Of the texts of (subject, texts), those to list. Under codes, one that a single subject has may name them."""
    owners = Counter(text for _, text in {(subject, text) for subject, texts in events for text in texts})
    return {text for text, n in owners.items() if n > 1 or not isinstance(study, PseudonymStudy)}


def _hidden_message(problem: Problem, study: Study) -> str:
    if problem.confound:
        return _COUNTED_TWICE
    if problem.decided:
        return "Excluded on review. Show the names to read the reason."
    if problem.message in study.decisions.notices:
        return problem.message
    return "There is a problem with a file or a row of the tables. Show the names to read it."


def with_pseudonyms(study: Study) -> PseudonymStudy:
    """A code depends on the name alone, so that links keep their meaning while the study grows."""
    subjects = subject_codes(study.whole.all_participants.index)
    files = file_codes(study.whole, subjects)
    former = former_codes(study.whole, subjects, files)
    people = study.all_participants.rename(index=subjects)
    naming = _naming_columns(study)
    personal = [
        name
        for name, column in people.items()
        if name != "group" and (name in naming or _may_identify(str(name), column))
    ]
    masks = _masks_for_words(study, personal)
    personal = [name for name in personal if name not in masks]
    # A column that is made from a hidden one would give it away.
    made = {one.column for one in study.decisions.in_force if isinstance(one, Cut | Derived)} - {"group", *personal}
    personal += [name for name in sorted(made) if forming(study, name).intersection(personal)]
    people = people.replace(masks)
    people = people.drop(columns=personal)
    old_values = {name: names for name, names in study.old_values.items() if name not in personal}
    decisions = hidden_decisions(study.decisions, former | files | subjects, set(people.columns) - masks.keys())
    if folders := _folder_pseudonyms(study):
        groups = {name: folders.get(name, name) for name in levels(people["group"])}
        people = people.assign(group=people["group"].map(groups))
        earlier = old_values.get("group", {name: name for name in groups})  # settings may still use the real names
        old_values["group"] = {old: groups.get(name, name) for old, name in earlier.items()}
        had = decisions.groupings.get("group", Grouping()).former
        labels = Grouping(former={old: groups.get(name, name) for old, name in had.items()})
        decisions = replace(decisions, groupings={**decisions.groupings, "group": labels})
    n_included = len(study.participants)
    problems = [
        replace(
            problem,
            message=_hidden_message(problem, study),
            file=files.get(problem.file, ""),
            subject=subjects.get(problem.subject, ""),
        )
        for problem in study.problems
    ]
    dated = without_dates(study.all_recordings)

    def coded(r: Recording) -> Recording:
        return replace(r, file=files[r.file], subject=subjects[r.subject], session=undated_session(r))

    return PseudonymStudy(
        root=study.root,
        title=study.title,
        recordings=tuple(map(coded, study.recordings)),
        participants=people.iloc[:n_included],
        stamp=f"coded {study.stamp}",
        problems=tuple(problems),
        defaults=study.defaults,
        simulated=study.simulated,
        old_values=old_values,
        columns={
            name: replace(info, words=tuple(masks[name].values())) if name in masks else info
            for name, info in study.columns.items()
            if name not in personal
        },
        pseudonyms=dated | files | subjects,
        session_codes=dated,
        hidden_columns=tuple(str(name).lower() for name in personal),
        uncoded=study,
        decisions=replace(decisions, former_names=former),
        listed_recordings=tuple(map(coded, study.listed_recordings)),
        excluded_participants=people.iloc[n_included:] if n_included < len(people) else None,
        editable=study.editable,
    )


def discreet(study: Study, recording: Recording, message: str) -> str:
    """Take file names out of a worker's message, if the study is shown under codes."""
    if not isinstance(study, PseudonymStudy):
        return message
    for path in (recording.source.path, *recording.source.companions):
        message = message.replace(str(path), "the file").replace(path.name, "the file")
    return _FILE_NAME.sub("a file", message)
