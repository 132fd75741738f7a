"""What every page with measures has: all of them in a table, any one as points, and one that a link opens."""

import contextlib
from dataclasses import replace

from analysis.analyses.measuring import WithMeasures
from analysis.errors import CannotServe
from analysis.measures.measure import Measure
from analysis.settings import Settings, setting
from pages.choosing import pick
from pages.page import OPEN_SUBJECT, Card, Finding, Page, Shown
from pages.results.asked import AskedOptions
from pages.results.looked_for import with_own_checks
from pages.results.points import axis_title, points, without_value
from pages.results.sentences import measure_finding
from pages.results.table import tests_table
from pages.results.trust import claims_in, with_trust
from pages.widgets.confounds import caveats_of_claims

POINTS_HELP = "Each point is a subject. The square and bar are the group's mean and its 95% CI."
TABLE_HELP = (
    "Each group's mean and standard deviation (SD), and the difference between the groups in standard deviations "
    "(Hedges' g). If a CI includes zero, there may be no difference."
)


class MeasureOptions(AskedOptions):
    opened: str = setting("", "Measure", "The measure that is shown first, as after a link from the Overview.")


def _tested(analysis: WithMeasures) -> list[Measure]:
    return [measure for measure in analysis.declared if measure.family and not measure.feature]


def _drawn_choices(analysis: WithMeasures, options: MeasureOptions) -> dict[str, str]:
    """A click in the table names a measure as the table does, so that one comes first."""
    had = [values.measure for values in analysis.available(_tested(analysis))[0]]
    had.sort(key=lambda measure: axis_title(measure, between=" ") != options.drawn)
    return {measure.name: measure.heading for measure in had}


def _one(analysis: WithMeasures, name: str) -> Shown:
    return replace(points(analysis, analysis.result_of(name), name), title=analysis.measure(name).heading)


def _opened(analysis: WithMeasures, options: MeasureOptions) -> Shown | None:
    if not options.opened:
        return None
    try:
        caveats = caveats_of_claims(analysis, claims_in(analysis, options.opened))
        shown = replace(_one(analysis, options.opened), caveats=caveats)
    except CannotServe as reason:
        shown = Shown(caption=f"The measure that the link names cannot be shown. {reason}", who="")
    return replace(shown, buttons={"Back to the page's main result": ("opened", None)})


def _drawn(analysis: WithMeasures, options: MeasureOptions) -> Shown:
    return _one(analysis, pick("drawn", options.drawn, _drawn_choices(analysis, options)))


def _table(analysis: WithMeasures, _: Settings) -> Shown:
    had, lacking = analysis.available(_tested(analysis))
    shown = tests_table(map(analysis.result, dict.fromkeys(values.measure.family for values in had)))
    lines = [
        shown.caption,
        *dict.fromkeys(map(without_value, had)),
        *(f"No {measure.title}. {reason}" for measure, reason in lacking.items()),
    ]
    return replace(shown, caption="\n".join(filter(None, lines)), click={"label": "drawn"})


def with_measures(page: Page, table_key: str = "every-measure") -> Page:
    """The page, with the cards and the headline that any of its analysis's measures gets."""

    def finding(analysis: WithMeasures, options: MeasureOptions) -> Finding:
        if options.opened:
            with contextlib.suppress(CannotServe):  # its card says why
                found = measure_finding(analysis.result_of(options.opened), options.opened)
                return with_own_checks(analysis, options.opened, found)
        return page.finding(analysis, options)

    one = Card(
        key="opened", title="One measure", help=POINTS_HELP, hint=OPEN_SUBJECT, show=_opened, width=12, height=260
    )
    section: list[Card | str] = [
        "Every measure",
        Card(
            key=table_key,
            title="Means and tests of every measure",
            help=TABLE_HELP,
            hint="Click a measure to see its subjects.",
            show=_table,
            width=12,
        ),
        replace(one, key="one-measure", show=_drawn, controls=["drawn"]),
    ]
    first_fold = next((at for at, item in enumerate(page.cards) if isinstance(item, str)), len(page.cards))
    cards = [
        replace(one, quiet=True),
        *page.cards[:first_fold],
        *section,
        *page.cards[first_fold:],
    ]
    choices = {**page.choices, "drawn": _drawn_choices}
    return with_trust(replace(page, finding=finding, cards=cards, choices=choices, passing=["opened"]))
