"""Three groups, people who belong together, and the cohort bar's questions."""

import numpy as np
import pandas as pd
import pytest

from analysis import InputError
from analysis.analyses.classification.settings import ClassificationSettings
from analysis.running.stored import migrated
from tests.analysis.analyses.classification.test_new_subjects import overall, write_study
from tests.clinic import CAP, head, own_head, save

QUICK = {"models": ["spectra"], "repeats": 2}
PAGE = "/classification?models=spectra&repeats=2"


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    """Both groups of patients have more alpha than the controls, so pooling one with the controls blurs the classes."""
    group = np.repeat(["dementia", "depression", "controls"], 8)
    ill = group != "controls"
    codes = np.repeat([1, 2, 0], 8)
    return write_study(
        tmp_path_factory.mktemp("three"), ill, np.where(ill, 3, 1), seconds=lambda n: 8, group=group, stage=codes
    )


def test_one_group_is_set_against_the_controls_and_the_third_is_named(three, analyse, draw):
    get = analyse(three, "classification", **QUICK)
    assert overall(get).loc["spectra", "balanced_accuracy"] > 0.9
    assert get("counts") == {"dementia": 8, "controls": 8}
    assert get("excluded")["subject"].tolist() == [f"s{n:02}" for n in range(8, 16)]
    finding = draw(three, PAGE)["finding"]
    assert "distinguishes dementia from controls better" in finding.text
    assert "Not in this comparison: depression (n = 8). Choose other classes under" in " ".join(finding.more)
    assert set(get("checks")["comparison"]) == {"dementia - controls"}


@pytest.mark.parametrize(
    ("settings", "positive", "negative"),
    [
        ({"positive": "depression"}, "depression", "controls"),
        ({"against": "dementia"}, "depression", "dementia"),
        ({"positive": "controls", "against": "all"}, "controls", "dementia or depression"),
        ({"positive": "dementia", "groups": ["depression", "controls"]}, "depression", "controls"),
        ({"against": "controls", "groups": ["dementia", "depression"]}, "dementia", "depression"),
        ({"group_by": "none"}, "dementia", "controls"),
        ({"group_by": "stage", "controls": "0"}, "stage 2", "stage 0"),
    ],
)
def test_other_classes_can_be_chosen_and_an_unticked_one_gives_way(three, analyse, settings, positive, negative):
    target = analyse(three, "classification", **settings)("target")
    assert (target.positive, target.negative) == (positive, negative)


def test_an_unticked_class_is_reported_and_a_misspelt_one_is_refused(three, analyse, draw):
    finding = draw(three, f"{PAGE}&positive=dementia&groups=depression&groups=controls")["finding"]
    assert "None of the chosen subjects is in “dementia”" in " ".join(finding.more)
    with pytest.raises(InputError, match="no group value “dementai”"):
        analyse(three, "classification", positive="dementai")("target")


def test_a_check_never_answers_about_other_classes(three, analyse):
    (claim,) = analyse(three, "classification", **QUICK)("outcome").claims
    with pytest.raises(InputError, match="No subject of “dementia”"):
        claim.ask(claim.analysis.varied({"exclude": [f"s{n:02}" for n in range(8)]}))


@pytest.mark.parametrize("release_format", [1, 2])
def test_a_released_settings_file_still_pools(three, analyse, release_format):
    stored = {"format": release_format, "settings": {"target": "group", "positive": "dementia", "cut": None, **QUICK}}
    get = analyse(three, "classification", **migrated(stored, ClassificationSettings))
    assert overall(get).loc["spectra", "total"] == 24
    assert overall(get).loc["spectra", "balanced_accuracy"] < 0.85
    assert get("resolved")()["against"] == "all"


def test_the_overviews_card_follows(three, draw):
    without = "&".join(f"without={name}" for name in ("coupling", "evoked", "extremes", "lateralization"))
    card = draw(three, f"/overview?{without}&classification.models=spectra&classification.repeats=2")["accuracy"]
    assert card.title == "Can the EEG distinguish dementia from controls?"
    assert "depression (n = 8)" in card.caption
    assert card.sizes == {"dementia": 8, "controls": 8}


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """Twins share how their channels vary together, and a label that is drawn at random."""
    folder, pair = tmp_path_factory.mktemp("twins"), np.arange(32) // 2
    for n in range(32):
        save(folder / f"s{n:02}.edf", own_head(int(pair[n]), stretch=n, seconds=8))
    label = np.random.default_rng(0).permutation(["patients", "controls"] * 8)[pair]
    people = {"subject": [f"s{n:02}" for n in range(32)], "group": label, "twins": [f"t{n}" for n in pair]}
    site = np.where(np.arange(32) < 15, "north", "south")  # one pair is in both
    pd.DataFrame(people | {"site": site, "ward": ["a", "b"] * 16}).to_csv(folder / "participants.csv", index=False)
    return folder


