"""Evoked responses: cluster tests, recurrence measures over time, and detection in single trials (Pitsik 2022)."""

from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.cohort.base import WHO, table
from analysis.cohort.evoked.clusters import Observations, TestedResponses
from analysis.cohort.evoked.settings import SFREQ, EvokedSettings
from analysis.cohort.evoked.steps import RQA, Courses, on_sensors, ongoing, plots, quantify, window_times
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.methods.detection import FALSE_ALARMS, FOLDS, Detection, can_learn, deal_folds, detect
from analysis.study.cleaning.settings import Cleaning
from analysis.study.model import Recording


class Evoked(TestedResponses):
    name = "evoked"
    model = EvokedSettings
    references = (
        "Pitsik EN (2022). Recurrence quantification analysis of event-related potential P300 on single trial EEG "
        "(in Russian). doi:10.31857/S0367676522020247",
    )

    # Recurrence measures

    @property
    def measures(self) -> tuple[str, ...]:
        """Amplitude, and the recurrence measures unless the files' epochs are too short for a window."""
        return ("erp", *RQA) if (self.times_of("rte") >= 0).any() else ("erp",)

    @property
    def has_baseline(self) -> bool:
        """Whether a window fits before the event; if none does, the measures are levels and not changes."""
        return bool(window_times(self.times, self.recurrence)[1].any())

    @cached_property
    def single_trials(self) -> dict[Recording, Courses]:
        tasks, sensors = {}, tuple(self.sensors)
        for recording in self.measured:
            trials = self.trials_of(recording)
            measures = Task(quantify, trials, self.recurrence, bulky=True) if "rte" in self.measures else None
            tasks[recording] = Task(on_sensors, trials, measures, sensors)
        return self.gather(tasks, main=False)

    def _observed(self, measure: str) -> Observations:
        found = self.single_trials.items()
        return [self.observations({r: (c.values[measure], c.is_event == kind) for r, c in found}) for kind in (1, 0)]

    def course(self, measure: str) -> pd.DataFrame:
        return self.summarise(self._observed(measure), self.times_of(measure))

    @cached_property
    def recurrence_clusters(self) -> pd.DataFrame:
        if "rte" not in self.measures or (self.settings.contrast == "baseline" and not self.has_baseline):
            raise CannotServe("No window fits before the event, so there is no baseline to test against.")
        samples = {measure: [sample[:, None] for sample in self._samples(self._observed(measure))] for measure in RQA}
        tests = self.slow_tasks("Testing clusters", [self._test_task(samples[m], m, [(0, 0)]) for m in RQA])
        return pd.concat(map(self._describe, RQA, tests), ignore_index=True)

    @table(
        "measure", "contrast", "cluster", "start_s", "end_s", "sign", "p_value", "significant", "mass", "peak_s",
        "peak_channel", "sensors",
    )  # fmt: skip
    def clusters(self) -> pd.DataFrame:
        """Every cluster of the chosen test, strongest first within each measure; `mass` is its summed t, or F."""
        frames = [self.scalp_clusters]
        with suppress(CannotServe):
            frames.append(self.recurrence_clusters)
        frame = pd.concat(frames)
        return frame.assign(contrast=self.settings.contrast, sensors=[", ".join(names) for names in frame.sensors])

    @table(*WHO, "event", "measure", "time_s", "value")
    def courses(self) -> pd.DataFrame:
        """Each recording's mean over trials and the chosen sensors: its response, and the recurrence measures."""
        frames = []
        for measure in self.measures:
            times = self.times_of(measure)
            for event, kind in ((self.event, True), (self.versus, False)):
                trials = {r: c.values[measure][c.is_event == kind] for r, c in self.single_trials.items()}
                means = {r: values.mean(axis=0) for r, values in trials.items() if len(values)}
                columns = {"time_s": np.tile(times, len(means)), "value": np.ravel(list(means.values()))}
                frames += [self.rows(means, len(times), event=event, measure=measure, **columns)] if means else []
        return pd.concat(frames)

    @cached_property
    def ongoing(self) -> dict[str, pd.DataFrame]:
        """For recordings without events: per measure, its mean level as subjects × channels."""
        cleaning = self.settings.only(Cleaning)
        found = self.gather(
            {r: Task(ongoing, self.cleaned(r), cleaning, self.recurrence) for r in self.recordings}, False
        )
        subjects = [recording.subject for recording in found]
        return {
            measure: pd.DataFrame(
                [dict(zip(names, levels[i], strict=True)) for names, levels in found.values()], subjects
            )
            .groupby(level=0)
            .mean()
            for i, measure in enumerate(RQA)
        }

    # Single trials

    @cached_property
    def trial_list(self) -> pd.DataFrame:
        """One row per trial, in the order of `stack`."""
        found = self.single_trials
        is_event = np.concatenate([c.is_event for c in found.values()])
        return self.rows(
            found,
            [len(c.onsets) for c in found.values()],
            trial=np.concatenate([np.arange(len(c.onsets)) + 1 for c in found.values()]),
            is_event=is_event,
            event=np.where(is_event, self.event, self.versus),
            onset_s=np.concatenate([c.onsets for c in found.values()]),
        )

    def stack(self, measure: str) -> np.ndarray:
        return np.concatenate([courses.values[measure] for courses in self.single_trials.values()], dtype=np.float32)

    @cached_property
    def event_trials(self) -> pd.DataFrame:
        """The event's trials by group, numbered from 1; `row` is each one's place in `stack`."""
        trials = self.trial_list[self.trial_list.is_event].reset_index(names="row")
        trials = trials.sort_values("group", key=lambda groups: groups.map(self.cohort.groups.index), kind="stable")
        return trials.set_axis(range(1, len(trials) + 1))

    def trial_plots(self, trial: pd.Series, channel: str) -> tuple[str, dict[str, tuple]]:
        """For a row of `trial_list`: the electrode used, and times, signal and recurrence plot on each side."""
        recording = next(r for r in self.measured if r.file == trial.file)
        arguments = self.trials_of(recording), int(trial.trial) - 1, (channel, *self.sensors), self.recurrence
        return self.slow("Drawing recurrence plots", plots, *arguments)

    @cached_property
    def detected(self) -> dict[str, Detection]:
        self._need_versus()
        is_event, subjects = self.trial_list.is_event.to_numpy(), pd.factorize(self.trial_list.subject)[0]
        clock = pd.factorize(self.trial_list.file)[0] * 1e7 + self.trial_list.onset_s.to_numpy()
        folds = deal_folds(subjects, clock)
        if not can_learn(is_event, folds):
            raise CannotServe(
                f"There are too few trials of “{self.event}” and “{self.versus}” to learn to tell them apart."
            )
        tasks = []
        for measure in self.measures:
            times = self.times_of(measure)
            tasks.append(Task(detect, self.stack(measure)[:, times >= 0], times[times >= 0], is_event, subjects, folds))
        return dict(zip(self.measures, self.slow_tasks("Detecting single trials", tasks), strict=True))

    @table(*WHO, "trial", "event", "onset_s", "measure", "mean", "score", "detected", "start_s", "end_s")
    def trials(self) -> pd.DataFrame:
        """Each trial's mean after the event, and its detection by a rule that was learned on other trials."""
        detected: dict[str, Detection] = {}
        with suppress(CannotServe):
            detected = self.detected
        frames = []
        for measure in self.measures:
            columns: dict[str, object] = dict.fromkeys(("score", "detected", "start_s", "end_s"), np.nan)
            if found := detected.get(measure):
                columns = {
                    "score": found.scores,
                    "detected": found.scores > 0,
                    "start_s": found.starts,
                    "end_s": found.ends,
                }
            mean = self.stack(measure)[:, self.times_of(measure) >= 0].mean(axis=1)
            frames.append(self.trial_list.assign(measure=measure, mean=mean, **columns))
        return pd.concat(frames)

    def roc(self, measure: str) -> tuple[np.ndarray, np.ndarray]:
        """False-alarm rates from 0 to 1, and the hit rate at each."""
        scores, is_event = self.detected[measure].scores, self.trial_list.is_event.to_numpy()
        rates = np.linspace(0, 1, 101)
        hits = (scores[is_event, None] > np.quantile(scores[~is_event], 1 - rates)).mean(axis=0)
        return np.r_[0, rates, 1], np.r_[0, hits, 1]

    @table(
        "measure", "auc", "p_value", "hit_rate", "false_alarm_rate", "n_event", "n_versus", "start_s", "end_s", "sign"
    )
    def detection(self) -> pd.DataFrame:
        """How well single trials of the event are told from its comparison, with the rule that scored most trials."""
        rows = []
        for measure, found in self.detected.items():
            events, others = (found.scores[self.trial_list.is_event == kind] > 0 for kind in (True, False))
            rules, counts = np.unique([found.starts, found.ends, found.signs], axis=1, return_counts=True)
            start, end, sign = rules[:, counts.argmax()]
            rates = events.mean(), others.mean(), len(events), len(others)
            rows.append((measure, found.auc, found.p_value, *rates, start, end, int(sign)))
        return pd.DataFrame(rows, columns=self.declared_tables()["detection"].columns)

    def methods(self) -> str:
        s, times = self.settings, self.times
        compared = {
            "baseline": "against zero",
            "events": f"against those to “{self.versus}”",
            "groups": "between groups",
        }[s.contrast]
        sensors = "chosen by the user" if s.sensors else "of a significant cluster"
        if not s.sensors and self.chosen_cluster is None:
            sensors = "used by default"
        return (
            f"Epochs from {times[0]:g} to {times[-1] + 1 / SFREQ:g} s around “{self.event}” were sampled at {SFREQ} Hz"
            f"{' and baseline-corrected' if times[0] < 0 else ', with no baseline'}. Responses were tested {compared} "
            f"across {'trials' if self.across_trials else 'subjects'} by a spatio-temporal cluster permutation test "
            f"(MNE-Python; threshold p = {s.cluster_p:g} per tail, up to {s.permutations} "
            "permutations), where their number allowed. Following Pitsik (2022), determinism, laminarity and "
            f"recurrence time entropy (white lines at the border {'included' if s.borders else 'left out'}) were "
            f"computed per trial and channel in windows of {s.window} states, {s.step} samples apart (embedding "
            f"dimension {s.dimension}, delay {s.delay}, recurrence rate {s.percentile:g}%), "
            f"{'less their mean before the event, ' * self.has_baseline}averaged over the sensors {sensors} "
            f"({', '.join(self.sensors)}), and tested over time in the same way (p = {s.recurrence_p:g} per tail)."
        ) + bool(len(self.responses[1][0])) * (
            f" Single trials were told from “{self.versus}” by the mean over an interval, with the interval and a "
            f"threshold for {FALSE_ALARMS:.0%} false alarms learned in up to {FOLDS} folds of "
            f"{'consecutive trials' if self.across_trials else 'whole subjects'}."
        )
