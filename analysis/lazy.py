"""A cached property that threads can share."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


class cached_property(functools.cached_property[T]):  # noqa: TID251
    """As in Python 3.12. In 3.11 all instances share one lock for each property, so one user's slow table holds up
    everyone's, and two analyses that build on each other can wait for each other for ever."""

    def __init__(self, function: Callable[[Any], T]) -> None:
        super().__init__(function)
        self.lock = contextlib.nullcontext()
