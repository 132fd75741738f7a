"""One download gives the figure alone and its legend, of the view that the address names."""

import io
import zipfile

import pytest
from flask import Flask

from pages.server.downloads import add_downloads
from pages.server.workspace import Workspace
from tests.pages import planted


@pytest.fixture(scope="module")
def get(engine, demo_folder):
    def get(href, folder=demo_folder):
        server = Flask(__name__)
        add_downloads(server, Workspace(lambda: {"study": folder}, engine))
        return server.test_client().get(f"/download/{href}")

    return get


def unpacked(response):
    """The picture and the legend."""
    with zipfile.ZipFile(io.BytesIO(response.data)) as archive:
        picture, legend = (archive.read(name).decode("utf-8-sig") for name in archive.namelist())
    return picture, legend


def test_the_files_of_a_simulated_study_say_so(get):
    saved = get("rhythms/spectrum/journal-2-png.zip")
    assert "simulated-rhythms-spectrum-175mm-png.zip" in saved.headers["Content-Disposition"]
    names = zipfile.ZipFile(io.BytesIO(saved.data)).namelist()
    assert names == ["simulated-rhythms-spectrum-175mm.png", "simulated-rhythms-spectrum-legend.txt"]


def test_the_legend_has_what_the_picture_leaves_out_and_says_it_once(get):
    picture, legend = unpacked(get("rhythms/subjects/journal-1-svg.zip?band=beta"))
    assert "Relative beta power" in picture
    for words in ("over the whole head", "Points are subjects", "patients (n = 20) and controls (n = 9)"):
        assert words in legend
        assert words not in picture
    assert legend.count("95% CI") == 1
    assert "Not reliable" not in legend
    assert "tests adjusted for age" in unpacked(get("rhythms/difference/journal-1-svg.zip?adjust=age"))[1]


def test_it_follows_the_codes(get):
    assert all("P02" in part for part in unpacked(get("subject/spectrum/journal-1-svg.zip?subject=P02")))
    picture, _ = unpacked(get("lateralization/subject-maps/journal-2-svg.zip?codes=1"))
    assert picture.count(">patients<") == 20
    assert ">P02<" not in picture


def test_it_follows_the_zoom(get):
    whole, zoomed = (
        unpacked(get(f"extremes/timeline/journal-2-svg.zip?{query}"))[0] for query in ("", "span=200..260")
    )
    assert ">0:20:00<" in whole
    assert ">0:20:00<" not in zoomed
    assert ">0:03:40<" in zoomed


def test_a_confound_is_given_in_full(get, draw, tmp_path):
    planted.write(tmp_path, older=22)
    (confound,) = draw(tmp_path, "/rhythms")["finding"].confounds
    _, legend = unpacked(get("rhythms/difference/journal-1-svg.zip", tmp_path))
    assert f"Not reliable: confounded by age. {confound.text}" in legend
    assert "simulated" not in legend


def test_a_legend_names_no_mark_that_this_view_lacks(get):
    three = "group_by=attacks&groups=0&groups=2&groups=3"
    assert "Red is" in unpacked(get("rhythms/difference/journal-1-svg.zip"))[1]
    assert "Red is" not in unpacked(get(f"rhythms/difference/journal-1-svg.zip?{three}"))[1]
    assert "line" not in unpacked(get("coupling/graph/journal-2-svg.zip?view=matrix"))[1]


def test_a_wide_figure_is_refused_in_one_column_and_a_table_has_no_picture(get):
    refused = get("lateralization/subject-maps/journal-1-svg.zip")
    assert (refused.status_code, "width of two" in refused.text) == (422, True)
    assert get("rhythms/tests/journal-1-svg.zip").status_code == 404
