"""Pinning, presenting and saving, on a small simulated study."""

import io
import re

from lxml import etree
from PIL import Image
from playwright.sync_api import expect
from pptx import Presentation
from pptx.enum.shapes import MSO_SHAPE_TYPE

from analysis.editing.validate import decide
from analysis.study.decision_store.kinds import Groups, Slide

TITLE, NOTE = "<b>x</b>", "=1+1"


def pin(tab, href, card, number):
    tab.go(href).locator(card).get_by_title("Pin").click()
    expect(tab.page.locator("#toast")).to_have_text(f"Pinned as slide {number}.")
    return tab.page.locator(f"{card} h3").inner_text()


def test_figures_of_three_pages_are_pinned_reordered_presented_and_saved(visit, small_study, shared_folder):
    with visit(small_study, "--cache", shared_folder / "cache") as tab:
        page = tab.open("/")
        pin(tab, "/", "#card-cohort-groups", 1)
        maps = pin(tab, "/rhythms?exclude=s0", "#card-rhythms-maps", 2)
        picture = tab.save("#card-rhythms-maps", "SVG").decode()
        for part in ("patients (n = 4)", "Rhythms · study", "nose"):
            assert part in picture
        sides = pin(tab, "/lateralization", "#card-lateralization-plain", 3)

        tab.share_item("Slides").click()
        rows = page.locator("#deck li")
        rows.first.get_by_label("Title").fill(TITLE)
        rows.first.get_by_label("Notes").fill(NOTE)
        rows.first.get_by_role("button", name="Move down").click()
        expect(rows.locator("h2")).to_have_text([maps, TITLE, sides])
        page.reload()
        expect(rows.nth(1).get_by_label("Notes")).to_have_value(NOTE)

        tab.share_item("Present").click()
        expect(page.locator("#stage output")).to_have_text("1 of 3")
        assert page.locator("#stage .js-plotly-plot").count() == 3
        visible = page.locator("#stage .slide:visible")
        expect(visible).to_contain_text("patients (n = 4)")
        page.keyboard.press("f")
        expect(page.locator(":fullscreen")).to_have_count(1)
        for title in (TITLE, sides):
            page.keyboard.press("ArrowRight")
            assert visible.locator("h2").inner_text() == title
        visible.locator(".scatterlayer .point").first.hover(force=True)
        expect(visible.locator(".hovertext")).to_contain_text(re.compile(r"s\d"))
        page.get_by_role("button", name="Leave presentation").click()

        with page.expect_download() as download:
            page.get_by_role("button", name="PowerPoint").click()
        _, *slides = Presentation(download.value.path()).slides
        assert [slide.shapes.title.text for slide in slides[:4]] == [maps, TITLE, sides, "Methods"]
        assert slides[1].notes_slide.notes_text_frame.text.startswith(NOTE)
        for slide in slides[:3]:
            (shape,) = (shape for shape in slide.shapes if shape.shape_type == MSO_SHAPE_TYPE.PICTURE)
            image = Image.open(io.BytesIO(shape.image.blob))
            assert image.width / shape.width.inches > 295
            assert len(image.getcolors(2**24)) > 100


def test_a_read_only_server_skips_empty_pages_and_leaves_slides_in_the_browser(visit, small_study, shared_folder):
    with visit(small_study, "--read-only", "--cache", shared_folder / "cache") as tab:
        page = tab.page
        page.goto(f"{tab.base}/evoked?present=1")  # neither this page nor the next has a result here
        expect(page).to_have_url(re.compile("/subject"))

        title = pin(tab, "/", "#card-cohort-subjects", 1)
        tab.go("/slides").get_by_role("button", name="Remove").click()
        page.locator("#toast").get_by_role("button", name="Undo").click()
        page.reload()
        expect(page.locator("#deck h2")).to_have_text(title)
        with page.expect_download() as download:
            page.get_by_role("button", name="PowerPoint").click()
        assert any(shape.has_table for shape in Presentation(download.value.path()).slides[1].shapes)
        assert not (small_study / "derivatives").exists()


def fits(slides):
    script = """slides => slides.flatMap(slide => [slide, ...slide.querySelectorAll('.plain-table')])
        .every(part => part.scrollHeight <= part.clientHeight + 1 && part.scrollWidth <= part.clientWidth + 1)"""
    return slides.count() > 0 and slides.evaluate_all(script)


