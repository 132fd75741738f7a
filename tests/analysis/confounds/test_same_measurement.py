"""Groups with the same EEG that were recorded differently: no finding, or else a confound with a mend that works."""

import numpy as np
import pandas as pd
import pytest

from analysis import open_study
from analysis.analyses.registry import analysis_class, create
from analysis.running.run import finish
from tests.clinic import CAP, RATE, coloured, head, people, save, through_filter

T7, F3, C3 = map(CAP.index, ("T7", "F3", "C3"))


@pytest.fixture
def verdict(engine):
    def verdict(folder, name, **settings):
        analysis = create(analysis_class(name), open_study(folder), settings, engine)
        return finish(engine, [lambda: analysis.caveats])[0]

    return verdict


def confounds(found):
    return [caveat.confound for caveat in found if caveat.confound]


def said(tables, level):
    return " ".join(tables["warnings"].query("level == @level")["warning"])


def assert_alike(tables, largest_effect=0.5):
    assert tables["tests"]["effect_size"].abs().max() < largest_effect
    assert said(tables, "confound") == ""


def test_a_header_that_names_a_filter_changes_nothing(pairs, compute, tmp_path):
    for patient, _, data, path in pairs(tmp_path):
        drift = 20 * coloured(np.random.default_rng(0), data.shape, 0.2, 1.5)
        save(path, data + (drift if patient else drift[:, ::-1]), header="HP:1Hz LP:70Hz" if patient else "")
    assert_alike(compute(tmp_path, "rhythms"), largest_effect=0.2)
    assert "the filters that the files name" in said(compute(tmp_path, "rhythms", trust_header=True), "confound")


def test_a_high_pass_that_the_spectrum_bears_out_is_a_confound(pairs, verdict, tmp_path):
    for patient, _, data, path in pairs(tmp_path):
        save(path, through_filter(data, 1, 4, "high") if patient else data, header="HP:1Hz" if patient else "HP:0.1Hz")
    assert confounds(verdict(tmp_path, "rhythms")) == ["a high-pass filter (or slow drift)"]


@pytest.mark.parametrize("header", ["LP:15Hz", ""], ids=["named", "seen in the spectrum"])
def test_a_cut_band_is_a_confound_until_it_is_left_out(pairs, compute, verdict, tmp_path, header):
    for patient, _, data, path in pairs(tmp_path):
        save(path, through_filter(data, 15, 4) if patient else data, header=header if patient else "")
    cut, *_ = verdict(tmp_path, "rhythms")
    assert (cut.confound, "beta, and cannot be undone" in cut.text) == ("a low-pass filter (or noise)", True)
    assert_alike(compute(tmp_path, "rhythms", **cut.fix.settings))


def test_a_band_that_is_cut_in_everyone_is_a_note(compute, tmp_path):
    for _, rng, path in people(tmp_path, 3):
        save(path, through_filter(head(rng), 15, 4), header="LP:15Hz")
    tables = compute(tmp_path, "rhythms")
    assert ("This affects alpha and beta" in said(tables, "note"), said(tables, "confound")) == (True, "")


@pytest.mark.parametrize("interpolate", [False, True])
def test_a_noisy_lead_in_every_patient_gives_no_side(pairs, compute, analyse, verdict, tmp_path, interpolate):
    for patient, rng, data, path in pairs(tmp_path):
        data[T7] += patient * 120 * rng.normal(size=data.shape[1])
        save(path, data)
    sides = analyse(tmp_path, "lateralization", interpolate=interpolate)
    assert sides("tests")["effect_size"].abs().max() < 0.5
    assert "T7" not in set(sides("channels").query("group == 'patients'")["channel"])
    rhythms = compute(tmp_path, "rhythms", interpolate=interpolate)
    assert rhythms["tests"]["effect_size"].abs().max() < 0.5
    assert "T7 (noisy)" in said(rhythms, "note")
    (about,) = (one for one in verdict(tmp_path, "rhythms", interpolate=interpolate) if "differ in bad ch" in one.text)
    assert (about.fix and about.fix.settings["interpolate"]) == ("false" if interpolate else None)


def test_a_bridge_is_named_and_gives_no_coupled_pair(pairs, analyse, verdict, tmp_path):
    for patient, rng, data, path in pairs(tmp_path):
        if patient:
            data[[F3, C3]] = data[[F3, C3]].mean(axis=0) + 0.2 * rng.normal(size=(2, data.shape[1]))
        save(path, data)
    settings = {"measure": "plv", "interpolate": True}
    found = analyse(tmp_path, "coupling", **settings)("pairs")
    assert not {"F3", "C3"} & {*found["channel_a"], *found["channel_b"]}
    assert "F3 (bridged with C3)" in " ".join(caveat.text for caveat in verdict(tmp_path, "coupling", **settings))


@pytest.mark.parametrize("reference", ["recorded", "average"])
def test_whole_head_values_use_the_shared_electrodes(pairs, compute, analyse, tmp_path, reference):
    smaller = [name for name in CAP if name not in ("O1", "O2", "P7", "Pz", "P4")]
    for patient, _, data, path in pairs(tmp_path):
        names = smaller if patient else CAP
        save(path, data[[CAP.index(name) for name in names]], names)
    assert_alike(compute(tmp_path, "rhythms", reference=reference), largest_effect=0.3)
    assert analyse(tmp_path, "lateralization", reference=reference)("tests")["effect_size"].abs().max() < 0.4
    assert "differ in cap" in said(compute(tmp_path, "rhythms", shared_electrodes=False), "confound")


