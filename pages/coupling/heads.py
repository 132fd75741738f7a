"""Pairs of electrodes drawn on heads, and as matrices. A click on a pair sets the URL parameter `pair`."""

import colorsys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.cohort.coupling.networks import Networks
from analysis.cohort.coupling.tables import Coupling
from analysis.cohort.coupling.wording import degrees, measure_name, pair_names
from analysis.cohort.wording import count, number
from analysis.errors import CannotServe
from analysis.study.electrodes import has_position, position
from pages.figures.scalp import head, head_axes
from pages.figures.style import INK, MUTED, PALETTE, SEQUENTIAL, SURFACE, Figure, GroupStyle, figure, label

MOST_EDGES = 60  # on one head; more cannot be told apart
RUNNERS_UP = 8  # drawn when no pair is common
DENSE = 32  # electrodes; past it, only those with a pair are named
MOST_NAMES = 12  # on a dense head; past it, the hover names them
_ALONG = np.linspace(0, 1, 11)[:, None]


@dataclass(frozen=True, eq=False)
class Edges:
    pairs: pd.DataFrame  # channel_a, channel_b, zero_lag, `weight` from 0 to 1, and the `text` of the hover
    colour: str
    faint: bool = False
    name: str = ""  # in the legend
    bend: float = 0.14  # keeps a long pair off the electrodes between its ends


@dataclass(frozen=True, eq=False)
class Head:
    title: str
    note: str
    layers: Sequence[Edges]


def group_head(networks: Networks, rows: np.ndarray, title: str, colour: str) -> Head:
    """A group's common pairs, wider the more subjects have them; if there is none, the most frequent ones, faintly."""
    shares = networks.ranked(rows)
    common = int(shares["common"].sum())
    pairs = shares[shares["n_selected"] > 0].head(min(common, MOST_EDGES) or RUNNERS_UP)
    having = [
        f"{n} of {rows.sum()} ({share:.0%})" for n, share in zip(pairs["n_selected"], pairs["share"], strict=True)
    ]
    if common:
        note = count(common, "common pair") + f"; top {MOST_EDGES} drawn" * (common > MOST_EDGES)
    else:
        note = f"none common; best {having[0]}" if having else "no pair in anyone"
    edges = Edges(pairs.assign(weight=pairs["share"], text=having), colour, faint=not common)
    return Head(f"{title} (n = {rows.sum()})", note, [edges])


def own_edges(networks: Networks, row: int, colour: str, most: int = MOST_EDGES, **style: Any) -> Edges:
    pairs, name = networks.own(row).head(most), measure_name(networks.settings)
    who = f"{style['name']}, " if "name" in style else ""
    text = [f"{who}{name} = {number(rho, 3)}, lag {degrees(lag)}" for rho, lag in pairs[["rho", "lag"]].to_numpy()]
    return Edges(pairs.assign(weight=0.15 if who else 0.5, text=text), colour, **style)


def own_head(networks: Networks, row: int, title: str, colour: str) -> Head:
    tally = networks.tally.iloc[row]
    note = f"{tally['left']:.0f} left, {tally['right']:.0f} right, {tally['interhemispheric']:.0f} between"
    return Head(
        title, note + f"; {MOST_EDGES} drawn" * bool(tally["selected"] > MOST_EDGES), [own_edges(networks, row, colour)]
    )


def _colour(place: int) -> str:
    """The palette, and past its end hues a golden angle apart."""
    if place < len(PALETTE):
        return PALETTE[place]
    return (
        "#"
        + bytes(int(255 * part) for part in colorsys.hls_to_rgb(place * 0.382 % 1, (0.42, 0.6)[place % 2], 0.75)).hex()
    )


def subjects_head(networks: Networks, rows: np.ndarray, title: str, first_colour: int) -> Head:
    """Each subject's strongest pairs in a colour and with a curve of their own."""
    having = np.flatnonzero(rows & networks.selected.any(axis=1))
    drawn = having[:MOST_EDGES]
    most = 2 * MOST_EDGES // max(len(drawn), 2)
    layers = []
    for place, row in enumerate(drawn):
        bend = 0.6 * ((place + 0.5) / len(drawn) - 0.5) + 0.03
        layers.append(own_edges(networks, row, _colour(first_colour + place), most, name=networks.keys[row], bend=bend))
    note = f"{len(having)} with pairs" + f", the first {len(drawn)} drawn" * (len(drawn) < len(having))
    note += f"; the {most} strongest of each" * bool((networks.selected[drawn].sum(axis=1) > most).any())
    return Head(f"{title} (n = {rows.sum()})", note, layers)


def group_heads(coupling: Coupling, prefix: str = "") -> dict[str, Head]:
    return {
        group: group_head(coupling.networks, rows, prefix + group, GroupStyle(coupling.cohort, group).colour)
        for group, rows in coupling.members.items()
    }


def subject_heads(coupling: Coupling, subject: str) -> Figure:
    """One subject's pairs, beside the common pairs of the controls or, without controls, of their own group."""
    networks, group = coupling.networks, coupling.cohort.group_of[subject]
    if subject not in coupling.tally.index:
        raise CannotServe("This subject has no usable recording of the task and its baseline.")
    own = own_head(networks, networks.keys.index(subject), subject, GroupStyle(coupling.cohort, group).colour)
    groups = group_heads(coupling)
    return heads([[own, groups.get(coupling.cohort.controls, groups[group])]], networks.channels)


