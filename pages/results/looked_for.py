"""A headline about the one measure that somebody came for, and not about the page's clearest."""

import math
from dataclasses import replace

from analysis.analyses.measuring import WithMeasures
from analysis.confounds.outcome import Outcome
from analysis.errors import CannotServe
from analysis.inference.result import Result
from analysis.inference.score import Score
from analysis.methods.statistics import ALPHA
from analysis.wording import capitalised, listed
from pages.page import Finding
from pages.results.answers import claim_text
from pages.results.sentences import corrected_note, corrected_p, differences, means_text, sizes, test_text
from pages.results.size import size_text
from pages.results.trust import claims_in
from pages.widgets.confounds import caveats_of_claims


def with_own_checks(analysis: WithMeasures, name: str, found: Finding) -> Finding:
    """Those of this measure, and not those of the page's own finding."""
    claims = claims_in(analysis, name)
    caveats = caveats_of_claims(analysis, claims)
    is_confounded = any(caveat.confound and not caveat.only for caveat in caveats)
    return replace(found, caveats=caveats, held="" if is_confounded else Outcome(claims).held, checked=True)


def _claim(result: Result, name: str) -> str:
    row, measure = result.row(name), result.of[name].measure
    is_clear, groups = row["p_value_corrected"] < ALPHA, listed(result.sides(name), most=12)
    if isinstance(result.question, Score):
        if is_clear:
            return claim_text(result, row)
        return f"no significant correlation between {result.question.name} and {measure.title}"
    if not is_clear:
        return f"no significant difference between {groups} in {measure.title}"
    if len(result.groups) > 2:
        return f"{measure.title} differs between {groups}"
    words = measure.higher if row["difference"] > 0 else measure.lower
    return words.format(title=measure.title, first=result.groups[0], second=result.groups[1])


def looked_for(analysis: WithMeasures, name: str) -> Finding | None:
    """None where that measure has no test under a question of groups or of a score."""
    if analysis.asks == "change":
        return None
    try:
        (result,) = analysis.answers(analysis.measure(name).family)
    except CannotServe:
        return None
    if name not in result.of or math.isnan((row := result.row(name))["p_value_corrected"]):
        return None
    counts = {group: n[row.name] for group, n in result.counts.items()}
    n = f"n = {sum(counts.values())}" if result.is_correlation else sizes(counts)
    adjusted = f", adjusted for {result.question.adjusted_for}" if result.question.adjusted_for else ""
    text = f"{capitalised(_claim(result, name))} ({n}, {corrected_p(result, row['p_value_corrected'])}){adjusted}."
    found = Finding(text, size_text(result, row))
    if not result.is_correlation:
        found = found.noting(f"{means_text(result, name)}.", test_text(result, name))
    found = found.noting(corrected_note(result))
    if set(result.clear["measure"]) - {name}:
        found = found.noting(f"Significant among all these measures: {differences(result)}.")
    return with_own_checks(analysis, name, found)
