"""A component's size and time in each subject's response, in a window and on sensors that were fixed beforehand."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from analysis.analyses.evoked.averages import Aligned
from analysis.analyses.evoked.components import Component
from analysis.analyses.evoked.settings import SFREQ
from analysis.errors import CannotServe, InputError
from analysis.wording import listed, ms_span

PEAK_MEASURES = ("mean_amplitude", "peak_amplitude", "peak_latency_s")


def sensors_of(component: Component, aligned: Aligned) -> list[str]:
    if component.sensors:
        try:
            return list(dict.fromkeys(map(aligned.channel_named, component.sensors)))
        except InputError as reason:
            raise CannotServe(f"“{component.name}” cannot be measured. {reason}") from None
    if usual := [name for name in component.usual_sensors if name in aligned.channels]:
        return usual
    raise CannotServe(
        f"“{component.name}” is usually measured at {listed(component.usual_sensors)}, which these recordings do not "
        "have. Choose its electrodes under “Components”."
    )


def in_window(component: Component, times: np.ndarray) -> np.ndarray:
    """Which of the times lie in its window, the ends included."""
    epoch_end = times[-1] + 1 / SFREQ
    if component.start < times[0] - 1e-9 or component.end > epoch_end + 1e-9:
        raise CannotServe(
            f"The window of “{component.name}” ({ms_span(component.start, component.end)}) does not fit in the epochs "
            f"({ms_span(times[0], epoch_end)}). Change it under “Components”."
        )
    return (times >= component.start - 1e-9) & (times <= component.end + 1e-9)


def _half_area_time(times: np.ndarray, upright: np.ndarray) -> float:
    """The time that parts the area above zero into halves; NaN if there is no such area."""
    heights = upright.clip(min=0)
    area = np.concatenate([[0], np.cumsum(heights[1:] + heights[:-1])])  # trapezoids
    return float(np.interp(area[-1] / 2, area, times)) if area[-1] > 0 else np.nan


def measure_peaks(curves: pd.DataFrame, component: Component) -> pd.DataFrame:
    """Return PEAK_MEASURES and `area_latency_s` for subjects × times.

    A curve that only rises or falls through the window has no peak.
    """
    times, values = curves.columns.to_numpy(float), curves.to_numpy(float)
    inside = in_window(component, times)
    upright = values if component.polarity == "positive" else -values
    is_top = np.zeros(values.shape, bool)
    is_top[:, 1:-1] = (upright[:, 1:-1] > upright[:, :-2]) & (upright[:, 1:-1] >= upright[:, 2:])
    is_top &= inside
    highest = np.where(is_top, upright, -np.inf).argmax(axis=1)
    has_peak = is_top.any(axis=1)
    measures = {
        "mean_amplitude": values[:, inside].mean(axis=1),
        "peak_amplitude": np.where(has_peak, values[np.arange(len(values)), highest], np.nan),
        "peak_latency_s": np.where(has_peak, times[highest], np.nan),
        "area_latency_s": [_half_area_time(times[inside], curve[inside]) for curve in upright],
    }
    return pd.DataFrame(measures, index=curves.index).rename_axis(columns="measure")


def measurement_error(kinds: Iterable[np.ndarray]) -> float:
    """The standardised measurement error of a mean amplitude, from each trial's; of a difference, from both kinds'."""
    variances = [trials.var(ddof=1) / len(trials) if len(trials) > 1 else np.nan for trials in kinds]
    return float(np.sqrt(sum(variances)))


def as_in_peaks(tests: pd.DataFrame) -> pd.DataFrame:
    """With the measures of the usual peak named as the columns of `peaks` are."""
    return tests.replace({"measure": {f"evoked_{column}": column for column in PEAK_MEASURES}})
