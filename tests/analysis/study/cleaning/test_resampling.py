from fractions import Fraction

import numpy as np
import pytest
from scipy.signal import resample_poly

from analysis.study.cleaning.resampling import resample


@pytest.mark.parametrize(("up", "down"), [(1, 2), (1, 3), (1, 4), (1, 20), (125, 128)])
def test_resampling_is_scipys_at_any_length(up, down):
    rng = np.random.default_rng(down)
    for length in [50, 320 * down + 1, 352 * down, 352 * down + 1, *rng.integers(320 * down, 900 * down, 5)]:
        data = rng.normal(size=(2, length)).cumsum(axis=1)
        expected = resample_poly(data, up, down, axis=1, padtype="antireflect")
        np.testing.assert_allclose(resample(data, Fraction(up, down)), expected, rtol=0, atol=1e-10)
