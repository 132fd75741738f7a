"""Which text is plainly a category. Under codes no other text of a study's tables is shown."""

import re

import pandas as pd

from analysis.selection.finder import Finder, capitalised_words, is_telling, telling_words, words_of
from analysis.selection.roles import is_headed_as_staff, may_mean_a_person, titled_names, without_roles
from analysis.study.listing.columns.dates import holds_dates, is_headed_as_dates
from analysis.study.listing.session_names import DATE

FEWEST_FOR_A_WORD = 2  # people who must share a value of one or two words
FEWEST_FOR_A_PHRASE = 3  # and a longer one, or one that is written like a full name
LONGEST_ABBREVIATION = 3  # capitals
SMALLEST_LONG_NUMBER = 10_000
NAMES_PEOPLE = re.compile(r"^((first|last|full|sur|family|given|patient|subject)[ _]?)?name$|фио|имя|фамилия", re.I)
_PERSONAL = re.compile(
    r"initials|birth.?(da|year)|of.birth|^dob$|\bid$|_id$|\b(phone|tel|address|e-?mail)\b|^contact( n\w+)?$|"
    r"телефон|адрес",
    re.I,
)
_OF_REMARKS = re.compile(r"\b(notes?|comments?|remarks?)\b|примечан|коммент", re.I)
_OF_MANY = re.compile(r"^(site|cent(re|er)|clinic|lab|group|cohort|arm|device|cap)[ _]id$", re.I)
_OF_RELATIVES = re.compile(r"^(family|household|twins?|siblings?|mother|father|parents?|семья)([ _]name)?$", re.I)
_OF_SOMEBODY = re.compile(
    r"(?i:\b(sister|brother|twin|mother|father|son|daughter|wife|husband|cousin|aunt|uncle|niece|nephew) of\b)"
    r"(?!.*\b(patient|proband|control|case)s?$)\W*\w*|[\w.]+@\w|\b(Dr|Mr|Mrs|Ms|Prof)\.? [A-Z]\b"
)
_LONG_NUMBER = re.compile(r"(?<![\d.,])\d{5}")
_FULL_NAME = re.compile(r"\b[A-ZА-Я]\w+,? [A-ZА-Я]\w")


def names_somebody(text: str, names: Finder) -> bool:
    return bool(_OF_SOMEBODY.search(text) or any(titled_names(text)) or names.find(text))


def is_usual(text: str) -> bool:
    """Such as "left", "week 12", "2a" and "FTD", which name nobody even if only one person has them."""
    unknown = [word for word in words_of(text) if is_telling(word)]
    return all(len(word) <= LONGEST_ABBREVIATION and word.upper() in text for word in unknown)


def is_shared(text: str, n_people: int) -> bool:
    """Whether enough people have this text for it to be a category."""
    is_a_phrase = len(text.split()) > 2 or _FULL_NAME.search(text)
    return n_people >= (FEWEST_FOR_A_PHRASE if is_a_phrase else FEWEST_FOR_A_WORD)


def rare_values(column: pd.Series) -> list[str]:
    """Those of a text column that are not plainly a category, in their order."""
    sizes = column.value_counts()
    return sorted(text for text, n in sizes.items() if not is_shared(text, n) and not is_usual(text))


def _is_headed_as_personal(name: str) -> bool:
    return bool(NAMES_PEOPLE.search(name) or (_PERSONAL.search(name) and not _OF_MANY.match(name)))


def has_personal_heading(name: str, names: Finder) -> bool:
    """Whether a column is hidden whatever it holds."""
    return bool(_is_headed_as_personal(name) or is_headed_as_dates(name) or DATE.search(name) or names.find(name))


def possible_names(heading: str, text: str) -> set[str]:
    """The words of a hidden cell that may be a name. In lower case, only its heading or its place makes one so."""
    if _is_headed_as_personal(heading) or is_headed_as_staff(heading) or _OF_RELATIVES.match(heading):
        return telling_words(without_roles(text))
    placed = [match[0] for match in _OF_SOMEBODY.finditer(text)]
    placed += [text[start:end] for _, start, end in titled_names(text, in_prose=True)]
    return capitalised_words(without_roles(text)) | telling_words(" ".join(placed))


def _may_be_a_person(heading: str, text: str) -> bool:
    """However many people share it."""
    text = without_roles(text)
    if is_headed_as_staff(heading) or _OF_REMARKS.search(heading):
        return not is_usual(text)
    return may_mean_a_person(heading) and not all(word.islower() or is_usual(word) for word in text.split())


def holds_personal_numbers(heading: str, column: pd.Series) -> bool:
    """Such as telephone numbers under "emergency contact", but not raters 1 and 2."""
    is_doubtful = is_headed_as_staff(heading) or may_mean_a_person(heading) or _OF_REMARKS.search(heading)
    return bool(is_doubtful and (column.abs() >= SMALLEST_LONG_NUMBER).any())


def is_a_category(name: str, column: pd.Series, names: Finder) -> bool:
    """Whether a text column is one, apart from its `rare_values`."""
    values = column.dropna().unique()
    if len(values) > 2 and (2 * len(values) > column.count() or _OF_RELATIVES.match(name)):
        return False
    if any(_may_be_a_person(name, text) for text in values):
        return False
    if holds_dates(name, column) or any(names_somebody(text, names) or _LONG_NUMBER.search(text) for text in values):
        return False
    return 2 * column.isin(rare_values(column)).sum() <= column.count()
