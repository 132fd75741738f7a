"""The Classification page's answer."""

from collections import Counter

import pandas as pd

from analysis.analyses.classification.claim import beats_chance
from analysis.analyses.classification.suspects import COVARIATES
from analysis.analyses.classification.tables import Classification
from analysis.analyses.classification.wording import MODELS, eeg_of, not_included, replaced
from analysis.methods.validation import CHOSEN, CROSS_VALIDATED
from analysis.settings import Settings
from analysis.study.column_info import column_label
from analysis.wording import p_text
from pages.page import Finding


def with_interval(row: pd.Series, measure: str) -> str:
    """Such as "78% (61% to 89%)"; `measure` is balanced, sensitivity or specificity."""
    value = row["balanced_accuracy" if measure == "balanced" else measure]
    if pd.isna(value):
        return "–"
    return f"{value:.0%} ({row[f'{measure}_low']:.0%} to {row[f'{measure}_high']:.0%})"


def _counted_in(analysis: Classification) -> str:
    """Where each person's one call comes from; "" if there is only one split."""
    if analysis.holdout or analysis.settings.repeats == 1:
        return ""
    return "the most typical split" if analysis.settings.typical_split else "each person's mean score"


def mean_of_splits(analysis: Classification) -> str:
    """Why the balanced accuracy need not lie midway between sensitivity and specificity; "" with one split."""
    if not (source := _counted_in(analysis)):
        return ""
    splits = analysis.settings.repeats
    return f"Balanced accuracy is the mean of {splits} splits; sensitivity and specificity come from {source}."


def counts_against_mean(analysis: Classification) -> str:
    """Why whole people need not give the balanced accuracy that is quoted; "" with one split."""
    if analysis.tried or not (source := _counted_in(analysis)):
        return ""
    row = analysis.counted_rows.iloc[0]
    whole, mean = f"{row['balanced_accuracy']:.0%}", f"{row['mean_balanced_accuracy']:.0%}"
    counted = f"Cross-validated counts come from {source}."
    if whole == mean:
        return counted
    splits = analysis.settings.repeats
    return f"{counted} That gives {whole} in the first row; the mean of all {splits} splits is {mean}."


def _held_out(analysis: Classification) -> str:
    return column_label(analysis.study.columns, analysis.holdout)


def _verbs(analysis: Classification) -> tuple[str, str]:
    """What the EEG does, as in "tells patients from controls" and "does not clearly tell patients from controls"."""
    target = analysis.target
    if target.is_yes_or_no and analysis.visit == "first":
        return f"predicts “{target.label}”", f"predict “{target.label}”"
    classes = " from ".join(target.shown_classes)
    if target.is_yes_or_no:
        classes = f"“yes” from “no” in “{target.label}”"
    return f"tells {classes}", f"tell {classes}"


def _headline(analysis: Classification, row: pd.Series) -> str:
    p_value, target = row["p_value_corrected"], analysis.target
    tells, tell = _verbs(analysis)
    is_usual = analysis.column == "group" and analysis.visit == "first"  # the detail names that visit
    eeg = "the EEG" if is_usual else eeg_of(analysis.visit, analysis.session)
    figure = f"{row['balanced_accuracy']:.0%} balanced accuracy"
    n_positive, n_negative = analysis.truth.sum(), (~analysis.truth).sum()
    size = f"n = {n_positive} and {n_negative}"
    if target.is_yes_or_no:
        (negative,) = set(target.classes) - {target.value}
        size = f"n = {n_positive} {target.value} and {n_negative} {negative}"
    if analysis.adjusted_for:
        size += f", adjusted for {analysis.adjusted_for.words}"
    if pd.isna(p_value):
        where = f" of both classes in each {_held_out(analysis)}" if analysis.holdout else ""
        who = "subjects" if analysis.sets is None else "pairs or families"
        return f"Too few {who}{where} to test whether {eeg} {tells} ({size})."
    where = f"With each {_held_out(analysis)} held out" if analysis.holdout else "Within this study only"
    if analysis.settings.test_study and not analysis.holdout:
        where = "Within this study"
    if beats_chance(analysis):
        return f"{where}, {eeg} {tells} better than chance: {figure} ({size}, {p_text(p_value)})."
    where = where if analysis.holdout else "In this study"
    return f"{where}, {eeg} does not clearly {tell}: {figure} ({size}, {p_text(p_value)})."


