"""BIDS's participants.json: the names that a table's codes stand for, and its columns' labels and units."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.study.column_info import NAMES_CLASSES, ColumnInfo, before_visit
from analysis.study.listing.numbers import as_text, readings
from analysis.study.model import Problem
from analysis.study.tables import MISSING, tidy
from analysis.study.text import decode

_LONGEST_NAME = 60  # letters; a longer text explains a code, and cannot label a figure


@dataclass
class Dictionary:
    """What is said of each column, by its name in lower case."""

    levels: dict[str, dict[str, str]] = field(default_factory=dict)  # the name of each code
    described: dict[str, ColumnInfo] = field(default_factory=dict)


def read_dictionary(path: Path, problems: list[Problem]) -> Dictionary:
    found = Dictionary()
    try:
        described = dict(json.loads(decode(path.read_bytes())))
    except (OSError, ValueError, TypeError, RecursionError) as error:
        problems.append(
            Problem(f"{path.name} cannot be read ({error}), so codes are shown without names. Fix this file.")
        )
        return found
    for column, about in described.items():
        if not isinstance(about, dict):
            continue
        name = tidy(str(column)).lower()
        if isinstance(given := about.get("Levels", about.get("levels")), dict):
            found.levels[name] = {tidy(code): _name(level) for code, level in given.items()}
        label, unit = _name(about.get("LongName")), _name(about.get("Units"))
        found.described[name] = ColumnInfo(label, "" if unit.lower() in MISSING else unit)
    return found


def _name(level: Any) -> str:
    text = level.get("Description") if isinstance(level, dict) else level
    return tidy(text).removesuffix(".") if isinstance(text, str) else ""


def _names(heading: str, column: pd.Series, levels: dict[str, str]) -> dict[str, str]:
    """Return the name of each of the column's codes, or nothing where names would lose what the codes say."""
    codes = [as_text(value) for value in column.dropna().unique()]
    loosely = {_loosely(code): name for code, name in levels.items()}
    names = {code: levels.get(code) or loosely.get(_loosely(code)) or code for code in codes}
    if column.dtype.kind == "f":
        is_scale = len(levels) > 2 and not NAMES_CLASSES.search(heading)  # such as a severity from 0 to 4
        if is_scale or any(name == code for code, name in names.items()):
            return {}
    distinct = len({name.casefold() for name in names.values()}) == len(names)
    is_other_code = any(name != code and name in names for code, name in names.items())
    if not distinct or is_other_code or any(len(name) > _LONGEST_NAME for name in names.values()):
        return {}
    return names if any(name != code for code, name in names.items()) else {}


def _loosely(code: str) -> str | float:
    return readings(code).get(".", code.casefold())


def name_levels(
    people: pd.DataFrame, levels: dict[str, dict[str, str]]
) -> tuple[pd.DataFrame, dict[str, dict[str | float, str]]]:
    """Return the table with names for codes, and by column the name that each code became."""
    people, old_values = people.copy(), {}
    for heading in people:
        column, own = people[heading], levels.get(heading) or levels.get(before_visit(heading))
        if own and (names := _names(heading, column, own)):
            old_values[heading] = {code: names[as_text(code)] for code in sorted(column.dropna().unique().tolist())}
            people[heading] = column.map(old_values[heading]).astype("str")
    return people, old_values
