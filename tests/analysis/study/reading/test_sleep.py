from dataclasses import replace
from datetime import date, time

import edfio
import numpy as np
import pytest

from analysis import open_study
from analysis.errors import UnusableRecording
from analysis.study.listing.apply_decisions.marks import signature
from analysis.study.reading.signal import open_signal
from analysis.study.sleep_stages import stage

RATE = 64
NAMES = {
    "awake": "Awake|Sleep stage W|wakes up|Pt awake, eyes closed|Wake|sleep end|Stage - Wake|Бодрствование|проснулся",
    "drowsy": "Drowsy|drowsiness|?drowsy|Comment/getting drowsy|dozing off|sleepy|Дремота|засыпает",
    "sleep": "Asleep|sleep onset|Patient is sleeping|NREM|non-REM sleep|light sleep|Сон|уснула",
    "N1 sleep": "Sleep stage 1|Sleep stage N1|SLEEP-S1|Stage N1|NREM1|stage I sleep|1 стадия сна",
    "N2 sleep": "Sleep stage 2|sleep_stage_2|SleepStage2|N2 sleep|Stage II sleep|Сон, стадия II",
    "N3 sleep": "Sleep stage 3|Sleep stage 4|Sleep stage 3/4|slow wave sleep|Дельта-сон",
    "REM sleep": "Sleep stage R|REM sleep|SLEEP-REM|Stage REM|быстрый сон",
    "unscored": "Sleep stage ?|SLEEP-UNSCORED",
    "": "sleep spindle|sleep deprivation|not drowsy|Sleep stage|Stimulus/S  2|S  2|2|Response/R|arousal|EC|start|stage",
}


def write(path, notes=(), seconds=180, day=None, clock=None):
    signals = [edfio.EdfSignal(np.sin(np.arange(seconds * RATE)), RATE, label="Cz")] if seconds else []
    marks = [edfio.EdfAnnotation(*note) for note in notes]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals, recording=edfio.Recording(startdate=day), starttime=clock, annotations=marks).write(path)


def read(folder, number=0, **changes):
    source = open_study(folder).recordings[number].source
    return open_signal(replace(source, **{"read_annotations": True, "read_sleep": True} | changes))


def seconds(by_state):
    return {state: [(start / RATE, stop / RATE) for start, stop in spans] for state, spans in by_state.items()}


def epochs(labels, duration=30, step=30):
    return [(step * number, duration, label) for number, label in enumerate(labels.split())]


@pytest.mark.parametrize("state", NAMES)
def test_the_usual_names_are_known_and_others_are_left_alone(state):
    wrong = [text for text in NAMES[state].split("|") if (stage(text).state, stage(text).certain) != (state, True)]
    assert wrong == []


@pytest.mark.parametrize(
    "notes",
    [
        [(60, None, "Drowsy"), (90, None, "Asleep"), (120, None, "Awake")],
        [(60, 30, "Drowsy"), (90, 30, "Asleep")],
        [(60, None, "Дремота"), (90, None, "Сон"), (120, None, "Сон конец")],
    ],
)
def test_eyes_stay_closed_through_sleep_which_is_no_part_of_that_block(tmp_path, notes):
    write(tmp_path / "p.edf", [(0, None, "Eyes closed"), *notes])
    found = read(tmp_path).annotations
    assert seconds(found.blocks) == {"eyes closed": [(0, 60), (120, 180)]}
    assert [seconds(found.sleep)[state] for state in ("drowsy", "sleep")] == [[(60, 90)], [(90, 120)]]
    assert not found.unknown
    formerly = read(tmp_path, read_sleep=False).annotations
    assert (seconds(formerly.blocks), formerly.sleep) == ({"eyes closed": [(0, 180)]}, {})


def test_opening_the_eyes_ends_a_marked_sleep_and_a_bare_stage_counts_beside_it(tmp_path):
    write(tmp_path / "p.edf", [(41, None, "drowsy"), (77, None, "N2"), (95, None, "R"), (130, None, "Eyes open")])
    assert seconds(read(tmp_path).annotations.sleep) == {"drowsy": [(41, 77)], "N2 sleep": [(77, 130)]}


NIGHT = {"awake": [(0, 60)], "N1 sleep": [(60, 90)], "N2 sleep": [(90, 150)], "REM sleep": [(150, 180)]}


@pytest.mark.parametrize(
    "notes",
    [
        epochs("W W N1 N2 N2 R"),
        epochs("Wake Wake S1 S2 S2 REM", None),
        [*epochs("W W N1 N2 N2 R"), (7, None, "sleepy")],
    ],
)
def test_bare_labels_in_epochs_of_sleep_are_stages(tmp_path, notes):
    write(tmp_path / "p.edf", notes)
    assert seconds(read(tmp_path).annotations.sleep) == NIGHT


@pytest.mark.parametrize(
    "notes",
    [
        epochs("S1 S2 R W " * 10, None, 2),
        epochs("S1 S2 S1 S2 S1 S2"),
        epochs("R N1 R N2 R N3"),  # rest, and an n-back task
        epochs("W R W R W R"),
        epochs("W N1 W N2", 30, 40),
        [(20 * n, 20, f"Stage {n}") for n in (1, 2, 3)],
        epochs(" ".join(["sleep", *(a + b + "t" for a in "bcfhmps" for b in "aeiouy")]), None, 2),  # a list of words
        [(0, 180, "Sleep stage ?")],
    ],
)
def test_the_markers_of_a_task_are_no_stages(tmp_path, notes):
    write(tmp_path / "p.edf", notes)
    assert read(tmp_path).annotations.sleep == {}


