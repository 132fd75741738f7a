"""The settings of the coupling analysis: those that a recording's step reads, and those that only select pairs."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from analysis.selection.settings import Selection
from analysis.settings import setting
from analysis.study.cleaning.settings import Cleaning

NO_BASELINE = "none"
MAX_FREQUENCIES = 500
BIN_WIDTHS = {"threshold": 0.05, "knee": 0.01}  # by preset, in π
THRESHOLD_BINS = 40  # the histogram for which the papers' threshold holds
MEASURES = {
    "ridge": "Phase locking (ridge ρ)",
    "coherence": "Coherence",
    "plv": "Phase-locking value",
    "imaginary": "Imaginary coherence",
    "wpli": "Phase-lag index",
}
THRESHOLDS = {"ridge": 0.1, "coherence": 0.5, "plv": 0.5, "imaginary": 0.2, "wpli": None}
BANDS = {"delta": (1.0, 4.0), "theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 30.0)}


class Measuring(Cleaning):
    measure: Literal["ridge", "coherence", "plv", "imaginary", "wpli"] = setting(
        "ridge",
        "Measure",
        "Tolmacheva's phase locking at the strongest frequency (ρ on the wavelet ridge), or a spectral measure in one "
        "band. Volume conduction cannot make the phase-lag index (debiased and weighted) or imaginary coherence.",
        labels=MEASURES,
    )
    preset: Literal["threshold", "knee"] = setting(
        "threshold",
        "Preset",
        "Select the pairs that pass the threshold in the task only, or those past the knee of the sorted increases.",
        labels={"threshold": "Threshold", "knee": "Knee"},
    )
    phase: Literal["preset", "argument", "modulated"] = setting(
        "preset",
        "Phase",
        "The argument of the transform on the ridge (threshold preset), or 2π × ridge frequency × time (knee preset).",
        labels={"preset": "As the preset", "argument": "Argument", "modulated": "Modulated"},
    )
    bin_width: float | None = setting(
        None,
        "Bin width",
        "Of the phase histogram; if empty, 0.05 or, with the knee preset, 0.01.",
        "π",
        ge=0.005,
        le=0.5,
    )
    n: int = setting(1, "Locking n", "Count n × one phase − m × the other; both orders are tried.", ge=1, le=8)
    m: int = setting(1, "Locking m", "With n = 1, m = 2 finds a rhythm locked to one of twice its rate.", ge=1, le=8)
    fmin: float = setting(
        0.5, "Ridge from", "The lowest frequency at which the ridge is sought.", "Hz", ge=0.25, le=100
    )
    fmax: float = setting(25.0, "Ridge to", "The highest frequency at which the ridge is sought.", "Hz", ge=0.5, le=100)
    fstep: float = setting(0.25, "Ridge step", "The spacing of those frequencies.", "Hz", ge=0.05, le=5)
    band: Literal["delta", "theta", "alpha", "beta"] = setting(
        "theta",
        "Band (not for ρ)",
        "The band of the spectral measures; ρ does not use it.",
        labels={name: f"{name.capitalize()} {low:g}–{high:g} Hz" for name, (low, high) in BANDS.items()},
    )
    duration: float = setting(
        300.0, "Use at most", "Good signal taken from the start of a recording.", "s", ge=2, le=600
    )

    @model_validator(mode="after")
    def _grid_is_usable(self) -> Self:
        if self.fmin > self.fmax:
            raise ValueError("The ridge's range must run from the lower frequency to the higher")
        if len(self.freqs) > MAX_FREQUENCIES:
            raise ValueError(f"The ridge would have over {MAX_FREQUENCIES} frequencies. Choose a larger step")
        return self

    @property
    def freqs(self) -> np.ndarray:
        steps = math.floor((self.fmax - self.fmin) / self.fstep + 1e-9)
        return self.fmin + self.fstep * np.arange(steps + 1)

    @property
    def modulated(self) -> bool:
        return self.phase == "modulated" or (self.phase == "preset" and self.preset == "knee")

    @property
    def bins(self) -> int:
        return round(2 / (self.bin_width or BIN_WIDTHS[self.preset]))


class CouplingSettings(Measuring, Selection):
    baseline: str = setting("", "Baseline", "The condition to compare with; rest if empty, or “none”.")
    tasks: tuple[str, ...] = setting((), "Tasks", "To show side by side; if empty, up to four that most subjects have.")
    threshold: float | None = setting(
        None,
        "Threshold",
        "A pair above it is coupled. If empty: 0.1 for ρ, or each recording's surrogate level with the modulated phase "
        "or another bin width; 0.5 for coherence and the phase-locking value; 0.2 for imaginary coherence; "
        "the surrogate level for the phase-lag index.",
        ge=0,
        le=1,
    )
    share: float = setting(0.5, "Common above", "A pair is common when more than this share has it.", ge=0, le=0.95)
    hide_zero_lag: bool = setting(
        False,
        "Hide zero-lag pairs",
        "Select no pair whose lag is within 13.5° of 0° or 180° for ρ, or within 9° for the other measures.",
    )
    before: str = setting("", "Before treatment", "The session before treatment; each patient's first if empty.")
    after: str = setting("", "After treatment", "The session after treatment; each patient's last if empty.")

    @property
    def limit(self) -> float | None:
        """The threshold in force. None is each recording's surrogate level: 0.1 holds for one phase and bin only."""
        if self.threshold is not None:
            return self.threshold
        if self.measure == "ridge" and (self.modulated or self.bins != THRESHOLD_BINS):
            return None
        return THRESHOLDS[self.measure]
