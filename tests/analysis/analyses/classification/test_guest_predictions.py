"""What the classifier makes of a guest, and when it says nothing."""

import shutil

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from analysis import open_study
from analysis.confounds.unlike import unlike_recording
from analysis.running.run import finish
from analysis.selection.survey import Survey
from analysis.study.cleaning.settings import Cleaning
from tests import faults
from tests.clinic import CAP, head, save
from tests.trials import with_theta

N = 10
QUICK = {"models": ["rhythms"], "repeats": 1}


def eeg(seed, theta=1.0, **how):
    return with_theta(head(np.random.default_rng(seed), **how), theta)


def write_members(folder, theta=1.5, fault=faults.clean):
    rows = []
    for n in range(2 * N):
        data = fault(eeg(n, theta), np.random.default_rng(n)) if n < N else eeg(n)
        save(folder / f"s{n:02}.edf", data)
        group = "patients" if n < N else "controls"
        rows.append({"subject": f"s{n:02}", "group": group, "age": 40 + n % N, "sex": "FM"[n % 2]})
    pd.DataFrame(rows).to_csv(folder / "participants.csv", index=False)


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    """Patients have more theta. Every other file is a guest's."""
    folder = tmp_path_factory.mktemp("clinic")
    write_members(folder)
    save(folder / "ill.edf", eeg(100, 1.5))
    save(folder / "well.edf", eeg(101))
    save(folder / "no_O1.edf", np.delete(eeg(102, 1.5), CAP.index("O1"), 0), [name for name in CAP if name != "O1"])
    save(folder / "child.edf", eeg(103))
    save(folder / "headset.edf", eeg(104)[:6], CAP[:6])
    save(folder / "faster.edf", head(np.random.default_rng(105), rate=256), rate=256)
    save(folder / "filtered.edf", eeg(106), header="HP:3Hz LP:70Hz")
    save(folder / "short.edf", eeg(107, seconds=8))
    shutil.copy(folder / "s00.edf", folder / "copy.edf")
    for name in PLANTED:
        save(folder / f"{name}.edf", getattr(faults, name)(eeg(108), np.random.default_rng(0)))
    with (folder / "participants.csv").open("a") as table:
        table.write("ill,,44,F\nwell,,47,M\nchild,,9,F\nno_O1,,45,diverse\n")
    return folder


PLANTED = {
    "muscle": "Muscle",
    "average_reference": "a different reference",
    "steep_highpass": "below 1 Hz",
    "line": "interference at 4–8 Hz",
    "swapped_leads": "swapped",
    "restless": "amplitude",
}
REFUSED = PLANTED | {
    "child": "Their age is 9, against 40 to 49",
    "headset": "lacks 13 of the study's 19 electrodes",
    "faster": "256 Hz, against 128 Hz",
    "filtered": "a high-pass filter that the study does not use",
    "short": "It lasts 8 s",
    "copy": "same person as s00",
}
GUESTS = ["ill", "well", "no_O1", *REFUSED]


def test_each_guest_is_called_rightly_or_told_why_not(clinic, analyse):
    rows = analyse(clinic, "classification", guests=GUESTS, **QUICK)("guest_predictions").set_index("subject")
    assert rows.loc[["ill", "well", "no_O1"], "predicted"].tolist() == ["patients", "controls", "patients"]
    assert rows.loc[["ill", "no_O1"], "note"].tolist() == ["", "It has no good signal at O1."]
    for guest, reason in REFUSED.items():
        assert reason in rows.loc[guest, "note"], guest
        assert rows.loc[guest, "predicted"] == ""
        assert np.isnan(rows.loc[guest, "score"])


@pytest.mark.parametrize("adjust", [[], ["age", "sex"]])
def test_a_score_is_that_of_a_plain_refit(clinic, analyse, adjust):
    """The features come from Rhythms, with the guests in it as ordinary subjects."""
    power = analyse(clinic, "rhythms", group_by="none")("power")
    features = np.log(100 * power.pivot(index="subject", columns=["band", "channel"], values="relative"))
    members, new = [f"s{n:02}" for n in range(2 * N)], ["ill", "well"]
    values, truth = features.loc[members + new].to_numpy(), np.arange(2 * N) < N
    if adjust:
        people = open_study(clinic).participants.loc[members + new]
        design = np.column_stack([np.ones(len(people)), people["age"], people["sex"] == "M"])
        values = values - design @ np.linalg.lstsq(design[: 2 * N], values[: 2 * N])[0]
    values = (values - values[: 2 * N].mean(axis=0)) / values[: 2 * N].std(axis=0)
    fitted = Ridge(alpha=values.shape[1]).fit(values[: 2 * N], truth).predict(values)
    expected = fitted[2 * N :] - (fitted[:N].mean() + fitted[N : 2 * N].mean()) / 2
    rows = analyse(clinic, "classification", guests=GUESTS, adjust=adjust, **QUICK)("guest_predictions")
    rows = rows.set_index("subject")
    np.testing.assert_allclose(rows.loc[new, "score"], expected, atol=1e-5)
    if adjust:
        assert "Nobody in the study has their value of sex" in rows.loc["no_O1", "note"]
        assert "No value for age and sex" in rows.loc["faster", "note"]


