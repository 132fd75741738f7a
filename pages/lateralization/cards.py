"""What the Lateralization page shows: the contents of its cards."""

import contextlib
from dataclasses import replace
from typing import Literal

import pandas as pd

from analysis.analyses.lateralization.tables import MAPS, RATIOS, SIDES, Lateralization
from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA
from analysis.selection.cohort import correlated_columns
from analysis.selection.pseudonyms import shown_events
from analysis.settings import setting
from analysis.wording import capitalised, count, listed, number, p_text
from pages.choosing import Thing, pick
from pages.figures.groups import diagonal, scatter, strip
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.lateralization.figures import effect_sizes, histogram
from pages.lateralization.finding import other_measure_text
from pages.page import Shown
from pages.results import maps
from pages.results.asked import answer_maps, chosen_answer
from pages.results.cards import MeasureOptions
from pages.results.change import changed_points
from pages.results.points import against, holding

MEASURES = {
    "log_ratio": "Left/right log-ratio",
    "abs_log_ratio": "Absolute log-ratio",
    "log_ratio_corrected": "Frequency-normalised log-ratio",
    "abs_log_ratio_corrected": "Frequency-normalised absolute log-ratio",
}
RELATIVE = "× whole-head mean"
SUBJECTS_PER_SHEET = 30
HEADS_PER_ROW = 10
MIRRORS_AMPLITUDE = -0.7  # a median rank correlation below this is pointed out
_MAPS = {"significance": "Regularity", "corrected": "Frequency-normalised"}
_SIDE_COLUMN = {"significance": "side", "corrected": "side_corrected"}  # by the kind of map
_RATIO_COLUMN = {"significance": "log_ratio", "corrected": "log_ratio_corrected"}
_REFERENCES = {"recorded": "as recorded", "average": "average", "laplacian": "surface Laplacian"}


class Options(MeasureOptions):
    measure: Literal["log_ratio", "abs_log_ratio", "log_ratio_corrected", "abs_log_ratio_corrected"] = setting(
        "abs_log_ratio", "Measure", "The log-ratio that the folded figures show.", labels=MEASURES
    )
    map: Literal["significance", "corrected"] = setting("significance", "Show", "What the maps show.", labels=_MAPS)
    column: str = setting("", "Against", "The numeric column to plot the measure against.")
    sheet: str = setting("", "Subjects", "Which subjects' maps to show.")
    comparison: str = setting("", "Groups", "Among three groups or more, the two whose difference is mapped.")


def _regularity(is_normalised: bool) -> str:
    return "frequency-normalised channel regularity" if is_normalised else "channel regularity"


def _mapped(options: Options) -> str:
    return f"Colour: {_regularity(is_normalised=options.map == 'corrected')}."


def asked_map(analysis: Lateralization, options: Options) -> Shown:
    answer = chosen_answer(analysis, options, MAPS[options.map], "channel")
    what = capitalised(_regularity(is_normalised=options.map == "corrected"))
    return answer_maps(analysis, answer, [""], f"{what}.")


def ratios(name: str, analysis: Lateralization, _: Options) -> Shown:
    drawn = histogram(analysis.cohort, analysis.by_group(analysis.people[name]), analysis.settings.threshold)
    caption = (
        f"The log-ratio is ln(left / right) of {_regularity(name.endswith('_corrected'))}. Points are subjects. "
        "The grey zone is counted as symmetric."
    )
    data = holding(analysis.subjects, analysis.people[[name]])
    return Shown(drawn, caption=caption, data=data, height=max(360, 120 * len(analysis.counts)))


def main_ratios(analysis: Lateralization, options: Options) -> Shown:
    shown = ratios("log_ratio", analysis, options)
    other = "" if options.opened else other_measure_text(analysis)
    return replace(shown, hint=other)


