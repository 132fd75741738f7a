"""What could by itself give a finding in one analysis: the facts in which its groups differ, and faulty recordings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd

from analysis.confounds import wording
from analysis.confounds.balance import Balance
from analysis.confounds.caveats import COUNTED_TWICE, Fix, Sensitivity
from analysis.confounds.claims import Claim
from analysis.confounds.cuts import Cuts
from analysis.confounds.design import Design
from analysis.confounds.fact import EVERY_FREQUENCY, Band, Fact, Gap, Only, Remedy
from analysis.confounds.facts import LINE
from analysis.confounds.faulty import Fault, faulty_recordings
from analysis.confounds.looking import PICKED_OUT, picked_out
from analysis.confounds.same_person import same_people, same_people_text
from analysis.confounds.values import values_of_facts
from analysis.lazy import cached_property
from analysis.selection.cohort import forming
from analysis.selection.scope import Scope
from analysis.selection.settings import RECORDING_FACTS
from analysis.selection.steps import Contents, Soundness
from analysis.study.cleaning.settings import Cleaning
from analysis.study.model import Recording

MOST_SAID = 2  # facts in the text about one cause
LEAST_OVERLAP = 0.15  # groups that lie 1.5 standard deviations apart have this much


@dataclass(frozen=True, eq=False, kw_only=True)
class Suspect:
    cause: str  # as in "confounded by ..."
    text: str  # what was seen, in whole sentences
    remedies: tuple[Remedy | Fix, ...]
    touches: Band = EVERY_FREQUENCY
    only: Only = ""
    between_groups: bool = True  # False if it can sway a finding within subjects too
    inflates_n: bool = False  # it leaves an effect's size as it is, and makes it look surer
    urgent: bool = False  # it must be read even where no finding rests on it
    plain: bool = False  # the files or the table say that the groups do not overlap in it
    hinted: bool = False  # only rough facts tell of it
    covariate: str = ""
    adjustable: bool = True  # whether adjusting for the covariate can clear a finding of it
    values: pd.Series = field(default_factory=pd.Series)  # by recording

    def can_sway(self, claim: Claim, analysed: Band) -> bool:
        is_its_kind = {"": True, "absolute": claim.absolute, "learning": claim.learns}[self.only]
        if not is_its_kind or (self.between_groups and not (claim.groups or claim.design.among)):
            return False
        return self.reaches(claim.reach or analysed)

    def reaches(self, band: Band) -> bool:
        return self.touches[0] < band[1] and band[0] < self.touches[1]


class Recorded:
    """How the recordings of one analysis were made, and whether its groups are alike in that."""

    design = Design()

    def __init__(
        self,
        analysis: Scope,
        contents: Mapping[Recording, Contents],
        soundness: Mapping[Recording, Soundness],
        sensitivity: Sensitivity,
    ) -> None:
        self.analysis = analysis
        self.sensitivity = sensitivity
        self.cleaning = analysis.settings.only(Cleaning) if isinstance(analysis.settings, Cleaning) else None
        self.contents = contents
        self.soundness = {recording: soundness[recording] for recording in contents}

    def side(self, subject: str) -> str:
        """Of the test; "" where it compares no groups."""
        return self.analysis.compared_as(subject)

    @cached_property
    def references(self) -> set[str]:
        return {self.soundness[r].reference or found.recorded_reference for r, found in self.contents.items()}

    @cached_property
    def fact_values(self) -> pd.DataFrame:
        values = values_of_facts(self.analysis.study, self.contents, self.soundness, self.sensitivity.band)
        # What was marked is gone. What had to be rejected besides hints at smaller artefacts that have stayed.
        values["rejected"] = (values["rejected"] - [found.marked for found in self.contents.values()]).clip(lower=0)
        if self.cleaning is None:  # it rejects nothing, and what a cleaning rejects may be its very events
            values[["rejected", "bad_channels"]] = np.nan
        for name, used in self.sensitivity.facts.items():
            values[name] = pd.Series([used.get(recording) for recording in self.contents], values.index, float)
        return values

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The subjects of each side."""
        groups = defaultdict(list)
        for subject in dict.fromkeys(recording.subject for recording in self.contents):
            groups[self.side(subject)].append(subject)
        return {name: groups[name] for name in [*self.analysis.cohort.groups, *groups] if name in groups}

    @cached_property
    def balance(self) -> Balance:
        return Balance(self.analysis.study, self.fact_values, self.groups)

    @property
    def n_facts(self) -> int:
        """How many were measured."""
        return sum(not fact.supporting for fact in self.balance.values)

    def covariate(self, fact: Fact) -> str:
        """The name under which `adjust` takes a fact; "" if it does not."""
        if fact.name in self.sensitivity.facts:  # the analysis used a part of each recording
            return ""
        return fact.covariate or (fact.name if fact.name in RECORDING_FACTS else "")

    @cached_property
    def differing(self) -> list[tuple[Fact, pd.DataFrame]]:
        """The facts in which the groups differ, other than by design, each with its rows of the balance."""
        if len(self.balance.groups) < 2:
            return []
        by_design = forming(self.analysis.study, self.analysis.compared_by)
        return [(fact, rows) for fact, rows in self.balance.differing if self.covariate(fact) not in by_design]

    def gap(self, fact: Fact, rows: pd.DataFrame) -> Gap:
        table = self.balance.table
        alike = table[table["condition"] == rows["condition"].iloc[0]].groupby("measure")
        means = {str(name): own.set_index("group")["mean"] for name, own in alike}
        return Gap(
            values=self.balance.values[fact],
            means=means[fact.name],
            others=means,
            p_values=alike["p_value"].first().to_dict(),
            cleaning=self.cleaning,
            sensitivity=self.sensitivity,
            references=self.references,
            unshared=self.analysis.unshared,
        )

    def _is_adjustable(self, fact: Fact) -> bool:
        return not fact.rough or self._overlap(fact) >= LEAST_OVERLAP

    @cached_property
    def swaying(self) -> list[tuple[Fact, pd.DataFrame]]:
        """Those of `differing` that could give a finding, and that no adjustment has dealt with."""
        adjusted = self.analysis.cohort.adjust
        return [
            (fact, rows)
            for fact, rows in self.differing
            if fact.cause
            and not (self.covariate(fact) in adjusted and self._is_adjustable(fact))
            and fact.sways(self.gap(fact, rows))
        ]

    @cached_property
    def cuts(self) -> Cuts:
        return Cuts(self.contents, self.soundness, self.sensitivity)

    def _differences(self) -> Iterator[Suspect]:
        """One for each cause. Where several facts tell of it, all their remedies may serve."""
        by_cause = defaultdict(list)
        for fact, rows in self.swaying:
            by_cause[fact.cause].append((fact, rows))
        for cause, found in by_cause.items():
            facts = [fact for fact, _ in found]
            lows, highs = zip(*(fact.touches(self.gap(fact, rows)) for fact, rows in found), strict=True)
            values = pd.concat([self.balance.values[fact] for fact in facts], axis=1)
            # What the files say needs no hint from the signal beside it.
            said = [(fact, rows) for fact, rows in found if not fact.rough or cause == LINE] or found[:1]
            yield Suspect(
                cause=cause,
                text=" ".join(
                    [*(self.in_words(fact, rows) for fact, rows in said[:MOST_SAID]), facts[0].advice]
                ).strip(),
                remedies=tuple(dict.fromkeys(remedy for fact in facts for remedy in fact.remedies)),
                touches=(min(lows), max(highs)),
                only=facts[0].only,
                plain=any(rows["apart"].iloc[0] and not fact.rough for fact, rows in found),
                hinted=all(fact.rough for fact in facts),
                adjustable=all(map(self._is_adjustable, facts)),
                covariate=next(filter(None, map(self.covariate, facts)), ""),
                values=values.max(axis=1) if cause == LINE else values.iloc[:, 0],
            )

    def _overlap(self, fact: Fact) -> float:
        """The chance that one of the lower group lies above one of the higher, in the two groups furthest apart."""
        values = self.balance.values[fact].dropna()
        groups = values.groupby([self.analysis.compared_as(recording.subject) for recording in values.index])
        signs = [np.sign(a.to_numpy()[:, None] - b.to_numpy()) for (_, a), (_, b) in combinations(groups, 2)]
        return min(((1 - abs(own.mean())) / 2 for own in signs), default=0.0)

    def _difference_text(self, fact: Fact, rows: pd.DataFrame) -> str:
        return wording.groups_differ(self.balance, fact, rows)

    def in_words(self, fact: Fact, rows: pd.DataFrame) -> str:
        text = self._difference_text(fact, rows)
        if lines := [sound.line_hz[fact.name] for sound in self.soundness.values() if fact.name in sound.line_hz]:
            text += f" {wording.narrow_line(lines)}"
        if fact.name in ("highpass_hz", "lowpass_hz") and self.cuts.text:
            text += f" {self.cuts.text}"
        if fact.name == "seconds" and fact.name in self.sensitivity.facts:
            text += " Only the signal that this analysis uses is counted."
        if fact.name == "reference":
            text += f" {wording.mixed_references(sorted(self.references - {''}))}"
        return text

    @cached_property
    def faults(self) -> Mapping[Recording, Fault]:
        return faulty_recordings(self.soundness)

    def _faulty(self) -> Iterator[Suspect]:
        """Each kind of fault in single recordings, whichever groups they are in."""
        by_kind: dict[str, dict[Recording, Fault]] = defaultdict(dict)
        for recording, fault in self.faults.items():
            by_kind[fault.kind][recording] = fault
        for kind, faults in by_kind.items():
            files = list(dict.fromkeys(recording.file for recording in faults))
            which = wording.those_with(len(files), "recording", kind)
            left_out = {"exclude_files": [*self.analysis.settings.exclude_files, *files]}
            fix = Fix(f"Leave out {which}", left_out, f"without {which}")
            yield Suspect(cause=kind, text=wording.faulty(kind, faults), remedies=(fix,), between_groups=False)

    @cached_property
    def same_people(self) -> list[list[str]]:
        return same_people(self.contents, self.soundness, self.analysis.study.decisions)

    def _repeated_people(self) -> Iterator[Suspect]:
        """Somebody who is in two groups makes them more alike, so only repeats within a group are left out."""
        sets, side = self.same_people, self.side
        repeats = [name for own in sets for at, name in enumerate(own) if side(name) in map(side, own[:at])]
        if repeats:
            left_out = {"exclude": [*self.analysis.settings.exclude, *repeats]}
            yield Suspect(
                cause=COUNTED_TWICE,
                text=f"{same_people_text(sets)} {wording.N_TOO_LARGE}",
                remedies=(Fix("Keep one file per person", left_out, "with one file per person"),),
                between_groups=False,
                inflates_n=True,
                urgent=True,
            )

    def _picked_out(self) -> Iterator[Suspect]:
        if found := picked_out(self.analysis):
            yield Suspect(cause=PICKED_OUT, text=found[0], remedies=(found[1],), between_groups=False)

    def _doubts(self) -> Iterator[Suspect]:
        for one in self.sensitivity.doubts:
            yield Suspect(cause=one.cause, text=one.text, remedies=(one.fix,), between_groups=False, urgent=one.urgent)

    @cached_property
    def in_single_people(self) -> list[Suspect]:
        if not self.contents:
            return []
        return [*self._repeated_people(), *self._faulty(), *self._picked_out(), *self._doubts()]

    @cached_property
    def between_sides(self) -> list[Suspect]:
        return list(self._differences()) if self.contents else []

    @property
    def suspects(self) -> list[Suspect]:
        return [*self.in_single_people, *self.between_sides]
