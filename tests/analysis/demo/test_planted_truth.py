"""Every measure of every simulated person, in each condition, against what was planted.

A short recording scatters around its planted values. So a measure is held to those as closely as that scatter allows,
and to a plain computation on the same file all but exactly.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from analysis.demo import planted, write_demo
from tests.analysis.demo import truth
from tests.analysis.demo.truth import BANDS, Truth

CONDITIONS = ("eyes closed", "eyes open", "rest", *planted.TASKS, "oddball")
SESSIONS = ("before", "after")  # "follow-up" is made in the same way; test_treatment.py checks its change
POWERS = [*(f"{band}_power" for band in BANDS), "slowing_ratio", "theta_beta_ratio"]
LINE = ["aperiodic_exponent", "aperiodic_offset"]
PEAK = ["mean_amplitude", "peak_amplitude", "peak_latency_s"]
FROM_RHYTHMS = [*POWERS, "frontal_alpha_asymmetry", "alpha_reactivity", "alpha_peak_hz", *LINE, "aperiodic_r_squared"]
FROM_EPOCHS = [*POWERS, "frontal_alpha_asymmetry", "alpha_reactivity", "log_ratio", "abs_log_ratio"]
FROM_EPOCHS += [f"{band}_wpli" for band in BANDS]
FROM_TRIALS = [*(f"evoked_{name}" for name in PEAK), "delta_rte"]
FROM_MONITORING = ["events_per_hour", "h_relative"]
# How far a plain computation scatters around the planted value: standard deviations over 174 other simulated recordings
# in the noisiest condition. Those of spectra are for 1 s, and fall with √time; those of the index with time.
SD = {
    "delta_power": 0.75,  # 0.45, but with a long tail: a task has four blinks, and the window may hide them
    "theta_power": 0.31,
    "alpha_power": 0.34,
    "beta_power": 0.25,
    "slowing_ratio": 0.9,
    "theta_beta_ratio": 0.4,
    "frontal_alpha_asymmetry": 1.17,
    "delta_wpli": 0.63,
    "theta_wpli": 0.54,
    "alpha_wpli": 0.63,
    "beta_wpli": 0.27,
    "mean_amplitude": 1.45,
    "peak_amplitude": 2.1,
    "peak_latency_s": 0.017,
}
each_condition = pytest.mark.parametrize("condition", CONDITIONS)
each_session = pytest.mark.parametrize("session", SESSIONS)


def everybody(folder, session, condition):
    people = [person for person in planted.PEOPLE if session in planted.sessions(person)]
    return pd.Series({person.subject: Truth(folder, person, session, condition) for person in people})


def table(people, values_of):
    return pd.DataFrame([values_of(one) for one in people], people.index)


def seconds(people):
    return people.map(lambda one: one.end - one.start)


def assert_within(errors, limit):
    """`errors` has a row for each person, and `limit` is a number or one for each. A missing value fails."""
    errors = pd.DataFrame(errors)
    wrong = ~errors.abs().le(limit, axis=0)
    assert not wrong.any(axis=None), f"\n{errors.loc[wrong.any(axis=1), wrong.any()]}"


def assert_scatter(scores, limit=4):
    """In standard deviations. Of some 2,000 values and their means, chance seldom takes one beyond four of its own."""
    assert_within(scores, limit)
    assert_within(pd.DataFrame(scores).mean(), 4 / np.sqrt(len(scores)))


def in_sd(errors):
    return errors / [SD[name] for name in errors]


def by_measure(rows):
    return rows.pivot(index="subject", columns="measure", values="value")


@pytest.fixture(scope="module")
def overview(demo_folder, analyse):
    """overview(session, condition) gives the people, and the Overview's measures of them."""

    @cache
    def measures(session, condition):
        pages = [f"{page}.condition={condition}" for page in ("rhythms", "lateralization", "coupling")]
        without = ["extremes"] if condition == "oddball" else ["evoked", "extremes"]
        found = analyse(demo_folder, "overview", session=session, page_settings=pages, without=without)("measures")
        return found.set_index("subject")

    def get(session, condition):
        people = everybody(demo_folder, session, condition)
        return people, measures(session, condition).loc[people.index]

    return get


def test_the_overview_opens_at_rest_and_has_no_measure_that_goes_unchecked(demo_folder, analyse):
    get = analyse(demo_folder, "overview")
    conditions = get("dictionary").set_index("column")["condition"]
    checked = {
        **dict.fromkeys([*FROM_EPOCHS, "coupled_pairs"], "counting"),
        **dict.fromkeys(FROM_RHYTHMS, "eyes closed"),
        **dict.fromkeys(FROM_TRIALS, "oddball"),
        **dict.fromkeys(FROM_MONITORING, "monitoring"),
    }
    symptoms = ["symptoms_before", "symptoms_after", "symptoms_follow_up"]
    assert conditions.drop(["subject", "group", "age", "sex", "attacks", *symptoms]).to_dict() == checked
    # A measure that the demo cannot give would have no column. These two have one, though few people have a value.
    assert get("unavailable")["measure"].str.contains("extreme events|relative H", case=False).all()


