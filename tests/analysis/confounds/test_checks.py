"""A finding that a fault gave is a confound with a fix that works. A true finding holds."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import open_study
from analysis.analyses.registry import analysis_class, create
from analysis.confounds.further import further_checks, matched
from analysis.running.run import finish
from tests import faults
from tests.clinic import CAP, RATE, head, people, save, through_filter


def write(folder, *changes, n=8, how_many=8):
    """The first patients get each change."""
    for number, (patient, rng, path) in enumerate(people(folder, n)):
        data = head(rng, 30)
        for change in changes if patient and number < how_many else ():
            data = change(data, rng)
        save(path, data)
    return folder


@pytest.fixture
def checked(engine):
    def checked(folder, name="rhythms", **settings):
        analysis = create(analysis_class(name), open_study(folder), settings, engine)
        finish(engine, [lambda: analysis.caveats])
        return analysis

    return checked


def confounds(analysis):
    return {caveat.confound: caveat for caveat in analysis.caveats if caveat.confound}


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (faults.blinks, "blinks"),
        (faults.muscle, "muscle"),
        (faults.loose_leads, "noisy electrodes"),
        (faults.drowsy_later, "drowsiness"),
        (faults.steep_highpass, "a high-pass filter (or slow drift)"),
        (faults.gentle_lowpass, "a low-pass filter (or noise)"),
        (faults.vertex_reference, "reference"),
        (faults.line, "a narrow line of interference"),
    ],
)
def test_a_finding_that_a_fault_gave_is_confounded_by_it(checked, tmp_path, fault, cause):
    analysis = checked(write(tmp_path, fault))
    assert analysis.outcome.claims
    assert (confounds(analysis)[cause].only, analysis.held) == ((), "")


@pytest.mark.parametrize("fault", [faults.drowsy_later, faults.vertex_reference, faults.steep_highpass])
def test_the_fix_takes_the_false_finding_and_the_confound_away(checked, tmp_path, fault):
    confound = next(iter(confounds(checked(write(tmp_path, fault))).values()))
    fixed = checked(tmp_path, **confound.fix.settings)
    assert (fixed.outcome.claims, confounds(fixed)) == ([], {})


def test_a_check_gives_the_effect_that_its_fix_then_shows(compute, tmp_path):
    checks = compute(write(tmp_path, faults.drowsy_later), "rhythms")["checks"]
    alpha = checks.query("measure == 'alpha_power' and feature == ''").set_index("check")
    after = compute(tmp_path, "rhythms", part="first_half")["tests"].set_index("band").loc["alpha"]
    row = alpha.loc["in the first half of each recording"]
    assert (row["effect_size"], row["p_value"]) == pytest.approx((after["effect_size"], after["p_value"]))
    assert (alpha.loc["as analysed", "effect_size"] < -2, row["holds"]) == (True, False)


@pytest.mark.parametrize("page", ["rhythms", "classification"])
def test_a_true_finding_holds(checked, tmp_path, page):
    quick = {"models": ["rhythms"], "repeats": 1} if page == "classification" else {}
    analysis = checked(write(tmp_path, faults.more_theta), page, **quick)
    assert (confounds(analysis), "passes" in analysis.held) == ({}, True)


def test_nothing_is_found_or_confounded_where_nothing_was_planted(compute, tmp_path):
    tables = compute(write(tmp_path), "rhythms")
    assert (len(tables["checks"]), set(tables["warnings"]["level"]) - {"note"}) == (0, set())


def test_a_loss_of_alpha_is_not_confounded_by_a_filter_that_touches_only_beta(checked, tmp_path):
    analysis = checked(
        write(tmp_path, faults.less_alpha, lambda data, _: through_filter(data, 22, 8)), power="absolute"
    )
    held = {check.claim.name: check.holds for check in analysis.outcome.checks}
    assert (held["alpha_power"], held["beta_power"]) == (True, False)
    assert [caveat.only for caveat in confounds(analysis).values()] == [("beta power",)]


def test_more_beta_is_not_taken_for_a_filter(checked, tmp_path):
    analysis = checked(write(tmp_path, lambda data, _: data + 0.5 * faults.part_of(data, 13, 30)))
    assert (analysis.outcome.claims[0].name, confounds(analysis)) == ("beta_power", {})


def test_the_gain_sways_absolute_power_only(checked, tmp_path):
    write(tmp_path, faults.more_theta, faults.gain)
    assert confounds(checked(tmp_path)) == {}
    assert list(confounds(checked(tmp_path, power="absolute"))) == ["overall amplitude (gain)"]


def test_adjusting_for_a_sign_in_which_the_groups_do_not_overlap_clears_nothing(checked, tmp_path):
    analysis = checked(write(tmp_path, faults.gentle_lowpass), adjust=["above_30hz_db"])
    assert confounds(analysis)


def test_a_classifier_is_not_cleared_by_ica(checked, tmp_path):
    """It learns the hole that ICA leaves in one group."""
    write(tmp_path, faults.blinks)
    quick = {"models": ["covariance"], "repeats": 1}
    assert "blinks" in confounds(checked(tmp_path, "classification", **quick))
    assert "what ICA removed" in confounds(checked(tmp_path, "classification", ica=True, **quick))


def write_sites(folder, effect):
    """Site B, whose caps give more theta, has most of the patients and a few controls."""
    rows = []
    for number, (patient, rng, path) in enumerate(people(folder, 16)):
        site = "B" if number < 13 or number > 28 else "A"
        data = faults.more_theta(head(rng), rng) if site == "B" else head(rng)
        save(path, effect(data, rng) if patient else data)
        rows.append((path.stem, site, 20 * patient + rng.integers(5), "yes" if patient else "no"))
    pd.DataFrame(rows, columns=["subject", "site", "score", "medication"]).to_csv(
        folder / "participants.csv", index=False
    )
    return folder


def test_a_site_is_a_confound_and_symptoms_are_not(checked, tmp_path):
    found = confounds(checked(write_sites(tmp_path, faults.clean)))
    assert (list(found), found["site"].fix.settings) == (["site"], {"adjust": ["site"]})


def test_a_true_finding_holds_within_the_sites(checked, tmp_path):
    analysis = checked(write_sites(tmp_path, faults.less_alpha), power="absolute")
    assert {check.holds for check in analysis.outcome.checks if check.claim.name == "alpha_power"} == {True}
    assert "alpha power passes the checks for confounds: site" in analysis.held


def test_each_recordings_facts_are_listed(compute, tmp_path):
    facts = compute(write(tmp_path, faults.line, how_many=3), "rhythms")["recording_facts"]
    lines = facts.query("fact == 'line_4_8hz_frequency'").set_index("subject")["value"]
    assert lines.to_dict() == dict.fromkeys(["p00", "p01", "p02"], pytest.approx(5.3, abs=0.3))
    assert set(facts.query("fact == 'seconds'")["value"]) == {30}


def test_the_further_checks_are_what_their_names_say(checked, engine, tmp_path):
    analysis = checked(write(tmp_path, faults.more_theta))
    claim = next(claim for claim in analysis.outcome.claims if (claim.name, claim.where) == ("theta_power", ""))
    checks = {check.name: check for check in finish(engine, [lambda: further_checks(claim)])[0]}
    theta = analysis.values(analysis.measure("theta_power")).series

    def d(values):
        first, second = values.filter(like="p"), values.filter(like="c")
        return stats.ttest_ind(first, second).statistic * np.sqrt(1 / len(first) + 1 / len(second))

    weakest = min(theta.index, key=lambda subject: d(theta.drop(subject)))
    assert checks[f"without its most influential subject ({weakest})"].effect.n == 15
    assert checks["by ranks"].effect.size == pytest.approx(d(theta.rank()) * (1 - 3 / (4 * 14 - 1)), rel=0.01)
    assert "no age and no sex" in checks.pop("in a subset matched for age and sex").note
    assert (len(checks), all(check.holds for check in checks.values())) == (6, True)


def test_pairs_are_matched_for_sex_and_the_nearest_age():
    first = pd.DataFrame({"age": [30.0, 50, 70, 31], "sex": list("FFMM")}, list("abcd"))
    second = pd.DataFrame({"age": [52.0, 29, 20, 33], "sex": list("FFFM")}, list("wxyz"))
    assert matched(first, second) == list("axbwdz")


def test_narrowing_the_ridge_does_not_clear_a_phase_lag_that_a_line_has_made(analyse, tmp_path):
    for is_patient, rng, path in people(tmp_path, n=8):
        phases = np.linspace(0, np.pi, len(CAP))[:, None]
        line = 14 * np.sin(2 * np.pi * 5.3 * np.arange(24 * RATE) / RATE + phases)
        save(path, head(rng, 24) + is_patient * line)
    checks = analyse(tmp_path, "coupling")("checks").query(
        "measure == 'theta_wpli' and because_of.str.contains('line')"
    )
    assert len(checks)
    assert not checks["holds"].any()
