"""The answer to a browser's request: the slots whose content differs from what it shows. It never waits for a job."""

import hashlib
import logging
import time
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from dash import html
from plotly.io.json import to_json_plotly

from analysis.engine.jobs import Pending, Progress
from analysis.errors import CannotServe, InputError
from pages.address import SHARED, Address, Look
from pages.page import Card, Finding, Page
from pages.server.messages import Reply, Request, Slot
from pages.server.workspace import Workspace, look_of
from pages.site import HOME, PAGES, SLIDES_PAGE, SUBJECT_PAGE, page_at
from pages.view import View
from pages.widgets import card as frame
from pages.widgets import shell
from pages.widgets.decisions import keep_settings_button
from pages.widgets.form import control, settings_form, way_back
from pages.widgets.picker import filters_form, picker, study_select

log = logging.getLogger(__name__)
DRAWING_SECONDS = 0.15  # once a reply has taken this long, the cards further down follow in the next one
MOMENT_SECONDS = 0.1  # a job as quick as this is waited for, so that no placeholder flashes
BUSY_MS = 300  # when to ask again while jobs run
IDLE_MS = 4000  # an idle page asks too, so that changed files show up


def explain(error: Exception) -> str:
    """What to tell the user in place of a figure."""
    if isinstance(error, InputError):
        return str(error)
    log.error("A figure could not be drawn", exc_info=error)
    return (
        f"This could not be drawn, which is a fault of the program ({type(error).__name__}). Its log has the details."
    )


def answer(workspace: Workspace, request: Request) -> Reply:
    """Draw what can be drawn of the view now, and queue the jobs that the rest needs."""
    if request.retry:
        workspace.engine.forget_failures()
    url = urlsplit(request.href)
    page = page_at(url.path)
    address = Address.parse(page or HOME, url.query)
    look = look_of(address)
    faults = [] if page else [f"There is no page “{url.path}”."]

    drawing = _Drawing(workspace, request)
    lists = {}
    about_decisions: list[str] = []
    try:
        view = workspace.view(address)
    except InputError as error:
        other_names = address
        drawing.unopened(address, str(error))
    else:
        address = view.address
        faults += view.notices
        about_decisions = shell.decision_notices(view.analysis.study.decisions)
        other_names = workspace.switch_codes(address, not look.codes)
        lists = {name: list(value) for name, value in view.analysis.settings if isinstance(value, tuple)}
        drawing.page(view)
    drawing.put("top", shell.top_bar(address, PAGES, look, other_names, address.on(SLIDES_PAGE)))
    drawing.put("notices", shell.notices(faults, address, [workspace.engine.store.fault, *about_decisions]))
    done_already = drawing.queue(address.page)

    busy = bool(drawing.jobs) and not request.paused
    if drawing.deferred or (busy and done_already):
        again = 0
    elif busy:
        again = BUSY_MS
    else:
        again = IDLE_MS
    return Reply(
        asked=request.href,
        href=str(address),
        unfolded=request.unfolded,
        slots=drawing.changed(),
        stale=drawing.deferred + drawing.left_standing(),
        waiting=drawing.waiting,
        steps_done=drawing.first_job.progress.done if drawing.first_job else 0,
        state="working" if drawing.deferred or busy else "ready",
        again=again,
        title=f"{address.page.title} · {shell.NAME}",
        theme=look.theme,
        codes=look.codes,
        editing=workspace.access.edits,
        opening=workspace.access.opens,
        lists=lists,
        resets=_resets(address.page),
        leads_to={"subject": _subject_href(address)},
        outlast_study=list(Look.model_fields),
        home=HOME.name,
    )


def _resets(on_screen: Page) -> dict[str, list[str]]:
    """What a change of each parameter clears. A shared one also clears what other pages have tied to it."""
    resets = {"group_by": ["groups", "controls"]}
    for page in PAGES:
        for changed, cleared in page.resets.items():
            if page is on_screen:
                resets.setdefault(changed, []).extend(cleared)
            elif changed in SHARED and changed not in (*page.own, *on_screen.own):
                resets.setdefault(changed, []).extend(f"{page.name}.{name}" for name in cleared)
    return resets


