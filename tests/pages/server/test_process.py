"""The server as a process: under load, killed, and installed."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from benchmarks.tools.client import Visitor
from tests.servers import cold

ROOT = Path(__file__).parents[3]


def test_a_killed_server_leaves_no_worker_and_its_finished_work_is_kept(tmp_path, write_noise, until):
    def n_checked(server):
        visitor = Visitor(server.url)
        visitor.ask("/lateralization")
        return visitor.done() if "Checking recordings" in visitor.slots["progress"] else 0

    for seed in range(60):
        write_noise(tmp_path / "study" / "ab"[seed % 2] / f"s{seed}.edf", seed, seconds=60)
    arguments = (tmp_path / "study", "--workers", 1, "--cache", tmp_path / "cache")
    with cold(*arguments) as server:
        done = until(lambda: n_checked(server))
        children = psutil.Process(server.pid).children(recursive=True)
        server.kill()
    assert children
    assert done < 60
    until(lambda: not any(child.is_running() and child.status() != psutil.STATUS_ZOMBIE for child in children))
    with cold(*arguments) as server:
        assert n_checked(server) >= done
        assert "n = 30 and 30" in Visitor(server.url).finding("/lateralization")


def test_ten_users_at_once_each_get_their_own_answer(small_study, tmp_path):
    def visit(n):
        visitor = Visitor(server.url)
        visitor.settle(f"/{('rhythms', 'lateralization')[n % 2]}?exclude=s{n}")
        return visitor.slots

    with cold(small_study, "--workers", 1, "--cache", tmp_path / "cache") as server, ThreadPoolExecutor(10) as pool:
        for n, slots in enumerate(pool.map(visit, range(10))):
            assert f"n = {'4 and 5' if n < 5 else '5 and 4'}" in slots["finding"]
            assert f'"s{n}"' in next(text for slot, text in slots.items() if slot.endswith("left-out"))
            assert "fault of the program" not in json.dumps(slots)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_serves_the_demo_with_its_styles(tmp_path, shared_folder, source):
    def run(*words, **options):
        subprocess.run(words, check=True, capture_output=True, **options)

    pip = (sys.executable, "-m", "pip", "--disable-pip-version-check")
    offline = ("--no-deps", "--no-build-isolation", "--no-index")
    shutil.copytree(
        ROOT,
        copy := tmp_path / "copy",
        ignore=shutil.ignore_patterns(".venv", ".git", ".*_cache", "__pycache__", "data"),
    )
    if source == "wheel":
        run(*pip, "wheel", *offline, copy, cwd=tmp_path)
        (package,) = tmp_path.glob("*.whl")
    else:
        for words in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "copy"],
        ):
            run("git", *words, cwd=copy)
        package = f"git+{copy.as_uri()}"
    run(sys.executable, "-m", "venv", "--without-pip", home := tmp_path / "environment")
    run(*pip, "install", *offline, "--ignore-installed", "--prefix", home, package)
    # The new environment borrows this one's libraries, but not its link to the checkout.
    libraries = Path(sysconfig.get_path("purelib", vars={"base": home}))
    (libraries / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(copy)
    command = (home / "bin" / "python", home / "bin" / "eeg-cohort")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with cold("--cache", shared_folder / "cache", command=command, cwd=tmp_path, env=environment) as server:
        assert "Simulated data" in Visitor(server.url).finding("/")
        with (
            urllib.request.urlopen(server.url) as index,
            urllib.request.urlopen(f"{server.url}/assets/content.css") as css,
        ):
            assert b"assets/content.css" in index.read()
            assert css.read() == (libraries / "assets" / "content.css").read_bytes()
    assert (libraries / "pages" / "server" / "report.html").exists()
