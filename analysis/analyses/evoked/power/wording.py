"""Event-related power in words: why something cannot be had, its cautions and its methods."""

import math
from collections.abc import Sequence

from analysis.analyses.evoked.power.steps import MARGIN_S, Grid
from analysis.analyses.evoked.power_settings import EVENT_POWER, Window
from analysis.analyses.evoked.settings import EvokedSettings
from analysis.wording import listed, ms, ms_span

NOUNS = {"power": "power", "consistency": "phase consistency"}
NOT_ASKED = f"Event-related power is computed only on request. Set also_test={EVENT_POWER}."
NO_BASELINE = (
    "These epochs have no time before the event, so power cannot be compared with a baseline. Phase consistency needs "
    "no baseline. For power, export epochs that start 500 ms or more before the event."
)
SHORT_BASELINE = "Power needs a baseline of 50 ms or more. Set “Epoch start” or “Baseline from” earlier."
SPREAD = "Power is measured against the baseline. Wavelets blur time, so an early response also affects the baseline."
NO_POINT = "The window is too small: it contains no whole frequency, or no time point. Widen it."
NO_TEST_OF_CONSISTENCY = (
    "Phase consistency is above zero even in noise, so it is not tested against zero. Compare groups or events."
)
NO_TRIALS_OF_CONSISTENCY = "A single trial has no phase consistency, so it cannot be tested in one subject."


def band_text(low: float, high: float) -> str:
    return f"{low:g} Hz" if low == high else f"{low:g}–{high:g} Hz"


def place_text(low: float, high: float, start: float, end: float) -> str:
    """Such as "8–13 Hz, 300–700 ms"."""
    return f"{band_text(low, high)}, {ms_span(start, end)}"


def window_text(window: Window) -> str:
    return place_text(window.low, window.high, window.start, window.end)


def filtered_out(freq: float, highpass: float, lowpass: float) -> str:
    mend = "Lower “High-pass”" if freq < highpass else "Raise “Low-pass”"
    return f"The filter ({highpass:g}–{lowpass:g} Hz) has removed {freq:g} Hz. {mend}, or choose other frequencies."


def not_recorded(freq: float, low: float, high: float) -> str:
    kept = f"below {low:g} Hz" if freq < low else f"above {high:.0f} Hz"
    return (
        f"The files do not contain {freq:g} Hz: their sampling rate, or a filter before saving, has left nothing "
        f"{kept}. Choose other frequencies."
    )


def starts_too_late(freq: float, needed: float, stored: float | None) -> str:
    """`needed` is the latest start that would do, and `stored` that of the files' own epochs."""
    cause = f"The epochs start too late for {freq:g} Hz: its wavelet needs more time before the event."
    if stored is not None and stored > needed:
        return (
            f"{cause} Choose higher frequencies or fewer “Wavelet cycles”. Epochs that start at {ms(needed)} would be "
            "long enough, with “Epoch start” set to the same time."
        )
    start = math.floor(20 * (needed + MARGIN_S)) / 20
    return f"{cause} Set “Epoch start” to {ms(start)}, or choose higher frequencies."


def ends_too_early(freq: float, needed: float, stored: float | None) -> str:
    cause = f"The epochs are too short for {freq:g} Hz: its wavelet needs more time after the event."
    if stored is not None and stored < needed:
        return f"{cause} Choose higher frequencies or fewer “Wavelet cycles”, or use longer epochs."
    end = math.ceil(20 * (needed - MARGIN_S)) / 20
    return f"{cause} Set “Epoch end” to {ms(end)}, or choose higher frequencies."


def beyond_the_settings(freq: float) -> str:
    return f"{freq:g} Hz is not analysed. Change “Lowest frequency” or “Highest frequency”."


def beyond_the_epoch(window: Window, start: float, end: float) -> str:
    return (
        f"At {window.low:g} Hz only {ms_span(start, end)} of the epoch can be used, but the window is "
        f"{ms_span(window.start, window.end)}. Move the window, or lengthen the epoch."
    )


def no_sensors(sensors: Sequence[str]) -> str:
    return f"It is measured at {listed(sensors)}, which these recordings do not have. Change “Bands and windows”."


def needs(n_trials: int, highest: float) -> str:
    """As after "It needs"."""
    return f"{n_trials} usable trials or more, and a good signal up to {highest:g} Hz"


def without(subjects: Sequence[str], noun: str, needed: str) -> str:
    return f"There is no event-related {noun} for {listed(subjects)}. It needs {needed}."


def dropped(freqs: Sequence[float], reason: str) -> str:
    return f"Left out: {band_text(freqs[0], freqs[-1])}. {reason}"


def own_windows(windows: Sequence[Window]) -> str:
    """Empty if all are the usual ones."""
    if not (names := [f"“{window.name}”" for window in windows if window.is_own]):
        return ""
    return (
        f"You chose the band, time or electrodes of {listed(names)} yourself. If you did so after seeing the data, "
        "its p-value is too small. Then report it as exploratory, and rely on the cluster test."
    )


def own_sensors(sensors: Sequence[str]) -> str:
    return (
        f"You chose {listed(sensors)} for the cluster test of event-related power. If you did so after seeing the "
        "data, its p-values are too small: report them as exploratory."
    )


def methods(settings: EvokedSettings, grid: Grid, n_trials: int, across_trials: bool) -> str:
    cycles = f"{settings.power_cycles:g} cycles" if settings.power_cycles else "f/2 cycles, at least 3"
    parts = [
        f"Epochs with a margin of up to {ms(MARGIN_S)} were convolved with Morlet wavelets "
        f"({band_text(grid.freqs[0], grid.freqs[-1])} in steps of 1 Hz; {cycles}). Times within 3 standard deviations "
        "of a wavelet from an epoch's edge were not used."
    ]
    if settings.power_kind == "power":
        baseline = grid.times[grid.baseline.any(axis=0)]
        parts.append(
            f"Power was averaged over trials and expressed in dB against {ms_span(baseline[0], baseline[-1])} (after "
            "Pfurtscheller and Lopes da Silva, 1999). For tests across subjects, the logarithm's bias "
            "with few trials was removed to second order."
        )
        if across_trials:
            parts.append("For tests across trials, each trial's dB was taken against its own baseline.")
    else:
        parts.append(
            f"Inter-trial coherence (Tallon-Baudry et al., 1996) was taken over {n_trials} evenly spread trials of "
            "every recording."
        )
    windows = [
        f"{window.name} ({window_text(window)}, {' '.join(window.sensors) or 'all electrodes'}"
        f"{'; chosen by the user' if window.is_own else ''})"
        for window in settings.windows_of_power
    ]
    parts.append(f"The windows were {listed(windows, most=len(windows))}.")
    return " ".join(parts)


def cluster_methods(settings: EvokedSettings) -> str:
    sensors = listed(settings.power_sensors, most=len(settings.power_sensors)) or "all electrodes"
    return (
        f"The time-frequency map, averaged over {sensors}, was tested by a cluster permutation test over frequencies "
        f"and times (Maris and Oostenveld, 2007; threshold p = {settings.cluster_p:g} per tail, at most "
        f"{settings.permutations:,} permutations)."
    )
