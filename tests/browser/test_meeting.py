"""A team's meeting, on the simulated study."""

import io
import re

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from analysis.demo.planted import PEOPLE

HISTOGRAM = "#card-lateralization-plain"


@pytest.fixture(scope="module")
def visited(visit, demo_folder, shared_folder):
    with visit(demo_folder, "--cache", shared_folder / "cache") as tab:
        yield tab


def test_presenting_steps_through_every_page(tab):
    page = tab.open("/")
    tab.share_item("Present").click()
    expect(page.locator("#picker")).to_be_hidden()
    analyses = ("lateralization", "rhythms", "coupling", "classification", "evoked", "extremes")
    for name in ("overview", "explore", *analyses, "subject"):
        tab.settled().keyboard.press("ArrowRight")
        expect(page).to_have_url(re.compile(f"/{name}\\?.*present=1"))
        expect(tab.settled().locator(f"[id^=card-{name}] .main-svg").first).to_be_visible()
        expect(page.locator(".badge")).to_have_text("Simulated data")
        expect(page.locator("main")).not_to_contain_text("fault of the program")
    page.keyboard.press("Escape")
    expect(page.locator("#picker")).to_be_visible()


def test_a_copied_link_restores_the_view_and_back_undoes_each_step(tab, new_tab):
    page = tab.open("/rhythms")
    page.get_by_role("button", name="controls").click()
    expect(page.locator("#finding")).to_contain_text("n = 20)")
    tab.choose("Condition", "rest")
    tab.choose("Electrode", "Pz")
    expect(page.locator("#card-rhythms-spectrum h3")).to_have_text("Spectrum at Pz")
    page.get_by_title("Copy a link").click()
    expect(page.locator("#toast")).to_contain_text("copied")
    other = new_tab(tab.base)
    other.page.goto(page.evaluate("navigator.clipboard.readText()"))
    for one in (tab, other):
        one.unfold()
    assert other.figures() == (figures := tab.figures())
    assert len(figures) > 3
    other.choose("Power", "Absolute", "#card-rhythms-maps")
    assert other.figures() != figures == tab.figures()
    for _ in range(3):
        page.go_back()
    expect(page.locator("#finding")).to_contain_text("n = 20 and 9")
    expect(page.get_by_role("textbox", name="Condition")).to_have_value("eyes closed")
    for _ in range(3):
        page.go_forward()
    assert tab.figures() == figures


def test_ticks_filters_and_settings_follow_to_other_pages(tab):
    page = tab.open("/")
    for subject in ("P02", "P03"):
        page.get_by_role("checkbox", name=f"Include {subject}", exact=True).click()
    page.get_by_role("button", name="Filters").click()
    page.get_by_label("Age to").fill("50")
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile("where=age"))
    page.keyboard.press("Escape")
    tab.settled().get_by_role("link", name="Lateralization").click()
    young = [p.group for p in PEOPLE if p.age <= 50 and p.subject not in ("P02", "P03")]
    expect(page.locator("#finding")).to_contain_text(f"n = {young.count('patients')} and {young.count('controls')}")
    expect(page.locator("#card-lateralization-left-out")).to_contain_text("P03")
    tab.unfold().locator("#card-lateralization-sides").get_by_label("Symmetric range").fill("3")
    page.keyboard.press("Enter")
    expect(page.locator("#finding")).to_contain_text("asymmetric channel regularity: 0 of")
    point = tab.settled().locator(f"{HISTOGRAM} .scatterlayer .point").first
    point.scroll_into_view_if_needed()
    point.click(force=True)
    expect(page).to_have_url(re.compile(r"/subject\?.*subject=P\d\d"))
    tab.settled().get_by_role("heading", name="Further measures: ").click()
    expect(tab.settled().locator("#cards")).to_contain_text("Channel regularity is symmetric")


def test_a_mangled_link_keeps_what_it_can_and_says_so(tab):
    page = tab.open("/rhythms?study=gone&groups=patients&groups=nobody&highpass=much&colour=red")
    for part in ("gone", "nobody", "much", "colour"):
        expect(page.locator("#notices")).to_contain_text(part)
    expect(page.locator("#finding")).to_contain_text("n = 20)")
    page.get_by_role("link", name="Dismiss").click()
    expect(page.locator("#notices")).to_be_empty()


