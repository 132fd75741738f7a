"""Which events a study has, and which of them to analyse when the user has not said."""

import contextlib
import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.analyses.evoked.binned import bin_names, by_bin, in_bins
from analysis.analyses.evoked.settings import NO_STIMULUS, EvokedSettings
from analysis.analyses.evoked.steps import Events
from analysis.analyses.evoked.wording import no_stimulus
from analysis.errors import CannotServe, InputError
from analysis.lazy import cached_property
from analysis.selection.cohort import one_of
from analysis.settings import POOL
from analysis.study.model import Recording

_TARGET = re.compile(r"target|deviant|oddball|rare|novel|цел|девиант", re.I)
_NEGATED = re.compile(r"(non?|not|не)[\W_]*(target|цел)", re.I)
_REACTION = re.compile(r"^(rt|r\s*\d+)$|resp|button|press|ответ", re.I)
_ERROR = re.compile(r"error|incorrect|ошиб", re.I)
MIN_TRIALS = 5  # a marker that is rarer in a recording is more likely a note, such as "eyes closed", than a stimulus
MORE_FREQUENT = 1.5  # times as many trials as the rare event has
PROBES = 5  # recordings of each condition that are searched for events
COMPANION_SECONDS = 0.8  # an event that keeps coming this close to another belongs to the same trial


def count_events(lists: Sequence[Events]) -> Counter[str]:
    return Counter(name for events in lists for name in events.names.tolist())


def _in_one_spelling(lists: Sequence[Events]) -> list[Events]:
    """Markers that differ between files only in case or Unicode composition take their commonest spelling."""
    usual: dict[str, str] = {}
    spelling = {}
    for name, _ in count_events(lists).most_common():
        spelling[name] = usual.setdefault(unicodedata.normalize("NFC", name).casefold(), name)
    return [replace(own, names=np.array([spelling[name] for name in own.names.tolist()], dtype=str)) for own in lists]


def _is_target(name: str) -> bool:
    return bool(_TARGET.search(name)) and not _NEGATED.search(name)


def names_a_key_press(event: str) -> bool:
    return any(_REACTION.search(name) or _ERROR.search(name) for name in event.split(POOL))


def stimuli(lists: Sequence[Events]) -> list[str]:
    """Return the events that repeat and are no reaction to another: likely targets first, then the most widespread."""
    repeats = Counter(
        name for events in lists for name, n in count_events([events]).items() if n >= MIN_TRIALS or events.averaged
    )
    counts = count_events(lists)
    names = [name for name in repeats if not _REACTION.search(name)]
    return sorted(names, key=lambda name: (_is_target(name), repeats[name], counts[name]), reverse=True)


def accompanies(lists: Sequence[Events], event: str, other: str, seconds: float) -> bool:
    """Say whether two events come as a pair within `seconds`, as a cue, its stimulus and the key press do."""
    paired = 0
    for events in lists:
        these = events.seconds[events.names == event]
        those = events.seconds[events.names == other]
        nearby = np.searchsorted(those, these + seconds) - np.searchsorted(those, these - seconds)
        paired += int((nearby > 0).sum())
    # In a quick oddball series each target has a standard nearby too, but there the counts differ.
    counts = count_events(lists)
    return paired > 0.8 * max(counts[event], counts[other])


def probes(recordings: Sequence[Recording]) -> list[Recording]:
    """A few recordings of each condition, evenly spread."""
    by_condition = defaultdict(list)
    for recording in recordings:
        by_condition[recording.condition].append(recording)
    chosen = []
    for own in by_condition.values():
        chosen += own[:: math.ceil(len(own) / PROBES)]
    return chosen


def condition_with(event: str, lists: Mapping[Recording, Events]) -> str | None:
    """The condition that has the event most often; if `event` is empty, the likeliest stimulus."""
    wanted = event or next(iter(stimuli(list(lists.values()))), "")
    names = {name.casefold() for name in (wanted, *_members(wanted))}
    scores = Counter[str]()
    for recording, events in lists.items():
        for name, n in count_events([events]).items():
            if any(own.casefold() in names for own in (name, *in_bins(name))):
                scores[recording.condition] += n
    return max(scores, key=scores.__getitem__) if scores.total() else None


def _members(text: str) -> list[str]:
    return [part.strip() for part in (text.split(POOL) if POOL in text else re.split(r"[+,]", text)) if part.strip()]


def _named(text: str, known: Collection[str]) -> str:
    """One event, or several pooled into one, as in "11+12+13". An event whose own name holds a + comes first."""
    with contextlib.suppress(InputError):
        return one_of(text, known, "event")
    return POOL.join(dict.fromkeys(one_of(member, known, "event") for member in _members(text) or [text]))


