"""The offer to make a new recording a guest, and the line by which every page says that there are guests."""

from typing import Any

import pandas as pd
from dash import html

from analysis.editing.newcomers import Newcomer, newcomers
from analysis.selection.scope import Scope
from analysis.wording import count
from pages.address import Address
from pages.page import Card, Shown
from pages.widgets.decisions import decide_button

MOST_OFFERED = 12  # the next ones show once these are settled
MOST_LINKED = 5
MEANING = "A guest is compared with the controls on the Subject page, but is not included in any group result."


def _offer(newcomer: Newcomer) -> html.Li:
    buttons = [decide_button(condition or "Make a guest", *decisions) for condition, decisions in newcomer.ways.items()]
    asked = "" if "" in newcomer.ways else " To make it a guest, choose its condition:"
    return html.Li([html.Span(f"{newcomer.name} {newcomer.why}.{asked}"), *buttons])


def offers(scope: Scope, _: Any) -> Shown | None:
    found = newcomers(scope.study, scope.cohort)
    if not found:
        return None
    table = pd.DataFrame({"recording": [one.name for one in found], "state": [one.why for one in found]})
    if not scope.study.editable:
        subjects = [one.name for one in found if one.name in scope.cohort.members]
        buttons = {"Show as guests": ("guests", [*scope.settings.guests, *subjects])} if subjects else {}
        return Shown(table=table, caption=MEANING, who="", buttons=buttons)
    parts: list[Any] = [html.Ul([_offer(one) for one in found[:MOST_OFFERED]], tabIndex=0)]
    if len(found) > 1 and all("" in one.ways for one in found):
        parts.insert(0, decide_button("Make them all guests", *(way for one in found for way in one.ways[""])))
    return Shown(
        table=table,
        widget=html.Div(parts, className="same-person newcomers"),
        caption=MEANING,
        hint="If they belong to the study, give them a group in Set up. You can undo both actions.",
        who="",
    )


NEWCOMERS = Card(
    key="newcomers",
    title="Is this a new patient?",
    help="These recordings are in the study's folder, but belong to none of its groups. A guest has no effect on the "
    "statistics, the choice of electrodes or the classifiers. Any subject can be made a guest in Set up, under People.",
    show=offers,
    width=12,
    quiet=True,
)


def guests_line(scope: Scope, on_subject: Address) -> html.P | None:
    """`on_subject` is this view on the Subject page."""
    if not (guests := scope.cohort.all_guests):
        return None
    parts: list[Any] = [f"{count(len(guests), 'guest')}, not included in this result: "]
    for subject in guests[:MOST_LINKED]:
        parts += [html.A(subject, href=str(on_subject.but(subject=subject))), ", "]
    parts[-1] = f" and {len(guests) - MOST_LINKED:,} more, listed on the Cohort page." if guests[MOST_LINKED:] else "."
    return html.P(parts, className="guests")
