from dataclasses import replace

from plotly.io.json import to_json_plotly

from analysis.editing.validate import decide
from analysis.study.decision_store.kinds import SubjectExclusion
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


def test_decisions_are_listed_as_text_with_the_flow_of_subjects(small_study, engine, monkeypatch):
    decide(small_study, [SubjectExclusion(subject="s0", reason="<b>asleep</b>")])
    page = replace(page_at("/"), cards=[])
    monkeypatch.setattr(report, "PAGES", [page])
    workspace = Workspace(lambda: {"study": small_study}, engine)

    printed = report.Report(workspace, Address(page, ())).html()
    assert "<li>s0 excluded (&lt;b&gt;asleep&lt;/b&gt;)</li>" in printed
    assert "".join(f'<td class="number">{n}</td>' for n in (10, 0, 1, 0, 0, 9)) in printed
    assert "asleep" not in report.Report(workspace, Address(page, (("codes", "1"),))).html()


def test_findings_come_first_and_lists_of_subjects_and_files_last(small_study, engine, monkeypatch):
    monkeypatch.setattr(report, "PAGES", [page_at("/"), page_at("/rhythms")])
    workspace = Workspace(lambda: {"study": small_study}, engine)
    printed = report.Report(workspace, Address(page_at("/"), (("exclude", "s0"),))).html()
    parts = ['id="rhythms"', 'id="cohort"', 'id="methods"', "<h3>Left out, and why</h3>", "<h3>Subjects</h3>"]
    assert sorted(parts, key=printed.index) == parts
