"""The further checks of one finding. They show how far it rests on a choice, and make no confound."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace

import pandas as pd

from analysis.confounds.caveats import Fix
from analysis.confounds.checks import KEPT, Check, ask_again, share_kept
from analysis.confounds.claims import Claim, ValueClaim
from analysis.confounds.references import AVERAGE_FIX, EARS_FIX
from analysis.confounds.remedies import FEWEST_LEFT, FIRST_HALF, adjusting, adjusting_for_baseline, leaving_out
from analysis.confounds.sides import signed_ranks
from analysis.confounds.suspects import Recorded
from analysis.errors import CannotServe
from analysis.selection.demographics import ages, sexes
from analysis.study.cleaning.reference import BEHIND_THE_EARS
from analysis.study.reference_names import BIPOLAR, LINKED_EARS

HUGE_G, HUGE_PAIRED_G = 2.0, 1.4  # signed ranks cannot give a g much above 1.7
CALIPER = 0.5  # in standard deviations of age; two who lie further apart are no match
MOST_INFLUENTIAL = "without its most influential subject"
SECOND_HALF = Fix(
    "Use the second half of each recording", {"part": "second_half"}, "in the second half of each recording"
)
REFERENCES = {
    "recorded": Fix("Keep the recorded reference", {"reference": "recorded"}, "under the recorded reference"),
    "average": AVERAGE_FIX,
    "ears": EARS_FIX,
    "laplacian": Fix("Use the surface Laplacian", {"reference": "laplacian"}, "under the surface Laplacian"),
}


def _other_cleanings(recorded: Recorded) -> Iterator[Fix]:
    if (cleaning := recorded.cleaning) is None:
        return
    has_ears = all(own.ears or {*BEHIND_THE_EARS} <= {*own.channels} for own in recorded.contents.values())
    for name, fix in REFERENCES.items():
        possible = name != "ears" or (has_ears and recorded.references != {LINKED_EARS})
        if name != cleaning.reference and possible and BIPOLAR not in recorded.references:
            yield fix
    if cleaning.part == "whole":
        yield from (FIRST_HALF, SECOND_HALF)


def _other_adjustments(claim: Claim) -> Iterator[Fix]:
    """A correlation has no groups to match, so it is adjusted for age and sex."""
    analysis = claim.analysis
    if fix := adjusting_for_baseline(claim):
        yield fix
    if claim.design.is_correlation:
        people, own = analysis.study.participants, claim.design.scores(analysis).columns
        names = [str(one.name) for one in (ages(people), sexes(people)) if one is not None and one.name not in own]
        if fix := adjusting(analysis, [name for name in names if name != analysis.cohort.column]):
            yield fix


def _by_ranks(claim: ValueClaim) -> Check:
    values = claim.values(claim.analysis)
    tested = pd.concat(claim.question(claim.analysis).split(values).values()) if claim.design.among else values
    effect = claim.test(claim.analysis, signed_ranks(tested) if claim.design.is_paired else tested.rank())
    return Check(claim, "by ranks", effect, holds=share_kept(claim, effect) >= KEPT)


def _without_most_influential(claim: Claim) -> Check:
    subject = claim.most_influential()
    check = f"{MOST_INFLUENTIAL} ({subject})"
    return ask_again(claim, leaving_out(claim.analysis, [subject], f"Leave out {subject}", check))


def matched(first: pd.DataFrame, second: pd.DataFrame) -> list[str]:
    """The subjects of pairs with one `sex` and a close `age`, the closest first. Each is in one pair at most."""
    caliper = CALIPER * pd.concat([first, second])["age"].std()
    pairs = first.reset_index(names="one").merge(second.reset_index(names="other"), on="sex")
    pairs["gap"] = (pairs["age_x"] - pairs["age_y"]).abs()
    taken: dict[str, None] = {}
    for pair in pairs[pairs["gap"] <= caliper].sort_values("gap", kind="stable").itertuples():
        if pair.one not in taken and pair.other not in taken:
            taken |= {pair.one: None, pair.other: None}
    return list(taken)


def _matched_subset(claim: Claim) -> Check:
    analysis = claim.analysis
    groups = [analysis.recorded_for(claim.design).groups.get(name, []) for name in claim.groups]
    people = analysis.study.participants
    known = {name: own for name, own in (("age", ages(people)), ("sex", sexes(people))) if own is not None}
    if not known:
        raise CannotServe("The participants table gives no age and no sex.")
    table = pd.DataFrame({"age": 0.0, "sex": ""} | known, people.index)
    kept = matched(*(table.loc[subjects].dropna() for subjects in groups))
    if len(kept) < 2 * FEWEST_LEFT:
        raise CannotServe(f"Fewer than {FEWEST_LEFT} pairs can be matched.")
    others = [subject for subjects in groups for subject in subjects if subject not in kept]
    which = f"{len(kept) // 2} pairs matched for {' and '.join(known)}"
    return ask_again(claim, leaving_out(analysis, others, f"Keep the {which}", f"in {which}"))


def _is_still_huge(check: Check) -> bool:
    """Ranks cannot give a g much above 3, and a half is noisier. Neither speaks against groups that stay apart."""
    huge = HUGE_PAIRED_G if check.claim.design.is_paired else HUGE_G
    return check.effect is not None and share_kept(check.claim, check.effect) > 0 and abs(check.effect.size) >= huge


def further_checks(claim: Claim) -> list[Check]:
    """Raises Pending. One that cannot be made has no effect, and a note that says why."""
    fixes = [*_other_cleanings(claim.analysis.recorded_for(claim.design)), *_other_adjustments(claim)]
    asks: dict[str, Callable[[], Check]] = {fix.check: functools.partial(ask_again, claim, fix) for fix in fixes}
    if isinstance(claim, ValueClaim) and (claim.groups or claim.design.is_paired):  # ρ goes by ranks already
        asks["by ranks"] = functools.partial(_by_ranks, claim)
    asks[MOST_INFLUENTIAL] = functools.partial(_without_most_influential, claim)
    if claim.groups:
        asks["in a subset matched for age and sex"] = functools.partial(_matched_subset, claim)
    checks = []
    for name, ask in asks.items():
        try:
            check = ask()
            checks.append(replace(check, holds=check.holds or _is_still_huge(check)))
        except CannotServe as reason:
            checks.append(Check(claim, name, None, holds=False, note=str(reason)))
    return checks
