"""Did extreme events change, and do they go with a score? On simulated noise with bursts of a known number."""

import shutil

import numpy as np
import pandas as pd
import pytest

from analysis.editing.validate import decide
from analysis.study.decision_store.kinds import Event
from tests.clinic import RATE, save
from tests.findings import notes_of
from tests.pages.test_downloads import faults

N = 6
SECONDS = 240
QUICK = {"fmin": 8, "fmax": 12}
LINK = "/extremes?fmin=8&fmax=12"


def write(path, seed, bursts=0, channel="Cz", seconds=SECONDS):
    times = np.arange(seconds * RATE) / RATE
    during = (times % 60 > 20) & (times % 60 < 32) & (times < 60 * bursts)
    signal = np.random.default_rng(seed).normal(0, 10, len(times)) + 40 * during * np.sin(2 * np.pi * 10 * times)
    save(path, [signal], [channel])


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """Everybody starts with one to three bursts, as their `diary` says. The drug ends them."""
    folder, rows = tmp_path_factory.mktemp("trial"), []
    for i in range(2 * N):
        bursts = 1 + i % 3
        write(folder / f"s{i:02}_pre_night.edf", [i, 0], bursts)
        write(folder / f"s{i:02}_post_night.edf", [i, 1], bursts * (i >= N))
        diary = {"diary_pre": bursts + i / 100, "diary_post": 5 - i / 7}
        rows.append({"subject": f"s{i:02}", "group": "drug" if i < N else "placebo"} | diary)
    pd.DataFrame(rows).to_csv(folder / "participants.csv", index=False)
    (folder / "study.toml").write_text('[recordings]\npattern = "{subject}_{session}_{condition}.edf"\n')
    return folder


@pytest.fixture
def copy(trial, tmp_path):
    return shutil.copytree(trial, tmp_path / "study")


def rate_changes(get):
    rows = get("results").query("measure == 'events_per_hour' and term == 'change within group'")
    return rows.set_index("group")["difference"].to_dict()


def reasons(get):
    return get("excluded").set_index("file")["reason"]


def test_a_trial_opens_on_the_events_that_one_arm_loses(analyse, draw, trial):
    drawn = draw(trial, f"{LINK}&recording=s07_post_night.edf")
    assert "decreases more in drug than in placebo from “pre” to “post”" in drawn["finding"].text
    assert "In all, 36 extreme events in 24 recordings" in notes_of(drawn["finding"])
    assert "post" in drawn["timeline"].who
    assert not faults(drawn, "extremes")
    get = analyse(trial, "extremes", question="change", **QUICK)
    assert rate_changes(get) == pytest.approx({"drug": -2 * 3600 / SECONDS, "placebo": 0}, abs=0.5)
    assert len(get("subject_values").query("measure == 'events_per_hour'")) == 4 * N


def test_a_score_of_each_visit_is_set_against_the_first(draw, trial):
    finding = draw(trial, f"{LINK}&question=score&score=diary&codes=true")["finding"]
    assert "rate of extreme events is higher in subjects with higher diary" in finding.text
    assert "the first session" in notes_of(finding)


def test_another_condition_or_channel_at_a_later_visit_is_no_change(analyse, copy):
    write(copy / "s06_post_nap.edf", 1, bursts=4)
    write(copy / "s07_post_night.edf", 2, bursts=4, channel="T7")
    get = analyse(copy, "extremes", question="change", **QUICK)
    assert rate_changes(get)["placebo"] == pytest.approx(0, abs=0.5)
    assert "has no “nap” in another session" in reasons(get)["s06_post_nap.edf"]
    assert "analysed at T7" in reasons(get)["s07_post_night.edf"]


def test_a_law_from_a_condition_comes_from_the_same_session(analyse, copy):
    for i in range(2 * N):
        for place, visit in enumerate(("pre", "post") if i else ("pre",)):
            write(copy / f"s{i:02}_{visit}_rest.edf", [i, place, 1], seconds=60)
    get = analyse(copy, "extremes", question="change", condition="night", baseline="rest", **QUICK)
    assert "Its session has no recording of “rest”" in reasons(get)["s00_post_night.edf"]
    assert set(get("results").query("term == 'change'")["n"]) == {2 * N - 1}


def test_a_law_from_a_followed_session_is_warned_of(draw, trial):
    assert "can seem more extreme" in " ".join(draw(trial, f"{LINK}&baseline=pre")["finding"].warnings)


def test_conditions_can_be_followed(draw, copy):
    (copy / "study.toml").write_text('[recordings]\npattern = "{subject}_{condition}_night.edf"\n')
    finding = draw(copy, f"{LINK}&levels=pre&levels=post&groups=drug")["finding"]
    assert "decreases from “pre” to “post”" in finding.text


def test_a_change_that_dismissing_at_one_visit_makes_is_not_reliable(analyse, draw, copy):
    later = analyse(copy, "extremes", session="post", **QUICK)("measured")
    about = {"channel": "Cz", "verdict": "dismissed"}
    decide(copy, [Event(file=r.file, seconds=at, **about) for r, marked in later.items() for at in marked.climaxes])
    get = analyse(copy, "extremes", question="change", **QUICK)
    assert rate_changes(get) == pytest.approx(dict.fromkeys(["drug", "placebo"], -2 * 3600 / SECONDS), abs=0.5)
    finding = draw(copy, f"{LINK}&groups=placebo")["finding"]
    assert "decreases from “pre” to “post”" in finding.text
    assert finding.text.endswith("Not reliable: confounded by how the events were judged.")
    assert "12 were dismissed and left out." in finding.detail
    hidden = draw(copy, f"{LINK}&blind=true")
    assert hidden["finding"].text == "0 of 36 events judged blind."
    assert {key for key, shown in hidden.items() if shown} == {"finding", "timeline", "event", "events"}
