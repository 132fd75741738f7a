"""The checks of a change and of a score: what a fault gave is a confound, and a true effect holds."""

import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import open_study
from analysis.analyses.registry import analysis_class, create
from analysis.confounds.further import further_checks
from analysis.running.run import finish
from tests import faults
from tests.clinic import head, save, through_filter
from tests.conftest import real_data
from tests.trials import with_theta, write_real_trial, write_trial

ARM = 8
LOW_PASS = "a low-pass filter (or noise)"


def write(folder, signal, groups=("drug", "placebo"), visits=("pre", "post"), **columns):
    """`signal(data, rng, person, visit)` changes a recording. The first half of the people are in the first group."""
    people = pd.DataFrame({"subject": [f"s{n:02}" for n in range(2 * ARM)]})
    for person, subject in enumerate(people["subject"]):
        for visit, name in enumerate(visits):
            data = head(np.random.default_rng([person, visit]), 16)
            save(folder / f"{subject}_{name}.edf", signal(data, np.random.default_rng([7, person]), person, visit))
    people = people.assign(group=np.repeat(groups, 2 * ARM // len(groups)), **columns)
    people.to_csv(folder / "participants.csv", index=False)
    (folder / "study.toml").write_text('[recordings]\npattern = "{subject}_{session}.edf"\n')
    return folder


def later(fault, how_many=ARM):
    return lambda data, rng, person, visit: fault(data, rng) if visit and person < how_many else data


@pytest.fixture
def checked(engine):
    def checked(folder, name="rhythms", question="change", **settings):
        analysis = create(analysis_class(name), open_study(folder), {"question": question, **settings}, engine)
        finish(engine, [lambda: analysis.caveats])
        return analysis

    return checked


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return write_trial(tmp_path_factory.mktemp("trial"))


def confounds(analysis):
    return {caveat.confound: caveat for caveat in analysis.caveats if caveat.confound}


def notes(analysis):
    return " ".join(caveat.text for caveat in analysis.caveats)


@pytest.mark.parametrize("page", ["rhythms", "overview"])
def test_a_true_effect_holds(checked, trial, page):
    analysis = checked(trial, page, **({"without": ["lateralization", "coupling"]} if page == "overview" else {}))
    named = analysis.stated[0]
    assert (analysis.outcome.claims[0].name, named.term) == (named.clearest["measure"], "change between groups")
    assert (confounds(analysis), "passes" in analysis.held) == ({}, True)
    assert "Only the first" not in notes(analysis)


def test_a_true_effect_holds_in_real_eeg(checked, tmp_path):
    analysis = checked(write_real_trial(tmp_path, real_data("studies"), 0.25))
    assert (confounds(analysis), "The finding in relative theta power passes" in analysis.held) == ({}, True)


@pytest.mark.parametrize(
    "settings", [{}, {"adjust": ["baseline", "blinks_per_minute"]}, {"score": "hamd", "group_by": "none"}]
)
def test_each_claim_has_the_effect_of_its_row_in_the_results(compute, trial, settings):
    tables = compute(trial, "rhythms", question="change", **settings)
    analysed = tables["checks"].query("check == 'as analysed' and feature == ''")
    both = analysed.merge(
        tables["results"].query("feature == ''"), on=["measure", "term", "level", "group", "comparison"]
    )
    assert len(both) == len(analysed) > 0
    for column in ("n", "effect_size", "p_value"):
        assert both[f"{column}_x"].tolist() == pytest.approx(both[f"{column}_y"].tolist())
    assert set(tables["recording_facts"]["file"]) == {path.name for path in trial.glob("*.edf")}


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, {"adjusted for baseline", "by ranks"}),
        ({"group_by": "none"}, {"by ranks"}),
        ({"group_by": "none", "score": "hamd"}, {"adjusted for baseline", "adjusted for age"}),
    ],
)
def test_the_further_checks_serve_every_kind_of_finding(checked, engine, trial, settings, expected):
    claim = checked(trial, **settings).outcome.claims[0]
    checks = finish(engine, [lambda: further_checks(claim)])[0]
    holding = {check.name.partition(" (")[0] for check in checks if check.holds}
    assert holding >= expected | {"under the average reference", "without its most influential subject"}


@pytest.mark.parametrize(
    ("fault", "cause", "how_many"),
    [(faults.gentle_lowpass, LOW_PASS, 2 * ARM), (faults.drowsy_later, "drowsiness", ARM)],
)
def test_a_fault_that_came_with_the_later_visit_is_a_confound(checked, tmp_path, fault, cause, how_many):
    analysis = checked(write(tmp_path, later(fault, how_many)))
    assert analysis.outcome.claims[0].design.term == ("change between groups" if how_many == ARM else "change")
    assert analysis.held == ""
    if how_many != ARM:  # the headline finds no difference between the arms, and the line below has the change
        assert confounds(analysis)[cause].only[0] == analysis.outcome.claims[0].title
    else:
        assert confounds(analysis)[cause].only == ()
        assert not checked(tmp_path, **confounds(analysis)[cause].fix.settings).outcome.claims


