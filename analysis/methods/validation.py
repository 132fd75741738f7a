"""How well classifiers do: in-sample and cross-validated, with intervals and permutation tests. A row is a subject."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analysis.errors import CannotServe
from analysis.methods.classifiers import Classifier, Majority
from analysis.methods.statistics import ALPHA

PERMUTATIONS = 1999
IN_SAMPLE, CROSS_VALIDATED = "in-sample", "cross-validated"


@dataclass(frozen=True, eq=False)
class Scored:
    scores: np.ndarray  # per subject; above zero means positive
    p_value: float  # of the balanced accuracy; NaN with too few subjects
    p_value_corrected: float  # allowing for the choice of the best classifier
    chance_best: float  # the best classifier's mean balanced accuracy on shuffled labels


def stratified_folds(truth: np.ndarray, folds: int) -> np.ndarray:
    """Return each subject's fold. Every fold holds both classes, so there may be fewer than asked for."""
    from sklearn.model_selection import StratifiedKFold

    rarer = int(min(truth.sum(), (~truth).sum()))
    if rarer < 2:
        raise CannotServe(f"Too few subjects to classify ({truth.sum()} against {(~truth).sum()}; each side needs 2).")
    fold = np.empty(len(truth), int)
    splitter = StratifiedKFold(min(folds, rarer), shuffle=True, random_state=0)
    for number, (_, test) in enumerate(splitter.split(truth, truth)):
        fold[test] = number
    return fold


def balanced_accuracy(truth: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """The mean of sensitivity and specificity, along the first axis."""
    sensitivity = (predicted & truth).sum(axis=0) / truth.sum(axis=0)
    specificity = (~predicted & ~truth).sum(axis=0) / (~truth).sum(axis=0)
    return (sensitivity + specificity) / 2


def balanced_interval(truth: np.ndarray, predicted: np.ndarray) -> tuple[float, float, float]:
    """Balanced accuracy and its 95% interval: Wilson's for each class, joined as by Newcombe. NaN with one class."""
    if truth.all() or not truth.any():
        return math.nan, math.nan, math.nan
    # Not scipy.stats.binomtest: the server builds the accuracy table, and does not load scipy.stats.
    z = 1.959964
    n = np.array([truth.sum(), (~truth).sum()])
    share = np.array([predicted[truth].mean(), (~predicted[~truth]).mean()])
    centre = (share + z**2 / (2 * n)) / (1 + z**2 / n)
    margin = z * np.sqrt(share * (1 - share) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    below = np.linalg.norm(share - centre + margin) / 2
    above = np.linalg.norm(centre + margin - share) / 2
    return float(share.mean()), float(share.mean() - below), float(share.mean() + above)


def area_under_curve(scores: np.ndarray, truth: np.ndarray) -> float:
    """The area under the ROC curve: the chance that a positive case outscores a negative one. A tie counts half."""
    # Not sklearn.metrics, here or in roc_curve: the server draws the curves and does not load scikit-learn, and
    # detection asks for an area at every shuffle.
    negatives = np.sort(scores[~truth])
    beaten = np.searchsorted(negatives, scores[truth], "left")
    beaten_or_tied = np.searchsorted(negatives, scores[truth], "right")
    return float((beaten + beaten_or_tied).mean() / 2 / len(negatives))


def roc_curve(truth: np.ndarray, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """False and true positive rates at every cut, and the area under them."""
    cuts = np.append(np.inf, np.unique(scores)[::-1])

    def share_at_or_above(values: np.ndarray) -> np.ndarray:
        return 1 - np.searchsorted(np.sort(values), cuts) / len(values)

    return share_at_or_above(scores[~truth]), share_at_or_above(scores[truth]), area_under_curve(scores, truth)


def evaluate(classifiers: Mapping[str, Classifier], truth: np.ndarray, folds: int) -> dict[tuple[str, str], Scored]:
    """Score every classifier, by (name, validation).

    Labels are shuffled within each fold. That keeps the folds stratified, so that every shuffle goes through exactly
    what the true labels went through, learning included.
    """
    rng = np.random.default_rng(0)
    fold = stratified_folds(truth, folds)
    everyone = np.arange(len(truth))
    tests = [np.flatnonzero(fold == number) for number in np.unique(fold)]
    labels = np.tile(truth[:, None], PERMUTATIONS + 1)
    for test in tests:
        labels[test, 1:] = rng.permuted(labels[test, 1:], axis=0)
    testable = math.prod(math.comb(len(test), int(truth[test].sum())) for test in tests) > 1 / ALPHA
    splits = {
        IN_SAMPLE: [(everyone, everyone)],
        CROSS_VALIDATED: [(np.setdiff1d(everyone, test), test) for test in tests],
    }

    def p_value(null: np.ndarray, observed: float) -> float:
        return float((null >= observed - 1e-9).mean()) if testable else math.nan

    results = {}
    for validation, pairs in splits.items():
        own, accuracy = {}, {}
        for name, classifier in classifiers.items():
            scores = np.empty(labels.shape)
            for train, test in pairs:
                scores[test] = classifier.scores(labels[train], train, test)
            own[name] = scores[:, 0].copy()
            accuracy[name] = balanced_accuracy(labels, scores > 0)
        best = np.max([accuracy[name] for name, item in classifiers.items() if not isinstance(item, Majority)], axis=0)
        for name, null in accuracy.items():
            results[name, validation] = Scored(
                scores=own[name],
                p_value=p_value(null, null[0]),
                p_value_corrected=p_value(best, null[0]),
                chance_best=float(best[1:].mean()),
            )
    return results
