"""A running server of either program, and the memory that it takes."""

import contextlib
import re
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.tools.release import environment, folder_of

SAMPLE_SECONDS = 0.25


@dataclass
class Server:
    url: str
    pid: int
    peak_gb: float = 0.0  # resident memory of the server and its workers together

    def cpu_seconds(self) -> float:
        """The processor time that the server itself has used, without its workers."""
        return sum(psutil.Process(self.pid).cpu_times()[:2])


def _watch_memory(process: subprocess.Popen, server: Server) -> None:
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            parent = psutil.Process(process.pid)
            resident = sum(member.memory_info().rss for member in [parent, *parent.children()])
            server.peak_gb = max(server.peak_gb, resident / 2**30)
        time.sleep(SAMPLE_SECONDS)


@contextlib.contextmanager
def serving(program: str, study: Path, *flags: str) -> Iterator[Server]:
    """Serve a study. Each program has a cache of its own beside the study, which a second start finds again."""
    cache = study.with_suffix(f".{program}-cache")
    arguments = [str(study), "--port", "0", "--no-browser", "--cache", str(cache), *flags]
    command = [sys.executable, str(folder_of(program) / "app.py"), *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment(program)) as process:
        try:
            greeting = process.stdout.readline() if process.stdout else ""
            server = Server(re.findall(r"http://[\d.:]+", greeting)[0], process.pid)
            threading.Thread(target=_watch_memory, args=(process, server), daemon=True).start()
            yield server
        finally:
            process.terminate()
