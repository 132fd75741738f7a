import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.inference.ranges import chance_outside, ranges
from analysis.measures.scales import SCALES

PLAIN = SCALES[""]


def test_range_and_percentile_come_from_counting_the_other_controls():
    values = pd.DataFrame({"mixed": [4.5, *range(1, 10)], "tied": [0, *[0] * 8, 3], "far": [99, *range(1, 10)]})
    found = ranges(values, SCALES["rate"], 0, values.index)
    assert found.loc["mixed"].tolist() == pytest.approx([4.5, 1, 5, 9, 9, 4, 0, 45])
    assert found.loc["tied", ["controls_below", "controls_equal", "percentile"]].tolist() == [0, 8, 45]
    assert found.loc["far", "percentile"] == 95
    assert (found["percentile"] == 10 * (stats.rankdata(values, axis=0)[0] - 0.5)).all()


def test_many_controls_give_the_middle_95_per_cent_and_two_give_no_range():
    values = pd.DataFrame({"x": range(200)})
    assert ranges(values, PLAIN, 0, values.index).loc["x", ["low", "high"]].tolist() == [5, 195]
    assert ranges(values, PLAIN, 0, [1, 2]).loc["x", ["low", "high", "percentile"]].isna().all()


@pytest.mark.parametrize(("n", "adjusted"), [(9, False), (9, True), (30, True), (79, False), (79, True)])
def test_people_like_the_controls_lie_outside_as_often_as_is_said(n, adjusted):
    rng, outside = np.random.default_rng(0), []
    for _ in range(30):
        age = pd.DataFrame({"age": rng.uniform(20, 80, n + 1)})
        values = pd.DataFrame(np.exp(1 + 0.03 * age.to_numpy() * adjusted + rng.normal(0, 0.5, (n + 1, 200))))
        found = ranges(values, SCALES["ratio"], 0, values.index, age if adjusted else None)
        outside.append(1 - found["value"].between(found["low"], found["high"]).mean())
    assert np.mean(outside) == pytest.approx(chance_outside(n), rel=0.15)


def test_the_range_follows_the_age_and_the_value_stays():
    rng = np.random.default_rng(0)
    age = pd.DataFrame({"age": [25, *rng.uniform(20, 80, 39)]})
    values = pd.DataFrame({"x": age["age"] + rng.normal(size=40)})
    values.loc[0] = 50
    plain, adjusted = (ranges(values, PLAIN, 0, values.index, given).loc["x"] for given in (None, age))
    assert plain["low"] < 50 < plain["high"]
    assert (adjusted["value"], adjusted["controls_below"]) == (50, 39)
    assert 21 < adjusted["low"] < 25 < adjusted["high"] < 29


def test_the_only_man_has_no_range_for_his_sex():
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(10, 1)))
    found = ranges(values, PLAIN, 0, values.index, pd.DataFrame({"male": [1.0] + [0.0] * 9}))
    assert found[["low", "percentile"]].isna().all(axis=None)
