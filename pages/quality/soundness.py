"""The Cohort page's cards on data quality."""

from collections import defaultdict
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
    "mains_db": "Mains noise",
    "bad_channels": "Bad channels",
}
DRAWN_FACTS = {fact.name: capitalised(fact.words) for fact in FACTS if fact.kind == "number" and not fact.supporting}
_NONE = {"n_events": "No events were found.", "bad_channels": "No bad channel was found."}


class Options(Settings):
    quality: Literal[tuple(DRAWN_FACTS)] = setting(  # type: ignore[valid-type]
        "rejected", "Show", "The property of the recordings that is drawn.", labels=DRAWN_FACTS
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
        return Shown(caption=f"No problem was found in the tables or in {count(len(a.files), 'recording')}.", who="")
    places = defaultdict(list)
    for row in a.problems.itertuples():
        places[row.problem, row.left_out].append(row.file or row.subject)
    rows = [(listed(filter(None, own), most=3) or "The study", *problem) for problem, own in places.items()]
    table = pd.DataFrame(rows, columns=["where", "problem", "left_out"])
    # A problem of the whole study may name somebody who is left out for a reason in another row.
    is_general = (table["where"] == "The study") & ~table["left_out"]
    table["left_out"] = table["left_out"].map({True: "yes", False: "no"}).mask(is_general, "–")
    return Shown(table=table, data=a.problems, headings={"problem": "Problem, and how to fix it"}, who="")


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
        hint="Untick a recording to leave it out of every page. The subject's other recordings are still used.",
        who=chosen(a),
    )


def templates(a: Quality, _: Options) -> Shown | None:
    if not (tables := a.templates()):
        return None
    caption = (
        f"This study has no {' or '.join(tables)}. To name conditions, sessions and groups, or to add age and other "
        "columns, download a table, edit it, and save it in the study's folder. The page then updates automatically."
    )
    return Shown(
        caption=f"{caption} You can also do all of this in Set up." if a.study.editable else caption,
        files={name: partial(to_csv, table, "utf-8-sig") for name, table in tables.items()},
        who="",
    )


QUALITY_CARDS: list[Card | str] = [
    "Problems and recordings",
    Card(
        key="problems",
        title="Problems",
        help="Problems and notes about the folder, the tables and the files. After you fix a file, the page updates "
        "automatically.",
        show=problems,
        width=12,
    ),
    Card(
        key="recordings",
        title="Recordings",
        help="Length, sampling rate, EEG channels and events are read from the file. “Rejected” is the percentage of "
        "the recording that is left out for bad stretches or large amplitudes. “Mains noise” is the height of "
        "the 50 or 60 Hz peak above the nearby spectrum, before filtering. The download also lists the channels "
        "and events.",
        show=recordings,
        width=12,
        height=460,
    ),
    "The study's tables and decisions",
    Card(
        key="tables",
        title="Describe this study",
        help="recordings.csv gives the subject, condition and session of each file. participants.csv has one row for "
        "each person, with any columns that you like.",
        show=templates,
        width=12,
    ),
]
