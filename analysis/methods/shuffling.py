"""Shuffles that keep to some of the subjects or to their groups, and the p-values that they give."""

from collections import defaultdict

import numpy as np

from analysis.methods.statistics import shuffles


def among(orders: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Return the same shuffles among some of the subjects: whoever draws an absent subject takes that one's draw.

    Parameters
    ----------
    orders : (draws, subjects) int array
    present : (subjects,) bool array

    Returns
    -------
    (draws, present subjects) int array
    """
    drawn = orders[:, present]
    while (absent := ~present[drawn]).any():
        rows, columns = absent.nonzero()
        drawn[rows, columns] = orders[rows, drawn[rows, columns]]
    return (np.cumsum(present) - 1)[drawn]


def within_groups(labels: np.ndarray) -> np.ndarray:
    """Return seeded shuffles in which nobody leaves their group, the first of them unshuffled.

    Parameters
    ----------
    labels : (subjects,) int array

    Returns
    -------
    (draws, subjects) int array
    """
    free = shuffles(len(labels))
    orders = np.empty_like(free)
    for group in np.unique(labels):
        members = labels == group
        orders[:, members] = np.flatnonzero(members)[among(free, members)]
    return orders


def alike(table: np.ndarray) -> list[np.ndarray]:
    """Gather the columns that are equal, so that they can share work.

    Parameters
    ----------
    table : (subjects, columns) array

    Returns
    -------
    list of int arrays
    """
    found = defaultdict(list)
    for number, column in enumerate(table.T):
        found[column.tobytes()].append(number)
    return [np.array(numbers) for numbers in found.values()]


def p_values(evidence: np.ndarray, maxima: np.ndarray) -> np.ndarray:
    """Return the share of draws whose largest evidence reaches each feature's. NaN stays NaN.

    Parameters
    ----------
    evidence : (features,) array
    maxima : (draws,) array
        The first draw is the data's own, and always counts.

    Returns
    -------
    (features,) array
    """
    others = np.sort(maxima[1:])
    as_large = len(maxima) - np.searchsorted(others, np.abs(evidence) * (1 - 1e-7))  # ties survive rounding
    return np.where(np.isnan(evidence), np.nan, as_large / len(maxima))
