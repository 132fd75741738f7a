"""How a long step tells how far it has come."""

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


def report(fraction: float) -> None:
    """Report the share of the current step that is done, from 0 to 1. Outside a job it does nothing."""
    if tell := listener.get():
        tell(fraction)
