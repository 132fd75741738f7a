import contextlib
import threading
import time

from pages.server import turns
from pages.server.turns import Turns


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
