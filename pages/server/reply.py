"""The answer to a browser's request: the slots whose content differs from what it shows. It waits for no long job."""

import contextlib
import time
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from dash import html

from analysis.engine.jobs import Pending, Progress
from analysis.errors import InputError
from analysis.study.decision_store.history import read_decisions
from pages.address import SHARED, Address, Look
from pages.glossary import names_like_terms
from pages.page import ROW, Card, Finding, Page
from pages.server.cards import Cards, as_slot, finding_of
from pages.server.discreet_links import CUT_SHORT, UNSAID, discreet
from pages.server.messages import Reply, Request, Slot
from pages.server.preparing import Preparation
from pages.server.workspace import NAMES_AGAIN, Workspace
from pages.site import HOME, PAGES, SLIDES_PAGE, STAGES, SUBJECT_PAGE, page_at
from pages.view import View
from pages.widgets import card as frame
from pages.widgets import shell
from pages.widgets.decisions import history_alone, keep_settings_button
from pages.widgets.form import control
from pages.widgets.guests import guests_line
from pages.widgets.picker import filters_form, picker, study_select
from pages.widgets.settings_drawer import settings_form, way_back

DRAWING_SECONDS = 0.3  # once a reply has taken this long, the cards further down follow in the next one
MOMENT_SECONDS = 0.1  # a job as quick as this is waited for, so that no placeholder flashes
HELD_SECONDS = 0.3  # a reply with no news but progress is held this long, so that it can tell at once of a job's end
WAITING_SHARE = 0.02  # of the server's time, for a tab that only waits; a costly reply is therefore held for longer
LONGEST_HELD_SECONDS = 2
BUSY_MS = 50  # when to ask again while jobs run, after a reply that was not held
IDLE_MS = 4000  # an idle page asks too, so that changed files show up
FIRST_SCREEN = 2 * ROW  # the widths of the cards that a new page starts with


def answer(workspace: Workspace, request: Request, preparation: Preparation | None = None) -> Reply:
    """Draw what can be drawn of the view now, and queue the jobs that the rest needs."""
    if request.retry:
        workspace.engine.forget_failures()
    if preparation and request.patient:
        preparation.stand_back()
    url = urlsplit(request.href)
    page = page_at(url.path)
    address = Address.parse(page or HOME, url.query)
    look = workspace.look(address)
    is_switched = address.get("codes") == NAMES_AGAIN and not look.codes
    faults = [] if page else [f"There is no page “{url.path}”."]
    if look.codes:
        faults = [discreet(fault, url.path) for fault in faults]

    drawing = _Drawing(workspace, request)
    view = None
    lists = {}
    about_decisions: list[str] = []
    try:
        view = workspace.view(address)
    except InputError as error:
        if workspace.keeps_codes:  # without the study, nothing of the address can be vouched for
            faults += [UNSAID] if address.but(study=None, codes=None, theme=None).parameters else []
            address = _only_the_study(workspace, address, look)
        other_names = address
        drawing.unopened(address, str(error))
    else:
        address = view.address
        faults += view.notices
        about_decisions = [*shell.decision_notices(view.analysis.study.decisions), *view.analysis.lapses]
        # A browser shows a link on hover, so neither way does this one hold a name.
        other_names = address.but(codes=NAMES_AGAIN) if look.codes else workspace.switch_codes(address, True)
        values = [*view.analysis.settings, *view.options]
        lists = {name: list(value) for name, value in values if isinstance(value, tuple)}
        with workspace.turn_to_draw(view):
            drawing.page(view)
    switch = None if workspace.keeps_codes else other_names
    editable = view is not None and view.analysis.study.editable
    drawing.put("top", shell.top_bar(address, STAGES, look, switch, address.on(SLIDES_PAGE), editable))
    cache_fault = workspace.engine.store.fault
    if cache_fault and look.codes:  # it gives a path
        cache_fault = "The cache cannot be written. Results are right, but will be computed again after a restart."
    drawing.put("notices", shell.notices(faults, address, [cache_fault, *about_decisions]))
    drawing.queue(address.page)

    busy = bool(drawing.jobs) and not drawing.halt
    if drawing.deferred:
        again = 0
    elif busy:
        again = drawing.linger(address.page)
    else:
        again = IDLE_MS
    drawing.put("ahead", _ahead(preparation, request, view, working=again != IDLE_MS) if preparation else None)
    asked = request.href
    if workspace.keeps_codes and UNSAID in faults:
        asked = str(address.but(**{CUT_SHORT: "1"}))
    elif is_switched and view and not view.notices:  # or Back could lead to it, and switch the codes off again
        asked = str(address)
    return Reply(
        asked=asked,
        at=request.at,
        href=str(address),
        unfolded=request.unfolded,
        slots=drawing.changed(),
        stale=drawing.deferred + drawing.unasked + drawing.left_standing(),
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
        names_like_terms=names_like_terms(view.analysis.study) if view else [],
        home=HOME.name,
    )


