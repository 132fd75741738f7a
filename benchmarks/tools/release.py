"""The two programs that are measured side by side: the last release, and this checkout."""

import atexit
import compileall
import functools
import io
import os
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

RELEASE = "775b919"  # 1.1.0
HERE = Path(__file__).parents[2]
PROGRAMS = ("release", "now")


@functools.cache
def checkout() -> Path:
    """The release's files, taken from the repository's history. They run with the libraries installed here."""
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    archive = subprocess.run(["git", "archive", RELEASE], cwd=HERE, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    for program in (folder, HERE):  # both start from compiled source, as an installed copy does
        for package in ("analysis", "commands", "pages"):
            compileall.compile_dir(program / package, quiet=1)
    return folder


def folder_of(program: str) -> Path:
    return checkout() if program == "release" else HERE


def environment(program: str) -> dict[str, str]:
    """For a process that must import that program, whichever one is installed."""
    return os.environ | {"PYTHONPATH": str(folder_of(program))}
