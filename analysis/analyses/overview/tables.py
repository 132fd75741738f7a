"""Every analysis's measures in one table, and one test over all of them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

import pandas as pd

from analysis.analyses.base import table
from analysis.analyses.inner import InnerAnalyses, Summary
from analysis.analyses.measuring import WithMeasures
from analysis.analyses.overview import demographics, wording
from analysis.analyses.overview.settings import OverviewSettings, by_page, written
from analysis.analyses.overview.spreadsheet import Spreadsheet, spreadsheet
from analysis.analyses.registry import analysis_class
from analysis.confounds.caveats import Caveat
from analysis.confounds.suspects import Recorded
from analysis.errors import CannotServe, InputError
from analysis.inference.course import Course
from analysis.inference.rank import Ranking, on_scales
from analysis.inference.result import EFFECT, Result, effect_row
from analysis.lazy import cached_property
from analysis.measures.measure import Feature, Measure
from analysis.measures.registry import MEASURING
from analysis.measures.values import Values, side_by_side
from analysis.methods.statistics import require_enough
from analysis.selection.cohort import one_of
from analysis.selection.in_force import COHORT, shared_settings
from analysis.study.model import Recording
from analysis.wording import capitalised, listed

EVERY_MEASURE = "all measures"  # its one family


class Overview(WithMeasures[OverviewSettings]):
    name = "overview"
    model = OverviewSettings
    contains = (*MEASURING, "classification")
    checks_balance = False  # the analyses in it do
    inner_kinds: ClassVar[tuple[type[WithMeasures], ...]] = ()  # in place of the usual analyses of their names

    @cached_property
    def pages(self) -> list[str]:
        return [page for page in MEASURING if page not in self.settings.without]

    @cached_property
    def analyses(self) -> InnerAnalyses:
        pages = by_page(self.settings.page_settings)
        asked = {name: {**self.asked.get(name, {}), **pages.get(name, {})} for name in {*self.asked, *pages}}
        return InnerAnalyses(self, asked, kinds=self.inner_kinds)

    def check(self) -> None:
        for page, values in by_page(self.settings.page_settings).items():
            analysis_class(page).model.parse(values)
        super().check()
        _ = self.beside

    @cached_property
    def beside(self) -> list[str]:
        if not self.settings.beside:  # a change is exported level by level
            with suppress(CannotServe):
                return [level for level in self.levels if level in (*self.choice.conditions, *self.choice.sessions)]
            return []
        known = [*self.choice.conditions, *self.choice.sessions]
        return list(dict.fromkeys(one_of(name, known, "condition or session") for name in self.settings.beside))

    def resolved(self) -> dict[str, Any]:
        """With what its analyses were set to, as items of `page_settings`; less what its own settings say."""
        own = dict(self.settings) | super().resolved()
        items = []
        for page, summary in self.summaries.items():
            if inner := summary.analysis:
                values = dict(inner.settings)
                with suppress(InputError):
                    values |= inner.resolved()
                said = COHORT | {name for name in shared_settings(type(inner)) if values[name] == own[name]}
                items += [written(page, name, value) for name, value in values.items() if name not in said]
        return super().resolved() | {"page_settings": items}

    # The values

    @property
    def summaries(self) -> dict[str, Summary]:
        return self.analyses.summaries(self.pages)

    @cached_property
    def given(self) -> dict[str, Summary]:
        served = {page: summary for page, summary in self.summaries.items() if summary.tested}
        if not served:
            raise CannotServe(self.summaries[self.pages[0]].refusal or "No recording gives any of the measures.")
        return served

    @cached_property
    def answer(self) -> Result:
        """Its measures are one family. They are shuffled in the cohort's order, whichever analysis gives them."""
        tested = [values for summary in self.given.values() for values in summary.tested]
        subjects = self.cohort.subjects
        return Result(self.question, [replace(one, table=one.table.reindex(subjects)) for one in tested])

    @cached_property
    def offered(self) -> list[Measure]:
        return self.answer.measures

    def values(self, measure: Measure) -> Values:
        return self.answer.of[measure.name]

    def result(self, family: str, feature: Feature = "") -> Result:
        return self.answer

    def all_results(self, features: bool = False) -> Iterator[Result]:
        yield self.answer

    @property
    def families(self) -> list[tuple[str, Feature]]:
        return [(EVERY_MEASURE, "")]

    @property
    def leading_families(self) -> list[tuple[str, Feature]]:
        return self.families

    def course(self, family: str, feature: Feature = "") -> Course:
        return super().course(EVERY_MEASURE)

    def correlated(self, family: str, feature: Feature = "") -> Result:
        return super().correlated(EVERY_MEASURE)

    def values_at(self, level: str, first: Sequence[Values]) -> list[Values]:
        """Of the pages that start at the same level. As between groups, what fewer than half have is not tested."""
        alike = [one for one in first if self.analysis_of(one.measure).levels[0] == self.levels[0]]
        found = super().values_at(level, alike)
        most = max((len(one.table) for one in found), default=0)
        return [one for one in found if 2 * len(one.table) >= most]

    def _not_followed(self) -> Iterator[tuple[str, str]]:
        for level in self.levels[1:]:
            followed = {one.measure for one in self.values_at(level, self.answer.values)}
            if followed and (lacking := [measure for measure in self.declared if measure not in followed]):
                reason = f"Too few have a value both for “{self.levels[0]}” and for “{level}”."
                yield capitalised(wording.titles(lacking)), reason

    @cached_property
    def wide(self) -> pd.DataFrame:
        """Subjects × measures, with gaps."""
        return side_by_side(self.answer.values).dropna(how="all")

    @cached_property
    def measured(self) -> Mapping[Recording, None]:
        """Each subject's recordings on the first page that has any."""
        found: dict[Recording, None] = {}
        for summary in self.given.values():
            wanted = set(self.wide.index) - {recording.subject for recording in found}
            found |= dict.fromkeys(recording for recording in summary.analysis.measured if recording.subject in wanted)
        return found

    @cached_property
    def spreadsheet(self) -> Spreadsheet:
        return spreadsheet(self, self.analyses, list(self.wide.index), self.beside)

    @table("subject", "group", more=True)
    def measures(self) -> pd.DataFrame:
        """One row per subject. The participants' columns follow, and then the measures; `dictionary` explains each."""
        return self.spreadsheet.rows

    @table("column", "label", "unit", "meaning", "source", "page", "condition", "session")
    def dictionary(self) -> pd.DataFrame:
        """What each column of `measures` holds."""
        return self.spreadsheet.dictionary

    @table("measure", "reason")
    def unavailable(self) -> pd.DataFrame:
        """The measures that this study cannot give, and what they need."""
        rows = []
        for page, title in MEASURING.items():
            if page not in self.pages:
                rows.append((f"{title}: all measures", wording.LEFT_OUT))
            elif refusal := self.summaries[page].refusal:
                rows.append((f"{title}: all measures", refusal))
            else:
                by_reason = defaultdict(list)
                for measure, reason in self.summaries[page].lacking.items():
                    by_reason[reason].append(measure)
                rows += [(capitalised(wording.titles(some)), reason) for reason, some in by_reason.items()]
        return pd.DataFrame([*rows, *self._not_followed()], columns=["measure", "reason"])

    @table("file", "subject", "reason")
    def excluded(self) -> pd.DataFrame:
        """Every chosen recording or subject that is missing from some page's measures, and why."""
        analyses = {page: summary.analysis for page, summary in self.summaries.items() if summary.tested}
        if not analyses:
            return self.analyses.get(self.pages[0]).excluded
        pages_of = defaultdict(list)
        for page, inner in analyses.items():
            for row in dict.fromkeys(map(tuple, inner.excluded.to_numpy())):
                pages_of[row].append(MEASURING[page])
        rows = [
            (file, subject, reason if len(pages) == len(analyses) else f"{listed(pages)} only: {reason}")
            for (file, subject, reason), pages in pages_of.items()
        ]
        return pd.DataFrame(rows, columns=["file", "subject", "reason"])

    # Between the groups

    def reference_among(self, groups: Mapping[str, Any]) -> str:
        """Whom the others are set against: the controls or, if they are not among these, the last group."""
        return self.cohort.reference_group if self.cohort.reference_group in groups else list(groups)[-1]

    def against_reference(self, page: str) -> pd.DataFrame:
        """The EFFECT of each `group` against the reference, `versus`, in one finished analysis's measures."""
        if page not in self._against_reference:
            groups = list(self.by_group(pd.DataFrame(index=self.cohort.subjects)))
            reference = self.reference_among(dict.fromkeys(groups))
            pairs = [groups] if len(groups) == 2 else [[group, reference] for group in groups if group != reference]
            tested = self.analyses.finished[page].tested
            self._against_reference[page] = pd.DataFrame(
                {"measure": one.measure.name, "group": pair[0], "versus": pair[1]} | effect_row(effect)
                for pair in pairs
                for one, effect in zip(
                    tested, replace(self.question, groups=pair).effects(side_by_side(tested)), strict=True
                )
            )
        return self._against_reference[page]

    @cached_property
    def _against_reference(self) -> dict[str, pd.DataFrame]:
        return {}

    @table("comparison", "measure", "page", *EFFECT, "p_value_corrected")
    def tests(self) -> pd.DataFrame:
        """Between the groups, first minus second; `p_value_corrected` is corrected for all measures together."""
        require_enough(list(self.counts.values()))
        return self.answer.tests.assign(page=[measure.analysis for measure in self.declared])

    @cached_property
    def correlations(self) -> pd.DataFrame:
        """Measures × measures: the correlation of ranks within groups, which a difference between them cannot make."""
        ranks = [(rows.rank() - 0.5) / rows.count() for rows in self.by_group(self.wide).values()]
        return pd.concat(ranks).corr(min_periods=5)

    # Subjects

    @property
    def ranked_among(self) -> str:
        """The group that subjects are ranked against: as on the Subject page, the controls, chosen or not."""
        if self.settings.fitting_scales:
            return self.cohort.reference_group
        return self.reference_among(self.by_group(self.wide))

    @table("subject", "group", "measure", "z", "n_controls", "further_than", "p_value", "note")
    def individuals(self) -> pd.DataFrame:
        """Each subject's largest deviation from the controls, ranked among theirs; p is corrected for measures only."""
        if self.ranked_among not in self.cohort.groups:
            with_controls = self.varied({"groups": [*self.cohort.groups, self.ranked_among]}).individuals
            return with_controls[with_controls["subject"].isin(self.wide.index)]
        controls = [subject for subject in self.wide.index if self.cohort.group_of[subject] == self.ranked_among]
        wide, least_spread = on_scales(self.answer.values) if self.settings.fitting_scales else (self.wide, None)
        ranking = Ranking(wide, self.wide.index, controls, self.question.covariates.dummies, least_spread)
        rows = []
        for subject in self.wide.index:
            row = {"subject": subject, "group": self.cohort.group_of[subject], "measure": "", "note": ""}
            try:
                found = ranking.of(subject)
            except CannotServe as reason:
                untested = dict.fromkeys(["z", "n_controls", "further_than", "p_value"], math.nan)
                rows.append(row | untested | {"note": str(reason)})
                continue
            ranked = {"n_controls": found.n_controls, "further_than": found.further_than, "p_value": found.p_value}
            rows.append(row | ranked | {"measure": found.names[found.furthest], "z": found.z[found.furthest]})
        return pd.DataFrame(rows).sort_values("z", key=abs, ascending=False).sort_values("p_value", kind="stable")

    @table(*demographics.COLUMNS)
    def demographics(self) -> pd.DataFrame:
        """Table 1, of those who have any measure. The standardised difference is from the controls."""
        people = self.study.participants.loc[self.wide.index].drop(columns=self.cohort.column, errors="ignore")
        groups = self.by_group(people.dropna(axis=1, how="all"))
        return demographics.describe_people(groups, self.reference_among(groups))

    # Its findings are checked by the analyses that measure them

    def leading(self) -> list[Result]:
        return [self.answer]

    @property
    def names_the_strongest(self) -> bool:
        return self.asks == "groups"

    def analysis_of(self, measure: Measure) -> WithMeasures:
        return self.given[measure.analysis].analysis

    @cached_property
    def recorded(self) -> Recorded:
        return next(iter(self.given.values())).analysis.recorded

    @cached_property
    def recorded_throughout(self) -> Recorded:
        return next(iter(self.given.values())).analysis.recorded_throughout

    @cached_property
    def caveats(self) -> list[Caveat]:
        """With all the notes of the first page, and of any other whose measures differ."""
        checked = self.outcome.confounds
        found = [self._offered_here(caveat, claim.analysis) for claim, caveat in checked]
        texts, confounds = set(), {caveat.confound for caveat in found}
        differing = {claim.analysis for claim in self.outcome.claims}
        for place, (page, summary) in enumerate(self.given.items()):
            inner = summary.analysis
            for note in inner.notes(found, bool(differing)) if place == 0 or inner in differing else []:
                if note.text not in texts and note.confound not in confounds:
                    texts.add(note.text)
                    confounds |= {note.confound} - {""}
                    text = f"{MEASURING[page]}: {note.text}" if place else note.text
                    found.append(self._offered_here(replace(note, text=text), inner))
            for doubt in inner.sensitivity().doubts:
                if doubt.urgent and doubt.text not in texts and doubt.cause not in confounds:
                    urgent = Caveat(f"{MEASURING[page]}: {doubt.text}", fix=doubt.fix, urgent=True)
                    found.append(self._offered_here(urgent, inner))
            its_own = (COHORT - {"guests"}) & self.study.defaults.get(page, {}).keys()
            if overruled := sorted(its_own & self.analyses.unlike_its_page(page).keys()):
                found.append(Caveat(wording.overruled(MEASURING[page], overruled)))
        return sorted(found, key=lambda caveat: not caveat.confound)

    @staticmethod
    def _offered_here(caveat: Caveat, inner: WithMeasures) -> Caveat:
        return replace(caveat, fix=caveat.fix and caveat.fix.on_page(inner.name, shared_settings(type(inner))))

    def methods(self) -> str:
        is_ranked = self.asks == "groups" and self.individuals["p_value"].notna().any()
        ranked_among = self.ranked_among if is_ranked else ""
        return wording.methods(self.declared, bool(self.wide.isna().to_numpy().any()), ranked_among)
