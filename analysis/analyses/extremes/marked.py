"""One scanned recording under the current event rules: its events, their verdicts and its timeline."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.analyses.extremes.fitted import Fitted
from analysis.analyses.extremes.settings import EventRules
from analysis.analyses.extremes.steps import TRACE_COLUMNS, Scan
from analysis.analyses.extremes.verdicts import Place, Tally, holding
from analysis.analyses.remembering import per_result
from analysis.lazy import cached_property
from analysis.methods.extremes.events import BIN_S, envelope, find_events, smooth
from analysis.study.decision_store.kinds import Event

CLIMAX_SMOOTHING_S = 5.0  # no setting, so that the event rules cannot move a climax
FRINGE_S = 2.0  # on each side of a dismissed event; its energy has not yet faded there


@dataclass(frozen=True, eq=False)
class Outline:
    """A curve thinned for the screen: the lowest and highest value from each time on."""

    times: np.ndarray
    low: np.ndarray
    high: np.ndarray


class Marked:
    def __init__(self, scan: Scan, rules: EventRules, marks: Sequence[Event] = ()) -> None:
        self.scan = scan
        self.rules = rules
        self.marks = [mark for mark in marks if mark.channel == scan.channel and self._is_scanned(mark.seconds)]

    @property
    def smoothed(self) -> np.ndarray:
        return smooth(self.scan.share, self.rules.smoothing).clip(max=1)

    @property
    def amplitude(self) -> np.ndarray:
        """Each bin's range, in units of the recording's median range."""
        ranges = self.scan.high - self.scan.low
        return ranges / np.nanmedian(ranges)

    @cached_property
    def _spans(self) -> np.ndarray:
        return _spans(self.scan, self.rules)

    @cached_property
    def places(self) -> list[Place]:
        strength = np.nan_to_num(smooth(self.scan.share, CLIMAX_SMOOTHING_S)).round(6)
        is_extreme = self.smoothed >= self.rules.threshold
        places = []
        for first, last in np.rint(self._spans / BIN_S).astype(int).tolist():
            times = np.array([self._in_file(at * BIN_S) for at in range(first, last)])
            climax = float(times[strength[first:last].argmax()])
            places.append(Place(float(times[0]), float(times[-1]) + BIN_S, climax, times[is_extreme[first:last]]))
        return places

    @property
    def climaxes(self) -> list[float]:
        return [place.climax for place in self.places]

    @cached_property
    def judgements(self) -> list[list[Event]]:
        """For each event, the marks that give its verdict."""
        if not self.marks:
            return [[] for _ in self._spans]
        # What a mark without a span was given on is not known, so the events of the default rules stand in for it.
        usual = [] if self.rules.count_dismissed else Marked(self.scan, EventRules()).places
        return [
            holding(place, self.marks, [part for part in usual if place.start <= part.climax < place.end])
            for place in self.places
        ]

    @property
    def unused_marks(self) -> set[Event]:
        return set(self.marks).difference(*self.judgements)

    @property
    def left_out(self) -> tuple[tuple[int, int], ...]:
        """The events that do not count, in samples of the file."""
        if not self.marks:
            return ()
        counted, sfreq = self.events["counted"], self.scan.sfreq
        places = [self.places[index] for index in np.flatnonzero(~counted)]
        return tuple((round(max(0, p.start - FRINGE_S) * sfreq), round((p.end + FRINGE_S) * sfreq)) for p in places)

    @cached_property
    def events(self) -> dict[str, np.ndarray]:
        """The columns of this recording's rows in the events table."""
        return _events(self.scan, self.rules, tuple(self.marks))

    def list_events(self) -> dict[str, np.ndarray]:
        smoothed = self.smoothed
        amplitude = self.amplitude
        spans = self._spans
        bins = [slice(*span) for span in np.rint(spans / BIN_S).astype(int)]
        starts, ends = spans.clip(max=self.scan.seconds).T
        resumes, clock = np.vstack([[0, 0], self.scan.gaps]).T
        last_gap = np.searchsorted(resumes, starts, "right") - 1
        paused = (clock - resumes)[last_gap]
        verdicts = np.array([marks[0].verdict if marks else "" for marks in self.judgements], object)
        return {
            "event": np.arange(1, len(spans) + 1),
            "start_s": starts,
            "end_s": ends,
            "duration_s": ends - starts,
            "elapsed_s": starts + paused,
            "peak_share": np.array([np.nanmax(smoothed[during]) for during in bins]),
            "amplitude_ratio": np.array([np.nanmax(amplitude[during]) for during in bins], float),
            "verdict": verdicts,
            "blind": np.array([bool(marks) and all(mark.blind for mark in marks) for marks in self.judgements], bool),
            "counted": (verdicts != "dismissed") | self.rules.count_dismissed,
        }

    @property
    def summary(self) -> dict[str, float]:
        """Of the events that count. Relative H is that of the whole scan, with any dismissed events in it."""
        return _summary(self.scan, self.rules, tuple(self.marks))

    def summarise(self) -> dict[str, float]:
        scan, tally = self.scan, Tally.of(self.judgements)
        durations = self.events["duration_s"][self.events["counted"]]
        all_judged = tally.judged == tally.found
        return {
            "hours": scan.good_seconds / 3600,
            "dropped_s": scan.seconds - scan.good_seconds,
            "flagged_s": BIN_S * (self.amplitude > self.rules.flag).sum(),
            "n_events": len(durations),
            "events_per_hour": len(durations) * 3600 / scan.good_seconds,
            "mean_duration_s": durations.mean() if len(durations) else math.nan,
            **Fitted(scan).peak,
            "n_confirmed": tally.confirmed,
            "n_dismissed": tally.dismissed,
            # An event that nobody has judged must not count as dismissed.
            "confirmed_per_hour": tally.confirmed * 3600 / scan.good_seconds if all_judged else math.nan,
        }

    def window(self, span: tuple[float, float] | None = None) -> tuple[float, float]:
        """The part of the recording within a span of seconds, a second at least; the whole if none of it is."""
        start, end = np.clip(span or (0, 0), 0, self.scan.seconds)
        if not start < end:
            return 0, self.scan.seconds
        start = min(start, self.scan.seconds - 1)
        return float(start), float(max(end, start + 1))

    def outline(self, low: np.ndarray, high: np.ndarray, start: float, end: float) -> Outline:
        """Thin values that are given per bin."""
        bins = slice(math.floor(start / BIN_S), math.ceil(end / BIN_S))
        firsts, low, high = envelope(low[bins], high[bins], TRACE_COLUMNS)
        return Outline((bins.start + firsts + 0.5) * BIN_S, low, high)

    def flagged(self, start: float, end: float) -> np.ndarray:
        """The times of jumps and large amplitudes, thinned."""
        amplitude = self.amplitude
        thinned = self.outline(amplitude, amplitude, start, end)
        return thinned.times[thinned.high > self.rules.flag]

    def _is_scanned(self, seconds: float) -> bool:
        """Whether a time in the file belongs to this recording, which may be one block of it."""
        sample = round(seconds * self.scan.sfreq)
        return not self.scan.spans or any(start <= sample < stop for start, stop in self.scan.spans)

    def _in_file(self, seconds: float) -> float:
        """A time in a block, which is laid end to end, as a time in its file."""
        sample = seconds * self.scan.sfreq
        for start, stop in self.scan.spans:
            if sample < stop - start:
                return (start + sample) / self.scan.sfreq
            sample -= stop - start
        return seconds

    def annotations(self) -> bytes:
        """The events that count, in the text format of `mne.read_annotations`: seconds from the first sample.

        A verdict is a further column, so that a script that looks for "extreme event" still finds every one.
        """
        counted = self.events["counted"]
        starts, durations, verdicts = (self.events[name][counted] for name in ("start_s", "duration_s", "verdict"))
        spans = zip(map(self._in_file, starts), durations, strict=True)
        rows = [f"{start:.3f},{duration:.3f},extreme event" for start, duration in spans]
        header = "# onset, duration, description"
        if any(verdicts):
            header += ", verdict"
            rows = [f"{row},{verdict or 'not judged'}" for row, verdict in zip(rows, verdicts, strict=True)]
        return "\n".join(["# MNE-Annotations", header, *rows, ""]).encode()


@per_result
def _spans(scan: Scan, rules: EventRules) -> np.ndarray:
    return find_events(Marked(scan, rules).smoothed, rules.threshold, rules.join, rules.shortest)


@per_result
def _events(scan: Scan, rules: EventRules, marks: tuple[Event, ...]) -> dict[str, np.ndarray]:
    return Marked(scan, rules, marks).list_events()


@per_result
def _summary(scan: Scan, rules: EventRules, marks: tuple[Event, ...]) -> dict[str, float]:
    return Marked(scan, rules, marks).summarise()