def test_figures_and_tables_are_saved_under_codes(tab):
    page = tab.open("/lateralization?exclude=P02&theme=dark")
    page.get_by_title("Replace names with codes").click()
    expect(page.locator("#card-lateralization-left-out")).to_contain_text("S-")
    names = re.compile(r"\b[PC][012]\d\b")
    tab.unfold()
    figures = re.sub('"bdata":"[^"]*"', "", str(tab.figures()))
    assert not names.search(page.url + page.inner_text("body") + figures)
    page.go_back()
    expect(page).to_have_url(re.compile("exclude=S-"))
    tab.unfold()
    svg = tab.save("#card-lateralization-subject-maps", "SVG").decode()
    assert "simulated data" in svg
    assert svg.count(">S-") == 28
    assert Image.open(io.BytesIO(tab.save(HISTOGRAM, "PNG"))).width > 2000
    from_csv = pd.read_csv(io.BytesIO(tab.save(HISTOGRAM, "CSV")))
    from_excel = pd.read_excel(io.BytesIO(tab.save(HISTOGRAM, "Excel")), engine="openpyxl")
    assert len(from_csv) == 28
    assert not names.search(from_csv.to_csv())
    assert list(from_excel["log_ratio"]) == pytest.approx(list(from_csv["log_ratio"]))


def test_the_keyboard_reaches_help_and_full_screen(tab):
    page = tab.open("/rhythms")
    page.evaluate("scrollTo(0, 300)")
    page.get_by_role("button", name="Filters").focus()
    assert page.evaluate("scrollY") == 300
    card = page.locator("#card-rhythms-maps")
    card.get_by_title("How to read this").focus()
    page.keyboard.press("Enter")
    expect(card.get_by_text("nose up")).to_be_visible()
    for key in ("Escape", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(":fullscreen")).to_have_id("card-rhythms-maps")


def test_the_signal_scrolls_by_dragging_and_by_button(tab):
    page = tab.open("/subject?subject=C01")
    tab.unfold()
    expect(page.get_by_role("link", name="Open in Review")).to_have_attribute(
        "href", re.compile(r"^/review\?.*recording=.*C01.*start=0")
    )
    page.get_by_role("button", name="Later").click()
    expect(page).to_have_url(re.compile(r"span=10\.\.20"))
    area = tab.settled().locator("#card-subject-signal .nsewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + 0.75 * box["width"], box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.25 * box["width"], box["y"] + 100, steps=4)
    page.mouse.up()
    expect(page).to_have_url(re.compile(r"span=1[45]"))


def test_the_report_shows_the_same_figures_with_the_network_off(tab, new_tab, tmp_path):
    page = tab.open("/rhythms?power=absolute")
    first_map = "card => card.querySelector('.js-plotly-plot').data[0].z.bdata"
    with page.expect_download(timeout=240_000) as download:
        tab.share_item("Report").click()
    download.value.save_as(file := tmp_path / "report.html")
    report = new_tab("file:", offline=True).page
    report.goto(file.as_uri())
    assert report.locator(".plot .main-svg:first-child").count() == report.locator(".plot").count() > 30
    printed, on_screen = report.locator("#rhythms .card").first, page.locator("#cards .card.ready").first
    assert printed.evaluate(first_map) == on_screen.evaluate(first_map)
    claim, _, confounded = page.inner_text("#finding h1").partition(" Not reliable for ")
    assert confounded.startswith("2 other measures: confounded by")
    pointing = f"{claim} Not reliable for beta power and theta power: see confound 1."  # it is stated at the top
    expect(report.locator("#rhythms h1")).to_have_text(pointing)
    expect(report.locator("#methods")).to_contain_text("compared in decibels")
    expect(report.locator("#methods")).to_contain_text("Emelyanova E. P. (2024)")
    expect(report.locator("body")).not_to_contain_text("fault of the program")


def test_the_main_figures_are_whole_on_a_laptops_first_screen(tab):
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    boxes = [tab.open("/lateralization").locator(f"{HISTOGRAM} .plot").bounding_box()]
    page = tab.go("/rhythms")
    boxes += [page.locator(f"#card-rhythms-{key} .plot").bounding_box() for key in ("difference", "maps")]
    for box in boxes:
        assert 300 < box["height"] < 720 - box["y"]
