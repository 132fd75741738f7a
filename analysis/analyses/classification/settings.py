"""The settings of the classification."""

from pydantic import field_validator

from analysis.analyses.lateralization.settings import Sidedness
from analysis.selection.cohort import ALL
from analysis.selection.settings import Selection
from analysis.settings import setting

RULES = ("asymmetry", "asymmetry_corrected", "layout", "both", "both_corrected")
PAPERS_RULE = "both_corrected"  # the one whose counts the source reports as its result
COMBINED = ("rhythms", "significance", "coupling")  # the families of features in the model `combined`
MODELS = ("majority", *RULES, *COMBINED, "combined", "covariance", "spectra", "chosen")


class ClassificationSettings(Selection, Sidedness):
    target: str = setting("", "Predict", "The column to predict. If empty: the chosen score, or else the groups.")
    positive: str = setting("", "Positive class", "The class to detect, usually the patients.")
    against: str = setting(
        "",
        "Negative class",
        f"For a column with more than two values. If empty, the controls. “{ALL}” pools all the other values.",
        formerly={1: ALL, 2: ALL},
    )
    cut: float | None = setting(None, "Positive above", "The cut-off for a numeric column. If empty, the median.")
    folds: int = setting(
        5, "Folds", "The number of parts into which cross-validation splits the subjects.", ge=2, le=20
    )
    repeats: int = setting(
        10,
        "Repetitions",
        "Cross-validation is repeated with new splits, and the accuracies are averaged.",
        ge=1,
        le=50,
        formerly={1: 1},
    )
    typical_split: bool = setting(
        True,
        "Count the typical split",
        "Count subjects in the split whose accuracy is closest to the mean. If off, each subject is classified by "
        "their mean score over all splits, which is often too optimistic.",
        formerly={1: False, 2: False},
    )
    holdout: str = setting(
        "",
        "Hold out",
        "A column such as site or year. Each site is then tested with models trained on the other sites.",
        formerly={1: ""},
    )
    test_study: str = setting(
        "",
        "Test on another study",
        "The name of a study with new subjects. A script can give its folder.",
        formerly={1: ""},
    )
    models: tuple[str, ...] = setting(
        (),
        "Models",
        "The rules and models to compare. If empty, all of them.",
        formerly={1: ("majority", *RULES, *COMBINED, "combined")},
    )

    @field_validator("models")
    @classmethod
    def _known(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in MODELS:
                raise ValueError(f"There is no model “{name}”. The models are: {', '.join(MODELS)}")
        if names and set(names) <= {"majority", "chosen"}:
            raise ValueError("Name a rule or model that uses the EEG, such as rhythms")
        return names
