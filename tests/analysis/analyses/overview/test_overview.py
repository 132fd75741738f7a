import json
import re
import string
from contextlib import closing
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from analysis import InputError, open_study
from analysis.analyses.inner import Summary
from analysis.analyses.overview.tables import Overview
from analysis.analyses.registry import analysis_class, create
from analysis.engine.jobs import Engine
from analysis.running.run import finish
from analysis.running.stored import settings_json
from pages.overview.finding import finding
from tests import results

FEW = "F3 F4 O1 O2"
SPECTRAL = ["lateralization", "coupling", "evoked", "extremes"]  # what to leave out


def theta(size):
    return lambda channel, signal, t: signal + size * np.sin(2 * np.pi * 6 * t + sum(map(ord, channel)))


@pytest.fixture(scope="module")
def slowed(tmp_path_factory, write_noise):
    """Seven patients with a 6 Hz wave of 8 µV and seven controls without, at rest; in the task nobody has it."""
    folder = tmp_path_factory.mktemp("slowed")
    rows = []
    for n in range(14):
        write_noise(folder / f"s{n}_rest.edf", n, theta(8 if n < 7 else 0), FEW)
        write_noise(folder / f"s{n}_task.edf", 100 + n, channels=FEW)
        rows += [(f"s{n}_{name}.edf", f"s{n}", name) for name in ("rest", "task")]
    pd.DataFrame(rows, columns=["file", "subject", "condition"]).to_csv(folder / "recordings.csv", index=False)
    people = {"subject": [f"s{n}" for n in range(14)], "group": ["patients"] * 7 + ["controls"] * 7}
    people |= {"Возраст": [*range(30, 37)] * 2, "Theta power": 1, "2nd visit": 0}
    pd.DataFrame(people).to_csv(folder / "participants.csv", index=False)
    return folder


def test_a_planted_rhythm_is_found_at_its_size_and_only_where_it_was_planted(analyse, slowed):
    at_rest = analyse(slowed, "overview", condition="rest", without=SPECTRAL)
    means = at_rest("measures").groupby("group")["theta_power"].mean()
    per_hz, wave = 10**2 / 64, 8**2 / 2
    assert_allclose(means["patients"], 100 * (4 * per_hz + wave) / (29 * per_hz + wave), rtol=0.06)
    assert_allclose(means["controls"], 100 * 4 / 29, rtol=0.1)
    assert {"theta_power", "slowing_ratio", "theta_beta_ratio"} <= set(at_rest("answer").clear["measure"])
    assert analyse(slowed, "overview", condition="task", without=SPECTRAL)("answer").clear.empty


def test_the_papers_measures_are_those_of_their_pages_and_the_rest_is_named_once(analyse, slowed):
    pages = ["lateralization.epsilon=0.5", "coupling.measure=plv", "coupling.baseline=none"]
    overview = analyse(slowed, "overview", condition="rest", page_settings=pages)
    values = overview("wide")
    sided = analyse(slowed, "lateralization", condition="rest", epsilon=0.5)("subjects").set_index("subject")
    assert_allclose(values["log_ratio"], sided.loc[values.index, "log_ratio"])
    assert_allclose(values["abs_log_ratio"], sided.loc[values.index, "log_ratio"].abs())
    coupled = analyse(slowed, "coupling", condition="rest", measure="plv", baseline="none")("tally")
    assert_allclose(values["coupled_pairs"], coupled.loc[values.index, "selected"])
    lacking = overview("unavailable")["measure"].str.lower()
    assert lacking.str.contains("evoked").sum() == 1
    assert lacking.str.contains("alpha reactivity").sum() == 1


@pytest.fixture(scope="module")
def ongoing(tmp_path_factory, write_noise):
    """A minute each. Every other subject has a loud stretch, and later a wave that the channels share."""
    folder = tmp_path_factory.mktemp("ongoing")
    for n in range(8):

        def shape(channel, signal, t, has_them=n % 2):
            loud, wave = 9 * signal * (abs(t - 15) < 5), 40 * np.sin(2 * np.pi * 6 * t) * (t > 30)
            return signal + has_them * (loud + wave)

        write_noise(folder / ("patients" if n < 4 else "controls") / f"s{n}.edf", n, shape, FEW, seconds=60)
    return folder


