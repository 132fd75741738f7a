"""Components against scikit-learn's, and subgroups where they are planted and where they are not."""

import numpy as np
import pytest
from sklearn.decomposition import PCA

from analysis.methods.subgroups import best_split, first_components, similarity_order
from tests.subgroups import CLOUDS, MEASURES, cloud


def standardised(table):
    return (table - table.mean(axis=0)) / table.std(axis=0)


def split_of(table):
    table = standardised(table)
    return best_split(table @ first_components(table).weights)


def test_the_components_are_scikit_learns_and_the_loadings_are_correlations():
    table = standardised(cloud(np.random.default_rng(0), 40))
    found, peer = first_components(table), PCA(2).fit(table)
    places = table @ found.weights
    assert np.abs(places) == pytest.approx(np.abs(peer.transform(table)))
    assert found.shares == pytest.approx(peer.explained_variance_ratio_)
    assert found.loadings == pytest.approx(np.corrcoef(table.T, places.T)[:MEASURES, MEASURES:])


def test_the_order_lays_a_shuffled_line_out_straight():
    along = np.random.default_rng(0).permutation(30).astype(float)
    assert set(np.diff(along[similarity_order(np.column_stack([along, 2 * along]))])) in ({1}, {-1})


@pytest.mark.parametrize("n", [16, 40, 200])
@pytest.mark.parametrize("kind", CLOUDS)
def test_one_cloud_is_seldom_called_two_subgroups(kind, n):
    claimed = [split_of(cloud(np.random.default_rng([n, seed]), n, kind)).p_value < 0.05 for seed in range(100)]
    assert np.mean(claimed) <= (0.1 if kind == "flat" else 0.03)  # flat is the worst case, in which p is exact


def test_p_is_right_for_a_flat_cloud_of_any_covariance():
    p_values = np.array([split_of(cloud(np.random.default_rng(seed), 30, "flat")).p_value for seed in range(300)])
    assert 0.13 < np.mean(p_values <= 0.2) < 0.27


def test_a_planted_subgroup_is_found_with_its_members():
    found = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        is_planted = np.arange(40) < 12
        table = rng.normal(size=(40, MEASURES)) + 3 * np.outer(is_planted, np.arange(MEASURES) < 5)
        split = split_of(table)
        found += split.p_value < 0.05 and (split.smaller == is_planted).all()
    assert found >= 18


def test_the_share_is_that_between_the_two_sides():
    along, across = np.tile([-1.0, 1], 8) + np.repeat([0, 10], 8), np.tile([0.0, 0, 1, 1, -1, -1, 0, 0], 2)
    split = best_split(np.column_stack([along, across]))
    assert split.share == pytest.approx(25 / 26)
