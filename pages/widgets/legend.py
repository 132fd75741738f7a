"""A card's legend for a journal: one paragraph that stands without the page around it."""

import re
from collections.abc import Sequence

from analysis.analyses.base import Analysis
from analysis.confounds.caveats import Caveat
from analysis.export import office_text
from analysis.selection.cohort import sessions
from analysis.selection.sessions import EVERY, FIRST
from analysis.study.column_info import column_label
from analysis.wording import in_full
from pages.page import Card, Shown
from pages.widgets.card import filters_of, how_tested, marked_confounds, sizes_of, when_of
from pages.widgets.confounds import causes

_SENTENCE_END = re.compile(r"(?<=[.?!])(?<!\bal\.)(?<!a\.u\.) +|(?<=[.?!]”) +")

# Captions and confounds hold findings and users' words, so they lose only these.
_POINTS_AT_THE_SCREEN = re.compile(
    r"The (Cohort|Classification|Extreme events) page |Review shows |Each page checks |Look at it in Review"
    r"|The headline |If you know that delay|You can \w+ them on the Cohort page"
)
_REWORDED = {
    "; the download says why": "",
    ", as selected on the Coupling page": "",
    "; that study's own Classification page says why": "",
    "the rest of this page": "the other measures of this analysis",
    "the headline's model": "the main model",
    "the Overview": "the overview",
    "your own choice of ": "",
}

# A card's help also loses its advice to whoever sits at the screen.
_FOR_THE_USER = re.compile(
    r"\b(you|your|(un)?ticks?|(un)?ticked|pages?|cards?|downloads?|cursor|preset|Set up)\b"
    r"|\b(set|setting|under|With) “|\b(in the|first) table\b|\bat the top\b"
    r"|\bcheck them\b|\bone to quote\b|\bso read\b|^(Set|Fix|Choose|Check|Quote)\b"
)
_LEANS_ON_THE_LAST = re.compile(r"(It|Its|They|Their|That|Those|These|Both|So)\b")
_PLAIN_WORDS = re.compile(r"\b(an?|the|is|are|of|in|on|its?|their|each|every|one|and|with|as|that|to|by|at|for|has)\b")
_SAME_WORDS = {"mark": "point", "circled": "circle", "shaded": "band", "square": "bar", "people": "subject"}
_ANY_SESSION = {FIRST: "each subject's first session", EVERY: "all of a subject's sessions"}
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


def _description(card: Card, shown: Shown, title: str) -> list[str]:
    if shown.figure is None and shown.table is None:  # there are no marks to explain
        return _sentences(shown.caption)
    if card.legend:
        before, _, after = map(_sentences, card.legend.partition("{caption}"))
    else:
        before, after = [], _from_help(card, f"{shown.caption} {shown.legend}")
    caption = [sentence for sentence in _sentences(shown.caption) if not title.startswith(sentence.rstrip("."))]
    return [*before, *caption, *_sentences(shown.legend), *after]


def _states(analysis: Analysis, when: Sequence[str]) -> tuple[str, list[str]]:
    """Such as "in the condition “rest” and in the sessions “V1” and “V2”"; and the texts that name neither."""
    known = {"condition": {*analysis.choice.conditions, analysis.condition}, "session": set(sessions(analysis.study))}
    named: dict[str, list[str]] = {noun: [] for noun in known}
    unnamed, others = [], []
    for text in filter(None, when):
        names = text.split(" → ")
        if noun := next((noun for noun, own in known.items() if own.issuperset(names)), ""):
            named[noun] += [f"“{name}”" for name in names]
        elif text in _ANY_SESSION:
            unnamed.append(_ANY_SESSION[text])
        else:
            others.append(text)
    parts = [
        f"the {noun if len(names) == 1 else f'{noun}s'} {in_full(names)}" for noun, names in named.items() if names
    ]
    return " and ".join(f"in {part}" for part in [*parts, *unnamed]), others


def _people(analysis: Analysis, shown: Shown) -> str:
    """Such as "Data: patients (n = 20) and controls (n = 9), in the condition “rest”; tests adjusted for age.".

    It does not count who was left out: the flow of subjects does.
    """
    selection = []
    if shown.who is None or (shown.who and shown.sizes):
        sizes = sizes_of(analysis, shown)
        people, when = in_full(sizes), when_of(analysis, shown)
        if (column := analysis.cohort.column) not in ("", "group") and len(analysis.cohort.all_groups) > 1:
            selection.append(f"grouped by {column_label(analysis.study.columns, column)}")
        selection += [f"only those with {text}" for text in filters_of(analysis)]
    else:
        people, *when = shown.who.split(" · ")
    states, others = _states(analysis, when)
    clauses = [
        ", ".join(filter(None, [people, *others, states])),
        *selection,
        *how_tested(analysis, shown, bool(people)),
    ]
    return f"Data: {'; '.join(filter(None, clauses))}." if any(clauses) else ""


def title_of(card: Card, shown: Shown) -> str:
    """A figure's names what it shows, which on screen the page does."""
    on_screen = shown.title or card.title
    if shown.figure is None:
        return on_screen
    return shown.legend_title or card.legend_title.replace("{title}", on_screen)


def confounds_in_full(confounds: Sequence[Caveat]) -> list[str]:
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
    title = title_of(card, shown)
    confounds = confounds_in_full(marked_confounds(analysis, shown))
    parts = [
        title if title.endswith((".", "?")) else f"{title}.",
        *_description(card, shown, title),
        _people(analysis, shown),
        *(sentence for sentence in _sentences(shown.warning) if sentence not in confounds),
        *confounds,
        "The data are simulated." if analysis.study.simulated else "",
    ]
    return " ".join(office_text(" ".join(parts)).split())
