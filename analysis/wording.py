"""Numbers in words, the same on pages, in findings and in methods paragraphs."""

import math
from collections.abc import Iterable, Sequence

import pandas as pd

from analysis.methods.statistics import ALPHA, Effect
from analysis.study.text import capitalised as capitalised
from analysis.study.text import listed as listed  # messages about files need it too

SMALLEST_P = 0.001  # that is written out


def number(value: float, digits: int = 2) -> str:
    """With a true minus sign, no negative zero, and a dash for a missing value."""
    return f"{value:z.{digits}f}".replace("-", "−") if math.isfinite(value) else "–"


def ms(seconds: float) -> str:
    return f"{number(1000 * seconds, 0)} ms"


def ms_span(start: float, end: float) -> str:
    """Such as "250–500 ms", from seconds. A dash beside a minus sign would be misread."""
    between = "–" if start >= 0 else " to "
    return f"{number(1000 * start, 0)}{between}{ms(end)}"


def amounts(values: Sequence[float], sd: float) -> list[str]:
    """All to one decimal place: that which shows a standard deviation with two digits, and at least one below 100."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
    scale = sd if sd > 0 else largest / 10
    decimals = 1 - math.floor(math.log10(scale)) if scale else 0
    return [number(value, min(max(decimals, int(largest < 100)), 6)) for value in values]


def mean_and_sd(descriptives: pd.DataFrame) -> list[str]:
    """Such as "31.2 (4.1)" for each row."""
    texts = amounts(descriptives[["mean", "sd"]].to_numpy().ravel().tolist(), descriptives["sd"].max())
    return [f"{mean} ({sd})" for mean, sd in zip(texts[::2], texts[1::2], strict=True)]


def p_number(p_value: float) -> str:
    if p_value < SMALLEST_P:
        return f"< {SMALLEST_P}"
    # More decimals near the level, so that rounding never moves a value across it.
    if p_value < ALPHA <= round(p_value, 3):
        return number(math.floor(p_value * 10_000) / 10_000, digits=4)
    return number(p_value, digits=3 if p_value < 0.1 else 2)


def p_text(p_value: float) -> str:
    return f"p < {SMALLEST_P}" if p_value < SMALLEST_P else f"p = {p_number(p_value)}"


def effect_text(effect: Effect) -> str:
    """Such as "g = 0.82, 95% CI 0.03 to 1.60, p = 0.041", or why there is no test."""
    if math.isnan(effect.p_value):
        return effect.note[:1].lower() + effect.note[1:].rstrip(".")
    parts = []
    if math.isfinite(effect.size):
        parts.append(f"{effect.name} = {number(effect.size)}")
    if math.isfinite(effect.low):
        parts.append(f"95% CI {number(effect.low)} to {number(effect.high)}")
    parts.append(p_text(effect.p_value))
    return ", ".join(parts)


def in_full(items: Iterable[str]) -> str:
    """Like `listed`, with all of them named."""
    names = list(items)
    return listed(names, most=len(names))


def count(n: int, noun: str, plural: str = "") -> str:
    if n == 1:
        return f"{n:,} {noun}"
    return f"{n:,} {plural or noun + 's'}"


def time_left(seconds: float | None) -> str:
    """A rough figure, as it is only an estimate; "" for a short or unknown wait."""
    if seconds is None or seconds < 8:
        return ""
    if seconds < 55:
        return f"about {round(seconds, -1):.0f} s left"
    if seconds < 90 * 60:
        return f"about {seconds / 60:.0f} min left"
    return f"about {seconds / 3600:.0f} h left"
