from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from analysis.errors import CannotServe
from analysis.inference.covariates import Covariates
from analysis.inference.question import Question

pytestmark = pytest.mark.quick
PEOPLE = [f"s{number}" for number in range(30)]
DRUG = np.arange(30) < 18


def trial(with_age):
    rng = np.random.default_rng(0)
    first = pd.DataFrame(rng.normal(size=(30, 3)), PEOPLE, ["a", "b", "c"])
    change = -0.5 * first + rng.normal(size=(30, 3)) + np.outer(DRUG, [2, 0, 0])
    change.iloc[:4, 1] = first.iloc[20, 1] = np.nan
    known = pd.DataFrame({"age": rng.normal(size=30)} if with_age else {}, PEOPLE)
    group_of = dict(zip(PEOPLE, np.where(DRUG, "drug", "placebo"), strict=True))
    return Question(["drug", "placebo"], group_of, Covariates(known), baselines=first), change


@pytest.mark.parametrize(("with_age", "words"), [(False, "baseline"), (True, "baseline and age")])
def test_each_change_is_adjusted_for_its_own_baseline(with_age, words):
    question, change = trial(with_age)
    difference, t, p_value = question.together(change)
    for number, column in enumerate(change):
        design = np.column_stack([DRUG, np.ones(30), question.baselines[column], question.covariates.values])
        fit = sm.OLS(change[column].to_numpy(), design, missing="drop").fit(cov_type="HC2")
        assert (difference[number], t[number]) == pytest.approx((fit.params[0], fit.tvalues[0]))
        (effect,) = question.effects(change[[column]])
        assert (effect.n, effect.size) == pytest.approx((fit.nobs, fit.params[0] / np.sqrt(fit.scale)), rel=0.05)
    assert list(p_value < 0.05) == [True, False, False]
    assert (question.adjusted_for, question.unadjusted.adjusted_for) == (words, "")


def test_groups_that_do_not_overlap_at_one_baseline_leave_the_other_columns_tested():
    question, change = trial(with_age=False)
    question = replace(question, baselines=question.baselines + np.outer(DRUG, [0, 0, 20]))
    assert list(np.isnan(question.together(change)[2])) == [False, False, True]
    assert "The groups and baseline" in question.effects(change)[2].note
    with pytest.raises(CannotServe, match="The groups and baseline"):
        question.together(change[["c"]])


def test_with_nothing_to_adjust_for_the_robust_test_is_welchs():
    question, change = trial(with_age=False)
    question = replace(question.unadjusted, robust=True)
    welch = stats.ttest_ind(change[DRUG], change[~DRUG], equal_var=False, nan_policy="omit")
    assert question.together(change)[1] == pytest.approx(welch.statistic)
    assert [one.p_value for one in question.effects(change)] == pytest.approx(welch.pvalue, abs=0.03)
