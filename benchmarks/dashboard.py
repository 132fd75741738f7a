"""The whole app in a running server. Large cohorts are links to the same few real recordings, under many names."""

import contextlib
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mne
import numpy as np
import psutil

from analysis import open_study
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Filtering
from benchmarks.client import Visitor
from benchmarks.timing import best_of

PAGES = ("/", "/lateralization", "/rhythms", "/coupling", "/classification", "/extremes")


def _cohort(originals: Iterable[Path], folder: Path, subjects: int) -> Path:
    files = sorted(path.resolve() for path in originals)
    for n in range(subjects):
        copy = n // len(files)
        group = "patients" if copy % 2 == 0 else "controls"
        link = folder / group / f"s{n}{files[0].suffix}"
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(files[n % len(files)])
    return folder


@contextlib.contextmanager
def _server(study: Path) -> Iterator[tuple[str, list[float]]]:
    """Give the URL, and a list that gathers the memory of the server with its workers, in GB."""
    app, cache = Path(__file__).parents[1] / "app.py", study.with_suffix(".cache")
    command = [sys.executable, str(app), str(study), "--port", "0", "--no-browser", "--cache", str(cache)]
    memory: list[float] = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:

        def watch() -> None:
            while server.poll() is None:
                with contextlib.suppress(psutil.Error):
                    family = [process := psutil.Process(server.pid), *process.children()]
                    memory.append(sum(member.memory_info().rss for member in family) / 2**30)
                time.sleep(0.5)

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield re.findall(r"http://[\d.:]+", server.stdout.readline() if server.stdout else "")[0], memory
        finally:
            server.terminate()


def _plain_mne(path: Path) -> mne.io.BaseRaw:
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    return raw.filter(1, 40, verbose="error").resample(250, verbose="error")


def _check_same_signal(study: Path) -> None:
    source = open_study(study).recordings[0].source
    ours, middle = clean(source, Filtering()), slice(2500, 12500)
    theirs = _plain_mne(source.path).get_data("EEG O1")[0]
    assert np.corrcoef(ours.data[ours.channels.index("O1"), middle], theirs[middle])[0, 1] > 0.98


def _selections(url: str, page: str) -> str:
    visitor = Visitor(url)
    visitor.settle(page)
    times = []
    for n in range(5):
        times.append(best_of(lambda: visitor.ask(f"{page}?exclude=s{n}"), 1))  # noqa: B023 - called at once
        visitor.settle(f"{page}?exclude=s{n}")
    return f"{page} {1e3 * statistics.median(times):.0f} ms"


def _measure(study: Path, subjects: int) -> Iterator[str]:
    yield f"{subjects:,} subjects: listed in {best_of(lambda: open_study(study), 1):.2f} s"
    with _server(study) as (url, memory):
        time.sleep(8)  # a running server has started its workers
        cold = best_of(lambda: Visitor(url).finding("/lateralization"), 1)
        yield f"  cold lateralization {cold:.1f} s ({1e3 * cold / subjects:.0f} ms a subject)"
        if subjects <= 100:
            _check_same_signal(study)
            loop = best_of(lambda: [_plain_mne(path).n_times for path in study.rglob("*.edf")], 1)
            yield f"  plain MNE loop {loop:.1f} s; ratio {cold / loop:.2f}"
        Visitor(url).ask("/coupling")
        waits = [best_of(lambda: Visitor(url).ask(f"/lateralization?exclude=s{n}"), 1) for n in range(10, 15)]  # noqa: B023
        yield f"  a new selection while another page's job runs: at most {1e3 * max(waits):.0f} ms"
        yield "  a new selection, cached (median of 5): " + ", ".join(_selections(url, page) for page in PAGES)
        with ThreadPoolExecutor(10) as pool:
            hrefs, start = [f"{PAGES[n % len(PAGES)]}?exclude=s{20 + n}" for n in range(10)], time.perf_counter()
            visitors = [Visitor(url) for _ in hrefs]
            list(pool.map(Visitor.settle, visitors, hrefs))
        errors = sum("fault of the program" in text for visitor in visitors for text in visitor.slots.values())
        yield f"  ten users at once: every card in {time.perf_counter() - start:.1f} s, {errors} errors"
        yield f"  peak memory of server and workers {max(memory):.2f} GB"
    start = time.perf_counter()
    with _server(study) as (url, _):
        Visitor(url).finding("/")
        yield f"  second start, to the first page's answer: {time.perf_counter() - start:.1f} s"


def run(studies: Path) -> Iterator[str]:
    for subjects in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            yield from _measure(_cohort(studies.glob("arithmetic/*_2.edf"), Path(folder, "task"), subjects), subjects)
            with _server(_cohort(studies.glob("p300/*.fif"), Path(folder, "p300"), subjects)) as (url, memory):
                yield f"  on P300 epochs, a new selection: {_selections(url, '/evoked')}; peak {max(memory):.2f} GB"
