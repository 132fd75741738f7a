"""Any Result in words."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import Analysis
from analysis.errors import CannotServe
from analysis.inference.course import BETWEEN
from analysis.inference.question import Question
from analysis.inference.result import Result, effect_of
from analysis.inference.score import Score
from analysis.measures.measure import Measure
from analysis.methods.statistics import ALPHA, POWER, Effect, subjects_needed
from analysis.study.cleaning.settings import REFERENCES
from analysis.wording import capitalised, count, effect_text, in_full, listed, mean_and_sd, number, p_text
from pages.page import Finding
from pages.results.size import headline_size, size_text

MOST_NAMED = 3  # electrodes, pairs or measures in a sentence; more are counted
LARGE = 0.8  # Hedges' g
NOUNS = {"channel": "electrode", "pair": "pair"}  # by the kind of feature


def sizes(counts: Mapping[str, Any]) -> str:
    """Such as "n = 20 and 9". Several counts of a group that differ give a range, such as "n = 18–20 and 9"."""
    ranges = [dict.fromkeys([str(np.min(own)), str(np.max(own))]) for own in counts.values()]
    return f"n = {listed(map('–'.join, ranges), most=12)}"


def minus(sides: Sequence[str]) -> str:
    """Such as "patients − controls", or "mild, severe and controls"."""
    names = [f"“{name}”" if " - " in name else name for name in sides]
    return " − ".join(names) if len(names) == 2 else listed(names, most=12)


def corrected_for(result: Result) -> str:
    """Such as "corrected for 4 measures"."""
    if not result.feature:
        family = count(len(result.tested), "measure")
    elif len(result.values) > 1:
        family = f"all {result.measures[0].family}"
    else:
        family = f"all {NOUNS[result.feature]}s"
    if result.n_levels > 1:
        family += f", and for {result.n_levels} later {result.level_noun}s"
    return f"corrected for {family}" + (", and for all pairs of groups" if result.n_pairs > 1 else "")


def corrected_note(result: Result) -> str:
    return f"The p-value is {corrected_for(result)}." if _is_corrected(result) else ""


def _is_corrected(result: Result) -> bool:
    return len(result.tested) * result.n_levels * result.n_pairs > 1


def corrected_p(result: Result, p_value: float) -> str:
    """Such as "corrected p = 0.02". A single test has nothing to be corrected for."""
    return f"corrected {p_text(p_value)}" if _is_corrected(result) else p_text(p_value)


def smallest_p(result: Result) -> str:
    """For a headline. One that finds nothing names no measure, so it says which p this is."""
    text = corrected_p(result, result.p_value)
    return f"smallest {text}" if _is_corrected(result) and result.clear.empty else text


def adjusted_text(question: Question, p_value: float, unadjusted_p: Callable[[], float]) -> str:
    """The end of a headline, such as ", adjusted for age, which changes the conclusion (unadjusted p = 0.002)"."""
    if not question.adjusted_for:
        return ""
    text, plain = f", adjusted for {question.adjusted_for}", unadjusted_p()
    if (p_value < ALPHA) == (plain < ALPHA):
        return text
    return f"{text}, which changes the conclusion (unadjusted {p_text(plain)})"


def unadjusted_note(question: Question, p_value: float, unadjusted_p: Callable[[], float]) -> str:
    """What `adjusted_text` leaves unsaid: that adjusting does not change the conclusion."""
    if not question.adjusted_for:
        return ""
    found, found_unadjusted = p_value < ALPHA, unadjusted_p() < ALPHA
    what = "correlation" if isinstance(question, Score) else "difference"
    if found and found_unadjusted:  # not always in the same measures or places
        return f"Without adjustment, there is a significant {what} too."
    if not found and not found_unadjusted:  # the headline may go on to other tests
        return f"Without adjustment, this test finds no significant {what} either."
    return ""


def still_allowed(largest: float, where: str = "") -> str:
    """What "no significant difference" leaves open, from the far end of an interval."""
    if math.isnan(largest):
        return ""
    text = f"The study cannot rule out a difference{where} as large as g = {number(largest)}."
    wanted = min(largest / 2, LARGE)  # nobody should plan a study for a huge effect
    return (
        f"{text} To find g = {number(wanted)}, a new study needs {subjects_needed(wanted):,} subjects per group "
        f"({POWER:.0%} power)."
    )


def moves_more(result: Result, column: int) -> tuple[str, str] | None:
    """Of a change between two groups: "increases" or "decreases", and the group that does so more, if one does."""
    means = mean_changes(result, column)
    if len(means) != 2:
        return None
    moved = max(means, key=lambda group: abs(means[group]))
    lead = result.tests["difference"][column] * (1 if moved == result.groups[0] else -1)
    return (way_of(lead), moved) if lead * means[moved] > 0 else None  # adjusting may turn it


def mean_changes(result: Result, column: int) -> dict[str, float]:
    return {group: own.mean() for group, own in result.question.split(result.wide[column]).items()}


def way_of(change: float) -> str:
    return "increases" if change > 0 else "decreases"


def _direction(column: int, difference: float, result: Result) -> str:
    """Among three groups or more a difference has no sign."""
    if result.term == BETWEEN:
        return "{} more in {}".format(*more) if (more := moves_more(result, column)) else "changes differently"
    up, down = ("positively correlated", "negatively correlated") if result.is_correlation else ("higher", "lower")
    if result.levels and result.question.term == "change":
        up, down = "increases", "decreases"
    if difference > 0:
        return up
    return down if difference < 0 else ""


def differences(result: Result, most: int = MOST_NAMED) -> str:
    """What differs after correction, such as "alpha lower at 7 electrodes and higher at Fz"; "" if nothing does."""
    if not result.feature:
        return in_full(
            f"{result.of[row.measure].measure.title} ({row.effect} = {number(row.effect_size)}, "
            f"{p_text(row.p_value_corrected)})"
            for row in result.clear.sort_index().itertuples()
        )
    places: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))  # by measure and direction
    for row in result.clear.sort_index().itertuples():
        places[row.measure][_direction(row.Index, row.difference, result)].append(row.feature)

    def where(features: list[str]) -> str:
        return ", ".join(features) if len(features) <= most else count(len(features), NOUNS[result.feature])

    phrases = []
    for name, by_direction in places.items():
        which = f"{result.of[name].measure.short} " if len(result.values) > 1 else ""
        phrases.append(which + listed(f"{way} at {where(own)}".strip() for way, own in by_direction.items()))
    return "; ".join(phrases)


def titles_of(measures: Iterable[Measure]) -> str:
    """Such as "relative delta and theta power and channel significance": words that they share are said once."""
    alike = defaultdict(list)
    for measure in measures:
        before, found, after = measure.title.partition(measure.short)
        alike[(before, after) if found else ("", "")].append(measure.short)
    return listed(f"{before}{listed(shorts, most=12)}{after}" for (before, after), shorts in alike.items())


def unit_text(unit: str) -> str:
    return unit if unit.startswith("per ") or not unit else f"in {unit}"


def means_text(result: Result, name: str) -> str:
    """Such as "Alpha peak frequency, mean (SD) in Hz: patients 9.41 (0.52) and controls 10.10 (0.40)"."""
    rows, measure = result.described(name), result.of[name].measure
    means = listed((f"{group} {text}" for group, text in zip(rows["group"], mean_and_sd(rows), strict=True)), most=12)
    return f"{measure.heading}, mean (SD) {unit_text(measure.unit)}".strip() + f": {means}"


def test_text(result: Result, name: str) -> str:
    """One measure's effect, with its p alone and corrected; or why it has none."""
    row = result.row(name)
    if len(result.groups) < 2 or math.isnan(row["p_value"]):
        return row["note"] if len(result.groups) > 1 else ""
    sides = result.sides(name)
    text = f"{'For' if len(sides) == 2 else 'Among'} {minus(sides)}: {effect_text(effect_of(row))}"
    if len(result.tested) > 1 and not math.isnan(row["p_value_corrected"]):
        text += f" before correction, and {p_text(row['p_value_corrected'])} {corrected_for(result)}"
    return f"{text}."


