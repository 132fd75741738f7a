"""The settings with which a question is asked again without a suspect. Each is also the fix that a click applies."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from analysis.confounds.caveats import Fix
from analysis.confounds.claims import Claim
from analysis.confounds.fact import Band, Remedy
from analysis.confounds.references import AVERAGE_FIX
from analysis.confounds.suspects import Recorded, Suspect
from analysis.confounds.wording import those_with
from analysis.inference.covariates import change_name
from analysis.selection.scope import Scope
from analysis.selection.settings import BASELINE, in_words
from analysis.study.listing.numbers import as_text
from analysis.study.reference_names import survives
from analysis.study.sleep_stages import AWAKE

FEWEST_LEFT = 4  # of each group, in a part of the cohort
ICA = Fix("Remove eye and heart artefacts by ICA", {"ica": "true"}, "with ICA")
FIRST_HALF = Fix("Use the first half of each recording", {"part": "first_half"}, "in the first half of each recording")
FILTER_ALIKE = Fix("Use the same filter for all", {"trust_header": "false"}, "with all filtered alike")
SHARED_ELECTRODES = Fix(
    "Use the shared electrodes only", {"shared_electrodes": "true", "interpolate": "false"}, "on the shared electrodes"
)


def adjusting(analysis: Scope, names: Sequence[str]) -> Fix | None:
    adjusted = [BASELINE, *analysis.cohort.adjust] if analysis.cohort.baseline else analysis.cohort.adjust
    if not (new := [name for name in names if name and name not in adjusted]):
        return None
    words = in_words([change_name(analysis, name) or name for name in new], analysis.study.columns)
    return Fix(f"Adjust for {words}", {"adjust": [*adjusted, *new]}, f"adjusted for {words}")


def adjusting_for_baseline(claim: Claim) -> Fix | None:
    """None where the claim is about no change between subjects, or a column has that name."""
    analysis = claim.analysis
    suits = claim.design.takes_baseline and BASELINE not in analysis.study.participants
    return adjusting(analysis, [BASELINE]) if suits else None


def without_baseline(analysis: Scope) -> Fix:
    return Fix("Do not adjust for baseline", {"adjust": analysis.cohort.adjust}, "without adjusting for baseline")


def leaving_out(analysis: Scope, subjects: Iterable[str], label: str, check: str) -> Fix:
    return Fix(label, {"exclude": [*analysis.settings.exclude, *subjects]}, check)


def without_frequencies(recorded: Recorded, touched: Iterable[Band], claim: Claim | None) -> Fix | None:
    """Keep the untouched stretch that holds the claim's own band, or else the widest one."""
    sensitivity = recorded.sensitivity
    reach = claim.reach if claim and claim.reach else sensitivity.band
    left = [(sensitivity.band[0], reach[1])]
    for low, high in touched:
        left = [part for start, stop in left for part in ((start, min(stop, low)), (max(start, high), stop))]
        left = [(start, stop) for start, stop in left if start < stop]
    if not left or not sensitivity.within:
        return None
    own = claim.band if claim else None
    holding = [(start, stop) for start, stop in left if own and start < own[1] and own[0] < stop]
    low, high = max(holding or left, key=lambda part: part[1] / part[0])
    fix = sensitivity.within(low, high)
    return fix and replace(fix, check=f"at {low:g}–{high:g} Hz only")