def test_what_is_constant_in_each_person_cancels(checked, tmp_path):
    def signal(data, rng, person, visit):
        return faults.vertex_reference(with_theta(data, 1 - 0.5 * visit), rng) if person < ARM else data

    analysis = checked(write(tmp_path, signal, amplifier=np.repeat(["old", "new"], ARM)))
    assert (confounds(analysis), "passes" in analysis.held) == ({}, True)
    assert "amplifier" in confounds(checked(tmp_path, question="groups"))


def test_a_site_or_a_new_device_in_the_table_is_a_suspect(checked, tmp_path):
    by_arm = np.repeat(["A", "B"], ARM)
    write(tmp_path, later(faults.more_theta), site=by_arm, **{"device (pre)": "B", "device (post)": by_arm})
    assert confounds(checked(tmp_path)).keys() == {"site", "device"}
    assert "“pre” and “post” differ in device" in confounds(checked(tmp_path, groups=["drug"]))["device"].text


def test_a_steep_filter_at_the_later_visit_is_a_suspect_without_groups(checked, tmp_path):
    write(tmp_path, lambda data, _, __, visit: through_filter(data, 15, 8) if visit else data)
    assert "differ in earlier filtering (low-pass)" in confounds(checked(tmp_path, group_by="none"))[LOW_PASS].text


def test_controls_who_came_once_are_in_no_balance(checked, trial, tmp_path):
    folder = shutil.copytree(trial, tmp_path / "trial")
    people = pd.read_csv(folder / "participants.csv")
    people.assign(age=people["age"] + 50 * (people["group"] == "controls")).to_csv(
        folder / "participants.csv", index=False
    )
    assert "differ in age" in notes(checked(folder, question="groups"))
    assert "differ in age" not in notes(checked(folder))


def test_regression_to_the_mean_is_a_confound_that_adjusting_for_baseline_removes(checked, tmp_path):
    def signal(data, rng, person, visit):
        """Everyone's first value is chance, and those with the higher ones got the drug."""
        return (
            data if visit else with_theta(data, 1.5 - 0.06 * (person + 3 * (person == ARM - 1) - 3 * (person == ARM)))
        )

    confound = confounds(checked(write(tmp_path, signal)))["a difference at the start"]
    assert (confound.only, confound.fix.settings) == ((), {"adjust": ["baseline"]})
    assert not len(checked(tmp_path, adjust=["baseline"]).stated[0].clear)


def test_a_fact_in_adjust_means_its_change(checked, tmp_path):
    gains = 1.13 ** np.linspace(-2, 8, 2 * ARM)
    write(tmp_path, lambda data, _, person, visit: data * gains[person] ** visit, ["patients"])
    plain = checked(tmp_path, power="absolute", adjust=["baseline"])
    fix = confounds(plain)["overall amplitude (gain)"].fix
    assert (fix.label, fix.settings["adjust"]) == (
        "Adjust for the change in overall amplitude",
        ["baseline", "amplitude_db"],
    )
    assert not len(checked(tmp_path, power="absolute", **fix.settings).stated[0].clear)


def test_a_faulty_later_visit_and_a_copied_one_are_named(checked, trial, tmp_path):
    folder = shutil.copytree(trial, tmp_path / "trial")
    rng = np.random.default_rng(0)
    save(folder / "drug3_week 8.edf", faults.restless(head(rng, 16), rng))
    shutil.copy(folder / "placebo2_baseline.edf", folder / "placebo2_week 4.edf")
    text = notes(checked(folder))
    assert "signs of movement in drug3_week 8.edf" in text
    assert "placebo2_week 4.edf and placebo2_baseline.edf" in text
    assert "one person" not in text


def test_a_score_that_goes_with_the_eeg_only_through_age_is_confounded_by_it(checked, engine, tmp_path):
    rng = np.random.default_rng(0)
    age = rng.permutation(np.linspace(6, 16, 2 * ARM))
    columns = {"age": age, "memory": age + rng.normal(0, 3, len(age))}
    write(
        tmp_path, lambda data, _, person, __: with_theta(data, 2.2 - age[person] / 10), ["patients"], ["v1"], **columns
    )
    confound = confounds(checked(tmp_path, question="score", score="memory"))["age"]
    rho = stats.spearmanr(age, columns["memory"]).statistic
    assert f"Memory is correlated with age (ρ = {rho:.2f}" in confound.text
    assert not checked(tmp_path, question="score", score="memory", **confound.fix.settings).outcome.claims
    by_age = checked(tmp_path, question="score", score="age")
    assert (confounds(by_age), "passes" in by_age.held) == ({}, True)


def test_a_setting_that_the_question_does_not_use_gets_a_note(checked, trial):
    given = {"adjust": ["baseline"], "score": "hamd", "levels": ["baseline", "week 8"]}
    unused = [
        notes(checked(trial, question=one, **given)).count("is not used") for one in ("groups", "score", "change")
    ]
    assert unused == [3, 2, 0]


@pytest.mark.parametrize("page", ["rhythms", "lateralization"])
def test_a_task_against_rest_is_not_condemned(checked, page):
    assert not confounds(checked(real_data("studies") / "arithmetic", page, group_by="none"))
