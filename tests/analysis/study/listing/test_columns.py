import datetime
import json

import openpyxl
import pytest

from analysis.study.listing.folder import open_study
from tests.analysis.study.writers import noise, touch


def study_with(folder, people):
    touch(folder, "a.edf", "b.edf")
    (folder / "participants.csv").write_text(people, "utf-8")
    return open_study(folder)


def bids_with(folder, people, levels=None):
    touch(folder, *(f"sub-{n}/eeg/sub-{n}_task-rest_eeg.edf" for n in ("01", "02", "03")))
    (folder / "participants.tsv").write_text(people.replace(",", "\t"))
    if levels:
        (folder / "participants.json").write_text(json.dumps({name: {"Levels": levels[name]} for name in levels}))
    return open_study(folder)


def said(study):
    return " ".join(problem.message for problem in study.problems)


@pytest.mark.parametrize("cell", ["89+", ">89", "≥ 89", "89 or older", "старше 89 лет"])
def test_an_age_that_is_a_limit_stays_a_number(tmp_path, cell):
    study = study_with(tmp_path, f"subject,age\na,34 years\nb,{cell}")
    assert study.participants.age.tolist() == [34, 89]
    assert f"row 3: “{cell}” under “age” is not an exact age" in said(study)


def test_classes_of_age_stay_text(tmp_path):
    study = study_with(tmp_path, "subject,age group\na,<60\nb,60+")
    assert (study.participants["age group"].tolist(), study.problems) == (["<60", "60+"], ())


@pytest.mark.parametrize(
    ("headings", "born", "recorded"),
    [
        ("date of birth,date of EEG", "01.03.1951", "15.09.2023"),
        ("DOB,Recording date", "3/1/51", "9/15/23"),
        ("birth_date,visit_date", "1951-03-01", "2023-09-15T10:30:00"),
        ("Birthdate,Date", "1-Mar-1951", '"September 15, 2023"'),
        ("Дата рождения,Дата обследования", "1 марта 1951 г.", "15.09.2023 10:30"),
        ("д.р.,Дата ЭЭГ", "19510301", "45184"),
    ],
)
def test_age_comes_from_two_dates(tmp_path, headings, born, recorded):
    study = study_with(tmp_path, f"subject,{headings}\na,{born},{recorded}\nb,,")
    assert study.participants.age.dropna().to_dict() == {"a": 72.5}
    assert "age" not in said(study)


def test_dates_of_a_workbook_and_of_the_first_recording(tmp_path):
    touch(tmp_path, "a.edf", "b.edf")
    book = openpyxl.Workbook()
    book.active.append(["subject", "date of birth"])
    book.active.append(["p", datetime.date(2000, 2, 3)])
    book.save(tmp_path / "participants.xlsx")
    (tmp_path / "recordings.csv").write_text("file,subject,date\na.edf,p,2021-05-01\nb.edf,p,2020-02-03")
    study = open_study(tmp_path)
    assert (study.participants.age.tolist(), study.problems) == ([20], ())


@pytest.mark.parametrize(
    ("people", "message"),
    [
        ("dob,date\na,01/02/1990,03/04/2020\nb,,", "“01/02/1990” under “dob” may have the day or the month first"),
        ("dob\na,1990-02-01\nb,", "no date of recording"),
        ("dob,date\na,1990-02-31,2020-01-01\nb,2021-01-01,2020-01-01", "no possible age for a and b"),
    ],
)
def test_a_doubt_about_dates_is_named(tmp_path, people, message):
    assert message in said(study_with(tmp_path, f"subject,{people}"))


@pytest.mark.parametrize("columns", ["age,dob,date\na,30,1950-01-01,2020-01-01", "age,birth weight\na,30,3400"])
def test_a_given_age_is_kept(tmp_path, columns):
    study = study_with(tmp_path, f"subject,{columns}\nb")
    assert (study.participants.age["a"], study.problems) == (30, ())


