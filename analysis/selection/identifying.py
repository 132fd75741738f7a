"""The words and texts of a study that may identify its people."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from analysis.lazy import cached_property
from analysis.selection.categories import NAMES_PEOPLE, possible_names
from analysis.selection.codes import name_digest
from analysis.selection.finder import (
    HIDDEN,
    Finder,
    ProseFinder,
    capitalised_words,
    is_telling,
    telling_words,
    words_of,
)
from analysis.study.decision_store.kinds import Cell
from analysis.study.extensions import READERS, stem, suffix
from analysis.study.listing.files import TABLE
from analysis.study.listing.numbers import as_text
from analysis.study.model import Study

MOST_OF_ONE_NAME = 4  # subjects
MOST_OF_ONE_FILE_NAME = 2  # subjects; a word that the files of more have is a condition, a site or the like
_PROPER_NOUN = re.compile(r"(?<=[\w,] )[^\W\d_a-zа-я][^\W\d_]+")  # a capital within a sentence

Owned = Iterable[tuple[str, str]]  # texts, each with the code of its subject, or HIDDEN


def _owners(owned: Owned) -> dict[str, set[str]]:
    owners = defaultdict(set)
    for text, code in owned:
        for word in telling_words(text):
            owners[word].add(code)
    return owners


def _stand_ins(owners: Mapping[str, set[str]]) -> dict[str, str]:
    """A word that several people share gets no code, which would be the wrong one for some."""
    return {word: min(codes) if len(codes) == 1 else HIDDEN for word, codes in owners.items()}


def _could_be_a_name(text: str) -> bool:
    """In a sentence, "1" and "A" are hardly ever the subjects of these names."""
    return len(text) >= (4 if text.isdigit() else 2)


def _is_a_prefix(ids: Collection[str], n_people: int) -> bool:
    """Whether a word of these IDs is like "drug" in drug01, and nobody's name. It takes two of three signs."""
    are_many = len(ids) > MOST_OF_ONE_NAME
    are_a_large_share = len(ids) > 2 and 4 * len(ids) > n_people
    are_numbered = all(any(map(str.isdigit, one)) for one in ids)
    return are_many + are_a_large_share + are_numbered >= 2


