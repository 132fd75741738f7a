"""A report states each confound once. Its headlines and figures only point there."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from analysis.confounds.caveats import Caveat
from analysis.wording import listed

_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


@dataclass(frozen=True)
class Entry:
    number: int
    cause: str
    seen: str  # what its pages say alike
    pages: Sequence[tuple[str, str]]  # the titles of some pages, and what fails there


def _entry(number: int, cause: str, titles_by_text: dict[str, dict[str, None]]) -> Entry:
    sentences = {text: _SENTENCE_END.split(text) for text in titles_by_text}
    said = Counter(sentence for own in sentences.values() for sentence in dict.fromkeys(own))
    # A text opens with what was seen in the recordings, and ends with what becomes of the finding.
    seen = dict.fromkeys(one for own in sentences.values() for one in own[:-1] if said[one] > 1 or len(sentences) == 1)
    pages = [
        (listed(titles, most=len(titles)), " ".join(one for one in sentences[text] if one not in seen))
        for text, titles in titles_by_text.items()
    ]
    return Entry(number, cause, " ".join(seen), pages)


def entries(found: Iterable[tuple[str, Caveat]]) -> dict[str, Entry]:
    """By cause, from each confound with the title of its page."""
    by_cause: dict[str, dict[str, dict[str, None]]] = {}
    for title, caveat in found:
        by_cause.setdefault(caveat.confound, {}).setdefault(caveat.text, {})[title] = None
    return {cause: _entry(number, cause, own) for number, (cause, own) in enumerate(by_cause.items(), start=1)}