def test_twins_give_a_false_finding_until_they_are_kept_together(twins, analyse):
    settings = {"models": ["covariance", "chosen"], "repeats": 3}
    leaked = overall(analyse(twins, "classification", **settings)).loc["chosen"]
    assert leaked["balanced_accuracy"] > 0.8
    assert leaked["p_value"] < 0.01
    get = analyse(twins, "classification", paired_by="twins", **settings)
    assert overall(get).loc["chosen", "balanced_accuracy"] < 0.65
    assert overall(get).loc["chosen", "p_value"] > 0.1
    assert "“twins” were never split" in get("methods")()


def test_holding_out_says_when_it_splits_a_set(twins, analyse, draw):
    query = "/classification?models=covariance&repeats=1&paired_by=twins"
    assert any("splits 1 pair or family" in line for line in draw(twins, f"{query}&holdout=site")["finding"].warnings)
    whole = draw(twins, f"{query}&holdout=site&exclude=s14")["finding"]
    assert not any("splits" in line for line in whole.warnings)
    assert "splits people who share a “twins”" in str(draw(twins, f"{query}&holdout=ward")["finding"])


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """Responders have more alpha at the first of three visits only. The controls came once, and have no response."""
    folder, rows = tmp_path_factory.mktemp("trial"), []
    responds = np.arange(16) < 8
    for n in range(19):
        for visit in range(1, 4 if n < 16 else 2):
            alpha = 3 if visit == 1 and n < 8 else 1
            save(folder / f"s{n:02}_{visit}.edf", head(np.random.default_rng([n, visit]), 6, CAP, alpha=alpha), CAP)
            rows.append((f"s{n:02}_{visit}.edf", f"s{n:02}", f"v{visit}"))
    pd.DataFrame(rows, columns=["file", "subject", "session"]).to_csv(folder / "recordings.csv", index=False)
    people = {
        "subject": [f"s{n:02}" for n in range(19)],
        "group": ["patients"] * 16 + ["controls"] * 3,
        "gain": [*range(16, 0, -1), None, None, None],
        "mmse (v1)": [*range(30, 14, -1), None, None, None],
        "mmse (v3)": [*[20, 25] * 8, None, None, None],
        "responder": [*np.where(responds, "yes", "no"), None, None, None],
    }
    pd.DataFrame(people).to_csv(folder / "participants.csv", index=False)
    return folder


def test_a_response_is_predicted_from_the_first_visit_only(trial, draw):
    first = draw(trial, f"{PAGE}&target=responder")["finding"]
    assert "the EEG of the first visit predicts “responder” better than chance" in first.text
    assert "“responder” is empty for them: controls (n = 3)" in " ".join(first.more)
    assert not any("not a prediction" in line for line in first.warnings)
    for session, words in (("v3", "the EEG of the visit “v3”"), ("all", "the EEG of all visits")):
        later = draw(trial, f"{PAGE}&target=responder&session={session}")["finding"]
        assert words in later.text
        assert "predict" not in later.text
        assert any(line.startswith("This is not a prediction") for line in later.warnings)


@pytest.mark.parametrize(
    "settings",
    [
        {"question": "change", "levels": ["v2", "v3"], "adjust": ["baseline"], "score": "gain", "target": "responder"},
        {"question": "score", "score": "gain"},
        {"question": "score", "score": "gain", "positive": "patients"},
        {"question": "score", "score": "mmse"},
        {"group_by": "none"},
    ],
)
def test_the_question_changes_nothing_but_the_natural_target(trial, analyse, settings):
    """The upper half of `gain`, and of the first `mmse`, are the responders, so all of these ask the same."""
    expected = analyse(trial, "classification", target="responder", **QUICK)("predictions")
    found = analyse(trial, "classification", **settings, **QUICK)("predictions")
    assert set(found["session"]) == {"v1"}
    pd.testing.assert_frame_equal(found[["subject", "score"]], expected[["subject", "score"]])


def test_without_groups_or_a_fitting_column_it_says_what_to_choose(tmp_path, draw):
    write_study(tmp_path, [True] * 4, [1] * 4, seconds=lambda n: 4, age=[20, 30, 40, 50])
    assert "Choose a column under “Predict”" in str(draw(tmp_path, f"{PAGE}&group_by=none")["finding"])
