"""The Coupling page."""

from typing import Literal

from analysis.cohort.coupling.settings import BANDS, NO_BASELINE
from analysis.cohort.coupling.tables import Coupling
from analysis.cohort.coupling.treatment import MOMENTS
from analysis.cohort.coupling.wording import pair_names, pair_noun, selection_rule
from analysis.cohort.selection import EVERYONE, conditions, sessions
from analysis.cohort.wording import count, listed, number
from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA
from analysis.settings import setting
from pages.coupling import evidence, trust
from pages.coupling.figures import counts_by_kind
from pages.coupling.heads import Head, group_head, group_heads, heads, matrices, own_head, subjects_head
from pages.figures.style import GroupStyle
from pages.page import Card, Finding, Page, Shown, pick
from pages.widgets.verdicts import reference_text, sizes

VIEWS = {"common": "Common", "subjects": "Each patient", "matrix": "Matrix"}


class Options(evidence.Options):
    view: Literal["common", "subjects", "matrix"] = setting("common", "View", "How the pairs are drawn.", labels=VIEWS)
    treated: str = setting("", "Patient", "The patient to show before and after treatment.")


def finding(analysis: Coupling, _: Options) -> Finding:
    noun, tally = pair_noun(analysis.settings, analysis.relative), analysis.tally
    common = analysis.common.groupby("group", sort=False)["common"].sum().rename({EVERYONE: "the cohort"})
    if len(tally) == 1:
        claim = f"{tally.index[0]} has {count(common.iloc[0], noun)}"
    elif common.any():
        amounts = [count(n, noun) if n else f"no {noun}" for n in common[:1]]
        amounts += [f"{n:,}" if n else "none" for n in common[1:]]
        verbs = ["are" if n > 1 else "is" for n in common]
        claim = "; ".join(map("{} {} common to {}".format, amounts, verbs, common.index))
    else:
        claim = f"no {noun} is common to {' or '.join(common.index)}"
    lead = f"In {analysis.condition}, " if analysis.condition else "In these recordings, "
    everyone = analysis.networks.ranked(analysis.networks.judged).head(1)
    typical = "a subject has a median of" if len(tally) > 1 else "this subject has"
    repeats = tally["rest_against_rest"].dropna()
    detail = f"Of {len(analysis.networks.pairs):,} pairs, {typical} {tally['selected'].median():,g}"
    detail += f"; {analysis.baseline} against itself gives {repeats.median():,g}. " if len(repeats) else ". "
    if having := everyone["n_selected"].iloc[0] * (len(tally) > 1):
        detail += f"The most frequent, {pair_names(everyone)[0]}, is in {having} of all {len(tally)}. "
    reference = reference_text(analysis)
    return Finding(f"{lead}{claim} ({sizes(analysis)}).", detail + reference)


def graph(analysis: Coupling, options: Options) -> Shown:
    settings, networks, drawn = analysis.settings, analysis.networks, group_heads(analysis)
    unplaced = int((networks.pairs["kind"] == "unplaced").sum())
    if options.view == "subjects":
        # The controls keep their common pairs, as the yardstick, unless they are all there is.
        patients = [group for group in drawn if group != analysis.cohort.controls] or list(drawn)
        for place, group in enumerate(patients):
            before = sum(analysis.counts[other] for other in patients[:place])
            drawn[group] = subjects_head(networks, analysis.members[group], group, before)
    caption = f"A pair is selected when {selection_rule(settings, analysis.baseline if analysis.relative else '')}"
    caption += "." if settings.measure == "ridge" else " ({:g}–{:g} Hz).".format(*BANDS[settings.band])
    if options.view == "matrix" or unplaced == len(networks.pairs):
        return Shown(matrices(analysis), caption=caption, data=analysis.common)
    caption += f" Common: in over {settings.share:.0%} of a group. Dashed: zero lag."
    if not analysis.common.groupby("group")["common"].any().all():
        caption += " Pale: none is common, and these are only the most frequent."
    caption += " Click a pair for its evidence."
    caption += f" {count(unplaced, 'pair')} with no place on the head are in the matrix only." * bool(unplaced)
    rows = [list(drawn.values())[start : start + 3] for start in range(0, len(drawn), 3)]
    height = max(400, 300 * len(rows)) + 130 * (options.view == "subjects")  # room for the legend
    return Shown(heads(rows, networks.channels), caption=caption, data=analysis.common, height=height)


