"""The table, the confusion matrix and the list of wrong calls count the same whole people."""

import re

import numpy as np
import pytest

from tests.analysis.analyses.classification.test_new_subjects import write_study

PAGE = "/classification?repeats=3&" + "&".join(
    f"models={name}" for name in ("both_corrected", "spectra", "rhythms", "chosen")
)


def weak_study(folder, n, seed):
    """The classes are equal in size and overlap, so that the splits disagree about some people."""
    ill, rng = np.arange(n) % 2 == 0, np.random.default_rng(seed)
    alpha = np.exp(0.4 * ill + rng.normal(0, 0.4, n))
    return write_study(folder, ill, alpha, seed, lambda n: 8, site=np.where(np.arange(n) < n // 2, "north", "south"))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return weak_study(tmp_path_factory.mktemp("weak"), 24, seed=0)


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    return weak_study(tmp_path_factory.mktemp("other"), 14, seed=1)


def right_of(cell):
    return [int(number) for number in re.fullmatch(r"(\d+) of (\d+) \(\d+%\)", cell).groups()]


@pytest.mark.parametrize(
    ("query", "heading", "n"),
    [("", "Cross-validated", 12), ("&holdout=site", "Held-out", 12), ("&test_study=other", "Other study", 7)],
)
def test_every_count_is_of_the_same_people(draw, study, other, query, heading, n):
    drawn = draw(study, PAGE + query, other=other)
    table, wrong = drawn["accuracy"].table, drawn["misclassified"].data
    missed, false_alarms = ((wrong["truth"] == group).sum() for group in ("patients", "controls"))
    assert missed + false_alarms == len(drawn["misclassified"].table) > 0
    matrix = drawn["confusion"].data[["patients", "controls"]].to_numpy().tolist()
    assert matrix == [[n - missed, missed], [false_alarms, n - false_alarms]]
    chosen = [right_of(table.loc[0, f"{heading}\n{group}"]) for group in ("patients", "controls", "all")]
    assert chosen == [[n - missed, n], [n - false_alarms, n], [2 * n - len(wrong), 2 * n]]
    rates = f"ensitivity is {1 - missed / n:.0%} and specificity is {1 - false_alarms / n:.0%}."
    opening = {"Cross-validated": "Based on the most typical split, s", "Held-out": "S", "Other study": "In “other”, s"}
    assert drawn["finding"].detail == opening[heading] + rates
    assert f"specificity {1 - false_alarms / n:.0%}" in drawn["confusion"].caption
    assert table["Rule or model"].tolist() == [
        "Automatically selected model",
        "Chance: always the larger class",
        "Emelyanova's rule",
    ]
    assert right_of(table.loc[1, f"{heading}\nall"]) == [n, 2 * n]
    assert table.loc[0, f"{heading}\nbalanced accuracy"] == f"{1 - len(wrong) / (2 * n):.0%}"
    assert len(drawn["others"].table) == 2
    assert any(name.startswith("Cross-validated") for name in table) == (not query)


def test_the_counts_are_those_of_the_predictions_and_their_gap_to_the_headline_is_explained(draw, analyse, study):
    get = analyse(study, "classification", repeats=3, models=["both_corrected", "spectra", "rhythms", "chosen"])
    right = get("predictions").groupby(["model", "validation"])["correct"].sum()
    calls = get("calls").query("group == 'all'").set_index(["model", "validation"])
    assert calls.loc[right.index, "correct"].tolist() == right.tolist()
    whole, mean = right["chosen", "cross-validated"] / 24, get("ranking").loc["chosen", "balanced_accuracy"]
    assert f"{whole:.0%}" != f"{mean:.0%}"
    drawn = draw(study, PAGE)
    assert f"{mean:.0%} balanced accuracy" in drawn["finding"].text
    assert f"first row shows {whole:.0%}, while the mean of all 3 splits is {mean:.0%}." in drawn["accuracy"].caption


def test_the_eeg_is_not_said_to_add_to_a_covariate_that_does_better_alone(draw, tmp_path):
    """The marker tells most people apart, and the patients also have more alpha."""
    ill, rng = np.arange(48) % 2 == 0, np.random.default_rng(0)
    marker = ill + rng.normal(0, 0.4, 48)
    write_study(tmp_path, ill, np.where(ill, 3, 1), seconds=lambda n: 8, marker=marker)
    finding = draw(tmp_path, "/classification?repeats=2&models=spectra&adjust=marker")["finding"]
    assert "better than chance" in finding.text
    assert "not better than marker alone" in " ".join(finding.warnings)
    assert "adds" not in " ".join([*finding.warnings, *finding.more])
