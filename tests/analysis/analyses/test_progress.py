"""Each step that can take long reports even strides, from which the time left can be told."""

import numpy as np
import pytest

from analysis.analyses.classification.statistics import hold_out, one_split
from analysis.analyses.coupling.settings import Measuring
from analysis.analyses.coupling.steps import compare
from analysis.analyses.evoked.recurrence_steps import quantify
from analysis.analyses.evoked.settings import RecurrenceWindows
from analysis.analyses.evoked.statistics import detect_trials, find_clusters
from analysis.analyses.evoked.steps import Trials
from analysis.engine.progress import listener
from analysis.methods.classifiers import Linear
from analysis.study.cleaning.cleaned import Cleaned

TRUTH = np.arange(20) % 2 == 0
FOLDS = np.arange(20) // 4


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape).astype(np.float32)


def recording(seconds):
    whole = np.array([[0, 100 * seconds]])
    return Cleaned(noise(2, 100 * seconds), 100, ("C3", "C4"), "µV", whole, np.empty(0, int), (), False, (), "")


def slow_recurrence():
    trials = Trials(noise(12, 3, 375), np.arange(-125, 250) / 250, ("Fz", "Cz", "Pz"), "µV", TRUTH, FOLDS, 0, True)
    quantify(trials, RecurrenceWindows(window=250, step=1))


STEPS = {
    "coupling": lambda: compare(recording(10), Measuring(), recording(30)),
    "phase-lag index": lambda: compare(recording(10), Measuring(measure="wpli"), recording(30)),
    "recurrence": slow_recurrence,
    "clusters": lambda: find_clusters([noise(8, 1, 9) + 3, noise(9, 1, 9)], np.zeros((1, 2)), 0.05, 20, None, None),
    "detection": lambda: detect_trials(np.arange(9) / 50, TRUTH, FOLDS, FOLDS % 2, noise(20, 9)),
    "one split": lambda: one_split({"linear": Linear([noise(20, 3)])}, TRUTH, 5, False, 0, 1, None),
    "several splits": lambda: one_split({"linear": Linear([noise(20, 3)])}, TRUTH, 5, False, 0, 2, None),
    "holding out": lambda: hold_out({"linear": Linear([noise(20, 3)])}, TRUTH, FOLDS, False, None),
}


@pytest.mark.parametrize("name", STEPS)
def test_progress_rises_to_the_end_without_a_leap(name):
    shares = [0.0]
    token = listener.set(shares.append)
    try:
        STEPS[name]()
    finally:
        listener.reset(token)
    assert shares[-1] == pytest.approx(1)
    assert np.diff(shares).min() > -1e-9
    assert np.diff(shares).max() < 0.4