def _who(analysis: Classification) -> str:
    target = analysis.target
    sentences = [replaced(target) if target.replaced else "", not_included(analysis.cohort, target)]
    if target.in_neither:
        sentences.append("Choose others under “Positive class” and “Against”.")
    if analysis.sets is not None:
        family = column_label(analysis.study.columns, analysis.cohort.paired_by)
        sentences.append(f"People who share a “{family}” are never split between training and test.")
    return " ".join(filter(None, sentences))


def _rates(analysis: Classification) -> str:
    """Of the people who are counted in the table."""
    row = analysis.counted_rows.iloc[0]
    rates = f"{with_interval(row, 'sensitivity')} and specificity {with_interval(row, 'specificity')}"
    if analysis.tried:
        return f"In “{analysis.settings.test_study}”, sensitivity is {rates}, with 95% intervals."
    if source := _counted_in(analysis):
        return f"Going by {source}, sensitivity is {rates}, with 95% intervals."
    return f"Sensitivity is {rates}, with 95% intervals."


def _picking(analysis: Classification, model: str) -> str:
    scored = analysis.scored[model, analysis.validation]
    if model == CHOSEN:
        commonest, times = Counter(scored.picked).most_common(1)[0]
        return f"Each training fold chose its own model: “{MODELS[commonest]}” in {times} of {len(scored.picked)}."
    rivals = len(analysis.ranking.drop("majority", errors="ignore"))
    if rivals == 1:
        return f"{MODELS[model]}."
    return (
        f"“{MODELS[model]}” is the best of {rivals}, and so looks better than it is: on shuffled labels the best "
        f"averages {scored.chance_best:.0%}. A p-value here allows for that."
    )


def _spread(analysis: Classification, model: str) -> str:
    row = analysis.overall(CROSS_VALIDATED).loc[model]
    if analysis.holdout:
        return f"With every {_held_out(analysis)} mixed into training it reaches {row['balanced_accuracy']:.0%}."
    if analysis.settings.repeats > 1:
        spread = " to ".join(dict.fromkeys(f"{row[end]:.0%}" for end in ("worst_split", "best_split")))
        here = " within this study" if analysis.tried else ""
        return f"The accuracy{here} is the mean of {analysis.settings.repeats} splits, which gave {spread}."
    return ""


def _added(analysis: Classification, row: pd.Series) -> str:
    if not analysis.adjusted_for:
        return ""
    alone = analysis.confounds.set_index("column").loc[COVARIATES, "balanced_accuracy"]
    covariates = analysis.adjusted_for.words
    if not beats_chance(analysis):
        return f"The EEG is not shown to add to {covariates}, which alone can reach {alone:.0%}."
    if round(100 * row["balanced_accuracy"]) > round(100 * alone):
        return f"The EEG adds to {covariates}, which alone can reach {alone:.0%}."
    return f"The EEG beats chance after adjusting, but does no better than {covariates} alone ({alone:.0%})."


def _elsewhere(analysis: Classification) -> str:
    if not analysis.tried:
        return ""  # if one is named, its card gives the reason
    row = analysis.other_study.iloc[0]
    tested = "too few to test" if pd.isna(row["p_value_corrected"]) else p_text(row["p_value_corrected"])
    figure = f"{row['balanced_accuracy']:.0%} (n = {row['total']}, {tested})"
    return f"Tried on “{analysis.settings.test_study}”: {figure}."


def finding(analysis: Classification, _: Settings) -> Finding:
    model = analysis.ranking.index[0]
    row = analysis.ranking.loc[model]
    headline, elsewhere = _headline(analysis, row), _elsewhere(analysis)
    details = [
        _who(analysis),
        _added(analysis, row),
        _spread(analysis, model),
        _rates(analysis),
        _picking(analysis, model),
    ]
    return Finding(f"{headline} {elsewhere}".strip(), " ".join(filter(None, details)))
