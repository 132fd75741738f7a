"""The Coupling page's cards on the pairs that differ significantly."""

from analysis.analyses.coupling.tables import Coupling
from analysis.analyses.coupling.wording import measure_in_band
from analysis.errors import CannotServe
from analysis.inference.views import as_released
from analysis.settings import Settings
from pages.coupling.options import Options
from pages.figures.pairs import heads, in_rows
from pages.page import Card, Shown
from pages.results.maps import chosen, marked_text, tested_head, title_of
from pages.results.sentences import differences

MOST_NAMED = 6  # pairs of one head and direction, in the caption


def _colours(first: str) -> str:
    return f"Wide red lines: higher in {first}. Thin blue lines: lower."


def _between_groups(analysis: Coupling, comparison: str) -> Shown:
    result, pairs = chosen(analysis.by_pair, comparison), analysis.networks.pairs
    caption = f"{result.measures[0].heading}. {marked_text(result, 'Drawn')}"
    columns = ["comparison", *pairs, "difference", "statistic", "p_value"]
    return Shown(
        heads([[tested_head(result, pairs, title_of(result))]], analysis.networks.channels),
        title="Pairs that differ significantly",
        legend_title=f"Pairs of electrodes that differ in coupling: {title_of(result)}",
        caption=f"{caption} {_colours(result.groups[0])}" if len(result.clear) and len(result.groups) == 2 else caption,
        sizes=result.sizes,
        data=analysis.pair_tests if result is analysis.by_pair else as_released(result).join(pairs)[columns],
        adjusted=True,
    )


def _against_baseline(analysis: Coupling, per_row: int) -> Shown:
    data, results = analysis.pair_tests, analysis.against_baseline
    tested = {f"{group}: {title_of(result)}": result for group, result in results.items() if not result.refusal}
    others = {"between groups": analysis.by_pair} if len(analysis.counts) > 1 else {}
    untested = [f"{name}: {r.refusal[0].lower()}{r.refusal[1:]}" for name, r in (results | others).items() if r.refusal]
    missing = f"Not tested: {' '.join(untested)}" if untested else ""
    if not tested:
        raise CannotServe(missing)
    drawn = in_rows([tested_head(result, analysis.networks.pairs, title) for title, result in tested.items()], per_row)
    found = "\n".join(f"{title}: {differences(result, MOST_NAMED) or 'none'}." for title, result in tested.items())
    test = f"{measure_in_band(analysis.settings)} (paired permutation test, p < 0.05, corrected for all pairs)"
    return Shown(
        heads(drawn, analysis.networks.channels),
        title=f"Pairs that change from {analysis.baseline}",
        legend_title=f"Pairs of electrodes whose coupling changes from “{analysis.baseline}”",
        caption=f"Pairs that differ in {test}. {_colours(analysis.condition)}\n{found} {missing}".strip(),
        data=data,
        height=340 * len(drawn),
    )


def leading_test(analysis: Coupling, options: Options) -> Shown:
    """Between the groups or, failing that, against the baseline."""
    if analysis.by_pair.refusal:
        return _against_baseline(analysis, per_row=2)
    return _between_groups(analysis, options.comparison)


def task_tests(analysis: Coupling, _: Settings) -> Shown | None:
    """Against the baseline, unless that leads the page."""
    if not analysis.relative or analysis.by_pair.refusal:
        return None
    return _against_baseline(analysis, per_row=3)


LEADING_TEST = Card(
    key="pair-tests",
    title="Pairs that differ significantly",
    help="Every pair has a permutation test, without a threshold. The test compares the groups. With only one group, "
    "it compares the task with the baseline. Heads are seen from above, nose up. With three groups or more, choose "
    "two under “Groups” to see the direction of a difference.",
    legend="{caption} Heads are seen from above, nose up.",
    hint="Click a pair for details.",
    show=leading_test,
    width=4,
    controls=["comparison"],
)
TASK_TESTS = Card(
    key="task-tests",
    title="Pairs that change from the baseline",
    help="In each group, the task is compared with the baseline. p is corrected for all pairs of one head. A change "
    "in the power of a rhythm also changes coupling between neighbouring electrodes.",
    legend="{caption} Heads are seen from above, nose up.",
    show=task_tests,
    width=7,
    height=340,
)