def test_a_zoom_a_long_table_an_odd_name_and_a_note_reach_the_meeting(visit, small_study, shared_folder, write_noise):
    for seed in range(10, 30):
        write_noise(small_study / "controls" / f"s{seed}.edf", seed, seconds=8)
    decide(small_study, [Groups(names={"patients": "pat\x01ients\uffff"})])
    with visit(small_study, "--cache", shared_folder / "cache") as tab:
        page, card = tab.open("/"), "#card-rhythms-spectrum"
        pin(tab, "/", "#card-cohort-subjects", 1)
        tab.go("/rhythms")
        tab.unfold().locator(card).scroll_into_view_if_needed()
        assert Image.open(io.BytesIO(tab.save(card, "PNG picture"))).width > 1000
        assert "pat ients" in "".join(etree.fromstring(tab.save(card, "SVG picture")).itertext())
        box = page.locator(f"{card} .nsewdrag").bounding_box()
        page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + 0.2 * box["height"])
        page.mouse.down()
        page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 0.8 * box["height"], steps=4)
        page.mouse.up()
        ranges = "plot => [plot.layout.xaxis.range, plot.layout.yaxis.range]"
        expect(page.locator(f"{card} .zoombox")).to_have_count(0)
        page.wait_for_timeout(400)  # for which a click on a figure keeps its card from saving
        on_screen = page.locator(f"{card} .js-plotly-plot").evaluate(ranges)
        page.locator(card).get_by_title("Pin").click()
        expect(page.locator("#toast")).to_have_text("Pinned as slide 2.")

        tab.go("/slides")
        expect(page.locator("#deck .caption").last).to_contain_text("zoomed in")
        assert page.locator("#deck .js-plotly-plot").evaluate(ranges) == on_screen
        assert fits(page.locator("#deck .slide"))
        notes = page.locator("#deck li").first.get_by_label("Notes")
        notes.press_sequentially("Ask age ")
        expect(page.locator("#deck .heading").first).to_contain_text("Saved")
        for _ in "age ":
            notes.press("ArrowLeft")
        page.wait_for_timeout(500)  # the list is filled again
        notes.press_sequentially("about ")
        expect(notes).to_have_value("Ask about age ")
        expect(page.locator("#toast")).not_to_contain_text("Saved")
        page.goto(f"{tab.base}/assets/icons/logo.svg")  # at once, and from within the field
        expect(tab.open("/slides").get_by_label("Notes").first).to_have_value("Ask about age")

        with page.expect_download() as download:
            page.get_by_role("button", name="PowerPoint").click()
        n_tables = sum(
            shape.has_table for slide in Presentation(download.value.path()).slides for shape in slide.shapes
        )
        tab.share_item("Present").click()
        expect(page.locator("#stage output")).to_have_text(f"1 of {n_tables + 1}")
        assert page.locator("#stage tbody tr").count() == 30
        for width, height in ((1280, 720), (1920, 1080)):
            page.set_viewport_size({"width": width, "height": height})
            page.wait_for_timeout(200)
            assert fits(page.locator("#stage .slide:has(table)"))
        page.get_by_role("button", name="Next").click()
        for key, number in (("Space", 3), ("Shift+Space", 2), ("Shift+Space", 1)):
            page.keyboard.press(key)
            expect(page.locator("#stage output")).to_have_text(f"{number} of {n_tables + 1}")


def test_a_colleague_hears_that_the_studys_slides_have_changed_and_returns_to_them(visit, small_study, shared_folder):
    def presenter_saves(title):
        decide(small_study, [Slide(name="a", content={"link": "/", "card": "subjects", "title": title})])

    presenter_saves("First")
    with visit(small_study, "--read-only", "--cache", shared_folder / "cache") as tab:
        page = tab.open("/slides")
        notice, title = page.locator("#deck .own-copy"), page.locator("#deck h2")
        expect(title).to_have_text("First")
        expect(notice).to_be_hidden()
        page.get_by_label("Title").fill("Mine")
        page.reload()
        expect(title).to_have_text("Mine")
        expect(notice).to_contain_text("You see your own copy")
        presenter_saves("Second")
        expect(notice).to_contain_text("The study's slides have changed", timeout=20_000)
        notice.get_by_role("button", name="Keep mine").click()
        expect(notice).to_contain_text("You see your own copy")
        notice.get_by_role("button", name="Return to the study's slides").click()
        expect(title).to_have_text("Second")
        expect(notice).to_be_hidden()
        page.locator("#toast").get_by_role("button", name="Undo").click()
        expect(title).to_have_text("Mine")
