"""The cards that count whole people. They all rest on one call for each subject, and so agree with each other."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import pandas as pd

from analysis.analyses.classification.scores import CHANCE, MATRIX
from analysis.analyses.classification.settings import PAPERS_RULE
from analysis.analyses.classification.tables import Classification
from analysis.analyses.classification.wording import ADVICE, MODELS
from analysis.methods.accuracy import roc_curve
from analysis.methods.validation import CHOSEN, CROSS_VALIDATED, IN_SAMPLE
from analysis.selection.cohort import ALL
from analysis.wording import count, p_text
from pages.choosing import pick, picked
from pages.classification import figures
from pages.classification.cards import Options, as_written, models
from pages.classification.finding import counts_against_mean
from pages.page import Shown

NAMES = MODELS | ADVICE | {CHANCE: "Chance: always the larger class"}


def _whose(analysis: Classification, shown: Shown) -> Shown:
    """A card that counts another study's subjects must not carry this study's sizes."""
    if not (tried := analysis.tried):
        return shown
    sizes = f"tested on “{analysis.settings.test_study}” (n = {len(tried.other.truth)})"
    return replace(shown, who=f"Trained on this study (n = {len(analysis.truth)}), {sizes}")


def _validations(analysis: Classification) -> dict[str, str]:
    """The headings of the validations in the table, the strictest first."""
    own = {analysis.validation: analysis.validation.capitalize()}
    if analysis.tried:
        return {analysis.counted: "Other study"} | (own if analysis.holdout else {})
    return own | {IN_SAMPLE: "Training data"}


def _of(right: int, n: int) -> str:
    return f"{right} of {n} ({right / n:.0%})" if n else "–"


def _plain(analysis: Classification, name: str) -> str:
    """A class without its column, such as "yes" for "responder yes"."""
    return name.removeprefix(f"{analysis.column} ")


def _by_class(analysis: Classification, row: Any) -> dict[str, str]:
    positive, negative = analysis.target.shown_classes
    return {
        positive: _of(row.true_positives, row.true_positives + row.false_negatives),
        negative: _of(row.true_negatives, row.true_negatives + row.false_positives),
    }


def _table(analysis: Classification, names: Collection[str], caption: str) -> Shown:
    """As in Emelyanova (2024): for each rule, how many of each group and of everyone are right.

    Where the classes are not the groups, each class has its count too.
    """
    has_own_classes = analysis.column != analysis.cohort.column
    headings = _validations(analysis)
    rows = analysis.calls[analysis.calls["validation"].isin(headings)]
    lines = {model: {"Rule or model": NAMES[model]} for model in names}
    for validation, heading in headings.items():
        own = rows[rows["validation"] == validation]
        groups = list(dict.fromkeys(own["group"]))
        is_too_wide = validation == IN_SAMPLE and (len(groups) > 3 or has_own_classes)
        has_one_group = len(groups) == 2  # besides ALL
        if has_one_group or is_too_wide:
            groups = [ALL]
        cells = {(r.model, r.group): _of(r.correct, r.total) for r in own.itertuples()}
        balanced = {r.model: f"{r.balanced_accuracy:.0%}" for r in own.itertuples() if r.group == ALL}
        classes = {r.model: _by_class(analysis, r) for r in own.itertuples() if r.group == ALL}
        for model, line in lines.items():
            if has_own_classes and validation != IN_SAMPLE and model in classes:
                line |= {f"{heading}\n{name}": "–" if model in ADVICE else n for name, n in classes[model].items()}
            line |= {f"{heading}\n{group}": cells.get((model, group), "–") for group in groups}
            if validation != IN_SAMPLE:  # the share of all who are right is not the headline's figure; this is
                line[f"{heading}\nbalanced accuracy"] = balanced.get(model, "–")
    for model in lines.keys() & ADVICE:
        lines[model]["Rule or model"] += f" ({p_text(rows[rows['model'] == model].iloc[-1]['p_value'])})"
    return _whose(analysis, as_written(list(lines.values()), caption, rows))


def _leading(analysis: Classification) -> list[str]:
    counted = analysis.counted_rows.index
    return [model for model in dict.fromkeys([counted[0], CHANCE, PAPERS_RULE]) if model in (*counted, CHANCE)]


def accuracy(analysis: Classification, _: Options) -> Shown:
    sentences = ["Chance is a balanced accuracy of 50%.", counts_against_mean(analysis)]
    if not analysis.tried:
        sentences.append("Counts on the training data, as in Emelyanova (2024), are too optimistic.")
    return _table(analysis, _leading(analysis), " ".join(filter(None, sentences)))


def others(analysis: Classification, _: Options) -> Shown | None:
    names = [model for model in analysis.counted_rows.index if model not in (*_leading(analysis), "majority")]
    caption = ""
    advice = [name for name in ADVICE if name in set(analysis.calls["model"])]
    if advice and analysis.counted == CROSS_VALIDATED:
        names += advice
        positive, _negative = analysis.target.shown_classes
        caption = (
            "The last two rows are the two steps that Emelyanova recommends, and each is scored separately. Step 1 "
            f"distinguishes {analysis.cohort.reference_group} from the patients. Step 2 detects {positive} among the "
            "patients."
        )
    return _table(analysis, names, caption) if names else None


def _chosen(analysis: Classification, options: Options) -> tuple[str, Classification, pd.DataFrame]:
    """The model to look at, the analysis whose subjects are counted, and their rows of `predictions`."""
    model, tried = pick("model", options.model, models(analysis, options)), analysis.tried
    rows = tried.other.prediction_rows(tried.scored) if tried else analysis.predictions
    rows = rows[(rows["model"] == model) & (rows["validation"] == analysis.counted)]
    return model, tried.other if tried else analysis, rows


def _picked_model(analysis: Classification, options: Options, model: str) -> str:
    """The choice that is made in training sees no tested subject."""
    ranked = [name for name in analysis.counted_rows.index if name not in (CHANCE, "majority")]
    if options.model == model or model == CHOSEN or len(ranked) < 2 or analysis.tried:
        return ""
    return picked("This model", f"the best of {len(ranked)}")


def confusion(analysis: Classification, options: Options) -> Shown:
    model, tested, rows = _chosen(analysis, options)
    row = analysis.counted_rows.loc[model]
    classes = [tested.target.positive, tested.target.negative]
    counts = pd.DataFrame(row[list(MATRIX)].to_numpy(int).reshape(2, 2), pd.Index(classes, name="truth"), classes)
    shares = counts.div(counts.sum(axis=1), axis=0)
    wrong = row["total"] - row["correct"]
    return Shown(
        figures.confusion(counts.rename(index=tested.target.shown, columns=tested.target.shown), shares.to_numpy()),
        caption=f"Sensitivity {row['sensitivity']:.0%}, specificity {row['specificity']:.0%}; {wrong} misclassified.",
        who=f"{MODELS[model]} · {analysis.counted} · n = {len(rows)}",
        legend_title=f"Confusion matrix. {MODELS[model]}, {analysis.counted}",
        legend=_picked_model(analysis, options, model),
        sizes=None if analysis.tried else analysis.counts,
        data=counts.join(shares.add_prefix("share_")).reset_index(),
    )


def roc(analysis: Classification, options: Options) -> Shown:
    model, tested, rows = _chosen(analysis, options)
    truth = (rows["truth"] == tested.target.positive).to_numpy()
    scores = rows["score"].to_numpy()
    false, true, area = roc_curve(truth, scores)
    false_alarms = (scores[~truth] > 0).mean()
    found = (scores[truth] > 0).mean()
    drawn = figures.roc(false, true, at=(false_alarms, found))
    data = pd.DataFrame({"false_positive_rate": false, "true_positive_rate": true})
    return _whose(
        analysis,
        Shown(
            drawn,
            caption=f"{MODELS[model]}. Area under the curve: {area:.2f}.",
            legend=_picked_model(analysis, options, model),
            data=data,
        ),
    )


def misclassified(analysis: Classification, options: Options) -> Shown:
    model, tested, rows = _chosen(analysis, options)
    wrong = rows[~rows["correct"]]
    has_other_groups = tested.column != tested.cohort.column and len(set(tested.groups)) > 1
    table = wrong[["subject", *(["group"] if has_other_groups else []), "truth", "predicted"]]
    table = table.assign(**{name: [_plain(tested, one) for one in table[name]] for name in ("truth", "predicted")})
    if analysis.tried:  # a click on a subject would open the one of that name in this study
        table = table.rename(columns={"subject": "tested_subject"})
    shown = Shown(
        table=table if len(wrong) else None,
        caption=f"{MODELS[model]}: {len(wrong)} of {count(len(rows), 'subject')} misclassified.",
        headings={"truth": "True" if tested.column == "group" else f"True {tested.target.label}"},
        data=wrong,
        rows=7,
    )
    return _whose(analysis, shown)
