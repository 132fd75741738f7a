"""Every page gives a result or a plain explanation. `draw` fails on any other error, and on an invalid figure."""

import re
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest

from analysis import InputError, open_study
from analysis.editing.validate import decide
from analysis.study.decision_store.kinds import Cell
from pages.page import Finding, Shown
from pages.site import PAGES
from tests.pages.marks import is_of_heads, on_heads

CORE = {"cohort", "overview", "rhythms", "coupling", "subject", "review", "setup"}
SERVED = {
    "arithmetic": CORE | {"lateralization", "classification", "extremes"},
    "adhd": CORE | {"lateralization", "classification"},
    "alcoholism": CORE | {"lateralization", "classification", "evoked"},
    "alzheimer": CORE | {"lateralization", "classification"},
    "p300": CORE | {"evoked"},
    "attention": CORE | {"lateralization", "evoked"},
    "seizures": {"cohort", "overview", "rhythms", "subject", "extremes", "review", "setup"},
}
OVERVIEW = {"subjects", "measures", "every-measure"}
OVERVIEW_OF_GROUPS = OVERVIEW | {"tests", "accuracy", "individuals", "correlations"}
OVERVIEW_CARDS = {
    "arithmetic": OVERVIEW_OF_GROUPS | {"demographics"},
    "adhd": OVERVIEW_OF_GROUPS,
    "alcoholism": OVERVIEW_OF_GROUPS,
    "alzheimer": OVERVIEW_OF_GROUPS,
    "p300": OVERVIEW,
    "attention": OVERVIEW,
    "seizures": OVERVIEW,
}

ICA = "ica=true&where=age=22..28"
QUICK_MODELS = "models=rhythms&repeats=1"
A_MEASURE_OF = {
    "rhythms": "alpha_peak_hz",
    "lateralization": "log_ratio",
    "coupling": "theta_wpli",
    "evoked": "delta_rte",
    "extremes": "h_relative",
}
# The cards that have nothing to show when a page of the demo opens: why, and the query under which they have.
EMPTY_AT_FIRST = [
    ("ICA is off", "lateralization", {"ica"}, ICA),
    ("ICA is off", "rhythms", {"ica"}, ICA),
    ("ICA is off", "classification", {"ica"}, f"{ICA}&{QUICK_MODELS}"),
    ("ICA is off", "evoked", {"ica", "ica-patterns", "ica-signals"}, "ica=true&where=age=22..23&condition=counting"),
    ("ICA is off", "subject", {"ica-patterns", "ica-signals"}, f"{ICA}&subject=P06"),
    ("the recordings have events", "evoked", {"ongoing"}, "where=age=22..23&condition=counting"),
    *(("no link names a measure", page, {"opened"}, f"opened={name}") for page, name in A_MEASURE_OF.items()),
    ("there are no guests", "cohort", {"guests"}, "guests=P05"),
    ("there are no guests", "classification", {"guests"}, f"guests=P05&{QUICK_MODELS}"),
    ("nothing is held out", "classification", {"held-out"}, f"holdout=sex&{QUICK_MODELS}"),
]
# Those that need another study than the demo, each of which has a test below.
EMPTY_ON_THE_DEMO = [
    ("it has both of its tables", "cohort", {"tables"}),
    ("nothing has been decided", "cohort", {"history"}),
    ("nothing has been decided", "setup", {"history", "conflicts"}),
    ("no other study is named", "classification", {"other-study"}),
    ("nobody is in it twice; see quality/test_same_person_card.py", "cohort", {"same-person"}),
    *(("everyone has a group; see quality/test_newcomers.py", page, {"newcomers"}) for page in ("cohort", "setup")),
    ("it has no dates; see quality/test_recorded.py", "cohort", {"by-date"}),
]


def has_data(figure):
    if is_of_heads(figure):
        return bool(on_heads(figure))
    values = [np.ravel(trace.get("z", trace.get("y", []))) for trace in figure["data"]]
    return any(pd.notna(part).any() for part in values)


