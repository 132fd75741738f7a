"""Adjusted tests equal statsmodels', find what was planted, and find nothing where age explains it all."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.power import TTestIndPower

from analysis.errors import CannotServe
from analysis.methods import shuffling
from analysis.methods.adjusted import adjusted_correlation, adjusted_features, adjusted_groups
from analysis.methods.clusters import cluster_test
from analysis.methods.linear import Inseparable
from analysis.methods.statistics import compare_features, subjects_needed

COHORTS = 300


def cohort(rng, sizes=(12, 25), deviations=(2, 1), features=1):
    """Groups lie eight years apart, and age alone drives the values. The covariates are age and sex."""
    covariates = [np.c_[rng.normal(50 + 8 * place, 10, n), rng.integers(0, 2, n)] for place, n in enumerate(sizes)]
    noise = [rng.normal(0, deviation, (n, features)) for n, deviation in zip(sizes, deviations, strict=True)]
    return [0.2 * own[:, :1] + rest for own, rest in zip(covariates, noise, strict=True)], covariates


def regression(values, covariates):
    """The coefficients start with each group's difference from the last."""
    labels = np.repeat(np.arange(len(values)), [len(own) for own in values])
    design = np.c_[np.eye(len(values))[labels][:, :-1], np.concatenate(covariates), np.ones(len(labels))]
    return sm.OLS(np.concatenate(values), design, missing="drop")


@pytest.fixture
def few_shuffles(monkeypatch):
    monkeypatch.setattr(shuffling, "DRAWS", 99)


def test_difference_and_t_equal_statsmodels_with_missing_values():
    groups, covariates = cohort(np.random.default_rng(0), features=3)
    groups[0][2, 1] = groups[1][[4, 7], 2] = np.nan
    difference, test = adjusted_features(groups, covariates)
    for feature in range(3):
        fit = regression([group[:, feature] for group in groups], covariates).fit(cov_type="HC2")
        assert (difference[feature], test.statistic[feature]) == pytest.approx((fit.params[0], fit.tvalues[0]))


def test_f_and_partial_eta_squared_equal_statsmodels():
    groups, covariates = cohort(np.random.default_rng(1), (10, 14, 20), (2, 1, 1))
    values = [group[:, 0] for group in groups]
    model = regression(values, covariates)
    wald = model.fit(cov_type="HC2").f_test(np.eye(5)[:2]).fvalue
    assert adjusted_features(groups, covariates)[1].statistic[0] == pytest.approx(wald)
    without_groups = sm.OLS(model.endog, model.exog[:, 2:]).fit()
    assert adjusted_groups(values, covariates).size == pytest.approx(1 - model.fit().ssr / without_groups.ssr)


def test_partial_rank_correlation_equals_its_formula():
    rng = np.random.default_rng(2)
    age, x, y = rng.normal(size=30) + rng.normal(size=(3, 30))
    rho = stats.spearmanr(np.c_[x, y, age]).statistic
    partial = (rho[0, 1] - rho[0, 2] * rho[1, 2]) / np.sqrt((1 - rho[0, 2] ** 2) * (1 - rho[1, 2] ** 2))
    assert adjusted_correlation(x, y, age[:, None]).size == pytest.approx(partial)


def test_an_effect_that_age_hides_is_found_at_its_planted_size():
    groups, covariates = cohort(np.random.default_rng(3), (150, 150), (1, 1))
    groups[0] += 1.6  # as much as the other group's eight years give
    assert compare_features(groups).p_value[0] > 0.05
    effect = adjusted_groups([group[:, 0] for group in groups], covariates)
    assert effect.low < 1.6 < effect.high < effect.low + 0.7
    assert effect.p_value < 0.001


