"""The Coupling page's cards on several tasks, and on treatment."""

import numpy as np
import pandas as pd

from analysis.analyses.coupling.tables import Coupling
from analysis.errors import CannotServe
from analysis.wording import count, listed, number
from pages.choosing import a_subject, pick
from pages.coupling.heads import group_head, group_heads, own_head
from pages.coupling.options import Options
from pages.figures.pairs import Head, heads
from pages.figures.style import GroupStyle
from pages.page import Card, Shown

MOST_IN_ONE_ROW = 4  # heads; more are laid out as groups × tasks


def side_by_side(analysis: Coupling, _: Options) -> Shown | None:
    if len(analysis.tasks) < 2 and not analysis.settings.tasks:
        return None
    by_task = {}
    notes, tables = [], []
    channels = set(analysis.networks.channels)
    for task in analysis.tasks:
        other = analysis.variant(condition=task)
        try:
            by_task[task] = group_heads(other, prefix=f"{task}: ")
        except CannotServe as reason:
            notes.append(f"{task}: {reason}")
            continue
        tables.append(other.common)
        channels |= set(other.networks.channels)
        if missing := [subject for subject in analysis.cohort.subjects if subject not in other.tally.index]:
            notes.append(f"Subjects without a usable {task} or baseline: {listed(missing)}.")
        if analysis.relative and not other.relative:
            notes.append(f"With no baseline, {task} shows all coupled pairs.")
    nobody = Head(title="", note="nobody", layers=[])
    rows = [[drawn.get(group, nobody) for drawn in by_task.values()] for group in analysis.counts]
    if not by_task:
        raise CannotServe(" ".join(notes))
    if len(by_task) * len(rows) <= MOST_IN_ONE_ROW:
        rows = [[item for row in rows for item in row]]
    figure = heads(rows, sorted(channels))
    return Shown(
        figure,
        caption=" ".join(notes),
        height=350 * len(rows),
        who=listed(by_task),
        sizes=analysis.counts,
        when=list(by_task),
        data=pd.concat(tables),
    )


def _rule_sentences(verdict: pd.Series) -> str:
    before = "met" if verdict["rule_before"] else "not met"
    after = "met" if verdict["rule_after"] else "not met"
    return (
        f"The rule is {before} before treatment and {after} after treatment. The same number of random pairs would "
        f"meet the rule after treatment in {verdict['chance_after']:.0%} of cases, and would give “improved” in "
        f"{verdict['chance']:.0%}."
    )


def treatment(analysis: Coupling, options: Options) -> Shown | None:
    if not analysis.treated:
        return None
    monitoring, cohort = analysis.monitoring, analysis.cohort
    subject = pick("treated", options.treated, list(analysis.treated), a_subject)
    colour = GroupStyle(cohort, cohort.group_of[subject]).colour
    drawn, tables = [], []
    for moment, session in analysis.treated[subject].items():
        title = f"{subject}, {session}"
        row = monitoring.row(subject, moment)
        if row is None:
            drawn.append(Head(title, note="no usable recording", layers=[]))
        else:
            drawn.append(own_head(monitoring.networks, row, title, colour))
            own = monitoring.networks.own(row).assign(subject=subject, group=cohort.group_of[subject], session=session)
            tables.append(own.assign(lag_degrees=np.degrees(own["lag"])))
    caption = ""
    if monitoring.controls.any():
        colour = GroupStyle(cohort, cohort.controls).colour
        drawn.append(group_head(monitoring.networks, monitoring.controls, cohort.controls, colour))
        tables.append(monitoring.networks.shares(monitoring.controls).assign(group=cohort.controls))
        pooled = monitoring.control_counts.sum()
        caption = f"In total, the controls have {pooled['left']:.0f} pairs on the left and "
        caption += f"{pooled['right']:.0f} on the right. "
    verdict = analysis.treatment.set_index("subject").loc[subject]
    caption += verdict["note"] or _rule_sentences(verdict)
    return Shown(
        heads([drawn], monitoring.networks.channels),
        caption=caption,
        title=f"{subject}: {verdict['verdict']}",
        who=f"{subject} · {analysis.condition}",
        data=pd.concat(tables) if tables else None,
    )


def outcomes(analysis: Coupling, _: Options) -> Shown:
    rows = analysis.treatment

    def change(name: str, digits: int = 0) -> list[str]:
        pairs = zip(rows[f"{name}_before"], rows[f"{name}_after"], strict=True)
        return [f"{number(before, digits)} → {number(after, digits)}" for before, after in pairs]

    table = rows[["subject", "verdict"]].assign(
        left=change("left"),
        right=change("right"),
        interhemispheric=change("interhemispheric"),
        similarity=change("similarity", digits=2),
        chance=rows["chance"],
    )
    if rows["note"].any():
        table["note"] = rows["note"]
    caption = ""
    if judged := rows["chance"].count():
        improved = (rows["verdict"] == "improved").sum()
        caption = (
            f"{improved} of {judged} improved by this rule. By chance, {rows['chance'].sum():.1f} would be expected."
        )
    return Shown(
        table=table,
        caption=caption,
        who=f"{count(len(rows), 'patient')} with two sessions · {analysis.condition}",
        data=rows,
        headings={
            "verdict": "Result",
            "chance": "Chance of “improved”",
            "interhemispheric": "Across",
            "similarity": "Similarity to controls (r)",
        },
        formats={"chance": "{:.0%}"},
        click={"subject": "treated"},
    )


TREATMENT = [
    Card(
        key="treatment",
        title="Before and after treatment",
        help="The rule is met if a patient has more pairs in the controls' leading hemisphere than in the other, and "
        "at least one pair across the hemispheres. “Improved” means that the rule is met after treatment but not "
        "before. Random pairs often meet the rule, so one patient's result is weak evidence.",
        legend_title="Coupled pairs before and after treatment. {title}",
        show=treatment,
        width=12,
        height=340,
        controls=["treated"],
    ),
    Card(
        key="verdicts",
        title="Treatment, patient by patient",
        help="The numbers of pairs before → after treatment. Similarity is the correlation, over all pairs, between "
        "the patient's change from the baseline and the controls' mean change. It needs no threshold.",
        show=outcomes,
        width=12,
    ),
]
CARDS: list[Card | str] = [
    "Tasks and treatment",
    Card(
        key="tasks",
        title="Tasks side by side",
        help="Each group's common pairs in several tasks, all against the same baseline and by the same rule.",
        legend_title="Coupled pairs in each task",
        legend="Each group's common pairs in several tasks, all against the same baseline and by the same rule. A "
        "line is wider where more subjects have the pair, dashed at zero lag, and pale where no pair is "
        "common. Heads are seen from above, nose up. {caption}",
        show=side_by_side,
        width=12,
        controls=["tasks"],
    ),
    *TREATMENT,
]
