"""The sheet about one person: a page's finding and some of its cards, on a fixed number of A4 pages."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from analysis.analyses.account.section import preprocessing_of
from analysis.running.run import finish
from pages.address import Address
from pages.page import Card, Finding
from pages.server.report import DRAW, Document, PrintedCard, printed, printed_card, remembered_part
from pages.server.slides.names import Names
from pages.server.workspace import Workspace

SCRIPT = (Path(__file__).parent / "sheet.js").read_text(encoding="utf-8") + DRAW
SCRIPT_THAT_PRINTS = f"{SCRIPT}\nsetTimeout(print, 300);"


def _without_repeats(part: Any, said: set[str]) -> Any:
    """Cards that stand alone on screen share a sheet, so what opens each of their captions is said once."""
    if not isinstance(part, PrintedCard):
        return part
    first, *rest = part.shown.caption.split("\n")
    lines = rest if first in said else [first, *rest]
    said.add(first)
    return replace(part, shown=replace(part.shown, caption=" ".join(filter(None, lines))))


class Sheet(Document):
    def __init__(self, workspace: Workspace, address: Address) -> None:
        self.engine = workspace.engine
        self._view = view = workspace.view(address.settled())
        coded = workspace.pseudonym_study(workspace.study_name(address))
        self._names = Names(coded.uncoded or coded, coded)
        self._pages = address.page.sheet
        makers: dict[str, Callable[[], Any]] = {"finding": partial(address.page.answer, view.analysis, view.options)}
        makers |= {f"card {card.key}": partial(printed_card, view, card) for page in self._pages for card in page}
        self.steps = {name: partial(remembered_part, view, name, make) for name, make in makers.items()}

    def _discreet(self, found: Any) -> Any:
        """The sheet goes into one patient's file, so its caveats give anybody else by their code."""
        if not isinstance(found, Finding):
            return found
        analysis = self._view.analysis
        hidden = partial(
            self._names.others_hidden_in, own={analysis.subject, *(r.file for r in analysis.own_recordings)}
        )
        caveats = [replace(caveat, text=hidden(caveat.text)) for caveat in found.caveats]
        return replace(found, caveats=caveats, warnings=list(map(hidden, found.warnings)))

    def html(self, script: str = SCRIPT) -> str:
        parts = dict(zip(self.steps, finish(self.engine, list(self.steps.values())), strict=True))
        said: set[str] = set()
        pages: list[list[tuple[Card, Any]]] = [
            [(card, _without_repeats(parts[f"card {card.key}"], said)) for card in page] for page in self._pages
        ]
        analysis = self._view.analysis
        return printed(
            "sheet.html",
            analysis.study,
            script,
            subject=analysis.subject,
            found=self._discreet(parts["finding"]),
            pages=pages,
            notices=self._view.notices,
            codes=self._view.look.codes,
            cleaning=finish(self.engine, [partial(preprocessing_of, analysis, analysis.subject)])[0],
        )
