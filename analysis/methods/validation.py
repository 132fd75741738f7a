"""How well classifiers do: on seen and unseen subjects, with intervals and permutation tests. A row is a subject."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import CannotServe
from analysis.methods.classifiers import Classifier, Linear, Majority, chosen_scores
from analysis.methods.pace import Report, part_of, unheard
from analysis.methods.statistics import ALPHA

PERMUTATIONS = 1999
UNSHUFFLED = 0.3  # about the time of learning the true labels alone, over that of learning all shuffles too
IN_SAMPLE, CROSS_VALIDATED, HELD_OUT = "in-sample", "cross-validated", "held-out"
CHOSEN = "chosen"  # the classifier that is picked inside each training fold
Split = Sequence[tuple[np.ndarray, np.ndarray]]  # the training and test subjects of each fold


@dataclass(frozen=True, eq=False)
class Scored:
    by_split: np.ndarray  # (subjects, splits); above zero means positive
    p_value: float  # of the balanced accuracy; NaN with too few subjects
    p_value_corrected: float  # allowing for the choice of the best classifier
    chance_best: float  # the best classifier's mean balanced accuracy on shuffled labels
    picked: tuple[str, ...] = ()  # for CHOSEN, what each training fold picked

    @property
    def scores(self) -> np.ndarray:
        return self.by_split.mean(axis=1)

    @property
    def share_positive(self) -> np.ndarray:
        """The share of the splits that call each subject positive."""
        return (self.by_split > 0).mean(axis=1)


def stratified_folds(truth: np.ndarray, folds: int, seed: int = 0) -> np.ndarray:
    """Return each subject's fold. Every fold holds both classes, so there may be fewer than asked for."""
    from sklearn.model_selection import StratifiedKFold

    rarer = int(min(truth.sum(), (~truth).sum()))
    if rarer < 2:
        raise CannotServe(f"Too few subjects to classify ({truth.sum()} against {(~truth).sum()}; each side needs 2).")
    fold = np.empty(len(truth), int)
    splitter = StratifiedKFold(min(folds, rarer), shuffle=True, random_state=seed)
    for number, (_, test) in enumerate(splitter.split(truth, truth)):
        fold[test] = number
    return fold


