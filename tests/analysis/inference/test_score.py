import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from analysis.errors import CannotServe
from analysis.inference.covariates import Covariates
from analysis.inference.question import Question
from analysis.inference.score import Score

pytestmark = pytest.mark.quick


def asked(groups, score, values, covariates=None, **more):
    """The question, and the table that it is asked of."""
    people = [f"s{number}" for number in range(len(groups))]
    wide = pd.DataFrame(values, people)
    known = Covariates(pd.DataFrame(covariates, index=people))
    question = Question(list(dict.fromkeys(groups)), dict(zip(people, groups, strict=True)), known, **more)
    return Score.of(question, "Pain", pd.DataFrame(dict.fromkeys(wide.columns, score), people)), wide


def test_in_one_group_it_is_spearmans_rho_of_those_who_have_both():
    rng = np.random.default_rng(0)
    score = rng.integers(0, 8, 24).astype(float)
    values = rng.normal(size=(24, 3)) + np.outer(score, [0.6, 0, -0.1])
    values[:5, 2], score[7] = np.nan, np.nan
    question, wide = asked(["all"] * 24, score, values)
    expected = [stats.spearmanr(score, column, nan_policy="omit") for column in values.T]
    rho, statistic, corrected = question.together(wide)
    effects = question.effects(wide)
    assert rho == pytest.approx([one.statistic for one in expected])
    assert question.untested_differences(wide) == pytest.approx(rho)
    assert [one.size for one in effects] == pytest.approx(rho)
    assert [one.n for one in effects] == [23, 23, 18]
    assert [one.p_value for one in effects] == pytest.approx([one.pvalue for one in expected], abs=0.02)
    assert (np.sign(statistic) == np.sign(rho)).all()
    assert list(corrected < 0.05) == [True, False, False]
    assert question.largest_allowed(wide[2]) == max(-effects[2].low, effects[2].high)


def test_groups_covariates_and_baselines_are_taken_out_of_the_ranks():
    rng = np.random.default_rng(1)
    group, age, first = np.repeat([0, 1, 2], 12), rng.normal(size=36), rng.normal(size=(36, 2))
    score = 50 * group + age + rng.normal(size=36)
    values = first + (3 * group + age)[:, None] + rng.normal(size=(36, 2))
    baselines = pd.DataFrame(first, [f"s{number}" for number in range(36)])
    question, wide = asked(list(group.astype(str)), score, values, {"age": age}, baselines=baselines)
    known = np.column_stack([np.eye(3)[group], stats.rankdata(age), stats.rankdata(first[:, 1])])
    left = [sm.OLS(stats.rankdata(one), known).fit().resid for one in (score, values[:, 1])]
    assert question.together(wide)[0][1] == pytest.approx(stats.pearsonr(*left).statistic)
    assert question.effects(wide[[1]])[0].size == pytest.approx(stats.pearsonr(*left).statistic)


def test_a_group_whose_score_does_not_vary_is_left_out():
    rng = np.random.default_rng(2)
    score, values = np.r_[rng.normal(size=12), np.zeros(10)], rng.normal(size=(22, 1))
    question, wide = asked(["patients"] * 12 + ["controls"] * 10, score, values)
    assert list(question.split(wide)) == list(question.split(wide[0].rename("alpha"))) == ["patients"]
    assert question.constant_in(wide) == ["controls"]
    assert question.effects(wide)[0].size == pytest.approx(stats.spearmanr(score[:12], values[:12, 0]).statistic)


@pytest.mark.parametrize(
    ("score", "covariates", "reason"),
    [
        ([1, 2, 3, 4] + [np.nan] * 6, None, r"Too few subjects for a test \(4; it needs 5\)"),
        ([np.nan] * 10, None, r"Too few subjects for a test \(0"),
        ([3] * 10, None, "score does not vary"),
        (range(10), {"age": np.arange(10.0)}, "“Pain” and age"),
    ],
)
def test_it_says_why_there_is_no_test(score, covariates, reason):
    question, wide = asked(["all"] * 10, list(score), np.random.default_rng(3).normal(size=(10, 2)), covariates)
    with pytest.raises(CannotServe, match=reason) as refusal:
        question.together(wide)
    assert [one.note for one in question.effects(wide)] == [str(refusal.value)] * 2