@pytest.mark.parametrize("model", ["significance", "coupling", "combined", "covariance", "spectra", "both", "layout"])
def test_a_guest_gets_the_score_of_the_member_whom_they_copy(clinic, analyse, engine, model):
    """Whatever the family of features. Such a guest is refused, so this looks beneath the refusal."""
    from analysis.methods.prediction import scores_of_new

    read = analyse(clinic, "classification", guests=GUESTS, models=[model], repeats=1)
    calls, rows = read("of_one_person"), read("predictions")
    [classifier] = finish(engine, [calls._classifier])
    score = scores_of_new(classifier, read("truth"), len(GUESTS))[read("cohort").guests.index("copy")]
    assert score == pytest.approx(rows.query("subject == 's00' and validation == 'in-sample'")["score"].item())


def test_the_chosen_model_scores_guests_on_the_scale_of_the_held_out(clinic, analyse):
    read = analyse(clinic, "classification", guests=GUESTS, models=["rhythms", "spectra", "chosen"], repeats=1)
    rows = read("guest_predictions").set_index("subject")
    held_out = read("predictions").query("model == 'chosen' and validation == 'cross-validated'")
    for guest, group in (("ill", "patients"), ("well", "controls")):
        theirs = held_out.loc[held_out["group"] == group, "score"]
        assert abs(rows.loc[guest, "score"] - theirs.mean()) < 3 * theirs.std()
    assert rows.loc["ill", "model"] in ("rhythms", "spectra")


@pytest.mark.parametrize(("fault", "reason"), [(faults.clean, "better than chance"), (faults.muscle, "confounded by")])
def test_a_model_that_is_worthless_or_confounded_says_nothing(tmp_path, analyse, fault, reason):
    write_members(tmp_path, theta=1, fault=fault)
    save(tmp_path / "new.edf", eeg(100))
    [row] = analyse(tmp_path, "classification", guests=["new"], **QUICK)("guest_predictions").itertuples()
    assert (row.predicted, np.isnan(row.score)) == ("", True)
    assert reason in row.note


def card(engine, folder, query):
    from pages.address import Address
    from pages.server.workspace import Workspace
    from pages.site import SUBJECT_PAGE
    from pages.subject.prediction import PREDICTION

    query += "".join(f"&guests={guest}" for guest in GUESTS) + "&classification.models=rhythms&classification.repeats=1"
    view = Workspace(lambda: {"study": folder}, engine).view(Address.parse(SUBJECT_PAGE, query))
    assert not view.notices
    return finish(engine, [lambda: PREDICTION.show(view.analysis, view.options)])[0]


def test_the_card_shows_a_guests_score_or_a_members_held_out_one(clinic, analyse, engine):
    read = analyse(clinic, "classification", guests=GUESTS, **QUICK)
    held_out = read("predictions").query("validation == 'cross-validated'").set_index("subject")["score"]
    expected = pd.concat([held_out, read("guest_predictions").set_index("subject")["score"]])
    for subject, group in (("ill", "patients"), ("s15", "controls")):
        shown = card(engine, clinic, f"subject={subject}")
        drawn = shown.data.set_index("subject")["score"]
        assert set(drawn.index) == {*held_out.index, subject}
        np.testing.assert_allclose(drawn, expected[drawn.index])
        assert shown.figure["data"][-1]["x"] == pytest.approx([expected[subject]])
        assert shown.caption.startswith(f"The classifier assigns {subject} to “{group}”")
        assert "sensitivity for “patients” is 100%" in shown.caption
        assert "not a diagnosis" in shown.caption
    refused = card(engine, clinic, "subject=copy&codes=1")
    assert (refused.figure, refused.data) == (None, None)
    assert "same person as S-" in refused.caption
    assert "s00" not in refused.caption


def test_few_real_recordings_are_unlike_the_rest_of_their_study(studies, engine):
    survey = Survey(engine, open_study(studies / "adhd").recordings, Cleaning())
    known = finish(engine, [lambda: [(found, survey.soundness[r]) for r, found in survey.contents.items()]])[0]
    refused = [unlike_recording(one, known[:at] + known[at + 1 :], Cleaning()) for at, one in enumerate(known)]
    assert sum(map(bool, refused)) <= 0.1 * len(known)
