"""Terms explain themselves. The tests write the page's text, so that no rewording of a page concerns them."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_everyone import violations

HEADLINE = "The log-ratio is higher in ICA, and so is each log-ratio of a half (corrected p = 0.01)."
MARKED = "[...CSS.highlights.get('term')].filter(range => range.startContainer.parentElement.closest('#finding'))"


@pytest.fixture(scope="module")
def visited(visit, tmp_path_factory, write_noise):
    folder = tmp_path_factory.mktemp("glossary")
    for n in range(4):
        write_noise(folder / "study" / ("ICA" if n < 2 else "controls") / f"s{n}.edf", n, channels="C3 Cz C4")
    with visit(folder / "study", "--cache", folder / "cache") as tab:
        yield tab


def component(kind, children, **props):
    return {"namespace": "dash_html_components", "type": kind, "props": {"children": children, **props}}


def write(page, *children):
    page.evaluate("children => eeg.setProps('finding', { children })", list(children))
    page.wait_for_function(f"() => {MARKED}.length && {MARKED}.every(range => !range.collapsed)")


def with_headline(tab, href="/"):
    page = tab.open(href)
    start, figure, end = HEADLINE.partition("p = 0.01")
    write(page, component("H1", [start, component("Span", figure), end]))
    page.wait_for_function(f"() => String({MARKED}[0]) === 'log-ratio'")
    return page


def middle(page, index):
    place = page.evaluate(f"{MARKED}.at({index}).getClientRects()[0].toJSON()")
    return place["x"] + place["width"] / 2, place["y"] + place["height"] / 2


def test_a_terms_first_use_explains_itself_under_the_pointer_and_a_groups_name_does_not(tab):
    page = with_headline(tab)
    explanation = page.get_by_role("tooltip")
    assert page.evaluate(f"{MARKED}.map(String)") == ["log-ratio", "corrected p"]

    page.mouse.move(*middle(page, 1))
    expect(explanation).to_contain_text("multiple comparisons")
    expect(explanation).not_to_contain_text("logarithm")
    assert page.locator("#finding").inner_text() == HEADLINE
    page.mouse.move(*middle(page, 0))
    expect(explanation).to_contain_text("logarithm")
    page.mouse.move(0, 0)
    expect(explanation).to_have_count(0)


def test_the_keyboard_and_a_screen_reader_get_all_terms_of_a_text_and_escape_closes_only_them(tab):
    page = with_headline(tab, "/?present=1")
    explanation, headline = page.get_by_role("tooltip"), page.locator("#finding h1")
    page.locator("main").focus()
    page.keyboard.press("Tab")
    expect(headline).to_be_focused()
    expect(explanation.locator("strong")).to_have_text(["Log-ratio", "Corrected p"])
    assert "Log-ratio: The natural logarithm" in headline.get_attribute("aria-description")
    assert violations(page) == []

    page.keyboard.press("Escape")
    expect(explanation).to_have_count(0)
    assert "present=1" in page.url

    write(page, component("H1", "Nothing to explain."), component("P", "One epoch."))
    expect(page.locator("#finding [tabindex]")).to_have_text(["One epoch."])


def test_a_tap_in_the_corner_of_the_window_is_explained_inside_the_window(tab):
    page = with_headline(tab)
    corner = {"position": "fixed", "right": 0, "bottom": 0, "overflow": "hidden", "zIndex": 30}
    write(page, component("H1", "Title"), component("P", "AUC", style=corner))
    x, y = middle(page, 0)
    page.locator("#finding p").dispatch_event("pointerup", {"pointerType": "touch", "clientX": x, "clientY": y})
    expect(page.get_by_role("tooltip")).to_contain_text("ROC curve")
    expect(page.get_by_role("tooltip")).to_be_in_viewport(ratio=1)


def test_a_table_and_a_figure_are_one_tab_stop_each(tab):
    page = with_headline(tab)
    rows = [component("Tr", [component("Td", name), component("Td", "epoch")]) for name in ("AUC", "Specificity")]
    table = component("Div", component("Table", component("Tbody", rows)), className="plain-table", tabIndex=0)
    ticks = [component("Div", name, className="ytick") for name in ("Theta wPLI", "Alpha wPLI", "Slowing ratio")]
    write(page, table, component("Div", ticks, className="plot"))
    page.locator("main").focus()
    for names in (["AUC", "Specificity"], ["wPLI", "Slowing ratio"]):
        page.keyboard.press("Tab")
        expect(page.get_by_role("tooltip").locator("strong")).to_have_text(names)


def test_a_setting_is_explained_beside_its_field(tab):
    page = tab.open("/")
    page.get_by_role("button", name="Settings", exact=True).click()
    field = page.get_by_role("textbox", name="High-pass")
    page.wait_for_selector("[role=dialog] input[aria-description^=High-pass]")
    field.focus()
    for key in ("Shift+Tab", "Tab"):
        page.keyboard.press(key)
    expect(page.get_by_role("tooltip")).to_contain_text("removes frequencies below")
    assert page.get_by_role("tooltip").bounding_box()["y"] > field.bounding_box()["y"]
    page.keyboard.press("Escape")
    expect(page.get_by_role("tooltip")).to_have_count(0)
    expect(field).to_be_focused()
