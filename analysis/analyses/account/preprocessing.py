"""What was done to the signal before it was measured, and what that cost."""

from collections.abc import Sequence

from analysis.analyses.account.data import Data
from analysis.analyses.account.epochs import epochs
from analysis.analyses.account.steps import Done
from analysis.study.cleaning.filters import NOTCH_QUALITY, ORDER
from analysis.study.cleaning.pipeline import MAINS_DETECTED_DB
from analysis.study.cleaning.settings import PARTS, Cleaning
from analysis.study.reading.annotations import not_awake
from analysis.study.spans import Span

_REFERENCES = {
    "recorded": "The recorded reference was kept.",
    "average": "Signals were re-referenced to the average of the good channels.",
    "ears": "Signals were referenced to linked ears or mastoids.",
    "laplacian": "Signals were converted to their spherical-spline surface Laplacian (Perrin et al., 1989).",
}


def _corrections(data: Data) -> str:
    """What the user has had done to the files as they are read."""
    sentences = []
    if inverted := [r for r in data.recordings if r.source.inverted]:
        number = data.tally.number("Recordings whose polarity was inverted", inverted)
        sentences.append(f"The polarity of {number} was inverted (multiplied by −1).")
    if swapped := [r for r in data.recordings if r.source.swaps]:
        sentences.append(
            f"Swapped leads were put back in {data.tally.number('Recordings with swapped leads', swapped)}."
        )
    return " ".join(sentences)


def _lie_outside(marked: Sequence[Span], used: Sequence[Span]) -> bool:
    return bool(marked) and not any(start < end and begin < stop for start, stop in marked for begin, end in used)


def _parts(data: Data) -> str:
    if not (files := data.whole_files):
        return ""
    where = data.tally.where("Recordings that are a part of their file", files)
    sentences = [f"The analysed part of the file was chosen by its annotations{where}."]
    if provoked := [r for r, found in files.items() if _lie_outside(found.provoked, r.source.spans)]:
        where = data.tally.where("Recordings with provocations left out", provoked)
        sentences.append(
            f"Provocation (hyperventilation or photic stimulation) and its aftermath were left out{where}."
        )
    if slept := [r for r, found in files.items() if _lie_outside(not_awake(found.sleep), r.source.spans)]:
        where = data.tally.where("Recordings with sleep left out", slept)
        sentences.append(f"Stretches marked as drowsiness or sleep were left out{where}.")
    return " ".join(sentences)


def _bad_channels(data: Data, cleaning: Cleaning) -> str:
    is_ongoing = not all(found.averaged for found in data.contents.values())
    kinds = "flat, noisy, disconnected or bridged" if cleaning.find_bad_channels and is_ongoing else "flat"
    lost = {r: done.n_bad_channels for r, done in data.done.items()}
    if not any(lost.values()):
        data.tally.spread("Channels removed", lost)
        return f"No channel was found to be {kinds}."
    where = data.tally.where("Recordings that lost a channel", [r for r, n in lost.items() if n])
    return (
        f"Channels that were marked as bad, or found automatically to be {kinds}, were removed{where}; the number per "
        f"recording was {data.tally.spread('Channels removed', lost)}."
    )


def _interpolation(data: Data) -> str:
    filled = [r for r, done in data.done.items() if done.n_interpolated]
    if not filled or data.analysis.name in ("coupling", "lateralization"):  # these take measured channels only
        return ""
    where = data.tally.where("Recordings with interpolated channels", filled)
    return f"Removed channels were interpolated by spherical splines (Perrin et al., 1989){where}."


def _stretches(data: Data) -> str:
    if not (cut := [r for r, done in data.done.items() if done.was_cut]):
        return ""
    where = data.tally.where("Recordings with a bad stretch", cut)
    return f"Stretches that dropped out, jumped or were marked as artefacts were cut out before filtering{where}."


