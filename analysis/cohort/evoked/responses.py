"""The part of the evoked analysis that needs no slow test: its event, and the average responses."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.cohort.amplitudes import odd_amplitudes
from analysis.cohort.base import Analysis, table
from analysis.cohort.evoked.events import Events, accompanies, count_events, list_events, stimuli
from analysis.cohort.evoked.settings import NO_STIMULUS, Cutting, EvokedSettings
from analysis.cohort.evoked.steps import Average, Trials, average, cut_trials
from analysis.cohort.selection import one_of
from analysis.cohort.wording import count, listed
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.methods.statistics import mean_interval
from analysis.study.electrodes import has_position, in_scalp_order, normalise, position
from analysis.study.model import Recording

PROBES = 5  # recordings of each condition that are searched for events
SHARED = 0.8  # a channel is analysed if this share of the recordings has it


class Responses(Analysis[EvokedSettings]):
    # Which condition and events

    def _event_lists(self, recordings: list[Recording], main: bool) -> dict[Recording, Events]:
        return self.gather({r: Task(list_events, r.source) for r in recordings}, main)

    def default_condition(self) -> str:
        """The condition with the chosen event or, failing that, with the likeliest stimulus."""
        by_condition = defaultdict(list)
        for recording in self.select():
            by_condition[recording.condition].append(recording)
        if len(by_condition) > 1:
            probes = [r for recordings in by_condition.values() for r in recordings[:: -(-len(recordings) // PROBES)]]
            with suppress(CannotServe):
                lists, scores = self._event_lists(probes, main=False), Counter[str]()
                wanted = (self.settings.event or "".join(stimuli(list(lists.values()))[:1])).casefold()
                for recording, events in lists.items():
                    scores[recording.condition] += sum(name.casefold() == wanted for name in events.names.tolist())
                if scores.total():
                    return scores.most_common(1)[0][0]
        return super().default_condition()

    @cached_property
    def _events(self) -> list[Events]:
        return list(self._event_lists(self.recordings, main=True).values())

    @cached_property
    def event_counts(self) -> dict[str, int]:
        """By name; then by any part that pools several, as "aud" pools "aud/left" and "aud/right"."""
        counts, parts = dict(count_events(self._events).most_common()), defaultdict(list)
        for name, n in counts.items():
            for part in name.split("/"):
                parts[part].append(n)
        return counts | {part: sum(ns) for part, ns in parts.items() if part and len(ns) > 1 and part not in counts}

    @cached_property
    def lack(self) -> str:
        """Why there is no event to average on; "" if there is one."""
        if (self.settings.event and self.event_counts) or stimuli(self._events):
            return ""
        where = f"The “{self.condition}” recordings" if self.condition else "These recordings"
        if self.event_counts:
            some = ", ".join(list(self.event_counts)[:5])
            return f"{where} have no marker that looks like a repeated stimulus. Set “Event” to one of: {some}."
        return f"{where} have no events. Evoked responses need stimulus markers: annotations, or a BIDS events.tsv."

    @cached_property
    def event(self) -> str:
        if self.lack:
            raise CannotServe(self.lack)
        return one_of(self.settings.event or stimuli(self._events)[0], self.event_counts, "event")

    @cached_property
    def versus(self) -> str:
        """What the event is compared with: another stimulus if there is one, or else the time between events."""
        if self.settings.versus:
            chosen = one_of(self.settings.versus, [*self.event_counts, NO_STIMULUS], "event")
            if chosen != self.event:
                return chosen
        others = (name for name in stimuli(self._events) if self.event not in (name, *name.split("/")))
        return next((name for name in others if not accompanies(self._events, self.event, name, 0.8)), NO_STIMULUS)

    # Averages

    @cached_property
    def _cutting(self) -> Cutting:
        return self.settings.only(Cutting).but(event=self.event, versus=self.versus)

    def trials_of(self, recording: Recording) -> Task:
        return Task(cut_trials, self.cleaned(recording), self._cutting, bulky=True)

    @cached_property
    def _aligned(self) -> tuple[list[str], dict[Recording, Average]]:
        """The shared channels, and the recordings that have most of them over the commonest span of time."""
        found: dict[Recording, Average] = self.gather({r: Task(average, self.trials_of(r)) for r in self.recordings})
        spans = {r: f"{a.times[0]:g} to {a.times[-1]:g} s" for r, a in found.items()}
        usual = Counter(spans.values()).most_common(1)[0][0]
        have = Counter(name for r, a in found.items() if spans[r] == usual for name in a.channels)
        n = list(spans.values()).count(usual)
        # A channel with no position cannot be filled in from its neighbours, so everyone must have it.
        channels = in_scalp_order([name for name in have if have[name] >= n * (SHARED if has_position(name) else 1)])
        if not channels:
            raise CannotServe("These recordings have no channel in common. Choose subjects with the same electrodes.")
        kept, odd = {}, odd_amplitudes({r: float(np.median(a.data[0].std(axis=1))) for r, a in found.items()})
        for recording, result in found.items():
            missing = [name for name in channels if name not in result.channels]
            if spans[recording] != usual:
                mend = "Set the epoch's start and end within both."
                self.leave_out(recording, f"Its epochs run from {spans[recording]}, the others' from {usual}. {mend}")
            elif recording in odd:
                self.leave_out(recording, odd[recording])
            elif len(missing) > len(channels) / 3 or (missing and not any(map(has_position, result.channels))):
                self.leave_out(
                    recording, f"It lacks {len(missing)} of the {len(channels)} channels that the others have."
                )
            else:
                kept[recording] = result
        if not kept:
            raise CannotServe("These recordings share too few channels. Choose subjects with the same electrodes.")
        return channels, kept

    @cached_property
    def measured(self) -> Mapping[Recording, Average]:
        return self._aligned[1]

    @property
    def channels(self) -> list[str]:
        return self._aligned[0]

    @property
    def times(self) -> np.ndarray:
        return next(iter(self.measured.values())).times

    @property
    def unit(self) -> str:
        units = {result.unit for result in self.measured.values()}
        return (units.pop() or "a.u.") if len(units) == 1 else "mixed units"

    def warnings(self) -> list[str]:
        notes = []
        if self.across_trials:
            notes.append("There is one subject, so the tests run across trials and speak of this person alone.")
        if self.times[0] >= 0:
            notes.append("The recordings hold no time before the event, so the responses are not baseline-corrected.")
        if self.unit == "mixed units":
            notes.append("Some recordings do not state their unit, so amplitudes may not be comparable.")
        if filled := sum(not set(self.channels) <= set(result.channels) for result in self.measured.values()):
            notes.append(f"In {count(filled, 'recording')}, bad or missing electrodes are filled in from neighbours.")
        if rare := sorted({name for result in self.measured.values() for name in result.channels} - {*self.channels}):
            notes.append(f"Left out, since too few recordings have them: {listed(rare)}.")
        return notes

    @cached_property
    def trial_counts(self) -> tuple[int, int]:
        """The event's trials that were kept, and those that were rejected."""
        results = self.measured.values()
        return sum(int(result.counts[0]) for result in results), sum(result.n_rejected for result in results)

    @cached_property
    def across_trials(self) -> bool:
        """With one subject the trials are the observations, and the result speaks of that person alone."""
        return sum(self.counts.values()) == 1

    def _complete(self, data: np.ndarray, names: tuple[str, ...]) -> np.ndarray:
        """Put (..., channels, times) on the shared channels, filling in a missing one from its three nearest."""
        weights = np.equal.outer(self.channels, names).astype(np.float32)
        placed = np.flatnonzero([has_position(name) for name in names])
        for row in np.flatnonzero(~weights.any(axis=1)):
            squares = np.sum((np.array([position(names[i]) for i in placed]) - position(self.channels[row])) ** 2, 1)
            nearest = np.argsort(squares)[:3]
            weights[row, placed[nearest]] = 1 / (squares[nearest] + 1e-6)
        return weights / weights.sum(axis=1, keepdims=True) @ data

    def observations(self, blocks: Mapping[Recording, tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
        """Pool each recording's rows, each standing for some trials, into the subjects and their (subjects, ...) means.

        Across trials the rows are left as they are.
        """
        rows = defaultdict(list)
        for recording, (values, counts) in blocks.items():
            if counts.any():
                rows[recording.subject].append((values[counts > 0], counts[counts > 0]))
        pooled = {
            subject: [np.concatenate(part) for part in zip(*parts, strict=True)] for subject, parts in rows.items()
        }
        if self.across_trials and pooled:
            ((subject, (values, _)),) = pooled.items()
            return np.full(len(values), subject), values
        means = [np.average(values, axis=0, weights=counts) for values, counts in pooled.values()]
        return np.array(list(pooled), dtype=str), np.array(means, dtype=np.float32)

    @cached_property
    def responses(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For the event and for its comparison: each observation's subject, and (observations, channels, times)."""
        if self.across_trials:
            trials: dict[Recording, Trials] = self.gather({r: self.trials_of(r) for r in self.measured}, main=False)
            data = {r: self._complete(t.data, t.channels) for r, t in trials.items()}
            return [
                self.observations({r: (data[r], t.is_event == kind) for r, t in trials.items()})
                for kind in (True, False)
            ]
        data = {r: self._complete(a.data, a.channels) for r, a in self.measured.items()}
        return [
            self.observations({r: (data[r], a.counts * kind) for r, a in self.measured.items()}) for kind in np.eye(2)
        ]

    def split(self, subjects: np.ndarray, values: np.ndarray) -> dict[str, np.ndarray]:
        groups = np.array([self.cohort.group_of[subject] for subject in subjects], dtype=object)
        return {group: values[groups == group] for group in self.cohort.groups if (groups == group).any()}

    def summarise(self, observations: list[tuple[np.ndarray, np.ndarray]], times: np.ndarray) -> pd.DataFrame:
        """The mean of (observations, times) and its 95% interval, per event and group."""
        frames = []
        for event, (subjects, values) in zip((self.event, self.versus), observations, strict=True):
            for group, rows in self.split(subjects, values).items():
                mean, low, high = mean_interval(rows.astype(float))
                columns = {"time_s": times, "mean": mean, "low": low, "high": high}
                frames.append(pd.DataFrame({"group": group, "event": event, "n": len(rows), **columns}))
        return pd.concat(frames, ignore_index=True)

    def response_at(self, channel: str) -> pd.DataFrame:
        row = self.channels.index(channel)
        return self.summarise([(who, data[:, row] if len(who) else data) for who, data in self.responses], self.times)

    @table("group", "event", "n", "channel", "time_s", "mean", "low", "high")
    def averages(self) -> pd.DataFrame:
        """Each group's average response with its 95% interval, over `n` subjects, or over the trials of one subject."""
        return pd.concat(self.response_at(channel).assign(channel=channel) for channel in self.channels)

    @cached_property
    def group_means(self) -> dict[str, pd.DataFrame]:
        """Each group's response to the event, as times × channels."""
        groups = self.split(*self.responses[0])
        return {group: pd.DataFrame(data.mean(axis=0).T, self.times, self.channels) for group, data in groups.items()}

    def named(self, label: str) -> str:
        return one_of(label if label in self.channels else normalise(label), self.channels, "shared electrode")

    @cached_property
    def peak(self) -> tuple[str, float, float]:
        """Channel, time and amplitude of the clearest peak: the one whose interval lies farthest from zero."""
        mean, low, high = mean_interval(self.responses[0][1].astype(float))
        clearance = np.where(self.times > 0, np.abs(mean) - np.nan_to_num(high - low) / 2, -np.inf)
        row, sample = np.unravel_index(clearance.argmax(), mean.shape)
        return self.channels[row], float(self.times[sample]), float(mean[row, sample])

    def nearest_time(self, time: float) -> float:
        return float(self.times[np.abs(self.times - time).argmin()])

    def resolved(self) -> dict[str, Any]:
        with suppress(CannotServe):
            return super().resolved() | {"event": self.event, "versus": self.versus}
        return super().resolved()
