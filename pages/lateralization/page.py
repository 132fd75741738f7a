"""The Lateralization page."""

import contextlib
from functools import partial
from typing import Literal

import pandas as pd

from analysis.cohort.lateralization.tables import SIDES, Lateralization
from analysis.cohort.selection import numeric_columns
from analysis.cohort.wording import count, effect_text, listed, number, p_text
from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA
from analysis.settings import Settings, setting
from analysis.study.cleaning.settings import REFERENCES
from pages.figures.groups import scatter, strip
from pages.figures.scalp import Map, Scale, difference_map, scalp_maps
from pages.lateralization.figures import diagonal, effect_sizes, histogram
from pages.page import Card, Finding, Page, Shown, pick
from pages.widgets.ica import ICA_CARD
from pages.widgets.verdicts import by_group_text, effect_column, reference_text, ringed_text, sizes

MEASURES = {
    "log_ratio": "Signed log-ratio",
    "abs_log_ratio": "Absolute log-ratio",
    "log_ratio_corrected": "Signed log-ratio, corrected",
    "abs_log_ratio_corrected": "Absolute log-ratio, corrected",
}
RELATIVE = "× the head's mean"
SUBJECTS_PER_SHEET = 30


class Options(Settings):
    measure: Literal["log_ratio", "abs_log_ratio", "log_ratio_corrected", "abs_log_ratio_corrected"] = setting(
        "abs_log_ratio", "Measure", "The measure that the detailed figures follow.", labels=MEASURES
    )
    map: Literal["significance", "corrected"] = setting(
        "significance",
        "Show",
        "What the maps show.",
        labels={"significance": "Plain", "corrected": "Frequency-corrected"},
    )
    column: str = setting("", "Against", "The numeric column to plot the measure against.")
    sheet: str = setting("", "Subjects", "Which subjects' maps to show.")


def finding(analysis: Lateralization, _: Options) -> Finding:
    groups, tests = analysis.by_group(analysis.people), analysis.tests.set_index("measure")
    shares = listed(
        f"{(rows['side'] != 'symmetric').sum()} of {len(rows)} in {group}" for group, rows in groups.items()
    )
    reference = reference_text(analysis)
    if tests["p_value_corrected"].isna().all():
        lateralized = f"{(analysis.people['side'] != 'symmetric').sum()} of {count(len(analysis.people), 'subject')}"
        return Finding(
            f"Lateralized: {shares if len(groups) > 1 else lateralized}.",
            f"{tests['note'].iloc[0]} {reference}",
        )
    best = tests["p_value_corrected"].idxmin()
    p_value, (first, second, *more) = tests.loc[best, "p_value_corrected"], groups
    larger = tests.loc[best, "effect_size"] > 0
    if p_value >= ALPHA:
        claim = f"No clear difference in lateralization between {listed(groups)}"
    elif more:
        claim = f"Lateralization differs between {listed(groups)}"
    elif best.startswith("abs"):
        claim = f"Asymmetry is {'stronger' if larger else 'weaker'} in {first} than in {second}"
    else:
        claim = f"The balance lies further {'left' if larger else 'right'} in {first} than in {second}"
    detail = (
        f"Lateralized: {shares}. Clearest of four measures (p allows for them): {MEASURES[best].lower()}, "
        f"{effect_text(analysis.effects[best])} on its own. {reference}"
    )
    return Finding(f"{claim} ({sizes(analysis)}, {p_text(p_value)}).", detail)


def ratios(name: str, analysis: Lateralization, _: Options) -> Shown:
    drawn = histogram(analysis.cohort, analysis.by_group(analysis.people[name]), analysis.settings.threshold)
    return Shown(drawn, data=analysis.subjects, height=max(380, 130 * len(analysis.counts)))


