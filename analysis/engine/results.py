"""Finished work: on disk, with the most used results kept decoded in memory."""

import threading
from collections import Counter, OrderedDict
from pathlib import Path
from typing import Any

from analysis.engine import codec
from analysis.engine.cache import Cache
from analysis.engine.task import Task

GB = 2**30
RESULTS_LIMIT, SIGNALS_LIMIT, MEMORY_LIMIT = 4 * GB, 6 * GB, GB // 4


class Results:
    def __init__(self, folder: Path) -> None:
        self._results = Cache(folder / "results.cache", RESULTS_LIMIT)
        self._signals = Cache(folder / "signals.cache", SIGNALS_LIMIT)
        self._unsaved: dict[str, bytes] = {}  # what the disk would not keep
        self._stored: Counter[str] = Counter()
        self._decoded: OrderedDict[str, tuple[Any, int]] = OrderedDict()
        self._size = 0
        self._lock = threading.Lock()

    @property
    def fault(self) -> str:
        return self._results.fault

    def has(self, task: Task) -> bool:
        return task.key in self._decoded or task.key in self._unsaved or self._cache(task).has(task.key)

    def confirm(self, task: Task) -> None:
        self._cache(task).confirm(task.key)

    def raw(self, task: Task) -> bytes | None:
        return self._unsaved.get(task.key) or self._cache(task).get(task.key)

    def value(self, task: Task) -> Any:
        """Return the decoded result, whose arrays are read-only, or raise KeyError."""
        with self._lock:
            if task.key in self._decoded:
                self._decoded.move_to_end(task.key)
                return self._decoded[task.key][0]
        if (data := self.raw(task)) is None:
            raise KeyError(task.key)
        value = codec.decode(data)
        with self._lock:
            if task.key not in self._decoded:
                self._decoded[task.key] = value, len(data)
                self._size += len(data)
            while self._size > MEMORY_LIMIT:
                _, (_, size) = self._decoded.popitem(last=False)
                self._size -= size
        return value

    def put(self, task: Task, data: bytes, wanted: bool) -> None:
        saved = self._cache(task).put(task.key, data)
        if not wanted:
            return
        self._stored[task.key] += 1
        # A result that the cache keeps losing stays in memory too, or its job would never end.
        if not saved or self._stored[task.key] > 2:
            self._unsaved[task.key] = data

    def close(self) -> None:
        self._results.close()
        self._signals.close()

    def _cache(self, task: Task) -> Cache:
        return self._signals if task.bulky else self._results
