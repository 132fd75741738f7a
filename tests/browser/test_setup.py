from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from analysis import open_study
from analysis.selection.cohort import choose_cohort
from analysis.selection.settings import Selection
from analysis.study.reading.signal import open_signal
from tests import clinic

NAMES = ["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"]
SUBJECTS = [f"{letters}{number:02}" for letters in ("AD", "HC") for number in range(1, 7)]


@pytest.fixture
def unsorted(tmp_path):
    """Bare arrays in one folder, with neither a rate nor channel names. AD has three times the alpha amplitude."""
    folder = tmp_path / "clinic"
    folder.mkdir()
    for seed, subject in enumerate(SUBJECTS):
        rng = np.random.default_rng(seed)
        for condition in ("EC", "EO"):
            data = clinic.head(rng, 16, NAMES, alpha=3 if subject.startswith("AD") else 1, rate=128)
            np.save(folder / f"{subject}_{condition}.npy", data)
    return folder


def press(tab, name, within="body"):
    tab.page.locator(within).get_by_role("button", name=name, exact=True).click()
    return tab.settled()


def cell(page, sheet, row, column):
    return page.locator(f"#sheet-{sheet} [row-id='{row}'] [col-id=v{column}]")


def test_the_grid_takes_typing_pasting_and_filling_down(visit, small_study, tmp_path):
    with visit(small_study, "--cache", tmp_path / "cache") as tab:
        page = tab.open("/setup")
        for name in ("age", "note"):
            page.once("dialog", lambda dialog, name=name: dialog.accept(name))
            press(tab, "Add a column")
        cell(page, "people", "s5", 2).click()
        page.evaluate("text => navigator.clipboard.writeText(text)", '31\t<b>x</b>\r\n62,5\t"=1+1"\r\n')
        page.keyboard.press("Control+V")
        expect(cell(page, "people", "s5", 3)).to_have_text("<b>x</b>")
        tab.settled()

        cell(page, "people", "s7", 2).click()
        page.keyboard.type("40\n5", delay=30)  # the answer to the first cell arrives while the second is open
        tab.settled()
        page.keyboard.type("0\n", delay=30)
        tab.settled()
        cell(page, "people", "s8", 2).click()
        press(tab, "Fill down", "#card-setup-people")

        page.get_by_role("textbox", name="Cut at").fill("45")
        press(tab, "Make groups")
        expect(page.locator("#card-setup-groups")).to_contain_text("45 and over")
    people = open_study(small_study).participants
    assert people["age"].tolist() == [31, 62.5, 40, *[50] * 7]
    assert people["note"].dropna().tolist() == ["<b>x</b>", "=1+1"]
    assert people.index[people["age group"] == "under 45"].tolist() == ["s5", "s7"]


def test_a_change_and_a_responder_are_made_from_two_visits(visit, small_study, tmp_path):
    rows = [f"s{n},20,{6 + n}" for n in range(8)] + ["s8,0,3", "s9,20,"]
    (small_study / "participants.csv").write_text("\n".join(["subject,bdi (pre),bdi (post)", *rows]))
    with visit(small_study, "--cache", tmp_path / "cache") as tab:
        page = tab.open("/setup")
        card, limit = page.locator("#card-setup-derive"), page.get_by_role("textbox", name="At least")
        press(tab, "Make column")
        expect(card).to_contain_text("“bdi (post)” minus “bdi (pre)”")
        expect(limit).to_be_hidden()

        tab.choose("New column", "Responder: yes or no")
        press(tab, "Make column")
        expect(card).to_contain_text("5 yes, 3 no")
        expect(card).to_contain_text("1 with a missing number. 1 with an earlier value of 0")

        tab.choose("New column", "Responder: yes or no")
        tab.choose("Count as a response", "Increase in points")
        limit.fill("2,5")
        card.get_by_role("textbox", name="Name").fill("Worse")
        press(tab, "Make column")
        expect(card).to_contain_text("1 yes, 8 no")

        card.get_by_role("button", name="Remove").first.click()
        expect(card).not_to_contain_text("bdi change")
    people = open_study(small_study).participants
    assert list(people.columns[3:]) == ["bdi responder", "worse"]
    assert people.index[people["worse"] == "yes"].tolist() == ["s8"]


