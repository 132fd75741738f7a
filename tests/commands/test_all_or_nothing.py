"""`--out` when a file is held by another program, the disk fills up, or the user stops the run."""

import errno
import io
import itertools
import json
import os
import zipfile
from pathlib import Path

import pytest

from analysis import InputError, open_study
from analysis.running.stored import SETTINGS_FORMAT
from commands.outputs import check_report_path, write_report, write_tables

TABLES = ("a.csv", "b.csv", "c.csv")
REPLACE = os.replace
HTML = "<!doctype html>\n<title>study: EEG report</title>"


def write(folder, run, names=TABLES):
    settings = {"format": SETTINGS_FORMAT, "analysis": run, "settings": {}, "versions": {}}
    write_tables(folder, {name: f"{name},{run}\n".encode() for name in names}, json.dumps(settings))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def runs_in(folder):
    """The runs that the visible files come from."""
    files = [path for path in folder.iterdir() if not path.name.startswith(".")]
    return {run for run in ("first", "second") for path in files if run in path.read_text()}


def hold(monkeypatch, held):
    """As Windows treats a file that is open elsewhere: it can be neither moved nor replaced."""

    def replace(source, target):
        if held in (Path(source), Path(target)):
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        REPLACE(source, target)

    monkeypatch.setattr(os, "replace", replace)


@pytest.mark.parametrize("name", [*TABLES, "settings.json"])
def test_a_held_file_is_named_and_nothing_changes_until_it_is_free(tmp_path, monkeypatch, name):
    write(tmp_path, "first")
    before = contents(tmp_path)
    hold(monkeypatch, tmp_path / name)
    with pytest.raises(InputError, match=r"Access is denied.*close it and run again") as raised:
        write(tmp_path, "second")
    assert str(raised.value).startswith(str(tmp_path / name))
    assert contents(tmp_path) == before
    monkeypatch.undo()
    write(tmp_path, "second")
    assert (runs_in(tmp_path), contents(tmp_path).keys()) == ({"second"}, before.keys())


@pytest.mark.parametrize("earlier", [(), TABLES[:2], TABLES])
@pytest.mark.parametrize("fault", ["full disk", "Ctrl+C before", "Ctrl+C after"])
def test_a_failure_at_any_move_is_taken_back_and_no_moment_mixes_two_runs(tmp_path, monkeypatch, earlier, fault):
    if earlier:
        write(tmp_path, "first", earlier)
    before = contents(tmp_path)

    def failing_at(step):
        calls = itertools.count()

        def replace(source, target):
            now = next(calls) == step
            if now and fault != "Ctrl+C after":
                raise OSError(errno.ENOSPC, "No space", str(source)) if fault == "full disk" else KeyboardInterrupt
            REPLACE(source, target)
            assert len(runs_in(tmp_path)) <= 1  # what a kill would leave
            assert (tmp_path / "settings.json").exists() or not runs_in(tmp_path)
            if now:
                raise KeyboardInterrupt

        return replace

    for step in itertools.count():
        monkeypatch.setattr(os, "replace", failing_at(step))
        try:
            write(tmp_path, "second")
            break
        except (InputError, KeyboardInterrupt) as error:
            message = str(error)
        assert ".draft" not in message
        assert contents(tmp_path) == before
    assert step > len(TABLES)
    assert (runs_in(tmp_path), set(contents(tmp_path))) == ({"second"}, {*TABLES, "settings.json"})


def test_a_folder_that_was_left_half_replaced_is_no_dead_end(tmp_path):
    write(tmp_path, "first")
    for name in TABLES[:2]:
        (tmp_path / name).write_bytes(f"{name},second\n".encode())
    (abandoned := tmp_path / ".0123456789abcdef.draft").touch()
    os.utime(abandoned, (0, 0))
    with pytest.raises(InputError, match=r"a\.csv exists.*is true of b\.csv\..*move these files away"):
        write(tmp_path, "third")
    write(tmp_path, "second")
    assert (runs_in(tmp_path), set(contents(tmp_path))) == ({"second"}, {*TABLES, "settings.json"})


def word_file(text, comment=b""):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("word/document.xml", text)
        archive.comment = comment
    return file.getvalue()


def test_a_word_file_is_replaced_until_the_user_saves_it(small_study):
    study, path = open_study(small_study), small_study / "Paper.DOCX"
    for text in ("first", "second"):
        check_report_path(path, study)
        write_report(path, word_file(text))
    with zipfile.ZipFile(path) as archive:
        assert archive.read("word/document.xml") == b"second"
        seal = archive.comment
    assert open_study(small_study).recordings == study.recordings
    for theirs in (word_file("second"), word_file("gaps filled", seal), path.read_bytes()[:-30], b""):
        path.write_bytes(theirs)
        with pytest.raises(InputError, match="did not write it, or it was changed"):
            check_report_path(path, study)
        with pytest.raises(InputError, match="did not write it, or it was changed"):
            write_report(path, word_file("third"))
        assert path.read_bytes() == theirs


@pytest.mark.parametrize(
    ("name", "content"), [("report.html", HTML), ("paper.docx", word_file("text"))], ids=["html", "word"]
)
def test_a_held_report_is_named(tmp_path, monkeypatch, name, content):
    write_report(tmp_path / name, content)
    before = contents(tmp_path)
    hold(monkeypatch, tmp_path / name)
    with pytest.raises(InputError, match=f"{name} cannot be written.*close it and run again"):
        write_report(tmp_path / name, content)
    assert contents(tmp_path) == before
