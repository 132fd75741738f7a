import json
import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from analysis import open_study


def test_a_recording_is_paged_marked_and_reviewed_and_a_read_only_server_only_shows_it(visit, tmp_path, write_noise):
    study = tmp_path / "study"
    for seed in range(2):
        write_noise(study / f"s{seed}.edf", seed, seconds=40, channels="F3 C3 P3 O1")
    arguments = (study, "--cache", tmp_path / "cache")
    with visit(*arguments) as tab:
        page = tab.open("/review")
        file = json.loads(page.locator(".viewer").get_attribute("data-page"))["file"]
        page.keyboard.press("ArrowRight")
        page.keyboard.press("ArrowRight")
        expect(page.locator(".paper")).to_contain_text("0:29")
        page.locator(".names").get_by_role("button", name="C3").click()
        expect(page.locator(".reasons")).to_have_text("marked on review")
        box = page.locator(".paper").bounding_box()
        for left, right in ((0.2, 0.5), (0.9, 0.7)):
            page.mouse.move(box["x"] + left * box["width"], box["y"] + 60)
            page.mouse.down()
            page.mouse.move(box["x"] + right * box["width"], box["y"] + 70)
            page.mouse.up()
        expect(page.locator(".paper .marked")).to_have_count(2)
        page.get_by_role("button", name="Remove mark").first.click()
        expect(page.locator(".paper .marked")).to_have_count(1)
        page.keyboard.press("r")
        expect(page.locator("h1")).to_have_text("1 of 2 recordings reviewed.")
        expect(page.locator("#card-review-signal h3")).not_to_contain_text(file.removesuffix(".edf"))
        page.get_by_role("button", name="Hide groups").click()
        expect(page.locator("#card-review-signal h3")).to_have_text("Recording 1")
        page.keyboard.press("n")
        expect(page.locator("#card-review-signal h3")).to_have_text("Recording 2")
        assert re.fullmatch(r"study=study&blind=1&recording=hidden-\w+", urlsplit(page.url).query)
        page.get_by_role("button", name="Show groups").click()
        expect(page.locator("#card-review-signal h3")).to_have_text(re.compile(r"s\d"))
        assert "codes" not in page.url
    [source] = [recording.source for recording in open_study(study).recordings if recording.file == file]
    assert source.bad_channels == ("C3",)
    assert [sample / 128 for span in source.bad_spans for sample in span] == pytest.approx([27, 29], abs=0.03)
    with visit(*arguments, "--read-only") as tab:
        page = tab.open("/review?start=20")
        expect(page.locator(".paper .marked")).to_be_visible()
        expect(page.locator(".viewer").get_by_role("button")).to_have_count(0)
        expect(page.get_by_role("button", name="Exclude subject")).to_have_count(0)
