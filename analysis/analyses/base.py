"""What every analysis has: a result for each recording, caveats, methods, and tables that are computed when read."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import pandas as pd

from analysis.analyses.pool import Pool
from analysis.confounds.caveats import Caveat, Sensitivity, narrower_filter
from analysis.confounds.checks import Check, check_claim
from analysis.confounds.claims import Claim
from analysis.confounds.design import Design
from analysis.confounds.notes import Notes
from analysis.confounds.outcome import CHECKS, Outcome
from analysis.confounds.suspects import Recorded
from analysis.errors import CannotServe
from analysis.inference.covariates import Covariates
from analysis.inference.question import Question
from analysis.lazy import cached_property
from analysis.selection.left_out import left_out
from analysis.selection.levels import is_placebo
from analysis.selection.scope import S, Scope
from analysis.selection.steps import Contents, Soundness
from analysis.study.cleaning.settings import Cleaning, Filtering
from analysis.study.model import Recording

TOP_OF_BETA = 30.0  # Hz; what lies above it hardly moves a result


class table:
    """Declare a method as one of the analysis's public tables. The columns are a promise: add, but never change.

    With `more`, they are followed by others, which depend on the study.
    """

    def __init__(self, *columns: str, more: bool = False) -> None:
        self.columns = list(columns)
        self.more = more

    def __call__(self, build: Callable[[Any], pd.DataFrame]) -> "table":
        self.build = build
        self.__doc__ = build.__doc__
        return self

    def __get__(self, analysis: Any, owner: type) -> pd.DataFrame:
        frame = self.build(analysis)
        if not self.more:
            frame = frame[self.columns].reset_index(drop=True) if len(frame) else pd.DataFrame(columns=self.columns)
        # Kept on the analysis under the table's own name, where later reads find it first.
        return vars(analysis).setdefault(self.build.__name__, frame)


def declared_tables(kind: type["Analysis"]) -> dict[str, table]:
    found = {name: item for base in kind.__mro__[::-1] for name, item in vars(base).items()}
    return {name: item for name, item in found.items() if isinstance(item, table)}


class Analysis(Scope[S]):
    checks_balance: ClassVar[bool] = True  # whether its result is qualified by how the groups were recorded

    @cached_property
    def pool(self) -> Pool:
        return Pool(self)

    @cached_property
    def measured(self) -> Mapping[Recording, Any]:
        """The main step's result for each recording that is in the analysis."""
        raise NotImplementedError

    @cached_property
    def counts(self) -> dict[str, int]:
        """Subjects in the analysis, by group. A Result says how many of them a test rests on."""
        counts = Counter(self.cohort.group_of[subject] for subject in {r.subject for r in self.measured})
        return {group: counts[group] for group in self.cohort.groups if counts[group]}

    @cached_property
    def question(self) -> Question:
        """Every comparison of groups and every correlation goes through this."""
        groups = self.cohort.groups
        if self.asks == "change":  # so that a trial reads "drug minus placebo"
            groups = sorted(groups, key=lambda group: (group == self.cohort.controls, is_placebo(group)))
        return Question(
            groups,
            self.cohort.group_of,
            Covariates.of(self),
            belongs_to=self.cohort.belongs_to,
            robust=self.asks == "change",
        )

    @property
    def adjusted_throughout(self) -> str:
        """What every one of its results is adjusted for, in words; "" if only its tests between groups are."""
        return ""

    def sensitivity(self) -> Sensitivity:
        filtering = self.settings.only(Filtering)
        return Sensitivity(band=(filtering.highpass, min(filtering.lowpass, TOP_OF_BETA)), within=narrower_filter)

    def warnings(self) -> Sequence[str | Caveat]:
        """Its own notes, and any confounds."""
        return []

    # Its findings, and their checks

    @cached_property
    def outcome(self) -> Outcome:
        """Of the findings that its headline rests on."""
        return Outcome([])

    @property
    def further_outcomes(self) -> list[Outcome]:
        """Of those that only its cards and tables show."""
        return []

    def _recorded(self, levels: Sequence["Analysis"]) -> Recorded:
        """Of the recordings that these analyses have measured. Without a cleaning, only the headers are known."""
        if isinstance(self.settings, Cleaning):
            cleaning = self.settings.only(Cleaning)
        else:  # it cleans nothing for itself, so the signal is looked at only where there is a finding to check
            cleaning = Cleaning() if self.outcome.claims else None
        contents: dict[Recording, Contents] = {}
        soundness: dict[Recording, Soundness] = {}
        facts: dict[str, dict[Recording, float]] = defaultdict(dict)
        for level in levels:
            survey = level.survey(cleaning)
            contents |= {r: found for r, found in survey.contents.items() if r in level.measured}
            soundness |= survey.soundness
            for name, used in level.sensitivity().facts.items():
                facts[name] |= used
        return Recorded(self, contents, soundness, replace(self.sensitivity(), facts=dict(facts)))

    @cached_property
    def recorded(self) -> Recorded:
        """Under a change, of its first level."""
        return self._recorded([self])

    @property
    def recorded_throughout(self) -> Recorded:
        """Of all levels."""
        return self.recorded

    def recorded_for(self, design: Design) -> Recorded:
        """Of those who are in one test."""
        return self.recorded

    def _notes(self) -> Notes:
        return Notes(self.recorded, self.question, [self.recorded])

    @cached_property
    def _checked(self) -> dict[Claim, list[Check]]:
        return {}

    def checks_of(self, claim: Claim) -> list[Check]:
        if claim not in self._checked:
            self._checked[claim] = check_claim(claim)
        return self._checked[claim]

    def notes(self, confounds: Sequence[Caveat], has_finding: bool) -> list[Caveat]:
        """All that must be known besides these `confounds`, which the checks have found."""
        found = [own if isinstance(own, Caveat) else Caveat(own) for own in self.warnings() if own]
        if self.checks_balance:
            with contextlib.suppress(CannotServe):  # there is no result to qualify
                causes = {caveat.confound for caveat in confounds}
                found += self._notes().caveats(causes, has_finding)
        return found

    @cached_property
    def caveats(self) -> list[Caveat]:
        """All that must be known before its headline is quoted, the confounds first."""
        outcome = Outcome([])
        with contextlib.suppress(CannotServe):
            outcome = self.outcome
        notes = self.notes(outcome.caveats, has_finding=bool(outcome.claims))
        return sorted([*outcome.caveats, *notes], key=lambda caveat: not caveat.confound)

    @property
    def confounds_spare_the_headline(self) -> bool:
        """Whether its headline finds nothing, and every confound is of a finding in the line below."""
        return all(caveat.only for caveat in self.caveats if caveat.confound) and self.outcome.below_the_headline

    @property
    def held(self) -> str:
        """What its clearest finding has withstood, in one line; "" if there is none, or if it is confounded."""
        if any(caveat.confound and not caveat.only for caveat in self.caveats):
            return ""
        try:
            return self.outcome.held
        except CannotServe:
            return ""

    @property
    def all_caveats(self) -> list[Caveat]:
        """With the confounds of the findings that are not in its headline."""
        further: list[Caveat] = []
        with contextlib.suppress(CannotServe):
            further = [caveat for outcome in self.further_outcomes for caveat in outcome.caveats]
        return sorted([*self.caveats, *further], key=lambda caveat: not caveat.confound)

    def methods(self) -> str:
        """Its own paragraph of a paper's Methods. It may cite whatever account/references.py lists."""
        return ""

    @table("file", "subject", "reason")
    def excluded(self) -> pd.DataFrame:
        """Every chosen recording or subject that is not in the result, and why."""
        with contextlib.suppress(CannotServe):
            _ = self.measured
        rows = left_out(self, dict(self.pool.left_out), self.question.covariates.lacking)
        with contextlib.suppress(CannotServe):
            if further := list(self.not_in_the_answer()):
                return pd.concat([rows, pd.DataFrame(further, columns=rows.columns)])
        return rows

    def why_left_out(self, subject: str) -> str:
        """Each reason that `excluded` gives for one subject, once; "" if it gives none."""
        return " ".join(self.excluded.loc[self.excluded["subject"] == subject, "reason"].unique())

    def not_in_the_answer(self) -> Iterator[tuple[str, str, str]]:
        """Further rows of `excluded`: those who are measured, and lack what the question needs."""
        return iter(())


class WithFindings(Analysis[S]):
    """An analysis that tests something, and so checks what it finds."""

    @table("file", "subject", "fact", "value")
    def recording_facts(self) -> pd.DataFrame:
        """What is known of how each recording was made. A value is a number, or the name of a site, say."""
        return self.recorded_throughout.balance.fact_rows(self.recorded_throughout.soundness)

    @table(*CHECKS)
    def checks(self) -> pd.DataFrame:
        """Each finding as analysed, and again without each thing that could by itself give it. p is not corrected."""
        return pd.concat(outcome.rows for outcome in [self.outcome, *self.further_outcomes])
