"""Which stored verdicts hold for an event, now that the rules may have changed, and how much has been judged."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.study.decision_store.kinds import Event

CONTEXT_S = 10  # shown before and after an event that is judged
SAME_CLIMAX_S = 2.0


@dataclass(frozen=True, eq=False)
class Place:
    """Where an event lies, in seconds of its file."""

    start: float
    end: float
    climax: float  # when it is strongest; a verdict is stored under this time
    extreme: np.ndarray  # the times at which it reaches the threshold

    def holds(self, mark: Event) -> bool:
        return self.start <= mark.seconds < self.end


def _was_seen(place: Place, spans: Sequence[tuple[float, float]]) -> bool:
    """Whether it peaks within the judged stretches, and has grown little beyond them."""
    seen = np.zeros(place.extreme.size, bool)
    for start, end in spans:
        growth = min(CONTEXT_S, (end - start) / 2)
        seen |= (place.extreme >= start - growth) & (place.extreme < end + growth)
    return bool(seen.all()) and any(start <= place.climax < end for start, end in spans)


def holding(place: Place, marks: Sequence[Event], parts: Sequence[Place] = ()) -> list[Event]:
    """The marks that give an event its verdict; none if they disagree, or if some of it was never judged.

    A mark of release 1.1.0 has no span. It must lie on the climax, and each of the event's `parts` needs one.
    """
    own = [mark for mark in marks if place.holds(mark)]
    own = own or [mark for mark in marks if mark.span and mark.span[0] <= place.climax < mark.span[1]]
    if len({mark.verdict for mark in own}) != 1:
        return []
    if _was_seen(place, [mark.span for mark in own if mark.span]):
        return own
    on_climax = any(abs(mark.seconds - place.climax) <= SAME_CLIMAX_S for mark in own if not mark.span)
    all_marked = len(parts) < 2 or all(any(map(part.holds, own)) for part in parts)
    return own if on_climax and all_marked else []


@dataclass(frozen=True)
class Tally:
    """How far some events have been judged."""

    found: int = 0
    confirmed: int = 0
    dismissed: int = 0
    blind: int = 0  # of the judged

    @classmethod
    def of(cls, judgements: Iterable[Sequence[Event]]) -> "Tally":
        """From the marks that hold for each event."""
        every = list(judgements)
        verdicts = [marks[0].verdict for marks in every if marks]
        blind = sum(all(mark.blind for mark in marks) for marks in every if marks)
        return cls(len(every), verdicts.count("confirmed"), verdicts.count("dismissed"), blind)

    @property
    def judged(self) -> int:
        return self.confirmed + self.dismissed

    @property
    def is_impartial(self) -> bool:
        """Whether the dismissals cannot have favoured anybody: there are none, or every event was judged blind."""
        return not self.dismissed or self.blind == self.found
