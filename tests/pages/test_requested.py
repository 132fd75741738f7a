"""The sections of the measures on request, under each question."""

import numpy as np
import pytest

from analysis.engine.jobs import Engine
from pages.address import Address
from pages.page import Shown
from pages.server.report import Report
from pages.server.workspace import Workspace
from pages.site import page_at
from tests.clinic import CAP, RATE, head, people, save
from tests.pages.marks import download_of, lacking
from tests.trials import write_trial

PAGES = {"complexity": "/rhythms?", "graph": "/coupling?measure=wpli&"}


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return write_trial(tmp_path_factory.mktemp("trial"))


def section(drawn, name):
    return {key.removeprefix(f"{name}-"): shown for key, shown in drawn.items() if key.startswith(f"{name}-")}


@pytest.mark.parametrize("name", PAGES)
@pytest.mark.parametrize(
    "query", ["question=groups&codes=1", "question=change", "question=score&score=age", "question=change&score=hamd"]
)
def test_every_card_is_drawn_and_its_download_holds_what_it_shows(draw, trial, name, query):
    cards = section(draw(trial, PAGES[name] + query), name)
    assert len(cards) == (4 if "groups" in query else 3)
    for key, shown in cards.items():
        assert isinstance(shown, Shown), key
        assert lacking(shown, download_of(shown)) == [], key


def test_less_theta_under_the_drug_makes_the_signal_less_regular(draw, trial):
    rows = draw(trial, "/rhythms?question=change")["complexity-tests"].data
    last = rows.query("level == 'week 8'").set_index("measure")
    assert last.loc["lempel_ziv", "difference"] > 0 > last.loc["dfa_exponent", "difference"]
    assert last.loc["dfa_exponent", "p_value_corrected"] < 0.05


@pytest.mark.parametrize("name", PAGES)
def test_nothing_is_found_where_nothing_is_planted(draw, small_study, name):
    cards = section(draw(small_study, PAGES[name]), name)
    assert "No electrode is significant" in cards["difference"].caption
    assert cards["tests"].data["p_value_corrected"].min() > 0.05


def test_subject_ranks_a_person_in_them_only_by_choice(draw, small_study):
    def ranked(query):
        return set(draw(small_study, f"/subject?{query}")["every-measure"].data["measure"])

    assert ranked("also_test=complexity") - ranked("") == {"lempel_ziv", "permutation_entropy", "dfa_exponent"}


def test_a_click_in_the_table_draws_that_measure(draw, small_study):
    assert (
        draw(small_study, "/rhythms?further=Permutation+entropy")["complexity-subjects"].title == "Permutation entropy"
    )


def test_interference_in_one_group_is_not_cleared_by_a_fix_that_leaves_the_graph_as_it_is(analyse, tmp_path):
    """A narrower range for the ridge removes the line from ρ, but not from the graph's band."""
    times = np.arange(32 * RATE) / RATE
    for is_patient, rng, path in people(tmp_path):
        line = 12 * np.sin(2 * np.pi * (16 * times + rng.random((len(CAP), 1))))
        save(path, head(rng, 32) + is_patient * line)
    checks = analyse(tmp_path, "coupling", also_test=["graph"])("checks").query("measure == 'beta_graph_strength'")
    assert not checks.query("because_of != ''")["holds"].any()
    assert checks["because_of"].str.contains("interference").any()


def test_the_report_computes_and_holds_them_only_by_choice(small_study, tmp_path):
    engine = Engine(tmp_path / "cache", workers=0)
    workspace = Workspace(lambda: {"study": small_study}, engine)

    def steps(query):
        return {name for _, name in Report(workspace, Address.parse(page_at("/rhythms"), query)).steps}

    assert not any(name.startswith(("card complexity-", "card graph-")) for name in steps(""))
    assert steps("also_test=graph") - steps("") == {
        f"card graph-{k}" for k in ("difference", "maps", "tests", "subjects")
    }
    engine.close()
