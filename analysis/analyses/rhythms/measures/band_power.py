"""The power in each band: over the whole head, and at each electrode."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from analysis.analyses.rhythms.tables import BANDS, BY_ELECTRODE, Rhythms
from analysis.measures.measure import Measure

UNITS = {"relative": "%", "absolute": "dB", "periodic": "dB above the background"}
SCALES = {
    "relative": "as a percentage of all bands",
    "absolute": "in decibels",
    "periodic": "in decibels above the aperiodic background",
}


def by_channel(rhythms: Rhythms, band: str) -> pd.DataFrame:
    return rhythms.by_band[band]


def whole_head(rhythms: Rhythms, band: str) -> pd.Series:
    """The mean over the channels that the groups share."""
    power = by_channel(rhythms, band)
    return (power.drop(columns=list(rhythms.unshared), errors="ignore") if rhythms.unshared else power).mean(axis=1)


def measures(rhythms: Rhythms) -> Iterator[Measure]:
    # A share falls when another rises, so its title must not read as an amount.
    title = {"relative": "relative {} power", "absolute": "{} power", "periodic": "{} power above the background"}
    for band, (low, high) in rhythms.bands.items():
        power = Measure(
            name=f"{band}_power",
            title=title[rhythms.settings.power].format(band),
            short_title=band,
            unit=UNITS[rhythms.settings.power],
            meaning=f"Power at {low:g}–{high:g} Hz, averaged over the head, {SCALES[rhythms.settings.power]}.",
            source="Emelyanova (2024)",
            family=BANDS,
            compute=partial(whole_head, rhythms, band),
            needs="electrodes that the groups share",
            band=(low, high),
            absolute=rhythms.settings.power == "absolute",
            skewed="share" if rhythms.relative else "",
            usual=True,
            at_a_glance=True,
        )
        yield power
        yield replace(power, feature="channel", family=BY_ELECTRODE, compute=partial(by_channel, rhythms, band))
