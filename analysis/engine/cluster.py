"""Tasks on a Dask cluster. Its workers read the study from shared storage and never see the cache."""

import functools
import logging
import pickle
import threading
import time
from collections.abc import Mapping
from concurrent.futures import CancelledError
from typing import Any

from analysis.engine.task import Outcome, Task, execute
from analysis.engine.workers import POLL_SECONDS, Watcher, WorkerDied
from analysis.errors import InputError

CONNECT_SECONDS = 5
WAIT_FOR_WORKERS_SECONDS = 600  # a batch queue may take minutes to start them
_TOPIC = "eeg-cohort-progress"
log = logging.getLogger(__name__)


def _execute_on_cluster(task: Task, known: Mapping[str, bytes]) -> Outcome:
    from distributed import get_worker

    return execute(task, known, lambda fraction: get_worker().log_event(_TOPIC, (task.key, float(fraction))))


class Cluster:
    def __init__(self, address: str) -> None:
        self.address = address
        self._lock = threading.Lock()
        self._fractions: dict[str, float] = {}
        self._threads, self._counted = 0, -float("inf")
        self._client = self._connect()

    def size(self) -> int:
        return max(1, self._threads)

    def run(self, slot: int, task: Task, known: Mapping[str, bytes], watch: Watcher) -> Outcome:
        from distributed import KilledWorker

        with self._lock:
            if self._client.status != "running":
                self.close()
                self._client = self._connect()
        staffed = time.monotonic()
        try:
            # The call travels as bytes that only a worker opens, so the scheduler need not have this program.
            call = pickle.dumps(functools.partial(_execute_on_cluster, task, dict(known)))
            future = self._client.submit(lambda: pickle.loads(call)(), pure=False)
            finished = threading.Event()
            future.add_done_callback(lambda _: finished.set())
            while not finished.wait(POLL_SECONDS):
                if self._count_threads():
                    staffed = time.monotonic()
                elif time.monotonic() - staffed > WAIT_FOR_WORKERS_SECONDS:
                    raise InputError(f"The scheduler at {self.address} has no workers. Start some, and try again.")
                if not watch(self._fractions.pop(task.key, None)):
                    future.cancel()
                    return Outcome({})
            return future.result()
        except KilledWorker as error:
            raise WorkerDied from error
        except InputError:
            raise
        except (ImportError, AttributeError) as error:
            raise InputError(f"The workers of {self.address} lack this program ({error}). Install it there.") from None
        except (Exception, CancelledError) as error:
            raise self._unreachable() from error

    def close(self) -> None:
        self._client.close(timeout=CONNECT_SECONDS)

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask. Install the program with its “cluster” extra.") from None
        try:
            self._client = Client(self.address, timeout=CONNECT_SECONDS, set_as_default=False)
            self._client.subscribe_topic(_TOPIC, lambda event: self._fractions.update([event[1]]))
            if not self._count_threads():
                log.warning("The scheduler at %s has no workers yet; jobs will wait for them.", self.address)
        except (OSError, ValueError, RuntimeError) as error:
            raise self._unreachable() from error
        return self._client

    def _count_threads(self) -> int:
        if time.monotonic() - self._counted > 1:
            self._counted = time.monotonic()
            self._threads = sum(self._client.nthreads().values())
        return self._threads

    def _unreachable(self) -> InputError:
        return InputError(
            f"The scheduler at {self.address} does not answer. Check the address and that it runs, "
            "or leave out --scheduler to compute on this machine."
        )
