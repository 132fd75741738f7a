"""The Coupling page's cards on each group's pairs."""

from analysis.analyses.coupling.cautions import about_zero_lag
from analysis.analyses.coupling.settings import BANDS
from analysis.analyses.coupling.tables import BY_KIND, Coupling
from analysis.analyses.coupling.wording import pair_noun, selection_rule
from analysis.errors import CannotServe
from analysis.wording import count
from pages.coupling.differences import LEADING_TEST, TASK_TESTS
from pages.coupling.figures import matrices
from pages.coupling.heads import group_heads, subjects_head, with_own_pairs
from pages.coupling.options import Options
from pages.figures.pairs import Head, heads, in_rows
from pages.page import Card, Shown
from pages.results.points import panels

HEIGHT = 390  # with its controls, it fits the first screen of a laptop
LEGEND_HEIGHT = 130


def _rule_caption(analysis: Coupling) -> str:
    settings = analysis.settings
    rule = selection_rule(settings, analysis.baseline if analysis.relative else "")
    if settings.measure != "ridge":
        low, high = BANDS[settings.band]
        rule += f" ({low:g}–{high:g} Hz)"
    return f"A pair is counted if {rule}."


def _each_patient(analysis: Coupling) -> dict[str, Head]:
    """The controls keep their common pairs, as the yardstick, unless they are all there is."""
    drawn = group_heads(analysis)
    patients = [group for group in drawn if group != analysis.cohort.controls] or list(drawn)
    colours_used = 0
    for group in patients:
        drawn[group] = subjects_head(analysis.networks, analysis.members[group], group, first_colour=colours_used)
        colours_used += analysis.counts[group]
    return drawn


def graph(analysis: Coupling, options: Options) -> Shown:
    networks = analysis.networks
    caption = _rule_caption(analysis)
    unplaced = int((networks.pairs["kind"] == "unplaced").sum())
    if options.view == "matrix" or unplaced == len(networks.pairs):
        caption += " Each cell is a pair, coloured by the percentage of the group that has it."
        return Shown(matrices(analysis), caption=caption, warning=about_zero_lag(networks), data=analysis.common)

    caption += f" A common pair is found in over {analysis.settings.share:.0%} of a group. Dashed lines have zero lag."
    has_common = analysis.common.groupby("group")["common"].any()
    if not has_common.all():
        caption += " Pale lines are the most frequent pairs of a group that has no common pair."
    if unplaced:
        caption += f" Only the matrix shows the {count(unplaced, 'pair')} without a known position."
    drawn = _each_patient(analysis) if options.view == "subjects" else group_heads(analysis)
    rows = in_rows(list(drawn.values()), per_row=3)
    height = max(HEIGHT, 300 * len(rows))
    if options.view == "subjects":
        height += LEGEND_HEIGHT
    return Shown(
        heads(rows, networks.channels),
        caption=caption,
        warning=about_zero_lag(networks),
        hint="Click a pair for details.",
        legend="Within one head, a wider line means more subjects.",
        data=with_own_pairs(analysis, analysis.tally.index) if options.view == "subjects" else analysis.common,
        height=height,
    )


def kinds(analysis: Coupling, _: Options) -> Shown:
    if analysis.networks.pairs["kind"].isin(["midline", "unplaced"]).all():
        raise CannotServe("Counting by hemisphere needs electrodes on the left or the right of the head.")
    caption = f"The number of {pair_noun(analysis.settings, analysis.relative)}s in each subject."
    return panels(analysis, analysis.result(BY_KIND), caption, analysis.subjects)


CARDS: list[Card | str] = [
    LEADING_TEST,
    Card(
        key="graph",
        title="Synchronised pairs of electrodes in each group",
        help="Heads are seen from above, nose up. A line joins two electrodes with a steady phase difference. Within "
        "one head, a wider line means more subjects. A dashed line has zero lag, so it may come from volume "
        "conduction. This figure only counts pairs: it is not a test.",
        legend_title="Coupled pairs of electrodes in each group",
        legend="{caption}",
        show=graph,
        width=8,
        height=HEIGHT,
        controls=["measure", "baseline", "view"],
    ),
    "Within each group",
    TASK_TESTS,
    Card(
        key="kinds",
        title="Pairs by hemisphere",
        help="Each point is a subject. A pair with one midline electrode is counted on the side of its other "
        "electrode. g is the first group minus the second, in standard deviations.",
        legend="{caption} A pair with one midline electrode is counted on the side of its other electrode.",
        legend_title="Coupled pairs by hemisphere",
        show=kinds,
        width=5,
        controls=["threshold"],
    ),
]
