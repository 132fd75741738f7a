"""Classifiers of subjects: the rules of Emelyanova (2024), a baseline, and a regularised linear model.

Each takes `labels` of shape (subjects, labellings) and learns every labelling at once, which makes permutation tests
cheap. It sees the labels of the `train` subjects only, and returns scores for the `test` subjects: positive above zero.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

INNER_FOLDS = 4


@dataclass(frozen=True, eq=False)
class Majority:
    def scores(self, labels: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
        return np.tile(np.where(labels.mean(axis=0) > 0.5, 1.0, -1.0), (len(test), 1))


@dataclass(frozen=True, eq=False)
class Rule:
    """Positive when every given criterion holds."""

    asymmetric: np.ndarray | None = None  # (subjects,)
    regions: np.ndarray | None = None  # (subjects, rhythms): a number for the region where each rhythm peaks

    def among(self, subjects: np.ndarray) -> "Rule":
        return Rule(
            asymmetric=None if self.asymmetric is None else self.asymmetric[subjects],
            regions=None if self.regions is None else self.regions[subjects],
        )

    def scores(self, labels: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
        holds = np.ones((len(test), labels.shape[1]), bool)
        if self.asymmetric is not None:
            holds &= self.asymmetric[test, None]
        if self.regions is not None:
            unusual = np.zeros_like(holds)
            is_negative = (~labels).astype(np.float32)
            for region in self.regions.T:
                peaks_in = np.eye(region.max() + 1, dtype=np.float32)[region[train]]  # (subjects, regions)
                negatives = peaks_in.T @ is_negative  # (regions, labellings): how many negative subjects peak there
                unusual |= (negatives < negatives.max(axis=0))[region[test]]  # regions that tie are all usual
            holds &= unusual
        return np.where(holds, 1.0, -1.0)


def _standardised(block: np.ndarray, train: np.ndarray) -> np.ndarray:
    """All subjects' z-scores by the training subjects' mean and spread. A missing value gets that mean."""
    counts = np.isfinite(block[train]).sum(axis=0)
    centred = block - np.nansum(block[train], axis=0) / counts
    centred[np.isnan(centred)] = 0
    spread = np.sqrt((centred[train] ** 2).sum(axis=0) / counts)
    return centred / np.where(spread > 1e-12, spread, 1)


def regressed_out(block: np.ndarray, covariates: np.ndarray, train: np.ndarray) -> np.ndarray:
    """What is left of all subjects' features after a regression on the covariates in the training subjects."""
    design = np.column_stack([np.ones(len(block)), _standardised(covariates, train)])
    weights = np.linalg.pinv(design[train], rcond=1e-10)
    fitted = design @ (weights @ block[train])
    for feature in np.flatnonzero(np.isnan(block[train]).any(axis=0)):
        having = train[np.isfinite(block[train, feature])]
        fitted[:, feature] = design @ np.linalg.lstsq(design[having], block[having, feature], rcond=1e-10)[0]
    return block - fitted


@dataclass(frozen=True, eq=False)
class Ridge:
    """Ridge regression in its dual form, whose cost does not grow with the number of features."""

    products: np.ndarray  # (subjects, subjects): inner products of their features, over the penalty

    def scores(self, labels: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
        n = len(train)
        products = self.products[:, train] - self.products[np.ix_(train, train)].mean(axis=0)
        products -= products.mean(axis=1, keepdims=True)  # both are centred on the training subjects
        # (subjects, training subjects): how much each label adds to each prediction, besides the intercept.
        influence = np.linalg.solve(products[train] + np.eye(n), products.T).T
        targets = labels.astype(float)
        n_positive = targets.sum(axis=0)
        # Without the intercept the fitted values add up to zero, so one class's sum gives the other's.
        positive_sum = np.einsum("sl,sl->l", influence[train] @ targets, targets)
        midway = (positive_sum / np.maximum(n_positive, 1) - positive_sum / np.maximum(n - n_positive, 1)) / 2
        return np.round(influence[test] @ targets - midway, 12)  # so that rounding error breaks no tie


@dataclass(frozen=True, eq=False)
class Linear:
    """Ridge regression on the labels, cut midway between the classes: regularised linear discriminant analysis.

    Features are standardised, and each block gets the same total variance, so that 2,016 pairs do not drown 64
    channels. The penalty equals the total variance; it is fixed, because tuning it on few subjects only adds noise.
    """

    blocks: Sequence[np.ndarray]  # each (subjects, features); NaN is missing
    covariates: np.ndarray | None = None  # (subjects, columns), to be regressed out of every feature

    def scaled_on(self, train: np.ndarray) -> Ridge:
        """The part of learning that needs no labels."""
        products = []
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
        return Ridge(np.mean(products, axis=0) if products else np.zeros((n, n)))


Classifier = Majority | Rule | Linear
Learner = Majority | Rule | Ridge


def chosen_scores(
    candidates: Mapping[str, Learner], labels: np.ndarray, train: np.ndarray, scores: Mapping[str, np.ndarray]
) -> tuple[np.ndarray, str]:
    """Pick, for each labelling, the candidate that cross-validates best within the training subjects.

    Return its `scores` of the test subjects, and the name of the one picked for the first labelling.
    """
    fold = np.random.default_rng(0).permutation(len(train)) % INNER_FOLDS
    n_positive = labels.sum(axis=0)
    # What calling a subject positive adds to twice the balanced accuracy.
    gain = np.where(labels, 1 / np.maximum(n_positive, 1), -1 / np.maximum(len(train) - n_positive, 1))
    splits = [(labels[fold != n], train[fold != n], fold == n) for n in np.unique(fold)]
    merits, rescaled = [], []
    inner = np.empty(labels.shape)
    for name, candidate in candidates.items():
        for known, seen, unseen in splits:
            inner[unseen] = candidate.scores(known, seen, train[unseen])
        merits.append(np.einsum("sl,sl->l", gain, inner > 0))
        # Folds may pick different candidates, whose scores must then be on one scale.
        size = np.sqrt(np.einsum("sl,sl->l", inner, inner) / len(train))
        rescaled.append(scores[name] / np.where(size > 0, size, 1))
    best = np.round(merits, 9).argmax(axis=0)
    return np.take_along_axis(np.array(rescaled), best[None, None], axis=0)[0], list(candidates)[best[0]]
