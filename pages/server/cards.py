"""A page's finding and cards as a reply sends them. Each is made once for a view, when asked for or ahead of that."""

import hashlib
import logging
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

from plotly.io.json import to_json_plotly

from analysis.analyses.pool import ALL_ARE_AVERAGES
from analysis.engine.jobs import Pending
from analysis.errors import CannotServe, InputError
from pages.page import Card, Finding
from pages.server.messages import Slot
from pages.view import View
from pages.widgets import card as frame

log = logging.getLogger(__name__)


def explain(error: Exception) -> str:
    """What to tell the user in place of a figure."""
    if isinstance(error, InputError):
        return str(error)
    log.error("A figure could not be drawn", exc_info=error)
    return (
        f"This could not be drawn, which is a fault of the program ({type(error).__name__}). Its log has the details."
    )


def as_slot(props: dict[str, Any]) -> Slot:
    text = to_json_plotly(props)
    return Slot(digest=hashlib.sha1(text.encode()).hexdigest(), props=text)


def finding_of(view: View) -> tuple[Finding, str]:
    """The finding, and why the page has no result, if so. Raises Pending."""
    page = view.address.page
    try:
        return view.remembered((page.name, view.options), partial(page.answer, view.analysis, view.options)), ""
    except Pending:
        raise
    except Exception as error:
        refusal = explain(error)
        needs = page.needs if isinstance(error, CannotServe) and refusal != ALL_ARE_AVERAGES else ""
        return Finding(f"{page.title}: no result for this selection.", f"{refusal}\n{needs}"), refusal


@dataclass(frozen=True)
class DrawnCard:
    slot: Slot
    empty: bool = False  # it takes no room
    unserved: frame.Props | None = None  # what stands for it in the line of the cards that the study cannot serve


@dataclass(frozen=True)
class Cards:
    view: View
    text_size: int
    refusal: str  # the finding's; a card that fails as well then has nothing to add

    def is_drawn(self, card: Card) -> bool:
        return self._key(card) in self.view.drawn

    def drawn(self, card: Card) -> DrawnCard:
        """Raises Pending."""
        return self.view.remembered(self._key(card), partial(self._draw, card))

    def _key(self, card: Card) -> Hashable:
        view = self.view
        return view.address.page.name, card.key, view.options, view.look.theme, self.text_size, self.refusal

    def _draw(self, card: Card) -> DrawnCard:
        view, hidden = self.view, as_slot(frame.hidden(card))
        try:
            shown = card.show(view.analysis, view.options)
            if not shown:
                return DrawnCard(hidden, empty=True)
            return DrawnCard(as_slot(frame.ready(view, card, shown, self.text_size)))
        except Pending:
            raise
        except Exception as error:
            reason = explain(error)
            if self.refusal:
                return DrawnCard(hidden, empty=True)
            props = frame.unserved(view, card, reason)
            # A fault stays in view, and so does a card whose own control may be the cause.
            if isinstance(error, CannotServe) and not any(map(view.address.get, card.controls)):
                return DrawnCard(hidden, empty=True, unserved=props)
            return DrawnCard(as_slot(props))
