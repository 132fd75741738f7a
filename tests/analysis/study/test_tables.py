import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.study.listing.folder import open_study
from analysis.study.listing.numbers import numeric_columns
from analysis.study.tables import read_table
from tests.analysis.study.writers import touch

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)
PEOPLE = "subject,group,age,attacks\n007,Patients,34,2.5\n010,Patients,41,12.25\nc1,Controls,,0\nc2,Patients,20,1\n"
FILES = "file,subject,condition\neeg/a.edf,007,rest\neeg/b.edf,010,rest\neeg/c.edf,c1,rest\neeg/d.edf,c2,task\n"


def workbook(text):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on another sheet"])
    sheet = book.create_sheet()
    for row in [["Ward 3"], [], *csv.reader(io.StringIO(text))]:
        sheet.append([None, *(float(cell) if cell.replace(".", "").isdigit() else cell for cell in row)])
        for cell, typed in zip(sheet[sheet.max_row][1:], row, strict=False):
            cell.number_format = "000" if typed in ("007", "010") else "General"
    book.save(out)
    return out.getvalue()


def semicolons(text):
    return text.replace(",", ";").replace("2.5", "2,5").replace("12.25", "12,25")


SAVED = {
    "excel": workbook,
    "semicolons": lambda text: semicolons(text).encode(),
    "sep line": lambda text: f"sep=;\n{semicolons(text)}".encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without bom": lambda text: text.encode("utf-16-le"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "title": lambda text: f"Migraine study, spring\n,,\n{text}".encode(),
    "empty rows": lambda text: text.replace("\n", ",,\n\n,,,\n").encode(),
    "spaces": lambda text: text.replace(",", " \xa0, ").encode(),
    "letter case": lambda text: (text[:22].upper() + text[22:].replace("c2,Patients", "C2,PATIENTS.")).encode(),
    "backslashes": lambda text: text.replace("eeg/", ".\\eeg\\").encode(),
    "other names": lambda text: text.replace("subject", "Participant ID").replace("file", "File name").encode(),
    "n/a": lambda text: text.replace(",,", ",N/A,").encode(),
}


def study_with(folder, people=PEOPLE, files=FILES, ending=".csv"):
    touch(folder, "eeg/a.edf", "eeg/b.edf", "eeg/c.edf", "eeg/d.edf")
    for name, content in (("participants", people), ("recordings", files)):
        (folder / f"{name}{ending}").write_bytes(content.encode() if isinstance(content, str) else content)
    return open_study(folder)


def said(study):
    return " ".join(problem.message for problem in study.problems)


@pytest.mark.parametrize("way", SAVED)
def test_tables_saved_any_way_give_the_clean_result(tmp_path, way):
    study = study_with(tmp_path, SAVED[way](PEOPLE), SAVED[way](FILES), ".XLSX" if way == "excel" else ".csv")
    expected = {
        "group": ["Patients", "Patients", "Controls", "Patients"],
        "age": [34, 41, np.nan, 20],
        "attacks": [2.5, 12.25, 0, 1],
    }
    pd.testing.assert_frame_equal(
        study.participants, pd.DataFrame(expected, pd.Index(["007", "010", "c1", "c2"], name="subject"))
    )
    assert [f"{r.file},{r.subject},{r.condition}" for r in study.recordings] == FILES.splitlines()[1:]
    assert study.problems == ()


@pytest.mark.parametrize(("encoding", "group"), [("cp1251", "Контроль"), ("cp1251", "К"), ("cp1252", "Témoins âgés")])
def test_a_code_page_is_recognised_and_named(tmp_path, encoding, group):
    study = study_with(tmp_path, PEOPLE.replace("Controls", group).encode(encoding))
    assert study.participants.group["c1"] == group
    assert encoding in said(study)


def test_one_stray_byte_does_not_garble_the_rest(tmp_path):
    study = study_with(tmp_path, PEOPLE.replace("Controls", "Контроль").encode().replace(b"c2,P", b"c2,\xe9P"))
    assert study.participants.group["c1"] == "Контроль"
    assert "row 5: a letter is damaged" in said(study)


