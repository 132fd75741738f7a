import contextlib
import threading
import time

from pages.address import Address
from pages.server import turns, workspace
from pages.server.turns import Turns
from pages.site import HOME


def test_a_third_reply_waits_until_one_of_two_is_done():
    taken, drew = Turns(), threading.Event()

    def draw():
        with taken.take():
            drew.set()

    with taken.take():
        with contextlib.suppress(ZeroDivisionError), taken.take():
            threading.Thread(target=draw).start()
            assert not drew.wait(0.1)
            raise ZeroDivisionError  # a fault frees the turn too
        assert drew.wait(turns.LONGEST_WAIT_SECONDS / 2)


def test_slow_replies_hold_up_another_only_for_a_while_and_it_frees_no_turn(monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_WAIT_SECONDS", 0.05)
    taken = Turns()
    with taken.take(), taken.take():
        for _ in range(2):
            start = time.monotonic()
            with taken.take():
                assert time.monotonic() - start >= 0.04


def test_a_view_is_not_forgotten_while_it_is_drawn(small_study, engine, monkeypatch):
    monkeypatch.setattr(workspace, "OPEN_SECONDS", -1)
    monkeypatch.setattr(workspace, "KEPT_SUBJECTS", 0)
    served = workspace.Workspace(lambda: {"study": small_study}, engine)

    def view_after_others():
        for subject in ("s1", "s2", "s3"):
            served.view(Address.parse(HOME, f"exclude={subject}"))
        return served.view(Address.parse(HOME, ""))

    view = view_after_others()
    with served.turn_to_draw(view):
        assert view_after_others().analysis is view.analysis
    assert view_after_others().analysis is not view.analysis
