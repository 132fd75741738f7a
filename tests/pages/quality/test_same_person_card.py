import json
import shutil
from urllib.parse import urlencode

import pytest
from pydantic import TypeAdapter

from analysis import open_study
from analysis.editing.validate import decide
from analysis.study.decision_store.kinds import AnyDecision, Label
from tests.clinic import own_head, save

# Ann is also Amy and Ada, and Bob is also Ben.
PATIENTS = {"Ada": (0, 0), "Amy": (0, 1), "Ann": (0, 2), "Ben": (1, 0), "Bob": (1, 1), "Cal": (2, 0), "Dan": (3, 0)}
CONTROLS = {f"c{person}": (person, 0) for person in range(4, 10)}


@pytest.fixture
def ward(tmp_path):
    rows = ["subject,group,age"]
    for group, people in {"patients": PATIENTS, "controls": CONTROLS}.items():
        for name, (person, stretch) in people.items():
            save(tmp_path / f"{name}.edf", own_head(person, stretch))
            rows.append(f"{name},{group},{40 + person}")
    (tmp_path / "participants.csv").write_text("\n".join(rows))
    return tmp_path


def retype(folder, old, new):
    table = folder / "participants.csv"
    table.write_text(table.read_text().replace(old, new))


def buttons(drawn):
    found = [part for part in drawn["same-person"].widget._traverse() if hasattr(part, "data-decisions")]
    return {button.children: json.loads(getattr(button, "data-decisions")) for button in reversed(found)}


def press(folder, decisions, codes=False):
    decide(folder, TypeAdapter(list[AnyDecision]).validate_python(decisions), codes)


@pytest.mark.parametrize("codes", [False, True])
def test_one_click_joins_the_sets_and_leaves_no_problem(draw, ward, codes):
    href = f"/?codes={int(codes)}"
    drawn = draw(ward, href, edits=True)
    said = drawn["finding"].confounds[0].text + drawn["problems"].data.to_csv() + str(drawn["same-person"].widget)
    assert "5 subjects seem to be only 2 people" in said
    assert [name in said for name in ("Ada", "Amy", "Ann", "Ben", "Bob")] == [not codes] * 5
    press(ward, buttons(drawn)["Join 5 subjects into 2 people"], codes)
    drawn = draw(ward, href, edits=True)
    assert drawn["finding"].text == "10 subjects: 4 patients and 6 controls."
    assert (drawn["same-person"], drawn["finding"].confounds, open_study(ward).problems) == (None, [], ())
    assert len(open_study(ward).recordings) == 13


def test_joined_rows_that_disagree_are_a_problem(draw, ward):
    retype(ward, "Bob,patients,41", "Bob,patients,67")
    press(ward, buttons(draw(ward, "/", edits=True))["Join as Ben"])
    study = open_study(ward)
    (problem,) = study.problems
    assert "row 6: This person was joined with Ben, whose row is used. The rows differ in “age”" in problem.message
    assert (problem.left_out, study.participants.loc["Ben", "age"]) == (False, 41)


def test_joining_tells_apart_the_rows_of_groups_that_use_the_same_ids(tmp_path):
    rows = ["subject,group"]
    for group in ("patients", "controls"):
        for number in (1, 2, 3):
            save(tmp_path / group / f"0{number}.edf", own_head(number, len(rows), seconds=2))
            rows.append(f"0{number},{group}")
    (tmp_path / "participants.csv").write_text("\n".join(rows))
    name_of = {recording.file: recording.subject for recording in open_study(tmp_path).recordings}
    decide(tmp_path, [Label(file="patients/03.edf", field="subject", value=name_of["patients/01.edf"])])
    study = open_study(tmp_path)
    assert study.participants["group"].value_counts().to_dict() == {"controls": 3, "patients": 2}
    assert not [problem for problem in study.problems if "participants.csv" in problem.message]


@pytest.mark.parametrize("href", ["/", "/?group_by=age"])
def test_a_set_in_two_groups_is_excluded_and_not_joined(draw, ward, href):
    retype(ward, "Bob,patients", "Bob,controls")
    offered = buttons(draw(ward, href, edits=True))
    assert set(offered) == {"Join as Ada", "Exclude them", "They are different people"}
    press(ward, offered["Exclude them"])
    assert not {"Ben", "Bob"} & set(open_study(ward).participants.index)


def test_twins_are_not_asked_about_again(draw, ward):
    press(ward, buttons(draw(ward, "/", edits=True))["They are different people"])
    (ward / "Amy.edf").rename(ward / "Emma.edf")
    assert draw(ward, "/", edits=True)["finding"].confounds[0].text.startswith("Ben and Bob seem to be one person.")


def test_a_read_only_server_offers_links_for_copies_and_for_sets(draw, ward):
    shutil.copy(ward / "Cal.edf", ward / "Zed.edf")
    retype(ward, "Dan,", "Zed,patients,42\nDan,")
    drawn = draw(ward, "/")
    assert (drawn["same-person"].widget, len(drawn["same-person"].table)) == (None, 2)
    fixes = {name: value for caveat in drawn["finding"].confounds for name, value in caveat.fix.settings.items()}
    assert fixes == {"exclude_files": ["Zed.edf"], "exclude": ["Amy", "Ann", "Bob"]}
    assert not draw(ward, f"/?{urlencode(fixes, True)}")["finding"].confounds


def test_the_simulated_study_has_nobody_twice(draw, demo_folder):
    assert draw(demo_folder, "/?condition=rest")["same-person"] is None