def test_the_user_can_name_a_stage_or_deny_one(tmp_path):
    write(tmp_path / "p.edf", [(10, 20, "Schlaf"), (60, None, "sleep")])
    found = read(tmp_path, blocks=(("Schlaf", "N2 sleep"), ("sleep", ""))).annotations
    assert (seconds(found.sleep), found.blocks) == ({"N2 sleep": [(10, 30)]}, {})


@pytest.mark.parametrize(
    ("recording", "hypnogram"),
    [
        ("SC4001E0-PSG.edf", "SC4001EC-Hypnogram.edf"),
        ("SN001.edf", "SN001_sleepscoring.edf"),
        ("a/p1_eeg.edf", "a/p1.hyp.edf"),
        ("a/p1.edf", "hypnograms/p1.edf"),
    ],
)
def test_a_hypnogram_is_joined_to_its_recording_alone(tmp_path, recording, hypnogram):
    write(tmp_path / recording)
    write((tmp_path / recording).with_name("z2.edf"))
    before = signature(open_study(tmp_path).recordings[0].source)
    write(tmp_path / hypnogram, epochs("W W N1 N2 N2 R"), seconds=0)
    study = open_study(tmp_path)
    assert (len(study.recordings), study.problems, signature(study.recordings[0].source)) == (2, (), before)
    assert (seconds(read(tmp_path).annotations.sleep), read(tmp_path, 1).annotations.sleep) == (NIGHT, {})
    assert read(tmp_path).event_names == ()


@pytest.mark.parametrize(
    ("days", "clock", "asleep"),
    [
        ((date(2020, 3, 4), date(2020, 3, 5)), time(0, 0, 10), [(70, 100)]),
        ((None, None), time(0, 0, 10), [(70, 100)]),
        ((date(2020, 3, 4), None), time(23, 59, 20), [(20, 50)]),
        ((date(2020, 3, 4), None), None, [(30, 60)]),
        ((date(2020, 3, 4), date(2020, 6, 5)), time(0, 0, 10), None),
    ],
)
def test_a_hypnogram_may_begin_at_another_time(tmp_path, days, clock, asleep):
    write(tmp_path / "p.edf", day=days[0], clock=time(23, 59, 30))
    write(tmp_path / "p-Hypnogram.edf", epochs("W N2 W"), 0, days[1], clock)
    signal = read(tmp_path)
    assert seconds(signal.annotations.sleep).get("N2 sleep") == asleep
    assert ("is not used" in " ".join(signal.notes)) == (asleep is None)


def test_what_follows_a_hypnogram_that_ends_in_sleep_is_not_waking(tmp_path):
    write(tmp_path / "p.edf", epochs("W N1 N2"))
    assert seconds(read(tmp_path).annotations.sleep)["unscored"] == [(90, 180)]


@pytest.mark.parametrize(
    "text",
    [
        "W\nW\nN1\nN2\nN2\nR\n",
        "Sleep\nWake\nWake\nSleep stage 1\nSleep stage 2\nSleep stage 2\nREM",
        "By X\nEpoch;Time;Stage\n1;23:00:00;W\n2;23:00:30;W\n3;23:01:00;N1\n4;23:01:30;N2\n5;23:02;N2\n6;23:02;R",
        "onset,duration,description\n0,60,W\n60,30,N1\n90,60,N2\n1.5e+02,30,REM",
        "start\tstage\n0,0\tW\n60,0\tN1\n90,0\tN2\n150,0\tR",
    ],
)
def test_a_hypnogram_may_be_text(tmp_path, text):
    write(tmp_path / "p.edf")
    (tmp_path / "p_hypnogram.txt").write_text(text)
    assert (seconds(read(tmp_path).annotations.sleep), open_study(tmp_path).problems) == (NIGHT, ())


@pytest.mark.parametrize(
    ("name", "text", "why"),
    [
        ("p.hyp", "0\n0\n1\n2\n2\n4", "numbers differ"),
        ("p.txt", "W\nN1\nN2", "3 rows, but the recording has 6"),
        ("p_stages.csv", "onset,duration,stage\n0,3840,W\n3840,7680,N2", "numbers of seconds"),  # in samples
        ("q_hypnogram.txt", "W\nW\nN1\nN2\nN2\nR", "not match exactly one recording"),
        ("p_hypnogram.xml", "<stages/>", "format cannot be read"),
    ],
)
def test_a_hypnogram_that_is_not_safe_to_use_is_named(tmp_path, name, text, why):
    write(tmp_path / "p.edf")
    (tmp_path / name).write_text(text)
    (message,) = [*read(tmp_path).notes[-1:], *(problem.message for problem in open_study(tmp_path).problems)][-1:]
    assert (read(tmp_path).annotations.sleep, f"`{name}` is not used" in message, why in message) == ({}, True, True)


def test_sleep_edfs_own_hypnogram(tmp_path, studies):
    """MNE is the judge of what the file says."""
    import mne

    real = studies.parent / "formats/mne-testing-data/SC4001EC-Hypnogram.edf"
    (tmp_path / real.name).write_bytes(real.read_bytes())
    write(tmp_path / "SC4001E0-PSG.edf", seconds=36_000, day=date(1989, 4, 24), clock=time(16, 13))
    noted = mne.read_annotations(real)
    expected = [(one["onset"], one["onset"] + one["duration"]) for one in noted if one["description"][-1] == "2"]
    assert seconds(read(tmp_path).annotations.sleep)["N2 sleep"][:5] == expected[:5]


def test_annotations_that_are_no_hypnogram_are_not_called_one(tmp_path):
    write(tmp_path / "p.edf")
    write(tmp_path / "p_annotations.edf", epochs("S1 S2 spike", None, 2), seconds=0)
    assert read(tmp_path).notes == ()
    with pytest.raises(UnusableRecording, match="annotations only"):
        read(tmp_path, 1)
