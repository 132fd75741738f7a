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


def _effect_cell(name: str, size: float, low: float, high: float) -> str:
    if pd.isna(size):
        return "–"
    if pd.isna(low):
        return f"{name} = {number(size)}"
    return f"{name} = {number(size)} ({number(low)} to {number(high)})"


def effect_column(rows: pd.DataFrame) -> list[str]:
    """Each row's effect with its interval, as text."""
    effects = rows[["effect", "effect_size", "effect_low", "effect_high"]]
    return [_effect_cell(*row) for row in effects.itertuples(index=False)]


def reference_text(analysis: Analysis) -> str:
    """The reference in use. The main step's results must have `recorded_reference`."""
    recorded = {result.recorded_reference for result in analysis.measured.values()}
    chosen = analysis.settings.reference
    named = f" ({listed(sorted(recorded))})" if chosen == "recorded" and all(recorded) else ""
    label = REFERENCES[chosen]
    return f"Reference: {label[:1].lower()}{label[1:]}{named}."
