"""Saying each thing once, and for which analyses it holds."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from analysis.analyses.account.tally import in_full
from analysis.analyses.base import Analysis
from analysis.settings import describe

TITLES = {  # of the analyses that the Methods describe, in a paper's order
    "quality": "data quality",
    "overview": "the overview of measures",
    "rhythms": "rhythms",
    "lateralization": "lateralization",
    "coupling": "coupling",
    "evoked": "evoked responses",
    "extremes": "extreme events",
    "classification": "classification",
    "explore": "the exploration",
    "subject": "single subjects",
}
_NAME_PEOPLE = {"subject", "exclude", "exclude_files", "guests", "page_settings"}  # so these are never spelled out
MOST_SETTINGS = 3  # in a name


def _value(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ", ".join(value) or "none"
    return f"{value:g}" if isinstance(value, float) else str(value or "none")


def _in_force(analysis: Analysis) -> dict[str, object]:
    return dict(analysis.settings) | {"condition": analysis.condition, "session": analysis.session}


def _variant(analysis: Analysis, siblings: Sequence[Analysis]) -> str:
    """What tells it from the others of its kind: a few settings, or else a number."""
    own, fields = _in_force(analysis), analysis.model.model_fields
    differing = [name for name in own if any(_in_force(other)[name] != own[name] for other in siblings)]
    if not 0 < len(differing) <= MOST_SETTINGS or _NAME_PEOPLE.intersection(differing):
        return f"analysis {siblings.index(analysis) + 1}"
    return "; ".join(f"{describe(fields[name]).title.lower()}: {_value(own[name])}" for name in differing)


def named(some: Collection[Analysis], among: Collection[Analysis]) -> list[str]:
    """A kind of analysis goes by its title if all of that kind are meant."""
    names = []
    for analysis in some:
        siblings = [other for other in among if other.name == analysis.name]
        title = TITLES[analysis.name]
        names.append(title if set(siblings) <= set(some) else f"{title} ({_variant(analysis, siblings)})")
    return list(dict.fromkeys(names))


def _continued(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def merged(topics: Mapping[Analysis, Mapping[str, str]]) -> str:
    """From each analysis's sentences by topic. What does not hold for all of them starts with "For …"."""
    sentences = []
    for topic in dict.fromkeys(topic for own in topics.values() for topic in own):
        holds_for = defaultdict(list)
        for analysis, own in topics.items():
            holds_for[own.get(topic, "")].append(analysis)
        for text, some in holds_for.items():
            if text and len(holds_for) > 1:
                sentences.append(f"For {in_full(named(some, topics))}, {_continued(text)}")
            elif text:
                sentences.append(text)
    return " ".join(sentences)