def side_counts(analysis: Lateralization, _: Options) -> Shown:
    rows = analysis.side_counts
    rows = rows.assign(text=rows["n"].astype(str) + " → " + rows["n_corrected"].astype(str))
    table = rows.pivot(index="group", columns="side", values="text")
    table = table.loc[list(analysis.counts), list(SIDES)].reset_index()
    people = analysis.people
    changed = people[people["side"] != people["side_corrected"]]
    moves = "; ".join(
        f"{before} to {after}: {listed(movers.index, most=6)}"
        for (before, after), movers in changed.groupby(["side", "side_corrected"])
    )
    who_moves = f" ({moves})" if moves else ""
    caption = (
        f"Frequency normalisation changes the side of {len(changed)} of {count(len(people), 'subject')}{who_moves}."
    )
    return Shown(table=table, caption=caption, data=analysis.side_counts)


def group_maps(analysis: Lateralization, options: Options) -> Shown:
    means = {group: rows.mean() for group, rows in analysis.by_group(analysis.maps[options.map]).items()}
    scale = Scale.over(means.values(), RELATIVE, form=".2f")
    row = [Map(values, scale, group) for group, values in means.items()]
    data = analysis.channels.join(pd.concat(means).rename("group_mean"), on=["group", "channel"])
    try:
        result = maps.chosen(analysis.map_result(options.map), options.comparison)
        row += maps.difference_maps(result, maps.difference_scale([result]), [maps.title_of(result)])
        caption = f"The last map compares the groups. {maps.marked_text(result)}"
        colours = f"The last map has its own scale. {maps.colours_text(result)}"
        tests = result.tests.set_index("feature")[["comparison", "difference", "statistic", "p_value_corrected"]]
        data = data.join(tests, on="channel")
    except CannotServe as reason:
        caption, colours = str(reason), ""
    return Shown(scalp_maps([row]), caption=f"{_mapped(options)} {caption}", legend=colours, data=data, adjusted=True)


def _map_rows(heads: dict[str, pd.Series], what: str, kind: str) -> pd.DataFrame:
    return pd.concat(heads, names=[what, "channel"]).rename(kind).dropna().reset_index()


def side_maps(analysis: Lateralization, options: Options) -> Shown:
    wide = analysis.maps[options.map]
    sides = analysis.people[_SIDE_COLUMN[options.map]]
    means = {}
    for side in SIDES:
        members = sides == side
        if members.any():
            means[f"{side} ({members.sum()})"] = wide[members].mean()
    scale = Scale.over(means.values(), RELATIVE, form=".2f")
    row = [Map(values, scale, title) for title, values in means.items()]
    data = _map_rows(means, "side", options.map)
    regions = analysis.subjects.loc[analysis.subjects["side"] == "symmetric", "peak_region"].value_counts()
    peaks = listed(f"{region} ({n})" for region, n in regions.items())
    caption = (
        f"Region of the highest regularity (not normalised) in symmetric recordings: {peaks}." if len(regions) else ""
    )
    return Shown(scalp_maps([row]), caption=f"{_mapped(options)} {caption}".strip(), data=data)


def events(analysis: Lateralization, _: Options) -> dict[str, str]:
    names = [analysis.settings.event] if analysis.settings.event else []
    with contextlib.suppress(CannotServe):
        found = [(recording.subject, result.events) for recording, result in analysis.measured.items()]
        shown = shown_events(analysis.study, found)
        names += [name for _subject, own in found for name in own if name in shown]
    return {"": "none"} | dict(zip(names, names, strict=True))


def sheets(analysis: Lateralization, _: Options) -> list[str]:
    n = len(analysis.people)
    return [f"{start + 1}–{min(start + SUBJECTS_PER_SHEET, n)}" for start in range(0, n, SUBJECTS_PER_SHEET)]


def subject_maps(analysis: Lateralization, options: Options) -> Shown:
    choices = sheets(analysis, options)
    sheet = pick("sheet", options.sheet, choices, lambda key: Thing(key.partition("–")[0]))
    start = SUBJECTS_PER_SHEET * choices.index(sheet)
    order = analysis.people[_RATIO_COLUMN[options.map]].sort_values(ascending=False)
    shown = order.iloc[start : start + SUBJECTS_PER_SHEET]
    wide = analysis.maps[options.map]
    scale = Scale.over([wide], RELATIVE, form=".2f")
    heads = [Map(wide.loc[s], scale, f"{s}\n{analysis.cohort.group_of[s]}", subject=s) for s in shown.index]
    rows = [heads[index : index + HEADS_PER_ROW] for index in range(0, len(heads), HEADS_PER_ROW)]
    caption = f"{_mapped(options)} Subjects are sorted by log-ratio, from left higher to right higher."
    data = _map_rows({subject: wide.loc[subject] for subject in shown.index}, "subject", options.map)
    return Shown(scalp_maps(rows), caption=caption, data=data, height=50 + 175 * len(rows))


