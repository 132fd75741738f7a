"""What BIDS's sidecars say of the reference, the filters and the epochs."""

import json
from dataclasses import replace
from math import inf

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Filtering
from analysis.study.reading.signal import open_signal
from tests.analysis.study import bids
from tests.analysis.study.writers import noise, signal_of, source_of, write_edf

NAMES = ("F3", "F4", "C3", "C4", "O1", "O2")
DATA = noise(6, 1200)  # 12 s at 100 Hz


def opened(root, data=DATA, labels=NAMES, filters="", **sidecars):
    write_edf(bids.recording(root, **sidecars), labels, data, 12, filters=filters)
    return signal_of(root)


def rows(**columns):
    """channels.tsv. A column is one value, or a list with one for each channel."""
    return [
        {"name": name, "type": "EEG", "units": "uV"}
        | {key: value[row] if isinstance(value, list) else value for key, value in columns.items()}
        for row, name in enumerate(NAMES)
    ]


def test_sidecars_that_say_nothing_change_nothing(tmp_path):
    table = rows(reference="n/a", low_cutoff="n/a", high_cutoff="n/a")
    signal = opened(tmp_path, channels=table, EEGReference="n/a", SoftwareFilters="n/a", RecordingType="continuous")
    assert (signal.recorded_reference, signal.header_band, signal.epoched, signal.notes) == ("", (0, inf), False, ())


@pytest.mark.parametrize(
    ("in_json", "in_table", "name"),
    [
        ("CMS/DRL", "n/a", "unreferenced"),
        ("n/a", "CMS/DRL", "unreferenced"),
        ("placed on Cz", "Cz", "Cz"),
        ("common", "left mastoid", "M1"),
        (["M1", "M2"], "REF", "linked ears"),
        ("mastoids", ["M1", "M2"] * 3, "same-side ears"),
    ],
)
def test_the_reference_comes_from_either_sidecar(tmp_path, in_json, in_table, name):
    signal = opened(tmp_path, channels=rows(reference=in_table), EEGReference=in_json)
    assert (signal.recorded_reference, signal.channels, signal.notes) == (name, NAMES, ())


def test_channels_tsv_can_make_a_chain(tmp_path):
    signal = opened(tmp_path, channels=rows(reference=["C3", "C4", "P3", "P4", "T5", "T6"]))
    assert (signal.recorded_reference, signal.channels[:2]) == ("bipolar", ("F3-C3", "F4-C4"))


def test_a_text_that_is_not_understood_is_quoted(tmp_path):
    signal = opened(tmp_path, EEGReference="2 cm behind Cz")
    assert signal.recorded_reference == "2 cm behind Cz [not understood]"
    assert "not understood: `EEGReference` in the JSON sidecar says “2 cm behind Cz”" in signal.notes[0]
    labelled = opened(tmp_path, labels=[f"{name}-A1" for name in NAMES], EEGReference="2 cm behind Cz")
    assert (labelled.recorded_reference, "not understood" in labelled.notes[0]) == ("A1", True)


def test_sidecars_that_disagree_are_both_quoted(tmp_path):
    signal = opened(tmp_path, channels=rows(reference="FCz"), EEGReference="average")
    assert signal.recorded_reference == "FCz; average [not understood]"
    assert "says “FCz” and `EEGReference` in the JSON sidecar says “average”" in signal.notes[0]


def test_each_field_comes_from_the_nearest_sidecar(tmp_path):
    (tmp_path / "task-rest_eeg.json").write_text(json.dumps({"EEGReference": "Cz", "SoftwareFilters": "1-30 Hz"}))
    signal = opened(tmp_path, EEGReference="nose")
    assert (signal.recorded_reference, signal.header_band) == ("nose", (1, 30))


def test_a_sidecar_that_is_no_json_is_named(tmp_path):
    (tmp_path / "task-rest_eeg.json").write_text('{"EEGReference": "Cz",')
    assert "`task-rest_eeg.json` cannot be read as JSON" in opened(tmp_path).notes[0]


