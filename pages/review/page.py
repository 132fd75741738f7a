"""The Review page."""

import json
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from analysis.analyses.review.montages import MONTAGES, is_bipolar, rows_of
from analysis.analyses.review.tables import Review
from analysis.errors import CannotServe
from analysis.study.decision_store.kinds import Mark, RecordingExclusion, Reviewed, SubjectExclusion
from analysis.study.electrodes import in_scalp_order
from analysis.study.model import Recording
from analysis.wording import count
from pages.figures.style import ACCENT, MUTED, figure
from pages.page import Card, Finding, Page, Shown
from pages.review import options as looked_at
from pages.review.faults import fault_notices, in_brief
from pages.review.options import Options, chosen
from pages.review.traces import BAD
from pages.review.viewer import MOST_NOTES, Viewer
from pages.widgets.card import button
from pages.widgets.decisions import decide_button

# A mark names its file, and its channel or samples. So it may be saved while one of these is still changing.
_STEADY: dict[str, Any] = {"data-unaffected-by": "gain start length rows montage signal channel"}
_REPLACED = "This file was replaced after it was marked, so the old marks are not used."


def finding(analysis: Review, _: Options) -> Finding:
    recordings = analysis.study.all_recordings
    text = f"{len(analysis.reviewed)} of {count(len(recordings), 'recording')} reviewed"
    excluded = len(recordings) - len(analysis.study.recordings)
    return Finding(f"{text}, {excluded} excluded." if excluded else f"{text}.")


def _sets(text: str, key: str, parameter: str, value: str | None) -> html.Button:
    action: dict[str, Any] = {"data-pick": json.dumps([parameter, value]), "data-key": key}
    return html.Button(text, className="button", disabled=value is None, title=f"Key: {key.upper()}", **action)


def _exclusion_buttons(analysis: Review, recording: Recording) -> list[html.Button]:
    standing = {type(decision) for decision in analysis.exclusions(recording)}
    buttons = []
    for what, decision in (
        ("recording", RecordingExclusion(file=recording.file)),
        ("subject", SubjectExclusion(subject=recording.subject)),
    ):
        if type(decision) in standing:
            buttons.append(decide_button(f"Include {what} again", decision.model_copy(update={"withdrawn": True})))
        else:
            buttons.append(decide_button(f"Exclude {what}", decision, ask=f"Why is this {what} excluded?"))
    return buttons


def _recording_buttons(analysis: Review, recording: Recording) -> list[html.Button]:
    queue = [None, *analysis.queue.values(), None]
    place = queue.index(recording)
    neighbours = queue[place - 1], queue[place + 1]
    before, after = (looked_at.in_url(analysis, other) if other else None for other in neighbours)
    buttons = [_sets("Previous", "p", "recording", before), _sets("Next", "n", "recording", after)]
    if recording.file in analysis.reviewed:
        buttons.append(decide_button("✓ Reviewed (undo)", Reviewed(file=recording.file, withdrawn=True)))
    else:
        then = {"recording": after} if after else None
        buttons.append(decide_button("Reviewed, next", Reviewed(file=recording.file), key="r", then=then))
    buttons += _exclusion_buttons(analysis, recording)
    outdated = [
        one for one in analysis.study.decisions.outdated if isinstance(one, Mark) and one.file == recording.file
    ]
    if outdated:
        buttons.append(
            decide_button("Remove old marks", *(one.model_copy(update={"withdrawn": True}) for one in outdated))
        )
    if analysis.settings.blind:
        return [*buttons, button("Show groups", "show-groups", file=recording.file)]
    return [*buttons, button("Hide groups", "hide-groups")]


def _page_buttons(gain: float) -> list[html.Button]:
    larger, smaller = (f"{looked_at.gain_after(gain, steps):g}" for steps in (-1, 1))
    return [
        button("←", "move-along", title="Earlier page", pages="-1", key="arrowleft"),
        button("→", "move-along", title="Later page", pages="1", key="arrowright"),
        button("+", "gain", title="Larger traces", gain=larger, key="arrowup"),
        button("−", "gain", title="Smaller traces", gain=smaller, key="arrowdown"),
    ]


