"""The Classification page."""

from analysis.analyses.classification.tables import Classification
from analysis.analyses.classification.target import target_columns
from analysis.analyses.classification.wording import MODELS
from analysis.selection.cohort import levels
from pages.classification import cards
from pages.classification.finding import finding
from pages.page import Card, Page
from pages.results.trust import with_trust
from pages.widgets.ica import ICA_CARD

_PAGE = Page(
    path="/classification",
    title="Classification",
    analysis=Classification,
    finding=finding,
    cards=[
        Card(
            key="chart",
            title="How well each rule and model does",
            help="Balanced accuracy is the mean of the share right in each class, so guessing gives 50%. Trust the "
            "filled points: they come from subjects whom the model had not seen. Open ones flatter. “Chosen in "
            "training” picks the best of the others without seeing those subjects, so it is the one to quote.",
            hint="Click a point to look at that model.",
            show=cards.chart,
            width=8,
            height=390,
        ),
        Card(
            key="confusion",
            title="Right and wrong calls",
            help="Counts among unseen subjects, averaged over the splits, and their share of each true class. "
            "The diagonal from the top left is right.",
            show=cards.confusion,
            width=4,
            height=320,
            controls=["model"],
        ),
        Card(
            key="held-out",
            title="Each one held out",
            help="Each row is predicted by a model that learned from the other rows only. If it does much worse than "
            "when they are mixed, the model had learned the site or the batch.",
            show=cards.held_out,
            width=12,
            quiet=True,
        ),
        Card(
            key="other-study",
            title="Tried on another study",
            help="Models that learned from everyone here, on the electrodes that both studies have. The studies must "
            "not share people, and should share the reference and the state in which they were recorded.",
            show=cards.other_study,
            width=12,
            quiet=True,
        ),
        "Sensitivity, specificity and accuracy",
        Card(
            key="rates",
            title="Sensitivity and specificity",
            help="All from subjects whom the model had not seen. Quote “p as the best” for a model that you picked "
            "after seeing this table.",
            show=cards.rates,
            width=12,
        ),
        Card(
            key="accuracy",
            title="Subjects classified correctly",
            help="In-sample is how the source paper counts: learned and scored on the same people. Cross-validated is "
            "what to expect of new ones from the same clinic. Asymmetry is any side but symmetric; the layout is "
            "unusual when alpha or beta peaks elsewhere than in most of the negative class.",
            show=cards.accuracy,
            width=12,
        ),
        "The chosen model in detail",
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
            help="The subjects whom this model got wrong when it had not seen them, by its mean score over the splits.",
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
        "Cleaning by ICA",
        ICA_CARD,
    ],
    needs="It needs two classes with at least two subjects each: choose another column or more groups. "
    "The Cohort page tells how to add columns.",
    options=cards.Options,
    choices={
        "model": cards.models,
        "models": lambda *_: MODELS,
        "holdout": cards.holdouts,
        "test_study": cards.other_studies,
        "target": lambda a, _: target_columns(a.study),
        "positive": lambda a, _: levels(a.study.participants[a.column]),
    },
    controls=cards.controls,
    resets={"group_by": ["positive"], "target": ["positive", "cut"]},
)
PAGE = with_trust(_PAGE)