@pytest.mark.parametrize(
    ("filters", "band"),
    [
        ({"Anti-aliasing filter": {"half-amplitude cutoff (Hz)": 45, "Roll-off": "6dB/Octave"}}, (0, 45)),
        ({"HighPass": {"HalfAmplitudeCutOffHz": 0.1}, "LowPass": {"order": 4, "cutoff": "30"}}, (0.1, 30)),
        ({"bandpass": {"low": 1, "high": 30, "order": 4}}, (1, 30)),
        ({"Bandpass": {"cutoff": [0.5, 45]}}, (0.5, 45)),
        ({"FIR": {"l_freq": 1, "h_freq": 20}}, (1, 20)),
        ({"highpass": 1, "lowpass": 30, "notch": 50}, (1, 30)),
        ({"type": "lowpass", "cutoff": 30}, (0, 30)),
        ({"highpass": {"cutoff": "1 Hz", "transition band": "2 Hz"}}, (1, inf)),
        ({"Low cutoff": {"Time constant (s)": 0.3}}, (0.5305, inf)),
        ("band-pass 0,5-30 Hz and notch at 50 Hz", (0.5, 30)),
        ("Butterworth 4th order 30 Hz low-pass", (0, 30)),
        ({"Notch": {"frequency": 50}}, (0, inf)),
        ({"CleanLine": {"freq": [50, 100]}}, (0, inf)),
        ({"Filter": {"freq": [48, 52], "type": "stop"}}, (0, inf)),
        ({"Highpass": "n/a", "Lowpass": "n/a"}, (0, inf)),
    ],
)
@pytest.mark.parametrize("field", ["SoftwareFilters", "HardwareFilters"])
def test_filters_are_recognised_by_their_words(tmp_path, field, filters, band):
    signal = opened(tmp_path, **{field: filters})
    assert (signal.header_band, signal.notes) == (pytest.approx(band, rel=1e-3), ())


@pytest.mark.parametrize("filters", [{"Ours": {"cutoff": 30}}, {"Ours": {"freq": [48, 52]}}, "sampled at 250 Hz"])
def test_a_filter_that_is_not_understood_is_named(tmp_path, filters):
    signal = opened(tmp_path, SoftwareFilters=filters)
    assert (signal.header_band, "A filter is not understood" in signal.notes[0]) == ((0, inf), True)


@pytest.mark.parametrize(
    ("low", "high", "band"),
    [
        (0.5, 30, (0.5, 30)),
        (30, 0.5, (0.5, 30)),
        ("0,5", "n/a", (0.5, inf)),
        (0, "30 Hz", (0, 30)),
        (0, "Inf", (0, inf)),
    ],
)
def test_the_cut_offs_of_channels_tsv_in_either_order(tmp_path, low, high, band):
    eye = {"name": "EOG", "type": "EOG", "units": "uV", "low_cutoff": 5, "high_cutoff": 10}
    assert opened(tmp_path, channels=[*rows(low_cutoff=low, high_cutoff=high), eye]).header_band == band


def test_one_channel_without_cut_offs_does_not_hide_those_of_the_rest(tmp_path):
    assert opened(tmp_path, channels=rows(low_cutoff=["n/a", *[1] * 5], high_cutoff=[500, *[30] * 5])).header_band == (
        1,
        30,
    )


def test_the_band_is_what_has_passed_every_filter(tmp_path):
    table = rows(low_cutoff=1, high_cutoff=45)
    assert opened(tmp_path, filters="HP:0.1Hz LP:35Hz", channels=table).header_band == (1, 35)
    signal = opened(tmp_path, filters="LP:35Hz", SoftwareFilters={"highpass": {"cutoff": 1}, "b": "band 40-45 Hz"})
    assert (signal.header_band, "leave no frequencies" in signal.notes[0]) == ((0, 35), True)


