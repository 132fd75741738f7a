"""How the names in a slide's title and notes follow the codes."""

import datetime
import difflib
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlsplit

from analysis.lazy import cached_property
from analysis.selection.codes import lasting_code
from analysis.selection.finder import HIDDEN, Finder
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.study.decision_store.kinds import Slide
from analysis.study.model import Study
from pages.address import Address
from pages.server.discreet_links import hidden_value
from pages.server.slides.pins import Choice, Pin
from pages.site import HOME, PAGES, page_at

ONE_SITTING = datetime.timedelta(minutes=10)  # within it, a stand-in that is deleted and comes back is the same one


@dataclass(frozen=True)
class _Word:
    shown: str  # under codes
    start: int
    end: int
    name: str = ""  # what the text really has there, if codes hide that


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
        return self.coded.all_that_is_hidden.hidden_in(text) if text else text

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

    def _words(self, text: str, stand_ins: re.Pattern[str]) -> list[_Word]:
        """A stand-in is a word of its own even where the next one is being typed up against it."""
        words, start = [], 0
        for found in [*self.coded.all_that_is_hidden.find(text), None]:
            for match in stand_ins.finditer(text, start, found.start if found else len(text)):
                words.append(_Word(match[0], *match.span()))
            if found:
                words.append(_Word(found.stand_in, found.start, found.end, text[found.start : found.end]))
                start = found.end
        return words

    def _earlier_texts(self, pin: Pin, field: str) -> Iterator[str]:
        """Those of this sitting and the one that it began with, the latest first."""
        since = datetime.datetime.now(datetime.UTC) - ONE_SITTING
        for change in reversed(self.named.decisions.history):
            for one in change.decisions:
                if isinstance(one, Slide) and one.name == pin.name and isinstance(one.content, dict):
                    yield str(one.content.get(field, ""))
                    if change.time < since:
                        return

    def _deleted_names(self, pin: Pin, field: str, kept: Counter[str]) -> Iterator[tuple[str, str]]:
        """Each stand-in that the text has had and has no more, with its name."""
        seen = Counter(kept)
        for text in (getattr(pin, field), *self._earlier_texts(pin, field)):
            own = Counter[str]()
            for start, end, stand_in in self.coded.all_that_is_hidden.find(text):
                own[name := text[start:end]] += 1
                if own[name] > seen[name]:
                    seen[name] += 1
                    yield stand_in, name

    def rewritten(self, pin: Pin, field: str, typed: str) -> str:
        """The text to store when its coded form has been edited. Every stand-in that is left keeps its name.

        So does one that is moved, even if the text is saved between the cut and the paste.
        """
        old = getattr(pin, field)
        if typed == self.hidden_in(old):
            return old
        codes = sorted((code for code in (HIDDEN, *self._name_of) if code in typed or code in old), key=len)
        stand_in = "|".join(map(re.escape, [*codes[::-1], HIDDEN]))
        pattern = re.compile(rf"{stand_in}|(?:(?!{stand_in})\w)+|[^\w\s]")
        before, after = self._words(old, pattern), self._words(typed, pattern)
        same = _same_words(before, after)

        names = {at: was.name for at, was in same.items() if was.name and not after[at].name}
        new = [at for at, word in enumerate(after) if word.shown in codes and not word.name and at not in same]
        if new:
            kept = Counter([*names.values(), *(word.name for word in after)])
            deleted = list(self._deleted_names(pin, field, kept))
            for at in new:
                shown = after[at].shown
                if earlier := next((one for one in deleted if one[0] == shown), None):
                    deleted.remove(earlier)
                    names[at] = earlier[1]
                elif shown in self._name_of and self.hidden_in(self._name_of[shown]) == shown:
                    names[at] = self._name_of[shown]
        for at in sorted(names, reverse=True):
            typed = _set_apart(typed[: after[at].start], names[at], typed[after[at].end :])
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


def _same_words(before: Sequence[_Word], after: Sequence[_Word]) -> dict[int, _Word]:
    """By their place after an edit, the words that were there before."""
    matcher = difflib.SequenceMatcher(None, [w.shown for w in before], [w.shown for w in after], autojunk=False)
    return {new + n: before[old + n] for old, new, size in matcher.get_matching_blocks() for n in range(size)}


def _set_apart(head: str, name: str, tail: str) -> str:
    """A name that ran into the next word would no longer be found, and so would show."""
    head += " " if head[-1:].isalnum() else ""
    return f"{head}{name} {tail}" if tail[:1].isalnum() else f"{head}{name}{tail}"
