"""People who belong together: no fold splits them, and the shuffles respect them."""

import numpy as np
import pytest

from analysis.errors import CannotServe
from analysis.methods import splits, validation
from analysis.methods.accuracy import balanced_accuracy
from analysis.methods.classifiers import Linear
from analysis.methods.training import Training
from analysis.methods.validation import CHOSEN

# Three matched pairs, a family of three patients, one of two controls, and four who stand alone.
SETS = np.array([0, 0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 5, 6, 7, 8])
TRUTH = np.array([1, 0, 1, 0, 0, 1, 1, 1, 1, 0, 0, 1, 1, 0, 0], bool)
EVERYONE = [(np.arange(15), np.arange(15))]


class Watched:
    """A linear model that notes everyone whom it learns from, and whom it then scores."""

    def __init__(self):
        self.parts = []

    def learn(self, training):
        self.parts += [(np.delete(training.subjects, fold), training.subjects[fold]) for fold in training.folds]
        model = Linear([np.random.default_rng(0).normal(size=(15, 3))]).learn(training)
        scores = model.scores

        def noted(test):
            self.parts.append((training.subjects, test))
            return scores(test)

        model.scores = noted
        return model


def twins(seed, n_sets=16):
    """Both twins have nearly the same features, and the same label, which is drawn at random."""
    rng, sets = np.random.default_rng(seed), np.arange(2 * n_sets) // 2
    features = rng.normal(size=(n_sets, 60))[sets] + 0.3 * rng.normal(size=(len(sets), 60))
    return {"m": Linear([features])}, rng.permutation(np.arange(n_sets) % 2 == 0)[sets], sets


def cross_validated(models, truth, sets, repeats):
    runs = [validation.one_split(models, truth, 4, True, number, repeats, sets=sets) for number in range(repeats)]
    chosen = validation.over_splits(runs)[CHOSEN]
    return balanced_accuracy(truth[:, None], chosen.by_split > 0).mean(), chosen.p_value


def test_no_outer_inner_or_blind_fold_splits_a_set():
    model = Watched()
    for number in range(3):
        validation.one_split({"m": model}, TRUTH, 3, True, number, repeats=3, sets=SETS)
    validation.one_split({"m": model}, TRUTH, 3, True, sets=SETS)
    validation.hold_out({"m": model}, TRUTH, np.arange(15) % 3, True, sets=SETS)
    assert len(model.parts) > 100
    assert not any(set(SETS[train]) & set(SETS[test]) for train, test in model.parts)


def test_each_repeat_splits_the_sets_anew_with_both_classes_in_every_fold():
    _, truth, sets = twins(0)
    folds = [splits.stratified_folds(truth, 4, seed, sets) for seed in range(5)]
    assert len({tuple(fold) for fold in folds}) == 5
    for fold in folds:
        assert np.bincount(fold[truth]).tolist() == np.bincount(fold[~truth]).tolist() == [4] * 4


def test_matched_pairs_swap_within_the_pair_and_families_move_as_one():
    labels = splits.shuffled_within(TRUTH, EVERYONE, 1999, SETS)
    assert (labels[:, 0] == TRUTH).all()
    assert (labels[0:6:2] != labels[1:6:2]).all()
    assert (labels[6] == labels[7:9]).all()
    assert (labels[9] == labels[10]).all()
    # Each pair has 2 orders, and 3 of the 6 other sets are positive.
    assert len(np.unique(labels, axis=1).T) == splits.count_shuffles(TRUTH, EVERYONE, SETS) == 2**3 * 20


@pytest.mark.parametrize("repeats", [1, 2])
def test_twins_with_a_random_label_are_told_apart_only_if_they_are_split(monkeypatch, repeats):
    monkeypatch.setattr(validation, "PERMUTATIONS", 99)
    studies = [twins(seed) for seed in range(60)]
    leaked = np.array([cross_validated(models, truth, None, repeats) for models, truth, _ in studies[:10]])
    kept = np.array([cross_validated(*study, repeats) for study in studies])
    assert leaked[:, 0].mean() > 0.85
    assert (leaked[:, 1] < 0.05).all()
    assert kept[:, 0].mean() == pytest.approx(0.5, abs=0.05)
    assert (kept[:, 1] <= 0.05).mean() <= 0.12
    assert kept[:, 1].mean() == pytest.approx(0.5, abs=0.1)


def test_a_true_difference_within_matched_pairs_is_found():
    rng, sets, truth = np.random.default_rng(0), np.arange(32) // 2, np.arange(32) % 2 == 0
    features = rng.normal(size=(16, 20))[sets] + 0.5 * rng.normal(size=(32, 20)) + truth[:, None]
    accuracy, p_value = cross_validated({"m": Linear([features])}, truth, sets, repeats=2)
    assert accuracy > 0.85
    assert p_value < 0.01


def test_few_sets_give_no_p_and_one_set_for_a_class_is_refused():
    models, truth, _ = twins(0)
    order = np.argsort(np.argsort(truth, kind="stable"))
    assert np.isnan(cross_validated(models, truth, order // 8, repeats=2)[1])
    with pytest.raises(CannotServe, match="belongs together"):
        cross_validated(models, truth, order // 16, repeats=2)


def test_sets_of_one_change_no_inner_fold():
    subjects = np.array([1, 2, 4, 5, 7, 8, 9, 12])
    alone, numbered = (Training(TRUTH[:, None], subjects, sets) for sets in (None, np.arange(15)))
    assert alone.subjects.tolist() == numbered.subjects.tolist()
