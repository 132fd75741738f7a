"""What a card chooses to show. A slide notes these choices, and later has the card make the same ones."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

from analysis.errors import CannotServe
from analysis.selection.blinding import blind_code
from analysis.study.model import Recording, Study


@dataclass(frozen=True)
class Thing:
    """What a choice stands for. A number in a list will not do: "event 1" is another once the first is gone."""

    name: str = ""  # of anything that users cannot rename, such as a measure or an electrode
    subject: str = ""
    file: str = ""
    level: str = ""  # a session or a condition
    groups: tuple[str, ...] = ()
    span: tuple[float, float] | None = None  # in seconds; its ends may move a little

    def is_same(self, other: "Thing") -> bool:
        if self.span and other.span:
            overlap = self.span[0] <= other.span[1] and other.span[0] <= self.span[1]
            return overlap and replace(self, span=other.span) == other
        return self == other


Chosen = tuple[tuple[str, Thing], ...]  # each with the URL parameter that chooses it


def a_subject(subject: str) -> Thing:
    return Thing(subject=subject)


def a_file(file: str) -> Thing:
    return Thing(file=file)


def a_level(level: str) -> Thing:
    return Thing(level=level)


def a_recording(study: Study, recording: Recording) -> Thing:
    """Several blocks may share one file."""
    return Thing(name=blind_code(study, recording) if recording.source.spans else "", file=recording.file)


@dataclass
class Choosing:
    """The choices of one card, while it is drawn for a slide."""

    held: Chosen  # those that it made when it was pinned
    made: list[tuple[str, Thing]] = field(default_factory=list)
    steered: dict[str, str] = field(default_factory=dict)  # the parameters that no longer lead to what is held
    refused: list[tuple[str, Thing]] = field(default_factory=list)  # made in place of what the link asks for

    def choose(self, parameter: str, value: str, keys: Sequence[str], thing: Callable[[str], Thing]) -> str:
        usual = value if value in keys else keys[0]
        held = [one for name, one in self.held if name == parameter]
        same = (key for key in [usual, *keys] for one in held if thing(key).is_same(one))
        key = next(same, usual)
        if key != (value or usual):
            self.steered[parameter] = key
        if (parameter, thing(key)) not in self.made:
            self.made.append((parameter, thing(key)))
        if value and value not in keys:
            self.refused.append((parameter, thing(key)))
        return key

    @property
    def missing(self) -> Chosen:
        """What was held, and has not been chosen again."""
        return tuple(
            (parameter, held)
            for parameter, held in self.held
            if not any(name == parameter and thing.is_same(held) for name, thing in self.made)
        )


_CHOOSING: ContextVar[Choosing | None] = ContextVar("choosing", default=None)


@contextmanager
def holding(choosing: Choosing) -> Iterator[None]:
    token = _CHOOSING.set(choosing)
    try:
        yield
    finally:
        _CHOOSING.reset(token)


def pick(
    parameter: str, value: str, choices: Sequence[str] | Mapping[str, object], thing: Callable[[str], Thing] = Thing
) -> str:
    """The chosen one of an option's choices: the first, until the user picks another.

    A card makes every choice of what to show here. `thing` says what a choice stands for, if its text does not.
    """
    if not choices:
        raise CannotServe("There is nothing to show here for this selection.")
    if choosing := _CHOOSING.get():
        return choosing.choose(parameter, value, list(choices), thing)
    return value if value in choices else next(iter(choices))


def picked(what: str, why: str) -> str:
    """For a legend: what is shown for its result looks better than what was named beforehand."""
    return f"{what} was selected from the data, as {why}."


def note(parameter: str, thing: Thing) -> None:
    """A choice that the analysis has made, and that the card cannot make otherwise."""
    if choosing := _CHOOSING.get():
        choosing.choose(parameter, "", [""], lambda _: thing)