def _lines(edges: Edges, centre: np.ndarray) -> list[dict[str, Any]]:
    pairs = edges.pairs.loc[edges.pairs[["channel_a", "channel_b"]].map(has_position).all(axis=1)]
    traces: dict[tuple[float, bool], dict[str, Any]] = {}
    for pair, name in zip(pairs.itertuples(), pair_names(pairs), strict=True):
        a, b = np.array(position(pair.channel_a)), np.array(position(pair.channel_b))
        normal = np.array([a[1] - b[1], b[0] - a[0]])
        normal *= -1 if normal @ (a + b) > 1e-9 else 1  # bow inwards, so that mirrored pairs look mirrored
        x, y = (centre + a + (b - a) * _ALONG + 2 * edges.bend * _ALONG * (1 - _ALONG) * normal).round(3).T.tolist()
        width = round(2 + 14 * pair.weight * min(1, 12 / len(pairs))) / 2
        line = {
            "color": edges.colour,
            "width": width,
            "dash": "5px,3px" if pair.zero_lag else "solid",
            "shape": "spline",
        }
        look = {"type": "scatter", "mode": "lines", "line": line, "opacity": 0.5 if edges.faint else 0.85}
        legend = {"name": edges.name, "legendgroup": edges.name, "showlegend": bool(edges.name) and not traces}
        trace = traces.setdefault(
            (width, pair.zero_lag), look | legend | {"hoverinfo": "text", "meta": {"click": "pair"}}
        )
        text = f"{name}: {pair.text}" + ", zero lag" * pair.zero_lag
        for key, values in {"x": x, "y": y, "hovertext": [text] * len(x), "customdata": [name] * len(x)}.items():
            trace.setdefault(key, []).extend([*values, None])
    return list(traces.values())


def _electrodes(channels: list[str], centre: np.ndarray, dense: bool, joined: bool) -> dict[str, Any]:
    """Electrodes that have a pair are ringed; the others are just a name or, on a dense head, a dot."""
    x, y = (centre + np.reshape([position(name) for name in channels], (-1, 2))).round(3).T
    ring = {"size": 21 if dense else 25, "color": SURFACE, "line": {"color": INK, "width": 1.2}}
    return {
        "type": "scatter",
        "mode": "markers+text" if joined else "markers" if dense else "text",
        "x": x,
        "y": y,
        "text": channels,
        "textfont": {"size": 9 if dense else 12, "color": INK if joined else MUTED},  # fixed, to fit the ring
        "marker": ring if joined else {"size": 4, "color": MUTED},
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


def heads(rows: Sequence[Sequence[Head]], channels: Sequence[str]) -> Figure:
    placed = [name for name in channels if has_position(name)]
    if len(placed) < 2:
        raise CannotServe("A head needs two electrodes with a known position. The matrix shows any channels.")
    across, down = (2.5, 2.75) if len(rows) == 1 else (3.0, 2.8)
    traces, shapes, labels = [], [], []
    for row, items in enumerate(rows):
        for column, item in enumerate(items):
            centre = np.array([column * across, -row * down])
            x, y = centre.tolist()
            traces += _traces(item, placed, centre)
            shapes.append(head(x, y) | {"layer": "below"})
            labels.append(label(item.title, x, y + 1.17, yanchor="bottom", font={"weight": 600}))
            labels.append(label(item.note, x, y - 1.04, yanchor="top", font={"color": MUTED}))
    layout = head_axes([-across / 2, (max(map(len, rows)) - 0.5) * across], [1.45 - len(rows) * down, 1.45])
    legend = {"y": 0, "yanchor": "top", "x": 0.5, "xanchor": "center"}
    return {
        "data": traces,
        "layout": layout | {"shapes": shapes, "annotations": labels, "showlegend": True, "legend": legend},
    }


def matrices(coupling: Coupling) -> Figure:
    """Each group's share of subjects with every pair."""
    networks, traces, titles = coupling.networks, [], []
    layout: dict[str, Any] = {}
    channels, upper = networks.channels, np.triu_indices(len(networks.channels), 1)
    names = np.full((len(channels),) * 2, "", object)
    names[upper] = names.T[upper] = pair_names(networks.pairs)
    step = -(-len(channels) // 20)  # more names than this would overlap; the hover has them all
    ticks = {"tickvals": list(range(0, len(channels), step)), "ticktext": channels[::step], "constrain": "domain"}
    ticks |= {"showgrid": False, "fixedrange": True}
    for place, (group, rows) in enumerate(coupling.members.items(), 1):
        z, axis = np.full(names.shape, np.nan), str(place) * (place > 1)
        z[upper] = z.T[upper] = networks.shares(rows)["share"]
        bar = {
            "showscale": place == 1,
            "colorbar": {"title": {"text": "Share of subjects"}, "tickformat": ".0%", "len": 0.8},
        }
        traces.append(
            {
                "type": "heatmap",
                "z": z,
                "zmin": 0,
                "zmax": 1,
                "colorscale": SEQUENTIAL,
                "xaxis": f"x{axis}",
                "yaxis": f"y{axis}",
            }
            | {"text": names, "customdata": names, "meta": {"click": "pair"}, "hoverongaps": False}
            | {"hovertemplate": "%{text}: %{z:.0%}<extra></extra>"}
            | bar
        )
        layout[f"xaxis{axis}"] = ticks | {"tickangle": -90}
        layout[f"yaxis{axis}"] = ticks | {"autorange": "reversed", "scaleanchor": f"x{axis}"}
        above = {"xref": f"x{axis} domain", "yref": f"y{axis} domain", "yanchor": "bottom", "font": {"weight": 600}}
        titles.append(label(f"{group} (n = {rows.sum()})", 0.5, 1, **above))
    grid = {"rows": 1, "columns": len(traces), "pattern": "independent", "xgap": 0.14}
    return figure(traces, grid=grid, annotations=titles, margin={"t": 28}, **layout)
