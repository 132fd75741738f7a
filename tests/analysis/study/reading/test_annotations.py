from dataclasses import replace

import numpy as np
import pytest

from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Filtering
from analysis.study.model import Source
from analysis.study.reading.signal import open_signal
from tests.clinic import CAP, RATE, head, save


@pytest.fixture
def annotated(tmp_path):
    def annotated(*notes, seconds=200):
        save(tmp_path / "a.edf", head(np.random.default_rng(0), seconds), notes=notes)
        return Source(tmp_path / "a.edf", read_annotations=True)

    return annotated


def in_seconds(spans):
    return [(start / RATE, stop / RATE) for start, stop in spans]


def blocks(source):
    return {state: in_seconds(spans) for state, spans in open_signal(source).annotations.blocks.items()}


@pytest.mark.parametrize(
    "notes",
    [
        [(10, 20, "Eyes open"), (30, 170, "Eyes closed")],
        [(10, None, "EO start"), (20, None, "talks"), (30, None, "EO end"), (30, None, "EC start")],
        [(10, None, "ОГ"), (20, None, "talks"), (30, None, "ЗГ")],
    ],
    ids=["durations", "pairs", "markers"],
)
def test_blocks_are_read_in_three_ways(annotated, notes):
    assert blocks(annotated(*notes)) == {"eyes open": [(10, 30)], "eyes closed": [(30, 200)]}


def test_a_provocation_and_its_aftermath_are_in_no_other_block(annotated):
    hyperventilation = [(20, None, "HV start"), (35, None, "HV 15 s"), (50, None, "HV end")]
    flashes = [(130, None, "Photic 5 Hz"), (140, None, "Photic 9 Hz"), (150, None, "Photic off")]
    assert blocks(annotated((0, None, "Eyes closed"), *hyperventilation, *flashes)) == {
        "eyes closed": [(0, 20), (110, 130), (160, 200)],
        "hyperventilation": [(20, 50)],
        "photic stimulation": [(130, 150)],
    }


def test_artefacts_are_left_out_cues_stay_and_the_unknown_is_listed(annotated):
    artefacts = [(2, 3, "Артефакт"), (10, None, "muscle start"), (12, None, "muscle end"), (20, None, "artifact")]
    source = annotated(*artefacts, (25, None, "movement"), (30, 6, "drowsy"), (37, 1, "spike"), seconds=40)
    signal = open_signal(source)
    assert in_seconds(signal.bad_spans) == [(2, 5), (10, 12), (19.5, 20.5)]
    assert signal.event_names == ("movement", "drowsy", "spike")
    assert signal.annotations.unknown == {"drowsy": 1}
    assert not len(open_signal(replace(source, read_annotations=False)).bad_spans)


@pytest.mark.parametrize("text", ["Artifact T3", "BAD_T7"])
def test_a_mark_on_one_channel_costs_that_channel_only(annotated, text):
    cleaned = clean(annotated((2, 8, text), seconds=20), Filtering())
    assert (cleaned.bad_channels, in_seconds(cleaned.stretches)) == (("T7",), [(0, 20)])


def test_short_marks_on_most_channels_cost_their_time_and_not_the_head(annotated):
    cleaned = clean(annotated(*((2, 2, f"Artifact {name}") for name in CAP[:12]), seconds=20), Filtering())
    assert (cleaned.bad_channels, in_seconds(cleaned.stretches)) == ((), [(0, 2), (4, 20)])


def test_a_block_is_its_own_samples_events_and_faults(annotated):
    source = annotated((1, None, "a"), (5, None, "b"), (9, 3, "BAD"), (12, None, "c"), seconds=20)
    whole = open_signal(source).read()
    block = open_signal(replace(source, spans=((4 * RATE, 6 * RATE), (10 * RATE, 15 * RATE))))
    expected = np.hstack([whole[:, 4 * RATE : 6 * RATE], whole[:, 10 * RATE : 15 * RATE]])
    np.testing.assert_array_equal(block.read(), expected)
    np.testing.assert_array_equal(block.read(start=200, stop=300), expected[:, 200:300])
    assert (block.event_names, list(block.event_samples / RATE)) == (("b", "c"), [1, 4])
    assert (in_seconds(block.bad_spans), list(block.breaks / RATE)) == ([(2, 4)], [2])
    assert list(block.seconds(block.event_samples)) == [5, 12]
