"""Pairs of electrodes drawn on heads. A click on a pair sets the URL parameter `pair`."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import CannotServe
from analysis.study.electrodes import has_position, pair_name, position
from pages.figures.heads import Heads
from pages.figures.scalp import head, head_axes
from pages.figures.style import INK, MUTED, SURFACE, Figure, label

MOST_EDGES = 60  # on one head; more cannot be told apart
DENSE = 32  # electrodes; past it, only those with a pair are named
VERY_DENSE = 100  # electrodes; past it, the dots are smaller
MOST_NAMES = 12  # on a dense head; past it, the hover names them
BEND = 0.14  # keeps a long pair off the electrodes between its ends
_ALONG = np.linspace(0, 1, 11)[:, None]


@dataclass(frozen=True, eq=False)
class Edges:
    pairs: pd.DataFrame  # channel_a, channel_b, zero_lag, `weight` from 0 to 1, and the `text` of the hover
    colour: str
    faint: bool = False
    name: str = ""  # in the legend
    bend: float = BEND


@dataclass(frozen=True, eq=False)
class Head:
    title: str
    note: str
    layers: Sequence[Edges]


def _arc(a: str, b: str, bend: float, centre: np.ndarray) -> np.ndarray:
    """Points along the curve from one electrode to the other, as (points, 2)."""
    start, end = np.array(position(a)), np.array(position(b))
    normal = np.array([start[1] - end[1], end[0] - start[0]])
    if normal @ (start + end) > 1e-9:
        normal = -normal  # bow inwards, so that mirrored pairs look mirrored
    straight = centre + start + (end - start) * _ALONG
    return (straight + 2 * bend * _ALONG * (1 - _ALONG) * normal).round(3)


def _empty_trace(edges: Edges, width: float, dashed: bool, first: bool) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "line": {"color": edges.colour, "width": width, "dash": "5px,3px" if dashed else "solid", "shape": "spline"},
        "opacity": 0.5 if edges.faint else 0.85,
        "name": edges.name,
        "legendgroup": edges.name,
        "showlegend": first and bool(edges.name),
        "hoverinfo": "text",
        "meta": {"click": "pair"},
        "x": [],
        "y": [],
        "hovertext": [],
        "customdata": [],
    }


def _lines(edges: Edges, centre: np.ndarray) -> list[dict[str, Any]]:
    """Pairs that look alike share a trace, in which None lifts the pen between them."""
    pairs = edges.pairs.loc[edges.pairs[["channel_a", "channel_b"]].map(has_position).all(axis=1)]
    traces: dict[tuple[float, bool], dict[str, Any]] = {}
    for pair in pairs.itertuples():
        name = pair_name(pair.channel_a, pair.channel_b)
        thinning = min(1, 12 / len(pairs))  # on a crowded head
        width = round(2 + 14 * pair.weight * thinning) / 2
        if (width, pair.zero_lag) not in traces:
            traces[width, pair.zero_lag] = _empty_trace(edges, width, dashed=pair.zero_lag, first=not traces)
        trace = traces[width, pair.zero_lag]
        text = f"{name}: {pair.text}"
        if pair.zero_lag:
            text += ", zero lag"
        x, y = _arc(pair.channel_a, pair.channel_b, edges.bend, centre).T.tolist()
        trace["x"] += [*x, None]
        trace["y"] += [*y, None]
        trace["hovertext"] += [text] * len(x) + [None]
        trace["customdata"] += [name] * len(x) + [None]
    return list(traces.values())


def _electrodes(channels: list[str], centre: np.ndarray, dense: bool, joined: bool) -> dict[str, Any]:
    """Electrodes that have a pair are ringed; the others are just a name or, on a dense head, a dot."""
    x, y = (centre + np.reshape([position(name) for name in channels], (-1, 2))).round(3).T
    ring = {"size": 21 if dense else 25, "color": SURFACE, "line": {"color": INK, "width": 1.2}}
    unjoined = "markers" if dense else "text"
    return {
        "type": "scatter",
        "mode": "markers+text" if joined else unjoined,
        "x": x,
        "y": y,
        "text": channels,
        "textfont": {"size": 9 if dense else 12, "color": INK if joined else MUTED},  # fixed, to fit the ring
        "marker": ring if joined else {"size": 4 if len(channels) <= VERY_DENSE else 2, "color": MUTED},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _traces(item: Head, channels: list[str], centre: np.ndarray) -> list[dict[str, Any]]:
    used = {name for edges in item.layers for end in ("channel_a", "channel_b") for name in edges.pairs[end]}
    dense = len(channels) > DENSE
    if dense and len(used) > MOST_NAMES:
        used = set()
    return [
        _electrodes([name for name in channels if name not in used], centre, dense, joined=False),
        *(trace for edges in item.layers for trace in _lines(edges, centre)),
        _electrodes([name for name in channels if name in used], centre, dense, joined=True),
    ]


def in_rows(items: Sequence[Head], per_row: int) -> list[Sequence[Head]]:
    return [items[start : start + per_row] for start in range(0, len(items), per_row)]


def _wrapped(item: Head, letters: int) -> Head:
    title, note = (
        "\n".join(textwrap.fill(line, letters) for line in text.split("\n")) for text in (item.title, item.note)
    )
    return replace(item, title=title, note=note)


def heads(rows: Sequence[Sequence[Head]], channels: Sequence[str], cell: float | None = None) -> Figure:
    """On paper the size is known, and `cell` is the width of each head's place, in lines of text."""
    placed = [name for name in channels if has_position(name)]
    if len(placed) < 2:
        raise CannotServe("A head needs two electrodes with a known position. The matrix view shows all channels.")
    across, down = (2.5, 2.75) if len(rows) == 1 else (3.0, 2.8)
    # A dense net goes on beyond the outline, over the cheeks and the neck.
    beyond = max(0.0, round(max(float(np.hypot(*position(name))) for name in placed) - 1, 2))
    across, down, top = across + 2 * beyond, down + 2 * beyond, 1.45 + beyond
    if cell:
        rows = [[_wrapped(item, int(2 * cell)) for item in row] for row in rows]
        items = [item for row in rows for item in row]
        across = 2.4 + 2 * beyond
        line = across / cell
        top = 1.17 + beyond + line * max(item.title.count("\n") + 1.2 for item in items)
        down = top + 1.04 + beyond + line * max(len(item.note.splitlines()) + 0.8 for item in items)
    traces, shapes, labels = [], [], []
    for row, own in enumerate(rows):
        for column, item in enumerate(own):
            centre = np.array([column * across, -row * down])
            x, y = centre.tolist()
            traces += _traces(item, placed, centre)
            shapes.append(head(x, y) | {"layer": "below"})
            labels.append(label(item.title, x, y + 1.17 + beyond, yanchor="bottom", font={"weight": 600}))
            labels.append(label(item.note, x, y - 1.04 - beyond, yanchor="top", font={"color": MUTED}))
    columns = max(map(len, rows))
    x_range = [-across / 2, (columns - 0.5) * across]
    y_range = [top - len(rows) * down, top]
    layout = {
        **head_axes(x_range, y_range),
        "shapes": shapes,
        "annotations": labels,
        "showlegend": True,
        "legend": {"y": 0, "yanchor": "top", "x": 0.5, "xanchor": "center"},
    }
    return Heads({"data": traces, "layout": layout}, rows, channels=channels)
