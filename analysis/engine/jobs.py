"""The job queue. Owners say which tasks they want; each task runs once, however many want it."""

import contextlib
import threading
import time
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import loky

from analysis.engine.cache import default_folder
from analysis.engine.cluster import Cluster
from analysis.engine.pace import Pace
from analysis.engine.results import Results
from analysis.engine.task import Failure, Outcome, Task
from analysis.engine.workers import InProcess, Pool, Processes, WorkerDied
from analysis.errors import InputError

MAX_DEFAULT_WORKERS = 4  # each holds a few hundred MB
GRACE_SECONDS = 3  # a cancelled task may finish if it is quicker than starting a new worker
OUTAGE_SECONDS = 20  # for this long after an outage it is reported; then the cluster is tried again
IDLE = object()  # the owner of work that nobody waits for yet; it runs only while no other owner wants any
_DIED = Failure("Analysing it crashed the worker twice; the file may be damaged, or too large for the memory.")


class Pending(Exception):
    """The result is not there yet. Whoever catches this queues `tasks` and asks again later."""

    def __init__(self, tasks: Sequence[Task], label: str) -> None:
        super().__init__(label)
        self.tasks, self.label = tasks, label


@dataclass(frozen=True)
class Progress:
    done: int
    total: int
    fraction: float  # counts the finished part of running tasks too
    seconds_left: float | None = None  # at the pace so far, once that is known


