"""The routes that assets/paper.js asks for the Word file. They take the messages of the slides."""

import io

from flask import Blueprint, Flask, Response, jsonify, request, send_file

from pages.address import Address
from pages.server.paper.contents import Paper
from pages.server.slides.deck import Deck
from pages.server.slides.drawing import Drawings
from pages.server.slides.messages import Asking
from pages.server.workspace import Workspace
from pages.server.writes import from_own_page, read_body
from pages.site import HOME, page_at


def add_paper(server: Flask, workspace: Workspace, drawings: Drawings) -> None:
    routes = Blueprint("paper", __name__, url_prefix="/slides")
    routes.before_request(from_own_page)

    def paper_of(asked: Asking) -> Paper:
        address = Address.parse(page_at(asked.path) or HOME, request.query_string.decode(errors="replace"))
        deck = Deck(workspace, drawings, address, asked.kept)
        return Paper(deck, deck.pins)

    @routes.post("/word-progress")
    def prepare() -> Response:
        asked = read_body(Asking)
        return jsonify(left=paper_of(asked).steps_left((asked.tab, "paper")))

    @routes.post("/word")
    def save() -> Response:
        paper = paper_of(read_body(Asking))
        name = "simulated-eeg-paper.docx" if paper.study.simulated else "eeg-paper.docx"
        return send_file(io.BytesIO(paper.docx()), as_attachment=True, download_name=name)

    server.register_blueprint(routes)
