"""Classifiers of subjects: the rules of Emelyanova (2024), a baseline, and a regularised linear model.

Each learns every labelling of a `Training` at once, which makes permutation tests cheap. What it has learned gives
scores of shape (subjects, labellings), positive above zero: for `test` subjects, and for the training subjects
themselves when their inner fold is left out.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.methods.accuracy import count
from analysis.methods.ridge_regression import Ridge, fit_ridge
from analysis.methods.training import Training

TIE = 5e-13  # a smaller score is rounding error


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
        return 2 * holds.astype(np.int8) - 1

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

    def left_out_scores(self) -> Iterator[np.ndarray]:
        """Score each training subject without their inner fold.

        Yields
        ------
        (subjects of one fold, labellings) array of ±1, in the order of `Training.folds`
        """
        without = [by_fold.sum(axis=0, dtype=np.int32) - by_fold for by_fold in self._negatives]
        for number, fold in enumerate(self._training.folds):
            yield self._scores(self._training.subjects[fold], [counts[number] for counts in without])


def _standardised(block: np.ndarray, train: np.ndarray) -> np.ndarray:
    """All subjects' z-scores by the training subjects' mean and spread. A missing value gets that mean."""
    seen = block[train]
    counts = np.isfinite(seen).sum(axis=0)
    centred = block - np.nansum(seen, axis=0) / counts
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
        train, scaled = training.subjects, []
        for block in self.blocks:
            known = np.isfinite(block[train]).any(axis=0)
            if not known.any():
                continue
            features = block if known.all() else block[:, known]
            if self.covariates is not None:
                features = regressed_out(features, self.covariates, train)
            scaled.append(_standardised(features, train) / np.sqrt(features.shape[1]))
        if not scaled:
            return fit_ridge(np.zeros((len(self.blocks[0]), 1)), training)
        return fit_ridge(np.hstack(scaled) / np.sqrt(len(scaled)), training)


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
        calls, first_scores = [], []
        for inner in candidate.left_out_scores():
            calls.append(inner > TIE)
            first_scores.append(inner[:, 0].astype(float))
        called = np.concatenate(calls)
        found = count(called & training.labels)
        merits.append(found / n_positive - (count(called) - found) / n_negative)
        sizes.append(np.linalg.norm(np.concatenate(first_scores)) / np.sqrt(len(called)))
    best = np.round(merits, 9).argmax(axis=0)
    picked = np.zeros(next(iter(scores.values())).shape)
    for number, name in enumerate(candidates):
        picked[:, best == number] = scores[name][:, best == number]
    # Folds may pick different candidates, whose scores must then be on one scale. Of a shuffle only the sign counts.
    if (size := sizes[best[0]]) > TIE:
        picked[:, 0] /= size
    return picked, list(candidates)[best[0]]
