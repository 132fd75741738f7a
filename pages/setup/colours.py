"""The card that chooses the study's set of colours, and each group's colour in it."""

from typing import Any

from dash import html

from analysis.editing.setup import Setup
from analysis.selection.cohort import MAX_GROUPS
from analysis.selection.group_colours import chosen_set, places_by_name, places_by_value, with_colour
from analysis.settings import Settings
from analysis.study.colours import COLOUR_SETS, Colour
from analysis.study.decision_store.kinds import Colours
from analysis.study.model import Study
from pages.figures.style import css_colour
from pages.page import Card, Shown
from pages.widgets.decisions import decide_button

SURE_TO_DIFFER = 4  # colours of a set


def _dot(colour: Colour) -> html.Span:
    return html.Span(className="colour-dot", style={"color": css_colour(colour.on_white)})


def _choice(children: Any, title: str, decision: Colours, is_chosen: bool) -> html.Button:
    choice = decide_button(children, decision, class_name="colour-choice")
    for name, value in {"title": title, "aria-label": title, "aria-pressed": str(is_chosen).lower()}.items():
        setattr(choice, name, value)
    return choice


def _sets(study: Study, column: str) -> html.Div:
    """A choice also saves every group's place, so that a group that joins later moves none."""
    places = places_by_value(study, column) if column in study.participants else {}
    choices = []
    for key, colour_set in COLOUR_SETS.items():
        dots = html.Span([_dot(colour) for colour in colour_set.colours[:SURE_TO_DIFFER]])
        decision = Colours(column=column, palette=key, places=places)
        choices.append(_choice([dots, colour_set.title], colour_set.title, decision, key == chosen_set(study)))
    return html.Div(choices, className="colour-sets")


def _row(study: Study, column: str, group: str, own: int) -> html.Div:
    colour_set = COLOUR_SETS[chosen_set(study)]
    choices = []
    for place, colour in enumerate(colour_set.colours):
        decision = with_colour(study, column, group, place)
        choices.append(_choice(_dot(colour), f"{group}: {colour.name}", decision, colour == colour_set.at(own)))
    return html.Div([html.Span(group), html.Span(choices)], className="colour-row")


def colours(a: Setup, _: Settings) -> Shown:
    study, column = a.cohort.study, a.cohort.column or "group"
    places = places_by_name(study, column) if a.cohort.named_groups else {}
    shown = sorted(places, key=lambda group: group == a.cohort.controls) if len(places) <= MAX_GROUPS else []
    rows = [_row(study, column, group, places[group]) for group in shown]
    caption = ""
    if max(places.values(), default=0) >= SURE_TO_DIFFER:
        caption = "Only the first four colours can be distinguished in grey print and by colour-blind readers."
    widget = html.Div([_sets(study, column), html.Div(rows, className="setup-table")], className="setup-form")
    return Shown(
        widget=widget, caption=caption, hint="Your choice is saved at once, and applies to every figure.", who=""
    )


COLOURS = Card(
    key="colours",
    title="Colours",
    help="The groups' colours on every page, slide and report. They change no result. The first four colours of each "
    "set can be distinguished in grey print and by colour-blind readers. After you have chosen, a new group gets "
    "an unused colour.",
    show=colours,
    width=4,
)
