"""Scores for people whose class is not known, from a classifier that has learned from everyone else."""

from collections.abc import Mapping

import numpy as np

from analysis.methods.classifiers import Classifier, Linear, Rule, chosen_scores
from analysis.methods.splits import Sets
from analysis.methods.training import Training


def picked_by_all(candidates: Mapping[str, Linear | Rule], truth: np.ndarray, sets: Sets = None) -> tuple[str, float]:
    """Pick a classifier as each training fold does, with all subjects as the training fold.

    Parameters
    ----------
    candidates : mapping of name to Linear or Rule
    truth : (subjects,) bool array
    sets : (subjects,) int array, optional
        Who belongs together; see `splits`.

    Returns
    -------
    name : str
    unit : float
        What a fold would divide that classifier's scores by.
    """
    training = Training(truth[:, None], np.arange(len(truth)), sets)
    learned = {name: candidate.learn(training) for name, candidate in candidates.items()}
    scaled, name = chosen_scores(learned, training, dict.fromkeys(learned, np.ones((1, 1))))
    return name, float(1 / scaled[0, 0])


def scores_of_new(classifier: Classifier, truth: np.ndarray, n_new: int) -> np.ndarray:
    """Learn from the first subjects, and score those after them.

    Parameters
    ----------
    classifier : Classifier
        With a row for each subject of `truth`, and then one for each new subject.
    truth : (subjects,) bool array
    n_new : int

    Returns
    -------
    (new subjects,) array, on the classifier's scale and positive above zero
    """
    training = Training(truth[:, None], np.arange(len(truth)))
    return classifier.learn(training).scores(len(truth) + np.arange(n_new))[:, 0].astype(float)
