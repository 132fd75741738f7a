"""The frame of /slides. assets/slides.js fills it, since on a read-only server only the browser knows the slides."""

from typing import Any

from dash import html

from analysis.selection.scope import Scope
from analysis.selection.settings import Selection
from analysis.settings import Settings, setting
from pages.page import Card, Finding, Page, Shown

_STEADY: dict[str, Any] = {"data-unaffected-by": "slide"}  # its buttons need not wait for the slides' pictures


class Meeting(Scope[Selection]):
    """It computes nothing: each slide has a cohort of its own. The one chosen here is that of a first deck."""

    name = "slides"


class Options(Settings):
    slide: int = setting(1, "Slide", "The slide on screen while presenting.", ge=1)


def finding(meeting: Meeting, _: Options) -> Finding:
    if meeting.study.editable:
        kept = "Slides are saved with the study."
    else:
        kept = "This server is read-only, so your slides stay in this browser."
    return Finding("Your slides", f"Each slide keeps the cohort and settings that it had when you pinned it. {kept}")


PAGE = Page(
    path="/slides",
    title="Slides",
    analysis=Meeting,
    finding=finding,
    cards=[
        Card(
            key="deck",
            title="Slides",
            help="The cards that you pinned. Present and PowerPoint show them in this order.",
            show=lambda *_: Shown(widget=html.Div(id="deck", **_STEADY), who=""),
            width=12,
        )
    ],
    options=Options,
    any_condition=True,
    presented=False,
)