def test_ids_that_a_spreadsheet_shortened_still_match(tmp_path):
    assert study_with(tmp_path, PEOPLE.replace("007", "7")).participants.age["007"] == 34


@pytest.mark.parametrize(
    ("cell", "message"),
    [("about 3", "row 3: “about 3” is not a number"), ('"1,250"', "row 3: “1,250” may be 1.25 or 1250")],
)
def test_a_doubtful_number_is_named_and_not_guessed(tmp_path, cell, message):
    study = study_with(tmp_path, PEOPLE.replace("12.25", cell).replace("2.5", "2"))
    assert message in said(study)
    assert study.participants.attacks["010"] == cell.strip('"')


def test_other_values_settle_a_doubtful_number(tmp_path):
    assert study_with(tmp_path, PEOPLE.replace("12.25", '"1,250"')).participants.attacks["010"] == 1250
    assert study_with(tmp_path, semicolons(PEOPLE).replace("12,25", "1.250")).participants.attacks["010"] == 1250


@pytest.mark.parametrize(
    ("people", "message"),
    [
        ("", "It is empty"),
        ("who,age\nAnn,34\nBen,41", "no column named “subject”"),
        (PEOPLE.replace("2.5", "2,5"), "row 2: it has more values"),
        (PEOPLE.replace("attacks", "Age"), "two columns are named “age”"),
        (PEOPLE.replace("010,", '010,"'), "row 3: a quotation mark"),
        (PEOPLE + "007,Controls,34,2.5", "row 6: 007 is also in row 2, with another “group”"),
        (PEOPLE + "c3;Controls;34;2", "row 6: its values have a different separator"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("subject\n" + "a\n" * 100_001, "limit of 100,000 rows"),
        ("subject," + ",".join(map(str, range(2000))), "2,000 columns"),
    ],
    ids=lambda value: repr(value[:25]),
)
def test_a_table_that_cannot_be_trusted_is_refused_with_the_cause(tmp_path, people, message):
    with pytest.raises(InputError, match=rf"participants\.csv.*{message}"):
        study_with(tmp_path, people)


def test_an_oversized_table_is_refused_unread(tmp_path):
    touch(tmp_path, "a.edf")
    with (tmp_path / "participants.csv").open("wb") as file:
        file.truncate(20_000_001)
    with pytest.raises(InputError, match="limit of 20 MB"):
        open_study(tmp_path)


@seeded
@given(
    st.lists(
        st.tuples(
            st.from_regex(r"0{0,2}[0-9]{1,3}", fullmatch=True),
            st.text('abЖя ,;"\t|', max_size=8).map(lambda text: " ".join(f"Да{text}x".split())),
            st.integers(-(10**7), 10**7).map(lambda number: number / 100),
        ),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["", "A title\n\n"]),
)
def test_what_the_csv_module_writes_is_read_back(tmp_path_factory, rows, delimiter, point, encoding, quoting, title):
    out, path = io.StringIO(), tmp_path_factory.getbasetemp() / "written.csv"
    cells = [(subject, note, str(value).replace(".", point)) for subject, note, value in rows]
    csv.writer(out, delimiter=delimiter, quoting=quoting).writerows([("Subject", "Note", "Score"), *cells])
    path.write_bytes((title + out.getvalue()).encode(encoding))
    table = read_table(path, "subject")
    scores = numeric_columns(table)[0]["score"]
    assert [(row["subject"], row["note"], scores[number]) for number, row in table.rows.items()] == rows


@seeded
@given(st.binary(max_size=30) | st.text(',;"\n\r\t1a. \0', max_size=30).map(str.encode), st.integers(0, len(PEOPLE)))
def test_any_damage_gives_a_study_or_a_message(tmp_path_factory, damage, at):
    folder = tmp_path_factory.getbasetemp() / "damaged"
    try:
        result = list(study_with(folder, PEOPLE.encode()[:at] + damage + PEOPLE.encode()[at:]).participants.index)
    except InputError as error:
        result = str(error)
    assert result == ["007", "010", "c1", "c2"] or result.startswith("participants.csv")
