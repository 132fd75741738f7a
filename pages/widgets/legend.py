"""A card's legend for a journal: one paragraph that stands without the page around it."""

import re

from analysis.analyses.base import Analysis
from analysis.export import office_text
from pages.page import Card, Shown
from pages.widgets.card import marked_confounds, who
from pages.widgets.confounds import causes

_SENTENCE_END = re.compile(r"(?<=[.?!])(?<!\bal\.)(?<!a\.u\.) +|(?<=[.?!]”) +")
# Words about the screen, and advice to whoever sits at it.
_FOR_THE_USER = re.compile(
    r"\b(you|your|click\w*|drag|hover|(un)?ticks?|(un)?ticked|pages?|cards?|downloads?|cursor|screen|preset|Set up)\b"
    r"|\bset(ting)? “|\bunder “|\bWith “|\bGroups picks\b|\b(in the|first) table\b|\bline below\b|\bbelow use\b"
    r"|\bat the top\b|\bcheck them\b|\bone to quote\b|\bso (read|add|compare their)\b|\btrust the mean\b"
    r"|^(Set|Fix|Narrow|Choose|Check|Quote|Pick)\b|^mne\."
)
_LEANS_ON_THE_LAST = re.compile(r"(It|Its|They|Their|That|Those|These|Both|So)\b")
_PLAIN_WORDS = re.compile(r"\b(an?|the|is|are|of|in|on|its?|their|each|every|one|and|with|as|that|to|by|at|for|has)\b")
_SAME_WORDS = {
    "dot": "point",
    "mark": "point",
    "ringed": "ring",
    "shaded": "band",
    "square": "bar",
    "people": "subject",
}
_REPEATS = 0.75  # the share of a sentence's words that makes it a repetition, if the caption has them too


def _sentences(text: str) -> list[str]:
    found = [part.strip() for line in text.splitlines() for part in _SENTENCE_END.split(line)]
    return [part if part.rstrip("”").endswith((".", "?", "!")) else f"{part}." for part in found if part]


def _words(text: str) -> set[str]:
    words = re.findall(r"[\w'%]+", _PLAIN_WORDS.sub("", text.lower()))
    stems = (word.removesuffix("'s").removesuffix("s") for word in words)
    return {_SAME_WORDS.get(stem, stem) for stem in stems} - {"group"}


def _explanation(help_text: str, said: str) -> list[str]:
    """The sentences of a card's help that a reader of the paper needs, and that the caption does not say."""
    kept, known = [], _words(said)
    follows_advice = False
    for sentence in _sentences(help_text):
        follows_advice = bool(_FOR_THE_USER.search(sentence) or (follows_advice and _LEANS_ON_THE_LAST.match(sentence)))
        words = _words(sentence)
        if not follows_advice and len(words & known) < _REPEATS * len(words):
            kept.append(sentence)
    return kept


def _people(analysis: Analysis, shown: Shown) -> str:
    """Such as "Data: patients (n = 20), controls (n = 9); eyes closed; tests adjusted for age."."""
    parts = [part for part in who(analysis, shown, confounded=False).split(" · ") if part not in ("", "simulated data")]
    return f"Data: {'; '.join(parts)}." if parts else ""


def legend(analysis: Analysis, card: Card, shown: Shown) -> str:
    """The title, what is drawn, what the marks mean, who is in it, and every confound. Raises Pending."""
    title = _sentences(shown.title or card.title)
    caption = _sentences(shown.caption)
    confounds = marked_confounds(analysis, shown)
    parts = [
        *title,
        *caption,
        *_explanation(card.help, " ".join(caption)),
        _people(analysis, shown),
        *_sentences(shown.warning),
        f"Not reliable: confounded by {causes(confounds)}." if confounds else "",
        *dict.fromkeys(caveat.text for caveat in confounds),
        "The data are simulated." if analysis.study.simulated else "",
    ]
    return " ".join(office_text(" ".join(parts)).split())
