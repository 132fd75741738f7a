"""Saying each thing once, and for which analyses it holds."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from analysis.analyses.base import Analysis
from analysis.selection.scope import Scope
from analysis.wording import in_full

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


def _continued(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


class Names:
    """Several analyses of one kind are numbered, here and in the headings of the Results."""

    def __init__(self, within: Mapping[Analysis, Sequence[Analysis]]) -> None:
        """For each analysis of the document, in its order, those that it takes measures from."""
        self._analyses = list(within)
        self._host = {inner: host for host, own in within.items() for inner in own if inner not in within}

    def number(self, analysis: Scope) -> str:
        """Such as " (2)"; "" for the only one of its kind."""
        siblings: list[Scope] = [other for other in self._analyses if other.name == analysis.name]
        return f" ({siblings.index(analysis) + 1})" if len(siblings) > 1 and analysis in siblings else ""

    def _own(self, analysis: Analysis) -> str:
        title = TITLES[analysis.name]
        if host := self._host.get(analysis):
            return f"{title} in {self._own(host)}"
        return title + self.number(analysis)

    def of(self, some: Collection[Analysis], among: Collection[Analysis]) -> str:
        """A kind goes by its title if all of that kind are meant, and an overview by its own if all within it are."""
        others = [analysis for analysis in among if analysis not in some]
        split_kinds = {analysis.name for analysis in others}
        hosts = {self._host.get(analysis) for analysis in some if analysis.name in split_kinds}
        hosts -= {self._host.get(analysis) for analysis in others}
        names = []
        for analysis in some:
            if (host := self._host.get(analysis)) and host in hosts:
                names.append(self._own(host))
            else:
                names.append(self._own(analysis) if analysis.name in split_kinds else TITLES[analysis.name])
        return in_full(list(dict.fromkeys(names)))

    def merged(self, topics: Mapping[Analysis, Mapping[str, str]]) -> str:
        """From each analysis's sentences by topic. What does not hold for all of them starts with "For …"."""
        sentences, last = [], None
        for topic in dict.fromkeys(topic for own in topics.values() for topic in own):
            holds_for = defaultdict(list)
            for analysis, own in topics.items():
                holds_for[own.get(topic, "")].append(analysis)
            for text, some in holds_for.items():
                if not text:
                    continue
                if len(holds_for) == 1:
                    sentences.append(text)
                elif some == last and len(some) > 1:
                    sentences.append(f"For the same analyses, {_continued(text)}")
                else:
                    sentences.append(f"For {self.of(some, topics)}, {_continued(text)}")
                last = some
        return " ".join(sentences)
