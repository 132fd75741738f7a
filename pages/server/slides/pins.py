"""What is stored of a slide."""

import contextlib
from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict, JsonValue, ValidationError

from analysis.study.decision_store.kinds import Name, Slide, Text
from analysis.study.model import Study

MOST_SLIDES = 60


class Pin(BaseModel):
    """A card and the view that it was pinned from. What it shows is drawn anew, so it can be shown under codes."""

    model_config = ConfigDict(frozen=True)

    name: Name
    link: str  # path and query, with codes in place of names, and without the study and the look
    card: Name
    defaults: dict[str, dict[str, JsonValue]] = {}  # the study's, when it was pinned
    position: int = 0
    title: Text = ""  # the user's own
    notes: Text = ""
    headline: bool = False  # whether the page's finding, and not the card's title, stands in for a missing title
    digest: str = ""  # of the result that was pinned
    coded: bool = False  # whether that result was drawn under codes

    def decision(self) -> Slide:
        return Slide(name=self.name, content=self.model_dump(exclude={"name"}))


def stored_pins(study: Study) -> tuple[list[Pin], int]:
    """The study's slides in their order, and how many more cannot be read."""
    slides = study.decisions.of(Slide)
    pins = []
    for slide in slides:
        if isinstance(slide.content, dict):
            with contextlib.suppress(ValidationError):
                pins.append(Pin.model_validate(slide.content | {"name": slide.name}))
    return sorted(pins, key=lambda pin: (pin.position, pin.name)), len(slides) - len(pins)


def decisions_between(before: Sequence[Pin], after: Sequence[Pin]) -> list[Slide]:
    """Only what differs is saved, so that two people can work on one deck."""
    staying = {pin.name for pin in after}
    removed = [Slide(name=pin.name, withdrawn=True) for pin in before if pin.name not in staying]
    return removed + [pin.decision() for pin in after if pin not in before]
