"""The two cards of the setting `versus`, which links and slides of release 1.1.0 still show."""

from collections.abc import Sequence

import pandas as pd

from analysis.analyses.base import Analysis
from analysis.inference.change import Change
from analysis.inference.result import EFFECT, effect_of
from analysis.inference.views import change_rows
from analysis.measures.values import Values
from analysis.wording import effect_text
from pages.figures.groups import before_and_after, diagonal, scatter
from pages.figures.scalp import scalp_maps
from pages.page import Shown
from pages.results.maps import difference_maps, difference_scale
from pages.results.points import axis_title
from pages.results.sentences import by_group_text, corrected_for, differences, minus

ONCE = "Recorded once, perhaps in another session."


def _adjusted(change: Change) -> str:
    return f", adjusted for {change.question.covariates.words}" if change.question.covariates else ""


def _who(analysis: Analysis, change: Change) -> list[str]:
    sizes = change.between.unadjusted.sizes
    return [
        f"{group} (n = {n})"
        if n == analysis.counts[group]
        else f"{group} (n = {n} of {analysis.counts[group]} have both)"
        for group, n in sizes.items()
    ]


def changed_points(analysis: Analysis, change: Change, everyone: Values, sessions: bool) -> Shown:
    """One measure. Two `sessions` are joined by lines, beside the groups of `everyone` who were recorded once."""
    name, title = everyone.measure.name, axis_title(everyone.measure)
    both = change.both(name)
    twice = analysis.by_group(both)
    effects = {group: effect_of(result.row(name)) for group, result in change.within_and_overall.items()}
    lines = [f"Change, {minus(change.sides)}:", by_group_text(effects)]
    if len(twice) > 1:
        between = effect_text(effect_of(change.between.row(name)))
        lines.append(f"Between the groups' changes{_adjusted(change)}: {between}")
    if any(not effect.note for effect in effects.values()):
        lines.append("These p-values are not corrected.")
    who, drawn = _who(analysis, change), [both.assign(change=both.iloc[:, 1] - both.iloc[:, 0])]
    if sessions:
        once = {g: own for g, own in analysis.by_group(everyone.series.dropna()).items() if g not in twice}
        who += [f"{g} (n = {len(own)}, “{everyone.session}” or their only recording)" for g, own in once.items()]
        drawn += [own.to_frame(everyone.session).assign(note=ONCE) for own in once.values()]
        figure = before_and_after(analysis.cohort, twice, once, title)
    else:
        groups = {group: rows.set_axis(["x", "y"], axis=1) for group, rows in twice.items()}
        x_title = f"{everyone.measure.heading}: {change.start_name}"
        figure = scatter(analysis.cohort, groups, x_title, change.to_name, **diagonal(groups))
    people = pd.concat(drawn).rename_axis("subject").reset_index().assign(of_measure=name)
    tests = [change_rows(change, overall=True)]
    if len(twice) > 1:
        tests.append(change.between.tests.assign(term="change between groups", versus=change.start_name))
    columns = ["group", "versus", "measure", *EFFECT, "term", "comparison"]
    return Shown(
        figure,
        title="Before and after" if sessions else "",
        caption="\n".join(lines),
        who=", ".join(who),
        data=pd.concat(
            [pd.concat(tests)[columns], people.assign(group=people["subject"].map(analysis.cohort.group_of))]
        ),
    )


def changed_maps(analysis: Analysis, change: Change, titles: Sequence[str], caption: str) -> Shown:
    """A row of maps for each group."""
    scale = difference_scale(list(change.within.values()))
    test = f"Circled: p < 0.05 in a paired permutation test, {corrected_for(change.between)}."
    rows, lines = [], [f"{caption} {test}"]
    for place, (group, result) in enumerate(change.within.items()):
        rows.append(difference_maps(result, scale, [""] * len(titles) if place else titles))
        found = "too few subjects for a test" if result.refusal else differences(result) or "no significant change"
        lines.append(f"{group}: {found}.")
    data = change_rows(change, "band", "channel")
    data = data[["group", "versus", "band", "channel", "n", "difference", "p_value", "comparison"]]
    if len(rows) > 1:
        between = change.between
        tests = between.tests
        data = data.assign(difference_between_groups=tests["difference"], p_between_groups=tests["p_value_corrected"])
        which = f" ({minus(between.groups)})" if len(rows) == 2 else ""
        where = differences(between) or "nowhere significantly"
        lines.append(between.refusal or f"The change differs between the groups{which}{_adjusted(change)}: {where}.")
    return Shown(
        scalp_maps(rows, list(change.within)),
        title=f"Change: {minus(change.sides)}",
        caption="\n".join(lines),
        who=", ".join(_who(analysis, change)),
        height=80 + 145 * len(rows),
        data=data,
    )
