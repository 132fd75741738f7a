"""Lowering the rate of a signal, as SciPy's resample_poly does with its ends reflected through their last points."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

REACH = 10  # new samples that the filter spans to each side
RUN = 32  # new samples that one row of a matrix product gives


def resample(data: np.ndarray, ratio: Fraction) -> np.ndarray:
    """Return (channels, samples) at `ratio` times the rate."""
    from scipy.signal import resample_poly

    up, down = ratio.as_integer_ratio()
    if up == 1 and data.shape[1] > REACH * RUN * down:
        return _decimate(data, down)
    return resample_poly(data, up, down, axis=1, window=_antialias(down), padtype="antireflect")


def _decimate(data: np.ndarray, down: int) -> np.ndarray:
    """The same for a whole factor, which most amplifiers need. As a matrix product it takes a third of the time."""
    weights, n_new, margin = _shifted_filters(down), math.ceil(data.shape[1] / down), REACH * down
    out = np.empty((len(data), math.ceil(n_new / RUN), RUN))
    for values, new in zip(data, out, strict=True):
        padded = np.pad(values, (margin, len(weights)), mode="reflect", reflect_type="odd")
        runs = sliding_window_view(padded, len(weights))[:: RUN * down]
        np.matmul(runs[: len(new)].copy(), weights, out=new)
    return out.reshape(len(data), -1)[:, :n_new]


@lru_cache(maxsize=8)
def _shifted_filters(down: int) -> np.ndarray:
    """(old samples, RUN): the filter, moved on by one new sample in each column."""
    return np.column_stack([np.pad(_antialias(down), (down * at, down * (RUN - 1 - at))) for at in range(RUN)])


@lru_cache(maxsize=8)
def _antialias(down: int) -> np.ndarray:
    """Return the filter that resample_poly would design anew for every stretch."""
    from scipy.signal import firwin

    return firwin(2 * REACH * down + 1, 1 / down, window=("kaiser", 5.0))
