"""The evoked analysis's cluster tests of the response, and the sensors that they choose."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.analyses.evoked.asked import AskedClusters
from analysis.analyses.evoked.clusters import ClusterTests, ScalpTest
from analysis.analyses.evoked.components import USUAL_SENSORS
from analysis.analyses.evoked.power.tables import WithPower
from analysis.analyses.evoked.settings import Contrast
from analysis.engine.task import Task
from analysis.errors import CannotServe, InputError
from analysis.inference.question import Question
from analysis.lazy import cached_property


class WithClusters(WithPower):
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

    @property
    def scalp_task(self) -> Task:
        return self._tests.scalp_task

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