def by_group_text(effects: Mapping[str, Effect]) -> str:
    return "\n".join(f"{group} (n = {e.n}): {effect_text(e)}" for group, e in effects.items())


def _figures(result: Result, rows: pd.DataFrame) -> str:
    """The end of a claim about these rows: whom they rest on, the p-value, and any adjusting."""
    adjusted = adjusted_text(result.question, result.p_value, lambda: result.unadjusted.p_value)
    about = [
        result.state,
        sizes({group: n[rows.index] for group, n in result.counts.items()}),
        smallest_p(result),
    ]
    return f"({', '.join(filter(None, about))}){adjusted}"


def _about_the_test(result: Result) -> list[str]:
    return [corrected_note(result), unadjusted_note(result.question, result.p_value, lambda: result.unadjusted.p_value)]


def _claim(result: Result, best: pd.Series) -> str:
    measure, groups = result.of[best["measure"]].measure, result.groups
    if len(groups) == 2:
        template = measure.higher if best["difference"] > 0 else measure.lower
        claim = template.format(title=measure.title, first=groups[0], second=groups[1])
    else:
        claim = f"{measure.title} differs between {listed(groups, most=12)}"
    if not result.feature:
        return claim
    return f"{claim}, most clearly at {best['feature']}" if len(result.clear) > 1 else f"{claim} at {best['feature']}"


