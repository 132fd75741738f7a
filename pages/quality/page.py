"""The first page: who is in the study, whom to include, and how sound the recordings are."""

from collections import Counter
from typing import Any

import pandas as pd

from analysis.analyses.quality.tables import Quality
from analysis.selection.demographics import ages, sexes
from analysis.study.column_info import column_title
from analysis.study.text import capitalised
from analysis.wording import count, listed
from pages.figures.groups import strip
from pages.figures.style import Figure, GroupStyle, figure
from pages.page import OPEN_SUBJECT, Card, Page, Shown
from pages.quality.finding import finding, finding_so_far
from pages.quality.guests import GUESTS, READABLE_NEWCOMERS
from pages.quality.recorded import RECORDED_CARDS, fact_choices
from pages.quality.same_person import SAME_PERSON
from pages.quality.soundness import QUALITY_CARDS, Options, chosen
from pages.results.points import MARKS
from pages.widgets.decisions import HISTORY


def _size_bars(a: Quality, table: pd.DataFrame) -> Figure:
    bars = {
        "type": "bar",
        "x": list(table["group"]),
        "y": table["subjects"],
        "width": 0.5,
        "marker": {"color": [GroupStyle(a.cohort, group).colour for group in table["group"]]},
        "texttemplate": "%{y}",
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    most = int(table["subjects"].max())
    axis: dict[str, Any] = {"range": [0, 1.15 * most]}
    if most < 6:  # or else Plotly marks half subjects
        axis["dtick"] = 1
    return figure([bars], y="Subjects", xaxis={"type": "category"}, yaxis=axis)


def who_is_there(a: Quality, _: Options) -> Shown:
    groups = a.by_group(a.people)
    if not groups:
        return Shown(caption="No subject is chosen.", who="")
    age = ages(a.people)
    sex = sexes(a.people)
    held = Counter(r.subject for r in a.recordings)
    rows, lines = [], []
    for group, people in groups.items():
        row: dict[str, Any] = {
            "group": group,
            "subjects": len(people),
            "recordings": sum(held[name] for name in people.index),
        }
        if age is not None and len(known := age[people.index].dropna()):
            row["age"] = f"mean age {known.mean():.0f} (range {known.min():.0f}–{known.max():.0f})"
        if sex is not None:
            counts = sex.reindex(people.index).value_counts().sort_index()
            row["sex"] = listed(f"{n} {value}" for value, n in counts.items())
        rows.append(row)
        facts = filter(None, [row.get("age"), row.get("sex"), count(row["recordings"], "recording")])
        lines.append(f"{group}: {', '.join(facts)}.")
    table = pd.DataFrame(rows)
    if age is not None and age.count():
        points = a.by_group(age.dropna())
        drawn = strip(a.cohort, points, capitalised(column_title(a.study.columns, str(age.name))))
        each = pd.concat(points, names=["group", "subject"]).reset_index(name="subject_age")
        table = pd.concat([table.convert_dtypes(), each])  # so that the counts stay whole numbers
        title, marks = "Age of the subjects, by group", MARKS
    else:
        drawn = _size_bars(a, table)
        title, marks = "Number of subjects in each group", ""
    caption = "\n".join(lines) if "age" in table or "sex" in table else ""
    return Shown(drawn, caption=caption, legend_title=title, legend=marks, data=table, who=chosen(a))


def subjects(a: Quality, _: Options) -> Shown:
    people = a.study.participants.loc[a.cohort.eligible].dropna(axis=1, how="all")
    held = Counter(r.subject for r in a.study.recordings)
    # The trailing space keeps it apart from a participants column of the same name.
    table = people.reset_index().assign(**{"recordings ": [held[name] for name in people.index]})
    return Shown(
        table=table,
        data=table.rename(columns=str.strip),
        headings={name: capitalised(column_title(a.study.columns, name)) for name in people if name in a.study.columns},
        formats=dict.fromkeys(people.select_dtypes("number"), "{:.6g}"),
        ticks=("subject", "exclude"),
        hint="Untick a subject to leave them out of every page. Click a heading to sort.",
        who=chosen(a),
    )


PAGE = Page(
    path="/",
    title="Cohort",
    analysis=Quality,
    finding=finding,
    meanwhile=finding_so_far,
    cards=[
        READABLE_NEWCOMERS,
        SAME_PERSON,
        Card(
            key="groups",
            title="The groups",
            help="The chosen subjects, by group. If ages are known, each point is a subject, and the square is the "
            "group's mean with its 95% CI.",
            legend="{caption}",
            hint=OPEN_SUBJECT,
            show=who_is_there,
            width=5,
            height=300,
        ),
        Card(
            key="subjects",
            title="Subjects",
            help="All subjects in the chosen groups who pass the filters, with the columns of the participants table. "
            "A link to this page keeps your ticks.",
            show=subjects,
            width=7,
            height=340,
        ),
        GUESTS,
        *RECORDED_CARDS,
        *QUALITY_CARDS,
        HISTORY,
    ],
    options=Options,
    choices={"quality": fact_choices},
    any_condition=True,
)
