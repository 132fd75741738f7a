"""The Cohort page's cards on data quality."""

from functools import partial
from typing import Literal

import pandas as pd

from analysis.analyses.quality.tables import Quality
from analysis.confounds import wording
from analysis.errors import CannotServe
from analysis.export import to_csv
from analysis.selection.cohort import filter_text
from analysis.settings import Settings, setting
from analysis.wording import capitalised, count, listed
from pages.figures.groups import strip
from pages.page import OPEN_SUBJECT, Card, Shown

_HEADINGS = {
    "seconds": "Length",
    "sfreq": "Rate",
    "n_channels": "Channels",
    "n_events": "Events",
    "rejected": "Rejected",
    "mains_db": "Mains",
    "bad_channels": "Bad channels",
}
_NONE = {"n_events": "No events were found.", "bad_channels": "No bad channel was found."}
_AXES = {"rejected": "Share rejected", "mains_db": "Mains noise (dB)", "seconds": "Length (s)", "sfreq": "Rate (Hz)"}


class Options(Settings):
    quality: Literal["rejected", "mains_db", "seconds", "sfreq"] = setting(
        "rejected", "Show", "The measure of the recordings to draw.", labels=_AXES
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


def balance(a: Quality, _: Options) -> Shown | None:
    if len(a.cohort.groups) < 2:
        return None
    rows = a.balance
    # Of a measure's conditions, show those that differ, or else the one that comes nearest to it.
    nearest = rows.sort_values("p_value", kind="stable").groupby("measure")["condition"].first()
    rows = rows[rows["differs"] | (rows["condition"] == rows["measure"].map(nearest))]
    several = a.balance["condition"].replace("", None).nunique() > 1
    # The spaces in these column names keep a group named "verdict" apart from the table's own column.
    groups = {f"{group} ": group for group in a.cohort.groups if (rows["group"] == group).any()}
    lines, differences = [], []
    for (measure, condition), part in rows.groupby(["measure", "condition"], sort=False):
        fact = a.compared.facts[measure]
        name = capitalised(fact.words)
        if several and condition:
            name += f" ({condition})"
        means = {f"{row.group} ": wording.mean_text(fact, row.mean, row.level) for row in part.itertuples()}
        verdict = "⚠ differs" if part["differs"].iloc[0] else ""
        if verdict:
            differences.append(wording.groups_differ(fact, part))
        lines.append({" ": name, **means, "p_value": part["p_value"].iloc[0], "verdict": verdict})
    warning = caption = ""
    if differences:
        warning = " ".join([*differences, "A difference in the EEG may come from this."])
    elif rows["p_value"].notna().any():
        caption = "No difference was found, which with few subjects does not show that the groups are matched."
    else:
        caption = "There are too few subjects for a test, or the values do not vary."
    return Shown(
        table=pd.DataFrame(lines, columns=[" ", *groups, "p_value", "verdict"]),
        data=a.balance,
        headings=groups | {" ": "Mean", "verdict": "Warning"},
        warning=warning,
        caption=caption,
        who=chosen(a),
    )


def per_subject(a: Quality, options: Options) -> Shown:
    included = a.files[a.files["included"].astype(bool)]
    values = included.groupby("subject", sort=False)[options.quality].mean().dropna().astype(float)
    if values.empty:
        raise CannotServe("This could not be measured in any of the recordings; the problems below say why.")
    share = options.quality == "rejected"
    top = max(values.max(), 0.05 if share else 10)
    figure = strip(a.cohort, a.by_group(values), _AXES[options.quality])
    figure["layout"]["yaxis"] |= {"range": [-0.07 * top, 1.1 * top], "tickformat": ".1~%" if share else ""}
    data = values.reset_index().assign(group=values.index.map(a.cohort.group_of))
    return Shown(figure, data=data, who=chosen(a))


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
    "How alike the groups are",
    Card(
        key="balance",
        title="Are the groups alike otherwise?",
        help="Groups that differ in age, sex or in how they were recorded will differ in their EEG for that reason "
        "alone. Each row gives the groups' means and a permutation test. Of several conditions, those that differ are "
        "shown, or else the least alike; the download has all. Differences under 3 dB or 2% rejected get no warning.",
        show=balance,
    ),
    Card(
        key="per-subject",
        title="Quality by subject",
        help="Each point is one subject, averaged over their recordings. The square is the group's mean with its 95% "
        "interval. Mains noise is the height of the 50 or 60 Hz peak before filtering.",
        hint=OPEN_SUBJECT,
        show=per_subject,
        height=260,
        controls=["quality"],
    ),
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
