"""Reads what a card shows as data, by the kind of trace, and looks for it in a table.

A mark is a point, an electrode, a line between electrodes or a cell. A table holds it if one row has its numbers, is
about its subject or electrode, and fits the labels around it. The marks of a series take their numbers from the same
columns. A number counts to the digits with which it is shown, in the unit in which it is shown.
"""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pages.results.maps import HIGHER, LOWER
from pages.widgets.table import texts

NUMBER = re.compile(r"(< ?)?(?<![\w.])([-−+]?\d+(?:,\d{3})*(?::\d\d)*(?:\.(\d+))?)(?:e([-−+]\d+))?(%?)(?!\w)")
SECONDS_IN = {"(ms)": 0.001, "(min)": 60, "(h)": 3600}
SIGNS = {HIGHER: (0, np.inf), LOWER: (-np.inf, 0)}
NUDGE = 0.05  # of the x axis: how far points are moved that would otherwise coincide


@dataclass
class Mark:
    numbers: list  # each as (lowest, highest)
    key: str = ""  # its subject, file, electrode, pair or measure
    labels: dict = field(default_factory=dict)  # the texts around it, by where they stand


@dataclass
class Series:
    name: str
    marks: list
    columns: dict = field(default_factory=dict)  # a number's place → its column, where the card names that
    in_any_column: bool = False  # a table's cells may be pivoted


@dataclass
class Column:
    """Of a heat map whose cells have no names, so that their order is all that tells them apart."""

    name: str
    values: np.ndarray


def written(text):
    """The numbers in a text. Per cent are read as a share, and a clock as seconds."""
    numbers = []
    for below, digits, decimals, exponent, per_cent in NUMBER.findall(text.replace("−", "-")):
        parts = reversed(digits.replace(",", "").split(":"))
        unit = 10.0 ** int(exponent or 0) / (100 if per_cent else 1)
        value = unit * sum(float(part) * 60**place for place, part in enumerate(parts))
        half = unit * 0.500001 * 10.0 ** -len(decimals)
        numbers.append((0, value) if below else (value - half, value + half))
    return numbers


def around(values, margin=0.0):
    values = np.asarray(values, float)
    margin = margin + 1e-6 * np.abs(values) + 1e-9  # some are 32-bit
    return list(zip(values - margin, values + margin, strict=True))


def rounding(values):
    """Curves are rounded to keep a figure small."""
    for digits in range(1, 5):
        if np.allclose(values, values.round(digits), rtol=2e-7, atol=0, equal_nan=True):
            return 0.5 * 10.0**-digits
    return 0.0


def each(trace, attribute, n):
    values = trace.get(attribute, "")
    return [values] * n if isinstance(values, str) else list(values)


def axis_of(trace, layout, letter):
    return layout.get(f"{letter}axis{trace.get(f'{letter}axis', letter)[1:]}", {})


def title_of(axis):
    return axis.get("title", {}).get("text", "")


def labels_of(trace, layout):
    panel = f"{trace.get('xaxis', 'x')} domain"
    titles = [note["text"] for note in layout.get("annotations", []) if note.get("xref") == panel]
    return {"name": trace.get("name") or trace.get("legendgroup", ""), "title": " ".join(titles)}


def named(labels):
    return " · ".join(" ".join(text.split()) for text in labels.values() if text)


