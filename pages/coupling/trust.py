"""The Coupling page's cards on how far to trust the result, and the warnings that go with its headline."""

import pandas as pd

from analysis.analyses.coupling.tables import Coupling
from analysis.analyses.coupling.wording import measure_name, pair_noun
from analysis.errors import CannotServe
from analysis.settings import Settings
from analysis.study.cleaning.settings import REFERENCES
from analysis.wording import count, listed, number
from pages.coupling.figures import against_equality, ridge_distribution
from pages.figures.groups import strip
from pages.figures.style import rule
from pages.page import TRUST, Card, Shown

SLOW_HZ = 4


def rest_against_rest(analysis: Coupling, _: Settings) -> Shown:
    values = analysis.tally[["rest_against_rest", "selected"]].dropna().set_axis(["x", "y"], axis=1)
    if values.empty:
        fix = " Use less of the task with the setting “Use at most”." if analysis.relative else ""
        raise CannotServe(f"This needs a baseline twice as long as the task's signal.{fix}")
    more = f"The task gives more pairs in {(values['y'] > values['x']).sum()} of {count(len(values), 'subject')}"
    caption = f"{more}. The median is {values['y'].median():g} in the task and {values['x'].median():g} without it."
    short = analysis.tally.index.difference(values.index)
    if len(short):
        caption += f" The baseline is too short in {listed(short, most=4)}."
    noun = pair_noun(analysis.settings, relative=True).capitalize()
    drawn = against_equality(analysis, values, f"Pairs between two parts of {analysis.baseline}", f"{noun}s")
    return Shown(drawn, caption=caption, data=analysis.subjects)


def surrogate(analysis: Coupling, _: Settings) -> Shown:
    networks, limit = analysis.networks, analysis.settings.limit
    levels = pd.Series(networks.task.surrogate[:, 0], networks.keys)[networks.judged]
    drawn = strip(analysis.cohort, analysis.by_group(levels), f"Chance level of {measure_name(analysis.settings)}")
    drawn["layout"]["yaxis"]["rangemode"] = "tozero"
    caption = f"Points are subjects. The median is {number(levels.median(), 3)}. "
    if limit is None:
        caption += "Each subject's own level is their threshold."
    else:
        drawn["layout"]["shapes"] = [rule(y=limit, dash="dash")]
        caption += f"The chance level is below the threshold (dashed) in {(levels < limit).sum()} of {len(levels)}."
    return Shown(drawn, caption=caption, data=analysis.subjects)


def ridge(analysis: Coupling, _: Settings) -> Shown:
    shares = analysis.ridge[analysis.ridge["condition"] == analysis.condition]
    slow = shares[shares["frequency"] < SLOW_HZ].groupby("group", sort=False)["share"].sum()
    caption = ""
    if len(slow):
        by_group = listed(f"{share:.0%} of the time in {group}" for group, share in slow.items())
        caption = f"The strongest frequency (the ridge) is below {SLOW_HZ} Hz for {by_group}."
        if slow.min() > 0.5:
            caption += " So ρ mostly describes slow waves."
    return Shown(ridge_distribution(analysis), caption=caption, data=analysis.ridge)


def references(analysis: Coupling, _: Settings) -> Shown:
    rows = analysis.other_references
    labels = dict(REFERENCES)
    labels[analysis.settings.reference] += " (in use)"
    names = rows["reference"].map(labels)
    served = rows["note"] == ""
    kept = "“Still common” counts the common pairs of the reference in use that are also common with this reference."
    return Shown(
        table=rows.assign(reference=names)[served].drop(columns="note"),
        caption=" ".join([kept, *(names[~served] + ": " + rows["note"][~served])]),
        data=rows,
        headings={
            "n_subjects": "n",
            "median_selected": "Median pairs",
            "common": "Common pairs",
            "kept": "Still common",
        },
    )


CARDS: list[Card | str] = [
    TRUST,
    Card(
        key="repeat",
        title="Pairs found without a task",
        help="The same rule is applied to two parts of the baseline, where there is no task. A subject on the dotted "
        "line has the same number of pairs with and without the task.",
        legend_title="Pairs found in the task, and between two parts of the baseline",
        legend="Each subject's pairs in the task, against those that the same rule finds between two parts of the"
        " baseline. On the dotted line they are equal. {caption}",
        show=rest_against_rest,
        width=6,
        height=280,
    ),
    Card(
        key="surrogate",
        title="Chance level of coupling",
        help="A subject's chance level is the value that 5% of pairs exceed after one channel is shifted in time. A "
        "threshold below this level counts unrelated pairs. Short recordings have a higher chance level.",
        legend_title="Coupling in surrogate data",
        legend="For each subject, the value that 5% of pairs exceed after one channel is shifted in time. Bars are"
        " means with 95% CI. {caption}",
        show=surrogate,
        width=6,
        height=280,
    ),
    Card(
        key="ridge",
        title="Frequencies at which ρ is measured",
        help="The phase is measured at the strongest frequency, which in EEG is usually the lowest. Narrow the "
        "range to study one rhythm, such as 4 to 8 Hz for theta.",
        legend_title="Frequencies at which coupling was measured",
        legend="How often each frequency is the strongest, at which the phase is measured. {caption}",
        show=ridge,
        width=5,
        height=280,
        controls=["fmin", "fmax"],
    ),
    Card(
        key="references",
        title="With other references",
        help="A shared reference adds the same signal to every channel, so channels can look coupled. A pair that is "
        "still common with the average reference and the surface Laplacian is less likely to have this cause.",
        show=references,
        width=7,
    ),
]
