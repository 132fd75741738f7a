"""The Coupling page under "did it change?" and "does it go with a score?"."""

from dataclasses import replace

import pandas as pd

from analysis.analyses.coupling.tables import BY_PAIR, Coupling
from analysis.analyses.coupling.wording import pair_names
from analysis.confounds.looking import is_after_looking
from analysis.errors import CannotServe
from analysis.inference.course import BETWEEN
from analysis.inference.result import RESULTS, Result
from analysis.wording import capitalised
from pages.coupling.options import Options
from pages.figures.pairs import Head, heads, in_rows
from pages.page import Card, Finding, Shown
from pages.results.answers import asked_finding, with_opening
from pages.results.asked import about_answer, answer_title, chosen_answer, marked_answer
from pages.results.maps import tested_head
from pages.results.sentences import reference_text

HEADS_IN_A_ROW = 2
ANOTHER_MEASURE = "The headline is about single pairs, and this figure shows another measure."


def other_finding(analysis: Coupling, _: Options) -> Finding:
    found = asked_finding(analysis, analysis.by_pair.measures[0].title)
    text = found.text
    if analysis.condition and not analysis.choice.follows_conditions:
        text = with_opening(f"In {analysis.condition}", text)
    return replace(found, text=text).noting(reference_text(analysis))


def beside_the_headline(card: Card) -> Card:
    """A card that draws one value for each subject, which the headline does not test."""

    def show(analysis: Coupling, options: Options) -> Shown | None:
        shown = card.show(analysis, options)
        if shown is None or is_after_looking(analysis):
            return shown
        return replace(shown, caption=f"{ANOTHER_MEASURE} {shown.caption}")

    return replace(card, show=show)


def _pairs_of(analysis: Coupling, result: Result) -> pd.DataFrame:
    """The electrodes of each of its rows. A later level may lack some of the first's pairs."""
    pairs = analysis.networks.pairs
    return pairs.set_axis(pair_names(pairs)).loc[result.tests["feature"]].reset_index(drop=True)


def _head(analysis: Coupling, result: Result, title: str) -> Head:
    head = tested_head(result, _pairs_of(analysis, result), title)
    if result.clear.empty:
        return replace(head, note="no significant pair")
    if result.is_correlation:
        return replace(head, note=head.note.replace("higher", "positive").replace("lower", "negative"))
    return head


def _colours(result: Result) -> str:
    if result.is_correlation:
        return "Wide red lines: positive correlation. Thin blue lines: negative correlation."
    if result.term != BETWEEN:
        return "Wide red lines: increase. Thin blue lines: decrease."
    if len(result.groups) > 2:
        return ""
    return (
        f"Wide red lines: a larger increase or smaller decrease in {result.groups[0]}. Thin blue lines: the opposite."
    )


def _pairs(analysis: Coupling, options: Options) -> Shown:
    answer = chosen_answer(analysis, options, BY_PAIR, "pair")
    if not (tested := [result for result in answer if not result.refusal]):
        raise CannotServe(answer[0].refusal)
    rows = in_rows([_head(analysis, one, one.level if len(answer) > 1 else "") for one in tested], HEADS_IN_A_ROW)
    colours = _colours(tested[0]) if any(len(result.clear) for result in tested) else ""
    data = pd.concat(result.tests.join(_pairs_of(analysis, result)) for result in tested)
    data = data[[name for name in (*RESULTS, *analysis.networks.pairs, "statistic") if name in data]]
    shown = Shown(
        heads(rows, analysis.networks.channels),
        title=answer_title(tested[0]),
        legend_title=f"{capitalised(tested[0].measures[0].title)} at each pair. {answer_title(tested[0])}",
        caption=f"{capitalised(tested[0].measures[0].title)}. {marked_answer(answer, 'Drawn')} {colours}".strip(),
        height=max(360, 260 * len(rows)),
        data=data.rename(columns={"difference": "rho"}) if tested[0].is_correlation else data,
    )
    return about_answer(analysis, answer, shown)


PAIRS = Card(
    key="answer-maps",
    title="At each pair",
    help="Every pair has a permutation test, without a threshold. Only significant pairs are drawn. Heads are seen "
    "from above, nose up. A change in the power of a rhythm also changes coupling between neighbouring electrodes.",
    legend="{caption} Heads are seen from above, nose up.",
    show=_pairs,
    controls=["measure", "whose"],
)
