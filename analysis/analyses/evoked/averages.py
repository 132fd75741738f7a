"""The recordings' average responses, brought onto the same channels and times."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.analyses.evoked import wording
from analysis.analyses.evoked.settings import SFREQ
from analysis.analyses.evoked.steps import Average
from analysis.analyses.pool import none_usable
from analysis.confounds.amplitudes import ODD, odd_amplitudes
from analysis.errors import CannotServe
from analysis.selection.cohort import one_of
from analysis.study.electrodes import has_position, in_scalp_order, normalise, position
from analysis.study.model import Recording
from analysis.wording import ms

SHARED = 0.8  # a channel is analysed if this share of the recordings has it
NEIGHBOURS = 3  # from which a missing channel is filled in
MIXED_UNITS = "mixed units"


@dataclass(frozen=True, eq=False)
class Aligned:
    """The recordings that can be set side by side, and the channels that they share."""

    averages: dict[Recording, Average]
    channels: list[str]

    @property
    def times(self) -> np.ndarray:
        return next(iter(self.averages.values())).times

    @property
    def unit(self) -> str:
        units = {average.unit for average in self.averages.values()}
        if len(units) > 1:
            return MIXED_UNITS
        return units.pop() or "a.u."

    @property
    def has_zero(self) -> bool:
        """False for stored epochs with no baseline. They lose their own mean, so a wave pushes the rest below zero."""
        return bool(self.times[0] < 0) or not any(one.epoched and not one.stored for one in self.averages.values())

    @property
    def n_stored(self) -> int:
        """Recordings that hold only averages."""
        return sum(average.stored for average in self.averages.values())

    @property
    def n_kept(self) -> int:
        """Trials of the event."""
        return sum(int(average.counts[0]) for average in self.averages.values())

    @property
    def n_rejected(self) -> int:
        return sum(average.n_rejected for average in self.averages.values())

    @property
    def n_filled_in(self) -> int:
        """Recordings that lack a shared channel."""
        return sum(not set(self.channels) <= set(average.channels) for average in self.averages.values())

    @property
    def rare_channels(self) -> list[str]:
        recorded = {name for average in self.averages.values() for name in average.channels}
        return sorted(recorded - set(self.channels))

    def channel_named(self, label: str) -> str:
        return one_of(label if label in self.channels else normalise(label), self.channels, "shared electrode")

    def nearest_time(self, time: float) -> float:
        return float(self.times[np.abs(self.times - time).argmin()])

    def complete(self, data: np.ndarray, names: tuple[str, ...]) -> np.ndarray:
        """Put (..., channels, times) on the shared channels, filling in a missing one from its nearest."""
        if set(self.channels) <= set(names):
            return data[..., [names.index(name) for name in self.channels], :]
        weights = np.equal.outer(self.channels, names).astype(np.float32)
        placed = np.flatnonzero([has_position(name) for name in names])
        positions = np.array([position(names[column]) for column in placed])
        for row in np.flatnonzero(~weights.any(axis=1)):
            squared_distances = np.sum((positions - position(self.channels[row])) ** 2, axis=1)
            nearest = np.argsort(squared_distances)[:NEIGHBOURS]
            weights[row, placed[nearest]] = 1 / (squared_distances[nearest] + 1e-6)
        return weights / weights.sum(axis=1, keepdims=True) @ data


def _shared_channels(averages: list[Average]) -> list[str]:
    having = Counter(name for average in averages for name in average.channels)
    shared = []
    for name, n in having.items():
        # A channel with no position cannot be filled in from its neighbours, so everyone must have it.
        needed = SHARED if has_position(name) else 1
        if n >= needed * len(averages):
            shared.append(name)
    if not shared:
        raise CannotServe("These recordings have no channel in common. Choose subjects with the same electrodes.")
    return in_scalp_order(shared)


def _span(times: np.ndarray) -> str:
    return f"{ms(times[0])} to {ms(times[-1])}"


def shared_time(times: Sequence[np.ndarray], apart: float) -> tuple[float, float]:
    """The start and end that all epochs hold, but for any that lie further from the usual ones than `apart`."""
    spans = np.array([(own[0], own[-1] + 1 / SFREQ) for own in times])
    is_near = (np.abs(spans - np.median(spans, axis=0)) <= apart + 2 / SFREQ).all(axis=1)
    starts, ends = (spans[is_near] if is_near.any() else spans).round(6).T
    return min(float(starts.max()), 0), float(ends.min())


def _amplitude(average: Average) -> float:
    return float(np.median(average.data[0].std(axis=1)))


def _fitting(
    averages: Mapping[Recording, Average],
    span: str,
    channels: list[str],
    odd: Mapping[Recording, str],
    left_out: dict[Recording, str],
) -> dict[Recording, Average]:
    """`odd` says why the amplitudes of some cannot be set beside the others."""
    kept = {}
    for recording, average in averages.items():
        missing = [name for name in channels if name not in average.channels]
        has_neighbours = any(map(has_position, average.channels))
        if _span(average.times) != span:
            fix = "Set the epoch's start and end within both."
            left_out[recording] = (
                f"Its epochs run from {_span(average.times)}, but those of the other recordings from {span}. {fix}"
            )
        elif recording in odd:
            left_out[recording] = odd[recording]
        elif len(missing) > len(channels) / 3 or (missing and not has_neighbours):
            left_out[recording] = f"It lacks {len(missing)} of the {len(channels)} channels that the others have."
        else:
            kept[recording] = average
    return kept


def align(averages: Mapping[Recording, Average], left_out: dict[Recording, str]) -> Aligned:
    """Keep the recordings that have most of the shared channels over the commonest span of time."""
    spans = {r: _span(average.times) for r, average in averages.items()}
    usual, _ = Counter(spans.values()).most_common(1)[0]
    channels = _shared_channels([average for r, average in averages.items() if spans[r] == usual])
    odd = odd_amplitudes({r: _amplitude(average) for r, average in averages.items()})
    if not (kept := _fitting(averages, usual, channels, odd, left_out)):
        raise CannotServe("These recordings share too few channels. Choose subjects with the same electrodes.")
    return Aligned(kept, channels)


def align_guests(hosts: Aligned, averages: Mapping[Recording, Average], left_out: dict[Recording, str]) -> Aligned:
    """Keep those that fit the channels, times and scale of a cohort without guests."""
    odd = odd_amplitudes({r: _amplitude(average) for r, average in {**hosts.averages, **averages}.items()})
    odd = {r: reason for r, reason in odd.items() if r not in hosts.averages}
    if not (kept := _fitting(averages, _span(hosts.times), hosts.channels, odd, left_out)):
        raise none_usable(left_out.values())
    return Aligned(kept, hosts.channels)


def _unlike(later: Average, first: Average) -> str:
    """Why the amplitudes of one subject's two recordings cannot be subtracted; "" if they can."""
    if later.unit != first.unit:
        return wording.other_unit(later.unit, first.unit)
    low, high = sorted([_amplitude(later), _amplitude(first)])
    return wording.other_scale(high / low) if 0 < ODD * low <= high else ""


def align_with(first: Aligned, averages: Mapping[Recording, Average], left_out: dict[Recording, str]) -> Aligned:
    """Keep those of a later level that have the first level's channels and times, and their subject's unit there."""
    own_first = {recording.subject: average for recording, average in first.averages.items()}
    followed = {r: average for r, average in averages.items() if r.subject in own_first}
    if not followed:
        raise CannotServe("None of these subjects has a response at the first level.")
    odd = {r: reason for r, average in followed.items() if (reason := _unlike(average, own_first[r.subject]))}
    if not (kept := _fitting(followed, _span(first.times), first.channels, odd, left_out)):
        raise none_usable(left_out.values())
    return Aligned(kept, first.channels)
