import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from analysis import open_study
from analysis.errors import UnusableRecording
from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Cleaning, Filtering
from analysis.study.electrodes import make_info, mirror_pairs, position, side
from analysis.study.model import Source
from docs.planted_faults import detector_counts
from tests.clinic import CAP, RATE, coloured, head, save, through_filter

T7, F3, C3, CZ = map(CAP.index, ("T7", "F3", "C3", "Cz"))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def cleaned(tmp_path):
    def cleaned(data, labels=CAP, name="a.edf", **filtering):
        save(tmp_path / name, data, labels)
        return clean(Source(tmp_path / name), Filtering(**filtering))

    return cleaned


def test_each_fault_is_found_with_its_reason(cleaned, rng):
    data = head(rng)
    assert cleaned(data).bad_channels == ()
    data[T7] += 100 * rng.normal(size=data.shape[1])
    data[[F3, C3]] = data[F3] + 0.2 * rng.normal(size=(2, data.shape[1]))
    data[CAP.index("P4")] = 12 * coloured(rng, data.shape[1])
    data[CAP.index("Fp2")] *= 0.03
    kinds = {name: reason.split(":")[0] for name, reason in cleaned(data).reasons.items()}
    bridge = {"F3": "bridged with C3", "C3": "bridged with F3"}
    assert kinds == {"T7": "noisy", "P4": "disconnected", "Fp2": "disconnected", **bridge}
    assert cleaned(data, find_bad_channels=False).bad_channels == ()


def test_a_large_rhythm_under_one_electrode_is_no_noise(cleaned, rng):
    data = head(rng)
    data[CAP.index("O1")] += 200 * np.sin(2 * np.pi * 11 * np.arange(data.shape[1]) / RATE)
    assert cleaned(data).bad_channels == ()


def test_channels_that_share_little_and_small_headsets_lose_nothing(cleaned, rng):
    assert cleaned(10 * coloured(rng, (19, 24 * RATE))).bad_channels == ()
    headset = np.array([[10], [60], [2], [10]]) * coloured(rng, (4, 24 * RATE))
    assert cleaned(headset, ["TP9", "AF7", "AF8", "TP10"]).bad_channels == ()


def test_on_real_eeg_planted_faults_are_found_and_look_alikes_are_kept(studies, rng):
    names = ("arithmetic", "adhd", "alcoholism", "alzheimer", "attention")
    recordings = [recording for name in names for recording in open_study(studies / name).recordings[::6][:5]]
    totals = pd.concat(detector_counts(recording, rng) for recording in recordings).groupby("change").sum()
    assert totals["found"].sum() >= 0.9 * totals["planted"].sum() > 0
    assert (totals["flagged"] <= 0.02 * totals["sound"]).all()


def test_the_known_bad_lead_of_the_alcoholism_study_is_found(studies):
    (recording,) = (r for r in open_study(studies / "alcoholism").recordings if r.subject == "co2a0000371")
    assert clean(recording.source, Filtering()).reasons["Fp1"].startswith("noisy")


def test_a_real_bridge_in_the_arithmetic_study_is_found(studies):
    source = open_study(studies / "arithmetic").recordings[0].source
    unjudged = clean(source, Filtering(find_bad_channels=False))
    epochs = cut_epochs(unjudged.keeping(["Fz", "F4"]), Cleaning()).data
    assert np.median([np.corrcoef(epoch)[0, 1] for epoch in epochs]) > 0.99
    assert clean(source, Filtering()).reasons == {"Fz": "bridged with F4", "F4": "bridged with Fz"}


def test_interpolation_is_mnes_and_is_no_evidence(cleaned, rng):
    data = head(rng)
    sound = cleaned(data)
    data[T7] = 0
    filled = cleaned(data, interpolate=True)
    raw = mne.io.RawArray(sound.data, make_info(sound.channels, RATE), verbose="error")
    raw.info["bads"] = ["T7"]
    assert_allclose(filled.data, raw.interpolate_bads(origin=(0, 0, 0), verbose="error").get_data(), atol=0.02)
    assert set(filled.channels) - set(filled.measured) == {"T7"}


def test_a_flat_reference_returns_under_the_average_and_a_dead_lead_does_not(cleaned, rng):
    data = head(rng)
    against_cz = cleaned(data - data[CZ])
    assert (against_cz.bad_channels, against_cz.recorded_reference) == ((), "Cz")
    assert_allclose(rereference(against_cz, "average").data, rereference(cleaned(data), "average").data, atol=0.05)
    data[T7] = 0
    assert "T7" not in rereference(cleaned(data), "average").channels


@pytest.mark.parametrize("stored", [["M1"], ["M1", "M2"], ["A1", "A2"]])
def test_linked_ears_are_the_mean_of_both(cleaned, rng, stored):
    data, ears = head(rng), 10 * coloured(rng, (2, 24 * RATE))
    recorded = cleaned(np.vstack([data, ears[: len(stored)]]) - ears[1], [*CAP, *stored])
    assert_allclose(rereference(recorded, "ears").data, cleaned(data - ears.mean(axis=0)).data, atol=0.05)
    with pytest.raises(UnusableRecording, match="Linked ears need"):
        rereference(cleaned(data), "ears")


@pytest.mark.parametrize(
    ("labels", "reference"),
    [
        ("F3-REF F4-REF C3-REF C4-REF", "REF"),
        ("F3-LE F4-LE C3-LE C4-LE", "linked ears"),
        ("F3-AVG F4-AVG C3-AVG C4-AVG", "average"),
        ("F3-M2 F4-M1 C3-M2 C4-M1", "opposite ears"),
        ("F3-A1 F4-A2 C3-A1 C4-A2", "same-side ears"),
        ("A1-T3 T3-C3 C3-CZ CZ-C4 C4-T4 T4-A2", "bipolar"),
    ],
)
def test_montages_are_recognised_with_all_their_channels(cleaned, rng, labels, reference):
    found = cleaned(head(rng)[: len(labels.split())], labels.split())
    assert (found.recorded_reference, len(found.channels)) == (reference, len(labels.split()))


def test_a_bdf_with_its_electrodes_offsets_is_unreferenced(cleaned, rng):
    data = head(rng)
    assert cleaned(data, name="a.bdf").recorded_reference == ""
    assert cleaned(data + rng.uniform(-2e4, 2e4, (19, 1)), name="a.bdf").recorded_reference == "unreferenced"


def test_a_chain_lies_at_its_midpoint_and_has_a_side():
    assert_allclose(position("F3-C3"), np.mean([position("F3"), position("C3")], axis=0))
    assert [side(name) for name in ("C3-Cz", "T8-A2", "Fz-Cz", "C3-C4")] == ["left", "right", "midline", "midline"]
    chains = ["Fp1-F7", "C3-Cz", "Cz-C4", "Fp2-F8", "A1-T7", "T8-A2", "P7-O1"]
    assert set(mirror_pairs(chains)) == {("Fp1-F7", "Fp2-F8"), ("C3-Cz", "Cz-C4"), ("A1-T7", "T8-A2")}


def test_a_cut_shows_in_the_spectrum_and_a_tall_alpha_peak_is_none(cleaned, rng):
    data = head(rng, 60, alpha=4)
    assert cleaned(data).edges == (0, np.inf)
    assert cleaned(through_filter(data, 15, 8)).edges[1] == pytest.approx(15, abs=2)
    assert cleaned(through_filter(data, 15, 2)).edges[1] < 25
    assert 2 <= cleaned(through_filter(data, 4, 4, "high")).edges[0] <= 4
