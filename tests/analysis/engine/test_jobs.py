import contextlib

import psutil
import pytest

from analysis.engine import jobs
from analysis.engine.jobs import Engine
from analysis.engine.task import Failure, Task
from analysis.running.run import finish
from analysis.study.model import Source, fingerprint
from tests.analysis.engine import steps


@pytest.fixture
def start(tmp_path):
    with contextlib.ExitStack() as stack:
        yield lambda workers=0: stack.enter_context(contextlib.closing(Engine(tmp_path / "cache", workers)))


def run(engine, *wanted):
    return finish(engine, [lambda: engine.results(wanted, "")])[0]


def test_two_tabs_share_a_job_an_input_is_made_once_and_a_restart_finds_both(start, tmp_path):
    log, engine = tmp_path / "log", start()
    shared = Task(steps.logged, str(log), 21, bulky=True)
    wanted = [Task(steps.doubled, shared), Task(steps.logged, str(log), shared)]
    engine.want("one tab", wanted)
    assert run(engine, *wanted) == [42, 21]
    assert start().results(wanted, "") == [42, 21]
    assert log.read_text().split() == ["21", "21"]


def test_a_light_input_is_repeated_and_what_it_builds_on_is_not(start, tmp_path):
    log, engine = str(tmp_path / "log"), start()
    light = Task(steps.logged, log, Task(steps.doubled, Task(steps.logged, log, 1)), light=True)
    assert run(engine, Task(steps.doubled, light), Task(steps.logged, log, light)) == [4, 2]
    assert (tmp_path / "log").read_text().split() == ["1", "2", "2", "2"]
    assert not engine.store.has(light)


def test_an_error_is_listed_and_never_cached(start, tmp_path):
    engine, task = start(), Task(steps.needs, str(tmp_path / "file"))
    assert run(engine, task, Task(steps.doubled, 1)) == [Failure("It is missing."), 2]
    assert "TypeError" in run(engine, Task(steps.doubled, None))[0].reason
    (tmp_path / "file").touch()
    assert not start().store.has(task)
    engine.forget_failures()
    assert run(engine, task) == ["there"]


def test_the_latest_request_goes_first_and_a_cancel_spares_other_owners(start, tmp_path, until):
    log, engine = tmp_path / "log", start()
    first, second, both, dropped = (
        Task(steps.logged, str(log), name) for name in ("first", "second", "both", "dropped")
    )
    engine.want("busy", [held := Task(steps.held, str(tmp_path), "a")])
    until(lambda: engine.progress([held]).fraction == 0.5)
    engine.want("page left", [first, both])
    engine.want("page on screen", [second])
    engine.want("cancelled", [dropped, both])
    engine.cancel("cancelled")
    (tmp_path / "go").touch()
    until(lambda: engine.wait("page left", 1))
    assert log.read_text().split() == ["second", "first", "both"]


def test_one_job_of_an_owner_can_be_waited_for_and_is_read_only_when_whole(start, tmp_path, monkeypatch):
    engine = start()
    quick, held = Task(steps.logged, str(tmp_path / "log"), "quick"), Task(steps.held, str(tmp_path), "a")
    engine.want("page", [quick, held])
    assert engine.wait("page", 100, [quick])
    assert not engine.wait("page", 0)
    monkeypatch.setattr(engine.store, "value", lambda _: pytest.fail("a result was read before the job had ended"))
    with pytest.raises(jobs.Pending):
        engine.results([quick, held], "")
    (tmp_path / "go").touch()


def test_a_file_changed_during_its_step_gives_no_result(start, tmp_path):
    (path := tmp_path / "file").write_text("old")
    task = Task(steps.rewrites, Source(path, stamp=fingerprint([path])))
    assert "changed or removed" in run(start(), task)[0].reason
    path.unlink()
    assert "changed or removed" in run(start(), task)[0].reason


def test_a_killed_worker_is_replaced_and_a_fatal_task_is_left_out(start, tmp_path, until):
    engine, held = start(workers=1), Task(steps.held, str(tmp_path), "a")
    engine.want("page", [held])
    until(lambda: engine.progress([held]).fraction == 0.5)
    psutil.Process(int((tmp_path / "a.pid").read_text())).kill()
    (tmp_path / "go").touch()
    survivor, fatal, later = run(engine, held, Task(steps.fatal), Task(steps.doubled, 4))
    assert (survivor, later) == ("a", 8)
    assert "crashed the worker twice" in fatal.reason


def test_a_crash_gives_a_plain_reason_and_prints_nothing(start, capfd):
    (crashed,) = run(start(workers=1), Task(steps.aborts))
    assert "crashed the worker twice" in crashed.reason
    assert tuple(capfd.readouterr()) == ("", "")


def test_cancel_stops_a_long_step(start, tmp_path, until, monkeypatch):
    monkeypatch.setattr(jobs, "GRACE_SECONDS", 0)
    engine, held = start(workers=1), Task(steps.held, str(tmp_path), "a")
    engine.want("page", [held])
    until((tmp_path / "a.pid").exists)
    worker = psutil.Process(int((tmp_path / "a.pid").read_text()))
    engine.cancel("page")
    until(lambda: not worker.is_running())
    assert engine.progress([held]).done == 0


def test_idle_work_comes_last_however_late_it_is_asked_for(start, tmp_path, until):
    log, engine = tmp_path / "log", start()
    engine.want("busy", [held := Task(steps.held, str(tmp_path), "a")])
    until(lambda: engine.progress([held]).fraction == 0.5)
    engine.want("page", [Task(steps.logged, str(log), "awaited")])
    engine.want(jobs.IDLE, [Task(steps.logged, str(log), "idle")])
    (tmp_path / "go").touch()
    until(lambda: engine.wait(jobs.IDLE, 1))
    assert log.read_text().split() == ["awaited", "idle"]


def test_idle_work_leaves_a_worker_free_and_gives_up_its_own_when_needed(start, tmp_path, until, monkeypatch):
    monkeypatch.setattr(jobs, "GRACE_SECONDS", 0)
    engine = start(workers=2)
    idle, awaited = ([Task(steps.held, str(tmp_path), name) for name in names] for names in ("ab", "cd"))
    engine.want(jobs.IDLE, idle)
    until((tmp_path / "a.pid").exists)
    worker = psutil.Process(int((tmp_path / "a.pid").read_text()))
    assert run(engine, Task(steps.doubled, 1)) == [2]
    assert worker.is_running()
    engine.want("page", awaited)
    until(lambda: engine.progress(awaited).fraction == 0.5)
    assert not worker.is_running()
    assert not (tmp_path / "b.pid").exists()
    assert not engine.has_failures
