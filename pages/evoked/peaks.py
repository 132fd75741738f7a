"""The cards on each subject's peak: for the Evoked page, and for Subject."""

from dataclasses import replace

from analysis.analyses.evoked.averaged import PEAK
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.subject.tables import Subject
from analysis.settings import Settings
from analysis.wording import listed
from pages.page import OPEN_SUBJECT, Card, Shown
from pages.results.points import panels


def window_text(evoked: Evoked) -> str:
    """Such as "0.25–0.5 s on Cz and Pz"."""
    return f"{evoked.settings.peak_start:g}–{evoked.settings.peak_end:g} s on {listed(evoked.peak_sensors)}"


def _caption(evoked: Evoked) -> str:
    return f"The {evoked.settings.peak_polarity} wave after “{evoked.events.event}”, at {window_text(evoked)}."


def _peaks(evoked: Evoked, _: Settings) -> Shown:
    return replace(panels(evoked, evoked.result(PEAK), _caption(evoked), None), data=evoked.peaks)


def _own_peak(person: Subject, _: Settings) -> Shown | None:
    if person.analyses.get(Evoked.name).events.lack:
        return None
    evoked = person.with_result(Evoked.name)
    shown = panels(evoked, evoked.result(PEAK).values, _caption(evoked), None, ring=person.subject)
    return replace(shown, data=evoked.peaks)


PEAKS = Card(
    key="peaks",
    title="Each subject's peak",
    help="The size and time of one wave in each subject's average; the P300 unless you change the window. Fix the "
    "window and the sensors beforehand: ones that are picked from the group difference make the p-values too small. "
    "Noise raises a peak, so with unequal numbers of trials trust the mean amplitude.",
    hint=OPEN_SUBJECT,
    show=_peaks,
    width=8,
    height=320,
    controls=("peak_start", "peak_end", "peak_sensors"),
)
OWN_PEAK = Card(
    key="peak",
    title="Their evoked peak",
    help="The size and time of one wave in each subject's average response. The ring is this subject.",
    hint=OPEN_SUBJECT,
    show=_own_peak,
    width=12,
    height=280,
    quiet=True,
)
