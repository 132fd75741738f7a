"""The answer to a browser's request: the slots whose content differs from what it shows. It never waits for a job."""

import hashlib
import logging
import time
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from plotly.io.json import to_json_plotly
from pydantic import BaseModel, Field

from analysis.engine.jobs import Pending, Progress
from analysis.errors import CannotServe, InputError
from pages.address import Address
from pages.page import Card, Finding
from pages.server.workspace import Workspace, look_of
from pages.site import PAGES, page_at
from pages.view import View
from pages.widgets import card as frame
from pages.widgets import shell
from pages.widgets.form import control, settings_form, way_back
from pages.widgets.picker import filters_form, picker, study_select

log = logging.getLogger(__name__)
DRAWING_SECONDS = 0.15  # once a reply has taken this long, the cards further down follow in the next one
BUSY_MS, IDLE_MS = 300, 4000  # when to ask again; an idle page asks so that changed files show up


class Request(BaseModel):
    href: str
    tab: str = ""
    text_size: int = Field(14, ge=8, le=60)
    paused: bool = False
    retry: bool = False
    patient: bool = False  # the view has only just changed: dimming what is there is calmer than a placeholder
    shown: dict[str, str] = {}  # slot → digest of its content


def explain(error: Exception) -> str:
    """What to tell the user in place of a figure."""
    if isinstance(error, InputError):
        return str(error)
    log.error("A figure could not be drawn", exc_info=error)
    return (
        f"This could not be drawn, which is a fault of the program ({type(error).__name__}). Its log has the details."
    )


class Reply:
    def __init__(self, workspace: Workspace, request: Request) -> None:
        self.workspace, self.engine, self.request = workspace, workspace.engine, request
        self.slots: dict[str, str] = {}
        self.pending: dict[tuple[str, ...], tuple[Pending, Progress]] = {}
        self.deferred: list[str] = []
        self.waiting: list[str] = []

    def build(self) -> dict[str, Any]:
        if self.request.retry:
            self.engine.forget_failures()
        url = urlsplit(self.request.href)
        page = page_at(url.path)
        address = Address.parse(page or PAGES[0], url.query)
        look, faults = look_of(address), [] if page else [f"There is no page “{url.path}”."]
        other_names, lists = address, {}
        try:
            view = self.workspace.view(address)
        except InputError as error:
            self._unopened(address, str(error))
        else:
            address, faults = view.address, [*faults, *view.notices]
            other_names = self.workspace.switch_codes(address, not look.codes)
            lists = {name: value for name, value in view.analysis.settings if isinstance(value, tuple)}
            self._page(view)
        self._put("top", shell.top_bar(address, PAGES, look, other_names))
        self._put("notices", shell.notices(faults, address, [self.engine.store.fault]))
        finished = self._queue(address)
        busy = self.pending and not self.request.paused
        digests = {slot: hashlib.sha1(content.encode()).hexdigest() for slot, content in self.slots.items()}
        known = self.request.shown if self.request.shown.get("cards") == digests["cards"] else {}
        kept = [slot for slot in self.waiting if slot in known] if self.request.patient else []
        known = known | {slot: digests[slot] for slot in kept}
        return {
            "slots": {
                slot: [digest, self.slots[slot]] for slot, digest in digests.items() if known.get(slot) != digest
            },
            "stale": self.deferred + kept,
            "again": 0 if self.deferred or (busy and finished) else BUSY_MS if busy else IDLE_MS,
            "state": "working" if self.deferred or busy else "ready",
            "asked": self.request.href,
            "href": str(address),
            "subjectHref": str(address.on(PAGES[-1]).but(subject=None, recording=None, span=None)),
            "lists": lists,
            "resets": address.page.resets,
            "title": f"{address.page.title} · {shell.NAME}",
            "theme": look.theme,
            "codes": look.codes,
        }

    def _put(self, slot: str, children: Any) -> None:
        self.slots[slot] = to_json_plotly({"children": children})

    def _unopened(self, address: Address, reason: str) -> None:
        """The study cannot be opened; the picker still leads to the others."""
        try:
            name, studies = self.workspace.study_name(address), list(self.workspace.studies())
        except InputError:
            name, studies = "", []
        self._put("cards", [])
        self._put("question", [])
        self._put("picker", study_select(name, studies))
        self._put("finding", shell.finding(Finding("This study cannot be opened.", reason), name, False, address.page))

    def _note(self, pending: Pending, slot: str) -> str:
        self.waiting.append(slot)
        key = tuple(task.key for task in pending.tasks)
        if key not in self.pending:
            self.pending[key] = pending, self.engine.progress(pending.tasks)
        return frame.progress_text("Cancelled" if self.request.paused else pending.label, self.pending[key][1])

    def _page(self, view: View) -> None:
        page, study = view.address.page, view.analysis.study
        self._put("cards", shell.skeleton(page))
        self._put("picker", picker(view, list(self.workspace.studies())))
        self._put("question", [control(view, name, "question") for name in page.controls(view.analysis)])
        self._put("filters", filters_form(view))
        self._put("settings", settings_form(view))
        refusal, start = "", time.monotonic()
        try:
            found = view.remembered((page.name, view.options), lambda: page.answer(view.analysis, view.options))
        except Pending as pending:
            self._note(pending, "finding")
            found = Finding("Cancelled." if self.request.paused else "Working on it…", "Finished work is kept.")
        except Exception as error:
            refusal = explain(error)
            needs = page.needs if isinstance(error, CannotServe) else ""
            found = Finding(f"{page.title}: no result for this selection.", f"{refusal}\n{needs}")
        self._put(
            "finding", [*shell.finding(found, study.title, study.simulated, page), way_back(view) if refusal else None]
        )
        spent, drew = time.monotonic() - start, False
        for card in shell.cards_of(page):
            slot, key = (
                shell.slot(page, card),
                (page.name, card.key, view.options, view.look.theme, self.request.text_size, refusal),
            )
            if drew and spent > DRAWING_SECONDS and key not in view.drawn:
                self.deferred.append(slot)
                continue
            start, new = time.monotonic(), key not in view.drawn
            try:
                self.slots[slot] = view.remembered(key, partial(self._card, view, card, refusal))
                spent, drew = spent + time.monotonic() - start, drew or new
            except Pending as pending:
                text = self._note(pending, slot)
                self.slots[slot] = to_json_plotly(frame.hidden(card) if card.quiet else frame.waiting(view, card, text))

    def _card(self, view: View, card: Card, refusal: str) -> str:
        try:
            shown = card.show(view.analysis, view.options)
            return to_json_plotly(
                frame.ready(view, card, shown, self.request.text_size) if shown else frame.hidden(card)
            )
        except Pending:
            raise
        except Exception as error:
            reason = explain(error)
            return to_json_plotly(frame.hidden(card) if refusal else frame.unserved(view, card, reason))

    def _queue(self, address: Address) -> bool:
        """Hand what is pending to the engine, and return whether it was done in a moment."""
        owner = (self.request.tab, address.page.name)
        if self.request.paused:
            self.engine.cancel(owner)
        elif self.pending or not self.deferred:
            self.engine.want(owner, (task for pending, _ in self.pending.values() for task in pending.tasks))
        bars = (frame.progress_bar(pending.label, done, self.request.paused) for pending, done in self.pending.values())
        self._put("progress", next(bars, []))
        return self.engine.wait(owner, 0 if self.deferred or not self.request.patient else 0.1)
