"""While nobody waits for anything, the other pages of the open view and its slides are made ahead."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from analysis.engine.jobs import IDLE, Pending
from analysis.engine.task import Task
from analysis.errors import InputError
from analysis.selection.survey import LONGEST_ASSESSED, Survey
from analysis.study.model import Source
from pages.address import Address
from pages.page import Card
from pages.server.cards import Cards, finding_of
from pages.server.slides.deck import Deck
from pages.server.slides.drawing import Drawings
from pages.server.workspace import Workspace
from pages.site import HOME, PAGES, SLIDES_PAGE
from pages.view import View
from pages.widgets.shell import cards_of, sections

log = logging.getLogger(__name__)
QUIET_SECONDS = 2  # after the last reply that somebody waited for
SETTLING_SECONDS = 10  # after a change of the selection or a setting, since another change often follows
GONE_SECONDS = 15  # a tab that has been silent for this long gives way to another
REMEMBERED_TABS = 50
T = TypeVar("T")
Step = Callable[[], object]  # it raises Pending until it is done
Part = tuple[str, list[Step]]  # with the title under which it is announced


@dataclass(eq=False)
class _Plan:
    key: Hashable
    address: Address
    text_size: int
    tab: str
    last_seen: float
    not_before: float
    doing: str = ""
    fraction: float = 0


class _Dropped(Exception):
    """Another plan has taken this one's place."""


def _reads(task: Task, paths: set[Path]) -> bool:
    arguments = [argument for relative in task.family() for argument in relative.arguments]
    return any(isinstance(argument, Source) and argument.path in paths for argument in arguments)


class Preparation:
    """Works on one view at a time, card by card, and stands still between cards while any tab is busy."""

    def __init__(self, workspace: Workspace, drawings: Drawings) -> None:
        self._workspace = workspace
        self._engine = workspace.engine
        self._drawings = drawings
        self._changed = threading.Condition()
        self._plan: _Plan | None = None
        self._finished: dict[str, Hashable] = {}  # by tab, the key of its last plan, if that was carried out
        self._quiet_at = 0.0

    def stand_back(self) -> None:
        """Somebody waits for a reply."""
        self._quiet_at = time.monotonic() + QUIET_SECONDS

    def follow(self, tab: str, view: View, text_size: int) -> tuple[str, float] | None:
        """Note what a tab shows. Return what is being prepared for it, and the share that is done."""
        parameters = frozenset(view.address.on(HOME).parameters)
        key = (view.analysis.study, self._engine.retries, parameters, text_size)
        now = time.monotonic()
        with self._changed:
            plan = self._plan
            if plan and plan.key == key:
                plan.last_seen = now
                return (plan.doing, plan.fraction) if plan.doing else None
            is_free = plan is None or plan.tab == tab or now - plan.last_seen > GONE_SECONDS
            if is_free and key != self._finished.get(tab):
                is_first = plan is None and not self._finished
                not_before = now if is_first else now + SETTLING_SECONDS
                self._finished.pop(tab, None)  # the new views may push the prepared ones out of memory
                self._replace(_Plan(key, view.address, text_size, tab, now, not_before))
        return None

    def cancel(self, tab: str) -> None:
        """The tab's jobs are cancelled, or its study is gone. Should it come back, it is prepared anew."""
        with self._changed:
            self._finished.pop(tab, None)
            if self._plan and self._plan.tab == tab:
                self._replace(None)

    def _replace(self, plan: _Plan | None) -> None:
        self._plan = plan
        self._engine.cancel(IDLE)
        self._changed.notify_all()
        if plan:
            threading.Thread(target=self._carry_out, args=(plan,), daemon=True).start()

    def _carry_out(self, plan: _Plan) -> None:
        is_finished = True
        try:
            long_files = self._finish(plan, partial(self._long_files, plan.address), set()) or set()
            parts = self._parts(plan)
            for index, (title, steps) in enumerate(parts):
                plan.doing, plan.fraction = title, index / len(parts)
                for step in steps:
                    with contextlib.suppress(InputError):  # its page will give the reason
                        self._finish(plan, step, long_files)
        except _Dropped:
            return
        except InputError:  # the study has gone, and may come back
            is_finished = False
        except Exception:
            log.exception("The pages could not be prepared")
        with self._changed:
            if self._plan is plan:
                self._plan = None
                self._finished = dict(list(self._finished.items())[-REMEMBERED_TABS:])
                self._finished[plan.tab] = plan.key if is_finished else None

    def _parts(self, plan: _Plan) -> list[Part]:
        """The slides, then what each page opens on, then what it has folded."""
        deck = Deck(self._workspace, self._drawings, plan.address, kept=None)
        slides: list[Step] = [partial(deck.ready, pin) for pin in deck.pins]
        opening: list[Part] = []
        folded: list[Part] = []
        # A page that gathers the others' results comes after them.
        for page in sorted((page for page in PAGES if page.presented), key=lambda page: len(page.draws_on) > 1):
            draw = partial(self._draw, plan.address.on(page), plan.text_size)
            analysis = None
            with contextlib.suppress(InputError):  # its page will give the reason
                analysis = self._workspace.view(plan.address.on(page)).analysis
            opening.append((page.title, [partial(draw, card) for card in sections(page, analysis)[0].cards]))
            folded.append((page.title, [partial(draw, card) for card in cards_of(page, analysis) if card.ahead]))
        return [(SLIDES_PAGE.title, slides), *opening, *folded]

    def _draw(self, address: Address, text_size: int, card: Card) -> None:
        view = self._workspace.view(address)
        _, refusal = finding_of(view)
        Cards(view, text_size, refusal).drawn(card)

    def _long_files(self, address: Address) -> set[Path]:
        """The files that are read only when somebody asks for it."""
        files = self._workspace.view(address).analysis.choice.catalogue.files
        contents = Survey(self._engine, files, None).contents
        return {file.source.path for file, found in contents.items() if found.seconds > LONGEST_ASSESSED}

    def _finish(self, plan: _Plan, step: Callable[[], T], long_files: set[Path]) -> T | None:
        """Run a step as far as it goes without the long files."""
        while True:
            self._wait_for_quiet(plan)
            try:
                return step()
            except Pending as pending:
                tasks = [task for task in pending.tasks if not _reads(task, long_files)]
                if len(tasks) < len(pending.tasks) and self._engine.progress(tasks).done == len(tasks):
                    return None
            self._run(plan, tasks)

    def _run(self, plan: _Plan, tasks: list[Task]) -> None:
        with self._changed:
            if self._plan is not plan:
                raise _Dropped
            self._engine.want(IDLE, tasks)
        while not self._engine.wait(IDLE, 1) and self._plan is plan:
            pass

    def _wait_for_quiet(self, plan: _Plan) -> None:
        with self._changed:
            while self._plan is plan and (seconds := max(self._quiet_at, plan.not_before) - time.monotonic()) > 0:
                self._changed.wait(seconds)
            if self._plan is not plan:
                raise _Dropped
