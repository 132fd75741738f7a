"""Whether one recording was made unlike a study's. A model that has never met such a recording still gives an answer.

docs/guests.md gives the rules, their rates and their limits.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from analysis.confounds.facts import FACTS
from analysis.confounds.faulty import faulty_recordings
from analysis.confounds.same_person import same_people
from analysis.selection.demographics import ages
from analysis.selection.electrodes import MOST_LACKING
from analysis.selection.scope import Scope
from analysis.selection.settings import LINES
from analysis.selection.steps import Contents, Soundness
from analysis.study.cleaning.settings import Cleaning
from analysis.study.electrodes import in_scalp_order
from analysis.study.model import Recording
from analysis.study.reading.annotations import not_awake
from analysis.study.reference_names import is_unknown, survives
from analysis.study.spans import length
from analysis.study.vocabulary import EYES_OPEN
from analysis.wording import capitalised, listed

FAR = 3.5  # standard deviations from the median, in a large study
FEW = 12  # recordings; with so many, the variance is taken to be twice what it seems
OTHER_CUT_OFF = 1.1  # times
LONG_ENOUGH = 60  # s
AGE_MARGIN = 0.25  # of the study's range of ages
# By sign, the least distance from the study's median that counts. People differ by this much in any study.
_EQUIPMENT = {"below_1hz_db": 6, "above_30hz_db": 3, "amplitude_db": 6}
_REFERENCE = {"channel_correlation": 0.2, "reference_central_db": 2.5, "reference_front_db": 5, "reference_left_db": 5}
_ONLY_MORE = {
    "electrode_noise_db": 6,
    "blinks_per_minute": 25,
    "eye_movements_db": 10,
    "muscle_db": 3,
    "drowsiness_db": 4,
    "heartbeat": 0.35,
    "rejected": 0.5,
    "eyes_open": 0.3,
    "asleep": 0.3,
    **dict.fromkeys(LINES, 12),
}
_FACTS = {fact.name: fact for fact in FACTS}
Known = tuple[Contents, Soundness]


@dataclass(frozen=True)
class Unlikeness:
    reasons: list[str] = field(default_factory=list)  # each forbids an answer
    note: str = ""  # it goes with an answer


def _signs(found: Contents, sound: Soundness) -> dict[str, float]:
    return sound.signs | {
        "rejected": sound.rejected,
        "eyes_open": length(found.blocks.get(EYES_OPEN, ())) / found.n_samples,
        "asleep": length(not_awake(found.sleep)) / found.n_samples,
    }


def _is_far(value: float, others: pd.Series, least: float, only_more: bool) -> bool:
    """Beyond all the others, and far from their median. One wild recording among them widens the spread but little."""
    if len(others) < 2 or not (value > others.max() or (value < others.min() and not only_more)):
        return False
    spread = max(1.4826 * (others - others.median()).abs().median(), 0.75 * others.std())
    return abs(value - others.median()) > max(least, FAR * spread * math.sqrt(1 + FEW / len(others)))


def _by_signs(own: Known, others: Sequence[Known], keeps_reference: bool) -> Iterator[str]:
    signs, usual = _signs(*own), pd.DataFrame([_signs(*other) for other in others])
    for name, least in (_EQUIPMENT | (_REFERENCE if keeps_reference else {}) | _ONLY_MORE).items():
        if name in signs and name in usual and _is_far(signs[name], usual[name].dropna(), least, name in _ONLY_MORE):
            fact = _FACTS[name]
            value, low, high = (
                fact.form.format(one).replace("-", "−") for one in (signs[name], usual[name].min(), usual[name].max())
            )
            span = low if low == high else f"{low.split()[0]} to {high}"
            hint = f" This suggests a different {fact.cause}." if name == "channel_correlation" else ""
            yield f"{capitalised(fact.words)}: {value}, against {span} in the study.{hint}"


def _reference(found: Contents, sound: Soundness) -> str:
    return sound.reference or found.recorded_reference


def _by_header(own: Known, others: Sequence[Known], cleaning: Cleaning, keeps_reference: bool) -> Iterator[str]:
    found, theirs = own[0], [contents for contents, _ in others]
    rates = sorted({other.sfreq for other in theirs})
    if not any(math.isclose(found.sfreq, rate, rel_tol=0.01) for rate in rates):
        usual = listed(f"{rate:g}" for rate in rates)
        yield f"The sampling rate is {found.sfreq:g} Hz, against {usual} Hz in the study."
    reference, references = _reference(*own), {_reference(*other) for other in others}
    if keeps_reference and reference not in references and not any(map(is_unknown, {reference, *references})):
        usual = listed(f"“{one}”" for one in sorted(references))
        yield f"The reference is “{reference}”, against {usual} in the study."
    devices = {other.device for other in theirs}
    if found.device and "" not in devices and found.device not in devices:
        yield "The file names a device that the study does not use."
    # Only what lies within our own filter counts.
    bands = [(max(one.band[0], cleaning.highpass), min(one.band[1], cleaning.lowpass)) for one in (found, *theirs)]
    for (edge, *edges), kind in zip(zip(*bands, strict=True), ("high-pass", "low-pass"), strict=True):
        if not min(edges) / OTHER_CUT_OFF <= edge <= max(edges) * OTHER_CUT_OFF:
            yield f"The file names a {kind} filter that the study does not use."
    shortest = min(other.seconds for other in theirs)
    if found.seconds < min(shortest / 2, LONG_ENOUGH):
        yield f"It lasts {found.seconds:,.0f} s, and the study's shortest recording {shortest:,.0f} s."


def unlike_recording(own: Known, others: Sequence[Known], cleaning: Cleaning) -> list[str]:
    """A sentence for each thing in which a recording lies outside what the others have shown."""
    keeps_reference = cleaning.reference == "recorded" or survives({_reference(*one) for one in (own, *others)})
    return [*_by_header(own, others, cleaning, keeps_reference), *_by_signs(own, others, keeps_reference)]


def _by_age(guests: Scope, subject: str, members: Sequence[str]) -> list[str]:
    age = ages(guests.study.participants)
    if age is None or pd.isna(age[subject]) or age[members].count() < 2:
        return []
    youngest, oldest = age[members].min(), age[members].max()
    margin = max(1, AGE_MARGIN * (oldest - youngest))
    if youngest - margin <= age[subject] <= oldest + margin:
        return []
    return [f"Their age is {age[subject]:g}, against {youngest:g} to {oldest:g} in the study."]


def _of_recording(guests: Scope, recording: Recording, known: Mapping[Recording, Known]) -> Unlikeness:
    """`known` has the members, and then this one."""
    *others, own = known.values()
    contents = {r: found for r, (found, _) in known.items()}
    soundness = {r: sound for r, (_, sound) in known.items()}
    reasons = unlike_recording(own, others, guests.settings.only(Cleaning))
    missing = in_scalp_order(set(guests.usual_channels).difference(own[1].good_channels))
    if len(missing) > MOST_LACKING * len(guests.usual_channels):
        reasons.append(f"It lacks {len(missing)} of the study's {len(guests.usual_channels)} electrodes.")
    if fault := faulty_recordings(soundness).get(recording):
        reasons.append(fault.cause)
    for same in same_people(contents, soundness, guests.study.decisions):
        if recording.subject in same:
            them = listed(subject for subject in same if subject != recording.subject)
            reasons.append(f"They seem to be the same person as {them}, who is in the training data.")
    return Unlikeness(reasons, f"It has no good signal at {listed(missing)}." if missing else "")


def unlike_the_others(guests: Scope, members: Sequence[Recording]) -> dict[str, Unlikeness]:
    """For each guest with a recording that opens. Each is held against the members alone, never against a guest."""
    cleaning = guests.settings.only(Cleaning)
    usual, theirs = guests.survey(cleaning, members), guests.survey(cleaning, guests.recordings)
    others = {r: (found, usual.soundness[r]) for r, found in usual.contents.items()}
    by_guest = defaultdict(list)
    for r, found in theirs.contents.items():
        by_guest[r.subject].append(_of_recording(guests, r, others | {r: (found, theirs.soundness[r])}))
    subjects = list(dict.fromkeys(recording.subject for recording in members))
    return {
        guest: Unlikeness(
            [*dict.fromkeys(reason for one in own for reason in one.reasons), *_by_age(guests, guest, subjects)],
            " ".join(dict.fromkeys(one.note for one in own if one.note)),
        )
        for guest, own in by_guest.items()
    }
