"""A paper's Methods section, for the report, the slides, the sheet and the Word file."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.analyses.base import Analysis
from analysis.analyses.methods_text import cleaning_text, statistics_text
from analysis.errors import InputError
from analysis.selection.scope import Scope
from analysis.study.cleaning.settings import Cleaning


@dataclass(frozen=True)
class Paragraph:
    heading: str
    text: str


@dataclass(frozen=True)
class MethodsSection:
    paragraphs: list[Paragraph]
    references: list[str]  # exactly those that the paragraphs cite, sorted


def methods_section(analyses: Sequence[Scope]) -> MethodsSection:
    """Each thing is said once. Raises Pending."""
    own, served = [], []
    for analysis in analyses:
        with contextlib.suppress(InputError):
            if isinstance(analysis, Analysis) and (text := analysis.methods()):
                own.append(Paragraph(analysis.name.capitalize(), text))
                served.append(analysis)
    cleaned = [Paragraph("Preprocessing", cleaning_text(one)) for one in served if isinstance(one.settings, Cleaning)]
    tests = [Paragraph("Statistics", statistics_text(served))] if served else []
    references = sorted({source for analysis in served for source in analysis.cited})
    return MethodsSection(list(dict.fromkeys([*cleaned, *own, *tests])), references)
