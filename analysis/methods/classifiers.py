"""Classifiers of subjects: the rules of Emelyanova (2024), a baseline, and a regularised linear model.

Each learns every labelling of a `Training` at once, which makes permutation tests cheap. What it has learned gives
scores of shape (subjects, labellings), positive above zero: for `test` subjects, and for the training subjects
themselves when their inner fold is left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.methods.accuracy import count
from analysis.methods.splits import Sets, blind_folds

INNER_FOLDS = 4
TIE = 5e-13  # a smaller score is rounding error


class Training:
    """The subjects to learn from and their labels, (subjects, labellings). The others' labels cannot be seen here."""

    def __init__(self, labels: np.ndarray, subjects: np.ndarray, sets: Sets = None) -> None:
        own_sets = None if sets is None else sets[subjects]
        fold = blind_folds(len(subjects), INNER_FOLDS, np.random.default_rng(0), own_sets)
        self.subjects = subjects[np.argsort(fold, kind="stable")]
        self.folds = [slice(*ends) for ends in pairwise([0, *np.bincount(fold).cumsum()])]
        self.labels = labels[self.subjects]
        self.targets = self.labels.astype(float)
        self.positives_by_fold = [self.targets[fold].sum(axis=0) for fold in self.folds]
        self.n_positive = np.sum(self.positives_by_fold, axis=0)


@dataclass(frozen=True, eq=False)
class Majority:
    def learn(self, training: Training) -> "Constant":
        """Learn which class is the larger. A tie goes to the negative one.

        Parameters
        ----------
        training : Training

        Returns
        -------
        Constant
        """
        return Constant(np.where(training.n_positive > len(training.subjects) / 2, 1.0, -1.0))


@dataclass(frozen=True, eq=False)
class Constant:
    score: np.ndarray  # (labellings,)

    def scores(self, test: np.ndarray) -> np.ndarray:
        """Give every subject the same score.

        Parameters
        ----------
        test : (tested,) array of subjects' indices

        Returns
        -------
        (tested, labellings) array of ±1
        """
        return np.tile(self.score, (len(test), 1))


@dataclass(frozen=True, eq=False)
class Rule:
    """Positive when every given criterion holds."""

    asymmetric: np.ndarray | None = None  # (subjects,)
    regions: np.ndarray | None = None  # (subjects, rhythms): a number for the region where each rhythm peaks

    def among(self, subjects: np.ndarray) -> "Rule":
        """Return the rule for some of the subjects.

        Parameters
        ----------
        subjects : (subjects,) bool array, or an array of indices

        Returns
        -------
        Rule
        """
        return Rule(
            asymmetric=None if self.asymmetric is None else self.asymmetric[subjects],
            regions=None if self.regions is None else self.regions[subjects],
        )

    def learn(self, training: Training) -> "LearnedRule":
        """Count the negative subjects whose rhythms peak in each region.

        Parameters
        ----------
        training : Training

        Returns
        -------
        LearnedRule

        References
        ----------
        Emelyanova (2024).
        """
        return LearnedRule(self, training)


