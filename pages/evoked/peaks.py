"""The cards on each subject's peak: for the Evoked page, and for Subject."""

from dataclasses import replace

import pandas as pd

from analysis.analyses.evoked.averaged import PEAK
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.waves import Wave
from analysis.analyses.subject.doubts import urgent_doubts
from analysis.analyses.subject.tables import Subject
from analysis.measures.values import Values
from analysis.settings import Settings
from pages.evoked.options import Options, picked_wave, wave_of
from pages.page import OPEN_SUBJECT, Card, Shown
from pages.results.points import panels


def _caption(evoked: Evoked, wave: Wave) -> str:
    return f"The {wave.component.polarity} wave of {evoked.response_text}, at {wave.place}."


def _of(evoked: Evoked, wave: Wave) -> list[Values]:
    """Beside one another, they need not each name the component."""
    own = [values for values in evoked.result(PEAK).values if values.measure.name in wave.measure_names]
    titles = [values.measure.short.removeprefix(f"{wave.component.name} ") for values in own]
    return [
        replace(one, measure=replace(one.measure, short_title=title)) for one, title in zip(own, titles, strict=True)
    ]


def _rows(evoked: Evoked, wave: Wave) -> pd.DataFrame:
    return evoked.peaks[evoked.peaks["component"] == wave.component.name]


def _peaks(evoked: Evoked, options: Options) -> Shown | None:
    if all(wave.lack for wave in evoked.waves):
        return None  # the card of the components says why
    wave = wave_of(evoked, options)
    shown = panels(evoked, evoked.result(PEAK), _caption(evoked, wave), _rows(evoked, wave), only=_of(evoked, wave))
    shown = shown.with_legend(picked_wave(evoked, options))
    return replace(shown, title=f"Each subject's {wave.component.name}" if evoked.settings.components else "")


def _own_peak(person: Subject, _: Settings) -> Shown | None:
    if person.analyses.get(Evoked.name).events.lack:
        return None
    evoked = person.with_result(Evoked.name)
    waves = [wave for wave in evoked.waves if not wave.lack]
    values = evoked.result(PEAK).values
    if len(waves) > 1:  # the table of their measures has the rest
        values = [one for one in values if one.measure.name.endswith("_mean_amplitude")]
    caption = " ".join(_caption(evoked, wave) for wave in waves)
    shown = panels(evoked, values, caption, evoked.peaks, ring=person.subject)
    return replace(shown, warning=" ".join(urgent_doubts(person.analyses, [Evoked.name])))


PEAKS = Card(
    key="peaks",
    title="Each subject's peak",
    help="The amplitude and latency of one component in each subject's average. Noise enlarges a peak, so use the "
    "mean amplitude if the numbers of trials differ.",
    legend_title="{title}: amplitude and latency",
    legend="{caption}",
    hint=OPEN_SUBJECT,
    show=_peaks,
    width=8,
    height=320,
    controls=("component",),
)
OWN_PEAK = Card(
    key="peak",
    title="The evoked peak among all subjects",
    help="The amplitude and latency of one wave in each subject's average response. This subject is circled.",
    legend_title="One subject's evoked response among the others'",
    legend="{caption}",
    hint=OPEN_SUBJECT,
    show=_own_peak,
    width=12,
    height=280,
    quiet=True,
)
