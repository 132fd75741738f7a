"""A cached property that threads can share."""

import functools
from typing import TYPE_CHECKING, Any, TypeVar

T = TypeVar("T")


class cached_property(functools.cached_property[T]):  # noqa: TID251
    """Without a lock: in Python 3.11 all instances share one for each property, so one user's slow table holds up
    everyone's, and two analyses that build on each other can wait for each other for ever.

    Two threads may then compute it at once. Both get the first result, since facts, measures and claims are looked up
    by their identity.
    """

    if not TYPE_CHECKING:  # the types are those of the base class

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            outermost = getattr(type(instance), self.attrname)
            if outermost is not self and isinstance(outermost, cached_property):  # through super(); that one keeps it
                return self.func(instance)
            kept = vars(instance)
            if self.attrname not in kept:
                kept.setdefault(self.attrname, self.func(instance))
            return kept[self.attrname]
