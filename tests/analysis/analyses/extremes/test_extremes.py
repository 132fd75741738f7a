from dataclasses import replace

import edfio
import mne
import numpy as np
import pandas as pd
import pytest

from analysis.analyses.extremes.marked import Marked
from analysis.analyses.extremes.settings import EventRules, Scanning
from analysis.analyses.extremes.steps import scan
from analysis.demo import planted
from analysis.engine import progress
from analysis.errors import CannotServe, InputError
from analysis.study.model import Source
from tests.findings import notes_of

SPANS = ["start_s", "end_s"]


def pink(seconds, sfreq=125, seed=0, bursts=(), hz=20, size=60):
    times = np.arange(round(seconds * sfreq)) / sfreq
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=times.size))
    noise = np.fft.irfft(spectrum / np.sqrt(np.arange(1, spectrum.size + 1)), times.size)
    during = sum((times >= start) & (times < end) for start, end in bursts)
    return 20 * noise / noise.std() + during * size * np.sin(2 * np.pi * hz * times)


def save(path, sfreq=125, annotations=(), **channels):
    signals = [
        edfio.EdfSignal(values, sfreq, label=name, physical_dimension="uV", physical_range=(-3000, 3000))
        for name, values in channels.items()
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*item) for item in annotations]).write(path)
    return Source(path)


@pytest.mark.parametrize("sfreq", [125, 1024])
def test_the_result_does_not_depend_on_the_chunk_size(tmp_path, sfreq):
    signal = pink(300, sfreq, bursts=[(100, 130)])
    signal[200 * sfreq : 203 * sfreq] = 0
    source = save(tmp_path / "a.edf", sfreq, LFP=signal)
    whole, *others = (scan(source, Scanning(), chunk_s=seconds) for seconds in (1000, 3, 40))
    for other in others:
        pd.testing.assert_frame_equal(other.tails, whole.tails, rtol=1e-4, atol=1e-9)
        for name in ("share", "low", "high"):
            np.testing.assert_allclose(getattr(other, name), getattr(whole, name), atol=1e-5)


def test_a_recording_that_is_too_long_to_hold_gives_the_same_share(tmp_path, monkeypatch):
    source = save(tmp_path / "a.edf", 125, LFP=pink(100, 125, bursts=[(40, 60)]))
    held = scan(source, Scanning())
    monkeypatch.setattr("analysis.analyses.extremes.steps.LONGEST_HELD_S", 99)
    assert np.nanmax(held.share) > 0.1
    np.testing.assert_array_equal(scan(source, Scanning()).share, held.share)


def test_an_hour_of_pink_noise_has_no_event_and_reports_its_progress(tmp_path):
    heard = []
    token = progress.listener.set(heard.append)
    marked = Marked(scan(save(tmp_path / "a.edf", 250, LFP=pink(3600, 250)), Scanning()), EventRules())
    progress.listener.reset(token)
    assert marked.summary["n_events"] == 0
    assert marked.summary["h_relative"] < 0.1
    assert heard == sorted(heard)
    assert np.diff([0, *heard, 1]).max() < 0.1


@pytest.mark.parametrize("hz", [7, 20])
def test_a_planted_burst_is_found_at_its_time_and_frequency(tmp_path, analyse, hz):
    save(tmp_path / "mouse.edf", LFP=pink(900, bursts=[(400, 430)], hz=hz))
    result = analyse(tmp_path, "extremes")
    assert result("spectrum").set_index("frequency")["h_relative"].idxmax() == pytest.approx(hz, abs=2)
    np.testing.assert_allclose(result("events")[SPANS], [[400, 430]], atol=2.5)
    assert result("rates")["events_per_hour"].item() == pytest.approx(4)


