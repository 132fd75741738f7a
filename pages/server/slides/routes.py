"""The routes under /slides. The browser stores a change as decisions, or keeps it itself.

Only what is typed is saved here, since a tab that closes has time for one request.
"""

import hashlib
import io
import json
import threading
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any, TypeVar

from flask import Blueprint, Flask, Response, jsonify, request, send_file

from analysis.editing.validate import decide
from analysis.errors import InputError
from analysis.running.run import advance, finish
from pages.address import Address
from pages.server.report import decided, printed
from pages.server.slides import messages
from pages.server.slides.deck import Deck, Ready, methods_of, numbers_of, opening_pages, presented_pages, references_of
from pages.server.slides.drawing import Drawings
from pages.server.slides.pins import Pin, decisions_between, stored_pins
from pages.server.workspace import Workspace
from pages.server.writes import from_own_page, read_body
from pages.site import HOME, page_at

MAX_PICTURES_BYTES = 100_000_000  # of one deck, as they are posted
T = TypeVar("T")


def _tried(deck: Deck, owner: object, steps: Sequence[Callable[[], T]]) -> tuple[dict[int, T], int]:
    """What the steps give now, by index, and how many tasks the others wait for. Those are queued."""
    results: dict[int, T] = {}
    engine = deck.workspace.engine
    tasks = advance(engine, owner, steps, results)
    if len(results) == len(steps):
        return results, 0
    progress = engine.progress(tasks)
    return results, max(progress.total - progress.done, 1)


def _ready_steps(deck: Deck) -> list[Callable[[], Ready]]:
    return [partial(deck.ready, pin) for pin in deck.pins]


def _digest(item: Any) -> str:
    return hashlib.sha1(json.dumps(item).encode()).hexdigest()


def _version(slides: Sequence[Ready]) -> str:
    return _digest([(slide.drawn.href, slide.drawn.title, slide.drawn.digest, slide.drawn.caption) for slide in slides])


def _study_version(deck: Deck) -> str:
    """Of the study's own slides, so that a browser with a copy can tell when they have changed."""
    pins, _ = stored_pins(deck.study)
    return _digest([pin.model_dump(mode="json", exclude_defaults=True) for pin in pins])


def _on_screen(slide: Ready, theme: str, text_size: int) -> dict[str, Any]:
    drawn = slide.drawn
    return {
        "title": slide.title,
        "usual_title": drawn.headline or drawn.title,
        "eyebrow": slide.eyebrow,
        "href": drawn.href,
        "figure": drawn.figure_json(theme, text_size),
        "picture_size": slide.layout.picture_size,
        "table": asdict(drawn.table) if drawn.table else None,
        "parts": [
            {"eyebrow": eyebrow, "table": asdict(part.text)}
            for eyebrow, part in zip(slide.eyebrows, slide.layout.tables, strict=False)
        ],
        "caption": drawn.caption,
        "warnings": slide.warnings,
        "who": drawn.who,
        "changed": bool(slide.changed),
    }


def _after(deck: Deck, asked: messages.Changing) -> tuple[list[Pin], int]:
    """The slides after a change, and how many tasks it still waits for."""
    steps: list[Callable[[], list[Pin]]]
    match asked.change:
        case messages.Move(name=name, step=step):
            return deck.moved(name, step), 0
        case messages.Write(name=name, field=field, text=text):
            return deck.written(name, field, text), 0
        case messages.Remove(name=name):
            return deck.removed(name), 0
        case messages.Accept(name=name):
            return finish(deck.workspace.engine, [partial(deck.accepted, name)])[0], 0
        case messages.Add(card=card, zoom=zoom):
            steps = [lambda: [deck.new_pin(deck.address.page, card, zoom=zoom)]]
        case messages.AddFirstDeck():
            steps = [partial(deck.opening_pins, page) for page in opening_pages()]
    results, left = _tried(deck, (asked.tab, "new slides"), steps)
    if left:
        return deck.pins, left
    new = [pin for index in sorted(results) for pin in results[index] if pin.digest]
    if not new:
        raise InputError("There is no result to pin for this selection.")
    return deck.added(new), 0


def _finished(deck: Deck) -> list[Ready]:
    if not deck.pins:
        raise InputError("There are no slides yet. Pin a card first.")
    return finish(deck.workspace.engine, _ready_steps(deck))


def asked_deck(workspace: Workspace, drawings: Drawings, asked: messages.Asking) -> Deck:
    address = Address.parse(page_at(asked.path) or HOME, request.query_string.decode(errors="replace"))
    return Deck(workspace, drawings, address, asked.kept)