@each_session
@each_condition
def test_each_page_gives_what_the_overview_gives(demo_folder, analyse, overview, session, condition):
    people, found = overview(session, condition)

    def page(name, title):
        return analyse(demo_folder, name, session=session, condition=condition)(title)

    own = by_measure(page("rhythms", "subject_measures"))
    own["log_ratio"] = page("lateralization", "subjects").set_index("subject")["log_ratio"]
    own["coupled_pairs"] = page("coupling", "subjects").set_index("subject")["selected"]
    names = [*FROM_RHYTHMS, "log_ratio", "coupled_pairs"]
    np.testing.assert_allclose(own.reindex(people.index, columns=names).astype(float), found.reindex(columns=names))


@each_session
@each_condition
def test_powers_log_ratios_and_phase_lags_equal_a_plain_computation(overview, session, condition):
    people, found = overview(session, condition)
    expected = table(
        people,
        lambda one: (
            truth.band_measures(one, Truth.recorded_density) | truth.log_ratios(one) | truth.phase_lag_indices(one)
        ),
    )
    assert_within(found[FROM_EPOCHS] - expected, 1e-4)


@each_session
@each_condition
def test_band_measures_follow_the_planted_spectrum(overview, session, condition):
    people, found = overview(session, condition)
    expected = table(people, lambda one: truth.band_measures(one, Truth.planted_density))
    errors = np.log(found[POWERS] / expected[POWERS])
    errors["frontal_alpha_asymmetry"] = found["frontal_alpha_asymmetry"] - expected["frontal_alpha_asymmetry"]
    assert_scatter(in_sd(errors).mul(np.sqrt(seconds(people)), axis=0))
    # The logarithm of a rhythm's power scatters by 1 / √(seconds × Hz), and alpha is about 1 Hz wide at two places.
    remaining = (1 - found["alpha_reactivity"]) / (1 - expected["alpha_reactivity"])
    assert_scatter(np.log(remaining) * np.sqrt(2 * seconds(people.map(lambda one: one.during("eyes open")))))


@each_session
@each_condition
def test_the_alpha_peak_is_the_planted_one(overview, session, condition):
    people, found = overview(session, condition)
    errors = found["alpha_peak_hz"] - people.map(lambda one: one.traits.alpha_hz)
    # Central alpha barely reaches the back once it is blocked. It may then be missing, but never wrong.
    faint = people.map(lambda one: one.person.unusual_layout and condition in ("eyes open", *planted.TASKS))
    assert_within(errors[~faint | errors.notna()], 0.35)  # half the planted rhythm's width


def line_errors(people, found):
    return found[LINE] - table(people, Truth.planted_line)


@pytest.fixture(scope="module")
def without_slow_waves(tmp_path_factory):
    """The demo without blinks and one-sided slow waves, so that nothing but rhythms lies over the background."""
    folder = tmp_path_factory.mktemp("no-slow-waves")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planted, "BLINK_UV", 0)
        patch.setattr(planted, "PEOPLE", [replace(person, slow_side="") for person in planted.PEOPLE])
        patch.setattr(planted, "SEIZURES", {})
        patch.setattr(planted, "RECOVERY", {})
        write_demo(folder)
    return folder


@each_condition
def test_the_background_is_the_planted_one_where_no_slow_waves_lie_over_it(without_slow_waves, analyse, condition):
    people = everybody(without_slow_waves, "before", condition)
    people = people.map(lambda one: Truth(one.folder, replace(one.person, slow_side=""), "before", condition))
    found = by_measure(analyse(without_slow_waves, "rhythms", condition=condition)("subject_measures"))
    errors = line_errors(people, found)
    assert_within(errors, 1 / np.sqrt(seconds(people)))
    assert_within(errors.mean(), 0.06)  # what five years of age change the exponent by
    assert (found["aperiodic_r_squared"] > 0.7).all()


@pytest.mark.xfail(strict=True, reason="Blinks and slow waves at the lower end of the fit steepen the line")
def test_blinks_and_slow_waves_leave_the_background_as_planted(overview):
    people, found = overview("before", "eyes closed")
    assert_within(line_errors(people, found), 1 / np.sqrt(seconds(people)))


@each_session
@each_condition
def test_blinks_and_slow_waves_steepen_the_background_no_more_than_the_docs_say(overview, session, condition):
    people, found = overview(session, condition)
    errors = line_errors(people, found)
    assert_within(errors.clip(upper=0), 1 / np.sqrt(seconds(people)))
    limits = people.map(lambda one: 0.55 if one.person.slow_side else 0.25)
    if (session, condition) == ("after", "oddball"):
        limits["P04"] = 0.26  # the one recording that the docs name
    assert_within(errors, limits)


@each_session
@each_condition
def test_the_log_ratio_is_the_planted_asymmetry(overview, session, condition):
    people, found = overview(session, condition)
    asymmetry = people.map(lambda one: one.person.asymmetry)
    assert_within(found["log_ratio"] - asymmetry, 0.15)  # the least planted asymmetry is 0.22
    assert abs((found["log_ratio"] - asymmetry).mean()) < 0.15 / np.sqrt(len(people))
    assert_within(found["abs_log_ratio"] - asymmetry.abs(), 0.15)


