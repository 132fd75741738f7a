"""Checking a finding: the same question is asked again without each thing that could by itself give it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from analysis.confounds import wording
from analysis.confounds.caveats import Fix
from analysis.confounds.claims import Claim, ValueClaim
from analysis.confounds.fact import STRICT, Remedy
from analysis.confounds.remedies import (
    adjusting_for_baseline,
    remedies,
    together,
    without_baseline,
    without_frequencies,
)
from analysis.confounds.suspects import Recorded, Suspect
from analysis.engine.jobs import Pending
from analysis.errors import InputError
from analysis.methods.statistics import ALPHA, Effect

KEPT = 2 / 3  # of its size, by a finding that holds
AT_THE_START = "a difference at the start"
# These change the signal, and may leave the fault in it. The others remove it by their very nature.
UNSURE: tuple[Remedy, ...] = ("ica", "first half")


@dataclass(frozen=True, eq=False)
class Check:
    """One claim, asked again."""

    claim: Claim
    name: str  # such as "with ICA"
    effect: Effect | None  # None if there was no answer
    holds: bool
    fix: Fix | None = None  # the settings that give this effect
    suspects: tuple[Suspect, ...] = ()  # none for the further checks
    note: str = ""  # why there was no answer
    remedy: Remedy | None = None


def share_kept(claim: Claim, effect: Effect) -> float:
    """Negative if the sign has turned."""
    return (effect.size - claim.chance) / (claim.effect.size - claim.chance)


def ask_again(claim: Claim, fix: Fix) -> Check:
    """It holds if it keeps its sign and most of its size. Raises Pending."""
    try:
        effect = claim.ask(claim.analysis.varied(fix.settings))
        kept = share_kept(claim, effect)  # a finding has no size if all in each group are alike
    except Pending as pending:
        raise Pending(pending.tasks, f"Checking the finding {fix.check}") from None
    except InputError as reason:
        return Check(claim, fix.check, None, holds=False, fix=fix, note=str(reason))
    return Check(claim, fix.check, effect, holds=kept >= KEPT, fix=fix)


def _without(claim: Claim, fix: Fix, suspects: tuple[Suspect, ...], remedy: Remedy | None = None) -> Check:
    """A size that is kept, but could now be chance, does not clear a finding of a suspect."""
    check = ask_again(claim, fix)
    holds = check.holds and check.effect is not None and check.effect.p_value < ALPHA
    if holds and any(suspect.inflates_n for suspect in suspects):
        holds = claim.is_found(claim.analysis.varied(fix.settings))
    return replace(check, holds=holds, suspects=suspects, remedy=remedy)


def _remains(claim: Claim, suspect: Suspect, fix: Fix) -> bool:
    """Whether the groups still differ in it, or now differ in a trace of its removal that a model can learn."""
    suspects = claim.analysis.varied(fix.settings).recorded_for(claim.design).suspects
    return any(left.cause == suspect.cause or (claim.learns and left.only == "learning") for left in suspects)


def _against(claim: Claim, suspect: Suspect, recorded: Recorded) -> Check:
    """By the first remedy that gives an answer. If none does, the suspect cannot be told from the groups."""
    note, removal = wording.no_overlap(claim.design), None
    for remedy, fix in remedies(recorded, suspect, claim):
        check = _without(claim, fix, (suspect,), remedy)
        is_unmoved = check.effect is not None and check.effect.size == claim.effect.size
        if remedy == "frequencies" and (claim.reach or claim.band) and is_unmoved:
            continue  # the measure has frequencies of its own, which the fix has not moved
        if check.effect and not (check.holds and remedy in UNSURE and _remains(claim, suspect, fix)):
            return check
        note = check.note or wording.still_there(claim.design, fix.check)
        if remedy == "frequencies" or suspect.urgent:  # it takes the measure or the fault away, so is still the fix
            removal = fix
    return Check(claim, f"without {suspect.cause}", None, holds=False, fix=removal, suspects=(suspect,), note=note)


def _all_together(claim: Claim, checks: list[Check], recorded: Recorded) -> Iterator[Check]:
    """Of two faults either may be enough to give a finding, which then holds without each one alone."""
    if len({check.name for check in checks}) < 2 or not all(check.holds for check in checks):
        return
    suspects = tuple(suspect for check in checks for suspect in check.suspects)
    fixes = [check.fix for check in checks if check.remedy != "frequencies"]
    if touched := [check.suspects[0].touches for check in checks if check.remedy == "frequencies"]:
        fixes.append(without_frequencies(recorded, touched, claim))
    joint = _without(claim, together(filter(None, fixes)), suspects)
    if joint.effect is not None:
        yield joint


def _accounts_for(check: Check, hint: Suspect) -> bool:
    """Whether a known confound's fix also removes a hint in the signal, as marked open eyes explain "drowsiness"."""
    if check.holds or not (check.effect and check.fix) or check.suspects[0].hinted or not hint.hinted:
        return False
    return not _remains(check.claim, hint, check.fix)


def _unlike_at_the_start(claim: Claim) -> Iterator[Suspect]:
    """Of groups that differ in the measure itself, the change can mislead both with and without `baseline`.

    Without it they draw together by regression to the mean. With it, groups that differ by nature seem to change
    differently (Lord's paradox). A randomised trial's groups differ by chance too, so that takes the stricter level.
    """
    analysis = claim.analysis
    if not (isinstance(claim, ValueClaim) and claim.groups and claim.design.takes_baseline):
        return
    start = claim.start_and_later(analysis)[0].reindex(claim.values(analysis).index)
    (effect,) = replace(claim.question(analysis), baselines=None).effects(start.to_frame(0))
    is_adjusted = analysis.cohort.baseline
    fix = without_baseline(analysis) if is_adjusted else adjusting_for_baseline(claim)
    if fix and effect.p_value < (STRICT if is_adjusted else ALPHA):
        text = wording.differ_at_the_start(claim.what, analysis.levels[0], effect, is_adjusted)
        yield Suspect(cause=AT_THE_START, text=text, remedies=(fix,))


def check_claim(claim: Claim) -> list[Check]:
    """One for each suspect that could sway it. Raises Pending."""
    recorded: Recorded = claim.analysis.recorded_for(claim.design)
    suspects = [suspect for suspect in recorded.suspects if suspect.can_sway(claim, recorded.sensitivity.band)]
    checks: list[Check] = []
    for suspect in [*suspects, *_unlike_at_the_start(claim)]:
        if not any(_accounts_for(check, suspect) for check in checks):
            checks.append(_against(claim, suspect, recorded))
    return [*checks, *_all_together(claim, checks, recorded)]
