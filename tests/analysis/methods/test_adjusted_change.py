import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from analysis.methods.adjusted_change import adjusted_change, adjusted_changes, without_other_changes
from analysis.methods.linear import Inseparable


def test_it_is_the_intercept_of_least_squares():
    rng = np.random.default_rng(0)
    others = rng.normal(0.5, 1, (40, 2))
    differences = 0.4 + others @ [[1, 0], [0.5, -1]] + rng.normal(size=(40, 2))
    differences[:3, 1] = np.nan
    change, test = adjusted_changes(differences, others)
    fits = [sm.OLS(column, sm.add_constant(others), missing="drop").fit() for column in differences.T]
    assert change == pytest.approx([fit.params[0] for fit in fits])
    assert test.statistic == pytest.approx([fit.tvalues[0] for fit in fits])
    assert adjusted_change(differences[:, 1][3:], others[3:]).p_value == pytest.approx(fits[1].pvalues[0], abs=0.02)
    assert stats.ttest_1samp(without_other_changes(differences[:, 0], others), 0)[0] == pytest.approx(
        fits[0].tvalues[0]
    )


def test_a_change_that_comes_only_with_another_is_claimed_as_seldom_as_chance():
    rng, found = np.random.default_rng(1), 0
    for _ in range(400):
        others = 0.8 + stats.zscore(rng.normal(size=(11, 1)))
        found += adjusted_changes(2 * others + rng.normal(size=(11, 4)), others)[1].p_value.min() < 0.05
    assert 8 <= found <= 34


def test_what_changed_alike_in_everyone_cannot_be_adjusted_for():
    with pytest.raises(Inseparable):
        adjusted_changes(np.arange(10.0)[:, None], np.ones((10, 1)))
