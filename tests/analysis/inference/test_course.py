"""A Course on plain arrays, against SciPy and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from analysis.errors import CannotServe
from analysis.inference.course import Course
from analysis.selection.scores import Scores
from tests.results import question, values

ARMS = {"drug": 6, "placebo": 5}


def course(numbers, sizes=ARMS, **more):
    """`numbers` are (levels, subjects, measures)."""
    levels = {f"v{at}": [values(f"m{k}", one) for k, one in enumerate(own.T)] for at, own in enumerate(numbers)}
    return Course(question(sizes), levels, **more)


def trial(seed=0):
    numbers = np.random.default_rng(seed).normal(size=(3, 11, 1))
    numbers[1:, :6] += 2
    numbers[2, 0] = np.nan
    return numbers


def welch(first, second, axis):
    return np.abs(stats.ttest_ind(first, second, axis=axis, equal_var=False).statistic)


def test_each_later_level_is_set_against_the_first_in_everyone_who_has_both():
    numbers = trial()
    found = course(numbers)
    for level in (1, 2):
        change = (numbers[level] - numbers[0])[:, 0]
        drug, placebo = change[:6][np.isfinite(change[:6])], change[6:]
        everyone = np.concatenate([drug, placebo])
        overall, between = (results[level - 1].rows.iloc[0] for results in (found.overall, found.between))
        flips = stats.permutation_test([everyone], np.mean, permutation_type="samples", n_resamples=np.inf)
        splits = stats.permutation_test([drug, placebo], welch, n_resamples=np.inf, alternative="greater")
        assert (overall["term"], overall["comparison"], overall["n"]) == ("change", f"v{level} - v0", len(everyone))
        assert [overall["difference"], overall["p_value"]] == pytest.approx([everyone.mean(), flips.pvalue])
        assert (between["term"], between["level"]) == ("change between groups", f"v{level}")
        assert between["difference"] == pytest.approx(drug.mean() - placebo.mean())
        assert [between["p_value"], between["p_value_corrected"]] == pytest.approx(
            [splits.pvalue, min(1, 2 * splits.pvalue)]
        )
        own = found.within["drug"][level - 1].rows.iloc[0]
        assert (own["term"], own["group"], own["difference"]) == (
            "change within group",
            "drug",
            pytest.approx(drug.mean()),
        )
    assert found.leading is found.between
    assert found.dropped_out == {"s0": "v1"}


def test_with_its_baseline_the_difference_is_that_of_an_analysis_of_covariance():
    numbers = np.random.default_rng(1).normal(size=(2, 20, 2))
    numbers[1, 3, 0] = np.nan
    rows = course(numbers, {"drug": 11, "placebo": 9}, baseline=True).between[0].rows
    for measure in range(2):
        table = pd.DataFrame(
            {"start": numbers[0, :, measure], "end": numbers[1, :, measure], "drug": np.arange(20) < 11}
        )
        fit = smf.ols("end ~ drug + start", table).fit()
        assert rows["difference"][measure] == pytest.approx(fit.params["drug[T.True]"])


def test_the_change_is_set_against_the_scores_change_at_each_level():
    numbers, rng = trial(), np.random.default_rng(2)
    changes = {level: pd.Series(rng.normal(size=11), [f"s{n}" for n in range(11)]) for level in ("v1", "v2")}
    found = course(numbers, {"all": 11}, score=lambda level: Scores("x", "x", changes[level], ["a", "b"]))
    assert found.leading is found.with_score
    for at, result in enumerate(found.with_score, 1):
        expected = stats.spearmanr((numbers[at] - numbers[0])[:, 0], changes[f"v{at}"], nan_policy="omit").statistic
        assert result.rows[["term", "effect_size"]].iloc[0].tolist() == ["change with score", pytest.approx(expected)]


def test_a_level_that_too_few_have_is_not_tested_and_costs_the_others_nothing():
    numbers = trial()
    numbers[2, 4:] = np.nan
    first, thin = course(numbers).overall
    assert first.p_value == course(numbers[:2]).overall[0].p_value
    assert "Too few subjects for a paired test (3" in thin.refusal


def test_a_control_who_came_twice_by_chance_does_not_stop_the_test_between_the_arms():
    numbers = np.random.default_rng(3).normal(size=(2, 15, 1))
    numbers[1, 12:] = np.nan
    found = course(numbers, ARMS | {"controls": 4})
    assert found.between[0].sizes == ARMS
    assert found.overall[0].rows["n"].tolist() == [12]


def test_a_level_that_nobody_has_gets_a_sentence():
    numbers = trial()[:2]
    numbers[1] = np.nan
    with pytest.raises(CannotServe, match="Nobody has a value both for “v0”"):
        _ = course(numbers).overall


@pytest.mark.parametrize(("shift", "differed"), [(0, False), (4, True)])
def test_those_who_dropped_out_are_compared_at_the_start_within_their_arms(shift, differed):
    numbers = np.random.default_rng(4).normal(size=(2, 24, 1))
    numbers[0, :12] += 10  # the arm that loses people lies higher anyway
    numbers[0, :5] += shift
    numbers[1, :5] = np.nan
    assert bool(len(course(numbers, {"drug": 12, "placebo": 12}).dropped_against_stayed.clear)) == differed


def test_unequal_arms_with_drop_outs_and_a_shared_change_differ_about_one_time_in_twenty():
    rng, found = np.random.default_rng(5), []
    for _ in range(200):
        numbers = rng.normal(size=(1, 26, 1)) + rng.normal(size=(3, 26, 1)) + rng.normal(size=(3, 26, 3))
        numbers += np.arange(3)[:, None, None]
        numbers[2, rng.random(26) < 0.2] = np.nan
        found.append(any(len(result.clear) for result in course(numbers, {"drug": 17, "placebo": 9}).leading))
    assert 0.015 <= np.mean(found) <= 0.085
