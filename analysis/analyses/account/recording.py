"""How the EEG was recorded, as far as the files tell."""

import math
from collections.abc import Sequence

from analysis.analyses.account.data import Data
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.selection.sessions import FIRST
from analysis.study import reference_names as names
from analysis.study.electrodes import has_position
from analysis.study.model import Recording
from analysis.wording import in_full

MOST_NAMED = 32  # channels
_REFERENCES = {
    names.AVERAGE: "the average of the channels",
    names.SAME_SIDE_EARS: "the ear on the same side",
    names.OPPOSITE_EARS: "the ear on the opposite side",
    names.NOSE: "the nose",
    names.INFINITY: "a point at infinity (REST)",
    names.BIPOLAR: "a second electrode (bipolar)",
    names.UNREFERENCED: "the amplifier's common-mode electrode",
}


def quoted(items: Sequence[str]) -> str:
    return in_full([f"“{item}”" for item in items])


def _which(data: Data) -> str:
    analysis = data.analysis
    if analysis.levels and analysis.choice.follows_conditions:
        conditions = analysis.levels
    else:
        conditions = list(dict.fromkeys(r.condition for r in data.recordings if r.condition))
    sessions = list(dict.fromkeys(r.session for r in data.recordings if r.session))
    text = f"We analysed {data.tally.number('Recordings analysed', data.recordings)}"
    if conditions:
        text += f" of the {'conditions' if len(conditions) > 1 else 'condition'} {quoted(conditions)}"
    if analysis.session == FIRST and not analysis.levels:
        text += " from each subject's first session"
    elif sessions:
        text += f" from the {'sessions' if len(sessions) > 1 else 'session'} {quoted(sessions)}"
    if data.has_repeats and analysis.averages_sessions:
        return f"{text}; the values of a subject's repeated recordings were averaged."
    return f"{text}."


def _length(data: Data) -> str:
    seconds = {r: found.seconds for r, found in data.contents.items() if not found.averaged}
    what = "The analysed part of a recording" if any(r.source.spans for r in seconds) else "A recording"
    return f"{what} lasted {data.tally.spread('Length (s)', seconds, ' s')}." if seconds else ""


def _averages(data: Data) -> str:
    if not (averaged := [r for r, found in data.contents.items() if found.averaged]):
        return ""
    return f"Only averaged responses had been saved{data.tally.where('Recordings saved as averages', averaged)}."


def _devices(data: Data) -> dict[Recording, str]:
    if isinstance(data.analysis.study, PseudonymStudy):  # a device may be called after its clinic
        return {}
    return {r: f"“{found.device}”" for r, found in data.contents.items() if found.device}


def _device(data: Data) -> str:
    devices = _devices(data)
    return (
        f"The files named the equipment as {data.tally.kinds('Recordings made with {}', devices)}." if devices else ""
    )


def _channels(data: Data) -> str:
    numbers = {r: f"{len(found.channels):,}" for r, found in data.contents.items()}
    sets = {found.channels for found in data.contents.values()}
    text = f"The number of EEG channels was {data.tally.kinds('Recordings with {} channels', numbers)}"
    channels = next(iter(sets))
    if len(sets) == 1 and len(channels) <= MOST_NAMED and all(map(has_position, channels)):
        return f"{text} ({', '.join(channels)})."
    return f"{text}."


def _cap(data: Data) -> str:
    numbered = [r for r, found in data.contents.items() if found.sites]
    if not numbered or not (data.cleaning and data.cleaning.positions):
        return ""
    caps = sorted({r.source.montage for r in numbered} - {""})
    cap = f"the cap {quoted(caps)}" if caps else "the cap"
    where = data.tally.where("Recordings with numbered channels", numbered)
    return f"The numbered channels of {cap} were assigned to the nearest sites of the 10-05 system{where}."


def _rate(data: Data) -> str:
    rates = {r: f"{found.sfreq:g} Hz" for r, found in data.contents.items()}
    return f"The sampling rate was {data.tally.kinds('Recordings sampled at {}', rates)}."


def _references(data: Data) -> dict[Recording, str]:
    """Of the recordings whose reference is known."""
    found = {
        r: data.done[r].reference if r in data.done else own.recorded_reference for r, own in data.contents.items()
    }
    return {r: _REFERENCES.get(name, name) for r, name in found.items() if not names.is_unknown(name)}


def _reference(data: Data) -> str:
    if not (known := _references(data)):
        return ""
    return f"The files' reference was {data.tally.kinds('Recordings against {}', known)}."


def _band(low: float, high: float) -> str:
    if low and math.isfinite(high):
        return f"a pass band of {low:.3g}–{high:.4g} Hz"
    return f"a high-pass at {low:.3g} Hz" if low else f"a low-pass at {high:.4g} Hz"


def _filters(data: Data) -> dict[Recording, str]:
    return {r: _band(*found.band) for r, found in data.contents.items() if tuple(found.band) != (0, math.inf)}


def _earlier_filters(data: Data) -> str:
    filters = _filters(data)
    return f"The files stated {data.tally.kinds('Recordings that state {}', filters)}." if filters else ""


def _unit(data: Data) -> str:
    if not (unknown := [r for r, found in data.contents.items() if not found.unit]):
        return ""
    return f"The unit of the signal was not stated{data.tally.where('Recordings of unknown unit', unknown)}."


def recording(data: Data) -> dict[str, str]:
    """Sentences by topic; "" where there is nothing to say."""
    topics = (_which, _length, _averages, _device, _channels, _cap, _rate, _reference, _earlier_filters, _unit)
    return {topic.__name__: topic(data) for topic in topics}


def _gap(what: str, stated: int, n_recordings: int) -> list[str]:
    if stated == n_recordings:
        return []
    return [f"{what}, for the files that do not say" if stated else what]


def recording_gaps(everything: Sequence[Data]) -> str:
    """What only the user knows of these recordings."""
    n = sum(len(data.contents) for data in everything)
    gaps = [
        "the amplifier's maker and model; the cap, and the electrodes' type and material; impedances; the ground",
        *_gap("the recording reference", sum(len(_references(data)) for data in everything), n),
        *_gap("the filters used in recording and export", sum(len(_filters(data)) for data in everything), n),
        "the setting, the instructions (such as eyes open or closed), and the task with its stimuli and timing",
    ]
    return " ".join(f"[To add: {gap}.]" for gap in gaps)
