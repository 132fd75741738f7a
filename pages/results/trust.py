"""How far to trust it: the section that every page with findings has, and its forest of one finding's checks."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from analysis.analyses.base import Analysis
from analysis.analyses.measuring import WithMeasures
from analysis.confounds.checks import Check
from analysis.confounds.claims import Claim
from analysis.confounds.further import further_checks
from analysis.confounds.outcome import as_analysed, check_rows
from analysis.errors import CannotServe
from analysis.inference.course import clearest_first
from analysis.settings import Settings, setting
from analysis.wording import capitalised, count, listed
from pages.choosing import Thing, note, pick, picked
from pages.figures.checks import checks_forest, forest_height
from pages.page import TRUST, Card, Page, Shown
from pages.widgets.confounds import caveats_of_claims

NO_FINDING = "The headline has no significant result across subjects, so there is nothing to check."
HELP = (
    "The first row is the finding. Each other row repeats the test with one thing changed. A check is passed if the "
    "effect keeps its sign and two thirds of its size. Grey rows remove a possible confound, and must also keep "
    "p < 0.05. White rows show how much the finding depends on a choice of method. All rows use the electrodes and "
    "times that the test selected, so the first row is a little too large."
)


class TrustOptions(Settings):
    checked: str = setting("", "Finding", f"The finding whose checks are drawn under “{TRUST}”.")


def claims_in(analysis: WithMeasures, name: str) -> list[Claim]:
    """The findings in one measure without features."""
    results = [analysis.result_of(name)]
    if analysis.asks != "groups":
        results = clearest_first(analysis.answers(analysis.measure(name).family))
    return [claim for result in results for claim in analysis.claims(result) if claim.name == name]


def _in_words(claim: Claim) -> str:
    """Such as "Relative theta power at Fz: higher in patients than in controls"."""
    words, design = capitalised(claim.what), claim.design
    if claim.chance:
        return words
    way = "higher" if claim.effect.size > 0 else "lower"
    if design.levels and design.is_paired:
        whose = f", in {design.group}" if design.group else ""
        return f"{words}: {way} at “{design.level}” than at “{design.levels[0]}”{whose}"
    if design.levels:
        words += f", change to “{design.level}”"
    if design.is_correlation:
        sign = "positive" if claim.effect.size > 0 else "negative"
        return f"{words}: {sign} correlation with {design.scores(claim.analysis).title}"
    return f"{words}: {way} in {claim.groups[0]} than in {claim.groups[1]}" if claim.groups else f"{words}: {way}"


def _findings(analysis: Analysis, options: TrustOptions) -> dict[str, Claim]:
    """Those of the headline, the clearest first. A measure that a link has opened leads the page, and so these too."""
    claims = list(analysis.outcome.claims)
    if (opened := getattr(options, "opened", "")) and isinstance(analysis, WithMeasures):
        with contextlib.suppress(CannotServe):  # its card says why
            claims = [*claims_in(analysis, opened), *claims]
    found, seen = {}, Counter[str]()
    for claim in dict.fromkeys(claims):
        seen[claim.name] += 1
        found[f"{claim.name}-{seen[claim.name]}"] = claim  # it goes into the address, so it names no group
    return found


def _choices(analysis: Analysis, options: TrustOptions) -> dict[str, str]:
    findings = _findings(analysis, options)
    return {key: _in_words(claim) for key, claim in findings.items()} if len(findings) > 1 else {}


def _verdict(checks: Sequence[Check]) -> str:
    """One check that fails is not outvoted by those that hold, so these are not counted."""
    sentences = [
        f"The finding cannot be separated from {listed(suspect.cause for suspect in check.suspects)}. {check.note}"
        for check in checks
        if check.effect is None
    ]
    if failed := [check.name for check in checks if check.effect and not check.holds]:
        sentences.append(f"The finding fails {count(len(failed), 'check')}: {'; '.join(failed)}.")
    return " ".join(sentences) or ("The finding passes every check that is shown." if checks else "")


def _drawn(checks: Sequence[Check]) -> list[Check]:
    """A remedy that serves against several suspects is drawn once. A suspect without a remedy keeps an empty row."""
    drawn: dict[str, Check] = {}
    for check in checks:
        if earlier := drawn.get(check.name):
            suspects = (*earlier.suspects, *check.suspects)
            drawn[check.name] = replace(earlier, suspects=suspects, holds=earlier.holds and check.holds)
        elif check.effect or check.suspects:
            drawn[check.name] = check
    return list(drawn.values())


def _not_made(checks: Sequence[Check]) -> list[str]:
    names = defaultdict(list)
    for check in checks:
        if check.effect is None:
            names[check.note].append(check.name)
    return [f"It could not be checked {listed(own, most=len(own))}. {note}" for note, own in names.items()]


def _marks_text(claim: Claim, rows: Sequence[Check]) -> str:
    sentences = [
        "The first row and the dotted line are the finding. Each other row repeats the test with one thing changed, "
        "and passes if the effect keeps its sign and two thirds of its size."
    ]
    if any(check.suspects for check in rows):
        sentences.append("Grey rows remove a possible confound, and must also keep p < 0.05.")
    if claim.what != claim.title:
        sentences.append("The test selected the place of the finding, so the first row is a little too large.")
    return " ".join(sentences)


def _shown(analysis: Analysis, claim: Claim, further: Sequence[Check], last_line: str = "") -> Shown:
    rows = [as_analysed(claim), *_drawn([*claim.analysis.checks_of(claim), *further])]
    opening = " ".join(filter(None, [f"{_in_words(claim)}.", _verdict(rows[1:]), "Bars are 95% CIs."]))
    analysed, design = claim.analysis, claim.design
    counts, when = analysed.counts, [getattr(claim, "state", "") or analysed.condition, analysed.session]
    if design.among:
        tested = dict.fromkeys(recording.subject for recording in analysed.recorded_for(design).contents)
        counts = {group: len(rows) for group, rows in analysed.by_group(pd.Series(tested)).items()}
    if design.levels:
        when = [*(name for name in when if name not in design.levels), " → ".join(design.levels)]
    return Shown(
        checks_forest(rows),
        caption="\n".join(filter(None, [opening, *_not_made(further), last_line])),
        legend_title=f"Checks of the finding in {claim.title}",
        legend=_marks_text(claim, rows),
        height=forest_height(len(rows)),
        sizes={group: counts[group] for group in claim.groups if group in counts} or counts,
        when=when,
        adjusted=bool(claim.groups or design.is_correlation) and not claim.chance,
        about=claim.title,
        caveats=caveats_of_claims(analysis, [claim]),
        data=check_rows([*rows, *(check for check in further if check.effect is None)]),
    )


def _chosen(analysis: Analysis, options: TrustOptions) -> Claim | None:
    findings = _findings(analysis, options)

    def thing(key: str) -> Thing:
        claim = findings[key]
        groups = tuple(filter(None, [*claim.groups, claim.design.group]))
        return Thing(claim.name, level=claim.design.level if claim.design.levels else "", groups=groups)

    if not findings:
        note("checked", Thing())
        return None
    return findings[pick("checked", options.checked, findings, thing)]


def _forest(analysis: Analysis, options: TrustOptions) -> Shown:
    if claim := _chosen(analysis, options):
        shown, findings = _shown(analysis, claim, further_checks(claim)), _findings(analysis, options)
        if len(findings) > 1 and options.checked not in findings and not getattr(options, "opened", ""):
            return shown.with_legend(picked("This finding", f"the clearest of {len(findings)}"))
        return shown
    return Shown(caption=NO_FINDING, who="")


def _forest_so_far(analysis: Analysis, options: TrustOptions) -> Shown | None:
    claim = _chosen(analysis, options)
    return _shown(analysis, claim, [], "The further checks are still running.") if claim else None


FOREST = Card(
    key="checks",
    title="Does the finding pass its checks?",
    help=HELP,
    legend="{caption}",
    show=_forest,
    meanwhile=_forest_so_far,
    width=12,
    height=300,
    controls=["checked"],
    ahead=False,
)


def with_trust(page: Page) -> Page:
    """The page, with the forest first in that section. A page that has none gets it as its first folded one."""
    cards = list(page.cards)
    if TRUST not in cards:
        cards.insert(next((at for at, item in enumerate(cards) if isinstance(item, str)), len(cards)), TRUST)
    cards.insert(cards.index(TRUST) + 1, FOREST)
    return replace(page, cards=cards, choices={**page.choices, "checked": _choices})