class EventChoice:
    """The events of one condition's recordings, the one to average on, and what it is compared with."""

    def __init__(
        self,
        lists: Sequence[Events],
        settings: EvokedSettings,
        condition: str,
        hidden: Collection[str] = (),
        naming: Collection[str] = (),
    ) -> None:
        self._hidden = hidden  # texts that are not to be listed
        self._lists = _in_one_spelling(lists)
        self._settings = settings
        self._condition = condition
        self._bins = bin_names(self._lists)
        self._binned = [by_bin(events) for events in self._lists] if self._bins else self._lists
        # Those in use are listed even if they are hidden, so one that holds a name is never chosen unasked.
        unnamed = {name.casefold() for name in naming}
        self._stimuli = self._bins_first([name for name in stimuli(self._binned) if name.casefold() not in unnamed])

    def _bins_first(self, names: list[str]) -> list[str]:
        """A study's bins are its conditions, in its author's order. A likely target still leads."""
        bins = [name for number, name in self._bins.items() if number in names]
        others = [name for name in names if name not in self._bins]
        return sorted([*bins, *others], key=lambda name: not _is_target(name))

    @cached_property
    def counts(self) -> dict[str, int]:
        """By name; then by any part that pools several, as "aud" pools "aud/left" and "aud/right"."""
        counts = dict(count_events(self._lists).most_common())
        in_a_bin = Counter[str]()
        for name, n in counts.items():
            in_a_bin.update(dict.fromkeys(in_bins(name), n))
        parts = defaultdict(list)
        for name, n in counts.items():
            for part in dict.fromkeys([*name.split("/"), name.rpartition("/")[0]]):
                parts[part].append(n)
        for part, pooled in parts.items():
            if part and len(pooled) > 1:
                counts.setdefault(part, sum(pooled))
        bins = {name: in_a_bin[name] for name in self._bins.values()}
        return bins | counts | dict(in_a_bin)

    @cached_property
    def offered(self) -> dict[str, int]:
        """The `counts` that may be listed. Events in use are always among them."""
        hidden = {part for name in self._hidden for part in (name, *name.split("/"), name.rpartition("/")[0])}
        other_names = {other for name in count_events(self._lists) for other in in_bins(name)}
        hidden |= other_names.difference(self._bins.values())
        if self._stimuli or self._settings.event:
            with contextlib.suppress(InputError):
                hidden -= set(_named(self._settings.event or self._stimuli[0], self.counts).split(POOL))
        hidden -= set(_members(self._settings.versus))
        return {name: n for name, n in self.counts.items() if name not in hidden}

    @cached_property
    def lack(self) -> str:
        """Why there is no event to average on; "" if there is one."""
        if self._stimuli or (self._settings.event and self.counts):
            return ""
        return no_stimulus(self._condition, list(self.offered))

    @cached_property
    def event(self) -> str:
        if self.lack:
            raise CannotServe(self.lack)
        return self._known(self._settings.event or self._stimuli[0])

    def _known(self, text: str, *further: str) -> str:
        try:
            return _named(text, [*self.counts, *further])
        except InputError:
            return _named(text, [*self.offered, *further])  # fails too, and lists only what may be listed

    @property
    def _commonest_first(self) -> list[str]:
        """A difference wave takes away the standard, and not a second kind of rare stimulus."""
        return sorted(self._stimuli, key=lambda name: -self.counts[name])

    @cached_property
    def is_oddball(self) -> bool:
        """Whether the event is rare, beside a frequent one."""
        subtracted = self._versus_among(self._commonest_first)
        rare, frequent = (sum(self.counts.get(name, 0) for name in own.split(POOL)) for own in (self.event, subtracted))
        return frequent >= MORE_FREQUENT * rare

    @cached_property
    def versus(self) -> str:
        """What the event is compared with: another stimulus if there is one, or else the time between events."""
        return self._versus_among(self._commonest_first if self._settings.difference else self._stimuli)

    def _versus_among(self, candidates: Sequence[str]) -> str:
        """The user's choice, or else the first of these that suits."""
        if self._settings.versus:
            chosen = self._known(self._settings.versus, NO_STIMULUS)
            if NO_STIMULUS in chosen.split(POOL) and chosen != NO_STIMULUS:
                raise InputError(
                    f"“{NO_STIMULUS}” cannot be pooled with events. Choose it alone under “Compared with”."
                )
            if others := [name for name in chosen.split(POOL) if name not in self.event.split(POOL)]:
                return POOL.join(others)
        for name in candidates:
            is_the_event = any(own in (name, *name.split("/")) for own in self.event.split(POOL))
            if not is_the_event and not self._shares_trials(name) and not self._accompanies(name):
                return name
        return NO_STIMULUS

    def _shares_trials(self, other: str) -> bool:
        """Whether a bin holds some of the event's own trials, as a bin of all tones holds the rare ones."""
        selecting = ({name, *in_bins(name)} for name in count_events(self._lists))
        return any(other in names and not names.isdisjoint(self.event.split(POOL)) for names in selecting)

    def _accompanies(self, other: str) -> bool:
        number_of = {name: number for number, name in self._bins.items()}
        event, other = (number_of.get(name, name) for name in (self.event, other))
        return accompanies(self._binned, event, other, COMPANION_SECONDS)
