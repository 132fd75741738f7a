"""The Overview's one sentence."""

from collections import defaultdict

from analysis.analyses.overview.tables import Overview
from analysis.errors import CannotServe
from analysis.measures.registry import MEASURING
from analysis.settings import Settings
from analysis.wording import count, listed, number
from pages.overview.cards import drawn_effects
from pages.page import Finding
from pages.results.sentences import counted_finding


def _left_open(analysis: Overview) -> str:
    effects = drawn_effects(analysis)
    bounds = effects[["effect_low", "effect_high"]].abs().max(axis=1).dropna()
    if bounds.empty:
        return ""
    largest = number(bounds.median(), 1)
    return f"In half of the measures, the study cannot rule out a difference as large as g = {largest}."


def analysed(analysis: Overview) -> str:
    """Each page's measures may come from a condition of its own."""
    pages = defaultdict(list)
    for page, summary in analysis.given.items():
        first = summary.tested[0]
        pages[first.condition or "all conditions"].append(MEASURING[page])
    sessions = dict.fromkeys(summary.tested[0].session for summary in analysis.given.values())
    parts = [f"{name} ({listed(titles)})" if len(pages) > 1 else name for name, titles in pages.items()]
    if not analysis.choice.conditions or analysis.choice.follows_conditions:
        parts = []
    parts += [f"session “{session}”" for session in sessions if session and not analysis.choice.follows_sessions]
    return f"Analysed: {'; '.join(parts)}." if parts else ""


def finding(analysis: Overview, _: Settings) -> Finding:
    result = analysis.answer
    try:
        found = counted_finding(result)
    except CannotServe as reason:
        about = f"{count(len(result.values), 'measure')} of {count(len(analysis.wide), 'subject')}"
        without = "a test" if len(result.groups) > 1 else "a comparison of groups"
        return Finding(f"{about}, without {without}.", str(reason)).noting(analysed(analysis))
    return found.noting("" if len(result.clear) else _left_open(analysis), analysed(analysis))
