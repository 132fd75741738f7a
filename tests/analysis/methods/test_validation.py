import numpy as np
import pytest
from scipy import stats
from sklearn import metrics
from sklearn.linear_model import LinearRegression, Ridge, RidgeClassifier
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from analysis.analyses.classification.statistics import evaluation
from analysis.errors import CannotServe
from analysis.methods import accuracy, validation
from analysis.methods.classifiers import Linear, Majority, Rule
from analysis.methods.training import Training
from analysis.methods.validation import CHOSEN, CROSS_VALIDATED, IN_SAMPLE, hold_out


def evaluate(classifiers, truth, folds, repeats=1, choose=False):
    runs = [validation.one_split(classifiers, truth, folds, choose, number, repeats) for number in range(repeats)]
    return evaluation([*runs, validation.in_sample(classifiers, truth, folds, choose)])


def test_the_linear_model_is_scikit_learns_pipeline_learned_inside_each_fold():
    rng, truth = np.random.default_rng(0), np.arange(30) < 15
    features = rng.normal(size=(30, 12)) * np.arange(1, 13) + truth[:, None]
    pipeline = make_pipeline(StandardScaler(), RidgeClassifier(alpha=12))
    folds = PredefinedSplit(validation.stratified_folds(truth, 5))
    expected = cross_val_predict(pipeline, features, truth, cv=folds, method="decision_function")
    np.testing.assert_allclose(2 * evaluate({"m": Linear([features])}, truth, 5)["m", CROSS_VALIDATED].scores, expected)


def test_shuffled_labels_give_chance_although_the_in_sample_fit_is_perfect(monkeypatch):
    monkeypatch.setattr(validation, "PERMUTATIONS", 99)
    truth, rows = np.arange(29) < 20, []
    for seed in range(150):
        rng = np.random.default_rng(seed)
        rules = {f"rule {n}": Rule(rng.random(29) < 0.5, rng.integers(0, 3, (29, 2))) for n in range(5)}
        scored = evaluate({"m": Linear([rng.normal(size=(29, 150))]), **rules}, truth, 3)
        checked = [result for (_, kind), result in scored.items() if kind == CROSS_VALIDATED]
        accuracies = [
            metrics.recall_score(truth, scored["m", kind].scores > 0, average="macro")
            for kind in (IN_SAMPLE, CROSS_VALIDATED)
        ]
        rows.append(
            [*accuracies, min(r.p_value for r in checked) <= 0.05, min(r.p_value_corrected for r in checked) <= 0.05]
        )
    in_sample, cross_validated, any_alone, best = np.mean(rows, axis=0)
    assert in_sample > 0.99
    assert cross_validated == pytest.approx(0.5, abs=0.025)
    assert any_alone > 0.12  # what picking the best would claim without the correction
    assert 0.01 <= best <= 0.09


def test_the_layout_rule_learns_the_usual_region_from_the_negatives_only():
    regions = np.array([[0, 1]] * 3 + [[2, 1]] * 4 + [[0, 2]])
    truth, everyone = np.arange(8) > 2, np.arange(8)
    training = Training(truth[:, None], everyone)
    assert list(Rule(regions=regions).learn(training).scores(everyone)[:, 0] > 0) == list(truth)
    both = Rule(everyone % 2 == 1, regions).learn(training).scores(everyone)[:, 0] > 0
    assert list(np.flatnonzero(both)) == [3, 5, 7]


def test_the_baseline_calls_everyone_the_larger_class():
    truth = np.arange(29) < 20
    scored = evaluate({"majority": Majority(), "rule": Rule(truth)}, truth, 5)
    assert (scored["majority", CROSS_VALIDATED].scores > 0).all()
    assert scored["majority", CROSS_VALIDATED].p_value == 1
    assert scored["rule", CROSS_VALIDATED].p_value_corrected < 0.002


def test_the_roc_area_is_scikit_learns_with_ties():
    rng = np.random.default_rng(0)
    truth, scores = rng.random(40) < 0.4, rng.integers(0, 6, 40).astype(float)
    assert accuracy.roc_curve(truth, scores)[2] == pytest.approx(metrics.roc_auc_score(truth, scores))


def test_the_interval_covers_the_true_balanced_accuracy():
    rng, truth = np.random.default_rng(0), np.arange(29) < 20
    found = [accuracy.balanced_interval(truth, rng.random(29) < np.where(truth, 0.8, 0.3)) for _ in range(1000)]
    assert 0.93 <= np.mean([low <= 0.75 <= high for _, low, high in found]) <= 0.98


def test_a_class_of_one_is_refused():
    with pytest.raises(CannotServe, match="1 against 5"):
        validation.stratified_folds(np.arange(6) < 1, 5)


def test_with_unequal_classes_and_gaps_the_cut_lies_midway_between_the_classes():
    rng, truth = np.random.default_rng(0), np.arange(30) % 3 == 0
    features = rng.normal(size=(30, 40)) + truth[:, None]
    features[rng.random(features.shape) < 0.1] = np.nan
    train, test = np.arange(21), np.arange(21, 30)
    scaled = np.nan_to_num(StandardScaler().fit(features[train]).transform(features))
    fitted = RidgeClassifier(alpha=40).fit(scaled[train], truth[train]).decision_function(scaled) / 2
    midway = (fitted[train][truth[train]].mean() + fitted[train][~truth[train]].mean()) / 2
    found = Linear([features]).learn(Training(truth[:, None], train)).scores(test)
    np.testing.assert_allclose(found[:, 0], fitted[test] - midway)


