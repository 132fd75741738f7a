"""How often the tests of event-related power find something in null cohorts whose numbers of trials differ.

A subject is three channels of somebody's real resting EEG, cut at random times. A wave that is the same in everybody
is added, but for the tests against the baseline.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.analyses.evoked.power.clusters import axes_of
from analysis.analyses.evoked.power.grid import Room
from analysis.analyses.evoked.power.steps import Extent
from analysis.analyses.evoked.settings import EvokedSettings
from analysis.analyses.evoked.statistics import find_clusters
from analysis.inference.covariates import Covariates
from analysis.inference.question import Question
from analysis.methods.event_power import consistency, decibels, morlet_transform, trial_decibels
from analysis.methods.statistics import ALPHA
from benchmarks.tools.cohorts import resting

RATE, FEW, MANY = 100, 8, 40  # Hz; trials
POOL, COHORTS, PERMUTATIONS = 1500, 300, 200
TIMES = np.arange(-75, 125) / RATE
WAVE = 10 * np.cos(2 * np.pi * 6 * TIMES) * np.exp(-0.5 * ((TIMES - 0.35) / 0.1) ** 2)  # µV
SETTINGS = EvokedSettings()
ROOM = Room([Extent((FEW, 0), (TIMES[0], TIMES[-1]), RATE, (0, 40), False)], SETTINGS, needs_baseline=True)
GRID = ROOM.grid()


def _transformed(signal: np.ndarray, n_trials: int, wave: np.ndarray, random: np.random.Generator) -> list[np.ndarray]:
    samples = random.integers(signal.shape[1] - len(TIMES), size=(n_trials, 1)) + np.arange(len(TIMES))
    epochs = signal[:, samples].swapaxes(0, 1) + wave
    return list(morlet_transform(epochs, RATE, GRID.freqs, GRID.cycles, GRID.times - TIMES[0]))


def _subjects(signals: list[np.ndarray], n_trials: int, wave: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    """By what is tested: (subjects, frequencies, times)."""
    random, found = np.random.default_rng(seed), []
    for signal in signals:
        channels = _transformed(signal, n_trials, wave, random)
        found.append(np.mean([[*decibels(own, GRID.baseline), consistency(own, FEW)] for own in channels], axis=0))
    return dict(zip(("plain dB", "dB", "consistency"), np.swapaxes(found, 0, 1), strict=True))


def _has_cluster(*samples: np.ndarray) -> bool:
    covariates = [np.empty((len(own), 0)) for own in samples] if len(samples) > 1 else None
    tested = [(own * GRID.clear)[..., GRID.times >= 0] for own in samples]
    found = find_clusters(tested, axes_of(GRID).positions, SETTINGS.cluster_p, PERMUTATIONS, covariates, None)
    return bool((found.p_values < ALPHA).any())


def _has_window(first: np.ndarray, second: np.ndarray) -> bool:
    both = np.concatenate([first, second])
    wide = pd.DataFrame({w.name: both[:, ROOM.inside(GRID, w)].mean(axis=1) for w in SETTINGS.windows_of_power})
    wide.index = wide.index.astype(str)
    group_of = {name: "few" if row < len(first) else "many" for row, name in enumerate(wide.index)}
    question = Question(["few", "many"], group_of, Covariates(wide[[]]), robust=True)
    return bool((question.together(wide)[-1] < ALPHA).any())


def run(studies: Path) -> Iterator[str]:
    signals = list(resting(studies, POOL, ("C3", "Cz", "Pz"), RATE))
    few, many, quiet = (_subjects(signals, *own) for own in ((FEW, WAVE, 0), (MANY, WAVE, 1), (FEW, 0 * WAVE, 2)))
    random = np.random.default_rng(3)

    def cohorts(size: int) -> Iterator[np.ndarray]:
        return (random.choice(POOL, size, replace=False) for _ in range(COHORTS))

    for kind in ("dB", "consistency"):
        pairs = [(few[kind][own[:12]], many[kind][own[12:]]) for own in cohorts(36)]
        clusters, windows = (np.mean([test(*pair) for pair in pairs]) for test in (_has_cluster, _has_window))
        yield f"{kind}, 12 people with {FEW} trials, 24 with {MANY}: clusters {clusters:.1%}, windows {windows:.1%}"
        rate = np.mean([_has_cluster(few[kind][own] - many[kind][own]) for own in cohorts(24)])
        yield f"{kind}, 24 people with {FEW} trials of one visit or event and {MANY} of another: clusters {rate:.1%}"
    for kind in ("dB", "plain dB"):
        rate = np.mean([_has_cluster(quiet[kind][own]) for own in cohorts(40)])
        yield f"{kind}, 40 people with {FEW} trials against the baseline: clusters {rate:.1%}"
    people = (_transformed(signal, 20, 0 * WAVE, random) for signal in signals[:COHORTS])
    rate = np.mean(
        [_has_cluster(np.mean([trial_decibels(one, GRID.baseline) for one in own], axis=0)) for own in people]
    )
    yield f"dB, one person's 20 trials against the baseline: clusters {rate:.1%}"
