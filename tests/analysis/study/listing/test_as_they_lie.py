"""Packed text, odd labels, links and paths, as public sets and clinics have them."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from analysis.errors import InputError, UnusableRecording
from analysis.study.listing.folder import open_study
from analysis.study.reading.signal import open_signal
from pages.server.opening import Access, browse
from tests.analysis.study.writers import TEN_TWENTY, noise, signal_of, touch, write_edf

SFREQ = "[recordings]\nsfreq = 128"


def as_csv(header, data):
    return "\n".join([",".join(header), *(",".join(f"{value:g}" for value in row) for row in data.T)]).encode()


@pytest.mark.parametrize(("table", "n_rows"), [("metadata.csv", 3), ("Пациенты 2023.csv", 4000), ("EEGs/key.csv", 3)])
def test_packed_text_is_read_and_the_table_beside_it_is_no_recording(tmp_path, table, n_rows):
    (tmp_path / "EEGs").mkdir()
    for seed in (1, 2, 12):
        (tmp_path / f"EEGs/signal-{seed}.csv.gz").write_bytes(gzip.compress(as_csv(TEN_TWENTY, noise(19, 640, seed))))
    (tmp_path / table).write_bytes(as_csv(["subject.id", "score", "years"], np.arange(3 * n_rows).reshape(3, -1)))
    (tmp_path / "study.toml").write_text(SFREQ)
    study = open_study(tmp_path)
    assert list(study.participants.index) == ["signal-1", "signal-2", "signal-12"]
    assert_array_equal(open_signal(study.recordings[2].source).read(TEN_TWENTY), noise(19, 640, 12))
    assert [table in problem.message for problem in study.problems] == [True]


def test_a_packed_file_that_is_cut_short_or_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    packed = gzip.compress(as_csv(TEN_TWENTY, noise(19, 5000)))
    (tmp_path / "study.toml").write_text(SFREQ)
    (tmp_path / "a.csv.gz").write_bytes(packed[: len(packed) // 2])
    with pytest.raises(UnusableRecording, match="damaged"):
        signal_of(tmp_path)
    (tmp_path / "a.csv.gz").write_bytes(packed)
    monkeypatch.setattr("analysis.study.reading.formats.text.delimited.MAX_TEXT_BYTES", len(packed) + 1)
    with pytest.raises(UnusableRecording, match="unpacks to more"):
        signal_of(tmp_path)


def test_other_packed_recordings_are_to_be_unpacked(tmp_path):
    touch(tmp_path, "a.edf.gz")
    with pytest.raises(InputError, match=r"a\.edf\.gz.*Unpack it"):
        open_study(tmp_path)


def test_emotivs_columns_saved_by_r_give_their_rate(tmp_path):
    data = np.vstack([np.arange(1, 641), np.arange(640) % 129, np.zeros(640), noise(2, 640), noise(1, 640, 1)])
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(as_csv(["COUNTER", "INTERPOLATED", "O1", "O2", "GYROX"], data)))
    signal = signal_of(tmp_path)
    assert (signal.sfreq, signal.channels) == (128, ("O1", "O2"))
    assert_array_equal(signal.read(), noise(2, 640))


def test_labels_with_the_number_of_their_input_are_sites(tmp_path):
    write_edf(tmp_path / "a.edf", [f"{name}[{n}]" for n, name in enumerate(TEN_TWENTY, 1)], noise(19, 256), 2)
    assert signal_of(tmp_path).channels == tuple(TEN_TWENTY)


def test_mitsars_own_files_are_to_be_exported(tmp_path):
    (tmp_path / "a.EEG").write_bytes(bytes(1024) + noise(19, 256).astype("<i2").tobytes())
    with pytest.raises(UnusableRecording, match=r"Mitsar.*export it as EDF"):
        signal_of(tmp_path)


def test_folders_that_link_to_each_other_list_each_file_once(tmp_path):
    folders = [f"g{n}" for n in range(12)]
    touch(tmp_path, *(f"{folder}/{folder}p.edf" for folder in folders))
    for folder in folders:
        for other in folders:
            (tmp_path / folder / f"to {other}").symlink_to(tmp_path / other)
    assert [recording.file for recording in open_study(tmp_path).recordings] == [f"{f}/{f}p.edf" for f in folders]


@pytest.mark.parametrize("form", ['"{}"', " '{}' ", "“{}”", "{} "])
def test_a_path_may_stand_in_quotation_marks(tmp_path, form):
    touch(tmp_path, "my study/a.edf")
    assert browse(Access(opens=True, within=tmp_path), form.format(tmp_path / "my study"))["recordings"] == 1
    with pytest.raises(InputError, match="only studies inside the folder"):
        browse(Access(opens=True, within=tmp_path / "my study"), form.format(tmp_path))
