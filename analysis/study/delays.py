"""A marker delay: the time by which the stimulus follows its marker. It is negative if the marker comes late."""

import re
from collections.abc import Iterable

from analysis.errors import InputError

NAME = "marker_delay"  # in study.toml, and as a column
LONGEST_S = 1.0
SHORTEST_S = 0.0005  # anything shorter, but 0, was meant as seconds
_HEADING = re.compile(r"marker[ _]delay[ _,(\[]*(ms|s)?[)\]]?")
_WRITTEN = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)) ?(ms|мс|s|с)?", re.IGNORECASE)


def delay_seconds(value: object, unit: str = "s") -> float:
    """Read 0.05, "0,05" or "50 ms". `unit` holds where the value names none. Raises InputError."""
    found = _WRITTEN.fullmatch(str(value).strip().replace(",", ".").replace("−", "-"))
    if not found:
        raise InputError(f"“{value}” is not a delay. Write a number, such as {'50' if unit == 'ms' else '0.05'}.")
    number = float(found[1])
    in_ms = (found[2] or unit).lower() in ("ms", "мс")
    seconds = number / 1000 if in_ms else number
    if abs(seconds) >= LONGEST_S and in_ms:
        raise InputError(f"A marker delay of {number:g} ms is too long. It must be below {1000 * LONGEST_S:g} ms.")
    if abs(seconds) >= LONGEST_S:
        raise InputError(f"A marker delay of {number:g} s is too long. For {number:g} ms, write {number / 1000:g}.")
    if 0 < abs(seconds) < SHORTEST_S and in_ms:
        raise InputError(f"A marker delay of {number:g} ms is too short. For {number:g} s, write {1000 * number:g}.")
    return seconds


def in_milliseconds(seconds: float) -> str:
    return f"{round(1000 * seconds, 3):g}"


def column_and_value(key: str) -> tuple[str, str]:
    """Of a key under [marker_delay], such as "site = Oslo"."""
    column, _, value = key.partition("=")
    return column.strip().lower(), value.strip()


def delay_column(headings: Iterable[str]) -> tuple[str, str]:
    """The heading that gives delays, and its unit; "" if there is none."""
    found = next(filter(None, map(_HEADING.fullmatch, headings)), None)
    return (found[0], found[1] or "s") if found else ("", "")
