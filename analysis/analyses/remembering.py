"""What is read from one recording's result is the same in every selection, so it need be worked out only once."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

F = TypeVar("F", bound=Callable[..., Any])


def per_result(function: F) -> F:
    """Remember `function(result, *arguments)` for as long as the engine keeps that result in memory.

    The arguments must be hashable. The answer is shared, so it must not be changed, and must not hold the result.
    """
    answers: WeakKeyDictionary[Any, dict[tuple[Hashable, ...], Any]] = WeakKeyDictionary()

    @functools.wraps(function)
    def remembering(result: Any, *arguments: Hashable) -> Any:
        own = answers.setdefault(result, {})
        if arguments not in own:
            own[arguments] = function(result, *arguments)
        return own[arguments]

    return cast(F, remembering)
