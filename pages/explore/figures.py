"""The figures of Explore. assets/explore.js reads `meta` in their layouts, for the lasso and for the hover."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.explore.variables import Variable
from analysis.selection.cohort import Cohort
from analysis.wording import capitalised
from pages.figures.groups import spread
from pages.figures.style import (
    ACCENT,
    DIVERGING,
    DRAWN_FOR,
    INK,
    MUTED,
    PALETTE,
    SEQUENTIAL,
    SURFACE,
    SYMBOLS,
    Figure,
    GroupStyle,
    figure,
)

NO_VALUE, GREY = "no value", "#9aa3b1"
LOGARITHMIC = 100  # a skewed measure whose largest value is so many times its smallest gets such an axis
LEVELS, FIRST_LETTER = 57, ord("A")  # a spectrum is sent as one letter for each frequency
MOST_NAMED = 60  # subjects along the heat map
LIGHT_TO_DARK = [[0, "#c9e4e6"], [1, "#1f7a85"]]  # neither end looks like a gap, in either theme


def _point_size(n_subjects: int) -> int:
    if n_subjects < 60:
        return 12
    return 9 if n_subjects < 300 else 6


@dataclass(frozen=True, eq=False)
class People:
    """How subjects look, in any figure."""

    cohort: Cohort
    colour: Variable | None
    selected: Collection[str]

    def looks(self, variable: Variable) -> dict[str, tuple[str, str]]:
        """The colour and symbol of each category. Groups look as on every page."""
        if variable.column == self.cohort.column != "":
            styles = {name: GroupStyle(self.cohort, name) for name in variable.categories}
            return {name: (style.colour, style.symbol) for name, style in styles.items()}
        return {
            name: (PALETTE[at % len(PALETTE)], SYMBOLS[(at + at // len(PALETTE)) % len(SYMBOLS)])
            for at, name in enumerate(variable.categories)
        }

    def _kinds(self, subjects: pd.Index) -> Iterator[tuple[str, pd.Index, dict[str, Any]]]:
        """The name, the subjects and the marker of each trace."""
        is_guest = subjects.isin(list(self.cohort.guests))
        members = subjects[~is_guest]
        if self.colour is None:
            yield "", members, {"color": ACCENT}
        else:
            values = self.colour.values[members]
            for name, (colour, symbol) in self.looks(self.colour).items():
                yield name, members[values == name], {"color": colour, "symbol": symbol}
            if not self.colour.categories:
                bar: dict[str, Any] = {
                    "title": {"text": capitalised(self.colour.with_unit), "side": "right", "font": {"size": DRAWN_FOR}}
                }
                bar |= {"thickness": 12, "outlinewidth": 0}
                scale = {"colorscale": SEQUENTIAL, "colorbar": bar, "line": {"color": MUTED, "width": 0.7}}
                yield "", members[values.notna()], {"color": values.dropna().to_numpy(float)} | scale
            yield NO_VALUE, members[values.isna()], {"color": GREY, "symbol": "x"}
        yield "guests", subjects[is_guest], {"color": INK, "symbol": "star", "size": 17}

    def traces(self, places: pd.DataFrame, hover: pd.Series) -> list[dict[str, Any]]:
        """`places` is subjects × two coordinates."""
        size, traces = _point_size(len(places)), []
        for name, subjects, marker in self._kinds(places.index):
            is_in = subjects.isin(list(self.selected))
            marker = {"size": size, "line": {"color": SURFACE, "width": 1}} | marker
            if len(self.selected):
                ring = {"color": INK, "width": np.where(is_in, 1.5, 0)}
                marker |= {"opacity": np.where(is_in, 1, 0.3), "line": ring}
            x, y = places.loc[subjects].to_numpy(float).T
            points = {"type": "scatter", "mode": "markers", "x": x, "y": y, "marker": marker, "cliponaxis": False}
            about = {"hovertext": hover[subjects], "hoverinfo": "none", "customdata": list(subjects)}
            named = {"name": name, "legendgroup": name, "showlegend": bool(name), "meta": {"click": "subject"}}
            traces += [points | about | named] if len(subjects) else []
        return traces


def value_texts(variable: Variable) -> pd.Series:
    if variable.shown.dtype.kind != "f":
        return variable.shown.fillna(NO_VALUE)
    return variable.values.map(lambda value: NO_VALUE if np.isnan(value) else f"{value:z.4g}".replace("-", "−"))


def hover_texts(subjects: pd.Index, variables: Sequence[Variable]) -> pd.Series:
    texts = pd.Series(subjects, subjects, dtype=object)
    for one in variables:
        texts += f"\n{capitalised(one.with_unit)}: " + value_texts(one)[subjects].astype(object)
    return texts


def small_spectra(spectra: pd.DataFrame) -> dict[str, Any]:
    """For the hover: each subject's spectrum and the median one, on one scale."""
    spectra = spectra.dropna(axis=1, how="all")
    low, high = np.nanpercentile(spectra, [0.2, 100])

    def letters(values: np.ndarray) -> list[str]:
        levels = np.nan_to_num(LEVELS * (values - low) / (high - low)).clip(0, LEVELS).round() + FIRST_LETTER
        return [bytes(row).decode() for row in levels.astype(np.uint8)]

    of = dict(zip(spectra.index, letters(spectra.to_numpy()), strict=True))
    median = letters(spectra.median().to_numpy()[None])[0]
    return {"of": of, "median": median, "hz": spectra.columns[[0, -1]].tolist()}


