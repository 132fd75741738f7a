"""The size and time of one wave in each subject's average response."""

from functools import partial

import pandas as pd

from analysis.analyses.evoked.averaged import PEAK
from analysis.analyses.evoked.averages import MIXED_UNITS
from analysis.analyses.evoked.tables import Evoked
from analysis.errors import CannotServe
from analysis.measures.measure import CONVENTION, Measure


def amplitude(evoked: Evoked, column: str) -> pd.Series:
    if evoked.aligned.unit == MIXED_UNITS:
        raise CannotServe("It needs one unit for all recordings, and only some state theirs.")
    return evoked.peak_measures[column]


def measures(evoked: Evoked) -> list[Measure]:
    measure = partial(Measure, source=CONVENTION, family=PEAK, needs="a peak within the window", usual=True)
    return [
        measure(
            name="evoked_mean_amplitude",
            title="evoked mean amplitude",
            short_title="mean amplitude",
            unit=evoked.aligned.unit,
            meaning="The average response in the window and on the sensors of the Evoked page; the P300 by default.",
            absolute=True,
            compute=lambda: amplitude(evoked, "mean_amplitude"),
            needs="a trial of the event",
        ),
        measure(
            name="evoked_peak_amplitude",
            title="evoked peak amplitude",
            short_title="peak amplitude",
            unit=evoked.aligned.unit,
            meaning="The height of the response's peak in that window.",
            absolute=True,
            compute=lambda: amplitude(evoked, "peak_amplitude"),
        ),
        measure(
            name="evoked_peak_latency_s",
            title="evoked peak latency",
            short_title="peak latency",
            unit="s",
            meaning="The time from the event to that peak.",
            compute=lambda: evoked.peak_measures["peak_latency_s"],
        ),
    ]
