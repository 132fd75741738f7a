"""What the Classification page shows: the contents of its cards."""

from dataclasses import replace

import pandas as pd

from analysis.analyses.classification.tables import Classification
from analysis.analyses.classification.wording import ADVICE, MODELS, SHORT_NAMES
from analysis.methods.accuracy import roc_curve
from analysis.methods.statistics import ALPHA
from analysis.methods.validation import CROSS_VALIDATED, HELD_OUT, IN_SAMPLE
from analysis.selection.cohort import ALL, grouping_columns
from analysis.settings import setting
from analysis.wording import count, listed, p_number, p_text
from pages.classification import figures
from pages.classification.finding import with_interval
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.page import Shown, pick
from pages.results.trust import TrustOptions


class Options(TrustOptions):
    model: str = setting("", "Model", "The model to look at closely; the headline's if empty.")


def models(analysis: Classification, _: Options) -> dict[str, str]:
    return {name: MODELS[name] for name in analysis.ranking.index}


def holdouts(analysis: Classification, _: Options) -> dict[str, str]:
    columns = [name for name in grouping_columns(analysis.study) if name != analysis.column]
    if analysis.holdout:
        columns.append(analysis.holdout)
    return {"": "Nothing"} | {name: name for name in columns} if columns else {}


def other_studies(analysis: Classification, _: Options) -> dict[str, str]:
    served = analysis.served() if analysis.served else {}
    names = [name for name, path in served.items() if path.resolve() != analysis.study.root.resolve()]
    return {"": "None"} | {name: name for name in names} if names else {}


def chart(analysis: Classification, _: Options) -> Shown:
    beside = CROSS_VALIDATED if analysis.holdout else IN_SAMPLE
    flattered = analysis.overall(beside)["balanced_accuracy"]
    drawn = figures.accuracies(analysis.ranking, flattered, MODELS, validations=(analysis.validation, beside))
    return Shown(drawn, data=analysis.accuracy)


def _rates(row: pd.Series) -> dict[str, str]:
    return {
        "Balanced accuracy\n(95% interval)": with_interval(row, "balanced"),
        "Sensitivity": with_interval(row, "sensitivity"),
        "Specificity": with_interval(row, "specificity"),
    }


def _as_written(lines: list[dict[str, str]], caption: str, data: pd.DataFrame) -> Shown:
    table = pd.DataFrame(lines)
    return Shown(table=table, caption=caption, data=data, headings=dict(zip(table, table, strict=True)))


def rates(analysis: Classification, _: Options) -> Shown:
    lines = []
    for model, row in analysis.ranking.iterrows():
        line = {"Rule or model": MODELS[model], **_rates(row)}
        if analysis.settings.repeats > 1 and not analysis.holdout:
            line["Worst to\nbest split"] = f"{row['worst_split']:.0%} to {row['best_split']:.0%}"
        line["p\nalone"] = p_number(row["p_value"])
        line["p\nas the best"] = p_number(row["p_value_corrected"])
        lines.append(line)
    caption = (
        f"{analysis.validation.capitalize()}. Sensitivity is the share right among {analysis.target.positive}, and "
        f"specificity among {analysis.target.negative}."
    )
    return _as_written(lines, caption, analysis.ranking.reset_index())


def held_out(analysis: Classification, options: Options) -> Shown | None:
    if not analysis.holdout:
        return None
    model = pick(options.model, models(analysis, options))
    rows = analysis.held_out
    lines = [
        {analysis.holdout: row["level"], "Subjects": str(row["total"]), **_rates(row)}
        for _, row in rows[rows["model"] == model].iterrows()
    ]
    return _as_written(lines, f"{MODELS[model]}, {HELD_OUT}.", rows)


def other_study(analysis: Classification, _: Options) -> Shown | None:
    rows = analysis.other_study
    if rows.empty:
        return None
    lines = [
        {"Model": MODELS[row["model"]], **_rates(row), "p\nas the best": p_number(row["p_value_corrected"])}
        for _, row in rows.iterrows()
    ]
    first = rows.iloc[0]
    caption = f"Learned here, and tried on {count(first['total'], 'subject')} of “{analysis.settings.test_study}”."
    if first["left_out"]:
        caption += f" {first['left_out']} more cannot serve; that study's own Classification page says why."
    return replace(_as_written(lines, caption, rows), who=f"n = {len(analysis.truth)} learned from")


