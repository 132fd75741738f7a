"""The recipe in docs/architecture.md, followed in a copy of the program."""

import io
import re
import shutil
import sys
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import pandas as pd
import pytest

from tests import servers
from tests.clinic import RATE, save

ROOT = Path(__file__).parents[1]
QUICK = "without=coupling&without=evoked&without=extremes"
N = 8  # in each group
AGES = np.array([*range(36, 68, 4), *range(28, 60, 4)], float)
PATIENT = np.arange(2 * N) < N
PLANTED = 10 + 6 * PATIENT + AGES / 5 + np.random.default_rng(0).normal(size=2 * N)  # µV


@pytest.fixture(scope="module")
def get(tmp_path_factory, serve):
    """get(route) asks a server that runs the copy, on a simulated study of 10 Hz waves whose size is planted."""
    folder = tmp_path_factory.mktemp("recipe")
    for name in ("analysis", "assets", "commands", "pages"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "app.py", folder)
    recipe = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").partition("## Adding a measure")[2]
    ((path, source),) = re.findall(r"```python\n# (\S+)\n(.*?)```", recipe.partition("\n## ")[0], flags=re.DOTALL)
    (folder / path).write_text(source, encoding="utf-8")

    times, names = np.arange(20 * RATE) / RATE, [f"s{n}" for n in range(2 * N)]
    for seed, (name, size) in enumerate(zip(names, PLANTED, strict=True)):
        rng = np.random.default_rng(seed)
        waves = size * np.sqrt(2) * np.sin(2 * np.pi * (10 * times + rng.random((4, 1))))
        save(folder / "study" / f"{name}.edf", waves + 0.3 * rng.normal(size=waves.shape), ["F3", "F4", "O1", "O2"])
    people = {"subject": names, "group": np.where(PATIENT, "patients", "controls"), "age": AGES}
    pd.DataFrame(people).to_csv(folder / "study" / "participants.csv", index=False)

    command = (sys.executable, str(folder / "app.py"))
    with servers.cold(folder / "study", "--cache", folder / "cache", command=command, cwd=folder) as server:

        def get(route):
            with urlopen(server.url + route) as reply:
                body = reply.read()
            return pd.read_csv(io.BytesIO(body)) if ".csv" in route else body.decode()

        yield get


def row_of(table):
    return table.set_index("measure").loc["amplitude_sd"]


def test_it_is_exported_with_each_persons_planted_value(get):
    exported = get(f"/download/overview/measures/measures.csv?{QUICK}").set_index("subject")["amplitude_sd"]
    assert exported[[f"s{n}" for n in range(2 * N)]].to_numpy() == pytest.approx(PLANTED, rel=0.01)


@pytest.mark.parametrize("page", ["overview", "rhythms"])
def test_it_is_tested_and_adjusted(get, page):
    query = QUICK if page == "overview" else ""
    plain = row_of(get(f"/download/{page}/every-measure/table.csv?{query}"))
    adjusted = row_of(get(f"/download/{page}/every-measure/table.csv?{query}&adjust=age"))
    by_least_squares = np.linalg.lstsq(np.column_stack([PATIENT, AGES, np.ones(2 * N)]), PLANTED)[0][0]
    assert plain["difference"] == pytest.approx(PLANTED[:N].mean() - PLANTED[N:].mean(), rel=0.01)
    assert adjusted["difference"] == pytest.approx(by_least_squares, rel=0.01)
    assert max(plain["p_value_corrected"], adjusted["p_value_corrected"]) < 0.05


def test_one_person_is_held_against_the_controls_in_it(get):
    plain = row_of(get("/download/subject/every-measure/table.csv?subject=s7"))
    adjusted = row_of(get("/download/subject/every-measure/table.csv?subject=s7&adjust=age"))
    controls = PLANTED[N:]
    assert plain["value"] == pytest.approx(PLANTED[7], rel=0.01)
    assert plain["z"] == pytest.approx((PLANTED[7] - controls.mean()) / controls.std(ddof=1), rel=0.02)
    assert abs(adjusted["z"] - plain["z"]) > 0.5  # the oldest patient
    assert 0 < plain["p_value"] <= 1


def test_it_is_drawn_on_the_overview_and_on_subject(get):
    report = get("/report/overview?measure=amplitude_sd&classification.models=rhythms")
    figures = re.findall(r'<script[^>]*class="figure"[^>]*>(.*?)</script>', report, flags=re.DOTALL)
    in_forest, as_points = "Amplitude, patients (n = 16", '"s7 (patients): 2'
    assert any(in_forest in figure for figure in figures)
    assert any(as_points in figure and "Amplitude" in figure for figure in figures)
    assert ">Amplitude (µV)</td>" in get("/report/subject?subject=s7&classification.models=rhythms")
