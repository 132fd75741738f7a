"""MNE's own format: continuous or in epochs, in one file or in several parts."""

import re

import mne

from analysis.errors import UnusableRecording
from analysis.study.extensions import suffix
from analysis.study.model import Source
from analysis.study.reading.averages import Average, from_averages
from analysis.study.reading.formats.through_mne.convert import (
    channels_of,
    from_epochs,
    from_raw,
    places_of,
    with_header,
)
from analysis.study.reading.formats.through_mne.spelling import spelled
from analysis.study.reading.stored import Stored, check_loadable

_WEIGHT = re.compile(r"\d*\.\d+ [×*] ")  # in "0.48 × left + 0.52 × right"; they differ from person to person
_NO_RECORDING = {
    "cov": "a covariance matrix",
    "events": "events",
    "ica": "independent components",
    "proj": "projections",
    "forward": "a head model",
    "bem solution": "a head model",
    "bem surfaces": "a head model",
    "src": "a source space",
    "inverse": "an inverse operator",
    "transform": "coordinates",
    "fiducials": "coordinates",
}


def read(source: Source) -> Stored:
    try:
        raw = mne.io.read_raw_fif(source.path, on_split_missing="warn")
    except (ValueError, OSError):
        return _epochs(source)
    own = {path.name.casefold() for path in (source.path, *source.companions)}
    for part in raw.filenames:
        if part.name.casefold() not in own:  # after renaming, the name stored in a part may be another person's
            raise UnusableRecording(f"It continues in `{part.name}`. Give its parts their original names again.")
    return from_raw(raw, channels_of(source, raw.info, places=places_of(raw.info)))


def _epochs(source: Source) -> Stored:
    check_loadable(source.path)
    with spelled(source, suffix(source.path.name)) as path:
        try:
            epochs = mne.read_epochs(path, proj=False)
        except (ValueError, OSError):
            kind = mne.what(path)
            if kind == "evoked":
                return _averages(source, mne.read_evokeds(path, proj=False))
            if content := _NO_RECORDING.get(kind):
                message = f"It holds {content}, not a recording. Move it to a folder named `derivatives`."
                raise UnusableRecording(message) from None
            raise
    return from_epochs(epochs, channels_of(source, epochs.info, places=places_of(epochs.info)))


def _averages(source: Source, saved: list[mne.Evoked]) -> Stored:
    info = saved[0].info
    averages = [
        Average(
            condition=_WEIGHT.sub("", evoked.comment or "").replace("No comment", ""),
            data=evoked.data,
            zero=round(-evoked.times[0] * info["sfreq"]),
            n_trials=evoked.nave if evoked.nave > 1 else 0,  # MNE writes 1 where it was not told
        )
        for evoked in saved
        if evoked.kind == "average"
    ]
    if not averages:
        raise UnusableRecording("It holds standard errors, not averages. Move it to a folder named `derivatives`.")
    channels = channels_of(source, info, places=places_of(info))
    return with_header(from_averages(averages, channels, info["sfreq"]), info)
