from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import butter, sosfiltfilt

from analysis.errors import UnusableRecording
from analysis.study.cleaning.epochs import cut_epochs, good_samples
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Cleaning, Filtering
from analysis.study.electrodes import make_info
from analysis.study.model import Source
from tests.analysis.study.writers import TEN_TWENTY, noise, source_of, write_edf, write_eeglab

NAMES = ("F3", "F4", "C3", "C4")
TIMES = np.arange(10_000) / 250


@pytest.fixture
def cleaned_from(tmp_path):
    def run(data, sfreq=250, channels=NAMES, unit="uV"):
        np.save(tmp_path / "a.npy", data)
        return clean(Source(tmp_path / "a.npy", sfreq=sfreq, channels=tuple(channels), unit=unit), Filtering())

    return run


def amplitude(row, hz):
    middle = slice(2500, 7500)
    return 2 * abs(np.mean(row[middle] * np.exp(-2j * np.pi * hz * TIMES[middle])))


def test_ordinary_signal_is_band_passed_and_nothing_is_dropped(cleaned_from):
    data = noise(4, 10_000) + 5000
    cleaned = cleaned_from(data)
    plain = sosfiltfilt(butter(5, (1, 40), "bandpass", fs=250, output="sos"), data)
    assert_allclose(cleaned.data[:, 1500:-1500], plain[:, 1500:-1500], atol=0.01)
    assert (cleaned.stretches.tolist(), cleaned.bad_channels, cleaned.mains_hz) == ([[0, 10_000]], (), None)
    assert cut_epochs(cleaned, Cleaning()).data.shape == (20, 4, 500)
    assert good_samples(cleaned, Cleaning()).all()


@pytest.mark.parametrize("sfreq", [256, 500, 1000, 2048, 499.7])
def test_any_higher_rate_comes_down_with_amplitude_and_phase_intact(cleaned_from, sfreq):
    times = np.arange(round(40 * sfreq)) / sfreq
    aliasing = 10 * np.sin(2 * np.pi * 235 * times) if sfreq > 470 else 0
    cleaned = cleaned_from(10 * np.sin(2 * np.pi * 10 * times) + aliasing, sfreq, ["Cz"])
    assert cleaned.sfreq == 250
    assert_allclose(cleaned.data[0, 1000:9000], 10 * np.sin(2 * np.pi * 10 * TIMES[1000:9000]), atol=0.1)


@pytest.mark.parametrize("mains", [50, 60])
def test_mains_is_found_and_removed(cleaned_from, mains):
    cleaned = cleaned_from(noise(4, 10_000) + 300 * np.sin(2 * np.pi * mains * TIMES))
    # A Hann window of 250 samples gathers 250 / 6 × amplitude² / variance times the noise's power in one bin.
    assert (cleaned.mains_hz, cleaned.mains_db) == (mains, pytest.approx(10 * np.log10(250 / 6 * 225), abs=1))
    assert amplitude(cleaned.data[0], mains) < 0.02


@pytest.mark.parametrize(
    "fault", [np.nan, np.inf, 0.0, 4e6, noise(4, 1000) * 1e5], ids=["nan", "inf", "0", "rail", "volts"]
)
def test_a_bad_stretch_is_cut_out_and_does_not_leak(cleaned_from, fault):
    data = noise(4, 10_000)
    sound = cleaned_from(data)
    data[:, 4000:5000] = fault
    data[:, 5000:] += 9000
    cleaned = cleaned_from(data)
    (_, stop), (start, _) = cleaned.stretches
    assert 3900 <= stop <= 4000 < 5000 <= start <= 5100
    assert not cleaned.data[:, stop:start].any()
    assert np.abs(cleaned.data).max() < 1.5 * np.abs(sound.data).max()
    assert not any(3500 < at < 5000 for at in cut_epochs(cleaned, Cleaning()).starts)


def test_a_single_step_of_one_channel_is_cut_out(cleaned_from):
    data = noise(4, 10_000)
    data[1, 5000:] += 1e5
    cleaned = cleaned_from(data)
    assert (len(cleaned.stretches), cleaned.bad_channels) == (2, ())
    assert np.abs(cleaned.data).max() < 100


def test_padding_costs_no_sample_of_the_signal(cleaned_from):
    data = noise(4, 10_000)
    data[:, 9013:] = -3e4
    assert cleaned_from(data).stretches.tolist() == [[0, 9013]]


def test_a_dead_or_failing_channel_is_dropped_in_place_of_the_time(cleaned_from):
    data = noise(6, 10_000)
    data[0], data[1], data[2, 3000:] = 7, np.nan, 0
    cleaned = cleaned_from(data, channels=TEN_TWENTY[:6])
    assert (cleaned.bad_channels, cleaned.stretches.tolist()) == (("Fp1", "Fp2", "F7"), [[0, 10_000]])


@pytest.mark.parametrize(
    ("data", "reason"),
    [(np.ones((4, 999)), "no good stretch"), (noise(4, 999) * 1e30, "no good stretch"), (noise(4, 20), "too short")],
)
def test_a_recording_without_signal_is_left_out(cleaned_from, data, reason):
    with pytest.raises(UnusableRecording, match=reason):
        cleaned_from(data)


def test_a_numbered_cap_is_not_reduced_to_its_one_named_electrode(cleaned_from):
    cleaned = cleaned_from(noise(4, 1000) * [[1], [1], [1], [0]], channels=["E1", "E2", "E3", "Cz"])
    assert (cleaned.channels, cleaned.bad_channels) == (("E1", "E2", "E3"), ("Cz",))


def test_the_order_of_channels_in_the_file_does_not_matter(cleaned_from):
    data = noise(4, 2000)
    assert_allclose(cleaned_from(data[::-1], channels=NAMES[::-1]).data, cleaned_from(data).data)


