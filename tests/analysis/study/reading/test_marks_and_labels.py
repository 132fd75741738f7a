"""Events, triggers, labels, references and filters, as the formats and BIDS state them."""

import math
import unicodedata
from dataclasses import replace

import mne
import mne_bids
import numpy as np
import pytest
from scipy.io import savemat

from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Cleaning, Filtering
from analysis.study.reading.signal import open_signal
from analysis.study.reading.triggers import trigger_marks
from tests.analysis.study.writers import TEN_TWENTY, noise, signal_of, source_of, write_brainvision, write_edf

NAMES = ("Fp1", "Cz", "O2")
DATA = noise(3, 1000)


def port(rest, codes, opening=None, width=3):
    levels = np.full(100 * (len(codes) + 1), float(rest))
    levels[:20] = rest if opening is None else opening
    for i, code in enumerate(codes, start=1):
        levels[100 * i : 100 * i + width] = code
    return levels


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        (port(0xFF00, [0xFF01, 0xFF02, 0xFF01]), "1 2 1"),
        (port(0xFF00, [0xFF01, 0xFF02, 0xFF01], opening=0xFFFF), "1 2 1"),
        (port(0xFF00, [0xFF01, 0xFF02, 0xFF01], opening=0), "1 2 1"),
        (port(0x100, [0x101, 0x102, 0x101]), "1 2 1"),
        (port(255, [1, 2, 1], opening=0), "1 2 1"),
        (port(0, [257, 258, 257]), "257 258 257"),
        (port(0, [1, 1, 1, 2, 1, 1, 1, 2, 1], width=100), "1 2 1 2 1"),
        (port(0, [256, 256, 256, 257], width=90), "256 256 256 257"),
        (port(0xFF00, []), ""),
    ],
)
def test_a_ports_resting_level_is_no_event_and_no_part_of_a_code(levels, expected):
    assert [mark.text for mark in trigger_marks([levels])] == expected.split()


@pytest.mark.parametrize(("name", "width"), [("a.edf", 2), ("a.bdf", 3)])
def test_emotivs_marker_channel_gives_events_and_its_quality_channels_are_not_eeg(tmp_path, name, width):
    labels = [*NAMES, "INTERPOLATED", "RAW_CQ", *(f"CQ_{name}" for name in NAMES), "MARKER"]
    write_edf(tmp_path / name, labels, [*noise(8, 1000), port(0, [1, 2] * 4 + [1])], 4, width=width)
    assert (signal_of(tmp_path).channels, signal_of(tmp_path).event_names) == (NAMES, ("1", "2") * 4 + ("1",))


def test_an_annotation_may_be_a_signed_number(tmp_path):
    write_edf(tmp_path / "a.edf", NAMES, DATA, 4, notes=[(1, 0, "+0.5"), (2, 0, "-0.5\x14gain\x14+1.5\x14loss")])
    assert sorted(signal_of(tmp_path).event_names) == ["+0.5", "+1.5", "-0.5", "gain", "loss"]


def test_markers_that_differ_in_case_or_composition_are_one_event(tmp_path):
    texts = ["Réponse", unicodedata.normalize("NFD", "Réponse"), "RÉPONSE", "reponse"]
    notes = [(i / 2, 0, text) for i, text in enumerate(texts)]
    write_edf(tmp_path / "a.edf", NAMES, DATA, 4, notes=notes, encoding="utf-8")
    assert signal_of(tmp_path).event_names == ("Réponse", "Réponse", "Réponse", "reponse")


def write_marked_fif(path):
    raw = mne.io.RawArray(DATA * 1e-6, mne.create_info(list(NAMES), 250, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([1, 3], [1, 0.2], ["BAD", "BAD"], ch_names=[["Cz"], []]))
    raw.save(path, verbose="error")


def write_marked_eeglab(path):
    fields = [(name, object) for name in ("latency", "duration", "type", "channel")]
    content = {"nbchan": 3, "pnts": 1000, "trials": 1, "srate": 250, "data": DATA}
    content["chanlocs"] = np.array([(name,) for name in NAMES], [("labels", object)])
    content["event"] = np.array([(251, 250, "BAD", 2), (751, 50, "BAD", 0)], fields)
    savemat(path, {"EEG": content}, appendmat=False)


MARKED = {
    "a.edf": lambda path: write_edf(path, NAMES, DATA, 4, notes=[(1, 1, "BAD@@Cz"), (3, 0.2, "BAD")]),
    "a.vhdr": lambda path: write_brainvision(path, NAMES, DATA, ["Bad Interval,,251,250,2", "Bad Interval,,751,50,0"]),
    "a.fif": write_marked_fif,
    "a.set": write_marked_eeglab,
}


@pytest.mark.parametrize("name", MARKED)
def test_a_mark_on_one_channel_is_about_that_channel(tmp_path, name):
    MARKED[name](tmp_path / name)
    signal = open_signal(replace(source_of(tmp_path), read_annotations=True))
    assert (signal.annotations.bad_in, signal.bad_spans.tolist()) == ({"Cz": [(250, 500)]}, [[750, 800]])


@pytest.mark.parametrize("banks", ["A", "AB"])
def test_biosemis_banks_are_eeg_and_its_auxiliary_inputs_are_not(tmp_path, banks):
    cap = [f"{bank}{number}" for bank in banks for number in range(1, 33)]
    labels = [*cap, "EXG1", "GSR1", "Erg1", "Erg2", "Resp", "Plet", "Temp"]
    write_edf(tmp_path / "a.bdf", labels, noise(len(labels), 250), 1, width=3)
    assert signal_of(tmp_path).stored.channels.labels == tuple(cap)


def test_channels_of_one_label_can_be_named_one_by_one(tmp_path):
    write_edf(tmp_path / "a.edf", ["EEG"] * 3, DATA, 4)
    assert "EEG, EEG (2) and EEG (3)" in signal_of(tmp_path).notes[0]
    rename = (("EEG", "C3"), ("EEG (2)", "C4"), ("EEG (3)", "Cz"))
    assert open_signal(replace(source_of(tmp_path), rename=rename)).channels == ("C3", "C4", "Cz")


def test_a_reference_set_off_by_spaces_is_read(tmp_path):
    write_edf(tmp_path / "a.edf", [f"EEG {name} - Pz" for name in NAMES], DATA, 4)
    assert (signal_of(tmp_path).channels, signal_of(tmp_path).recorded_reference) == (NAMES, "Pz")


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("HP:0.5Hz LP:70Hz N:50Hz", (0.5, 70)),
        ("HP: DC; LP: 417 Hz", (0, 417)),
        ("HP:.3 LP:35", (0.3, 35)),
        ("HP:10s LP:1kHz", (1 / (20 * math.pi), 1000)),
        ("none", (0, math.inf)),
    ],
)
def test_edf_filters_in_their_usual_spellings(tmp_path, text, band):
    write_edf(tmp_path / "a.edf", NAMES, DATA, 4, filters=text)
    assert signal_of(tmp_path).header_band == pytest.approx(band)