def kinds(analysis: Coupling, _: Options) -> Shown:
    if (analysis.networks.pairs["kind"].isin(["midline", "unplaced"])).all():
        raise CannotServe("Counting by hemisphere needs electrodes on the left or the right of the head.")
    try:
        tests = analysis.count_tests
    except CannotServe as reason:
        return Shown(counts_by_kind(analysis, []), caption=str(reason), data=analysis.subjects)
    clear = tests[tests["p_value"] < ALPHA]
    effects = [
        f"{row.kind} pairs ({row.effect} = {number(row.effect_size)}"
        + f", {number(row.effect_low)} to {number(row.effect_high)}" * (row.effect == "g")
        + ")"
        for row in clear.itertuples()
    ]
    caption = f"The groups differ in {listed(effects)}." if effects else "No count differs clearly between the groups."
    caption = tests["note"].iloc[0] if tests["p_value"].isna().all() else caption
    return Shown(counts_by_kind(analysis, list(tests["p_value"])), caption=caption, data=analysis.subjects)


def side_by_side(analysis: Coupling, _: Options) -> Shown | None:
    if len(analysis.tasks) < 2 and not analysis.settings.tasks:
        return None
    found, notes, channels = {}, [], set(analysis.networks.channels)
    for task in analysis.tasks:
        other = analysis.variant(condition=task)
        try:
            found[task] = group_heads(other, f"{task}: ")
        except CannotServe as reason:
            notes.append(f"{task}: {reason}")
            continue
        channels |= set(other.networks.channels)
        missing = [subject for subject in analysis.cohort.subjects if subject not in other.tally.index]
        notes += [f"No usable {task} or baseline: {listed(missing)}."] * bool(missing)
        notes += [f"With no baseline, {task} shows all coupled pairs."] * (analysis.relative and not other.relative)
    nobody = Head("", "nobody", [])
    rows = [[drawn.get(group, nobody) for drawn in found.values()] for group in analysis.counts]
    if not found:
        raise CannotServe(" ".join(notes))
    if len(found) * len(rows) <= 4:
        rows = [[item for row in rows for item in row]]
    return Shown(heads(rows, sorted(channels)), caption=" ".join(notes), height=350 * len(rows), who=listed(found))


def treatment(analysis: Coupling, options: Options) -> Shown | None:
    if not analysis.treated:
        return None
    monitoring, cohort = analysis.monitoring, analysis.cohort
    subject, networks = pick(options.treated, list(analysis.treated)), monitoring.networks
    verdict = analysis.treatment.set_index("subject").loc[subject]
    drawn, colour = [], GroupStyle(cohort, cohort.group_of[subject]).colour
    for moment, session in analysis.treated[subject].items():
        row, title = monitoring.row(subject, moment), f"{subject}, {session}"
        drawn.append(Head(title, "no usable recording", []) if row is None else own_head(networks, row, title, colour))
    if monitoring.controls.any():
        drawn.append(
            group_head(networks, monitoring.controls, cohort.controls, GroupStyle(cohort, cohort.controls).colour)
        )
    pooled = monitoring.control_counts.sum()
    caption = f"Added up, the controls have {pooled['left']:.0f} left and {pooled['right']:.0f} right pairs. " * len(
        drawn[2:]
    )
    caption += verdict["note"] or (
        "The rule (mainly on the controls' side, with a pair across) is "
        f"{'' if verdict['rule_before'] else 'not '}met before and {'' if verdict['rule_after'] else 'not '}met "
        f"after. As many random pairs would meet it after treatment {verdict['chance_after']:.0%} of the time, and "
        f"give “improved” {verdict['chance']:.0%} of the time."
    )
    title, who = f"{subject}: {verdict['verdict']}", f"{subject} · {analysis.condition}"
    return Shown(heads([drawn], networks.channels), caption=caption, title=title, who=who)


