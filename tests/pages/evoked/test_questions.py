"""Did the response change, and does it go with a score? On simulated waves of known height."""

import shutil

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import InputError
from tests.findings import notes_of
from tests.pages.evoked.test_page import microvolts
from tests.pages.test_downloads import faults

TIMES = np.arange(-25, 200) / 250
VISITS = ("pre", "week4", "week8")
N = 8
QUICK = {"highpass": 0.1, "permutations": 250}
LINK = "/evoked?highpass=0.1&permutations=250"


def bump(at):
    return np.exp(-0.5 * ((TIMES - at) / 0.03) ** 2)


def write(path, seed, p300, early=0.0, event="target", scale=1e-6, start=0):
    """A P300 on Cz and Pz, and a wave at 0.1 s on Fz, where no peak is measured."""
    data = np.random.default_rng(seed).normal(0, 1, (6, 3, len(TIMES)))
    data += [early * bump(0.1), p300 * bump(0.36), p300 * bump(0.36)]
    events = np.column_stack([1000 * np.arange(1, 7), np.zeros(6, int), np.ones(6, int)])
    info = mne.create_info(["Fz", "Cz", "Pz"], 250, "eeg")
    epochs = mne.EpochsArray(scale * data[..., start:], info, events, TIMES[start], {event: 1}, verbose="error")
    epochs.save(path, overwrite=True, verbose="error")


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """By week 8 the P300 grows in the active arm, by 4 to 7.5 µV, and `mood` with it. Week 4 is as the start."""
    folder, rows = tmp_path_factory.mktemp("trial"), []
    own = np.random.default_rng(0).permutation(np.linspace(5, 15, 2 * N))
    for i in range(2 * N):
        growth = (4 + i / 2) * (i < N)
        for place, visit in enumerate(VISITS):
            if (i, visit) != (0, "week4"):
                write(folder / f"s{i:02}_{visit}-epo.fif", [i, place], own[i] + growth * (visit == "week8"))
        row = {"subject": f"s{i:02}", "group": "active" if i < N else "sham", "memory": own[i], "family": i // 4}
        rows.append(row | {"mood_pre": 10.0, "mood_week8": 10 + growth, "shoe": 7 * i % 16})
    pd.DataFrame(rows).to_csv(folder / "participants.csv", index=False)
    (folder / "study.toml").write_text('[recordings]\npattern = "{subject}_{session}-epo.fif"\n')
    return folder


@pytest.fixture
def copy(trial, tmp_path):
    return shutil.copytree(trial, tmp_path / "study")


def found(clusters):
    return clusters[clusters["significant"]]


def test_a_trial_opens_on_the_wave_that_grows_in_one_arm(draw, trial):
    drawn = draw(trial, LINK)
    assert drawn["finding"].text.startswith("For the P300, evoked ")
    assert "amplitude increases in active, compared with sham, from “pre” to “week8”" in drawn["finding"].text
    assert "becomes more positive in active, compared with sham" in notes_of(drawn["finding"])
    waves = drawn["answer-course"].data.groupby("group")["mean"].max()
    assert waves.to_dict() == pytest.approx({"active": 5.75, "sham": 0}, abs=0.7)
    assert not faults(drawn, "evoked")
    assert not drawn["finding"].confounds


def test_a_cluster_is_checked_as_the_change_in_its_mean(analyse, trial):
    checks = analyse(trial, "evoked", question="change", **QUICK)("checks")
    own = checks.query("measure == 'cluster_1' and check == 'as analysed'").set_index("comparison")
    assert own.loc["active - sham (week8 - pre)", "n"] == 2 * N
    assert own.loc["week8 - pre (active)", "n"] == N
    assert (own["effect_low"] > 0).all()


def test_clusters_lie_only_where_the_change_was_planted(analyse, trial):
    get = analyse(trial, "evoked", question="change", **QUICK)
    clusters = found(get("clusters"))
    assert {*clusters[["term", "group"]].itertuples(index=False)} >= {
        ("change between groups", ""),
        ("change within group", "active"),
    }
    assert set(clusters["level"]) == {"week8"}
    assert "sham" not in set(clusters["group"])
    strongest = clusters[clusters["cluster"] == 1]
    assert ((strongest["start_s"] < 0.36) & (strongest["end_s"] > 0.36) & (strongest["sign"] > 0)).all()
    assert get("peaks").groupby("session").size().to_dict() == {"pre": 16, "week4": 15, "week8": 16}
    alone = analyse(trial, "evoked", question="change", levels=["pre", "week8"], **QUICK)("clusters")
    assert strongest["p_value"].iloc[0] == pytest.approx(2 * alone["p_value"].iloc[0])


def test_the_statistic_is_scipys_t_of_the_differences(analyse, trial):
    get = analyse(trial, "evoked", question="change", levels=["pre", "week8"], **QUICK)
    first, later = (one.by_subject.observations.event.values for one in get("at_levels").values())
    change = (later - first)[..., get("aligned").times >= 0]
    cluster = get("clusters").query("group == 'active'").iloc[0]
    t = stats.ttest_1samp(change[:N], 0).statistic
    during = TIMES[TIMES >= 0].round(3)
    inside = (during >= cluster["start_s"]) & (during <= cluster["end_s"])
    assert cluster["mass"] == pytest.approx(t[:, inside][t[:, inside] > stats.t.isf(0.005, N - 1)].sum(), rel=0.03)


def test_a_clear_cluster_leads_where_the_peak_does_not_change(draw, copy):
    for i in range(2 * N):
        write(copy / f"s{i:02}_pre-epo.fif", [i, 0], 10)
        write(copy / f"s{i:02}_week8-epo.fif", [i, 2], 10, early=-6 * (i < N))
    finding = draw(copy, f"{LINK}&levels=pre&levels=week8")["finding"]
    assert "becomes more negative in active, compared with sham" in finding.text
    assert "(electrode Fz)" in finding.detail
    active, sham = microvolts(finding)
    assert -6 < active < -2  # the planted trough, with its flanks
    assert sham == pytest.approx(0, abs=0.3)
    assert "For the P300, there is no significant difference" in notes_of(finding)


@pytest.mark.parametrize(
    ("asked", "term"),
    [
        ({"question": "score", "score": "memory"}, "score"),
        ({"question": "change", "score": "mood"}, "change with score"),
        ({"question": "score", "score": "shoe"}, ""),
    ],
)
def test_a_score_has_a_cluster_only_if_the_wave_goes_with_it(analyse, draw, trial, asked, term):
    clusters = found(analyse(trial, "evoked", **asked, **QUICK)("clusters"))
    clusters = clusters[clusters["term"].str.contains("score")]
    assert set(clusters["term"]) == {term} - {""}
    assert (clusters["sign"] > 0).all()
    assert not faults(draw(trial, f"{LINK}&question={asked['question']}&score={asked['score']}"), "evoked")


def test_adjusting_for_baseline_removes_a_return_to_the_mean(analyse, copy):
    """Everybody ends at 10 µV, so the arm that began lower seems to gain more."""
    for i in range(2 * N):
        write(copy / f"s{i:02}_pre-epo.fif", [i, 0], 4 + i % N + 7 * (i >= N))
        write(copy / f"s{i:02}_week8-epo.fif", [i, 2], 10)
    asked = {"question": "change", "levels": ["pre", "week8"], **QUICK}
    for adjust, expected in (([], True), (["baseline"], False)):
        clusters = found(analyse(copy, "evoked", adjust=adjust, **asked)("clusters"))
        assert ("change between groups" in set(clusters["term"])) == expected


@pytest.mark.parametrize(
    "asked", [{"contrast": "groups"}, {"contrast": "baseline"}, {"question": "change"}], ids=lambda one: str(one)
)
def test_four_families_are_too_few_for_any_cluster_test(analyse, trial, asked):
    with pytest.raises(InputError, match="pairs or families"):
        analyse(trial, "evoked", paired_by="family", **asked, **QUICK)("clusters")


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"scale": 1e-4}, "one unit is probably wrong"),
        ({"event": "beep"}, "target"),
        ({"start": 25}, "epochs run from"),
    ],
)
def test_a_later_visit_that_was_measured_otherwise_gives_no_change(analyse, draw, copy, fault, reason):
    for i in range(2 * N):
        write(copy / f"s{i:02}_week8-epo.fif", [i, 2], 10, **fault)
    get = analyse(copy, "evoked", question="change", **QUICK)
    assert set(get("results")["level"]) == {"week4"}
    assert get("excluded").query("file.str.contains('week8')")["reason"].str.contains(reason).sum() == 2 * N
    assert reason in str(draw(copy, f"{LINK}&levels=pre&levels=week8")["finding"])


def test_a_link_that_names_a_test_opens_on_the_groups(draw, trial):
    assert "between active and sham (n = 8 and 8," in draw(trial, f"{LINK}&contrast=groups")["finding"].text


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("group_by=none&codes=true", "amplitude increases from “pre” to “week8”"),
        ("question=change&where=shoe=0..2", "there is no test"),
        ("question=change&where=shoe=7..7", "there is no test"),
        ("question=score&score=mood_pre", "there is no test"),
    ],
)
def test_other_cohorts_get_a_sentence(draw, trial, query, words):
    assert words in draw(trial, f"{LINK}&{query}")["finding"].text
