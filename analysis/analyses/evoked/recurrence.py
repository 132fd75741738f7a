"""The recurrence measures of the evoked analysis, and detection in single trials (Pitsik 2022)."""

from contextlib import suppress

import numpy as np
import pandas as pd

from analysis.analyses.base import table
from analysis.analyses.evoked import recurrence_steps as steps
from analysis.analyses.evoked import wording
from analysis.analyses.evoked.clustered import WithClusters
from analysis.analyses.evoked.settings import RecurrenceWindows
from analysis.analyses.evoked.trials import Measures, SingleTrials
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.methods.detection import Detection
from analysis.selection.scope import WHO
from analysis.study.cleaning.settings import Cleaning
from analysis.study.model import Recording


class WithRecurrence(WithClusters):
    @cached_property
    def _windows(self) -> RecurrenceWindows:
        return self.settings.only(RecurrenceWindows)

    @cached_property
    def measures(self) -> Measures:
        return Measures(self.aligned.times, self._windows)

    @cached_property
    def _course_tasks(self) -> tuple[dict[Recording, Task], dict[Recording, dict[str, Task]]]:
        """For each recording, the task that gives its means, and by measure those that give its trials' courses."""
        sensors, has_recurrence = tuple(self.sensors), self.measures.has_recurrence
        means, courses = {}, {}
        for recording in self.measured:
            trials = self._trials_task(recording)
            own = {"erp": Task(steps.amplitude_on, trials, sensors, bulky=True)}
            if has_recurrence:
                recurrence = Task(steps.quantify, trials, self._windows, bulky=True)
                for measure in steps.RQA:
                    own[measure] = Task(steps.recurrence_on, trials, recurrence, measure, sensors, bulky=True)
            means[recording] = Task(steps.trial_means, trials, self._windows, *own.values())
            courses[recording] = own
        return means, courses

    @cached_property
    def single_trials(self) -> SingleTrials:
        if self.aligned.n_stored:
            raise CannotServe(wording.NO_TRIALS)
        means, courses = self._course_tasks
        found = self.pool.gather(means, main=False)
        return SingleTrials(found, courses, self.sensors, self.measures, self.pooling, self.rows, self.pool.slow_tasks)

    @cached_property
    def recurrence_clusters(self) -> pd.DataFrame:
        if self.asks != "groups":
            raise CannotServe("The recurrence measures are tested over time only under the question “groups”.")
        lacks_baseline = self.settings.contrast == "baseline" and not self.measures.has_baseline
        if lacks_baseline or not self.measures.has_recurrence:
            raise CannotServe("No recurrence window fits before the event, so there is no baseline to test against.")
        return self._tests.of_recurrence(self.single_trials)

    @cached_property
    def detected(self) -> dict[str, Detection]:
        self._tests.require_versus()
        return self.single_trials.detect()

    def trial_plots(self, trial: pd.Series, channel: str) -> tuple[str, dict[str, tuple]]:
        """For a row of the trials' listing: the electrode used, and times, signal and recurrence plot on each side."""
        recording = next(r for r in self.measured if r.file == trial.file)
        trials = self._trials_task(recording)
        row = int(trial.trial) - 1
        return self.pool.slow(
            "Drawing recurrence plots", steps.plots, trials, row, (channel, *self.sensors), self._windows
        )

    @cached_property
    def ongoing(self) -> dict[str, pd.DataFrame]:
        """For recordings without events: per measure, its mean level as subjects × channels."""
        cleaning = self.settings.only(Cleaning)
        tasks = {r: Task(steps.ongoing, self.pool.cleaned(r), cleaning, self._windows) for r in self.recordings}
        found = self.pool.gather(tasks, main=False)
        subjects = [recording.subject for recording in found]
        by_measure = {}
        for place, measure in enumerate(steps.RQA):
            rows = [dict(zip(channels, levels[place], strict=True)) for channels, levels in found.values()]
            by_measure[measure] = pd.DataFrame(rows, index=subjects).groupby(level=0).mean()
        return by_measure

    @table(*WHO, "event", "measure", "time_s", "value")
    def courses(self) -> pd.DataFrame:
        """Each recording's mean over trials and the chosen sensors: its response, and the recurrence measures."""
        frames = []
        for measure in self.measures.names:
            times = self.measures.times_of(measure)
            for event, of_event in ((self.events.event, True), (self.events.versus, False)):
                if means := self.single_trials.means(measure, of_event):
                    frame = self.rows(means, repeats=len(times), event=event, measure=measure)
                    frames.append(frame.assign(time_s=np.tile(times, len(means)), value=np.ravel(list(means.values()))))
        return pd.concat(frames)

    @table(*WHO, "trial", "event", "onset_s", "measure", "mean", "score", "detected", "start_s", "end_s")
    def trials(self) -> pd.DataFrame:
        """Each trial's mean after the event, and its detection by a rule that was learned on other trials."""
        detected: dict[str, Detection] = {}
        with suppress(CannotServe):
            detected = self.detected
        frames = []
        for measure in self.measures.names:
            frame = self.single_trials.listing.assign(measure=measure, mean=self.single_trials.after_event(measure))
            if found := detected.get(measure):
                frame = frame.assign(
                    score=found.scores, detected=found.scores > 0, start_s=found.starts, end_s=found.ends
                )
            else:
                frame = frame.assign(score=np.nan, detected=np.nan, start_s=np.nan, end_s=np.nan)
            frames.append(frame)
        return pd.concat(frames)

    @table(
        "measure", "auc", "p_value", "hit_rate", "false_alarm_rate", "n_event", "n_versus", "start_s", "end_s", "sign"
    )
    def detection(self) -> pd.DataFrame:
        """How well single trials of the event are told from its comparison, with the rule that scored most trials."""
        rows = []
        for measure, found in self.detected.items():
            is_event = self.single_trials.is_event
            hits = found.scores[is_event] > 0
            false_alarms = found.scores[~is_event] > 0
            rules, counts = np.unique([found.starts, found.ends, found.signs], axis=1, return_counts=True)
            start, end, sign = rules[:, counts.argmax()]
            rows.append(
                {
                    "measure": measure,
                    "auc": found.auc,
                    "p_value": found.p_value,
                    "hit_rate": hits.mean(),
                    "false_alarm_rate": false_alarms.mean(),
                    "n_event": len(hits),
                    "n_versus": len(false_alarms),
                    "start_s": start,
                    "end_s": end,
                    "sign": int(sign),
                }
            )
        return pd.DataFrame(rows)
