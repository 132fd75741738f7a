"""What needs a study or a server of its own."""

import csv
import io
import os

import openpyxl
import pandas as pd
import psutil
from playwright.sync_api import expect

from app import main

NAMES = ["<b>x</b>", "=1+1", "</script>&lt;", *(f"s{n}" for n in range(3, 10))]
GROUPS = ["age <18"] * 5 + ["<b>x</b>"] * 5


def test_users_text_stays_text(visit, new_tab, small_study, tmp_path):
    files = sorted((path.relative_to(small_study) for path in small_study.rglob("*.edf")), key=lambda path: path.name)
    pd.DataFrame({"file": files, "subject": NAMES}).to_csv(small_study / "recordings.csv", index=False)
    pd.DataFrame({"subject": NAMES, "group": GROUPS}).to_csv(small_study / "participants.csv", index=False)
    file = tmp_path / "report.html"
    with visit(small_study, "--cache", tmp_path / "cache") as tab:
        page = tab.open("/")
        for name in NAMES[:3]:
            expect(page.get_by_role("button", name=name, exact=True).first).to_be_visible()
        page, card = tab.go("/lateralization"), "#card-lateralization-plain"
        expect(page.locator("#finding")).to_contain_text("age <18")
        expect(page.locator(f"{card} .infolayer")).to_contain_text("<b>x</b>")
        page.locator(f"{card} .scatterlayer").last.locator(".point").first.hover(force=True)
        expect(page.locator(f"{card} .hoverlayer")).to_contain_text("<b>x</b> (age <18)")
        assert page.locator("b").count() == 0
        cells = openpyxl.load_workbook(io.BytesIO(tab.save(card, "Excel"))).active["A"][1:4]
        assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES[:3]]
        rows = list(csv.reader(io.StringIO(tab.save(card, "CSV").decode())))
        assert [row[0] for row in rows[1:3]] == ["<b>x</b>", "'=1+1"]
    arguments = [small_study, "--out", file, "--cache", tmp_path / "cache", "--workers", 0]
    assert main(["report", *map(str, arguments)]) == 0
    report = new_tab("file:", offline=True).page
    report.goto(file.as_uri())
    for name in NAMES[:3]:
        expect(report.locator("#lateralization .infolayer", has_text=name).first).to_be_attached()
    assert report.locator("b").count() == 0


def test_a_job_can_be_cancelled_outlives_a_reload_and_notices_new_files(visit, small_study, tmp_path, write_noise):
    with visit(small_study, "--workers", 1, "--cache", tmp_path / "cache") as tab:
        page = tab.open("/")
        workers = psutil.Process(tab.server.pid).children()
        for worker in workers:
            worker.suspend()  # so that the job cannot end before it is cancelled
        page.get_by_role("link", name="Rhythms").click()
        expect(page.locator("#progress")).to_contain_text("0 of 10 done")
        page.reload()
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#progress")).to_contain_text("Cancelled")
        page.get_by_title("Dark theme").click()
        expect(page.locator("html")).to_have_attribute("data-mantine-color-scheme", "dark")
        expect(tab.ready().locator("#progress")).to_contain_text("Cancelled")
        for worker in workers:
            if worker.is_running():
                worker.resume()
        page.get_by_role("button", name="Resume").click()
        expect(page.locator("#finding")).to_contain_text("n = 5 and 5")
        write_noise(small_study / "patients" / "new.edf", 20)
        (small_study / "controls" / "broken.edf").write_bytes(b"no EEG")
        expect(page.locator("#finding")).to_contain_text("n = 6 and 5")
        expect(page.locator("#card-rhythms-left-out")).to_contain_text("broken.edf")


def test_nothing_is_shown_without_the_token(serve, new_tab, small_study, tmp_path):
    with serve(small_study, "--cache", tmp_path / "cache", env=os.environ | {"EEG_COHORT_TOKEN": "sesame"}) as server:
        stranger, colleague = new_tab(server.url), new_tab(server.url)
        assert stranger.page.goto(f"{server.url}/rhythms").status == 403
        assert "s0" not in stranger.page.content()
        assert all("403" in fault for fault in stranger.faults)
        stranger.faults.clear()
        expect(colleague.open("/rhythms?token=sesame").locator("#finding")).to_contain_text("n = 5 and 5")
        assert "sesame" not in colleague.page.url
        colleague.page.goto("about:blank")
