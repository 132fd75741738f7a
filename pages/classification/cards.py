"""What the Classification page shows: its finding, and the contents of its cards."""

import math

import pandas as pd

from analysis.cohort.classification.tables import Classification
from analysis.cohort.classification.wording import ADVICE, MODELS, SHORT_NAMES
from analysis.cohort.selection import ALL
from analysis.cohort.wording import count, listed, p_number, p_text
from analysis.methods.statistics import ALPHA
from analysis.methods.validation import CROSS_VALIDATED, IN_SAMPLE, roc_curve
from analysis.settings import Settings, setting
from pages.classification import figures
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.page import Finding, Shown, pick


class Options(Settings):
    model: str = setting("", "Model", "The model to look at closely; the best if empty.")


def models(analysis: Classification, _: Options) -> dict[str, str]:
    return {name: MODELS[name] for name in analysis.ranking.index}


def _interval(row: pd.Series) -> str:
    return f"{row['balanced_low']:.0%} to {row['balanced_high']:.0%}"


def finding(analysis: Classification, _: Options) -> Finding:
    name = analysis.ranking.index[0]
    best = analysis.ranking.loc[name]
    p_value = best["p_value_corrected"]
    classes = f"{analysis.target.positive} from {analysis.target.negative}"
    figure = f"{best['balanced_accuracy']:.0%} balanced accuracy"
    size = f"n = {analysis.truth.sum()} and {(~analysis.truth).sum()}"
    if pd.isna(p_value):
        text = f"Too few subjects to test whether the EEG tells {classes} ({size})."
    elif p_value < ALPHA:
        text = f"The EEG tells {classes} better than chance: {figure} ({size}, {p_text(p_value)})."
    else:
        text = f"No model tells {classes} clearly better than chance ({size}, {p_text(p_value)})."
    detail = (
        f"Best of {len(analysis.ranking) - 1}, cross-validated: “{MODELS[name]}”, {figure} (95% interval "
        f"{_interval(best)}). The best of several looks better than it is: on shuffled labels it averages "
        f"{analysis.scored[name, CROSS_VALIDATED].chance_best:.0%}."
    )
    if pd.notna(p_value):
        detail += " The p-value allows for that."
    return Finding(text, detail)


def chart(analysis: Classification, _: Options) -> Shown:
    rows = analysis.accuracy
    in_sample = rows[rows["validation"] == IN_SAMPLE].groupby("model")["balanced_accuracy"].last()
    return Shown(figures.accuracies(analysis.ranking, in_sample, MODELS), data=rows)


def accuracy(analysis: Classification, _: Options) -> Shown:
    groups = [*analysis.counts, ALL] if len(analysis.counts) > 1 else [ALL]
    lines = []
    for model, rows in analysis.accuracy.groupby("model", sort=False):
        cells = {(r.validation, r.group): f"{r.correct} of {r.total}, {r.accuracy:.0%}" for r in rows.itertuples()}
        line = {"Rule or model": (MODELS | ADVICE)[model]}
        for validation in (IN_SAMPLE, CROSS_VALIDATED):
            for group in groups:
                line[f"{validation.capitalize()}\n{group}"] = cells.get((validation, group), "–")
        last = rows.iloc[-1]
        line["Balanced accuracy\n(95% interval)"] = f"{last['balanced_accuracy']:.0%} ({_interval(last)})"
        line["p\nalone"] = p_number(last["p_value"])
        line["p\nas the best"] = p_number(last["p_value_corrected"] if model in MODELS else math.nan)
        lines.append(line)
    caption = "Balanced accuracy and p are cross-validated."
    if analysis.accuracy["model"].isin(ADVICE).any():
        caption += (
            " The last rows follow the paper's closing advice and are scored apart: one tells "
            f"{analysis.cohort.reference_group} from the others, the other tells {analysis.target.positive} among "
            "those others."
        )
    table = pd.DataFrame(lines)
    return Shown(table=table, caption=caption, data=analysis.accuracy, headings=dict(zip(table, table, strict=True)))


def _chosen(analysis: Classification, options: Options) -> tuple[str, pd.DataFrame]:
    model = pick(options.model, models(analysis, options))
    rows = analysis.predictions
    return model, rows[(rows["model"] == model) & (rows["validation"] == CROSS_VALIDATED)]


def confusion(analysis: Classification, options: Options) -> Shown:
    model, rows = _chosen(analysis, options)
    classes = [analysis.target.positive, analysis.target.negative]
    counts = pd.crosstab(rows["truth"], rows["predicted"]).reindex(index=classes, columns=classes, fill_value=0)
    return Shown(
        figures.confusion(counts), who=f"{MODELS[model]} · cross-validated · n = {len(rows)}", data=counts.reset_index()
    )


def roc(analysis: Classification, options: Options) -> Shown:
    model, rows = _chosen(analysis, options)
    truth = (rows["truth"] == analysis.target.positive).to_numpy()
    scores = rows["score"].to_numpy()
    false, true, area = roc_curve(truth, scores)
    false_alarms = (scores[~truth] > 0).mean()
    found = (scores[truth] > 0).mean()
    drawn = figures.roc(false, true, at=(false_alarms, found))
    data = pd.DataFrame({"false_positive_rate": false, "true_positive_rate": true})
    return Shown(drawn, caption=f"{MODELS[model]}. Area under the curve: {area:.2f}.", data=data)


def misclassified(analysis: Classification, options: Options) -> Shown:
    model, rows = _chosen(analysis, options)
    wrong = rows[~rows["correct"]]
    who = ["subject"] if analysis.column == analysis.cohort.column else ["subject", "group"]
    columns = [*who, "truth", "predicted"]
    caption = f"{MODELS[model]}: {len(wrong)} of {count(len(rows), 'subject')}."
    return Shown(
        table=wrong[columns] if len(wrong) else None, caption=caption, headings={"truth": "True"}, data=wrong, rows=7
    )


def channels(analysis: Classification, _: Options) -> Shown:
    weights = {
        model: rows.set_index("channel")["weight"] for model, rows in analysis.channels.groupby("model", sort=False)
    }
    scale = Scale.over([*weights.values(), [0]], "correlation with the score", form=".2f")
    maps = [Map(values, scale, SHORT_NAMES[model]) for model, values in weights.items()]
    beats_chance = analysis.ranking["p_value"] < ALPHA
    idle = [SHORT_NAMES[model] for model in weights if not beats_chance[model]]
    return Shown(
        scalp_maps([row for row in (maps[:2], maps[2:]) if row]),
        caption=f"Not shown to beat chance, so its map may be noise: {listed(idle)}." if idle else "",
        data=analysis.channels,
    )


def question_controls(analysis: Classification) -> list[str]:
    """A class or a cut, whichever fits the column; one that is set stays, so that it can be cleared."""
    settings = analysis.settings
    if settings.cut is not None:
        return ["target", "cut", "positive"] if settings.positive else ["target", "cut"]
    column = analysis.study.participants[analysis.column]
    if column.dtype.kind == "f" and column.nunique() > 2 and not settings.positive:
        return ["target", "cut"]
    return ["target", "positive"]
