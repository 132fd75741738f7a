"""What became of a passage's findings when they were checked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from analysis.confounds.checks import KEPT, Check, share_kept
from analysis.confounds.claims import Claim
from analysis.confounds.further import MOST_INFLUENTIAL, further_checks
from analysis.confounds.outcome import Outcome, as_analysed
from analysis.methods.statistics import ALPHA
from analysis.wording import capitalised, in_full, listed, p_number, p_text
from pages.results.written.passage import EFFECT, Passage, effect_cell, effect_words, in_brackets, table_of

NOTE = (
    "Each row asks the question again with one thing changed, and its p is not corrected. A finding holds if it keeps "
    "its sign and two thirds of its size; against a possible confound it must also keep p < 0.05."
)
COUNTED_TWICE = "Where people may be counted more than once, it must stay significant after correction too."
PICKED = "A finding at several places is tested on their mean. Every check uses the same places."


def _name(check: Check) -> str:
    """A paper names no subject."""
    return MOST_INFLUENTIAL if check.name.startswith(MOST_INFLUENTIAL) else check.name


def _cause(check: Check) -> str:
    return listed(suspect.cause for suspect in check.suspects)


def _all(words: Sequence[str]) -> str:
    return in_full(dict.fromkeys(words))


def _figures(check: Check) -> str:
    assert check.effect
    return in_brackets(effect_words(check.effect), p_text(check.effect.p_value))


def _fate(check: Check) -> str:
    if check.effect is None:
        return "could not be checked"
    if check.holds:
        return "held"
    kept, is_significant = share_kept(check.claim, check.effect), check.effect.p_value < ALPHA
    if kept >= KEPT:
        return "kept its size, but was no longer significant" + (" after correction" if is_significant else "")
    return "was much weaker" if kept > 0 and is_significant else "did not hold"


def _failures(checks: Sequence[Check]) -> Iterator[str]:
    """One sentence for the findings that fail alike."""
    alike = defaultdict(list)
    for check in checks:
        if not check.holds:
            alike[_cause(check), check.name, _fate(check)].append(check)
    for (cause, name, fate), failed in alike.items():
        first, findings = failed[0], _all([check.claim.words for check in failed])
        subject = "it" if len(failed) == 1 else "each"
        if first.effect is None:
            why = f"{subject} could not be separated from {cause}"
        else:
            figures = f" {_figures(first)}" if len(failed) == 1 else ""
            why = f"{subject} may be due to {cause}, since {name} it {fate}{figures}"
        opening = f"The result in {findings} is" if len(failed) == 1 else f"The results in {findings} are"
        yield f"{opening} not reliable: {why}."


def _holding(claims: Sequence[Claim], checks: Sequence[Check]) -> Iterator[str]:
    failed = {check.claim for check in checks if not check.holds}
    held = [check for check in checks if check.claim not in failed]
    if held:
        findings = [check.claim.words for check in held]
        causes = _all([suspect.cause for check in held for suspect in check.suspects])
        which = f"the result in {findings[0]}" if len(set(findings)) == 1 else f"the results in {_all(findings)}"
        if len(set(findings)) == len(claims):
            which = "it" if len(claims) == 1 else "all of them"
        yield f"Checked against {causes}, {which} held."
    checked = {check.claim for check in checks}
    if not checked:
        yield "No possible confound was found among the known facts about the subjects and their recordings."
    elif unchecked := [claim.words for claim in claims if claim not in checked]:
        yield f"No possible confound was found for {_all(unchecked)}."


def _further(claim: Claim, checks: Sequence[Check], is_alone: bool) -> str:
    by_fate = defaultdict(list)
    for check in sorted(checks, key=lambda check: not check.holds):
        by_fate[_fate(check)].append(_name(check) if check.holds else f"{_name(check)} {_figures(check)}")
    fates = "; it ".join(f"{fate} {_all(names)}" for fate, names in by_fate.items())
    subject = "the result" if is_alone else f"the clearest result, in {claim.words},"
    return f"In further checks, {subject} {fates}." if fates else ""


def _rows(claim: Claim, checks: Sequence[Check]) -> Iterator[dict[str, str]]:
    first = as_analysed(claim)
    for check in [first, *checks]:
        effect = check.effect
        verdict = "yes" if check.holds else "no"
        if effect is None:
            verdict = "cannot be checked"
        yield {
            "Result": capitalised(claim.words) if check is first else "",
            "Check": _name(check),
            "Possible confound": "all of them" if len(check.suspects) > 2 else _cause(check),
            "n": str(effect.n) if effect else "–",
            EFFECT: effect_cell(effect),
            "p": p_number(effect.p_value) if effect else "–",
            "Holds": "" if check is first else verdict,
        }


def checks_passage(claims: Sequence[Claim]) -> Passage:
    """Only the clearest finding gets the further checks, as on its page. Raises Pending."""
    outcome, clearest = Outcome(claims), claims[0]
    made = {check.name for check in outcome.checks if check.claim is clearest}
    further = [check for check in further_checks(clearest) if check.effect and check.name not in made]
    sentences = [
        *_failures(outcome.checks),
        *_holding(claims, outcome.checks),
        _further(clearest, further, is_alone=len(claims) == 1),
    ]
    rows: list[dict[str, str]] = []
    for claim in claims:
        own = [*claim.analysis.checks_of(claim), *(further if claim is clearest else [])]
        rows += _rows(claim, own) if own else []
    inflates_n = any(suspect.inflates_n for check in outcome.checks for suspect in check.suspects)
    notes = [NOTE, COUNTED_TWICE if inflates_n else "", PICKED if any(claim.where for claim in claims) else ""]
    tables = [table_of(rows, "Checks of these results", " ".join(filter(None, notes)))] if rows else []
    opening = "This result was then checked" if len(claims) == 1 else "These results were then checked"
    return Passage(opening, list(filter(None, sentences)), tables)
