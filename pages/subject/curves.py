"""One person's spectrum, and their course over visits, each over the controls' range."""

import math

import pandas as pd

from analysis.analyses.subject.tables import Subject
from analysis.measures.registry import MEASURING
from analysis.wording import listed
from pages.figures.style import GroupStyle
from pages.page import Card, Shown
from pages.results.points import axis_title
from pages.subject import figures
from pages.subject.options import Options, second_person
from pages.subject.words import footer, what_a_range_means, with_the_controls

ROOM_FOR_TICKS = 14  # letters under a panel; if their names need more, the visits are numbered


def _controls_colour(analysis: Subject) -> str:
    return GroupStyle(analysis.cohort, analysis.cohort.reference_group).colour


def spectrum(analysis: Subject, options: Options) -> Shown:
    rhythms = analysis.with_result("rhythms")
    other, warning = second_person(analysis, options)
    people = {one.subject: one.spectrum["value"] for one in (analysis, other) if one}
    controls = analysis.spectrum[["low", "median", "high"]]
    n_controls = int(analysis.spectrum["n_controls"].max())
    title = "Relative power (dB)" if rhythms.relative else "Power (dB)"
    data = pd.concat(people, names=["subject"]).rename("power_db").reset_index()
    return Shown(
        figures.spectrum(people, controls, rhythms.bands, title, _controls_colour(analysis)),
        caption=f"The spectrum is the mean over all electrodes. {what_a_range_means(analysis, n_controls)}",
        warning=warning,
        who=footer(analysis, n_controls, analysis.mapped),
        data=data.join(controls.add_prefix("controls_").add_suffix("_db"), on="frequency"),
    )


def _by_visit(person: Subject) -> tuple[pd.DataFrame, list[str]]:
    """Sessions × the usual measures, and a sentence for each visit that gives none."""
    tables, notes = [], []
    usual = person.usual(MEASURING)
    for name in dict.fromkeys(values.measure.analysis for values in usual):
        table, lacking = person.visits(name).values([one.measure for one in usual if one.measure.analysis == name])
        tables.append(table)
        notes += [f"{person.subject}, “{session}”: {reason}" for session, reason in lacking.items()]
    return pd.concat(tables, axis=1, sort=False), list(dict.fromkeys(notes))


def course(analysis: Subject, options: Options) -> Shown | None:
    persons = [one for one in (analysis, second_person(analysis, options)[0]) if one]
    if all(len({recording.session for recording in one.own_recordings}) < 2 for one in persons):
        return None
    found = {one.subject: _by_visit(one) for one in persons}
    followed = {name for table, _ in found.values() if len(table) > 1 for name in table.dropna(axis=1, how="all")}
    if not (drawn := [values for values in analysis.usual(MEASURING) if values.measure.name in followed]):
        return None
    had = list(dict.fromkeys(session for table, _ in found.values() for session in table.index))
    # Two people's visits are merged in the study's order; one person's keep their own.
    sessions = had if len(found) == 1 else [session for session in analysis.choice.sessions if session in had]
    titles = {one.measure.name: axis_title(one.measure, between=" ") for one in drawn}
    people = {
        name: table.reindex(sessions, columns=list(titles)).rename(columns=titles) for name, (table, _) in found.items()
    }
    controls = pd.DataFrame({titles[one.measure.name]: analysis.range_in(one) for one in drawn}).T
    numbered = len(sessions) * max(map(len, sessions)) > ROOM_FOR_TICKS
    ticks = [str(place + 1) for place in range(len(sessions))] if numbered else sessions
    caption = "The band is the controls' range. Values vary from day to day, so a small change means little."
    if numbered:
        caption += (
            f" Visits: {listed([f'{tick} is {name}' for tick, name in zip(ticks, sessions, strict=True)], most=12)}."
        )
    notes = [note for _, own in found.values() for note in own]
    data = (
        pd.concat(people, names=["subject", "session"])
        .rename_axis(columns="measure")
        .stack()
        .rename("value")
        .reset_index()
    )
    data.insert(2, "visit", data["session"].map(sessions.index) + 1)
    return Shown(
        figures.course(people, controls, ticks, _controls_colour(analysis)),
        caption=caption,
        warning=" ".join(notes[:3]) + (f" And {len(notes) - 3} more." if len(notes) > 3 else ""),
        who=" · ".join(
            filter(
                None,
                [
                    with_the_controls(analysis, int(controls["n_controls"].max())),
                    *dict.fromkeys(one.condition for one in drawn),
                ],
            )
        ),
        height=40 + 150 * math.ceil(len(drawn) / figures.MOST_PANELS),
        data=data.join(controls[["low", "high"]].add_prefix("controls_"), on="measure"),
    )


SPECTRUM = Card(
    key="spectrum",
    title="Spectrum",
    help="The band is the controls' range at each frequency, and the dashed line their median. There are many "
    "frequencies, so most people are outside the band at some of them. An increase of 3 dB is twice the power.",
    legend="{caption} The band is this range, and the dashed line is the median.",
    legend_title="One subject's spectrum against the controls' range",
    show=spectrum,
    width=5,
    height=250,
)
COURSE = Card(
    key="course",
    title="Change over visits",
    help="The standard measures at each visit, at the same electrodes. The controls' range comes from the session "
    "that is chosen at the top. Nothing here is tested.",
    legend_title="One subject's measures at each visit",
    show=course,
    width=12,
    height=190,
)
