"""A paper's Methods section, for the Word file, the report, the slides and the sheet."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from analysis.analyses.account import testing
from analysis.analyses.account.data import Data
from analysis.analyses.account.naming import Names
from analysis.analyses.account.participants import participants
from analysis.analyses.account.pooling import cleaned_alike, pooled, recorded_alike
from analysis.analyses.account.preprocessing import preprocessing
from analysis.analyses.account.recording import recording, recording_gaps
from analysis.analyses.account.references import cited_in
from analysis.analyses.account.sample import Sample
from analysis.analyses.account.sources import accounted_for, data_of, described, measuring, names_of, summaries
from analysis.analyses.base import Analysis
from analysis.errors import InputError
from analysis.libraries import versions
from analysis.selection.scope import Scope
from analysis.wording import capitalised, in_full

GAP = r"\[To add: [^\]]*\]"  # the pattern of what only the user knows
_GAP = re.compile(f" ?{GAP}")
_BETWEEN_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z])")
_PLACES = {"Participants": -3, "Recording": -2, "Preprocessing": -1, "Statistics": 1, "Software": 2}
_CHECKLIST = "This description follows the COBIDAS-MEEG recommendations (Pernet et al., 2020)."


@dataclass(frozen=True)
class Paragraph:
    heading: str
    text: str

    @property
    def place(self) -> int:
        """It sorts the paragraphs of several sections into a paper's order."""
        return _PLACES.get(self.heading, 0)


@dataclass(frozen=True)
class MethodsSection:
    paragraphs: list[Paragraph]
    references: list[str]  # exactly those that the paragraphs cite, sorted


def _joined(*texts: str) -> str:
    return " ".join(filter(None, texts))


def _preprocessing(everything: Sequence[Data], names: Names) -> str:
    text = names.merged({data.analysis: topics for data in everything if (topics := preprocessing(data))})
    if text and any(data.cleaning is None for data in everything):
        return f"{text} Extreme events had a preprocessing of their own, given below."
    return text


def _own_texts(analyses: Sequence[Analysis], complete: bool) -> dict[Analysis, str]:
    """Of an analysis within another, only the measures that the other takes from it."""
    texts = {}
    for analysis in analyses:
        with suppress(InputError):
            texts[analysis] = analysis.methods()
            for summary in summaries(analysis, wait_for_all=complete):
                texts[summary.analysis] = summary.analysis.measure_methods([one.measure for one in summary.tested])
    return {analysis: texts[analysis] for analysis in described(texts) if texts[analysis]}


def _own_paragraphs(analyses: Sequence[Analysis], names: Names, complete: bool) -> Iterator[Paragraph]:
    """A text that another of the same kind of analysis holds in full is not repeated."""
    texts = _own_texts(analyses, complete)
    sentences = {analysis: set(_BETWEEN_SENTENCES.split(text)) for analysis, text in texts.items()}
    holds_for = defaultdict(list)
    for analysis, own in sentences.items():
        holders = [other for other in texts if other.name == analysis.name and own <= sentences[other]]
        holds_for[texts[max(holders, key=lambda other: len(texts[other]))]].append(analysis)
    said: dict[str, str] = {}  # the headings by their text
    for whole, some in holds_for.items():
        text = whole
        for earlier, heading in said.items():  # as classification holds that of lateralization
            text = text.replace(earlier, f"The measures under “{heading}” were computed as described there.")
        said[whole] = capitalised(names.of(some, texts).removeprefix("the "))
        yield Paragraph(said[whole], text)


def _statistics(analyses: Sequence[Analysis], names: Names, for_a_paper: bool) -> str:
    results = {analysis: testing.tested(analysis) for analysis in analyses}
    tests = names.merged(testing.statistics(results))
    checks = testing.checks(results, with_further=for_a_paper)
    return _joined(*([testing.LEVEL, tests, testing.UNCORRECTED] if tests else []), checks)


def _software(text: str) -> str:
    version = versions()
    libraries = [
        f"MNE-Python {version['mne']} (Gramfort et al., 2013)",
        f"SciPy {version['scipy']} (Virtanen et al., 2020)",
        f"NumPy {version['numpy']}",
    ]
    if "FastICA" in text:
        libraries.append(f"scikit-learn {version['scikit-learn']}")
    return f"The analyses were run in EEG Cohort Explorer {version['eeg-cohort-explorer']}, with {in_full(libraries)}."


def methods_section(analyses: Sequence[Scope], for_a_paper: bool = True) -> MethodsSection:
    """Each thing is said once. A paper marks what only the user knows, as "[To add: …]". Raises Pending."""
    if not (analyses := described(analyses)):
        return MethodsSection([], [])
    sample, names = Sample(accounted_for(analyses)), names_of(analyses, wait_for_all=for_a_paper)
    everything = data_of(sample.analyses)
    recorded = names.merged({data.analysis: recording(data) for data in pooled(everything, sample, recorded_alike)})
    cleaned = _preprocessing(pooled(everything, sample, cleaned_alike), names)
    paragraphs = [
        Paragraph("Participants", participants(sample, names)),
        Paragraph("Recording", _joined(recorded, recording_gaps(everything))),
        Paragraph("Preprocessing", cleaned),
        *_own_paragraphs(analyses, names, complete=for_a_paper),
        Paragraph("Statistics", _joined(_statistics(analyses, names, for_a_paper), testing.REGISTRATION)),
        Paragraph("Software", _joined(_software(cleaned), _CHECKLIST if for_a_paper else "")),
    ]
    references = cited_in(" ".join(paragraph.text for paragraph in paragraphs))
    if not for_a_paper:
        paragraphs = [Paragraph(one.heading, _GAP.sub("", one.text).strip()) for one in paragraphs]
        references = [_GAP.sub("", reference) for reference in references]
    return MethodsSection([paragraph for paragraph in paragraphs if paragraph.text], references)


def preprocessing_of(analysis: Analysis, subject: str) -> str:
    """What was done to one subject's recordings; "" if none of them was usable. Raises Pending."""
    with suppress(InputError):
        return _preprocessing([Data(inner, {subject}) for inner in measuring(analysis)], names_of([analysis]))
    return ""
