"""How long a job will still take, from how fast it has advanced."""

import threading
from collections.abc import Hashable
from dataclasses import dataclass

WATCH_SECONDS = 3  # a shorter look says little
LOST_SECONDS = 10  # a job that nobody has looked at for this long may have stood still, so it is timed anew


@dataclass
class _Watch:
    since: float
    fraction_then: float
    last_seen: float
    has_moved: bool = False


class Pace:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._watches: dict[Hashable, _Watch] = {}

    def seconds_left(self, job: Hashable, fraction: float, now: float) -> float | None:
        """Note how far a job is at the time `now`. None means that it is too early to tell."""
        with self._lock:
            self._watches = {key: old for key, old in self._watches.items() if now - old.last_seen < LOST_SECONDS}
            watch = self._watches.setdefault(job, _Watch(now, fraction, now))
            watch.last_seen = now
            if not watch.has_moved and fraction > watch.fraction_then:
                # The clock starts here, since the wait for a worker says nothing of the pace.
                self._watches[job] = _Watch(now, fraction, now, has_moved=True)
                return None
            if fraction <= watch.fraction_then or now - watch.since < WATCH_SECONDS:
                return None
            return (1 - fraction) * (now - watch.since) / (fraction - watch.fraction_then)
