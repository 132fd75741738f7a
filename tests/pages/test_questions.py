"""Did it change, and does it go with a score? From the recordings to the sentence."""

import re

import edfio
import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from analysis import InputError, open_study
from analysis.analyses.registry import analysis_class, create
from analysis.engine.jobs import Pending
from analysis.running.run import finish
from pages.page import Finding, Shown
from pages.site import PAGES
from tests.clinic import CAP, RATE, head, save
from tests.findings import notes_of
from tests.pages.test_downloads import faults
from tests.trials import DROPPED, VISITS, write_real_trial, write_trial

QUICK = "without=coupling&without=evoked&without=extremes"
THETA = "Relative theta power decreases (more in drug than in placebo|in drug, compared with placebo,) from “baseline”"


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return write_trial(tmp_path_factory.mktemp("trial"))


def theta_share(path):
    data = np.array([one.data for one in edfio.read_edf(path).signals])
    data = signal.sosfiltfilt(signal.butter(5, 1, "highpass", fs=RATE, output="sos"), data)
    freqs, density = signal.welch(data, RATE, nperseg=2 * RATE, noverlap=0)
    theta, every = (density[:, (freqs >= low) & (freqs < high)].sum(axis=1) for low, high in [(4, 8), (1, 30)])
    return 100 * (theta / every).mean()


@pytest.mark.parametrize("href", ["/rhythms", f"/overview?{QUICK}"])
def test_a_trial_opens_on_the_difference_between_the_arms_changes(draw, trial, href):
    found = draw(trial, href)["finding"]
    assert re.match(THETA, found.text)
    assert not found.confounds
    assert "2 subjects (1 in drug and 1 in placebo) have no value for “week 8”" in notes_of(found)


@pytest.mark.parametrize(("effect", "opening"), [(0.2, THETA), (0, "No significant difference")], ids=["drug", "null"])
def test_a_trial_that_is_cut_from_real_eeg_opens_on_the_right_sentence(draw, studies, tmp_path, effect, opening):
    found = draw(write_real_trial(tmp_path, studies, effect), "/rhythms")["finding"]
    assert re.match(opening, found.text)
    assert not found.confounds


def test_each_persons_values_and_the_arms_difference_are_those_of_the_files(analyse, trial):
    get = analyse(trial, "rhythms", question="change")
    people = get("subject_values").query("measure == 'theta_power'").set_index(["subject", "session"])["value"]
    assert len(people) == len(list(trial.glob("*.edf")))
    plain = pd.Series(
        {(subject, visit): theta_share(trial / f"{subject}_{visit}.edf") for subject, visit in people.index}
    )
    assert people.to_numpy() == pytest.approx(plain.to_numpy(), abs=1)
    wide = people.unstack()
    rows = get("results").query("measure == 'theta_power' and feature == ''").set_index(["term", "level", "group"])
    for level in VISITS[1:]:
        change = (wide[level] - wide["baseline"]).dropna()
        drug, placebo = change.filter(like="drug"), change.filter(like="placebo")
        expected = {("change", ""): change.mean(), ("change within group", "drug"): drug.mean()}
        expected["change between groups", ""] = drug.mean() - placebo.mean()
        for (term, group), difference in expected.items():
            assert rows.loc[(term, level, group), "difference"] == pytest.approx(difference)
        assert rows.loc[("change", level, ""), "n"] == len(change)
    assert sorted(get("excluded")["subject"]) == sorted(DROPPED)
    assert set(get("descriptives")["session"]) == set(VISITS)


def test_the_figure_has_each_person_and_the_controls_as_a_band(draw, trial):
    drawn = draw(trial, "/rhythms")
    traces = drawn["course"].figure["data"]
    people = [name for trace in traces for name in trace.get("customdata", ())]
    assert (people.count("drug1"), people.count("drug2"), people.count("controls1")) == (2, 3, 0)
    controls = [theta_share(path) for path in trial.glob("controls*.edf")]
    (band,) = (trace for trace in traces if trace.get("fill"))
    assert np.mean(band["y"]) == pytest.approx(np.mean(controls), abs=0.5)
    assert drawn["dropped-out"].table["subjects"].tolist() == list(DROPPED)


