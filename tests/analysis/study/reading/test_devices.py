"""What is particular to each maker's format. test_readers.py has what all formats share."""

import shutil
import struct
from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from analysis.errors import UnusableRecording
from analysis.study.electrodes import has_position
from analysis.study.listing.folder import open_study
from analysis.study.model import Source
from analysis.study.reading.signal import open_signal
from tests.analysis.study import writers
from tests.analysis.study.reading import devices
from tests.analysis.study.writers import noise, signal_of, source_of

NAMES = ("Fp1", "Cz", "O2")
DATA = noise(3, 1000)
SMOOTH = DATA.cumsum(axis=1)


def events(signal):
    return list(zip(signal.event_samples.tolist(), signal.event_names, strict=True))


def raw_of(data):
    return mne.io.RawArray(data * 1e-6, mne.create_info(list(NAMES), 250, "eeg"), verbose="error")


@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_nihon_kohden_takes_its_names_from_companions_in_either_case(tmp_path, case):
    writers.write_nihon_kohden(tmp_path / "a.EEG", [0, 1], [DATA[:2]], [(2, b"eyes closed")])
    (tmp_path / "a.21E").write_text("[ELECTRODE]\n0000=Fp2\n0001=Fp1\n[SYSTEM_SETUP]\nSystemReference=C4,C3\n")
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_suffix(case(path.suffix)))
    signal = signal_of(tmp_path)
    assert (signal.channels, events(signal), signal.notes) == (("Fp2", "Fp1"), [(400, "eyes closed")], ())
    assert signal.recorded_reference == "C3 and C4"
    assert_allclose(signal.read(), DATA[:2] * 3200 / 32768, atol=1e-3)


def test_nihon_kohden_without_its_names_has_no_sides(tmp_path):
    writers.write_nihon_kohden(tmp_path / "a.EEG", [0, 1, 26], [DATA])
    (tmp_path / "a.21E").unlink()
    (tmp_path / "a.LOG").unlink()
    signal = signal_of(tmp_path)
    assert signal.channels == ("Fp1?", "Fp2?")
    assert not any(map(has_position, signal.channels))
    assert "names are guessed, because `a.21E`" in signal.notes[0]
    assert "`a.LOG` is missing" in signal.notes[1]
    named = replace(source_of(tmp_path), rename=(("Fp1?", "Fp2"), ("FP2", "Fp1")))
    assert open_signal(named).channels == ("Fp2", "Fp1")


def test_a_librarys_warning_becomes_a_note(tmp_path):
    writers.write_nihon_kohden(tmp_path / "a.EEG", [0, 1], [DATA[:2]], [(2, b"early"), (50, b"after the end")])
    (note,) = signal_of(tmp_path).notes
    assert "1 annotation(s) that were outside data range" in note


def test_neuroscan_ends_where_its_header_says_if_what_follows_is_no_signal(tmp_path):
    junk = np.random.default_rng(1).integers(-(2**31), 2**31, (3, 500))
    writers.write_neuroscan(tmp_path / "a.cnt", NAMES, np.hstack([SMOOTH, junk]), "<i4", stated=1000)
    assert_allclose(signal_of(tmp_path).read(), SMOOTH, atol=1e-3)
    assert "counts 1,000 samples, which are used" in signal_of(tmp_path).notes[0]


@pytest.mark.parametrize(("name", "naming"), [("p01_clean.fif", "neuromag"), ("p01_eeg.fif", "bids")])
def test_the_parts_of_a_fif_file_are_one_recording(tmp_path, name, naming):
    data = noise(3, 30_000)
    raw_of(data).save(tmp_path / name, split_size="1.15MB", split_naming=naming, verbose="error")
    parts = sorted(tmp_path.iterdir())
    assert len(parts) > 2
    assert_allclose(signal_of(tmp_path).read(), data, atol=1e-4)
    assert signal_of(tmp_path).notes == ()
    source_of(tmp_path).companions[-1].unlink()
    assert "Split raw file detected" in signal_of(tmp_path).notes[0]
    assert str(tmp_path) not in signal_of(tmp_path).notes[0]


