"""The cards on the recording itself."""

import numpy as np
import pandas as pd

from analysis.analyses.subject.tables import Subject
from analysis.errors import CannotServe
from analysis.selection.pseudonyms import PseudonymStudy, discreet
from analysis.study.cleaning.settings import Cleaning
from analysis.study.model import Recording
from analysis.wording import listed
from pages.choosing import a_file, pick
from pages.page import Card, Shown, parse_span
from pages.review.page import PAGE as REVIEW
from pages.subject import figures
from pages.subject.options import Options
from pages.subject.words import others

WINDOW_S = 10.0
STRIP_STOPS = 100  # places in the strip under the signal that a click can reach


def recordings(analysis: Subject, _: Options) -> dict[str, str]:
    ordered = sorted(analysis.own_recordings, key=lambda recording: recording not in analysis.recordings)
    return {recording.file: recording.file for recording in ordered}


def recording_of(analysis: Subject, options: Options) -> Recording:
    file = pick("recording", options.recording, recordings(analysis, options), a_file)
    return next(recording for recording in analysis.own_recordings if recording.file == file)


def signal(analysis: Subject, options: Options) -> Shown:
    recording = recording_of(analysis, options)
    start, end = parse_span(options.span) or (0, WINDOW_S)
    part = analysis.signal(recording, start, end - start)
    start, end = part.window
    length = end - start

    def span(first: float, seconds: float = length) -> str:
        return f"{max(first, 0):.6g}..{max(first, 0) + seconds:.6g}"

    centres = np.linspace(0, part.duration, STRIP_STOPS)
    windows = {centre: span(round(centre - length / 2, 1)) for centre in centres}
    moves = {
        "← Earlier": span(start - length),
        "Later →": span(min(end, part.duration - length)),
        "Zoom in": span(start, length / 2),
        "Zoom out": span(start, 2 * length),
    }
    rejected = np.diff(part.rejected).sum() / part.duration
    return Shown(
        figures.signal(part, windows),
        caption=f"Channels are {part.spacing:g} {part.unit or 'units'} apart. Red parts are rejected ({rejected:.0%} "
        "of this recording).",
        who=" · ".join(filter(None, [analysis.subject, recording.condition, recording.session])),
        height=min(1300, max(340, 110 + 21 * len(part.channels))),
        data=pd.DataFrame({"time_s": part.times} | dict(zip(part.channels, part.data, strict=True))),
        zoom="span",
        links={"Open in Review": REVIEW},
        link_parameters={"recording": recording.file, "start": f"{start:g}"},
        buttons={text: ("span", value) for text, value in moves.items()},
    )


def quality(analysis: Subject, _: Options) -> Shown:
    survey = analysis.survey(analysis.settings.only(Cleaning))
    rows = []
    for recording, contents in survey.contents.items():
        sound = survey.soundness[recording]
        rows.append(
            {
                "subject": recording.subject,
                "recording": recording.file,
                "date": "" if isinstance(analysis.study, PseudonymStudy) else contents.date,
                "seconds": contents.seconds,
                "channels": len(contents.channels),
                "sfreq": contents.sfreq,
                "bad_channels": listed(sound.bad_channels, most=8) or ("none" if sound.channels else "not checked"),
                "rejected": sound.rejected,
            }
        )
    if not any(row["subject"] == analysis.subject for row in rows):
        raise CannotServe(f"{analysis.subject} has no readable recording in this condition and session.")
    everyone = pd.DataFrame(rows).set_index("subject")
    own, controls = everyone.loc[[analysis.subject]], everyone.drop(analysis.subject)
    caption = ""
    if controls["rejected"].notna().any():
        usual = f"{controls['seconds'].median():,.0f} s long, with {controls['rejected'].median():.0%} rejected"
        caption = f"A typical recording of {others(analysis)} is {usual}."
    own_recordings = [recording for recording in survey.contents if recording.subject == analysis.subject]
    notes = [discreet(analysis.study, recording, survey.soundness[recording].note) for recording in own_recordings]
    return Shown(
        table=own if own["date"].any() else own.drop(columns="date"),
        caption=caption,
        warning=" ".join(dict.fromkeys(filter(None, notes))),
        who=" · ".join(filter(None, [analysis.subject, analysis.condition, analysis.session])),
        headings={"seconds": "Length (s)", "sfreq": "Rate (Hz)"},
        formats={"rejected": "{:.0%}", "seconds": "{:,.0f}"},
    )


QUALITY = Card(
    key="recording",
    title="The recording and its quality",
    help="The maps and the standard measures come from this recording. Bad channels and rejected parts are left out.",
    show=quality,
    width=12,
    height=60,
)
SIGNAL = Card(
    key="signal",
    title="Cleaned signal",
    help="The signal is filtered and re-referenced, as in the analyses. The strip below it represents the whole "
    "recording. The epochs of a file are shown one after another.",
    legend="{caption} The signal is filtered and re-referenced, as it was analysed.",
    legend_title="Cleaned EEG of one subject",
    hint="Drag the signal to scroll, or click in the strip.",
    show=signal,
    width=12,
    height=500,
    controls=["recording"],
)
