"""The terms of glossary.toml, and how they are found in a text. On the pages, assets/glossary.js finds them."""

import functools
import json
import re
import tomllib
import weakref
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis.study.model import Study

_IN_A_WORD = "0-9A-Za-zÀ-ӿ_-"  # spelled out, since `\w` differs between Python and JavaScript


@dataclass(frozen=True)
class Term:
    topic: str
    name: str
    spellings: tuple[str, ...]
    meaning: str


def _read() -> list[Term]:
    topics = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return [
        Term(topic, name, tuple(entry["spellings"]), entry["meaning"])
        for topic, entries in topics.items()
        for name, entry in entries.items()
    ]


def forms(spelling: str) -> set[str]:
    """With a capital, and in the plural. A symbol has neither: "G" and "gs" are not Hedges' g."""
    if len(spelling) <= 2:
        return {spelling}
    singulars = {spelling, spelling[0].upper() + spelling[1:]}
    return singulars | {f"{singular}s" for singular in singulars}


TERMS = _read()
_TERM_OF = {form: term for term in TERMS for spelling in term.spellings for form in forms(spelling)}
_LONGEST_FIRST = sorted(_TERM_OF, key=lambda form: (-len(form), form))
# No term follows a full stop or a slash, as in "e.g." and "mg/g", and none is the name of a file.
_PATTERN = rf"(?<![./{_IN_A_WORD}])(?:{'|'.join(map(re.escape, _LONGEST_FIRST))})(?![{_IN_A_WORD}]|\.[A-Za-z])"

_names_by_study: weakref.WeakKeyDictionary[Study, list[str]] = weakref.WeakKeyDictionary()


@functools.cache
def _spelling() -> re.Pattern[str]:
    return re.compile(_PATTERN)


def terms_in(texts: Iterable[str], names: Sequence[str] = ()) -> list[Term]:
    """In alphabetical order. What stands inside one of the user's `names` is no term."""
    text = "\n".join(dict.fromkeys(texts))
    named = [found.span() for name in names for found in re.finditer(re.escape(name), text, re.IGNORECASE)]
    used = set()
    for found in _spelling().finditer(text):
        if not any(start <= found.start() and found.end() <= end for start, end in named):
            used.add(_TERM_OF[found[0]])
    return sorted(used, key=lambda term: term.name.casefold())


def _names(study: Study) -> set[str]:
    table = study.whole.all_participants
    names = {study.title, *table.index, *table.columns, *(info.label for info in study.columns.values())}
    names.update(value for value in table.to_numpy().ravel() if isinstance(value, str))
    for recording in study.whole.all_recordings:
        names.update((recording.condition, recording.session))
    return names | {name.replace("_", " ") for name in table.columns}


def names_like_terms(study: Study) -> list[str]:
    """The user's own names that must get no explanation, such as a group "ICA" or a column "g"."""
    if study not in _names_by_study:
        _names_by_study[study] = sorted(name for name in _names(study) if _spelling().search(name))
    return _names_by_study[study]


def for_the_browser() -> str:
    """The element from which assets/glossary.js reads the terms, once for each load of the app."""
    place = {term: index for index, term in enumerate(TERMS)}
    glossary = {
        "pattern": _PATTERN,
        "terms": [{"name": term.name, "meaning": term.meaning} for term in TERMS],
        "places": {form: place[_TERM_OF[form]] for form in _LONGEST_FIRST},
    }
    text = json.dumps(glossary).replace("<", "\\u003c")
    return f'<script type="application/json" id="glossary">{text}</script>'
