"""A legend describes its own figure: what red is, what the page picked, and who is in it."""

import pytest

from analysis.running.run import finish
from pages.address import Address
from pages.figures.style import ACCENT
from pages.server.workspace import Workspace
from pages.site import page_at
from pages.widgets.legend import legend
from pages.widgets.shell import cards_of

QUICK = "without=coupling&without=evoked&without=extremes&without=lateralization"
THREE = "group_by=attacks&groups=0&groups=2&groups=3"
PICKED = "was selected from the data"


@pytest.fixture(scope="module")
def card(engine, demo_folder):
    """card(href, key) gives what it shows, and its legend."""

    def card(href, key):
        path, _, query = href.partition("?")
        view = Workspace(lambda: {"study": demo_folder}, engine).view(Address.parse(page_at(path), query))
        (own,) = (one for one in cards_of(view.address.page, view.analysis) if one.key == key)

        def show():
            shown = own.show(view.analysis, view.options)
            return shown, legend(view.analysis, own, shown)

        return finish(engine, [show])[0]

    return card


@pytest.mark.parametrize(
    ("query", "key", "words"),
    [
        ("", "difference", "Red is higher in patients than in controls, and blue lower."),
        (THREE, "difference", "Colours are the F statistic"),
        ("question=change", "answer-maps", "Red is an increase from “before”, and blue a decrease."),
        ("question=change&group_by=sex", "answer-maps", "Red means that the change is more positive in F than in M"),
        ("question=score&score=age", "answer-maps", "Red is a positive correlation with age, and blue"),
    ],
)
def test_red_has_one_meaning(card, query, key, words):
    _, text = card(f"/rhythms?{query}", key)
    assert words in text
    assert text.count("Red ") == int("Red " in words)


def test_a_measure_is_explained_under_the_settings_in_force(card):
    _, relative = card("/rhythms", "one-measure")
    _, absolute = card("/rhythms?power=absolute", "one-measure")
    assert ("percentage of all bands" in relative, "decibels" in relative) == (True, False)
    assert ("percentage of all bands" in absolute, "decibels" in absolute) == (False, True)
    assert "sum to 100%" not in card("/rhythms?power=absolute", "difference")[1]


@pytest.mark.parametrize(
    ("href", "key", "choice"),
    [
        ("/rhythms?", "spectrum", "electrode=Fz"),
        ("/rhythms?", "subjects", "band=delta"),
        ("/rhythms?question=change&", "course", "drawn=theta_power"),
        (f"/overview?{QUICK}&", "subjects", "measure=theta_power"),
        (f"/overview?{QUICK}&question=change&", "answer-effects", "level=after"),
        ("/evoked?", "scalp", "channel=Fz&time=0.1"),
        ("/extremes?", "timeline", "recording=eeg/C01_before_monitoring.edf"),
    ],
)
def test_it_says_what_the_page_picked_and_not_what_the_user_chose(card, href, key, choice):
    assert PICKED in card(href, key)[1]
    assert PICKED not in card(href + choice, key)[1]


def test_the_data_are_named_in_words_without_counts_of_files(card):
    _, text = card("/rhythms?question=change", "answer-maps")
    sessions = "the sessions “before”, “after” and “follow-up”"
    assert f"Data: patients (n = 10), in the condition “eyes closed” and in {sessions}." in text
    assert "; grouped by attacks." in card(f"/rhythms?{THREE}", "maps")[1]


def test_a_correlation_over_all_groups_has_no_groups_colour(card):
    shown, text = card(f"/overview?{QUICK}&question=score&score=age", "answer-effects")
    assert {trace["marker"]["color"] for trace in shown.figure["data"]} == {ACCENT}
    assert ("rank correlation (ρ)" in text, "Hedges" in text) == (True, False)


def test_beside_thin_lines_a_band_has_no_edge(card):
    shown, text = card("/evoked", "response")
    assert "thin lines are “standard”" in text
    assert [trace["mode"] for trace in shown.figure["data"] if "fill" in trace] == ["none", "none"]
