"""A component: a named wave with its window, sensors and polarity, and how a setting spells it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

Polarity = Literal["positive", "negative"]

USUAL_SENSORS = ("Cz", "Pz")  # where a P300 is expected
MOST_COMPONENTS = 8
LONGEST_NAME = 30
SHORTEST_WINDOW_S = 0.004  # one sample
SPELLING = "{name}: {start} to {end} ms at {sensors} {polarity}"  # the page's form fills this in too
EXAMPLE = "LPC: 500 to 800 ms at Cz+Pz positive"

_NUMBER = r"[-−]?\d{1,6}(?:\.\d+)?"
_DETAILS = re.compile(
    rf"(?:(?P<start>{_NUMBER})\s*(?:to|\.\.|[-–])\s*(?P<end>{_NUMBER})\s*(?P<unit>ms|s)?\b)?"
    r"\s*(?:at\b(?P<sensors>.*?))?"
    r"\s*(?P<polarity>\bpositive|\bnegative)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Component:
    name: str
    start: float  # s
    end: float
    polarity: Polarity
    usual_sensors: tuple[str, ...] = USUAL_SENSORS  # those of them that a study has are used
    sensors: tuple[str, ...] = ()  # the user's, in place of the usual ones; a study must have them all

    @property
    def key(self) -> str:
        """Its name as part of a measure's."""
        return "_".join(re.findall(r"[^\W_]+", self.name.casefold()))

    @property
    def spelled(self) -> str:
        """As the setting takes it."""
        if self in PRESETS.values():
            return self.name
        start, end, sensors = f"{1000 * self.start:g}", f"{1000 * self.end:g}", "+".join(self.sensors)
        form = SPELLING if sensors else SPELLING.replace(" at {sensors}", "")
        return form.format(name=self.name, start=start, end=end, sensors=sensors, polarity=self.polarity)


PRESETS = {
    one.name: one
    for one in (
        Component("N100", 0.08, 0.15, "negative", ("Fz", "FCz", "Cz")),
        Component("P200", 0.15, 0.275, "positive", ("FCz", "Cz")),
        Component("N170", 0.13, 0.2, "negative", ("P7", "P8", "PO7", "PO8")),
        Component("MMN", 0.1, 0.25, "negative", ("Fz", "FCz")),
        Component("P300", 0.25, 0.5, "positive", USUAL_SENSORS),
        Component("N400", 0.3, 0.5, "negative", ("Cz", "CPz", "Pz")),
        Component("ERN", 0.0, 0.1, "negative", ("Fz", "FCz", "Cz")),
    )
}


def _window(details: re.Match[str], name: str) -> tuple[float, float]:
    per_second = 1 if (details["unit"] or "").lower() == "s" else 1000
    start, end = (float(details[side].replace("−", "-")) / per_second for side in ("start", "end"))
    if end - start < SHORTEST_WINDOW_S - 1e-9:
        raise ValueError(f"The window of “{name}” must end at least 4 ms after it starts. Times are in milliseconds")
    return start, end


def read_component(text: str) -> Component:
    """A preset's name, or a name with details as in EXAMPLE. What is not said comes from the preset of that name."""
    name, colon, rest = text.rpartition(":")
    name, rest = (" ".join(name.split()), rest.strip()) if colon else (rest.strip(), "")
    details, preset = _DETAILS.fullmatch(rest), PRESETS.get(name.upper())
    if not details or not (preset or details["start"]):
        raise ValueError(
            f"“{text}” is not a known component. Name one of {', '.join(PRESETS)}, or write as in “{EXAMPLE}”"
        )
    found = preset or Component(name, 0, 0, "positive")
    if not found.key or len(name) > LONGEST_NAME:
        raise ValueError(f"A component needs a name of up to {LONGEST_NAME} characters, with a letter or a digit")
    if details["start"]:
        start, end = _window(details, name)
        found = replace(found, start=start, end=end)
    if details["polarity"]:
        found = replace(found, polarity="positive" if details["polarity"].lower() == "positive" else "negative")
    sensors = (part.strip() for part in (details["sensors"] or "").split("+"))
    return replace(found, sensors=tuple(filter(None, sensors)))


def read_components(texts: Sequence[str]) -> list[Component]:
    """Raises ValueError, as a setting's check does."""
    if len(texts) > MOST_COMPONENTS:
        raise ValueError(f"Up to {MOST_COMPONENTS} components can be measured at once")
    found: dict[str, Component] = {}
    for component in map(read_component, texts):
        if component.key in found:
            raise ValueError(f"Two components are named “{component.name}”. Give each a different name")
        found[component.key] = component
    return list(found.values())
