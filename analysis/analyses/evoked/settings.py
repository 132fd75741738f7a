"""The settings of the evoked analysis, in the parts that its steps read."""

from dataclasses import replace
from typing import Literal, Self

from pydantic import model_validator

from analysis.analyses.evoked.components import EXAMPLE, PRESETS, Component, read_components
from analysis.analyses.evoked.power_settings import PowerSettings
from analysis.methods.recurrence.rqa import samples_used
from analysis.selection.settings import Selection
from analysis.settings import Settings, setting
from analysis.study.cleaning.settings import Cleaning

SFREQ = 250  # every trial is put on this grid, so that the settings mean the same durations in all recordings
NO_STIMULUS = "no stimulus"

Contrast = Literal["baseline", "events", "groups"]
CONTRASTS: dict[Contrast, str] = {
    "baseline": "Against zero",
    "events": "Between events",
    "groups": "Between groups",
}


class Cutting(Cleaning):
    pooled = ("event", "versus")

    event: str = setting(
        "",
        "Event",
        "The stimulus whose responses are averaged. You can pool several, such as 11+12+13. If empty, a likely "
        "stimulus is chosen.",
    )
    versus: str = setting(
        "",
        "Compared with",
        f"The second event, or the EEG between events (“{NO_STIMULUS}” in links and tables). If empty, it is chosen "
        "automatically.",
    )
    tmin: float = setting(
        -0.5, "Epoch start", "Each trial starts at this time. The event is at 0.", "s", shown_in="ms", ge=-2, le=0
    )
    tmax: float = setting(
        1.0,
        "Epoch end",
        "Each trial ends at this time. Tests cover the time from the event to here.",
        "s",
        shown_in="ms",
        ge=0.1,
        le=4,
    )
    baseline_start: float | None = setting(
        None,
        "Baseline from",
        "The baseline's mean is subtracted from each trial. If empty, the baseline starts with the epoch.",
        "s",
        formerly={1: None, 2: None},
        shown_in="ms",
        ge=-2,
        le=0,
    )
    baseline_end: float = setting(
        0.0,
        "Baseline to",
        "If the event is a key press, end the baseline earlier, because the brain prepares the movement.",
        "s",
        formerly={1: 0.0, 2: 0.0},
        shown_in="ms",
        ge=-2,
        le=0,
    )

    @model_validator(mode="after")
    def _baseline_lies_in_the_epoch(self) -> Self:
        if self.baseline_start is not None and self.baseline_start < self.tmin:
            raise ValueError("“Baseline from” is before the start of the epoch. Set an earlier “Epoch start” first")
        is_usual = self.baseline_start is None and self.baseline_end == 0
        start = self.tmin if self.baseline_start is None else self.baseline_start
        if not is_usual and self.baseline_end - start < 1 / SFREQ - 1e-9:
            raise ValueError("The baseline must start before it ends. Set an earlier “Baseline from” or “Epoch start”")
        return self


class RecurrenceWindows(Settings):
    window: int = setting(
        50,
        "Recurrence window",
        "The number of states in each recurrence plot. States are 4 ms apart.",
        "states",
        ge=10,
        le=250,
    )
    step: int = setting(
        2,
        "Window step",
        "The shift from one recurrence window to the next. One sample is 4 ms.",
        "samples",
        ge=1,
        le=25,
    )
    dimension: int = setting(3, "Embedding dimension", "The number of samples in each state.", ge=1, le=10)
    delay: int = setting(
        3, "Embedding delay", "The distance between the samples of a state. One sample is 4 ms.", "samples", ge=1, le=25
    )
    percentile: float = setting(
        3.0, "Recurrence rate", "The percentage of pairs of states that count as recurrent.", "%", ge=0.5, le=50
    )
    borders: bool = setting(
        True,
        "Count border lines",
        "Recurrence time entropy also counts the white lines that touch the edge of the recurrence plot.",
    )

    @property
    def samples(self) -> int:
        return samples_used(self.window, self.dimension, self.delay)


class EvokedSettings(PowerSettings, RecurrenceWindows, Cutting, Selection):
    difference: bool = setting(
        False,
        "Difference wave",
        "Analyse the event minus the second event in each subject, as for the mismatch negativity.",
        formerly={1: False, 2: False},
    )
    contrast: Contrast = setting("baseline", "Cluster test", "What the cluster tests compare.", labels=CONTRASTS)
    cluster: int = setting(
        1, "Cluster", "The cluster to show and to analyse further. Cluster 1 is the strongest.", ge=1, le=999
    )
    sensors: tuple[str, ...] = setting(
        (),
        "Own electrodes",
        "Electrodes for the recurrence measures and single trials. If empty, those of the cluster are used.",
    )
    cluster_p: float = setting(
        0.005,
        "Cluster threshold",
        "A point of the response joins a cluster if its one-sided p-value is below this threshold.",
        ge=0.0001,
        le=0.05,
    )
    recurrence_p: float = setting(
        0.025,
        "Cluster threshold for recurrence",
        "The cluster threshold for the recurrence measures, which are tested over time only.",
        ge=0.0001,
        le=0.05,
    )
    permutations: int = setting(
        1024, "Permutations", "The number of permutations in each cluster test.", ge=100, le=20_000
    )
    components: tuple[str, ...] = setting(
        (),
        "Components",
        f"The waves to measure: any of {', '.join(PRESETS)}, or your own, as in “{EXAMPLE}”. If empty, one peak is "
        "measured, as the four “Peak” settings describe.",
        formerly={1: (), 2: ()},
    )
    peak_start: float = setting(
        0.25,
        "Peak from",
        "The start of the window in which each subject's peak is measured. Choose it before you see the groups.",
        "s",
        formerly={1: 0.25},
        ge=0,
        le=4,
    )
    peak_end: float = setting(
        0.5,
        "Peak to",
        "The end of the window in which each subject's peak is measured.",
        "s",
        formerly={1: 0.5},
        ge=0,
        le=4,
    )
    peak_sensors: tuple[str, ...] = setting(
        (),
        "Peak sensors",
        "The peak is measured on the mean of these electrodes. If empty, they are Cz and Pz.",
        formerly={1: ()},
    )
    peak_polarity: Literal["positive", "negative"] = setting(
        "positive",
        "Peak polarity",
        "Positive for a wave such as the P300, negative for one such as the N100.",
        labels={"positive": "Positive", "negative": "Negative"},
        formerly={1: "positive"},
    )

    @property
    def usual_peak(self) -> Component:
        """That of the four settings. It is called the P300 only where it is sought as one."""
        peak = Component("P300", self.peak_start, self.peak_end, self.peak_polarity, sensors=self.peak_sensors)
        return peak if peak == PRESETS["P300"] else replace(peak, name="Peak")

    @model_validator(mode="after")
    def _components_are_understood(self) -> Self:
        read_components(self.components)
        return self

    @model_validator(mode="after")
    def _peak_window_holds_a_sample(self) -> Self:
        if self.peak_end - self.peak_start < 1 / SFREQ - 1e-9:
            raise ValueError(f"“Peak to” must be at least {1 / SFREQ:g} s after “Peak from”")
        return self

    @model_validator(mode="after")
    def _window_fits(self) -> Self:
        if self.samples / SFREQ > self.tmax - self.tmin:
            raise ValueError(
                f"One recurrence window takes {self.samples / SFREQ:g} s. Shorten it, or lengthen the epoch"
            )
        return self
