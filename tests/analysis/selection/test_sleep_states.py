import numpy as np

from analysis import open_study
from analysis.running.run import finish
from analysis.selection.catalogue import catalogue
from analysis.selection.scope import Scope
from analysis.selection.settings import Selection
from analysis.selection.sleep_notes import sleep_notes
from analysis.study.spans import length
from tests.analysis.study.reading.test_sleep import RATE, epochs, write
from tests.clinic import coloured, head, people, save


def cohort(folder, patients, controls=(), ending=""):
    for number in range(2):
        write(folder / f"patients/p{number}{ending}.edf", patients)
        write(folder / f"controls/c{number}{ending}.edf", controls)


def chosen(folder, engine, **settings):
    scope = Scope(open_study(folder), Selection(**settings), engine)
    finish(engine, [lambda: scope.recordings])
    return scope


def seconds(recordings):
    return {r.subject[0]: length(r.source.spans) / RATE or 180 for r in recordings}


def notes(scope):
    return " ".join(sleep_notes(scope))


def test_slow_waves_of_marked_sleep_give_no_finding(analyse, tmp_path):
    for number, (patient, rng, path) in enumerate(people(tmp_path)):
        data = head(np.random.default_rng(number % 6), 40)  # each patient has a control's waking EEG
        marks = [(0, None, "Eyes closed")]
        if patient:
            data = np.hstack([data, data + 25 * coloured(rng, data.shape, 2, 6, 0)])
            marks += [(40, None, "Drowsy"), (60, None, "Asleep")]
        save(path, data, notes=marks)
    assert analyse(tmp_path, "rhythms")("tests")["effect_size"].abs().max() < 0.2
    assert analyse(tmp_path, "rhythms", condition="whole recording")("tests")["effect_size"].abs().max() > 1


def test_waking_eeg_is_the_default_and_each_stage_can_be_chosen(tmp_path, engine):
    cohort(tmp_path, epochs("W W N1 N2 N2 R"))
    scope = chosen(tmp_path, engine)
    assert (scope.condition, seconds(scope.recordings)) == ("awake", {"p": 60, "c": 180})
    assert scope.choice.conditions == ["awake", "sleep", "N1 sleep", "N2 sleep", "REM sleep", "whole recording"]
    assert notes(scope).startswith("These marked states are left out of 2 recordings: sleep.")
    asleep = chosen(tmp_path, engine, condition="sleep")
    assert (seconds(asleep.recordings), notes(asleep)) == ({"p": 120}, "")
    assert "is included in 2 recordings" in notes(chosen(tmp_path, engine, condition="whole recording"))
    holds = scope.choice.catalogue.holds
    assert [holds("sleep", name) for name in ("N2 sleep", "awake")] == [True, False]


def test_every_condition_means_the_whole_night_as_extreme_events_needs(tmp_path, engine):
    cohort(tmp_path, epochs("W W N1 N2 N2 R"))
    assert seconds(chosen(tmp_path, engine).choice.select("")) == {"p": 180, "c": 180}


def test_without_the_setting_a_file_stays_whole(tmp_path, engine):
    cohort(tmp_path, epochs("W W N1 N2 N2 R"))
    finish(engine, [lambda: catalogue(open_study(tmp_path), True, True, False, engine)])
    formerly = catalogue(open_study(tmp_path), True, True, False, engine)
    assert (formerly.conditions, seconds(formerly.own)) == ([], {"p": 180, "c": 180})


def test_a_study_that_is_all_sleep_opens_on_that(tmp_path, engine):
    cohort(tmp_path, [(0, 180, "Sleep stage 2")], [(1, None, "Asleep")])
    write(tmp_path / "controls/c2.edf", epochs("W N2 N2 N2 N2 N2"))
    scope = chosen(tmp_path, engine)
    assert (scope.condition, len(scope.recordings)) == ("sleep", 5)


def test_one_who_slept_throughout_is_not_lost_silently(tmp_path, engine):
    cohort(tmp_path, epochs("W W N1 N2 N2 R"))
    write(tmp_path / "patients/p2.edf", [(0, None, "Asleep")])
    assert "asleep during the whole recording: 1 subject." in notes(chosen(tmp_path, engine))


def test_files_that_are_named_as_sleep_keep_their_sleep(tmp_path, engine):
    cohort(tmp_path, epochs("W W N1 N2 N2 R"), ending="_nap")
    (tmp_path / "study.toml").write_text('[recordings]\npattern = "{group}/{subject}_{condition}.edf"')
    scope = chosen(tmp_path, engine)
    assert (scope.condition, seconds(scope.recordings), notes(scope)) == ("nap", {"p": 120, "c": 180}, "")
    assert seconds(scope.choice.select("awake")) == {"p": 60}
