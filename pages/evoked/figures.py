"""Figures of average responses and of measures over time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from analysis.cohort.selection import Cohort
from pages.figures.style import ACCENT, INK, MUTED, Figure, GroupStyle, band, figure, label, rule, translucent

TIME = "Time from the event (s)"


def panels(titles: list[str], x_title: str, gap: float = 0.07, **y_axis: Any) -> dict[str, Any]:
    """The layout of plots side by side, each under its title; `on(index)` puts a trace on one."""
    width = (1 - gap * (len(titles) - 1)) / len(titles)
    layout: dict[str, Any] = {"annotations": [], "shapes": [], "margin": {"t": 30}}
    for index, title in enumerate(titles):
        left, (x, y) = index * (width + gap), on(index).values()
        layout[f"xaxis{x[1:]}"] = {"domain": [left, min(left + width, 1)], "anchor": y, "title": {"text": x_title}}
        layout[f"yaxis{y[1:]}"] = {"anchor": x} | y_axis
        layout["annotations"].append(label(title, 0.5, 1, xref=f"{x} domain", yref=f"{y} domain", yanchor="bottom"))
    return layout


def on(index: int) -> dict[str, str]:
    return {f"{axis}axis": f"{axis}{index + 1 if index else ''}" for axis in "xy"}


def event_line(index: int = 0) -> dict[str, Any]:
    x, y = on(index).values()
    return rule(x=0, xref=x, yref=f"{y} domain")


def _guides(clusters: pd.DataFrame | None, index: int = 0) -> list[dict[str, Any]]:
    """The event's line, and a shaded interval for each cluster."""
    x, y = on(index).values()
    shade = {"type": "rect", "fillcolor": translucent(ACCENT, 0.16), "line": {"width": 0}, "layer": "below"}
    spans = [] if clusters is None else zip(clusters.start_s, clusters.end_s, strict=True)
    return [
        event_line(index),
        *(shade | {"xref": x, "x0": start, "x1": end, "yref": f"{y} domain", "y0": 0, "y1": 1} for start, end in spans),
    ]


def _cursor(time: float) -> dict[str, Any]:
    return rule(x=time) | {"line": {"color": INK, "width": 2}}


def _curves(cohort: Cohort, summary: pd.DataFrame, click: str = "", index: int = 0) -> list[dict[str, Any]]:
    """The first event of a summary as a line in a band for each group, and its comparison as a thin line."""
    traces, several = [], summary.group.nunique() > 1
    for (event, group), rows in summary.groupby(["event", "group"], sort=False):
        style, main = GroupStyle(cohort, group), event == summary.event.iloc[0]
        name = f"{group}: {event}" if several else event
        shared = on(index) | {"legendgroup": name}
        if main and rows.low.notna().all():
            traces.append(band(rows.time_s, rows.low, rows.high, style.colour, **shared))
        line = {"color": style.colour, "dash": style.dash if several else "solid", "width": 3}
        thin = {"color": translucent(style.colour, 0.75) if several else MUTED, "width": 1.2}
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "name": name,
                "showlegend": index == 0,
                "x": rows.time_s,
                "y": rows["mean"],
                "line": line if main else line | thin,
                "hovertemplate": "%{y:.3g} at %{x:.3f} s<extra>%{fullData.name}</extra>",
                **shared,
            }
            | ({"meta": {"click": click, "from": "x"}} if click else {})
        )
    return traces


def response(
    cohort: Cohort, summary: pd.DataFrame, unit: str, cursor: float | None = None, clusters: pd.DataFrame | None = None
) -> Figure:
    """Average responses; with a cursor, a click moves it."""
    shapes = _guides(clusters) + ([] if cursor is None else [_cursor(cursor)])
    traces = _curves(cohort, summary, "" if cursor is None else "time")
    layout = {
        "shapes": shapes,
        "hovermode": "x",
        "showlegend": True,
        "yaxis": {"zeroline": True, "zerolinecolor": MUTED},
    }
    return figure(traces, TIME, f"Amplitude ({unit})", **layout)


def butterfly(cohort: Cohort, means: Mapping[str, pd.DataFrame], unit: str, channel: str, cursor: float) -> Figure:
    """Each group's channels (columns) over time (index), one panel per group, with one channel picked out."""
    layout, traces = panels(list(means) if len(means) > 1 else [""], TIME, 0.05, matches="y"), []
    layout["yaxis"] = {"anchor": "x", "title": {"text": f"Amplitude ({unit})"}}
    for index, (group, table) in enumerate(means.items()):
        faint = {"color": translucent(GroupStyle(cohort, group).colour, 0.55), "width": 1.2}
        for name in sorted(table, key=lambda name: name == channel):
            traces.append(
                {
                    "type": "scatter",
                    "mode": "lines",
                    "name": name,
                    "x": table.index,
                    "y": np.round(table[name].astype(float), 3),
                    "line": {"color": INK, "width": 2.5} if name == channel else faint,
                    "hoverinfo": "name+x+y",
                    "meta": {"click": "time", "from": "x"},
                    **on(index),
                }
            )
        line = event_line(index)
        layout["shapes"] += [line, _cursor(cursor) | {"xref": line["xref"], "yref": line["yref"]}]
    return {"data": traces, "layout": layout | {"showlegend": False}}


def measures(cohort: Cohort, summaries: Mapping[str, tuple[pd.DataFrame, pd.DataFrame | None]]) -> Figure:
    """One panel for each title's summary, with its clusters shaded."""
    layout, traces = panels(list(summaries), TIME, zeroline=True, zerolinecolor=MUTED), []
    for index, (summary, clusters) in enumerate(summaries.values()):
        traces += _curves(cohort, summary, index=index)
        layout["shapes"] += _guides(clusters, index)
    return {"data": traces, "layout": layout | {"showlegend": True, "legend": {"y": 1.12}, "hovermode": "x"}}