class Engine:
    def __init__(self, cache: Path | None = None, workers: int | None = None, scheduler: str | None = None) -> None:
        if workers is None:
            workers = min(loky.cpu_count(), MAX_DEFAULT_WORKERS)
        if not 0 <= workers <= 256:
            raise InputError(f"The number of workers cannot be {workers}. Give one from 0 to 256.")
        self.pool: Pool
        if scheduler:
            self.pool = Cluster(scheduler)
        elif workers:
            self.pool = Processes(workers)
        else:
            self.pool = InProcess()
        self.store = Results(Path(cache or default_folder()).expanduser())
        self.retries = 0  # how often failures were forgotten; what was derived from them is then out of date
        self._changed = threading.Condition()
        self._queues: dict[Hashable, dict[str, Task]] = {}  # the owner who asked last comes last, and is served first
        self._running: dict[str, float] = {}  # key → fraction done
        self._busy: set[str] = set()  # running tasks and their inputs
        self._cancelled: set[str] = set()
        self._failures: dict[str, Failure] = {}  # in memory only: an error is never cached
        self._outage = ""
        self._outage_at = 0.0
        self._pace = Pace()
        self._threads: list[threading.Thread] = []
        self._closed = False

    def results(self, tasks: Sequence[Task], label: str) -> list[Any]:
        """Return each task's result or Failure, or raise Pending. It never waits."""
        # The last is looked for first, so that asking again while a job runs costs the same for any cohort.
        if all(task.key in self._failures or self.store.has(task) for task in reversed(tasks)):
            with contextlib.suppress(KeyError):
                return [self._failures.get(task.key) or self.store.value(task) for task in tasks]
        if not self.is_working_on(tasks):  # where one result was evicted, others were too: find them all now
            for task in tasks:
                self.store.confirm(task)
        raise Pending(tasks, label)

    def want(self, owner: Hashable, tasks: Iterable[Task]) -> None:
        """Replace what `owner` waits for, and put it first in the queue. During an outage it raises InputError."""
        queue = {task.key: task for task in tasks if not self._finished(task)}
        if queue and (outage := self.outage()):
            raise InputError(outage)
        with self._changed:
            self._queues.pop(owner, None)
            if queue:
                self._queues[owner] = queue
                self._cancelled -= queue.keys()
                self._staff()
                self._changed.notify_all()

    def cancel(self, owner: Hashable) -> None:
        """Drop what only this owner waits for. Finished work is kept."""
        with self._changed:
            for key in self._queues.pop(owner, {}).keys() & self._running.keys():
                if not any(key in queue for queue in self._queues.values()):
                    self._cancelled.add(key)

    def progress(self, tasks: Sequence[Task]) -> Progress:
        done = sum(map(self._finished, tasks))
        partial = sum(self._running.get(task.key, 0.0) for task in tasks)
        fraction = min(1.0, (done + partial) / max(1, len(tasks)))
        job = hash(tuple(task.key for task in tasks))
        return Progress(done, len(tasks), fraction, self._pace.seconds_left(job, fraction, time.monotonic()))

    def is_working_on(self, tasks: Sequence[Task]) -> bool:
        return any(self._queued(task) for task in reversed(tasks))

    def wait(self, owner: Hashable, seconds: float, tasks: Sequence[Task] | None = None) -> bool:
        """Wait at most that long for the owner's tasks, or for these among them. Return whether none is left."""

        def are_done() -> bool:
            queue = self._queues.get(owner, {})
            return not queue if tasks is None else not any(task.key in queue for task in reversed(tasks))

        with self._changed:
            self._staff()
            return self._changed.wait_for(are_done, seconds)

    def outage(self) -> str:
        """Why no task can run at all, if so."""
        if self._outage and time.monotonic() - self._outage_at > OUTAGE_SECONDS:
            self.forget_failures()
        return self._outage

    @property
    def has_failures(self) -> bool:
        return bool(self._failures or self._outage)

    def forget_failures(self) -> None:
        with self._changed:
            if self.has_failures:
                self._failures, self._outage = {}, ""
                self.retries += 1

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._queues.clear()
            self._changed.notify_all()
        self.pool.close()
        self.store.close()

    def _queued(self, task: Task) -> bool:
        return any(task.key in queue for queue in list(self._queues.values()))

    def _finished(self, task: Task) -> bool:
        return task.key in self._failures or (not self._queued(task) and self.store.has(task))

    def _staff(self) -> None:
        while len(self._threads) < self.pool.size():
            self._threads.append(threading.Thread(target=self._serve, args=(len(self._threads),), daemon=True))
            self._threads[-1].start()

    def _awaited(self) -> list[dict[str, Task]]:
        """The queues for which somebody waits, the most urgent first."""
        return [queue for owner, queue in reversed(self._queues.items()) if owner is not IDLE]

    def _next(self) -> Task | None:
        queues = self._awaited()
        # Idle work leaves one worker free for the next click.
        if not queues and len(self._running) < max(1, self.pool.size() - 1):
            queues = [self._queues.get(IDLE, {})]
        for queue in queues:
            for task in queue.values():
                # Waiting for a busy input, a cleaning say, is cheaper than computing it twice.
                waits = any(relative.key in self._busy and not self.store.has(relative) for relative in task.family())
                if not waits and task.key not in self._running:
                    return task
        return None

    def _is_in_the_way(self, task: Task) -> bool:
        """Whether nobody waits for this running task, while one that is awaited lacks a worker."""
        with self._changed:
            awaited = self._awaited()
            is_idle_work = task.key in self._queues.get(IDLE, {}) and not any(task.key in queue for queue in awaited)
            return is_idle_work and bool(awaited) and self._next() is not None

    def _serve(self, slot: int) -> None:
        while True:
            with self._changed:
                while (task := self._next()) is None and not self._closed:
                    self._changed.wait()
                if task is None or self._closed:
                    break
                family = {relative.key for relative in task.family()} - self._busy
                self._busy |= family
                self._running[task.key] = 0.0
            failure, outage = None, ""
            try:
                failure = self._failures.get(task.key)
                if not failure and not self.store.has(task):  # another process may have made it meanwhile
                    failure = self._run(slot, task)
            except InputError as error:
                outage = str(error)
            except Exception as error:  # a dead thread would leave its owners waiting for ever
                failure = Failure(f"It could not be analysed ({type(error).__name__}: {error}).")
            with self._changed:
                self._busy -= family
                self._cancelled.discard(task.key)
                del self._running[task.key]
                if failure:
                    self._failures[task.key] = failure
                if outage:
                    self._outage = outage
                    self._outage_at = time.monotonic()
                    self._queues.clear()
                for queue in self._queues.values():
                    queue.pop(task.key, None)
                self._queues = {owner: queue for owner, queue in self._queues.items() if queue}
                self._changed.notify_all()
        self.store.close()

    def _run(self, slot: int, task: Task) -> Failure | None:
        started = time.monotonic()

        def watch(fraction: float | None) -> bool:
            if fraction is not None:
                self._running[task.key] = fraction
            if self._closed:
                return False
            if time.monotonic() - started < GRACE_SECONDS:
                return True
            return task.key not in self._cancelled and not self._is_in_the_way(task)

        known = self._cached_inputs(task)
        outcome = Outcome({}, _DIED)
        for _ in range(2):  # a first death may be none of the task's doing
            try:
                outcome = self.pool.run(slot, task, known, watch)
                break
            except WorkerDied:
                continue
        for key, relative in {relative.key: relative for relative in task.family()}.items():
            if key in outcome.made:
                self.store.put(relative, outcome.made[key], wanted=relative is task)
        return outcome.failure

    def _cached_inputs(self, task: Task) -> dict[str, bytes]:
        known: dict[str, bytes] = {}
        for needed in task.inputs():
            data = self.store.raw(needed)
            if data is None:
                known |= self._cached_inputs(needed)
            else:
                known[needed.key] = data
        return known
