"""The covariance and spectra models, and whether a model works on anyone else."""

import shutil

import numpy as np
import pandas as pd
import pytest

from analysis import InputError
from analysis.analyses.classification.patterns import common_length
from analysis.running.run import finish
from pages.address import Address
from pages.server.workspace import Workspace
from pages.site import page_at
from tests.clinic import CAP, head, save

MODELS = ("covariance", "spectra", "chosen")
QUERY = "/classification?repeats=2&" + "&".join(f"models={model}" for model in MODELS)


def write_study(folder, ill, alpha, seed=0, seconds=lambda n: 12, names=lambda n: CAP, **columns):
    for n, strength in enumerate(alpha):
        signal = head(np.random.default_rng([seed, n]), seconds(n), names(n), alpha=strength)
        save(folder / f"s{n:02}.edf", signal, names(n))
    people = {"subject": [f"s{n:02}" for n in range(len(ill))], "group": np.where(ill, "patients", "controls")}
    pd.DataFrame(people | columns).to_csv(folder / "participants.csv", index=False)
    return folder


def overall(get, validation="cross-validated"):
    return get("accuracy").query("group == 'all' and validation == @validation").set_index("model")


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Patients have more alpha at both sites, and two people lack an electrode."""
    ill = np.arange(20) % 2 == 0
    return write_study(
        tmp_path_factory.mktemp("served") / "planted",
        ill,
        np.where(ill, 3, 1),
        names=lambda n: CAP[1:] if n in (3, 4) else CAP,
        site=["north"] * 10 + ["south"] * 9 + [None],
        age=np.random.default_rng(0).uniform(20, 60, 20),
        ward=np.where(ill, "a", "b"),
    )


@pytest.mark.parametrize("cleaning", [{}, {"reference": "average"}])
def test_a_planted_rhythm_is_found_at_a_held_out_site(planted, analyse, cleaning):
    get = analyse(planted, "classification", models=MODELS, repeats=2, holdout="site", **cleaning)
    rows = overall(get, "held-out")
    assert (rows["balanced_accuracy"] > 0.85).all()
    assert (rows["p_value_corrected"] < 0.01).all()
    assert get("held_out").query("model == 'chosen'")["total"].tolist() == [10, 9]
    assert get("excluded")["subject"].tolist() == ["s19"]


def test_a_planted_site_effect_is_exposed_by_holding_the_site_out(tmp_path, draw):
    north = np.arange(32) < 16
    ill = np.arange(32) % 16 < np.where(north, 14, 2)
    write_study(tmp_path, ill, np.where(north, 3, 1), site=np.where(north, "north", "south"))
    assert "Within this study only, the EEG distinguishes" in draw(tmp_path, QUERY)["finding"].text
    shown = draw(tmp_path, f"{QUERY}&holdout=site")
    assert "With each site held out, the EEG does not significantly distinguish" in shown["finding"].text
    assert shown["held-out"].table["site"].tolist() == ["north", "south"]


def test_a_column_that_coincides_with_the_classes_is_neither_held_out_nor_adjusted_for(planted, analyse):
    for settings in ({"holdout": "ward"}, {"adjust": ["ward"]}):
        with pytest.raises(InputError, match="cannot be separated"):
            analyse(planted, "classification", models=MODELS, **settings)("accuracy")


def test_the_eeg_adds_to_age_only_where_it_knows_more_than_age(planted, tmp_path, draw):
    assert "The EEG adds information to age" in " ".join(draw(planted, f"{QUERY}&adjust=age")["finding"].more)
    ill = np.arange(32) % 2 == 0
    age = 40 + 14 * ill + np.random.default_rng(0).normal(0, 6, 32)
    write_study(tmp_path, ill, np.exp((age - 35) / 20), age=age)
    assert "better than chance" in draw(tmp_path, QUERY)["finding"].text
    adjusted = draw(tmp_path, f"{QUERY}&adjust=age")["finding"]
    assert "adjusted for age" in adjusted.text
    assert "The EEG does not add significantly to age" in " ".join(adjusted.more)


def test_neither_length_nor_a_missing_electrode_can_be_learned(tmp_path, analyse):
    ill = np.arange(20) < 10
    write_study(tmp_path, ill, [1] * 20, seconds=lambda n: 6 if ill[n] else 40, names=lambda n: CAP[int(ill[n]) :])
    get = analyse(tmp_path, "classification", models=MODELS, repeats=2)
    assert overall(get)["p_value_corrected"].min() > 0.05
    assert set(get("channels")["channel"]) == set(CAP[1:])


def test_one_very_short_recording_does_not_shorten_the_rest():
    assert common_length([2] + [25] * 5 + [60] * 14) == 25
    assert common_length([4] * 10 + [60] * 10) == 4


@pytest.mark.parametrize(("patients_alpha", "controls_alpha", "expected"), [(3, 1, 1), (1, 3, 0)])
def test_models_are_tried_on_a_study_with_other_electrodes(
    planted, tmp_path, analyse, patients_alpha, controls_alpha, expected
):
    ill = np.arange(12) < 5
    write_study(tmp_path, ill, np.where(ill, patients_alpha, controls_alpha), 1, lambda n: 8, lambda n: CAP[4:])
    rows = analyse(planted, "classification", models=MODELS, test_study=str(tmp_path))("other_study")
    assert set(rows["total"]) == {12}
    assert rows["balanced_accuracy"].tolist() == pytest.approx([expected] * 3, abs=0.11)


def test_the_dashboard_tries_only_the_studies_that_it_serves(planted, tmp_path, engine):
    ill = np.arange(10) < 5
    other = write_study(tmp_path, ill, np.where(ill, 3, 1), 1)
    page = page_at("/classification")
    workspace = Workspace(lambda: {"planted": planted, "second": other}, engine)

    def view(name):
        return workspace.view(Address.parse(page, f"{QUERY.partition('?')[2]}&test_study={name}"))

    assert "There is no study" in view(other).notices[0]
    assert not view(other).analysis.settings.test_study
    assert "another study" in view("planted").notices[0]
    served = view("second")
    (finding,) = finish(engine, [lambda: page.finding(served.analysis, served.options)])
    assert "Tested on “second”: 100% (n = 10" in finding.text


def test_a_copy_of_the_study_is_no_test_on_new_people(analyse, small_study, tmp_path):
    shutil.copytree(small_study, tmp_path / "copy")
    with pytest.raises(InputError, match="shares 10 recordings"):
        analyse(small_study, "classification", test_study="copy", models=["rhythms"], repeats=1)("other_study")
