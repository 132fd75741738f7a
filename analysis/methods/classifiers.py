"""Classifiers of subjects: the rules of Emelyanova (2024), a baseline, and a regularised linear model.

Each takes `labels` of shape (subjects, labellings) and learns every labelling at once, which makes permutation tests
cheap. It sees the labels of the `train` subjects only, and returns scores for the `test` subjects: positive above zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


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
            for region in self.regions.T:
                peaks_in = np.eye(region.max() + 1)[region[train]]  # (subjects, regions): 1 where it peaks
                negatives = peaks_in.T @ ~labels  # (regions, labellings): how many negative subjects peak there
                unusual |= negatives[region[test]] < negatives.max(axis=0)  # regions that tie are all usual
            holds &= unusual
        return np.where(holds, 1.0, -1.0)


@dataclass(frozen=True, eq=False)
class Linear:
    """Ridge regression on the labels, cut midway between the classes: regularised linear discriminant analysis.

    Features are standardised, and each block gets the same total variance, so that 2,016 pairs do not drown 64
    channels. The penalty equals the total variance; it is fixed, because tuning it on few subjects only adds noise.
    """

    blocks: Sequence[np.ndarray]  # each (subjects, features); NaN is missing

    def scores(self, labels: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
        from sklearn.linear_model import Ridge
        from sklearn.preprocessing import StandardScaler

        known, unseen = [], []
        for block in self.blocks:
            block = block[:, np.isfinite(block[train]).any(axis=0)]
            if block.size:
                scaler = StandardScaler().fit(block[train])
                known.append(np.nan_to_num(scaler.transform(block[train])) / np.sqrt(block.shape[1]))
                unseen.append(np.nan_to_num(scaler.transform(block[test])) / np.sqrt(block.shape[1]))
        if not known:
            return np.zeros((len(test), labels.shape[1]))
        model = Ridge(alpha=len(known)).fit(np.hstack(known), labels.astype(float))
        fitted = model.predict(np.hstack(known)).reshape(labels.shape)
        scores = model.predict(np.hstack(unseen)).reshape(len(test), labels.shape[1])
        positive_mean = np.mean(fitted, axis=0, where=labels)
        negative_mean = np.mean(fitted, axis=0, where=~labels)
        return scores - (positive_mean + negative_mean) / 2


Classifier = Majority | Rule | Linear
