"""What the Evoked page offers under its headline: the difference wave, inverting a mirror image, and a marker delay."""

from contextlib import suppress

from dash import html
from dash.development.base_component import Component

from analysis.analyses.evoked.doubts import mirrored
from analysis.analyses.evoked.tables import Evoked
from analysis.analyses.evoked.wording import quoted
from analysis.confounds.facts import LATE_MARKERS
from analysis.errors import CannotServe
from analysis.study.decision_store.kinds import Inversion
from analysis.wording import capitalised, count, listed
from pages.address import Address
from pages.setup.page import PAGE as SETUP_PAGE
from pages.widgets.decisions import decide_button


def _link(text: str, address: Address) -> html.A:
    return html.A(text, href=str(address), className="link")


def _difference(evoked: Evoked, address: Address) -> list[Component]:
    if evoked.settings.difference:
        return [_link("Show the event alone", address.but(difference="false", cluster=None))]
    if not evoked.events.is_oddball:
        return []
    why = (
        f"{capitalised(quoted(evoked.events.event))} is the rare event. To subtract the response that all stimuli "
        "have in common:"
    )
    return [html.Span(why), _link("Show the difference wave", address.but(difference="true", cluster=None))]


def _inversion(evoked: Evoked, why: str = "If you know that the equipment inverted the signal:") -> list[Component]:
    """A recording that somebody has inverted by mistake is turned back."""
    if not evoked.study.editable or not (files := list(dict.fromkeys(one.file for one in mirrored(evoked)))):
        return []
    inverted = {decision.file for decision in evoked.study.decisions.of(Inversion)}
    decisions = [Inversion(file=file, withdrawn=file in inverted) for file in files]
    return [html.Span(why), decide_button(f"Invert {count(len(files), 'recording')}", *decisions, class_name="link")]


def _inversion_of_guests(evoked: Evoked) -> list[Component]:
    """They are in no result, so no note names them."""
    with suppress(CannotServe):
        if (guests := evoked.of_guests) and (files := [recording.file for recording in mirrored(guests)]):
            return _inversion(
                guests,
                f"Among the guests, {listed(files)} seems to be inverted: the response is the mirror image of the "
                "usual one.",
            )
    return []


def _delay(evoked: Evoked, address: Address) -> list[Component]:
    if not evoked.study.editable or not any(caveat.confound == LATE_MARKERS for caveat in evoked.caveats):
        return []
    return [_link("Enter the marker delay in Set up", address.settled().on(SETUP_PAGE))]


def offers(evoked: Evoked, address: Address) -> html.Div | None:
    if evoked.events.lack:
        return None
    every = _inversion(evoked), _inversion_of_guests(evoked), _delay(evoked, address), _difference(evoked, address)
    parts = [own for own in every if own]
    return html.Div([html.Div(own, className="buttons") for own in parts], className="offers") if parts else None