def _subject_href(address: Address) -> str:
    """This view on the subject's page, with nobody chosen yet."""
    cleared = ["subject", *SUBJECT_PAGE.resets.get("subject", ())]
    return str(address.on(SUBJECT_PAGE).but(**dict.fromkeys(cleared)))


def _ways(view: View) -> html.Div | None:
    """The links between the first page and those that are not in the bar."""
    address = view.address
    if address.page is HOME:
        pages = [page for page in PAGES if not page.in_bar and (view.analysis.study.editable or not page.only_edits)]
        links = {page.title: page for page in pages if page is not SLIDES_PAGE}  # the top bar leads there
    else:
        links = {} if address.page.in_bar else {"Done": HOME}
    buttons = [html.A(text, href=str(address.on(page)), className="button") for text, page in links.items()]
    return html.Div(buttons, className="buttons ways") if buttons else None


def _slot(props: str) -> Slot:
    return Slot(digest=hashlib.sha1(props.encode()).hexdigest(), props=props)


def _blank(card: Card) -> Slot:
    """In place of a folded card, so that opening it never shows an earlier view."""
    return _slot(to_json_plotly(shell.blank(card)))


@dataclass(frozen=True)
class _Job:
    pending: Pending
    progress: Progress


@dataclass(frozen=True)
class _Card:
    slot: Slot
    empty: bool = False  # it takes no room
    unserved: frame.Props | None = None  # what stands for it in the line of the cards that the study cannot serve


