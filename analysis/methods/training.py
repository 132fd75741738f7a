"""What a classifier may learn from: some subjects, under many labellings at once."""

from itertools import pairwise

import numpy as np

from analysis.methods.splits import Sets, blind_folds

INNER_FOLDS = 4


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
