"""In a simulated study whose alpha follows age alone, the older patients differ until age is adjusted for."""

import numpy as np
import pandas as pd
import pytest

from analysis import InputError
from analysis.analyses.coupling.settings import CouplingSettings
from analysis.analyses.coupling.wording import zero_lag_degrees
from analysis.methods.coupling.pairs import LAG_BINS, is_zero_lag
from tests.clinic import RATE, head, save
from tests.findings import notes_of

CHANNELS = ["F3", "F4", "C3", "C4", "O1", "O2"]


@pytest.fixture(scope="module")
def aged(tmp_path_factory):
    """`stage` makes three groups, `ward` coincides with the groups, and treatment raises the patients' alpha."""
    folder = tmp_path_factory.mktemp("aged")
    rows = []
    for number in range(30):
        rng = np.random.default_rng(number)
        patient = number < 15
        age = (45 if patient else 25) + 2.5 * (number % 15)
        subject = f"sub-{number:02}"
        visits = {"pre": 0, "post": 1} if patient else {"pre": 0}
        for session, gain in visits.items():
            signal = head(rng, 12, CHANNELS, alpha=2 - age / 50 + gain)
            signal[:, np.arange(12 * RATE) % RATE // 20 == 2] += age / 3  # a response to each tone
            tones = [(second, None, "tone") for second in range(1, 11)]
            save(folder / subject / "eeg" / f"{subject}_ses-{session}_task-rest_eeg.edf", signal, CHANNELS, tones)
        stage = ["mild", "severe"][number % 2] if patient else "controls"
        group = "patients" if patient else "controls"
        rows.append((subject, group, age, "FM"[number // 2 % 2], stage, "AB"[patient], age + rng.normal(0, 10)))
    columns = ["participant_id", "group", "age", "sex", "stage", "ward", "score"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "participants.tsv", sep="\t", index=False)
    (folder / "study.toml").write_text('[cohort]\nquestion = "groups"\n')
    return folder


def test_the_confound_offers_the_adjustment_which_removes_finding_and_confound(draw, aged):
    plain = draw(aged, "/rhythms")["finding"]
    assert "alpha lower at" in notes_of(plain)
    assert [caveat.fix.settings for caveat in plain.confounds] == [{"adjust": ["age"]}]
    adjusted = draw(aged, "/rhythms?adjust=age&adjust=sex")["finding"]
    assert adjusted.text.startswith("No significant difference")
    assert "adjusted for age and sex, which changes the conclusion" in adjusted.text
    assert "subjects per group" in notes_of(adjusted)
    assert adjusted.confounds == []


def test_a_covariate_that_coincides_with_the_groups_gives_no_p(draw, aged):
    finding = draw(aged, "/rhythms?adjust=ward")["finding"]
    assert "p =" not in finding.text
    assert "p <" not in finding.text
    assert "cannot be separated" in finding.confounds[0].text


@pytest.mark.parametrize(
    ("name", "table", "settings"),
    [
        ("rhythms", "tests", {}),
        ("rhythms", "channel_tests", {}),
        ("rhythms", "change_tests", {"group_by": "stage"}),
        ("lateralization", "tests", {}),
        ("lateralization", "channel_tests", {}),
        ("lateralization", "correlations", {}),
        ("coupling", "pair_tests", {}),
        ("coupling", "count_tests", {}),
        ("evoked", "clusters", {"contrast": "groups", "permutations": 100}),
    ],
)
def test_every_table_of_tests_follows_adjust(analyse, aged, name, table, settings):
    plain = analyse(aged, name, **settings)(table)
    adjusted = analyse(aged, name, adjust=["age"], **settings)(table)
    assert adjusted.empty or adjusted["p_value"].notna().any()
    assert not plain["p_value"].equals(adjusted["p_value"])


def test_an_evoked_difference_that_age_gives_goes_with_it(draw, aged):
    text = draw(aged, "/evoked?contrast=groups&permutations=100&adjust=age")["finding"].text
    assert text.startswith("No significant difference in the response")
    assert "adjusted for age, which changes" in text


def test_pairs_of_three_groups_are_corrected_and_mapped(analyse, draw, aged):
    pairs = analyse(aged, "rhythms", group_by="stage")("pairwise_tests").set_index(["comparison", "band"])
    alone = analyse(aged, "rhythms", group_by="stage", groups=["mild", "controls"])("tests").set_index("band")
    assert list(pairs.loc["mild - controls", "effect_size"]) == pytest.approx(list(alone["effect_size"]))
    corrected = np.minimum(1, 3 * alone["p_value_corrected"])
    assert list(pairs.loc["mild - controls", "p_value_corrected"]) == pytest.approx(list(corrected))
    assert pairs.loc["mild - severe", "p_value_corrected"].min() > 0.05
    shown = draw(aged, "/rhythms?group_by=stage&comparison=mild+-+controls")["difference"]
    assert shown.title == "Difference: mild − controls"


@pytest.mark.parametrize("page", ["lateralization", "coupling", "evoked"])
def test_three_adjusted_groups_draw(draw, aged, page):
    evoked = "&contrast=groups&permutations=100" if page == "evoked" else ""
    parts = draw(aged, f"/{page}?group_by=stage&adjust=age&adjust=share_rejected{evoked}")
    assert not isinstance(parts["finding"], InputError)
    assert "adjusted for age and rejected epochs" in parts["finding"].text


def test_extreme_events_are_adjusted_and_compared_in_pairs(analyse, draw, tmp_path):
    for number in range(12):
        save(tmp_path / f"s{number}.edf", head(np.random.default_rng(number), 120, ["Cz"]), ["Cz"])
    people = {"subject": [f"s{n}" for n in range(12)], "group": list("abc" * 4), "age": range(20, 32)}
    pd.DataFrame(people).to_csv(tmp_path / "participants.csv", index=False)
    plain, adjusted = (analyse(tmp_path, "extremes", adjust=names)("pairwise_tests") for names in ([], ["age"]))
    assert list(adjusted["comparison"].unique()) == ["a - b", "a - c", "b - c"]
    assert not adjusted["effect_size"].equals(plain["effect_size"])
    assert "adjusted for age" in draw(tmp_path, "/extremes?adjust=age")["tests"].caption


@pytest.mark.parametrize("query", ["session=pre&versus=post", "session=post&versus=pre"])
def test_treatment_is_after_minus_before_beside_the_controls(draw, aged, query):
    parts = draw(aged, f"/rhythms?{query}")
    assert parts["change"].title == "Change: post − pre"
    shown = parts["subjects"]
    assert shown.figure["layout"]["xaxis"]["ticktext"] == ["patients\npre", "patients\npost", "controls"]
    assert shown.caption.startswith("Change, post − pre:")
    assert float(shown.caption.split("g = ")[1].split(",")[0]) > 1


def test_the_stated_reach_of_zero_lag_is_the_rules():
    reach = zero_lag_degrees(CouplingSettings())
    width = 360 / LAG_BINS
    binned = np.round(np.array([reach - 0.1, reach + 0.1]) / width) * width
    assert (reach, list(is_zero_lag(np.radians(binned)))) == (13.5, [True, False])


def test_a_difference_that_outlasts_the_adjustment_is_not_called_the_same_conclusion(draw, aged):
    found = draw(aged, "/rhythms?adjust=sex")["finding"]
    assert "adjusted for sex." in found.text
    assert "Without adjustment, there is a significant difference too." in found.more


def test_no_difference_either_way_is_said_of_the_headlines_test_alone(draw, aged):
    found = draw(aged, "/rhythms?group_by=sex&adjust=score")["finding"]
    assert "adjusted for score." in found.text
    assert "Without adjustment, this test finds no significant difference either." in found.more


def test_among_three_groups_the_forest_singles_out_none(draw, aged):
    def filled(query):
        shown = draw(aged, f"/overview?without=coupling&without=evoked&without=lateralization&{query}")
        assert not shown["finding"].text.startswith("None")
        marks = [trace for trace in shown["tests"].figure["data"] if "error_x" in trace]
        return sum(len(trace["x"]) for trace in marks if not trace["marker"]["symbol"].endswith("-open"))

    assert filled("group_by=group") > 0
    assert filled("group_by=stage") == 0