def tests(analysis: Lateralization, _: Options) -> Shown:
    rows, groups = analysis.tests, list(analysis.counts)
    if rows["effect_size"].isna().all():
        raise CannotServe(rows["note"].iloc[0])
    table = rows.assign(measure=rows["measure"].map(MEASURES), effect=effect_column(rows))
    direction = f"A positive g means a larger value in {groups[0]}. " if len(groups) == 2 else ""
    return Shown(
        table=table[["measure", "effect", "p_value", "p_value_corrected"]],
        headings={"effect": "Effect (95% interval)", "p_value_corrected": "p, allowing for all four"},
        caption=direction + rows["note"].iloc[0],
        data=rows,
    )


def side_counts(analysis: Lateralization, _: Options) -> Shown:
    rows, people = analysis.side_counts, analysis.people
    rows = rows.assign(text=rows["n"].astype(str) + " → " + rows["n_corrected"].astype(str))
    table = (
        rows.pivot(index="group", columns="side", values="text").loc[list(analysis.counts), list(SIDES)].reset_index()
    )
    changed = people[people["side"] != people["side_corrected"]]
    moves = "; ".join(
        f"{before} to {after}: {listed(movers.index, most=6)}"
        for (before, after), movers in changed.groupby(["side", "side_corrected"])
    )
    caption = f"The correction changes the side of {len(changed)} of {len(people)}" + (f" ({moves})." if moves else ".")
    return Shown(table=table, caption=caption, data=analysis.side_counts)


def group_maps(analysis: Lateralization, options: Options) -> Shown:
    means = {group: rows.mean() for group, rows in analysis.by_group(analysis.maps[options.map]).items()}
    scale = Scale.over(means.values(), RELATIVE, form=".2f")
    row = [Map(values, scale, group) for group, values in means.items()]
    try:
        found = analysis.channel_tests.set_index(["measure", "channel"]).loc[options.map]
        row.append(difference_map(found, list(means)))
        caption = ringed_text(found.index[found["p_value"] < ALPHA], "all channels")
    except CannotServe as reason:
        caption = str(reason)
    return Shown(scalp_maps([row]), caption=caption, data=analysis.channels)


def _side_column(options: Options) -> str:
    return "side" if options.map == "significance" else "side_corrected"


def side_maps(analysis: Lateralization, options: Options) -> Shown:
    wide, side = analysis.maps[options.map], analysis.people[_side_column(options)]
    means = {f"{name} ({n})": wide[side == name].mean() for name in SIDES if (n := (side == name).sum())}
    scale = Scale.over(means.values(), RELATIVE, form=".2f")
    regions = analysis.subjects.loc[analysis.subjects["side"] == "symmetric", "peak_region"].value_counts()
    caption = (
        f"Where plain significance peaks in symmetric recordings: {listed(f'{r} ({n})' for r, n in regions.items())}."
    )
    return Shown(
        scalp_maps([[Map(v, scale, title) for title, v in means.items()]]), caption=caption * bool(len(regions))
    )


def events(analysis: Lateralization, _: Options) -> dict[str, str]:
    names = [analysis.settings.event] * bool(analysis.settings.event)
    with contextlib.suppress(CannotServe):
        names += [name for result in analysis.measured.values() for name in result.events]
    return {"": "none"} | dict(zip(names, names, strict=True))


def sheets(analysis: Lateralization, _: Options) -> list[str]:
    n = len(analysis.people)
    return [f"{start + 1}–{min(start + SUBJECTS_PER_SHEET, n)}" for start in range(0, n, SUBJECTS_PER_SHEET)]


def subject_maps(analysis: Lateralization, options: Options) -> Shown:
    choices = sheets(analysis, options)
    start = SUBJECTS_PER_SHEET * choices.index(pick(options.sheet, choices))
    order = analysis.people[_side_column(options).replace("side", "log_ratio")].sort_values(ascending=False)
    wide, shown = analysis.maps[options.map], order.iloc[start : start + SUBJECTS_PER_SHEET]
    scale = Scale.over([wide], RELATIVE, form=".2f")
    maps = [Map(wide.loc[s], scale, f"{s}\n{analysis.cohort.group_of[s]}", subject=s) for s in shown.index]
    rows = [maps[index : index + 10] for index in range(0, len(maps), 10)]
    return Shown(scalp_maps(rows), caption="From the most left to the most right.", height=50 + 160 * len(rows))


