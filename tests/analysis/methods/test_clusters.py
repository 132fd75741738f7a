import itertools

import numpy as np
import pytest
from scipy import ndimage, stats

from analysis.methods.cluster_masses import clusters_of
from analysis.methods.clusters import can_reach_level, cluster_test, neighbours
from analysis.methods.statistics import sign_flips

CHAIN = np.abs(np.subtract.outer(range(4), range(4))) <= 1


def noise(seed, n):
    return ndimage.gaussian_filter1d(np.random.default_rng(seed).normal(size=(n, 4, 40)), 1.5, axis=-1)


def test_a_planted_dip_is_found_on_its_sensors_and_times():
    data = noise(0, 13)
    data[:, 2:, 10:20] -= 2
    found = cluster_test([data], CHAIN, 0.005, 200)
    expected = np.zeros((4, 40), bool)
    expected[2:, 10:20] = True
    np.testing.assert_array_equal(found.labels == 1, expected)
    np.testing.assert_allclose(found.statistic, stats.ttest_1samp(data, 0).statistic)
    assert found.masses[0] < 0
    assert found.p_values[0] < 0.05
    assert found.threshold == pytest.approx(3.05, abs=0.005)  # the paper's, for 13 subjects


def test_the_p_value_is_the_share_of_sign_flips_with_as_heavy_a_cluster():
    def heaviest(data):
        t, limit = stats.ttest_1samp(data, 0).statistic, stats.t.isf(0.025, 6)
        parts = [ndimage.label(sign * t > limit) for sign in (1, -1)]
        return max((abs(t[labels == i + 1].sum()) for labels, n in parts for i in range(n)), default=0)

    data = noise(1, 7) + 0.1
    masses = np.array([heaviest(data * np.reshape(s, (7, 1, 1))) for s in itertools.product([1, -1], repeat=7)])
    assert cluster_test([data], CHAIN, 0.025, 1000).p_values[0] == pytest.approx(np.mean(masses >= masses[0] - 1e-9))


def test_between_two_samples_a_shuffles_heaviest_cluster_counts_whatever_its_sign():
    data, limit = noise(2, 10), stats.t.isf(0.025, 8)
    data[:5, 1, 10:16] += 0.9

    def heaviest(first):
        t = stats.ttest_ind(data[list(first)], np.delete(data, first, axis=0)).statistic
        parts = [ndimage.label(sign * t > limit) for sign in (1, -1)]
        return max((abs(t[labels == i + 1].sum()) for labels, n in parts for i in range(n)), default=0)

    masses = np.array([heaviest(first) for first in itertools.combinations(range(10), 5)])
    found = cluster_test([data[:5], data[5:]], CHAIN, 0.025, 1000)
    exact = [np.mean(masses >= abs(mass) - 1e-4) for mass in found.masses]
    np.testing.assert_allclose(found.p_values, exact, atol=0.05)  # three standard errors


@pytest.mark.parametrize("n_samples", [2, 3])
def test_samples_that_differ_are_told_apart(n_samples):
    samples = [noise(seed, 8) for seed in range(n_samples)]
    samples[0][:, 0, 5:15] += 2
    found = cluster_test(samples, CHAIN, 0.005, 200)
    reference = stats.ttest_ind if n_samples == 2 else stats.f_oneway
    np.testing.assert_allclose(found.statistic, reference(*samples).statistic, rtol=1e-5)
    assert (found.labels[0, 5:15] == 1).all()
    assert found.masses[0] > 0
    assert found.p_values[0] < 0.05


@pytest.mark.parametrize("sizes", [[10], [8, 5]])
def test_noise_gives_a_cluster_no_more_often_than_the_level(sizes):
    tests = [cluster_test([noise([run, n], n) for n in sizes], CHAIN, 0.005, 60) for run in range(80)]
    assert sum((test.p_values < 0.05).any() for test in tests) <= stats.binom.isf(0.01, 80, 0.05)


def test_flat_data_has_no_cluster():
    found = cluster_test([np.zeros((8, 4, 40))], CHAIN, 0.005, 100)
    assert not found.labels.any()
    assert not found.statistic.any()


def test_midline_sensors_form_a_chain_and_unplaced_ones_stand_alone():
    touching = neighbours(np.array([[0, 0.4], [np.nan, np.nan], [0, -0.4], [0, 0]]))
    assert np.argwhere(np.triu(touching, 1)).tolist() == [[0, 3], [2, 3]]
    assert neighbours(np.full((1, 2), np.nan)).tolist() == [[True]]


@pytest.mark.parametrize(
    ("sizes", "enough"), [([5], False), ([6], True), ([3, 3], False), ([3, 4], True), ([1, 50], False), ([], False)]
)
def test_too_few_rearrangements_cannot_reach_the_level(sizes, enough):
    assert can_reach_level(sizes) is enough


