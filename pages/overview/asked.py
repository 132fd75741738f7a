"""The Overview under "did it change?" and "does it go with a score?"."""

from dataclasses import replace

import pandas as pd

from analysis.analyses.overview.tables import EVERY_MEASURE, Overview
from analysis.errors import CannotServe
from analysis.inference.course import clearest_first
from analysis.inference.result import Result
from analysis.selection.cohort import EVERYONE
from pages.overview.cards import Options, with_link
from pages.overview.figures import forest, forest_height
from pages.overview.finding import analysed
from pages.page import Card, Finding, Shown
from pages.results import asked
from pages.results.answers import asked_finding, span
from pages.results.sentences import corrected_for


def finding(analysis: Overview, _: Options) -> Finding:
    tested = [len(result.tested) for result in clearest_first(analysis.main_answers[0])]
    found = asked_finding(analysis, f"any of {tested[0] if tested else len(analysis.declared)} measures")
    return found.noting(analysed(analysis))


def _marks(analysis: Overview, result: Result) -> tuple[pd.DataFrame, str]:
    """The rows to draw, each with the `group` that colours it; and the axis's title."""
    if result.is_correlation or result.question.term == "change":
        title = "← negative · ρ · positive →" if result.is_correlation else "← decrease · Hedges' g · increase →"
        tested = [result.state] if result.state in analysis.counts else list(result.sizes)
        return result.tests.assign(group=tested[0] if len(tested) == 1 else EVERYONE), title
    reference = result.groups[-1]
    pairs = [result] if len(result.groups) == 2 else [p for p in result.pairs.values() if reference in p.groups]
    rows = pd.concat(pair.tests.assign(group=pair.groups[0]) for pair in pairs)
    return rows, f"← more negative · change against {reference} (g) · more positive →"


def _marks_text(result: Result) -> str:
    if result.is_correlation:
        within = ", taken within the groups" if len(result.sizes) > 1 else ""
        what = "a measure's change" if result.levels else "a measure"
        return f"Each point is the rank correlation (ρ) of {what}{within}: about 0.1 is small, and 0.5 large."
    size = "in standard deviations (Hedges' g): about 0.2 is small, and 0.8 large"
    if result.question.term == "change":
        return f"Each point is a measure's change {size}."
    way = f"Right of zero, the change is more positive than in {result.groups[-1]}."
    return f"Each point is a difference in change {size}. {way}"


def _effects(analysis: Overview, options: Options) -> Shown:
    level = options.level or next(iter(asked.level_choices(analysis, options)), "")
    answer = asked.chosen_answer(analysis, options, EVERY_MEASURE)
    result = asked.at_level(answer, options.but(level=level))
    rows, title = _marks(analysis, result) if result.groups else (pd.DataFrame({"effect_size": []}), "")
    if rows["effect_size"].isna().all():
        raise CannotServe(result.refusal or "The groups are too small for an effect size.")
    corrected = result.tested.set_index("measure")["p_value_corrected"].to_dict()
    caption = f"Bold p-values are significant, {corrected_for(result)}." if corrected else result.refusal
    shown = Shown(
        forest(analysis.cohort, result.measures, rows, corrected, title, click="drawn"),
        title=" ".join(filter(None, [asked.answer_title(result), span([result])])),
        caption=f"{caption} Bars are 95% CIs without correction, so some exclude zero by chance.",
        height=forest_height(len(result.measures), rows["group"].nunique()),
        data=pd.concat(one.rows for one in [result, *result.pairs.values()]),
    )
    shown = shown.with_legend(_marks_text(result), asked.picked_level(answer, result, options))
    return asked.about_answer(analysis, [result], shown)


def linked(card: Card) -> Card:
    """One measure's subjects, with the way to its own page."""

    def show(analysis: Overview, options: Options) -> Shown:
        measure = asked.drawn_measure(analysis, options)
        shown = card.show(analysis, options)
        assert shown
        return with_link(analysis, shown, measure, drawn=measure.name)

    return replace(card, show=show, controls=["drawn"])


EFFECTS = Card(
    key="answer-effects",
    title="Every measure",
    help="Each point is one measure's effect. A g of 0.2 is small, and 0.8 large. A ρ of 0.1 is small, and 0.5 "
    "large. Each measure uses the settings of its own page.",
    legend_title="Effects in each EEG measure. {title}",
    legend="{caption}",
    hint="Click a point for that measure's subjects.",
    show=_effects,
    controls=["whose", "level"],
)