def _only_the_study(workspace: Workspace, address: Address, look: Look) -> Address:
    bare = Address(address.page, (("codes", "1"), ("theme", look.theme)))
    with contextlib.suppress(InputError):
        return bare.but(study=workspace.study_name(address))
    return bare


def _ahead(preparation: Preparation, request: Request, view: View | None, working: bool) -> str | None:
    """Keep the preparation in step with a tab, and say how far it has come."""
    if working:
        preparation.stand_back()
    if view is None or request.paused:
        preparation.cancel(request.tab)
        return None
    status = preparation.follow(request.tab, view, request.text_size)
    return "Preparing ahead: {} · {:.0%}".format(*status) if status else None


def _resets(on_screen: Page) -> dict[str, list[str]]:
    """What a change of each parameter clears. A shared one also clears what other pages have tied to it."""
    resets = {"group_by": ["groups", "controls"], "question": ["levels", "score"]}
    for page in PAGES:
        for changed, cleared in page.resets.items():
            if page is on_screen:
                resets.setdefault(changed, []).extend(cleared)
            elif changed in SHARED and changed not in (*page.analysis.own, *on_screen.analysis.own):
                resets.setdefault(changed, []).extend(f"{page.name}.{name}" for name in cleared)
    return resets


def _subject_href(address: Address) -> str:
    """This view on the subject's page, with nobody chosen yet."""
    cleared = ["subject", *SUBJECT_PAGE.resets.get("subject", ())]
    return str(address.on(SUBJECT_PAGE).but(**dict.fromkeys(cleared)))


def _done_link(address: Address) -> html.Div | None:
    """From a place to work in, back to the first page."""
    if address.page.presented:
        return None
    return html.Div(html.A("Done", href=str(address.on(HOME)), className="button"), className="buttons ways")


@dataclass(frozen=True)
class _Job:
    pending: Pending
    progress: Progress