def test_dropouts_are_dropped_and_jumps_flagged_and_neither_is_an_event(tmp_path, analyse):
    signal = 800 + pink(600, bursts=[(200, 230), (500, 530)])
    signal[50 * 125 : 150 * 125] = 0
    signal[400 * 125 :] += 1500
    save(tmp_path / "a.edf", annotations=[(495, 40, "BAD_chewing")], LFP=signal)
    result = analyse(tmp_path, "extremes")
    np.testing.assert_allclose(result("events")[SPANS], [[200, 230]], atol=2.5)
    rates = result("rates").iloc[0]
    assert (rates["dropped_s"], rates["events_per_hour"]) == pytest.approx((140, 3600 / 460))
    assert 0 < rates["flagged_s"] < 3


def test_a_low_rate_gives_the_frequencies_that_it_can(tmp_path, analyse, draw):
    save(tmp_path / "a.edf", 50, LFP=pink(300, 50, bursts=[(100, 130)], hz=10))
    assert list(analyse(tmp_path, "extremes")("spectrum")["frequency"]) == list(range(1, 21))
    finding = draw(tmp_path, "/extremes")["finding"]
    assert finding.text.startswith("1 extreme event was found in")
    assert "too low for 30 Hz" in notes_of(finding)


def test_each_unusable_recording_is_left_out_with_its_cause(tmp_path, analyse):
    save(tmp_path / "good.edf", Cz=np.zeros(120 * 125), C3=pink(120))
    save(tmp_path / "flat.edf", LFP=np.zeros(120 * 125))
    save(tmp_path / "short.edf", LFP=pink(12))
    save(tmp_path / "slow.edf", 2, LFP=pink(600, 2))
    result = analyse(tmp_path, "extremes")
    assert result("rates")[["subject", "channel"]].values.tolist() == [["good", "C3"]]
    reasons = result("excluded").set_index("subject")["reason"]
    for subject, cause in {"flat": "is flat", "short": "too short", "slow": "2 Hz is too low"}.items():
        assert cause in reasons[subject]
    with pytest.raises(CannotServe, match=r"no EEG channel “O1”\. It has: (LFP|Cz, C3)\."):
        analyse(tmp_path, "extremes", channel="O1", exclude="short,slow")("events")


def test_a_channel_is_found_under_its_old_name(tmp_path, analyse):
    save(tmp_path / "a.edf", Cz=pink(200), T7=pink(200, seed=1, bursts=[(100, 120)]))
    assert analyse(tmp_path, "extremes")("events").empty
    assert list(analyse(tmp_path, "extremes", channel="t3")("events")["channel"]) == ["T7"]


def test_a_baseline_reveals_what_fills_too_much_of_a_recording_to_look_extreme(tmp_path, analyse):
    save(tmp_path / "1.edf", LFP=pink(300))
    save(tmp_path / "2.edf", LFP=pink(300, seed=1) * np.repeat([1, 4], [50 * 125, 250 * 125]))
    save(tmp_path / "3.edf", LFP=pink(300, seed=2))
    (tmp_path / "recordings.csv").write_text("file,subject,condition\n1.edf,a,sham\n2.edf,a,stroke\n3.edf,b,stroke\n")
    assert analyse(tmp_path, "extremes")("events").empty
    result = analyse(tmp_path, "extremes", condition="stroke", baseline="sham")
    np.testing.assert_allclose(result("events")[SPANS], [[50, 300]], atol=3)
    assert "no recording of “sham”" in result("excluded").set_index("subject").loc["b", "reason"]


def test_an_event_after_a_pause_has_both_its_times(tmp_path):
    scanned = scan(save(tmp_path / "a.edf", LFP=pink(600, bursts=[(60, 80), (200, 230)])), Scanning())
    events = Marked(replace(scanned, gaps=np.array([[100.0, 1100.0]])), EventRules()).events
    assert list(events["elapsed_s"] - events["start_s"]) == [0, 1000]


def test_event_rules_read_no_recording_again(demo_folder, analyse):
    def keys(**settings):
        return [task.key for task in analyse(demo_folder, "extremes", **settings)("tasks").values()]

    assert keys(threshold=0.3, smoothing=2, join=1, shortest=3, flag=5) == keys() != keys(tail=99)


def test_frequencies_outside_the_filter_are_refused():
    with pytest.raises(InputError, match="between the high-pass and the low-pass"):
        Scanning.parse({"lowpass": 20})


