"""Changing the reference, and what to say about the recorded one."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.settings import Reference
from analysis.study.electrodes import in_scalp_order, is_electrode, make_info
from analysis.study.reference_names import BIPOLAR, LINKED_EARS

FEWEST_FOR_LAPLACIAN = 8
BEHIND_THE_EARS = ("TP9", "TP10")  # on many caps these lie on the mastoids


def rereference(cleaned: Cleaned, reference: Reference) -> Cleaned:
    """Return the recording against another reference, or raise UnusableRecording."""
    if reference == "recorded":
        return cleaned
    if cleaned.recorded_reference == BIPOLAR:
        raise UnusableRecording("The reference cannot be changed, because these channels are bipolar.")
    cleaned = _with_reference_channel(cleaned)
    return {"average": _against_average, "ears": _against_ears, "laplacian": _as_laplacian}[reference](cleaned)


def _with_reference_channel(cleaned: Cleaned) -> Cleaned:
    """Against itself the reference is zero. Against anything else it is a channel like the others."""
    if not cleaned.reference_channel:
        return cleaned
    channels = (*cleaned.channels, cleaned.reference_channel)
    data = np.vstack([cleaned.data, np.zeros_like(cleaned.data[:1])])
    return replace(cleaned, data=data, channels=channels, reference_channel="").keeping(in_scalp_order(channels))


def _against_average(cleaned: Cleaned) -> Cleaned:
    if len(cleaned.shared) < 2:
        raise UnusableRecording("The average reference needs two or more channels with the same reference.")
    return replace(cleaned, data=cleaned.data - cleaned.keeping(cleaned.shared).data.mean(axis=0))


def _against_ears(cleaned: Cleaned) -> Cleaned:
    if cleaned.recorded_reference == LINKED_EARS:
        return cleaned
    if cleaned.ears is not None:
        return replace(cleaned, data=cleaned.data - cleaned.ears)
    if set(BEHIND_THE_EARS) <= set(cleaned.measured):
        linked = cleaned.keeping(BEHIND_THE_EARS).data.mean(axis=0)
        scalp = cleaned.keeping(name for name in cleaned.channels if name not in BEHIND_THE_EARS)
        return replace(scalp, data=scalp.data - linked)
    raise UnusableRecording(
        "Linked ears need both ears or mastoids as channels (A1 and A2, M1 and M2, or TP9 and TP10), or one of them "
        "recorded against the other. Choose the average reference."
    )


def _as_laplacian(cleaned: Cleaned) -> Cleaned:
    # Each value depends on which electrodes there are, so only the shared ones may take part.
    placed = cleaned.keeping(filter(is_electrode, cleaned.shared))
    if len(placed.channels) < FEWEST_FOR_LAPLACIAN:
        raise UnusableRecording(
            f"The surface Laplacian needs {FEWEST_FOR_LAPLACIAN} good electrodes with a position; it has "
            f"{len(placed.channels)}."
        )
    return replace(placed, data=_laplacian(placed.channels) @ placed.data)


@lru_cache(maxsize=64)
def _laplacian(channels: tuple[str, ...]) -> np.ndarray:
    """Return MNE's spherical-spline Laplacian as a matrix, scaled to a mean diagonal of 1 so that µV stay µV."""
    import mne

    identity = mne.EvokedArray(np.eye(len(channels)), make_info(channels, 1.0), verbose="error")
    matrix = mne.preprocessing.compute_current_source_density(identity, sphere=(0, 0, 0, 0.095), verbose="error").data
    return (matrix / matrix.diagonal().mean()).astype(np.float32)
