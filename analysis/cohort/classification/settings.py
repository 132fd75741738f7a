"""The settings of the classification."""

from analysis.cohort.lateralization.settings import Sidedness
from analysis.cohort.settings import Selection
from analysis.settings import setting


class ClassificationSettings(Selection, Sidedness):
    target: str = setting("", "Predict", "The column to predict; the grouping column if empty.")
    positive: str = setting("", "Positive class", "The value to detect; all others are negative.")
    cut: float | None = setting(None, "Positive above", "For a numeric target; the median if empty.")
    folds: int = setting(5, "Folds", "Parts into which the subjects are split for cross-validation.", ge=2, le=20)
