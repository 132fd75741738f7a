"""The line under a headline: how large an effect is, in its measure's own unit."""

import math
from collections.abc import Mapping

import pandas as pd

from analysis.inference.course import BETWEEN
from analysis.inference.result import Result
from analysis.measures.measure import Measure
from analysis.wording import amounts, capitalised, listed, number


def with_unit(amount: str, unit: str) -> str:
    """Such as "31%" or "9.4 Hz"."""
    return f"{amount}%" if unit == "%" else f"{amount} {unit}".strip()


def unit_of_change(measure: Measure) -> str:
    return "percentage points" if measure.unit == "%" else measure.unit


def with_sign(amount: str) -> str:
    return f"+{amount}" if amount[0].isdigit() and amount.strip("0.") else amount


def means_against(sides: Mapping[str, pd.Series], unit: str, signed: bool = False) -> str:
    """Such as "1.2 µV in patients against 4.5 µV in controls". The keys follow the numbers."""
    sides = {side: own for side, own in sides.items() if len(own)}
    spread = pd.Series([own.std() for own in sides.values()]).max()
    means = amounts([own.mean() for own in sides.values()], spread)
    if signed:
        means = [with_sign(mean) for mean in means]
    parts = [f"{with_unit(mean, unit)} {side}".strip() for side, mean in zip(sides, means, strict=True)]
    return " against ".join(parts) if len(parts) == 2 else listed(parts, most=12)


def _correlation(result: Result, row: pd.Series, what: str) -> str:
    (effect,) = result.question.effects(result.wide[[row.name]])
    within = " within the groups" if len(result.groups) > 1 else ""
    interval = f" (95% CI {number(effect.low)} to {number(effect.high)})" if math.isfinite(effect.low) else ""
    return f"rank correlation{within}, for {what}: ρ = {number(row['difference'])}{interval}."


def _size(result: Result, row: pd.Series) -> str:
    measure = result.of[row["measure"]].measure
    what = f"{measure.title} at {row['feature']}" if result.feature else measure.title
    if result.levels:
        what = f"change to “{result.level}” in {what}" if result.n_levels > 1 else f"change in {what}"
    if result.is_correlation:
        return _correlation(result, row, f"the {what}" if result.levels else what)
    values = result.wide[row.name].dropna()
    sides = {f"in {group}": own for group, own in result.question.split(values).items()}
    if not result.levels:
        means = means_against(sides, measure.unit)
    elif result.term == BETWEEN:
        means = means_against(sides, unit_of_change(measure), signed=True)
    else:
        means = means_against({"": pd.concat(sides.values())}, unit_of_change(measure), signed=True)
    mean = "average" if "mean" in what.split() else "mean"  # as in "P300 mean amplitude"
    adjusted = ", before adjusting" if result.question.adjusted_for else ""
    return f"{mean} {what}{adjusted}: {means}."


def size_text(result: Result, row: pd.Series) -> str:
    """Of one row of `tests`, such as "Mean theta power at Cz: 31% in patients against 42% in controls."."""
    return capitalised(_size(result, row))


def headline_size(result: Result) -> str:
    """Of the clearest row. A headline without a finding names no row, so this says why it is that one."""
    if result.clear.empty and len(result.tested) > 1:
        return f"Closest to significance: {_size(result, result.clearest)}"
    return size_text(result, result.clearest)
