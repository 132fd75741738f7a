"""The cards on the papers' own measures, and on all measures together."""

import pandas as pd

from analysis.analyses.subject.tables import Subject
from analysis.wording import amounts, p_text
from pages.coupling.heads import subject_heads, with_own_pairs
from pages.page import Card, Shown
from pages.results.points import axis_title
from pages.subject import figures
from pages.subject.options import Options
from pages.subject.words import others, rank_text, with_the_controls


def every_measure(analysis: Subject, _: Options) -> Shown:
    found, rows = analysis.rank_in_every_measure, []
    for values in analysis.every_measure:
        measure, own = values.measure, values.series[analysis.subject]
        controls = analysis.among_controls(values.series.dropna())
        mean, sd = controls.mean(), controls.std()
        label = f"{axis_title(measure, between=' ')}: " + "{} against {} ({})".format(*amounts([own, mean, sd], sd))
        about = {"measure": measure.name, "condition": values.condition, "value": own, "unit": measure.unit}
        rows.append(about | {"n_controls": len(controls), "mean": mean, "sd": sd, "label": label})
    data = pd.DataFrame(rows).join(found.values, on="measure")
    tested = f"; {p_text(found.p_value)}, corrected for these measures only" if found.testable else ""
    sentences = [
        f"Each line gives this subject's value against the mean (SD) of {others(analysis)}.",
        "For a skewed measure, z is taken on another scale, such as the logarithm.",
        "Filled points are significant." if found.testable else "",
        f"In these measures, the largest deviation has {rank_text(found)} (1 is the most extreme{tested}).",
        "The headline is about band power at each electrode instead, so its rank can differ.",
    ]
    return Shown(
        figures.deviations(data),
        caption=" ".join(filter(None, sentences)),
        warning=analysis.doubts_about(analysis.every_measure),
        who=with_the_controls(analysis, found.n_controls),
        height=80 + 20 * len(data),
        data=data.drop(columns="label").assign(subject=analysis.subject),
    )


def pairs(analysis: Subject, _: Options) -> Shown:
    coupling = analysis.with_result("coupling")
    return Shown(
        subject_heads(coupling, analysis.subject),
        caption="A line joins two electrodes whose phases are synchronised, as selected on the Coupling page.",
        legend_title=f"Phase-coupled pairs of {analysis.subject}",
        sizes=coupling.counts,
        when=(coupling.condition, coupling.session),
        data=with_own_pairs(coupling, [analysis.subject]),
    )


EVERY_MEASURE = Card(
    key="every-measure",
    title="Every measure, compared with the controls",
    help="These are the measures of the Overview. About 95% of the controls are in the grey zone, so one of twenty "
    "measures is expected outside it. This is not a diagnosis.",
    legend_title="One subject's EEG measures against the controls'",
    show=every_measure,
    width=12,
)
PAIRS = Card(
    key="pairs",
    title="Phase-coupled pairs",
    help="The pairs that the Coupling page selects for this subject, next to those of the controls. A single pair is "
    "not reliable.",
    legend="{caption} Heads are seen from above, nose up.",
    show=pairs,
    width=8,
    height=290,
)