class _Drawing:
    """The slots of one reply while they are filled, and the jobs that they wait for."""

    def __init__(self, workspace: Workspace, request: Request) -> None:
        self.workspace = workspace
        self.engine = workspace.engine
        self.request = request
        self.slots: dict[str, Slot] = {}
        self.jobs: dict[tuple[str, ...], _Job] = {}  # by their tasks' keys
        self.deferred: list[str] = []  # slots that there was no time to draw
        self.waiting: list[str] = []  # slots that wait for a job

    @property
    def first_job(self) -> _Job | None:
        """The one that the progress bar follows."""
        return next(iter(self.jobs.values()), None)

    def put(self, slot: str, children: Any) -> None:
        self.slots[slot] = _slot(to_json_plotly({"children": children}))

    def unopened(self, address: Address, reason: str) -> None:
        """The study cannot be opened; the picker still leads to the others."""
        try:
            name = self.workspace.study_name(address)
            studies = list(self.workspace.studies())
        except InputError:
            name, studies = "", []
        self.put("cards", [])
        self.put("question", [])
        self.put("picker", [shell.open_study_button(), *study_select(name, studies)])
        found = Finding("This study cannot be opened.", reason)
        self.put("finding", shell.finding(found, name, simulated=False, address=address))

    def page(self, view: View) -> None:
        page = view.address.page
        self.put("cards", shell.skeleton(page))
        self.put("picker", [shell.open_study_button(), *picker(view, list(self.workspace.studies()))])
        self.put("question", [control(view, name, "question") for name in page.controls(view.analysis)])
        self.put("filters", filters_form(view))
        self.put("settings", [*settings_form(view), keep_settings_button(view)])
        start = time.monotonic()
        refusal = self._finding(view)
        self._cards(view, refusal, seconds_spent=time.monotonic() - start)

    def _finding(self, view: View) -> str:
        """Fill the finding's slot, and return why the page has no result, if so."""
        page, study = view.address.page, view.analysis.study
        refusal = ""
        try:
            found = view.remembered((page.name, view.options), partial(page.answer, view.analysis, view.options))
        except Pending as pending:
            self._wait_for(pending, "finding")
            found = Finding("Cancelled." if self.request.paused else "Working on it…", "Finished work is kept.")
        except Exception as error:
            refusal = explain(error)
            needs = page.needs if isinstance(error, CannotServe) else ""
            found = Finding(f"{page.title}: no result for this selection.", f"{refusal}\n{needs}")
        link = way_back(view) if refusal else None
        self.put("finding", [*shell.finding(found, study.title, study.simulated, view.address), link, _ways(view)])
        return refusal

    def _cards(self, view: View, refusal: str, seconds_spent: float) -> None:
        """Fill the cards' slots from the top. Every reply draws at least one new card, however slow that is."""
        page = view.address.page
        drew_one = False
        folded = [] if self.request.unfolded is None else shell.folded_cards(page, self.request.unfolded)
        unserved = {}
        for card in shell.cards_of(page):
            slot = shell.slot(page, card)
            key = (page.name, card.key, view.options, view.look.theme, self.request.text_size, refusal)
            is_new = key not in view.drawn
            if is_new and drew_one and seconds_spent > DRAWING_SECONDS:
                self.deferred.append(slot)
                continue
            start = time.monotonic()
            try:
                drawn = view.remembered(key, partial(self._card, view, card, refusal))
            except Pending as pending:
                if card in folded:  # its job starts when its section is opened
                    self.slots[slot] = _blank(card)
                    continue
                text = self._wait_for(pending, slot)
                props = frame.hidden(card) if card.quiet else frame.waiting(view, card, text, self.request.text_size)
                self.slots[slot] = _slot(to_json_plotly(props))
            else:
                seconds_spent += time.monotonic() - start
                drew_one = drew_one or is_new
                self.slots[slot] = _blank(card) if card in folded and not drawn.empty else drawn.slot
                if drawn.unserved:
                    unserved[card.title] = drawn.unserved
        if self.deferred:
            self.deferred.append("unserved")
        else:
            self.put("unserved", shell.unserved_line(unserved))

    def _card(self, view: View, card: Card, refusal: str) -> _Card:
        hidden = _slot(to_json_plotly(frame.hidden(card)))
        try:
            shown = card.show(view.analysis, view.options)
            if not shown:
                return _Card(hidden, empty=True)
            return _Card(_slot(to_json_plotly(frame.ready(view, card, shown, self.request.text_size))))
        except Pending:
            raise
        except Exception as error:
            reason = explain(error)
            if refusal:
                return _Card(hidden, empty=True)
            props = frame.unserved(view, card, reason)
            # A fault stays in view, and so does a card whose own control may be the cause.
            if isinstance(error, CannotServe) and not any(map(view.address.get, card.controls)):
                return _Card(hidden, empty=True, unserved=props)
            return _Card(_slot(to_json_plotly(props)))

    def _wait_for(self, pending: Pending, slot: str) -> str:
        """Note that a slot needs a job, and return the text for its placeholder."""
        self.waiting.append(slot)
        key = tuple(task.key for task in pending.tasks)
        if key not in self.jobs:
            self.jobs[key] = _Job(pending, self.engine.progress(pending.tasks))
        label = "Cancelled" if self.request.paused else pending.label
        return frame.progress_text(label, self.jobs[key].progress)

    def queue(self, page: Page) -> bool:
        """Hand the jobs to the engine, and return whether they were done in a moment."""
        owner = (self.request.tab, page.name)
        if self.request.paused:
            self.engine.cancel(owner)
        elif self.jobs or not self.deferred:
            self.engine.want(owner, [task for job in self.jobs.values() for task in job.pending.tasks])
        if job := self.first_job:
            self.put("progress", frame.progress_bar(job.pending.label, job.progress, self.request.paused))
        else:
            self.put("progress", [])
        may_linger = self.request.patient and not self.deferred
        return self.engine.wait(owner, MOMENT_SECONDS if may_linger else 0)

    def _in_browser(self) -> dict[str, str]:
        """The digests of what the tab shows. A new set of cards empties every slot."""
        same_cards = self.request.shown.get("cards") == self.slots["cards"].digest
        return self.request.shown if same_cards else {}

    def left_standing(self) -> list[str]:
        """The waiting slots that keep their old content for now, in place of a placeholder."""
        if not self.request.patient:
            return []
        return [slot for slot in self.waiting if slot in self._in_browser()]

    def changed(self) -> dict[str, Slot]:
        shown, standing = self._in_browser(), self.left_standing()
        return {
            name: slot for name, slot in self.slots.items() if name not in standing and shown.get(name) != slot.digest
        }
