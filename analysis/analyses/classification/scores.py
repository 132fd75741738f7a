"""The rows of the tables of accuracies."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.classification.statistics import Evaluation
from analysis.methods.accuracy import balanced_accuracy, balanced_interval, share_interval, typical_split
from analysis.methods.validation import CHOSEN, Scored
from analysis.selection.cohort import ALL

SCORE = ("correct", "total", "accuracy", "balanced_accuracy", "balanced_low", "balanced_high", "p_value")
_SENSITIVITY = ("sensitivity", "sensitivity_low", "sensitivity_high")
_SPECIFICITY = ("specificity", "specificity_low", "specificity_high")
DETAIL = (*_SENSITIVITY, *_SPECIFICITY, "worst_split", "best_split")
CHANCE = "chance"  # as a model in the table `calls`
MATRIX = ("true_positives", "false_negatives", "false_positives", "true_negatives")


def score_row(truth: np.ndarray, scores: np.ndarray, p_value: float = np.nan) -> dict[str, Any]:
    """Means over the splits, from `scores` of shape (subjects, splits). `correct` is rounded to whole subjects."""
    called = scores > 0
    right = (called == truth[:, None]).mean(axis=1)
    balanced, low, high = balanced_interval(truth, called.mean(axis=1))
    by_split = balanced_accuracy(truth[:, None], called) if np.isfinite(balanced) else np.array([np.nan])
    return {
        "correct": round(right.sum()),
        "total": len(truth),
        "accuracy": right.mean(),
        "balanced_accuracy": balanced,
        "balanced_low": low,
        "balanced_high": high,
        "p_value": p_value,
        **dict(zip(_SENSITIVITY, share_interval(right[truth]), strict=True)),
        **dict(zip(_SPECIFICITY, share_interval(right[~truth]), strict=True)),
        "worst_split": by_split.min(),
        "best_split": by_split.max(),
    }


def mean_row(truth: np.ndarray, result: Scored) -> dict[str, Any]:
    return score_row(truth, result.by_split, result.p_value) | {"p_value_corrected": result.p_value_corrected}


def call_row(truth: np.ndarray, result: Scored) -> dict[str, Any]:
    """Whole subjects, each called once. The p-values, the range and the `mean_` figures are those of all splits."""
    called = result.counted > 0
    cells = [truth & called, truth & ~called, ~truth & called, ~truth & ~called]
    means = mean_row(truth, result)
    return {
        **score_row(truth, result.counted[:, None]),
        **{name: int(cell.sum()) for name, cell in zip(MATRIX, cells, strict=True)},
        **{name: means[name] for name in ("p_value", "p_value_corrected", "worst_split", "best_split")},
        "mean_correct": means["accuracy"] * len(truth),
        "mean_balanced_accuracy": means["balanced_accuracy"],
    }


def with_typical_splits(scored: Evaluation, truth: np.ndarray) -> Evaluation:
    return {key: replace(one, counted_split=typical_split(truth, one.by_split > 0)) for key, one in scored.items()}


def with_chance(scored: Evaluation, truth: np.ndarray) -> Evaluation:
    """With everyone called the larger class of those who are tested.

    The model `majority` is no fair stand-in: where the classes are about equal, the larger class of a training fold
    is the smaller one of its test fold, so it falls far below what guessing gives.
    """
    score = 1.0 if 2 * truth.sum() > len(truth) else -1.0
    chance = Scored(np.full((len(truth), 1), score), p_value=np.nan, p_value_corrected=np.nan, chance_best=np.nan)
    return scored | {(CHANCE, validation): chance for _, validation in scored}


def rows_by_group(
    row: Callable[..., dict[str, Any]], scored: Evaluation, truth: np.ndarray, groups: np.ndarray, order: Sequence[str]
) -> Iterator[dict[str, Any]]:
    """For each model and validation, a `row` for each group and then one for ALL."""
    for (model, validation), result in scored.items():
        about = {"model": model, "validation": validation}
        for group in order:
            if (members := groups == group).any():
                untested = replace(result, by_split=result.by_split[members], p_value=np.nan, p_value_corrected=np.nan)
                yield {**about, "group": group, **row(truth[members], untested)}
        yield {**about, "group": ALL, **row(truth, result)}


def ranked(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows by model: `chosen`, then the others from the best down, then the baseline."""

    def place(model: str) -> tuple[bool, bool, float]:
        return model != CHOSEN, model == "majority", -rows.loc[model, "balanced_accuracy"]

    return rows.loc[sorted(rows.index, key=place)]
