"""A unit of work, its cache key, and how a worker runs it."""

import functools
import hashlib
import importlib.metadata
import logging
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from analysis.engine import codec, progress
from analysis.errors import InputError, UnusableRecording

log = logging.getLogger(__name__)
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^\s*(?:from (analysis\.[\w.]+) import (\([^)]*\)|.*)|import (analysis\.[\w.]+))", re.MULTILINE)
_LIBRARIES = ("mne", "numba", "numpy", "pandas", "scikit-learn", "scipy")


def _digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=16).hexdigest()


@functools.cache
def _source(module: str) -> str:
    path = _ROOT.joinpath(*module.split("."))
    for file in (path.with_suffix(".py"), path / "__init__.py"):
        if file.is_file():
            return file.read_text(encoding="utf-8")
    return ""


@functools.cache
def _libraries() -> str:
    return repr([sys.version_info[:2], *map(importlib.metadata.version, _LIBRARIES)])


@functools.cache
def code_version(module: str) -> str:
    """Hash a module's source with all that it imports from this package, so that no one has to bump a number."""
    seen, waiting = set(), [module, __name__]
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            for package, members, plain in _IMPORT.findall(_source(name)):
                submodules = (f"{package}.{member}" for member in re.findall(r"\b[a-z]\w*", members))
                waiting += [package or plain, *submodules]
    return _digest("".join([_libraries(), *map(_source, sorted(seen))]).encode())


@functools.lru_cache(maxsize=20_000)
def _frozen_key(argument: Any) -> str:
    return _digest(ascii(argument).encode())


def _argument_key(argument: Any) -> str:
    if isinstance(argument, Task):
        return argument.key
    if isinstance(argument, BaseModel) or hasattr(argument, "changed"):
        return _frozen_key(argument)
    return _digest(codec.encode(argument))


class Task:
    """A call of a top-level function. An argument that is itself a Task stands for that task's result.

    Other arguments are settings, files (anything with a `changed()` method) or values that the codec takes.
    A `bulky` result is only an input to others; it has a cache of its own, so that it never pushes results out.
    """

    def __init__(self, function: Callable[..., Any], *arguments: Any, bulky: bool = False) -> None:
        self.function, self.arguments, self.bulky = function, arguments, bulky
        self.version = code_version(function.__module__)
        parts = [function.__module__, function.__qualname__, self.version, *map(_argument_key, arguments)]
        self.key = _digest(" ".join(parts).encode())

    def inputs(self) -> Iterator["Task"]:
        return (argument for argument in self.arguments if isinstance(argument, Task))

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

    def result(task: Task) -> Any:
        if (data := known.get(task.key) or made.get(task.key)) is not None:
            return codec.decode(bytearray(data))
        if code_version(task.function.__module__) != task.version:
            raise InputError("The worker runs another version of the program. Install the same one, and restart.")
        arguments = [result(argument) if isinstance(argument, Task) else argument for argument in task.arguments]
        try:
            value = task.function(*arguments)
        finally:
            if any(argument.changed() for argument in task.arguments if hasattr(argument, "changed")):
                raise UnusableRecording("The file was changed or removed while it was being analysed. Try again.")
        made[task.key] = codec.encode(value)
        return value

    token = progress.listener.set(listener)
    try:
        result(task)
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
