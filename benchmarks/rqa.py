"""Sliding recurrence analysis beside pyunicorn, at the default window, on real P300 trials."""

import math
from pathlib import Path

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pyunicorn.timeseries import RecurrencePlot
from scipy.spatial.distance import pdist

from analysis.methods.recurrence.rqa import sliding_rqa
from benchmarks.tools.timing import best_of

WINDOW, STEP, DIMENSION, DELAY, PERCENTILE = 50, 2, 3, 3, 3


def threshold(piece: np.ndarray) -> float:
    states = sliding_window_view(piece, (DIMENSION - 1) * DELAY + 1)[:, ::DELAY]
    distances = np.sort(pdist(states))
    # pyunicorn keeps distances below its threshold, where we keep those up to ε.
    return distances[math.ceil(PERCENTILE / 100 * len(distances)) - 1] * (1 + 1e-12)


def peer(pieces: np.ndarray, thresholds: list[float]) -> np.ndarray:
    rows = []
    for piece, epsilon in zip(pieces, thresholds, strict=True):
        plot = RecurrencePlot(piece, dim=DIMENSION, tau=DELAY, metric="euclidean", threshold=epsilon, silence_level=2)
        rte = plot.white_vert_entropy() / math.log(plot.max_white_vertlength())
        rows.append((plot.determinism(), plot.laminarity(), rte))
    return np.array(rows).T


def run(studies: Path) -> list[str]:
    epochs = mne.read_epochs(min((studies / "p300").rglob("*-epo.fif")), verbose="error")
    # pyunicorn rounds its input to single precision, so both sides get such values.
    signals = (epochs.get_data()[:20] * 1e6).astype(np.float32).astype(np.float64)
    used = WINDOW + (DIMENSION - 1) * DELAY
    pieces = sliding_window_view(signals, used, axis=-1)[..., ::STEP, :].reshape(-1, used)
    thresholds = [threshold(piece) for piece in pieces]  # not timed, which favours pyunicorn

    ours = sliding_rqa(signals)
    difference = np.abs(np.reshape([ours.det, ours.lam, ours.rte], (3, -1)) - peer(pieces, thresholds)).max()
    if not difference < 1e-8:
        raise AssertionError(f"sliding_rqa and pyunicorn differ by {difference:.1e}")

    fast, slow = best_of(lambda: sliding_rqa(signals), 20), best_of(lambda: peer(pieces, thresholds), 3)
    return [
        f"Sliding RQA, {len(pieces):,} windows: {fast * 1e3:.1f} ms; pyunicorn {slow * 1e3:.0f} ms; "
        f"{slow / fast:.0f} times as fast; largest difference {difference:.0e}"
    ]
