import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.errors import CannotServe
from analysis.inference.rank import on_scales, rank
from analysis.measures.measure import Measure
from analysis.measures.scales import SCALES
from analysis.measures.values import Values


def test_z_and_rank_are_those_of_leaving_each_one_out():
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 5)))
    z = pd.DataFrame([(values.loc[n] - values.drop(n).mean()) / values.drop(n).std() for n in values.index])
    largest = z.abs().max(axis=1)
    for person in values.index:
        found = rank(values, person, values.index)
        np.testing.assert_allclose(found.values["z"], z.loc[person])
        assert found.further_than == (largest < largest[person]).sum()
        assert found.p_value == pytest.approx((largest >= largest[person]).mean())
        assert (found.n_controls, found.testable) == (11, False)


@pytest.mark.parametrize("gaps", [0, 0.05])
def test_one_in_twenty_newcomers_stands_out_however_skewed_the_values(gaps):
    rng, found = np.random.default_rng(0), []
    for _ in range(400):
        values = pd.DataFrame(rng.lognormal(size=(41, 12)))
        found.append(rank(values.mask(rng.random(values.shape) < gaps), 0, range(41)).p_value < 0.05)
    assert 0.02 <= np.mean(found) <= 0.08


def test_a_person_is_held_against_their_age():
    rng = np.random.default_rng(0)
    age = pd.DataFrame({"age": [80, 20, *rng.uniform(20, 60, 40)]})
    values = pd.DataFrame(age.to_numpy() + rng.normal(size=(42, 6)))
    values.loc[1] += 20  # ordinary for the cohort, but not at 20
    controls = range(2, 42)
    assert rank(values, 0, controls).p_value < 0.05 < rank(values, 0, controls, age).p_value
    assert rank(values, 1, controls, age).p_value < 0.05 < rank(values, 1, controls).p_value
    line = stats.linregress(age["age"][2:], values[0][2:])
    residuals = values[0] - line.intercept - line.slope * age["age"]
    assert rank(values, 1, controls, age).values["z"][0] == pytest.approx(residuals[1] / residuals[2:].std(ddof=2))


def test_someone_whom_no_control_is_like_is_not_compared():
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(10, 3)))
    with pytest.raises(CannotServe, match="Too few controls are like"):
        rank(values, 0, range(10), pd.DataFrame({"male": [1.0] + [0.0] * 9}))
    with pytest.raises(CannotServe, match="lacks a value"):
        rank(values, 0, range(10), pd.DataFrame({"age": [np.nan, *range(9)]}))


def values_of(skew, numbers):
    measure = Measure(name=skew or "plain", title=skew, meaning="", source="", skewed=skew)
    return Values(measure, pd.DataFrame({"": numbers}, dtype=float))


EDGES = {
    "": [-3, 0, 2],
    "ratio": [0, 0.5, 400],
    "share": [0, 30, 100],
    "loss": [-4, 0, 0.9, 1],
    "count": [0, 1, 171],
    "rate": [0, 0.2, 900],
    "size": [0, 0.1, 2],
    "index": [-0.2, 0, 1],
}


@pytest.mark.parametrize("skew", SCALES)
def test_a_scale_keeps_every_value_and_their_order(skew):
    values = values_of(skew, [*EDGES[skew], np.nan])
    scaled = values.scaled.series
    assert np.isfinite(scaled[:-1]).all()
    assert (np.diff(scaled[:-1]) > 0).all()
    np.testing.assert_allclose(values.scale.back(scaled), values.series, atol=1e-9)


def z_of_first(skew, numbers):
    wide, least = on_scales([values_of(skew, numbers)])
    return rank(wide, 0, wide.index, None, least).values["z"].item()


def test_a_ratio_is_as_far_out_when_halved_as_when_doubled():
    controls = 10 * np.exp(0.5 * stats.zscore(np.arange(20), ddof=1))
    assert z_of_first("ratio", [10 * np.e**2, *controls]) == pytest.approx(4, abs=0.02)
    assert z_of_first("ratio", [10 / np.e**2, *controls]) == pytest.approx(-4, abs=0.02)


def test_someone_is_compared_with_controls_who_all_have_the_same_value():
    assert z_of_first("rate", [50] + [0] * 20) == pytest.approx(np.log(51))
    assert z_of_first("count", [0] + [9] * 20) == pytest.approx(-6)
    assert z_of_first("count", [9] * 21) == 0
    assert z_of_first("", [0.4] + [0.3] * 24) == pytest.approx(0.1 / np.std([0.4] + [0.3] * 24, ddof=1))


def like_the_controls(rng, n):
    return {
        "": rng.normal(size=n).round(),
        "ratio": rng.lognormal(0, 1.5, n),
        "share": 100 * rng.beta(2, 8, n),
        "loss": 1 - rng.lognormal(-1, 0.7, n),
        "count": rng.negative_binomial(2, 0.2, n),
        "rate": 30 * rng.poisson(0.05, n),
        "size": abs(rng.normal(size=n)),
        "index": rng.exponential(0.05, n) + rng.normal(0, 0.02, n),
    }


@pytest.mark.parametrize("n_controls", [20, 60])
def test_on_the_scales_at_most_one_in_twenty_stands_out_and_a_skewed_measure_hides_no_other(n_controls):
    rng, flagged, found = np.random.default_rng(0), [], []
    for _ in range(300):
        wide, least = on_scales([values_of(*item) for item in like_the_controls(rng, n_controls + 1).items()])
        flagged.append(rank(wide, 0, wide.index, None, least).p_value < 0.05)
        wide.loc[0, "plain"] = 7
        found.append(rank(wide, 0, wide.index, None, least).p_value < 0.05)
    assert np.mean(flagged) <= 0.075  # two standard errors above the level
    assert np.mean(found) > 0.8
