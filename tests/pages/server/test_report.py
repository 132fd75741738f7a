from dataclasses import replace

from plotly.io.json import to_json_plotly

from pages.address import Address
from pages.page import Card, Finding, Shown
from pages.server import report
from pages.server.workspace import Workspace
from pages.site import page_at
from pages.widgets.card import ready


def test_prose_about_an_event_named_click_stays_whole_and_hints_stay_on_screen(small_study, engine, monkeypatch):
    finding = "Click differs from Tone (p = 0.012)."
    caption = "The response to Click is larger (p = 0.012)."
    shown = Shown(caption=caption, hint="Drag to zoom in.", who="")
    card = Card(key="c", title="C", help="Click trials are blue.", hint="Press a curve.", show=lambda *_: shown)
    page = replace(page_at("/"), finding=lambda *_: Finding(finding), cards=[card])
    monkeypatch.setattr(report, "PAGES", [page])
    workspace, address = Workspace(lambda: {"study": small_study}, engine), Address(page, ())

    printed = report.Report(workspace, address).html()
    on_screen = to_json_plotly(ready(workspace.view(address), card, shown, 14))

    for prose in (finding, caption, card.help):
        assert prose in printed
    for hint in (shown.hint, card.hint):
        assert hint in on_screen
        assert hint not in printed
