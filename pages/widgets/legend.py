"""A card's legend for a journal: one paragraph that stands without the page around it."""

import re
from collections.abc import Sequence

from analysis.analyses.base import Analysis
from analysis.confounds.caveats import Caveat
from analysis.export import office_text
from pages.figures.style import DIVERGING
from pages.page import Card, Shown
from pages.widgets.card import marked_confounds, who
from pages.widgets.confounds import causes

_SENTENCE_END = re.compile(r"(?<=[.?!])(?<!\bal\.)(?<!a\.u\.) +|(?<=[.?!]”) +")

# Captions and confounds hold findings and users' words, so they lose only these.
_POINTS_AT_THE_SCREEN = re.compile(
    r"The (Cohort|Classification|Extreme events) page |Review shows |Each page checks |Look at it in Review"
    r"|The headline |If you know that delay"
)
_REWORDED = {
    ", which is on view": "",
    "; the download says why": "",
    ", as selected on the Coupling page": "",
    "; that study's own Classification page says why": "",
    "the rest of this page": "the other measures of this analysis",
    " in the headline": "",
    "the headline's model": "the main model",
    "the Overview": "the overview",
}

# A card's help also loses its advice to whoever sits at the screen.
_FOR_THE_USER = re.compile(
    r"\b(you|your|(un)?ticks?|(un)?ticked|pages?|cards?|downloads?|cursor|preset|Set up)\b"
    r"|\b(set|setting|under|With) “|\b(in the|first) table\b|\bline below\b|\bat the top\b"
    r"|\bcheck them\b|\bone to quote\b|\bso read\b|\btrust the mean\b|^(Set|Fix|Choose|Check|Quote)\b"
)
_LEANS_ON_THE_LAST = re.compile(r"(It|Its|They|Their|That|Those|These|Both|So)\b")
_PLAIN_WORDS = re.compile(r"\b(an?|the|is|are|of|in|on|its?|their|each|every|one|and|with|as|that|to|by|at|for|has)\b")
_SAME_WORDS = {"mark": "point", "ringed": "ring", "shaded": "band", "square": "bar", "people": "subject"}
_REPEATS = 0.75  # a sentence is a repetition if the caption has this share of its words


def _sentences(text: str) -> list[str]:
    """Those of a text that is not about the screen. Each line ends as a sentence does."""
    for words, instead in _REWORDED.items():
        text = text.replace(words, instead)
    parts = [part.strip() for line in text.splitlines() for part in _SENTENCE_END.split(line)]
    kept = [part for part in parts if part and not _POINTS_AT_THE_SCREEN.match(part)]
    return [part if part.rstrip("”").endswith((".", "?", "!", ":")) else f"{part}." for part in kept]


def _words(text: str) -> set[str]:
    words = re.findall(r"[\w'%]+", _PLAIN_WORDS.sub("", text.lower()))
    stems = (word.removesuffix("'s").removesuffix("s") for word in words)
    return {_SAME_WORDS.get(stem, stem) for stem in stems} - {"group"}


def _from_help(card: Card, caption: str) -> list[str]:
    """The sentences of the help that a reader of the paper needs, and that the caption does not say."""
    kept, known = [], _words(caption)
    is_advice = False
    for sentence in _sentences(card.help):
        is_advice = bool(_FOR_THE_USER.search(sentence) or (is_advice and _LEANS_ON_THE_LAST.match(sentence)))
        words = _words(sentence)
        if not is_advice and len(words & known) < _REPEATS * len(words):
            kept.append(sentence)
    return kept


def _is_unsigned(shown: Shown) -> bool:
    """As the maps among three groups are, which show F and have no red."""
    scales = [trace["colorscale"] for trace in (shown.figure or {}).get("data", ()) if "colorscale" in trace]
    return bool(scales) and DIVERGING not in scales


def _description(card: Card, shown: Shown) -> list[str]:
    if shown.figure is None and shown.table is None:  # there are no marks to explain
        return _sentences(shown.caption)
    if card.legend:
        before, _, after = map(_sentences, card.legend.partition("{caption}"))
    else:
        before, after = [], _from_help(card, shown.caption)
    if _is_unsigned(shown):
        after = [sentence for sentence in after if not sentence.startswith("Red is")]
    return [*before, *_sentences(shown.caption), *after]


def _people(analysis: Analysis, shown: Shown) -> str:
    """Such as "Data: patients (n = 20), controls (n = 9); eyes closed; tests adjusted for age."."""
    parts = [part for part in who(analysis, shown, confounded=False).split(" · ") if part not in ("", "simulated data")]
    return f"Data: {'; '.join(parts)}." if parts else ""


def in_full(confounds: Sequence[Caveat]) -> list[str]:
    """Several may open with the same difference between the groups, which is said once."""
    said = [f"Not reliable: confounded by {causes(confounds)}."] if confounds else []
    for caveat in confounds:
        sentences = _sentences(caveat.text)
        while sentences and sentences[0] in said:
            del sentences[0]
        said += sentences
    return said


def legend(analysis: Analysis, card: Card, shown: Shown) -> str:
    """The title, what is drawn, what the marks mean, who is in it, and every confound. Raises Pending."""
    title = shown.title or card.title
    confounds = in_full(marked_confounds(analysis, shown))
    parts = [
        title if title.endswith((".", "?")) else f"{title}.",
        *_description(card, shown),
        _people(analysis, shown),
        *(sentence for sentence in _sentences(shown.warning) if sentence not in confounds),
        *confounds,
        "The data are simulated." if analysis.study.simulated else "",
    ]
    return " ".join(office_text(" ".join(parts)).split())
