"""The size and time of each component in each subject's average response."""

from dataclasses import replace
from functools import partial

import pandas as pd

from analysis.analyses.evoked.averaged import PEAK
from analysis.analyses.evoked.averages import MIXED_UNITS
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.waves import Wave
from analysis.errors import CannotServe
from analysis.measures.measure import CONVENTION, Measure
from analysis.wording import ms_span

_LATER = "{title} is later in {first} than in {second}"
_EARLIER = "{title} is earlier in {first} than in {second}"
_MORE_AND_LESS = {  # for a higher value and for a lower one; "higher" would be misread of a negative wave
    "positive": (Measure.higher, Measure.lower),
    "negative": (
        "{title} is less negative in {first} than in {second}",
        "{title} is more negative in {first} than in {second}",
    ),
}


def amplitude(wave: Wave, column: str) -> pd.Series:
    if wave.evoked.aligned.unit == MIXED_UNITS:
        raise CannotServe("It needs the same unit in all recordings, but some recordings do not state their unit.")
    return wave.measures[column]


def latency_ms(wave: Wave, column: str) -> pd.Series:
    return (1000 * wave.measures[column]).round(6)


def _of_wave(evoked: Evoked, wave: Wave, whose: str) -> list[Measure]:
    """Mean amplitude, peak amplitude, peak latency and area latency. `whose` starts their titles."""
    polarity, response = wave.component.polarity, evoked.response_text
    place = wave.place if wave.has_sensors else ms_span(wave.component.start, wave.component.end)
    higher, lower = _MORE_AND_LESS[polarity]
    measure = partial(Measure, source=CONVENTION, family=PEAK, usual=True, needs="a peak within the window")
    size = partial(measure, unit=evoked.aligned.unit, absolute=True, higher=higher, lower=lower)
    time = partial(measure, unit="ms", higher=_LATER, lower=_EARLIER)
    found = [
        size(
            name="mean_amplitude",
            title="mean amplitude",
            meaning=f"The mean of {response} at {place}. It keeps its sign.",
            compute=partial(amplitude, wave, "mean_amplitude"),
            needs="a trial of the event",
        ),
        size(
            name="peak_amplitude",
            title="peak amplitude",
            meaning=f"The height of the most {polarity} peak of {response} at {place}.",
            compute=partial(amplitude, wave, "peak_amplitude"),
        ),
        time(
            name="peak_latency_ms",
            title="peak latency",
            meaning=f"The time from the event to the most {polarity} peak of {response} at {place}.",
            compute=partial(latency_ms, wave, "peak_latency_s"),
        ),
        time(
            name="area_latency_ms",
            title="50% area latency",
            meaning=f"The time from the event that halves the {polarity} area of {response} at {place}.",
            compute=partial(latency_ms, wave, "area_latency_s"),
            needs=f"a {polarity} part within the window",
        ),
    ]
    return [
        replace(one, name=f"{wave.prefix}_{one.name}", title=f"{whose} {one.title}", short_title=one.title)
        for one in found
    ]


def _of_the_usual_peak(evoked: Evoked) -> list[Measure]:
    """Released tables have these three, corrected for one another, and the latency in seconds."""
    wave = evoked.usual_wave
    mean, height, latency, _ = _of_wave(evoked, wave, "evoked")
    seconds = replace(latency, name="evoked_peak_latency_s", unit="s", compute=lambda: wave.measures["peak_latency_s"])
    return [mean, height, seconds if evoked.keeps_seconds else replace(latency, exported_as=seconds)]


def measures(evoked: Evoked) -> list[Measure]:
    if not evoked.settings.components:
        return _of_the_usual_peak(evoked)
    return [
        replace(measure, short_title="")
        for wave in evoked.waves
        for measure in _of_wave(evoked, wave, wave.component.name)
    ]
