"""Figures of average responses and of measures over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.evoked.components import Component
from analysis.analyses.evoked.settings import SFREQ
from analysis.selection.cohort import Cohort
from pages.figures.journal.vocabulary import POINTER
from pages.figures.style import ACCENT, DASHES, INK, MUTED, Figure, GroupStyle, band, figure, label, rule, translucent

TIME = "Time from the event (ms)"
_MOVES_THE_CURSOR = {"click": "time", "from": "x", "divide_by": 1000}


def in_ms(seconds: Any) -> Any:
    """Times are given in seconds, and drawn in milliseconds."""
    return np.round(1000 * np.asarray(seconds, float), 3).tolist()


def with_ms(table: pd.DataFrame) -> pd.DataFrame:
    """For the download of a table that shows milliseconds: each of its times in both units."""
    return table.assign(**{f"{name[:-2]}_ms": in_ms(table[name]) for name in table if name.endswith("_s")})


@dataclass(frozen=True)
class Panel:
    """One of several plots side by side, counted from 0, and Plotly's names for its axes."""

    place: int = 0

    @property
    def _suffix(self) -> str:
        return str(self.place + 1) if self.place else ""

    @property
    def x(self) -> str:
        return f"x{self._suffix}"

    @property
    def y(self) -> str:
        return f"y{self._suffix}"

    @property
    def xaxis(self) -> str:
        """The key of its x axis in the layout."""
        return f"xaxis{self._suffix}"

    @property
    def yaxis(self) -> str:
        return f"yaxis{self._suffix}"

    @property
    def axes(self) -> dict[str, str]:
        """What puts a trace on it."""
        return {"xaxis": self.x, "yaxis": self.y}

    @property
    def upright(self) -> dict[str, str]:
        """What makes a shape run from its bottom to its top."""
        return {"xref": self.x, "yref": f"{self.y} domain"}


def panels(titles: list[str], x_title: str, gap: float = 0.07, **y_axis: Any) -> dict[str, Any]:
    """The layout of plots side by side, each under its title."""
    width = (1 - gap * (len(titles) - 1)) / len(titles)
    layout: dict[str, Any] = {"annotations": [], "shapes": [], "margin": {"t": 30}}
    for place, title in enumerate(titles):
        panel = Panel(place)
        left = place * (width + gap)
        layout[panel.xaxis] = {"domain": [left, min(left + width, 1)], "anchor": panel.y, "title": {"text": x_title}}
        layout[panel.yaxis] = {"anchor": panel.x, **y_axis}
        above = label(title, x=0.5, y=1, xref=f"{panel.x} domain", yref=f"{panel.y} domain", yanchor="bottom")
        layout["annotations"].append(above)
    return layout


def event_line(panel: Panel) -> dict[str, Any]:
    return rule(x=0, xref=panel.x, yref=f"{panel.y} domain")


def _shade(start: float, end: float, panel: Panel) -> dict[str, Any]:
    shade = {"type": "rect", "fillcolor": translucent(ACCENT, 0.16), "line": {"width": 0}, "layer": "below"}
    return {**shade, **panel.upright, "x0": in_ms(start), "x1": in_ms(end), "y0": 0, "y1": 1}


def _guides(clusters: pd.DataFrame | None, panel: Panel) -> list[dict[str, Any]]:
    """The event's line, and a shaded interval for each cluster."""
    spans = () if clusters is None else zip(clusters.start_s, clusters.end_s, strict=True)
    return [event_line(panel), *(_shade(start, end, panel) for start, end in spans)]


def _cursor(time: float) -> dict[str, Any]:
    return rule(x=in_ms(time)) | {"line": {"color": INK, "width": 2}} | POINTER


