"""The validations that run in the pool and report their progress."""

from collections.abc import Mapping

import numpy as np

from analysis.engine.progress import report
from analysis.methods import validation
from analysis.methods.classifiers import Classifier
from analysis.methods.validation import Scored


def evaluate(
    classifiers: Mapping[str, Classifier], truth: np.ndarray, folds: int, repeats: int, choose: bool
) -> dict[tuple[str, str], Scored]:
    return validation.evaluate(classifiers, truth, folds, repeats, choose, report)


def hold_out(
    classifiers: Mapping[str, Classifier], truth: np.ndarray, level: np.ndarray, choose: bool
) -> dict[str, Scored]:
    return validation.hold_out(classifiers, truth, level, choose, report)
