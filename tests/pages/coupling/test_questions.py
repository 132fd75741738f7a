"""Did coupling change, and does it go with a score? On simulated noise, with a rhythm that two electrodes share."""

import shutil

import numpy as np
import pandas as pd
import pytest

from tests.clinic import RATE, save
from tests.pages.test_downloads import faults

CHANNELS = ["F3", "F4", "C3", "C4", "P3", "P4"]
N = 8
QUICK = {"measure": "coherence", "find_bad_channels": False}
LINK = "/coupling?measure=coherence&find_bad_channels=false"


def write(path, seed, shared=0.0, seconds=24, channels=CHANNELS):
    """F3 and C4 share a signal of this size, beside noise of size 1."""
    rng = np.random.default_rng(seed)
    data = rng.normal(size=(len(CHANNELS), seconds * RATE))
    data[[0, 3]] += shared * rng.normal(size=seconds * RATE)
    save(path, 10 * data[[CHANNELS.index(name) for name in channels]], channels)


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """The task couples F3 and C4 in everybody, by `skill`. Afterwards the active arm has lost that."""
    folder, rows = tmp_path_factory.mktemp("trial"), []
    for i in range(2 * N):
        strength = 0.8 + 0.15 * (i % N)
        for place, visit in enumerate(("pre", "post")):
            write(folder / f"s{i:02}_{visit}_rest.edf", [i, place, 0])
            write(folder / f"s{i:02}_{visit}_task.edf", [i, place, 1], strength * (visit == "pre" or i >= N))
        rows.append({"subject": f"s{i:02}", "group": "active" if i < N else "sham", "skill": strength})
    pd.DataFrame(rows).to_csv(folder / "participants.csv", index=False)
    (folder / "study.toml").write_text('[recordings]\npattern = "{subject}_{session}_{condition}.edf"\n')
    return folder


@pytest.fixture
def copy(trial, tmp_path):
    return shutil.copytree(trial, tmp_path / "study")


def clear_pairs(results):
    return results.query("measure == 'pair_coupling' and p_value_corrected < 0.05")


def test_a_trial_opens_on_the_pair_that_one_arm_loses(draw, trial):
    drawn = draw(trial, LINK)
    assert (
        "relative to rest decreases in active, compared with sham, from “pre” to “post”, at F3–C4"
        in drawn["finding"].text
    )
    assert set(clear_pairs(drawn["answer-maps"].data)["feature"]) == {"F3–C4"}
    assert len(drawn.pop("verdicts").table) == 2 * N  # without controls, the rule has no numbers
    assert not faults(drawn, "coupling")


def test_a_score_goes_with_the_planted_pair_alone(draw, trial):
    drawn = draw(trial, f"{LINK}&question=score&score=skill&codes=true")
    assert "is higher in subjects with higher skill, at F3–C4" in drawn["finding"].text
    assert not faults(drawn, "coupling")


@pytest.mark.parametrize("levels", [["rest", "task"], ["task", "rest"]])
def test_a_baseline_that_is_followed_is_subtracted_at_no_level(analyse, trial, levels):
    get = analyse(trial, "coupling", question="change", levels=levels, group_by="none", **QUICK)
    (row,) = clear_pairs(get("results")).itertuples()
    pairs = analyse(trial, "coupling", **QUICK)("pairs").query("channel_a == 'F3' and channel_b == 'C4'")
    rise = (pairs["rho"] - pairs["rho_baseline"]).mean()
    assert row.difference == pytest.approx(rise if levels[0] == "rest" else -rise)


def test_a_later_visit_without_its_baseline_is_no_change(analyse, draw, copy):
    (copy / "s00_post_rest.edf").unlink()
    get = analyse(copy, "coupling", question="change", **QUICK)
    assert set(get("results").query("term == 'change'")["n"]) == {2 * N - 1, 2 * N}  # the phase-lag index needs none
    assert "no recording of “rest”" in get("excluded").set_index("file").loc["s00_post_task.edf", "reason"]
    for path in copy.glob("*_post_rest.edf"):
        path.unlink()
    assert "no recording of “rest”" in str(draw(copy, LINK)["finding"])


def test_a_baseline_that_only_the_later_visit_has_is_not_subtracted(analyse, copy):
    for path in copy.glob("*_pre_rest.edf"):
        path.unlink()
    results = analyse(copy, "coupling", question="change", condition="task", baseline="rest", **QUICK)("results")
    assert set(clear_pairs(results)["feature"]) == {"F3–C4"}


def test_shorter_later_recordings_are_no_change(analyse, copy):
    """The coherence of noise is about 1 / epochs, so it would triple in every pair."""
    for i in range(2 * N):
        write(copy / f"s{i:02}_pre_task.edf", [i, 0, 1])
        write(copy / f"s{i:02}_post_task.edf", [i, 1, 1], seconds=9)
    get = analyse(copy, "coupling", question="change", baseline="none", group_by="none", **QUICK)
    assert clear_pairs(get("results")).empty
    assert any("cut to the length of that subject's shortest" in caveat.text for caveat in get("caveats"))


def test_a_channel_that_one_visit_lacks_changes_no_count(analyse, copy):
    for condition, shared in (("rest", 0), ("task", 2)):
        write(copy / f"s15_post_{condition}.edf", 99, shared, channels=CHANNELS[1:])
    values = analyse(copy, "coupling", question="change", **QUICK)("subject_values")
    counts = values.query("measure == 'coupled_pairs'").set_index(["subject", "session"])["value"]
    assert counts["s14"].tolist() == [1, 1]
    assert counts["s15"].tolist() == [0, 0]


def test_the_tables_of_the_first_level_are_those_of_the_groups(analyse, trial):
    asked, plain = (analyse(trial, "coupling", question=question, **QUICK) for question in ("change", "groups"))
    for name in ("pairs", "treatment", "other_references"):
        pd.testing.assert_frame_equal(asked(name), plain(name))
    pd.testing.assert_frame_equal(*(get("pair_tests").query("group != ''") for get in (asked, plain)))
