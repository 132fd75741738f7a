"""The classification in words."""

from analysis.cohort.wording import EMELYANOVA, p_text
from analysis.methods.validation import PERMUTATIONS

REFERENCES = (EMELYANOVA,)
MODELS = {
    "majority": "Always the larger class",
    "asymmetry": "Asymmetry rule",
    "asymmetry_corrected": "Corrected asymmetry rule",
    "layout": "Rhythm layout rule",
    "both": "Both rules, plain",
    "both_corrected": "Both rules, corrected",
    "rhythms": "Rhythms model",
    "significance": "Channel significance model",
    "coupling": "Coupling model",
    "combined": "Combined model",
}
SHORT_NAMES = {"rhythms": "Rhythms", "significance": "Significance", "coupling": "Coupling", "combined": "Combined"}
ADVICE = {"advice_group": "Plain rule: patient or control?", "advice_target": "Corrected rule: among patients"}


def confounded(column: str, balanced_accuracy: float, p_value: float, forms_groups: bool) -> str:
    warning = (
        f"{column.capitalize()} alone predicts this ({balanced_accuracy:.0%}, {p_text(p_value)}), so "
        f"the EEG models may be learning {column}."
    )
    return f"{warning} Try one group at a time." if forms_groups else warning


def missing_models(family: str, reason: str) -> str:
    return f"Models that need {family} are missing. {reason}"


def methods(*, positive: str, negative: str, lateralization: str, coupling_seconds: int, folds: int) -> str:
    """`lateralization` is that analysis's own paragraph."""
    return (
        f"Subjects were classified as “{positive}” or “{negative}”. The rules (after "
        "Emelyanova, 2024) were asymmetry, meaning a side other than symmetric; an unusual rhythm layout, "
        "meaning that relative alpha or beta power peaks outside the negative class's commonest region; and both "
        f"together. {lateralization} Ridge classifiers used standardised log relative "
        f"band power, log relative significance and pairwise phase locking in the first {coupling_seconds} s, "
        f"where available, with a fixed penalty. Accuracy was cross-validated over subjects in {folds} stratified "
        f"folds, with everything learned inside each fold. Balanced accuracy was tested against {PERMUTATIONS:,} "
        "permutations of the labels within folds, and the best model against the best model of each permutation."
    )
