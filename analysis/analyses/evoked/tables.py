"""Evoked responses: cluster tests, recurrence measures over time, and detection in single trials (Pitsik 2022)."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.answering import CLEAR_ENOUGH_TO_LEAD
from analysis.analyses.base import table
from analysis.analyses.evoked import account, steps, wording
from analysis.analyses.evoked.asked import AskedClusters
from analysis.analyses.evoked.averaged import PEAK
from analysis.analyses.evoked.claim import asked_claims, cluster_claims
from analysis.analyses.evoked.clusters import ClusterTests, ScalpTest
from analysis.analyses.evoked.components import USUAL_SENSORS
from analysis.analyses.evoked.doubts import doubts
from analysis.analyses.evoked.peaks import PEAK_MEASURES, as_in_peaks
from analysis.analyses.evoked.power.tables import WithPower
from analysis.analyses.evoked.settings import Contrast, EvokedSettings, RecurrenceWindows
from analysis.analyses.evoked.trials import Measures, SingleTrials
from analysis.confounds.caveats import Caveat, Sensitivity, narrower_filter
from analysis.confounds.outcome import Outcome
from analysis.engine.task import Task
from analysis.errors import CannotServe, InputError
from analysis.inference.question import Question
from analysis.inference.result import EFFECT, Result
from analysis.inference.views import as_released, pairwise
from analysis.lazy import cached_property
from analysis.methods.detection import Detection
from analysis.methods.statistics import ALPHA, require_enough
from analysis.selection.scope import WHO
from analysis.study.cleaning.settings import Cleaning
from analysis.study.model import Recording

FASTEST_WAVE_HZ = 20.0  # a low-pass above this hardly changes an average response


class Evoked(WithPower):
    """Runs the steps and hands their results to its parts: events → aligned → responses → tests → single trials."""

    name = "evoked"
    model = EvokedSettings
    references = wording.SOURCES
    serves_one_group = True
    own = ("condition", "session")  # a stimulus is seldom in the condition that the others analyse

    # Cluster tests, and the sensors that they choose

    def _site_of(self, label: str) -> str:
        """A numbered cap's sensor may be chosen by the files' label, such as E36, as well as by its site."""
        if not self.settings.positions:
            return label
        caps = [found.sites for found in self.survey(None).contents.values()]
        sites = {site for cap in caps for name, site in cap.items() if name.casefold() == label.strip().casefold()}
        if len(sites) > 1:
            raise InputError(f"“{label}” lies at {' and '.join(sorted(sites))} on this study's caps. Choose a site.")
        return sites.pop() if sites else label

    @property
    def scalp_contrast(self) -> Contrast:
        """A difference wave already holds one event against the other."""
        is_twice = self.settings.difference and self.settings.contrast == "events"
        return "baseline" if is_twice else self.settings.contrast

    @property
    def tests_a_missing_zero(self) -> bool:
        return self.settings.contrast == "baseline" and not (self.aligned.has_zero or self.settings.difference)

    @cached_property
    def _tests(self) -> ClusterTests:
        return ClusterTests(self.settings, self.pooling, self.responses, self.question, run=self.pool.slow_tasks)

    @cached_property
    def scalp(self) -> ScalpTest:
        return self._tests.on_scalp()

    @cached_property
    def asked_clusters(self) -> AskedClusters:
        """They take the place of `scalp` under the other two questions."""
        return AskedClusters(self)

    @cached_property
    def unadjusted_scalp(self) -> ScalpTest:
        return replace(self._tests, question=self.question.unadjusted).on_scalp()

    @property
    def at_peak(self) -> pd.Series:
        """Each subject's amplitude at the clearest peak of all groups together."""
        responses = self.responses
        subjects, values = responses.observations.event
        sample = np.abs(responses.times - responses.peak.time).argmin()
        return pd.Series(values[:, responses.channels.index(responses.peak.channel), sample], subjects, float)

    @cached_property
    def group_pairs(self) -> dict[str, Question]:
        """Each two of three groups or more, if the test is between the groups."""
        return self.question.pairs(self.at_peak) if self.asks == self.settings.contrast == "groups" else {}

    @cached_property
    def pairwise_scalp(self) -> dict[str, ScalpTest]:
        """For those of them that allow a test. p is not yet corrected for their number."""
        tests = {}
        for name, pair in self.group_pairs.items():
            with suppress(CannotServe):
                tests[name] = replace(self._tests, question=pair).on_scalp()
        return tests

    @cached_property
    def chosen_cluster(self) -> pd.Series | None:
        """The significant cluster that was asked for, or else the strongest; None if there is none."""
        if self.asks != "groups":
            return None
        try:
            found = self.scalp.significant
        except CannotServe:
            return None
        if found.empty:
            return None
        number = self.settings.cluster if self.settings.cluster <= len(found) else 1
        return found.iloc[number - 1]

    @cached_property
    def sensors(self) -> list[str]:
        if self.settings.sensors:
            return list(dict.fromkeys(self.aligned.channel_named(self._site_of(one)) for one in self.settings.sensors))
        if self.chosen_cluster is not None:
            return self.chosen_cluster.sensors
        return [name for name in USUAL_SENSORS if name in self.aligned.channels] or self.aligned.channels

    # Recurrence measures and single trials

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
            raise CannotServe("No window fits before the event, so there is no baseline to test against.")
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

    def leading(self) -> list[Result]:
        """Besides the clusters, a headline between groups names a difference in the peak."""
        if self.settings.contrast == "groups" and not self.events.lack:
            with suppress(CannotServe):  # nobody has a peak, which leaves the clusters as they are
                return [self.result(PEAK)]
        return []

    @cached_property
    def components_lead(self) -> bool:
        """Between groups, a headline opens on the components that the user has named, by the rule of `main_answers`."""
        if self.asks != "groups" or not self.settings.components or not (results := self.leading()):
            return False
        cluster_p = 1.0
        with suppress(CannotServe):
            cluster_p = min(self.scalp.clusters["p_value"], default=1)
        return not results[0].refusal and (len(results[0].clear) > 0 or cluster_p >= CLEAR_ENOUGH_TO_LEAD)

    @cached_property
    def outcome(self) -> Outcome:
        clusters, peaks = cluster_claims(self), []
        with suppress(CannotServe):
            peaks = [claim for result in self.stated for claim in self.claims(result)]
        clusters_lead = not self.components_lead if self.asks == "groups" else clusters and self.asked_clusters.lead
        if clusters_lead:
            return Outcome([*clusters, *peaks])
        return Outcome([*peaks, *clusters], below_the_headline=not (peaks and self.claims(self.stated[0])))

    @property
    def further_outcomes(self) -> list[Outcome]:
        if self.asks == "groups":
            return super().further_outcomes
        others = [test for test in self.asked_clusters.every if test not in self.asked_clusters.leading]
        found = [Outcome(asked_claims(self, [test])) for test in others]
        with suppress(CannotServe):
            found += super().further_outcomes
        return found

    @property
    def is_about_groups(self) -> bool:
        return "contrast" in self.asked.get(self.name, {})

    def pinned(self) -> dict[str, Any]:
        return super().pinned() | {"event": self.events.event, "versus": self.events.versus}

    def sensitivity(self) -> Sensitivity:
        band = self.settings.highpass, min(self.settings.lowpass, FASTEST_WAVE_HZ)
        trials = {recording: float(average.counts[0]) for recording, average in self.measured.items()}
        facts = {"trials": trials} | dict(zip(("early_waves_ms", "late_waves_ms"), self.likeness.lags, strict=False))
        return Sensitivity(band=band, within=narrower_filter, facts=facts, doubts=doubts(self))

    # In words

    def resolved(self) -> dict[str, Any]:
        with suppress(CannotServe):
            return super().resolved() | {"event": self.events.event, "versus": self.events.versus}
        return super().resolved()

    def warnings(self) -> list[str | Caveat]:
        return [*account.cautions(self), *self.power_cautions()]

    def methods(self) -> str:
        return f"{account.methods(self)} {self.power_methods()}".strip()

    # Tables

    @table("group", "event", "n", "channel", "time_s", "mean", "low", "high", "level", "unit")
    def averages(self) -> pd.DataFrame:
        """Each group's average response with its 95% interval, over `n` subjects, or over the trials of one subject.

        Under a change it is given at each `level`. With `difference`, it is the difference wave.
        """
        return pd.concat(
            there.responses.over([channel]).assign(channel=channel, level=level, unit=there.aligned.unit)
            for level, there in self.at_levels.items()
            for channel in self.aligned.channels
        )

    @table(
        "measure", "contrast", "cluster", "start_s", "end_s", "sign", "p_value", "significant", "mass", "peak_s",
        "peak_channel", "sensors", "term", "level", "group", "comparison",
    )  # fmt: skip
    def clusters(self) -> pd.DataFrame:
        """Every cluster of the chosen test, strongest first within each measure; `mass` is its summed t, or F.

        Under another `question` than groups, `contrast` names it. The last four columns then say what was tested, as
        in `results`, and `p_value` is corrected for the later levels.
        """
        if self.asks == "groups":
            frames = [self.scalp.clusters]
            with suppress(CannotServe):
                frames.append(self.recurrence_clusters)
            frame = pd.concat(frames).assign(
                contrast=self.settings.contrast, term="", level="", group="", comparison=""
            )
        else:
            tests = self.asked_clusters.every
            if all(test.refusal for test in tests):
                raise CannotServe(tests[0].refusal)
            frame = pd.concat(test.clusters for test in tests if test.scalp).assign(contrast=self.asks)
        return frame.assign(sensors=[", ".join(names) for names in frame.sensors])

    @table("comparison", "cluster", "start_s", "end_s", "sign", "p_value", "significant", "peak_channel", "sensors")
    def pairwise_clusters(self) -> pd.DataFrame:
        """The response's clusters between each two of three groups or more; corrected over the pairs of groups."""
        frames = [scalp.clusters.assign(comparison=name) for name, scalp in self.pairwise_scalp.items()]
        if not frames:
            return pd.DataFrame()
        frame = pd.concat(frames)
        p_value = np.minimum(1, len(self.group_pairs) * frame.p_value)
        sensors = [", ".join(names) for names in frame.sensors]
        return frame.assign(p_value=p_value, significant=p_value < ALPHA, sensors=sensors)

    @table(
        *WHO, "event", "sensors", "start_s", "end_s", *PEAK_MEASURES, "component", "polarity", "unit",
        "area_latency_s", "sme",
    )  # fmt: skip
    def peaks(self) -> pd.DataFrame:
        """Each subject's mean amplitude in each component's window, and the height and time of its largest peak there.

        `area_latency_s` halves its area, and `sme` is the standardised measurement error of the mean amplitude. Under a
        change they are given at each level.
        """
        if all(wave.lack for wave in self.waves):
            raise CannotServe(self.waves[0].lack)
        parts = []
        for level, there in self.at_levels.items():
            session = self.session if there is self or self.choice.follows_conditions else level
            when = {"session": session, "condition": there.condition}
            parts += [wave.rows().assign(**when) for wave in there.waves if not wave.lack]
        rows = pd.concat(parts)
        return rows.assign(group=rows["subject"].map(self.cohort.group_of), event=self.pooling.response)

    @table("comparison", "measure", *EFFECT, "p_value_corrected")
    def peak_tests(self) -> pd.DataFrame:
        """The measures of all components between the groups; `p_value_corrected` is corrected for their number."""
        require_enough(list(self.counts.values()))
        return as_in_peaks(as_released(self.result(PEAK)))

    @table("comparison", "measure", *EFFECT, "p_value_corrected")
    def pairwise_peak_tests(self) -> pd.DataFrame:
        """The same between each two of three groups or more; `p_value_corrected` is corrected for the pairs too."""
        return as_in_peaks(pairwise(self.result(PEAK)))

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
