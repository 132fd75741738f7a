"""What is stored of a slide."""

import contextlib
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, JsonValue, ValidationError

from analysis.study.decision_store.kinds import Name, Slide, Text
from analysis.study.decision_store.state import TYPING
from analysis.study.model import Study
from pages.choosing import Thing

MOST_SLIDES = 60
Label = Literal["subject", "session", "condition"]
Range = tuple[FiniteFloat, FiniteFloat]
Zoom = dict[Annotated[str, Field(pattern=r"^[xy]axis\d{0,3}$")], Range]  # by Plotly's name for an axis


class Choice(BaseModel):
    """What a parameter came to when a card was pinned, with codes in place of names."""

    model_config = ConfigDict(frozen=True)

    parameter: str
    thing: Thing
    witnesses: dict[Label, list[str]] = {}  # some recordings that had that label


class Pin(BaseModel):
    """A card and the view that it was pinned from. What it shows is drawn anew, so it can be shown under codes."""

    model_config = ConfigDict(frozen=True)

    name: Name
    link: str  # path and query, with codes in place of names, and without the study and the look
    card: Name
    defaults: dict[str, dict[str, JsonValue]] = {}  # the study's, when it was pinned
    settings: list[Choice] = []  # what the analysis made of those that the link leaves open
    chosen: list[Choice] | None = None  # what the card showed; None for a slide of release 1.1.0, which does not say
    zoom: Zoom = {}
    position: int = 0
    title: Text = ""  # the user's own
    notes: Text = ""
    headline: bool = False  # whether the page's finding, and not the card's title, stands in for a missing title
    digest: str = ""  # of the result that was pinned
    coded: bool = False  # whether that result was drawn under codes

    def decision(self, typing: str = "") -> Slide:
        """Those with the same `typing` count as one step of the history."""
        content = self.model_dump(mode="json", exclude={"name"})
        return Slide(name=self.name, content=content | {TYPING: typing} if typing else content)

    @property
    def shows(self) -> str:
        """The same for two pins of the same thing."""
        things = [(choice.parameter, choice.thing) for choice in [*self.settings, *(self.chosen or [])]]
        return repr([self.link, self.card, self.defaults, things, self.zoom])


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
