"""Where tasks run: in processes on this machine, or in this very process."""

import contextlib
import importlib
import os
import signal
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import BrokenExecutor, wait
from typing import Any, Protocol

import loky
import psutil
from tqdm import tqdm

from analysis.engine.task import Outcome, Task, execute

# Called while a task runs, with its progress if there is news; it answers whether to go on.
Watcher = Callable[[float | None], bool]

POLL_SECONDS = 0.2
# Bytes. Otherwise Linux takes temporary arrays back and hands them out again, which costs a fifth of the cleaning.
LARGEST_REUSED = 2**23
ALLOCATOR = {"MALLOC_MMAP_THRESHOLD_": str(LARGEST_REUSED), "MALLOC_TRIM_THRESHOLD_": str(2 * LARGEST_REUSED)}
_STANDARD_ERROR = 2
_ENVIRONMENT = ALLOCATOR | {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_ENVIRONMENT["LOKY_MAX_MEMORY_LEAK_SIZE"] = "2e9"  # at loky's default, libraries that load late pass for a leak


class WorkerDied(Exception):
    """The process that ran a task is gone."""


class Pool(Protocol):
    def size(self) -> int:
        """Return how many tasks can run at once."""

    def run(self, slot: int, task: Task, known: Mapping[str, bytes], watch: Watcher) -> Outcome:
        """Run one task and wait for it. If `watch` stops it, the outcome is empty."""

    def close(self) -> None: ...


class InProcess:
    """No pool at all (`--workers 0`), for debugging and profiling."""

    def size(self) -> int:
        return 1

    def run(self, slot: int, task: Task, known: Mapping[str, bytes], watch: Watcher) -> Outcome:
        def listen(fraction: float) -> None:
            watch(fraction)

        return execute(task, known, listen)

    def close(self) -> None:
        pass


_progress_pipe: Any = None


def lower_priority() -> None:
    with contextlib.suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 5))


def _start_worker(parent: int, pipe: Any) -> None:
    global _progress_pipe
    _progress_pipe = pipe
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which then stops its workers
    # A crash is told as the reason for leaving a recording out. Python and the C library would each dump it here too.
    os.dup2(os.open(os.devnull, os.O_WRONLY), _STANDARD_ERROR)
    tqdm.set_lock(threading.RLock())  # MNE's progress bars would make a semaphore, which a stopped worker leaks
    lower_priority()  # pages come before jobs

    def follow_parent() -> None:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _execute_in_worker(task: Task, known: Mapping[str, bytes]) -> Outcome:
    return execute(task, known, _progress_pipe.send)


def _load(modules: Sequence[str]) -> None:
    for module in modules:
        importlib.import_module(module)


class Processes:
    """One loky executor per worker, so that a death is pinned on the one task that caused it."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._slots: dict[int, tuple[Any, Any]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def size(self) -> int:
        return self._workers

    def warm(self, modules: Sequence[str]) -> None:
        """Start the workers and import slow libraries before the first job needs them."""
        for slot in range(self._workers):
            with contextlib.suppress(WorkerDied, BrokenExecutor):
                self._slot(slot)[0].submit(_load, modules)

    def run(self, slot: int, task: Task, known: Mapping[str, bytes], watch: Watcher) -> Outcome:
        executor, news = self._slot(slot)
        try:
            future = executor.submit(_execute_in_worker, task, known)
            while True:
                finished = wait([future], POLL_SECONDS).done
                fraction = None
                while news.poll():
                    fraction = news.recv()
                if finished:
                    return future.result()
                if not watch(fraction):
                    self._stop(slot)
                    return Outcome({})
        except (RuntimeError, EOFError, OSError) as error:  # loky's errors for a dead worker are RuntimeErrors
            self._stop(slot)
            raise WorkerDied from error

    def close(self) -> None:
        self._closed = True
        for slot in range(self._workers):
            self._stop(slot)

    def _slot(self, slot: int) -> tuple[Any, Any]:
        with self._lock:
            if self._closed:
                raise WorkerDied
            if slot not in self._slots:
                news, pipe = loky.backend.get_context().Pipe(duplex=False)
                executor = loky.ProcessPoolExecutor(
                    1, initializer=_start_worker, initargs=(os.getpid(), pipe), env=_ENVIRONMENT
                )
                self._slots[slot] = executor, news
            return self._slots[slot]

    def _stop(self, slot: int) -> None:
        with self._lock:
            stopped = self._slots.pop(slot, None)
        if stopped:
            stopped[0].shutdown(kill_workers=True)
