"""What the cleaning did to one recording. This step runs in the pool."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.filters import Filter
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Cleaning
from analysis.study.model import Source
from analysis.study.reading.signal import open_signal


@dataclass(frozen=True, eq=False)
class Done:
    sfreq: float  # as analysed
    highpass: float | None  # this and the next two are None where the filter was not applied
    lowpass: float | None
    notch: float | None
    reference: str  # the recorded one, which a flat channel may have given away
    n_bad_channels: int
    n_interpolated: int
    n_components: int | None  # that ICA removed; None if it did not run
    was_cut: bool  # whether a bad stretch was taken out
    epoched: bool  # whether the file came cut into epochs
    epoch_seconds: float  # this and the next two are of the epochs that no event starts; 0 if there are none
    n_kept: int
    n_rejected: int


def what_was_done(cleaned: Cleaned, source: Source, cleaning: Cleaning) -> Done:
    plan = Filter.plan(open_signal(source), cleaning, cleaned.mains_hz)
    seconds, n_kept, n_rejected = 0.0, 0, 0
    with suppress(UnusableRecording):  # it may still serve an evoked response
        epochs = cut_epochs(rereference(cleaned, cleaning.reference), cleaning)
        seconds, n_kept, n_rejected = len(epochs.times) / cleaned.sfreq, len(epochs.data), epochs.n_rejected
    removed = cleaned.removed
    rounding = len(cleaned.stretches)  # samples, that resampling may cost
    return Done(
        sfreq=plan.sfreq,
        highpass=plan.highpass,
        lowpass=plan.lowpass,
        notch=plan.notch,
        reference=cleaned.recorded_reference,
        n_bad_channels=len(cleaned.bad_channels),
        n_interpolated=len(cleaned.interpolated),
        n_components=None if removed is None or removed.note else len(removed.kinds),
        was_cut=bool(np.diff(cleaned.stretches).sum() + rounding < cleaned.data.shape[1]),
        epoched=cleaned.epoched,
        epoch_seconds=seconds,
        n_kept=n_kept,
        n_rejected=n_rejected,
    )