def test_brainvision_gives_its_amplifiers_filters_and_reference(tmp_path):
    write_brainvision(tmp_path / "a.vhdr", NAMES, DATA)
    with (tmp_path / "a.vhdr").open("a", encoding="utf-8") as header:
        header.write(
            "[Comment]\n#  Name  Phys. Chn.  Resolution / Unit  Low Cutoff [s]  High Cutoff [Hz]  Notch [Hz]\n"
        )
        header.writelines(f"{i}  {name}  {i}  0.5 µV  0.3  70  Off\n" for i, name in enumerate(NAMES, start=1))
        header.write("Reference Channel Name = FCz\n")
    assert signal_of(tmp_path).header_band == pytest.approx((1 / (0.6 * math.pi), 70))
    assert signal_of(tmp_path).recorded_reference == "FCz"


def write_bids(root, events, channels=None):
    """Ten seconds of BrainVision against Cz. The tables are lists of rows, without their headings."""
    path = mne_bids.BIDSPath("01", task="x", datatype="eeg", suffix="eeg", extension=".vhdr", root=root).mkdir()
    names = TEN_TWENTY[:4]
    write_brainvision(path.fpath, names, noise(4, 2500))
    header = path.fpath.read_text("utf-8").replace(",,0.5", ",Cz,0.5")
    path.fpath.write_text(header.replace("[Common Infos]", "[Common Infos]\nCodepage=UTF-8"), "utf-8")
    tables = {
        "events": [("onset", "duration", "trial_type", "value"), *events],
        "channels": [("name", "type", "units", "status"), *(channels or [(n, "EEG", "uV", "good") for n in names])],
    }
    for name, rows in tables.items():
        text = "".join("\t".join(map(str, row)) + "\n" for row in rows)
        (path.directory / f"sub-01_task-x_{name}.tsv").write_text(text)
    return path


KINDS = [("stimulus", "standard"), ("stimulus", "target"), ("stimulus", "n/a"), ("response", 1), ("response", 1)]
EVENTS = [(2 + i, 0, *kind) for i, kind in enumerate(KINDS)]


def test_bids_events_and_channels_are_those_of_mne_bids(tmp_path):
    kinds = [("Fp1", "EEG", "good"), ("Fp2", "EOG", "good"), ("F7", "EEG", "good"), ("F3", "EEG", "bad")]
    path = write_bids(tmp_path, EVENTS, [(name, kind, "uV", status) for name, kind, status in kinds])
    raw, signal = mne_bids.read_raw_bids(path, verbose="error"), signal_of(tmp_path)
    assert list(signal.event_names) == list(raw.annotations.description)
    assert signal.event_names[:2] == ("stimulus/standard", "stimulus/target")
    assert (list(signal.marked_bad), list(signal.channels)) == (raw.info["bads"], raw.pick("eeg").ch_names)
    assert (signal.channels, signal.marked_bad, signal.recorded_reference) == (("Fp1", "F7", "F3"), ("F3",), "Cz")


def test_a_trial_type_still_selects_all_its_values(tmp_path):
    write_bids(tmp_path, EVENTS)
    cleaned = clean(source_of(tmp_path), Filtering())
    counts = [len(cut_epochs(cleaned, Cleaning(), name, 0, 0.5).data) for name in ("stimulus", "stimulus/target")]
    assert counts == [3, 1]


def test_a_value_that_never_repeats_is_no_kind_of_event(tmp_path):
    write_bids(tmp_path, [(i / 4, 0, "response", 400 + i) for i in range(30)])
    assert set(signal_of(tmp_path).event_names) == {"response"}
