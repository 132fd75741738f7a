"""Steps that workers can import."""

import os
import time
from pathlib import Path

from analysis.engine import progress
from analysis.errors import UnusableRecording


def logged(log, value):
    with Path(log).open("a") as file:
        file.write(f"{value}\n")
    return value


def doubled(value):
    return 2 * value


def needs(path):
    if not Path(path).exists():
        raise UnusableRecording("It is missing.")
    return "there"


def held(folder, name):
    """Say which process runs it, then wait to be let go."""
    (Path(folder) / f"{name}.writing").write_text(str(os.getpid()))
    (Path(folder) / f"{name}.writing").replace(Path(folder) / f"{name}.pid")
    progress.report(0.5)
    deadline = time.monotonic() + 120
    while not (Path(folder) / "go").exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    return name


def aborts():
    """Die as C code does on a damaged heap: with a complaint past sys.stderr, and a signal."""
    if os.name == "posix":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.write(2, b"free(): invalid pointer\n")
    os.abort()


def fatal():
    os._exit(1)


def rewrites(source):
    text = source.path.read_text()
    source.path.write_text(text + " and more")
    return text