def test_fif_files_that_only_look_like_parts_are_two_people(tmp_path):
    for name in ("p.fif", "p-1.fif"):
        raw_of(DATA).save(tmp_path / name, verbose="error")
    assert len(open_study(tmp_path).recordings) == 2


@pytest.mark.parametrize("content", ["a covariance matrix", "events"])
def test_other_fif_files_are_not_called_damaged(tmp_path, content):
    raw = raw_of(DATA)
    with mne.use_log_level("error"):
        if content == "events":
            mne.write_events(tmp_path / "a.fif", np.array([[10, 0, 1]]))
        else:
            mne.make_ad_hoc_cov(raw.info).save(tmp_path / "a.fif")
    with pytest.raises(UnusableRecording, match=f"^It holds {content}, not a recording"):
        signal_of(tmp_path)


@pytest.mark.parametrize("in_steps", [False, True])
def test_egi_raw_is_in_microvolts_and_a_held_flag_is_one_event(tmp_path, in_steps):
    devices.write_egi_raw(tmp_path / "a.raw", DATA, [100, 101, 102, 500], in_steps)
    signal = signal_of(tmp_path)
    assert (signal.channels, events(signal)) == (("E1", "E2", "E3"), [(100, "stim"), (500, "stim")])
    assert_allclose(signal.read(), DATA, atol=1e-4)


@pytest.mark.parametrize("name", ["p01.mff", "p01.MFF"])
def test_an_mff_folder_is_one_recording_with_its_pause(tmp_path, capsys, name):
    data = noise(33, 1000)
    data[-1] = 0
    devices.write_mff(tmp_path / "p01.mff", np.split(data, 2, axis=1), 2, [("highpass", 0.3), ("lowpass", 30)])
    (tmp_path / "p01.mff/log.txt").write_text("1 2 3 4\n" * 100)
    (tmp_path / "p01.mff").rename(tmp_path / name)
    capsys.readouterr()
    signal = signal_of(tmp_path)
    assert (open_study(tmp_path).recordings[0].subject, open_study(tmp_path).problems) == ("p01", ())
    assert (events(signal), signal.bad_spans.tolist()) == ([(250, "stim")], [[500, 1000]])
    assert (signal.recorded_reference, signal.header_band) == ("Cz", (0.3, 30))
    assert_allclose(signal.read(None, 1000, 1500), data[:, 500:], atol=1e-4)
    assert capsys.readouterr().out == ""
    source = source_of(tmp_path)
    (tmp_path / name / "signal1.bin").write_bytes(b"")
    assert source.changed()


def test_ant_neuro_names_its_reference(tmp_path):
    devices.write_ant_neuro(tmp_path / "a.cnt", [*NAMES, "BIP1"], noise(4, 1000), "CPz")
    assert (signal_of(tmp_path).channels, signal_of(tmp_path).recorded_reference) == (NAMES, "CPz")


def test_gdf_gives_its_unit_filters_and_events(tmp_path):
    devices.write_gdf(tmp_path / "a.gdf", NAMES, DATA, "mV", [(100, 769, 0, 1), (300, 257, 2, 50), (600, 32766, 0, 1)])
    signal = signal_of(tmp_path)
    assert_allclose(signal.read(), DATA * 1000, atol=1e-4)
    assert (events(signal), signal.breaks.tolist()) == ([(100, "769"), (300, "257")], [600])
    assert [mark.channels for mark in signal.annotations.events] == [(), ("Cz",)]
    assert signal.header_band == (0.5, 70)


def test_curry_8_gives_its_unit_and_is_never_read_in_the_wrong_order(tmp_path):
    devices.write_curry(tmp_path / "a.cdt", NAMES, DATA, "mV")
    assert_allclose(signal_of(tmp_path).read(), DATA * 1000)
    devices.write_curry(tmp_path / "a.cdt", NAMES, DATA, order="CHAN")
    with pytest.raises(UnusableRecording, match="channel after channel"):
        signal_of(tmp_path)


