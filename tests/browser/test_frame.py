"""The top bar, the picker and the drawers, on a screen of 1280 pixels."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.test_everyone import violations
from tests.browser.test_stale import withheld
from tests.pages.paper.reading import read

BELL = "\x07"
MIDDLES = "parts => parts.map(part => part.getBoundingClientRect()).map(box => box.top + box.height / 2)"
# The texts of the page that lie under an element, once the page is scrolled to `top`.
COVERED = """(element, top) => {
    scrollTo(0, top);
    const own = element.getBoundingClientRect();
    const texts = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
    const meets = (box) => box.left < own.right && own.left < box.right && box.top < own.bottom && own.top < box.bottom;
    const covered = [];
    while (texts.nextNode()) {
        const [text, range] = [texts.currentNode, new Range()];
        range.selectNode(text);
        if (!element.contains(text) && [...range.getClientRects()].some(meets)) covered.push(text.data);
    }
    return covered;
}"""


@pytest.fixture(scope="module")
def visited(visit, tmp_path_factory, write_noise):
    folder = tmp_path_factory.mktemp("frame")
    (study := folder / "memory clinic").mkdir()
    rows = ["subject,group,age,score"]
    for n in range(8):
        write_noise(study / f"S{170 + 3 * n}.edf", n, seconds=8)
        rows.append(f"S{170 + 3 * n},{'alzheimer' if n < 4 else 'healthy'},{60 + n},{n * n}")
    (study / "participants.csv").write_text("\n".join(rows))
    (study / "study.toml").write_text('title = "Memory\\u0007clinic"')
    with visit(study, "--cache", folder / "cache") as tab:
        yield tab


def enter(field, text):
    field.fill(text)
    field.press("Enter")


def test_each_bar_keeps_to_one_line_and_preparing_ahead_covers_no_text(tab):
    page = tab.open("/rhythms?adjust=age&exclude=S170&lowpass=30")
    expect(page.locator("nav a")).to_have_count(12)
    for parts in ("nav a, #share", "#picker > :visible"):
        middles = page.locator(parts).evaluate_all(MIDDLES)
        assert max(middles) - min(middles) < 5
    assert page.locator(".bar").bounding_box()["height"] < 90

    page.evaluate("eeg.hold(); eeg.setProps('ahead', { children: 'Preparing ahead: Evoked responses · 100%' })")
    expect(ahead := page.locator("#ahead")).to_be_in_viewport()
    assert [text for top in range(0, 400, 20) for text in ahead.evaluate(COVERED, top)] == []


def test_the_share_menu_works_by_keyboard_and_saves_word_from_any_page(tab):
    page = tab.open("/rhythms")
    menu, items = page.locator("#share > summary"), page.locator("#share .item")
    menu.press("Enter")
    assert violations(page) == []
    for name in ("Report", "Slides", "Present", "Word"):
        page.keyboard.press("Tab")
        expect(page.locator(":focus")).to_have_accessible_name(name)
    page.keyboard.press("Escape")
    expect(menu).to_be_focused()
    expect(items.first).to_be_hidden()

    menu.press("Enter")
    items.last.press("Tab")
    expect(items.first).to_be_hidden()
    page.locator("#card-rhythms-maps").get_by_title("Pin").click()
    expect(page.locator("#toast")).to_contain_text("Pinned")
    with page.expect_download() as download:
        tab.share_item("Word").press("Enter")
    assert ("Results", "Rhythms") in read(download.value.path().read_bytes()).parts


def test_control_characters_show_as_spaces_on_a_page_and_on_a_slide(tab):
    page = tab.open("/lateralization")
    assert "Memory clinic" in page.locator(".eyebrow").text_content()
    page.locator("#card-lateralization-plain").get_by_title("Pin").click()
    expect(page.locator("#toast")).to_contain_text("Pinned")
    tab.go("/slides").locator("#deck li").first.get_by_label("Title").fill(f"Left{BELL}and\x1bright")
    tab.share_item("Present").click()
    expect(page.locator("#stage output")).to_contain_text("1 of")
    assert page.locator("#stage h2").first.text_content() == "Left and right"
    assert BELL not in page.locator("#stage").text_content()


def test_a_changed_setting_is_marked_and_reset_while_the_folds_stay_as_they_were(tab):
    page = tab.open("/rhythms")
    page.get_by_role("button", name="Settings").click()
    drawer = page.locator("#settings")
    enter(drawer.get_by_label("Low-pass (Hz)"), "30")
    drawer.locator("summary", has_text="Channels").click()
    drawer.get_by_role("switch", name="Interpolate bad channels").click()
    expect(drawer).to_contain_text("2 settings changed")
    expect(drawer.locator("details[open] > summary")).to_have_text(["Channels1 changed"])
    tab.settled()
    assert violations(page) == []

    drawer.get_by_label("Reset Low-pass").press("Enter")
    expect(drawer.get_by_label("Low-pass (Hz)")).to_have_value("40")
    expect(page.locator("#setting-lowpass")).to_be_focused()
    expect(page).to_have_url(re.compile(r"clinic&interpolate=true$"))
    drawer.get_by_role("button", name="Reset all").click()
    expect(drawer.get_by_role("switch", name="Interpolate bad channels")).not_to_be_checked()
    expect(drawer.locator("details[open] > summary")).to_have_text(["Channels"])


def test_a_search_starts_empty_after_a_choice_and_outlasts_the_reply(tab):
    page = tab.open("/rhythms")
    page.get_by_role("button", name="Filters").click()
    for label, names in {
        "Subjects left out": ["S173", "S182"],
        "Recordings left out": ["S176.edf", "S191.edf"],
    }.items():
        search = page.get_by_role("textbox", name=label)
        for name in names:
            search.press_sequentially(name[:4])
            expect(search).to_have_value(name[:4])
            page.get_by_role("option", name=name).click()
            expect(page).to_have_url(re.compile(name))
            tab.ready()
            expect(search).to_have_value("")
    search.press_sequentially("S18")
    page.evaluate("eeg.set('guests', ['S170'])")
    expect(page.locator("#finding")).to_contain_text("1 guest")
    expect(search).to_have_value("S18")

    search.blur()
    expect(page.locator("[data-drawer=filters]")).to_have_text("Filters4")
    page.get_by_role("link", name="Clear the filters").click()
    expect(page.locator("[data-drawer=filters]")).to_have_text("Filters")


def test_a_search_in_a_list_of_one_choice_replaces_the_last_choice(tab):
    page = tab.open("/rhythms")
    search = page.locator("#card-rhythms-spectrum").get_by_role("textbox", name="Electrode")
    search.click()
    for electrode in ("Fp1", "O2"):
        page.keyboard.type(electrode)
        expect(search).to_have_value(electrode)
        page.get_by_role("option", name=electrode).click()
        expect(page.locator("#card-rhythms-spectrum h3")).to_contain_text(electrode)


def test_a_range_waits_while_it_is_backwards(tab):
    page = tab.open("/rhythms?where=age=60..62")
    page.get_by_role("button", name="Filters").click()
    enter(page.get_by_label("Age from"), "63")
    expect(fault := page.get_by_role("dialog").get_by_text("must not be smaller than the first")).to_be_visible()
    assert page.url.endswith("60..62")
    enter(page.get_by_label("Age to"), "66")
    expect(page).to_have_url(re.compile(r"where=age%3D63\.\.66$"))
    expect(fault).to_be_hidden()


def test_a_range_that_is_typed_faster_than_the_replies_is_used_or_named(tab):
    page = tab.open("/rhythms")
    page.get_by_role("button", name="Filters").click()
    page.get_by_label("Age from").click()
    tab.ready()
    with withheld(page):
        page.keyboard.type("61")
        page.keyboard.press("Tab")
        page.keyboard.type("6")
    tab.ready()
    page.keyboard.type("4")
    page.keyboard.press("Tab")
    expect(page).to_have_url(re.compile(r"where=age%3D61\.\.64$"))
    tab.ready()
    with withheld(page):
        enter(page.get_by_label("Age from"), "63")
        enter(page.get_by_label("Age to"), "62")
    expect(page.locator("#toast")).to_contain_text("The range 63 to 62 is not used.")