def test_two_references_are_a_confound_that_the_average_mends(pairs, compute, verdict, tmp_path):
    for patient, rng, data, path in pairs(tmp_path):
        near_pz = data[CAP.index("Pz")] + 8 * coloured(rng, data.shape[1])
        save(path, data - patient * near_pz, [f"EEG {name}-{'REF' if patient else 'LE'}" for name in CAP])
    mixed, *_ = verdict(tmp_path, "rhythms")
    assert mixed.confound == "reference"
    assert_alike(compute(tmp_path, "rhythms", **mixed.fix.settings), largest_effect=0.3)


def test_the_noise_of_an_unreferenced_amplifier_is_a_confound(pairs, compute, verdict, tmp_path):
    for patient, rng, data, path in pairs(tmp_path, "bdf"):
        room = (90 if patient else 20) * coloured(rng, data.shape[1], slope=2)
        save(path, data + room + rng.uniform(-2e4, 2e4, (19, 1)))
    noise, *_ = verdict(tmp_path, "rhythms")
    assert (noise.confound, "noise common to all channels" in noise.text) == ("reference", True)
    assert_alike(compute(tmp_path, "rhythms", **noise.fix.settings), largest_effect=0.3)


def test_linked_mastoids_make_heads_recorded_against_one_symmetric(analyse, verdict, tmp_path):
    left, right = ([name[-1] in digits for name in CAP] for digits in ("137", "248"))
    for _, rng, path in people(tmp_path, 3):
        ears = 14 * coloured(rng, (2, 24 * RATE))
        data = head(rng) + 0.6 * (np.outer(left, ears[0]) + np.outer(right, ears[1]))
        save(path, np.vstack([data, ears[0]]) - ears[1], [*CAP, "M1"])
    (lone,) = (caveat for caveat in verdict(tmp_path, "lateralization") if caveat.fix)
    assert analyse(tmp_path, "lateralization")("subjects")["log_ratio"].mean() < -0.2
    assert abs(analyse(tmp_path, "lateralization", **lone.fix.settings)("subjects")["log_ratio"].mean()) < 0.06


def test_bipolar_chains_have_sides_and_maps(draw, analyse, tmp_path):
    chains = [("Fp1", "F3"), ("F3", "C3"), ("C3", "P3"), ("P3", "O1"), ("Fp2", "F4"), ("F4", "C4"), ("C4", "P4")]
    chains += [("P4", "O2")]
    for _, rng, path in people(tmp_path, 2):
        signals = dict(zip(CAP, head(rng), strict=True))
        data = np.array([signals[a] - signals[b] for a, b in chains])
        data[:4] *= 0.6  # a quieter side repeats itself more
        save(path, data, [f"{a}-{b}" for a, b in chains])
    assert set(analyse(tmp_path, "lateralization")("subjects")["side"]) == {"left"}
    assert draw(tmp_path, "/rhythms")["maps"].figure


def test_at_most_one_matched_cohort_in_ten_gets_a_confound(verdict, tmp_path):
    """Eighty random splits of people who differ in age, sex, length, artefacts and bad leads."""
    rng = np.random.default_rng(0)
    for _, own, path in people(tmp_path, 8):
        data = head(own, int(own.integers(10, 30)))
        data[:, : int(own.integers(0, 4)) * RATE] *= 8
        data[own.integers(19)] *= own.choice([1, 1, 0])
        save(tmp_path / path.name, data)
    table = pd.DataFrame({"subject": sorted(path.stem for path in tmp_path.glob("*.edf"))})
    table = table.assign(age=rng.integers(20, 70, 16), sex=rng.choice(["F", "M"], 16))
    splits = {f"split{number}": rng.permutation(["a", "b"] * 8) for number in range(80)}
    table.assign(**splits).to_csv(tmp_path / "participants.csv", index=False)
    assert sum(bool(confounds(verdict(tmp_path, "lateralization", group_by=name))) for name in splits) <= 8


def test_the_theta_finding_of_the_alzheimer_study_stays(studies, compute):
    tables = compute(studies / "alzheimer", "rhythms")
    theta = tables["tests"].set_index("band").loc["theta"]
    assert (theta["effect_size"] > 2, theta["p_value_corrected"] < 0.001) == (True, True)
    checks = tables["checks"].query("measure == 'theta_power'")
    assert checks["holds"].all()
    assert set(checks.query("check == 'with one file per person'")["n"]) == {6 + 12}


@pytest.mark.parametrize("beside", [False, True])
def test_electrodes_beside_the_reference_that_decide_the_side_are_named(verdict, tmp_path, beside):
    for _, rng, path in people(tmp_path, 1):
        data = head(rng)
        if beside:
            data[C3] = 1.5 * coloured(rng, data.shape[1])
        save(path, data)
    found = verdict(tmp_path, "lateralization", find_bad_channels=False)
    assert any("decide the side" in caveat.text for caveat in found) == beside
