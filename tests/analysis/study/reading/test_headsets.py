"""Text as the programs of OpenBCI, Emotiv and Muse Monitor write it, and time stamps as wireless links leave them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from analysis.errors import UnusableRecording
from analysis.study.reading.formats.text.stamps import rate_and_gaps
from tests.analysis.study.writers import noise, signal_of

N = 2500
COUNT = np.arange(N)
DATA = noise(4, N) + 800.25
MOTION = noise(3, N, seed=1) / 1000
PRESSED = np.where(COUNT == 600, 7, 0)


def write(folder, top, columns, delimiter=","):
    rows = (delimiter.join(map(str, row)) for row in zip(*columns, strict=True))
    (folder / "a.csv").write_text("\n".join([*top, *rows]) + "\n")


def clock(seconds):
    return [f"2024-05-01 10:{int(at // 60):02}:{at % 60:06.3f}" for at in seconds]


def arrivals(n, rate, burst, jitter=0.0):
    """Each burst is stamped when its last sample has been measured."""
    packet = np.arange(n) // burst
    delays = np.random.default_rng(0).uniform(0, jitter, packet.max() + 1)
    return (packet + 1) * burst / rate + delays[packet] + np.arange(n) % burst * 1e-5


NEW_OPENBCI = ["Sample Index", *(f"EXG Channel {i}" for i in range(4)), *(f"Accel Channel {i}" for i in range(3))]
NEW_OPENBCI += ["Other", "Analog Channel 0", "Timestamp", "Marker Channel", "Timestamp (Formatted)"]
BURSTS = arrivals(N, 200, 100)
OPENBCI = {
    "new": (
        ["%Number of channels = 4", ", ".join(NEW_OPENBCI)],
        [COUNT, COUNT % 9, 1.7e9 + BURSTS, PRESSED, clock(BURSTS)],
    ),
    "old": (["%Number of channels = 4"], [[at[11:] for at in clock(BURSTS)], (1.5e12 + 1e3 * BURSTS).astype(int)]),
    "oldest": (["%", "%Other Columns = EEG data in microvolts, then Accel Data (in G), or Aux Data, if any"], []),
}


@pytest.mark.parametrize("version", OPENBCI)
def test_openbci_gives_only_its_eeg(tmp_path, version):
    top, last_columns = OPENBCI[version]
    top = ["%OpenBCI Raw EEG Data", "%Sample Rate = 200.0 Hz", *top]
    write(tmp_path, top, [COUNT % 200, *DATA, *MOTION, *last_columns], ", ")
    signal = signal_of(tmp_path)
    assert (signal.sfreq, signal.unit, signal.breaks.tolist()) == (200, "µV", [])
    assert signal.event_names == (("7",) if version == "new" else ())
    assert_array_equal(signal.read(), DATA)
    (tmp_path / "study.toml").write_text('[recordings]\nchannels = ["Fp1", "Fp2", "O1", "O2"]')
    assert signal_of(tmp_path).channels == ("Fp1", "Fp2", "O1", "O2")


def test_a_headsets_rate_holds_against_its_stamps_with_a_note(tmp_path):
    write(tmp_path, ["%OpenBCI Raw EEG Data", "%Sample Rate = 250 Hz"], [COUNT, *DATA, *MOTION, clock(COUNT / 200)])
    assert signal_of(tmp_path).sfreq == 250
    assert "stamps give 200 Hz" in signal_of(tmp_path).notes[0]


@pytest.mark.parametrize("version", ["new", "old"])
def test_emotiv_gives_only_its_eeg(tmp_path, version):
    names = ["AF3", "T7", "T8", "AF4"]
    if version == "new":
        header = ["Timestamp", "EEG.Counter", *(f"{kind}.{name}" for kind in ("EEG", "CQ") for name in names)]
        top = ["title:a, sampling rate:eeg_128;mot_32", ",".join([*header, "MarkerIndex", "MarkerValueInt"])]
        write(tmp_path, top, [1.7e9 + COUNT / 128, COUNT % 128, *DATA, *[[4] * N] * 4, PRESSED // 7, PRESSED])
    else:
        top = f"title:a, recorded:01.05.14, sampling:128, subject:b, labels:COUNTER {' '.join(names)} MARKER, chan:6"
        write(tmp_path, [top], [COUNT % 129, *DATA, PRESSED])
    signal = signal_of(tmp_path)
    assert (list(signal.channels), signal.sfreq, signal.event_names, signal.notes) == (names, 128, ("7",), ())
    assert_array_equal(signal.read(), DATA)


MUSE = "TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,HSI_TP9,Elements"


@pytest.mark.parametrize("header", [MUSE, MUSE.upper()])
def test_muse_monitors_rows_of_events_are_no_samples(tmp_path, header):
    seconds = arrivals(N, 256, 12, 0.02) + 5 * (COUNT >= 1200)
    write(tmp_path, [header], [clock(seconds), MOTION[0], *DATA, DATA[0], [1] * N, [""] * N])
    lines = (tmp_path / "a.csv").read_text().splitlines()
    lines[301:301] = [f"{clock(seconds)[299]},,,,,,,,{text}" for text in ("/Marker/1", "/Marker/2")]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    signal = signal_of(tmp_path)
    assert (signal.channels, signal.sfreq, signal.breaks.tolist()) == (("TP9", "AF7", "AF8", "TP10"), 256, [1200])
    assert (signal.event_samples.tolist(), signal.event_names) == ([300, 300], ("Marker/1", "Marker/2"))
    assert_array_equal(signal.read(), DATA)


def test_muse_monitor_with_one_row_a_second_says_what_to_set(tmp_path):
    write(tmp_path, [MUSE], [clock(COUNT), MOTION[0], *DATA, DATA[0], [1] * N, [""] * N])
    with pytest.raises(UnusableRecording, match="interval to Constant"):
        signal_of(tmp_path)


@pytest.mark.parametrize("gaps", [[], [3000], list(range(600, 7000, 1200))], ids=["none", "one", "many"])
@pytest.mark.parametrize(("burst", "jitter"), [(1, 0), (1, 0.003), (12, 0.03), (120, 0), (120, 0.08), (300, 0.1)])
def test_bursts_are_no_gaps_and_gaps_are_found_among_them(burst, jitter, gaps):
    seconds = arrivals(7450, 250, burst, jitter) + 3 * np.searchsorted(gaps, np.arange(7450), side="right")
    sfreq, found = rate_and_gaps(seconds, pd.Series(seconds), "time")
    assert sfreq == pytest.approx(250, rel=0.001 + jitter / 10)
    assert [sample for sample, _ in found] == gaps


def test_samples_that_were_held_up_leave_no_gap():
    seconds = COUNT / 250
    seconds[1000:1100] = seconds[1100]
    assert rate_and_gaps(seconds, pd.Series(seconds), "time") == (250, [])


@pytest.mark.parametrize(("encoding", "n_notes"), [("cp1251", 1), ("utf-8", 0)])
def test_a_guessed_code_page_is_noted(tmp_path, encoding, n_notes):
    rows = [f"{i / 250},{value},{'глаза' if i == 9 else ''}" for i, value in enumerate(DATA[0])]
    (tmp_path / "a.csv").write_text("\n".join(["time,Cz,event", *rows]), encoding)
    assert ["“глаза” looks wrong" in note for note in signal_of(tmp_path).notes] == [True] * n_notes
