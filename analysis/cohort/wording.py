"""Numbers in words, the same on pages, in findings and in methods paragraphs."""

import math

from analysis.methods.statistics import Effect
from analysis.study.text import listed as listed  # messages about files need it too

EMELYANOVA = (
    "Emelyanova E. P. (2024). A modification of recurrence analysis for processing physiological signals. "
    "Thesis summary, Saratov State University. In Russian."
)


def number(value: float, digits: int = 2) -> str:
    """With a true minus sign, no negative zero, and a dash for a missing value."""
    return f"{value:z.{digits}f}".replace("-", "−") if math.isfinite(value) else "–"


def p_number(p_value: float) -> str:
    # Three decimals near the level, so that rounding never moves a value across it.
    return "< 0.001" if p_value < 0.001 else number(p_value, 3 if p_value < 0.1 else 2)


def p_text(p_value: float) -> str:
    return f"p {'' if p_value < 0.001 else '= '}{p_number(p_value)}"


def effect_text(effect: Effect) -> str:
    """Such as "g = 0.82, 95% interval 0.03 to 1.60, p = 0.041", or why there is no test."""
    if math.isnan(effect.p_value):
        return effect.note[:1].lower() + effect.note[1:].rstrip(".")
    size = [f"{effect.name} = {number(effect.size)}"] * math.isfinite(effect.size)
    interval = [f"95% interval {number(effect.low)} to {number(effect.high)}"] * math.isfinite(effect.low)
    return ", ".join([*size, *interval, p_text(effect.p_value)])


def count(n: int, noun: str, plural: str = "") -> str:
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"
