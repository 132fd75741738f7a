"""`eeg-cohort serve`: the dashboard, served by waitress."""

import ctypes
import errno
import functools
import gc
import logging
import os
import platform
import secrets
import socket
import sys
import tempfile
import threading
import webbrowser
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import waitress
from threadpoolctl import threadpool_limits

from analysis.engine.cache import default_folder
from analysis.engine.versions import code_version
from analysis.engine.workers import LARGEST_REUSED, Processes
from analysis.errors import InputError
from analysis.study.listing.folder import studies_in
from commands.jobs import running_engine
from pages.server.application import create_app
from pages.server.guard import is_loopback, own_names
from pages.server.opening import Access
from pages.server.workspace import Workspace, served_studies

# Hyper-V and WSL reserve ports by the hundred, so the last resort is 0: any port that the system has free.
DEFAULT_PORTS = (*range(8050, 8070), 0)
_RESERVED = 10013  # Windows's error for such a port
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from malloc.h
_MALLOC_OPTIONS = {
    _M_ARENA_MAX: 1,  # or a thread keeps what it has freed; with 1,000 subjects that is half a gigabyte
    _M_MMAP_THRESHOLD: LARGEST_REUSED,
    _M_TRIM_THRESHOLD: 2 * LARGEST_REUSED,
}
_WORKERS_NEED = (
    "analysis.analyses.lateralization.steps",
    "analysis.selection.steps",
    "scipy.signal",
    "mne.io",
    "numba",
)


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    candidates = DEFAULT_PORTS if port is None else [port]
    for number in candidates:
        try:
            return socket.create_server((host, number), family=family)
        except (OSError, OverflowError) as error:
            reserved = _RESERVED in (getattr(error, "winerror", None), getattr(error, "errno", None))
            if not reserved and getattr(error, "errno", None) != errno.EADDRINUSE:
                raise InputError(
                    f"Cannot listen on {host}, port {number} ({error}). Check --host and --port."
                ) from None
    if reserved:
        raise InputError(f"Windows has reserved port {number}. Choose another with --port, such as --port 18050.")
    raise InputError(f"Port {number} is in use. Stop the program that holds it, or choose another with --port.")


@functools.cache
def _demo(cache: Path) -> Path:
    from analysis.demo import write_demo

    name = f"demo-{code_version('analysis.demo')[:8]}"
    try:
        cache.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder = cache / name
        write_demo(folder)
    except OSError:  # a cache that cannot be written must not stop the demo
        folder = Path(tempfile.mkdtemp()) / name
        write_demo(folder)
    return folder


def _studies(options: Namespace) -> dict[str, Path]:
    if options.folder:
        return served_studies(options.folder)
    found = studies_in("data") if Path("data").is_dir() else []
    if found:
        return {path.name: path for path in found}
    return {"demo": _demo(options.cache or default_folder())}


def _access(options: Namespace) -> Access:
    if options.read_only:
        return Access()
    if is_loopback(options.host) and not options.allow_host:  # a further name means a proxy, and so other people
        return Access(edits=True, opens=True)
    served = (options.folder or Path("data")).expanduser().absolute()
    return Access(edits=options.allow_edits, opens=served.is_dir(), within=served)


def _token(host: str) -> str | None:
    """The user's own token, or a new one if other machines can reach the server."""
    if chosen := os.environ.get("EEG_COHORT_TOKEN"):
        return chosen
    return None if is_loopback(host) else secrets.token_urlsafe(24)


def _url(host: str, port: int, token: str | None) -> str:
    if ":" in host:
        host = f"[{host}]"
    query = f"?token={token}" if token else ""
    return f"http://{host}:{port}/{query}"


def _tune_allocator() -> None:
    if platform.libc_ver()[0] == "glibc":
        for option, value in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, value)


def run(options: Namespace) -> None:
    _tune_allocator()
    gc.freeze()  # or now and then a reply waits while the collector looks through all that was imported
    sys.setswitchinterval(0.0005)  # or a reply waits 5 ms for a preparing thread after each of its array operations
    if options.workers != 0:
        threadpool_limits(1)  # or a second thread spins after each matrix product, on a core that others need
    host = options.host
    token = _token(host)
    with _listen(host, options.port) as listener, running_engine(options) as engine:
        if options.codes:  # the workspace would not say what is wrong with the folder
            _studies(options)
        access = replace(_access(options), codes=options.codes)
        workspace = Workspace(functools.partial(_studies, options), engine, access)
        studies = workspace.studies()
        host_names = own_names(host) | {name.lower() for name in options.allow_host}
        # Without workers, jobs run in the server and cannot be put aside.
        app = create_app(workspace, host_names, token, prepare=not options.no_prepare and options.workers != 0)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        server = waitress.create_server(app.server, sockets=[listener], threads=24, ident="eeg-cohort")

        port = listener.getsockname()[1]
        everywhere = host in ("0.0.0.0", "::", "")
        loopback = "::1" if ":" in host else "127.0.0.1"
        here = _url(loopback if everywhere else host, port, token)
        print(f"EEG Cohort Explorer is at {here}", flush=True)
        if everywhere:
            print(f"Colleagues on your network open {_url(socket.gethostname(), port, token)}")
        print(f"Studies: {', '.join(studies)}. Press Ctrl+C to stop.", flush=True)
        if options.codes:
            print("Codes stay on for everyone.", flush=True)
        if not options.no_browser:
            threading.Thread(target=webbrowser.open, args=(here,), daemon=True).start()
        if isinstance(engine.pool, Processes):
            # A little later, so that the first page has the machine to itself.
            warming = threading.Timer(2, engine.pool.warm, (_WORKERS_NEED,))
            warming.daemon = True
            warming.start()
        server.run()