def _warnings_about(analysis: Review, recording: Recording) -> list[str]:
    texts = [_REPLACED] if recording.file in analysis.replaced else []
    for decision in analysis.exclusions(recording):
        what = "subject" if isinstance(decision, SubjectExclusion) else "recording"
        reason = "reason hidden" if analysis.settings.blind else decision.reason
        texts.append(f"This {what} is excluded ({reason}).")
    return texts


def _caption(viewer: Viewer, options: Options, raw: bool) -> str:
    about = viewer.about
    texts = [
        "The signal is shown as it is in the file. Negative is up."
        if raw
        else "The signal is filtered as for the analyses. Negative is up."
    ]
    if not rows_of(about.channels, options.montage):
        cause = (
            "these channels are bipolar" if is_bipolar(about.channels) else "the recording lacks the electrodes for it"
        )
        texts.append(
            f"The montage “{MONTAGES[options.montage]}” cannot be shown, because {cause}. The channels are shown as "
            "recorded."
        )
    if not viewer.judged.failure:
        rejected = np.diff(viewer.judged.rejected).sum() / about.n_samples
        texts.append(
            f"Red stretches are rejected ({rejected:.0%} of the recording). Violet stretches were marked on review."
        )
    if viewer.judged.reasons:
        texts.append(f"Bad channels: {', '.join(viewer.judged.reasons)}.")
    if about.epoched:
        texts.append("Dashed lines separate the epochs.")
    if len(viewer.notes_on_page) > MOST_NOTES:
        texts.append(f"Only the first {MOST_NOTES} annotations are shown. Choose a shorter page.")
    return " ".join(texts)


def signal(analysis: Review, options: Options) -> Shown:
    recording = chosen(analysis, options)
    name, group = looked_at.names(analysis)[recording.file], looked_at.group_of(analysis, recording)
    title = f"{name} ({group})" if group else name
    buttons = _recording_buttons(analysis, recording)
    warnings = _warnings_about(analysis, recording)
    try:
        about = analysis.overview(recording)
        sheet = looked_at.sheet_of(about, options)
        raw = options.signal == "raw" or not analysis.can_filter(recording)
        data = analysis.page(recording, sheet.start, min(sheet.stop, about.n_samples), sheet.rows, raw)
    except CannotServe as reason:
        warning = " ".join([f"This recording cannot be shown. {reason}", *warnings])
        return Shown(widget=html.Div(buttons, className="buttons"), title=title, warning=warning, who="")
    viewer = Viewer(analysis, recording, sheet)
    bar = html.Div([*_page_buttons(sheet.gain), html.Span(className="gap"), *buttons], className="buttons")
    hint = "Keys: ← → page, ↑ ↓ gain, N and P next and previous recording."
    if analysis.study.editable:
        hint = (
            f"Click a channel's name, or drag across a stretch, to mark it as bad. {hint} R marks the recording as "
            "reviewed."
        )
    parts = [*fault_notices(analysis, recording), bar, viewer.drawn(data)]
    return Shown(
        widget=html.Div(parts, className="reviewing", **_STEADY),
        title=title,
        caption=_caption(viewer, options, raw),
        hint=hint,
        warning=" ".join(filter(None, [viewer.judged.failure, *warnings])),
        who="",
    )


def channels(analysis: Review, options: Options) -> dict[str, str]:
    names = in_scalp_order(analysis.overview(chosen(analysis, options)).channels)
    return {"none": "none"} | {name: name for name in names}


