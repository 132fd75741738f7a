import tracemalloc
from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from analysis.errors import UnusableRecording
from analysis.study.extensions import READERS
from analysis.study.listing.folder import open_study
from analysis.study.model import Source
from analysis.study.reading.signal import open_signal
from analysis.study.reading.triggers import trigger_marks
from tests.analysis.study import writers
from tests.analysis.study.reading import devices
from tests.analysis.study.writers import noise, signal_of, source_of, write_brainvision, write_edf, write_eeglab

NAMES = ("Fp1", "Cz", "O2")
DATA = noise(3, 1000)


def events(signal):
    return list(zip(signal.event_samples.tolist(), signal.event_names, strict=True))


def write_fif(path, epochs=False):
    info = mne.create_info(list(NAMES), 250, "eeg")
    made = mne.io.RawArray(DATA * 1e-6, info, first_samp=700, verbose="error")
    made.set_annotations(mne.Annotations([1.0], [0], ["go"]))
    if epochs:
        pieces = DATA.reshape(3, 4, 250).swapaxes(0, 1) * 1e-6
        made = mne.EpochsArray(pieces, info, tmin=-0.2, event_id={"go": 1}, verbose="error")
    made.save(path.with_name("saved.fif"), verbose="error")
    path.with_name("saved.fif").rename(path)


WRITERS = {
    ".edf": lambda path: write_edf(path, NAMES, DATA, 4),
    ".bdf": lambda path: write_edf(path, NAMES, DATA, 4, width=3),
    ".vhdr": lambda path: write_brainvision(path, NAMES, DATA),
    ".set": lambda path: write_eeglab(path, NAMES, DATA, fdt="old name.fdt"),
    "_raw.fif": write_fif,
    "-epo.fif": lambda path: write_fif(path, epochs=True),
    ".gdf": lambda path: devices.write_gdf(path, NAMES, DATA),
    ".lay": lambda path: devices.write_persyst(path, NAMES, DATA),
    ".dat": lambda path: devices.write_curry(path, NAMES, DATA),
    ".data": lambda path: devices.write_nicolet(path, NAMES, DATA),
    "_eeg.cnt": lambda path: devices.write_ant_neuro(path, NAMES, DATA),
    ".cnt": lambda path: writers.write_neuroscan(path, NAMES, DATA, "<i2", stated=1000),
}


@pytest.mark.parametrize("case", [str, str.upper])
@pytest.mark.parametrize("ending", WRITERS)
def test_every_format_gives_the_same_samples(tmp_path, ending, case):
    folder = tmp_path / "Исследование 一"
    folder.mkdir()
    WRITERS[ending](folder / f"Иванов 1{case(ending)}")
    signal = signal_of(folder)
    assert open_study(folder).recordings[0].subject == "Иванов 1"
    assert (signal.channels, signal.sfreq, signal.n_samples, signal.unit) == (NAMES, 250, 1000, "µV")
    assert_allclose(signal.read(), DATA, atol=1e-4)
    assert_allclose(signal.read(["O2", "Fp1"], 249, 613), DATA[[2, 0], 249:613], atol=1e-4)


@pytest.mark.parametrize("ending", [".edf", ".bdf", ".vhdr", ".lay"])
def test_mne_reads_the_written_files_alike(tmp_path, ending):
    WRITERS[ending](tmp_path / f"a{ending}")
    assert_allclose(mne.io.read_raw(tmp_path / f"a{ending}", verbose="error").get_data() * 1e6, DATA, atol=1e-6)


@pytest.mark.parametrize("content", [b"", b"\x89PNG\r\n" + bytes(range(256)) * 40, b"<html>Not found</html>"])
@pytest.mark.parametrize("ending", READERS)
def test_empty_and_wrong_type_files_give_a_reason(tmp_path, ending, content):
    (tmp_path / f"a{ending}").write_bytes(content)
    with pytest.raises(UnusableRecording, match=r"again|in the same folder"):
        open_signal(Source(tmp_path / f"a{ending}", sfreq=250))


