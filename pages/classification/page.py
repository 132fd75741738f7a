"""The Classification page."""

from analysis.cohort.classification.tables import Classification
from analysis.cohort.classification.target import target_columns
from analysis.cohort.selection import levels
from pages.classification import cards
from pages.page import Card, Page
from pages.widgets.ica import ICA_CARD

PAGE = Page(
    path="/classification",
    title="Classification",
    analysis=Classification,
    finding=cards.finding,
    cards=[
        Card(
            key="chart",
            title="How well each rule and model does",
            help="Balanced accuracy is the mean of the share right in each class, so guessing gives 50%. Trust the "
            "filled points: they come from subjects whom the model had not seen. In-sample figures flatter.",
            hint="Click a point to look at that model.",
            show=cards.chart,
            width=8,
            height=350,
        ),
        Card(
            key="confusion",
            title="Right and wrong calls",
            help="Cross-validated counts, and their share of each true class. The diagonal from the top left is right.",
            show=cards.confusion,
            width=4,
            height=280,
            controls=["model"],
        ),
        Card(
            key="accuracy",
            title="Subjects classified correctly",
            help="In-sample is how the source paper counts: learned and scored on the same people. Cross-validated is "
            "what to expect of new ones. Asymmetry is any side but symmetric; the layout is unusual when alpha or "
            "beta peaks elsewhere than in most of the negative class. Quote “p as the best” for a model that you "
            "picked after seeing this table.",
            show=cards.accuracy,
            width=12,
        ),
        Card(
            key="roc",
            title="ROC curve",
            help="What is gained and lost by moving the cut; the point is the cut in use. The dotted line is "
            "guessing. A rule has only one cut, and so one corner.",
            show=cards.roc,
            width=4,
            height=300,
        ),
        Card(
            key="misclassified",
            title="Who was misclassified",
            help="The subjects whom the chosen model got wrong when it had not seen them.",
            hint="Click one to open that subject.",
            show=cards.misclassified,
            width=4,
            height=290,
        ),
        Card(
            key="channels",
            title="Which channels carried the models",
            help="Yellow channels have features that follow the model's score closely. Neighbours share their signal, "
            "so read regions, not single electrodes.",
            show=cards.channels,
            width=4,
            height=300,
        ),
        ICA_CARD,
    ],
    needs="It needs two classes with at least two subjects each: choose another column or more groups. "
    "The Cohort page tells how to add columns.",
    options=cards.Options,
    choices={
        "model": cards.models,
        "target": lambda a, _: target_columns(a.study),
        "positive": lambda a, _: levels(a.study.participants[a.column]),
    },
    controls=cards.question_controls,
    resets={"group_by": ["positive"], "target": ["positive", "cut"]},
)
