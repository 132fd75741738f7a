"""The routes that change anything. Each takes only a POST from one of this server's own pages."""

import os
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlencode

from flask import Blueprint, Flask, Response, abort, jsonify, request
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from analysis.editing.spreadsheet import Choices, Matched, Spreadsheet, from_folder, match_spreadsheet
from analysis.editing.validate import decide
from analysis.errors import InputError
from analysis.selection.pseudonyms import SHOW_THE_NAMES
from analysis.study.decision_store.history import undo
from analysis.study.decision_store.kinds import AnyDecision
from analysis.study.limits import MAX_TABLE_BYTES
from analysis.study.listing.folder import open_study
from pages.address import Address
from pages.server.opening import browse, remember
from pages.server.workspace import Workspace
from pages.site import HOME


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Decide(_Body):
    decisions: list[AnyDecision] = Field(min_length=1)


class _Undo(_Body):
    change: str


class _Spreadsheet(_Body):
    name: str = ""
    file: str = ""  # in the study's folder, in place of one that is sent
    choices: Choices = Choices()


class _Folder(_Body):
    path: str = Field("", max_length=4096)


B = TypeVar("B", bound=BaseModel)


def _refusal(text: str, status: int) -> Response:
    return Response(text, status, mimetype="text/plain")


def from_own_page(most_bytes: int = MAX_TABLE_BYTES) -> Response | None:
    """Browsers name the sender of every POST, and no form can send these two types."""
    host = request.headers.get("Host", "")
    same_origin = request.headers.get("Origin") in (f"http://{host}", f"https://{host}")
    if not same_origin or request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin":
        return _refusal("Only this server's own pages can make changes.", 403)
    if request.mimetype not in ("application/json", "application/octet-stream"):
        return _refusal("Send JSON, or a file's bytes.", 415)
    if (request.content_length or 0) > most_bytes:
        return _refusal(f"This is larger than the limit of {most_bytes // 10**6} MB. Remove what you do not need.", 413)
    request.max_content_length = most_bytes
    return None


def read_body(model: type[B]) -> B:
    return _validated(model, request.get_data())


def _validated(model: type[B], text: bytes) -> B:
    try:
        return model.model_validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        if first["type"] == "value_error":  # a decision's own rule, which is in the user's words
            raise InputError(f"{first['msg'].removeprefix('Value error, ').capitalize()}.") from None
        place = first["loc"][-1] if first["loc"] else "The request"
        raise InputError(f"{place}: {first['msg']}.") from None


def _address() -> Address:
    return Address.parse(HOME, request.query_string.decode(errors="replace"))


def add_writes(server: Flask, workspace: Workspace) -> None:
    routes = Blueprint("writes", __name__)
    routes.before_request(from_own_page)

    def edited_study() -> Path:
        """Unlike a view, a change never falls back on the first study."""
        if not workspace.access.edits:
            abort(_refusal("This server is read-only.", 403))
        if (root := workspace.studies().get(_address().get("study"))) is None:
            raise InputError("This study is no longer here. Open it again.")
        return root

    def asked_folder() -> str:
        if not workspace.access.opens:
            abort(_refusal("This server opens no other folders.", 403))
        return read_body(_Folder).path

    @routes.post("/decisions")
    def save() -> Response:
        root, decisions = edited_study(), workspace.held.claimed(read_body(_Decide).decisions)
        change = decide(root, decisions, codes=workspace.look(_address()).codes)
        workspace.look_again()
        return jsonify(change=change.id)

    @routes.post("/decisions/undo")
    def take_back() -> Response:
        change = undo(edited_study(), read_body(_Undo).change)
        workspace.look_again()
        return jsonify(change=change.id)

    def matched_spreadsheet() -> Matched:
        """The body is a line of JSON and then the file; or, with `name` in the URL, only the file."""
        root = edited_study()
        if workspace.look(_address()).codes:
            raise InputError(f"A spreadsheet's rows are matched by name. {SHOW_THE_NAMES} to add one.")
        study = open_study(root)
        line, _, data = request.get_data().partition(b"\n")
        if "name" in request.args or not line.startswith(b"{"):
            whole = Spreadsheet(_address().get("name"), request.get_data())
            return match_spreadsheet(study, whole, Choices(near=False))
        asked = _validated(_Spreadsheet, line)
        sheet = from_folder(study, asked.file) if asked.file else Spreadsheet(asked.name, data)
        return match_spreadsheet(study, sheet, asked.choices)

    @routes.post("/decisions/spreadsheet")
    def spreadsheet() -> Response:
        matched = matched_spreadsheet()
        is_for_a_program = "name" in request.args  # which posts these to /decisions
        decisions = [matched.decision.model_dump()] if matched.decision and is_for_a_program else []
        return jsonify(matched.offer.model_dump() | {"decisions": decisions})

    @routes.post("/decisions/spreadsheet/accept")
    def accept_spreadsheet() -> Response:
        matched = matched_spreadsheet()
        if matched.decision is None:
            raise InputError(matched.offer.refusal)
        change = decide(edited_study(), [matched.decision])
        workspace.look_again()
        return jsonify(change=change.id)

    @routes.post("/folders")
    def folders() -> Response:
        return jsonify(browse(workspace.access, asked_folder()))

    @routes.post("/folders/open")
    def open_folder() -> Response:
        folder = remember(workspace.access, asked_folder())
        workspace.look_again()
        name = next(name for name, root in workspace.studies().items() if os.path.realpath(root) == str(folder))
        return jsonify(study=name, href=f"/?{urlencode({'study': name})}")

    server.register_blueprint(routes)
