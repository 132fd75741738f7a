"""The first part of the evoked analysis: its events, each subject's average response, and its components."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from analysis.analyses.evoked import steps, wording
from analysis.analyses.evoked.averages import Aligned, align, align_guests, align_with, shared_time
from analysis.analyses.evoked.components import read_components
from analysis.analyses.evoked.events import EventChoice, condition_with, probes
from analysis.analyses.evoked.likeness import Likeness
from analysis.analyses.evoked.pooling import Pooling
from analysis.analyses.evoked.responses import Responses
from analysis.analyses.evoked.settings import Cutting, EvokedSettings
from analysis.analyses.evoked.waves import Wave
from analysis.analyses.measuring import WithMeasures
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.inference.result import Result
from analysis.lazy import cached_property
from analysis.measures.measure import Feature, Measure
from analysis.selection.pseudonyms import naming_events, shown_events
from analysis.study.model import Recording
from analysis.study.reading.once import to_read
from analysis.study.vocabulary import PROVOCATIONS

PEAK = "measures of the peak"  # a family
RESPONSE = "the whole response"  # a family in no table, whose questions the cluster tests take


class Averaged(WithMeasures[EvokedSettings]):
    keeps_seconds: ClassVar[bool] = True  # for the usual peak's latency, as the released tables have it

    # Which condition and events

    def _event_lists(self, recordings: list[Recording], main: bool) -> dict[Recording, steps.Events]:
        return self.pool.gather({r: Task(steps.list_events, to_read(r.source)) for r in recordings}, main)

    def default_condition(self) -> str:
        """The condition with the chosen event or, failing that, with the likeliest stimulus."""
        choice = self.choice
        provocations = [name for name, (_, state) in choice.catalogue.state_of.items() if state in PROVOCATIONS]
        own = dict.fromkeys(recording.condition for recording in choice.catalogue.own)
        recordings = [r for name in [*own, *provocations] for r in self.choice.select(name) if r.condition == name]
        if len(choice.conditions) > 1:
            with suppress(CannotServe):
                condition = condition_with(self.settings.event, self._event_lists(probes(recordings), main=False))
                if condition is not None:
                    return condition
        return super().default_condition()

    @cached_property
    def events(self) -> EventChoice:
        if leader := self.first_level or self.hosts:
            return leader.events
        lists = self._event_lists(self.recordings, main=True)
        texts = [(recording.subject, set(events.names.tolist())) for recording, events in lists.items()]
        hidden = {name for _, own in texts for name in own} - shown_events(self.study, texts)
        return EventChoice(
            list(lists.values()), self.settings, self.condition, hidden, naming_events(self.study, hidden)
        )

    # Averages

    @cached_property
    def _cutting(self) -> Cutting:
        asked = self.settings.only(Cutting).but(event=self.events.event, versus=self.events.versus)
        leader = self.first_level or self.hosts
        tmin, tmax = (leader._cutting.tmin, leader._cutting.tmax) if leader else self._shared_time(asked)
        return asked.model_copy(update={"tmin": tmin, "tmax": tmax})

    def _shared_time(self, asked: Cutting) -> tuple[float, float]:
        """Unequal marker delays move stored epochs against each other. Only the time that they share is then cut."""
        recordings = [*self.recordings, *chain(*self.later_recordings.values())]
        delays = [recording.source.marker_delay for recording in recordings]
        if len(set(delays)) < 2:
            return asked.tmin, asked.tmax
        tasks = {r: Task(steps.average, self._trials_task(r, asked)) for r in recordings}
        averages = self.pool.gather(tasks, main=False)
        return shared_time([average.times for average in averages.values()], apart=max(delays) - min(delays))

    def _trials_task(self, recording: Recording, cutting: Cutting | None = None) -> Task:
        return Task(steps.cut_trials, self.pool.cleaned(recording), cutting or self._cutting, bulky=True)

    def _with_both_events(self, averages: Mapping[Recording, steps.Average]) -> dict[Recording, steps.Average]:
        having = {recording.subject for recording, average in averages.items() if average.counts[1]}
        if not having:
            raise CannotServe(wording.nothing_to_compare(self.events.event, self.events.versus, self.settings.tmax))
        lacking = [recording for recording in averages if recording.subject not in having]
        self.pool.left_out.update(dict.fromkeys(lacking, wording.no_difference_wave(self.events.versus)))
        return {recording: average for recording, average in averages.items() if recording.subject in having}

    @cached_property
    def aligned(self) -> Aligned:
        averages = self.pool.gather({r: Task(steps.average, self._trials_task(r)) for r in self.recordings})
        if self.settings.difference:
            averages = self._with_both_events(averages)
        if self.first_level:
            return align_with(self.first_level.aligned, averages, self.pool.left_out)
        if self.hosts:
            return align_guests(self.hosts.aligned, averages, self.pool.left_out)
        return align(averages, self.pool.left_out)

    @cached_property
    def measured(self) -> Mapping[Recording, steps.Average]:
        return self.aligned.averages

    @cached_property
    def pooling(self) -> Pooling:
        across_trials = sum(self.counts.values()) == 1 and not self.aligned.n_stored
        return Pooling(
            self.cohort, self.events.event, self.events.versus, across_trials, difference=self.settings.difference
        )

    @property
    def response_text(self) -> str:
        """What is analysed, as within a sentence."""
        event, versus = wording.quoted(self.events.event), wording.quoted(self.events.versus)
        return (
            f"the difference wave ({event} minus {versus})" if self.settings.difference else f"the response to {event}"
        )

    @cached_property
    def responses(self) -> Responses:
        if self.pooling.across_trials:
            trials = self.pool.gather({r: self._trials_task(r) for r in self.measured}, main=False)
            return Responses.of_trials(trials, self.aligned, self.pooling)
        return Responses.of_subjects(self.aligned, self.pooling)

    @cached_property
    def by_subject(self) -> Responses:
        """One observation for each subject, even if there is just one."""
        if not self.pooling.across_trials:
            return self.responses
        return Responses.of_subjects(self.aligned, replace(self.pooling, across_trials=False))

    @cached_property
    def likeness(self) -> Likeness:
        def project(shapes: Mapping[Recording, np.ndarray]) -> list[tuple[np.ndarray, np.ndarray]]:
            tasks = [Task(steps.projections, self._trials_task(r), shape) for r, shape in shapes.items()]
            return self.pool.slow_tasks("Checking the polarity", tasks)

        leader = self.first_level or self.hosts
        return Likeness(self.aligned, self.cohort, project, leader.likeness if leader else None)

    # Components

    @cached_property
    def usual_wave(self) -> Wave:
        return Wave(self.settings.usual_peak, self)

    @cached_property
    def waves(self) -> list[Wave]:
        """Those that are measured: the named components, or else the usual peak."""
        return [Wave(component, self) for component in read_components(self.settings.components)] or [self.usual_wave]

    # The other two questions

    @cached_property
    def at_levels(self) -> dict[str, Self]:
        """Itself, and then each later level of a change at which anybody has a response."""
        found = {next(iter(self.levels), ""): self}
        for level, there in self.following.later.items():
            with suppress(CannotServe):
                _ = there.aligned
                found[level] = there
        return found

    @cached_property
    def _size(self) -> Measure:
        def root_mean_square() -> pd.Series:
            subjects, values = self.by_subject.observations.event
            return pd.Series(np.sqrt((values.astype(float) ** 2).mean(axis=(1, 2))), subjects)

        return Measure(
            name=RESPONSE, title="the response", meaning="", source="", family=RESPONSE, compute=root_mean_square
        )

    def measure(self, name: str, feature: Feature = "") -> Measure:
        return self._size if name == RESPONSE else super().measure(name, feature)

    def result(self, family: str, feature: Feature = "") -> Result:
        if family == RESPONSE:
            return Result(self.question, [self.values(self._size)])
        return super().result(family, feature)

    @property
    def leading_families(self) -> list[tuple[str, Feature]]:
        return [(PEAK, "")]

    @property
    def families(self) -> list[tuple[str, Feature]]:
        if not (found := super().families):
            self.result(PEAK)  # it says why there is none
        return found
