"""Channels and files that lie among the EEG and are not part of it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from analysis.errors import UnusableRecording
from analysis.study.listing.folder import open_study
from tests.analysis.study.reading import devices
from tests.analysis.study.writers import TEN_TWENTY, noise, signal_of


def cells(texts):
    return np.array(texts, object)[:, None]


@pytest.mark.parametrize("told_by", ["chantype", "chanunit", "grad", "Neuromag's labels", "CTF's labels"])
def test_fieldtrips_meg_is_no_eeg(tmp_path, told_by):
    makers = {"Neuromag's labels": "MEG011{}", "CTF's labels": "MLC1{}"}
    meg = [makers.get(told_by, "S{}").format(number) for number in range(1, 7)]
    labels = [*meg, "EEG001", "EEG002", "SCLK01"]
    fields = {
        "chantype": {"hdr": {"label": cells(labels), "chantype": cells(["megmag"] * 6 + ["eeg", "eeg", "clock"])}},
        "chanunit": {"hdr": {"label": cells(labels), "chanunit": cells(["T"] * 6 + ["uV", "uV", "s"])}},
        "grad": {"grad": {"label": cells(meg)}},
    }
    data = noise(9, 500)
    devices.write_fieldtrip(tmp_path / "a.mat", labels, [data], **fields.get(told_by, {}))
    assert signal_of(tmp_path).channels == ("EEG001", "EEG002")
    assert_array_equal(signal_of(tmp_path).read(), data[6:8])


def test_a_file_of_meg_alone_is_left_out(tmp_path):
    devices.write_fieldtrip(tmp_path / "a.mat", ["MEG0111", "MEG0112"], [noise(2, 500)])
    with pytest.raises(UnusableRecording, match="None of its channels is EEG"):
        signal_of(tmp_path)


@pytest.mark.parametrize(
    ("main", "odd"), [("CPz", ["Fz"] * 3), ("CPz", ["Fz", "F3", "F4"]), ("CPz", ["M1"] * 3), ("M1", ["Fz"] * 3)]
)
def test_three_channels_with_another_reference_make_no_chain(tmp_path, main, odd):
    devices.write_ant_neuro(tmp_path / "a.cnt", TEN_TWENTY, noise(19, 500), [*odd, *[main] * 16])
    signal = signal_of(tmp_path)
    assert (signal.recorded_reference, signal.channels[3:]) == (main, tuple(TEN_TWENTY[3:]))
    assert f"different reference from the rest, so only Extreme events uses them: Fp1-{odd[0]}" in signal.notes[0]


def test_a_reference_that_a_header_names_is_never_passed_over(tmp_path):
    devices.write_ant_neuro(tmp_path / "a.cnt", TEN_TWENTY, noise(19, 500), "Neck")
    signal = signal_of(tmp_path)
    assert (signal.recorded_reference, "header says “Neck”" in signal.notes[0]) == ("Neck [not understood]", True)


def test_the_files_that_macos_adds_do_not_damage_an_mff(tmp_path):
    data = noise(33, 1000)
    devices.write_mff(tmp_path / "a.mff", [data])
    for path in [*(tmp_path / "a.mff").iterdir(), tmp_path / "a.mff"]:
        path.with_name(f"._{path.name}").write_bytes(b"\0\5\x16\7\0\2\0\0Mac OS X".ljust(4096, b"\0"))
    (tmp_path / "a.mff/.DS_Store").write_bytes(b"\0\0\0\1Bud1")
    signal = signal_of(tmp_path)
    assert (signal.event_names, open_study(tmp_path).problems) == (("stim",), ())
    assert not [note for note in signal.notes if "warning" in note]
    assert_allclose(signal.read(), data, atol=1e-4)
