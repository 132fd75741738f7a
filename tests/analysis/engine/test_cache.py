import contextlib
import os
import shutil
import sqlite3
from pathlib import Path

import diskcache
import numpy as np
import pandas as pd
import pytest

from analysis.cohort.run import finish
from analysis.engine import codec, results
from analysis.engine.cache import Cache
from analysis.engine.jobs import Engine
from analysis.engine.task import Task
from analysis.methods.statistics import Effect
from tests.analysis.engine import steps

LARGE = np.arange(20_000.0)  # big enough for a file of its own


def doubled(folder, *values):
    with contextlib.closing(Engine(folder, workers=0)) as engine:
        found = finish(engine, [lambda: engine.results([Task(steps.doubled, value) for value in values], "")])[0]
        for value, result in zip(values, found, strict=True):
            np.testing.assert_array_equal(result, 2 * value)
        return engine.store.fault


def test_values_survive_the_codec():
    table = pd.DataFrame({"name": ["007", "Ж"], "value": [np.nan, 2.0]})
    array = np.arange(6, dtype=np.float32).reshape(2, 3).T
    back = codec.decode(
        codec.encode({("a", 1): [Effect(3, "g", 1, 0, 2, 0.5), None], "t": table, "x": array, "e": np.empty((0, 2))})
    )
    assert back["a", 1] == [Effect(3, "g", 1, 0, 2, 0.5), None]
    pd.testing.assert_frame_equal(back["t"], table)
    np.testing.assert_array_equal(back["x"], array, strict=True)
    assert back["e"].shape == (0, 2)


def test_a_pickled_row_is_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "loaded",)

    with diskcache.Cache(tmp_path / "cache") as store:
        store["key"] = Trap()
    with contextlib.closing(Cache(tmp_path / "cache", 2**20)) as cache:
        assert cache.get("key") is None
    assert not (tmp_path / "loaded").exists()


@pytest.mark.parametrize("pattern", ["*.val", "cache.db"])
@pytest.mark.parametrize("damage", ["flip", "truncate", "garbage", "remove"])
def test_a_damaged_cache_is_recomputed(tmp_path, pattern, damage):
    doubled(tmp_path, LARGE, 3)
    (path,) = tmp_path.rglob(pattern)
    data = path.read_bytes()
    middle = len(data) // 2
    path.write_bytes(
        {"flip": data[:middle] + b"\xff" * 9 + data[middle + 9 :], "truncate": data[:middle]}.get(
            damage, b"garbage" * 999
        )
    )
    if damage == "remove":
        path.unlink()
    assert doubled(tmp_path, LARGE, 3) == ""


def test_a_cache_folder_removed_while_in_use_comes_back(tmp_path):
    with contextlib.closing(Cache(tmp_path / "cache", 2**30)) as cache:
        cache.put("a", b"1")
        shutil.rmtree(tmp_path / "cache")
        assert cache.put("b", LARGE.tobytes())
        assert cache.get("b") == LARGE.tobytes()


@pytest.mark.parametrize(
    "error", [OSError(28, "No space left on device"), sqlite3.OperationalError("attempt to write a readonly database")]
)
def test_a_full_or_read_only_cache_still_gives_results_and_keeps_the_old(tmp_path, monkeypatch, error):
    doubled(tmp_path, 1)

    def refuse(*_):
        raise error

    monkeypatch.setattr(diskcache.Cache, "set", refuse)
    assert doubled(tmp_path, 1) == ""
    assert "cannot be written" in doubled(tmp_path, 1, LARGE)


def test_a_file_in_place_of_the_cache_is_left_alone(tmp_path):
    (tmp_path / "cache").write_text("mine")
    assert "cannot be written" in doubled(tmp_path / "cache", 5)
    assert (tmp_path / "cache").read_text() == "mine"


def test_the_cache_is_bounded_and_a_job_larger_than_it_still_ends(tmp_path, monkeypatch):
    monkeypatch.setattr(results, "RESULTS_LIMIT", 500_000)
    monkeypatch.setattr(results, "MEMORY_LIMIT", 0)
    doubled(tmp_path, *(LARGE + n for n in range(12)))
    assert sum(path.stat().st_size for path in tmp_path.rglob("*.val")) <= 500_000


@pytest.mark.skipif(os.name != "posix", reason="file modes")
def test_only_the_owner_can_enter_the_cache(tmp_path):
    doubled(tmp_path / "cache", 1)
    assert {path.stat().st_mode & 0o777 for path in [tmp_path / "cache", *(tmp_path / "cache").iterdir()]} == {0o700}
