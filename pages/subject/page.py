"""The Subject page."""

from analysis.analyses.subject.tables import Subject
from pages.evoked.peaks import OWN_PEAK
from pages.page import Page
from pages.subject import among, curves, further, maps, measures, prediction, signal
from pages.subject.finding import finding
from pages.subject.options import Options, second_persons, subjects
from pages.widgets.ica import component_cards

PAGE = Page(
    path="/subject",
    title="Subject",
    analysis=Subject,
    finding=finding,
    cards=[
        curves.SPECTRUM,
        maps.Z_MAPS,
        measures.USUAL,
        among.SIMILAR,
        measures.USUAL_EVOKED,
        curves.COURSE,
        prediction.PREDICTION,
        "This subject among the others",
        among.PLACES,
        OWN_PEAK,
        "Further measures: lateralization, coupling, extreme events, recurrence",
        measures.FURTHER,
        further.EVERY_MEASURE,
        maps.FURTHER_MAPS,
        further.PAIRS,
        "The EEG signal",
        signal.QUALITY,
        signal.SIGNAL,
        *component_cards(signal.recording_of),
    ],
    sheet=(
        [signal.QUALITY, curves.SPECTRUM, maps.Z_MAPS, measures.USUAL, measures.USUAL_EVOKED],
        [measures.FURTHER, curves.COURSE, prediction.PREDICTION],
    ),
    options=Options,
    choices={"subject": subjects, "second_person": second_persons, "recording": signal.recordings},
    controls=lambda _: ["subject", "second_person"],
    resets={"subject": ["recording", "span"], "recording": ["span"]},
    naming=["second_person"],
    passing=["second_person"],
    personal=True,
)