def _resampling(data: Data) -> str:
    lowered = {r: f"{done.sfreq:g} Hz" for r, done in data.done.items() if done.sfreq < data.contents[r].sfreq}
    if not lowered:
        return "Signals were not downsampled."
    rates = data.tally.kinds("Recordings downsampled to {}", lowered)
    return f"Signals were downsampled, with a polyphase anti-aliasing filter, to {rates}."


def _band(done: Done) -> str:
    if done.highpass and done.lowpass:
        return f"a band-pass of {done.highpass:g}–{done.lowpass:g} Hz"
    return f"a high-pass at {done.highpass:g} Hz" if done.highpass else f"a low-pass at {done.lowpass:g} Hz"


def _filter(data: Data) -> str:
    bands = {r: _band(done) for r, done in data.done.items() if done.highpass or done.lowpass}
    if not bands:
        return "No high-pass or low-pass filter was applied."
    return (
        f"Signals were filtered with {data.tally.kinds('Recordings filtered with {}', bands)} (Butterworth, order "
        f"{ORDER}, run forwards and backwards for zero phase, so −6 dB at each cut-off)."
    )


def _no_highpass(data: Data, cleaning: Cleaning) -> str:
    without = [r for r, done in data.done.items() if not done.highpass and not data.contents[r].averaged]
    if not without:
        return ""
    where = data.tally.where("Recordings without a high-pass", without)
    if not cleaning.trust_header:
        return f"No high-pass was applied{where}, as the stored epochs were too short; each lost its mean instead."
    if any(data.done[r].epoched for r in without):
        return f"No high-pass was applied{where}, as the files stated one already or held too short epochs."
    return f"No high-pass was applied{where}, as the files stated one already."


def _notch(data: Data) -> str:
    notches = {r: f"{done.notch:g} Hz" for r, done in data.done.items() if done.notch}
    if not notches:
        return "No notch filter was applied."
    return (
        f"Mains noise that stood {MAINS_DETECTED_DB:g} dB or more above the neighbouring spectrum was removed by a "
        f"zero-phase notch filter (Q = {NOTCH_QUALITY:g}), at {data.tally.kinds('Recordings notched at {}', notches)}."
    )


def _ica(data: Data) -> str:
    removed = {r: done.n_components for r, done in data.done.items() if done.n_components is not None}
    if not removed:
        return "Independent component analysis was not used."
    where = data.tally.where("Recordings decomposed by ICA", removed)
    return (
        f"Independent components (FastICA; Hyvärinen, 1999) were computed{where}, and those of the eyes and the heart "
        "were recognised automatically by their scalp pattern and time course. The number removed per recording was "
        f"{data.tally.spread('ICA components removed', removed)}."
    )


def _unshared(data: Data, cleaning: Cleaning) -> str:
    if not (unshared := data.analysis.unshared):
        return ""
    number = data.tally.of_everyone("Channels that too many of a group lacked", len(unshared))
    values = "whole-head values and the average reference" if cleaning.reference == "average" else "whole-head values"
    return f"Channels that many recordings of a group lacked (n = {number}) were left out of {values} in all groups."


def preprocessing(data: Data) -> dict[str, str]:
    """Sentences by topic, in the order of the cleaning; none for an analysis that has a cleaning of its own."""
    if not (cleaning := data.cleaning) or not data.done:
        return {}
    half = PARTS[cleaning.part].lower()
    return {
        "corrections": _corrections(data),
        "parts": _parts(data),
        "bad channels": _bad_channels(data, cleaning),
        "stretches": _stretches(data),
        "resampling": _resampling(data),
        "filter": _filter(data),
        "no highpass": _no_highpass(data, cleaning),
        "notch": _notch(data),
        "ica": _ica(data),
        "interpolation": _interpolation(data),
        "half": "" if cleaning.part == "whole" else f"Only {half} of each recording was used.",
        "reference": _REFERENCES[cleaning.reference],
        "unshared": _unshared(data, cleaning),
        **epochs(data, cleaning),
    }
