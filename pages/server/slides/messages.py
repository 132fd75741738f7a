"""What assets/slides.js posts. Each request's query is that of the view on screen."""

from typing import Annotated, Literal

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field

from analysis.study.decision_store.kinds import Name, Text
from pages.server.slides.pins import MOST_SLIDES, Pin, Zoom


class _Message(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Asking(_Message):
    path: str = "/"  # of the page on screen
    tab: str = ""  # a job runs for as long as some tab wants it
    kept: list[Pin] | None = Field(None, max_length=MOST_SLIDES)  # the slides in the browser, if it has any


class Showing(Asking):
    text_size: int = Field(14, ge=8, le=60)  # of figures, in pixels
    has: str = ""  # the digest of the slides that the tab has; the same are not sent again


class Saving(Asking):
    version: str  # of the slides from which the pictures were drawn
    pictures: list[Base64Bytes | None] = Field(max_length=MOST_SLIDES)


class Add(_Message):
    kind: Literal["pin"]
    card: Name
    zoom: Zoom = {}


class AddFirstDeck(_Message):
    kind: Literal["first"]


class Move(_Message):
    kind: Literal["move"]
    name: Name
    step: Literal[-1, 1]


class Write(_Message):
    kind: Literal["write"]
    name: Name
    field: Literal["title", "notes"]
    text: Text


class Remove(_Message):
    kind: Literal["remove"]
    name: Name


class Accept(_Message):
    kind: Literal["accept"]
    name: Name


class Typing(Asking):
    change: Write
    run: Name  # the same for all that is typed before the field is left


class Changing(Asking):
    change: Annotated[Add | AddFirstDeck | Move | Write | Remove | Accept, Field(discriminator="kind")]
