"""One page of a recording with all that lies over it. assets/review.js serves its keys and drags."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from dash import html

from analysis.analyses.review.montages import AVERAGE, Row
from analysis.analyses.review.tables import Review
from analysis.study.decision_store.kinds import Channel, Stretch
from analysis.study.model import Recording
from analysis.study.spans import joined
from pages.review.options import Sheet, amount
from pages.review.traces import picture
from pages.widgets.decisions import decide_button

MOST_NOTES = 40  # annotations on one page
MOST_TIMES = 15  # labels on the time axis
STRIP_PARTS = 400  # the strip of the whole recording tells no finer parts apart


def clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"


def _placed(start: float, stop: float, first: int, last: int) -> dict[str, str]:
    """The style of something that runs from `start` to `stop`, in a box that runs from `first` to `last`."""
    left, right = (np.clip([start, stop], first, last) - first) / (last - first)
    return {"left": f"{left:.3%}", "width": f"{right - left:.3%}"}


class Viewer:
    def __init__(self, analysis: Review, recording: Recording, sheet: Sheet) -> None:
        self.analysis, self.recording, self.sheet = analysis, recording, sheet
        self.about = analysis.overview(recording)
        self.judged = analysis.judged(recording)
        decisions = analysis.study.decisions
        self.marks = {mark.channel: mark for mark in decisions.of(Channel, file=recording.file)}
        self.stretches = sorted(decisions.of(Stretch, file=recording.file), key=lambda mark: mark.start)

    def state_of(self, channel: str) -> str:
        """Why a channel is bad, or that it was kept; "" for an ordinary one."""
        reason = self.judged.reasons.get(channel, "")
        if channel not in self.marks:
            return reason
        if self.marks[channel].verdict == "bad":
            return "marked on review"
        return f"{reason}, so it cannot be kept" if reason else "kept on review"

    def _click_on(self, channel: str) -> tuple[Channel, str]:
        file = self.recording.file
        if channel in self.marks:
            return Channel(file=file, channel=channel, withdrawn=True), "Click to remove your mark."
        if channel in self.judged.reasons:
            return Channel(file=file, channel=channel, verdict="good"), "Click to keep it."
        return Channel(file=file, channel=channel), "Click to mark it as bad."

    def _name(self, channel: str) -> html.Button | html.Span:
        state = self.state_of(channel)
        look = "bad" if channel in self.judged.reasons else "kept" if state else ""
        about = f"{channel}: {state}." if state else f"{channel}."
        if not self.analysis.study.editable:
            return html.Span(channel, className=look, title=about)
        decision, offer = self._click_on(channel)
        action: dict[str, Any] = {"data-action": "decide", "data-decisions": f"[{decision.model_dump_json()}]"}
        return html.Button(channel, className=f"link {look}", title=f"{about} {offer}", **action)

    def _label(self, row: Row) -> html.Div:
        if row.minus in ("", AVERAGE):
            return html.Div(self._name(row.channel))
        return html.Div([self._name(row.channel), "–", self._name(row.minus)])

    def _on_page(self, start: float, stop: float, class_name: str, children: Any = None) -> list[html.Div]:
        if stop < self.sheet.start or start >= self.sheet.stop or start < stop == self.sheet.start:
            return []
        return [html.Div(children, className=class_name, style=_placed(start, stop, self.sheet.start, self.sheet.stop))]

    def _grid(self) -> list[html.Div]:
        first, last = self.sheet.start / self.about.sfreq, self.sheet.stop / self.about.sfreq
        every = 1 if last - first <= MOST_TIMES else 5
        lines = []
        for second in range(math.ceil(first), math.ceil(last)):
            sample = second * self.about.sfreq
            lines += self._on_page(sample, sample, "second", None if second % every else html.Span(clock(second)))
        return lines

    def _shading(self) -> list[html.Div]:
        parts = []
        for start, stop in self.judged.rejected if not self.judged.failure else self.about.bad_spans:
            parts += self._on_page(start, stop, "rejected")
        for mark in self.stretches:
            remove = decide_button("Remove mark", mark.model_copy(update={"withdrawn": True}), class_name="link")
            parts += self._on_page(mark.start, mark.stop, "marked", remove)
        for sample in self.about.breaks:
            parts += self._on_page(sample, sample, "break")
        for state, spans in self.about.blocks.items():
            for start, stop in spans:
                parts += self._on_page(start, stop, "block", "block" if self.analysis.settings.blind else state)
        return parts

    @property
    def notes_on_page(self) -> range:
        return range(*np.searchsorted(self.about.note_samples, [self.sheet.start, self.sheet.stop]))

    def _notes(self) -> list[html.Div]:
        """Each text has the room up to the next annotation."""
        texts: dict[int, list[str]] = {}
        for index in self.notes_on_page[:MOST_NOTES]:
            text = "annotation" if self.analysis.hides_names else self.about.note_texts[index]
            texts.setdefault(int(self.about.note_samples[index]), []).append(text)
        parts = []
        for start, stop in zip(texts, [*list(texts)[1:], self.sheet.stop], strict=False):
            text = ", ".join(texts[start])
            parts += self._on_page(start, stop, "note", html.Span(text, title=text))
        return parts

    def _on_strip(self, spans: Iterable[Sequence[int]], class_name: str) -> list[html.Div]:
        n = self.about.n_samples
        widened = joined([(start, max(stop, start + n // STRIP_PARTS)) for start, stop in spans], n)
        return [html.Div(className=class_name, style=_placed(start, stop, 0, n)) for start, stop in widened]

    def _strip(self) -> html.Div:
        parts = [
            *self._on_strip(self.judged.rejected, "rejected"),
            *self._on_strip([(mark.start, mark.stop) for mark in self.stretches], "marked"),
            *self._on_strip([(sample, sample + 1) for sample in self.about.note_samples], "noted"),
            *self._on_strip([(self.sheet.start, self.sheet.stop)], "here"),
        ]
        return html.Div(parts, className="strip", title="The whole recording. Click to go to that time.")

    def drawn(self, data: np.ndarray) -> html.Div:
        sheet, about = self.sheet, self.about
        bad = [any(name in self.judged.reasons for name in row.names) for row in sheet.rows]
        traces = html.Img(
            src=picture(data, sheet.gain, bad),
            alt="The signal of each channel on this page",
            draggable="false",
            style=_placed(sheet.start, about.n_samples, sheet.start, sheet.stop),
        )
        reasons = [html.Div(html.Span(self.state_of(row.channel) or None)) for row in sheet.rows]
        paper = [*self._grid(), traces, *self._shading(), *self._notes(), html.Div(reasons, className="rows reasons")]
        page = {
            "file": self.recording.file,
            "start": sheet.start,
            "stop": sheet.stop,
            "samples": about.n_samples,
            "rate": about.sfreq,
        }
        facts: dict[str, Any] = {"data-page": json.dumps(page)}
        parts = [
            html.Div([self._label(row) for row in sheet.rows], className="rows names"),
            html.Div(paper, className="paper"),
            html.Div(html.Div(amount(sheet.gain, about)), className="scale", title="Negative is up."),
            html.Span(clock(about.n_samples / about.sfreq), className="total"),
            self._strip(),
        ]
        return html.Div(parts, className="viewer", style={"--rows": len(sheet.rows)}, **facts)
