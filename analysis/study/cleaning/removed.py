"""What ICA took out of a recording. It travels with the cleaned signal, so that it can be shown."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Removed:
    """One row of each array per removed component."""

    kinds: tuple[str, ...]  # "blink", "eye movement" or "heart"
    evidence: tuple[str, ...]  # why it was taken for that, in the user's words
    channels: tuple[str, ...]
    patterns: np.ndarray  # (components, channels): scalp pattern, +1 on the channel where it is largest
    shares: np.ndarray  # (components,): share of the recording's variance
    before: np.ndarray  # (components, samples): a few seconds of that channel around one of the artefacts
    after: np.ndarray  # the same seconds once the components are out
    sfreq: float
    unit: str
    note: str = ""  # why ICA could not be run, if it was not
