"""Sentences and tables that several pages use to report a test."""

from collections.abc import Mapping, Sequence

import pandas as pd

from analysis.cohort.base import Analysis
from analysis.cohort.wording import effect_text, listed, number
from analysis.methods.statistics import Effect
from analysis.study.cleaning.settings import REFERENCES


def sizes(analysis: Analysis) -> str:
    """Such as "n = 20 and 9"."""
    return f"n = {listed(map(str, analysis.counts.values()), most=12)}"


def by_group_text(effects: Mapping[str, Effect]) -> str:
    return "\n".join(f"{group} (n = {e.n}): {effect_text(e)}" for group, e in effects.items())


def ringed_text(channels: Sequence[str], family: str) -> str:
    if not len(channels):
        return f"No electrode differs beyond chance (p < 0.05, corrected for {family})."
    return f"Ringed: {listed(channels, most=12)} (p < 0.05, corrected for {family})."


def effect_column(rows: pd.DataFrame) -> list[str]:
    """Each row's effect with its interval, as text."""
    return [
        f"{name} = {number(size)}" + (f" ({number(low)} to {number(high)})" if pd.notna(low) else "")
        if pd.notna(size)
        else "–"
        for name, size, low, high in rows[["effect", "effect_size", "effect_low", "effect_high"]].itertuples(
            index=False
        )
    ]


def reference_text(analysis: Analysis) -> str:
    """The reference in use. The main step's results must have `recorded_reference`."""
    recorded = {result.recorded_reference for result in analysis.measured.values()}
    chosen = analysis.settings.reference
    named = f" ({listed(sorted(recorded))})" if chosen == "recorded" and all(recorded) else ""
    return f"Reference: {REFERENCES[chosen][:1].lower()}{REFERENCES[chosen][1:]}{named}."