def found_otherwise(further: Mapping[str, Result]) -> str:
    """What a page's other tests find, which a headline of no difference must not deny. The keys say where."""
    found = [
        f"{where} ({differences(result)})" if result.feature else f"{where} in {differences(result)}"
        for where, result in further.items()
        if len(result.clear)
    ]
    return f"A further test finds a difference {listed(found)}." if found else ""


def each_pair(result: Result) -> dict[str, Result]:
    return {f"in {minus(pair.groups)} alone": pair for pair in result.pairs.values()}


def picked_note(result: Result) -> str:
    """Of a size that is given at the clearest of many places."""
    noun = NOUNS[result.feature]
    return f"The size is given for the {noun} with the strongest result, so it is probably too large."


def _about_the_effect(result: Result, best: pd.Series) -> list[str]:
    if not result.feature:
        return [f"{means_text(result, best['measure'])}; {effect_text(effect_of(best))} before correction."]
    significant = f"Significant: {differences(result)}." if len(result.clear) > 1 else ""
    lacking = sum(result.sizes.values()) - sum(n[best.name] for n in result.counts.values())
    fewer = f"The n is that of {best['feature']}, which is missing or bad in {count(lacking, 'subject')}."
    return [significant, picked_note(result), fewer if lacking else ""]


def clearest_finding(
    result: Result, topic: str, further: Callable[[], Mapping[str, Result]] = dict, opening: str = ""
) -> Finding:
    """The clearest difference, or that there is none in `topic`. Raises CannotServe if there is no test."""
    if result.refusal:
        raise CannotServe(result.refusal)
    best, between = result.clearest, f"between {listed(result.groups, most=12)}"
    notes = [*_about_the_test(result), *_about_the_effect(result, best)]
    if len(result.clear):
        claim = f"{_claim(result, best)} {_figures(result, result.tested.loc[[best.name]])}"
        return Finding(capitalised(f"{opening}{claim}."), size_text(result, best)).noting(*notes)
    figures = _figures(result, result.tested[:1] if result.feature else result.tested)
    claim = f"no significant difference in {topic}"
    if exception := found_otherwise(further()):
        if result.feature:
            claim = f"no single {NOUNS[result.feature]} differs significantly in {topic}"
        text = capitalised(f"{opening}{claim} {between} {figures}, but a further test finds a difference.")
        return Finding(text, exception).noting(
            "The two tests are not corrected for each other.", *_about_the_test(result)
        )
    allowed = still_allowed(result.largest_allowed, f" at {best['feature']}" if result.feature else "")
    return Finding(capitalised(f"{opening}{claim} {between} {figures}."), headline_size(result)).noting(allowed, *notes)


def counted_finding(result: Result) -> Finding:
    """How many of many measures differ, and the size of the clearest. Raises CannotServe if there is no test."""
    if result.refusal:
        raise CannotServe(result.refusal)
    between, clear = f"between {listed(result.groups, most=12)}", result.clear
    if clear.empty:
        claim = f"None of {count(len(result.tested), 'measure')} differs significantly {between}"
        return Finding(f"{claim} {_figures(result, result.tested)}.", headline_size(result)).noting(
            *_about_the_test(result)
        )
    best = clear.iloc[0]
    title = result.of[best["measure"]].measure.title
    if len(clear) == 1:
        claim = f"1 of {count(len(result.tested), 'measure')} differs {between}: {title}"
    else:
        claim = f"{len(clear)} of {len(result.tested)} measures differ {between}, most clearly {title}"
    found = Finding(f"{claim} {_figures(result, clear[:1])}.", size_text(result, best))
    return found.noting(f"Significant: {differences(result)}.", *_about_the_test(result))


def measure_finding(result: Result, name: str) -> Finding:
    """One measure that was picked after looking. It is described, and nothing is claimed."""
    counts = {group: len(own) for group, own in result.points(name).items()}
    text = f"{means_text(result, name)} ({sizes(counts)})."
    found = Finding(text, test_text(result, name))
    if math.isnan(result.row(name)["p_value"]):
        return found
    if result.question.covariates:
        found = found.noting(f"The test is adjusted for {result.question.covariates.words}; the means are not.")
    return found.noting(
        "If you chose this measure on the Overview, report the Overview's p-value, which is corrected for all measures."
    )


def reference_text(analysis: Analysis) -> str:
    """The reference in use. The main step's results must have `recorded_reference`."""
    recorded = {result.recorded_reference for result in analysis.measured.values()}
    chosen = analysis.settings.reference
    named = f" ({listed(sorted(recorded))})" if chosen == "recorded" and all(recorded) else ""
    label = REFERENCES[chosen]
    return f"Reference: {label[:1].lower()}{label[1:]}{named}."
