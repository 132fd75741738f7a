"""The routes that assets/paper.js asks for the Word file. They take the messages of the slides."""

from flask import Blueprint, Flask, Response, jsonify

from pages.server.paper.contents import Paper
from pages.server.slides.drawing import Drawings
from pages.server.slides.messages import Asking
from pages.server.slides.routes import asked_deck, deck_file
from pages.server.workspace import Workspace
from pages.server.writes import from_own_page, read_body


def add_paper(server: Flask, workspace: Workspace, drawings: Drawings) -> None:
    routes = Blueprint("paper", __name__, url_prefix="/slides")
    routes.before_request(from_own_page)

    @routes.post("/word-progress")
    def prepare() -> Response:
        asked = read_body(Asking)
        deck = asked_deck(workspace, drawings, asked)
        return jsonify(left=Paper(deck, deck.pins).steps_left((asked.tab, "paper")))

    @routes.post("/word")
    def save() -> Response:
        deck = asked_deck(workspace, drawings, read_body(Asking))
        return deck_file(deck, Paper(deck, deck.pins).docx(), "eeg-paper.docx")

    server.register_blueprint(routes)
