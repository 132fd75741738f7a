"""How every benchmark measures."""

import time
from collections.abc import Callable


def best_of(function: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.perf_counter) -> float:
    """Return the shortest time in seconds, by default on the wall clock: anything above it is the machine's noise."""
    times = []
    for _ in range(repeats):
        start = clock()
        function()
        times.append(clock() - start)
    return min(times)
