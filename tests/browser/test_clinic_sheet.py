"""From a clinic's own sheet and folder to Table 1, by clicks alone."""

import statistics

import numpy as np
import openpyxl
from playwright.sync_api import expect

from tests import clinic

# Simulated people: the file's name, the ID as the sheet has it, sex, age, ward, and MMSE before and after.
PATIENTS = [
    ("AD01", "AD01", "F", 71, 1, 21, 19),
    ("AD02", "AD-2", "female", 76, 2, 18, 17),
    ("AD03", "ad03", "M", 68, 3, 23, 20),
    ("AD04", "AD04", "f", 999, 1, 20, -99),
    ("AD05", "Mrs X", "F", 80, 2, 17, 15),
]
CONTROLS = [
    ("HC01", "HC1", "male", 66, 1, 29, 29),
    ("HC02", "HC02", "F", 72, 1, 28, 30),
    ("HC03", "HC03", "M", 69, 3, 30, 29),
    ("HC04", "HC04", "M", 75, 2, 27, 28),
    ("HC05", "HC05", "F", 63, 3, 26, 27),
]


def write_clinic(folder, sheet):
    book = openpyxl.Workbook()
    for row in (["Memory clinic (simulated)"], [], ["№", "Patient", "Name", "Visit", "Sex", "Age", "Ward", "MMSE"]):
        book.active.append(row)
    for seed, (subject, typed, sex, age, ward, before, after) in enumerate([*CONTROLS, *PATIENTS]):
        book.active.append([2 * seed + 1, typed, f"Person {seed}", "Before", sex, age, ward, before])
        book.active.append([2 * seed + 2, typed, None, "after", None, None, ward, after])
        for condition in ("EC", "EO"):
            clinic.save(
                folder / f"{subject}_{condition}.edf", clinic.head(np.random.default_rng([seed, ord(condition[1])]), 12)
            )
    book.save(sheet)


def mean_and_sd(people, place):
    values = [person[place] for person in people if person[place] not in (999, -99)]
    return f"{statistics.mean(values):.1f} ({statistics.stdev(values):.1f})"


def test_an_untidy_sheet_with_a_row_for_each_visit_becomes_table_one(visit, tmp_path):
    write_clinic(tmp_path / "clinic", tmp_path / "visits.xlsx")
    with visit(tmp_path / "clinic", "--cache", tmp_path / "cache", "--workers", 1) as tab:

        def press(name):
            page.get_by_role("button", name=name, exact=True).first.click()
            tab.settled()

        page = tab.open("/")
        page.get_by_role("link", name="Set up").first.click()
        expect(tab.settled().locator("h1")).to_contain_text("suggest 10 people, 2 groups, 2 conditions")
        press("Apply")
        expect(page.locator("h1")).to_have_text("10 people, 2 groups, 2 conditions.")

        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Add a spreadsheet").click()
        chooser.value.set_files(tmp_path / "visits.xlsx")
        dialog = page.get_by_role("dialog")
        expect(dialog).to_contain_text("18 of 20 rows match")
        expect(dialog.get_by_label("IDs are in")).to_have_value("patient")
        dialog.get_by_label("Subject of row 22").focus()
        dialog.get_by_label("Subject of row 22").select_option("AD05")
        expect(dialog).to_contain_text("20 of 20 rows match")
        dialog.get_by_label("Use name", exact=True).uncheck()
        expect(dialog).to_have_attribute("aria-busy", "false")
        press("Accept")

        questions = page.locator("#card-setup-columns .question")
        for left in (2, 1):
            expect(questions).to_have_count(left)
            press("Unknown")
        expect(questions).to_have_count(0)
        for cell, keys in (("v2", "Age\n"), ("v3", "years\n")):
            page.locator(f"#sheet-columns [row-id=age] [col-id={cell}]").click()
            page.keyboard.type(keys)
            tab.settled()
        expect(page.locator("#sheet-people")).to_contain_text("Age (years)")
        page.locator("#sheet-columns [row-id=ward] [col-id=v4]").click()
        page.locator("#sheet-columns [row-id=ward]").get_by_role("combobox").click()
        page.get_by_role("option", name="category").click()
        expect(page.locator("#card-setup-history")).to_contain_text("kind set to “category”")
        expect(page.locator("#card-setup-history li", has_text="visits.xlsx")).to_have_count(1)

        page.get_by_role("link", name="Done").click()
        page.get_by_role("link", name="Overview").click()
        expect(page.locator("#card-overview-demographics")).to_be_attached()
        table = tab.unfold().locator("#card-overview-demographics table")
        expect(table).to_contain_text("MMSE (after)")
        rows = table.locator("tr").evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.innerText))")
    assert {row[0]: row[1:3] for row in rows} == {
        "Characteristic": ["AD (n = 5)", "HC (n = 5)"],
        "sex: F, n (%)": ["4 (80%)", "2 (40%)"],
        "sex: M, n (%)": ["1 (20%)", "3 (60%)"],
        "Age (years), mean (SD)": [mean_and_sd(PATIENTS, 3), mean_and_sd(CONTROLS, 3)],
        "Age (years): missing, n": ["1", "0"],
        "ward: 1, n (%)": ["2 (40%)", "2 (40%)"],
        "ward: 2, n (%)": ["2 (40%)", "1 (20%)"],
        "ward: 3, n (%)": ["1 (20%)", "2 (40%)"],
        "MMSE (before), mean (SD)": [mean_and_sd(PATIENTS, 5), mean_and_sd(CONTROLS, 5)],
        "MMSE (after), mean (SD)": [mean_and_sd(PATIENTS, 6), mean_and_sd(CONTROLS, 6)],
        "MMSE (after): missing, n": ["1", "0"],
    }
