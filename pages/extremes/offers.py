"""What the Extreme events page offers under its headline: the way to judging, and marking what was dismissed."""

import json

from dash import html
from dash.development.base_component import Component

from analysis.analyses.extremes.tables import Extremes
from analysis.wording import count
from pages.address import Address
from pages.extremes.judging import first_not_judged
from pages.extremes.looking import Options
from pages.widgets.card import button
from pages.widgets.decisions import decide_button

EVENT_CARD = "card-extremes-event"
KEYS = "c d n p"  # of the buttons on that card


def _way_to_events(analysis: Extremes, options: Options) -> list[Component]:
    text, to = "Go to the events", {}
    is_offered = analysis.study.editable and not options.blind
    if is_offered and (stop := first_not_judged(analysis.with_guests, options.model_copy(update={"blind": True}))):
        text, to = "Judge the events with the groups hidden", {"blind": "true", **stop.parameters}
    return [button(text, "reach", "link", card=EVENT_CARD, to=json.dumps(to), keys=KEYS)]


def _marking(analysis: Extremes) -> list[Component]:
    if not analysis.study.editable or not (decisions := analysis.with_guests.marking_dismissed()):
        return []
    n = sum(decision.kind == "stretch" for decision in decisions)
    why = html.Span("The other analyses still use the signal of dismissed events:", className="edits")
    return [why, decide_button(f"Mark {count(n, 'dismissed event')} as bad signal", *decisions, class_name="link")]


def offers(analysis: Extremes, address: Address) -> html.Div | None:
    if not analysis.with_guests.tally.found:
        return None
    options = Options.parse(address.values(Options))
    if options.blind:
        further: list[Component] = [html.A("Show the results", href=str(address.but(blind=None)), className="link")]
    else:
        further = _marking(analysis)
    parts = [own for own in (_way_to_events(analysis, options), further) if own]
    return html.Div([html.Div(own, className="buttons") for own in parts], className="offers")