def test_a_dat_file_without_a_header_is_no_subject(tmp_path):
    writers.write_neuroscan(tmp_path / "a.cnt", NAMES, DATA, "<i2")
    writers.touch(tmp_path, "a.dat", "answers.dat", "scores.data")
    assert source_of(tmp_path).path.name == "a.cnt"


def test_persyst_reads_its_own_samples_with_comments_and_pauses(tmp_path):
    more = "[Comments]\n1.0,0,0,65543,spike, left\n[SampleTimes]\n0=86399\n250=0\n500=31\n"
    devices.write_persyst(tmp_path / "new.lay", NAMES, DATA, r"C:\EEG\old.dat", more)
    devices.write_persyst(tmp_path / "old.lay", NAMES, -DATA)
    signal = open_signal(open_study(tmp_path).recordings[0].source)
    assert_array_equal(signal.read(), DATA)
    assert (events(signal), signal.breaks.tolist()) == ([(250, "spike, left")], [500])
    assert signal.seconds(np.array([750])).tolist() == [33]


def test_eeglabs_old_dat_holds_one_channel_after_another(tmp_path):
    content = {"nbchan": 3, "pnts": 1000, "trials": 1, "srate": 250, "data": "a.dat", "ref": "averef"}
    savemat(tmp_path / "a.set", {"EEG": content}, appendmat=False)
    DATA.astype("<f4").tofile(tmp_path / "a.dat")
    assert_array_equal(signal_of(tmp_path).read(["3", "1"], 10, 900), DATA[[2, 0], 10:900])
    assert signal_of(tmp_path).recorded_reference == "average"


def test_fieldtrip_gives_its_trials_and_what_was_done_to_them(tmp_path):
    steps = {"hpfilter": "yes", "hpfreq": 0.5, "lpfilter": "no", "lpfreq": 9, "reref": "yes"}
    steps["refchannel"] = np.array(["M1", "M2"], object)
    codes = np.array([[1, 400], [2, 380], [1, 410], [1, 390]])
    devices.write_fieldtrip(tmp_path / "a.mat", NAMES, np.split(DATA, 4, axis=1), trialinfo=codes, cfg=steps)
    signal = signal_of(tmp_path)
    assert (signal.channels, signal.sfreq, signal.epoched) == (NAMES, 250, True)
    assert events(signal) == [(50, "1"), (300, "2"), (550, "1"), (800, "1")]
    assert (signal.header_band, signal.recorded_reference) == ((0.5, np.inf), "linked ears")
    assert_array_equal(signal.read(), DATA)


@pytest.mark.parametrize("n_channels", [1, 3])
@pytest.mark.parametrize("joins", [[], [300]], ids=["one trial", "unequal trials"])
def test_fieldtrip_trials_that_are_no_epochs_lie_end_to_end(tmp_path, joins, n_channels):
    devices.write_fieldtrip(tmp_path / "a.mat", NAMES[:n_channels], np.split(DATA[:n_channels], joins, axis=1))
    signal = signal_of(tmp_path)
    assert (signal.epoched, signal.breaks.tolist()) == (False, joins)
    assert_array_equal(signal.read(), DATA[:n_channels])


def test_fieldtrip_spectra_are_refused(tmp_path):
    savemat(tmp_path / "a.mat", {"erp": {"label": np.array(NAMES, object), "powspctrm": DATA, "dimord": "chan_freq"}})
    with pytest.raises(UnusableRecording, match="neither trials nor averages"):
        signal_of(tmp_path)


@pytest.mark.parametrize("names", [NAMES, ()], ids=["named", "unnamed"])
@pytest.mark.parametrize(
    ("name", "axes"), [("a.npy", (0, 1, 2)), ("a.npy", (0, 2, 1)), ("a.mat", (1, 2, 0)), ("a.mat", (0, 1, 2))]
)
@pytest.mark.parametrize(("n_epochs", "length"), [(10, 200), (120, 50)])
def test_an_array_of_three_dimensions_is_epochs(tmp_path, name, axes, names, n_epochs, length):
    epochs = noise(3 * n_epochs, length).cumsum(axis=1).reshape(n_epochs, 3, length)
    np.save(tmp_path / "a.npy", epochs.transpose(axes))
    savemat(tmp_path / "a.mat", {"x": epochs.transpose(axes)})
    signal = open_signal(Source(tmp_path / name, sfreq=100, channels=names))
    assert f"{n_epochs} epochs of 3 channels and {length} samples" in signal.notes[0]
    assert signal.epoched
    assert_array_equal(signal.read(), np.hstack(epochs))


