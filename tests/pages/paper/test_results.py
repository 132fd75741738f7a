"""What the Word file says, against planted effects and plain definitions."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.wording import p_number
from tests.pages import planted
from tests.pages.paper.reading import not_in_the_tables, numbers, read, write
from tests.trials import write_trial

QUICK = "models=rhythms&models=spectra&repeats=2"


@pytest.fixture(scope="module")
def weak_alpha(tmp_path_factory):
    return planted.write(tmp_path_factory.mktemp("paper") / "study", alpha=0.5, response=12)


@pytest.fixture(scope="module")
def paper(engine, weak_alpha):
    pins = ["/rhythms#tests", "/rhythms#difference", "/evoked#response", f"/classification?{QUICK}#accuracy"]
    return read(write(engine, weak_alpha, *pins))


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return write_trial(tmp_path_factory.mktemp("paper") / "trial")


def part(paper, heading):
    return " ".join(paper.parts["Results", heading])


def test_each_number_of_the_results_is_in_a_table(paper):
    assert len(numbers(" ".join(paper.chapter("Results")))) > 40
    assert not_in_the_tables(paper) == []


def test_a_number_from_another_row_is_noticed(engine, weak_alpha):
    paper = read(write(engine, weak_alpha, "/rhythms#tests"))
    (text, *_) = paper.parts["Results", "Rhythms"]
    first, second = re.findall(r"g = \S+", text)[:2]
    paper.parts["Results", "Rhythms"][0] = text.replace(first, second, 1)
    assert not_in_the_tables(paper)


def test_the_sentence_has_the_means_and_the_effect_of_the_subjects_own_values(paper, analyse, weak_alpha):
    values = analyse(weak_alpha, "rhythms")("subject_values")
    alpha = values[values["measure"] == "alpha_power"]
    patients, controls = (alpha.loc[alpha["group"] == group, "value"] for group in ("patients", "controls"))
    hedges = (patients.mean() - controls.mean()) / np.sqrt((patients.var() + controls.var()) / 2) * (1 - 3 / 71)
    pattern = r"Relative alpha power was lower in patients than in controls \(patients (.*?); g = (\S+),"
    means, effect = re.search(pattern, part(paper, "Rhythms")).groups()
    expected = [patients.mean(), patients.std(), controls.mean(), controls.std()]
    assert list(map(float, re.findall(r"[\d.]+\d", means))) == pytest.approx(expected, abs=0.051)
    assert float(effect.replace("−", "-")) == pytest.approx(hedges, abs=0.011)


def test_the_planted_response_and_its_accuracy_are_reported(paper):
    pattern = r"The response at (\d+)–(\d+) ms at .*? was more positive in patients than in controls"
    start, end = map(int, re.search(pattern, part(paper, "Evoked responses")).groups())
    assert start < 300 < end
    assert "This was better than chance" in part(paper, "Classification")


def test_the_methods_numbers_about_the_data_are_in_a_table(engine, tmp_path, write_noise):
    """Each file has a length of its own."""
    for n in range(8):
        path = tmp_path / "study" / ("patients" if n < 4 else "controls") / f"s{n}.edf"
        write_noise(path, n, seconds=21 + 3 * n)
    paper = read(write(engine, tmp_path / "study", "/rhythms#tests"))
    said = numbers(" ".join([*paper.parts["Methods", "Participants"], *paper.parts["Methods", "Recording"]]))
    assert {"8", "4", "19", "128", "21", "42"} <= said
    assert said <= numbers(" ".join(table.text for table in paper.tables.values()))


def test_tables_and_figures_are_numbered_in_order_and_each_is_mentioned(paper):
    results = " ".join(paper.chapter("Results"))
    for kind, labels in (("Table", paper.tables), ("Figure", paper.legends)):
        assert list(labels) == [f"{kind} {n}" for n in range(1, len(labels) + 1)]
        assert list(dict.fromkeys(re.findall(rf"{kind} \d+", results))) == list(labels)
    assert len(paper.legends) == 3  # the flow, the maps and the response


def test_the_methods_are_of_the_pinned_analyses_only(engine, weak_alpha, paper):
    assert "cluster" in " ".join(paper.chapter("Methods"))
    methods = " ".join(read(write(engine, weak_alpha, "/rhythms#tests")).chapter("Methods"))
    assert "periodogram" in methods
    assert not re.search("cluster|recurrence|classifi", methods, re.I)


def test_nothing_is_claimed_where_nothing_is_planted(engine, small_study):
    paper = read(write(engine, small_study, query="without=coupling&without=extremes"))
    text = part(paper, "Overview")
    assert "No test was significant after correction" in text
    assert not re.search("was (higher|lower)|checked", text)
    assert len(paper.legends) == 2  # the flow and the forest, which features no measure
    assert not_in_the_tables(paper) == []
    assert any(mark.startswith("[To add: age, sex") for mark in paper.marked)


def test_a_confound_stands_in_the_sentence_the_marks_and_the_legend(engine, tmp_path):
    study = planted.write(tmp_path / "study", older=25)
    paper = read(write(engine, study, "/rhythms?drawn=alpha_power#one-measure"))
    assert re.search(
        r"relative alpha power.* not reliable: (it|each) may be due to age, since adjusted for age", paper.text
    )
    assert re.search(r"Relative alpha power was lower [^()]*\([^()]*\), but this is not reliable", paper.text)
    assert any(mark.startswith("[To check: Not reliable: confounded by age") for mark in paper.marked)
    assert "age" in paper.legends["Figure 2"].partition("onfound")[2]
    ages = pd.read_csv(study / "participants.csv")["age"]
    means = sorted(f"{own.mean():.1f} ({own.std():.1f})" for own in (ages[:10], ages[10:]))
    assert sorted(paper.tables["Table 1"].rows[1][1:3]) == means
    assert not_in_the_tables(paper) == []

    adjusted = part(read(write(engine, study, "/rhythms?adjust=age#tests")), "Rhythms")
    assert "adjusted for age; the means are unadjusted. Without this adjustment, the tests were significant" in adjusted
    assert "No test was significant" in adjusted


def test_a_trial_gives_the_change_between_its_arms(engine, trial):
    paper = read(write(engine, trial, "/rhythms?question=change&drawn=theta_power#course"))
    between, shared, *_ = paper.parts["Results", "Rhythms"]
    found = re.search(
        r"theta power decreased (more )?from “baseline” to “week 8” in drug.*? placebo (−?)[\d.]+ ±", between
    )
    assert bool(found[1]) == (found[2] == "−")  # only what fell in both fell more in one
    assert "in drug and placebo together (n = 14–16)" in shared
    assert "Relative theta power decreased from “baseline”" in shared
    assert not_in_the_tables(paper) == []
    by_visit = next(table for table in paper.tables.values() if table.title.endswith("at each visit"))
    assert [re.findall(r"n = (\d+)", " ".join(row))[:2] for row in by_visit.rows[1:4]] == [
        ["9", "7"],
        ["9", "7"],
        ["8", "6"],
    ]


def test_one_arms_change_names_that_arm_and_is_no_proof_of_a_treatment(engine, trial):
    paper = read(write(engine, trial, "/rhythms?question=change&groups=drug&groups=controls#answers"))
    assert "in drug (n = 8–9)" in part(paper, "Rhythms")
    assert "Relative theta power decreased from “baseline” to “week 8”" in part(paper, "Rhythms")
    assert any("does not show that a treatment works" in mark for mark in paper.marked)
    assert not_in_the_tables(paper) == []


def test_three_groups_get_a_sentence_for_each_pair_that_differs(engine, trial):
    pin = "/rhythms?question=groups&session=week+8&group_by=third#tests"
    people = pd.read_csv(trial / "participants.csv")
    halves = np.where(people.index % 2, "drug A", "drug B")
    people.assign(third=np.where(people["group"] == "drug", halves, people["group"])).to_csv(
        trial / "participants.csv", index=False
    )
    paper = read(write(engine, trial, pin))
    assert "Relative theta power differed between the groups" in part(paper, "Rhythms")
    assert re.search("theta power was lower in drug . than in placebo", part(paper, "Rhythms"))
    assert not_in_the_tables(paper) == []


def test_a_cluster_among_three_groups_lends_its_p_to_no_pair(engine, tmp_path):
    study = planted.write(tmp_path / "study", response=12)
    files = sorted(study.glob("*/*.edf"))
    arms = [file.parent.name + ("AB"[n % 2] if file.parent.name == "controls" else "") for n, file in enumerate(files)]
    pd.DataFrame({"subject": [file.stem for file in files], "arm": arms}).to_csv(
        study / "participants.csv", index=False
    )
    paper = read(write(engine, study, "/evoked?group_by=arm#response"))
    pattern = r"differed between the groups \(cluster p [^)]*\): of the two furthest apart, it was [^(]*\(([^)]*)\)"
    figures = re.search(pattern, part(paper, "Evoked responses"))[1]
    assert "patients" in figures
    assert not re.search("p [<=]", figures)
    assert not_in_the_tables(paper) == []


def test_a_correlation_is_spearmans(engine, analyse, tmp_path):
    study = planted.write(tmp_path / "study", older=25)
    paper = read(write(engine, study, "/rhythms?question=score&score=age&groups=patients#answers"))
    values = analyse(study, "rhythms")("subject_values")
    alpha = values.query("measure == 'alpha_power' and group == 'patients'").set_index("subject")["value"]
    rho = stats.spearmanr(alpha, pd.read_csv(study / "participants.csv", index_col=0)["age"][alpha.index]).statistic
    assert f"Relative alpha power correlated negatively with age (ρ = −{-rho:.2f}" in part(paper, "Rhythms")
    assert not_in_the_tables(paper) == []


def test_a_significant_p_never_reads_as_the_level():
    assert [p_number(p) for p in (0.0494, 0.0496, 0.04999, 0.05)] == ["0.049", "0.0496", "0.0499", "0.050"]


@pytest.mark.parametrize(("name", "opening"), [("alzheimer", "We compared"), ("p300", "We measured")])
def test_the_overview_of_a_real_study(engine, studies, name, opening):
    paper = read(write(engine, studies / name, query="without=coupling&without=extremes&without=lateralization"))
    assert opening in part(paper, "Overview")
    assert not_in_the_tables(paper) == []
