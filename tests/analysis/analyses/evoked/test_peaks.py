"""Each subject's peak, on simulated bumps of known height and time."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import InputError
from analysis.analyses.evoked.peaks import measure_peaks
from analysis.analyses.evoked.settings import EvokedSettings

TIMES = np.arange(-125, 250) / 250


def bump(at):
    return np.exp(-0.5 * ((TIMES - at) / 0.03) ** 2)


def write_cohort(folder, patients_height):
    """A bump at 0.36 s on Cz and Pz, of 10 µV in the controls, and a trough at 0.1 s on Fz."""
    info = mne.create_info(["Fz", "Cz", "Pz"], 250, "eeg")
    events = np.column_stack([1000 * np.arange(1, 11), np.zeros(10, int), np.ones(10, int)])
    for seed in range(12):
        group, height = ("patients", patients_height) if seed < 6 else ("controls", 10)
        data = np.random.default_rng(seed).normal(0, 1, (10, 3, len(TIMES)))
        data += [-8 * bump(0.1), height * bump(0.36), height * bump(0.36)]
        (folder / group).mkdir(exist_ok=True)
        epochs = mne.EpochsArray(data * 1e-6, info, events, TIMES[0], {"target": 1}, verbose="error")
        epochs.save(folder / group / f"s{seed}-epo.fif", verbose="error")


def test_a_peak_is_the_highest_top_and_a_slope_has_none():
    curves = pd.DataFrame([5 * bump(0.3) + 7 * bump(0.448), TIMES], columns=TIMES)
    found = measure_peaks(curves, EvokedSettings().usual_peak)
    assert found.iloc[0, 1:3].tolist() == pytest.approx([7, 0.448], abs=1e-3)
    assert found.iloc[1, :3].tolist() == pytest.approx([0.376, np.nan, np.nan], nan_ok=True)


def test_a_smaller_wave_is_measured_and_found_and_its_unchanged_time_is_not(tmp_path, analyse):
    write_cohort(tmp_path, patients_height=5)
    get = analyse(tmp_path, "evoked", highpass=0.1)
    means = get("peaks").groupby("group").mean(numeric_only=True)
    assert means["peak_amplitude"].to_dict() == pytest.approx({"patients": 5, "controls": 10}, abs=0.4)
    area = 10 * 0.03 * np.sqrt(2 * np.pi) * (stats.norm.cdf(0.14 / 0.03) - stats.norm.cdf(-0.11 / 0.03))
    assert means.loc["controls", "mean_amplitude"] == pytest.approx(area / 0.25, abs=0.3)
    assert means["peak_latency_s"].tolist() == pytest.approx([0.36, 0.36], abs=0.005)
    differs = get("peak_tests").set_index("measure")["p_value_corrected"] < 0.05
    assert differs.tolist() == [True, True, False]


def test_the_user_sets_window_sensors_and_polarity(tmp_path, analyse):
    write_cohort(tmp_path, patients_height=10)
    window = {"peak_start": 0.05, "peak_end": 0.15, "peak_sensors": "fz", "peak_polarity": "negative"}
    get = analyse(tmp_path, "evoked", highpass=0.1, **window)
    assert get("peaks")[["peak_amplitude", "peak_latency_s"]].mean().tolist() == pytest.approx([-8, 0.1], rel=0.06)
    assert (get("peak_tests")["p_value_corrected"] > 0.05).all()
    with pytest.raises(InputError, match="does not fit in the epochs"):
        analyse(tmp_path, "evoked", highpass=0.1, peak_end=1.5)("peaks")
    with pytest.raises(InputError, match="after “Peak from”"):
        analyse(tmp_path, "evoked", peak_end=0.2)
