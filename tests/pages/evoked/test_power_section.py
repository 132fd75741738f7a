"""The section on event-related power: what it says and draws, and that it waits until it is opened."""

from functools import partial

import pytest

from analysis.running.run import finish
from pages.address import Address
from pages.page import Shown
from pages.server.messages import Request
from pages.server.reply import answer
from pages.server.workspace import Workspace
from pages.site import page_at
from pages.widgets.shell import cards_of, fold, sections
from tests.pages.marks import lacking
from tests.tasks import write_treated

PAGE = page_at("/evoked")
QUICK = "permutations=200&find_bad_channels=false&step=25"


@pytest.fixture(scope="module")
def treated(tmp_path_factory):
    return write_treated(tmp_path_factory.mktemp("treated"))


@pytest.fixture
def section(treated, engine):
    """section(query) gives what each of its cards shows, by the end of its key."""

    def section(query):
        view = Workspace(lambda: {"study": treated}, engine).view(Address.parse(PAGE, f"{QUICK}&{query}"))
        cards = [card for card in cards_of(PAGE, view.analysis) if card.on_request]
        shown = finish(engine, [partial(card.show, view.analysis, view.options) for card in cards])
        return {card.key.removeprefix("event_power-"): own for card, own in zip(cards, shown, strict=True)}

    return section


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("question=groups&session=after", "Power is lower in drug than in placebo at"),
        ("question=groups&session=after&contrast=events", "Power is lower after “target” than after “standard” at"),
        ("question=groups&session=after&power_kind=consistency", "No cluster is significant."),
        ("question=change", "Power becomes lower in drug, compared with placebo, at"),
        ("question=change&whose=group-1", "Power is lower at “after” than at “before” at"),
        ("question=score&score=dose&session=after&groups=drug", "Power is lower with higher dose at"),
    ],
)
def test_it_says_what_was_planted_and_its_downloads_hold_what_it_draws(section, query, said):
    cards = section(query)
    assert cards["clusters"].caption.startswith(said)
    assert {key: lacking(shown, shown.data) for key, shown in cards.items()} == {key: [] for key in cards}
    assert not any(shown.warning for key, shown in cards.items() if key != "clusters")


def test_the_edges_are_shaded_and_a_spoiled_download_is_caught(section):
    shown = section("question=groups&session=after")["time-frequency"]
    assert sum("fillcolor" in shape for shape in shown.figure["layout"]["shapes"]) == 2
    assert set(shown.data.query("reached_by_edge")["frequency_hz"]) >= {4, 5}
    assert lacking(shown, shown.data.assign(db=-shown.data["db"]))
    assert lacking(shown, shown.data.assign(group=shown.data["group"].to_numpy()[::-1]))


def test_the_map_of_any_window_has_no_test_and_an_own_measure_has_a_warning(section):
    own = "map_band=9-12&map_span=400..600&power_windows=mine+9-12+Hz+400-600+ms"
    cards = section(f"question=groups&session=after&{own}")
    scalp = cards["scalp"]
    assert (scalp.title, scalp.results) == ("Over the scalp: 9–12 Hz, 400–600 ms", ())
    means = scalp.data.groupby("group")["db"].mean()
    assert means[["drug", "placebo"]].tolist() == pytest.approx([-7.8, 0], abs=0.7)  # the mean of the planted falls
    assert all("exploratory" in cards[key].warning for key in ("tests", "difference", "subjects"))


def test_a_window_that_cannot_be_drawn_keeps_its_card(section):
    shown = section("question=groups&session=after&map_span=900-1500")["scalp"]
    assert isinstance(shown, Shown)
    assert "Move the window" in shown.caption


def test_nothing_is_computed_until_it_is_opened(treated, engine, monkeypatch):
    modules, want = set(), engine.want

    def note_modules(owner, tasks):
        tasks = list(tasks)
        modules.update(task.function.__module__ for task in tasks)
        want(owner, tasks)

    def settle(unfolded):
        request = Request(href=f"/evoked?{QUICK}&question=groups&groups=placebo&tmax=0.8", unfolded=unfolded, rest=True)
        while answer(workspace, request).state != "ready":
            pass

    monkeypatch.setattr(engine, "want", note_modules)
    workspace = Workspace(lambda: {"study": treated}, engine)
    (own,) = [one for one in sections(PAGE) if one.title == "Event-related power"]
    assert all(card.on_request and not card.ahead for card in own.cards)
    settle([fold(PAGE, one) for one in sections(PAGE) if one.title == "Every measure"])
    assert not any(".power." in module for module in modules)
    settle([fold(PAGE, own)])
    assert any(".power." in module for module in modules)