def on_heads(figure):
    """Electrodes and the lines between them say their values on hover. All else is outline or interpolation."""
    notes = figure["layout"]["annotations"]
    legends = [trace for trace in figure["data"] if "textposition" in trace]
    legends = [item for trace in legends for item in zip(trace["x"], trace["text"], trace["textposition"], strict=True)]
    scales = {x: text.strip() for x, text, side in legends if side == "middle center"}
    found = {}
    for trace in figure["data"]:
        if "hovertext" not in trace:
            continue
        sign = SIGNS.get(trace.get("line", {}).get("color"))
        for x, y, hover, picks in zip(trace["x"], trace["y"], trace["hovertext"], trace["customdata"], strict=True):
            if hover is None:
                continue
            above = [note for note in notes if note.get("yanchor") == "bottom" and note["y"] > y]
            beside = [note for note in notes if note.get("xanchor") == "right"]
            title = min(above, key=lambda note: (round(abs(note["x"] - x), 2), note["y"]), default={"text": ""})
            row = min(beside, key=lambda note: abs(note["y"] - y), default={"text": ""})
            key, text = hover.split(": ", 1)
            labels = {"title": title["text"], "row": row["text"], "name": trace.get("name", "")}
            if scales and not title["text"]:
                labels["scale"] = scales[min(scales, key=lambda middle: abs(middle - x))]
            if trace["meta"]["click"] == "subject":
                labels["subject"] = picks
            numbers = written(text)
            series = found.setdefault(named(labels), Series(named(labels) or "the head", []))
            if sign:
                series.columns = {len(numbers): "statistic"}
                numbers.append(sign)
            if (mark := Mark(numbers, key, labels)) not in series.marks[-1:]:  # a line repeats it at every bend
                series.marks.append(mark)
    return list(found.values())


def heat_map(trace, layout):
    z, labels = np.asarray(trace["z"], float), labels_of(trace, layout)
    name = f"heat map {named(labels)}".strip()
    if layout.get("xaxis", {}).get("type") == "category" and trace.get("hoverinfo") == "text":  # a row of labels
        said = [written(text.rpartition(": ")[2]) for text in trace["text"][0]]
        return [Series(name, [Mark(own, key) for own, key in zip(said, trace["x"], strict=True) if own])]
    if "%{y} Hz, %{x:.0f} ms" in trace.get("hovertemplate", ""):  # of its thousands of cells, some in every row
        rows, columns = (own[::23] for own in np.isfinite(z).nonzero())
        cells = zip(*map(around, (z[rows, columns], trace["y"][rows], trace["x"][columns] / 1000)), strict=True)
        return [Series(name, [Mark([hz, time, value], "", labels) for value, hz, time in cells])]
    if "customdata" not in trace and "%{x}<br>" in trace.get("hovertemplate", ""):  # its columns are subjects
        trace = trace | {"customdata": np.tile(trace["x"], (len(z), 1))}
    if "customdata" not in trace:
        return [Column(name, values) for values in z.T]
    cells = zip(around(z[np.isfinite(z)]), np.asarray(trace["customdata"])[np.isfinite(z)], strict=True)
    return [Series(name, [Mark([number], key, labels) for number, key in cells])]


def coordinates(trace):
    y = np.asarray(trace["y"])
    x = np.asarray(trace["x"]) if "x" in trace else trace.get("x0", 0) + trace.get("dx", 1) * np.arange(len(y))
    return {"x": x, "y": y}


def ticks(axis, places):
    """What each place stands for, on an axis of categories; None on an axis of numbers."""
    if places.dtype.kind in "US" or axis.get("type") == "category":
        return list(map(str, places))
    if "ticktext" in axis:
        nearest = np.abs(places.astype(float)[:, None] - np.asarray(axis["tickvals"])).argmin(axis=1)
        return [list(axis["ticktext"])[index] for index in nearest]
    if "tickvals" in axis and not len(axis["tickvals"]):
        return [title_of(axis)] * len(places)
    return None


def is_of_subjects(trace):
    """Subjects' points, or their curves in one trace, which names the subject at every point."""
    is_points = "legendgroup" in trace and trace.get("mode") == "markers" and "customdata" in trace
    return is_points or (trace.get("mode") == "lines" and not isinstance(trace.get("text", ""), str))


def is_summary(trace):
    """What is drawn over subjects: means with intervals, bars, mean curves, rings and joining lines."""
    is_mean = "error_y" in trace or str(trace.get("text")).startswith("Mean of")
    return is_mean or trace["type"] == "bar" or (trace.get("hoverinfo") == "skip" and "name" not in trace)


