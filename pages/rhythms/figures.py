"""The figures of the Rhythms page that are not scalp maps."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from analysis.selection.cohort import Cohort
from analysis.study.electrodes import has_position, position
from pages.figures.scalp import head, head_axes
from pages.figures.style import MUTED, WASH, Figure, GroupStyle, band, figure, label

_LETTERS = {"delta": "δ", "theta": "θ", "alpha": "α", "beta": "β", "gamma": "γ"}
_HEAD_SPACING = 2.5  # between the centres of two heads, in head radii
_MOST_LARGE_MARKERS = 32  # electrodes
_MOST_LETTERS = 70  # electrodes; past it, letters would overlap, and the colours alone tell the bands
_PALE = ("#cdc5f0", "#a9dfcd", "#f7dc86", "#f0bcd9", "#b8ddf5", "#dcc9b4", "#cfd4dc", "#f5c4a0")


def spectra(cohort: Cohort, rows: pd.DataFrame, bands: Mapping[str, tuple[float, float]], y_title: str) -> Figure:
    traces = []
    for group, curve in rows.dropna(subset="mean_db").groupby("group", sort=False):
        style = GroupStyle(cohort, group)
        x = curve["frequency"]
        line = {"color": style.colour, "dash": style.dash, "width": 2.5}
        if curve["low_db"].notna().all():
            traces.append(band(x, curve["low_db"], curve["high_db"], style.colour, style.dash, legendgroup=group))
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "name": group,
                "legendgroup": group,
                "x": x,
                "y": curve["mean_db"],
                "line": line,
                "hovertemplate": "%{x} Hz: %{y:.1f} dB<extra></extra>",
            }
        )
    strip = {
        "type": "rect",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": WASH,
        "line": {"width": 0},
        "layer": "below",
    }
    shapes = [strip | {"x0": low, "x1": high} for low, high in list(bands.values())[::2]]
    names = [
        label(_LETTERS.get(name, name), sum(edges) / 2, 1, yref="paper", yanchor="bottom", font={"color": MUTED})
        for name, edges in bands.items()
    ]
    x_axis = {"showgrid": False, "range": [rows["frequency"].min(), rows["frequency"].max()]}
    return figure(
        traces,
        "Frequency (Hz)",
        y_title,
        shapes=shapes,
        annotations=names,
        xaxis=x_axis,
        showlegend=True,
        legend={"x": 1, "xanchor": "right", "y": 1, "yanchor": "top", "bgcolor": "rgba(0,0,0,0)"},
        margin={"t": 28},
    )


def backgrounds(cohort: Cohort, rows: pd.DataFrame, y_title: str) -> Figure:
    """Each group's spectrum and its background, which is straight on these logarithmic axes."""
    traces = []
    for group, curve in rows.groupby("group", sort=False):
        colour = GroupStyle(cohort, group).colour
        shared: dict[str, Any] = {
            "type": "scatter",
            "mode": "lines",
            "name": group,
            "legendgroup": group,
            "x": curve["frequency"],
            "hovertemplate": "%{x} Hz: %{y:.1f} dB<extra></extra>",
        }
        dotted = {"color": colour, "width": 2, "dash": "dot"}
        traces.append({**shared, "y": curve["mean_db"], "line": {"color": colour, "width": 2.5}})
        traces.append({**shared, "y": curve["background_db"], "line": dotted, "showlegend": False})
    x_axis = {"type": "log", "tickvals": [2, 4, 8, 13, 20, 30, 40]}
    return figure(traces, "Frequency (Hz)", y_title, xaxis=x_axis, showlegend=True)


def prevailing(groups: Mapping[str, pd.DataFrame], bands: list[str]) -> Figure:
    """Each group's table counts subjects: channels down, their prevailing band along the top."""
    traces: list[dict[str, Any]] = []
    for place, counts in enumerate(groups.values()):
        counts = counts[[has_position(name) for name in counts.index]]
        size = 26 if len(counts) <= _MOST_LARGE_MARKERS else 16
        lettered = len(counts) <= _MOST_LETTERS
        winners = counts.idxmax(axis=1)
        for name, won in counts.groupby(winners):
            traces.append(
                {
                    "type": "scatter",
                    "mode": "markers+text" if lettered else "markers",
                    "name": name,
                    "legendgroup": name,
                    "legendrank": bands.index(name),
                    "showlegend": all(trace["name"] != name for trace in traces),
                    "x": [_HEAD_SPACING * place + position(channel)[0] for channel in won.index],
                    "y": [position(channel)[1] for channel in won.index],
                    "text": _LETTERS.get(name, name[:1]),
                    "textfont": {"color": "#18212f"},
                    "marker": {"color": _PALE[bands.index(name)], "size": size if lettered else 9},
                    "hovertext": [
                        f"{channel}: {name} in {row[name]} of {row.sum()}" for channel, row in won.iterrows()
                    ],
                    "hoverinfo": "text",
                    "customdata": list(won.index),
                    "meta": {"click": "electrode"},
                }
            )
    lowest = min([-1.0, *(y for trace in traces for y in trace["y"])])  # a dense net reaches down the neck
    layout = head_axes(x_range=[-1.2, _HEAD_SPACING * len(groups) - 1.3], y_range=[lowest - 0.1, 1.42])
    layout["showlegend"] = True
    layout["legend"] = {"y": 0, "yanchor": "top", "x": 0.5, "xanchor": "center"}
    centres = {group: _HEAD_SPACING * place for place, group in enumerate(groups)}
    titles = [label(group, x, y=1.17, yanchor="bottom") for group, x in centres.items()]
    return figure(traces, shapes=[head(x) for x in centres.values()], annotations=titles, **layout)
