import contextlib
import json

import pytest

from analysis import InputError
from analysis.engine import workers
from analysis.engine.jobs import Engine
from analysis.study.model import Source
from pages.address import Address
from pages.server import preparing
from pages.server.cards import Cards
from pages.server.messages import Request
from pages.server.reply import answer
from pages.server.slides.drawing import Drawings
from pages.server.workspace import Workspace
from pages.site import page_at
from pages.widgets.shell import fold, sections


@pytest.fixture
def prepared(small_study, tmp_path, until, monkeypatch):
    """prepared(href, *paths) opens a view, and waits for those pages to be made ahead."""
    monkeypatch.setattr(preparing, "QUIET_SECONDS", 0)
    ran, execute = [], workers.execute
    monkeypatch.setattr(workers, "execute", lambda task, *others: ran.append(task) or execute(task, *others))

    def prepared(href, *paths):
        monkeypatch.setattr(preparing, "PAGES", [page_at(path) for path in paths])
        preparation = preparing.Preparation(workspace, Drawings())
        until(lambda: answer(workspace, Request(href=href)).state == "ready")
        ran.clear()
        said, draw = set(), preparation._draw

        def ask():
            reply = answer(workspace, Request(href=href), preparation)
            assert reply.state == "ready"
            return json.loads(reply.slots["ahead"].props)["children"]

        def ask_and_draw(*card):  # from within the preparation, which may be over before the test looks again
            said.add(ask())
            draw(*card)

        monkeypatch.setattr(preparation, "_draw", ask_and_draw)
        ask()
        until(lambda: said and ask() is None)
        return workspace, ran, said

    with contextlib.closing(Engine(tmp_path / "cache", workers=0)) as engine:
        workspace = Workspace(lambda: {"study": small_study}, engine)
        yield prepared


def test_other_pages_are_made_ahead_for_the_same_selection(prepared):
    workspace, ran, said = prepared("/?exclude=s1", "/lateralization", "/rhythms")
    assert "Preparing ahead: Lateralization · 20%" in said
    ran.clear()
    for path in ("/lateralization", "/rhythms"):
        page = page_at(path)
        unfolded = [fold(page, one) for one in sections(page) if one.title and not one.cards[0].on_request]
        reply = answer(workspace, Request(href=f"{path}?study=study&exclude=s1", unfolded=unfolded, rest=True))
        assert (reply.state, reply.waiting, reply.stale) == ("ready", [], [])
        assert "n = 4 and 5" in reply.slots["finding"].props
    assert ran == []
    opened = Request(href="/rhythms?study=study&exclude=s1", unfolded=["fold-rhythms-complexity-difference"])
    assert "card-rhythms-complexity-tests" in answer(workspace, opened).waiting  # it was not made ahead


def test_a_long_recording_is_not_scanned_unasked(prepared, small_study, write_noise, monkeypatch):
    monkeypatch.setattr(preparing, "LONGEST_ASSESSED", 20)
    write_noise(small_study / "patients" / "s0.edf", 0, seconds=24)
    _, ran, _ = prepared("/", "/extremes")
    arguments = [argument for task in ran for relative in task.family() for argument in relative.arguments]
    read = {argument.path.stem for argument in arguments if isinstance(argument, Source)}
    assert read == {f"s{n}" for n in range(1, 10)}


def test_a_study_that_was_away_is_prepared_when_it_is_back(small_study, engine, until, monkeypatch):
    monkeypatch.setattr(preparing, "SETTLING_SECONDS", 0)
    monkeypatch.setattr(preparing, "PAGES", [rhythms := page_at("/rhythms")])
    workspace = Workspace(lambda: {"study": small_study}, engine)
    view, preparation = workspace.view(Address.parse(rhythms, "")), preparing.Preparation(workspace, Drawings())
    refusals, view_of = [InputError("It is gone.")], workspace.view

    def away_once(address):
        if refusals:
            raise refusals.pop()
        return view_of(address)

    monkeypatch.setattr(workspace, "view", away_once)
    until(lambda: preparation.follow("tab", view, 14) is None and Cards(view, 14, "").is_drawn(rhythms.cards[0]))
    assert not refusals
    preparation.cancel("tab")
