"""The dashboard without a mouse, with a screen reader, and with its sections folded."""

import itertools
import json

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from pages.site import PAGES
from pages.widgets.shell import fold, sections


@pytest.fixture(scope="module")
def visited(visit, tmp_path_factory, write_noise):
    folder = tmp_path_factory.mktemp("everyone")
    for n in range(8):
        path = folder / "study" / ("patients" if n < 4 else "controls") / f"s{n}.edf"
        path.parent.mkdir(parents=True, exist_ok=True)
        write_noise(path, n, channels="F3 F4 C3 Cz C4 P3 P4 O1 O2", seconds=32)
    with visit(folder / "study", "--cache", folder / "cache") as tab:
        yield tab


def violations(page):
    page.evaluate("document.getAnimations().forEach(animation => animation.cancel())")  # a fading colour is fainter
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    found = page.evaluate("axe.run({ resultTypes: ['violations'] }).then(results => results.violations)")
    return [(rule["id"], node["html"][:160], node["failureSummary"]) for rule in found for node in rule["nodes"]]


def test_axe_finds_no_violation_on_any_page_but_does_find_a_button_without_a_name(tab):
    folds = [fold(one, section) for one in PAGES for section in sections(one) if section.title]
    tab.open("/").evaluate("folds => { sessionStorage.unfolded = folds; }", json.dumps(folds))
    page, found = tab.open("/"), {}
    for one, theme in itertools.product(PAGES, ["light", "dark"]):
        tab.go(f"{one.path}?theme={theme}")
        expect(page.locator("html")).to_have_attribute("data-mantine-color-scheme", theme)
        assert page.locator(".fold:not([open])").count() == 0
        found[one.path, theme] = violations(page)
    assert found == {view: [] for view in found}

    page.evaluate("document.querySelector('main').append(document.createElement('button'))")
    assert "button-name" in [rule for rule, *_ in violations(page)]


def test_the_keyboard_skips_the_bars_passes_a_grid_and_enters_a_drawer(tab):
    page = tab.open("/")
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("main")).to_be_focused()

    in_grid = page.locator("#card-cohort-subjects .grid-table:focus-within")
    page.locator("#card-cohort-subjects").get_by_title("Pin").focus()
    page.keyboard.press("Tab")
    assert in_grid.count() == 1
    for key in ("ArrowDown", "ArrowDown", "Tab"):
        page.keyboard.press(key)
    assert in_grid.count() == 0

    settings = page.get_by_role("button", name="Settings", exact=True)
    settings.press("Enter")
    expect(page.locator("[role=dialog]:focus-within")).to_contain_text("Cleaning")
    assert violations(page) == []
    page.keyboard.press("Escape")
    expect(settings).to_be_focused()


def test_sections_open_by_click_and_by_link_and_back_returns_to_the_place(tab):
    page = tab.open("/lateralization")
    expect(page.locator("#card-lateralization-halves")).to_be_empty()
    expect(page.locator("#unserved summary").first).to_contain_text("Log-ratio against a clinical value")
    expect(page.locator("#cards .card.unserved").first).to_be_hidden()
    expect(tab.unfold().locator("#card-lateralization-halves .main-svg").first).to_be_visible()

    page.evaluate("scrollTo(0, 900)")
    page.get_by_role("link", name="Cohort", exact=True).dispatch_event("click")
    tab.settled().go_back()
    expect(page.locator("#card-lateralization-halves .main-svg").first).to_be_visible()
    expect(tab.settled().locator("html")).to_have_js_property("scrollTop", 900)

    expect(tab.go("/extremes").locator("#card-extremes-distribution")).to_be_hidden()
    expect(tab.open("/extremes?frequency=5").get_by_role("heading", name="Energy maxima at 5 Hz")).to_be_visible()


def test_ready_speaks_of_the_cards_on_screen_and_scrolling_draws_the_others(tab):
    page = tab.open("/rhythms")
    top, below = page.locator("#card-rhythms-maps"), page.locator("#card-rhythms-spectrum")
    page.set_viewport_size({"width": 1280, "height": 500})
    top.locator(".js-plotly-plot").evaluate("plot => { plot.mark = 'the same element' }")
    # Cards that follow when the user is idle would hide whether scrolling draws them.
    page.evaluate("() => { const ask = eeg.ask; eeg.ask = (extra) => ask({ ...extra, rest: false }); }")
    page.evaluate("eeg.set('exclude', ['s0'])")
    tab.ready()
    assert "patients (n = 3)" in top.locator(".who").text_content()
    assert "patients (n = 4)" in below.locator(".who").text_content()
    assert top.locator(".js-plotly-plot").evaluate("plot => plot.mark") == "the same element"

    below.scroll_into_view_if_needed()
    expect(below.locator(".who")).to_contain_text("patients (n = 3)")
    expect(below).not_to_have_attribute("data-stale", "")
