"""One person against the controls, in the measures of the other analyses."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from analysis.analyses.base import Analysis
from analysis.analyses.inner import InnerAnalyses
from analysis.analyses.measuring import WithMeasures
from analysis.analyses.on_screen import ON_SCREEN
from analysis.analyses.subject.doubts import urgent_doubts
from analysis.analyses.subject.settings import SubjectSettings
from analysis.analyses.subject.spectrum import head_spectra
from analysis.analyses.subject.steps import Excerpt, excerpt
from analysis.analyses.subject.visits import OwnVisits
from analysis.confounds.caveats import Caveat
from analysis.confounds.unlike import unlike_recording
from analysis.engine.jobs import Engine
from analysis.errors import CannotServe, InputError
from analysis.inference.ranges import MIN_CONTROLS, ranges
from analysis.inference.rank import Rank, on_scales, rank
from analysis.lazy import cached_property
from analysis.measures.measure import Feature
from analysis.measures.registry import MEASURING, QUICK
from analysis.measures.scales import SCALES, Scale
from analysis.measures.values import Values
from analysis.selection.cohort import choose_cohort, one_of
from analysis.selection.scope import Scope
from analysis.selection.settings import in_words
from analysis.study.cleaning.settings import Cleaning
from analysis.study.model import Recording, Study


def _usual(analyses: InnerAnalyses, name: str) -> list[Values]:
    try:
        inner = analyses.get(name)
        wanted = [measure for measure in inner.declared if measure.usual and not measure.feature]
        return inner.available(wanted)[0] if wanted else []
    except CannotServe:
        return []


class Subject(Analysis[SubjectSettings]):
    name = "subject"
    model = SubjectSettings
    contains = (*MEASURING, "classification")

    def __init__(self, study: Study, settings: SubjectSettings, engine: Engine, **given: Any) -> None:
        chosen = choose_cohort(study, settings)
        first = [*chosen.subjects, *chosen.group_of][0]
        if settings.subject in study.all_participants.index.difference(study.participants.index):
            raise InputError(
                f"{settings.subject} is excluded. You can undo this in the history of decisions, on the Cohort page."
            )
        self.subject = one_of(settings.subject or first, chosen.group_of, "subject")
        self.group = chosen.group_of[self.subject]
        super().__init__(study, settings, engine, cohort=chosen.around(self.subject), **given)
        self._everyone = chosen.around(self.subject, chosen.groups)
        self.analyses = InnerAnalyses(self, self.asked, self._fitted, ON_SCREEN)
        self._with_everyone = InnerAnalyses(self, self.asked, self._widened, ON_SCREEN)
        self._beside: dict[str, Subject] = {}
        self._visits: dict[str, OwnVisits] = {}

    def _widened(self, inner: WithMeasures) -> WithMeasures:
        """With all the chosen groups, and not just the person's own and the controls."""
        everyone = self._everyone.less(inner.cohort)
        return self._fitted(type(inner)(self.study, inner.settings, self.engine, asked=inner.asked, cohort=everyone))

    def _fitted(self, inner: WithMeasures) -> WithMeasures:
        """On the electrodes that all chosen groups share, so that the person has the values of its own page."""
        everyone = (self._everyone.hosts or self._everyone).less(inner.cohort)
        page = type(inner)(self.study, inner.settings, self.engine, asked=inner.asked, cohort=everyone)
        inner.condition = page.condition
        return inner.derive(type(inner), self._with_stand_ins(inner), like=page)

    def _with_stand_ins(self, scope: Scope) -> list[Recording]:
        """Controls are seldom recorded twice. Where none has the chosen session, their other recordings serve."""
        chosen, group = scope.choice.select(scope.condition), self.cohort.reference_group
        everyone = scope.choice.select(scope.condition, session="")
        controls = [r for r in everyone if self.cohort.group_of[r.subject] == group and r.subject != self.subject]
        return chosen if set(controls) & set(chosen) else chosen + controls

    @property
    def _first(self) -> WithMeasures:
        """The analysis that asks least of a recording. Whom it leaves out, and what sways it, holds for the page."""
        return self.analyses.get(QUICK[0])

    @cached_property
    def condition(self) -> str:
        return self._first.condition

    @cached_property
    def session(self) -> str:
        return self._first.session

    @cached_property
    def recordings(self) -> list[Recording]:
        return self._first.recordings

    @property
    def own_recordings(self) -> list[Recording]:
        return [recording for recording in self.choice.catalogue.recordings if recording.subject == self.subject]

    def compared_as(self, subject: str) -> str:
        return self.subject if subject == self.subject else self.cohort.reference_group

    @property
    def surveyed(self) -> list[Recording]:
        """The person's own group is shown beside them, but they are held against the controls alone."""
        compared = self.cohort.reference_group
        return [r for r in self.recordings if r.subject == self.subject or self.cohort.group_of[r.subject] == compared]

    def resolved(self) -> dict[str, Any]:
        return super().resolved() | {"subject": self.subject}

    @cached_property
    def measured(self) -> Mapping[Recording, Any]:
        try:
            return self._first.measured
        finally:
            self.pool.left_out.update(self._first.pool.left_out)

    def methods(self) -> str:
        adjusted = f", after a regression on {in_words(self.cohort.adjust)}" if self.cohort.adjust else ""
        others = f"members of the group “{self.cohort.reference_group}”" if self.cohort.named_groups else "subjects"
        return (
            f"One subject was compared with the other {others}. A deviation was the distance from their mean in their "
            f"standard deviations{adjusted}. The subject's largest deviation was ranked among those that each of them "
            "had from the rest, which gave a p-value corrected for the number of measures. Skewed measures were "
            "transformed first: percentages to log odds, and ratios to logarithms, for example."
        )

    def warnings(self) -> list[Caveat]:
        """One person is no group, so no test shows that a guest was recorded unlike the others."""
        if self.subject not in self.cohort.all_guests:
            return []
        everyone, cleaning = self._with_everyone.get(QUICK[0]), self.settings.only(Cleaning)
        survey = everyone.survey(cleaning, everyone.recordings)
        known = {r: (found, survey.soundness[r]) for r, found in survey.contents.items()}
        others = [one for r, one in known.items() if r.subject != self.subject]
        own = [one for r, one in known.items() if r.subject == self.subject] if others else []
        reasons = dict.fromkeys(reason for one in own for reason in unlike_recording(one, others, cleaning))
        text = " ".join([f"{self.subject} was recorded differently from the others.", *reasons])
        return [Caveat(text, "how it was recorded")] if reasons else []

    def with_result(self, name: str) -> Any:
        """An analysis in which the subject has a result; CannotServe says why they have none."""
        inner = self.analyses.get(name)
        if all(recording.subject != self.subject for recording in inner.measured):
            raise CannotServe(f"{self.subject} has no result here. {inner.why_left_out(self.subject)}")
        return inner

    def at_a_glance(self, feature: Feature) -> tuple[list[Values], dict[str, str]]:
        """The values that the quick analyses show of a person, and by analysis why any are missing."""
        found, lacking = [], {}
        for name in QUICK:
            try:
                inner = self.with_result(name)
                found += inner.available(m for m in inner.declared if m.at_a_glance and m.feature == feature)[0]
            except CannotServe as reason:
                if name == QUICK[0]:
                    raise
                lacking[name] = str(reason)
        return found, lacking

    def usual(self, names: Iterable[str]) -> list[Values]:
        """The usual measures of these analyses that anybody has. It waits for no analysis that declares none."""
        self.with_result(QUICK[0])
        return [values for name in names for values in _usual(self.analyses, name)]

    @cached_property
    def further(self) -> list[Values]:
        """The other measures that the Overview tests, and those that the subject has but too few others for that."""
        self.with_result(QUICK[0])
        found = []
        for summary in self.analyses.summaries(list(MEASURING)).values():
            scarce = [one for one in summary.exported if one.measure in summary.lacking]
            found += [*summary.tested, *(one for one in scarce if self.subject in one.table.index)]
        return [values for values in found if not values.measure.usual]

    def doubts_about(self, drawn: Iterable[Values]) -> str:
        """What their analyses say must be read beside these values."""
        return " ".join(urgent_doubts(self.analyses, (values.measure.analysis for values in drawn)))

    def why_none(self, values: Values) -> str:
        """Why the subject has no value of a measure."""
        inner = self.analyses.get(values.measure.analysis)
        return values.left_out.get(self.subject) or inner.why_left_out(self.subject)

    def values_like(self, other: Values) -> Values | None:
        """Of another person's measure, where it can be had here in the same condition."""
        with contextlib.suppress(CannotServe):
            inner = self.analyses.get(other.measure.analysis)
            if inner.condition == other.condition:
                return inner.values(inner.measure(other.measure.name, other.measure.feature))
        return None

    def beside(self, subject: str) -> "Subject":
        """A second person, just as on their own page."""
        if subject not in self._beside:
            self._beside[subject] = Subject(
                self.study, self.settings.but(subject=subject), self.engine, asked=self.asked
            )
        return self._beside[subject]

    def visits(self, name: str) -> OwnVisits:
        """In one analysis."""
        if name not in self._visits:
            self._visits[name] = OwnVisits(self.analyses.get(name), self.subject)
        return self._visits[name]

    @cached_property
    def usual_of_everyone(self) -> list[Values]:
        """The quick ones, in all the chosen groups."""
        self.with_result(QUICK[0])
        return [values for name in QUICK for values in _usual(self._with_everyone, name)]

    @cached_property
    def every_measure(self) -> list[Values]:
        """Those that the Overview tests, as far as the subject has them."""
        tested = [values for summary in self.analyses.summaries(list(MEASURING)).values() for values in summary.tested]
        if had := [values for values in tested if self.subject in values.table.index]:
            return had
        raise CannotServe(f"{self.subject} has no value of any measure.")

    def among_controls(self, by_subject: pd.DataFrame | pd.Series) -> Any:
        """The control group's rows, without the subject's own."""
        rows = self.by_group(by_subject).get(self.cohort.reference_group, by_subject[:0])
        return rows.drop(self.subject, errors="ignore")

    def _rank(self, wide: pd.DataFrame, least_spread: Sequence[float] | float = 0.0) -> Rank:
        controls, group = self.among_controls(wide).index, self.cohort.reference_group
        if len(controls) < MIN_CONTROLS:
            raise CannotServe(
                f"A comparison needs at least {MIN_CONTROLS} other subjects in “{group}”, which has {len(controls)}."
            )
        return rank(wide, self.subject, controls, self.question.covariates.dummies, least_spread)

    def rank_in_maps(self, mapped: Sequence[Values]) -> Rank:
        """By (a measure's short title, channel)."""
        tables = {one.measure.short: one.scaled.table for one in mapped}
        return self._rank(pd.concat(tables, axis=1, names=["band", "channel"], sort=False))

    @cached_property
    def mapped(self) -> Sequence[Values]:
        """The usual measures by channel, on which the headline rests."""
        first = self.with_result(QUICK[0])
        return first.available(one for one in first.declared if one.usual and one.feature == "channel")[0]

    @cached_property
    def deviations(self) -> Rank:
        return self.rank_in_maps(self.mapped)

    def range_of(self, table: pd.DataFrame, scale: Scale = SCALES[""]) -> pd.DataFrame:
        """For each feature: the subject's value, the controls' range and the percentile, following `adjust`."""
        return ranges(table, scale, self.subject, self.among_controls(table).index, self.question.covariates.dummies)

    def range_in(self, values: Values) -> pd.Series:
        """The same, for a measure without features."""
        return self.range_of(values.table, values.scale).iloc[0]

    @cached_property
    def spectrum(self) -> pd.DataFrame:
        """The same by frequency, in dB."""
        return self.range_of(head_spectra(self.with_result(QUICK[0]))).rename_axis("frequency")

    @cached_property
    def rank_in_every_measure(self) -> Rank:
        """As the Overview ranks them."""
        return self._rank(*on_scales(self.every_measure))

    def signal(self, recording: Recording, start: float, length: float) -> Excerpt:
        arguments = self.pool.cleaned(recording), self.settings.only(Cleaning), start, length
        return self.pool.slow("Reading the signal", excerpt, *arguments)
