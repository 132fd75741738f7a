"""The difference wave, and the baseline's span."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import InputError
from tests.analysis.analyses.evoked.oddball import (
    LINK,
    QUICK,
    RARE,
    N,
    bump,
    save,
    trials,
    write_groups,
    write_visits,
)
from tests.pages.test_downloads import faults


def mismatch(is_patient, number):
    """Everybody's deviant adds −4 − number / 4 µV. The patients' response to every tone is 6 µV smaller."""
    return trials([is_patient, number], (2 if is_patient else 8) * bump(0.17), -(4 + number / 4) * bump(0.17))


@pytest.fixture(scope="module")
def equal_mismatch(tmp_path_factory):
    return write_groups(tmp_path_factory.mktemp("mismatch"), mismatch)


def test_an_equal_mismatch_differs_in_the_deviant_and_not_in_the_difference(analyse, equal_mismatch):
    alone = analyse(equal_mismatch, "evoked", components="MMN", **QUICK)
    assert len(alone("scalp").significant)
    assert "the response to every stimulus" in [caveat.confound for caveat in alone("caveats")]
    get = analyse(equal_mismatch, "evoked", components="MMN", difference=True, **QUICK)
    assert get("scalp").significant.empty
    assert (get("peak_tests")["p_value_corrected"] > 0.05).all()
    peaks = get("peaks")
    assert set(peaks["event"]) == set(get("averages")["event"]) == {"deviant minus standard"}
    area = 0.03 * np.sqrt(2 * np.pi) * (stats.norm.cdf(0.08 / 0.03) - stats.norm.cdf(-0.07 / 0.03))
    planted = [-(4 + int(name[1:]) / 4) * area / 0.15 for name in peaks["subject"]]
    assert peaks["mean_amplitude"].tolist() == pytest.approx(planted, abs=0.45)


@pytest.mark.parametrize("contrast", ["baseline", "events"])
def test_the_difference_against_zero_is_the_test_between_the_events(analyse, equal_mismatch, contrast):
    settings = QUICK | {"groups": "controls", "step": 25}
    between = analyse(equal_mismatch, "evoked", **settings | {"contrast": "events"})("scalp").clusters
    found = analyse(equal_mismatch, "evoked", difference=True, **settings | {"contrast": contrast})("scalp").clusters
    pd.testing.assert_frame_equal(found, between)
    assert found["sign"][0] == -1


def test_the_recurrence_measures_stay_those_of_the_event(analyse, equal_mismatch):
    settings = QUICK | {"groups": "controls", "contrast": "baseline", "step": 25, "sensors": "Cz"}
    with_it, without = (analyse(equal_mismatch, "evoked", difference=on, **settings) for on in (True, False))
    pd.testing.assert_frame_equal(with_it("courses"), without("courses"))
    pd.testing.assert_frame_equal(with_it("recurrence_clusters"), without("recurrence_clusters"))


def test_a_change_in_every_response_is_none_in_the_difference(analyse, tmp_path):
    write_visits(tmp_path, lambda later, number: trials([later, number], (3 + 4 * later) * bump(0.36), 5 * bump(0.36)))
    for difference, changes in ((False, True), (True, False)):
        get = analyse(tmp_path, "evoked", question="change", difference=difference, highpass=0.1, permutations=250)
        assert get("clusters")["significant"].any() == changes
        tests = get("results").query("measure == 'evoked_mean_amplitude'")
        assert (tests["p_value_corrected"] < 0.05).any() == changes


def test_somebody_without_the_other_event_is_named_and_left_out(analyse, tmp_path):
    write_groups(tmp_path, mismatch)
    save(tmp_path / "patients" / "p0-epo.fif", mismatch(True, 0)[:RARE])
    get = analyse(tmp_path, "evoked", difference=True, **QUICK)
    assert get("counts") == {"patients": N - 1, "controls": N}
    assert "no usable trial of “standard”" in get("excluded").set_index("subject").loc["p0", "reason"]


def test_the_headline_of_a_test_between_events_counts_those_who_have_both(draw, tmp_path):
    write_groups(tmp_path, mismatch)
    save(tmp_path / "patients" / "p0-epo.fif", mismatch(True, 0)[:RARE])
    assert "(n = 15 of 16 with both events," in draw(tmp_path, f"{LINK}&contrast=events")["finding"].text


def test_one_subjects_interval_counts_the_noise_of_both_events(analyse, tmp_path):
    save(tmp_path / "s-epo.fif", mismatch(False, 0))
    settings = {"highpass": 0.1, "event": "deviant", "versus": "standard"}
    sides = analyse(tmp_path, "evoked", **settings)("averages").query("channel == 'Cz'")
    wave = analyse(tmp_path, "evoked", difference=True, **settings)("averages").query("channel == 'Cz'")
    deviant, standard = (sides[sides["event"] == name].reset_index() for name in ("deviant", "standard"))
    assert wave["mean"].to_numpy() == pytest.approx(deviant["mean"] - standard["mean"], abs=1e-4)
    widths = [(rows["high"] - rows["low"]).to_numpy() for rows in (wave, deviant, standard)]
    assert widths[0] ** 2 == pytest.approx(widths[1] ** 2 + widths[2] ** 2, rel=1e-3)


def test_the_page_says_that_it_is_a_difference_and_its_downloads_hold_it(draw, equal_mismatch):
    drawn = draw(equal_mismatch, f"{LINK}&difference=true&components=MMN")
    assert drawn["finding"].text.startswith("No significant difference in the MMN")
    assert "the difference wave (“deviant” minus “standard”)" in " ".join(drawn["finding"].more)
    assert drawn["response"].title.startswith("Difference wave at")
    assert not faults(drawn, "evoked")


def test_only_a_rare_event_beside_a_frequent_one_is_an_oddball(analyse, equal_mismatch):
    assert analyse(equal_mismatch, "evoked")("events").is_oddball
    assert not analyse(equal_mismatch, "evoked", event="standard")("events").is_oddball


@pytest.fixture(scope="module")
def key_presses(tmp_path_factory):
    """The same error negativity in both groups. Only the patients have a wave just before the press."""

    def make(is_patient, number):
        return trials([is_patient, number], -8 * bump(0.06, 0.02) + 14 * is_patient * bump(-0.1, 0.025))[:RARE]

    return write_groups(tmp_path_factory.mktemp("errors"), make, names=["error"])


def test_an_earlier_baseline_gives_everyone_the_planted_wave(analyse, key_presses):
    get = analyse(key_presses, "evoked", components="ERN", baseline_end=-0.2, **QUICK)
    assert get("peaks")["peak_amplitude"].tolist() == pytest.approx([-8] * 2 * N, abs=1)
    assert get("scalp").significant.empty
    assert not any("key press" in caveat.text for caveat in get("caveats"))


@pytest.mark.parametrize("end", [0, -0.05])
def test_a_finding_from_the_baseline_at_a_key_press_is_confounded(analyse, key_presses, end):
    caveats = analyse(key_presses, "evoked", baseline_end=end, **QUICK)("caveats")
    fixes = {caveat.confound: caveat.fix for caveat in caveats}
    assert fixes["a baseline close to the key press"].settings == {"baseline_end": "-0.2"}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"baseline_start": -0.6}, "Set an earlier “Epoch start”"),
        ({"baseline_start": -0.1, "baseline_end": -0.2}, "must start before it ends"),
        ({"baseline_end": -0.45}, "start at -400 ms, after the end of the baseline"),
    ],
)
def test_a_baseline_that_does_not_fit_is_refused(analyse, key_presses, settings, message):
    with pytest.raises(InputError, match=message):
        analyse(key_presses, "evoked", **settings)("peaks")