def test_a_sidecars_filter_is_never_skipped(tmp_path):
    """Stored settings that trust headers must give the numbers that they gave."""
    opened(tmp_path)
    plain = clean(source_of(tmp_path), Filtering(trust_header=True))
    opened(tmp_path, SoftwareFilters="2-30 Hz")
    assert_array_equal(clean(source_of(tmp_path), Filtering(trust_header=True)).data, plain.data)


@pytest.mark.parametrize("stated", [2, "2.0", 1.99], ids=["number", "text", "first to last sample"])
def test_an_epoched_file_is_cut_and_keeps_its_events(tmp_path, stated):
    events = [{"onset": start + 0.5, "duration": 0, "trial_type": "tone"} for start in range(0, 12, 2)]
    signal = opened(tmp_path, events=events, RecordingType="epoched", EpochLength=stated)
    assert (signal.epoched, signal.breaks.tolist(), signal.notes) == (True, [200, 400, 600, 800, 1000], ())
    assert signal.event_samples.tolist() == [50, 250, 450, 650, 850, 1050]


def test_no_filter_runs_across_the_joins_of_epochs(tmp_path):
    steps = np.repeat(noise(6, 3, seed=1) * 3, 400, axis=1)
    opened(tmp_path, RecordingType="epoched", EpochLength=4)
    level = clean(source_of(tmp_path), Filtering(find_bad_channels=False))
    opened(tmp_path, DATA + steps, RecordingType="epoched", EpochLength=4)
    assert np.abs(clean(source_of(tmp_path), Filtering(find_bad_channels=False)).data - level.data).max() < 0.01


@pytest.mark.parametrize(
    "marks",
    [[(0, 8), (8, 4)], [(0.5, 0), (8.5, 0)], [(start, 2) for start in range(0, 12, 2)]],
    ids=["stretches", "markers", "each epoch"],
)
def test_a_state_lasts_through_the_epochs_of_a_continuous_file(tmp_path, marks):
    events = [
        {"onset": onset, "duration": duration, "trial_type": "eyes closed" if onset < 8 else "eyes open"}
        for onset, duration in marks
    ]
    opened(tmp_path, events=events, RecordingType="epoched", EpochLength=2)
    source = replace(source_of(tmp_path), read_annotations=True)
    blocks = open_signal(source).annotations.blocks
    assert blocks == {"eyes closed": [(0, 800)], "eyes open": [(800, 1200)]}
    eyes_open = clean(replace(source, spans=tuple(blocks["eyes open"])), Filtering())
    assert eyes_open.stretches.tolist() == [[0, 200], [200, 400]]


def test_an_epoch_length_alone_cuts_nothing(tmp_path):
    assert not opened(tmp_path, RecordingType="continuous", EpochLength=2).epoched


def test_what_follows_the_last_epoch_is_left_out(tmp_path):
    signal = opened(tmp_path, RecordingType="epoched", EpochLength=2.3)
    assert (signal.n_samples, "5 epochs of 2.3 s and 0.5 s more" in signal.notes[0]) == (1150, True)
    padded = opened(tmp_path, DATA * (np.arange(1200) < 1150), RecordingType="epoched", EpochLength=2.3)
    assert (padded.n_samples, padded.notes) == (1150, ())


@pytest.mark.parametrize("length", [None, "n/a", 0, -2, 2000])
def test_epochs_of_unknown_length_are_a_note(tmp_path, length):
    signal = opened(tmp_path, RecordingType="epoched", EpochLength=length)
    assert (signal.epoched, "Give `EpochLength`" in signal.notes[0]) == (False, True)


def test_a_discontinuous_file_needs_its_boundaries(tmp_path):
    assert "Add a `boundary`" in opened(tmp_path, RecordingType="discontinuous").notes[0]
    events = [{"onset": 5, "duration": 0, "trial_type": "boundary"}]
    signal = opened(tmp_path, events=events, RecordingType="discontinuous")
    assert (signal.breaks.tolist(), signal.notes) == ([500], ())