def test_participant_id_is_the_key_of_a_bids_table(tmp_path):
    study = bids_with(tmp_path, "subject,participant_id,group\n3,sub-01,ill\n2,sub-02,ill\n1,sub-03,well")
    assert study.participants.group.tolist() == ["ill", "ill", "well"]
    assert (study.participants["other subject id"].tolist(), study.problems) == (["3", "2", "1"], ())


def test_levels_name_classes_and_leave_scales_as_numbers(tmp_path):
    levels = {
        "Group": {"0": "control", "1": {"Description": "patient"}},
        "sex": {"1": "male", "2": "female"},
        "severity": {"0": "none", "1": "mild", "2": "severe"},
        "site": {"a": "clinic", "b": "clinic"},
    }
    people = "participant_id,Group,sex,severity,site\nsub-01,1,2,2,a\nsub-02,0,n/a,0,b\nsub-03,1,1,1,a"
    study = bids_with(tmp_path, people, levels)
    assert study.participants.fillna("").to_dict("list") == {
        "group": ["patient", "control", "patient"],
        "sex": ["female", "", "male"],
        "severity": [2, 0, 1],
        "site": ["a", "b", "a"],
    }
    assert study.old_values == {"group": {"0": "control", "1": "patient"}, "sex": {1: "male", 2: "female"}}


@pytest.mark.parametrize("text", ["{", "[1]"])
def test_a_broken_participants_json_costs_only_the_names(tmp_path, text):
    (tmp_path / "participants.json").write_text(text)
    study = bids_with(tmp_path, "participant_id,group\nsub-01,1\nsub-02,0\nsub-03,1")
    assert study.participants.group.tolist() == ["1", "0", "1"]
    assert "participants.json cannot be read" in said(study)


def test_sessions_tsv_adds_columns(tmp_path):
    for who, pre, post in (("sub-01", 20, 25), ("sub-02", 28, 28)):
        touch(tmp_path, *(f"{who}/ses-{s}/eeg/{who}_ses-{s}_task-rest_eeg.edf" for s in ("pre", "post")))
        table = f"session_id\tmmse\tdrug\nses-pre\t{pre}\tA\nses-post\t{post}\tA\nses-mri\t1\tB\n"
        (tmp_path / who / f"{who}_sessions.tsv").write_text(table)
    people = open_study(tmp_path).participants.drop(columns="group")
    assert people.to_dict("list") == {"mmse (pre)": [20, 28], "mmse (post)": [25, 28], "drug": ["A", "A"]}
    (tmp_path / "sub-02/sub-02_sessions.tsv").write_text("")
    assert "sub-02_sessions.tsv has no column" in said(open_study(tmp_path))


def test_a_folder_that_mne_bids_wrote_is_listed_as_mne_bids_reads_it(tmp_path):
    import mne
    import mne_bids

    for subject, sex, born in (("01", 1, 1960), ("02", 2, 1985)):
        raw = mne.io.RawArray(noise(2, 400) * 1e-6, mne.create_info(["C3", "C4"], 100, "eeg"), verbose="error")
        raw.set_meas_date(datetime.datetime(2020, 6, 1, tzinfo=datetime.UTC))
        raw.info["subject_info"] = {"sex": sex, "birthday": datetime.date(born, 1, 1)}
        for session in ("pre", "post"):
            path = mne_bids.BIDSPath(subject, session, "rest", root=tmp_path, datatype="eeg")
            mne_bids.write_raw_bids(raw, path, format="EDF", allow_preload=True, verbose="error")
    study = open_study(tmp_path)
    paths = mne_bids.find_matching_paths(tmp_path, suffixes="eeg", extensions=".edf")
    assert {(r.source.path, r.subject, r.session, r.condition) for r in study.recordings} == {
        (path.fpath, f"sub-{path.subject}", path.session, path.task) for path in paths
    }
    for path in paths:
        sex = mne_bids.read_raw_bids(path, verbose="error").info["subject_info"]["sex"]
        assert study.participants.sex[f"sub-{path.subject}"] == {1: "male", 2: "female"}[sex]
    assert (study.participants.age.tolist(), study.problems) == ([60, 35], ())