def test_the_eegs_change_goes_with_the_scores_change(analyse, draw, tmp_path):
    trial = write_trial(tmp_path, lambda *seed: head(np.random.default_rng(seed), 40), arms={"drug": 14}, controls=0)
    get = analyse(trial, "rhythms", question="change", score="hamd", groups=["drug"], levels=["baseline", "week 8"])
    wide = (
        get("subject_values")
        .query("measure == 'theta_power'")
        .pivot(index="subject", columns="session", values="value")
    )
    table = pd.read_csv(trial / "participants.csv", index_col="subject").loc[wide.index]
    changes = wide["week 8"] - wide["baseline"], table["hamd (week 8)"] - table["hamd (baseline)"]
    row = get("results").query("measure == 'theta_power' and feature == '' and term == 'change with score'").iloc[0]
    assert row["effect_size"] == pytest.approx(stats.spearmanr(*changes, nan_policy="omit").statistic)
    text = draw(trial, "/rhythms?score=hamd&groups=drug&levels=week+8")["finding"].text
    assert "relative theta power from “baseline” to “week 8” is positively correlated with the change in hamd" in text


def test_a_score_that_differs_by_group_only_goes_with_nothing(draw, tmp_path):
    write_trial(tmp_path, effect=0.4)
    table = pd.read_csv(tmp_path / "participants.csv")
    table["dose"] = np.random.default_rng(0).normal(size=len(table)) + 10 * (table["group"] == "drug")
    table.assign(same=np.where(table["group"] == "drug", 1, 2)).to_csv(tmp_path / "participants.csv", index=False)
    ask = "/rhythms?question=score&session=week+4"
    assert draw(tmp_path, f"{ask}&score=dose")["finding"].text.startswith("No significant correlation between dose and")
    assert draw(tmp_path, f"{ask}&score=dose&group_by=none")["finding"].text.count("in subjects with higher dose") == 1
    constant = draw(tmp_path, f"{ask}&score=same")["finding"]
    assert constant.text == "There is no test of the correlation with same."
    assert "The score does not vary" in constant.detail


def test_too_few_pairs_and_a_score_of_text_get_a_sentence(draw, analyse, trial):
    few = "&".join(f"exclude=drug{n}" for n in range(1, 6))
    assert "Too few subjects for a paired test (4" in draw(trial, f"/rhythms?groups=drug&{few}")["finding"].detail
    with pytest.raises(InputError, match="“group” cannot be a score"):
        analyse(trial, "rhythms", question="score", score="group")


def test_a_task_is_set_against_rest_in_everyone(draw, studies):
    found = draw(studies / "arithmetic", "/rhythms?group_by=none")["finding"]
    assert found.text.startswith("Relative alpha power decreases from “rest” to “arithmetic” (n = 8")


def test_an_electrode_that_later_visits_lack_makes_no_change(analyse, tmp_path):
    for person in range(8):
        data = head(np.random.default_rng(person), 16)
        save(tmp_path / f"s{person}_pre.edf", data)
        save(tmp_path / f"s{person}_post.edf", data[:-5], CAP[:-5])  # without those that have the most alpha
    (tmp_path / "study.toml").write_text('[recordings]\npattern = "{subject}_{session}.edf"\n')
    rows = analyse(tmp_path, "rhythms", question="change")("results").query(
        "feature == '' and measure == 'alpha_power'"
    )
    assert rows["difference"].item() == pytest.approx(0, abs=0.3)


def test_a_new_question_measures_no_recording_again(engine, trial):
    def measure(**settings):
        analysis = create(analysis_class("rhythms"), open_study(trial), settings, engine)
        return lambda: analysis.results

    finish(engine, [measure(question="change")])
    for settings in [
        {"question": "groups"},
        {"question": "score", "score": "age"},
        {"question": "change", "score": "hamd", "adjust": ["baseline"], "levels": ["week 4", "week 8"]},
    ]:
        step = measure(**settings)
        steps = set()
        while True:
            try:
                step()
                break
            except Pending as pending:
                steps |= {task.function.__name__ for task in pending.tasks}
                finish(engine, [lambda tasks=pending.tasks: engine.results(tasks, "")])
        assert not steps & {"measure", "clean", "fit_background"}


@pytest.mark.parametrize(
    "href",
    [
        "/rhythms?adjust=baseline",
        "/rhythms?whose=everyone&levels=week+4",
        "/rhythms?score=hamd&level=week+4",
        "/rhythms?question=score&adjust=age",
        "/lateralization?whose=group-1&codes=1",
        f"/overview?{QUICK}",
        f"/overview?{QUICK}&question=score",
    ],
)
def test_every_download_holds_what_its_card_shows(draw, trial, href):
    drawn = draw(trial, href)
    assert not [key for key, part in drawn.items() if isinstance(part, InputError)]
    assert faults(drawn, href[1:].partition("?")[0]) == {}


@pytest.mark.parametrize("query", ["group_by=none", "question=change&adjust=baseline", "question=score"])
def test_every_page_answers_or_says_why_not(draw, small_study, query):
    for page in PAGES:
        drawn = draw(small_study, f"{page.path}?{query}")
        assert isinstance(drawn.pop("finding"), Finding | InputError)
        assert all(part is None or isinstance(part, Shown | InputError) for part in drawn.values())
