"""The Word file describes its people once, and each analysis says whom it left out."""

import json
import re

import pandas as pd
import pytest

from tests.pages.paper.reading import not_in_the_tables, numbers, read, write

AGES = [7, 8, 9, 10, 11, 12, 8, 9, 10, 11, 12, 13]


@pytest.fixture
def study(tmp_path, write_noise):
    for n in range(12):
        write_noise(tmp_path / "study" / f"s{n}.edf", n, seconds=20 + n)
    columns = {
        "subject": [f"s{n}" for n in range(12)],
        "group": ["patients"] * 6 + ["controls"] * 6,
        "age_y": AGES,
        "sex": ["F", "M"] * 6,
        "MMSE": range(18, 30),
        "remarks": ["sister of Rossi", "sleepy"] + [""] * 10,
        "history": ["Dr Meier saw him", "fell"] + [""] * 10,
        "drug": ["lithium"] * 5 + ["valproate"] * 6 + ["whatever Bianchi prescribed"],
    }
    pd.DataFrame(columns).to_csv(tmp_path / "study" / "participants.csv", index=False)
    labels = {"age_y": {"LongName": "Age at EEG"}, "MMSE": {"Units": "points"}}
    (tmp_path / "study" / "participants.json").write_text(json.dumps(labels))
    return tmp_path / "study"


def test_pins_of_different_cohorts_share_one_account(engine, study):
    pins = ["where=age_y%3D8..11", "exclude=s0&reference=average", "group_by=sex"]
    paper = read(write(engine, study, *(f"/rhythms?{pin}#tests" for pin in pins)))
    assert sum(legend.startswith("Flow of subjects") for legend in paper.legends.values()) == 1
    assert paper.tables["Table 1"].rows[0][1:3] == ["patients (n = 6)", "controls (n = 6)"]
    assert paper.parts["Methods", "Recording"][0].startswith("We analysed 12 recordings. ")
    assert "For rhythms (2), signals were re-referenced" in paper.parts["Methods", "Preprocessing"][0]
    assert not re.search(r"age_y|\(analysis \d", paper.text)

    filtered, unticked, by_sex = (paper.parts["Results", f"Rhythms ({n})"][0] for n in (1, 2, 3))
    assert filtered == (
        "Of the 12 subjects, this analysis left out 4 for not meeting the criteria (Age at EEG 8 to 11), and so "
        "included patients (n = 4) and controls (n = 4) (Table 3)."
    )
    assert unticked.endswith("(Table 3). [To add: why single subjects were left out.]")
    assert paper.tables["Table 3"].rows[:5] == [
        ["Subjects", "Rhythms (1)", "Rhythms (2)"],
        ["In any analysis", "12", "12"],
        ["Did not meet the criteria", "4", "–"],
        ["Left out individually", "–", "1"],
        ["Analysed", "8", "11"],
    ]
    assert paper.tables[re.match(r"Table \d+", by_sex)[0]].rows[0][1:3] == ["F (n = 6)", "M (n = 6)"]
    assert sum(table.title.startswith("Characteristics") for table in paper.tables.values()) == 2
    assert not_in_the_tables(paper) == []
    said = numbers(" ".join([*paper.parts["Methods", "Participants"], *paper.parts["Methods", "Recording"]]))
    assert said - {"3"} <= numbers(paper.tables["Table 2"].text)  # 3 is in an analysis's name


def test_one_cohort_has_its_criteria_in_the_table_too(engine, study):
    paper = read(write(engine, study, "/rhythms?where=age_y%3D7..11#tests"))
    assert "chosen by Age at EEG 7 to 11" in paper.parts["Results", "Participants"][0]
    assert paper.parts["Results", "Rhythms"][0].startswith("We compared")
    assert not_in_the_tables(paper) == []


@pytest.mark.parametrize("codes", ["", "codes=1"])
def test_table_one_holds_only_categories_under_their_own_headings(engine, study, codes):
    table = read(write(engine, study, "/rhythms#tests", query=codes)).tables["Table 1"]
    assert [row[0].partition(",")[0] for row in table.rows[1:]] == [
        "Age at EEG", "sex: F", "sex: M", "MMSE (points)", "drug: lithium", "drug: other", "drug: valproate",
    ]  # fmt: skip
