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
    "ridge": "Phase locking",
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
        "Coupling measure",
        "Tolmacheva's phase locking (ρ) is measured at the strongest frequency, and the others in one band. Volume "
        "conduction alone does not produce a phase-lag index or imaginary coherence.",
        labels=MEASURES,
    )
    preset: Literal["threshold", "knee"] = setting(
        "threshold",
        "Rule for counting a pair",
        "Count the pairs that are above the threshold in the task but not in the baseline, or the pairs with the "
        "largest increase from the baseline.",
        labels={"threshold": "Above the threshold", "knee": "Largest increases (knee)"},
    )
    phase: Literal["preset", "argument", "modulated"] = setting(
        "preset",
        "Definition of phase",
        "The wavelet's phase at the strongest frequency, or 2π × that frequency × time (modulated). Automatic is "
        "the first with the threshold rule, and the second with the knee rule.",
        labels={"preset": "Automatic", "argument": "Wavelet phase", "modulated": "Modulated"},
    )
    bin_width: float | None = setting(
        None,
        "Bin width",
        "For the histogram of phase differences. If empty: 0.05, or 0.01 with the knee rule.",
        "π",
        ge=0.005,
        le=0.5,
    )
    n: int = setting(
        1,
        "n of n:m locking",
        "The phase difference is n × one phase − m × the other. Both orders are tried.",
        ge=1,
        le=8,
    )
    m: int = setting(
        1, "m of n:m locking", "With n = 1 and m = 2, one rhythm has twice the frequency of the other.", ge=1, le=8
    )
    fmin: float = setting(
        0.5, "Lowest frequency", "For ρ: the search for the strongest frequency starts here.", "Hz", ge=0.25, le=100
    )
    fmax: float = setting(
        25.0, "Highest frequency", "For ρ: the search for the strongest frequency ends here.", "Hz", ge=0.5, le=100
    )
    fstep: float = setting(
        0.25, "Frequency step", "For ρ: the step between the frequencies that are searched.", "Hz", ge=0.05, le=5
    )
    band: Literal["delta", "theta", "alpha", "beta"] = setting(
        "theta",
        "Band (not for ρ)",
        "All measures except phase locking (ρ) use this band.",
        labels={name: f"{name.capitalize()} {low:g}–{high:g} Hz" for name, (low, high) in BANDS.items()},
    )
    duration: float = setting(
        300.0, "Use at most", "How much good signal is used, from the start of each recording.", "s", ge=2, le=600
    )

    @model_validator(mode="after")
    def _grid_is_usable(self) -> Self:
        if self.fmin > self.fmax:
            raise ValueError("“Lowest frequency” must not be above “Highest frequency”")
        if len(self.freqs) > MAX_FREQUENCIES:
            raise ValueError(f"This gives over {MAX_FREQUENCIES} frequencies. Choose a larger frequency step")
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
    baseline: str = setting("", "Baseline", "The condition that the task is compared with, or “none”. If empty, rest.")
    tasks: tuple[str, ...] = setting(
        (), "Tasks", "The tasks to show side by side. If empty, up to four tasks that most subjects have."
    )
    threshold: float | None = setting(
        None,
        "Threshold",
        "A pair above this value is counted as coupled. If empty: 0.1 for ρ, 0.2 for imaginary coherence, and 0.5 "
        "for coherence and the phase-locking value. The phase-lag index uses each recording's chance level, and so "
        "does ρ with the modulated phase or another bin width.",
        ge=0,
        le=1,
    )
    share: float = setting(
        0.5,
        "Proportion for a common pair",
        "A pair is common if more than this proportion of a group has it.",
        ge=0,
        le=0.95,
    )
    hide_zero_lag: bool = setting(
        False,
        "Hide zero-lag pairs",
        "These pairs may come from volume conduction. Zero lag is within 13.5° of 0° or 180° for ρ, and within 9° "
        "for the other measures.",
    )
    before: str = setting("", "Before treatment", "If empty, each patient's first session.")
    after: str = setting("", "After treatment", "If empty, each patient's last session.")

    @property
    def limit(self) -> float | None:
        """The threshold in force. None is each recording's surrogate level: 0.1 holds for one phase and bin only."""
        if self.threshold is not None:
            return self.threshold
        if self.measure == "ridge" and (self.modulated or self.bins != THRESHOLD_BINS):
            return None
        return THRESHOLDS[self.measure]