def against_column(analysis: Lateralization, options: Options) -> Shown:
    if not correlated_columns(analysis.study):
        raise CannotServe("This needs a numeric column, such as age, in the participants table.")
    column = pick("column", options.column, correlated_columns(analysis.study))
    return against(analysis, analysis.result(RATIOS).of[options.measure], column)


def paired(analysis: Lateralization, options: Options) -> Shown:
    counterpart, everyone = analysis.counterpart, analysis.result(RATIOS).of[options.measure]
    return changed_points(analysis, counterpart.change(RATIOS), everyone, sessions=bool(counterpart.visits))


def halves(analysis: Lateralization, options: Options) -> Shown:
    name = options.measure.removeprefix("abs_")
    rows, correlation, same = analysis.halves(name)
    groups = analysis.by_group(rows)
    drawn = scatter(
        analysis.cohort,
        groups,
        f"{MEASURES[name]}: first half",
        "Second half",
        **diagonal(groups, analysis.settings.threshold),
    )
    caption = f"The side is the same in both halves in {same} of {count(len(rows), 'subject')}."
    caption += f" The rank correlation is {number(correlation)}. Dotted lines mark the symmetric zone."
    data = holding(analysis.subjects, rows.set_axis([f"{name}_first_half", f"{name}_second_half"], axis=1))
    return Shown(drawn, caption=caption, data=data)


def amplitude(analysis: Lateralization, _: Options) -> Shown:
    values = analysis.subjects.groupby("subject", sort=False)["amplitude_correlation"].mean().dropna()
    if values.empty:
        raise CannotServe("A correlation across channels needs three channels or more.")
    caption = f"The median correlation of channel regularity with amplitude is {number(values.median())}."
    if values.median() < MIRRORS_AMPLITUDE:
        caption += " So “left” mostly means that the left hemisphere has the lower amplitude."
    drawn = strip(analysis.cohort, analysis.by_group(values), "Rank correlation across channels")
    return Shown(drawn, caption=caption, data=holding(analysis.subjects, values.to_frame()))


def robustness(analysis: Lateralization, options: Options) -> Shown:
    settings = analysis.settings
    rows = analysis.robustness[analysis.robustness["measure"] == options.measure]
    in_use = list((rows["epsilon"] == settings.epsilon) & (rows["reference"] == settings.reference))
    names = [f"ε = {row.epsilon:g}, {_REFERENCES[row.reference]}" for row in rows.itertuples()]
    kept = [f"{same} of {n}" for same, n in zip(rows["same_side"], rows["n"], strict=True)]
    if rows["p_value"].isna().all():
        table = pd.DataFrame({"settings": names, "subjects with the same side": kept})
        return Shown(table=table, caption=rows["note"].iloc[0], data=analysis.robustness)
    labels = [
        f"{name}\n{same} same side, {p_text(p)}" for name, same, p in zip(names, kept, rows["p_value"], strict=True)
    ]
    two_groups = len(analysis.counts) == 2
    title = "Hedges' g with 95% CI" if two_groups else "η² (proportion of variance)"
    significant = rows["p_value"] < ALPHA
    spans_zero = (rows["effect_low"] < 0) & (rows["effect_high"] > 0)
    caption = (
        f"{MEASURES[options.measure]}: uncorrected p < 0.05 with {significant.sum()} of these {len(rows)} settings."
        " The filled point is the setting in use."
    )
    if (significant & spans_zero).any() and not analysis.question.covariates:
        caption += " The CI assumes equal variances and the test does not, so they can disagree near p = 0.05."
    return Shown(effect_sizes(labels, rows, in_use, title), caption=caption, data=analysis.robustness, adjusted=True)
