"""The settings of the rhythms analysis, and how a band is written."""

import re
from typing import Literal

from pydantic import field_validator

from analysis.selection.settings import Selection
from analysis.settings import setting
from analysis.study.cleaning.settings import Cleaning

MAX_BANDS = 8
_BAND = re.compile(r"\s*(\S.*?)[\s=:]+(\d+(?:[.,]\d+)?)\s*(?:-|–|\.\.)\s*(\d+(?:[.,]\d+)?)\s*(?:Hz)?\s*", re.I)


def parse_bands(texts: tuple[str, ...]) -> dict[str, tuple[float, float]]:
    bands = {}
    for text in texts:
        if not (match := _BAND.fullmatch(text)):
            raise ValueError(f"Write “{text}” as a name and two limits in Hz, such as gamma 30-40")
        low, high = (float(edge.replace(",", ".")) for edge in match.groups()[1:])
        if low >= high:
            raise ValueError(f"The lower limit of “{text}” must come first")
        bands[match[1]] = low, high  # a name that is typed again takes its new edges
    if not 0 < len(bands) <= MAX_BANDS:
        raise ValueError(f"Give 1 to {MAX_BANDS} bands")
    return dict(sorted(bands.items(), key=lambda band: band[1]))


class RhythmsSettings(Selection, Cleaning):
    bands: tuple[str, ...] = setting(
        ("delta 1-4", "theta 4-8", "alpha 8-13", "beta 13-30"),
        "Bands",
        "To add or change a band, type its name and limits, such as gamma 30-40. The lower limit is included.",
        unit="Hz",
    )
    power: Literal["relative", "absolute", "periodic"] = setting(
        "relative",
        "Power",
        "Relative power is a band's percentage of the power in all bands. For power above the background, the "
        "aperiodic (1/f) background is removed.",
        labels={"relative": "Relative", "absolute": "Absolute", "periodic": "Above the background"},
    )
    versus: str = setting(
        "",
        "Compare with",
        "The condition or session that the older tables of change subtract. If empty, rest. Prefer question=change.",
    )

    @field_validator("bands")
    @classmethod
    def _tidy(cls, texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(f"{name} {low:g}-{high:g}" for name, (low, high) in parse_bands(texts).items())