def test_gaps_and_bad_annotations_end_a_stretch_and_events_follow_the_new_rate(tmp_path):
    notes = [(2, 1, "BAD_move"), (1, 0, "go"), (2.2, 0, "go"), (51, 0, "go")]
    write_edf(tmp_path / "a.edf", NAMES, noise(4, 4000), 8, notes=notes, onsets=[0, 1, 2, 3, 4, 50, 51, 52])
    cleaned = clean(source_of(tmp_path), Filtering())
    assert cleaned.stretches.tolist() == [[0, 500], [750, 1250], [1250, 2000]]
    epochs = cut_epochs(cleaned, Cleaning(), "go", -0.2, 0.8)
    assert (epochs.starts.tolist(), epochs.n_rejected, epochs.times[50]) == ([200, 1450], 1, 0)
    with pytest.raises(UnusableRecording, match=r"no event “stop”\. Its events are: go"):
        cut_epochs(cleaned, Cleaning(), "stop")


def test_a_header_changes_no_filter_unless_it_is_trusted(tmp_path):
    data = noise(4, 2500)
    write_edf(tmp_path / "a.edf", NAMES, data, 10)
    without_header = clean(source_of(tmp_path), Filtering()).data
    write_edf(tmp_path / "a.edf", NAMES, data, 10, filters="HP:1Hz LP:40Hz")
    assert_allclose(clean(source_of(tmp_path), Filtering()).data, without_header)
    trusted = clean(source_of(tmp_path), Filtering(trust_header=True))
    assert_allclose(trusted.data, data - data.mean(axis=1, keepdims=True), atol=1e-4)
    assert clean(source_of(tmp_path), Filtering(lowpass=20, trust_header=True)).data.std() < 0.5 * data.std()


def test_a_slow_wave_in_short_epochs_keeps_its_shape_and_a_broken_epoch_goes_whole(tmp_path):
    wave = 10 * np.exp(-(((TIMES[:250] - 0.5) / 0.15) ** 2))
    data = np.tile(wave + np.sin(2 * np.pi * 5 * TIMES[:250]), (4, 8)) + np.repeat(np.arange(8) * 1000, 250)
    data[0, 600] = np.nan
    write_eeglab(tmp_path / "a.set", NAMES, data, [(250.0 * i + 26, "go") for i in range(8)], trials=8)
    epochs = cut_epochs(clean(source_of(tmp_path), Filtering()), Cleaning(), "go", -0.5, 1.0)
    assert (len(epochs.data), epochs.n_rejected, epochs.times[0]) == (7, 1, -0.1)
    assert_allclose(epochs.data[3, 0], data[0, :250] - data[0, :250].mean(), atol=0.05)


def test_a_recording_past_the_limit_is_refused_before_it_is_read(tmp_path):
    write_edf(tmp_path / "a.edf", ["Cz"], noise(1, 100), 1, count=-1)
    with (tmp_path / "a.edf").open("r+b") as file:
        file.truncate(512 + 13 * 3600 * 200)
    with pytest.raises(UnusableRecording, match=r"13\.0 h of 1 channels; the limits are 12 h"):
        clean(source_of(tmp_path), Filtering())


def test_epochs_that_would_exhaust_memory_are_refused(cleaned_from):
    cleaned = cleaned_from(noise(4, 30_000))
    crowded = replace(cleaned, event_samples=np.arange(15_000), event_names=("go",) * 15_000)
    with pytest.raises(UnusableRecording, match="limit of 500,000,000"):
        cut_epochs(crowded, Cleaning(), "go", 0, 60)


@pytest.mark.parametrize("scale", [1, 1e-6])
def test_rejection_is_relative_to_the_recordings_own_amplitude(cleaned_from, scale):
    data = noise(4, 10_100)
    data[0, 2200:2300] += 500 * np.hanning(100)
    cleaned = cleaned_from(data * scale, unit="")
    epochs = cut_epochs(cleaned, Cleaning())
    assert (sorted(set(range(0, 10_000, 500)) - set(epochs.starts)), epochs.n_rejected) == ([2000], 1)
    assert np.flatnonzero(~good_samples(cleaned, Cleaning())).tolist() == list(range(2000, 2500))
    assert cut_epochs(cleaned, Cleaning(reject=0)).n_rejected == 0
    with pytest.raises(UnusableRecording, match="unit is unknown"):
        cut_epochs(cleaned, Cleaning(reject_uv=100))


def test_a_limit_in_microvolts(cleaned_from):
    cleaned = cleaned_from(np.tile(50 * np.sin(2 * np.pi * 10 * TIMES), (4, 1)))
    assert cut_epochs(cleaned, Cleaning(reject_uv=130)).n_rejected == 0
    with pytest.raises(UnusableRecording, match=r"All its epochs \(20\) were rejected"):
        cut_epochs(cleaned, Cleaning(reject_uv=90))


def test_references_agree_with_mne(cleaned_from):
    cleaned = cleaned_from(noise(19, 1000), channels=TEN_TWENTY)
    raw = mne.io.RawArray(cleaned.data.astype(float), make_info(cleaned.channels, 250), verbose="error")
    density = mne.preprocessing.compute_current_source_density(raw, verbose="error").get_data()
    laplacian = rereference(cleaned, "laplacian").data
    assert_allclose(laplacian / laplacian.std(), density / density.std(), atol=1e-3)
    assert_allclose(rereference(cleaned, "average").data, raw.set_eeg_reference(verbose="error").get_data(), atol=1e-4)
    with pytest.raises(UnusableRecording, match="needs 8 good electrodes"):
        rereference(cleaned_from(noise(4, 1000)), "laplacian")
