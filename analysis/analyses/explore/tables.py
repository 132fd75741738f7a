"""Every measure, column and fact of a cohort, to look at. It tests no question."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import Analysis
from analysis.analyses.explore.resemblance import FURTHEST, Resemblance, resemblance
from analysis.analyses.explore.settings import ExploreSettings
from analysis.analyses.explore.variables import COLUMN, FACT, Variable, column_variable, fact_variable
from analysis.analyses.inner import InnerAnalyses
from analysis.analyses.on_screen import ON_SCREEN
from analysis.analyses.overview.tables import Overview
from analysis.analyses.rhythms.tables import Rhythms
from analysis.analyses.subject.doubts import urgent_doubts
from analysis.analyses.subject.spectrum import head_spectra
from analysis.confounds.fact import Fact
from analysis.confounds.same_person import same_people_text
from analysis.errors import CannotServe, InputError
from analysis.lazy import cached_property
from analysis.measures.measure import Measure
from analysis.measures.registry import MEASURING, QUICK
from analysis.measures.values import Values
from analysis.selection.in_force import CODES_HIDE
from analysis.study.column_info import column_title
from analysis.study.model import Recording


class Explore(Analysis[ExploreSettings]):
    name = "explore"
    model = ExploreSettings
    contains = (Overview.name, *MEASURING)
    checks_balance = False

    def __init__(self, *arguments: Any, **given: Any) -> None:
        super().__init__(*arguments, **given)
        self._variables: dict[str, Variable] = {}
        self._choices: dict[tuple[str, ...], dict[str, str]] = {}  # by the analyses that have finished

    @cached_property
    def overview(self) -> Overview:
        """Its list of measures says who resembles whom, and its analyses give every value."""
        return InnerAnalyses(self, self.asked, kinds=ON_SCREEN).get(Overview.name)

    @property
    def rhythms(self) -> Rhythms:
        """The analysis that asks least of a recording. Whom it leaves out has no place here."""
        return self.overview.analyses.get(Rhythms.name)

    @cached_property
    def condition(self) -> str:
        return self.rhythms.condition

    @cached_property
    def session(self) -> str:
        return self.rhythms.session

    @cached_property
    def recordings(self) -> list[Recording]:
        return self.rhythms.recordings

    @cached_property
    def measured(self) -> Mapping[Recording, Any]:
        try:
            return self.rhythms.measured
        finally:
            self.pool.left_out.update(self.rhythms.pool.left_out)

    @cached_property
    def guests(self) -> list[str]:
        return sorted(self.cohort.guests)

    @cached_property
    def subjects(self) -> pd.Index:
        """Everyone who is chosen, with a value or without. Guests come last."""
        return pd.Index([*self.cohort.subjects, *self.guests], name="subject")

    # What can be drawn

    def _measures_of(self, page: str) -> Iterator[Measure]:
        with suppress(InputError):
            yield from (measure for measure in self.overview.analyses.get(page).offered if not measure.feature)

    @cached_property
    def _varying_facts(self) -> dict[Fact, pd.Series]:
        values = self.rhythms.recorded.balance.values
        shown = {fact: own for fact, own in values.items() if not (fact.supporting or fact.of_subject)}
        if guests := self.rhythms.of_guests:
            with suppress(CannotServe):
                _ = guests.measured
                theirs = guests.recorded.balance.values
                shown = {fact: pd.concat([own, theirs[fact]]) if fact in theirs else own for fact, own in shown.items()}
        return {fact: own for fact, own in shown.items() if own.nunique() > 1}

    @cached_property
    def facts(self) -> list[Variable]:
        return [fact_variable(fact, own, self.subjects) for fact, own in self._varying_facts.items()]

    @cached_property
    def columns(self) -> list[str]:
        """The one that forms the groups comes first."""
        having = [str(name) for name, own in self.study.participants.loc[self.cohort.subjects].items() if own.count()]
        return sorted(having, key=lambda name: name != self.cohort.column)

    @property
    def grouping(self) -> Variable | None:
        """The column that forms the groups, if anybody has a value in it."""
        return self.variable(COLUMN + self.cohort.column) if self.cohort.column in self.columns else None

    def _listed_measures(self, page: str) -> list[Measure]:
        """A slow analysis's join the list when it has finished. Those that nobody has then leave it."""
        summary = self.overview.analyses.finished.get(page)
        if summary is None:
            return list(self._measures_of(page)) if page in QUICK else []
        if not summary.subjects:
            return []
        nobody_has = summary.lacking.keys() - {values.measure for values in summary.exported}
        return [measure for measure in self._measures_of(page) if measure not in nobody_has]

    @property
    def choices(self) -> dict[str, str]:
        """Titles by key."""
        if (key := tuple(self.overview.analyses.finished)) not in self._choices:
            measures = {measure.name: measure.heading for page in MEASURING for measure in self._listed_measures(page)}
            columns = {COLUMN + name: column_title(self.study.columns, name) for name in self.columns}
            facts = {FACT + fact.name: f"Recording: {fact.words}" for fact in self._varying_facts}
            self._choices[key] = measures | columns | facts
        return self._choices[key]

    def _with_guests(self, values: Values, scaled: bool = False) -> pd.Series:
        found = [values]
        if guests := self.overview.analyses.get(values.measure.analysis).of_guests:
            with suppress(CannotServe):
                found.append(guests.values(guests.measure(values.measure.name)))
        series = [(one.scaled if scaled else one).series for one in found]
        return (pd.concat(series) if len(series) > 1 else series[0]).reindex(self.subjects)

    def _of_column(self, name: str) -> Variable | None:
        if name.lower() in getattr(self.study, "hidden_columns", ()):
            raise CannotServe(f"{CODES_HIDE} “{name}”. Choose another.")
        study = (self.rhythms.of_guests or self).study
        return column_variable(study, self.cohort, name, self.subjects) if name in self.columns else None

    def _of_measure(self, name: str) -> Variable | None:
        """It waits for no analysis after the one that has the measure."""
        measure = next((one for page in MEASURING for one in self._measures_of(page) if one.name == name), None)
        if measure is None:
            return None
        try:
            values = self.overview.analyses.get(measure.analysis).values(measure)
        except CannotServe as reason:
            raise CannotServe(f"Nobody has a value for {measure.title}. {reason}") from None
        return Variable(name, measure.title, self._with_guests(values), measure.unit, measure=measure)

    def _variable(self, key: str) -> Variable:
        if key.startswith(COLUMN):
            found = self._of_column(key.removeprefix(COLUMN))
        elif key.startswith(FACT):
            found = next((one for one in self.facts if one.key == key), None)
        else:
            found = self._of_measure(key)
        if found is None:
            raise CannotServe(
                "The variable for an axis or the colour is not available for these subjects. Choose another."
            )
        return found

    def variable(self, key: str) -> Variable:
        """A measure is computed when it is first asked for."""
        if key not in self._variables:
            self._variables[key] = self._variable(key)
        return self._variables[key]

    def doubts_about(self, variables: Iterable[Variable]) -> list[str]:
        """What their analyses say must be read beside the measures among these."""
        pages = [one.measure.analysis for one in variables if one.measure]
        return urgent_doubts(self.overview.analyses, pages, with_guests=True)

    @cached_property
    def spectra(self) -> pd.DataFrame:
        """Subjects × frequencies, over the whole head."""
        parts = [head_spectra(self.rhythms)]
        if guests := self.rhythms.of_guests:
            with suppress(CannotServe):
                parts.append(head_spectra(guests))
        return pd.concat(parts)

    @cached_property
    def resemblance(self) -> Resemblance:
        tested = [values for summary in self.overview.given.values() for values in summary.tested]
        columns = np.column_stack([self._with_guests(values, scaled=True) for values in tested])
        table = pd.DataFrame(columns, self.subjects, [values.measure.name for values in tested])
        return resemblance([values.measure for values in tested], table, self.guests, self.pool)

    @cached_property
    def parting(self) -> list[Variable]:
        """The columns and facts that tell its subgroups apart, if it has any."""
        if not self.resemblance.subgroup:
            return []
        return self.resemblance.parted_by([*(self.variable(COLUMN + name) for name in self.columns), *self.facts])

    @property
    def repeated(self) -> str:
        """Who seems to be in it more than once, in words. Such people resemble each other."""
        people = self.rhythms.recorded.same_people
        return same_people_text(people) if people else ""

    def methods(self) -> str:
        return (
            "Measures were plotted against one another and against what was known of the subjects, as an exploration. "
            "For the resemblance of subjects, the measures were standardised and limited to "
            f"±{FURTHEST:g} standard deviations, and a missing value counted as the mean. Subjects were placed on the "
            "first two principal components and ordered by Ward's clustering."
        )
