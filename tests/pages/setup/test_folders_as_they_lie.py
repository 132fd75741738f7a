import re

import numpy as np
import pytest

from analysis import open_study
from analysis.editing import names
from analysis.editing.setup import by_file, summary
from analysis.editing.validate import decide
from analysis.selection.cohort import choose_cohort
from analysis.selection.sessions import sessions_of
from analysis.selection.settings import Selection
from tests import clinic
from tests.pages.setup.test_setup_page import folder_of, press, screen  # noqa: F401

# ruff: noqa: F811 - the fixture `screen`


def applied(folder, files):
    decide(folder, names.propose(open_study(folder_of(folder, files))).decisions)
    return open_study(folder)


def test_groups_by_letters_in_one_folder_with_some_numbers_of_downloads(tmp_path):
    files = [f"data/raw/{who}{n}  {state}.edf" for who in ("PD S", "H S") for n in (1, 2, 12) for state in ("EC", "EO")]
    study = applied(tmp_path, [*files[:-1], "data/raw/6921143_H S12 EO.edf"])
    assert study.participants["group"].to_dict() == {f"{g} S{n}": g for g in ("PD", "H") for n in (1, 2, 12)}
    assert by_file(study).groupby("subject")["condition"].agg(set).tolist() == [{"EC", "EO"}] * 6
    assert (choose_cohort(study, Selection()).controls, study.problems, names.propose(study)) == ("H", (), None)


@pytest.mark.parametrize(("letters", "controls"), [("AFC", "C"), ("sh", "h"), ("ABC", ""), ("HL", ""), ("PHN", "")])
def test_a_letter_is_proposed_for_the_controls_only_where_it_can_mean_nothing_else(tmp_path, letters, controls):
    study = applied(tmp_path, [f"{letter}0{n}.edf" for letter in letters for n in (1, 2)])
    assert choose_cohort(study, Selection()).controls == controls


def test_states_are_not_proposed_as_groups(tmp_path):
    folder_of(tmp_path, ["p01_EC.edf", "p02_EO.edf", "p03_EC.edf", "p04_EO.edf"])
    assert names.propose(open_study(tmp_path)) is None


@pytest.mark.parametrize("states", [[""], ["_EC", "_EO"]])
@pytest.mark.parametrize("folders", [("", ""), ("ill/", "well/")])
def test_controls_whose_names_have_no_session_stay_in(tmp_path, states, folders):
    people = [f"{folders[0]}PD{n}_{drug}" for n in range(4) for drug in ("ON", "OFF")]
    people += [f"{folders[1]}CTL{n}" for n in range(4)]
    study = applied(tmp_path, [f"{who}{state}.edf" for who in people for state in states])
    assert (study.participants["group"].value_counts().tolist(), study.problems) == ([4, 4], ())


def test_a_control_is_not_merged_with_the_patient_of_the_same_number(tmp_path):
    files = [f"ill/{n}_{drug}.edf" for n in range(4) for drug in ("ON", "OFF")] + [f"well/{n}.edf" for n in range(4)]
    assert summary(applied(tmp_path, files)) == "8 people, 2 groups, 2 sessions"


def test_names_are_cut_where_the_user_says(tmp_path):
    files = [f"0{site}-{n}_{state}.edf" for site in (1, 2) for n in (1, 2) for state in "ab"]
    reading = names.read_as(open_study(folder_of(tmp_path, files)), files[0], ["subject", "subject", "condition"])
    assert summary(reading.study) == "4 people, 2 conditions"


def test_the_user_orders_the_sessions(tmp_path, screen):
    applied(tmp_path, [f"p{n}_{visit}.edf" for n in range(3) for visit in ("initial", "final")])
    assert sessions_of(open_study(tmp_path).recordings) == ["initial", "final"]
    press(tmp_path, screen(tmp_path, "/setup")["card-setup-files"], "⇄")
    assert sessions_of(open_study(tmp_path).recordings) == ["final", "initial"]
    press(tmp_path, screen(tmp_path, "/setup")["card-setup-files"], "Undo my order")
    assert sessions_of(open_study(tmp_path).recordings) == ["initial", "final"]


def test_the_headline_says_when_nothing_can_be_read_and_set_up_shows_the_shape(tmp_path, screen):
    for seed in range(2):
        np.save(tmp_path / f"p{seed}.npy", clinic.head(np.random.default_rng(seed), 30, clinic.CAP[:16]).ravel())

    def name_channels(n):
        (tmp_path / "study.toml").write_text(f'[recordings]\nsfreq = 128\nchannels = "{" ".join(clinic.CAP[:n])}"')

    name_channels(15)
    finding = screen(tmp_path, "/")["finding"]
    assert "None of the 2 recordings can be read" in finding
    assert "seems to hold 16 channels" in finding
    name_channels(16)
    assert "be read" not in screen(tmp_path, "/")["finding"]
    card = screen(tmp_path, "/setup")["card-setup-signal"]
    assert re.search("2 recordings with 16 channels at .*128 Hz.*30 s.* long", card)


def test_the_headline_says_when_people_count_twice(tmp_path, screen, write_noise):
    for seed, file in enumerate(["Berg1_EC", "Berg1_EO", "Berg2_EC", "Berg2_EO"]):
        write_noise(tmp_path / f"{file}.edf", seed, seconds=4)
    assert "4 subjects, but people may be counted more than once" in screen(tmp_path, "/")["finding"]
    assert "pattern = " in screen(tmp_path, "/", edits=False)["finding"]
    assert "Berg" not in screen(tmp_path, "/?codes=1")["finding"]
    applied(tmp_path, [])
    assert "more than once" not in screen(tmp_path, "/")["finding"]

    (tmp_path / "Berg3_EC.edf").write_bytes((tmp_path / "Berg1_EC.edf").read_bytes())
    finding = screen(tmp_path, "/")["finding"]
    assert "counted more than once" in finding
    assert "exclude_files=Berg3_EC.edf" in finding
    assert "Berg" not in screen(tmp_path, "/?codes=1")["finding"]
    assert "more than once" not in screen(tmp_path, "/?exclude_files=Berg3_EC.edf")["finding"]
