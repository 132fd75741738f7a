"""Nothing is saved from a card that shows an earlier view, however slow the server or quick the user."""

import contextlib
import re

import pytest
from playwright.sync_api import expect

from analysis import open_study
from analysis.study.decision_store.kinds import Cell, Channel, Event, Stretch
from tests.clinic import RATE
from tests.pages.extremes.test_questions import LINK, write

REFUSED = "Not saved: the page was still changing"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stale") / "study"
    for seed, file in enumerate(["patients/a.edf", "controls/b.edf", "controls/c.edf"]):
        write(folder / file, seed, bursts=2)
    return folder


@pytest.fixture(scope="module")
def visited(visit, study):
    with visit(study, "--cache", study.parent / "cache") as tab:
        yield tab


@contextlib.contextmanager
def withheld(page, route="**/_dash-update-component*"):
    """The server gets these requests only afterwards."""
    waiting = []
    page.route(route, lambda request: waiting.append(request))
    yield
    for _ in range(500):
        if not waiting:
            page.wait_for_timeout(10)
    assert waiting
    for request in waiting:
        request.continue_()
    page.unroute(route)


def history(study):
    return open_study(study).decisions.history


def test_keys_and_clicks_judge_only_the_event_that_is_shown(tab, study):
    page = tab.open(f"{LINK}&recording=patients/a.edf")
    card = page.locator("#card-extremes-event")
    card.scroll_into_view_if_needed()
    earlier = len(history(study))
    with withheld(page):
        card.get_by_role("textbox", name="Event").click()
        page.get_by_role("option", name="2: ").click()
        card.get_by_role("button", name="Dismiss").click()
        page.keyboard.press("d")
        expect(page.locator("#toast")).to_contain_text(REFUSED)
    expect(card.locator("h3")).to_contain_text("Event 2")
    tab.ready().get_by_role("textbox", name="Zoom").press_sequentially("cd")
    page.get_by_role("textbox", name="Zoom").fill("")
    card.locator("h3").click()
    assert len(history(study)) == earlier

    tab.go(f"{LINK}&recording=patients/a.edf&episode=2")
    card.scroll_into_view_if_needed()
    with withheld(tab.settled()):
        with withheld(page, "**/decisions?*"):
            page.keyboard.type("dcdc", delay=20)
        expect(page).to_have_url(re.compile("episode=1"))
        page.keyboard.type("cd")
    expect(card.locator(".judging")).to_contain_text("Not judged yet: 5")
    [first] = open_study(study).decisions.of(Event)
    assert (first.file, first.verdict, first.blind) == ("patients/a.edf", "dismissed", False)
    assert 80 <= first.seconds <= 92  # the second burst

    card.get_by_role("switch", name="Hide groups").click()
    for left in range(6, 0, -1):
        expect(card.locator(".judging")).to_contain_text(f"Not judged yet: {left}")
        assert ".edf" not in page.url
        card.scroll_into_view_if_needed()
        tab.ready().keyboard.press("c")
    expect(page.locator("h1")).to_have_text("6 of 6 events judged blind.")
    assert [(mark.verdict, mark.blind) for mark in open_study(study).decisions.of(Event)] == [("confirmed", True)] * 6


def test_review_and_pins_save_nothing_on_the_previous_recording(tab, study):
    page = tab.open("/review")
    earlier, title = len(history(study)), page.locator("#card-review-signal h3").inner_text()
    box = page.locator(".paper").bounding_box()
    with withheld(page):
        page.keyboard.press("n")
        page.keyboard.press("r")
        page.locator(".names").get_by_role("button", name="Cz").click()
        page.mouse.move(box["x"] + 100, box["y"] + 20)
        page.mouse.down()
        page.mouse.move(box["x"] + 200, box["y"] + 20)
        page.mouse.up()
        page.locator("#card-review-spectra").get_by_title("Pin").click()
        expect(page.locator("#toast")).to_contain_text(REFUSED)
    expect(page.locator("#card-review-signal h3")).not_to_have_text(title)
    tab.settled().locator(".names").get_by_role("button", name="Cz").click()
    expect(page.locator(".reasons")).to_have_text("marked on review")
    [change] = history(study)[earlier:]
    assert not title.startswith(change.decisions[0].file.split("/")[1][0])
    page.locator("#toast").get_by_role("button", name="Undo").click()
    expect(page.locator("#toast")).to_have_text("Undone.")


