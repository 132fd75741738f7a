"""A study's slides as one request sees them, and the changes that can be made to them."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from urllib.parse import parse_qs, urlsplit

from analysis.errors import InputError
from analysis.lazy import cached_property
from analysis.study.model import Study
from pages.address import Address, Look
from pages.page import Page
from pages.server.report import Refusal, or_refusal
from pages.server.slides.defaults import defaults_to_keep
from pages.server.slides.drawing import WORDING, Drawings, Drawn, Paragraph, apart_from_slides
from pages.server.slides.layout import Layout
from pages.server.slides.names import Names, without_tags
from pages.server.slides.pins import MOST_SLIDES, Pin, Zoom, stored_pins
from pages.server.slides.restoring import Restoring
from pages.server.slides.zoom import own_zoom
from pages.server.workspace import Workspace
from pages.site import HOME, PAGES, SLIDES_PAGE, page_at
from pages.view import View
from pages.widgets.shell import sections

CHANGED = "The data of this slide have changed since it was pinned. It shows the current result."
FROM_EARLIER = "This slide was pinned with an earlier version. Check that your title and notes fit the current result."
MAY_BE_ANOTHER = (
    "This slide was pinned with an earlier version, which did not store what the page had chosen. It may now show a "
    "different subject, recording or measure. Check that your title and notes still fit."
)
FIRST_NUMBER = 2  # in PowerPoint, where the cover is slide 1


@dataclass(frozen=True)
class Ready:
    """A slide as it is shown and saved."""

    drawn: Drawn
    title: str
    notes: str
    changed: str  # what to say if it is not as it was pinned; else ""

    @property
    def eyebrow(self) -> str:
        """The card's own title says what is drawn, so it stays under any other."""
        return self.drawn.source if self.title == self.drawn.title else f"{self.drawn.title} · {self.drawn.source}"

    @property
    def eyebrows(self) -> list[str]:
        """For each of the slides that it takes."""
        n = len(self.layout.tables)
        return [f"{self.eyebrow} · part {part} of {n}" for part in range(1, n + 1)] if n > 1 else [self.eyebrow]

    @property
    def warnings(self) -> list[str]:
        return [self.changed, *self.drawn.warnings] if self.changed else list(self.drawn.warnings)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.title, self.drawn, self.warnings)


def _leaves_a_choice(pin: Pin, drawn: Drawn) -> bool:
    """Whether its card picks anything that its link does not name. Unless a comparison is named, it is that of all."""
    named = {"comparison", *parse_qs(urlsplit(pin.link).query)}
    return any(parameter not in named for parameter, _ in drawn.chosen)


def _what_changed(pin: Pin, drawn: Drawn) -> str:
    """What a slide says if its digest differs.

    An earlier release's digest differs for new captions alone. Its slide is drawn anew, so only what the user typed
    can be out of date.
    """
    is_earlier = not pin.digest.startswith(WORDING)
    if is_earlier and not (pin.title or pin.notes):
        return ""
    if pin.chosen is None and _leaves_a_choice(pin, drawn):
        return MAY_BE_ANOTHER
    return FROM_EARLIER if is_earlier else CHANGED


def numbers_of(slides: Sequence[Ready]) -> list[range]:
    """The numbers that PowerPoint gives each. A table may take several."""
    numbers, start = [], FIRST_NUMBER
    for slide in slides:
        numbers.append(range(start, start + len(slide.eyebrows)))
        start = numbers[-1].stop
    return numbers


def methods_of(slides: Sequence[Ready]) -> list[Paragraph]:
    """Each paragraph once, with the numbers of the slides that it describes. They are in a paper's order."""
    numbers: dict[Paragraph, list[str]] = {}
    for own, slide in zip(numbers_of(slides), slides, strict=True):
        for paragraph in slide.drawn.methods:
            numbers.setdefault(paragraph, []).extend(map(str, own))
    paragraphs = []
    for paragraph in sorted(numbers, key=lambda paragraph: paragraph.place):
        which = "slides" if len(numbers[paragraph]) > 1 else "slide"
        paragraphs.append(replace(paragraph, heading=f"{paragraph.heading} ({which} {', '.join(numbers[paragraph])})"))
    return paragraphs


