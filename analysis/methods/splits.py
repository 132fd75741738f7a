"""How subjects are split into folds, and how their labels are shuffled.

`sets` numbers the pair or family of each subject. Somebody who belongs to none has a number of their own, and None
means that this is so for everyone. A set is never partly learned from and partly tested.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from analysis.errors import CannotServe

Split = Sequence[tuple[np.ndarray, np.ndarray]]  # the training and test subjects of each fold
Sets = np.ndarray | None
Exchange = list[np.ndarray]  # units that trade labels with each other; a unit is subjects who keep one label


def stratified_folds(truth: np.ndarray, folds: int, seed: int = 0, sets: Sets = None) -> np.ndarray:
    """Return each subject's fold. The classes are spread evenly over the folds, so there may be fewer than asked for.

    Parameters
    ----------
    truth : (subjects,) bool array
    folds, seed : int
    sets : (subjects,) int array, optional

    Returns
    -------
    (subjects,) int array
    """
    from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold

    rarer = int(min(truth.sum(), (~truth).sum()))
    if rarer < 2:
        raise CannotServe(f"Too few subjects to classify ({truth.sum()} against {(~truth).sum()}; each side needs 2).")
    if (n_folds := count_folds(truth, folds, sets)) < 2:
        raise CannotServe(
            "Everyone of one class belongs together, so nobody is left to test on. Each class needs at least two "
            "pairs or families. Choose another column under “Paired by”."
        )
    if sets is None:
        split = StratifiedKFold(n_folds, shuffle=True, random_state=seed).split(truth, truth)
    else:  # numbering the sets anew shuffles them; the splitter's own shuffling is not stratified in older releases
        split = StratifiedGroupKFold(n_folds).split(truth, truth, _in_random_order(sets, np.random.default_rng(seed)))
    fold = np.empty(len(truth), int)
    for number, (_, test) in enumerate(split):
        fold[test] = number
    return fold


def count_folds(truth: np.ndarray, folds: int, sets: Sets = None) -> int:
    """Return how many folds can each hold both classes, up to `folds`.

    Parameters
    ----------
    truth : (subjects,) bool array
    folds : int
    sets : (subjects,) int array, optional

    Returns
    -------
    int
    """
    sets = np.arange(len(truth)) if sets is None else sets
    return min(folds, len(set(sets[truth])), len(set(sets[~truth])))


def _in_random_order(sets: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    numbers, place = np.unique(sets, return_inverse=True)
    return rng.permutation(len(numbers))[place]


def blind_folds(n: int, folds: int, rng: np.random.Generator, sets: Sets = None) -> np.ndarray:
    """Deal `n` subjects, or their sets, into folds without looking at any label.

    Parameters
    ----------
    n, folds : int
    rng : Generator
    sets : (n,) int array, optional

    Returns
    -------
    (n,) int array
    """
    return _in_random_order(np.arange(n) if sets is None else sets, rng) % folds


def leaving_out(fold: np.ndarray, sets: Sets = None) -> Split:
    """Test each fold in turn, and learn from everyone else who does not belong together with somebody in it.

    Parameters
    ----------
    fold : (subjects,) array of labels
    sets : (subjects,) int array, optional

    Returns
    -------
    Split
    """
    sets = np.arange(len(fold)) if sets is None else sets
    tests = [np.flatnonzero(fold == number) for number in np.unique(fold)]
    return [(np.flatnonzero(~np.isin(sets, sets[test])), test) for test in tests]


def _exchanges(truth: np.ndarray, split: Split, sets: Sets) -> list[Exchange]:
    """Who may trade labels. No label leaves its fold, and those who are never tested keep theirs."""
    sets = np.arange(len(truth)) if sets is None else sets
    fold_of = {subject: number for number, (_, test) in enumerate(split) for subject in test}
    members = defaultdict(list)
    for subject in fold_of:
        members[sets[subject]].append(subject)
    of_one_class: dict[frozenset[int], Exchange] = defaultdict(list)  # by the folds in which a set lies
    of_both: dict[tuple[int, int], Exchange] = defaultdict(list)  # by set and fold
    for number, own in members.items():
        if len(set(truth[own])) == 1:
            of_one_class[frozenset(fold_of[subject] for subject in own)].append(np.array(own))
        else:
            for subject in own:
                of_both[number, fold_of[subject]].append(np.array([subject]))
    return [*of_one_class.values(), *of_both.values()]


def shuffled_within(truth: np.ndarray, split: Split, shuffles: int, sets: Sets = None) -> np.ndarray:
    """Return the true labels, and then shuffles of them within each fold's test subjects.

    A set that holds both classes, such as a matched pair, is shuffled within itself. A set of one class moves as one,
    and trades its label with the other such sets and with the single subjects.

    Parameters
    ----------
    truth : (subjects,) bool array
    split : Split
    shuffles : int
    sets : (subjects,) int array, optional

    Returns
    -------
    (subjects, 1 + shuffles) bool array
    """
    rng = np.random.default_rng(0)
    labels = np.tile(truth[:, None], shuffles + 1)
    for units in _exchanges(truth, split, sets):
        traded = rng.permuted(labels[[unit[0] for unit in units], 1:], axis=0)
        for unit, own in zip(units, traded, strict=True):
            labels[unit, 1:] = own
    return labels


def count_shuffles(truth: np.ndarray, split: Split, sets: Sets = None) -> int:
    """Return how many different labellings `shuffled_within` can give.

    Parameters
    ----------
    truth : (subjects,) bool array
    split : Split
    sets : (subjects,) int array, optional

    Returns
    -------
    int
    """
    exchanges = _exchanges(truth, split, sets)
    return math.prod(math.comb(len(units), sum(bool(truth[unit[0]]) for unit in units)) for units in exchanges)
