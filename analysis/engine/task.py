"""A unit of work, its cache key, and how a worker runs it."""

import functools
import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from analysis.engine import codec, progress
from analysis.engine.versions import code_version, digest, was_updated
from analysis.errors import InputError, UnusableRecording

log = logging.getLogger(__name__)


@functools.lru_cache(maxsize=20_000)
def _frozen_key(argument: Any) -> str:
    return digest(ascii(argument).encode())


def _argument_key(argument: Any) -> str:
    if isinstance(argument, Task):
        return argument.key
    if isinstance(argument, BaseModel) or hasattr(argument, "changed"):
        return _frozen_key(argument)
    return digest(codec.encode(argument))


class Task:
    """A call of a top-level function. An argument that is itself a Task stands for that task's result.

    Other arguments are settings, files (anything with a `changed()` method) or values that the codec takes.
    A `bulky` result is only an input to others; it has a cache of its own, so that it never pushes results out.
    A `light` task is an input that costs less to repeat than to store, so it is never cached.
    The arrays in an input's result are read-only.
    """

    def __init__(self, function: Callable[..., Any], *arguments: Any, bulky: bool = False, light: bool = False) -> None:
        self.function, self.arguments, self.bulky, self.light = function, arguments, bulky, light
        self.version = code_version(function.__module__)
        parts = [function.__module__, function.__qualname__, self.version, *map(_argument_key, arguments)]
        self.key = digest(" ".join(parts).encode())

    def inputs(self) -> Iterator["Task"]:
        """Yield the tasks whose cached results it needs."""
        for argument in self.arguments:
            if isinstance(argument, Task):
                yield from argument.inputs() if argument.light else [argument]

    def family(self) -> Iterator["Task"]:
        """Yield the task and all that it builds on."""
        yield self
        for task in self.inputs():
            yield from task.family()


@dataclass(frozen=True)
class Failure:
    reason: str


@dataclass(frozen=True)
class Outcome:
    made: dict[str, bytes]  # by key: the task's result, and the inputs that had to be computed for it
    failure: Failure | None = None


def execute(task: Task, known: Mapping[str, bytes], listener: Callable[[float], None] | None = None) -> Outcome:
    """Run a task in a worker. `known` holds its cached inputs, so a worker never needs the cache."""
    made: dict[str, bytes] = {}
    token = progress.listener.set(listener)
    try:
        made[task.key] = codec.encode(_call(task, known, made))
        return Outcome(made)
    except InputError as error:
        return Outcome(made, Failure(str(error)))
    except MemoryError:
        return Outcome(made, Failure("There was not enough memory to analyse it. Try fewer workers (--workers)."))
    except Exception as error:
        log.debug("%s failed", task.function.__qualname__, exc_info=True)
        return Outcome(made, Failure(f"It could not be analysed ({type(error).__name__}: {error})."))
    finally:
        progress.listener.reset(token)


def _call(task: Task, known: Mapping[str, bytes], made: dict[str, bytes]) -> Any:
    if code_version(task.function.__module__) != task.version:
        raise InputError("The worker runs another version of the program. Install the same one, and restart.")
    arguments = [_input(given, known, made) if isinstance(given, Task) else given for given in task.arguments]
    try:
        value = task.function(*arguments)
    finally:
        if any(argument.changed() for argument in arguments if hasattr(argument, "changed")):
            raise UnusableRecording("The file was changed or removed while it was being analysed. Try again.")
    if was_updated(task.function.__module__):
        raise InputError("The program was updated while it was running. Restart it.")
    return value


def _input(task: Task, known: Mapping[str, bytes], made: dict[str, bytes]) -> Any:
    if task.light:
        return _call(task, known, made)
    if task.key not in known and task.key not in made:
        made[task.key] = codec.encode(_call(task, known, made))
    # Views of the bytes, so that a long signal is in memory once.
    return codec.decode(known.get(task.key) or made[task.key])
