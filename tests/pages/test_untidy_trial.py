"""A trial as a clinic has it: its own names for the arms, a word among the scores, and surnames in a column."""

import json

import numpy as np
import pandas as pd
import pytest

from analysis import open_study
from analysis.selection.pseudonyms import with_pseudonyms
from commands.parser import run
from pages.widgets.table import texts
from tests.clinic import head, save
from tests.findings import notes_of
from tests.trials import with_theta, write_trial

ARMS = {"drug": "Sertraline", "placebo": "Placebo", "controls": "Healthy"}


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    folder = write_trial(tmp_path_factory.mktemp("untidy"))
    people = pd.read_csv(folder / "participants.csv", index_col="subject")
    people = people.assign(arm=people.pop("group").map(ARMS), responder=np.resize(["yes", "no"], len(people)))
    people = people.astype({"hamd (week 8)": object})
    people.loc["drug3", "hamd (week 8)"] = "n.d."
    people.to_csv(folder / "participants.csv")
    return folder


def test_it_opens_on_its_arms_with_the_drug_first_in_every_sign_and_count(draw, trial):
    drawn = draw(trial, "/rhythms?levels=baseline&levels=week 8")
    found = drawn["finding"]
    assert "decreases in Sertraline, compared with Placebo, from “baseline” to “week 8” (n = 8 and 6," in found.text
    assert "theta decreases more in Sertraline at " in notes_of(found)
    assert set(drawn["answers"].data["comparison"]) == {"Sertraline - Placebo (week 8 - baseline)"}


def test_the_counts_of_a_headline_follow_its_words_when_the_second_group_moves_more(draw, trial):
    found = draw(trial, "/rhythms?levels=week 8&group_by=arm&controls=Sertraline&groups=Sertraline&groups=Placebo")
    assert "in Sertraline, compared with Placebo, from “baseline” to “week 8” (n = 8 and 6," in found["finding"].text


def test_a_word_among_the_scores_is_named_as_the_reason_for_a_missing_visit(draw, trial):
    (warning,) = draw(trial, "/rhythms?score=hamd")["finding"].warnings
    assert "“week 8”" in warning
    assert "n.d." in warning


def test_extreme_events_of_one_group_have_a_headline_where_no_fact_varies(draw, tmp_path):
    write_trial(tmp_path, lambda *seed: head(np.random.default_rng(seed), 40), effect=0, arms={"drug": 8}, controls=0)
    found = draw(tmp_path, "/extremes")["finding"]
    assert "no significant change in extreme events" in found.text


def test_classification_takes_the_treated_arm_and_counts_classes_that_are_not_groups(draw, trial):
    page = "/classification?repeats=2&models=spectra"
    assert "Sertraline from arm Healthy" in draw(trial, page)["finding"].text
    drawn = draw(trial, f"{page}&target=responder")
    wrong, row = drawn["misclassified"].table["truth"], drawn["accuracy"].table.iloc[0]
    for name in ("yes", "no"):
        assert row[f"Cross-validated\nresponder {name}"].startswith(f"{10 - (wrong == name).sum()} of 10 ")
    assert len(texts(drawn["accuracy"]).columns) < 10


def test_groups_that_start_apart_get_no_bare_finding_from_adjusting_for_baseline(draw, tmp_path):
    """Lord's paradox: nobody changes, and each person varies around their group's own level."""
    rng = np.random.default_rng(0)
    for group, gain in (("patients", 1.25), ("controls", 1.0)):
        for n in range(16):
            for visit in ("pre", "post"):
                theta = gain * rng.uniform(0.8, 1.2)
                save(tmp_path / f"{group}_{group[0]}{n}_{visit}.edf", with_theta(head(rng, 16), theta))
    (tmp_path / "study.toml").write_text('[recordings]\npattern = "{group}_{subject}_{session}.edf"\n')
    assert draw(tmp_path, "/rhythms")["finding"].text.startswith("No significant difference")
    found = draw(tmp_path, "/rhythms?adjust=baseline")["finding"]
    assert "Not reliable: confounded by a difference at the start" in found.text
    assert found.confounds[0].fix.settings == {"adjust": []}
    assert not found.held


def test_a_confound_of_the_line_below_spares_a_headline_without_a_finding(draw, studies):
    found = draw(studies / "alzheimer", "/rhythms?question=change")["finding"]
    assert found.text.startswith("No significant difference")
    assert "Not reliable" not in found.text
    assert all(caveat.only for caveat in found.confounds)
    assert found.confounds


def test_codes_hide_a_column_that_holds_the_subjects_surnames(tmp_path):
    names = ["Abbot", "Berg", "Cole", "Dahl", "Eide", "Falk", "Gray", "Holm"]
    for name in names:
        save(tmp_path / f"{name}.edf", head(np.random.default_rng(0), 4))
    columns = {
        "lives with": [f"{name} family" for name in names[:4]] * 2,
        "family": ["Ito", "Jung", "Kerr", "Lund"] * 2,
        "site": ["north", "south", "east", "west"] * 2,
    }
    pd.DataFrame({"subject": names} | columns).to_csv(tmp_path / "participants.csv", index=False)
    assert with_pseudonyms(open_study(tmp_path)).hidden_columns == ("lives with", "family")


def test_compute_waits_for_all_that_its_settings_file_rests_on(studies, tmp_path):
    """The recordings are too short for Extreme events, which still looks at each level to name its channel."""
    settings = ["question=change", "without=coupling,evoked,lateralization"]
    arguments = ["--out", str(tmp_path / "out"), "--cache", str(tmp_path / "cache"), "--workers", "0"]
    assert run(["compute", str(studies / "alzheimer"), "overview", *arguments, *(f"--set={s}" for s in settings)]) == 0
    stored = json.loads((tmp_path / "out" / "settings.json").read_text())
    assert stored["settings"]["levels"] == ["eyes closed", "eyes open"]
