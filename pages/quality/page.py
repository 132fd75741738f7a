"""The first page: who is in the study, whom to include, and how sound the recordings are."""

from collections import Counter
from typing import Any

import pandas as pd

from analysis.cohort.demographics import ages, sexes
from analysis.cohort.quality.tables import Quality
from analysis.cohort.selection import conditions, sessions
from analysis.cohort.wording import count, listed
from pages.figures.groups import strip
from pages.figures.style import GroupStyle, figure
from pages.page import Card, Finding, Page, Shown
from pages.quality.soundness import QUALITY_CARDS, Options, chosen


def finding(a: Quality, _: Options) -> Finding:
    groups = a.by_group(a.people)
    if not groups:
        return Finding("No subject is chosen.", "Tick some below, or choose other groups and filters.")
    plain = a.cohort.column == "group" and all(group[:2].isalpha() and len(groups[group]) > 1 for group in groups)
    sizes = listed(f"{len(people)} " + (group if plain else f"in “{group}”") for group, people in groups.items())
    sizes = f"{len(groups)} groups" if len(groups) > 4 else sizes
    text = count(len(a.people), "subject") + (f": {sizes}." if len(a.cohort.all_groups) > 1 else ".")
    kinds = {
        "condition": [name for name in conditions(a.study) if name in {r.condition for r in a.recordings}],
        "session": [name for name in sessions(a.study) if name in {r.session for r in a.recordings}],
    }
    detail = [count(len(a.recordings), "recording")]
    detail += [f"{kind}{'s' * (len(names) > 1)}: {listed(names)}" for kind, names in kinds.items() if names]
    if unticked := len(a.cohort.eligible) - len(a.people):
        detail.append(f"{count(unticked, 'subject')} unticked")
    warnings = []
    if a.study.problems:
        warnings.append(
            f"{count(len(a.study.problems), 'problem')} with the folder or its tables: see Problems, below."
        )
    if a.cohort.ungrouped:
        warnings.append(f"{count(len(a.cohort.ungrouped), 'subject')} left out, because “{a.cohort.column}” is empty.")
    return Finding(text, "; ".join(detail) + ".", warnings)


def who_is_there(a: Quality, _: Options) -> Shown:
    groups = a.by_group(a.people)
    if not groups:
        return Shown(caption="No subject is chosen.", who="")
    age, sex, held = ages(a.people), sexes(a.people), Counter(r.subject for r in a.recordings)
    rows, lines = [], []
    for group, people in groups.items():
        row: dict[str, Any] = {
            "group": group,
            "subjects": len(people),
            "recordings": sum(held[name] for name in people.index),
        }
        if age is not None and len(known := age[people.index].dropna()):
            row["age"] = f"age {known.mean():.0f} ({known.min():.0f}–{known.max():.0f})"
        if sex is not None:
            counts = sex.reindex(people.index).value_counts().sort_index()
            row["sex"] = listed(f"{n} {value}" for value, n in counts.items())
        rows.append(row)
        lines.append(
            f"{group}: "
            + ", ".join(filter(None, [row.get("age"), row.get("sex"), count(row["recordings"], "recording")]))
            + "."
        )
    table = pd.DataFrame(rows)
    if age is not None and age.count():
        drawn = strip(a.cohort, a.by_group(age.dropna()), "Age")
    else:
        colours = [GroupStyle(a.cohort, group).colour for group in groups]
        bars = {"type": "bar", "x": list(groups), "y": table["subjects"], "width": 0.5, "marker": {"color": colours}}
        bars |= {"texttemplate": "%{y}", "textposition": "outside", "cliponaxis": False, "hoverinfo": "skip"}
        most = int(table["subjects"].max())
        axis = {"range": [0, 1.15 * most]} | ({"dtick": 1} if most < 6 else {})
        drawn = figure([bars], y="Subjects", xaxis={"type": "category"}, yaxis=axis)
    return Shown(drawn, caption="\n".join(lines) if {"age", "sex"} & set(table) else "", data=table, who=chosen(a))


def subjects(a: Quality, _: Options) -> Shown:
    people = a.study.participants.loc[a.cohort.eligible].dropna(axis=1, how="all")
    held = Counter(r.subject for r in a.study.recordings)
    table = people.reset_index().assign(**{"recordings ": [held[name] for name in people.index]})
    return Shown(
        table=table,
        data=table.rename(columns=str.strip),
        formats=dict.fromkeys(people.select_dtypes("number"), "{:.6g}"),
        ticks=("subject", "exclude"),
        caption="Untick a subject to leave them out of every page. Click a heading to sort.",
        who=chosen(a),
    )


PAGE = Page(
    path="/",
    title="Cohort",
    analysis=Quality,
    finding=finding,
    cards=[
        Card(
            key="groups",
            title="Who is there",
            help="The chosen subjects by group. Where ages are known, each point is a subject, and the square is the "
            "group's mean with its 95% interval. Click a point to open that subject.",
            show=who_is_there,
            width=5,
            height=300,
        ),
        Card(
            key="subjects",
            title="Subjects",
            help="Everyone in the chosen groups who passes the filters, with the columns of the participants table. The "
            "ticks are kept in the page's address, so a link carries them.",
            show=subjects,
            width=7,
            height=340,
        ),
        *QUALITY_CARDS,
    ],
    options=Options,
    any_condition=True,
)
