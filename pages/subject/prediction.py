"""The card that says what the study's classifier makes of one person, or why it says nothing."""

from weakref import WeakKeyDictionary

import pandas as pd

from analysis.analyses.classification.guests import Call
from analysis.analyses.classification.tables import Classification
from analysis.analyses.classification.wording import MODELS
from analysis.analyses.subject.tables import Subject
from analysis.selection.in_force import settings_in_force
from analysis.settings import Settings
from analysis.wording import number
from pages.classification.finding import with_interval
from pages.classification.page import PAGE as CLASSIFICATION
from pages.figures.groups import points, spread
from pages.figures.style import INK, PALETTE, SURFACE, Figure, figure, label, rule
from pages.page import OPEN_SUBJECT, Card, Shown

RESEARCH = "This is a research result, not a diagnosis."
_OF_PAGE: WeakKeyDictionary[Subject, Classification] = WeakKeyDictionary()


def classification_of(page: Subject) -> Classification:
    """As the Classification page has it for the same link: the person shown is not let in."""
    if page not in _OF_PAGE:
        settings = settings_in_force(Classification, page.study, page.asked, page, {"test_study": ""})
        _OF_PAGE[page] = Classification(page.study, settings, page.engine, asked=page.asked)
    return _OF_PAGE[page]


def _scores(analysis: Classification, rows: pd.DataFrame, subject: str, score: float) -> Figure:
    """A row of points for each class, and the person in a row of their own above them."""
    target, traces = analysis.target, []
    classes = {target.negative: (PALETTE[1], "diamond"), target.positive: (PALETTE[0], "circle")}
    for place, (name, (colour, symbol)) in enumerate(classes.items()):
        scores = rows.loc[rows["class"] == name, "score"]
        trace = points(analysis.cohort, target.shown(name), scores, scores, place + spread(scores, 0.28))
        if name not in analysis.cohort.groups:
            trace["marker"] |= {"color": colour, "symbol": symbol}
        traces.append(trace)
    marker = {"color": INK, "symbol": "star", "size": 20, "line": {"color": SURFACE, "width": 1}}
    own = pd.Series({subject: score})
    traces.append(points(analysis.cohort, analysis.cohort.group_of[subject], own, own, [2], marker=marker))
    reach = 1.12 * max(rows["score"].abs().max(), 1e-6)
    above = {"yref": "paper", "yanchor": "bottom"}
    sides = [
        label(f"← classified as {target.shown(target.negative)} ", 0, 1, xanchor="right", **above),
        label(f" classified as {target.shown(target.positive)} →", 0, 1, xanchor="left", **above),
    ]
    return figure(
        traces,
        "The classifier's score",
        xaxis={"range": [-reach, reach], "zeroline": False},
        yaxis={
            "tickvals": [0, 1, 2],
            "ticktext": [*map(target.shown, classes), subject],
            "range": [-0.5, 2.4],
            "showgrid": False,
        },
        shapes=[rule(x=0, dash="solid")],
        annotations=sides,
        showlegend=False,
        margin={"t": 30},
    )


def _answer(analysis: Classification, subject: str, call: Call) -> str:
    calls, target = analysis.of_one_person, analysis.target
    if subject in analysis.cohort.all_guests:
        how = f"It was trained on all {len(analysis.truth)} subjects (“{MODELS[calls.picked[0]]}”)."
    else:
        how = "It was not trained on this recording."
    row = analysis.overall(analysis.validation, whole=True).loc[calls.model]
    sentences = [
        f"The classifier assigns {subject} to “{target.shown(call.predicted)}” (score {number(call.score)}).",
        how,
        call.note,
        f"Within this study only, its {analysis.validation} sensitivity for “{target.shown(target.positive)}” is "
        f"{with_interval(row, 'sensitivity')}, and its specificity {with_interval(row, 'specificity')}, "
        "with 95% CIs.",
        "It knows only these two classes, and assigns everybody to one of them.",
        RESEARCH,
    ]
    return " ".join(filter(None, sentences))


def prediction(page: Subject, _options: Settings) -> Shown:
    analysis, subject = classification_of(page), page.subject
    _ = analysis.measured
    call, target = analysis.of_one_person.of(subject), analysis.target
    links = {"Open Classification": CLASSIFICATION}
    if not call.predicted:
        return Shown(
            caption=f"The classifier gives no result for {subject}. {call.note} {RESEARCH}", who="", links=links
        )
    classes = [target.positive if is_positive else target.negative for is_positive in analysis.truth]
    rows = pd.DataFrame({"class": classes, "score": analysis.of_one_person.held_out}).rename_axis("subject")
    sizes = ", ".join(
        f"{target.shown(name)} (n = {classes.count(name)})" for name in (target.positive, target.negative)
    )
    if subject not in rows.index:
        rows.loc[subject] = [None, call.score]
    adjusted = analysis.adjusted_throughout and f"adjusted for {analysis.adjusted_throughout}"
    return Shown(
        _scores(analysis, rows, subject, call.score),
        caption=_answer(analysis, subject, call),
        who=" · ".join(filter(None, [sizes, analysis.condition, analysis.session, adjusted])),
        caveats=(),  # with a confound there would be no answer
        data=rows.reset_index(),
        links=links,
    )


PREDICTION = Card(
    key="prediction",
    title="Result of the study's classifier",
    help="The star is this person. Each other point is a subject of the study, scored by a model that was not trained "
    "on that subject. The result is uncertain near the line, and where the two classes overlap. The score is not a "
    "probability.",
    legend_title="The classifier's score for one subject",
    hint=OPEN_SUBJECT,
    show=prediction,
    width=12,
    height=230,
)
