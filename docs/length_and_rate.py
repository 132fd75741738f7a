"""How far length and rate still sway complexity and the graph, on real EEG.

python -m docs.length_and_rate STUDIES
"""

import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
from edfio import Edf, EdfSignal
from scipy.signal import resample_poly

from analysis import open_study
from analysis.analyses.coupling.graphs import graphs
from analysis.analyses.coupling.settings import BANDS
from analysis.analyses.rhythms.irregularity import complexity
from analysis.errors import UnusableRecording
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Cleaning, Filtering
from analysis.study.reading.signal import open_signal

SHORT, LONG = 20, 120  # seconds
RATES = (500, 250, 128)


def measured(cleaned: Cleaned) -> pd.Series:
    values = {name: np.mean(list(own.values())) for name, own in complexity(cleaned, Cleaning()).by_channel.items()}
    for band, graph in zip(BANDS, graphs(cleaned, Cleaning(), tuple(BANDS.values()), LONG), strict=True):
        values |= {f"{band} {name}": getattr(graph, name) for name in ("strength", "clustering", "efficiency")}
    return pd.Series(values)


def as_a_file(data: np.ndarray, names: list[str], rate: int) -> pd.Series:
    """Written as a recording of its own, and then read, cleaned and measured."""
    with tempfile.TemporaryDirectory() as folder:
        signals = [EdfSignal(row, rate, label=name) for name, row in zip(names, data, strict=True)]
        Edf(signals).write(Path(folder) / "one.edf")
        return measured(clean(open_study(folder).recordings[0].source, Filtering()))


def shifts(studies: Path) -> pd.DataFrame:
    """By measure: the mean shift of each variant, in standard deviations between people."""
    people: dict[str, dict[str, pd.Series]] = {}
    for study in ("arithmetic", "adhd"):
        for recording in open_study(studies / study).recordings:
            signal = open_signal(recording.source)
            rate, names = round(signal.sfreq), list(signal.channels)
            if signal.n_samples < LONG * rate:
                continue
            data = signal.read(names, 0, LONG * rate).astype(float)
            try:
                own = {"whole": as_a_file(data, names, rate)}
                pieces = [as_a_file(piece, names, rate) for piece in np.split(data, LONG // SHORT, axis=1)]
            except UnusableRecording:
                continue
            own[f"{SHORT} s"] = pd.DataFrame(pieces).mean()
            for lower in RATES[1:] if rate == RATES[0] else ():
                slower = resample_poly(data, *Fraction(lower, rate).as_integer_ratio(), axis=1, padtype="line")
                own[f"{lower} Hz"] = as_a_file(slower, names, lower)
            people[f"{study}/{recording.file}"] = own
    whole = pd.DataFrame([own["whole"] for own in people.values()])
    columns = {"SD between people": whole.std()}
    for variant in (f"{SHORT} s", *(f"{rate} Hz" for rate in RATES[1:])):
        moved = pd.DataFrame([own[variant] - own["whole"] for own in people.values() if variant in own])
        columns[f"{variant} (n = {len(moved)})"] = moved.mean() / whole.std()
    return pd.DataFrame(columns)


if __name__ == "__main__":
    print(shifts(Path(sys.argv[1])).round(3).to_string())