class _Drawing:
    """The slots of one reply while they are filled, and the jobs that they wait for."""

    def __init__(self, workspace: Workspace, request: Request) -> None:
        self.workspace = workspace
        self.engine = workspace.engine
        self.request = request
        self.outage = self.engine.outage()
        self.slots: dict[str, Slot] = {}
        self.jobs: dict[tuple[str, ...], _Job] = {}  # by their tasks' keys
        self.deferred: list[str] = []  # slots that there was no time to draw
        self.unasked: list[str] = []  # slots that are left as they are, since they lie off the screen
        self.waiting: list[str] = []  # slots that wait for a job
        self._sent_one_off_screen = False
        self._cpu_at_start = time.thread_time()

    @property
    def first_job(self) -> _Job | None:
        """The one that the progress bar follows."""
        return next(iter(self.jobs.values()), None)

    @property
    def halt(self) -> str:
        """Why no job is run, if so."""
        if self.request.paused:
            return "Cancelled."
        return "Interrupted." if self.outage else ""

    def put(self, slot: str, children: Any) -> None:
        self.slots[slot] = as_slot({"children": children})

    def unopened(self, address: Address, reason: str) -> None:
        """The study cannot be opened; the picker still leads to the others, and its history can still be undone."""
        try:
            name = self.workspace.study_name(address)
            studies = self.workspace.studies()
        except InputError:
            name, studies = "", {}
        shows_history = name and self.workspace.access.edits and not self.workspace.look(address).codes
        self.put("cards", history_alone(read_decisions(studies[name])) if shows_history else [])
        for slot in ("question", "filters", "settings"):
            self.put(slot, [])
        self.put("picker", [shell.open_study_button(), *study_select(name, list(studies))])
        found = Finding("This study cannot be opened.", reason)
        self.put("finding", shell.finding(found, name, simulated=False, address=address))

    def page(self, view: View) -> None:
        page = view.address.page
        # Another study, or codes, make it another set of cards: nothing of the old may be left off the screen.
        self.put("cards", shell.skeleton(page, view.analysis, of=f"{view.address.get('study')} {view.look.codes}"))
        self.put("picker", [shell.open_study_button(), *picker(view, list(self.workspace.studies()))])
        controls = [control(view, name, "question") for name in page.controls(view.analysis)]
        self.put("question", [*controls, shell.print_button()] if page.sheet else controls)
        drawer = self.request.drawer
        self.put("filters", filters_form(view) if drawer == "filters" else [])
        self.put("settings", settings_form(view, keep_settings_button(view)) if drawer == "settings" else [])
        start = time.monotonic()
        refusal = self._finding(view)
        cards = Cards(view, self.request.text_size, refusal)
        self._draw_cards(cards, until=start + DRAWING_SECONDS)
        self._unserved_line(cards)

    def _is_on_screen(self, slot: str) -> bool:
        return self.request.on_screen is None or slot in self.request.on_screen

    def _finding(self, view: View) -> str:
        """Fill the finding's slot, and return why the page has no result, if so."""
        study, is_waiting = view.analysis.study, False
        try:
            found, refusal = finding_of(view)
        except Pending as pending:
            self._wait_for(pending, "finding")
            found = Finding(self.halt or "Working on it…", "Finished work is kept.")
            if meanwhile := view.address.page.meanwhile:
                with contextlib.suppress(Pending):
                    found = meanwhile(view.analysis, view.options)
            refusal, is_waiting = "", True
        parts = shell.finding(found, study.title, study.simulated, view.address)
        link = way_back(view) if refusal else None
        may_retry = refusal and self.engine.has_failures  # the card that usually has this button may be missing
        retry = html.Div(frame.button("Try again", "retry"), className="buttons") if may_retry else None
        parts.append(None if refusal or is_waiting else self._offers(view))
        if not view.address.page.personal:
            parts.append(guests_line(view.analysis, view.address.settled().on(SUBJECT_PAGE)))
        self.put("finding", [*parts, link, retry, _done_link(view.address)])
        return refusal

    def _offers(self, view: View) -> Any:
        try:
            return view.address.page.offers(view.analysis, view.address)
        except Pending as pending:
            self._wait_for(pending, "finding")
        except InputError:  # then there is nothing to offer
            pass
        return None

    def _draw_cards(self, cards: Cards, until: float) -> None:
        """Draw the cards on screen, and the others too if the request asks for the rest."""
        page = cards.view.address.page
        on_screen_first = sorted(
            shell.cards_of(page, cards.view.analysis), key=lambda card: not self._is_on_screen(shell.slot(page, card))
        )
        # On a new page the tab cannot yet tell what is on screen, so it gets the first rows.
        left_on_screen = 0 if self._in_browser() else FIRST_SCREEN
        drew_one = False
        for card in on_screen_first:
            slot = shell.slot(page, card)
            is_folded = self._is_folded(cards.view, card)
            is_urgent = not is_folded and (self._is_on_screen(slot) or left_on_screen > 0)
            is_new = not cards.is_drawn(card)
            if is_new and not (is_urgent or self.request.rest or cards.refusal):
                self.unasked.append(slot)
                continue
            is_late = card.follows or bool(self.deferred) or time.monotonic() > until
            if is_new and drew_one and is_late:  # every reply draws one, however slow that is
                self.deferred.append(slot)
                continue
            try:
                drawn = cards.drawn(card)
            except Pending as pending:
                self._placeholder(cards.view, card, pending, is_folded)
                takes_room = not card.quiet
            else:
                drew_one = drew_one or is_new
                takes_room = not drawn.empty
                if is_folded and takes_room:
                    self.slots[slot] = as_slot(shell.blank(card))
                else:
                    self._send(slot, drawn.slot, at_once=is_urgent or drawn.empty)
            if takes_room:
                left_on_screen -= card.width

    def _is_folded(self, view: View, card: Card) -> bool:
        unfolded = self.request.unfolded
        return unfolded is not None and card in shell.folded_cards(view.address.page, view.analysis, unfolded)

    def _send(self, slot: str, content: Slot, at_once: bool) -> None:
        """Cards off the screen go one in a reply, so that the browser stays free for a click."""
        if at_once or self._in_browser().get(slot) == content.digest:
            self.slots[slot] = content
        elif not self.request.rest:
            self.unasked.append(slot)
        elif self._sent_one_off_screen:
            self.deferred.append(slot)
        else:
            self.slots[slot] = content
            self._sent_one_off_screen = True

    def _unserved_line(self, cards: Cards) -> None:
        """It is left as it is until every card has been tried."""
        page = cards.view.address.page
        unserved = {}
        for card in shell.cards_of(page, cards.view.analysis):
            if cards.is_drawn(card):
                if props := cards.drawn(card).unserved:
                    unserved[card.title] = props
            elif shell.slot(page, card) not in self.slots:
                self.unasked.append("unserved")
                return
        self.put("unserved", shell.unserved_line(unserved))

    def _placeholder(self, view: View, card: Card, pending: Pending, is_folded: bool) -> None:
        slot = shell.slot(view.address.page, card)
        if is_folded:  # its job starts when its section is opened
            self.slots[slot] = as_slot(shell.blank(card))
            return
        text = self._wait_for(pending, slot)
        props = frame.hidden(card) if card.quiet else frame.waiting(view, card, text, self.request.text_size)
        self.slots[slot] = as_slot(props)

    def _wait_for(self, pending: Pending, slot: str) -> str:
        """Note that a slot needs a job, and return the text for its placeholder."""
        self.waiting.append(slot)
        key = tuple(task.key for task in pending.tasks)
        if key not in self.jobs:
            self.jobs[key] = _Job(pending, self.engine.progress(pending.tasks))
        return frame.progress_text(self.halt.rstrip(".") or pending.label, self.jobs[key].progress)

    def queue(self, page: Page) -> None:
        """Hand the jobs to the engine."""
        owner = (self.request.tab, page.name)
        if self.halt:
            self.engine.cancel(owner)
        elif self.jobs or not self.deferred:
            with contextlib.suppress(InputError):  # an outage has just begun, and the next reply tells of it
                self.engine.want(owner, [task for job in self.jobs.values() for task in job.pending.tasks])
        if self.jobs and self.outage:
            self.put("progress", [html.P(self.outage), frame.button("Try again", "retry")])
        elif job := self.first_job:
            self.put("progress", frame.progress_bar(job.pending.label, job.progress, self.request.paused))
        else:
            self.put("progress", [])

    def linger(self, page: Page) -> int:
        """Give the jobs some time, if the reply can spare it. Return the milliseconds until the tab is to ask again."""
        owner = (self.request.tab, page.name)
        if (job := self.first_job) and self.changed().keys() <= {"progress", *self.waiting}:
            cost = time.thread_time() - self._cpu_at_start
            seconds = max(HELD_SECONDS, min(cost / WAITING_SHARE, LONGEST_HELD_SECONDS))
            self.engine.wait(owner, seconds, job.pending.tasks)
            return 0
        are_done = self.engine.wait(owner, MOMENT_SECONDS if self.request.patient else 0)
        return 0 if are_done else BUSY_MS

    def _in_browser(self) -> dict[str, str]:
        """The digests of what the tab shows. A new set of cards empties every slot."""
        same_cards = self.request.shown.get("cards") == self.slots["cards"].digest
        return self.request.shown if same_cards else {}

    def left_standing(self) -> list[str]:
        """The waiting slots that keep their old content for now, in place of a placeholder."""
        if not self.request.patient or self.halt:
            return []
        return [slot for slot in self.waiting if slot in self._in_browser()]

    def changed(self) -> dict[str, Slot]:
        shown, standing = self._in_browser(), self.left_standing()
        return {
            name: slot for name, slot in self.slots.items() if name not in standing and shown.get(name) != slot.digest
        }
