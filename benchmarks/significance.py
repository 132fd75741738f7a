"""Channel significance beside pyunicorn's joint recurrence plots."""

import itertools
from pathlib import Path

import numpy as np

from analysis import channel_significance, open_study
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Filtering
from benchmarks.tools.timing import best_of


def run(studies: Path) -> list[str]:
    from pyunicorn.timeseries import JointRecurrencePlot

    signal = clean(open_study(studies / "arithmetic").recordings[0].source, Filtering()).data[0, : 30 * 500]
    epochs, epsilon = signal.reshape(30, 1, 500), 0.25 * float(signal.std())

    def peer() -> float:
        pairs = itertools.combinations(epochs[:, 0], 2)
        plots = (JointRecurrencePlot(a, b, threshold=(epsilon, epsilon), silence_level=2) for a, b in pairs)
        return float(np.mean([plot.recurrence_rate() for plot in plots]))

    np.testing.assert_allclose(channel_significance(epochs, epsilon), peer(), rtol=1e-6)
    ours, theirs = best_of(lambda: channel_significance(epochs, epsilon), 200), best_of(peer)
    return [
        f"30 epochs × 500 samples: {1e3 * ours:.2f} ms; pyunicorn {1e3 * theirs:,.0f} ms; {theirs / ours:,.0f} times"
    ]