def test_every_value_is_that_of_its_own_page_whatever_was_selected_before(analyse, ongoing, tmp_path):
    _ = analyse(ongoing, "overview", page_settings=['rhythms.bands=["theta 3-9", "beta 9-20"]'])("wide")
    _ = analyse(ongoing, "overview", page_settings=["extremes.threshold=0.9"])("wide")
    overview = analyse(ongoing, "overview", exclude=["s0"])
    values, pages = overview("wide"), {measure.name: measure.analysis for measure in overview("declared")}
    assert set(pages.values()) == {"lateralization", "rhythms", "coupling", "extremes"}
    assert values["coupled_pairs"].nunique() > 1 < values["events_per_hour"].nunique()
    for page in set(pages.values()):
        with closing(Engine(tmp_path / page, workers=0)) as afresh:
            own = create(analysis_class(page), open_study(ongoing), {"exclude": ["s0"]}, afresh)
            (rows,) = finish(afresh, [partial(getattr, own, "subject_values")])
        names = [name for name, of in pages.items() if of == page]
        expected = rows.pivot(index="subject", columns="measure", values="value").reindex(values.index)
        assert_allclose(values[names], expected[names], rtol=1e-12)


def test_the_accuracy_measures_the_coupling_of_short_recordings_no_second_time(analyse, ongoing):
    on_page = analyse(ongoing, "coupling")("measured")
    for recording, found in analyse(ongoing, "classification")("features").families["coupling"].measured.items():
        assert found is on_page[recording]


def test_conditions_stand_side_by_side_under_names_that_statistics_programs_accept(analyse, slowed):
    overview = analyse(slowed, "overview", without=SPECTRAL, beside=["rest", "task"], regions=True)
    rows = overview("measures")
    assert list(rows)[:5] == ["subject", "group", "vozrast", "theta_power", "x_2nd_visit"]
    assert overview("dictionary")["column"].tolist() == list(rows)
    patients = rows[rows["group"] == "patients"]
    assert (patients["theta_power_rest"] > 2 * patients["theta_power_task"]).all()
    regional = rows[["theta_power_frontal_rest", "theta_power_occipital_rest"]].mean(axis=1)
    assert_allclose(regional, rows["theta_power_rest"])
    assert not overview("tests")["measure"].str.contains("occipital").any()
    assert "theta_power_2" in analyse(slowed, "overview", without=SPECTRAL)("measures")


def test_stored_settings_repeat_what_was_set_on_other_pages(slowed, engine):
    elsewhere = {"rhythms": {"bands": ["slow 2-8", "fast 8-20"], "power": "absolute"}}
    first = create(Overview, open_study(slowed), {"without": SPECTRAL}, engine, elsewhere)
    rows, stored = finish(engine, [lambda: first.measures, lambda: settings_json(first)])
    again = create(Overview, open_study(slowed), json.loads(stored)["settings"], engine)
    assert_allclose(rows["fast_power"].mean(), 10 * np.log10(12 * 10**2 / 64), atol=0.3)
    pd.testing.assert_frame_equal(finish(engine, [lambda: again.measures])[0], rows)


@pytest.mark.parametrize("item", ["epsilon=1", "rhythms.power=loud", "coupling.nothing=1"])
def test_a_wrong_setting_of_another_page_is_refused(analyse, slowed, item):
    with pytest.raises(InputError):
        analyse(slowed, "overview", page_settings=[item])


def with_values(study, engine, values, **settings):
    """An overview whose only page has given these subjects × measures."""
    overview = create(Overview, study, {"without": SPECTRAL, **settings}, engine)
    part = type("Part", (), {"measured": [r for r in study.recordings if r.condition == "rest"]})
    names, subjects = [f"{letter}_power" for letter in string.ascii_lowercase], study.participants.index
    tested = [results.values(name, own, subjects=subjects) for name, own in zip(names, values.T, strict=False)]
    overview.analyses.finished["rhythms"] = Summary(part, tested)
    return overview


