"""Something that a recording has, such as alpha power. Declaring it is all that its tests, figures and exports need."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from analysis.measures.scales import Skew
from analysis.settings import Settings
from analysis.study.cleaning.settings import Cleaning
from analysis.study.text import capitalised

CONVENTION = "Common practice"  # the source of a measure that has no one paper
FURTHER = "further measures"
Feature = Literal["", "channel", "pair"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Measure:
    """It is computed by `step` or by `compute`. One name may stand for a whole-head value and for one by channel."""

    name: str  # in every table
    title: str  # as within a sentence
    unit: str = ""
    meaning: str
    source: str
    feature: Feature = ""  # what a subject has one value for, if not for the whole head
    family: str = FURTHER  # the measures of an analysis that are corrected together; "" if it is only described

    step: Callable[[Any, Any], float | Mapping[str, float]] | None = None  # (cleaned, settings), run in the pool
    reads: type[Settings] = Cleaning  # the settings that `step` gets
    compute: Callable[[], pd.Series | pd.DataFrame] | None = None  # by subject; it may raise CannotServe
    needs: str = "a recording that gives a value"  # why somebody has none

    band: tuple[float, float] | None = None  # Hz, if it rests on one band
    length: bool = False  # whether shorter recordings give other values, and not just noisier ones
    reach: tuple[float, float] | None = None  # Hz, if it rests on frequencies beyond those of its analysis
    absolute: bool = False  # whether it changes with the amplifier's gain; one in µV does so without saying
    skewed: Skew = ""  # its kind in scales.py, if people are to be compared on another scale; no test of groups uses it
    usual: bool = False  # whether clinics commonly report it; Subject shows these first

    overview: Literal["tested", "exported", ""] = "tested"  # Subject ranks a person in the tested ones too
    exported_as: "Measure | None" = None  # in the Overview's table of measures, if that has another name and unit
    on_request: str = ""  # its name in the setting `also_test`, if it is computed only when asked for; so is its family
    at_a_glance: bool = False  # whether Subject draws it, as points or as a map; only in a quick analysis
    short_title: str = ""  # beside others of its family, such as "alpha"
    higher: str = "{title} is higher in {first} than in {second}"
    lower: str = "{title} is lower in {first} than in {second}"
    analysis: str = ""  # the registry fills this in

    @property
    def short(self) -> str:
        return self.short_title or self.title

    @property
    def heading(self) -> str:
        return capitalised(self.title)
