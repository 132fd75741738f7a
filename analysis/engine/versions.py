"""The version of a step's code: a hash of its source and of all that it imports, so that no one bumps a number."""

import ast
import functools
import gc
import hashlib
import importlib.metadata
import importlib.util
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_LIBRARIES = ("antio", "curryreader", "mffpy", "mne", "numba", "numpy", "pandas", "scikit-learn", "scipy")
_RUNNER = "analysis.engine.task"  # it runs every step, and encodes every result
_PARSING = threading.Lock()


def digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=16).hexdigest()


def _file(module: str) -> Path | None:
    """The source file of one of this project's modules; None for a library's, and for a name inside a module."""
    if not module.islower():  # Windows and macOS would take the class `Stored` for the module `stored`
        return None
    path = _ROOT.joinpath(*module.split("."))
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)


def _stamp(file: Path) -> tuple[int, int]:
    stat = file.stat()
    return stat.st_mtime_ns, stat.st_size


_AT_START = {file: _stamp(file) for file in (_ROOT / "analysis").rglob("*.py")}


def was_updated(module: str) -> bool:
    """Whether any source behind a step has changed since this process began: what runs may not be what was hashed."""
    try:
        return any(_stamp(file) != _AT_START[file] for file in _files_behind(module) if file in _AT_START)
    except FileNotFoundError:
        return True


@functools.cache
def _files_behind(module: str) -> list[Path]:
    return [file for name in modules_behind(module) if (file := _file(name))]


@functools.cache
def _source(module: str) -> str:
    file = _file(module)
    return file.read_text(encoding="utf-8") if file else ""


def _parse(source: str) -> ast.AST:
    """Parse with the collector off. It lets other threads in, and if one of them parses too, Python 3.11.7 fails."""
    with _PARSING:
        collecting = gc.isenabled()
        gc.disable()
        try:
            return ast.parse(source)
        finally:
            if collecting:
                gc.enable()


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Every statement, at any depth. Expressions hold no imports, and passing them over saves most of the time."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield child
            yield from _statements(child)


@functools.cache
def _imports(module: str) -> frozenset[str]:
    """The project's modules that one module imports, at its top or inside a function."""
    file = _file(module)
    package = module if file and file.name == "__init__.py" else module.rpartition(".")[0]
    names = set()
    for statement in _statements(_parse(_source(module))):
        if isinstance(statement, ast.Import):
            names |= {alias.name for alias in statement.names}
        elif isinstance(statement, ast.ImportFrom):
            origin = importlib.util.resolve_name("." * statement.level + (statement.module or ""), package)
            for alias in statement.names:
                submodule = f"{origin}.{alias.name}"
                names.add(submodule if _file(submodule) else origin)
    return frozenset(filter(_file, names))


def modules_behind(module: str) -> list[str]:
    """A module, and every module of this project that it imports, directly or through others."""
    found, waiting = set(), [module, _RUNNER]
    while waiting:
        name = waiting.pop()
        if name not in found:
            found.add(name)
            waiting += _imports(name)
    return sorted(found)


@functools.cache
def _libraries() -> str:
    return repr([sys.version_info[:2], *map(importlib.metadata.version, _LIBRARIES)])


@functools.cache
def code_version(module: str) -> str:
    sources = [_source(name) for name in modules_behind(module)]
    return digest("".join([_libraries(), *sources]).encode())
