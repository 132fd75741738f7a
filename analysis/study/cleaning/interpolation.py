"""Filling in bad electrodes from the others, by spherical splines (Perrin et al. 1989)."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.electrodes import in_scalp_order, is_electrode, make_info

FEWEST_SOURCES = 8


def interpolate_bad(cleaned: Cleaned) -> Cleaned:
    """Return the recording with its bad electrodes filled in. With too few good ones it stays as it is."""
    missing = tuple(filter(is_electrode, cleaned.bad_channels))
    rows = [row for row, name in enumerate(cleaned.channels) if is_electrode(name)]
    if not missing or len(rows) < max(FEWEST_SOURCES, 2 * len(missing)):
        return cleaned
    filled = _weights(tuple(cleaned.channels[row] for row in rows), missing) @ cleaned.data[rows]
    channels = (*cleaned.channels, *missing)
    grown = replace(cleaned, data=np.vstack([cleaned.data, filled]), channels=channels, interpolated=missing)
    return grown.keeping(in_scalp_order(channels))


@lru_cache(maxsize=64)
def _weights(good: tuple[str, ...], missing: tuple[str, ...]) -> np.ndarray:
    """Return MNE's interpolation as a matrix of (missing, good)."""
    import mne

    info = make_info([*good, *missing], 1.0)
    info["bads"] = list(missing)
    identity = mne.EvokedArray(np.eye(len(good) + len(missing), len(good)), info, verbose="error")
    return identity.interpolate_bads(origin=(0, 0, 0), verbose="error").data[len(good) :].astype(np.float32)
