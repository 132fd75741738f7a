"""Measures of how well two classes are told apart, with their intervals."""

import math

import numpy as np


def count(marks: np.ndarray) -> np.ndarray:
    """Count the true values along the first axis.

    Parameters
    ----------
    marks : (cases, ...) bool array

    Returns
    -------
    (...) int array
    """
    return marks.sum(axis=0, dtype=np.int32)


def balanced_accuracy(truth: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """Return the mean of sensitivity and specificity.

    Parameters
    ----------
    truth, predicted : (cases, ...) bool arrays that broadcast

    Returns
    -------
    (...) array, 0 to 1
    """
    sensitivity = count(predicted & truth) / count(truth)
    specificity = count(~predicted & ~truth) / count(~truth)
    return (sensitivity + specificity) / 2


def typical_split(truth: np.ndarray, predicted: np.ndarray) -> int:
    """Return the split whose balanced accuracy is closest to the mean of all.

    Among equals it is the one whose sensitivity is closest to its mean, and then the less accurate one.

    Parameters
    ----------
    truth : (subjects,) bool array
    predicted : (subjects, splits) bool array

    Returns
    -------
    int
    """
    accuracy = balanced_accuracy(truth[:, None], predicted)
    sensitivity = predicted[truth].mean(axis=0)
    gaps = [np.abs(values - values.mean()).round(9) for values in (sensitivity, accuracy)]
    return int(np.lexsort([accuracy, *gaps])[0])  # the last key counts first


def share_interval(right: np.ndarray) -> tuple[float, float, float]:
    """Return the mean share of right calls, and Wilson's 95% interval.

    Parameters
    ----------
    right : (subjects,) array, 0 to 1
        Each subject's share of right calls.

    Returns
    -------
    share, low, high : float, 0 to 1
        NaN without subjects.

    References
    ----------
    Wilson (1927).
    """
    if not (n := len(right)):
        return math.nan, math.nan, math.nan
    # Not scipy.stats.binomtest: the server builds the accuracy table, and does not load scipy.stats.
    z = 1.959964
    share = float(right.mean())
    centre = (share + z**2 / (2 * n)) / (1 + z**2 / n)
    margin = z * math.sqrt(share * (1 - share) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    return share, max(centre - margin, 0.0), min(centre + margin, 1.0)


def balanced_interval(truth: np.ndarray, predicted: np.ndarray) -> tuple[float, float, float]:
    """Return the balanced accuracy and its 95% interval: Wilson's for each class, joined as by Newcombe.

    Parameters
    ----------
    truth : (subjects,) bool array
    predicted : (subjects,) array, 0 to 1
        Each subject's call, or the share of the splits that call them positive.

    Returns
    -------
    accuracy, low, high : float, 0 to 1
        NaN with one class.

    References
    ----------
    Wilson (1927); Newcombe (1998).
    """
    share, low, high = np.transpose([share_interval(predicted[truth]), share_interval(1 - predicted[~truth])])
    below = np.linalg.norm(share - low) / 2
    above = np.linalg.norm(high - share) / 2
    return float(share.mean()), float(share.mean() - below), float(share.mean() + above)


def area_under_curve(scores: np.ndarray, truth: np.ndarray) -> float:
    """Return the area under the ROC curve: the chance that a positive case outscores a negative one.

    Parameters
    ----------
    scores : (cases,) array, any unit
    truth : (cases,) bool array

    Returns
    -------
    float, 0 to 1
        A tie counts half.

    References
    ----------
    Hanley and McNeil (1982).
    """
    # Not sklearn.metrics, here or in roc_curve: the server draws the curves and does not load scikit-learn, and
    # detection asks for an area at every shuffle.
    negatives = np.sort(scores[~truth])
    beaten = np.searchsorted(negatives, scores[truth], "left")
    beaten_or_tied = np.searchsorted(negatives, scores[truth], "right")
    return float((beaten + beaten_or_tied).mean() / 2 / len(negatives))


def roc_curve(truth: np.ndarray, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the ROC curve, with a cut above all scores and one at each distinct score, falling.

    Parameters
    ----------
    truth : (cases,) bool array
    scores : (cases,) array, any unit

    Returns
    -------
    false_positive_rate, true_positive_rate : (cuts,) arrays, 0 to 1
    area : float, 0 to 1
    """
    cuts = np.append(np.inf, np.unique(scores)[::-1])

    def share_at_or_above(values: np.ndarray) -> np.ndarray:
        return 1 - np.searchsorted(np.sort(values), cuts) / len(values)

    return share_at_or_above(scores[~truth]), share_at_or_above(scores[truth]), area_under_curve(scores, truth)