def test_one_null_cohort_in_twenty_gets_a_claim_although_most_have_a_small_p(slowed, engine):
    study, rng, cohorts = open_study(slowed), np.random.default_rng(0), 200
    claims = tempting = 0
    for _ in range(cohorts):
        values = rng.normal(size=(14, 24)) + 0.5 * rng.normal(size=(14, 1))
        values[:, :4] = np.exp(values[:, :4])
        tempting += stats.ttest_ind(values[:7], values[7:]).pvalue.min() < 0.05
        values[rng.random(values.shape) < 0.03] = np.nan
        overview = with_values(study, engine, values)
        claims += overview.question.together(overview.wide)[2].min() < 0.05
    low, high = stats.binom.interval(0.99, cohorts, 0.05)
    assert low <= claims <= high
    assert tempting > cohorts / 2


def test_the_sentence_follows_the_corrected_p_and_names_the_direction(slowed, engine):
    study, values = open_study(slowed), np.random.default_rng(1).normal(size=(14, 24))
    patients = (study.participants["group"] == "patients").to_numpy()

    def sentence():
        overview = with_values(study, engine, values)
        return overview.tests, finish(engine, [lambda: finding(overview, None)])[0].text

    values[:, 0] = np.where(patients, 1.4, 0) + np.tile(np.linspace(-1.4, 1.4, 7), 2)
    tests, text = sentence()
    assert tests["p_value"][0] < 0.05 < tests["p_value_corrected"][0]
    assert text.startswith("None of 24 measures differs")
    values[patients, 1] -= 6
    assert sentence()[1].startswith("1 of 24 measures differs between patients and controls: b power (")
    found = finish(engine, [lambda: finding(with_values(study, engine, values), None)])[0]
    means = [float(text.replace("−", "-")) for text in re.findall(r"(−?[\d.]+) in (?:patients|controls)", found.detail)]
    assert means == pytest.approx([values[patients, 1].mean(), values[~patients, 1].mean()], abs=0.06)


def test_what_fewer_than_half_have_is_kept_but_not_tested():
    common, scarce = results.values("a", [1, 2, 3, np.nan, np.nan]), results.values("b", [1, 2, np.nan, np.nan, np.nan])
    summary = Summary(None, [common, scarce]).without_scarce(6)
    assert (summary.tested, summary.exported) == ([common], [scarce])
    assert "2 of 6" in summary.lacking[scarce.measure]


def test_whoever_was_moved_stands_out_first_and_a_control_is_not_held_against_themself(slowed, engine):
    study, values = open_study(slowed), np.random.default_rng(2).normal(size=(14, 3))
    values[study.participants.index.get_loc("s9"), 2] = 40
    first = with_values(study, engine, values).individuals.iloc[0]
    others = values[(study.participants["group"] == "controls") & (study.participants.index != "s9"), 2]
    assert (first["subject"], first["measure"], first["p_value"]) == ("s9", "c_power", 1 / 7)
    assert_allclose(first["z"], (40 - others.mean()) / others.std(ddof=1))


def test_on_real_eeg_alzheimers_disease_leads_with_the_slowing(analyse, studies):
    first = analyse(studies / "alzheimer", "overview", without=SPECTRAL)("answer").clear.iloc[0]
    assert first["measure"] in ("theta_power", "slowing_ratio", "theta_beta_ratio")
    assert first["effect_size"] > 1


def test_only_a_setting_of_study_toml_is_said_to_be_overruled(analyse, small_study):
    def overruled():
        get = analyse(small_study, "overview", without=["coupling", "evoked", "extremes"], adjust=["share_rejected"])
        return [caveat for caveat in get("caveats") if "study.toml" in caveat.text]

    assert not overruled()
    (small_study / "study.toml").write_text('[rhythms]\nadjust = ["recording_length"]\n')
    assert overruled()
