"""Routes that give files: a card's table, its figure for a journal, the report, and the sheet to print."""

import io
import zipfile
from typing import Literal

import pandas as pd
from flask import Flask, Response, abort, jsonify, request, send_file

from analysis.analyses.base import Analysis
from analysis.errors import InputError
from analysis.export import to_csv, to_excel
from analysis.running.run import finish
from analysis.wording import count
from pages.address import Address
from pages.figures.journal.page import MILLIMETRES
from pages.figures.journal.picture import fewest_columns, picture
from pages.page import Card, Shown
from pages.server.report import Report, policy_of
from pages.server.sheet import SCRIPT_THAT_PRINTS, Sheet
from pages.server.workspace import Workspace
from pages.site import page_at
from pages.view import View
from pages.widgets.card import who
from pages.widgets.confounds import causes, confounds_of
from pages.widgets.legend import legend
from pages.widgets.shell import card_named

_FOR_A_JOURNAL: dict[str, tuple[int, Literal["png", "svg"]]] = {
    "journal-1-svg.zip": (1, "svg"),
    "journal-1-png.zip": (1, "png"),
    "journal-2-svg.zip": (2, "svg"),
    "journal-2-png.zip": (2, "png"),
}


def _attachment(data: bytes, name: str) -> Response:
    return send_file(io.BytesIO(data), as_attachment=True, download_name=name)


def _address(page_name: str) -> Address:
    page = page_at(page_name)
    if page is None:
        abort(404)
    return Address.parse(page, request.query_string.decode(errors="replace"))


def _with_groups(table: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    """A table that lists subjects, or their files, says which group each is in."""
    column = next((name for name in ("subject", "file") if name in table), None)
    if column is None or "group" in table:
        return table
    group_of = analysis.cohort.group_of
    if column == "file":
        group_of = {recording.file: group_of[recording.subject] for recording in analysis.study.recordings}
    table = table.copy()
    table.insert(list(table).index(column) + 1, "group", table[column].map(group_of))
    return table


def _for_a_journal(view: View, card: Card, shown: Shown, name: str, stem: str) -> Response:
    """The picture and its legend in one archive, since a browser blocks a second download."""
    if not shown.figure:
        abort(404)
    columns, kind = _FOR_A_JOURNAL[name]
    if columns < fewest_columns(shown.figure):
        raise InputError(
            "This figure is too small to read at the width of one column. Save it at the width of two columns."
        )
    text = legend(view.analysis, card, shown)  # first, since it may have to wait for the checks
    sized = f"{stem}-{MILLIMETRES[columns]}mm"
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{sized}.{kind}", picture(shown.figure, shown.height or card.height, columns, kind))
        archive.writestr(f"{stem}-legend.txt", f"{text}\n".encode("utf-8-sig"))  # Word needs the mark to read UTF-8
    return _attachment(file.getvalue(), f"{sized}-{kind}.zip")


def _card_file(view: View, card: Card, name: str, stem: str) -> Response:
    """One of a card's own files, or its figure or table, which are saved under `stem`."""
    shown = card.show(view.analysis, view.options)
    if shown is None:
        abort(404)
    if name in shown.files:
        return _attachment(shown.files[name](), name)
    if view.analysis.study.simulated:
        stem = f"simulated-{stem}"
    if name in _FOR_A_JOURNAL:
        return _for_a_journal(view, card, shown, name, stem)
    table = shown.table if shown.data is None else shown.data
    if table is None or name not in ("table.csv", "table.xlsx"):
        abort(404)
    table = _with_groups(table, view.analysis)
    if confounds := confounds_of(view.analysis, shown):  # a CSV has no other place for it
        table = table.assign(confounded_by=causes(confounds))
    if name == "table.csv":
        return _attachment(to_csv(table, "utf-8-sig"), f"{stem}.csv")  # Excel needs the mark to read UTF-8
    about = f"{shown.title or card.title}. {view.analysis.study.title}. {who(view.analysis, shown, confounded=False)}"
    return _attachment(to_excel(table, about), f"{stem}.xlsx")


def add_downloads(server: Flask, workspace: Workspace) -> None:
    def document(page: str) -> Report | Sheet:
        address = _address(page)
        return Sheet(workspace, address) if address.page.sheet else Report(workspace, address)

    @server.get("/download/<page>/<key>/<name>")
    def download(page: str, key: str, name: str) -> Response:
        view = workspace.view(_address(page))
        if (card := card_named(view.address.page, view.analysis, key)) is None:
            abort(404)
        return finish(workspace.engine, [lambda: _card_file(view, card, name, f"{page}-{key}")])[0]

    @server.route("/report/<page>/progress/<tab>", methods=["POST", "DELETE"])
    def prepare(page: str, tab: str) -> Response:
        if request.method == "DELETE":
            workspace.engine.cancel((tab, "report"))
            return jsonify(left=0)
        return jsonify(left=document(page).steps_left((tab, "report")))

    @server.get("/report/<page>")
    def report(page: str) -> Response:
        return _attachment(document(page).html().encode(errors="replace"), "eeg-report.html")

    @server.get("/print/<page>")
    def print_sheet(page: str) -> Response:
        if not (address := _address(page)).page.sheet:
            abort(404)
        sheet = Sheet(workspace, address)
        if left := sheet.steps_left("print"):
            text = f"Preparing the sheet: {count(left, 'step')} left. It will appear here."
            return Response(text, headers={"Refresh": "1"}, mimetype="text/plain")
        policy = {"Content-Security-Policy": f"{policy_of(SCRIPT_THAT_PRINTS)}; frame-ancestors 'none'"}
        return Response(sheet.html(SCRIPT_THAT_PRINTS).encode(errors="replace"), headers=policy, mimetype="text/html")

    @server.errorhandler(InputError)
    def refuse(error: InputError) -> Response:
        return Response(str(error), 422, mimetype="text/plain")
