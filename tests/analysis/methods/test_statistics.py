import numpy as np
import pytest
from scipy import stats

from analysis.errors import CannotServe
from analysis.methods import statistics as ours

COHORTS = 400  # a true 5% then lands within 2% to 8.3% in 99.5 of 100 seeds


def test_features_that_share_their_permutations_each_get_scipys_exact_p_value():
    first, second = np.random.default_rng(2).normal(size=(2, 6, 5))
    first += [0, 0.5, 1, 2, 0]
    first[0, [1, 3]] = second[2, 2] = np.nan
    first[:, 4] = second[:, 4] = 7
    *varying, constant = ours.compare_each([first, second])
    for a, b, found in zip(first.T, second.T, varying, strict=False):
        own = a[np.isfinite(a)], b[np.isfinite(b)]
        exact = stats.permutation_test(
            own, lambda x, y, axis: abs(stats.ttest_ind(x, y, equal_var=False, axis=axis)[0]), alternative="greater"
        )
        assert (found.n, found.p_value) == (sum(map(len, own)), pytest.approx(exact.pvalue))
    assert np.isnan(constant.p_value)
    assert constant.note == ours.CONSTANT


def test_small_groups_get_scipys_exact_p_value():
    a, b = np.random.default_rng(1).normal([[1], [0]], 1, (2, 6))
    a = a[:5]
    exact = stats.permutation_test(
        (a, b), lambda x, y, axis: abs(stats.ttest_ind(x, y, equal_var=False, axis=axis)[0]), alternative="greater"
    )
    assert ours.compare_groups([a, b]).p_value == pytest.approx(exact.pvalue)


def test_statistics_equal_scipys_with_missing_values():
    groups = list(np.random.default_rng(2).normal(1e4, 1, (3, 9, 4)))
    groups[0][:3, 1] = np.nan
    welch = stats.ttest_ind(*groups[:2], equal_var=False, nan_policy="omit")[0]
    np.testing.assert_allclose(ours.compare_features(groups[:2]).statistic, welch)
    np.testing.assert_allclose(ours.compare_features(groups).statistic, stats.f_oneway(*groups, nan_policy="omit")[0])
    changes = groups[0] - groups[1]
    np.testing.assert_allclose(
        ours.compare_paired_features(changes).statistic, stats.ttest_1samp(changes, 0, nan_policy="omit")[0]
    )


def test_hedges_g_is_the_shrunken_standardised_difference():
    effect = ours.compare_groups([np.array([2.0, 3, 4, 5, 6]), np.array([0.0, 1, 2, 3, 4])])
    assert effect.size == pytest.approx(2 / np.sqrt(2.5) * (1 - 3 / (4 * 8 - 1)), rel=1e-3)
    t = 2 / np.sqrt(2.5) * np.sqrt(2.5)
    assert stats.nct.cdf(t, 8, np.array([effect.low, effect.high]) * np.sqrt(2.5)) == pytest.approx([0.975, 0.025])


def test_ranks_with_ties_give_scipys_rho():
    x, y = np.random.default_rng(3).integers(0, 5, (2, 30)).astype(float)
    assert ours.correlate(x, y).size == pytest.approx(stats.spearmanr(x, y)[0])


NULL_TESTS = {
    "two groups": lambda rng: ours.compare_groups([rng.normal(size=20), rng.normal(size=9)]).p_value,
    "skewed": lambda rng: ours.compare_groups([abs(rng.normal(size=20)), abs(rng.normal(size=9))]).p_value,
    "unequal spread": lambda rng: ours.compare_groups([rng.normal(size=20), rng.normal(0, 2, 9)]).p_value,
    "three groups": lambda rng: ours.compare_groups(list(rng.normal(size=(3, 6)))).p_value,
    "paired": lambda rng: ours.compare_paired(rng.normal(size=14)).p_value,
    "correlation": lambda rng: ours.correlate(*rng.normal(size=(2, 15))).p_value,
    "map": lambda rng: ours.compare_features(list(rng.normal(size=(2, 6, 19)).cumsum(axis=2))).p_value.min(),
    "paired map": lambda rng: ours.compare_paired_features(rng.normal(size=(10, 19)).cumsum(axis=1)).p_value.min(),
}


@pytest.mark.parametrize("name", NULL_TESTS)
def test_null_cohorts_are_rejected_one_time_in_twenty(name):
    rate = np.mean([NULL_TESTS[name](np.random.default_rng(seed)) < 0.05 for seed in range(COHORTS)])
    assert 0.02 <= rate <= 0.083


def test_a_planted_channel_is_found_alone():
    a, b = np.random.default_rng(4).normal(size=(2, 15, 19))
    a[:, 7] += 2.5
    assert list(np.flatnonzero(ours.compare_features([a, b]).p_value < 0.05)) == [7]


@pytest.mark.parametrize("sizes", [(1, 30), (3, 3), (2, 2, 1), (8,)])
def test_too_few_subjects_get_words_in_place_of_a_p_value(sizes):
    groups = [np.arange(size) + 10.0 * index for index, size in enumerate(sizes)]
    effect = ours.compare_groups(groups)
    assert np.isnan(effect.p_value)
    assert "Too few" in effect.note or "only one" in effect.note
    with pytest.raises(CannotServe):
        ours.compare_features([group[:, None] for group in groups])


def test_constant_values_are_no_finding():
    assert "do not vary" in ours.compare_groups([np.full(8, 0.1), np.full(8, 0.1)]).note
    assert "do not vary" in ours.compare_paired(np.zeros(9)).note
