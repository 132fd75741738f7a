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
    return f"{counted} So the first row shows {whole}, while the mean of all {splits} splits is {mean}."


def _held_out(analysis: Classification) -> str:
    return column_label(analysis.study.columns, analysis.holdout)


def _verbs(analysis: Classification) -> tuple[str, str]:
    """What the EEG does, as in "distinguishes patients from controls" and "distinguish patients from controls"."""
    target = analysis.target
    if target.is_yes_or_no and analysis.visit == "first":
        return f"predicts “{target.label}”", f"predict “{target.label}”"
    classes = " from ".join(target.shown_classes)
    if target.is_yes_or_no:
        classes = f"“yes” from “no” in “{target.label}”"
    return f"distinguishes {classes}", f"distinguish {classes}"


def _headline(analysis: Classification, row: pd.Series) -> str:
    p_value, target = row["p_value_corrected"], analysis.target
    does, do = _verbs(analysis)
    is_usual = analysis.column == "group" and analysis.visit == "first"  # the page names that visit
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
        return f"Too few {who}{where} to test whether {eeg} {does} ({size})."
    where = f"With each {_held_out(analysis)} held out" if analysis.holdout else "Within this study only"
    if analysis.settings.test_study and not analysis.holdout:
        where = "Within this study"
    if beats_chance(analysis):
        return f"{where}, {eeg} {does} better than chance: {figure} ({size}, {p_text(p_value)})."
    where = where if analysis.holdout else "In this study"
    return f"{where}, {eeg} does not significantly {do}: {figure} ({size}, {p_text(p_value)})."


def _who(analysis: Classification) -> str:
    target = analysis.target
    sentences = [replaced(target) if target.replaced else "", not_included(analysis.cohort, target)]
    if target.in_neither:
        sentences.append("Choose other classes under “Positive class” and “Negative class”.")
    if analysis.sets is not None:
        family = column_label(analysis.study.columns, analysis.cohort.paired_by)
        sentences.append(f"People who share a “{family}” are never split between training and test.")
    return " ".join(filter(None, sentences))


def _rates(analysis: Classification) -> str:
    """Of the people who are counted in the table."""
    row = analysis.counted_rows.iloc[0]
    rates = f"{row['sensitivity']:.0%} and specificity is {row['specificity']:.0%}"
    if analysis.tried:
        return f"In “{analysis.settings.test_study}”, sensitivity is {rates}."
    if source := _counted_in(analysis):
        return f"Based on {source}, sensitivity is {rates}."
    return f"Sensitivity is {rates}."


def _intervals(analysis: Classification) -> str:
    row = analysis.counted_rows.iloc[0]
    rates = f"sensitivity is {with_interval(row, 'sensitivity')} and specificity is {with_interval(row, 'specificity')}"
    source = "" if analysis.tried else _counted_in(analysis)
    return f"With 95% CI, {rates}. Both come from {source}." if source else f"With 95% CI, {rates}."


def _rivals(analysis: Classification) -> int:
    return len(analysis.ranking.drop("majority", errors="ignore"))


def _picking(analysis: Classification, model: str) -> str:
    scored = analysis.scored[model, analysis.validation]
    if model == CHOSEN:
        commonest, times = Counter(scored.picked).most_common(1)[0]
        how_often = f"{times} of {len(scored.picked)} folds"
        return f"The model is selected in each training fold. “{MODELS[commonest]}” was selected in {how_often}."
    rivals = _rivals(analysis)
    if rivals == 1:
        return f"The model is “{MODELS[model]}”."
    return (
        f"“{MODELS[model]}” is the best of {rivals} models, so its accuracy is too optimistic. With permuted labels, "
        f"the best model has {scored.chance_best:.0%} on average. p is corrected for this choice."
    )


def _spread(analysis: Classification, model: str) -> str:
    row = analysis.overall(CROSS_VALIDATED).loc[model]
    if analysis.holdout:
        return f"When no {_held_out(analysis)} is held out, the accuracy is {row['balanced_accuracy']:.0%}."
    if analysis.settings.repeats > 1:
        spread = " to ".join(dict.fromkeys(f"{row[end]:.0%}" for end in ("worst_split", "best_split")))
        here = " within this study" if analysis.tried else ""
        return f"The accuracy{here} is the mean of {analysis.settings.repeats} splits, which gave {spread}."
    return ""


def _of_covariates(analysis: Classification) -> float:
    return analysis.confounds.set_index("column").loc[COVARIATES, "balanced_accuracy"]


def _beats_covariates(analysis: Classification, row: pd.Series) -> bool:
    return round(100 * row["balanced_accuracy"]) > round(100 * _of_covariates(analysis))


def _added(analysis: Classification, row: pd.Series) -> str:
    if not analysis.adjusted_for:
        return ""
    alone, covariates = _of_covariates(analysis), analysis.adjusted_for.words
    if not beats_chance(analysis):
        return f"The EEG does not add significantly to {covariates}. Without the EEG, the accuracy is {alone:.0%}."
    if _beats_covariates(analysis, row):
        return f"The EEG adds information to {covariates}. Without the EEG, the accuracy is {alone:.0%}."
    return f"After adjusting, the EEG is better than chance, but not better than {covariates} alone ({alone:.0%})."


def _elsewhere(analysis: Classification) -> str:
    if not analysis.tried:
        return ""  # if one is named, its card gives the reason
    row = analysis.other_study.iloc[0]
    tested = "too few for a p-value" if pd.isna(row["p_value_corrected"]) else p_text(row["p_value_corrected"])
    figure = f"{row['balanced_accuracy']:.0%} (n = {row['total']}, {tested})"
    return f"Tested on “{analysis.settings.test_study}”: {figure}."


def finding(analysis: Classification, _: Settings) -> Finding:
    model = analysis.ranking.index[0]
    row = analysis.ranking.loc[model]
    text = f"{_headline(analysis, row)} {_elsewhere(analysis)}".strip()
    added, picking = _added(analysis, row), _picking(analysis, model)
    in_view = []  # what makes a positive headline mean less than it seems to
    if beats_chance(analysis) and analysis.adjusted_for and not _beats_covariates(analysis, row):
        in_view.append(added)
    if beats_chance(analysis) and model != CHOSEN and _rivals(analysis) > 1:
        in_view.append(picking)
    notes = [_who(analysis), added, _spread(analysis, model), _intervals(analysis), picking]
    return Finding(text, _rates(analysis), warnings=in_view).noting(*(note for note in notes if note not in in_view))
