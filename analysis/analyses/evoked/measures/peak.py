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
from analysis.wording import listed, ms_span

_LATER = {
    "higher": "{title} is later in {first} than in {second}",
    "lower": "{title} is earlier in {first} than in {second}",
}
_OF_A_NEGATIVE_WAVE = {
    "higher": "{title} is less negative in {first} than in {second}",
    "lower": "{title} is more negative in {first} than in {second}",
}


def amplitude(wave: Wave, column: str) -> pd.Series:
    if wave.evoked.aligned.unit == MIXED_UNITS:
        raise CannotServe("It needs one unit for all recordings, and only some state theirs.")
    return wave.measures[column]


def latency_ms(wave: Wave, column: str) -> pd.Series:
    return (1000 * wave.measures[column]).round(6)


def _of_wave(evoked: Evoked, wave: Wave, whose: str) -> list[Measure]:
    """Mean amplitude, peak amplitude, peak latency and area latency. `whose` starts their titles."""
    component, polarity = wave.component, wave.component.polarity
    window = ms_span(component.start, component.end)
    where = (
        f"at {window} on {listed(component.sensors or component.usual_sensors)}" if wave.lack else f"at {wave.place}"
    )

    def measure(column: str, title: str, **fields: object) -> Measure:
        named = {"name": f"{wave.prefix}_{column}", "title": f"{whose} {title}", "short_title": title}
        return Measure(source=CONVENTION, family=PEAK, usual=True, **named, **fields)  # type: ignore[arg-type]

    size = partial(
        measure, unit=evoked.aligned.unit, absolute=True, **(_OF_A_NEGATIVE_WAVE if polarity == "negative" else {})
    )
    time = partial(measure, unit="ms", **_LATER)
    return [
        size(
            "mean_amplitude",
            "mean amplitude",
            meaning=f"The mean of {evoked.response_text} {where}. It keeps its sign.",
            compute=partial(amplitude, wave, "mean_amplitude"),
            needs="a trial of the event",
        ),
        size(
            "peak_amplitude",
            "peak amplitude",
            meaning=f"The height of the most {polarity} peak of {evoked.response_text} {where}.",
            compute=partial(amplitude, wave, "peak_amplitude"),
            needs="a peak within the window",
        ),
        time(
            "peak_latency_ms",
            "peak latency",
            meaning=f"The time from the event to the most {polarity} peak {where}.",
            compute=partial(latency_ms, wave, "peak_latency_s"),
            needs="a peak within the window",
        ),
        time(
            "area_latency_ms",
            "50% area latency",
            meaning=f"The time from the event that halves the {polarity} area {where}.",
            compute=partial(latency_ms, wave, "area_latency_s"),
            needs=f"a {polarity} part within the window",
        ),
    ]


def _of_the_usual_peak(evoked: Evoked) -> list[Measure]:
    """Released tables have these three, corrected for one another, and the latency in seconds."""
    wave = evoked.usual_wave
    mean, height, latency, _ = _of_wave(evoked, wave, "evoked")
    if evoked.keeps_seconds:
        latency = replace(
            latency, name="evoked_peak_latency_s", unit="s", compute=lambda: wave.measures["peak_latency_s"]
        )
    return [mean, height, latency]


def measures(evoked: Evoked) -> list[Measure]:
    if not evoked.settings.components:
        return _of_the_usual_peak(evoked)
    return [
        replace(measure, short_title="")
        for wave in evoked.waves
        for measure in _of_wave(evoked, wave, wave.component.name)
    ]
