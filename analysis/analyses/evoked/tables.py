"""Evoked responses: its findings, its words, and the tables of averages, clusters and components."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.answering import CLEAR_ENOUGH_TO_LEAD
from analysis.analyses.base import table
from analysis.analyses.evoked import account
from analysis.analyses.evoked.averaged import PEAK
from analysis.analyses.evoked.claim import asked_claims, cluster_claims
from analysis.analyses.evoked.doubts import doubts
from analysis.analyses.evoked.peaks import PEAK_MEASURES, as_in_peaks
from analysis.analyses.evoked.recurrence import WithRecurrence
from analysis.analyses.evoked.settings import EvokedSettings
from analysis.confounds.caveats import Caveat, Sensitivity, narrower_filter
from analysis.confounds.outcome import Outcome
from analysis.errors import CannotServe
from analysis.inference.result import EFFECT, Result
from analysis.inference.views import as_released, pairwise
from analysis.lazy import cached_property
from analysis.measures.measure import Measure
from analysis.methods.statistics import ALPHA, require_enough
from analysis.selection.scope import WHO

FASTEST_WAVE_HZ = 20.0  # a low-pass above this hardly changes an average response


class Evoked(WithRecurrence):
    """Runs the steps and hands their results to its parts: events → aligned → responses → tests → single trials."""

    name = "evoked"
    model = EvokedSettings
    serves_one_group = True
    own = ("condition", "session")  # a stimulus is seldom in the condition that the others analyse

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

    def measure_methods(self, measures: Sequence[Measure]) -> str:
        return account.measure_methods(self, measures)

    def methods(self) -> str:
        return f"{super().methods()} {account.further_methods(self)}".strip()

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
