"""Routes that give files: a card's table, and the report."""

import io

from flask import Flask, Response, abort, jsonify, request, send_file

from analysis.cohort.export import to_csv, to_excel
from analysis.cohort.run import finish
from analysis.errors import InputError
from pages.address import Address
from pages.server.report import Report
from pages.server.workspace import Workspace
from pages.site import page_at
from pages.widgets.card import who
from pages.widgets.shell import cards_of


def _attachment(data: bytes, name: str) -> Response:
    return send_file(io.BytesIO(data), as_attachment=True, download_name=name)


def _address(page: str) -> Address:
    return Address.parse(page_at(page) or abort(404), request.query_string.decode(errors="replace"))


def add_downloads(server: Flask, workspace: Workspace) -> None:
    @server.get("/download/<page>/<key>/<name>")
    def download(page: str, key: str, name: str) -> Response:
        view = workspace.view(_address(page))
        card = next((card for card in cards_of(view.address.page) if card.key == key), None) or abort(404)

        def make() -> Response:
            shown = card.show(view.analysis, view.options) or abort(404)
            if name in shown.files:
                return _attachment(shown.files[name](), name)
            table = shown.table if shown.data is None else shown.data
            stem = "simulated-" * view.analysis.study.simulated + f"{page}-{key}"
            if table is None or name not in ("table.csv", "table.xlsx"):
                abort(404)
            if name == "table.csv":
                return _attachment(to_csv(table, "utf-8-sig"), f"{stem}.csv")  # Excel needs the mark to read UTF-8
            about = f"{shown.title or card.title}. {view.analysis.study.title}. {who(view.analysis, shown)}"
            return _attachment(to_excel(table, about), f"{stem}.xlsx")

        return finish(workspace.engine, [make])[0]

    @server.route("/report/<page>/progress/<tab>", methods=["POST", "DELETE"])
    def prepare(page: str, tab: str) -> Response:
        if request.method == "DELETE":
            workspace.engine.cancel((tab, "report"))
            return jsonify(left=0)
        return jsonify(left=Report(workspace, _address(page)).steps_left((tab, "report")))

    @server.get("/report/<page>")
    def report(page: str) -> Response:
        return _attachment(Report(workspace, _address(page)).html().encode(errors="replace"), "eeg-report.html")

    @server.errorhandler(InputError)
    def refuse(error: InputError) -> Response:
        return Response(str(error), 422, mimetype="text/plain")
