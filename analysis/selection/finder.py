"""Finding names in text that people have typed, in any letter case, with or without accents."""

import functools
import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from analysis.selection.roles import titled_names
from analysis.selection.usual_words import USUAL

HIDDEN = "hidden"
CODE = re.compile(r"(?<![^\W_])[GRSX]-[0-9A-F]{4,12}(?![^\W_])")
SHORTEST_STEM = 5  # letters of a name that may take an ending, as in "Ivanovas" and "Ивановой"
LONGEST_ENDING = 3
SHORTEST_WITHIN = 7  # letters of a name that is found inside a longer word too
_WORD = re.compile(r"[^\W\d_]+|\d+")
_YEAR = re.compile(r"(19|20)\d\d")
_CAMEL_CASE = re.compile(r"(?<=[a-zа-я])(?=[A-ZА-Я])")
_NOT_DECOMPOSED = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe", "’": "'", "ʼ": "'"})
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})


@functools.lru_cache(maxsize=4096)
def _folded_letter(letter: str) -> str:
    parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", letter).casefold())
    visible = (part for part in parts if unicodedata.category(part) not in ("Mn", "Cf"))
    return "".join(" " if part.isspace() else part for part in visible).translate(_NOT_DECOMPOSED)


def folded(text: str) -> str:
    """In lower case, without accents and invisible characters."""
    return "".join(map(_folded_letter, text))


def is_telling(word: str) -> bool:
    """Whether a folded word or number could be, or be part of, somebody's name or number."""
    if word.isdigit():
        return len(word) >= 4 and not _YEAR.fullmatch(word)
    return len(word) >= 2 and word not in USUAL


def words_of(text: str) -> list[str]:
    return _WORD.findall(folded(_CAMEL_CASE.sub(" ", text)))


def telling_words(text: str) -> set[str]:
    """In each spelling that somebody may type: "AnnaMüller" gives anna, muller, mueller and annamuller."""
    words = set(filter(is_telling, words_of(text)))
    if words:
        words.update(words_of(unicodedata.normalize("NFC", _CAMEL_CASE.sub(" ", text)).lower().translate(_UMLAUTS)))
        words.update(words_of(text.lower()))
    return set(filter(is_telling, words))


def capitalised_words(text: str) -> set[str]:
    """The `telling_words` that the text does not have in lower case only. Numbers, and Chinese, have no lower case."""
    runs = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text))
    numbers = {word for word in telling_words(text) if word.isdigit()}
    return numbers.union(*(telling_words(run) for run in runs if not run.islower()))


def _has_no_case(word: str) -> bool:
    """As in Chinese, where no space sets a name apart."""
    return word.isalpha() and word.upper() == word


class Found(NamedTuple):
    start: int
    end: int
    stand_in: str


class Finder:
    """`words` are folded, and `phrases` are whole IDs, paths or cells. Both give what stands in for each."""

    def __init__(self, words: Mapping[str, str], phrases: Mapping[str, str] | None = None) -> None:
        self._words = words
        self._phrases = {folded(phrase): stand_in for phrase, stand_in in (phrases or {}).items()}
        self._phrases.pop("", None)
        names = {word: stand_in for word, stand_in in words.items() if word.isalpha() and len(word) >= SHORTEST_STEM}
        self._stems = {name[:-1]: names[name] for name in names if len(name) > SHORTEST_STEM and name[-1] in "aаяи"}
        self._stems |= names
        self._within = [word for word in words if _has_no_case(word) or len(word) >= SHORTEST_WITHIN]

    def _stand_in(self, word: str) -> str | None:
        if word in self._words:
            return self._words[word]
        if not is_telling(word):
            return None
        for ending in range(LONGEST_ENDING + 1):
            if stand_in := self._stems.get(word[: len(word) - ending]):
                return stand_in
        if _has_no_case(word) or len(word) > SHORTEST_WITHIN:
            return next((self._words[name] for name in self._within if name in word), None)
        return None

    def _in_folded(self, text: str) -> Iterator[Found]:
        if present := sorted((phrase for phrase in self._phrases if phrase in text), key=len, reverse=True):
            for match in re.finditer(rf"(?<![^\W_])({'|'.join(map(re.escape, present))})(?![^\W_])", text):
                yield Found(*match.span(), self._phrases[match[0]])
        for run in re.finditer(r"[^\W_]+", text):  # "Berg2" goes as a whole
            if stand_in := next(filter(None, map(self._stand_in, _WORD.findall(run[0]))), None):
                yield Found(*run.span(), stand_in)

    def find(self, text: str) -> list[Found]:
        """In the text's order, and without overlap."""
        letters = list(map(_folded_letter, text))
        place = [at for at, letter in enumerate(letters) for _ in letter]
        codes = [match.span() for match in CODE.finditer(text)]
        found: list[Found] = []
        for one in sorted(self._in_folded("".join(letters)), key=lambda one: (one.start, -one.end)):
            start, end = place[one.start], place[one.end - 1] + 1
            while end < len(text) and not letters[end]:  # an accent of the last letter
                end += 1
            is_part_of_a_code = any(low <= start and end <= high and end - start < high - low for low, high in codes)
            if not is_part_of_a_code and (not found or start >= found[-1].end):
                found.append(Found(start, end, one.stand_in))
        return found

    def hidden_in(self, text: str) -> str:
        for start, end, stand_in in reversed(self.find(text)):
            text = text[:start] + stand_in + text[end:]
        return text


class ProseFinder(Finder):
    """It also finds a name that only its title gives away. The title goes with it, so no edit can part the two."""

    def find(self, text: str) -> list[Found]:
        found = super().find(text)
        for start, name_start, end in titled_names(text, in_prose=True):
            within = [one for one in found if one.start < end and start < one.end]
            if not CODE.match(text, name_start) and not any(one.start <= name_start < one.end for one in within):
                start, end = min([start, *(one.start for one in within)]), max([end, *(one.end for one in within)])
                found = [*(one for one in found if one not in within), Found(start, end, HIDDEN)]
        return sorted(found)
