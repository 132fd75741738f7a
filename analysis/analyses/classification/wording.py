"""The classification in words."""

from collections import Counter
from collections.abc import Collection

from analysis.analyses.classification.people import Visit, without_value
from analysis.analyses.classification.target import Target
from analysis.methods.validation import PERMUTATIONS
from analysis.selection.cohort import Cohort
from analysis.selection.sessions import FIRST
from analysis.wording import capitalised, count, listed, p_text

MODELS = {
    "majority": "Larger class of the training data",
    "asymmetry": "Asymmetry rule",
    "asymmetry_corrected": "Normalised asymmetry rule",
    "layout": "Rhythm location rule",
    "both": "Emelyanova's rule, not normalised",
    "both_corrected": "Emelyanova's rule",
    "rhythms": "Rhythms model",
    "significance": "Channel regularity model",
    "coupling": "Coupling model",
    "combined": "Combined model",
    "covariance": "Covariance model",
    "spectra": "Spectra model",
    "chosen": "Automatically selected model",
}
SHORT_NAMES = {
    "rhythms": "Rhythms",
    "significance": "Regularity",
    "coupling": "Coupling",
    "combined": "Combined",
    "covariance": "Covariance",
    "spectra": "Spectra",
}
ADVICE = {"advice_group": "Step 1: patient or control", "advice_target": "Step 2: among the patients"}
RULES = (
    "The rules (after Emelyanova, 2024) were asymmetry, meaning a side other than symmetric; an unusual rhythm "
    "location, meaning that relative alpha or beta power peaked outside the negative class's most common region; and "
    "both together."
)


def confounded(column: str, balanced_accuracy: float, p_value: float, forms_groups: bool) -> str:
    warning = (
        f"{capitalised(column)} alone predicts the class ({balanced_accuracy:.0%}, {p_text(p_value)}), so "
        f"the EEG models may only detect {column}."
    )
    return f"{warning} Try one group at a time." if forms_groups else warning


def missing_models(family: str, reason: str) -> str:
    return f"Models that need {family} are missing. {reason}"


def coinciding(covariates: str) -> str:
    return (
        f"The class is almost fully predicted by {covariates}, so their effects cannot be separated. Choose classes "
        "that overlap more, or adjust for fewer covariates."
    )


def unfit_holdout(column: str, n_levels: int, most: int) -> str:
    return (
        f"“{column}” has {count(n_levels, 'value')} among these subjects. “Hold out” needs a column with 2 to "
        f"{most} values, such as site or year."
    )


def one_sided_holdout(column: str, level: str) -> str:
    return (
        f"Without {column} “{level}” only one class is left for training, so the class cannot be separated from "
        f"{column}. Each class must occur in at least two values of {column}."
    )


def nobody_unrelated(column: str, level: str, paired_by: str) -> str:
    return (
        f"Holding out {column} “{level}” splits people who share a “{paired_by}”, and too few others are left for "
        "training. Hold out a column that keeps them together."
    )


def split_sets(n: int, column: str, paired_by: str) -> str:
    return (
        f"Holding out {column} splits {count(n, 'pair or family', 'pairs or families')} (“{paired_by}”). When one "
        "member is tested, the others are left out of training, so the models are trained on fewer people."
    )


def kept_together(paired_by: str) -> str:
    return (
        f"Subjects who share a value of “{paired_by}” were never split between training and test, in outer or inner "
        "folds. Labels were permuted within the sets that hold both classes, and sets of one class were permuted as "
        "a whole."
    )


def in_neither(target: Target, value: str) -> str:
    return f"They are in “{value}”, and only {target.positive} and {target.negative} are compared."


def replaced(target: Target) -> str:
    names = listed(f"“{name}”" for name in target.replaced)
    return f"None of the chosen subjects is in {names}, so {target.positive} and {target.negative} are compared."


def not_included(cohort: Cohort, target: Target) -> str:
    """The chosen subjects who are in neither class; "" if there are none."""
    sentences = []
    if sizes := Counter(target.in_neither.values()):
        names = listed((f"{name} (n = {n})" for name, n in sizes.items()), most=12)
        sentences.append(f"Not in this comparison: {names}.")
    groups, n_others = without_value(cohort, target)
    lacking = [f"{group} (n = {n})" for group, n in groups.items()]
    if n_others:
        lacking.append(count(n_others, "other subject" if groups else "subject"))
    if lacking:
        sentences.append(f"Left out, since “{target.column}” is empty for them: {listed(lacking, most=12)}.")
    return " ".join(sentences)


def eeg_of(visit: Visit, session: str) -> str:
    """Such as "the EEG of the first visit". `session` is "" if all are used."""
    if visit != "later":
        return "the EEG of the first visit" if visit else "the EEG"
    return "the EEG of all visits" if session in ("", FIRST) else f"the EEG of the visit “{session}”"


def no_prediction(session: str) -> str:
    return (
        f"This is not a prediction: {eeg_of('later', session)} may already show the outcome. To predict, choose the "
        "first visit under “Session”."
    )


def classes(target: Target, visit: Visit, session: str) -> str:
    source = f" from {eeg_of(visit, session)}" if visit else ""
    positive, negative = target.shown_classes
    return f"Subjects were classified as “{positive}” or “{negative}”{source}."


def ridge(models: Collection[str], coupling_seconds: int, n_epochs: int) -> str:
    first = f"the first {count(n_epochs, 'good epoch')}"
    features = {
        "rhythms": "log relative band power",
        "significance": "log relative channel regularity",
        "coupling": f"pairwise phase locking in the first {coupling_seconds} s",
        "combined": "band power, channel regularity and phase locking together",
        "covariance": f"the matrix logarithm of each band's shrunk, power-normalised channel covariance in {first}",
        "spectra": f"log relative power in 1 Hz bins in {first}",
    }
    used = [words for model, words in features.items() if model in models]
    if not used:
        return ""
    return f"A ridge classifier with a fixed penalty was fitted to each standardised feature set: {'; '.join(used)}."


def validation(*, folds: int, repeats: int, typical_split: bool, chosen: bool, holdout: str, covariates: str) -> str:
    averaged = f" and averaged over {repeats} splits" if repeats > 1 else ""
    sentences = [
        f"Accuracy was cross-validated over subjects in {folds} stratified folds{averaged}, with everything learned "
        "inside each fold."
    ]
    if covariates:
        sentences.append(f"Every feature was adjusted for {covariates} by regression in the training subjects.")
    if chosen:
        sentences.append("The reported model was chosen by a further cross-validation inside each training fold.")
    how = f"over {repeats} unstratified splits" if repeats > 1 else "within folds"
    sentences.append(
        f"Balanced accuracy was tested against {PERMUTATIONS:,} permutations of the labels {how}, and the best model "
        "against the best model of each permutation."
    )
    sentences.append(
        "Its 95% confidence interval joined Wilson's intervals of sensitivity and specificity by Newcombe's method."
    )
    if repeats > 1:
        source = "the split whose accuracy was closest to the mean" if typical_split else "each subject's mean score"
        sentences.append(f"Counts, sensitivity and specificity came from {source}.")
    if holdout:
        sentences.append(f"Each value of “{holdout}” was also predicted from the others, with permutations within it.")
    return " ".join(sentences)