class LearnedRule:
    """It knows in which regions the negative subjects' rhythms peak."""

    def __init__(self, rule: Rule, training: Training) -> None:
        self._rule, self._training = rule, training
        self._regions = [] if rule.regions is None else list(rule.regions.T)
        self._negatives = [self._negatives_by_fold(region) for region in self._regions]

    def _negatives_by_fold(self, region: np.ndarray) -> np.ndarray:
        """(inner folds, regions, labellings): how many negative subjects peak there."""
        training = self._training
        peaks_in = np.eye(region.max() + 1)[:, region[training.subjects]]
        by_fold = [
            peaks_in[:, fold].sum(axis=1, keepdims=True) - peaks_in[:, fold] @ training.targets[fold]
            for fold in training.folds
        ]
        return np.array(by_fold, np.int32)

    def _scores(self, subjects: np.ndarray, negatives: Sequence[np.ndarray]) -> np.ndarray:
        holds = np.ones((len(subjects), self._training.labels.shape[1]), bool)
        if self._rule.asymmetric is not None:
            holds &= self._rule.asymmetric[subjects, None]
        if self._regions:
            unusual = np.zeros_like(holds)
            for region, counts in zip(self._regions, negatives, strict=True):
                unusual |= (counts < counts.max(axis=0))[region[subjects]]  # regions that tie are all usual
            holds &= unusual
        return np.where(holds, np.int8(1), np.int8(-1))

    def scores(self, test: np.ndarray) -> np.ndarray:
        """Score subjects by the rule. Their layout is unusual if any rhythm peaks outside its commonest regions.

        Parameters
        ----------
        test : (tested,) array of subjects' indices

        Returns
        -------
        (tested, labellings) array of ±1
        """
        return self._scores(test, [by_fold.sum(axis=0, dtype=np.int32) for by_fold in self._negatives])

    def left_out_scores(self) -> np.ndarray:
        """Score each training subject without their inner fold.

        Returns
        -------
        (training subjects, labellings) array of ±1, in the order of `Training.subjects`
        """
        without = [by_fold.sum(axis=0, dtype=np.int32) - by_fold for by_fold in self._negatives]
        subjects = self._training.subjects
        return np.concatenate(
            [
                self._scores(subjects[fold], [counts[number] for counts in without])
                for number, fold in enumerate(self._training.folds)
            ]
        )


def _standardised(block: np.ndarray, train: np.ndarray) -> np.ndarray:
    """All subjects' z-scores by the training subjects' mean and spread. A missing value gets that mean."""
    counts = np.isfinite(block[train]).sum(axis=0)
    centred = block - np.nansum(block[train], axis=0) / counts
    centred[np.isnan(centred)] = 0
    spread = np.sqrt((centred[train] ** 2).sum(axis=0) / counts)
    return centred / np.where(spread > 1e-12, spread, 1)