def test_a_recording_in_a_foreign_format_is_listed_as_left_out(tmp_path):
    writers.write_edf(tmp_path / "p01.edf", NAMES, DATA, 4)
    writers.touch(tmp_path, "p02.nedf", "p03.TRC")
    assert [problem.file for problem in open_study(tmp_path).problems if problem.left_out] == ["p02.nedf", "p03.TRC"]


def test_a_segmented_egi_file_says_how_to_export_it(tmp_path):
    (tmp_path / "a.raw").write_bytes(struct.pack(">i", 5) + bytes(100))
    with pytest.raises(UnusableRecording, match="cut into segments"):
        signal_of(tmp_path)


# The makers' own files. These tests skip unless EEG_COHORT_TEST_DATA names them.


def device(formats, name):
    return next(r.source for r in open_study(formats / "devices").recordings if name in r.file)


@pytest.mark.parametrize(
    ("name", "reader", "n_channels", "n_others", "sfreq"),
    [
        ("paused.mff", mne.io.read_raw_egi, 257, None, 250),
        ("test_egi.raw", mne.io.read_raw_egi, 256, None, 250),
        ("legacy.cnt", mne.io.read_raw_ant, 64, 0, 500),
        ("clip2.lay", mne.io.read_raw_persyst, 23, 60, 200),
        ("test_sfreq_0.dat", mne.io.read_raw_curry, 3, 0, 500),
        ("MB0400FU.EEG", mne.io.read_raw_nihon, 19, None, 200),
    ],
)
def test_a_makers_file_has_mnes_samples_and_events(formats, name, reader, n_channels, n_others, sfreq):
    source = device(formats, name)
    signal, raw = open_signal(source), reader(source.path, verbose="error")
    assert (len(signal.channels), signal.sfreq) == (n_channels, sfreq)
    assert n_others in (None, len(signal.other_channels))
    assert_allclose(signal.read(), raw.get_data(signal.stored.channels.rows) * 1e6, rtol=1e-6, atol=1e-6)
    expected = {
        (round(noted["onset"] * sfreq), noted["description"].replace("\0", "").strip())
        for noted in raw.annotations
        if not noted["description"].startswith("BAD") and noted["onset"] <= raw.times[-1]
    }
    assert set(events(signal)) == expected
    assert not [note for note in signal.notes if "gave a warning" in note]


def test_the_other_makers_files(formats):
    assert len(open_signal(device(formats, "paused.mff")).bad_spans) == 2
    with pytest.raises(UnusableRecording, match=r"None of its channels is EEG \(ECG\)"):
        open_signal(device(formats, "test_1ch.gdf"))
    trials = open_signal(device(formats, "fieldtrip"))
    assert (trials.sfreq, trials.stored.epoch_samples, trials.event_names) == (400, 8, ("7", "7", "109"))
    board = open_signal(device(formats, "OpenBCI"))
    assert (len(board.channels), board.sfreq, board.n_samples, board.breaks.tolist()) == (8, 250, 2500, [])
    assert board.read()[[0, 7], 0].tolist() == [61379.36, 1740.11]


def test_a_nihon_kohden_file_equals_its_export_and_has_no_sides_alone(formats, tmp_path):
    own = open_signal(device(formats, "MB0400FU"))
    exported = open_signal(Source(formats / "mne-testing-data/MB0400FU.EDF"))
    assert own.channels == exported.channels
    assert_allclose(own.read(), exported.read(), atol=0.1)
    shutil.copyfile(formats / "devices/MB0400FU.EEG", tmp_path / "a.EEG")
    assert [has_position(name) for name in signal_of(tmp_path).channels] == [False] * 19
