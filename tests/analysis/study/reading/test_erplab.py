"""What EEGLAB and ERPLAB say of a data set's trials: which are flagged, and to which bins they belong."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from analysis.errors import UnusableRecording
from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Cleaning, Filtering
from tests.analysis.study.writers import signal_of, source_of
from tests.clinic import CAP, RATE, head

N, LENGTH, ZERO = 24, 128, 32
FLAGS = np.isin(np.arange(N), [2, 5, 23]) * 1.0


def struct(**fields):
    return np.array(list(zip(*fields.values(), strict=True)), [(name, object) for name in fields])


def data_set(names=("go",) * N, seed=0, event=None, **more):
    data = head(np.random.default_rng(seed), N).reshape(len(CAP), N, LENGTH).transpose(0, 2, 1)
    events = {"type": names, "latency": np.arange(N) * LENGTH + ZERO + 1.0} | (event or {})
    sizes = {"nbchan": len(CAP), "pnts": LENGTH, "trials": N, "srate": RATE, "xmin": -ZERO / RATE}
    return sizes | {"data": data, "chanlocs": struct(labels=CAP), "event": struct(**events)} | more


def save(path, eeg):
    path.parent.mkdir(exist_ok=True)
    savemat(path, {"EEG": eeg}, appendmat=False)


def kept(folder, **settings):
    cleaned = clean(source_of(folder), Filtering(**settings))
    epochs = cut_epochs(cleaned, Cleaning(reject=0), "go", -0.25, 0.5)
    assert epochs.n_rejected == N - len(epochs.starts)
    return (epochs.starts // LENGTH).tolist()


UNFLAGGED = np.flatnonzero(FLAGS == 0).tolist()
MARKED = {
    **{kind: {"reject": {kind: FLAGS, "rejjpE": []}} for kind in ("rejmanual", "rejthresh", "icarejkurt", "rejglobal")},
    "two kinds": {"reject": {"rejconst": FLAGS * (np.arange(N) < 4), "rejfreq": FLAGS * (np.arange(N) > 4)}},
    "events": {"event": {"flag": 2 * FLAGS + 256}},
    "epochs": {"epoch": struct(eventflag=[np.array([f, 1], object) for f in FLAGS], eventlatency=[[0, 500]] * N)},
    "list by item": {
        "event": {"item": np.arange(N) + 3.0},
        "EVENTLIST": {"eventinfo": struct(flag=[1, 1, *FLAGS], bepoch=range(1, N + 3))},
    },
    "list by epoch": {"EVENTLIST": {"eventinfo": struct(flag=[1, *FLAGS], bepoch=range(N + 1))}},
}


@pytest.mark.parametrize("marks", MARKED.values(), ids=MARKED)
def test_flagged_epochs_count_as_rejected(tmp_path, marks):
    save(tmp_path / "a.set", data_set(**marks))
    assert kept(tmp_path) == UNFLAGGED


def test_they_can_be_kept_and_are_also_out_of_analyses_without_events(tmp_path):
    savemat(tmp_path / "a.set", data_set(**MARKED["rejmanual"]), appendmat=False)  # the layout without `EEG`
    assert kept(tmp_path, skip_flagged=False) == list(range(N))
    assert cut_epochs(clean(source_of(tmp_path), Filtering()), Cleaning(reject=0)).n_rejected == 3


def test_the_marks_of_a_matlab_7_3_file(tmp_path):
    eeg = data_set()
    with h5py.File(tmp_path / "a.set", "w", userblock_size=512) as file:
        for name in ("nbchan", "pnts", "trials", "srate", "xmin", "data"):
            file.create_dataset(name, data=np.atleast_2d(eeg[name]).T * 1.0).attrs["MATLAB_class"] = np.bytes_("double")
        marks = file.create_group("reject").create_dataset("rejmanual", data=FLAGS.astype("u1")[:, None])
        marks.attrs["MATLAB_class"] = np.bytes_("logical")
    with (tmp_path / "a.set").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    assert (signal_of(tmp_path).flagged_epochs[:, 0] // LENGTH).tolist() == [2, 5, 23]


def test_a_flagged_event_of_a_continuous_file_costs_its_trial_and_no_signal(tmp_path):
    eeg = data_set(**MARKED["events"])
    save(tmp_path / "a.set", eeg | {"data": np.hstack(eeg["data"].transpose(2, 0, 1)), "trials": 1, "pnts": N * LENGTH})
    assert kept(tmp_path) == UNFLAGGED
    assert kept(tmp_path, skip_flagged=False) == list(range(N))
    assert clean(source_of(tmp_path), Filtering()).stretches.tolist() == [[0, N * LENGTH]]


def test_marks_that_do_not_fit_get_a_note_and_a_file_of_only_flagged_trials_a_reason(tmp_path):
    save(tmp_path / "a.set", data_set(reject={"rejmanual": FLAGS[1:], "gcompreject": FLAGS}))
    assert kept(tmp_path) == list(range(N))
    assert "are for 23 epochs, and it has 24" in signal_of(tmp_path).notes[0]
    save(tmp_path / "a.set", data_set(reject={"rejmanual": np.ones(N)}))
    with pytest.raises(UnusableRecording, match="flagged all its trials"):
        kept(tmp_path)


BINNED = ["B1,3(11)"] * 3 + ["B1(12)"] * 3 + ["B2,3(21)"] * 8 + ["B2(22)"] * 5 + ["B12(1)"] * 5


def binned_study(folder, *descriptions):
    for seed, own in enumerate(descriptions):
        lists = {"EVENTLIST": {"bdf": struct(description=own)}} if own else {}
        save(folder / f"s{seed}.set", data_set(BINNED, seed, **lists))
    return folder


def trials(analyse, folder, **settings):
    evoked = analyse(folder, "evoked", reject=0, **settings)
    events = evoked("events")
    return events.event, events.versus, next(iter(evoked("measured").values())).counts.tolist()


def test_a_bin_is_one_event_and_a_label_still_gives_its_own_trials(analyse, tmp_path):
    binned_study(tmp_path, (), ())
    assert trials(analyse, tmp_path) == ("B1", "B2", [6, 13])
    assert trials(analyse, tmp_path, event="B3") == ("B3", "B12", [11, 5])
    assert trials(analyse, tmp_path, event="B1,3(11)", versus="B1(12)") == ("B1,3(11)", "B1(12)", [3, 3])


def test_bins_are_called_as_the_files_describe_them(analyse, tmp_path):
    described = ["Frequent", "Rare, correct response", "Bad left/right"]
    binned_study(tmp_path, described, described)
    assert trials(analyse, tmp_path) == ("Rare, correct response", "Frequent", [13, 6])
    assert trials(analyse, tmp_path, event="B1(12)", versus="b3") == ("B1(12)", "B3", [3, 11])
    offered = analyse(tmp_path, "evoked")("events").offered
    assert list(offered.items())[:4] == [("Frequent", 12), (described[1], 26), ("Bad left right", 22), ("B12", 10)]
    assert "B1" not in offered


def test_descriptions_that_differ_between_files_leave_nobody_out(analyse, tmp_path):
    binned_study(tmp_path, ["Tone", "Noise", "Left"], ["Ton", "Noise", "Left"])
    assert trials(analyse, tmp_path)[:2] == ("B1", "Noise")
    assert len(analyse(tmp_path, "evoked")("measured")) == 2


def test_events_in_study_toml_name_a_label_or_a_bin(tmp_path):
    binned_study(tmp_path, ["Tone", "Noise", "Left"])
    (tmp_path / "study.toml").write_text('[events]\n"B2(22)" = "loud"\nb12 = "click"')
    assert set(signal_of(tmp_path).event_names[14:]) == {"loud", "click/B12(1)"}
