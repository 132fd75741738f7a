"""What a link to Explore looks at: two axes, a colour, and the people who are selected."""

from dataclasses import dataclass

import pandas as pd
from pydantic import field_validator

from analysis.analyses.explore.tables import Explore
from analysis.analyses.explore.variables import Variable
from analysis.analyses.on_screen import name_on_screen
from analysis.settings import Settings, setting
from pages.choosing import Thing, note, pick

NO_COLOUR = "none"
USUAL_AXES = ("theta_power", "alpha_power")
_ANY = "A measure, a column of the participants table, or a fact about the recording."


class Options(Settings):
    x: str = setting("", "Horizontal axis", _ANY)
    y: str = setting("", "Vertical axis", _ANY)
    colour: str = setting(
        "", "Colour", f"What the colours show, or “{NO_COLOUR}”. It does not change the groups or any test."
    )
    selected: tuple[str, ...] = setting((), "Selected", "The subjects who are highlighted in every figure.")
    drawn_on: tuple[str, ...] = setting((), "Drawn on", "What the figure showed when these subjects were selected.")

    _in_milliseconds = field_validator("x", "y", "colour")(name_on_screen)


def _usual_axes(analysis: Explore) -> list[str]:
    """The same in every study that has them, so that the first view picks no result."""
    names = [measure.name for measure in analysis.rhythms.declared if not measure.feature]
    return list(dict.fromkeys([*(name for name in USUAL_AXES if name in names), *names]))


def keys(analysis: Explore, options: Options) -> dict[str, str]:
    axes = _usual_axes(analysis)
    colour = analysis.grouping.key if analysis.grouping else NO_COLOUR
    return {
        "x": pick("x", options.x, [options.x or axes[0], *axes]),
        "y": pick("y", options.y, [options.y or axes[1], *axes]),
        "colour": pick("colour", options.colour, [options.colour or colour, NO_COLOUR]),
    }


def choices(name: str, analysis: Explore, options: Options) -> dict[str, str]:
    """For the control of an axis or the colour. The one in force comes first."""
    found = ({NO_COLOUR: "Nothing"} if name == "colour" else {}) | analysis.choices
    key = keys(analysis, options)[name]
    return {key: found.get(key, key)} | found


def colour_of(analysis: Explore, options: Options) -> Variable | None:
    key = keys(analysis, options)["colour"]
    return None if key == NO_COLOUR else analysis.variable(key)


def selected_of(analysis: Explore, options: Options) -> pd.Index:
    """Those of the link's who are chosen, in the cohort's order."""
    selected = analysis.subjects[analysis.subjects.isin(options.selected)]
    if len(selected):  # a slide of a selection goes with the last of them
        note("selected", Thing("somebody"))
    return selected


@dataclass(frozen=True, eq=False)
class Axes:
    x: Variable
    y: Variable
    colour: Variable | None

    @classmethod
    def of(cls, analysis: Explore, options: Options) -> "Axes":
        chosen = keys(analysis, options)
        return cls(analysis.variable(chosen["x"]), analysis.variable(chosen["y"]), colour_of(analysis, options))

    @property
    def variables(self) -> list[Variable]:
        return list({one.key: one for one in (self.x, self.y, self.colour) if one}.values())

    @property
    def drawn(self) -> pd.Index:
        """Those who have a value on both axes."""
        return self.x.values.index[self.x.values.notna() & self.y.values.notna()]

    def table(self) -> pd.DataFrame:
        """By subject, under their keys."""
        return pd.DataFrame({one.key: one.shown for one in self.variables})
