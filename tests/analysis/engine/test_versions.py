import ast
import gc

import pytest

from analysis.engine import versions

CACHES = (versions._source, versions._imports, versions.code_version)


@pytest.fixture
def version_after(tmp_path, monkeypatch):
    """version_after({file: source}) writes those files of a small project, and gives the version of its step."""

    def forget():
        for function in CACHES:
            function.cache_clear()

    def version_after(files):
        for name, source in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(source)
        forget()
        return versions.code_version("analysis.room.step")

    monkeypatch.setattr(versions, "_ROOT", tmp_path)
    yield version_after
    forget()


@pytest.mark.parametrize(
    "line",
    [
        "import analysis.room.near",
        "import os, analysis.room.near as near",
        "from analysis.room.near import value",
        "from analysis.room.near import *",
        "from analysis.room import (\n    near as other,  # (a remark)\n)",
        "from .near import value",
        "from . import near",
        "from ..room.near import value",
        "from analysis import far",
        "from analysis import exported",
        "def late():\n    try:\n        pass\n    except OSError:\n        from . import near",
    ],
)
def test_the_version_follows_every_way_to_import_and_nothing_else(version_after, line):
    before = version_after(
        {
            "analysis/__init__.py": "from .far import value as exported",
            "analysis/far.py": "value = 1",
            "analysis/unused.py": "value = 1",
            "analysis/room/__init__.py": "",
            "analysis/room/near.py": "from ..far import value",
            "analysis/room/step.py": f'"""\nimport analysis.unused\n"""\n{line}',
        }
    )
    assert version_after({"analysis/unused.py": "value = 2"}) == before
    assert version_after({"analysis/far.py": "value = 2"}) != before


def test_the_version_is_found_although_other_code_parses_meanwhile(version_after):
    """During a garbage collection any thread may take over. Here the collector itself does what that thread might."""

    def parse(phase, info):
        ast.parse("1")

    files = {"analysis/room/step.py": "value = [1, 2]\n" * 1000}
    undisturbed = version_after(files)
    gc.callbacks.append(parse)
    try:
        assert version_after(files) == undisturbed
    finally:
        gc.callbacks.remove(parse)
    assert gc.isenabled()