def _axis(variable: Variable, along: pd.Series) -> tuple[pd.Series, dict[str, Any]]:
    """The places of the subjects of `along`, who are set apart in its order where they share a category."""
    values, title = variable.values[along.index], {"title": {"text": capitalised(variable.with_unit)}}
    if not variable.categories:
        is_skewed = variable.measure and variable.measure.skewed and 0 < LOGARITHMIC * values.min() < values.max()
        return values, title | ({"type": "log"} if is_skewed else {})
    sizes = values.value_counts()
    names = [name for name in variable.categories if name in sizes.index]
    places = values.map({name: at for at, name in enumerate(names)}) + along.groupby(values).transform(spread)
    ticks = {"tickvals": list(range(len(names))), "ticktext": [f"{name} ({sizes[name]})" for name in names]}
    return places, title | ticks | {"range": [-0.6, len(names) - 0.4], "showgrid": False}


def _with_lasso(traces: list[dict[str, Any]], drawn_on: Sequence[str], **layout: Any) -> Figure:
    meta = {"select": "selected", "drawn_on": list(drawn_on)} | layout.pop("meta", {})
    return figure(traces, dragmode="lasso", meta=meta, showlegend=True, legend={"itemclick": False}, **layout)


def scatter(
    people: People, x: Variable, y: Variable, subjects: pd.Index, hover: pd.Series, spectra: Mapping[str, Any]
) -> Figure:
    """With a category on an axis it is a strip plot."""
    in_turn = pd.Series(np.arange(len(subjects), dtype=float), subjects)
    shuffled = in_turn**2 % 97  # with categories on both axes, one order for both would put a cell's points on a line
    across, x_axis = _axis(x, in_turn if y.categories else y.values[subjects])
    up, y_axis = _axis(y, shuffled if x.categories else x.values[subjects])
    traces = people.traces(pd.concat([across, up], axis=1), hover)
    drawn_on = [one.key for one in (x, y, people.colour) if one]
    return _with_lasso(traces, drawn_on, xaxis=x_axis, yaxis=y_axis, meta={"spectra": spectra})


def resemblance_map(people: People, places: pd.DataFrame, titles: Sequence[str], hover: pd.Series, key: str) -> Figure:
    """Equal distances are equal on both axes."""
    up = {"title": {"text": titles[1]}, "scaleanchor": "x"}
    return _with_lasso(people.traces(places, hover), [key], x=titles[0], yaxis=up)


