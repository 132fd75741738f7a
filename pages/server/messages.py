"""What the one callback takes and gives. assets/address.js writes the request and reads the reply."""

from typing import Literal

from pydantic import BaseModel, Field


class Request(BaseModel):
    """A tab asks for the view that its URL names."""

    href: str  # path and query
    tab: str = ""  # a job runs for as long as some tab wants it
    text_size: int = Field(14, ge=8, le=60)  # of figures, in pixels
    paused: bool = False  # the user has cancelled this view's jobs
    retry: bool = False  # try the recordings that failed again
    patient: bool = False  # the view has only just changed: dimming what is there is calmer than a placeholder
    shown: dict[str, str] = {}  # slot → digest of the content that the tab has
    unfolded: list[str] | None = None  # the ids of the sections that the user has opened; None stands for all
    on_screen: list[str] | None = None  # the cards that the user sees; None stands for all
    drawer: Literal["", "filters", "settings"] = ""  # the one that is open; a closed one is left empty
    rest: bool = False  # the user is not waiting, so the cards off the screen may follow
    at: int = 0  # the tab's clock; Dash sends a request only if it differs from the last


class Slot(BaseModel):
    """New content for one element of the page."""

    digest: str  # comes back in `Request.shown`
    props: str  # the element's Dash properties, as JSON


class Reply(BaseModel):
    """What to change on the page, when to ask again, and all that the scripts need to know about pages."""

    asked: str  # the request's `href`; a tab that has moved on ignores the reply
    at: int  # the request's. Under `serve --codes`, `asked` replaces a link that may hold a name
    href: str  # the view as it was understood: with its study named, and without what was mangled

    unfolded: list[str] | None  # the request's; a tab that has opened another section since asks again
    slots: dict[str, Slot]  # by element id; only those that differ from `Request.shown`
    stale: list[str]  # slots that still show an earlier view or nothing, and are dimmed
    waiting: list[str]  # slots that wait for a job
    steps_done: int  # the count on the progress bar
    state: Literal["working", "ready"]  # "ready" means that nothing more will come of what was asked for
    again: int  # milliseconds until the next request

    title: str  # of the browser's tab
    theme: Literal["light", "dark"]
    codes: bool  # whether codes stand in for names
    editing: bool  # whether this server saves decisions; becomes html[data-editing]
    opening: bool  # whether it offers Open study; becomes html[data-opening]

    lists: dict[str, list[str]]  # each list setting's value, which the URL lacks while it is the default
    resets: dict[str, list[str]]  # parameter → those that a change of it clears
    leads_to: dict[str, str]  # parameter → the address on which a click sets it, if not this one
    outlast_study: list[str]  # the parameters that stay when another study is chosen
    names_like_terms: list[str]  # the user's own, which the glossary must not explain
    home: str  # the name of the page at "/", in the routes of downloads and reports
