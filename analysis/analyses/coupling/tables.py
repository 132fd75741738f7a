"""Phase-coupled pairs of channels in a task against a baseline (Tolmacheva, Obukhov and Zhavoronkova)."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import table
from analysis.analyses.coupling import cautions, wording
from analysis.analyses.coupling.cautions import FEW_SUBJECTS
from analysis.analyses.coupling.comparing import Comparing
from analysis.analyses.coupling.networks import KINDS, Networks
from analysis.analyses.coupling.settings import BANDS, NO_BASELINE, CouplingSettings
from analysis.analyses.coupling.steps import Compared
from analysis.analyses.coupling.treatment import COLUMNS, MOMENTS, Treatment, before_and_after
from analysis.confounds.caveats import Fix, Sensitivity
from analysis.errors import CannotServe
from analysis.inference.paired import Paired
from analysis.inference.question import FEATURE, Question
from analysis.inference.result import EFFECT, Result
from analysis.inference.views import as_released, pairwise
from analysis.lazy import cached_property
from analysis.measures.measure import Measure
from analysis.selection.cohort import one_of
from analysis.selection.scope import WHO
from analysis.selection.sessions import Visits
from analysis.selection.settings import AUTOMATIC, Selection
from analysis.study.cleaning.settings import REFERENCES
from analysis.study.model import Recording

PAIR = ("channel_a", "channel_b")
TALLY = ("selected", *KINDS, "zero_lag", "rest_against_rest")
BY_PAIR, BY_KIND = "pairs", "kinds of pairs"  # families of measures


class Coupling(Comparing):
    name = "coupling"
    model = CouplingSettings
    serves_one_group = True
    contains = ("rhythms",)  # for its bands

    def variant(self, **changes: Any) -> "Coupling":
        """The same analysis with some settings changed. It keeps its cohort and recordings where they still apply.

        Of a change it is the first level alone.
        """
        current = self.pinned() | {"question": "groups", "score": ""}
        if self.choice.follows_sessions:
            current["session"] = self.session
        settings = self.settings.but(**current | changes)
        if settings == self.settings.but(**current):
            return self
        if settings not in self._variants:
            recordings = self.recordings if Selection.model_fields.keys().isdisjoint(changes) else None
            self._variants[settings] = self.derive(Coupling, recordings, None, **current | changes)
        return self._variants[settings]

    @cached_property
    def _variants(self) -> dict[CouplingSettings, "Coupling"]:
        return {}

    def sensitivity(self) -> Sensitivity:
        settings = self.settings
        band = (settings.fmin, settings.fmax) if settings.measure == "ridge" else BANDS[settings.band]
        seconds = {recording: result.seconds for recording, result in self.measured.items()}
        shortest = max(2, int(np.quantile(list(seconds.values()), 0.1, method="lower")))
        return Sensitivity(
            band=(max(band[0], settings.highpass), min(band[1], settings.lowpass)),
            within=self._ridge_within if settings.measure == "ridge" else None,
            length=True,  # shorter signals give higher values
            even_lengths=Fix(f"Use {shortest} s of each recording", {"duration": str(shortest)}),
            facts={"seconds": seconds},
        )

    @staticmethod
    def _ridge_within(low: float, high: float) -> Fix | None:
        changes = {"fmin": f"{low:g}", "fmax": f"{high:g}"}
        return Fix(f"Measure ρ at {low:g}–{high:g} Hz only", changes) if low < high else None

    # Selection

    @property
    def relative(self) -> bool:
        """Whether pairs are selected against a baseline."""
        return self.networks.relative

    def combine(
        self, results: Mapping[Recording, Compared], key: Callable[[Recording], Any], alike: bool = True
    ) -> Networks:
        """Average the recordings that share a key. If none has a baseline, all coupled pairs are selected.

        With `alike`, a subject has only the pairs that all their levels of a change have.
        """
        rows = defaultdict(list)
        for recording, result in results.items():
            rows[key(recording)].append(result)
        follows = self.first_level or self.hosts
        relative = self.has_baseline if follows else any(result.baseline for result in results.values())
        shared = self.alike.channels if alike else {}
        only = {key(recording): shared[recording.subject] for recording in results if recording.subject in shared}
        return Networks(rows, self.settings, relative, self.unshared, only)

    @cached_property
    def networks(self) -> Networks:
        """One row per subject."""
        return self.combine(self.measured, lambda recording: recording.subject)

    @cached_property
    def by_recording(self) -> Networks:
        alone = len(self.networks.keys) == len(self.measured)
        return self.networks if alone else self.combine(self.measured, lambda recording: recording)

    @cached_property
    def members(self) -> dict[str, np.ndarray]:
        """For each group, a mask of its rows in `networks` that have a selection."""
        if not self.networks.judged.any():
            raise CannotServe("No task shares two good channels with its baseline. Set the baseline to “none”.")
        groups = np.array([self.cohort.group_of[subject] for subject in self.networks.keys], object)
        masks = {group: (groups == group) & self.networks.judged for group in self.cohort.groups}
        return {group: mask for group, mask in masks.items() if mask.any()}

    @cached_property
    def counts(self) -> dict[str, int]:
        return {group: int(mask.sum()) for group, mask in self.members.items()}

    @cached_property
    def tally(self) -> pd.DataFrame:
        """The counts of selected pairs, indexed by subject."""
        return self.networks.tally.set_axis(self.networks.keys)[self.networks.judged]

    @cached_property
    def question(self) -> Question:
        return replace(super().question, in_pool=self.pool.slow)

    @property
    def by_pair(self) -> Result:
        """Its tests are in the order of `networks.pairs`."""
        _ = self.members
        return self.result(BY_PAIR, "pair")

    def leading(self) -> list[Result]:
        return [self.by_pair, self.result(BY_KIND)]

    @cached_property
    def against_baseline(self) -> dict[str, Result]:
        """The same values against zero in each group. Where a group is too small, all are also tested together."""
        groups = {group: [group] for group in self.members} if self.relative else {}
        if len(groups) > 1 and min(self.counts.values()) < FEW_SUBJECTS:
            groups["all groups"] = list(self.members)
        levels, values = ("task", self.baseline), self.by_pair.values
        return {name: Result(Paired.within(self.question, own, levels), values) for name, own in groups.items()}

    @cached_property
    def treated(self) -> dict[str, dict[str, str]]:
        """The patients with two sessions of the task: subject → "before" and "after" → session."""
        chosen = {}
        for moment in MOMENTS:
            if name := getattr(self.settings, moment):
                chosen[moment] = one_of(name, self.choice.sessions, "session")
        visits = Visits([r for r in self.choice.select(self.condition, "") if r.session], self.cohort).of
        had = {
            name: sessions for name, sessions in visits.items() if self.cohort.group_of[name] != self.cohort.controls
        }
        return {subject: pair for subject, names in had.items() if (pair := before_and_after(names, chosen))}

    @cached_property
    def monitoring(self) -> Treatment:
        if not self.treated:
            raise CannotServe("Treatment monitoring needs a patient with two sessions of this task.")
        moments = {(subject, name): m for subject, pair in self.treated.items() for m, name in pair.items()}
        results = self.compare(r for r in self.choice.select(self.condition, "") if (r.subject, r.session) in moments)
        if self.cohort.controls:
            controls = self.variant(groups=(self.cohort.controls,), session=AUTOMATIC)
            with contextlib.suppress(CannotServe):
                results |= controls.measured

        def subject_and_moment(recording: Recording) -> tuple[str, str]:
            return recording.subject, moments.get((recording.subject, recording.session), "control")

        return Treatment(self.combine(results, subject_and_moment, alike=False))

    # In words

    def pinned(self) -> dict[str, Any]:
        return super().pinned() | {"baseline": self.baseline or NO_BASELINE}

    def resolved(self) -> dict[str, Any]:
        return super().resolved() | {"baseline": self.baseline or NO_BASELINE, "threshold": self.settings.limit}

    def warnings(self) -> list[str]:
        notes = {recording: self.note(recording) for recording in self.measured}
        baselines = cautions.about_baselines(notes, counted=self.tally.index if self.relative else None)
        if self.asks != "groups":  # its answer selects no common pairs
            is_expected = self.choice.follows_conditions and not self.baseline
            return [
                *(() if is_expected else baselines),
                *([cautions.EVENED] if self.alike.seconds else ()),
                *cautions.about_measure(self.networks, self.subjects, self.settings.limit),
            ]
        return [
            *baselines,
            *cautions.about_chance(self.tally, self.common, self.baseline),
            *cautions.about_measure(self.networks, self.subjects, self.settings.limit),
        ]

    def tests_run(self) -> list[Result]:
        return [*super().tests_run(), *(self.against_baseline.values() if self.asks == "groups" else ())]

    def measure_methods(self, measures: Sequence[Measure]) -> str:
        text = wording.measure_methods(self.settings, measures, self.condition, self.baseline if self.relative else "")
        return f"{text} {wording.levels_methods(bool(self.alike.seconds))}" if self.asks == "change" else text

    def methods(self) -> str:
        if self.asks != "groups":
            return super().methods()
        tests = set()
        with contextlib.suppress(CannotServe):
            tests = set(self.pair_tests.dropna(subset="p_value")["test"])
        return f"{super().methods()} {wording.group_methods(self.settings, tests, treatment=bool(self.treated))}"

    # Tables

    @table(*WHO, *PAIR, "kind", "rho", "rho_baseline", "coupled", "task_only", "selected", "lag", "zero_lag", "swapped")
    def pairs(self) -> pd.DataFrame:
        """Each pair of each recording. `rho` is the chosen measure; `lag` is in radians, positive when a leads.

        `selected` follows the preset. `swapped` marks n:m locking that was found as n × b − m × a.
        """
        networks = self.by_recording
        task = networks.task
        present = np.isfinite(task.rho)
        _, columns = present.nonzero()
        return self.rows(
            self.measured,
            repeats=present.sum(axis=1),
            **{name: values.to_numpy()[columns] for name, values in networks.pairs.items()},
            rho=task.rho[present],
            rho_baseline=networks.baseline.rho[present],
            coupled=networks.coupled(task)[present],
            task_only=networks.only(task)[present],
            selected=networks.selected[present],
            lag=task.lag[present],
            zero_lag=networks.zero_lag(task)[present],
            swapped=task.swapped[present],
        )

    @table(*WHO, "seconds", *TALLY, "surrogate", "note")
    def subjects(self) -> pd.DataFrame:
        """Each recording's selected pairs by kind, its count in rest against rest, and its surrogate level."""
        return self.rows(
            self.measured,
            seconds=[result.seconds for result in self.measured.values()],
            surrogate=self.by_recording.task.surrogate[:, 0],
            note=[self.note(recording) for recording in self.measured],
        ).join(self.by_recording.tally.astype("Int64"))

    @table("group", "condition", *PAIR, "kind", "n_selected", "n_subjects", "share", "common", "zero_lag")
    def common(self) -> pd.DataFrame:
        """The share of each group that has each pair; `zero_lag` when it is so in most of those subjects."""
        frames = [self.networks.shares(mask).assign(group=group) for group, mask in self.members.items()]
        return pd.concat(frames).assign(condition=self.condition)

    @table("test", "group", *PAIR, "difference", "statistic", "p_value", "note")
    def pair_tests(self) -> pd.DataFrame:
        """Task against baseline within each group, and that difference between groups; corrected over pairs."""
        within = self.against_baseline.items()
        frames = [as_released(result).assign(test=wording.WITHIN, group=group) for group, result in within]
        if len(self.members) > 1:
            frames.append(as_released(self.by_pair).assign(test=wording.BETWEEN, group=""))
        if not frames:
            raise CannotServe("A test per pair needs a baseline, or two groups.")
        return pd.concat(frame.join(self.networks.pairs) for frame in frames)

    @table("comparison", *PAIR, *FEATURE)
    def pairwise_pair_tests(self) -> pd.DataFrame:
        """Between each two of three groups or more; corrected over the pairs of electrodes and of groups."""
        return pairwise(self.by_pair).join(self.networks.pairs)

    @table("comparison", "kind", "effect", "effect_size", "effect_low", "effect_high", "p_value", "note")
    def count_tests(self) -> pd.DataFrame:
        """The groups' counts of left, right and interhemispheric pairs compared; corrected over the three."""
        if len(self.members) < 2:
            raise CannotServe("A test needs two groups, and there is only one.")
        found = as_released(self.result(BY_KIND), "kind")
        return found.assign(p_value=found["p_value_corrected"])

    @table("comparison", "kind", *EFFECT, "p_value_corrected")
    def pairwise_tests(self) -> pd.DataFrame:
        """Those counts between each two of three groups or more; corrected for kinds and pairs."""
        return pairwise(self.result(BY_KIND), "kind")

    @table("group", "condition", "frequency", "share")
    def ridge(self) -> pd.DataFrame:
        """The share of the time that the ridge spends at each frequency, averaged over channels and subjects."""
        if self.settings.measure != "ridge":
            raise CannotServe("Only ρ is measured at the strongest frequency. The other measures use a fixed band.")
        frames = []
        for name, which in ((self.condition, "task"), (self.baseline, "baseline")):
            parts = [(r.subject, part.ridge) for r, found in self.measured.items() if (part := getattr(found, which))]
            shares = pd.DataFrame([share for _, share in parts], index=[subject for subject, _ in parts])
            for group, frame in self.by_group(shares.groupby(level=0).mean()).items():
                frames.append(pd.DataFrame({"share": frame.mean()}).assign(group=group, condition=name))
        return pd.concat(frames).assign(frequency=np.tile(self.settings.freqs, len(frames)))

    @table("reference", "group", "n_subjects", "median_selected", "common", "kept", "note")
    def other_references(self) -> pd.DataFrame:
        """The result under each reference. `kept` counts the chosen reference's common pairs that are still common."""
        rows: list[dict[str, Any]] = []
        chosen = self.common[self.common["common"]]
        for reference in REFERENCES:
            other = self.variant(reference=reference)
            try:
                common = other.common[other.common["common"]]
            except CannotServe as reason:
                if reference != "ears":  # few files hold the ears, so their lack needs no word
                    rows.append({"reference": reference, "group": "", "note": str(reason)})
                continue
            kept = common.merge(chosen, on=["group", *PAIR])
            for group, tally in other.by_group(other.tally).items():
                rows.append(
                    {
                        "reference": reference,
                        "group": group,
                        "n_subjects": len(tally),
                        "median_selected": tally["selected"].median(),
                        "common": (common["group"] == group).sum(),
                        "kept": (kept["group"] == group).sum(),
                        "note": "",
                    }
                )
        return pd.DataFrame(rows)

    @table(*COLUMNS)
    def treatment(self) -> pd.DataFrame:
        """Each patient with two sessions: counts, Tolmacheva's rule with its chance rate, and the verdict."""
        monitoring = self.monitoring
        rows = [
            {
                "subject": subject,
                "group": self.cohort.group_of[subject],
                "condition": self.condition,
                "session_before": pair["before"],
                "session_after": pair["after"],
                **monitoring.judge(subject),
            }
            for subject, pair in self.treated.items()
        ]
        return pd.DataFrame(rows)
