"""One person against the controls, at each electrode."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from analysis.analyses.subject.tables import Subject
from analysis.errors import CannotServe
from analysis.inference.rank import Rank
from analysis.measures.values import Values
from analysis.methods.statistics import ALPHA
from analysis.wording import listed, number
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.page import Card, Shown
from pages.subject.options import Options, second_person
from pages.subject.words import footer, in_words

Z = Scale(-5, 5, "z: standard deviations from the controls", signed=True, form=".1f")


def _caption(mapped: Sequence[Values], found: Mapping[str, Rank]) -> str:
    caption = in_words(mapped)
    for measure in (values.measure for values in mapped if not values.measure.band):
        caption += f": {measure.meaning[:1].lower()}{measure.meaning[1:-1]}"
    ringed = []
    for subject, own in found.items():
        unusual = own.values[own.values["p_value"] < ALPHA].reset_index().groupby("band", sort=False)["channel"]
        whose = f"{subject}: " if len(found) > 1 else ""
        ringed += [f"{whose}{band} at {listed(channels, most=8)}" for band, channels in unusual]
    if not ringed:
        return f"{caption}."
    return f"{caption}. Circled electrodes differ significantly (corrected p < 0.05): {'; '.join(ringed)}."


def _shown(analysis: Subject, options: Options, mapped: Sequence[Values]) -> Shown:
    found = {analysis.subject: analysis.rank_in_maps(mapped)}
    other, warning = second_person(analysis, options)
    if other:
        try:
            if not (theirs := list(filter(None, map(other.values_like, mapped)))):
                raise CannotServe("They have no values.")
            found[other.subject] = other.rank_in_maps(theirs)
        except CannotServe as reason:
            warning = f"{other.subject} cannot be shown side by side. {reason}"
    rows = [
        [
            Map(own["z"], Z, band, marked=own.index[own["p_value"] < ALPHA])
            for band, own in ((band, one.values.loc[band]) for band in one.values.index.unique("band"))
        ]
        for one in found.values()
    ]
    return Shown(
        scalp_maps(rows, list(found) if len(found) > 1 else ()),
        caption=_caption(mapped, found),
        warning=warning,
        who=footer(analysis, found[analysis.subject].n_controls, mapped),
        height=420 if len(found) > 1 else None,
        data=pd.concat({subject: one.values for subject, one in found.items()}, names=["subject"]).reset_index(),
    )


def _side_text(row: pd.Series) -> str:
    sides = {"left": "higher on the left", "symmetric": "symmetric", "right": "higher on the right"}
    return (
        f"Channel regularity is {sides[row['side']]} (log-ratio {number(row['log_ratio'])}). When it is "
        f"frequency-normalised, it is {sides[row['side_corrected']]} (log-ratio {number(row['log_ratio_corrected'])})."
    )


def further_maps(analysis: Subject, options: Options) -> Shown:
    drawn, lacking = analysis.at_a_glance("channel")
    if not (mapped := [values for values in drawn if not values.measure.usual]):
        raise CannotServe(" ".join(lacking.values()) or "No further measure has a map.")
    shown = _shown(analysis, options, mapped)
    caption = f"{shown.caption} The headline does not use this map."
    with contextlib.suppress(CannotServe):
        row = analysis.with_result("lateralization").people.loc[analysis.subject]
        caption += f" {_side_text(row)}"
    return replace(shown, caption=caption)


HELP = (
    "Red is higher than in the controls, and blue is lower. A few electrodes with z beyond ±2 are normal. A circled "
    "electrode deviates more than the most extreme electrode of 95% of the controls. This test needs at least 20 "
    "controls. It is not a diagnosis. Skewed measures, such as relative power, are put on a logarithmic scale before z "
    "is computed."
)
Z_MAPS = Card(
    key="z-maps",
    title="Scalp maps, compared with the controls",
    help=HELP,
    legend_title="One subject's scalp maps against the controls'",
    show=lambda analysis, options: _shown(analysis, options, analysis.mapped),
    width=7,
    height=250,
)
FURTHER_MAPS = Card(
    key="further-maps",
    title="Channel regularity",
    help=HELP,
    legend_title="One subject's channel regularity against the controls'",
    show=further_maps,
    width=4,
    height=290,
)