def _strip(people: People, variable: Variable, subjects: pd.Index, row: int) -> list[dict[str, Any]]:
    """One column of the participants table, as a row of cells and their key."""
    values = variable.values[subjects]
    cells = {"type": "heatmap", "y0": row, "dy": 1, "yaxis": "y2", "showscale": False, "ygap": 2, "hoverongaps": False}
    cells |= {"x": list(subjects), "text": [hover_texts(subjects, [variable]).tolist()], "hoverinfo": "text"}
    if not variable.categories:
        return [cells | {"z": values.to_numpy(float)[None], "colorscale": LIGHT_TO_DARK}]
    looks = people.looks(variable)
    if variable.column != people.cohort.column:  # each row takes its colours from another part of the palette
        looks = {name: (PALETTE[(2 * row + at) % len(PALETTE)], "") for at, name in enumerate(looks)}
    steps = [[(at + end) / len(looks), look[0]] for at, look in enumerate(looks.values()) for end in (0, 1)]
    z = values.map({name: at for at, name in enumerate(looks)}).to_numpy(float)[None]
    key = {"type": "scatter", "mode": "markers", "x": [None], "y": [None]}
    keys = [
        key | {"name": f"{variable.title}: {name}", "marker": {"color": colour, "symbol": "square", "size": 11}}
        for name, (colour, _) in looks.items()
    ]
    return [cells | {"z": z, "colorscale": steps, "zmin": -0.5, "zmax": len(looks) - 0.5}, *keys]


def _strip_title(variable: Variable) -> str:
    if variable.categories:
        return capitalised(variable.title)
    return f"{capitalised(variable.title)}: {variable.values.min():.4g} light, {variable.values.max():.4g} dark"


def heat_map(people: People, z: pd.DataFrame, titles: Sequence[str], beside: Sequence[Variable]) -> Figure:
    """`z` is subjects × measures. The subjects run across, under a row for the selected and one for each column."""
    subjects, is_few = z.index, len(z) <= MOST_NAMED
    cells = {"type": "heatmap", "z": z.to_numpy(float).T, "colorscale": DIVERGING, "zmin": -3, "zmax": 3}
    cells |= {"x": list(subjects), "hovertemplate": "%{x}<br>%{y}: %{z:.1f} SD<extra></extra>", "hoverongaps": False}
    share = len(titles) / (len(titles) + len(beside) + 1.5)
    bar = {"title": {"text": "SD from the mean"}, "len": share, "y": 0, "yanchor": "bottom"}
    traces = [cells | {"colorbar": bar, "xgap": int(is_few), "ygap": 1}]
    traces += [trace for row, one in enumerate(beside, 1) for trace in _strip(people, one, subjects, row)]
    at = list(subjects[subjects.isin(list(people.selected))])
    marker = {"symbol": "triangle-down", "color": INK, "size": 11 if is_few else 6}
    marks = {"type": "scatter", "mode": "markers", "x": at, "y": [0] * len(at), "yaxis": "y2", "marker": marker}
    traces.append(marks | {"hoverinfo": "skip", "showlegend": False})

    def rows(names: Sequence[str], domain: list[float]) -> dict[str, Any]:
        ticks = {"tickvals": list(range(len(names))), "ticktext": names, "tickfont": {"color": INK, "size": 12}}
        return ticks | {"range": [len(names) - 0.5, -0.5], "domain": domain, "showgrid": False, "ticks": ""}

    named = {"dtick": 1, "tickangle": -90, "tickfont": {"size": 11}}
    across = named if is_few else {"showticklabels": False, "title": {"text": f"{len(z):,} subjects"}}
    selected = "Selected" if len(at) else ""
    return figure(
        traces,
        xaxis=across | {"type": "category", "range": [-0.5, len(z) - 0.5], "showgrid": False, "ticks": ""},
        yaxis=rows(titles, [0, share]),
        yaxis2=rows([selected, *map(_strip_title, beside)], [share + 0.3 * share / len(titles), 1]),
        legend={"itemclick": False, "itemdoubleclick": False},
        showlegend=True,
        dragmode=False,
    )
