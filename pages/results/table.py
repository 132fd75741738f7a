"""The table of tests of any Results, with each group's mean (SD)."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from analysis.errors import CannotServe
from analysis.inference.result import RESULTS, Result
from analysis.measures.measure import Measure
from analysis.wording import listed, mean_and_sd, number
from pages.page import Shown
from pages.results.points import axis_title, most_tested, when
from pages.results.sentences import corrected_for, minus

MOST_PLAIN_ROWS = 100  # a grid, which takes longer tables, would hide the last columns
MEAN_SD = ": mean (SD)"
HEADINGS = {"label": "Measure", "n": "n", "effect": "Effect (95% CI)", "p_value_corrected": "Corrected p"}


def _effect_cell(row: Mapping[str, Any]) -> str:
    if math.isnan(row["effect_size"]):
        return "–"
    interval = (
        "" if math.isnan(row["effect_low"]) else f" ({number(row['effect_low'])} to {number(row['effect_high'])})"
    )
    return f"{row['effect']} = {number(row['effect_size'])}{interval}"


def group_means(result: Result, name: str) -> tuple[dict[str, str], dict[str, float]]:
    """Each group's mean (SD) of one measure: as cells under their headings, and as numbers for a download."""
    groups = result.described(name)
    cells = dict(zip(groups["group"] + MEAN_SD, mean_and_sd(groups), strict=True))
    rows = groups.to_dict("records")
    return cells, {f"{what}_{row['group']}": row[what] for row in rows for what in ("n", "mean", "sd")}


def _row(result: Result, measure: Measure) -> tuple[dict[str, Any], dict[str, Any]]:
    """One test as it is shown, and as it is downloaded."""
    test, sides = result.row(measure.name)[list(RESULTS)].to_dict(), result.sides(measure.name)
    cells, numbers = group_means(result, measure.name)
    label = axis_title(measure, between=" ")
    shown = {
        "label": label,
        "comparison": (minus(sides) if len(sides) < 3 else "all groups")
        + (f" ({result.state})" if result.state else ""),
        "n": listed((str(n) for name, n in numbers.items() if name.startswith("n_")), most=12),
        "effect": _effect_cell(test),
        "p_value": test["p_value"],
        "p_value_corrected": test["p_value_corrected"],
    }
    about = {"label": label, "unit": measure.unit, "condition": result.of[measure.name].condition}
    return shown | cells, test | numbers | about


def _notes(data: pd.DataFrame, table: pd.DataFrame) -> Iterator[str]:
    """Why tests are missing."""
    for note, rows in table[data["note"] != ""].groupby(data["note"], sort=False):
        which = listed(rows["label"].unique(), 3)
        if table["comparison"].nunique() > 1:
            which += f" ({listed(rows['comparison'].unique(), 3)})"
        yield note if len(rows) == len(table) else f"{which}: {note}"


def _correction(families: list[Result]) -> str:
    text = f"p is {corrected_for(families[0])}"
    if len({tuple(result.of) for result in families}) > 1:
        sizes = listed((str(len(result.values)) for result in families), most=12)
        text = f"p is corrected within each family of measures (with {sizes} of them), and not for the whole table"
    elif len(families) > 1:
        text = "p is corrected within each comparison, and not for the whole table"
    if len(families) > 1 and families[0].n_levels > 1:
        text += f". It is also corrected for the later {families[0].level_noun}s"
    if any(result.pairs for result in families):
        text += ". Tests between two of the groups are also corrected for all pairs of groups"
    if (words := families[0].question.adjusted_for) and (families[0].is_correlation or families[0].levels):
        text += f". It is adjusted for {words}"
    elif words:
        text += f". Tests between groups are adjusted for {words}; the means are not"
        if any(result.pairs for result in families):
            text += ". The test uses each group's own variance and η² does not, so the two can disagree"
    return f"{text}."


def answers_table(results: Sequence[Result]) -> Shown:
    """The same for a change or a score: a row for each measure and later level."""
    first = results[0]
    names = dict.fromkeys(name for result in results for name in result.of)
    tests = [
        (one, result.of[name].measure)
        for name in names
        for result in results
        if name in result.of
        for one in [result, *result.pairs.values()]
    ]
    table, data = (pd.DataFrame(list(part)) for part in zip(*(_row(*test) for test in tests), strict=True))
    table = table.assign(level=data["level"], comparison=[minus(one.sides()) for one, _ in tests])
    means = [] if first.is_correlation else [name for name in table if name.endswith(MEAN_SD)]
    varying = [name for name in ("level", "comparison") if table[name].nunique() > 1]
    if first.question.term == "change":
        varying = [name for name in varying if name != "comparison"]
    if first.is_correlation:
        reading = "ρ is the rank correlation" + (", within the groups" if len(first.groups) > 1 else "")
    elif first.question.term == "change":
        reading = "A positive g means an increase"
    else:
        reading = "A positive g means a larger increase, or a smaller decrease, in "
        reading += "the one that is named first" if "comparison" in varying else first.groups[0]
    one_level = [result for result in results if result.level == first.level]
    headings = {name: name.replace(MEAN_SD, ": mean change (SD)") for name in means}
    return Shown(
        table=table[["label", *varying, *means, "n", "effect", "p_value", "p_value_corrected"]].fillna(
            dict.fromkeys(means, "")
        ),
        headings=HEADINGS | headings | {"level": "To", f"change{MEAN_SD}": "Mean change (SD)"},
        caption="\n".join([f"Permutation tests. {reading}. {_correction(one_level)}", *_notes(data, table)]),
        data=data,
        rows=MOST_PLAIN_ROWS,
    )


def tests_table(results: Iterable[Result]) -> Shown:
    """Among three groups or more, each test is followed by those between each two of them."""
    families = list(results)
    if not families:
        raise CannotServe("There is no measure to describe.")
    between = [result for result in families if result.question.term == "groups"]
    rows = [_row(one, m) for result in families for m in result.measures for one in [result, *result.pairs.values()]]
    table, data = (pd.DataFrame(list(part)) for part in zip(*rows, strict=True))
    groups = [name for name in table if name.endswith(MEAN_SD)]
    several = table["comparison"].nunique() > 1 or not between or bool(between[0].state)
    columns, lines = ["label", *["comparison"] * several, *groups, "n"], list(_notes(data, table))
    if tested := bool(data["effect_size"].notna().any()):
        columns += ["effect", "p_value", "p_value_corrected"]
        higher = "the one that is named first" if several else between[0].groups[0]
        lines.insert(0, f"Permutation tests. A positive g means a higher value in {higher}. {_correction(families)}")
    if len(between) < len(families):
        lines.append("A change is computed within each subject who has both values, over all groups.")
    return Shown(
        table=table[columns].fillna(dict.fromkeys(groups, "")),
        headings=HEADINGS | {name: name for name in groups},
        caption="\n".join(lines),
        sizes=most_tested(between or families),
        when=when([values for result in between for values in result.values]),
        adjusted=tested and bool(between),
        results=between,
        data=data,
        rows=MOST_PLAIN_ROWS,
    )