def against_column(analysis: Lateralization, options: Options) -> Shown:
    if not numeric_columns(analysis.study):
        raise CannotServe("This needs a numeric column, such as age, in the participants table.")
    column = pick(options.column, numeric_columns(analysis.study))
    rows = analysis.against(column, options.measure)
    if rows.empty:
        raise CannotServe(f"None of these subjects has a value for “{column}”.")
    missing = analysis.people.index.difference(rows.index)
    caption = by_group_text(analysis.correlation(column, options.measure)) + f"\nNo value: {listed(missing)}." * bool(
        len(missing)
    )
    drawn = scatter(analysis.cohort, analysis.by_group(rows), column, MEASURES[options.measure])
    return Shown(
        drawn,
        caption=caption,
        title=f"Lateralization against {column}",
        data=rows.set_axis([column, options.measure], axis=1).reset_index(),
    )


def paired(analysis: Lateralization, options: Options) -> Shown:
    here, there = analysis.pairs
    groups = analysis.by_group(pd.DataFrame({"x": there[options.measure], "y": here[options.measure]}))
    versus = analysis.counterpart.name
    own = ", ".join(filter(None, [analysis.condition, analysis.session])) or "the other recordings"
    drawn = scatter(analysis.cohort, groups, f"{MEASURES[options.measure]}: {versus}", own, **diagonal(groups))
    who = f"{len(here)} of {count(len(analysis.people), 'subject')} have a usable recording of both"
    return Shown(drawn, caption=by_group_text(analysis.changes(options.measure)), who=who, data=analysis.paired_tests)


def halves(analysis: Lateralization, options: Options) -> Shown:
    name = options.measure.removeprefix("abs_")
    rows, correlation, same = analysis.halves(name)
    groups = analysis.by_group(rows)
    drawn = scatter(
        analysis.cohort,
        groups,
        f"{MEASURES[name]}: first half",
        "second half",
        **diagonal(groups, analysis.settings.threshold),
    )
    caption = f"{same} of {len(rows)} have the same side in both halves; rank correlation {number(correlation)}."
    return Shown(drawn, caption=caption, data=analysis.subjects)


def amplitude(analysis: Lateralization, _: Options) -> Shown:
    values = analysis.subjects.groupby("subject", sort=False)["amplitude_correlation"].mean().dropna()
    if values.empty:
        raise CannotServe("A correlation across channels needs three channels or more.")
    caption = f"The median is {number(values.median())}."
    if values.median() < -0.7:
        caption += " High significance here mostly means low amplitude: “left” is a quieter left hemisphere."
    drawn = strip(analysis.cohort, analysis.by_group(values), "Rank correlation across channels")
    return Shown(drawn, caption=caption, data=analysis.subjects)


def robustness(analysis: Lateralization, options: Options) -> Shown:
    settings, rows = analysis.settings, analysis.robustness[analysis.robustness["measure"] == options.measure]
    in_use = list((rows["epsilon"] == settings.epsilon) & (rows["reference"] == settings.reference))
    names = [
        f"ε = {e:g}, {REFERENCES[r].lower().replace('lapl', 'Lapl')}"
        for e, r in zip(rows["epsilon"], rows["reference"], strict=True)
    ]
    kept = [f"{same} of {n}" for same, n in zip(rows["same_side"], rows["n"], strict=True)]
    if rows["p_value"].isna().all():
        table = pd.DataFrame({"settings": names, "subjects who keep their side": kept})
        return Shown(table=table, caption=rows["note"].iloc[0], data=analysis.robustness)
    labels = [
        f"{name}\n{same} same side, {p_text(p)}" for name, same, p in zip(names, kept, rows["p_value"], strict=True)
    ]
    title = (
        "Hedges' g with its 95% interval" if len(analysis.counts) == 2 else "η², the share of variance between groups"
    )
    caption = (
        f"{MEASURES[options.measure]}: p < 0.05 under {(rows['p_value'] < ALPHA).sum()} of these {len(rows)} "
        "settings, uncorrected."
    )
    if ((rows["p_value"] < ALPHA) & (rows["effect_low"] * rows["effect_high"] < 0)).any():
        caption += " An interval assumes equal spread and the test does not, so near 0.05 they can disagree."
    return Shown(effect_sizes(labels, rows, in_use, title), caption=caption, data=analysis.robustness)


