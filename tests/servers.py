"""`eeg-cohort serve` in a process of its own. Unless its arguments differ, it has a free port and no workers."""

import contextlib
import multiprocessing
import os
import re
import subprocess
import sys
from pathlib import Path

import app

LOADED_ONCE = [
    "commands.serve",
    "mne.channels.montage",
    "mne.io.edf",
    "mne.stats.cluster_level",
    "numba",
    "openpyxl",
    "docx",
    "pptx",
    "scipy.signal",
    "sklearn.model_selection",
    __name__,
]


def _words(arguments):
    # Preparing pages would take the processor from the other tests.
    return ["serve", "--workers", "0", "--port", "0", *map(str, arguments), "--no-browser", "--no-prepare"]


def _url(first_line):
    return re.search(r"http://[\d.]+:\d+", first_line)[0]


@contextlib.contextmanager
def cold(*arguments, command=(sys.executable, str(Path(app.__file__))), **options):
    """As a user starts it. Gives the process, whose `url` has no slash."""
    with subprocess.Popen([*command, *_words(arguments)], stdout=subprocess.PIPE, text=True, **options) as server:
        try:
            server.url = _url(server.stdout.readline())
            yield server
        finally:
            server.terminate()


def _run(words, environment, output):
    os.environ.clear()
    os.environ.update(environment)
    with open(output.fileno(), "w", closefd=False) as printed, contextlib.redirect_stdout(printed):
        sys.exit(app.main(words))


@contextlib.contextmanager
def forked(*arguments, env=None):
    """The same, from a process that has only imported the libraries, which takes a cold server about five seconds."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(LOADED_ONCE)
    ours, theirs = context.Pipe(duplex=False)
    server = context.Process(target=_run, args=(_words(arguments), dict(env or os.environ), theirs))
    with theirs:
        server.start()
    with ours, open(ours.fileno(), closefd=False) as printed:
        try:
            server.url = _url(printed.readline())
            yield server
        finally:
            server.terminate()
            server.join()


serve = forked if "forkserver" in multiprocessing.get_all_start_methods() else cold
