import numpy as np
import pytest
from sklearn.linear_model import Ridge

from analysis.methods.ridge_regression import Dual, Primal
from analysis.methods.training import Training

TRAIN, TEST = np.arange(40), np.arange(40, 50)


def plain_scores(features, labels, seen, unseen):
    """scikit-learn's fit of each labelling, less the middle between the classes' mean fitted values."""
    fitted = Ridge(alpha=1).fit(features[seen], labels[seen].astype(float)).predict(features)
    middle = [
        np.mean([own[truth == side].mean() for side in set(truth)])
        for own, truth in zip(fitted[seen].T, labels[seen].T, strict=True)
    ]
    return fitted[unseen] - middle


@pytest.mark.parametrize("form", [Primal, Dual])
@pytest.mark.parametrize("n_features", [1, 9, 70])
def test_each_form_gives_the_scores_of_a_plain_fit(form, n_features):
    rng = np.random.default_rng(n_features)
    features, labels = rng.normal(size=(50, n_features)), rng.random((50, 20)) < np.linspace(0, 0.8, 20)
    training = Training(labels, TRAIN)
    ridge = form(features, training)
    np.testing.assert_allclose(ridge.scores(TEST), plain_scores(features, labels, TRAIN, TEST), atol=1e-11)
    for fold, scores in zip(training.folds, ridge.left_out_scores(), strict=True):
        expected = plain_scores(features, labels, np.delete(training.subjects, fold), training.subjects[fold])
        np.testing.assert_allclose(scores, expected, atol=1e-11)


@pytest.mark.parametrize("form", [Primal, Dual])
def test_a_feature_that_says_nothing_of_the_class_calls_nobody(form):
    sex, truth = np.arange(50) % 2 - 0.5, np.arange(50) % 10 < 4  # each class is half women
    assert not form(sex[:, None], Training(truth[:, None], TRAIN)).scores(TEST).any()
