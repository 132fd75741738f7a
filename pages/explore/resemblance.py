"""Who resembles whom: the map of two components, and the heat map."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.analyses.explore.resemblance import Resemblance
from analysis.analyses.explore.tables import Explore
from analysis.analyses.explore.variables import COLUMN, Variable
from analysis.methods.subgroups import FEWEST_PEOPLE
from analysis.wording import count, listed, p_text
from pages.explore import figures
from pages.explore.looking import Options, colour_of
from pages.explore.plot import about_people, lit, people
from pages.page import Shown

ALL_MEASURES = "all measures"  # what a selection in the map is drawn on
CLOSE, MOST_IN_AN_AXIS = 0.5, 3  # an axis stands for the measures that correlate with it at least so closely
MOST_BESIDE = 5  # columns, along the heat map
MOST_CATEGORIES = 6  # of such a column


def _stands_for(found: Resemblance, axis: int) -> str:
    """Such as "higher relative theta power and lower alpha reactivity"."""
    loadings = found.arranged.components.loadings[:, axis]
    first, *others = np.argsort(-abs(loadings))[:MOST_IN_AN_AXIS]
    named = [first, *(at for at in others if abs(loadings[at]) >= CLOSE)]
    return listed(f"{'higher' if loadings[at] > 0 else 'lower'} {found.measures[at].title}" for at in named)


def _subgroups(analysis: Explore) -> str:
    found = analysis.resemblance
    split, n = found.arranged.split, len(found.subgroup)
    if split is None:
        return f"The test for subgroups needs {FEWEST_PEOPLE} subjects who differ along both axes."
    if not n:
        return (
            f"This map shows no significant subgroups ({p_text(split.p_value)}). The test can miss subgroups that "
            "overlap, or that differ in only a few measures."
        )
    text = f"The subjects form two subgroups, of {n} and {len(found.members) - n}. The gap between them is significant"
    parting = listed((one.title for one in analysis.parting), most=4)
    cause = "No clinical column or known fact about the recordings explains the gap."
    if parting:
        cause = f"The subgroups also differ in {parting}, which may be the cause."
    return f"{text} ({p_text(split.p_value)}). {cause}"


def _gaps(found: Resemblance, fate: str) -> Iterator[str]:
    if gaps := found.with_gaps:
        yield f"Some values are missing, and {fate} ({len(gaps):,}): {listed(gaps, most=5)}."
    if found.too_few:
        yield (
            f"Not drawn, because most measures are missing ({len(found.too_few):,}): {listed(found.too_few, most=5)}."
        )


def _of_all_measures(analysis: Explore, shown: Shown) -> Shown:
    found = analysis.resemblance
    return about_people(analysis, found.members, shown, [analysis.variable(one.name) for one in found.measures])


def resemblance_map(analysis: Explore, options: Options) -> Shown:
    found, colour = analysis.resemblance, colour_of(analysis, options)
    first, second = found.arranged.components.shares
    titles = [f"Principal component 1 ({first:.0%} of the variance)", f"Principal component 2 ({second:.0%})"]
    hover = figures.hover_texts(found.places.index, [colour] if colour else [])
    axes = f"To the right: {_stands_for(found, 0)}. Upward: {_stands_for(found, 1)}."
    data = found.places.set_axis(["first_axis", "second_axis"], axis=1).rename_axis("subject")
    data = data.assign(**({colour.key: colour.values} if colour else {}), missing=found.z.isna().sum(axis=1))
    looks = people(analysis, options, colour)
    smaller = {"selected": found.subgroup, "drawn_on": [ALL_MEASURES]}
    shown = Shown(
        figures.resemblance_map(looks, found.places, titles, hover, ALL_MEASURES),
        caption="\n".join(
            [_subgroups(analysis), " ".join([axes, *lit(looks), *_gaps(found, "are replaced by the mean")])]
        ),
        warning=analysis.repeated and f"{analysis.repeated} They resemble each other, and may look like subgroups.",
        data=data.assign(in_smaller_subgroup=data.index.isin(found.subgroup)).reset_index(),
        changes={"Select the smaller subgroup": smaller} if found.subgroup else {},
    )
    return _of_all_measures(analysis, shown)


def _beside(analysis: Explore, colour: Variable | None) -> tuple[list[Variable], int]:
    """The group, the colour, whatever parts the subgroups, and further columns; and how many more there are."""
    columns = [analysis.variable(COLUMN + name) for name in analysis.columns]
    first = [one for one in (analysis.grouping, colour) if one and not one.measure]
    varying = {one.key: one for one in [*first, *analysis.parting, *columns] if one.values.nunique() > 1}
    fitting = [one for one in varying.values() if len(one.categories) <= MOST_CATEGORIES or one in first]
    return fitting[:MOST_BESIDE], len(varying) - len(fitting[:MOST_BESIDE])


def heat_map(analysis: Explore, options: Options) -> Shown:
    found, colour = analysis.resemblance, colour_of(analysis, options)
    z, (beside, n_more) = found.in_order, _beside(analysis, colour)
    headings = {measure.name: measure.heading for measure in found.measures}
    cells = z.rename_axis(index="subject", columns="measure").stack().rename("z").reset_index()
    order = "Similar subjects are next to each other, and so are similar measures."
    caption = " ".join([order + (" Guests come last." if analysis.guests else ""), *_gaps(found, "are blank")])
    shown = Shown(
        figures.heat_map(people(analysis, options, colour), z, [headings[name] for name in z], beside),
        caption=caption,
        hint=f"To see one of {count(n_more, 'further column')} here, choose it under Colour." if n_more else "",
        height=140 + 19 * (z.shape[1] + len(beside) + 1),
        data=cells.join(pd.DataFrame({one.key: one.values for one in beside}, z.index), on="subject"),
    )
    return _of_all_measures(analysis, shown)