def deck_file(deck: Deck, data: bytes, name: str) -> Response:
    name = f"simulated-{name}" if deck.study.simulated else name
    return send_file(io.BytesIO(data), as_attachment=True, download_name=name)


def add_slides(server: Flask, workspace: Workspace, drawings: Drawings) -> None:
    deck_of = partial(asked_deck, workspace, drawings)
    routes = Blueprint("slides", __name__, url_prefix="/slides")
    typing = threading.Lock()  # the last letters, sent as a tab closes, must not overtake those before them

    @routes.before_request
    def check() -> Response | None:
        return from_own_page(MAX_PICTURES_BYTES) if request.endpoint == "slides.save_powerpoint" else from_own_page()

    @routes.post("/count")
    def count() -> Response:
        deck = deck_of(read_body(messages.Asking))
        return jsonify(count=len(deck.pins), study_version=_study_version(deck))

    @routes.post("/show")
    def show() -> Response:
        asked = read_body(messages.Showing)
        deck = deck_of(asked)
        theme = workspace.look(deck.address).theme
        ready, left = _tried(deck, (asked.tab, "slides"), _ready_steps(deck))
        slides = [
            {
                "name": pin.name,
                "title": deck.typed(pin.title),
                "notes": deck.typed(pin.notes),
                "shown": _on_screen(ready[index], theme, asked.text_size) if index in ready else None,
            }
            for index, pin in enumerate(deck.pins)
        ]
        digest = _digest(slides)
        return jsonify(
            slides=None if digest == asked.has else slides,
            digest=digest,
            version=_version(list(ready.values())),
            left=left,
            unreadable=deck.unreadable,
            study_version=_study_version(deck),
        )

    @routes.post("/change")
    def change() -> Response:
        asked = read_body(messages.Changing)
        deck = deck_of(asked)
        pins, left = _after(deck, asked)
        decisions = decisions_between(deck.pins, pins)
        if workspace.keeps_codes:
            pins, decisions = list(map(deck.names.hidden_pin, pins)), list(map(workspace.held.ticket, decisions))
        return jsonify(
            left=left,
            pins=[pin.model_dump() for pin in pins],
            decisions=[decision.model_dump() for decision in decisions],
            study_version=_study_version(deck),
        )

    @routes.post("/type")
    def save_typed() -> Response:
        asked = read_body(messages.Typing)
        if not workspace.access.edits:
            return Response("This server is read-only.", 403, mimetype="text/plain")
        with typing:
            deck = deck_of(asked)
            pins = deck.written(asked.change.name, asked.change.field, asked.change.text)
            if changed := [pin.decision(asked.run) for pin in pins if pin not in deck.pins]:
                decide(deck.study.root, changed, codes=deck.codes)
                workspace.look_again()
        return jsonify()

    @routes.post("/pages")
    def pages_without_result() -> Response:
        """For Present without slides. Asking also has every page's finding computed ahead."""
        asked = read_body(messages.Asking)
        deck, presented = deck_of(asked), presented_pages()
        here = presented.index(deck.address.page) if deck.address.page in presented else 0
        pages = sorted(presented, key=lambda page: abs(presented.index(page) - here))  # the nearest are needed first
        served, left = _tried(deck, (asked.tab, "pages"), [partial(deck.has_result, page) for page in pages])
        return jsonify(left=left, skipped=[pages[index].path for index in served if not served[index]])

    @routes.post("/powerpoint")
    def save_powerpoint() -> Response:
        from pages.server.slides.powerpoint import powerpoint  # late, so that the server starts without python-pptx

        asked = read_body(messages.Saving)
        deck = deck_of(asked)
        slides = _finished(deck)
        if asked.version != _version(slides) or len(asked.pictures) != len(slides):
            raise InputError("The slides changed while their pictures were drawn. Press PowerPoint again.")
        return deck_file(deck, powerpoint(deck.study, slides, asked.pictures), "eeg-slides.pptx")

    @routes.post("/report")
    def save_report() -> Response:
        deck = deck_of(read_body(messages.Asking))
        slides = _finished(deck)
        study = deck.shown_study
        parts = {"slides": slides, "methods": methods_of(slides), "references": references_of(slides), "lists": []}
        parts["numbers"] = numbers_of(slides)
        text = printed("slides/report.html", study, decided=decided(study, workspace.engine), **parts)
        return deck_file(deck, text.encode(errors="replace"), "eeg-slides.html")

    server.register_blueprint(routes)
