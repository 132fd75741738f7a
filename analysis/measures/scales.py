"""The scales on which a skewed measure is about normal. None depends on the data, and none loses a value."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Skew = Literal["", "ratio", "share", "loss", "count", "rate", "size", "index"]
_LEAST_RATIO = 0.01  # added, so that zero has a logarithm
_LEAST_PER_CENT = 0.1  # the same, at both ends of a share
_INDEX_KNEE = 0.1  # below it an index is mostly noise, which is not skewed


@dataclass(frozen=True)
class Scale:
    to: Callable[[Any], Any]
    back: Callable[[Any], Any]
    least_spread: float = 0.0  # on the scale; what counting alone gives, even if all the controls happen to agree


def _from_zero(values: Any) -> Any:
    return np.maximum(values, 0)


def _log_odds(per_cent: Any) -> Any:
    return np.log((_from_zero(per_cent) + _LEAST_PER_CENT) / (_from_zero(100 - per_cent) + _LEAST_PER_CENT))


def _per_cent(log_odds: Any) -> Any:
    return np.clip((100 + 2 * _LEAST_PER_CENT) / (1 + np.exp(-log_odds)) - _LEAST_PER_CENT, 0, 100)


SCALES: dict[Skew, Scale] = {
    "": Scale(lambda x: x, lambda y: y),
    # Without a unit, and never negative.
    "ratio": Scale(lambda x: np.log(_from_zero(x) + _LEAST_RATIO), lambda y: _from_zero(np.exp(y) - _LEAST_RATIO)),
    # In per cent.
    "share": Scale(_log_odds, _per_cent),
    # One minus a ratio, so at most 1.
    "loss": Scale(lambda x: -np.log(_from_zero(1 - x) + _LEAST_RATIO), lambda y: 1 + _LEAST_RATIO - np.exp(-y)),
    # The root of a Poisson count has a standard deviation of 0.5.
    "count": Scale(lambda x: np.sqrt(_from_zero(x)), lambda y: _from_zero(y) ** 2, least_spread=0.5),
    # Of rare events. Most people have none, and a single one in a short recording is a high rate.
    "rate": Scale(lambda x: np.log1p(_from_zero(x)), lambda y: np.expm1(_from_zero(y)), least_spread=1.0),
    # An absolute value.
    "size": Scale(lambda x: np.sqrt(_from_zero(x)), lambda y: _from_zero(y) ** 2),
    # At most 1. Noise can take it below zero.
    "index": Scale(lambda x: np.arcsinh(x / _INDEX_KNEE), lambda y: _INDEX_KNEE * np.sinh(y)),
}
