"""One person against the controls, put together from the other analyses."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from analysis.cohort.base import Analysis
from analysis.cohort.coupling import Coupling
from analysis.cohort.lateralization import Lateralization
from analysis.cohort.registry import study_defaults
from analysis.cohort.rhythms import Rhythms
from analysis.cohort.selection import Selection, one_of
from analysis.errors import CannotServe
from analysis.methods.statistics import single_case
from analysis.settings import setting
from analysis.study.cleaned import Cleaned, Cleaning
from analysis.study.epochs import good_samples
from analysis.study.faults import runs
from analysis.study.model import Recording
from analysis.study.reference import rereference

A = TypeVar("A", bound=Analysis)
MIN_CONTROLS = 3
LONGEST_WINDOW_S = 30


class SubjectSettings(Selection, Cleaning):
    subject: str = setting("", "Subject", "The person to show; the first if empty.")


@dataclass(frozen=True, eq=False)
class Excerpt:
    channels: tuple[str, ...]
    times: np.ndarray
    data: np.ndarray  # (channels, times)
    window: tuple[float, float]  # what was asked for; `times` reach further, so that dragging shows no blank
    duration: float
    rejected: np.ndarray  # (n, 2) in seconds, over the whole recording
    spacing: float  # a round distance between channels, the same all through the recording
    unit: str


def excerpt(cleaned: Cleaned, settings: Cleaning, start: float, length: float) -> Excerpt:
    cleaned = rereference(cleaned, settings.reference)
    good, sfreq, duration = good_samples(cleaned, settings), cleaned.sfreq, cleaned.data.shape[1] / cleaned.sfreq
    length = min(max(length, 0.5), LONGEST_WINDOW_S, duration)
    start = min(max(start, 0), duration - length)
    step = max(1, int(sfreq / (3 * settings.lowpass)))
    samples = np.arange(
        max(0, round((start - length / 2) * sfreq)), min(len(good), round((start + 1.5 * length) * sfreq)), step
    )
    wanted = 3.5 * float(np.median(cleaned.data[:, good if good.any() else ~good].std(axis=1))) or 1.0
    spacing = min(size for size in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(wanted)) if size >= wanted * 0.99)
    return Excerpt(
        cleaned.channels,
        samples / sfreq,
        cleaned.data[:, samples],
        (start, start + length),
        duration,
        runs(~good) / sfreq,
        spacing,
        cleaned.unit,
    )


class Subject(Analysis[SubjectSettings]):
    name, model, follows = "subject", SubjectSettings, ("lateralization", "rhythms", "coupling")

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        cohort = self.cohort
        self.subject = (
            one_of(self.settings.subject, cohort.group_of, "subject")
            if self.settings.subject
            else [*cohort.subjects, *cohort.group_of][0]
        )
        self.group = cohort.group_of[self.subject]
        self.own_recordings = [recording for recording in self.study.recordings if recording.subject == self.subject]
        # Whatever is ticked, this page is about the subject and the control group.
        cohort.groups = [group for group in cohort.all_groups if group in (self.group, cohort.reference_group)]
        cohort.subjects = [
            subject
            for subject, group in cohort.group_of.items()
            if subject == self.subject
            or (group in cohort.groups and subject in cohort.passing and subject not in cohort.unticked)
        ]
        cohort.eligible = cohort.subjects
        cohort.unticked, cohort.ungrouped = cohort.unticked - {self.subject}, []

    def resolved(self) -> dict[str, Any]:
        return super().resolved() | {"subject": self.subject}

    def _as_on_its_page(self, kind: type[A]) -> A:
        other = self.sibling(kind, study_defaults(kind, self.study) | self.borrowed.get(kind.name, {}))
        other.recordings = self.recordings
        return other

    @cached_property
    def recordings(self) -> list[Recording]:
        return self.select(self.condition) + self._stand_ins

    @cached_property
    def _stand_ins(self) -> list[Recording]:
        """Controls are seldom recorded twice. Where none has the chosen session, their other recordings serve."""
        everyone, group = self.select(self.condition, ""), self.cohort.reference_group
        controls = [r for r in everyone if self.cohort.group_of[r.subject] == group and r.subject != self.subject]
        return [] if any(self.session in ("", r.session) for r in controls) else controls

    def warnings(self) -> list[str]:
        group = self.cohort.reference_group
        note = f"No one in “{group}” has the session “{self.session}”, so their other recordings are used."
        return [note] * bool(self._stand_ins)

    @cached_property
    def lateralization(self) -> Lateralization:
        return self._as_on_its_page(Lateralization)

    @cached_property
    def rhythms(self) -> Rhythms:
        return self._as_on_its_page(Rhythms)

    @cached_property
    def coupling(self) -> Coupling:
        return self._as_on_its_page(Coupling)

    @cached_property
    def measured(self) -> Mapping[Recording, Any]:
        try:
            return self.rhythms.measured
        finally:
            self.left_out.update(self.rhythms.left_out)

    def require(self, analysis: Analysis) -> None:
        """Say why the subject is missing from an analysis, if they are."""
        if all(recording.subject != self.subject for recording in analysis.measured):
            reasons = analysis.excluded.loc[analysis.excluded["subject"] == self.subject, "reason"]
            raise CannotServe(f"{self.subject} has no result here. {' '.join(reasons.unique())}")

    def controls(self, wide: pd.DataFrame) -> pd.DataFrame:
        """The control group's rows, without the subject's own."""
        rows = self.by_group(wide).get(self.cohort.reference_group, wide[:0]).drop(self.subject, errors="ignore")
        if len(rows) < MIN_CONTROLS:
            raise CannotServe(
                f"A comparison needs {MIN_CONTROLS} other subjects in “{self.cohort.reference_group}”; it has "
                f"{len(rows)}."
            )
        return rows

    @cached_property
    def deviations(self) -> tuple[pd.DataFrame, int]:
        """z and its corrected p by (band or "channel significance", channel), and the number of controls."""
        self.require(self.rhythms)
        wide = np.log(self.rhythms.values) if self.rhythms.relative else self.rhythms.values
        try:
            self.require(self.lateralization)
            wide = wide.join(
                pd.concat(
                    {"channel significance": np.log(self.lateralization.maps["significance"])}, axis=1, names=["band"]
                )
            )
        except CannotServe:
            pass  # the card of the ratios gives the reason
        controls = self.controls(wide)
        z, p_value = single_case(wide.loc[self.subject].to_numpy(float), controls.to_numpy(float))
        return pd.DataFrame({"z": z, "p_value": p_value}, wide.columns).dropna(), len(controls)

    def signal(self, recording: Recording, start: float, length: float) -> Excerpt:
        return self.slow(
            "Reading the signal", excerpt, self.cleaned(recording), self.settings.only(Cleaning), start, length
        )
