"""Public files as their makers saved them. These skip unless EEG_COHORT_TEST_DATA names them."""

import shutil

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from analysis.errors import UnusableRecording
from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Cleaning, Filtering
from analysis.study.electrodes import is_electrode
from analysis.study.listing.folder import open_study
from analysis.study.reading.signal import open_signal
from tests.analysis.study.writers import noise, signal_of, write_edf


def find(folder, name):
    return next(r.source for r in open_study(folder).recordings if r.source.path.name.startswith(name))


@pytest.mark.parametrize(
    ("name", "n_channels", "n_placed", "text"),
    [
        ("MB0400FU", 19, 19, "A1+A2 OFF"),
        ("short_psg", 2, 0, "different rates"),
        ("chb01", 23, 0, "have the same label"),
        ("duplicate_channel", 3, 2, "have the same label"),
        ("test_reduced", 138, 0, "different rates"),
        ("test_uneven", 2, 0, "different rates"),
        ("test_utf8.edf", 1, 1, "中文测试八个字"),
        ("test_utf8_annotations", 9, 0, "仰卧"),
        ("test_old_layout", 24, 24, ""),
        ("test.bdf", 64, 64, "128"),
        ("test.vhdr", 28, 28, "Stimulus/S253"),
        ("testbva", 29, 29, "Stimulus/S  4"),
        ("test_bin_raw", 32, 0, "253"),
        ("test_NO", 63, 0, 'rename = { "1" = "Fp1"'),
        ("Analyzer_nV", 32, 32, "Trigger"),
        ("blatnice", 3, 3, "Stimulus/S  8"),
    ],
)
def test_ordinary_files_open_with_mnes_samples(formats, name, n_channels, n_placed, text):
    source = find(formats, name)
    signal, raw = open_signal(source), mne.io.read_raw(source.path, preload=True, verbose="error")
    assert (len(signal.channels), sum(map(is_electrode, signal.channels))) == (n_channels, n_placed)
    assert (signal.sfreq, signal.n_samples) == (raw.info["sfreq"], raw.n_times)
    assert text in " ".join((*signal.notes, *signal.event_names))
    first = next(at for at, channel in enumerate(signal.channels) if channel not in signal.marked_bad)
    if name != "test_reduced":  # its first good channel is resampled, and MNE does that another way
        assert_allclose(signal.read()[first], raw.get_data()[signal.stored.channels.rows[first]] * 1e6, atol=1e-6)


@pytest.mark.parametrize(("name", "reason"), [("test_raw_h5", r"test_raw\.fdt")])
def test_files_without_a_signal_say_why(formats, name, reason):
    with pytest.raises(UnusableRecording, match=reason):
        open_signal(find(formats, name))


def test_muse_and_eeglab_epochs(formats):
    muse = open_signal(find(formats, "data_2018"))
    assert (muse.sfreq, muse.channels, set(muse.event_names)) == (256, ("TP9", "AF7", "AF8", "TP10"), {"1", "2"})
    source = find(formats, "test_epochs_onefile")
    expected = mne.read_epochs_eeglab(source.path, verbose="error").get_data()
    assert open_signal(source).epoched
    assert_allclose(open_signal(source).read(), np.hstack(expected) * 1e6, rtol=1e-6)


def test_jumps_of_volts_do_not_leak_through_the_filter(formats):
    source = find(formats, "blatnice")
    cleaned = clean(source, Filtering())
    assert np.abs(open_signal(source).read()).max() > 1e6
    assert np.abs(cleaned.data).max() < 500
    assert np.diff(cleaned.stretches).sum() > 0.85 * cleaned.data.shape[1]


def test_real_bids_tables(formats, tmp_path):
    shutil.copytree(formats / "bids-examples/eeg_cbm", tmp_path / "cbm", copy_function=shutil.copyfile)
    path = tmp_path / "cbm/sub-cbm001/eeg/sub-cbm001_task-protmap_eeg.edf"
    path.parent.chmod(0o700)
    write_edf(path, ["Fp1", "F3"], noise(2, 8000), 40, "")
    signal = signal_of(tmp_path / "cbm")
    assert (signal.unit, signal.event_names[0], signal.breaks.tolist()) == ("µV", "eyes closed", [1, 7759])
    assert open_study(tmp_path / "cbm").participants.age.tolist() == [20.94]


@pytest.mark.parametrize(
    ("name", "n_subjects", "n_groups", "shape"),
    [
        ("arithmetic", 8, 2, (19, 500)),
        ("adhd", 60, 2, (19, 256)),
        ("alcoholism", 20, 2, (61, 250)),
        ("p300", 17, 0, (3, 375)),
        ("attention", 1, 0, (30, 256)),
        ("seizures", 2, 0, (1, 200)),
    ],
)
def test_real_studies_open_as_they_are(studies, name, n_subjects, n_groups, shape):
    study = open_study(studies / name)
    assert (len(study.participants), study.participants.group.nunique(), study.problems) == (n_subjects, n_groups, ())
    assert (
        cut_epochs(clean(study.recordings[0].source, Filtering(find_bad_channels=False)), Cleaning()).data.shape[1:]
        == shape
    )


def test_filtered_epochs_pass_unchanged_if_their_header_is_trusted(studies):
    source = find(studies / "p300", "child01")
    expected = mne.read_epochs(source.path, verbose="error")["target"].get_data() * 1e6
    cleaned = clean(source, Filtering(trust_header=True))
    assert_allclose(cut_epochs(cleaned, Cleaning(), "target", -0.5, 1).data, expected, atol=1e-4)


def test_a_hypnogram_without_its_recording_is_named(formats):
    said = [problem.message for problem in open_study(formats).problems if "SC4001EC" in problem.file]
    assert ["not match exactly one recording" in message for message in said] == [True]
