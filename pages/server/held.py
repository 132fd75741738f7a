"""Decisions that a browser is to save but must not read, such as a slide whose notes hold names."""

import secrets
import threading
from collections.abc import Sequence

from analysis.errors import InputError
from analysis.study.decision_store.kinds import AnyDecision, Slide

MOST_HELD = 1000  # each is claimed within moments


class Held:
    """The browser gets a ticket for each, and posts that in its place."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._slides: dict[str, Slide] = {}

    def ticket(self, slide: Slide) -> Slide:
        if slide.withdrawn:
            return slide
        number = secrets.token_hex(12)
        with self._lock:
            self._slides[number] = slide
            if len(self._slides) > MOST_HELD:
                del self._slides[next(iter(self._slides))]
        return Slide(name=slide.name, content=number)

    def claimed(self, decisions: Sequence[AnyDecision]) -> list[AnyDecision]:
        def claim(decision: AnyDecision) -> AnyDecision:
            if not isinstance(decision, Slide) or not isinstance(decision.content, str):
                return decision
            if (slide := self._slides.get(decision.content)) is None:
                raise InputError("The server has been restarted meanwhile. Make the change again.")
            return slide

        return list(map(claim, decisions))
