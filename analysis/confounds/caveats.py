"""What must be known before a result is quoted."""

import re
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from analysis.study.model import Recording
from analysis.study.text import listed

CONFOUND, NOTE = "confound", "note"
COUNTED_TWICE = "people counted more than once"


@dataclass(frozen=True)
class Fix:
    """A change of settings that removes a caveat's cause."""

    label: str
    settings: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    check: str = ""  # the same as a check, such as "with ICA"

    def on_page(self, page: str, shared: Container[str]) -> "Fix":
        """As another page offers it: what is not `shared` by all pages is set under the name of `page`."""
        named = {name if name in shared else f"{page}.{name}": value for name, value in self.settings.items()}
        return replace(self, settings=named)


@dataclass(frozen=True)
class Caveat:
    text: str
    confound: str = ""  # what the groups differ in, if a finding does not hold without it; such as "age"
    fix: Fix | None = None
    only: tuple[str, ...] = ()  # the measures that it concerns, if the clearest finding is not among them
    urgent: bool = False  # a note that must not be folded away, since the headline's n is wrong

    @property
    def level(self) -> str:
        return CONFOUND if self.confound else NOTE


def _parts(cause: str) -> list[str]:
    """Several causes that fail a finding only together are one confound."""
    return re.split(", | and ", cause)


def single_causes(caveats: Iterable[Caveat]) -> list[str]:
    return list(dict.fromkeys(part for caveat in caveats if caveat.confound for part in _parts(caveat.confound)))


def confounded_by(caveats: Iterable[Caveat]) -> str:
    """Such as "age and reference"; "" if there is no confound."""
    causes = dict.fromkeys(caveat.confound for caveat in caveats if caveat.confound)
    in_a_joint_one = {part for cause in causes for part in _parts(cause) if part != cause}
    return listed(cause for cause in causes if cause not in in_a_joint_one)


def confounded_titles(caveats: Iterable[Caveat]) -> list[str]:
    """Of measures. There are none if a confound concerns the clearest finding, and so the whole headline."""
    concerned = [caveat.only for caveat in caveats if caveat.confound]
    return list(dict.fromkeys(title for titles in concerned for title in titles)) if all(concerned) else []


def confounded_measures(caveats: Iterable[Caveat]) -> str:
    return listed(confounded_titles(caveats), most=3)


@dataclass(frozen=True)
class Doubt:
    """Something that only one analysis knows of, and that could give a finding whichever groups are compared."""

    cause: str  # as in "confounded by ..."
    text: str
    fix: Fix  # each finding is asked again with it
    urgent: bool = False  # it can hide a finding too, so it is not folded away where there is none


@dataclass(frozen=True)
class Sensitivity:
    """What an analysis's finding rests on, and so which differences in the recording could give it."""

    band: tuple[float, float]  # Hz
    named_bands: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    within: Callable[[float, float], Fix | None] | None = None  # how to keep it between two frequencies
    length: bool = False  # whether shorter recordings give other values, and not just noisier ones
    even_lengths: Fix | None = None
    facts: Mapping[str, Mapping[Recording, float]] = field(default_factory=dict)  # by measure, as it used them
    doubts: Sequence[Doubt] = ()


def narrower_filter(low: float, high: float) -> Fix | None:
    if not low < high - 1 or high < 5 or low > 30:
        return None
    return Fix(f"Filter everyone to {low:g}–{high:g} Hz", {"highpass": f"{low:g}", "lowpass": f"{high:g}"})
