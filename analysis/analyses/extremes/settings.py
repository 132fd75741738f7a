"""The settings of the extreme-events analysis, in the parts that its steps read."""

from typing import Self

from pydantic import model_validator

from analysis.selection.settings import Selection
from analysis.settings import Settings, setting
from analysis.study.cleaning.settings import TRUST_HEADER, Filtering

OWN = "own"
ALL_CHANNELS = "all"


class Scanning(Settings):
    """What the pass over a recording depends on."""

    channel: str = setting(
        "",
        "Channel",
        "The channel to analyse. If empty, it is Cz or the first usable channel. “all” scans every channel, and keeps "
        "the one with the most events in each recording.",
    )
    highpass: float = setting(1.0, "High-pass", "Lower edge of the band-pass filter.", "Hz", ge=0.05, le=30)
    lowpass: float = setting(40.0, "Low-pass", "Upper edge of the band-pass filter.", "Hz", ge=5, le=100)
    trust_header: bool = setting(False, "Trust headers' filters", TRUST_HEADER, formerly={1: True})
    fmin: int = setting(
        1, "Lowest frequency", "The lowest frequency that is analysed. Frequencies are 1 Hz apart.", "Hz", ge=1, le=45
    )
    fmax: int = setting(30, "Highest frequency", "The highest frequency that is analysed.", "Hz", ge=1, le=45)
    bulk: float = setting(
        80.0,
        "Maxima in the Weibull fit",
        "The Weibull distribution is fitted to this percentage of the energy maxima, starting from the lowest.",
        "%",
        ge=30,
        le=100,
    )
    tail: float = setting(
        99.9,
        "Extreme above",
        "Energy above this percentile of the Weibull distribution counts as extreme.",
        "%",
        ge=90,
        le=99.9999,
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.lowpass - self.highpass < 1:
            raise ValueError("The high-pass must be at least 1 Hz below the low-pass")
        if not self.highpass <= self.fmin <= self.fmax <= self.lowpass:
            raise ValueError(
                "The lowest and the highest frequency must be in that order, and between the high-pass and the low-pass"
            )
        return self

    @property
    def filtering(self) -> Filtering:
        return Filtering(highpass=self.highpass, lowpass=self.lowpass, trust_header=self.trust_header)


class EventRules(Settings):
    """Changing these reads no recording again, unless it moves a dismissed event."""

    smoothing: float = setting(
        5.0, "Smoothing", "The proportion of extreme frequencies is averaged over this time.", "s", ge=0.5, le=120
    )
    threshold: float = setting(
        0.1,
        "Event threshold",
        "An event needs extreme energy at this proportion of the frequencies. 0.1 means 10%.",
        ge=0.01,
        le=1,
    )
    join: float = setting(
        10.0, "Join within", "Extreme periods that are closer together than this form one event.", "s", ge=0, le=600
    )
    shortest: float = setting(10.0, "Shortest event", "Shorter events are ignored.", "s", ge=0, le=600)
    flag: float = setting(
        10.0, "Flag above", "Jumps and amplitudes larger than this are flagged, but kept.", "× typical", ge=2, le=1000
    )
    count_dismissed: bool = setting(
        False,
        "Count dismissed events",
        "Dismissed events still count in the rates, figures, tests and annotations.",
        formerly={1: True, 2: True},
    )


class ExtremesSettings(EventRules, Scanning, Selection):
    baseline: str = setting(
        OWN,
        "Weibull fit from",
        "The condition or session that defines each subject's ordinary activity. “own” fits each recording by itself.",
    )