def regressed_out(block: np.ndarray, covariates: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Return what is left of all subjects' features after a regression on the covariates in the training subjects.

    Parameters
    ----------
    block : (subjects, features) array, any unit
        NaN is missing, and stays so.
    covariates : (subjects, columns) array, any unit
    train : (training subjects,) array of indices

    Returns
    -------
    (subjects, features) array, in the unit of `block`
    """
    design = np.column_stack([np.ones(len(block)), _standardised(covariates, train)])
    weights = np.linalg.pinv(design[train], rcond=1e-10)
    fitted = design @ (weights @ block[train])
    for feature in np.flatnonzero(np.isnan(block[train]).any(axis=0)):
        having = train[np.isfinite(block[train, feature])]
        fitted[:, feature] = design @ np.linalg.lstsq(design[having], block[having, feature], rcond=1e-10)[0]
    return block - fitted


def _midway(n: int, n_positive: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """Halfway between the two classes' mean fitted values. The positives' residuals add up to the loss."""
    positive = (n_positive - loss) / np.maximum(n_positive, 1)
    negative = loss / np.maximum(n - n_positive, 1)
    has_both = (n_positive > 0) & (n_positive < n)
    return np.where(has_both, (positive + negative) / 2, n_positive / n)


class Ridge:
    """Ridge regression on labels of 0 and 1, in its dual form, whose cost does not grow with the number of features."""

    def __init__(self, products: np.ndarray, training: Training) -> None:
        """`products` is (subjects, subjects): the inner products of their features, over the penalty."""
        train, n = training.subjects, len(training.subjects)
        self._training = training
        self._products = products[:, train] - products[np.ix_(train, train)].mean(axis=0)
        self._products -= self._products.mean(axis=1, keepdims=True)  # both are centred on the training subjects
        self._to_residuals = np.linalg.inv(self._products[train] + np.eye(n)) - 1 / n
        self._residuals = self._to_residuals @ training.targets  # they are the dual weights too
        self._loss = np.einsum("sl,sl->l", self._residuals, training.targets)  # squared errors plus penalty

    def scores(self, test: np.ndarray) -> np.ndarray:
        """Return the predicted label less the cut between the classes.

        Parameters
        ----------
        test : (tested,) array of subjects' indices

        Returns
        -------
        (tested, labellings) array, on the labels' scale
        """
        n, n_positive = len(self._training.subjects), self._training.n_positive
        predicted = self._products[test] @ self._residuals + n_positive / n
        return np.round(predicted - _midway(n, n_positive, self._loss), 12)  # so that rounding error breaks no tie

    def left_out_scores(self) -> np.ndarray:
        """Score each training subject without their inner fold.

        No fold is fitted anew: by the inverse of a block matrix, its errors follow from the whole fit's.

        Returns
        -------
        (training subjects, labellings) array, on the labels' scale and in the order of `Training.subjects`
        """
        training = self._training
        scores = np.empty_like(self._residuals)
        for fold, positives in zip(training.folds, training.positives_by_fold, strict=True):
            errors = np.linalg.inv(self._to_residuals[fold, fold]) @ self._residuals[fold]
            loss = self._loss - np.einsum("sl,sl->l", self._residuals[fold], errors)
            errors += _midway(len(scores) - len(errors), training.n_positive - positives, loss)
            np.subtract(training.targets[fold], errors, out=scores[fold])
        return scores


@dataclass(frozen=True, eq=False)
class Linear:
    """Ridge regression on the labels, cut midway between the classes: regularised linear discriminant analysis.

    Features are standardised, and each block gets the same total variance, so that 2,016 pairs do not drown 64
    channels. The penalty equals the total variance; it is fixed, because tuning it on few subjects only adds noise.
    """

    blocks: Sequence[np.ndarray]  # each (subjects, features); NaN is missing
    covariates: np.ndarray | None = None  # (subjects, columns), to be regressed out of every feature

    def learn(self, training: Training) -> Ridge:
        """Fit the features that at least one training subject has.

        Parameters
        ----------
        training : Training

        Returns
        -------
        Ridge

        References
        ----------
        Hoerl and Kennard (1970).
        """
        train, products = training.subjects, []
        for block in self.blocks:
            known = np.isfinite(block[train]).any(axis=0)
            if not known.any():
                continue
            features = block if known.all() else block[:, known]
            if self.covariates is not None:
                features = regressed_out(features, self.covariates, train)
            features = _standardised(features, train)
            products.append(features @ features.T / features.shape[1])
        n = len(self.blocks[0])
        return Ridge(np.mean(products, axis=0) if products else np.zeros((n, n)), training)


Classifier = Majority | Rule | Linear


def chosen_scores(
    candidates: Mapping[str, LearnedRule | Ridge], training: Training, scores: Mapping[str, np.ndarray]
) -> tuple[np.ndarray, str]:
    """Pick, for each labelling, the candidate that cross-validates best within the training subjects.

    Parameters
    ----------
    candidates : mapping of name to LearnedRule or Ridge
    training : Training
    scores : mapping of name to (tested, labellings) array

    Returns
    -------
    picked : (tested, labellings) array, no unit
        The picked candidate's `scores`; for the first labelling, over the root mean square of its left-out scores.
    name : str
        The candidate picked for the first labelling.
    """
    n_positive = np.maximum(training.n_positive, 1)
    n_negative = np.maximum(len(training.subjects) - training.n_positive, 1)
    merits, sizes = [], []
    for candidate in candidates.values():
        inner = candidate.left_out_scores()
        called = inner > TIE
        found = count(called & training.labels)
        merits.append(found / n_positive - (count(called) - found) / n_negative)
        sizes.append(np.linalg.norm(inner[:, 0]) / np.sqrt(len(inner)))
    best = np.round(merits, 9).argmax(axis=0)
    picked = np.zeros(next(iter(scores.values())).shape)
    for number, name in enumerate(candidates):
        np.copyto(picked, scores[name], where=best == number)
    # Folds may pick different candidates, whose scores must then be on one scale. Of a shuffle only the sign counts.
    if (size := sizes[best[0]]) > TIE:
        picked[:, 0] /= size
    return picked, list(candidates)[best[0]]
