"""The first half of the extreme-events analysis: each recording's scan under its law, and alike at every level."""

import contextlib
from collections import defaultdict
from dataclasses import replace

from analysis.analyses.extremes import wording
from analysis.analyses.extremes.marked import Marked
from analysis.analyses.extremes.settings import ALL_CHANNELS, OWN, EventRules, ExtremesSettings, Scanning
from analysis.analyses.extremes.steps import Scan, scan
from analysis.analyses.measuring import WithMeasures
from analysis.analyses.pool import none_usable
from analysis.confounds.dismissed import stretch_of
from analysis.engine.task import Failure, Task
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.selection.cohort import one_of
from analysis.selection.pseudonyms import discreet
from analysis.study.decision_store.kinds import Event
from analysis.study.model import Recording, Source
from analysis.study.reading.once import to_read


class Scanned(WithMeasures[ExtremesSettings]):
    @cached_property
    def baseline(self) -> str:
        names = [OWN, *self.choice.conditions, *self.choice.sessions]
        return one_of(self.settings.baseline or OWN, names, "condition or session")

    def _baselines(self) -> dict[Recording, Recording]:
        """For each recording the one that supplies its law: itself if it can, or else the subject's most alike."""
        of_condition = self.choice.select(self.baseline, session="")
        offered = of_condition or self.choice.select(self.condition, session=self.baseline)
        # Else the law would be of the same day at one level, and of another day at the next.
        own_session = bool(of_condition) and (self.first_level or self).asks == "change"
        bases = {}
        for r in self.recordings:
            own = [other for other in offered if other.subject == r.subject]
            if own_session and own and not any(other.session in (r.session, "") for other in own):
                self.pool.left_out[r] = f"Its session has no recording of “{self.baseline}” for the Weibull fit."
            elif own:
                bases[r] = max(own, key=lambda b: (b == r, b.session == r.session, b.condition == r.condition))
            else:
                self.pool.left_out[r] = f"The subject has no recording of “{self.baseline}” for the Weibull fit."
        return bases

    @cached_property
    def _marked_events(self) -> dict[str, set[tuple[int, int]]]:
        """By file, the stretches that its judged events would be marked with."""
        decisions = self.study.decisions
        both = [r for r in self.study.recordings if r.source.bad_spans and decisions.of(Event, file=r.file)]
        found = {}
        for r, contents in self.survey(None, both).opened.items() if both else ():
            if not isinstance(contents, Failure):
                stretches = [stretch_of(mark, contents.sfreq) for mark in decisions.of(Event, file=r.file)]
                found[r.file] = {(one.start, one.stop) for one in stretches}
        return found

    def source_of(self, recording: Recording) -> Source:
        """An event that is marked as bad for the other analyses stays here. Else its verdict would be lost with it."""
        source, of_events = recording.source, self._marked_events.get(recording.file, set())
        return replace(source, bad_spans=tuple(span for span in source.bad_spans if span not in of_events))

    @property
    def scans_all(self) -> bool:
        return self.settings.channel == ALL_CHANNELS

    @cached_property
    def _rules(self) -> EventRules:
        return self.settings.only(EventRules)

    def _scanning(self, channel: str) -> Scanning:
        return self.settings.only(Scanning).model_copy(update={"channel": channel})

    def _most_eventful_channels(self) -> dict[Recording, str]:
        """By the number of events under the recording's own law, and then by relative H."""
        usual = self.pool.gather(
            {r: Task(scan, to_read(self.source_of(r)), self._scanning("")) for r in self.recordings}, main=False
        )
        places = [(r, channel) for r, scanned in usual.items() for channel in scanned.channels]
        tasks = [Task(scan, to_read(self.source_of(r)), self._scanning(channel)) for r, channel in places]
        scores: dict[Recording, dict[str, tuple[float, float]]] = {}
        for (r, channel), outcome in zip(places, self.engine.results(tasks, "Scanning channels"), strict=True):
            if not isinstance(outcome, Failure):  # a flat or bad channel
                summary = Marked(outcome, self._rules, []).summary
                scores.setdefault(r, {})[channel] = summary["n_events"], summary["h_relative"]
        return {r: max(own, key=own.__getitem__) for r, own in scores.items()}

    @cached_property
    def tasks(self) -> dict[Recording, Task]:
        if self.scans_all:
            channels = self._most_eventful_channels()
            settings = {r: self._scanning(channels.get(r, "")) for r in self.recordings}
        else:
            settings = dict.fromkeys(self.recordings, self.settings.only(Scanning))
        if self.baseline == OWN:
            return {r: Task(scan, to_read(self.source_of(r)), settings[r]) for r in self.recordings}
        bases = self._baselines()
        laws = [Task(scan, to_read(self.source_of(base)), settings[r]) for r, base in bases.items()]
        outcomes = self.engine.results(laws, "Fitting baselines")
        tasks = {}
        for (r, base), law, outcome in zip(bases.items(), laws, outcomes, strict=True):
            if base == r:
                tasks[r] = law
            elif isinstance(outcome, Failure):
                self.pool.left_out[r] = (
                    f"The recording for its Weibull fit cannot be used. {discreet(self.study, base, outcome.reason)}"
                )
            else:
                tasks[r] = Task(scan, to_read(self.source_of(r)), settings[r], law)
        if self.recordings and not tasks:
            raise CannotServe(
                f"None of these subjects has a usable recording of “{self.baseline}” for the Weibull fit."
            )
        return tasks

    @cached_property
    def _scans(self) -> dict[Recording, Scan]:
        """At a later level, without those in another channel than their subject's first."""
        scans = self.pool.gather(self.tasks)
        if not self.first_level or self.scans_all:  # the most eventful channel is the same rule at every level
            return scans
        first = {(r.subject, found.channel) for r, found in self.first_level._scans.items()}
        started = {subject for subject, _ in first}
        unlike = [r for r, found in scans.items() if r.subject in started and (r.subject, found.channel) not in first]
        self.pool.left_out |= {r: wording.other_channel(scans[r].channel) for r in unlike}
        return {r: found for r, found in scans.items() if r not in unlike}

    @cached_property
    def _shared_conditions(self) -> dict[str, set[str]]:
        """Where sessions are followed: by subject, the conditions that they have in all those that they have.

        A subject's measures pool their recordings, so a night at one visit must not stand against a task at another.
        """
        if self.first_level:
            return self.first_level._shared_conditions
        shared: dict[str, set[str]] = {}
        for there in [self, *self.following.later.values()] if self.choice.follows_sessions else ():
            had = defaultdict(set)
            with contextlib.suppress(CannotServe):
                for recording in there._scans:
                    had[recording.subject].add(recording.condition)
            for subject, own in had.items():  # a session with nothing in common costs the others nothing
                shared[subject] = shared.get(subject, own) & own or shared[subject]
        return shared

    def is_unmatched(self, recording: Recording) -> bool:
        """Whether its subject lacks its condition in another session."""
        return recording.condition not in self._shared_conditions.get(recording.subject, {recording.condition})

    @cached_property
    def measured(self) -> dict[Recording, Marked]:
        self.pool.left_out |= {
            r: wording.not_in_every_session(r.condition) for r in self._scans if self.is_unmatched(r)
        }
        if not (scans := {r: found for r, found in self._scans.items() if not self.is_unmatched(r)}):
            raise none_usable(self.pool.left_out.values())
        return {r: Marked(scans[r], self._rules, self.study.decisions.of(Event, file=r.file)) for r in scans}

    @property
    def unmatched_conditions(self) -> list[str]:
        """Those of which a usable recording is left out for that reason, at any level."""
        found = []
        for there in [self, *self.following.later.values()]:
            with contextlib.suppress(CannotServe):
                found += [recording.condition for recording in there._scans if self.is_unmatched(recording)]
        return list(dict.fromkeys(found))