def test_matched_pairs_give_mnes_test_of_their_differences():
    controls = 5 * noise(10, 8)
    patients = controls + noise(11, 8)
    patients[:, 1:3, 10:16] += 1.5
    patients[:, 0, 14:20] -= 1.5
    paired = cluster_test([patients, controls], CHAIN, 0.025, 1000, sets=[np.arange(8)] * 2)
    by_mne = cluster_test([patients - controls], CHAIN, 0.025, 1000)
    assert paired.p_values[0] < 0.05 < cluster_test([patients, controls], CHAIN, 0.025, 100).p_values.min(initial=1)
    assert (np.sign(paired.statistic) == np.sign(by_mne.statistic)).all()
    assert ((paired.labels == 1) == (by_mne.labels == 1)).mean() > 0.98
    assert paired.p_values[0] == pytest.approx(by_mne.p_values[0], abs=0.02)


def test_clusters_of_given_draws_are_mnes():
    data = noise(12, 7) + np.sin(np.arange(40) / 3)
    by_mne = cluster_test([data], CHAIN, 0.025, 1000)
    maps = (stats.ttest_1samp(data * signs[:, None, None], 0).statistic for signs in sign_flips(7))
    found = clusters_of(maps, CHAIN, by_mne.threshold)
    assert (found.labels == by_mne.labels).all()
    assert found.masses == pytest.approx(by_mne.masses)
    assert found.p_values == pytest.approx(by_mne.p_values, abs=0.02)


def test_identical_twins_change_as_one_person():
    data = noise(13, 8) + 0.5
    twins = cluster_test([np.tile(data, (2, 1, 1))], CHAIN, 0.025, 1000, sets=[np.tile(np.arange(8), 2)])
    assert twins.p_values == pytest.approx(cluster_test([data], CHAIN, 0.025, 1000).p_values)


def test_a_cluster_that_goes_with_a_score_is_found_and_controls_without_one_are_left_out():
    score, data = np.random.default_rng(14).normal(size=24), noise(15, 24)
    data[:, 1:3, 10:16] -= 2 * score[:, None, None]
    found = cluster_test([data, noise(16, 9)], CHAIN, 0.005, 200, scores=[score, np.zeros(9)])
    rho = stats.spearmanr(score, data[:, 1, 12]).statistic
    assert found.statistic[1, 12] == pytest.approx(rho * np.sqrt(22 / (1 - rho**2)))
    assert (found.labels[1:3, 10:16] == 1).all()
    assert found.masses[0] < 0
    assert list(found.p_values < 0.05) == [True] + [False] * (len(found.masses) - 1)


def test_baselines_take_out_regression_to_the_mean_and_leave_a_planted_change():
    firsts = [noise(18, 20), noise(19, 20)]
    firsts[0][:, :, 25:35] += 0.7
    changes = [noise(20, 20) - firsts[0], noise(21, 20) - firsts[1]]
    changes[0][:, 1:3, 5:12] += 1
    plain, adjusted = (cluster_test(changes, CHAIN, 0.025, 100, baselines=given) for given in (None, firsts))
    assert sorted(np.sign(plain.masses[plain.p_values < 0.05])) == [-1, 1]
    assert list(np.sign(adjusted.masses[adjusted.p_values < 0.05])) == [1]
    assert (adjusted.labels[1:3, 5:12] == 1).all()


def null_cluster(rng, kind, permutations=20):
    """The groups differ in score and response, or start apart and regress to the mean, or consist of twins."""
    if kind == "score":
        samples = [2 * rng.normal(size=(14, 4, 6)) + 3, rng.normal(size=(10, 4, 6))]
        more = {"scores": [rng.normal(5, 2, 14), rng.normal(size=10)]}
    elif kind == "baseline":
        firsts = [rng.normal(size=(8, 4, 6)) + 1, rng.normal(size=(20, 4, 6))]
        samples = [size * rng.normal(size=first.shape) - first for size, first in zip((2, 1), firsts, strict=True)]
        more = {"baselines": firsts}
    else:
        sets = [np.repeat(np.arange(8), 2), np.arange(8, 22)]
        common = 2 * rng.normal(size=(22, 4, 6))
        samples, more = [common[own] + rng.normal(size=(len(own), 4, 6)) for own in sets], {"sets": sets}
    return cluster_test(samples, CHAIN, 0.025, permutations, int(rng.integers(1000)), **more)


@pytest.mark.parametrize("kind", ["score", "baseline", "twins"])
def test_null_cohorts_give_a_cluster_about_one_time_in_twenty(kind):
    rng = np.random.default_rng(17)
    assert 0.02 <= np.mean([null_cluster(rng, kind).p_values.min(initial=1) <= 0.05 for _ in range(200)]) <= 0.085
