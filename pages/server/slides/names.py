"""How the names in a slide's title and notes follow the codes."""

import re
from collections.abc import Container, Iterator, Mapping

from analysis.lazy import cached_property
from analysis.selection.codes import lasting_code
from analysis.selection.hidden_decisions import HIDDEN
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.study.model import Study


def _swapped(text: str, swaps: Mapping[str, str]) -> str:
    """Replace whole words, in whichever case they are typed."""
    lowered = {old.lower(): new for old, new in swaps.items() if old.lower() in text.lower()}
    if not lowered:
        return text
    longest_first = sorted(lowered, key=len, reverse=True)
    words = re.compile(rf"(?<!\w)({'|'.join(map(re.escape, longest_first))})(?!\w)", re.I)
    return words.sub(lambda match: lowered.get(match[0].lower(), match[0]), text)


def _could_be_a_name(text: str) -> bool:
    """In a sentence, "1" and "A" are hardly ever the subjects of these names."""
    return len(text) >= (4 if text.isdigit() else 2)


class Names:
    """A study's names and codes in what users type."""

    def __init__(self, named: Study, coded: PseudonymStudy) -> None:
        self.named = named
        self.coded = coded

    @property
    def _former(self) -> dict[str, str]:
        return {old: name for old, name in self.named.decisions.former_names.items() if name in self.coded.pseudonyms}

    @property
    def _ever_named(self) -> Iterator[str]:
        for change in self.named.decisions.history:
            for file, owned in change.noted.items():
                yield from (file, owned.subject) if owned else ()

    @cached_property
    def lasting_codes(self) -> dict[str, str]:
        """By a recording's code on the screen, the one to store."""
        return {self.coded.pseudonyms[r.file]: lasting_code(r.file) for r in self.named.all_recordings}

    @cached_property
    def _code_of(self) -> dict[str, str]:
        """By the names of subjects and files, and by what one person alone has in a column that codes hide."""
        people = self.named.all_participants
        hidden = people.drop(columns=self.coded.all_participants.columns)
        code_of = dict.fromkeys(self._ever_named, HIDDEN)  # someone who has left the study has no code
        for _, column in hidden.items():
            for subject, value in column.drop_duplicates(keep=False).items():
                if isinstance(value, str):
                    code_of[value] = self.coded.pseudonyms[str(subject)]
        groups = zip(people["group"].dropna(), self.coded.all_participants["group"].dropna(), strict=True)
        code_of |= {name: code for name, code in groups if name != code}  # a folder that may be one person's
        code_of |= {old: self.coded.pseudonyms[name] for old, name in self._former.items()}
        code_of |= self.coded.pseudonyms
        return {name: code for name, code in code_of.items() if _could_be_a_name(name)}

    def hidden_in(self, text: str, but: Container[str] = ()) -> str:
        codes = {name: code for name, code in self._code_of.items() if name not in but} if but else self._code_of
        return _swapped(text, codes) if text else text

    def restored_in(self, text: str) -> str:
        return _swapped(text, {code: name for name, code in self.coded.pseudonyms.items()})