def test_cells_that_are_typed_faster_than_the_server_answers_are_all_saved(tab, study):
    page = tab.open("/setup")
    page.once("dialog", lambda dialog: dialog.accept("age"))
    page.get_by_role("button", name="Add a column").click()
    tab.settled().locator("#sheet-people [row-index='0'] [col-id=v2]").click()
    with withheld(page):
        page.keyboard.type("31\n32\n33\n", delay=30)
        page.evaluate("eeg.set('theme', 'dark')")
        page.locator("#sheet-people [col-id=ticked] input").first.click()
    tab.settled().evaluate("eeg.decide([{kind: 'column', column: 'last'}])")  # it waits for all before it
    assert sorted(cell.value for cell in open_study(study).decisions.of(Cell)) == ["31", "32", "33"]
    assert [change.decisions[0].kind for change in history(study)[-5:]] == ["column", *["cell"] * 3, "column"]


def test_a_drag_or_a_click_outlasts_the_redraw_after_the_save_before_it(tab, study):
    page = tab.open("/review?recording=controls/b.edf&start=10&length=10")
    box = tab.settled().locator(".paper").bounding_box()

    def to(second):
        page.mouse.move(box["x"] + box["width"] * (second - 10) / 10, box["y"] + box["height"] / 2)

    with withheld(page):
        to(11), page.mouse.down(), to(12), page.mouse.up()
        to(15), page.mouse.down()
    expect(page.locator(".paper .marked")).to_have_count(1)
    with withheld(page):
        to(16), page.mouse.up()
        page.locator(".names").get_by_role("button", name="Cz").hover()
        page.mouse.down()
    expect(page.locator(".paper .marked")).to_have_count(2)
    page.mouse.up()
    expect(page.locator(".reasons")).to_have_text("marked on review")
    decisions = open_study(study).decisions
    seconds = sorted(sample / RATE for one in decisions.of(Stretch) for sample in (one.start, one.stop))
    assert seconds == pytest.approx([11, 12, 15, 16], abs=0.05)
    assert len(decisions.of(Channel, file="controls/b.edf")) == 1
    for change in reversed(history(study)[-3:]):
        page.evaluate("change => eeg.undo(change)", change.id)


def test_a_new_gain_refuses_no_mark_and_a_refusal_is_not_covered(tab, study):
    page = tab.open("/review?recording=controls/c.edf")
    earlier = len(history(study))
    with withheld(tab.settled()):
        page.keyboard.press("ArrowUp")
        page.locator("#card-review-spectra").get_by_title("Pin").click()
        expect(page.locator("#toast")).to_contain_text(REFUSED)
        page.locator(".names").get_by_role("button", name="Cz").click()
        expect(page.locator("#toast")).to_contain_text("an earlier one was not")
    [change] = history(study)[earlier:]
    assert (change.decisions[0].file, change.decisions[0].channel) == ("controls/c.edf", "Cz")
    page.evaluate("change => eeg.undo(change)", change.id)


def test_keys_reach_the_event_and_undo_returns_to_it(tab, study):
    page = tab.open(LINK)
    card = page.locator("#card-extremes-event")
    tab.choose("Recording", "c", within="#card-extremes-timeline")
    tab.ready().evaluate("document.querySelector('#card-extremes-event').scrollIntoView()")
    tab.settled().keyboard.press("d")
    expect(card.locator("h3")).to_contain_text("Event 2")
    assert history(study)[-1].decisions[-1].file == "controls/c.edf"
    page.locator("#toast").get_by_role("button", name="Undo").click()
    expect(card.locator("h3")).to_contain_text("Event 1")

    size = page.viewport_size
    page.set_viewport_size({"width": 1280, "height": 400})
    tab.open(LINK).keyboard.press("c")
    expect(page.locator("#toast")).to_contain_text("Look at it now")
    expect(card.locator(".plot")).to_be_in_viewport()
    page.set_viewport_size(size)


def test_the_groups_stay_hidden_until_they_are_shown_at_the_same_event(tab):
    page = tab.open(f"{LINK}&blind=true")
    card = page.locator("#card-extremes-event")
    card.get_by_role("button", name="Next", exact=False).first.click()
    expect(card.locator("h3")).to_contain_text("Event 2")
    page.get_by_role("link", name="Cohort", exact=True).click()
    tab.ready().get_by_role("link", name="Extreme events").click()
    expect(card.get_by_role("switch", name="Hide groups")).to_be_checked()
    card.get_by_role("switch", name="Hide groups").click()
    expect(card.locator(".who")).to_contain_text(re.compile("patients|controls"))
    expect(card.locator("h3")).to_contain_text("Event 2")


def test_powerpoint_waits_for_no_picture(tab):
    page = tab.open(LINK)
    page.locator("#card-extremes-rate").get_by_title("Pin").click()
    expect(page.locator("#toast")).to_contain_text("Pinned")
    tab.share_item("Slides").click()
    expect(page.get_by_role("button", name="PowerPoint")).to_be_visible()
    with page.expect_download():
        page.evaluate("""() => {
            document.querySelector("#card-slides-deck").toggleAttribute("data-stale", true);
            document.querySelector("[data-action=powerpoint]").click();
        }""")
