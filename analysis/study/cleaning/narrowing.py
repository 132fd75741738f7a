"""A guest's recording on the cap of the study."""

from dataclasses import replace

from analysis.errors import UnusableRecording
from analysis.study.cleaning.cleaned import Cleaned


def on_cap(cleaned: Cleaned, cap: tuple[str, ...], unshared: tuple[str, ...]) -> Cleaned:
    """Any further electrode would enter the average reference, the rejection of epochs and every mean over the head."""
    kept = [name for name in cleaned.channels if name in cap]
    if not set(kept).difference(unshared):
        raise UnusableRecording("It has none of the electrodes that the study's recordings have in common.")
    return replace(cleaned.keeping(kept), unshared=tuple(name for name in unshared if name in kept))
