"""The selected pairs of groups and subjects, as heads to draw."""

import colorsys
from collections.abc import Iterable

import numpy as np
import pandas as pd

from analysis.analyses.coupling.networks import Networks
from analysis.analyses.coupling.tables import Coupling
from analysis.analyses.coupling.wording import degrees, measure_name
from analysis.errors import CannotServe
from analysis.wording import count, number
from pages.figures.pairs import BEND, MOST_EDGES, Edges, Head, heads
from pages.figures.style import PALETTE, Figure, GroupStyle

RUNNERS_UP = 8  # drawn when no pair is common


def group_head(networks: Networks, rows: np.ndarray, title: str, colour: str) -> Head:
    """A group's common pairs, wider the more subjects have them; if there is none, the most frequent ones, faintly."""
    shares = networks.ranked(rows)
    common = int(shares["common"].sum())
    most = min(common, MOST_EDGES) if common else RUNNERS_UP
    pairs = shares[shares["n_selected"] > 0].head(most)
    having = [
        f"{n} of {rows.sum()} ({share:.0%})" for n, share in zip(pairs["n_selected"], pairs["share"], strict=True)
    ]
    if common:
        note = count(common, "common pair")
        if common > MOST_EDGES:
            note += f"; top {MOST_EDGES} drawn"
    elif having:
        note = f"no common pair; at most {having[0]}"
    else:
        note = "no subject has a pair"
    edges = Edges(pairs.assign(weight=pairs["share"], text=having), colour, faint=not common)
    return Head(f"{title} (n = {rows.sum()})", note, [edges])


def own_edges(
    networks: Networks, row: int, colour: str, most: int = MOST_EDGES, name: str = "", bend: float = BEND
) -> Edges:
    """One row's strongest pairs. With a `name` they are one subject's among others, and so thinner."""
    pairs = networks.own(row).head(most)
    measure = measure_name(networks.settings)
    who = f"{name}, " if name else ""
    text = [f"{who}{measure} = {number(rho, 3)}, lag {degrees(lag)}" for rho, lag in pairs[["rho", "lag"]].to_numpy()]
    return Edges(pairs.assign(weight=0.15 if name else 0.5, text=text), colour, name=name, bend=bend)


def own_head(networks: Networks, row: int, title: str, colour: str) -> Head:
    tally = networks.tally.iloc[row]
    note = f"{tally['left']:.0f} left, {tally['right']:.0f} right, {tally['interhemispheric']:.0f} across"
    if tally["selected"] > MOST_EDGES:
        note += f"; {MOST_EDGES} drawn"
    return Head(title, note, [own_edges(networks, row, colour)])


def _colour(place: int) -> str:
    """The palette, and past its end hues a golden angle apart."""
    if place < len(PALETTE):
        return PALETTE[place]
    hue = place * 0.382 % 1
    lightness = 0.6 if place % 2 else 0.42
    red, green, blue = (int(255 * part) for part in colorsys.hls_to_rgb(hue, lightness, s=0.75))
    return f"#{red:02x}{green:02x}{blue:02x}"


def subjects_head(networks: Networks, rows: np.ndarray, title: str, first_colour: int) -> Head:
    """Each subject's strongest pairs in a colour and with a curve of their own."""
    having = np.flatnonzero(rows & networks.selected.any(axis=1))
    drawn = having[:MOST_EDGES]
    most = 2 * MOST_EDGES // max(len(drawn), 2)
    layers = []
    for place, row in enumerate(drawn):
        bend = 0.6 * ((place + 0.5) / len(drawn) - 0.5) + 0.03
        layers.append(own_edges(networks, row, _colour(first_colour + place), most, name=networks.keys[row], bend=bend))
    note = f"{count(len(having), 'subject')} with pairs"
    if len(drawn) < len(having):
        note += f", the first {len(drawn)} drawn"
    if (networks.selected[drawn].sum(axis=1) > most).any():
        note += f"; the {most} strongest of each"
    return Head(f"{title} (n = {rows.sum()})", note, layers)


def group_heads(coupling: Coupling, prefix: str = "") -> dict[str, Head]:
    return {
        group: group_head(coupling.networks, rows, prefix + group, GroupStyle(coupling.cohort, group).colour)
        for group, rows in coupling.members.items()
    }


def with_own_pairs(coupling: Coupling, subjects: Iterable[str]) -> pd.DataFrame:
    """For a download: the groups' shares of each pair, and then these subjects' selected pairs."""
    networks, group_of = coupling.networks, coupling.cohort.group_of
    own = [networks.own(networks.keys.index(name)).assign(subject=name, group=group_of[name]) for name in subjects]
    rows = pd.concat([coupling.common, *own], ignore_index=True)
    return rows.assign(lag_degrees=np.degrees(rows["lag"]))


def subject_heads(coupling: Coupling, subject: str) -> Figure:
    """One subject's pairs, beside the common pairs of the controls or, without controls, of their own group."""
    networks = coupling.networks
    group = coupling.cohort.group_of[subject]
    if subject not in coupling.tally.index:
        raise CannotServe("This subject has no usable recording of the task and its baseline.")
    own = own_head(networks, networks.keys.index(subject), subject, GroupStyle(coupling.cohort, group).colour)
    groups = group_heads(coupling)
    return heads([[own, groups.get(coupling.cohort.controls, groups[group])]], networks.channels)
