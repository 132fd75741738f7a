"""Any Result by channel as scalp maps, and any Result by pair as lines on a head."""

from collections.abc import Sequence

import pandas as pd

from analysis.analyses.base import Analysis
from analysis.errors import CannotServe
from analysis.inference.result import Result
from analysis.inference.score import Score
from analysis.methods.statistics import ALPHA
from analysis.wording import p_text
from pages.choosing import Thing, pick
from pages.figures.pairs import MOST_EDGES, Edges, Head
from pages.figures.scalp import Map, Scale
from pages.results.sentences import NOUNS, corrected_for, differences, minus

ANY_DIFFERENCE = "any difference"
HEADS = "Heads are seen from above, nose up."
AMONG_MANY = "Among three groups or more, yellow marks where the groups differ most (F statistic)."
RED_OF_AN_ANSWER = (  # for a card's help, which serves every question
    f"Red is an increase, a change that is more positive in the first group, or a positive correlation. {AMONG_MANY}"
)
MOST_IN_CAPTION = 20  # electrodes or pairs of one measure and direction; more are counted
HIGHER, LOWER = "#c8402f", "#5b9bd0"


def comparisons(analysis: Analysis, _: object = None) -> dict[str, str]:
    """The choices of a card that can show each two of three groups or more."""
    pairs = analysis.question.pairs(pd.DataFrame(index=list({recording.subject for recording in analysis.measured})))
    return (
        {ANY_DIFFERENCE: ANY_DIFFERENCE} | {name: minus(pair.groups) for name, pair in pairs.items()} if pairs else {}
    )


def chosen(result: Result, comparison: str) -> Result:
    """The Result for one of `comparisons`, or CannotServe with why it has no test."""
    things = {ANY_DIFFERENCE: Thing(ANY_DIFFERENCE)}
    things |= {name: Thing(groups=tuple(pair.groups)) for name, pair in result.pairs.items()}
    result = result.pairs.get(pick("comparison", comparison, things, things.__getitem__), result)
    if result.refusal:
        raise CannotServe(result.refusal)
    return result


def title_of(result: Result) -> str:
    return minus(result.sides()) if _is_signed(result) else ANY_DIFFERENCE


def legend_title(what: str, result: Result) -> str:
    """Of maps that compare groups."""
    compared = minus(result.groups) if len(result.groups) == 2 else "any difference between the groups"
    return f"{what} over the scalp: {compared}"


def _is_signed(result: Result) -> bool:
    return bool(result.tests["difference"].notna().any())


def colours_text(result: Result) -> str:
    """For a legend: what the colours of this Result's differences are."""
    if isinstance(result.question, Score):
        what = "correlation of the change" if result.levels else "correlation"
        return f"Red is a positive {what} with {result.question.name}, and blue a negative one."
    if result.question.term == "change" and result.levels:
        return f"Red is an increase from “{result.levels[0]}”, and blue a decrease."
    if len(result.groups) > 2:
        what = "the groups' changes" if result.levels else "the groups"
        return f"Colours are the F statistic, which is larger where {what} differ more. It has no direction."
    first, second = result.groups
    if result.levels:
        return f"Red means that the change is more positive in {first} than in {second}, and blue more negative."
    return f"Red is higher in {first} than in {second}, and blue lower."


def difference_scale(results: Sequence[Result]) -> Scale:
    """For two groups' difference or a change, or for F among more groups."""
    if not any(map(_is_signed, results)):
        return Scale.over([[0], *(result.tests["statistic"] for result in results)], "F statistic")
    if results[0].is_correlation:
        return Scale.over([[-1, 1]], "ρ", signed=True)
    unit = results[0].measures[0].unit
    unit = {"%": "percentage points"}.get(unit, "dB" if unit.startswith("dB") else "")
    return Scale.over([result.tests["difference"] for result in results], unit, signed=True)


def difference_maps(result: Result, scale: Scale, titles: Sequence[str]) -> list[Map]:
    """One for each measure, with the electrodes ringed that differ after correction."""
    maps = []
    for title, (_, rows) in zip(titles, result.tests.set_index("feature").groupby("measure", sort=False), strict=True):
        ringed = rows.index[rows["p_value_corrected"] < ALPHA]
        maps.append(Map(rows["difference" if scale.signed else "statistic"], scale, title, ringed))
    return maps


def marked_text(result: Result, mark: str = "Circled") -> str:
    return marks_text(result, differences(result, MOST_IN_CAPTION), mark)


def marks_text(result: Result, found: str, mark: str) -> str:
    test = f"permutation test, p < 0.05, {corrected_for(result)}"
    return f"{mark} ({test}): {found}." if found else f"No {NOUNS[result.feature]} is significant ({test})."


def tested_head(result: Result, pairs: pd.DataFrame, title: str) -> Head:
    """`pairs` has the two electrodes of each of the Result's rows."""
    clear = result.clear.join(pairs)
    clear = clear.assign(text=[p_text(p_value) for p_value in clear["p_value_corrected"]], zero_lag=False)
    higher, lower = clear[clear["statistic"] > 0], clear[clear["statistic"] < 0]
    most = MOST_EDGES // 2
    layers = [Edges(lower.head(most).assign(weight=0.08), LOWER), Edges(higher.head(most).assign(weight=0.6), HIGHER)]
    if clear.empty:
        note = "no significant pair"
    elif _is_signed(result):
        note = f"{len(higher)} higher, {len(lower)} lower"
    else:
        note = f"{len(clear)} differ"
    drawn = sum(len(edges.pairs) for edges in layers)
    if drawn < len(clear):
        note += f"; {drawn} drawn"
    return Head(title, note, layers)
