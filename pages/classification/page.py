"""The Classification page."""

from analysis.analyses.classification.tables import Classification
from analysis.analyses.classification.target import target_columns
from analysis.analyses.classification.wording import MODELS
from analysis.study.column_info import column_title
from pages.classification import cards, counts
from pages.classification.finding import finding
from pages.classification.written import written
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
            key="accuracy",
            title="Subjects classified correctly",
            help="Cross-validated and held-out counts are of people whom the model had not seen. The people are split "
            "into folds several times, and the most typical split is the one whose accuracy is closest to the mean. "
            "“Chosen in training” picks the best rule or model without seeing the tested people, so it is the one to "
            "quote. Emelyanova's rule is “Both rules, corrected”: a corrected side that is not symmetric, and alpha or "
            "beta that peaks elsewhere than in most of the negative class.",
            show=counts.accuracy,
            width=12,
            height=160,
        ),
        Card(
            key="confusion",
            title="Confusion matrix",
            help="People whom the model had not seen, counted as in the table, and their share of each true class. The "
            "diagonal from the top left is right: its shares are the sensitivity and the specificity.",
            legend="Subjects whom the model had not seen, and their share of each true class. {caption}",
            show=counts.confusion,
            width=4,
            height=240,
            controls=["model"],
        ),
        Card(
            key="misclassified",
            title="Who was misclassified",
            help="The people in the two wrong cells of the confusion matrix.",
            hint="Click one to open that subject.",
            show=counts.misclassified,
            width=4,
            height=290,
        ),
        Card(
            key="roc",
            title="ROC curve",
            help="What is gained and lost by moving the cut; the point is the cut in use. The dotted line is "
            "guessing. A rule has only one cut, and so one corner.",
            legend_title="ROC curve of the classification of subjects",
            legend="{caption} The point is the cut in use, and the dotted line is chance.",
            show=counts.roc,
            width=4,
            height=280,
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
        Card(
            key="guests",
            title="What it makes of the guests",
            help="A score above zero means the positive class, and is no probability. There is no answer if the model "
            "is confounded or no better than chance, or if a guest was recorded unlike the others.",
            show=cards.guests,
            width=12,
            height=200,
            quiet=True,
        ),
        "The other rules and models",
        Card(
            key="others",
            title="Subjects classified correctly by the others",
            help="Counted as in the first table. Asymmetry is any side but symmetric; the layout is unusual when alpha "
            "or beta peaks elsewhere than in most of the negative class. The best of many looks better than it is.",
            show=counts.others,
            width=12,
        ),
        Card(
            key="rates",
            title="Sensitivity and specificity",
            help="All from subjects whom the model had not seen. Quote “p as the best” for a model that you picked "
            "after seeing this table.",
            show=cards.rates,
            width=12,
        ),
        Card(
            key="chart",
            title="How well each rule and model does",
            help="Balanced accuracy is the mean of the share right in each class, so guessing gives 50%. It is "
            "averaged over the splits. Trust the filled points: they come from subjects whom the model had not seen. "
            "Open points come from an easier test, so they are too optimistic.",
            legend_title="Balanced accuracy of each rule and model",
            legend="{caption} Balanced accuracy is the mean of sensitivity and specificity, averaged over the splits."
            " Filled points come from subjects whom the model had not seen. Open points come from an easier "
            "test, so they are too optimistic.",
            hint="Click a point to see that model in the confusion matrix.",
            show=cards.chart,
            width=8,
            height=390,
        ),
        Card(
            key="channels",
            title="Which channels carried the models",
            help="Yellow channels have features that follow the model's score closely. Neighbours share their signal, "
            "so read regions, not single electrodes.",
            legend_title="Contribution of each electrode to the models",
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
        "target": lambda a, _: {name: column_title(a.study.columns, name) for name in target_columns(a.study)},
        "positive": cards.positives,
        "against": cards.negatives,
    },
    controls=cards.controls,
    written=written,
    resets={"group_by": ["positive", "against"], "target": ["positive", "against", "cut"]},
)
PAGE = with_trust(_PAGE)