@pytest.mark.usefixtures("few_shuffles")
@pytest.mark.parametrize(
    ("sizes", "deviations", "features"),
    [((10, 30), (3, 1), 1), ((10, 30), (1, 3), 1), ((10, 30), (3, 1), 12), ((12, 20, 30), (2, 1, 1), 4)],
)
def test_null_cohorts_reject_about_one_in_twenty(sizes, deviations, features):
    rng = np.random.default_rng(4)
    rejected = []
    while len(rejected) < COHORTS:
        groups, covariates = cohort(rng, sizes, deviations, features)
        groups[1][0, 1:] = np.nan
        try:
            rejected.append(adjusted_features(groups, covariates)[1].p_value.min() <= 0.05)
        except Inseparable:
            continue
    assert 0.02 <= np.mean(rejected) <= 0.085


@pytest.mark.usefixtures("few_shuffles")
def test_null_correlations_reject_about_one_in_twenty():
    rng = np.random.default_rng(5)
    rejected = []
    for age in rng.normal(size=(COHORTS, 40)):
        x, y = age + rng.normal(size=40), age + np.exp(age / 2) * rng.normal(size=40)
        rejected.append(adjusted_correlation(x, y, age[:, None]).p_value <= 0.05)
    assert 0.02 <= np.mean(rejected) <= 0.085


def clusters(groups, covariates, permutations, seed=0):
    samples = [group.reshape(len(group), 2, -1) for group in groups]
    return cluster_test(samples, np.ones((2, 2), bool), 0.025, permutations, seed, covariates)


def test_null_clusters_reject_about_one_in_twenty():
    rng = np.random.default_rng(6)
    rejected = []
    for seed in range(200):
        groups, covariates = cohort(rng, (12, 30), (2, 1), features=16)
        rejected.append(clusters(groups, covariates, 40, seed).p_values.min(initial=1) <= 0.05)
    assert 0.015 <= np.mean(rejected) <= 0.09


@pytest.mark.parametrize("sizes", [(25, 25), (20, 20, 20)])
def test_a_planted_cluster_is_found_where_it_was_planted(sizes):
    groups, covariates = cohort(np.random.default_rng(7), sizes, [1] * len(sizes), features=20)
    groups[0][:, 3:7] += 2.5
    found = clusters(groups, covariates, 100)
    assert found.p_values[0] < 0.05
    assert (found.labels[0, 3:7] == 1).all()
    assert (found.labels == 1).sum() <= 6


def test_what_cannot_be_told_apart_or_afforded_is_refused():
    rng = np.random.default_rng(8)
    groups = list(rng.normal(size=(2, 30, 1)))
    site = np.zeros((30, 1))
    site[0] = 1
    for covariates in ([site, 1 - site], [rng.uniform(20, 40, (30, 1)), rng.uniform(40, 60, (30, 1))]):
        with pytest.raises(Inseparable):
            adjusted_features(groups, covariates)
    with pytest.raises(CannotServe, match="Too few"):
        adjusted_features([group[:4] for group in groups], list(rng.normal(size=(2, 4, 4))))


def test_constant_and_repeated_covariates_and_a_category_of_one_do_no_harm():
    groups, covariates = cohort(np.random.default_rng(9), features=2)
    for group in groups:
        group[:, 1] = 7
    padded = [np.c_[own, own[:, 0], np.ones(len(own)), np.zeros(len(own))] for own in covariates]
    padded[0][0, -1] = 1
    found = adjusted_features(groups, padded)[1]
    without = adjusted_features([groups[0][1:], groups[1]], [covariates[0][1:], covariates[1]])[1]
    assert found.statistic[0] == pytest.approx(without.statistic[0])
    assert np.isnan(found.p_value[1])


@pytest.mark.parametrize("size", [0.2, 0.5, 1.3])
def test_subjects_needed_equal_statsmodels(size):
    assert subjects_needed(size) == np.ceil(TTestIndPower().solve_power(size, alpha=0.05, power=0.8))


def test_a_category_for_nearly_everyone_is_refused():
    values = np.random.default_rng(0).normal(size=(2, 12))

    def adjusted_for(n_levels):
        dummies = np.eye(n_levels)[np.arange(24) % n_levels][:, 1:]
        return adjusted_groups(values, [dummies[:12], dummies[12:]])

    assert 0 < adjusted_for(11).p_value <= 1
    with pytest.raises(CannotServe, match="Adjust for fewer covariates"):
        adjusted_for(12)