@pytest.mark.parametrize("share", [0.01, 0.1, 0.6])
@pytest.mark.parametrize("ending", WRITERS)
def test_a_truncated_file_is_refused_or_says_so(tmp_path, ending, share):
    path = tmp_path / f"a{ending}"
    WRITERS[ending](path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    try:
        signal = signal_of(tmp_path)
        values = signal.read()
    except UnusableRecording:
        return
    assert "copied completely" in " ".join(signal.notes)
    assert_allclose(values, DATA[:, : signal.n_samples], atol=1e-4)


def test_a_discontinuous_edf_keeps_its_gaps_and_places_events_after_them(tmp_path):
    notes = [(0.9, 0, "first"), (61.5, 0, "second"), (60.5, 0.4, "BAD_move")]
    write_edf(tmp_path / "a.edf", NAMES, DATA, 4, notes=notes, onsets=[0.5, 1.5, 60.5, 61.5])
    signal = signal_of(tmp_path)
    assert signal.breaks.tolist() == [500]
    assert events(signal) == [(100, "first"), (750, "second")]
    assert signal.bad_spans.tolist() == [[500, 600]]
    assert signal.seconds(np.array([250, 750])).tolist() == [1, 61]


@pytest.mark.parametrize(("count", "noted"), [(-1, False), (2, True), (900, True)])
def test_a_wrong_record_count_gives_way_to_the_size_of_the_file(tmp_path, count, noted):
    write_edf(tmp_path / "a.edf", NAMES, DATA, 4, count=count)
    assert_array_equal(signal_of(tmp_path).read(), DATA)
    assert bool(signal_of(tmp_path).notes) == noted


@pytest.mark.parametrize(
    ("encoding", "labels", "unit", "text"),
    [
        ("cp1251", ["ЭЭГ Fр1", "Сz", "О2"], "мкВ", "Глаза закрыты"),
        ("latin-1", NAMES, "µV", "Yeux fermés"),
        ("utf-8", NAMES, "µV", "仰卧"),
    ],
)
def test_text_in_any_encoding_stays_intact(tmp_path, encoding, labels, unit, text):
    write_edf(tmp_path / "a.edf", labels, DATA, 4, unit, [(1, 0, text)], encoding=encoding)
    write_brainvision(tmp_path / "b.vhdr", labels, DATA, [f",{text},251,1,0"], encoding=encoding, unit=unit)
    for recording in open_study(tmp_path).recordings:
        signal = open_signal(recording.source)
        assert (signal.channels, signal.unit, events(signal)) == (NAMES, "µV", [(250, text)])


def test_units_are_converted_and_an_unreadable_one_is_never_taken_for_volts(tmp_path):
    write_edf(tmp_path / "a.edf", NAMES, DATA, 4, ["mV", "mV", "#~"])
    assert_array_equal(signal_of(tmp_path).read(), DATA * 1000)
    write_edf(tmp_path / "a.edf", NAMES, DATA, 4, "#~")
    assert (signal_of(tmp_path).unit, "#~" in signal_of(tmp_path).notes[0]) == ("", True)
    assert_array_equal(open_signal(replace(source_of(tmp_path), unit="nV")).read(), DATA * 1e-3)


def test_a_slower_channel_is_brought_to_the_common_rate(tmp_path):
    waves = [(5000 * np.sin(2 * np.pi * 10 * np.arange(6 * rate) / rate)).round() for rate in (200, 100, 10, 1000)]
    write_edf(tmp_path / "a.edf", [*NAMES, "ECG"], waves, 6)
    signal = signal_of(tmp_path)
    assert (signal.sfreq, signal.marked_bad) == (200, ("O2",))
    assert "different rates" in signal.notes[0]
    assert_allclose(signal.read(["Cz"], 400, 800)[0], waves[0][400:800], atol=15)


def test_the_status_channel_gives_events_whatever_the_amplifiers_state(tmp_path):
    status = np.full(1000, 0x1C0000)
    status[100:110] += 7
    status[600:] += 0x20000
    write_edf(tmp_path / "a.bdf", [*NAMES, "Status"], [*DATA, status], 4, width=3)
    assert events(signal_of(tmp_path)) == [(100, "7")]


def test_a_trigger_held_across_two_parts_is_one_event_and_a_counter_is_none():
    parts = np.split(np.array([255.0] * 50 + [3] * 4 + [255] * 20 + [0, 9, 9]), [52, 75])
    assert [(mark.sample, mark.text) for mark in trigger_marks(parts)] == [(50, "3"), (75, "9")]
    assert trigger_marks([np.arange(1000)]) == trigger_marks([]) == []


def test_reading_a_part_does_not_load_the_file(tmp_path):
    path = tmp_path / "a.edf"
    write_edf(path, NAMES, DATA, 4, count=-1)
    with path.open("r+b") as file:
        file.truncate(1024 + 48 * 3600 * 1500)
    tracemalloc.start()
    signal = signal_of(tmp_path)
    part = signal.read(["Cz"], 500, 10_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (signal.n_samples, part[0, :500].tolist()) == (48 * 3600 * 250, DATA[1, 500:].tolist())
    assert peak < 20e6


@pytest.mark.parametrize("layout", ["MULTIPLEXED", "VECTORIZED"])
def test_a_renamed_brainvision_set_reads_its_own_samples(tmp_path, layout):
    write_brainvision(tmp_path / "old.vhdr", NAMES, noise(3, 1000, seed=1))
    markers = ["New Segment,,1,1,0", "Stimulus,S  1,11,1,0", "New Segment,,501,1,0", "Bad Interval,,21,5,0"]
    write_brainvision(tmp_path / "new.vhdr", NAMES, DATA, markers, named="old", layout=layout)
    signal = open_signal(open_study(tmp_path).recordings[0].source)
    assert_array_equal(signal.read(None, 3, 900), DATA[:, 3:900])
    assert (events(signal), signal.breaks.tolist()) == ([(10, "Stimulus/S  1")], [500])
    assert signal.bad_spans.tolist() == [[20, 25]]


def test_a_brainvision_header_renamed_alone_still_finds_its_samples(tmp_path):
    write_brainvision(tmp_path / "old.vhdr", NAMES, DATA)
    (tmp_path / "old.vhdr").rename(tmp_path / "new.vhdr")
    assert_array_equal(signal_of(tmp_path).read(), DATA)
    (tmp_path / "old.eeg").unlink()
    with pytest.raises(UnusableRecording, match=r"`old\.eeg`, which is missing"):
        signal_of(tmp_path)


def test_brainvision_saved_as_text(tmp_path):
    path = tmp_path / "a.vhdr"
    write_brainvision(path, NAMES, DATA)
    path.write_text(
        path.read_text("utf-8").replace("BINARY", "ASCII") + "[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1", "utf-8"
    )
    rows = "\n".join(" ".join(f"{2 * value:.1f}" for value in row) for row in DATA.T)
    path.with_suffix(".eeg").write_text("Fp1 Cz O2\n" + rows.replace(".", ","))
    assert_array_equal(signal_of(tmp_path).read(), DATA)


def test_eeglab_epochs_keep_each_event_and_boundaries_break(tmp_path):
    write_eeglab(tmp_path / "a.set", NAMES, DATA, [(51.0, "square"), (151.0, "rt"), (301.0, 7)], trials=4)
    signal = signal_of(tmp_path)
    assert_array_equal(signal.read(), DATA)
    assert (signal.epoched, signal.breaks.tolist()) == (True, [250, 500, 750])
    assert events(signal) == [(50, "square"), (150, "rt"), (300, "7")]
    write_eeglab(tmp_path / "a.set", NAMES, DATA, [(400.5, "boundary")])
    assert (signal_of(tmp_path).epoched, signal_of(tmp_path).breaks.tolist()) == (False, [400])


def test_fif_events_count_from_the_first_sample_held(tmp_path):
    write_fif(tmp_path / "a.fif")
    assert events(signal_of(tmp_path)) == [(250, "go")]
    write_fif(tmp_path / "a.fif", epochs=True)
    assert events(signal_of(tmp_path)) == [(50, "go"), (300, "go"), (550, "go"), (800, "go")]


def test_nihon_kohden_keeps_its_midline_and_reads_across_blocks(tmp_path):
    log = [(2, "Фото 3 Гц".encode("cp1251"))]
    writers.write_nihon_kohden(tmp_path / "FA001.EEG", [0, 17, 9], [DATA[:, :400], DATA[:, 400:]], log)
    signal = signal_of(tmp_path)
    assert (signal.channels, signal.sfreq, signal.breaks.tolist()) == (NAMES, 200, [400])
    assert events(signal) == [(400, "Фото 3 Гц")]
    assert_allclose(signal.read(None, 300, 500), DATA[:, 300:500] * 3200 / 32768, atol=1e-3)


@pytest.mark.parametrize("stated", [0, 777, 1000])
@pytest.mark.parametrize("kind", ["<i2", "<i4"])
def test_neuroscan_of_either_width_opens_whatever_its_header_counts(tmp_path, kind, stated):
    smooth = noise(4, 1000).cumsum(axis=1)
    writers.write_neuroscan(tmp_path / "a.cnt", [*NAMES, "VEOG"], smooth, kind, [(300, 5)], stated)
    signal = signal_of(tmp_path)
    assert_allclose(signal.read(), smooth[:3], atol=1e-3)
    assert events(signal) == [(300, "5")]


@pytest.mark.parametrize("array", [DATA, DATA.T, DATA.reshape(-1, 1)], ids=["rows", "columns", "one column"])
def test_a_bare_array_opens_in_any_layout(tmp_path, array):
    (tmp_path / "study.toml").write_text(f'[recordings]\nsfreq = 128\nunit = "mV"\nchannels = {list(NAMES)}')
    np.save(tmp_path / "a.npy", array)
    savemat(tmp_path / "b.mat", {"v1": array.astype("i2"), "age": 9})
    for name, delimiter in (("c.txt", " "), ("d.csv", ","), ("e.eea", "\t")):
        np.savetxt(tmp_path / name, array, "%.2f", delimiter)
    signals = [open_signal(recording.source) for recording in open_study(tmp_path).recordings]
    assert [(signal.channels, signal.sfreq) for signal in signals] == [(NAMES, 128)] * 5
    for signal in signals:
        assert_array_equal(signal.read(), DATA * 1000)


@pytest.mark.parametrize(
    ("array", "given", "reason"),
    [
        (DATA, {}, "sfreq = 250"),
        (DATA, {"sfreq": 1, "channels": ("C3", "C4")}, "3 × 1,000 values, which does not fit the 2 names"),
        (DATA.reshape(3, 4, 2, -1), {"sfreq": 1}, "samples × channels"),
        (DATA.reshape(3, 4, -1), {"sfreq": 1, "channels": ("C3", "C4")}, "does not fit the 2 names"),
        (np.zeros((1025, 1026), "i1"), {"sfreq": 1}, "the limit is 1,024"),
        (DATA, {"sfreq": 1e-4}, "limit of 14 days"),
    ],
)
def test_an_array_that_cannot_be_read_says_what_it_needs(tmp_path, array, given, reason):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(UnusableRecording, match=reason):
        open_signal(Source(tmp_path / "a.npy", **given))


def test_a_matlab_file_with_two_signals_is_not_guessed_at(tmp_path):
    savemat(tmp_path / "a.mat", {"rest": DATA, "task": DATA, "fs": 250})
    with pytest.raises(UnusableRecording, match=r"several signals \(rest and task\)"):
        signal_of(tmp_path)
    savemat(tmp_path / "a.mat", {"eeg": {"data": DATA, "time": np.arange(1000), "fs": 500}})
    assert signal_of(tmp_path).sfreq == 500