def _curves(cohort: Cohort, summary: pd.DataFrame, panel: Panel, clickable: bool = False) -> list[dict[str, Any]]:
    """The first event of a summary as a line in a band for each group, and its comparison as a thin line."""
    several = summary.group.nunique() > 1
    traces = []
    for (event, group), rows in summary.groupby(["event", "group"], sort=False):
        style = GroupStyle(cohort, group)
        name = f"{group}: {event}" if several else event
        shared = {**panel.axes, "legendgroup": name}
        line = {"color": style.colour, "dash": style.dash if several else "solid", "width": 3}
        if event != summary.event.iloc[0]:
            line.update(color=translucent(style.colour, 0.75) if several else MUTED, width=1.2)
        elif rows.low.notna().all():
            edge = style.dash if several and summary.event.nunique() == 1 else ""  # it would pass for a thin line
            traces.append(band(in_ms(rows.time_s), rows.low, rows.high, style.colour, edge, **shared))
        trace = {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "showlegend": panel.place == 0,
            "x": in_ms(rows.time_s),
            "y": rows["mean"],
            "line": line,
            "hovertemplate": "%{y:.3g} at %{x:.0f} ms<extra>%{fullData.name}</extra>",
            **shared,
        }
        if clickable:
            trace["meta"] = _MOVES_THE_CURSOR
        traces.append(trace)
    return traces


def response(
    cohort: Cohort, summary: pd.DataFrame, unit: str, cursor: float | None = None, clusters: pd.DataFrame | None = None
) -> Figure:
    """Average responses; with a cursor, a click moves it."""
    shapes = _guides(clusters, Panel())
    if cursor is not None:
        shapes.append(_cursor(cursor))
    traces = _curves(cohort, summary, Panel(), clickable=cursor is not None)
    layout = {
        "shapes": shapes,
        "hovermode": "x",
        "showlegend": True,
        "yaxis": {"zeroline": True, "zerolinecolor": MUTED},
    }
    return figure(traces, TIME, f"Amplitude ({unit})", **layout)


def changes(cohort: Cohort, summary: pd.DataFrame, unit: str, clusters: pd.DataFrame | None) -> Figure:
    """Each group's mean difference between two levels."""
    drawn = response(cohort, summary, unit, clusters=clusters)
    drawn["layout"]["yaxis"]["title"] = {"text": f"Change ({unit})"}
    return drawn


def statistic(curve: pd.DataFrame, threshold: float, clusters: pd.DataFrame | None) -> Figure:
    """A t over time, between the limits past which a point joins a cluster."""
    trace = {
        "type": "scatter",
        "mode": "lines",
        "x": in_ms(curve.time_s),
        "y": curve.t,
        "line": {"color": INK, "width": 2.5},
        "hovertemplate": "t = %{y:.2f} at %{x:.0f} ms<extra></extra>",
    }
    shapes = [*_guides(clusters, Panel()), rule(y=threshold, dash="dash"), rule(y=-threshold, dash="dash")]
    y_axis = {"zeroline": True, "zerolinecolor": MUTED}
    return figure([trace], TIME, "Correlation (t)", shapes=shapes, showlegend=False, yaxis=y_axis)


def by_level(cohort: Cohort, summary: pd.DataFrame, unit: str) -> Figure:
    """One panel for each group. The first level is thin and grey, the last is solid, and both have their interval."""
    groups, levels = list(summary.group.unique()), list(summary.level.unique())
    layout = panels(groups if len(groups) > 1 else [""], "Time (ms)", gap=0.04, matches="y", showticklabels=False)
    layout["yaxis"] = {"anchor": "x", "title": {"text": f"Amplitude ({unit})"}}
    layout["shapes"] = [event_line(Panel(place)) for place in range(len(groups))]
    traces, keys = [], {}
    for (level, group), rows in summary.groupby(["level", "group"], sort=False):
        panel, is_first = Panel(groups.index(group)), level == levels[0]
        colour = "#7f8a99" if is_first else GroupStyle(cohort, group).colour
        dash = "solid" if is_first else DASHES[levels[::-1].index(level) % len(DASHES)]
        shared = {**panel.axes, "legendgroup": level}
        if level in (levels[0], levels[-1]) and rows.low.notna().all():
            traces.append(band(in_ms(rows.time_s), rows.low, rows.high, colour, **shared))
        line = {"color": colour, "dash": dash, "width": 1.3 if is_first else 2.8}
        curve = {"type": "scatter", "mode": "lines", "x": in_ms(rows.time_s), "y": rows["mean"], "line": line}
        hover = "%{y:.3g} at %{x:.0f} ms<extra>%{fullData.name}</extra>"
        traces.append(curve | shared | {"name": level, "showlegend": False, "hovertemplate": hover})
        key_line = line if is_first or len(groups) == 1 else line | {"color": INK}  # it stands for every group
        keys[level] = curve | {"x": [None], "y": [None], "line": key_line, "name": level, "legendgroup": level}
    traces += keys.values()
    return {"data": traces, "layout": layout | {"showlegend": True, "legend": {"y": 1.14}, "hovermode": "x"}}


