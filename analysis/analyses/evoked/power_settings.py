"""The settings of event-related power, and how a band with its window is written."""

import re
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import field_validator, model_validator

from analysis.settings import Settings, setting
from analysis.study.electrodes import normalise

EVENT_POWER = "event_power"  # its name in `also_test`
FEWEST_TRIALS = 5
MOST_WINDOWS = 8
USUAL_WINDOWS = (
    "theta 4-7 Hz 200-500 ms Fz FCz",
    "alpha 8-13 Hz 300-700 ms P3 Pz P4 O1 Oz O2",
    "mu 8-13 Hz 200-600 ms C3 C4",
    "beta 14-30 Hz 200-600 ms C3 Cz C4",
)
EXAMPLE = "rebound 15-25 Hz 600-900 ms C3 C4"
_RANGE = r"(-?\d+(?:\.\d+)?)\s*(?:-|–|\.\.|to)\s*(-?\d+(?:\.\d+)?)"
_WINDOW = re.compile(rf"\s*(\S.*?)[\s=:]+{_RANGE}\s*(?:Hz\s*|\s){_RANGE}\s*ms\b(.*)", re.I)


@dataclass(frozen=True)
class Window:
    """A band and a time, both with their ends, on some electrodes."""

    name: str
    low: float  # Hz
    high: float
    start: float  # s
    end: float
    sensors: tuple[str, ...] = ()  # none means all

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (match := _WINDOW.fullmatch(text.replace("−", "-"))):
            raise ValueError(f"Write “{text}” as a name, a band, a time and any electrodes, such as {EXAMPLE}")
        low, high, start, end = map(float, match.groups()[1:5])
        if low > high or start >= end:
            raise ValueError(f"In “{text}”, the lower frequency and the earlier time must come first")
        return cls(match[1], low, high, start / 1000, end / 1000, tuple(match[6].split()))

    def __str__(self) -> str:
        time = f"{1000 * self.start:g}-{1000 * self.end:g} ms"
        return " ".join([self.name, f"{self.low:g}-{self.high:g} Hz", time, *self.sensors])

    @property
    def key(self) -> str:
        """Its name as part of a column's."""
        return re.sub(r"\W+", "_", self.name.casefold())

    @property
    def sites(self) -> set[str]:
        """Its sensors as they were written, and under today's names."""
        return {*self.sensors, *map(normalise, self.sensors)}

    @property
    def is_own(self) -> bool:
        """Whether the user chose it, perhaps after a look at the result."""
        return str(self) not in USUAL_WINDOWS


class PowerSettings(Settings):
    power_kind: Literal["power", "consistency"] = setting(
        "power",
        "Power or phase",
        "What the section “Event-related power” shows and tests: power compared with the baseline, or phase "
        "consistency across trials.",
        labels={"power": "Power", "consistency": "Phase consistency"},
        formerly={1: "power", 2: "power"},
    )
    power_windows: tuple[str, ...] = setting(
        USUAL_WINDOWS,
        "Bands and windows",
        f"Each entry gives one measure of event-related power. To add or change one, type it like this: {EXAMPLE}. "
        "Choose them before you see the groups.",
        formerly={1: USUAL_WINDOWS, 2: USUAL_WINDOWS},
    )
    power_sensors: tuple[str, ...] = setting(
        (),
        "Electrodes for power",
        "Event-related power is averaged over these electrodes. If empty, all electrodes are used.",
        example="All",
        formerly={1: (), 2: ()},
    )
    power_low: int | None = setting(
        None,
        "Lowest frequency",
        "The lowest frequency of event-related power. If empty, it is 4 Hz, unless the epochs, filters or bands need "
        "another.",
        "Hz",
        formerly={1: None, 2: None},
        ge=1,
        le=100,
    )
    power_high: int | None = setting(
        None,
        "Highest frequency",
        "The highest frequency of event-related power. If empty, it is 30 Hz, unless the filters or bands need "
        "another.",
        "Hz",
        formerly={1: None, 2: None},
        ge=1,
        le=100,
    )
    power_cycles: float | None = setting(
        None,
        "Wavelet cycles",
        "Fewer cycles give more exact times, and allow shorter epochs. If empty, the number is half the frequency in "
        "Hz, and at least 3.",
        formerly={1: None, 2: None},
        ge=2,
        le=15,
    )
    power_trials: int | None = setting(
        None,
        "Trials for consistency",
        "Phase consistency uses this many trials of every subject. If empty, it is the smallest number that a subject "
        "has. Subjects with less than half of the usual number are then left out.",
        formerly={1: None, 2: None},
        ge=FEWEST_TRIALS,
        le=10_000,
    )

    @field_validator("power_windows")
    @classmethod
    def _tidy_windows(cls, texts: tuple[str, ...]) -> tuple[str, ...]:
        by_name = {window.key: window for window in map(Window.parse, texts)}  # a name that is typed again is changed
        if not 0 < len(by_name) <= MOST_WINDOWS:
            raise ValueError(f"Give 1 to {MOST_WINDOWS} bands with their windows")
        return tuple(map(str, by_name.values()))

    @model_validator(mode="after")
    def _frequencies_in_order(self) -> Self:
        if self.power_low and self.power_high and self.power_low > self.power_high:
            raise ValueError("“Lowest frequency” must not be above “Highest frequency”")
        return self

    @property
    def windows_of_power(self) -> list[Window]:
        return [Window.parse(text) for text in self.power_windows]
