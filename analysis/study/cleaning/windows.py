"""Windows of one fixed length, for measures whose value depends on how much signal they see at once."""

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.cleaning.cleaned import Cleaned, refuse_averages
from analysis.study.cleaning.epochs import good_samples
from analysis.study.cleaning.settings import Cleaning


def good_windows(cleaned: Cleaned, cleaning: Cleaning, seconds: float) -> list[slice]:
    """Return consecutive windows of good signal, in time order. None crosses a gap or the end of a file's epoch."""
    refuse_averages(cleaned)
    length, good = round(seconds * cleaned.sfreq), good_samples(cleaned, cleaning)
    if cleaned.epoched and (longest := np.diff(cleaned.stretches).max()) < length:
        raise UnusableRecording(
            f"It is stored as epochs of {longest / cleaned.sfreq:.2g} s, and this analysis needs {seconds:g} s "
            "without a break."
        )
    windows = []
    for first, last in cleaned.stretches:
        runs = first + np.flatnonzero(np.diff(good[first:last], prepend=False, append=False)).reshape(-1, 2)
        windows += [slice(at, at + length) for start, stop in runs for at in range(start, stop - length + 1, length)]
    if not windows:
        raise UnusableRecording(f"It has no {seconds:g} s of good signal without a break.")
    return windows
