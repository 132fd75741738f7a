"""Each sheet is read both ways: as the participants table of a folder, and added in Set up."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from analysis import open_study
from analysis.editing.spreadsheet import Choices, Spreadsheet, from_folder, match_spreadsheet, tables_to_add
from analysis.editing.validate import decide
from analysis.editing.wording import change_text
from analysis.errors import InputError
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.study.column_info import ColumnInfo
from analysis.study.decision_store.history import undo
from analysis.study.decision_store.kinds import Cell, Label
from analysis.study.decision_store.state import Decisions
from analysis.study.listing.apply_decisions.overlay import Overlay
from analysis.study.listing.people import list_people
from analysis.study.listing.roster import Entry
from tests.analysis.study.writers import touch

pytestmark = pytest.mark.quick
FILES = Path(__file__).parents[1] / "study/files"  # written by xlwt, odfpy and pyreadstat
AB = ("a.edf", "b.edf")
NAMESAKES = ("patients/01.edf", "patients/02.edf", "controls/01.edf", "controls/03.edf")


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def matched(root, data, name="clinic.csv", **choices):
    sheet = Spreadsheet(name, data.encode() if isinstance(data, str) else data)
    return match_spreadsheet(open_study(root), sheet, Choices(**choices))


def add(root, data, name="clinic.csv", **choices):
    found = matched(root, data, name, **choices)
    assert found.offer.refusal == ""
    decide(root, [found.decision])
    return open_study(root)


def said(study):
    return " ".join(problem.message for problem in study.problems)


def cells(study):
    people = study.participants.dropna(axis=1, how="all").sort_index()
    return people.astype(object).where(people.notna(), None).to_dict("list")


@pytest.fixture
def both(tmp_path):
    def both(data, files=AB, ending=".csv"):
        touch(tmp_path / "lying", *files)
        touch(tmp_path / "dropped", *files)
        (tmp_path / f"lying/participants{ending}").write_bytes(data.encode() if isinstance(data, str) else data)
        lying, dropped = open_study(tmp_path / "lying"), add(tmp_path / "dropped", data, f"participants{ending}")
        pd.testing.assert_frame_equal(dropped.participants, lying.participants)
        assert (dropped.columns, dropped.old_values) == (lying.columns, lying.old_values)
        assert {problem.message for problem in dropped.problems} == {problem.message for problem in lying.problems}
        return dropped

    return both


SHEETS = {
    "a doubtful number": ("id;dose\na;1.250\nb;2", {"dose": ["1.250", "2"]}),
    "13 digits": ("id,card\na,1234567890123\nb,1234567890124", {"card": [1234567890123, 1234567890124]}),
    "18 digits": ("id,card\na,123456789012345678\nb,1", {"card": ["123456789012345678", "1"]}),
    "condition and session": (
        "id,condition,session\na,ill,1\nb,well,2",
        {"subject condition": ["ill", "well"], "subject session": ["1", "2"]},
    ),
    "89+": ("id,age\na,89+\nb,30", {"age": [89, 30]}),
    "date serials": (
        "id,dob,date of EEG\na,18688,45184\nb,,",
        {"dob": ["1951-03-01", None], "date of eeg": ["2023-09-15", None], "age": [72.5, None]},
    ),
    "years are no serials": ("id,year of birth\na,1951\nb,2000", {"year of birth": [1951, 2000]}),
    "Код": ("Отделение 3\n\n№;Код;Балл\n1;B;2,5\n2;a;3", {"№": [2, 1], "балл": [3, 2.5]}),
    "record_id": ("record_id,score\na,1\nb,2", {"score": [1, 2]}),
    "no heading over the IDs": (",note,score\na,x,1\nb,y,2", {"note": ["x", "y"], "score": [1, 2]}),
    "an ID that is another's": ("ID,Patient\n4711,a\n4712,b", {"id": ["4711", "4712"]}),
    "visits": (
        "id,visit,sex,age,mmse,drug\na,pre,F,40,20,x\na,post,female,41,25,X\nb,post,M,51,28,\nb,Pre.,,50,28.0,y",
        {"sex": ["F", "M"], "age": [40, 50], "mmse (pre)": [20, 28], "mmse (post)": [25, 28], "drug": ["x", "y"]},
    ),
    "visits under one ID": ("id,visit,s\na,1,5\n,2,6\nb,1,7\n,2,8", {"s (visit 1)": [5, 7], "s (visit 2)": [6, 8]}),
    "visits by date": (
        "id,date,s\na,15.06.2021,6\na,20.01.2020,5\nb,01.02.2020,7",
        {"s (visit 1)": [5, 7], "s (visit 2)": [6, None]},
    ),
    "visits that are dates": (
        "id,visit,s\na,2021-06-15,6\na,2020-01-20,5\nb,2020-02-01,7",
        {"s (visit 1)": [5, 7], "s (visit 2)": [6, None]},
    ),
    "two heading rows": (
        "ID,age,MMSE,,HAMD,\n,,before,after,before,after\na,30,1,2,3,4\nb,40,5,6,7,8",
        {
            "age": [30, 40],
            "mmse (before)": [1, 5],
            "mmse (after)": [2, 6],
            "hamd (before)": [3, 7],
            "hamd (after)": [4, 8],
        },
    ),
    "the ID in the lower row": (
        ",MMSE,,HAMD,\nID,pre,post,pre,post\na,1,2,3,4\nb,5,6,7,8",
        {"mmse (pre)": [1, 5], "mmse (post)": [2, 6], "hamd (pre)": [3, 7], "hamd (post)": [4, 8]},
    ),
    "more subheadings than headings": (
        "Patient,MMSE,,\n,first,second,third\na,1,2,3\nb,5,6,7",
        {"mmse (first)": [1, 5], "mmse (second)": [2, 6], "mmse (third)": [3, 7]},
    ),
    "a first row without an ID is no heading": (
        "id,sex,age\n,F,30\na,F,31\nb,M,32",
        {"sex": ["F", "M"], "age": [31, 32]},
    ),
    "a missed visit among dates": (
        "id,visit,s\na,2020-01-20,5\na,2021-06-15,6\nb,2020-02-01,7\nb,missed,",
        {"s (visit 1)": [5, 7], "s (visit 2)": [6, None]},
    ),
    "spellings of a visit": (
        "id,visit,s\na,Baseline,5\na,6M,6\nb,BL,7\nb,6 months,8",
        {"s (baseline)": [5, 7], "s (6m)": [6, 8]},
    ),
    "a summary under the visits": (
        "id,visit,s\na,pre,5\n,post,6\nb,pre,7\n,post,8\n,mean,6.5",
        {"s (pre)": [5, 7], "s (post)": [6, 8]},
    ),
    "a word for one visit's age": ("id,visit,age\na,1,40\na,2,n.d.\nb,1,50\nb,2,51", {"age": [40, 50]}),
    "an age at onset is no age": (
        "id,age at onset,dob,date of EEG\na,20,1951-03-01,2023-09-15\nb,30,,",
        {
            "age at onset": [20, 30],
            "dob": ["1951-03-01", None],
            "date of eeg": ["2023-09-15", None],
            "age": [72.5, None],
        },
    ),
    "a site": ("id,site\na,1\nb,3", {"site": ["1", "3"]}),
}


@pytest.mark.parametrize("case", SHEETS)
@pytest.mark.parametrize("form", ["text", "workbook"])
def test_a_sheet_gives_the_same_either_way(both, case, form):
    text, expected = SHEETS[case]
    if form == "text":
        assert cells(both(text)) == expected
    elif case != "a doubtful number":  # only a semicolon makes it so
        rows = [[cell or None for cell in line.split(";" if ";" in text else ",")] for line in text.splitlines()]
        assert cells(both(workbook(Sheet=rows), ending=".xlsx")) == expected


def test_a_tables_groups_take_the_place_of_the_folders(both):
    study = both("id,group\na,ill\nb,well", ("eeg/a.edf", "eeg/b.edf", "eeg/c.edf"))
    assert (cells(study), "No group is given for c" in said(study)) == ({"group": ["ill", "well", None]}, True)


def test_a_row_of_units_gives_units(both):
    study = both("id,age,dose\n,(years),mg\na,30,5\nb,40,10")
    assert (cells(study), study.problems) == ({"age": [30, 40], "dose": [5, 10]}, ())
    assert study.columns == {"age": ColumnInfo(unit="years"), "dose": ColumnInfo(unit="mg")}


def test_a_workbooks_number_is_never_taken_for_thousands(both):
    study = both(workbook(Sheet=[["id", "x"], ["a", 1.234], ["b", "2,5"]]), ending=".xlsx")
    assert cells(study) == {"x": [1.234, 2.5]}


@pytest.mark.parametrize("ending", [".xls", ".ods"])
def test_older_and_open_workbooks(both, ending):
    found = cells(both((FILES / f"simulated{ending}").read_bytes(), ending=ending))
    assert (found["group"], found["score"], found["age"]) == (["ill", "well"], [2.5, 12], [72.5, 20])


def test_spss_with_its_labels(both, tmp_path):
    frame = pd.DataFrame({"pat": list("abc"), "grp": [1.0, 2, 2], "sev": [0.0, 1, 2], "mmse": [28.0, 77, np.nan]})
    pyreadstat.write_sav(
        frame,
        tmp_path / "x.sav",
        column_labels={"mmse": "Mini-Mental State"},
        variable_value_labels={"grp": {1: "ill", 2: "well"}, "sev": {0: "none", 1: "mild", 2: "severe"}},
        variable_measure={"grp": "nominal", "sev": "ordinal"},
        missing_ranges={"mmse": [77]},
    )
    study = both((tmp_path / "x.sav").read_bytes(), (*AB, "c.edf"), ".sav")
    assert cells(study) == {"grp": ["ill", "well", "well"], "sev": [0, 1, 2], "mmse": [28, None, None]}
    assert study.columns == {"mmse": ColumnInfo("Mini-Mental State")}


def test_a_damaged_spss_file_ends_in_a_message(tmp_path):
    """pyreadstat 1.3.8 crashes on this one."""
    touch(tmp_path, *AB)
    with pytest.raises(InputError, match=r"x\.sav is damaged"):
        matched(tmp_path, (FILES / "damaged.sav").read_bytes(), "x.sav")


def test_a_sheet_for_each_group(both):
    sheets = {"Patients": [["Code", "age"], ["a", 30]], "Controls": [["Code", "age"], ["b", 40], ["z", 1]]}
    study = both(workbook(**sheets, Notes=[["Ask the ward"]]), ending=".xlsx")
    assert cells(study) == {"group": ["Patients", "Controls"], "age": [30, 40]}
    assert said(study).startswith("participants.xlsx, row 3 of “Controls”: z has no recording")


@pytest.mark.parametrize(("title", "who"), [("Second visit", "a"), ("Excluded", "b")])
def test_a_sheet_that_is_not_read_is_named_and_can_be_chosen(both, tmp_path, title, who):
    data = workbook(**{"First": [["id", "x"], ["a", 1]], title: [["id", "x"], [who, 2]]})
    study = both(data, ending=".xlsx")
    assert (cells(study), f"and not “{title}”" in said(study)) == ({"x": [1, None]}, True)
    assert add(tmp_path / "dropped", data, sheet=title).participants.x[who] == 2


@pytest.mark.parametrize("heading", ["group", "Diagnosis"])
def test_the_group_tells_equal_ids_apart(both, heading):
    study = both(f"id,{heading},x\n1,Control,1\n2,Control,2\n3,Control,3\n1,patient,4\n2,patient,5", NAMESAKES)
    assert study.participants.x.to_dict() == {"controls/01": 1, "03": 3, "patients/01": 4, "02": 5}
    assert "row 3" in said(study)
    assert not {problem.subject for problem in study.problems} & set(study.participants.index)


def test_sheets_tell_equal_ids_apart(both):
    sheets = {"healthy": [["id", "x"], [1, 1], [3, 3]], "patients": [["id", "x"], [1, 4], [2, 5]]}
    study = both(workbook(**sheets), NAMESAKES, ".xlsx")
    assert cells(study) == {"group": ["patients", "controls", "controls", "patients"], "x": [5, 3, 1, 4]}


@pytest.mark.parametrize(
    ("subjects", "sheet", "expected"),
    [
        ("A25 H01 H02 H20", "Patient,x\nA-25,1\nH1,2\nН2,3\nH200,4\nB25,5", ["A25", "H01", "H02", "", ""]),
        ("signal-1 signal-12", "id,x\n12,1\n1,2", ["signal-12", "signal-1"]),
        ("AD01 AD02 HC01", "id,group,x\n1,AD,1\n1,healthy,2\n2,healthy,3", ["AD01", "HC01", ""]),
        ("C1 C2", "id,x\nP1,1\nP2,2", ["", ""]),
        ("H01 H02", "id,x\nH1,1\nH-1,2\nH02,3", ["", "", "H02"]),
        ("Ivanov Maria", "id,x\nIvanova,1\nMara,2", ["", ""]),
    ],
)
def test_near_matches_are_proposed_and_other_people_are_not(tmp_path, subjects, sheet, expected):
    touch(tmp_path, *(f"{subject}.edf" for subject in subjects.split()))
    assert [row.subject for row in matched(tmp_path, sheet).offer.rows] == expected
    assert all(row.state == "matched" for row in matched(tmp_path, sheet, near=False).offer.rows if row.subject)


def test_scores_are_not_taken_for_numbered_subjects(tmp_path):
    touch(tmp_path, *(f"{n}.edf" for n in range(1, 41)))
    random = np.random.default_rng(0)
    rows = [f"name{chr(97 + n % 26)}{chr(97 + n // 26)},{n + 1},{random.integers(10, 31)}" for n in range(40)]
    found = matched(tmp_path, "\n".join(["who,age,mmse", *rows]))
    assert (found.offer.ids, found.decision, found.offer.headings) == ("", None, ["who", "age", "mmse"])


def test_the_column_of_ids_can_be_chosen(tmp_path):
    touch(tmp_path, "1.edf", "2.edf")
    sheet = "No,Patient,x\n1,2,20\n2,1,10"
    offer = matched(tmp_path, sheet).offer
    assert (offer.ids, "Check that this is right" in offer.notes[0]) == ("patient", True)
    assert cells(add(tmp_path, sheet, ids="no"))["x"] == [20, 10]


def test_contradicting_rows_are_refused_until_one_is_nobodys(tmp_path):
    touch(tmp_path, *AB)
    sheet = "id,x\na,1\na,2\nb,3"
    assert "row 3: a is also in row 2, with another “x”" in matched(tmp_path, sheet).offer.refusal
    assert "one group" in matched(tmp_path, "id,visit,group\na,1,ill\na,2,well").offer.refusal
    assert cells(add(tmp_path, sheet, subjects={2: ""})) == {"x": [2, 3]}


@pytest.mark.parametrize("heading", ["stage", "date"])
def test_one_id_typed_twice_is_no_second_visit(tmp_path, heading):
    touch(tmp_path, *(f"s{n}.edf" for n in range(5)))
    rows = [f"s{n},{2000 + at},{at}" for at, n in enumerate([0, 1, 2, 3, 3])]
    assert "s3 is also in row 5" in matched(tmp_path, "\n".join([f"id,{heading},x", *rows])).offer.refusal


def test_a_corrected_sheet_replaces_earlier_values_and_later_typing_holds(tmp_path):
    touch(tmp_path, *AB, "c.edf")
    add(tmp_path, "id,x,y\na,1,7\nb,2,8\nc,3,9")
    decide(tmp_path, [Cell(subject="a", column="x", value="10"), Cell(subject="a", column="y", value="70")])
    study = add(tmp_path, "id,x\na,5\nb,", "corrected.csv")
    assert (cells(study), study.problems) == ({"x": [5, None, 3], "y": [70, 8, 9]}, ())
    typed = decide(tmp_path, [Cell(subject="a", column="x", value="6")])
    assert cells(open_study(tmp_path))["x"] == [6, None, 3]
    undo(tmp_path, typed.id)
    undo(tmp_path, study.decisions.history[-1].id)
    assert cells(open_study(tmp_path))["x"] == [10, 2, 3]


def test_corrected_dates_correct_the_age_and_leave_a_given_one(tmp_path):
    touch(tmp_path, *AB)
    add(tmp_path, "id,dob,date\na,1990-01-01,2020-01-01\nb,1980-01-01,2020-01-01")
    assert cells(add(tmp_path, "id,dob,date\na,1995-01-01,2020-01-01\nb,,2020-01-01", "2.csv"))["age"] == [25, None]
    add(tmp_path, "id,age\na,33\nb,44", "3.csv")
    assert cells(add(tmp_path, "id,dob,date\na,1999-01-01,2020-01-01", "4.csv"))["age"] == [33, 44]


def test_a_row_finds_a_recording_that_is_added_later(tmp_path):
    touch(tmp_path, "a.edf")
    add(tmp_path, "id,x\na,1\nB,2")
    touch(tmp_path, "b.edf")
    assert cells(open_study(tmp_path)) == {"x": [1, 2]}


def test_rows_follow_a_renamed_subject(tmp_path):
    touch(tmp_path, "a.edf")
    (tmp_path / "participants.csv").write_text("subject,x\nold,1")
    files, entries = ["a.edf", "participants.csv"], [Entry("a.edf", "new")]
    people = list_people(tmp_path, files, entries, None, Overlay(Decisions()), [], former={"old": "new"})
    assert people.table.x.to_dict() == {"new": 1}


def test_an_import_never_locks_a_study(tmp_path):
    touch(tmp_path, "c.edf", "d.edf")
    add(tmp_path, "id,x,y\nc,1,1\nE,2,5\ne,3,5")
    decide(tmp_path, [Label(file="d.edf", field="subject", value="e")])
    study = open_study(tmp_path)
    assert (cells(study), "with another “x”" in said(study)) == ({"x": [1, None], "y": [1, 5]}, True)


def test_an_import_is_one_entry_and_names_nobody_under_codes(tmp_path):
    touch(tmp_path, "Ivanov.edf", "Petrov.edf")
    study = add(tmp_path, "id,x,y\nIvanov,1,2\nPetrov,about Ivanov,4\nSidorov,5,6", "Ivanov and others.csv")
    (change,) = study.decisions.history
    assert change_text(change, study.decisions) == "Spreadsheet “Ivanov and others.csv” added (3 rows, 2 columns)"
    coded = with_pseudonyms(study)
    shown = [one.model_dump() for one in (*coded.decisions.in_force, *coded.decisions.history[0].decisions)]
    assert "ov" not in f"{shown} {coded.columns} {[(p.message, p.subject) for p in coded.problems]}"
    assert change_text(coded.decisions.history[0], coded.decisions) == "Spreadsheet added"


def test_a_table_of_any_name_is_offered_until_it_is_added_and_again_once_it_changes(tmp_path):
    touch(tmp_path, "EEGs/signal-1.edf", "EEGs/signal-2.edf")
    (tmp_path / "metadata.csv").write_text("subject.id,Group\n1,Epilepsy\n2,Control")
    (tmp_path / "costs.csv").write_text("item,price\ngel,1\ncap,200")
    study = open_study(tmp_path)
    assert list(tables_to_add(study)) == ["metadata.csv"]
    decide(tmp_path, [match_spreadsheet(study, from_folder(study, "metadata.csv"), Choices()).decision])
    assert (cells(open_study(tmp_path)), tables_to_add(open_study(tmp_path))) == (
        {"group": ["Epilepsy", "Control"]},
        {},
    )
    (tmp_path / "metadata.csv").write_text("subject.id,Group\n1,Control\n2,Control")
    assert "`metadata.csv` has changed" in said(open_study(tmp_path))
    assert list(tables_to_add(open_study(tmp_path))) == ["metadata.csv"]


def test_bids_phenotype(tmp_path):
    touch(tmp_path, *(f"sub-{n}/eeg/sub-{n}_task-rest_eeg.edf" for n in ("01", "02")), "phenotype/broken.tsv")
    tables = {
        "bdi.tsv": "participant_id,session_id,total\nsub-01,ses-pre,9\nsub-01,ses-post,4\nsub-02,ses-pre,1",
        "hand.tsv": "participant_id,total,side\nsub-01,80,1\nsub-02,-60,2",
        "moca.tsv": "participant_id,total\nsub-02,27",
        "hand.json": json.dumps({"total": {"Units": "%"}, "side": {"Levels": {"1": "right", "2": "left"}}}),
    }
    for name, text in tables.items():
        (tmp_path / "phenotype" / name).write_text(text.replace(",", "\t") if name.endswith("tsv") else text)
    study = open_study(tmp_path)
    assert cells(study) == {
        "bdi total (pre)": [9, 1],
        "bdi total (post)": [4, None],
        "hand total": [80, -60],
        "side": ["right", "left"],
        "moca total": [None, 27],
    }
    assert study.columns == {"hand total": ColumnInfo(unit="%")}
    assert [problem.message[:20] for problem in study.problems] == ["phenotype/broken.tsv"]


def test_formats_far_from_the_table_cost_nothing_and_values_there_are_refused(both, tmp_path):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "x"], ["a", 1], ["b", 2]):
        book.active.append(row)
    for row in (*range(1, 2000), 1_048_576):
        book.active.cell(row, 16_384).number_format = "0.00"
    book.save(out)
    assert cells(both(out.getvalue(), ending=".xlsx")) == {"x": [1, 2]}
    book.active["XFD7"] = "stray"
    book.save(out := io.BytesIO())
    with pytest.raises(InputError, match="as far as row 7 and column XFD"):
        matched(tmp_path / "dropped", out.getvalue())


def test_an_ods_with_a_far_value_is_refused_before_it_is_opened(tmp_path):
    touch(tmp_path, *AB)
    out = io.BytesIO()
    with zipfile.ZipFile(FILES / "simulated.ods") as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            far = b'table:number-columns-repeated="16384"'
            new.writestr(name, old.read(name).replace(far, far + b' office:value-type="float" office:value="1"'))
    with pytest.raises(InputError, match="row 1,048,576 and column XFD"):
        matched(tmp_path, out.getvalue())


def test_an_overlong_cell_or_heading_is_named_with_its_place(both):
    study = both(f"id,note,{'h' * 1200}\na,short,1\nb,{'x' * 6000},2")
    assert "row 3: the cell under “note” has 6,000 characters" in said(study)
    assert "row 1, column C: the heading has 1,200 characters" in said(study)
    assert cells(study) == {"note": ["short", "x" * 6000], "h" * 500: [1, 2]}


EIGHT = [f"{'patients' if n < 4 else 'controls'}/p{n}.edf" for n in range(8)]


def test_sheets_with_other_headings_are_joined_or_named(both):
    patients, controls = [["ID", "Age", "x", "kg"], ["a", 70, 1, 2]], [["ID", "Age, years", "x", "lb"], ["b", 50, 1, 3]]
    study = both(workbook(Patients=patients, Controls=controls), ending=".xlsx")
    assert cells(study)["age"] == [70, 50]
    assert "not every sheet has “kg” and “lb”" in said(study)


def test_a_sheet_for_each_visit(both):
    first = [["ID", "age", "mmse"], ["a", 60, 25], ["b", 70, 28]]
    last = [["ID", "age", "mmse", "cdr"], ["a", 62, 15, 1], ["b", 72, 18, 2]]
    assert cells(both(workbook(Baseline=first, Final=last), ending=".xlsx")) == {
        "age": [60, 70],
        "mmse (baseline)": [25, 28],
        "mmse (final)": [15, 18],
        "cdr": [1, 2],
    }


def test_values_from_different_visits_are_kept_apart_and_a_row_counter_is_dropped(both):
    rows = [
        f"{2 * n + visit},p{n},{visit},{n if visit == 1 + n // 4 else ''},{12 if visit == 1 + (n == 0) else ''}"
        for n in range(8)
        for visit in (1, 2)
    ]
    study = both("\n".join(["№,id,visit,crp,education", *rows]), EIGHT)
    assert list(study.participants) == ["group", "crp (visit 1)", "crp (visit 2)", "education"]


@pytest.mark.parametrize(
    ("groups", "moved"), [("AAABBBBB", ["p3"]), ("AAAABBBB", []), ("ABABABAB", []), ("AACCBBBB", [])]
)
def test_a_table_that_moves_someone_to_another_group_says_so(tmp_path, groups, moved):
    touch(tmp_path, *EIGHT)
    sheet = "id,group\n" + "".join(f"p{n},{group}\n" for n, group in enumerate(groups))
    assert [note for note in matched(tmp_path, sheet).offer.notes if "moves" in note] == [
        f"This sheet moves {subject} to another group." for subject in moved
    ]
    assert [problem.subject for problem in add(tmp_path, sheet).problems] == moved


def test_a_corrected_sheet_starts_from_the_earlier_choices(tmp_path):
    touch(tmp_path, *AB)
    add(tmp_path, "id,name,age\na,Ann,30\nMrs X,Bea,40", unticked=["name"], subjects={3: "b"})
    corrected = "id,name,age,score\nMrs X,Bea,41,2\na,Ann,30,1"
    assert cells(add(tmp_path, corrected)) == {"age": [30, 41], "score": [1, 2]}
    assert "name" in matched(tmp_path, corrected, unticked=[]).offer.columns


def test_codes_hide_a_column_with_a_single_remark(tmp_path):
    touch(tmp_path, *EIGHT)
    rows = ["p0,daughter tel 5551234,,", "p1,,Anna Berg,", "p2,,,yes"]
    study = add(tmp_path, "\n".join(["id,contact,seen by,smoker", *rows]))
    assert list(with_pseudonyms(study).participants) == ["group", "smoker"]


def test_a_number_for_each_person_is_kept(both):
    study = both("no,id\n" + "".join(f"{n + 1},p{n}\n" for n in range(8)), EIGHT)
    assert cells(study)["no"] == [1, 2, 3, 4, 5, 6, 7, 8]