def test_covariates_are_regressed_out_with_the_training_subjects_alone():
    rng, truth = np.random.default_rng(0), np.arange(30) % 2 == 0
    age = rng.normal(size=(30, 1)) + truth[:, None]
    features = rng.normal(size=(30, 8)) + age
    train, test = np.arange(20), np.arange(20, 30)
    left = features - LinearRegression().fit(age[train], features[train]).predict(age)
    model = make_pipeline(StandardScaler(), RidgeClassifier(alpha=8)).fit(left[train], truth[train])
    found = Linear([features], age).learn(Training(truth[:, None], train)).scores(test)
    np.testing.assert_allclose(2 * found[:, 0], model.decision_function(left[test]))


@pytest.mark.parametrize("n", [3, 6, 15, 23, 60])  # from 23 on, the features are few enough for the primal form
def test_leaving_an_inner_fold_out_equals_fitting_anew_without_it(n):
    rng = np.random.default_rng(n)
    features, labels = rng.normal(size=(n, 7)), rng.random((n, 12)) < 0.4
    rule, training = Rule(rng.random(n) < 0.7, rng.integers(0, 3, (n, 2))), Training(labels, np.arange(n))
    linear, ruled = (np.vstack([*model.learn(training).left_out_scores()]) for model in (Linear([features]), rule))
    scaled = StandardScaler().fit_transform(features)
    for fold in training.folds:
        unseen, seen = training.subjects[fold], np.delete(training.subjects, fold)
        np.testing.assert_array_equal(ruled[fold], rule.learn(Training(labels, seen)).scores(unseen))
        for found, truth in zip(linear[fold].T, labels.T, strict=True):
            fitted = Ridge(alpha=7).fit(scaled[seen], truth[seen].astype(float)).predict(scaled)
            class_means = [fitted[seen][truth[seen] == side].mean() for side in set(truth[seen])]
            np.testing.assert_allclose(found, fitted[unseen] - np.mean(class_means), atol=1e-12)


def test_the_chosen_model_has_no_luck_of_picking_and_its_p_keeps_its_level(monkeypatch):
    monkeypatch.setattr(validation, "PERMUTATIONS", 39)
    truth, rows = np.arange(24) < 14, []
    for seed in range(120):
        rng = np.random.default_rng(seed)
        models = {f"m{n}": Linear([rng.normal(size=(24, 10))]) for n in range(4)}
        scored = evaluate(models, truth, 3, repeats=2, choose=True)
        *others, chosen = (
            accuracy.balanced_accuracy(truth[:, None], scored[name, CROSS_VALIDATED].by_split > 0).mean()
            for name in [*models, CHOSEN]
        )
        rows.append([max(others), chosen, scored[CHOSEN, CROSS_VALIDATED].p_value])
    best, chosen, p_values = np.transpose(rows)
    assert best.mean() > 0.57
    assert chosen.mean() == pytest.approx(0.5, abs=0.025)
    assert 0.01 <= (p_values <= 0.05).mean() <= 0.09
    assert p_values.mean() == pytest.approx(0.5, abs=0.08)


def test_the_model_that_knows_something_is_chosen():
    rng, truth = np.random.default_rng(0), np.arange(40) < 20
    models = {
        "noise": Linear([rng.normal(size=(40, 10))]),
        "real": Linear([rng.normal(size=(40, 10)) + truth[:, None]]),
    }
    chosen = evaluate(models, truth, 5, repeats=3, choose=True)[CHOSEN, CROSS_VALIDATED]
    assert chosen.picked == ("real",) * 15
    assert chosen.p_value < 0.001


def test_knowing_which_sites_have_more_patients_is_no_finding():
    rng, site = np.random.default_rng(0), np.arange(80) // 20
    truth = np.arange(80) % 20 < np.where(site < 2, 17, 3)
    models = {"m": Linear([rng.normal(size=(80, 10)) + 3 * (site < 2)[:, None]])}
    held_out = hold_out(models, truth, site, choose=False)["m"]
    assert metrics.balanced_accuracy_score(truth, held_out.scores > 0) > 0.8
    assert held_out.p_value > 0.5


def test_the_typical_split_is_the_one_closest_to_the_mean():
    truth = np.arange(20) < 10
    wrong = np.arange(20)[:, None] < np.array([0, 1, 8, 3, 2])  # 2.8 on average
    assert accuracy.typical_split(truth, truth[:, None] ^ wrong) == 3
    assert accuracy.typical_split(truth, truth[:, None] ^ wrong[:, :2]) == 1  # of two, the worse


def test_the_interval_of_a_share_is_scipys_wilson_interval():
    expected = stats.binomtest(17, 20).proportion_ci(method="wilson")
    assert accuracy.share_interval(np.arange(20) < 17) == pytest.approx((0.85, *expected))