def verdicts(analysis: Coupling, _: Options) -> Shown:
    rows = analysis.treatment

    def change(name: str, digits: int = 0) -> list[str]:
        pairs = zip(*(rows[f"{name}_{moment}"] for moment in MOMENTS), strict=True)
        return [f"{number(before, digits)} → {number(after, digits)}" for before, after in pairs]

    table = rows[["subject", "verdict"]].assign(
        **{name: change(name) for name in ("left", "right", "interhemispheric")}, similarity=change("similarity", 2)
    )
    table["chance"] = rows["chance"]
    improved, judged = (rows["verdict"] == "improved").sum(), rows["chance"].count()
    caption = f"{improved} of {judged} improved; random pairs would give {rows['chance'].sum():.1f}." * bool(judged)
    return Shown(
        table=table.assign(note=rows["note"]) if rows["note"].any() else table,
        caption=caption,
        who=f"{count(len(rows), 'patient')} with two sessions · {analysis.condition}",
        data=rows,
        headings={
            "chance": "Chance of “improved”",
            "interhemispheric": "Between",
            "similarity": "Likeness to controls (r)",
        },
        formats={"chance": "{:.0%}"},
        click={"subject": "treated"},
    )


PAGE = Page(
    path="/coupling",
    title="Coupling",
    analysis=Coupling,
    finding=finding,
    cards=[
        Card(
            key="graph",
            title="Which electrodes keep in step",
            help="Heads are seen from above, nose up. A line joins two electrodes whose phases keep a steady difference; "
            "the wider it is, the more subjects have it. A dashed line has zero lag, which one source seen by both "
            "electrodes also gives. Where no pair is common, the most frequent ones are drawn pale.",
            show=graph,
            width=8,
            height=400,
            controls=["view", "baseline", "preset", "measure", "share", "hide_zero_lag"],
        ),
        Card(
            key="kinds",
            title="Pairs by hemisphere",
            help="Each point is a subject, and each bar a group's mean. A pair with one midline electrode goes with the "
            "other's side. The p-values compare the groups and allow for the three tests; g is the first group less "
            "the second, with its 95% interval.",
            show=kinds,
            width=4,
            controls=["threshold"],
        ),
        *evidence.CARDS,
        "Tasks and treatment",
        Card(
            key="tasks",
            title="Tasks side by side",
            help="Each group's common pairs in several tasks, all against the same baseline and by the same rule.",
            show=side_by_side,
            width=12,
            controls=["tasks"],
        ),
        Card(
            key="treatment",
            title="Before and after treatment",
            help="The rule is met when more of a patient's pairs lie in the controls' leading hemisphere than in the other, "
            "and at least one joins the two. “Improved” means that it failed before and holds after. Random pairs "
            "often meet it, so one verdict is weak evidence.",
            show=treatment,
            width=12,
            height=340,
            controls=["treated"],
        ),
        Card(
            key="verdicts",
            title="Treatment, patient by patient",
            help="Counts of pairs before → after. Likeness is the correlation, over all pairs, between the patient's "
            "change from the baseline and the controls' mean change; unlike the verdict, it needs no threshold.",
            show=verdicts,
            width=12,
        ),
        *trust.CARDS,
    ],
    needs="Coupling needs two good channels and a few seconds of signal; task-only pairs need a baseline too.",
    options=Options,
    choices={
        "baseline": lambda a, _: {name: name for name in conditions(a.study)} | {NO_BASELINE: "None"},
        "tasks": lambda a, _: conditions(a.study),
        "before": lambda a, _: sessions(a.study),
        "after": lambda a, _: sessions(a.study),
        "treated": lambda a, _: list(a.treated),
        **evidence.CHOICES,
    },
    naming=["treated"],
    resets={"pair": ["recording"]},
    sliders={"share": 0.05, "window": 0.05},
)
