import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

from analysis.methods.accuracy import area_under_curve
from analysis.methods.detection import can_learn, deal_folds, detect

TIMES = np.arange(100) / 100


def trials(seed, n):
    return np.random.default_rng(seed).normal(size=(n, 100)), np.arange(n) % 4 == 0, np.arange(n) * 10 // n


def test_a_planted_fall_is_detected_as_well_as_theory_allows():
    courses, is_event, folds = trials(0, 4000)
    courses[is_event, 40:60] -= 0.4
    found = detect(np.split(courses, [7, 1500]), TIMES, is_event, folds, folds, shuffles=39)
    separation = 0.4 * np.sqrt(20)
    assert (set(found.starts), set(found.ends), set(found.signs)) == ({0.4}, {0.59}, {-1})
    assert found.p_value == 1 / 40
    assert found.auc == pytest.approx(stats.norm.cdf(separation / 2**0.5), abs=0.02)
    assert np.mean(found.scores[~is_event] > 0) == pytest.approx(0.1, abs=0.01)
    assert np.mean(found.scores[is_event] > 0) == pytest.approx(stats.norm.sf(1.2816 - separation), abs=0.04)


def test_noise_is_detected_at_chance():
    runs = [trials(seed, 120) for seed in range(60)]
    found = [detect([courses], TIMES, is_event, folds, folds, shuffles=19) for courses, is_event, folds in runs]
    assert np.mean([run.auc for run in found]) == pytest.approx(0.5, abs=0.03)
    assert sum(run.p_value <= 0.05 for run in found) <= stats.binom.isf(0.01, 60, 0.05)


def test_a_trial_has_no_say_in_the_rule_that_scores_its_fold():
    courses, is_event, folds = trials(1, 200)
    before = detect([courses], TIMES, is_event, folds, folds, shuffles=39)
    courses[:10, 70:80] += 50
    is_event[:10] = True
    after = detect([courses], TIMES, is_event, folds, folds, shuffles=39)
    np.testing.assert_array_equal(after.scores[10:20], before.scores[10:20])
    assert not np.allclose(after.scores[20:], before.scores[20:])


def test_the_area_equals_scikit_learns_with_ties():
    rng = np.random.default_rng(2)
    scores, is_event = rng.integers(0, 5, 200), rng.random(200) < 0.3
    assert area_under_curve(scores, is_event) == pytest.approx(roc_auc_score(is_event, scores))


def test_folds_hold_whole_subjects_or_runs_of_one_subjects_trials():
    subjects = np.repeat([f"s{i}" for i in range(23)], 5)
    folds = deal_folds(subjects, np.arange(115))
    assert np.ptp(folds.reshape(23, 5), axis=1).max() == 0
    assert deal_folds(np.full(20, "s"), np.arange(20)[::-1]).tolist() == np.repeat(range(10), 2)[::-1].tolist()


def test_nothing_can_be_learned_when_one_fold_holds_all_events():
    is_event = np.arange(12) < 4
    assert not can_learn(is_event, np.arange(12) // 4)
    assert can_learn(is_event, np.arange(12) % 4)