def test_channels_markers_and_groups_are_named(visit, tmp_path):
    notes = [(1, None, "S1"), (2, None, "S2"), (3, 6, "AZ")]
    for seed, group in enumerate("abcd"):
        data = clinic.head(np.random.default_rng(seed), 10)[:3]
        for name in (f"{group}1.edf", f"{group}2.edf"):
            clinic.save(tmp_path / "study" / group / name, data, ["1", "2", "3"], notes)
    with visit(tmp_path / "study", "--cache", tmp_path / "cache") as tab:
        page = tab.open("/setup")
        forms = {
            "Save for all recordings": {"Electrode of 1": "C3", "Electrode of 2": "C4", "Electrode of 3": "-"},
            "Save markers": {"Meaning of AZ": "counting", "Event of S1": "target", "Event of S2": "target"},
            "Move c up": {"Name of d": "b"},
        }
        for button, fields in forms.items():
            for name, text in fields.items():
                page.get_by_role("textbox", name=name).fill(text)
            press(tab, button)
        tab.choose("Control group", "a")
        press(tab, "Save groups")
    study = open_study(tmp_path / "study")
    signal = open_signal(replace(study.recordings[0].source, read_annotations=True))
    assert (signal.channels, signal.event_names) == (("C3", "C4"), ("target", "target", "AZ"))
    assert signal.annotations.blocks == {"counting": [(3 * signal.sfreq, 9 * signal.sfreq)]}
    assert study.participants["group"].tolist() == list("aabbccbb")
    assert choose_cohort(study, Selection()).all_groups == ["c", "b", "a"]


def test_from_unsorted_files_to_an_adjusted_comparison(visit, unsorted, tmp_path):
    ages = [61, 70, 66, 75, 58, 69, 63, 72, 65, 74, 59, 68]
    rows = [f"{subject.lower()};{age}" for subject, age in zip(SUBJECTS, ages, strict=True)]
    (tmp_path / "ages.csv").write_text("\n".join(["ID;Age", *rows, "AD99;80"]))
    arguments = (unsorted, "--cache", tmp_path / "cache")
    with visit(*arguments, "--workers", 1) as tab:
        page = tab.open("/")
        page.get_by_role("link", name="Set up").click()
        expect(tab.settled().locator("h1")).to_have_text("The file names suggest 12 people, 2 groups, 2 conditions.")
        press(tab, "Apply")
        expect(page.locator("#card-setup-signal")).to_contain_text("24 recordings cannot be opened")
        page.get_by_role("textbox", name="Sampling rate").fill("128")
        page.get_by_role("textbox", name="Channel names").fill(" ".join(NAMES))
        tab.choose("Unit", "µV")
        press(tab, "Save for all recordings")
        expect(page.locator("#card-setup-signal .warning")).to_have_count(0)

        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Add a spreadsheet").click()
        chooser.value.set_files(tmp_path / "ages.csv")
        expect(page.get_by_role("dialog")).to_contain_text("12 of 13 rows match")
        assert "age" not in open_study(unsorted).participants
        press(tab, "Accept")
        page.get_by_role("textbox", name="Name of AD").fill("patients")
        page.get_by_role("textbox", name="Name of HC").fill("volunteers")
        press(tab, "Save groups")

        page.get_by_role("link", name="Done").click()
        page.get_by_role("link", name="Review").click()
        tab.settled().locator(".names").get_by_role("button", name="C3").click()
        expect(page.locator(".reasons")).to_contain_text("marked on review")

        page.get_by_role("link", name="Rhythms").click()
        tab.settled()
        tab.choose("Adjust for", "age")
        expect(page.locator("h1")).to_contain_text("adjusted for age")
        headline = tab.settled().locator("h1").inner_text()
        assert "alpha power is higher in patients than in volunteers" in headline
        link = page.url.removeprefix(tab.base)
    with visit(*arguments) as tab:
        page = tab.open(link)
        expect(page.locator("h1")).to_have_text(headline)
        page.get_by_role("link", name="Cohort").click()
        expect(page.locator("h1")).to_contain_text("12 subjects: 6 patients and 6 volunteers")
        expect(tab.unfold().locator("#card-cohort-history")).to_contain_text("C3 marked as bad")
        expect(page.locator("#card-cohort-problems")).to_contain_text("C3 (marked as bad)")
    assert open_study(unsorted).participants["age"].tolist() == ages


def test_a_marker_delay_is_typed_in_milliseconds(visit, tmp_path):
    folder = tmp_path / "task"
    for _, rng, path in clinic.people(folder, 2):
        clinic.save(path, clinic.head(rng, 4), notes=[(1, None, "tone")])
    with visit(folder, "--cache", tmp_path / "cache") as tab:
        page = tab.open("/setup")
        page.locator("#card-setup-delays").scroll_into_view_if_needed()
        tab.settled()
        cell(page, "delays", "group = patients", 1).click()
        page.keyboard.type("50\n", delay=30)
        expect(cell(page, "delays", "Everyone", 2)).to_have_text("0 to 50")
    delays = {r.subject: r.source.marker_delay for r in open_study(folder).recordings}
    assert delays == {"p00": 0.05, "p01": 0.05, "c02": 0, "c03": 0}
