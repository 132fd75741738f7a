"""Changing the reference, and what to say about the recorded one."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.settings import Reference
from analysis.study.electrodes import SAME_SIDE_EARS, has_position, make_info

FEWEST_FOR_LAPLACIAN = 8


def rereference(cleaned: Cleaned, reference: Reference) -> Cleaned:
    """Return the recording against the average of its good channels, or as its surface Laplacian."""
    if reference == "recorded":
        return cleaned
    if reference == "average":
        if len(cleaned.channels) < 2 or cleaned.recorded_reference == "bipolar":
            raise UnusableRecording("The average reference needs two or more channels that share a reference.")
        return replace(cleaned, data=cleaned.data - cleaned.data.mean(axis=0))
    rows = [row for row, name in enumerate(cleaned.channels) if has_position(name)]
    if len(rows) < FEWEST_FOR_LAPLACIAN:
        raise UnusableRecording(
            f"The surface Laplacian needs {FEWEST_FOR_LAPLACIAN} good electrodes with a position; it has {len(rows)}."
        )
    channels = tuple(cleaned.channels[row] for row in rows)
    return replace(cleaned, data=_laplacian(channels) @ cleaned.data[rows], channels=channels)


@lru_cache(maxsize=64)
def _laplacian(channels: tuple[str, ...]) -> np.ndarray:
    """Return MNE's spherical-spline Laplacian as a matrix, scaled to a mean diagonal of 1 so that µV stay µV."""
    import mne

    identity = mne.EvokedArray(np.eye(len(channels)), make_info(channels, 1.0), verbose="error")
    matrix = mne.preprocessing.compute_current_source_density(identity, sphere=(0, 0, 0, 0.095), verbose="error").data
    return (matrix / matrix.diagonal().mean()).astype(np.float32)


def reference_warning(recorded_references: Iterable[str]) -> str:
    """Return what a reader must know about a cohort's recorded references, or "" when nothing."""
    known = sorted(set(recorded_references) - {""})
    warnings = []
    if len(known) > 1:
        warnings.append(
            f"The recordings have different references ({', '.join(known)}), which alone can make people differ. "
            "Compare them under the average reference or the surface Laplacian."
        )
    if SAME_SIDE_EARS in known:
        warnings.append(
            "Each side was recorded against its own ear (Fp1-A1, Fp2-A2). A difference between the ears then looks "
            "like one between the hemispheres, and no change of reference removes it."
        )
    elif len(known) == 1 and (known[0] in ("A1", "A2", "M1", "M2") or has_position(known[0])) and known[0][-1] != "z":
        warnings.append(
            f"The reference ({known[0]}) lies on one side of the head, which makes that side's signals smaller. "
            "Compare left and right under the average reference."
        )
    return " ".join(warnings)
