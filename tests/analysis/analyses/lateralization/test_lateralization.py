import math
import re
from dataclasses import replace
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import pytest

from analysis.analyses.lateralization.measures.sides import measures
from analysis.analyses.lateralization.tables import MEASURES
from analysis.demo.planted import PEOPLE, RECOVERY
from analysis.errors import CannotServe
from analysis.inference.result import Result
from pages.lateralization.finding import finding, other_measure_text
from tests.results import question, values

LEFT = {"Fp1", "F7", "F3", "T7", "C3", "P7", "P3", "O1"}


def quiet_left(channel, signal, t):
    return signal / 2 if channel in LEFT else signal


def test_a_quieter_left_side_is_left_in_numbers_and_on_the_map(tmp_path, write_noise, analyse, draw):
    write_noise(tmp_path / "one.edf", 0, quiet_left)
    (row,) = analyse(tmp_path, "lateralization")("subjects").itertuples()
    # Two normal samples lie within ε with chance erf(ε / 2σ), and in two epochs with its square; the diagonal always.
    epsilon = 0.25 * math.sqrt((8 * 0.5**2 + 11) / 19)
    left, right = ((255 * math.erf(epsilon / (2 * sigma)) ** 2 + 1) / 256 for sigma in (0.5, 1))
    assert row.log_ratio == pytest.approx(math.log(left / right), abs=0.05)
    assert row.side == "left"
    shown = draw(tmp_path, "/lateralization")
    image, *others = shown["group-maps"].figure["data"]
    (electrodes,) = (trace for trace in others if "customdata" in trace)
    assert image["dx"] > 0
    assert image["z"][28, 12] > 2 * image["z"][28, -13]
    assert dict(zip(electrodes["customdata"], electrodes["x"], strict=True))["C3"] < 0
    left_end, right_end = shown["group-maps"].figure["layout"]["xaxis"]["range"]
    assert left_end < right_end
    layout = shown["plain"].figure["layout"]
    assert layout["xaxis"]["range"][0] > row.log_ratio > 0 > layout["xaxis"]["range"][1]
    assert (layout["annotations"][0]["text"], layout["annotations"][0]["xanchor"]) == ("1 left", "left")


def test_a_dead_electrode_does_not_look_like_asymmetry(tmp_path, write_noise, analyse):
    write_noise(tmp_path / "one.edf", 0, lambda channel, signal, t: signal * (channel != "C4"))
    get = analyse(tmp_path, "lateralization")
    assert abs(get("subjects")["log_ratio"][0]) < 0.05
    assert "C4" not in set(get("channels")["channel"])


def test_each_channels_own_scale_takes_amplitude_out(tmp_path, write_noise, analyse):
    write_noise(tmp_path / "one.edf", 0, quiet_left)
    assert abs(analyse(tmp_path, "lateralization", scale="channel")("subjects")["log_ratio"][0]) < 0.05


def test_the_correction_favours_the_slower_side(tmp_path, write_noise, analyse):
    write_noise(
        tmp_path / "one.edf", 0, lambda name, noise, t: noise + 20 * np.sin(2 * np.pi * (6 if name in LEFT else 12) * t)
    )
    (row,) = analyse(tmp_path, "lateralization")("subjects").itertuples()
    assert row.log_ratio_corrected - row.log_ratio == pytest.approx(np.log(2), abs=0.01)


def test_the_demos_planted_asymmetry_is_recovered(demo_folder, analyse):
    get = analyse(demo_folder, "lateralization")
    planted = pd.Series({person.subject: person.asymmetry for person in PEOPLE})
    assert list(get("people")["side"][planted.index]) == list(
        np.select([planted > 0.1, planted < -0.1], ["left", "right"], "symmetric")
    )
    tests = get("tests").set_index("measure")
    assert tests.loc["abs_log_ratio", "p_value_corrected"] < 0.05 < tests.loc["log_ratio", "p_value"]
    attacks = get("correlations").set_index(["group", "column", "measure"]).loc["patients", "attacks", "abs_log_ratio"]
    assert attacks["effect_low"] > 0.3
    assert (get("paired_tests").query("group == 'all' and measure == 'log_ratio'")["p_value"] > 0.05).all()


def test_two_sessions_of_one_subject_count_once(demo_folder, analyse):
    get = analyse(demo_folder, "lateralization", session="", versus="after")
    assert len(get("subjects")) == 29 + 10 + 8
    assert set(get("tests")["n"]) == {29}
    assert set(get("paired_tests")["n"]) == {10}
    three = analyse(demo_folder, "lateralization", versus="after", exclude=list(RECOVERY)[3:])("paired_tests")
    assert set(three["n"]) == {3}
    assert three["note"].str.contains("Too few").all()


def test_nothing_is_found_in_noise_at_any_setting(small_study, analyse):
    get = analyse(small_study, "lateralization")
    assert set(get("subjects")["side"]) == {"symmetric"}
    assert (get("tests")["p_value_corrected"] > 0.05).all()
    variants = get("robustness").query("measure == 'log_ratio'")
    assert list(variants["epsilon"]) == [0.0625, 0.125, 0.25, 0.5, 1, 0.25, 0.25]
    assert list(variants["reference"][-2:]) == ["average", "laplacian"]