def references_of(slides: Sequence[Ready]) -> list[str]:
    return sorted({reference for slide in slides for reference in slide.drawn.references})


class Deck:
    """Whatever draws a card raises Pending until it can. A change returns the new slides, and saves nothing."""

    def __init__(self, workspace: Workspace, drawings: Drawings, address: Address, kept: Sequence[Pin] | None) -> None:
        """`address` is the view on screen. `kept` are the browser's slides, which count on a read-only server."""
        self.workspace = workspace
        self.drawings = drawings
        self.address = address
        self.codes = workspace.look(address).codes
        self.study_name = address.get("study")
        if self.study_name not in workspace.studies():
            raise InputError("This study is no longer here. Open it again.")
        self.study = workspace.with_names().view(Address(SLIDES_PAGE, (("study", self.study_name),))).analysis.study
        self.names = Names(self.study, workspace.pseudonym_study(self.study_name))
        self._restoring = Restoring(workspace, self.study_name, self.study)
        if self.codes and self.study.title != self.names.coded.title:  # it heads the files
            self.study = replace(self.study, title=self.names.coded.title)
        self._state = (apart_from_slides(self.study), workspace.engine.retries)
        self.pins, self.unreadable = stored_pins(self.study)
        if kept is not None and not workspace.access.edits:
            self.pins = list(kept)

    # Showing

    @property
    def shown_study(self) -> Study:
        """The study as a file may describe it."""
        return self.names.coded if self.codes else self.study

    def _drawn(self, pin: Pin, codes: bool) -> Drawn:
        key = (self._state, pin.shows, pin.chosen is None, pin.headline, codes)
        return self.drawings.get(key) or self.drawings.keep(key, self._restoring.drawn(pin, codes))

    def view_of(self, pin: Pin) -> View | None:
        """The view that a slide shows, under the deck's codes; None if that is gone. It draws the slide first."""
        drawn = self._drawn(pin, self.codes)
        url = urlsplit(drawn.href)
        page = page_at(url.path)
        return None if drawn.is_gone or page is None else self.workspace.view(Address.parse(page, url.query))

    def typed(self, text: str) -> str:
        """A title or a note as it may be shown for editing."""
        return self.names.hidden_in(text) if self.codes else text

    def to_read(self, text: str) -> str:
        """The same on a slide or in a file."""
        return without_tags(self.typed(text)) if self.codes else text

    def ready(self, pin: Pin) -> Ready:
        drawn = self._drawn(pin, self.codes)
        changed, as_pinned = "", pin.digest.removeprefix(WORDING)
        if drawn.digest and self._drawn(pin, pin.coded).digest.removeprefix(WORDING) != as_pinned:
            changed = _what_changed(pin, drawn)
        title = self.to_read(pin.title) or drawn.headline or drawn.title
        return Ready(drawn, title, self.to_read(pin.notes), changed)

    def has_result(self, page: Page) -> bool:
        view = self.workspace.view(self.address.on(page))
        answer = partial(or_refusal, partial(page.answer, view.analysis, view.options))
        found = view.remembered(("report", view.options, "finding"), answer)
        return not isinstance(found, Refusal) and found.has_result

    # Changing

    def _as_of_now(self, pin: Pin) -> Pin:
        drawn = self._drawn(pin, self.codes)
        if not drawn.digest or (view := self.view_of(pin)) is None:
            return pin
        now = {"digest": drawn.digest, "coded": self.codes}
        return pin.model_copy(update=now | self._restoring.choices_to_store(view, drawn))

    def new_pin(self, page: Page, card: str, headline: bool = False, zoom: Zoom | None = None) -> Pin:
        """A card of the view on screen. Its digest is empty if the card has no result."""
        address = self.address if page is self.address.page else self.address.on(page)
        view = self.workspace.view(address)
        understood = view.address
        if page.personal:  # or it would be whoever comes first
            understood = understood.but(subject=view.analysis.resolved()["subject"])
        if page.layouts:  # the study's shape may come to suggest another
            understood = understood.but(question=view.analysis.asks)
        link = self.workspace.switch_codes(understood, True).but(study=None, **dict.fromkeys(Look.model_fields))
        link = link.renamed(self.names.lasting_codes, PAGES)
        unrelated = {other.name for other in PAGES} - set(page.draws_on)
        link = link.but(**{name: None for name, _ in link.parameters if name.rpartition(".")[0] in unrelated})
        defaults = defaults_to_keep(self.study)
        pin = Pin(name=secrets.token_hex(6), link=str(link), card=card, defaults=defaults, chosen=[], headline=headline)
        figure = self._drawn(pin, self.codes).figure
        return self._as_of_now(pin).model_copy(update={"zoom": own_zoom(figure, zoom or {})})

    def opening_pins(self, page: Page) -> list[Pin]:
        """A page's part of a first deck: the cards that it names, or else one figure under its finding.

        That is the first of its opening section that shows a test, or else the first of all.
        """
        if not self.has_result(page):
            return []
        if page.slides:
            return [pin for pin in map(partial(self.new_pin, page), page.slides) if pin.digest]
        figures = []
        for card in sections(page, self.workspace.view(self.address.on(page)).analysis)[0].cards:
            pin = self.new_pin(page, card.key, headline=True)
            drawn = self._drawn(pin, self.codes)
            if drawn.figure and drawn.tested:
                return [pin]
            if drawn.figure:
                figures.append(pin)
        return figures[:1]

    def added(self, new: Sequence[Pin]) -> list[Pin]:
        """A card that is a slide already is not added again."""
        pins = list(self.pins)
        for pin in new:
            as_released = pin.model_copy(update={"settings": [], "chosen": None})
            if not any(old.shows == (as_released if old.chosen is None else pin).shows for old in pins):
                position = max((old.position for old in pins), default=0) + 1
                pins.append(pin.model_copy(update={"position": position}))
        if len(pins) > MOST_SLIDES:
            raise InputError(f"A presentation can have up to {MOST_SLIDES} slides. Remove some under Slides.")
        return pins

    def _index(self, name: str) -> int:
        for index, pin in enumerate(self.pins):
            if pin.name == name:
                return index
        raise InputError("This slide was removed in the meantime.")

    def _with(self, changed: Pin) -> list[Pin]:
        return [changed if pin.name == changed.name else pin for pin in self.pins]

    def moved(self, name: str, step: int) -> list[Pin]:
        pins, index = list(self.pins), self._index(name)
        pins.insert(max(index + step, 0), pins.pop(index))
        return [pin.model_copy(update={"position": position}) for position, pin in enumerate(pins, 1)]

    def removed(self, name: str) -> list[Pin]:
        return [pin for pin in self.pins if pin.name != name]

    def written(self, name: str, field: str, text: str) -> list[Pin]:
        text = self.names.rewritten(self.pins[self._index(name)], field, text) if self.codes else text
        changed = self.pins[self._index(name)].model_dump() | {field: text.strip()}
        return self._with(Pin.model_validate(changed))

    def accepted(self, name: str) -> list[Pin]:
        """Today's result becomes the one that was pinned."""
        return self._with(self._as_of_now(self.pins[self._index(name)]))


def presented_pages() -> list[Page]:
    return [page for page in PAGES if page.presented]


def opening_pages() -> list[Page]:
    """Those of a first deck. The ones that name their slides sum up the study, and come first."""
    pages = [page for page in presented_pages() if not page.only_on_request]
    pages = [page for page in pages if page.slides or not (page is HOME or page.personal)]
    return sorted(pages, key=lambda page: not page.slides)