class Identifying:
    """`codes` has the code of each subject and file, by its name. No part of this may be shown."""

    def __init__(self, study: Study, codes: Mapping[str, str]) -> None:
        self._study = study
        self._codes = codes

    @cached_property
    def _earlier(self) -> list[tuple[str, str | None]]:
        """The files that the history knows, each with its subject of that time."""
        history = self._study.decisions.history
        return [(file, owned.subject if owned else None) for change in history for file, owned in change.noted.items()]

    @cached_property
    def _ids(self) -> dict[str, str]:
        """Today's and former ones. Somebody who has left the study, or was never recorded, has no code."""
        study, today = self._study, self._study.decisions.former_names
        others = [*(subject for _, subject in self._earlier), *(problem.subject for problem in study.problems)]
        ids = dict.fromkeys(filter(None, others), HIDDEN)
        ids |= {old: self._codes[name] for old, name in today.items() if name in study.all_participants.index}
        return ids | {subject: self._codes[subject] for subject in study.all_participants.index}

    def _cells(self, columns: Iterable[str]) -> Iterator[tuple[str, str]]:
        for name in columns:
            for subject, value in self._study.all_participants[name].dropna().items():
                yield as_text(value), self._codes[str(subject)]

    @cached_property
    def _full_names(self) -> list[tuple[str, str]]:
        return list(self._cells(filter(NAMES_PEOPLE.search, self._study.all_participants.columns)))

    @cached_property
    def _in_paths(self) -> dict[str, set[str]]:
        """With the conditions and sessions, which are mostly cut from paths."""
        return _owners(
            (f"{stem(r.file)} {r.condition} {r.session} {r.acquisition}", self._codes[r.subject])
            for r in self._study.all_recordings
        )

    @cached_property
    def _other_files(self) -> set[str]:
        """Those that are no recording of the study: left out, unreadable, or only named in a table."""
        return {problem.file for problem in self._study.problems} - {"", *self._codes}

    def _names_of_outsiders(self) -> set[str]:
        """In the files and rows that belong to no subject. A word that the subjects have too is judged there."""
        study, people = self._study, self._study.all_participants
        uses = Counter(word for file in set(map(stem, self._other_files)) for word in capitalised_words(file))
        words = {word for word, n in uses.items() if n <= MOST_OF_ONE_FILE_NAME and len(word) > 3 and word.isalpha()}
        full_names = [text for heading, text in study.unused_cells if NAMES_PEOPLE.search(heading)]
        words.update(*map(telling_words, full_names))
        if not words:
            return words
        texts = {*people.columns, *(text for text, _ in self._cells(people.columns))}
        return words.difference(self._in_paths, *map(telling_words, texts))

    @cached_property
    def _names(self) -> dict[str, str]:
        n_people = len(self._study.all_participants)
        most = min(MOST_OF_ONE_FILE_NAME, n_people - 1)
        owners = {word: codes for word, codes in self._in_paths.items() if len(codes) <= most and len(word) > 2}
        for word, ids in _owners((one, one) for one in self._ids).items():
            is_an_initial = len(word) == 2 and all(any(map(str.isdigit, one)) for one in ids)  # as in "pk07"
            if _is_a_prefix(ids, n_people) or is_an_initial:
                owners.pop(word, None)
            else:
                owners[word] = {self._ids[one] for one in ids}
        for word, codes in _owners(self._full_names).items():
            owners[word] = owners.get(word, set()) | codes
        return dict.fromkeys(self._names_of_outsiders(), HIDDEN) | _stand_ins(owners)

    @cached_property
    def _whole_ids(self) -> dict[str, str]:
        return {one: code for one, code in self._ids.items() if _could_be_a_name(one)}

    @cached_property
    def names(self) -> Finder:
        """Of the words in IDs, in columns of names, and in the paths of only one or two people."""
        return Finder(self._names)

    @cached_property
    def names_and_ids(self) -> Finder:
        """Of whole IDs such as "P07" too. Those may be the name of an electrode or a visit as well."""
        return Finder(self._names, self._whole_ids)

    @cached_property
    def in_labels(self) -> Finder:
        """For conditions and sessions, which must stay as distinct as they were."""
        return Finder({word: f"X-{name_digest(word)[:4]}" for word in self._names})

    def _hidden_cells(self, shown: Collection[str]) -> set[tuple[str, str]]:
        """Each with its heading."""
        study = self._study
        edits = [one for change in study.decisions.history for one in change.decisions if isinstance(one, Cell)]
        cells = {(name, text) for name in study.all_participants for text, _ in self._cells([name])}
        cells.update(study.unused_cells, ((one.column, one.value) for one in edits))
        return {(name, text) for name, text in cells if text not in shown and any(map(is_telling, words_of(text)))}

    def everything(self, shown: Collection[str], hidden_columns: Collection[str], labels: Mapping[str, str]) -> Finder:
        """For what users type. `shown` are the texts that codes leave in view, and `labels` have codes of their own."""
        study = self._study
        in_cells = {(name, text): possible_names(name, text) for name, text in self._hidden_cells(shown)}
        rare_in = set(study.all_participants.columns).difference(hidden_columns)
        cells = {text for (name, text), words in in_cells.items() if words or name in rare_in}
        cells.update(text for text, _ in self._cells(hidden_columns) if len(words_of(text)) > 2)  # such as dates
        reasons = [getattr(one, "reason", "") for change in study.decisions.history for one in change.decisions]
        proper_nouns = [noun for reason in reasons for noun in _PROPER_NOUN.findall(reason) if not noun.isupper()]
        files = {*(file for file, _ in self._earlier), *self._other_files}
        gone = [stem(file) for file in files if file not in self._codes]
        words = {word for text in (*proper_nouns, *gone, *self._ids) for word in telling_words(text)}
        passed_over = [file for file in study.all_files if suffix(file) in READERS and file not in self._codes]
        words.update(*(capitalised_words(stem(file)) for file in passed_over if not TABLE.fullmatch(file)))
        words = words.union(self._in_paths, *in_cells.values()) - {word for text in shown for word in words_of(text)}

        phrases = dict.fromkeys([*cells, *files], HIDDEN)
        phrases |= {old: self._codes[name] for old, name in study.decisions.former_names.items() if name in self._codes}
        bearers = defaultdict(set)
        for name, code in (*self._full_names, *self._whole_ids.items()):
            if len(parts := [word for word in words_of(name) if word in self._names]) > 1:  # one code for "Anna Berg"
                for spelling in (name, " ".join(parts), " ".join(parts[::-1])):
                    bearers[spelling].add(code)
            elif name in cells:
                bearers[name].add(code)
        phrases |= {**_stand_ins(bearers), **labels, **self._whole_ids, **self._codes}
        phrases = {phrase: stand_in for phrase, stand_in in phrases.items() if _could_be_a_name(phrase)}
        return ProseFinder(dict.fromkeys(words, HIDDEN) | self._names, phrases)
