"""The validations that run in the pool and report their progress."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from analysis.engine.progress import report
from analysis.engine.task import Task
from analysis.methods import validation
from analysis.methods.classifiers import Classifier
from analysis.methods.splits import Sets
from analysis.methods.validation import CROSS_VALIDATED, IN_SAMPLE, Run, Scored

Classifiers = Mapping[str, Classifier]
Evaluation = dict[tuple[str, str], Scored]  # by classifier and validation


def evaluation_tasks(
    classifiers: Classifiers, truth: np.ndarray, folds: int, repeats: int, choose: bool, sets: Sets
) -> list[Task]:
    """A task for each split, so that the workers share them, and one for the in-sample fit."""
    given = Task(_as_given, classifiers, light=True)  # so that the features are hashed once
    splits = [Task(one_split, given, truth, folds, choose, number, repeats, sets) for number in range(repeats)]
    return [*splits, Task(validation.in_sample, given, truth, folds, choose, sets)]


def evaluation(results: Sequence[Any]) -> Evaluation:
    """Put the results of `evaluation_tasks` together."""
    *runs, in_sample = results
    by_validation = {IN_SAMPLE: in_sample, CROSS_VALIDATED: validation.over_splits(runs)}
    return {(name, kind): one for kind, scored in by_validation.items() for name, one in scored.items()}


def _as_given(classifiers: Classifiers) -> Classifiers:
    return classifiers


def one_split(
    classifiers: Classifiers, truth: np.ndarray, folds: int, choose: bool, number: int, repeats: int, sets: Sets
) -> Run:
    return validation.one_split(classifiers, truth, folds, choose, number, repeats, report, sets)


def hold_out(
    classifiers: Classifiers, truth: np.ndarray, level: np.ndarray, choose: bool, sets: Sets
) -> dict[str, Scored]:
    return validation.hold_out(classifiers, truth, level, choose, report, sets)