def accuracy(analysis: Classification, _: Options) -> Shown:
    groups = [*analysis.counts, ALL] if len(analysis.counts) > 1 else [ALL]
    lines = []
    for model, rows in analysis.accuracy.groupby("model", sort=False):
        cells = {
            (r.validation, r.group): f"{round(r.accuracy * r.total, 1):g} of {r.total}, {r.accuracy:.0%}"
            for r in rows.itertuples()
        }
        line = {"Rule or model": (MODELS | ADVICE)[model]}
        for validation in (IN_SAMPLE, CROSS_VALIDATED):
            for group in groups:
                line[f"{validation.capitalize()}\n{group}"] = cells.get((validation, group), "–")
        if model in ADVICE:
            line["Rule or model"] += f" ({p_text(rows.iloc[-1]['p_value'])})"
        lines.append(line)
    caption = "Cross-validated counts are means over the splits." if analysis.settings.repeats > 1 else ""
    if analysis.accuracy["model"].isin(ADVICE).any():
        caption += (
            " The last rows follow the paper's closing advice and are scored apart: one tells "
            f"{analysis.cohort.reference_group} from the others, the other tells {analysis.target.positive} among "
            "those others."
        )
    data = analysis.accuracy.assign(mean_correct=lambda rows: rows["accuracy"] * rows["total"])
    return _as_written(lines, caption.strip(), data)


def _chosen(analysis: Classification, options: Options) -> tuple[str, pd.DataFrame]:
    model = pick(options.model, models(analysis, options))
    rows = analysis.predictions
    return model, rows[(rows["model"] == model) & (rows["validation"] == analysis.validation)]


def confusion(analysis: Classification, options: Options) -> Shown:
    model, rows = _chosen(analysis, options)
    classes = [analysis.target.positive, analysis.target.negative]
    sizes = rows["truth"].value_counts()[classes].to_numpy()
    right = rows.groupby("truth")["share_correct"].sum()[classes].to_numpy()
    wrong = sizes - right
    counts = pd.DataFrame([[right[0], wrong[0]], [wrong[1], right[1]]], pd.Index(classes, name="truth"), classes)
    who = f"{MODELS[model]} · {analysis.validation} · n = {len(rows)}"
    shares = counts.div(sizes, axis=0)
    data = counts.round(2).join(shares.add_prefix("share_")).reset_index()
    return Shown(figures.confusion(counts, shares.to_numpy()), who=who, data=data)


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


def channels(analysis: Classification, _: Options) -> Shown | None:
    if analysis.channels.empty:
        return None
    weights = {
        model: rows.set_index("channel")["weight"] for model, rows in analysis.channels.groupby("model", sort=False)
    }
    scale = Scale.over([*weights.values(), [0]], "correlation with the score", form=".2f")
    maps = [Map(values, scale, SHORT_NAMES[model]) for model, values in weights.items()]
    beats_chance = analysis.ranking["p_value"] < ALPHA
    idle = [SHORT_NAMES[model] for model in weights if not beats_chance[model]]
    per_row = 3 if len(maps) > 4 else 2
    return Shown(
        scalp_maps([row for row in (maps[:per_row], maps[per_row:]) if row]),
        caption="How closely each channel's features follow the model's score."
        + (f" Not shown to beat chance, so its map may be noise: {listed(idle)}." if idle else ""),
        data=analysis.channels,
    )


def controls(analysis: Classification) -> list[str]:
    return [*_question_controls(analysis), "holdout", "test_study"]


def _question_controls(analysis: Classification) -> list[str]:
    """A class or a cut, whichever fits the column; one that is set stays, so that it can be cleared."""
    settings = analysis.settings
    if settings.cut is not None:
        return ["target", "cut", "positive"] if settings.positive else ["target", "cut"]
    column = analysis.study.participants[analysis.column]
    if column.dtype.kind == "f" and column.nunique() > 2 and not settings.positive:
        return ["target", "cut"]
    return ["target", "positive"]
