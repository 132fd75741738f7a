"""The analyses inside the Overview or Subject, each set up as on its own page, and the values that they give."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.analyses.base import Analysis
from analysis.analyses.registry import analysis_class
from analysis.engine.jobs import Pending
from analysis.errors import InputError
from analysis.measures.measure import Measure
from analysis.measures.registry import MEASURING
from analysis.measures.values import Values
from analysis.selection.cohort import Cohort, choose_cohort
from analysis.selection.in_force import settings_in_force
from analysis.selection.scope import Asked, Scope
from analysis.selection.settings import Selection

LONG_HOURS = 2  # of signal in all; from here on the progress bar says how much there is


@dataclass(frozen=True, eq=False)
class Summary:
    """One analysis's measures for the Overview."""

    analysis: Any  # None if it could not be set up
    tested: list[Values] = field(default_factory=list)
    exported: list[Values] = field(default_factory=list)  # besides those
    lacking: dict[Measure, str] = field(default_factory=dict)  # why each of its other measures is not tested
    refusal: str = ""  # why it gives none

    @property
    def subjects(self) -> set[str]:
        return {subject for values in [*self.tested, *self.exported] for subject in values.table.index}

    def without_scarce(self, n_subjects: int) -> "Summary":
        """Do not test what fewer than half have: a handful's t is so erratic that it would hide the other measures."""
        scarce = [values for values in self.tested if 2 * len(values.table) < n_subjects]
        reason = "Only {} of {} subjects have a value, and a test here needs half. They are exported."
        lacking = self.lacking | {values.measure: reason.format(len(values.table), n_subjects) for values in scarce}
        tested = [values for values in self.tested if values not in scarce]
        return replace(self, tested=tested, exported=[*scarce, *self.exported], lacking=lacking)


class InnerAnalyses:
    def __init__(
        self,
        host: Scope,
        asked: Asked,
        fit: Callable[[Any], Any] = lambda inner: inner,
        kinds: Iterable[type[Analysis]] = (),
    ) -> None:
        """`fit` may put another analysis with the same settings in an analysis's place, and `kinds` another class."""
        self._kinds = {kind.name: kind for kind in kinds}
        self._host, self._asked, self._fit = host, asked, fit
        self._analyses: dict[tuple, Any] = {}
        self.finished: dict[str, Summary] = {}  # by analysis; it grows while the pool works

    def get(self, name: str, **changes: str) -> Any:
        key = (name, *changes.items())
        if key not in self._analyses:
            host, kind = self._host, self._kinds.get(name) or analysis_class(name)
            asked = {**self._asked, name: {**self._asked.get(name, {}), **changes}}
            one_level = {"question": "groups"} if changes else {}  # a change would choose its own session
            settings = settings_in_force(kind, host.study, asked, host, one_level)
            cohort = self._cohort(settings)
            hosts = kind(host.study, settings, host.engine, asked=asked, cohort=cohort.hosts) if cohort.hosts else None
            inner = kind(host.study, settings, host.engine, asked=asked, cohort=cohort, like=hosts)
            self._analyses[key] = self._fit(inner)
        return self._analyses[key]

    def _cohort(self, settings: Selection) -> Cohort:
        """The host's, less whom only this analysis leaves out."""
        host = self._host
        further = [subject for subject in settings.exclude if subject not in host.settings.exclude]
        if not further and settings.exclude_files == host.settings.exclude_files:
            return host.cohort
        return host.cohort.less(choose_cohort(host.study, settings.but(exclude=further)))

    def unlike_its_page(self, name: str) -> dict[str, Any]:
        """The settings that a link must add, so that the analysis's own page gives the same result."""
        inner = self.get(name)
        on_page = settings_in_force(type(inner), self._host.study, self._host.asked)
        return {setting: value for setting, value in inner.settings if value != getattr(on_page, setting)}

    def summary(self, name: str, **changes: str) -> Summary:
        """Raises Pending, with a label that names the analysis, until its jobs are done."""
        inner, title = None, MEASURING[name]
        try:
            inner = self.get(name, **changes)
            hours = sum(contents.seconds for contents in inner.survey(None).contents.values()) / 3600
            if hours >= LONG_HOURS:
                title += f", {hours:,.0f} hours of signal"
            single = [measure for measure in inner.declared if not measure.feature]
            tested, lacking = inner.available(measure for measure in single if measure.overview == "tested")
            exported, _ = inner.available(measure for measure in single if measure.overview == "exported")
            return Summary(inner, tested, exported, lacking)
        except Pending as pending:
            raise Pending(pending.tasks, f"{title} · {pending.label}") from None
        except InputError as reason:
            return Summary(inner, refusal=str(reason))

    def summaries(self, names: list[str]) -> dict[str, Summary]:
        """One after the other, so that a slow one holds up none of those before it."""
        for name in names:
            if name not in self.finished:
                summary = self.summary(name)
                n_subjects = max(len(one.subjects) for one in [*self.finished.values(), summary])
                self.finished[name] = summary.without_scarce(n_subjects)
        return self.finished
