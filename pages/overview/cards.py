"""What the Overview's cards show."""

import importlib
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd
from pydantic import field_validator

from analysis.analyses.classification.tables import Classification
from analysis.analyses.classification.wording import not_included
from analysis.analyses.on_screen import name_on_screen
from analysis.analyses.overview.demographics import as_printed
from analysis.analyses.overview.tables import Overview
from analysis.confounds.wording import not_reliable
from analysis.errors import CannotServe
from analysis.export import to_csv, to_excel
from analysis.measures.measure import Measure
from analysis.measures.registry import MEASURING
from analysis.methods.statistics import ALPHA
from analysis.selection.cohort import correlated_columns, value_name
from analysis.settings import setting
from analysis.study.column_info import column_title, doubt_about
from analysis.study.model import Study
from analysis.wording import capitalised, count, listed
from pages.choosing import pick, picked
from pages.classification.finding import mean_of_splits, with_interval
from pages.overview.figures import forest, forest_height, heat_map
from pages.page import Page, Shown
from pages.results.asked import AskedOptions
from pages.results.points import against, most_tested, points, when
from pages.results.table import tests_table
from pages.widgets.card import who
from pages.widgets.confounds import causes, confounds_of

BY_GROUP = "(group)"
MOST_UNUSUAL = 6


class Options(AskedOptions):
    measure: str = setting("", "Measure", "The measure whose subjects are shown; the clearest difference if empty.")
    column: str = setting("", "Against", "A numeric column of the participants table; the groups if empty.")

    _in_milliseconds = field_validator("measure", "drawn")(name_on_screen)


def page_of(name: str) -> Page:
    return importlib.import_module(f"pages.{name}.page").PAGE


def drawn_effects(analysis: Overview) -> pd.DataFrame:
    """Each group against the reference, in the measures that have come in."""
    finished = [page for page, summary in dict(analysis.analyses.finished).items() if summary.tested]
    if len(analysis.analyses.finished) == len(analysis.pages) and len(analysis.answer.groups) == 2:
        first, second = analysis.answer.groups
        return analysis.answer.tests.assign(group=first, versus=second)
    return pd.concat(map(analysis.against_reference, finished), ignore_index=True) if finished else pd.DataFrame()


def _forest(analysis: Overview, measures: list[Measure], corrected: Mapping[str, float], caption: str) -> Shown | None:
    effects = drawn_effects(analysis)
    if effects.empty or effects["effect_size"].isna().all():
        return None
    group = f"in {effects['group'].iloc[0]} " if effects["group"].nunique() == 1 else ""
    title = f"← lower · Hedges' g {group}against {effects['versus'].iloc[0]} · higher →"
    drawn = forest(analysis.cohort, measures, effects, corrected, title)
    return Shown(drawn, height=forest_height(len(measures), effects["group"].nunique()), caption=caption)


def effects_so_far(analysis: Overview, _: Options) -> Shown | None:
    finished = dict(analysis.analyses.finished)
    caption = "The corrected p-values are still to come."
    if awaited := [MEASURING[page] for page in analysis.pages if page not in finished]:
        caption = (
            f"Still to come: {listed(awaited)}, and then the corrected p-values. To skip a slow page, choose "
            "it under Settings, “Leave out”."
        )
    return _forest(analysis, [one.measure for summary in finished.values() for one in summary.tested], {}, caption)


def effects(analysis: Overview, _: Options) -> Shown | None:
    if len(analysis.counts) < 2:
        return None
    data, caption = analysis.tests, "Filled points are significant after correction."
    corrected = data.set_index("measure")["p_value_corrected"].to_dict()
    if len(analysis.counts) > 2:
        caption = "A bold p means that the groups differ after correction. It does not say which two groups differ."
        marks = drawn_effects(analysis)
        data = pd.concat([data, marks.assign(comparison=marks["group"] + " - " + marks["versus"])])[list(data)]
    caption += " Bars are 95% CIs without correction, so some exclude zero by chance."
    if not (shown := _forest(analysis, analysis.declared, corrected, caption)):
        raise CannotServe(analysis.answer.refusal or "The groups are too small for an effect size.")
    result = analysis.answer
    shown = shown.with_legend(
        f"Each point is a group's difference from {drawn_effects(analysis)['versus'].iloc[0]} in standard deviations "
        "(Hedges' g): about 0.2 is small, and 0.8 large."
    )
    return replace(shown, data=data, sizes=most_tested([result]), when=when(result.values), adjusted=True)


def every_measure(analysis: Overview, _: Options) -> Shown:
    return tests_table([analysis.answer])


def measure_choices(analysis: Overview, _: Options) -> dict[str, str]:
    """The clearest difference first."""
    result = analysis.answer
    return {name: result.of[name].measure.heading for name in [*result.clear["measure"][:1], *result.of]}


def column_choices(analysis: Overview, _: Options) -> dict[str, str]:
    columns = correlated_columns(analysis.study)
    titles = {name: column_title(analysis.study.columns, name) for name in columns}
    return {BY_GROUP: "Group"} | titles if columns else {}


def subjects(analysis: Overview, options: Options) -> Shown:
    values = analysis.answer.of[pick("measure", options.measure, measure_choices(analysis, options))]
    measure = values.measure
    column = pick("column", options.column, [BY_GROUP, *correlated_columns(analysis.study)])
    if column != BY_GROUP:
        shown = against(analysis, values, column)
    else:
        shown = replace(points(analysis, analysis.answer, measure.name), title=measure.heading)
    if options.measure != measure.name and len(analysis.answer.clear):
        shown = shown.with_legend(picked("This measure", "the one with the clearest difference between the groups"))
    return with_link(analysis, shown, measure, opened=measure.name)


