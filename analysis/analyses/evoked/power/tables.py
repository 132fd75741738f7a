"""The part of the evoked analysis that gives event-related power: its tables, its findings and its account."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.analyses.base import table
from analysis.analyses.evoked.averaged import Averaged
from analysis.analyses.evoked.power import wording
from analysis.analyses.evoked.power.clusters import WHOLE_MAP, MapClaim, PowerClusters
from analysis.analyses.evoked.power.maps import EventMaps
from analysis.analyses.evoked.power.steps import PLAIN, TESTED
from analysis.analyses.evoked.power_settings import EVENT_POWER, Window
from analysis.confounds.caveats import Caveat, Fix
from analysis.confounds.checks import Check, ask_again
from analysis.confounds.claims import Claim, MeasureClaim
from analysis.confounds.outcome import Outcome
from analysis.confounds.suspects import Suspect
from analysis.errors import CannotServe
from analysis.inference.question import Question
from analysis.inference.result import Result
from analysis.lazy import cached_property
from analysis.measures.measure import Feature, Measure
from analysis.selection.scope import WHO
from analysis.wording import ms

SPREAD_S = 0.2  # about two standard deviations of a wavelet
EARLIER_BASELINE_S = 0.3
IN_WINDOWS, BY_ELECTRODE = "bands and windows", "bands, windows and electrodes"  # the families of its measures


class WithPower(Averaged):
    @cached_property
    def event_maps(self) -> dict[str, EventMaps]:
        return {kind: EventMaps(self, kind) for kind in wording.NOUNS}

    @property
    def power(self) -> EventMaps:
        """The kind that is drawn and tested."""
        return self.event_maps[self.settings.power_kind]

    @cached_property
    def power_clusters(self) -> PowerClusters:
        return PowerClusters(self)

    @cached_property
    def power_question(self) -> Question:
        """A group with fewer trials has noisier values, which a plain shuffle of the groups would not allow for."""
        return replace(self.question, robust=True)

    @cached_property
    def _size_of_map(self) -> Measure:
        def root_mean_square() -> pd.Series:
            subjects, values = self.power.analysed
            tested = values[:, TESTED][:, self.power.grid.tested].astype(float)
            return pd.Series(np.sqrt((tested**2).mean(axis=1)), subjects)

        title = f"event-related {self.power.noun}"
        return Measure(name=WHOLE_MAP, title=title, meaning="", source="", family=WHOLE_MAP, compute=root_mean_square)

    def measure(self, name: str, feature: Feature = "") -> Measure:
        return self._size_of_map if name == WHOLE_MAP else super().measure(name, feature)

    def result(self, family: str, feature: Feature = "") -> Result:
        if family == WHOLE_MAP:
            return Result(self.question, [self.values(self._size_of_map)])
        if family in (IN_WINDOWS, BY_ELECTRODE) and (family, feature) not in self._results:
            self._results[family, feature] = replace(super().result(family, feature), question=self.power_question)
        return super().result(family, feature)

    def _rests_on_the_baseline(self, claim: Claim) -> bool:
        of_a_window = isinstance(claim, MeasureClaim) and claim.measure.family in (IN_WINDOWS, BY_ELECTRODE)
        return self.settings.power_kind == "power" and (of_a_window or isinstance(claim, MapClaim))

    def checks_of(self, claim: Claim) -> list[Check]:
        """Wavelets spread what follows the baseline into it, so a finding in power must hold with an earlier one.

        Stored epochs may be too short for that, and are then not checked for it.
        """
        checks = super().checks_of(claim)
        if not self._rests_on_the_baseline(claim):
            return checks
        end = round(self.settings.baseline_end - SPREAD_S, 3)
        start = round(min(self.settings.tmin, end - EARLIER_BASELINE_S), 3)
        earlier = {"baseline_end": f"{end}", "baseline_start": "none", "tmin": f"{start}"}
        fix = Fix(f"End the baseline at {ms(end)}", earlier, "with an earlier baseline")
        check = ask_again(claim, fix)
        suspect = Suspect(cause="the baseline", text=wording.SPREAD, remedies=(fix,), between_groups=False)
        return [*checks, replace(check, suspects=(suspect,))] if check.effect else checks

    # What it adds if `also_test` names it

    @property
    def _wants_power(self) -> bool:
        return EVENT_POWER in self.settings.also_test and not self.events.lack

    @property
    def further_outcomes(self) -> list[Outcome]:
        found = super().further_outcomes
        with suppress(CannotServe):
            tests = self.power_clusters.every if self._wants_power else []
            found += [Outcome(self.power_clusters.claims(test)) for test in tests]
        return found

    def power_cautions(self) -> list[Caveat]:
        if not self._wants_power:
            return []
        own = [wording.own_windows(self.settings.windows_of_power)]
        if self.settings.power_sensors:
            own.append(wording.own_sensors(self.settings.power_sensors))
        found = [Caveat(text, urgent=True) for text in own if text]
        with suppress(CannotServe):
            found += [Caveat(text) for text in self.power.notes]
        return found

    def power_methods(self) -> str:
        with suppress(CannotServe):
            if self._wants_power:
                return wording.methods(self.settings, self.power.grid, self.power.n_trials, self.pooling.across_trials)
        return ""

    def power_cluster_methods(self) -> str:
        with suppress(CannotServe):
            if self._wants_power:
                _ = self.power_clusters.leading
                return wording.cluster_methods(self.settings)
        return ""

    # Tables

    def _require_power(self) -> None:
        if EVENT_POWER not in self.settings.also_test:
            raise CannotServe(wording.NOT_ASKED)

    def _window_rows(self, window: Window, of_event: bool) -> pd.DataFrame:
        """Of the two kinds, what can be had."""
        columns = {}
        for name, kind, version in (
            ("db", "power", PLAIN),
            ("db_unbiased", "power", TESTED),
            ("consistency", "consistency", PLAIN),
        ):
            with suppress(CannotServe):
                columns[name] = self.event_maps[kind].of_one_event(window, version, of_event).stack().dropna()
        if not columns:
            return pd.DataFrame()
        rows = pd.DataFrame(columns).reindex(columns=["db", "db_unbiased", "consistency"]).reset_index()
        return rows.assign(
            event=self.events.event if of_event else self.events.versus,
            band=window.name,
            low_hz=window.low,
            high_hz=window.high,
            start_s=window.start,
            end_s=window.end,
            n_trials=rows["subject"].map(self.power.trials_by_subject(of_event)),
            consistency_trials=self.event_maps["consistency"].n_trials,
        )

    @table(
        *WHO, "event", "channel", "band", "db", "db_unbiased", "consistency", "low_hz", "high_hz", "start_s", "end_s",
        "n_trials", "consistency_trials",
    )  # fmt: skip
    def event_power(self) -> pd.DataFrame:
        """With `also_test=event_power`: each subject's power against the baseline in each band and window.

        `db` is MNE's, and tests use `db_unbiased`, which does not depend on the number of trials. `consistency` is the
        inter-trial coherence of `consistency_trials` trials. Under a change they are given at each level.
        """
        self._require_power()
        parts, windows = [], self.settings.windows_of_power
        for level, there in self.at_levels.items():
            session = self.session if there is self or self.choice.follows_conditions else level
            own = [there._window_rows(window, of_event) for of_event in (True, False) for window in windows]
            parts += [rows.assign(session=session, condition=there.condition) for rows in own if len(rows)]
        if not parts:
            self.power.by_channel(windows[0], PLAIN)  # it says why there is none
        rows = pd.concat(parts)
        return rows.assign(group=rows["subject"].map(self.cohort.group_of))

    @table(
        "measure", "contrast", "cluster", "low_hz", "high_hz", "start_s", "end_s", "sign", "p_value", "significant",
        "mass", "peak_hz", "peak_s", "sensors", "term", "level", "group", "comparison",
    )  # fmt: skip
    def event_power_clusters(self) -> pd.DataFrame:
        """With `also_test=event_power`: every cluster over frequency and time, with the columns of `clusters`."""
        self._require_power()
        rows = pd.concat(test.clusters for test in self.power_clusters.every)
        return rows.assign(measure=self.power.kind, sensors=", ".join(self.power.sensors))
