"""How well classifiers do: on seen and unseen subjects, with permutation tests. A row is a subject."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.errors import CannotServe
from analysis.methods.accuracy import balanced_accuracy
from analysis.methods.classifiers import Classifier, Majority, chosen_scores
from analysis.methods.reporting import Report, part_of, unheard
from analysis.methods.splits import (
    Sets,
    Split,
    blind_folds,
    count_shuffles,
    leaving_out,
    shuffled_within,
    stratified_folds,
)
from analysis.methods.statistics import ALPHA
from analysis.methods.training import Training

PERMUTATIONS = 1999
UNSHUFFLED = 0.25  # about the share of one split's time that goes to the true labels; it only paces the progress bar
IN_SAMPLE, CROSS_VALIDATED, HELD_OUT = "in-sample", "cross-validated", "held-out"
CHOSEN = "chosen"  # the classifier that is picked inside each training fold


@dataclass(frozen=True, eq=False)
class Scored:
    by_split: np.ndarray  # (subjects, splits); above zero means positive
    p_value: float  # of the balanced accuracy; NaN with too few subjects
    p_value_corrected: float  # allowing for the choice of the best classifier
    chance_best: float  # the best classifier's mean balanced accuracy on shuffled labels
    picked: tuple[str, ...] = ()  # for CHOSEN, what each training fold picked
    counted_split: int | None = None  # the split that gives each subject's one call; None for their mean score

    @property
    def scores(self) -> np.ndarray:
        """(subjects,) array: the mean score over the splits."""
        return self.by_split.mean(axis=1)

    @property
    def counted(self) -> np.ndarray:
        """(subjects,) array: the score by which each subject is called once."""
        return self.scores if self.counted_split is None else self.by_split[:, self.counted_split]

    @property
    def share_positive(self) -> np.ndarray:
        """(subjects,) array: the share of the splits that call each subject positive."""
        return (self.by_split > 0).mean(axis=1)


def _has_enough_shuffles(truth: np.ndarray, split: Split, sets: Sets) -> bool:
    return count_shuffles(truth, split, sets) > 1 / ALPHA


@dataclass(frozen=True, eq=False)
class Run:
    """What one split gave, by classifier."""

    scores: dict[str, np.ndarray]  # (tested subjects,), for the true labels
    accuracy: dict[str, np.ndarray]  # (labellings,): the balanced accuracy of the true labels, then of each shuffle
    picked: tuple[str, ...]
    competing: tuple[str, ...]
    testable: bool


def _run(
    classifiers: Mapping[str, Classifier], labels: np.ndarray, split: Split, choose: bool, report: Report, sets: Sets
) -> Run:
    calls: dict[str, list[np.ndarray]] = defaultdict(list)
    scores: dict[str, list[np.ndarray]] = defaultdict(list)
    picked = []
    competing = tuple(name for name, classifier in classifiers.items() if not isinstance(classifier, Majority))
    for number, (train, test) in enumerate(split, 1):
        training = Training(labels, train, sets)
        if choose and len(training.folds) < 2:
            raise CannotServe("Too few pairs or families to choose a model: a fold would learn from only one.")
        learned: dict[str, Any] = {name: classifier.learn(training) for name, classifier in classifiers.items()}
        found = {name: model.scores(test) for name, model in learned.items()}
        if choose:
            found[CHOSEN], best = chosen_scores({name: learned[name] for name in competing}, training, found)
            picked.append(best)
        for name, values in found.items():
            calls[name].append(values > 0)
            scores[name].append(values[:, 0].astype(float))
        report(number / len(split))
    tested = np.concatenate([test for _, test in split])
    return Run(
        scores={name: np.concatenate(parts)[np.argsort(tested)] for name, parts in scores.items()},
        accuracy={name: balanced_accuracy(labels[tested], np.concatenate(parts)) for name, parts in calls.items()},
        picked=tuple(picked),
        competing=competing,
        testable=_has_enough_shuffles(labels[:, 0], split, sets),
    )


def over_splits(runs: Sequence[Run]) -> dict[str, Scored]:
    """Return each classifier's result. Its p-values are those of the accuracy that is averaged over the splits.

    Parameters
    ----------
    runs : sequence of Run, one for each split

    Returns
    -------
    dict of name to Scored
    """
    first = runs[0]
    accuracy = {name: np.mean([run.accuracy[name] for run in runs], axis=0) for name in first.accuracy}
    best = np.max([accuracy[name] for name in first.competing], axis=0)

    def p_value(null: np.ndarray, observed: float) -> float:
        return float((null >= observed - 1e-9).mean()) if first.testable else math.nan

    return {
        name: Scored(
            by_split=np.column_stack([run.scores[name] for run in runs]),
            p_value=p_value(null, null[0]),
            p_value_corrected=p_value(null if name == CHOSEN else best, null[0]),  # its picking is in every shuffle
            chance_best=float(best[1:].mean()),
            picked=tuple(model for run in runs for model in run.picked) if name == CHOSEN else (),
        )
        for name, null in accuracy.items()
    }


def _everyone(truth: np.ndarray) -> Split:
    return [(np.arange(len(truth)), np.arange(len(truth)))]


def in_sample(
    classifiers: Mapping[str, Classifier], truth: np.ndarray, folds: int, choose: bool, sets: Sets = None
) -> dict[str, Scored]:
    """Learn from everyone and score everyone.

    Parameters
    ----------
    classifiers : mapping of name to Classifier
    truth : (subjects,) bool array
    folds : int
        The shuffles are those of the first split into that many folds.
    choose : bool
        Whether to add CHOSEN.
    sets : (subjects,) int array, optional
        Who belongs together; see `splits`.

    Returns
    -------
    dict of name to Scored
    """
    split = leaving_out(stratified_folds(truth, folds, sets=sets))
    run = _run(classifiers, shuffled_within(truth, split, PERMUTATIONS, sets), _everyone(truth), choose, unheard, sets)
    return over_splits([replace(run, testable=_has_enough_shuffles(truth, split, sets))])


def one_split(
    classifiers: Mapping[str, Classifier],
    truth: np.ndarray,
    folds: int,
    choose: bool,
    number: int = 0,
    repeats: int = 1,
    report: Report = unheard,
    sets: Sets = None,
) -> Run:
    """Cross-validate every classifier, and with `choose` also CHOSEN, on split `number` (from 0) of `repeats`.

    Every shuffle must go through exactly what the true labels went through, learning included. With one split, labels
    are shuffled within its folds, which keeps them stratified. No shuffle keeps several splits stratified, so their
    test uses as many splits that were drawn without looking at the labels.

    Parameters
    ----------
    classifiers : mapping of name to Classifier
    truth : (subjects,) bool array
    folds : int
    choose : bool
    number, repeats : int
    report : Report
    sets : (subjects,) int array, optional
        Who belongs together; see `splits`.

    Returns
    -------
    Run
    """
    split = leaving_out(stratified_folds(truth, folds, number, sets))
    if repeats == 1:
        return _run(classifiers, shuffled_within(truth, split, PERMUTATIONS, sets), split, choose, report, sets)
    rng = np.random.default_rng(1)
    dealt = [blind_folds(len(truth), len(split), rng, sets) for _ in range(repeats)]
    blind = leaving_out(dealt[number])
    labels = shuffled_within(truth, _everyone(truth), PERMUTATIONS, sets)
    shown = _run(classifiers, truth[:, None], split, choose, part_of(report, 0, UNSHUFFLED), sets)
    accuracy = _run(classifiers, labels, blind, choose, part_of(report, UNSHUFFLED, 1), sets).accuracy
    for name in classifiers.keys() - shown.competing:
        accuracy[name][:] = 0.5  # the baseline knows nothing, whatever the luck of such splits
    return replace(shown, accuracy=accuracy)


def _on_split(
    classifiers: Mapping[str, Classifier], truth: np.ndarray, split: Split, choose: bool, report: Report, sets: Sets
) -> dict[str, Scored]:
    return over_splits(
        [_run(classifiers, shuffled_within(truth, split, PERMUTATIONS, sets), split, choose, report, sets)]
    )


def hold_out(
    classifiers: Mapping[str, Classifier],
    truth: np.ndarray,
    level: np.ndarray,
    choose: bool,
    report: Report = unheard,
    sets: Sets = None,
) -> dict[str, Scored]:
    """Predict each level, such as a site, from the others, by every classifier and with `choose` also by CHOSEN.

    Labels are shuffled within the levels, so that knowing which site has more patients counts for nothing. Whoever
    belongs together with somebody of the tested level is not learned from.

    Parameters
    ----------
    classifiers : mapping of name to Classifier
    truth : (subjects,) bool array
    level : (subjects,) array of labels
    choose : bool
    report : Report
    sets : (subjects,) int array, optional
        Who belongs together; see `splits`.

    Returns
    -------
    dict of name to Scored
    """
    return _on_split(classifiers, truth, leaving_out(level, sets), choose, report, sets)


def try_on(
    classifiers: Mapping[str, Classifier], truth: np.ndarray, is_new: np.ndarray, choose: bool, sets: Sets = None
) -> dict[str, Scored]:
    """Score only the new subjects, by what every classifier, and with `choose` also CHOSEN, learns from the others.

    Parameters
    ----------
    classifiers : mapping of name to Classifier
    truth, is_new : (subjects,) bool arrays
    choose : bool
    sets : (subjects,) int array, optional
        Who belongs together; see `splits`.

    Returns
    -------
    dict of name to Scored, with a row for each new subject
    """
    return _on_split(classifiers, truth, [(np.flatnonzero(~is_new), np.flatnonzero(is_new))], choose, unheard, sets)
