"""What the Extreme events page is looking at: which recording and which event, and whether the groups are hidden."""

from typing import Literal

import pandas as pd

from analysis.analyses.extremes.marked import Marked
from analysis.analyses.extremes.tables import Extremes
from analysis.selection.blinding import blind_code
from analysis.settings import setting
from analysis.study.model import Recording
from pages.choosing import Thing, a_recording, note, pick, picked
from pages.extremes.time_figures import clock
from pages.results.cards import MeasureOptions


class Options(MeasureOptions):
    recording: str = setting(
        "", "Recording", "The recording to show. The one with the highest excess energy comes first."
    )
    span: str = setting(
        "", "Zoom (s)", "The part of the timeline to show, in seconds, such as 300..360.", example="300..360"
    )
    episode: str = setting("", "Event", "The event to look at, by its number.")
    blind: bool = setting(
        False, "Hide groups", "Hide names, groups, sessions and results, so that you judge the events blind."
    )
    frequency: str = setting(
        "", "Frequency", "The frequency whose maxima are shown. If empty, it is the most extreme one."
    )
    bins: Literal["equal", "fine"] = setting(
        "equal",
        "Bins",
        "With equal bins, one large peak can make relative H too high at the weaker frequencies. Logarithmic bins "
        "avoid this.",
        labels={"equal": "Equal", "fine": "Logarithmic"},
    )


def with_state_text(names: pd.Series, states: pd.Series) -> pd.Series:
    """Such as "P01, rest", or the name alone where there is no state."""
    return names.where(states == "", names + ", " + states)


def offered(analysis: Extremes, options: Options) -> dict[str, Recording]:
    """By what stands for each in the URL. With the groups hidden: those that have events, shuffled."""
    if options.blind:
        eventful = [recording for recording, marked in analysis.measured.items() if marked.judgements]
        coded = {blind_code(analysis.study, recording): recording for recording in eventful or analysis.measured}
        return {code: coded[code] for code in sorted(coded)}
    found: dict[str, Recording] = {}
    files: set[str] = set()
    for recording in analysis.ranked:
        is_another_block = recording.file in files
        files.add(recording.file)
        # The recording that was on screen while the groups were hidden stays there once they are shown.
        stays = options.recording.startswith("hidden-") and options.recording == blind_code(analysis.study, recording)
        found[blind_code(analysis.study, recording) if is_another_block or stays else recording.file] = recording
    return found


def recordings(analysis: Extremes, options: Options) -> dict[str, str]:
    """Each one's name on screen: its subject and state, or its file where those are not enough."""
    if options.blind:
        return {code: f"Recording {number}" for number, code in enumerate(offered(analysis, options), 1)}
    rows = analysis.with_state(analysis.listed)
    names = with_state_text(rows["subject"], rows["state"])
    name_of = dict(zip(analysis.measured, names.mask(names.duplicated(keep=False), rows["file"]), strict=True))
    return {value: name_of[recording] for value, recording in offered(analysis, options).items()}


def as_shown(analysis: Extremes, options: Options, recording: Recording) -> Marked:
    """With the groups hidden, so are the verdicts that were given with them in view. Those can then be given anew."""
    marked = analysis.measured[recording]
    blind = [mark for mark in marked.marks if mark.blind]
    return Marked(marked.scan, marked.rules, blind) if options.blind and blind != marked.marks else marked


def chosen_key(analysis: Extremes, options: Options) -> str:
    among = offered(analysis, options)
    return pick("recording", options.recording, among, lambda key: a_recording(analysis.study, among[key]))


def chosen(analysis: Extremes, options: Options) -> tuple[Recording, Marked]:
    recording = offered(analysis, options)[chosen_key(analysis, options)]
    note("channel", Thing(analysis.measured[recording].scan.channel))
    return recording, as_shown(analysis, options, recording)


def picked_recording(analysis: Extremes, options: Options) -> str:
    among = offered(analysis, options)
    if options.blind or options.recording in among or len(among) < 2:
        return ""
    return picked("This recording", "the one with the most extreme energy")


def episodes(analysis: Extremes, options: Options) -> dict[str, str]:
    events = chosen(analysis, options)[1].events
    rows = zip(events["event"], events["start_s"], events["verdict"], strict=True)
    return {str(n): f"{n}: {clock(start)} {verdict}".strip() for n, start, verdict in rows} or {"": "none"}


def episode(analysis: Extremes, options: Options) -> str:
    """The number of the event on view; "" if the recording has none."""
    events = chosen(analysis, options)[1].events
    rows = zip(events["event"], events["start_s"], events["end_s"], strict=True)
    things = {str(n): Thing(span=(float(start), float(end))) for n, start, end in rows} or {"": Thing()}
    return pick("episode", options.episode, things, things.__getitem__)


def frequencies(analysis: Extremes, options: Options) -> dict[str, str]:
    """The most extreme one first."""
    fitted = analysis.fitted[chosen(analysis, options)[0]]
    every, peak = fitted.scan.tails["frequency"], fitted.peak["peak_hz"]
    return {str(f): f"{f} Hz (peak)" for f in every if f == peak} | {str(f): f"{f} Hz" for f in every if f != peak}


def frequency(analysis: Extremes, options: Options) -> int:
    return int(pick("frequency", options.frequency, frequencies(analysis, options)))


def who(analysis: Extremes, options: Options) -> str:
    recording, marked = chosen(analysis, options)
    if options.blind:
        parts = [recordings(analysis, options)[blind_code(analysis.study, recording)]]
    else:
        parts = [recording.subject, analysis.cohort.group_of[recording.subject], recording.condition, recording.session]
    return " · ".join(filter(None, [*parts, marked.scan.channel]))
