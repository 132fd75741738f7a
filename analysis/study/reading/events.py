"""A recording's events as the analyses get them: under the study's names, and at the time of the stimulus."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.study.bins import with_descriptions
from analysis.study.model import Source
from analysis.study.reading.annotations import Annotations
from analysis.study.reading.stored import Mark, Stored


def event_names(events: Sequence[Mark], stored: Stored, source: Source) -> tuple[str, ...]:
    """Letter case and the number of spaces do not matter, as in BrainVision's "S  1"."""

    def plain(marker: str) -> str:
        return " ".join(marker.casefold().split())

    event_of = {plain(marker): event for marker, event in source.events}
    # Under [events], "B1" = "target" describes a bin.
    bins = dict(stored.bins) | {marker.upper(): event for marker, event in event_of.items()}

    def name(marker: str) -> str:
        described = with_descriptions(marker, bins)
        return event_of.get(plain(marker)) or event_of.get(plain(described), described)

    names = {text: name(text.strip()) for text in {mark.text for mark in events}}
    return tuple(names[mark.text] for mark in events)


def trials_behind(events: Sequence[Mark], stored: Stored) -> tuple[int, ...]:
    if not stored.averaged_from:
        return ()
    return tuple(stored.averaged_from[mark.sample // stored.epoch_samples] for mark in events)


def with_delay(found: Annotations, stored: Stored, seconds: float) -> Annotations:
    """Move the events by whole samples. Bad stretches and blocks stay, since they were marked on the signal."""
    shift = round(seconds * stored.sfreq)
    if not shift:
        return found
    length = stored.epoch_samples or stored.n_samples
    kept = [mark for mark in found.events if 0 <= mark.sample % length + shift < length]
    notes = list(found.notes)
    if found.events and not kept:
        notes.append(f"Its marker delay of {1000 * seconds:g} ms moves every event out of its signal. Check the delay.")
    return replace(
        found,
        events=[mark._replace(sample=mark.sample + shift) for mark in kept],
        flagged=found.flagged if stored.epoch_samples else [sample + shift for sample in found.flagged],
        notes=notes,
    )
