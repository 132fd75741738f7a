"""A paragraph of a paper's Results, and how it writes its numbers."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from analysis.confounds.claims import Claim
from analysis.inference.paired import Paired
from analysis.methods.statistics import Effect
from analysis.selection.cohort import EVERYONE
from analysis.wording import capitalised, in_full, mean_and_sd, number
from pages.page import Shown
from pages.results.size import with_unit

EFFECT = "Effect (95% CI)"
MEAN = "mean"  # in place of a group's name, for a test against zero
CORRECTED_P = "p, corrected"


@dataclass(frozen=True)
class Passage:
    """Each number in its sentences stands in its tables too, with the same digits."""

    opening: str  # a sentence without its full stop; the numbers of the tables follow it
    sentences: Sequence[str]
    tables: Sequence[Shown]
    claims: Sequence[Claim] = ()  # its findings, the clearest first


def table_of(rows: Sequence[Mapping[str, str]], title: str, note: str) -> Shown:
    """From rows of heading → text. A column in which nobody has anything is left out."""
    table = pd.DataFrame(rows).fillna("")
    table = table.loc[:, (table != "").any()]
    return Shown(table=table, title=title, caption=note, headings={name: name for name in table})


def _spreads(groups: Mapping[str, pd.Series]) -> dict[str, str]:
    """Such as "31.2 (4.1)", by group."""
    described = pd.DataFrame([(own.mean(), own.std()) for own in groups.values()], columns=["mean", "sd"])
    return dict(zip(groups, mean_and_sd(described), strict=True))


def mean_cells(groups: Mapping[str, pd.Series], is_change: bool) -> dict[str, str]:
    """Each group's mean (SD), by the heading of its column."""
    what = "mean change (SD)" if is_change else "mean (SD)"
    if groups.keys() <= {MEAN, Paired.term}:  # everybody is taken together
        return {capitalised(what): text for text in _spreads(groups).values()}
    return {f"{group}: {what}": text for group, text in _spreads(groups).items()}


def means_text(groups: Mapping[str, pd.Series], unit: str) -> str:
    """Such as "patients 31.2 ± 4.1%, controls 42.0 ± 3.0%"."""
    parts = []
    for group, spread in _spreads(groups).items():
        mean, _, sd = spread.removesuffix(")").partition(" (")
        amount = f"{mean} ± {sd}" if len(groups[group]) > 1 else mean
        parts.append(f"{group} {with_unit(amount, unit)}")
    return ", ".join(parts)


def _amount(effect: Effect, value: float) -> str:
    return f"{value:.0%}" if "accuracy" in effect.name else number(value)


def effect_cell(effect: Effect | None) -> str:
    """Such as "g = 0.82 (0.03 to 1.60)"."""
    if effect is None or math.isnan(effect.size):
        return "–"
    size = f"{effect.name} = {_amount(effect, effect.size)}"
    if math.isnan(effect.low):
        return size
    return f"{size} ({_amount(effect, effect.low)} to {_amount(effect, effect.high)})"


def effect_words(effect: Effect) -> str:
    """Such as "g = 0.82, 95% CI 0.03 to 1.60"; "" if it has no size."""
    if math.isnan(effect.size):
        return ""
    size = f"{effect.name} = {_amount(effect, effect.size)}"
    if math.isnan(effect.low):
        return size
    return f"{size}, 95% CI {_amount(effect, effect.low)} to {_amount(effect, effect.high)}"


def in_brackets(*parts: str) -> str:
    return f"({'; '.join(filter(None, parts))})"


def doubted(sentence: str, claims: Iterable[Claim]) -> str:
    """A sentence may be quoted on its own, so one about a confounded finding says so. Raises Pending."""
    if all(check.holds for claim in claims for check in claim.analysis.checks_of(claim)):
        return sentence
    return f"{sentence.removesuffix('.')}, but this is not reliable (see below)."


def groups_text(sizes: Mapping[str, object]) -> str:
    """Such as "patients (n = 20) and controls (n = 9)"."""
    if list(sizes) == [EVERYONE]:
        return "one subject" if str(sizes[EVERYONE]) == "1" else f"{sizes[EVERYONE]} subjects"
    return in_full(f"{group} (n = {n})" for group, n in sizes.items())