def with_link(analysis: Overview, shown: Shown, measure: Measure, **options: str) -> Shown:
    """To the measure's own page, which left to itself may open on another question."""
    return replace(
        shown,
        links={f"Open {MEASURING[measure.analysis]}": page_of(measure.analysis)},
        link_parameters=analysis.analyses.unlike_its_page(measure.analysis) | {"question": analysis.asks, **options},
    )


def accuracy(analysis: Overview, _: Options) -> Shown | None:
    """An estimate without a p-value: the page has one test, and a second would add its own false findings."""
    if len(analysis.counts) < 2:
        return None
    classification: Classification = analysis.analyses.get(Classification.name)
    row, target = classification.ranking.iloc[0], classification.target
    whole = classification.overall(classification.validation, whole=True).loc[row.name]
    values = [with_interval(row, "balanced"), with_interval(whole, "sensitivity"), with_interval(whole, "specificity")]
    table = pd.DataFrame({"score": ["Balanced accuracy", "Sensitivity", "Specificity"], "value": values})
    sentences = [
        not_included(classification.cohort, target),
        "Chance is 50%.",
        f"The models are adjusted for {classification.adjusted_for.words}." if classification.adjusted_for else "",
        mean_of_splits(classification),
        "The Classification page has the test" + (", and the other groups." if target.in_neither else "."),
    ]
    return Shown(
        table=table,
        headings={"score": "", "value": f"{capitalised(classification.validation)} (95% CI)"},
        title=f"Can the EEG distinguish {' from '.join(target.shown_classes)}?",
        caption=" ".join(filter(None, sentences)),
        warning=not_reliable(classification.caveats),
        caveats=classification.caveats,
        sizes=classification.counts,
        when=(classification.condition, classification.session),
        links={"Open Classification": page_of("classification")},
        link_parameters=analysis.analyses.unlike_its_page(Classification.name),
    )


def standing_out(analysis: Overview, _: Options) -> Shown:
    people = analysis.individuals
    ranked = people.dropna(subset="p_value")
    if ranked.empty:
        raise CannotServe(people["note"].iloc[0])
    first = ranked.head(MOST_UNUSUAL)
    table = first[["subject", "group"]].assign(
        furthest_in=[analysis.measure(name).title for name in first["measure"]],
        z=first["z"],
        beyond=[f"{row.further_than:.0f} of {row.n_controls:.0f}" for row in first.itertuples()],
        p_value=first["p_value"],
    )
    reference = analysis.ranked_among
    caption = f"This ranking is not a finding: p is corrected for the measures, but not for the {len(ranked)} subjects."
    if 1 / (ranked["n_controls"].max() + 1) >= ALPHA:
        caption += f" With so few subjects in “{reference}”, nobody can reach p < {ALPHA}."
    else:
        caption += f" By chance, up to 1 in 20 subjects has p < {ALPHA}."
    if len(ranked) < len(people):
        caption += f" {count(len(people) - len(ranked), 'subject')} could not be ranked; the download says why."
    headings = {"furthest_in": "Largest deviation", "z": "z", "beyond": f"Smaller deviation in {reference}"}
    return Shown(
        table=table,
        data=people,
        caption=caption,
        headings=headings,
        formats={"z": "{:+.1f}"},
        when=when(analysis.answer.values),
        adjusted=True,
    )


def together(analysis: Overview, _: Options) -> Shown | None:
    correlations = analysis.correlations.dropna(how="all").dropna(how="all", axis=1)
    if len(correlations) < 2:
        return None
    titles = [analysis.measure(name).title for name in correlations]
    return Shown(
        heat_map(correlations, titles),
        data=correlations.rename_axis("measure").reset_index(),
        when=when(analysis.answer.values),
    )


def table_one(analysis: Overview, _: Options) -> Shown:
    if analysis.demographics.empty:
        raise CannotServe("Add columns such as age and sex under Set up to have them described here.")
    reference = analysis.reference_among(analysis.counts)
    return table_one_of(analysis.demographics, analysis.counts, reference, analysis.study)


def table_one_of(described: pd.DataFrame, counts: Mapping[str, int], reference: str, study: Study) -> Shown:
    named = [value_name(study, column, level) for column, level in described[["variable", "level"]].to_numpy()]
    table = as_printed(described.assign(level=named), counts, study.columns)
    doubts = [doubt_about(study.columns, name) for name in described["variable"].unique()]
    caption = (
        f"The standardised difference is that of the group furthest from “{reference}”." if len(counts) > 2 else ""
    )
    return Shown(
        table=table.fillna({name: "" for name in table.columns[1:] if name != "standardised_difference"}),
        caption=caption,
        warning=next(filter(None, doubts), ""),
        headings={name: name for name in table.columns[1:] if name != "standardised_difference"},
        formats={"standardised_difference": "{:z.2f}"},
        rows=60,
        who="",
    )


def downloads(analysis: Overview, _: Options) -> Shown:
    def rows() -> pd.DataFrame:
        confounds = confounds_of(analysis)
        return analysis.measures.assign(confounded_by=causes(confounds)) if confounds else analysis.measures

    def excel() -> bytes:
        return to_excel(
            rows(), f"Measures. {analysis.study.title}. {who(analysis, confounded=False)}", analysis.dictionary
        )

    stem = "simulated-measures" if analysis.study.simulated else "measures"
    return Shown(
        caption="One row per subject, with names that SPSS, jamovi and R accept. The Excel file explains each column.",
        files={f"{stem}.xlsx": excel, f"{stem}.csv": lambda: to_csv(rows(), "utf-8-sig")},
        who="",
    )


def unavailable(analysis: Overview, _: Options) -> Shown | None:
    if analysis.unavailable.empty:
        return None
    return Shown(table=analysis.unavailable, headings={"reason": "Why"}, who="")
