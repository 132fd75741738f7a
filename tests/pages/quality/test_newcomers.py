"""A recording without a group stops nothing, and one click makes it a guest."""

import json
import shutil

import pandas as pd
import pytest
from pydantic import TypeAdapter

from analysis import open_study
from analysis.editing.validate import decide
from analysis.running.run import finish
from analysis.selection.cohort import choose_cohort
from analysis.selection.settings import Selection
from analysis.study.decision_store.kinds import AnyDecision
from tests.conftest import TEN_TWENTY

MEMBERS = [f"s{n}" for n in range(10)]


def at_the_top(study):
    return study / "new.edf"


def in_a_new_folder(study):
    return study / "admitted" / "new.edf"


def beside_the_groups_folders(study):
    (study / "eeg").mkdir()
    for group in ("patients", "controls"):
        shutil.move(study / group, study / "eeg")
    return study / "eeg" / "new.edf"


def missing_from_the_participants(study):
    table = pd.DataFrame({"subject": MEMBERS, "group": ["patients"] * 5 + ["controls"] * 5})
    table.to_csv(study / "participants.csv", index=False)
    return study / "patients" / "new.edf"


def missing_from_the_recordings(study):
    files = [f"{'patients' if n < 5 else 'controls'}/s{n}.edf" for n in range(10)]
    pd.DataFrame({"file": files, "subject": MEMBERS, "condition": "rest"}).to_csv(study / "recordings.csv", index=False)
    return missing_from_the_participants(study)


def buttons(component):
    if hasattr(component, "data-decisions"):
        yield TypeAdapter(list[AnyDecision]).validate_python(json.loads(getattr(component, "data-decisions")))
    children = getattr(component, "children", None)
    for child in children if isinstance(children, list) else [children] if children else []:
        yield from buttons(child)


@pytest.mark.parametrize(
    "place",
    [
        at_the_top,
        in_a_new_folder,
        beside_the_groups_folders,
        missing_from_the_participants,
        missing_from_the_recordings,
    ],
)
def test_a_newcomer_stops_nothing_and_is_offered_as_a_guest(small_study, write_noise, draw, analyse, engine, place):
    path = place(small_study)
    assert draw(small_study, "/", edits=True)["newcomers"] is None
    before = analyse(small_study, "rhythms")("tests")
    write_noise(path, 20)
    rhythms = analyse(small_study, "rhythms")
    pd.testing.assert_frame_equal(rhythms("tests"), before)
    assert len(rhythms("excluded")) == 1
    [offered] = buttons(draw(small_study, "/", edits=True)["newcomers"].widget)
    assert list(buttons(draw(small_study, "/setup", edits=True)["newcomers"].widget)) == [offered]

    decide(small_study, offered)
    page = draw(small_study, "/", edits=True)
    assert (page["newcomers"], list(page["guests"].table["subject"])) == (None, ["new"])
    assert not page["finding"].warnings
    assert page["finding"].text == "10 subjects: 5 patients and 5 controls."
    rhythms = analyse(small_study, "rhythms")
    assert rhythms("excluded").empty
    [measured] = finish(engine, [lambda: rhythms("of_guests").measured])
    assert [recording.subject for recording in measured] == ["new"]


def test_a_group_of_one_is_still_there_for_whoever_asks(small_study, write_noise):
    write_noise(in_a_new_folder(small_study), 20)
    study = open_study(small_study)
    assert choose_cohort(study, Selection()).groups == ["patients", "controls"]
    assert choose_cohort(study, Selection(groups_of_one=True)).groups == ["admitted", "patients", "controls"]
    assert choose_cohort(study, Selection(groups=("admitted", "controls"))).groups == ["admitted", "controls"]


def test_a_damaged_file_is_no_new_patient_and_its_problem_is_named(small_study, write_noise, draw):
    path = at_the_top(small_study)
    path.write_bytes(b"broken")
    page = draw(small_study, "/", edits=True)
    assert page["newcomers"] is None
    problems = page["problems"].table.set_index("where")
    assert list(problems.loc[[path.name, "new"], "left_out"]) == ["yes", "yes"]
    write_noise(path.with_stem("sound"), 20)
    assert draw(small_study, "/", edits=True)["newcomers"].warning.startswith(f"{path.name} cannot be read.")


def test_a_read_only_server_offers_a_link(small_study, write_noise, draw):
    write_noise(at_the_top(small_study), 20)
    assert draw(small_study, "/")["newcomers"].buttons == {"Show as guests": ("guests", ["new"])}


def test_a_guest_is_told_which_electrode_they_lack(small_study, write_noise, draw):
    write_noise(at_the_top(small_study), 20, channels=TEN_TWENTY.replace(" O1", ""))
    found = draw(small_study, "/subject?subject=new&guests=new")["finding"]
    assert "new (guest)" in found.text
    assert "this guest has no good signal at O1." in " ".join(found.more)
