"""Replies take turns to draw. Python runs one thread at a time, and many at once lose time to each other."""

import contextlib
import threading
from collections.abc import Iterator

AT_ONCE = 2  # one can run Python while the other is in NumPy, and one slow card holds up nobody
LONGEST_WAIT_SECONDS = 5  # then a reply is drawn out of turn


class Turns:
    def __init__(self) -> None:
        self._free = threading.Semaphore(AT_ONCE)

    @contextlib.contextmanager
    def take(self) -> Iterator[None]:
        is_in_turn = self._free.acquire(timeout=LONGEST_WAIT_SECONDS)
        try:
            yield
        finally:
            if is_in_turn:
                self._free.release()
