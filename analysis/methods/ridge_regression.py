"""Ridge regression on labels of 0 and 1, cut midway between the classes, for many labellings at once.

Its two forms give the same scores. One inverts a matrix of features × features, the other one of subjects × subjects.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from numpy.linalg import multi_dot

from analysis.methods.training import Training

FEW_FEATURES = 0.45  # for each training subject; up to here the primal form takes fewer operations


def _inverse_root(matrix: np.ndarray) -> np.ndarray:
    """The lower triangle R for which RᵀR is the inverse of a positive definite matrix, by Cholesky's method."""
    from scipy.linalg import cholesky, lapack

    factor = cholesky(matrix.T, lower=True, check_finite=False)  # the transpose is in LAPACK's order
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]


def _times(root: np.ndarray, values: np.ndarray, transposed: bool = False) -> np.ndarray:
    """`root @ values` or `root.T @ values`, in half the time and in the place of `values`."""
    from scipy.linalg import blas

    return blas.dtrmm(1, root, values.T, side=1, lower=True, trans_a=not transposed, overwrite_b=True).T


def _midway(n: int, n_positive: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """Halfway between the two classes' mean fitted values. The positives' residuals add up to the loss."""
    positive = (n_positive - loss) / np.maximum(n_positive, 1)
    negative = loss / np.maximum(n - n_positive, 1)
    has_both = (n_positive > 0) & (n_positive < n)
    return np.where(has_both, (positive + negative) / 2, n_positive / n)


def _sum_of_squares(values: np.ndarray) -> np.ndarray:
    return np.einsum("sl,sl->l", values, values)


class Ridge(ABC):
    _training: Training
    _loss: np.ndarray  # (labellings,): squared errors plus penalty

    def scores(self, test: np.ndarray) -> np.ndarray:
        """Return the predicted label less the cut between the classes.

        Parameters
        ----------
        test : (tested,) array of subjects' indices

        Returns
        -------
        (tested, labellings) array, on the labels' scale
        """
        scores = self._predicted(test)
        scores -= _midway(len(self._training.subjects), self._training.n_positive, self._loss)
        return scores.round(12, out=scores)  # so that rounding error breaks no tie

    def left_out_scores(self) -> Iterator[np.ndarray]:
        """Score each training subject without their inner fold.

        Yields
        ------
        (subjects of one fold, labellings) array, on the labels' scale and in the order of `Training.folds`
        """
        training = self._training
        for number, positives in enumerate(training.positives_by_fold):
            scores, loss = self._without(number)
            scores -= _midway(len(training.subjects) - len(scores), training.n_positive - positives, loss)
            yield scores

    @abstractmethod
    def _predicted(self, test: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _without(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """One inner fold's predicted labels, and the loss, of a fit to the other folds."""


class Primal(Ridge):
    """It finds a weight for each feature. The sums that a fit needs are taken fold by fold, so any can be left out."""

    def __init__(self, features: np.ndarray, training: Training) -> None:
        self._training = training
        self._design = np.column_stack([np.ones(len(features)), features])
        self._rows = [self._design[training.subjects[fold]] for fold in training.folds]
        self._squares = [rows.T @ rows for rows in self._rows]
        self._sums = [rows.T @ training.targets[fold] for rows, fold in zip(self._rows, training.folds, strict=True)]
        penalty = np.eye(self._design.shape[1])
        penalty[0, 0] = 0  # the constant is free
        self._all_squares = sum(self._squares) + penalty
        self._all_sums = sum(self._sums[1:], self._sums[0])
        self._root = _inverse_root(self._all_squares)
        self._whitened = _times(self._root, self._all_sums.copy())  # the weights are `root.T` times these
        self._loss = training.n_positive - _sum_of_squares(self._whitened)

    def _predicted(self, test: np.ndarray) -> np.ndarray:
        return multi_dot([self._design[test], self._root.T, self._whitened])

    def _without(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        root = _inverse_root(self._all_squares - self._squares[number])
        whitened = _times(root, self._all_sums - self._sums[number])
        n_positive = self._training.n_positive - self._training.positives_by_fold[number]
        return multi_dot([self._rows[number], root.T, whitened]), n_positive - _sum_of_squares(whitened)


class Dual(Ridge):
    """It finds a weight for each training subject, so its cost hardly grows with the number of features."""

    def __init__(self, features: np.ndarray, training: Training) -> None:
        n = len(training.subjects)
        self._training = training
        self._features = features - features[training.subjects].mean(axis=0)
        self._seen = self._features[training.subjects]
        products = self._seen @ self._seen.T
        products[np.diag_indices(n)] += 1  # the penalty
        self._root = _inverse_root(products)
        whitened = _times(self._root, training.targets - training.n_positive / n)
        self._loss = _sum_of_squares(whitened)
        self._residuals = _times(self._root, whitened, transposed=True)  # they are the weights too

    def _predicted(self, test: np.ndarray) -> np.ndarray:
        predicted = multi_dot([self._features[test], self._seen.T, self._residuals])
        predicted += self._training.n_positive / len(self._seen)
        return predicted

    def _without(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """Nothing is fitted anew: by the inverse of a block matrix, the fold's errors follow from the whole fit's."""
        fold = self._training.folds[number]
        columns = self._root[fold.start :, fold]  # the rows above are zero
        root = _inverse_root(columns.T @ columns - 1 / len(self._seen))
        whitened = _times(root, self._residuals[fold].copy())
        loss = self._loss - _sum_of_squares(whitened)
        errors = _times(root, whitened, transposed=True)
        return np.subtract(self._training.targets[fold], errors, out=errors), loss


def fit_ridge(features: np.ndarray, training: Training) -> Ridge:
    """Fit every labelling with a penalty of 1, in the form that is quicker.

    Parameters
    ----------
    features : (subjects, features) array, no unit
    training : Training

    Returns
    -------
    Ridge

    References
    ----------
    Hoerl and Kennard (1970).
    """
    has_few = features.shape[1] <= FEW_FEATURES * len(training.subjects)
    return Primal(features, training) if has_few else Dual(features, training)
