"""MATLAB's structures, as pymatreader gives them."""

import math
from numbers import Real
from typing import Any

import numpy as np


def part(content: dict[str, Any], name: str) -> dict[str, Any]:
    """Return a field that is a structure; an empty one if it is missing or `[]`."""
    return content[name] if isinstance(content.get(name), dict) else {}


def records(struct: Any, key: str) -> list[dict[str, Any]]:
    """Return a MATLAB struct array, which comes as one list per field, as one dictionary per element."""
    if not isinstance(struct, dict) or key not in struct:
        return []
    if not isinstance(struct[key], list):
        return [struct]
    return [dict(zip(struct, values, strict=True)) for values in zip(*struct.values(), strict=True)]


def numbers(value: Any) -> list[float]:
    """Return the finite numbers in a scalar, an array or a cell array."""
    if isinstance(value, np.ndarray):
        value = value.ravel().tolist()
    if isinstance(value, list):
        return [number for item in value for number in numbers(item)]
    return [float(value)] if isinstance(value, Real | np.bool_) and math.isfinite(value) else []
