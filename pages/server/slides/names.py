"""How the names in a slide's title and notes follow the codes."""

import hashlib
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any
from urllib.parse import urlsplit

from analysis.errors import InputError
from analysis.lazy import cached_property
from analysis.selection.codes import lasting_code
from analysis.selection.finder import Finder, Found
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.study.decision_store.kinds import Slide
from analysis.study.model import Study
from pages.address import Address
from pages.server.discreet_links import hidden_value
from pages.server.slides.pins import Choice, Pin
from pages.site import HOME, PAGES, page_at

_TAG_LETTERS = "23456789bcdfghjkmnpqrstvwxz"  # they spell no word
_TAG_LENGTH = 4
_TAG = rf"#[{_TAG_LETTERS}]{{{_TAG_LENGTH}}}"


def without_tags(text: str) -> str:
    """Only the field that edits a text needs them."""
    return re.sub(_TAG, "", text)


class Names:
    """A study's names and codes in what users type."""

    def __init__(self, named: Study, coded: PseudonymStudy) -> None:
        self.named = named
        self.coded = coded

    @cached_property
    def lasting_codes(self) -> dict[str, str]:
        """By a recording's code on the screen, the one to store."""
        return {self.coded.pseudonyms[r.file]: lasting_code(r.file) for r in self.named.all_recordings}

    def hidden_in(self, text: str) -> str:
        """With a placeholder of its own for each hidden text."""
        for start, end, placeholder in reversed(self._placeholders(text)):
            text = text[:start] + placeholder + text[end:]
        return text

    def others_hidden_in(self, text: str, own: Collection[str]) -> str:
        """For the program's own sentences, which hold only whole IDs, paths and groups."""
        labels = {label for r in self.named.all_recordings for label in (r.condition, r.session)}
        codes = {**self.coded.label_codes, **self.coded.pseudonyms}
        others = [name for name in codes if name in text and name not in labels]
        names = {name: codes[name] for name in others if len(name) >= (4 if name.isdigit() else 2)}
        return Finder({}, names | {name: name for name in own}).hidden_in(text)

    # Editing

    @cached_property
    def _name_of(self) -> dict[str, str]:
        return {code: name for name, code in {**self.coded.label_codes, **self.coded.pseudonyms}.items()}

    def _tag(self, hidden: str) -> str:
        """It depends on the text, so that no edit changes it, and on the study's path, which codes never show."""
        digest = hashlib.sha256(ascii((str(self.named.root), hidden)).encode()).digest()
        return "#" + "".join(_TAG_LETTERS[byte % len(_TAG_LETTERS)] for byte in digest[:_TAG_LENGTH])

    def _placeholders(self, text: str) -> list[Found]:
        """A code alone stands for the ID. Any other text has a tag too, as in S-3FA2#k7mq and hidden#x2fd."""
        if not text:
            return []
        masked = re.sub(_TAG, lambda tag: "#" * len(tag[0]), text)  # a browser's own slides may hold some
        placeholders = []
        for start, end, stand_in in self.coded.all_that_is_hidden.find(masked):
            tag = "" if self._name_of.get(stand_in) == text[start:end] else self._tag(text[start:end])
            placeholders.append(Found(start, end, stand_in + tag))
        return placeholders

    def _texts(self, pin: Pin) -> Iterator[str]:
        """The slide's own, then all that any slide has had, the latest first."""
        yield from (pin.title, pin.notes)
        for change in reversed(self.named.decisions.history):
            for one in change.decisions:
                if isinstance(one, Slide) and isinstance(one.content, dict):
                    yield from (str(one.content.get(field, "")) for field in ("title", "notes"))

    def _hidden_texts(self, pin: Pin, tags: set[str]) -> dict[str, str]:
        """What these tags stand for, by the whole placeholder."""
        texts: dict[str, str] = {}
        for text in dict.fromkeys(self._texts(pin)):
            if not tags:
                break
            for start, end, placeholder in self._placeholders(text):
                if texts.setdefault(placeholder, text[start:end]) != text[start:end]:
                    raise InputError(
                        "Two hidden words in this text look the same under codes. Show the names, then edit the text."
                    )
            tags = tags - set(re.findall(_TAG, " ".join(texts)))
        return texts

    def rewritten(self, pin: Pin, field: str, typed: str) -> str:
        """The text to store when its coded form has been edited. Every placeholder that is left keeps its words.

        So does one that is moved, even if the text is saved between the cut and the paste.
        """
        if typed == self.hidden_in(old := getattr(pin, field)):
            return old
        ids = {code: name for code, name in self._name_of.items() if code in typed and self.hidden_in(name) == code}
        texts = ids | self._hidden_texts(pin, set(re.findall(_TAG, typed)))
        if not texts:
            return typed
        longest_first = "|".join(map(re.escape, sorted(texts, key=len, reverse=True)))
        for match in reversed(list(re.finditer(longest_first, typed))):
            typed = _set_apart(typed[: match.start()], texts[match[0]], typed[match.end() :])
        return typed

    # What a browser may keep

    def _hidden_setting(self, name: str, value: Any) -> Any:
        if isinstance(value, list):
            return [self._hidden_setting(name, item) for item in value]
        return hidden_value(name, value, self.coded) if isinstance(value, str) else value

    def _hidden_choice(self, choice: Choice) -> Choice:
        """Its subject and file are codes already. An event or a group may be named after somebody."""
        thing = choice.thing
        name, level, *groups = self._hidden_setting("event", [thing.name, thing.level, *thing.groups])
        return choice.model_copy(update={"thing": replace(thing, name=name, level=level, groups=tuple(groups))})

    def hidden_pin(self, pin: Pin) -> Pin:
        """It is drawn under codes as the pin itself is."""
        url = urlsplit(pin.link)
        address = Address.parse(page_at(url.path) or HOME, url.query)
        parameters = tuple((name, self._hidden_setting(name, value)) for name, value in address.parameters)
        settings = {name for page in PAGES for name in page.analysis.model.model_fields}
        defaults = {
            table: {name: self._hidden_setting(name, value) for name, value in values.items() if name in settings}
            for table, values in pin.defaults.items()
            if table in ("cohort", "cleaning", *(page.analysis.name for page in PAGES))
        }
        link = pin.link if parameters == address.parameters else str(Address(address.page, parameters))
        typed = {"title": self.hidden_in(pin.title), "notes": self.hidden_in(pin.notes)}
        choices = {
            "settings": list(map(self._hidden_choice, pin.settings)),
            "chosen": pin.chosen and list(map(self._hidden_choice, pin.chosen)),
        }
        return pin.model_copy(update={"link": link, "defaults": defaults, **choices, **typed})


def _set_apart(head: str, name: str, tail: str) -> str:
    """A name that ran into the next word would no longer be found, and so would show."""
    head += " " if head[-1:].isalnum() else ""
    return f"{head}{name} {tail}" if tail[:1].isalnum() else f"{head}{name}{tail}"
