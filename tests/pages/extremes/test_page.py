import numpy as np
import pytest

from analysis.demo import planted
from pages.extremes.time_figures import clock
from tests.findings import notes_of

P02 = "/extremes?recording=eeg/P02_before_monitoring.edf"


def test_the_timeline_shades_the_events_and_never_carries_the_raw_signal(demo_folder, draw):
    figure = draw(demo_folder, P02)["timeline"].figure
    shaded = [(shape["x0"], shape["x1"]) for shape in figure["layout"]["shapes"] if shape["type"] == "rect"]
    np.testing.assert_allclose(shaded, planted.SEIZURES["P02", "before"], atol=2.5)
    assert len(figure["data"][0]["y"]) <= 4000


def test_a_zoom_to_seconds_shows_every_sample(demo_folder, draw):
    trace = draw(demo_folder, f"{P02}&span=400..402")["timeline"].figure["data"][0]
    np.testing.assert_allclose(np.unique(trace["x"]), 400 + np.arange(251) / 125)
    assert np.abs(np.fft.rfft(trace["y"][:250])).argmax() / 2 == pytest.approx(planted.SEIZURE_HZ, abs=2)


@pytest.mark.parametrize("span", ["x", "5..5", "nan..3", "9000..9999", "-inf..inf", "1..2..3"])
def test_a_mangled_zoom_shows_the_whole_recording(demo_folder, draw, span):
    assert draw(demo_folder, f"{P02}&span={span}")["timeline"].figure["layout"]["xaxis"]["range"] == [0, 1800]


def test_a_clicked_event_and_frequency_are_the_ones_shown(demo_folder, draw):
    cards = draw(demo_folder, f"{P02}&episode=2&frequency=5")
    image = cards["event"].figure["data"][1]
    row, column = np.unravel_index(np.nanargmax(image["z"]), image["z"].shape)
    start, end = planted.SEIZURES["P02", "before"][1]
    assert start < image["x"][column] < end
    assert image["y"][row] == pytest.approx(planted.SEIZURE_HZ, abs=3)
    assert cards["distribution"].title == "Energy maxima at 5 Hz"
    # No seizure energy is planted at 5 Hz, so the drawn law must run through the bulk of the drawn points.
    observed, weibull = cards["distribution"].figure["data"][:2]
    ratio = observed["y"] / np.interp(observed["x"], weibull["x"], weibull["y"])
    assert np.median(ratio) == pytest.approx(1, abs=0.15)


def test_a_recording_without_events_says_so_and_shows_its_signal(demo_folder, draw):
    cards = draw(demo_folder, "/extremes?recording=eeg/C01_before_monitoring.edf&span=100..130")
    assert "no event" in cards["events"].caption
    assert cards["event"].figure["layout"]["xaxis"]["range"] == pytest.approx([100, 130], abs=0.1)


def test_the_clock_runs_past_a_day():
    assert [clock(s) for s in (0, 59.96, 317.5, 172_800)] == ["0:00:00", "0:01:00", "0:05:17.5", "48:00:00"]


def test_the_page_warns_only_where_wide_bins_make_the_peak(demo_folder, studies, draw):
    assert not draw(demo_folder, "/extremes")["finding"].caveats
    assert "wide histogram bins" in notes_of(draw(studies / "seizures", "/extremes?bins=fine")["finding"])