def balanced_accuracy(truth: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """The mean of sensitivity and specificity, along the first axis."""
    sensitivity = (predicted & truth).sum(axis=0) / truth.sum(axis=0)
    specificity = (~predicted & ~truth).sum(axis=0) / (~truth).sum(axis=0)
    return (sensitivity + specificity) / 2


def share_interval(right: np.ndarray) -> tuple[float, float, float]:
    """The mean of each subject's share of right calls, and Wilson's 95% interval. NaN without subjects."""
    if not (n := len(right)):
        return math.nan, math.nan, math.nan
    # Not scipy.stats.binomtest: the server builds the accuracy table, and does not load scipy.stats.
    z = 1.959964
    share = float(right.mean())
    centre = (share + z**2 / (2 * n)) / (1 + z**2 / n)
    margin = z * math.sqrt(share * (1 - share) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    return share, max(centre - margin, 0.0), min(centre + margin, 1.0)


def balanced_interval(truth: np.ndarray, predicted: np.ndarray) -> tuple[float, float, float]:
    """Balanced accuracy and its 95% interval: Wilson's for each class, joined as by Newcombe. NaN with one class.

    `predicted` is each subject's call, or the share of the splits that call them positive.
    """
    share, low, high = np.transpose([share_interval(predicted[truth]), share_interval(1 - predicted[~truth])])
    below = np.linalg.norm(share - low) / 2
    above = np.linalg.norm(high - share) / 2
    return float(share.mean()), float(share.mean() - below), float(share.mean() + above)


def area_under_curve(scores: np.ndarray, truth: np.ndarray) -> float:
    """The area under the ROC curve: the chance that a positive case outscores a negative one. A tie counts half."""
    # Not sklearn.metrics, here or in roc_curve: the server draws the curves and does not load scikit-learn, and
    # detection asks for an area at every shuffle.
    negatives = np.sort(scores[~truth])
    beaten = np.searchsorted(negatives, scores[truth], "left")
    beaten_or_tied = np.searchsorted(negatives, scores[truth], "right")
    return float((beaten + beaten_or_tied).mean() / 2 / len(negatives))


def roc_curve(truth: np.ndarray, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """False and true positive rates at every cut, and the area under them."""
    cuts = np.append(np.inf, np.unique(scores)[::-1])

    def share_at_or_above(values: np.ndarray) -> np.ndarray:
        return 1 - np.searchsorted(np.sort(values), cuts) / len(values)

    return share_at_or_above(scores[~truth]), share_at_or_above(scores[truth]), area_under_curve(scores, truth)


def _leaving_out(fold: np.ndarray) -> Split:
    return [(np.flatnonzero(fold != number), np.flatnonzero(fold == number)) for number in np.unique(fold)]


def _shuffled_within(truth: np.ndarray, split: Split) -> np.ndarray:
    """(subjects, labellings): the true labels, then shuffles of them within each fold's test subjects."""
    rng = np.random.default_rng(0)
    labels = np.tile(truth[:, None], PERMUTATIONS + 1)
    for _, test in split:
        labels[test, 1:] = rng.permuted(labels[test, 1:], axis=0)
    return labels


def _has_enough_shuffles(truth: np.ndarray, split: Split) -> bool:
    return math.prod(math.comb(len(test), int(truth[test].sum())) for _, test in split) > 1 / ALPHA


@dataclass(frozen=True, eq=False)
class _Run:
    """What some splits gave, by classifier."""

    scores: dict[str, np.ndarray]  # (tested subjects, splits), for the first labelling
    accuracy: dict[str, np.ndarray]  # (labellings,): balanced accuracy, averaged over the splits
    picked: tuple[str, ...]


def _competing(classifiers: Mapping[str, Classifier]) -> list[str]:
    return [name for name, classifier in classifiers.items() if not isinstance(classifier, Majority)]


def _run(
    classifiers: Mapping[str, Classifier], labels: np.ndarray, splits: Sequence[Split], choose: bool, report: Report
) -> _Run:
    names = [*classifiers, CHOSEN] if choose else list(classifiers)
    own: dict[str, list[np.ndarray]] = {name: [] for name in names}
    accuracy: dict[str, list[np.ndarray]] = {name: [] for name in names}
    picked = []
    done, total = 0, sum(map(len, splits))
    for split in splits:
        scores = {name: np.zeros(labels.shape) for name in names}
        for train, test in split:
            known = labels[train]
            learners = {name: c.scaled_on(train) if isinstance(c, Linear) else c for name, c in classifiers.items()}
            found = {name: learner.scores(known, train, test) for name, learner in learners.items()}
            if choose:
                candidates = {name: learners[name] for name in _competing(classifiers)}
                found[CHOSEN], best = chosen_scores(candidates, known, train, found)
                picked.append(best)
            for name in names:
                scores[name][test] = found[name]
            done += 1
            report(done / total)
        tested = np.sort(np.concatenate([test for _, test in split]))
        for name in names:
            own[name].append(scores[name][tested, 0])
            accuracy[name].append(balanced_accuracy(labels[tested], (scores[name] > 0)[tested]))
    return _Run(
        scores={name: np.column_stack(own[name]) for name in names},
        accuracy={name: np.mean(accuracy[name], axis=0) for name in names},
        picked=tuple(picked),
    )


def _scored(classifiers: Mapping[str, Classifier], shown: _Run, shuffled: _Run, testable: bool) -> dict[str, Scored]:
    def p_value(null: np.ndarray, observed: float) -> float:
        return float((null >= observed - 1e-9).mean()) if testable else math.nan

    best = np.max([shuffled.accuracy[name] for name in _competing(classifiers)], axis=0)
    return {
        name: Scored(
            by_split=shown.scores[name],
            p_value=p_value(null, null[0]),
            p_value_corrected=p_value(null if name == CHOSEN else best, null[0]),  # its picking is in every shuffle
            chance_best=float(best[1:].mean()),
            picked=shown.picked if name == CHOSEN else (),
        )
        for name, null in shuffled.accuracy.items()
    }


def evaluate(
    classifiers: Mapping[str, Classifier],
    truth: np.ndarray,
    folds: int,
    repeats: int = 1,
    choose: bool = False,
    report: Report = unheard,
) -> dict[tuple[str, str], Scored]:
    """Score every classifier, and with `choose` also CHOSEN, by (name, validation).

    Every shuffle must go through exactly what the true labels went through, learning included. With one split, labels
    are shuffled within its folds, which keeps them stratified. No shuffle keeps several splits stratified, so their
    test uses as many splits that were drawn without looking at the labels.
    """
    splits = [_leaving_out(stratified_folds(truth, folds, seed)) for seed in range(repeats)]
    labels = _shuffled_within(truth, splits[0])
    everyone = np.arange(len(truth))
    whole = [(everyone, everyone)]
    n_folds = sum(map(len, splits))
    work = np.cumsum([1, n_folds * UNSHUFFLED if repeats > 1 else 0, n_folds])
    after_seen, after_unseen, _ = (work / work[-1]).tolist()
    seen = _run(classifiers, labels, [whole], choose, part_of(report, 0, after_seen))
    if repeats == 1:
        unseen = shuffled = _run(classifiers, labels, splits, choose, part_of(report, after_seen, 1))
    else:
        rng = np.random.default_rng(1)
        blind = [_leaving_out(rng.permutation(everyone) % len(split)) for split in splits]
        unseen = _run(classifiers, truth[:, None], splits, choose, part_of(report, after_seen, after_unseen))
        shuffled = _run(classifiers, _shuffled_within(truth, whole), blind, choose, part_of(report, after_unseen, 1))
        for name in classifiers.keys() - _competing(classifiers):
            shuffled.accuracy[name][:] = 0.5  # the baseline knows nothing, whatever the luck of such splits
    testable = _has_enough_shuffles(truth, splits[0])
    results = {
        IN_SAMPLE: _scored(classifiers, seen, seen, testable),
        CROSS_VALIDATED: _scored(classifiers, unseen, shuffled, testable),
    }
    return {(name, validation): one for validation, scored in results.items() for name, one in scored.items()}


def _on_split(
    classifiers: Mapping[str, Classifier], truth: np.ndarray, split: Split, choose: bool, report: Report
) -> dict[str, Scored]:
    run = _run(classifiers, _shuffled_within(truth, split), [split], choose, report)
    return _scored(classifiers, run, run, _has_enough_shuffles(truth, split))


def hold_out(
    classifiers: Mapping[str, Classifier], truth: np.ndarray, level: np.ndarray, choose: bool, report: Report = unheard
) -> dict[str, Scored]:
    """Predict each level, such as a site, from the others.

    Labels are shuffled within the levels, so that knowing which site has more patients counts for nothing.
    """
    return _on_split(classifiers, truth, _leaving_out(level), choose, report)


def try_on(
    classifiers: Mapping[str, Classifier], truth: np.ndarray, is_new: np.ndarray, choose: bool
) -> dict[str, Scored]:
    """Score only the new subjects, by what is learned from the others."""
    return _on_split(classifiers, truth, [(np.flatnonzero(~is_new), np.flatnonzero(is_new))], choose, unheard)