def spectra(analysis: Review, options: Options) -> Shown:
    recording = chosen(analysis, options)
    about, reasons = analysis.overview(recording), analysis.judged(recording).reasons
    decibels = 10 * np.log10(np.where(about.density > 0, about.density, np.nan))
    traces = []
    columns = {"frequency_hz": about.freqs} | dict(zip(about.channels, about.density, strict=True))
    for name, values in zip(about.channels, decibels, strict=True):
        if name == options.channel:
            look = {"line": {"color": ACCENT, "width": 3}, "zorder": 2}
        elif name in reasons:
            look = {"line": {"color": BAD, "width": 1.5}, "zorder": 1}
        else:
            look = {"line": {"color": MUTED, "width": 1}, "opacity": 0.45}
        curve = {"type": "scatter", "mode": "lines", "x": about.freqs.round(2), "y": values.round(1), "name": name}
        traces.append(curve | look)
        columns[f"{name}_db"] = values
    unit = f"Power (dB re 1 {about.unit or 'a.u.'}²/Hz)"
    return Shown(
        figure(traces, "Frequency (Hz)", unit, showlegend=False),
        caption="The spectra are of the raw signal. Bad channels are red.",
        hint="Hover over a curve to see its channel.",
        data=pd.DataFrame(columns),
        who=looked_at.names(analysis)[recording.file],
    )


def _state(analysis: Review, recording: Recording) -> str:
    states = {
        "excluded": bool(analysis.exclusions(recording)),
        "swapped back": bool(recording.source.swaps),
        "file replaced after marking": recording.file in analysis.replaced,
        "reviewed": recording.file in analysis.reviewed,
    }
    return ", ".join(state for state, holds in states.items() if holds)


def worst_first(analysis: Review, options: Options) -> Shown:
    names, current = looked_at.names(analysis), chosen(analysis, options)
    rows, items = [], []
    for recording, found in analysis.measured.items():
        findings = found.note or f"{count(len(found.bad_channels), 'bad channel')}, {found.rejected:.0%} rejected"
        if fault := analysis.faults.get(recording):
            findings = f"{in_brief(fault)}; {findings}"
        name, state = names[recording.file], _state(analysis, recording)
        rows.append({"recording": name, "found": findings, "state": state})
        action: dict[str, Any] = {"data-pick": json.dumps(["recording", looked_at.in_url(analysis, recording)])}
        link = html.Button(name, className="link", **action)
        cells = [link, html.Span(findings, title=findings), html.Span(state)]
        items.append(html.Li(cells, className="current" if recording == current else ""))
    return Shown(widget=html.Ol(items, className="queue"), data=pd.DataFrame(rows), who="")


PAGE = Page(
    path="/review",
    title="Review",
    analysis=Review,
    finding=finding,
    cards=[
        Card(
            key="signal",
            title="Signal",
            help="The vertical lines are 1 s apart, and the bar on the right gives the amplitude scale. The montage "
            "changes only what you see. The strip below shows the whole recording. Your marks apply on every "
            "page, and for everyone who opens the study.",
            hint="Click a channel's name to mark it as bad, or to keep a channel that was found to be bad. Shift with "
            "← or → moves by one second.",
            show=signal,
            width=12,
            height=520,
            controls=["recording", "signal", "montage", "gain", "length", "rows"],
        ),
        Card(
            key="spectra",
            title="Spectrum of each channel",
            help="The spectra are computed from 2 s pieces across the whole recording, including artefacts. The curve "
            "of a loose electrode lies above the others. Muscle activity increases the high frequencies. Mains "
            "noise is a peak at 50 or 60 Hz.",
            legend_title="Spectrum of each channel of one recording",
            show=spectra,
            height=300,
            controls=["channel"],
        ),
        Card(
            key="queue",
            title="Recordings, the worst first",
            help="The list starts with recordings that have constant movement, swapped leads or a wrong channel "
            "order, or that could not be cleaned or checked. The others are sorted by the percentage of channels "
            "and time that automatic cleaning removes. Your marks do not change the order.",
            show=worst_first,
            height=300,
        ),
    ],
    options=Options,
    choices={
        "recording": looked_at.recordings,
        "gain": looked_at.gains,
        "rows": looked_at.screens,
        "channel": channels,
    },
    usual_settings={"Blind review": ["blind"]},
    resets={"recording": ["start", "rows"], "montage": ["rows"], "blind": ["recording", "start", "rows"]},
    presented=False,
)
