"""Every page gives a result or a plain explanation. `draw` fails on any other error, and on an invalid figure."""

from urllib.parse import urlencode

import pandas as pd
import pytest

from analysis import InputError, open_study
from pages.page import Finding
from pages.site import PAGES

CORE = {"cohort", "rhythms", "coupling", "subject", "review", "setup"}
SERVED = {
    "arithmetic": CORE | {"lateralization", "classification", "extremes"},
    "adhd": CORE | {"lateralization", "classification"},
    "alcoholism": CORE | {"lateralization", "classification", "evoked"},
    "p300": CORE | {"evoked"},
    "attention": CORE | {"lateralization", "evoked"},
    "seizures": {"cohort", "rhythms", "subject", "extremes", "review", "setup"},
}


def served(draw, folder, query=""):
    return {page.name for page in PAGES if isinstance(draw(folder, f"{page.path}?{query}")["finding"], Finding)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_card_has_something_to_show_on_the_demo(draw, demo_folder, page):
    assert {key: str(part) for key, part in draw(demo_folder, page.path).items() if isinstance(part, InputError)} == {}


@pytest.mark.parametrize("name", SERVED)
def test_real_studies_open_as_they_are(draw, studies, name):
    people = open_study(studies / name).participants
    # The first page takes everyone; four a group are enough for the others, and keep this quick.
    spare = people.index[people.groupby("group").cumcount() >= 4]
    assert draw(studies / name, "/")["left-out"] is None
    assert served(draw, studies / name, urlencode({"exclude": list(spare)}, doseq=True)) >= SERVED[name]


def test_midline_electrodes_are_told_why_they_have_no_side(draw, studies):
    assert "left and right" in str(draw(studies / "p300", "/lateralization")["finding"])


@pytest.fixture(scope="module")
def awkward_study(tmp_path_factory, write_noise):
    study = tmp_path_factory.mktemp("awkward")
    for n in range(10):
        write_noise(study / ("patients" if n < 5 else "controls") / f"s{n}.edf", n)
    write_noise(study / "patients" / "s0.edf", 0, channels="F3 F4 C3 C4 P3 P4 O1 O2 Oz")
    write_noise(study / "patients" / "s1.edf", 1, channels="C3 C4")
    columns = {"one": "a", "two": list("ab" * 5), "three": list("abcabcabca"), "gaps": [*"abababab", None, None]}
    people = pd.DataFrame({"subject": [f"s{n}" for n in range(10)], "age": [*range(9), None], **columns})
    people.to_csv(study / "participants.csv", index=False)
    return study


@pytest.mark.parametrize(
    ("query", "classified"),
    [
        ("group_by=one", False),
        ("group_by=three", True),
        ("where=age=0..1&group_by=two", False),
        ("group_by=gaps", True),
    ],
    ids=["one group", "three groups", "two subjects", "missing values"],
)
def test_awkward_cohorts_with_different_channel_sets(draw, awkward_study, query, classified):
    found = served(draw, awkward_study, query)
    assert found >= CORE | {"lateralization"}
    assert ("classification" in found) == classified


def test_a_selection_of_nobody_is_explained(draw, small_study):
    assert served(draw, small_study, "&".join(f"exclude=s{n}" for n in range(10))) == {
        "cohort",
        "subject",
        "slides",
        "review",
        "setup",
    }
