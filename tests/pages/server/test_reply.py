import contextlib
import itertools
import threading

import pytest

from analysis import InputError
from analysis.engine import workers
from analysis.engine.jobs import Engine
from pages.address import Address
from pages.server import reply as replies
from pages.server.messages import Request
from pages.server.reply import answer
from pages.server.workspace import Workspace
from pages.site import PAGES, page_at


@pytest.fixture
def ask(small_study, engine):
    workspace = Workspace(lambda: {"study": small_study}, engine)
    return lambda href: answer(workspace, Request(href=href, paused=True))


def test_another_grouping_clears_the_positive_class_on_whichever_page_it_is_chosen(ask):
    assert {"groups", "controls", "positive"} <= set(ask("/classification").resets["group_by"])
    assert {"groups", "controls", "classification.positive"} <= set(ask("/rhythms").resets["group_by"])


def test_a_pages_own_condition_is_not_tied_to_the_shared_one(ask):
    assert "event" in ask("/evoked").resets["condition"]
    assert "condition" not in ask("/rhythms").resets


def test_a_click_on_a_subject_keeps_the_view_and_forgets_the_last_subject(ask):
    reply = ask("/rhythms?theme=dark&subject.subject=s1&subject.span=1..2")
    assert reply.leads_to == {"subject": "/subject?study=study&theme=dark"}


def test_names_in_another_pages_parameters_follow_the_codes():
    address = Address.parse(page_at("/rhythms"), "coupling.treated=Ann&exclude=Ann&condition=Ann")
    assert str(address.renamed({"Ann": "S1"}, PAGES)) == "/rhythms?coupling.treated=S1&exclude=S1&condition=Ann"


class Tab:
    """Keeps what it is sent, as the browser does."""

    def __init__(self, workspace):
        self.workspace, self.shown = workspace, {}

    def ask(self, href, **request):
        reply = answer(self.workspace, Request(href=href, shown=self.shown, **request))
        self.shown = ({} if "cards" in reply.slots else self.shown) | {k: v.digest for k, v in reply.slots.items()}
        return reply


@pytest.fixture
def tab(small_study, engine, until, monkeypatch):
    """It has seen all of Rhythms."""
    monkeypatch.setattr(replies, "DRAWING_SECONDS", 1000)
    tab = Tab(Workspace(lambda: {"study": small_study}, engine))
    until(lambda: tab.ask("/rhythms").state == "ready")
    return tab


def figures_in(reply):
    return [name.removeprefix("card-rhythms-") for name, slot in reply.slots.items() if '"Graph"' in slot.props]


def test_the_overviews_headline_and_forest_are_sent_before_its_accuracy_is_begun(tab, until):
    until(lambda: tab.ask("/overview", unfolded=[]).state == "ready")
    reply = tab.ask("/overview?exclude=s1", unfolded=[])
    assert {"finding", "card-overview-tests"} <= reply.slots.keys()
    assert "card-overview-accuracy" in reply.stale
    assert (reply.waiting, reply.again) == ([], 0)
    assert "card-overview-accuracy" in tab.ask("/overview?exclude=s1", unfolded=[]).waiting


def test_a_new_selection_draws_what_is_on_screen_and_the_rest_one_by_one(tab):
    seen = {"on_screen": ["card-rhythms-spectrum"], "unfolded": []}
    reply = tab.ask("/rhythms?exclude=s1", **seen)
    assert (figures_in(reply), reply.state) == (["spectrum"], "ready")
    assert {"card-rhythms-maps", "card-rhythms-left-out"} <= set(reply.stale)
    later = []
    while reply.stale:
        reply = tab.ask("/rhythms?exclude=s1", rest=True, **seen)
        assert len(figures_in(reply)) <= 1
        later += figures_in(reply)
    assert later == ["difference", "maps", "subjects"]


def test_a_new_page_starts_with_its_first_two_rows(tab):
    tab.ask("/")
    reply = tab.ask("/rhythms", on_screen=["card-cohort-groups"])
    assert figures_in(reply) == ["difference", "maps", "spectrum", "subjects"]


def test_codes_leave_no_card_with_names_standing_off_the_screen(tab):
    assert "cards" not in tab.ask("/rhythms?exclude=s1", on_screen=[]).slots
    assert "cards" in tab.ask("/rhythms?exclude=s1&codes=1", on_screen=[]).slots


def test_an_outage_is_shown_with_a_way_to_try_again(small_study, tmp_path, until, monkeypatch):
    def unreachable(*_):
        raise InputError("The scheduler does not answer.")

    with contextlib.closing(Engine(tmp_path / "cache", workers=0)) as engine:
        tab = Tab(Workspace(lambda: {"study": small_study}, engine))
        with monkeypatch.context() as patch:
            patch.setattr(engine.pool, "run", unreachable)
            tab.ask("/rhythms")
            until(engine.outage)
            reply = tab.ask("/rhythms")
        assert reply.state == "ready"
        assert "does not answer" in reply.slots["progress"].props
        assert "Try again" in reply.slots["progress"].props
        tab.ask("/rhythms", retry=True)
        until(lambda: (slot := tab.ask("/rhythms").slots.get("finding")) and "n = 5 and 5" in slot.props)


def test_a_reply_without_news_is_held_until_the_job_ends(small_study, tmp_path, monkeypatch):
    monkeypatch.setattr(replies, "HELD_SECONDS", 100)
    may_run, execute = threading.Event(), workers.execute
    monkeypatch.setattr(workers, "execute", lambda *task: may_run.wait() and execute(*task))
    with contextlib.closing(Engine(tmp_path / "cache", workers=0)) as engine:
        tab = Tab(Workspace(lambda: {"study": small_study}, engine))
        assert "Working on it" in tab.ask("/rhythms").slots["finding"].props
        assert "settings" in tab.ask("/rhythms", drawer="settings").slots  # news does not wait
        threading.Timer(0.2, may_run.set).start()
        held = tab.ask("/rhythms", drawer="settings")
        assert (held.state, held.again) == ("working", 0)
        assert engine.wait(("", "rhythms"), 0)


@pytest.mark.parametrize(("cost", "held"), [(0.001, 0.3), (0.02, 1), (5, 2)])
def test_a_costly_reply_is_held_for_longer(small_study, tmp_path, monkeypatch, cost, held):
    monkeypatch.setattr(replies, "DRAWING_SECONDS", 1000)
    with contextlib.closing(Engine(tmp_path / "cache", workers=0)) as engine:
        waits = []
        monkeypatch.setattr(engine, "want", lambda *_: None)
        monkeypatch.setattr(engine, "wait", lambda _, seconds, *tasks: waits.append(seconds))
        monkeypatch.setattr(replies.time, "thread_time", itertools.count(0, cost).__next__)
        tab = Tab(Workspace(lambda: {"study": small_study}, engine))
        tab.ask("/rhythms")
        tab.ask("/rhythms")
    assert waits[-1] == pytest.approx(held)


def test_a_cancelled_view_does_not_leave_the_last_one_standing(tab):
    reply = tab.ask("/rhythms?highpass=1.7", patient=True, paused=True)
    assert "Cancelled." in reply.slots["finding"].props