def is_place(trace, figure, letter, values):
    """Whether a coordinate only arranges the marks: a rank, or a subject's place in a histogram's bar."""
    axis = axis_of(trace, figure["layout"], letter)
    if letter == "x":
        return "(" not in title_of(axis) and len(values) > 2 and np.array_equal(values, np.arange(len(values)) + 1)
    bars = [other for other in figure["data"] if other["type"] == "bar"]
    return bool(bars) and is_of_subjects(trace) and "ticktext" not in axis_of(trace, figure["layout"], "x")


def margin_of(trace, figure, letter, values):
    if trace.get("mode") != "markers":
        return rounding(values)
    axis = axis_of(trace, figure["layout"], letter)
    if letter == "x" and is_of_subjects(trace) and "range" in axis:
        heights = np.concatenate([other["y"] for other in figure["data"] if is_of_subjects(other)])
        is_tied = (heights[:, None] == np.asarray(trace["y"])).sum(axis=0) > 1
        if (heights % 1 == 0).all():  # only counts coincide
            return NUDGE * np.ptp(axis["range"]) * is_tied
    return 0.0


def on_axes(trace, figure):
    """Points, curves, bands, bars, and effects with their intervals."""
    layout, places = figure["layout"], coordinates(trace)
    n = len(places["y"])
    shared = labels_of(trace, layout)
    labels, numbers = [shared] * n, []
    for letter, values in places.items():
        axis = axis_of(trace, layout, letter)
        if (names := ticks(axis, values)) is not None:
            labels = [own | {letter: name} for own, name in zip(labels, names, strict=True)]
            continue
        values = values.astype(float)
        if is_place(trace, figure, letter, values):
            continue
        unit = SECONDS_IN.get(title_of(axis).rpartition(" ")[2], 1)
        if error := trace.get(f"error_{letter}"):
            ends = [values - np.asarray(error.get("arrayminus", error["array"])), values + np.asarray(error["array"])]
            numbers += [around(unit * end) for end in ends]
        numbers.append(around(unit * values, unit * margin_of(trace, figure, letter, values)))
    assert numbers, "neither axis holds numbers"
    assert trace.get("mode") != "lines" or "y" not in labels[0], "nothing here reads stacked curves"
    keys = each(trace, "customdata" if "customdata" in trace or not is_of_subjects(trace) else "text", n)
    marks = [Mark(list(own), key, about) for *own, key, about in zip(*numbers, keys, labels, strict=True)]
    is_band = trace.get("fill") == "toself"
    name = f"{'band' if is_band else trace.get('mode', 'bars')} {named(shared)}".strip()
    parts = [marks[: n // 2], marks[n // 2 :]] if is_band else [marks]  # out along the top, back along the bottom
    return [Series(name, [mark for mark in part if np.isfinite(mark.numbers[-1]).all()]) for part in parts]


def is_of_heads(figure):
    return figure["layout"].get("xaxis", {}).get("visible") is False


def is_key(trace):
    """An entry of a legend, or a pointer at a column."""
    return trace.get("mode") == "markers" and all(x is None or isinstance(x, str) for x in trace["x"])


def in_figure(figure):
    layout = figure["layout"]
    if is_of_heads(figure):
        return on_heads(figure)
    has_subjects = any(map(is_of_subjects, figure["data"]))
    found = []
    for trace in figure["data"]:
        assert trace["type"] in ("scatter", "bar", "heatmap"), f"nothing here reads a {trace['type']} yet"
        if trace["type"] == "heatmap":
            found += heat_map(trace, layout)
        elif figure["data"][0]["type"] == "heatmap" and is_key(trace):
            continue
        elif trace.get("opacity") != 0 and len(trace["y"]) and not (has_subjects and is_summary(trace)):
            found += on_axes(trace, figure)
    notes = [note["text"] for note in layout.get("annotations", [])]
    numbers = [Mark(written(text)) for text in notes if written(text) and not NUMBER.sub("", text).strip()]
    found.append(Series("numbers in the plot", numbers, in_any_column=True))
    found = [part for part in found if isinstance(part, Column) or part.marks]
    assert found, "no data were found in the figure"  # only a head can be rightly bare
    return found


def in_table(shown, download):
    """Columns that keep their name in the download are read row by row, and the others cell by cell."""
    table, text = shown.table, texts(shown)
    verbatim = {cell for _, values in download.items() for cell in values if isinstance(cell, str)}
    numeric = download.select_dtypes("number")
    same = [column.name for column in text.columns if column.numeric and column.name in numeric]
    phrases = [name for name in verbatim if " " in name]  # as in "100% with 19 channels"
    who = {" who": re.sub(r"^\d+ (?=patient)", "", shown.who or "")}  # "2 patients" does not name the group "2"
    rows, cells = [], defaultdict(list)
    for line in text.rows:
        row = dict(zip(table, line, strict=True))
        key = row.get("file") or row.get("subject", "")
        labels = {name: cell for name, cell in row.items() if cell.replace("−", "-") in verbatim or not written(cell)}
        rows.append(Mark([(written(row[name]) or [(np.nan, np.nan)])[0] for name in same], key, labels | who))
        for column in text.columns:
            if column.name not in same and column.name not in labels:
                cell = row[column.name]
                cell = next((cell.removesuffix(name) for name in phrases if cell.endswith(f" {name}")), cell)
                cells[column.heading].append(Mark(written(cell), key, labels | {"heading": column.heading} | who))
    by_cell = [Series(f"column {' '.join(name.split())}", marks, in_any_column=True) for name, marks in cells.items()]
    return [Series("rows", rows, dict(enumerate(same))), *by_cell]


def in_caption(shown, download):
    """A download of effects has those that the caption states, with their sign."""
    effects = [Mark(written(text)) for text in re.findall(r"\bg = (\S+)", shown.caption)]
    return [Series("g in the caption", effects, {0: "effect_size"})] if effects and "effect_size" in download else []


def words(text):
    """A code such as log_ratio is one word: the label “Absolute log-ratio” does not name it."""
    return frozenset(re.findall(r"\d+\.\d+|[a-z0-9_]+", re.sub(r"\bn = \d+", "", text).lower()))


def heading_words(heading):
    return words(str(heading).replace("_", " "))


class Download:
    def __init__(self, table):
        self.table = table
        self.numbers, self.names = {}, {}
        for name, values in table.items():
            if values.dtype.kind not in "fiub" and any(isinstance(cell, str) for cell in values):
                self.names[name] = pd.Categorical(values.astype(object).fillna("").astype(str))
            numbers = pd.to_numeric(values, errors="coerce").astype(float).to_numpy()
            if values.dtype.kind != "b" and np.isfinite(numbers).any():
                self.numbers[name] = numbers
        self._by_length = defaultdict(list)  # the columns, without their empty cells
        for values in self.numbers.values():
            self._by_length[np.isfinite(values).sum()].append(values[np.isfinite(values)])

    def _fitting(self, series):
        """Marks × rows. A column of names is held to the first label that, at every mark, says one of them."""
        fits = np.ones((len(series.marks), len(self.table)), bool)
        untied = dict(self.names)
        for place in dict.fromkeys(place for mark in series.marks for place in mark.labels):
            codes, labels = pd.factorize(pd.Series([mark.labels.get(place, "") for mark in series.marks]))
            for column, cells in list(untied.items()):
                if place in self.names and place != column:  # a table's cell speaks only of its own column
                    continue
                names = list(map(words, cells.categories))
                said = np.array([[name <= label for name in names] for label in map(words, labels)])
                if said[:, list(map(bool, names))].any(axis=1).all():  # an empty cell fits any label
                    fits &= said[:, cells.codes][codes]
                    del untied[column]
        keys = [mark.key for mark in series.marks]
        if any(keys):
            about = {key: self._about(key) for key in set(keys)}
            fits &= np.array([about[key] for key in keys])
        return fits

    def _about(self, key):
        def having(name):
            return np.any([np.zeros(len(self.table), bool), *(cells == name for cells in self.names.values())], axis=0)

        return having(key) | np.all([having(end) for end in key.split("–")], axis=0)

    def _candidates(self, series, place):
        """A label may name the column of the value, as "rest" or "Fp1" does in a wide table."""
        if place in series.columns:
            return [name for name in self.numbers if name == series.columns[place]]
        first = series.marks[0]
        labels = [text for at, text in first.labels.items() if all(m.labels.get(at) == text for m in series.marks)]
        said = [own for own in map(heading_words, self.numbers) if any(own <= heading_words(text) for text in labels)]
        if said and place == len(first.numbers) - 1:
            return [name for name in self.numbers if any(own <= heading_words(name) for own in said)]
        return list(self.numbers)

    def _held(self, series, fits, rows, place=0):
        """Which marks are held, under the choice of columns that holds the most."""
        best = np.zeros(len(fits), bool)
        if place == len(series.marks[0].numbers):
            return fits.any(axis=1)
        low, high = np.array([mark.numbers[place] for mark in series.marks]).T[:, :, None]
        if np.isnan(low).all():  # a column that shows no number
            return self._held(series, fits, rows, place + 1)
        columns = [self.numbers[name][rows] for name in self._candidates(series, place)]
        narrowed = [fits & (((low <= values) & (values <= high)) | np.isnan(low)) for values in columns]
        for still in sorted(narrowed, key=lambda still: -still.any(axis=1).sum()):
            if still.any(axis=1).sum() > best.sum():
                best = max(best, self._held(series, still, rows, place + 1), key=np.sum)
        return best

    def _in_any_column(self, mark, rows):
        cells = np.array([values[rows] for values in self.numbers.values()]).reshape(len(self.numbers), rows.sum())
        return np.all([((low <= cells) & (cells <= high)).any(axis=0) for low, high in mark.numbers], axis=0).any()

    def lacks(self, series):
        """What of a series is not here, in words; "" if all is."""
        if isinstance(series, Column):
            drawn = series.values[np.isfinite(series.values)]
            alike = (
                values for values in self._by_length[len(drawn)] if math.isclose(values[0], drawn[0], rel_tol=1e-6)
            )
            is_held = not len(drawn) or any(np.allclose(values, drawn, rtol=1e-6) for values in alike)
            return "" if is_held else f"{series.name}: a column of cells"
        keys = list(dict.fromkeys(mark.key for mark in series.marks))
        if all(key in self.numbers for key in keys):  # a column for each electrode
            others = [name for name in self.table if name not in keys]
            return Download(self.table.melt(others, keys, var_name=" key", value_name=" value")).lacks(series)
        fits = self._fitting(series)
        if series.in_any_column:
            held = [self._in_any_column(mark, rows) for mark, rows in zip(series.marks, fits, strict=True)]
        else:
            rows = fits.any(axis=0)
            held = self._held(series, fits[:, rows], rows)
        lost = [mark for mark, is_held in zip(series.marks, held, strict=True) if not is_held]
        if not lost:
            return ""
        example = " ".join([lost[0].key, *(f"{(low + high) / 2:.4g}" for low, high in lost[0].numbers)]).strip()
        return f"{series.name}: {len(lost)} of {len(series.marks)}, such as {example}"


def download_of(shown):
    return shown.table if shown.data is None else shown.data


def lacking(shown, table):
    """What the card shows and the table does not hold, as a line for each series."""
    if table is None:
        return ["it has no download"]
    drawn = in_figure(shown.figure) if shown.figure else in_table(shown, table)
    download = Download(table)
    return list(dict.fromkeys(filter(None, map(download.lacks, [*drawn, *in_caption(shown, table)]))))
