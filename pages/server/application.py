"""The Dash app: its one callback, its downloads and its guard."""

import mimetypes
from pathlib import Path
from typing import Any
from urllib.parse import quote

from dash import ALL, ClientsideFunction, Dash, Input, Output, State

from pages import glossary
from pages.server.downloads import add_downloads
from pages.server.guard import guard
from pages.server.messages import Request
from pages.server.paper.routes import add_paper
from pages.server.preparing import Preparation
from pages.server.reply import answer
from pages.server.slides.drawing import Drawings
from pages.server.slides.routes import add_slides
from pages.server.workspace import Workspace
from pages.server.writes import add_writes
from pages.widgets import shell

_ASSETS = Path(__file__).parents[2] / "assets"
# Python takes these from Windows's registry, which may call a script plain text. Under `nosniff` it would not run.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def create_app(workspace: Workspace, host_names: set[str], token: str | None = None, prepare: bool = False) -> Dash:
    for extension, kind in _TYPES.items():
        mimetypes.add_type(kind, extension)
    app = Dash(
        __name__,
        assets_folder=str(_ASSETS),
        title=shell.NAME,
        update_title=None,
        suppress_callback_exceptions=True,
        enable_mcp=False,
        shared_storage=None,
        add_log_handler=False,
    )
    index = app.index_string.replace("<html>", '<html lang="en">')
    index = index.replace("footer>", "div>")  # Dash's holds only scripts, and a screen reader would announce it
    index = index.replace("</head>", f"{glossary.for_the_browser()}</head>")
    logo = quote((_ASSETS / "icons" / "logo.svg").read_text())  # by a URL, it would be fetched again at every click
    app.index_string = index.replace("{%favicon%}", f'<link rel="icon" href="data:image/svg+xml,{logo}">')
    app.layout = shell.layout()
    drawings = Drawings()
    preparation = Preparation(workspace, drawings) if prepare else None

    @app.callback(Output("reply", "data"), Input("request", "data"), prevent_initial_call=True)
    def reply(request: dict[str, Any]) -> dict[str, Any]:
        return answer(workspace, Request(**request), preparation).model_dump()

    def in_browser(function: str, *dependencies: Input | State) -> None:
        app.clientside_callback(ClientsideFunction("eeg", function), *dependencies)

    in_browser("show", Input("reply", "data"))
    for kind, prop in (("parameter", "value"), ("switch", "checked")):
        controls = {kind: ALL, "place": ALL}
        in_browser("changed", Input(controls, prop), State(controls, "data-bound"))
    in_browser("drawers", Input("filters-drawer", "opened"), Input("settings-drawer", "opened"))
    in_browser("clicked", Input({"graph": ALL}, "clickData"))
    in_browser("zoomed", Input({"graph": ALL}, "relayoutData"))

    add_downloads(app.server, workspace)
    add_writes(app.server, workspace)
    add_slides(app.server, workspace, drawings)
    add_paper(app.server, workspace, drawings)
    guard(app.server, host_names, token, app.csp_hashes())
    return app