@each_session
@each_condition
def test_the_phase_lag_index_is_that_of_the_planted_pairs_and_else_zero(overview, session, condition):
    people, found = overview(session, condition)
    errors = found[[f"{band}_wpli" for band in BANDS]].copy()
    locked = people.map(lambda one: {"none": 0, "weak": 0.4}.get(one.network, 1) * bool(one.planted_pairs()))
    errors["theta_wpli"] -= locked**2 * 6 / 171  # six pairs, in step for that share of the time
    # The index is a square, with a skewness of about 0.5, so five standard deviations are as rare as four elsewhere.
    assert_scatter(in_sd(errors).mul(seconds(people), axis=0), limit=5)


@each_session
@each_condition
def test_the_coupled_pairs_are_the_planted_ones_with_their_lags(demo_folder, analyse, session, condition):
    get = analyse(demo_folder, "coupling", session=session, condition=condition)
    subjects = get("subjects").set_index("subject")
    for subject, one in everybody(demo_folder, session, condition).items():
        pairs = get("pairs").query("subject == @subject").set_index(["channel_a", "channel_b"])
        assert subjects.loc[subject, "selected"] == pairs["selected"].sum(), subject
        lags = one.planted_pairs()
        is_planted = pairs.index.isin(list(lags))
        network, others = pairs[is_planted], pairs[~is_planted]
        if lags and one.network != "weak":
            assert network["coupled"].tolist() == [True] * 6, subject
            assert network["selected"].tolist() == (network["rho_baseline"] <= 0.1).tolist(), subject
            assert network["lag"].tolist() == pytest.approx([lags[pair] for pair in network.index], abs=np.pi / 8)
        # Volume conduction couples neighbours too, but with less than the least planted lag.
        lagged = others[others["lag"].abs() >= np.pi / 4 - 0.01]
        if condition == "eyes open":  # too short for the threshold; the surrogate level lets about 5% pass
            assert (lagged["rho"] > subjects.loc[subject, "surrogate"]).mean() < 0.15, subject
        else:
            assert not lagged["selected"].any(), subject


@each_session
def test_evoked_measures_equal_a_plain_computation(demo_folder, analyse, overview, session):
    people, found = overview(session, "oddball")
    trials = people.map(Truth.trials)
    responses = trials.map(lambda own: own.mean(axis=(0, 1)))
    peaks = table(responses, truth.peak_measures)
    expected = peaks.add_prefix("evoked_").assign(delta_rte=trials.map(truth.delta_rte))
    assert_within(found[FROM_TRIALS] - expected, 1e-4)

    get = analyse(demo_folder, "evoked", session=session, sensors=["Cz", "Pz"])
    assert_within(get("peaks").set_index("subject").loc[people.index, PEAK] - peaks, 1e-4)
    courses = get("courses").query("event == 'target' and measure == 'erp'")
    curves = courses.pivot(index="subject", columns="time_s", values="value").loc[people.index]
    np.testing.assert_allclose(curves, np.stack(responses), atol=1e-4)


@each_session
def test_targets_evoke_the_planted_p300_and_standards_none(demo_folder, analyse, overview, session):
    people, found = overview(session, "oddball")
    errors = found[FROM_TRIALS[:3]].set_axis(PEAK, axis=1)
    errors -= table(people, lambda one: truth.peak_measures(one.planted_response()))
    assert_scatter(in_sd(errors[["mean_amplitude", "peak_latency_s"]]))
    assert_within(in_sd(errors[["peak_amplitude"]]), 3)  # noise raises a peak, so the mean error is not zero
    standards = analyse(demo_folder, "evoked", session=session, event="standard")("peaks").set_index("subject")
    assert_scatter(
        in_sd(standards.loc[people.index, ["mean_amplitude"]]) * np.sqrt(planted.N_STANDARDS / planted.N_TARGETS)
    )


@each_session
def test_events_are_the_planted_seizures_and_relative_h_is_their_energy(demo_folder, analyse, session):
    people = everybody(demo_folder, session, "monitoring")
    people = people[[(subject, session) in planted.SEIZURES for subject in people.index]]
    get = analyse(demo_folder, "extremes", session=session)
    rates = get("rates").set_index("subject")
    without = ["lateralization", "coupling", "evoked"]
    measures = analyse(demo_folder, "overview", session=session, without=without)("measures").set_index("subject")
    pd.testing.assert_frame_equal(measures[FROM_MONITORING].dropna(), rates[FROM_MONITORING], check_like=True)
    assert set(rates.query("session == @session").index) == set(people.index)
    for subject, one in people.items():
        seizures = np.reshape(planted.SEIZURES[subject, session], (-1, 2))
        events = get("events").query("subject == @subject")[["start_s", "end_s"]]
        np.testing.assert_allclose(events.astype(float), seizures, atol=2)  # smoothing widens them by up to that
        assert rates.loc[subject, "events_per_hour"] == pytest.approx(2 * len(seizures))
        assert rates.loc[subject, "h_relative"] == pytest.approx(truth.seizure_energy(one), rel=0.01, abs=0.05)
