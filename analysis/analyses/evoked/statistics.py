"""The evoked analysis's steps over the whole cohort. They run in the pool."""

import numpy as np

from analysis.engine.progress import report
from analysis.methods.clusters import Clusters, cluster_test, neighbours
from analysis.methods.detection import Detection, detect


def find_clusters(
    samples: list[np.ndarray],
    positions: np.ndarray,
    tail_p: float,
    permutations: int,
    covariates: list[np.ndarray] | None,
    sets: list[np.ndarray] | None,
    scores: list[np.ndarray] | None = None,
) -> Clusters:
    touching = neighbours(positions)
    return cluster_test(
        samples, touching, tail_p, permutations, covariates=covariates, report=report, sets=sets, scores=scores
    )


def detect_trials(
    times: np.ndarray, is_event: np.ndarray, subjects: np.ndarray, folds: np.ndarray, *courses: np.ndarray
) -> Detection:
    """Detect by the time after the event. `courses` holds each recording's (trials, times)."""
    start = int(np.searchsorted(times, 0))
    return detect([own[:, start:] for own in courses], times[start:], is_event, subjects, folds, report=report)


def pick_trials(rows: list[int], *courses: np.ndarray) -> np.ndarray:
    """Return one row from each of the (trials, times)."""
    return np.array([own[row] for own, row in zip(courses, rows, strict=True)])
