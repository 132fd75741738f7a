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
    target: str = setting(
        "", "Predict", "The column to predict. If empty, the score that is asked about, or else the groups."
    )
    positive: str = setting("", "Positive class", "The value to detect.")
    against: str = setting(
        "",
        "Against",
        f"The negative class, where there are more than two values: the controls if empty. “{ALL}” pools the others.",
        formerly={1: ALL, 2: ALL},
    )
    cut: float | None = setting(None, "Positive above", "For a numeric target; the median if empty.")
    folds: int = setting(5, "Folds", "Parts into which the subjects are split for cross-validation.", ge=2, le=20)
    repeats: int = setting(
        10, "Splits", "How often the subjects are split anew; accuracies are averaged.", ge=1, le=50, formerly={1: 1}
    )
    typical_split: bool = setting(
        True,
        "Count the typical split",
        "Count people in the split whose accuracy is closest to the mean. Otherwise each is called by their mean score "
        "over all splits, which tends to look better.",
        formerly={1: False, 2: False},
    )
    holdout: str = setting(
        "",
        "Hold out",
        "A column such as site or year; each of its values is predicted from the others.",
        formerly={1: ""},
    )
    test_study: str = setting(
        "", "Try on study", "Another study to try the models on: its name, or in a script its folder.", formerly={1: ""}
    )
    models: tuple[str, ...] = setting(
        (),
        "Models",
        "The rules and models to compare; none means all.",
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
