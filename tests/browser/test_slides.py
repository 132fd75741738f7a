"""Pinning, presenting and saving, on a small simulated study."""

import io
import re

from PIL import Image
from playwright.sync_api import expect
from pptx import Presentation
from pptx.enum.shapes import MSO_SHAPE_TYPE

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

        page.get_by_role("link", name="Slides").click()
        rows = page.locator("#deck li")
        rows.first.get_by_label("Title").fill(TITLE)
        rows.first.get_by_label("Notes").fill(NOTE)
        rows.first.get_by_role("button", name="Move down").click()
        expect(rows.locator("h2")).to_have_text([maps, TITLE, sides])
        page.reload()
        expect(rows.nth(1).get_by_label("Notes")).to_have_value(NOTE)

        page.get_by_role("link", name="Present").click()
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
