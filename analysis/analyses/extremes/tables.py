"""Extreme events (Grubov 2018): where in frequency and when in time the wavelet energy leaves its usual law."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import table
from analysis.analyses.extremes import wording
from analysis.analyses.extremes.fitted import Fitted
from analysis.analyses.extremes.judged import Judged
from analysis.analyses.extremes.marked import Outline
from analysis.analyses.extremes.settings import ExtremesSettings, Scanning
from analysis.analyses.extremes.steps import CloseUp, close_up
from analysis.analyses.measuring import WithMeasures
from analysis.confounds.caveats import Caveat, Sensitivity
from analysis.confounds.outcome import Outcome
from analysis.errors import CannotServe
from analysis.inference.change import Change
from analysis.inference.result import EFFECT, Result
from analysis.inference.views import pairwise
from analysis.lazy import cached_property
from analysis.measures.measure import Feature, Measure
from analysis.measures.values import Values
from analysis.selection.scope import WHO
from analysis.selection.scores import Scores
from analysis.study.model import Recording
from analysis.study.reading.once import to_read

LONGEST_CLOSE_UP_S = 600  # longer parts of a recording are drawn from its stored outline
EVENTS = "measures of events"  # a family
MEASURES = ("events_per_hour", "h_relative")
JUDGED = ("n_confirmed", "n_dismissed", "confirmed_per_hour")
_VERDICT = ("verdict", "blind", "counted")
_ABOUT = (*WHO, "file", "channel")
_LAWS = [f"{law}_{part}" for law in ("weibull", "pareto") for part in ("shape", "scale", "distance")]


class Extremes(Judged):
    name = "extremes"
    model = ExtremesSettings
    serves_one_group = True
    averages_sessions = False  # it compares them
    own = ("condition", "session")  # a seizure may come in any of them

    def default_condition(self) -> str:
        return ""

    def _stack(self, parts: Iterable[Mapping[str, Any] | pd.DataFrame]) -> pd.DataFrame:
        """Join each recording's columns into one table."""
        parts = list(parts)
        if isinstance(parts[0], pd.DataFrame):  # picking columns out of a thousand tables is slow
            sizes = [len(part) for part in parts]
            columns = dict(pd.concat(parts, ignore_index=True))
        else:
            sizes = [len(part[next(iter(part))]) for part in parts]
            columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        channels = np.repeat([marked.scan.channel for marked in self.measured.values()], sizes)
        return self.rows(self.measured, sizes, channel=channels, **columns)

    @cached_property
    def _tails(self) -> pd.DataFrame:
        return self._stack(fitted.scan.tails for fitted in self.fitted.values())

    @table(*_ABOUT, "frequency", "h", "h_relative", "h_relative_fine")
    def spectrum(self) -> pd.DataFrame:
        """H and relative H at each frequency in Hz, empty without a fit; `h_relative_fine` has logarithmic bins."""
        return self._tails

    @table(*_ABOUT, "frequency", "n_maxima", "n_tail", "u", "w_delta", *_LAWS)
    def fits(self) -> pd.DataFrame:
        """The laws of the maxima, in shares of the recording's largest energy; distances are Kolmogorov–Smirnov's."""
        return self._tails

    @table(*_ABOUT, "event", "start_s", "end_s", "duration_s", "elapsed_s", "peak_share", "amplitude_ratio", *_VERDICT)
    def events(self) -> pd.DataFrame:
        """Times count the recorded signal; `elapsed_s` is the start with the file's own pauses counted too.

        A dismissed event keeps its row and its number, and is not `counted`. `blind` says how it was judged.
        """
        return self._stack(marked.events for marked in self.measured.values())

    @property
    def counted(self) -> pd.DataFrame:
        """The rows of `events` that are in the rates."""
        return self.events[self.events["counted"].astype(bool)]

    @cached_property
    def listed(self) -> pd.DataFrame:
        """Whose each recording is, and its channel. Unlike `rates`, it waits for no new fit after a verdict."""
        return self.rows(self.measured, channel=[marked.scan.channel for marked in self.measured.values()])

    @table(*_ABOUT, "hours", "dropped_s", "flagged_s", "n_events", "mean_duration_s", "peak_hz", *MEASURES, *JUDGED)
    def rates(self) -> pd.DataFrame:
        """One row per recording. Hours are of good signal; `h_relative` is the highest, found at `peak_hz`."""
        summaries = [marked.summary | self.fitted[r].peak for r, marked in self.measured.items()]
        return self._stack({name: [value] for name, value in summary.items()} for summary in summaries)

    def with_state(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Add `state`: a row's condition and session, as far as they differ between the recordings."""
        apart = ["condition"] if self.session else ["condition", "session"]  # stand-ins belong to the chosen session
        varying = [name for name in apart if self.listed[name].nunique() > 1]
        return rows.assign(state=[", ".join(filter(None, names)) for names in rows[varying].values.tolist()])

    @cached_property
    def people(self) -> pd.DataFrame:
        """One row per subject, over all their recordings here."""
        rows = self.rates
        own = rows.assign(events_s=rows["n_events"] * rows["mean_duration_s"]).groupby("subject", sort=False)
        sums = own[["hours", "n_events", "events_s", "n_confirmed", "n_dismissed"]].sum()
        all_judged = own["confirmed_per_hour"].count() == own.size()
        return sums.assign(
            events_per_hour=sums["n_events"] / sums["hours"],
            mean_duration_s=sums["events_s"] / sums["n_events"],
            h_relative=own["h_relative"].mean(),
            confirmed_per_hour=(sums["n_confirmed"] / sums["hours"]).where(all_judged),
        )

    def _part(self, recordings: list[Recording], session: str, condition: str) -> "Extremes":
        """The same scans, of some of the recordings."""
        part = self.derive(Extremes, recordings)
        part.session, part.condition = session, condition
        part.measured = {recording: self.measured[recording] for recording in recordings}
        part.fitted = {recording: self.fitted[recording] for recording in recordings}
        part.rates = self.rates[[recording in part.measured for recording in self.measured]]
        part.first_visit = part
        return part

    @cached_property
    def states(self) -> dict[str, "Extremes"]:
        """Each condition and session on its own."""
        recordings, parts = list(self.measured), {}
        for state, rows in self.with_state(self.rates).groupby("state", sort=False):
            session, condition = self.session or rows["session"].iloc[0], rows["condition"].iloc[0]
            parts[state] = self._part([recordings[row] for row in rows.index], session, condition)
        return parts

    @cached_property
    def first_visit(self) -> "Extremes":
        """Whose measures stand for a subject: visits before and after a treatment are never pooled unasked."""
        if self.asks == "change" or self.first_level:  # it is one level already
            return self
        first = self.choice.visits(self.condition).first
        if self.choice.named_session or not (first and self.settings.match_sessions):
            return self
        serving = self.choice.visits(self.condition).chosen(first)
        recordings = [recording for recording in self.measured if serving.get(recording.subject) == recording.session]
        return self._part(recordings, first, self.condition) if recordings else self

    def values(self, measure: Measure) -> Values:
        part = self.first_visit
        if part is self:
            return super().values(measure)
        values = part.values(part.measure(measure.name))
        absent = self.people.index.difference(part.people.index)
        return replace(
            values, left_out={**values.left_out, **dict.fromkeys(absent, f"It needs a “{part.session}” session.")}
        )

    @cached_property
    def scores(self) -> Scores:
        return super().scores if self.first_visit is self else self.first_visit.scores

    @cached_property
    def every_level(self) -> "Extremes":
        """The recordings of a change at all its levels, to look at. Under another question it is itself."""
        if self.asks != "change":
            return self
        parts = [self]
        for there in self.following.later.values():
            with suppress(CannotServe):
                _ = there.measured
                parts.append(there)
        return self._joined(parts, "", "" if self.choice.follows_conditions else self.condition)

    @cached_property
    def with_guests(self) -> "Extremes":
        """Every recording whose events can be judged, to look at. No result may rest on it."""
        members = self.every_level
        with suppress(CannotServe):
            if guests := members.of_guests:
                whole = self._joined([members, guests], members.session, members.condition)
                whole.study, whole.of_guests = guests.study, None
                return whole
        return members

    def _joined(self, parts: list["Extremes"], session: str, condition: str) -> "Extremes":
        whole = self.derive(Extremes, [r for part in parts for r in part.measured], question="groups", score="")
        whole.session, whole.condition = session, condition
        whole.tasks = {r: task for part in parts for r, task in part.tasks.items()}
        whole.measured = {r: marked for part in parts for r, marked in part.measured.items()}
        return whole

    @cached_property
    def by_state(self) -> dict[str, dict[str, Result]]:
        """By family, and then by state."""
        found: dict[str, dict[str, Result]] = defaultdict(dict)
        for state, part in self.states.items():
            for result in WithMeasures.all_results(part):
                found[result.measures[0].family][state] = replace(result, question=self.question, state=state)
        return found

    def leading(self) -> list[Result]:
        return list(self.by_state[EVENTS].values())

    @property
    def leading_families(self) -> list[tuple[str, Feature]]:
        return [(EVENTS, "")]

    @property
    def further_outcomes(self) -> list[Outcome]:
        """The headline's are those of every state."""
        if self.asks != "groups":
            return super().further_outcomes
        return [
            Outcome(self.claims(one))
            for family, own in self.by_state.items()
            if family not in (EVENTS, "")
            for one in own.values()
        ]

    def result_like(self, measure: Measure, state: str) -> Result:
        """A state's name holds only what differs between the recordings, so leaving some out may shorten it."""
        if not state:
            return super().result_like(measure, state)
        for name, result in self.by_state[measure.family].items():
            part = self.states[name]
            if state in (name, part.condition, part.session, f"{part.condition}, {part.session}"):
                return result
        raise CannotServe(f"No recording of “{state}” is then left.")

    def values_like(self, measure: Measure, state: str) -> Values:
        if values := self.result_like(measure, state).of.get(measure.name):
            return values
        raise CannotServe(f"Nobody then has a value. It needs {measure.needs}.")

    def all_results(self, features: bool = False) -> Iterator[Result]:
        """For the first visit, and then for each state. The levels of a change take the place of the states."""
        yield from super().all_results(features)
        if self.asks == "change":
            return
        others = [
            state for state, part in self.states.items() if list(part.measured) != list(self.first_visit.measured)
        ]
        yield from (results[state] for results in self.by_state.values() for state in others if state in results)

    @cached_property
    def changes(self) -> list[Change]:
        """Between each two states that any subject has both of."""
        changes = []
        for (first, start), (second, to) in combinations(self.by_state[EVENTS].items(), 2):
            both = [name for name in start.of if name in to.of]
            change = Change(self.question, [start.of[n] for n in both], [to.of[n] for n in both], first, second)
            if len(change.differences[0].table):
                changes.append(change)
        return changes

    @table("group", "state", "n_subjects", "n_with_events", "hours", "n_events", "mean_duration_s", *MEASURES, *JUDGED)
    def groups(self) -> pd.DataFrame:
        """Totals, and means over subjects, per group and state: the condition and session where these differ."""
        return pd.DataFrame(
            {
                "group": group,
                "state": state,
                "n_subjects": len(rows),
                "n_with_events": (rows["n_events"] > 0).sum(),
                "hours": rows["hours"].sum(),
                "n_events": rows["n_events"].sum(),
                "mean_duration_s": rows["mean_duration_s"].mean(),
                "events_per_hour": rows["events_per_hour"].mean(),
                "h_relative": rows["h_relative"].mean(),
                "n_confirmed": rows["n_confirmed"].sum(),
                "n_dismissed": rows["n_dismissed"].sum(),
                "confirmed_per_hour": rows["confirmed_per_hour"].mean(skipna=False),
            }
            for state, part in self.states.items()
            for group, rows in self.by_group(part.people).items()
        )

    @table("comparison", "measure", *EFFECT)
    def tests(self) -> pd.DataFrame:
        """Between groups, first minus second, and within subjects between states. Not corrected for their number."""
        parts = [
            result.tests.assign(comparison=" against ".join(result.groups) + (f" ({state})" if state else ""))
            for state, result in self.by_state[EVENTS].items()
            if len(result.groups) > 1
        ]
        parts += [one.overall.tests.assign(comparison=f"{one.to_name} minus {one.start_name}") for one in self.changes]
        if not parts:
            raise CannotServe("A test needs two groups, or the same subjects in two conditions or sessions.")
        return pd.concat(parts)

    @table("comparison", "state", "measure", *EFFECT, "p_value_corrected")
    def pairwise_tests(self) -> pd.DataFrame:
        """Between each two of three groups or more; corrected for a state's measures and pairs."""
        return pd.concat(
            pairwise(replace(one, state="")).assign(state=state) for state, one in self.by_state[EVENTS].items()
        )

    def curves(self, measure: str) -> dict[tuple[str, str], pd.DataFrame]:
        """By group and state: subjects down, frequencies along the top."""
        rows = self.with_state(self.spectrum)
        means = rows.groupby(["state", "subject", "frequency"], sort=False)[measure].mean()
        wide = means.unstack().sort_index(axis=1)
        curves = {}
        for state in self.states:
            for group, part in self.by_group(wide.loc[state]).items():
                curves[group, state] = part
        return curves

    @cached_property
    def ranked(self) -> list[Recording]:
        """The highest relative H first. Dismissed events count here, so that judging moves no recording."""
        return sorted(self.measured, key=lambda recording: -Fitted(self.measured[recording].scan).peak["h_relative"])

    @cached_property
    def inflated(self) -> int:
        """The recordings in which more than half of the highest relative H is owed to the width of the equal bins."""
        fitted = self.spectrum.dropna(subset="h_relative")
        peaks = fitted.loc[fitted.groupby("file")["h_relative"].idxmax()]
        return int((peaks["h_relative"] > 2 * peaks["h_relative_fine"]).sum())

    def close_up(self, recording: Recording, start: float, end: float) -> CloseUp:
        arguments = to_read(self.source_of(recording)), self.settings.only(Scanning), self.tasks[recording]
        return self.pool.slow("Reading the signal", close_up, *arguments, start, min(end, start + LONGEST_CLOSE_UP_S))

    def trace(self, recording: Recording, start: float, end: float) -> Outline:
        """The cleaned signal in a few thousand points, however long the part."""
        if end - start > LONGEST_CLOSE_UP_S:
            marked = self.measured[recording]
            return marked.outline(marked.scan.low, marked.scan.high, start, end)
        part = self.close_up(recording, start, end)
        return Outline(part.times, part.low, part.high)

    def resolved(self) -> dict[str, Any]:
        channels = self.every_level.listed["channel"].unique()
        resolved = super().resolved()
        if len(channels) == 1 and not self.scans_all:
            resolved["channel"] = channels[0]
        return resolved

    def sensitivity(self) -> Sensitivity:
        return Sensitivity(band=(self.settings.fmin, self.settings.fmax), doubts=self.doubts)

    def warnings(self) -> list[str | Caveat]:
        if self.asks != "change":
            return [*self._about_the_scans()]
        found: list[str | Caveat] = [*self.every_level._about_the_scans()]
        if conditions := self.unmatched_conditions:
            found.append(Caveat(wording.unmatched(conditions), urgent=True))
        if self.baseline in self.levels:
            found.append(Caveat(wording.law_of_one_level(self.baseline), urgent=True))
        return found

    def _about_the_scans(self) -> list[str]:
        found = []
        channels = self.rates["channel"].unique()
        if len(channels) > 1 and not self.scans_all:
            found.append(wording.different_channels(channels))
        highest = self.spectrum.groupby("file")["frequency"].max()
        slow = highest[highest < self.settings.fmax]
        if len(slow):
            found.append(wording.too_slow(len(slow), wanted_hz=self.settings.fmax, reached_hz=slow.min()))
        if unfitted := self.spectrum.loc[self.spectrum["h"].isna(), "file"].nunique():
            found.append(wording.unfitted(unfitted))
        if unused := sum(len(marked.unused_marks) for marked in self.measured.values()):
            found.append(wording.unused_marks(unused))
        if self.inflated:
            found.append(wording.inflated(self.inflated))
        return found

    def measure_methods(self, measures: Sequence[Measure]) -> str:
        channels = self.rates["channel"].unique()
        text = wording.methods(self.settings, self.baseline, channels, highest_hz=self.spectrum["frequency"].max())
        return f"{text} {wording.review_methods(self.every_level.tally, self.settings.count_dismissed)}".strip()
