"""When groups count as different in a fact."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.confounds import wording
from analysis.confounds.balance import Balance
from analysis.confounds.statistics import differences, rank_tests
from analysis.study.model import Recording, Source, Study


def balance_of(fact, **by_condition):
    """Each condition gives the values of one group, and of the other."""
    values = {
        Recording(f"{group}{n}{condition}", f"{group}{n}", "", condition, Source(Path())): value
        for condition, both in by_condition.items()
        for group, own in zip("ab", both, strict=True)
        for n, value in enumerate(own)
    }
    subjects = list(dict.fromkeys(recording.subject for recording in values))
    study = Study(Path(), "", tuple(values), pd.DataFrame(index=subjects), stamp=repr(values))
    measured = pd.DataFrame({fact: list(values.values())}, pd.Index(list(values), dtype=object))
    groups = {group: [name for name in subjects if name[0] == group] for group in "ab"}
    return Balance(study, measured, groups)


def differing(fact, **by_condition):
    """The conditions in which two groups differ."""
    return {rows["condition"].iloc[0] for _, rows in balance_of(fact, **by_condition).differing}


def test_a_rate_or_a_cut_off_is_given_as_the_recordings_have_it():
    rates = balance_of("sfreq", rest=([128] * 3 + [256] * 9, [128] * 12), task=([500] * 12, [500] * 12))
    (text,) = wording.differences(rates)
    assert "sampling rate in “rest”: a 128 Hz or 256 Hz and b 128 Hz (p" in text
    (text,) = wording.differences(balance_of("lowpass_hz", rest=([30, 31, 33, 35, 35, 40, 45], [70] * 7)))
    assert "a 30 Hz to 45 Hz (median 35 Hz) and b 70 Hz" in text


def test_a_fact_warns_on_about_one_null_cohort_in_twenty():
    cohorts = np.random.default_rng(0).normal(size=(400, 2, 6, 3))
    assert 0.02 < np.mean([(p_values < 0.05).any() for p_values in differences(cohorts)]) < 0.08


def test_a_sure_but_negligible_difference_gets_no_warning():
    quiet = np.linspace(0, 0.1, 6)
    assert differing("mains_db", rest=(quiet, quiet + 1), task=(quiet, quiet + 8)) == {"task"}


def test_groups_too_small_for_a_test_are_warned_of_only_if_they_do_not_overlap():
    assert differing("seconds", rest=([10.0, 20], [50.0, 60]), task=([10.0, 30], [20.0, 40])) == {"rest"}


def test_one_wild_recording_hides_no_difference_in_a_sign():
    calm = np.arange(10.0)
    assert differing("blinks_per_minute", rest=(calm + 12, [*calm[1:], 900])) == {"rest"}
    assert differing("blinks_per_minute", rest=(calm, [*calm[1:], 900])) == set()


def test_the_test_of_ranks_is_that_of_kruskal_and_wallis():
    values = np.random.default_rng(0).normal(size=90) + np.repeat([0, 0.3, 0.5], 30)
    assert rank_tests([values], [30] * 3)[0] == pytest.approx(stats.kruskal(*np.split(values, 3)).pvalue, abs=0.015)


def test_the_test_of_categories_is_that_of_chi_squared():
    counts = np.array([[30, 20, 25], [20, 33, 22]])
    sites = np.concatenate([np.repeat(list("ABC"), row) for row in counts]).astype(object)
    assert rank_tests([sites], [75, 75])[0] == pytest.approx(stats.chi2_contingency(counts).pvalue, abs=0.015)