_HISTOGRAM = (
    "Each point is a subject; click it to open that subject. Left of the grey zone the left hemisphere's channels "
    "repeat themselves more from epoch to epoch; inside it, the two sides are alike."
)
_MAP = (
    "Heads are seen from above, nose up, left on the left. Channel significance is no p-value: it is how "
    "closely a channel repeats itself from epoch to epoch. Yellow is high, relative to the mean of each head."
)

PAGE = Page(
    path="/lateralization",
    title="Lateralization",
    analysis=Lateralization,
    finding=finding,
    cards=[
        Card(key="plain", title="Left against right", help=_HISTOGRAM, show=partial(ratios, "log_ratio"), height=300),
        Card(
            key="corrected",
            title="Corrected for frequency",
            help=f"{_HISTOGRAM} Here each channel's significance is divided by its peak frequency.",
            show=partial(ratios, "log_ratio_corrected"),
            height=300,
        ),
        Card(
            key="tests",
            title="Do the groups differ?",
            help="The signed ratio asks whether a group leans to one side; the absolute ratio, whether it is more "
            "lopsided in either direction. An interval that spans zero fits no difference at all.",
            show=tests,
            width=7,
        ),
        Card(
            key="sides",
            title="Subjects per side, plain → corrected",
            help="How many subjects fall into each zone before and after the frequency correction, and who moves.",
            show=side_counts,
            width=5,
            controls=["threshold"],
        ),
        "Where on the head",
        Card(
            key="group-maps",
            title="Channel significance by group",
            help=f"{_MAP} The last map compares the groups; ringed electrodes differ beyond chance.",
            show=group_maps,
            height=250,
            controls=["map"],
        ),
        Card(
            key="side-maps",
            title="Channel significance by side",
            help=f"{_MAP} Subjects were sorted by side first, so these maps differ by construction.",
            show=side_maps,
            height=250,
        ),
        Card(
            key="subject-maps",
            title="Every subject",
            help=f"{_MAP} Click a head to open that subject.",
            show=subject_maps,
            width=12,
            controls=["sheet"],
        ),
        "What it goes with",
        Card(
            key="column",
            title="Lateralization against a column",
            help="Each point is a subject. ρ is the rank correlation. In all subjects together it can merely reflect a "
            "group difference, so read it per group too. The p-values do not allow for trying several columns.",
            show=against_column,
            height=300,
            controls=["measure", "column"],
        ),
        Card(
            key="paired",
            title="Within subjects",
            help="Each point is one subject in two conditions or sessions. Points on the line did not change; a positive "
            "g means that they lie above it.",
            show=paired,
            height=300,
            controls=["versus"],
        ),
        "How far to trust it",
        Card(
            key="halves",
            title="Do two halves agree?",
            help="The ratio from the first half of each subject's epochs against that from the second. A stable trait "
            "keeps to the line. Dotted lines bound the symmetric zone.",
            show=halves,
            width=4,
        ),
        Card(
            key="amplitude",
            title="Is it just amplitude?",
            help="For each subject, how significance follows amplitude from channel to channel. Near −1, it tells little "
            "more than amplitude does. Set the unit of ε to each channel's own deviation to take amplitude out.",
            show=amplitude,
            width=3,
        ),
        Card(
            key="robustness",
            title="Does it hold with other settings?",
            help="The group difference at other values of ε and under other references; the filled point is the setting "
            "in use. A finding that needs one setting is fragile.",
            show=robustness,
            width=5,
        ),
        ICA_CARD,
    ],
    needs="Lateralization compares the hemispheres: it needs electrodes on both sides, and two good epochs.",
    options=Options,
    choices={
        "column": lambda a, _: numeric_columns(a.study),
        "sheet": sheets,
        "event": events,
        "versus": lambda a, _: a.counterpart.choices,
    },
)
