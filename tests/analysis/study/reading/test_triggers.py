"""A trigger port's lines do not switch together."""

import edfio
import numpy as np
import pytest

from analysis.study.reading.triggers import trigger_marks
from tests.analysis.study.writers import noise, signal_of


@pytest.mark.parametrize("rest", [0, 255])
@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ([4, 5, 5, 5], [(0, "5")]),
        ([5, 5, 5, 1], [(0, "5")]),
        ([1, 3, 7, 7, 6, 4], [(0, "7")]),
        ([5, 5, 4, 6, 6], [(0, "5"), (2, "6")]),
        ([4], [(0, "4")]),
        ([4, None, 4, None, 5], [(0, "4"), (2, "4"), (4, "5")]),
        ([4, None, 5, 5], [(0, "4"), (2, "5")]),
        ([1, 2], [(0, "1"), (1, "2")]),
        ([4, 4, 5, 5], [(0, "4"), (2, "5")]),
        ([8, 8, 9, 8, 8], [(0, "8"), (2, "9"), (3, "8")]),
    ],
)
def test_one_sample_on_the_way_is_no_event_and_a_pulse_is_one(levels, expected, rest):
    port = np.full(200, float(rest))
    port[100 : 100 + len(levels)] = [rest if level is None else level for level in levels]
    for parts in ([port], [port[:101], port[101:]]):
        assert [(mark.sample - 100, mark.text) for mark in trigger_marks(parts)] == expected


@pytest.mark.parametrize(("rate", "expected"), [(100, ("5",)), (1, ("4", "5"))])
def test_a_slow_channel_of_markers_has_no_steps_on_the_way(tmp_path, rate, expected):
    port = np.zeros(30 * rate)
    port[10:14] = 4, 5, 5, 5
    markers = edfio.EdfSignal(port, rate, label="MARKER", physical_range=(-32768, 32767))
    edfio.Edf([edfio.EdfSignal(noise(1, 3000)[0], 100, label="Cz"), markers]).write(tmp_path / "a.edf")
    assert signal_of(tmp_path).event_names == expected
