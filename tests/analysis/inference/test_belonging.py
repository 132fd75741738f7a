"""Matched pairs gain the power of a paired test, and twins do not count twice."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.errors import CannotServe
from analysis.inference.paired import Paired
from analysis.inference.score import Score
from tests.results import question

pytestmark = pytest.mark.quick


def belonging(sizes, sets, numbers):
    """A set of None is somebody without one."""
    asked = question(sizes)
    belongs_to = {subject: str(own) for subject, own in zip(asked.group_of, sets, strict=True) if own is not None}
    return replace(asked, belongs_to=belongs_to), pd.DataFrame(numbers, list(asked.group_of))


def by_signs(differences):
    return stats.permutation_test((differences,), np.mean, permutation_type="samples").pvalue


def test_matched_pairs_give_the_paired_test():
    rng = np.random.default_rng(0)
    patients, controls = 3 * rng.normal(size=11) + rng.normal(size=(2, 11)) + [[1.5], [0]]
    asked, wide = belonging({"patients": 11, "controls": 11}, [*range(11)] * 2, np.r_[patients, controls])
    difference, t, p_value = asked.together(wide)
    (effect,), (unpaired,) = asked.effects(wide), replace(asked, belongs_to={}).effects(wide)
    assert difference[0] == pytest.approx(np.mean(patients - controls))
    assert t[0] == pytest.approx(stats.ttest_rel(patients, controls).statistic)
    assert p_value[0] == effect.p_value == pytest.approx(by_signs(patients - controls))
    assert effect.p_value < 0.05 < unpaired.p_value
    assert effect.size == pytest.approx(unpaired.size)
    assert unpaired.low < 0 < effect.low


def test_pairs_whose_members_are_equal_do_not_differ():
    asked, wide = belonging({"a": 8, "b": 8}, [*range(8)] * 2, np.tile(np.random.default_rng(1).normal(size=8), 2))
    assert asked.effects(wide)[0].p_value == 1


def test_identical_twins_count_as_one_person():
    rng = np.random.default_rng(2)
    values = rng.normal(size=20) + (np.arange(20) < 9)
    asked, wide = belonging(
        {"twins": 18, "singles": 11}, [*range(9)] * 2 + [None] * 11, np.r_[values[:9], values[:9], values[9:]]
    )
    welch = stats.ttest_ind(values[:9], values[9:], equal_var=False)
    assert asked.together(wide)[1][0] == pytest.approx(welch.statistic)
    assert asked.effects(wide)[0].p_value == pytest.approx(welch.pvalue, abs=0.02)

    change = Paired.within(asked, ["twins"], ())
    (effect,) = change.effects(wide)
    assert effect.p_value == change.together(wide)[2][0] == pytest.approx(by_signs(values[:9]))
    alone = Paired.within(replace(asked, belongs_to={}), ["twins"], ()).effects(wide[:9])[0]
    assert (effect.low, effect.high) == pytest.approx((alone.low, alone.high), rel=0.05)


def test_copies_of_each_person_make_a_correlation_no_surer():
    score, noise = np.random.default_rng(3).normal(size=(2, 30))
    values = 0.2 * score + noise
    asked, wide = belonging({"all": 120}, [*range(30)] * 4, np.tile(values, 4))
    scores = pd.DataFrame(np.tile(score, 4), wide.index)
    expected = stats.spearmanr(score, values)
    for effect in Score.of(asked, "Pain", scores).effects(wide)[0], asked.correlation(scores[0], wide[0]):
        assert effect.size == pytest.approx(expected.statistic)
        assert effect.p_value > 0.05
        assert effect.low < 0 < effect.high
    assert replace(asked, belongs_to={}).correlation(scores[0], wide[0]).p_value < 0.05


def test_sets_of_one_change_nothing():
    asked, wide = belonging({"a": 8, "b": 8}, range(16), np.random.default_rng(4).normal(size=(16, 2)))
    assert asked.sets(asked.split(wide)) is None
    assert asked.effects(wide) == replace(asked, belongs_to={}).effects(wide)


@pytest.mark.parametrize(
    ("sets", "reason"),
    [([0, 1, 2, 3, 4] * 4, r"Too few pairs or families for a test \(5"), ([0, 1] * 5 + [None] * 10, "A group has too")],
)
def test_too_few_sets_are_said_to_be_so(sets, reason):
    asked, wide = belonging({"a": 10, "b": 10}, sets, np.random.default_rng(5).normal(size=(20, 2)))
    with pytest.raises(CannotServe, match=reason):
        asked.together(wide)
    for one in asked, Paired.within(asked, ["a"], ()):
        effect = one.effects(wide)[0]
        assert "count as one" in effect.note
        assert np.isfinite(effect.size)
        assert np.isnan([effect.p_value, effect.low]).all()