def test_real_log_ratios_are_near_the_reference_figures(studies, analyse):
    rows = analyse(studies / "arithmetic", "lateralization", reject=0)("subjects").set_index("subject")
    expected = {"Subject00": 0.06, "Subject04": 0.32, "Subject09": -0.10, "Subject31": 0.35}
    assert rows["log_ratio"][list(expected)].to_dict() == pytest.approx(expected, abs=0.03)


def test_real_band_power_agrees_with_mne(studies, analyse):
    raw = mne.io.read_raw_edf(studies / "arithmetic" / "Subject00_2.edf", preload=True, verbose="error").crop(0, 59.998)
    spectrum = raw.compute_psd(picks=["EEG O1"], n_fft=1000, window="hann", verbose="error")
    expected = spectrum.get_data(fmin=8, fmax=12.9).sum() * 0.5 * 1e12
    power = analyse(studies / "arithmetic", "rhythms", reject=0)("power")
    assert power.query("subject == 'Subject00' and channel == 'O1' and band == 'alpha'")[
        "power"
    ].item() == pytest.approx(expected, rel=0.02)


def test_midline_electrodes_cannot_serve(tmp_path, write_noise, analyse):
    write_noise(tmp_path / "one.edf", 0, channels="Fz Cz Pz")
    with pytest.raises(CannotServe, match="left and right"):
        analyse(tmp_path, "lateralization")("subjects")


def test_the_headline_names_a_ringed_electrode_that_leaves_the_balance_alone(tmp_path, write_noise, draw):
    def quiet_cz(channel, signal, t):
        return signal / 1.5 if channel == "Cz" else signal

    for group in ("patients", "controls"):
        (tmp_path / group).mkdir()
    for n in range(6):  # the same noise in both groups, so that only the midline differs
        write_noise(tmp_path / "patients" / f"p{n}.edf", n, quiet_cz, channels="F3 F4 C3 Cz C4 O1 O2")
        write_noise(tmp_path / "controls" / f"c{n}.edf", n, channels="F3 F4 C3 Cz C4 O1 O2")
    shown = draw(tmp_path, "/lateralization")
    claim = shown["finding"].text
    electrodes = shown["finding"].detail.partition("A further test finds a difference on the regularity map (")[2]
    assert claim.endswith("but a further test finds a difference.")
    assert "No significant difference in the left–right asymmetry of channel regularity" in claim
    assert "Cz" in electrodes
    assert "Cz" in shown["group-maps"].caption.partition("Circled (")[2]


@pytest.mark.parametrize(
    ("planted", "said"),
    [
        ({"significance": 0}, "on the regularity map (at Cz)."),
        (
            {"significance": 0, "corrected": 1},
            "on the regularity map (at Cz) and on the frequency-normalised map (at O1).",
        ),
        ({}, None),
    ],
)
def test_the_headline_keeps_to_the_rings_of_the_maps_of_all_groups(planted, said):
    three, rng = question({"a": 8, "b": 8, "c": 8}), np.random.default_rng(0)
    alike = np.tile(np.arange(8.0), 3)

    def map_result(kind):
        numbers = np.column_stack([alike, alike])
        if kind in planted:
            numbers[:8, planted[kind]] += 20
        result = Result(three, [values(kind, numbers, ["Cz", "O1"])])
        differing = values(kind, rng.normal(size=24) + 9 * (np.arange(24) < 8), ["F3"])
        result.__dict__["pairs"] = {"a - b": Result(question({"a": 8, "b": 16}), [differing], n_pairs=3)}
        return result

    analysis = SimpleNamespace(
        people=pd.DataFrame({"side": "symmetric"}, list(three.group_of)),
        by_group=three.split,
        result=lambda _: Result(three, [values("log_ratio", alike)]),
        map_result=map_result,
        measured={},
        settings=SimpleNamespace(reference="average"),
    )
    further = re.findall(r"A further test finds a difference (.*?\)\.)", finding(analysis, None).detail)
    assert further == ([said] if said else [])


@pytest.mark.parametrize(
    ("planted", "line", "hint"),
    [
        ("", "Mean left/right log-ratio: ", ""),
        ("log_ratio", "Mean left/right log-ratio: ", ""),
        ("abs_log_ratio", "Mean absolute log-ratio: ", "the distance from 0 in this figure"),
        ("log_ratio_corrected", "Mean frequency-normalised log-ratio: ", "not about this figure"),
    ],
)
def test_the_line_is_about_the_main_histogram_or_that_says_it_is_not(planted, line, hint):
    two, alike = question({"a": 8, "b": 8}), np.tile(np.arange(8.0), 2)
    shifts = {"abs_log_ratio_corrected": 0.5, planted: 20}  # with nothing planted, another measure is the closest
    declared = {one.name: one for one in measures(None)}
    ratios = [values(name, alike + shifts.get(name, 0) * (np.arange(16) < 8)) for name in MEASURES]
    ratios = [replace(one, measure=declared[one.measure.name]) for one in ratios]
    analysis = SimpleNamespace(
        people=pd.DataFrame({"side": "symmetric"}, list(two.group_of)),
        by_group=two.split,
        result=lambda _: Result(two, ratios),
        map_result=lambda kind: Result(two, [values(kind, np.column_stack([alike, alike]), ["Cz", "O1"])]),
        measured={},
        settings=SimpleNamespace(reference="average"),
    )
    assert finding(analysis, None).detail.startswith(line)
    said = other_measure_text(analysis)
    assert hint in said if hint else not said