def showing(drawn):
    """The cards that give a figure with data, a table with rows, a widget or a file."""
    return {
        key
        for key, shown in drawn.items()
        if isinstance(shown, Shown)
        and (
            (shown.figure and has_data(shown.figure))
            or (shown.table is not None and not shown.table.empty)
            or shown.widget is not None
            or (shown.files and all(write() for write in shown.files.values()))
        )
    }


def assert_brief(found):
    """About 25 words, and one line. The figures in brackets, and a word on confounds, come on top."""
    claim = re.sub(r" \([^()]*[np] [=<][^()]*\)", "", found.text.removesuffix(found.unreliable))
    assert len(claim.split()) <= 28, claim
    assert len(found.detail.split()) <= 45, found.detail


def served(draw, folder, query=""):
    findings = {page.name: draw(folder, f"{page.path}?{query}")["finding"] for page in PAGES}
    findings = {name: found for name, found in findings.items() if isinstance(found, Finding)}
    for found in findings.values():
        assert_brief(found)
    return set(findings)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_card_has_something_to_show_on_the_demo(draw, demo_folder, page):
    drawn = draw(demo_folder, page.path, edits=True)
    assert {key: str(part) for key, part in drawn.items() if isinstance(part, InputError)} == {}
    empty = {key for _, name, keys, *_ in EMPTY_AT_FIRST + EMPTY_ON_THE_DEMO if name == page.name for key in keys}
    if page.name != "extremes":  # only some subjects were monitored
        empty.add("left-out")
    assert set(drawn) - showing(drawn) == {"finding", *empty}
    assert_brief(drawn["finding"])


@pytest.mark.parametrize(("page", "keys", "query"), [row[1:] for row in EMPTY_AT_FIRST])
def test_a_card_that_is_empty_at_first_shows_in_another_view(draw, demo_folder, page, keys, query):
    assert showing(draw(demo_folder, f"/{page}?{query}")) >= keys


def test_a_study_without_tables_is_offered_them(draw, small_study):
    assert "tables" in showing(draw(small_study, "/"))


def test_decisions_and_their_conflicts_are_shown(draw, small_study):
    (small_study / "participants.csv").write_text("subject,age\ns0,40")
    decide(small_study, [Cell(subject="s0", column="age", value="41")])
    (small_study / "participants.csv").write_text("subject,age\ns0,50")
    assert "history" in showing(draw(small_study, "/"))
    assert showing(draw(small_study, "/setup", edits=True)) >= {"history", "conflicts"}


def test_the_result_on_another_study_is_shown(draw, small_study, other_study):
    drawn = draw(small_study, f"/classification?test_study=other&{QUICK_MODELS}", other=other_study)
    assert "other-study" in showing(drawn)


def test_a_caption_an_empty_table_and_a_bare_figure_are_nothing_to_show():
    bare = {"data": [{"type": "scatter", "x": [1], "y": [np.nan]}], "layout": {}}
    drawn = {"hidden": None, "caption": Shown(caption="None."), "table": Shown(table=pd.DataFrame(columns=["a"]))}
    assert showing(drawn | {"figure": Shown(bare)}) == set()


@pytest.mark.parametrize("name", SERVED)
def test_real_studies_open_as_they_are(draw, studies, name):
    if name == "alzheimer" and not (studies / name).is_dir():
        pytest.skip("The folder of real studies has no alzheimer/")
    people = open_study(studies / name).participants
    # The first page takes everyone; four a group are enough for the others, and keep this quick.
    spare = people.index[people.groupby("group").cumcount() >= 4]
    assert draw(studies / name, "/")["left-out"] is None
    query = urlencode({"exclude": list(spare)}, doseq=True)
    assert served(draw, studies / name, query) >= SERVED[name]
    assert showing(draw(studies / name, f"/overview?{query}")) >= OVERVIEW_CARDS[name]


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