def with_window(drawn: Figure, start: float, end: float) -> Figure:
    """Dashed lines at two times, in every panel."""
    layout = drawn["layout"]
    places = range(sum(name.startswith("xaxis") for name in layout))
    lines = [rule(x=in_ms(time), dash="dash") | Panel(place).upright for place in places for time in (start, end)]
    return drawn | {"layout": layout | {"shapes": [*layout["shapes"], *lines]}}


def windows(curves: Mapping[str, tuple[pd.Series, Component]], unit: str, rows: Sequence[int]) -> Figure:
    """A curve over time under each title, with a component's window. A drag sets that of the form's row in `rows`."""
    layout = panels(list(curves), "Time (ms)", gap=0.04, zeroline=True, zerolinecolor=MUTED, fixedrange=True)
    layout["yaxis"]["title"] = {"text": f"Amplitude ({unit})"}
    traces = []
    for place, (curve, component) in enumerate(curves.values()):
        panel, times = Panel(place), in_ms(curve.index)
        line = {"type": "scatter", "mode": "lines", "x": times, "y": curve, "line": {"color": INK, "width": 2.5}}
        traces.append(line | panel.axes | {"hovertemplate": "%{y:.3g} at %{x:.0f} ms<extra></extra>"})
        layout[panel.xaxis]["range"] = [times[0], times[-1]]
        layout["shapes"] += [event_line(panel), _shade(component.start, component.end, panel)]
    meta = {"windows": {Panel(place).xaxis: row for place, row in enumerate(rows)}, "step": 1000 // SFREQ}
    return {"data": traces, "layout": layout | {"showlegend": False, "hovermode": "x", "meta": meta}}


def butterfly(cohort: Cohort, means: Mapping[str, pd.DataFrame], unit: str, channel: str, cursor: float) -> Figure:
    """Each group's channels (columns) over time (index), one panel per group, with one channel picked out."""
    titles = list(means) if len(means) > 1 else [""]
    layout = panels(titles, TIME, gap=0.05, matches="y")
    layout["yaxis"] = {"anchor": "x", "title": {"text": f"Amplitude ({unit})"}}
    traces = []
    for place, (group, table) in enumerate(means.items()):
        panel = Panel(place)
        faint = {"color": translucent(GroupStyle(cohort, group).colour, 0.55), "width": 1.2}
        for name in sorted(table, key=lambda name: name == channel):  # the chosen one last, on top
            traces.append(
                {
                    "type": "scatter",
                    "mode": "lines",
                    "name": name,
                    "x": in_ms(table.index),
                    "y": np.round(table[name].astype(float), 3),
                    "line": {"color": INK, "width": 2.5} if name == channel else faint,
                    "hoverinfo": "name+x+y",
                    "meta": _MOVES_THE_CURSOR,
                    **panel.axes,
                }
            )
        layout["shapes"] += [event_line(panel), _cursor(cursor) | panel.upright]
    return {"data": traces, "layout": layout | {"showlegend": False}}


def measures(cohort: Cohort, summaries: Mapping[str, tuple[pd.DataFrame, pd.DataFrame | None]]) -> Figure:
    """One panel for each title's summary, with its clusters shaded."""
    layout = panels(list(summaries), TIME, zeroline=True, zerolinecolor=MUTED)
    traces = []
    for place, (summary, clusters) in enumerate(summaries.values()):
        traces += _curves(cohort, summary, Panel(place))
        layout["shapes"] += _guides(clusters, Panel(place))
    return {"data": traces, "layout": layout | {"showlegend": True, "legend": {"y": 1.12}, "hovermode": "x"}}
