"""What the checks of some findings come to: their confounds, one line on what holds, and a table."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from analysis.confounds import wording
from analysis.confounds.caveats import Caveat
from analysis.confounds.checks import KEPT, Check, share_kept
from analysis.confounds.claims import Claim
from analysis.inference.result import effect_row
from analysis.lazy import cached_property
from analysis.methods.statistics import ALPHA
from analysis.wording import capitalised, listed, p_text

CHECKS = (
    "measure", "feature", "comparison", "check", "because_of", "n", "effect", "effect_size", "effect_low",
    "effect_high", "p_value", "holds", "note", "term", "level", "group",
)  # fmt: skip
AS_ANALYSED = "as analysed"


def as_analysed(claim: Claim) -> Check:
    return Check(claim, AS_ANALYSED, claim.effect, holds=True)


def check_rows(checks: Iterable[Check]) -> pd.DataFrame:
    rows = []
    for check in checks:
        claim, effect = check.claim, check.effect
        row = {"measure": claim.name, "feature": claim.where, "comparison": claim.comparison}
        row |= {"term": claim.design.term, "level": claim.design.level, "group": claim.design.group}
        row |= {"check": check.name, "because_of": listed(suspect.cause for suspect in check.suspects)}
        figures = effect_row(effect) if effect else {}
        rows.append(row | figures | {"holds": check.holds, "note": check.note})
    return pd.DataFrame(rows, columns=CHECKS).astype({"holds": bool, "n": "Int64"})


def _what_became_of_it(check: Check, others: Sequence[str]) -> str:
    claim, effect = check.claim, check.effect
    if effect is None:
        return wording.cannot_be_told(claim.design, listed([claim.title, *others], most=4))
    before, after = claim.size_text(claim.effect.size), claim.size_text(effect.size)
    figures = f"{effect.name} changes from {before} to {after}, {p_text(effect.p_value)}"
    kept = share_kept(claim, effect)
    if kept >= KEPT and effect.p_value < ALPHA:  # with people counted twice, it must outlast the correction too
        fate, figures = "keeps its size, but is no longer significant after correction", f"{figures} before correction"
    elif kept >= KEPT:
        fate = "keeps its size, but is no longer significant with the subjects that can be compared"
    else:
        fate = "is much weaker" if kept > 0 and effect.p_value < ALPHA else "is not confirmed"
    text = f"{capitalised(check.name)}, the finding in {claim.words} {fate}: {figures}."
    return f"{text} This also affects {listed(others, most=3)}." if others else text


@dataclass(frozen=True, eq=False)
class Outcome:
    """Whatever rests on the checks raises Pending until they are done."""

    claims: Sequence[Claim]  # the clearest first
    below_the_headline: bool = False  # the headline itself finds nothing, and these stand in the line below it

    @cached_property
    def checks(self) -> list[Check]:
        return [check for claim in self.claims for check in claim.analysis.checks_of(claim)]

    def _name(self, claim: Claim) -> str:
        """A measure's finding at another level is not the clearest finding."""
        clearest = self.claims[0]
        is_elsewhere = claim.title == clearest.title and claim.design.levels != clearest.design.levels
        return f"{claim.title} at “{claim.design.level}”" if is_elsewhere else claim.title

    @cached_property
    def confounds(self) -> list[tuple[Claim, Caveat]]:
        """One for each cause that a finding does not withstand, with the clearest such finding."""
        failed = defaultdict(list)
        for check in self.checks:
            if not check.holds:
                failed[listed(suspect.cause for suspect in check.suspects)].append(check)
        found = []
        for cause, (first, *rest) in failed.items():
            titles = list(dict.fromkeys(check.claim.title for check in [first, *rest]))
            seen = " ".join(suspect.text for suspect in first.suspects)
            text = f"{seen} {_what_became_of_it(first, titles[1:])}"
            names = tuple(dict.fromkeys(self._name(check.claim) for check in [first, *rest]))
            only = () if self.claims[0].title in names[:1] and not self.below_the_headline else names
            found.append((first.claim, Caveat(text, cause, first.fix, only)))
        return found

    @property
    def caveats(self) -> list[Caveat]:
        return [caveat for _, caveat in self.confounds]

    @property
    def held(self) -> str:
        """The quiet line under a headline whose clearest finding holds; "" under any other."""
        if not self.claims or self.below_the_headline or any(not caveat.only for caveat in self.caveats):
            return ""
        clearest = self.claims[0]
        subject = f"The {'change' if clearest.design.is_paired else 'finding'} in {clearest.title}"
        checks = [check for check in self.checks if check.claim is clearest]
        if not checks:
            return wording.nothing_to_check(subject, clearest.analysis.recorded_for(clearest.design).n_facts)
        causes = dict.fromkeys(suspect.cause for check in checks for suspect in check.suspects)
        return wording.holds(subject, list(causes))

    @property
    def rows(self) -> pd.DataFrame:
        own = [[as_analysed(claim), *claim.analysis.checks_of(claim)] for claim in self.claims]
        return check_rows(check for checks in own for check in checks)
