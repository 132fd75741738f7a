"""The accuracy of a classification, as a paper gives it."""

import pandas as pd

from analysis.analyses.classification.claim import beats_chance
from analysis.analyses.classification.tables import Classification
from analysis.analyses.classification.wording import MODELS, eeg_of
from analysis.methods.validation import CHOSEN
from analysis.wording import p_number, p_text
from pages.classification.cards import Options
from pages.classification.finding import mean_of_splits, with_interval
from pages.page import Card
from pages.results.written.passage import Passage, doubted, groups_text, table_of

RATES = {"balanced": "Balanced accuracy", "sensitivity": "Sensitivity", "specificity": "Specificity"}


def _own_row(analysis: Classification) -> pd.Series:
    """Sensitivity and specificity are those of whole people, as on the page."""
    row = analysis.ranking.iloc[0].copy()
    whole = analysis.overall(analysis.validation, whole=True).loc[row.name]
    row.update(whole.filter(regex="^(sensitivity|specificity)"))
    return row


def _cells(validation: str, row: pd.Series) -> dict[str, str]:
    return {
        "Validation": validation,
        "n": str(row["total"]),
        **{heading: with_interval(row, rate) for rate, heading in RATES.items()},
        "p": p_number(row["p_value_corrected"]),
    }


def _figures(row: pd.Series) -> str:
    balanced, sensitivity, specificity = (with_interval(row, rate).replace("(", "(95% CI ") for rate in RATES)
    return f"balanced accuracy was {balanced}, sensitivity {sensitivity} and specificity {specificity}"


def _verdict(analysis: Classification, p_value: float) -> str:
    if pd.isna(p_value):
        return "There were too few subjects to test this against chance."
    how = "better" if beats_chance(analysis) else "not significantly better"
    return f"This was {how} than chance (permutation test, {p_text(p_value)})."


def written(analysis: Classification, _: Options, __: Card) -> list[Passage]:
    target, row = analysis.target, _own_row(analysis)
    sizes = groups_text({target.positive: analysis.truth.sum(), target.negative: (~analysis.truth).sum()})
    adjusted = f", adjusted for {analysis.adjusted_for.words}" if analysis.adjusted_for else ""
    opening = f"We classified {sizes} by {eeg_of(analysis.visit, analysis.session)}{adjusted}"
    how = f"With each {analysis.holdout} held out" if analysis.holdout else "In cross-validation"
    model = "The model was selected separately within each training set."
    if row.name != CHOSEN:
        model = f"The model was “{MODELS[str(row.name)]}”."
    if row.name != CHOSEN and len(analysis.ranking.drop("majority", errors="ignore")) > 1:
        model += " It was the best of several, so its accuracy is too optimistic; p is corrected for that."
    verdict = doubted(_verdict(analysis, row["p_value_corrected"]), analysis.outcome.claims)
    sentences = [f"{how}, {_figures(row)}.", verdict, model]
    rows = [_cells(analysis.validation.capitalize(), row)]
    if analysis.tried:
        other, name = analysis.other_study.iloc[0], analysis.settings.test_study
        tested = "" if pd.isna(other["p_value_corrected"]) else f"; {p_text(other['p_value_corrected'])}"
        sentences.append(f"In the independent study “{name}” (n = {other['total']}), {_figures(other)}{tested}.")
        rows.append(_cells(f"Tested on “{name}”", other))
    else:
        sentences.append("It was not tested on an independent study.")
    note = (
        f"Of {sizes}, with 95% CI. Sensitivity is the percentage correct in {target.positive}, and specificity "
        f"in {target.negative}. Chance is a balanced accuracy of 50%. {mean_of_splits(analysis)}"
    )
    title = f"Distinguishing {target.positive} from {target.negative}"
    return [Passage(opening, sentences, [table_of(rows, title, note.strip())], analysis.outcome.claims)]