@dataclass(frozen=True)
class _Case:
    recorded: Recorded
    suspect: Suspect
    claim: Claim | None

    @property
    def analysis(self) -> Scope:
        return self.recorded.analysis

    def cleaned_otherwise(self, fix: Fix) -> Fix | None:
        """None where the analysis has no such setting, or has it already."""
        cleaning = self.recorded.cleaning
        return fix if cleaning and cleaning.but(**fix.settings) != cleaning else None

    def average_reference(self) -> Fix | None:
        return None if survives(self.recorded.references) else self.cleaned_otherwise(AVERAGE_FIX)

    def first_half(self) -> Fix | None:
        cleaning = self.recorded.cleaning
        return FIRST_HALF if cleaning and cleaning.part == "whole" else None

    def same_length(self) -> Fix | None:
        fix = self.recorded.sensitivity.even_lengths
        return fix and replace(fix, check="with the same length for everyone")

    def shared_state(self) -> Fix | None:
        choice, group_of = self.analysis.choice, self.analysis.cohort.group_of
        if choice.follows_conditions:
            return None
        fewest = 2 if self.recorded.design.compares_groups else 1
        for name in [*choice.catalogue.resting_states(self.analysis.condition), AWAKE]:
            groups = {group_of[subject] for subject in choice.subjects_of.get(name, ())}
            if name != self.analysis.condition and len(groups) >= fewest:
                return Fix(f"Analyse “{name}”", {"condition": name}, f"in “{name}”")
        return None

    def _by_subject(self) -> pd.Series:
        values = self.suspect.values
        by_subject = values.groupby([recording.subject for recording in values.index], sort=False)
        return by_subject.max() if values.dtype.kind == "f" else by_subject.first()

    def _smallest_group(self, subjects: Iterable[str]) -> int:
        sizes = pd.Series([self.recorded.side(subject) for subject in subjects], dtype=object).value_counts()
        return int(sizes.reindex(list(self.recorded.groups), fill_value=0).min())

    def without_them(self) -> Fix | None:
        """Without the people in whom it is not zero."""
        having = self._by_subject() > 0
        if self._smallest_group(having.index[~having]) < FEWEST_LEFT:
            return None
        who = those_with(having.sum(), "subject", self.suspect.cause)
        return leaving_out(self.analysis, having.index[having], f"Leave out {who}", f"without {who}")

    def _where_unchanged(self, changed: pd.Series) -> Fix | None:
        if self._smallest_group(changed.index[~changed]) < FEWEST_LEFT:
            return None
        who = those_with(changed.sum(), "subject", f"a change of {self.suspect.cause.removeprefix('a ')}")
        return leaving_out(self.analysis, changed.index[changed], f"Leave out {who}", f"without {who}")

    def within_one(self) -> Fix | None:
        """Within the one site, say, that has all groups. Where several have, adjusting uses them all."""
        values = self.suspect.values
        changed = values.groupby([recording.subject for recording in values.index], sort=False).nunique() > 1
        if self.recorded.design.levels and changed.any():
            return self._where_unchanged(changed)
        values = self._by_subject()
        sizes = {level: self._smallest_group(own.index) for level, own in values.groupby(values, sort=False)}
        shared = [level for level, size in sizes.items() if size >= FEWEST_LEFT]
        if not shared or (len(shared) > 1 and self.suspect.covariate):
            return None
        level = max(shared, key=sizes.__getitem__)
        name, text = self.suspect.covariate, as_text(level)
        label, check = f"Compare within “{text}” only", f"within {self.suspect.cause} “{text}”"
        column = self.analysis.study.participants.get(name)
        if column is not None and text in set(column):  # a filter says it more plainly than a list of subjects
            others = [one for one in self.analysis.settings.where if not one.startswith(f"{name}=")]
            return Fix(label, {"where": [*others, f"{name}={text}"]}, check)
        return leaving_out(self.analysis, values.index[values != level], label, check)


_REMEDIES: dict[Remedy, Callable[[_Case], Fix | None]] = {
    "adjust": lambda case: adjusting(case.analysis, [case.suspect.covariate]) if case.suspect.adjustable else None,
    "ica": lambda case: case.cleaned_otherwise(ICA),
    "average reference": _Case.average_reference,
    "frequencies": lambda case: without_frequencies(case.recorded, [case.suspect.touches], case.claim),
    "first half": _Case.first_half,
    "without them": _Case.without_them,
    "within one": _Case.within_one,
    "same length": _Case.same_length,
    "shared state": _Case.shared_state,
    "filter alike": lambda case: case.cleaned_otherwise(FILTER_ALIKE),
    "shared electrodes": lambda case: case.cleaned_otherwise(SHARED_ELECTRODES),
}


def remedies(recorded: Recorded, suspect: Suspect, claim: Claim | None = None) -> Iterator[tuple[Remedy | None, Fix]]:
    """Those that this analysis allows, the best first, each with its kind."""
    case = _Case(recorded, suspect, claim)
    for remedy in suspect.remedies:
        if isinstance(remedy, Fix):
            yield None, remedy
        elif fix := _REMEDIES[remedy](case):
            yield remedy, fix


def together(fixes: Iterable[Fix]) -> Fix:
    """All at once. What they leave out, or adjust for, adds up."""
    settings: dict[str, str | Sequence[str]] = {}
    for fix in fixes:
        for name, value in fix.settings.items():
            adds_up = name in ("adjust", "exclude", "exclude_files", "where")
            settings[name] = list(dict.fromkeys([*settings.get(name, ()), *value])) if adds_up else value
    return Fix("Apply these fixes", settings, "with all these fixes together")