@pytest.mark.parametrize("bursts", [[], [(60, 80)], [(60, 80), (200, 230)]])
def test_mne_reads_the_events_as_annotations(tmp_path, bursts):
    marked = Marked(scan(save(tmp_path / "a.edf", LFP=pink(600, bursts=bursts)), Scanning()), EventRules())
    (tmp_path / "events.txt").write_bytes(marked.annotations())
    read = mne.read_annotations(tmp_path / "events.txt")
    np.testing.assert_allclose([read.onset, read.onset + read.duration], np.reshape(bursts, (-1, 2)).T, atol=2.5)


def test_the_demos_seizures_are_found_and_counted_by_subject(demo_folder, analyse):
    result = analyse(demo_folder, "extremes")
    events = result("events")
    for (subject, session), seizures in planted.SEIZURES.items():
        found = events[(events["subject"] == subject) & (events["session"] == session)]
        np.testing.assert_allclose(found[SPANS], np.reshape(seizures, (-1, 2)), atol=2.5)
    assert (result("rates").query("n_events > 0")["peak_hz"] - planted.SEIZURE_HZ).abs().max() <= 2
    groups = result("groups").set_index(["group", "state"])[["n_subjects", "n_events", "events_per_hour"]]
    assert groups.loc["patients", "before"].tolist() == [4, 12, 6]
    assert groups.loc["patients", "after"].tolist() == [2, 1, 1]
    between, within = result("tests").query("measure == 'events_per_hour'").itertuples()
    assert (between.n, between.p_value) == (7, pytest.approx(1 / 35))  # no other split of 4 and 3 is as clear
    assert (within.n, np.isnan(within.p_value)) == (2, True)


def test_the_four_real_seizures_are_marked_and_nothing_else(studies, analyse):
    events = analyse(studies / "seizures", "extremes")("events")
    model_labelled = [[315, 350], [115, 150], [360, 395], [610, 640]]
    assert list(events["subject"]) == ["one_seizure"] + ["three_seizures"] * 3
    np.testing.assert_allclose(events[SPANS], model_labelled, atol=5)


@pytest.mark.parametrize("channel", ["", "Fp1", "O1"])
def test_real_resting_eeg_has_no_event(studies, analyse, channel):
    result = analyse(studies / "arithmetic", "extremes", condition="rest", channel=channel)
    assert list(result("rates")["n_events"]) == [0] * 8


def test_a_zoom_into_a_dropout_is_blank(tmp_path, draw):
    save(tmp_path / "a.edf", LFP=pink(300) * np.repeat([1, 0, 1], 100 * 125))
    cards = draw(tmp_path, "/extremes?span=130..150")
    assert len(cards["timeline"].figure["data"][0]["y"]) == 0
    assert "Blank: 100 s" in cards["timeline"].caption
    assert np.isnan(cards["event"].figure["data"][1]["z"]).all()


def test_the_headline_compares_the_groups_and_all_channels_find_what_cz_misses(tmp_path, draw, analyse):
    for n in range(8):
        (folder := tmp_path / ("patients" if n < 4 else "controls")).mkdir(exist_ok=True)
        bursts = [(40, 55)] if n < 4 else []
        save(folder / f"s{n}.edf", 50, Cz=pink(120 + n, 50, seed=n), T7=pink(120 + n, 50, 10 + n, bursts, hz=10))
    assert draw(tmp_path, "/extremes")["finding"].text.endswith("at channel Cz.")
    exact = f"p = {2 / 70:.3f}"  # 2 of the 70 ways to split eight into four and four are as extreme
    headline = draw(tmp_path, "/extremes?channel=T7")["finding"].text
    assert headline.startswith(
        f"At channel T7, there are more extreme events in patients than in controls (n = 4 and 4, corrected {exact})"
    )
    everywhere = analyse(tmp_path, "extremes", channel="all")
    eventful = everywhere("rates").query("n_events > 0")
    assert eventful[["group", "channel"]].values.tolist() == [["patients", "T7"]] * 4
    assert everywhere("resolved")().get("channel", "all") == "all"
