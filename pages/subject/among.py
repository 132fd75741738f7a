"""One person among the others."""

from dataclasses import replace

from analysis.analyses.subject.similar import distances
from analysis.analyses.subject.tables import Subject
from analysis.measures.registry import MEASURING
from analysis.measures.values import side_by_side
from analysis.wording import count, listed, number
from pages.page import OPEN_SUBJECT, Card, Shown
from pages.results.points import holding, panels
from pages.subject.options import Options
from pages.subject.words import in_words

MOST_SIMILAR = 8
_RELEASED_COLUMNS = {"log_ratio": "log-ratio (plain)", "log_ratio_corrected": "log-ratio (corrected)"}


def places(analysis: Subject, _: Options) -> Shown:
    drawn, lacking = analysis.at_a_glance("")
    caption = " ".join([f"{in_words(drawn)}.", *(f"Nothing from {MEASURING[n]}. {why}" for n, why in lacking.items())])
    names = [
        f"{one.measure.short} ({one.measure.unit.split()[0]})" if one.measure.unit else one.measure.short
        for one in drawn
    ]
    names = [_RELEASED_COLUMNS.get(one.measure.name, name) for one, name in zip(drawn, names, strict=True)]
    shown = panels(analysis, drawn, caption, None, ring=analysis.subject)
    return replace(shown, data=holding(None, side_by_side(drawn).set_axis(names, axis=1)))


def similar(analysis: Subject, _: Options) -> Shown:
    values = analysis.usual_of_everyone
    rows, used = distances(values, analysis.subject)
    titles = {one.measure.name: one.measure.title for one in values}
    rows = rows.assign(differs_most_in=rows["differs_most_in"].map(titles).where(rows["distance"].notna(), ""))
    rows.insert(0, "group", rows.index.map(analysis.cohort.group_of))
    rows = rows.reset_index()
    placed = rows.dropna(subset="distance")
    caption = (
        f"These are the most similar of {len(placed)} subjects, in {count(len(used), 'standard measure')}. The median "
        f"distance of all subjects is {number(placed['distance'].median())}. This is not a diagnosis."
    )
    if len(placed) < len(rows):
        caption += f" Left out, because too many measures are missing: {listed(rows['subject'].drop(placed.index))}."
    if analysis.question.covariates:
        caption += f" Not adjusted for {analysis.question.covariates.words}."
    table = placed.head(MOST_SIMILAR)
    return Shown(
        table=table.drop(columns="n_measures") if (table["n_measures"] == len(used)).all() else table,
        data=rows,
        caption=caption,
        headings={"n_measures": "Measures"},
        formats={"distance": "{:.2f}"},
        who=" · ".join(
            filter(None, [f"{analysis.subject} among the chosen groups", analysis.condition, analysis.session])
        ),
    )


SIMILAR = Card(
    key="similar",
    title="The most similar subjects",
    help="The distance is the typical difference between two subjects in the standard measures, in standard "
    "deviations. 0 means identical. The nearest subject can still be very different. Similar age or equipment also "
    "makes subjects similar.",
    hint="Click a name to open that subject. The download has everyone.",
    show=similar,
    width=5,
)
PLACES = Card(
    key="places",
    title="This subject among the others",
    help="Each point is a subject, and this subject is circled. A positive log-ratio means that the left side is "
    "larger. Band power is the mean over all electrodes.",
    legend_title="One subject's measures among the others'",
    hint=OPEN_SUBJECT,
    show=places,
    width=12,
    height=290,
)
