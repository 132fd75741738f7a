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
            help="Cross-validated and held-out counts come from subjects that the model was not trained on. "
            "Cross-validation is repeated, and the most typical split is the one whose accuracy is closest to the "
            "mean. The automatically selected model is the best one on the training subjects only, so it is the one "
            "to quote. Emelyanova's rule needs two signs together: an asymmetric frequency-normalised log-ratio, and "
            "alpha or beta that is strongest in another region than in most of the negative class.",
            show=counts.accuracy,
            width=12,
            height=160,
        ),
        Card(
            key="confusion",
            title="Confusion matrix",
            help="The number and percentage of subjects of each true class, counted as in the table. The top left cell "
            "is the sensitivity, and the bottom right cell is the specificity.",
            legend="The number and percentage of each true class, in subjects not used for training. {caption}",
            show=counts.confusion,
            width=4,
            height=240,
            controls=["model"],
        ),
        Card(
            key="misclassified",
            title="Who was misclassified",
            help="The false positives and false negatives of the confusion matrix.",
            hint="Click a name to open that subject.",
            show=counts.misclassified,
            width=4,
            height=290,
        ),
        Card(
            key="roc",
            title="ROC curve",
            help="Sensitivity and specificity at each cut-off of the model's score. The point is the cut-off in use, "
            "and the dotted line is chance. A rule has only one cut-off, so its curve has one corner.",
            legend_title="ROC curve of the classification of subjects",
            legend="{caption} The point is the cut-off in use, and the dotted line is chance.",
            show=counts.roc,
            width=4,
            height=280,
        ),
        Card(
            key="held-out",
            title="Accuracy in each held-out part",
            help="Each row is predicted by a model trained only on the other rows. If the accuracy is much lower than "
            "in cross-validation, the model may detect the site or the batch.",
            show=cards.held_out,
            width=12,
            quiet=True,
        ),
        Card(
            key="other-study",
            title="Tested on another study",
            help="The models are trained on all subjects of this study, with the electrodes that both studies have. "
            "The studies must have different people. They should have the same reference and recording condition.",
            show=cards.other_study,
            width=12,
            quiet=True,
        ),
        Card(
            key="guests",
            title="Predictions for the guests",
            help="A score above zero means the positive class. The score is not a probability. There is no answer if "
            "the model is confounded or not better than chance, or if a guest was recorded differently.",
            show=cards.guests,
            width=12,
            height=200,
            quiet=True,
        ),
        "The other rules and models",
        Card(
            key="others",
            title="Subjects classified correctly by the other models",
            help="Counted as in the first table. The asymmetry rule is positive if a subject is not symmetric. The "
            "location rule is positive if alpha or beta is strongest in another region than in most of the negative "
            "class. Emelyanova's rule needs both. The best accuracy of many models is too optimistic.",
            show=counts.others,
            width=12,
        ),
        Card(
            key="rates",
            title="Sensitivity and specificity",
            help="All values come from subjects that the model was not trained on. Quote the corrected p for a model "
            "that you chose after seeing this table.",
            show=cards.rates,
            width=12,
        ),
        Card(
            key="chart",
            title="Accuracy of each rule and model",
            help="Filled points come from subjects that the model was not trained on, averaged over the splits. Open "
            "points come from an easier test, so they are too optimistic. Chance is 50%.",
            legend_title="Balanced accuracy of each rule and model",
            legend="{caption} Balanced accuracy is the mean of sensitivity and specificity, averaged over the splits."
            " Filled points come from subjects that the model was not trained on. Open points come from an "
            "easier test, so they are too optimistic.",
            hint="Click a point to see that model in the confusion matrix.",
            show=cards.chart,
            width=8,
            height=390,
        ),
        Card(
            key="channels",
            title="Which channels the models depend on",
            help="In yellow channels, the features are strongly correlated with the model's score. Neighbouring "
            "electrodes record similar signals, so read regions, not single electrodes.",
            legend_title="Contribution of each electrode to the models",
            show=cards.channels,
            width=4,
            height=300,
        ),
        "Cleaning by ICA",
        ICA_CARD,
    ],
    needs="Classification needs two classes with at least two subjects each. Choose another column or more groups. "
    "The Cohort page explains how to add columns.",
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
    usual_settings={
        "What to predict": ["target", "positive", "against", "cut"],
        "Test on new data": ["holdout", "test_study"],
    },
    folded_settings={
        "Models and cross-validation": ["models", "folds", "repeats", "typical_split"],
        "Channel regularity": ["threshold", "epsilon", "scale", "event"],
    },
    written=written,
    resets={"group_by": ["positive", "against"], "target": ["positive", "against", "cut"]},
)
PAGE = with_trust(_PAGE)
