"""The Cohort page's cards on data quality."""

from functools import partial
from typing import Literal

import pandas as pd

from analysis.analyses.quality.tables import Quality
from analysis.confounds.facts import FACTS
from analysis.errors import CannotServe
from analysis.export import to_csv
from analysis.selection.cohort import filter_text
from analysis.settings import Settings, setting
from analysis.wording import capitalised, count, listed
from pages.page import Card, Shown

_HEADINGS = {
    "seconds": "Length",
    "sfreq": "Rate",
    "n_channels": "Channels",
    "n_events": "Events",
    "rejected": "Rejected",
    "mains_db": "Mains",
    "bad_channels": "Bad channels",
}
DRAWN_FACTS = {fact.name: capitalised(fact.words) for fact in FACTS if fact.kind == "number" and not fact.supporting}
_NONE = {"n_events": "No events were found.", "bad_channels": "No bad channel was found."}


class Options(Settings):
    quality: Literal[tuple(DRAWN_FACTS)] = setting(  # type: ignore[valid-type]
        "rejected", "Show", "The fact about the recordings to draw.", labels=DRAWN_FACTS
    )


def chosen(a: Quality) -> str:
    """Who is chosen, and how many of them have a recording in the chosen condition and session."""
    recorded = {recording.subject for recording in a.recordings}
    sizes = []
    for group, people in a.by_group(a.people).items():
        n = len(recorded.intersection(people.index))
        sizes.append(f"{group} (n = {n})" if n == len(people) else f"{group} ({n} of {len(people)} recorded)")
    filters = [filter_text(a.study, text) for text in a.settings.where]
    return " · ".join(filter(None, [", ".join(sizes), a.condition, a.session, *filters]))


def problems(a: Quality, _: Options) -> Shown:
    if a.problems.empty:
        return Shown(caption=f"None found in the tables or in {count(len(a.files), 'recording')}.", who="")
    rows = []
    for (problem, left_out), part in a.problems.groupby(["problem", "left_out"], sort=False):
        places = [row.file or row.subject for row in part.itertuples()]
        where = listed(filter(None, places), most=3) or "The study"
        rows.append((where, problem, left_out))
    table = pd.DataFrame(rows, columns=["where", "problem", "left_out"])
    return Shown(table=table, data=a.problems, headings={"problem": "What, and how to mend it"}, who="")


def recordings(a: Quality, _: Options) -> Shown:
    if a.files.empty:
        raise CannotServe("No recording fits this selection.")
    who = [name for name in ("session", "condition") if a.files[name].nunique() > 1]
    empty = {name: text for name, text in _NONE.items() if not a.files[name].dropna().astype(bool).any()}
    return Shown(
        table=a.files[["file", "subject", *who, *_HEADINGS]].drop(columns=list(empty)),
        data=a.files,
        headings=_HEADINGS,
        formats={"seconds": "{:,.1f} s", "sfreq": "{:g} Hz", "rejected": "{:.0%}", "mains_db": "{:.0f} dB"},
        ticks=("file", "exclude_files"),
        caption=" ".join(empty.values()),
        hint="Untick a recording to leave it out of every page; the subject's other recordings stay in.",
        who=chosen(a),
    )


def templates(a: Quality, _: Options) -> Shown | None:
    if not (tables := a.templates()):
        return None
    lead = "Use Set up, at the top of this page. Or, to work in Excel:" if a.study.editable else "To do so,"
    return Shown(
        caption=f"This study has no {' or '.join(tables)}. You can name conditions, sessions and groups, and add age "
        f"and other columns. {lead} download, edit and save into the study's folder. "
        "The page picks the change up by itself.",
        files={name: partial(to_csv, table, "utf-8-sig") for name, table in tables.items()},
        who="",
    )


QUALITY_CARDS: list[Card | str] = [
    "Problems and recordings",
    Card(
        key="problems",
        title="Problems",
        help="What was found in the folder, the tables and the files. A file that you mend is picked up by itself.",
        show=problems,
        width=12,
    ),
    Card(
        key="recordings",
        title="Recordings",
        help="Length, rate, EEG channels and events are as the file has them. Rejected is the share of its time lost "
        "to bad stretches and large amplitudes. Mains is how far the 50 or 60 Hz peak stands above the spectrum "
        "beside it, before it is filtered out. The download also names the channels and events.",
        show=recordings,
        width=12,
        height=460,
    ),
    "The study's tables, and what was decided",
    Card(
        key="tables",
        title="Describe this study",
        help="recordings.csv says whose each file is, and of which condition and session. participants.csv has one "
        "row for each person, with any columns that you like.",
        show=templates,
        width=12,
    ),
]
