"""The controls of the Classification page, and the cards that compare its models."""

from dataclasses import replace

import pandas as pd

from analysis.analyses.classification.tables import Classification
from analysis.analyses.classification.wording import MODELS, SHORT_NAMES
from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA
from analysis.methods.validation import CROSS_VALIDATED, HELD_OUT, IN_SAMPLE
from analysis.selection.cohort import ALL, as_groups, grouping_columns, levels
from analysis.settings import setting
from analysis.study.column_info import column_label
from analysis.wording import count, listed, p_number
from pages.choosing import pick
from pages.classification import figures
from pages.classification.finding import mean_of_splits, with_interval
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.page import Shown
from pages.results.trust import TrustOptions


class Options(TrustOptions):
    model: str = setting("", "Model", "The model to show in detail. If empty, that of the headline.")


def models(analysis: Classification, _: Options) -> dict[str, str]:
    return {name: MODELS[name] for name in analysis.counted_rows.index}


def holdouts(analysis: Classification, _: Options) -> dict[str, str]:
    columns = [name for name in grouping_columns(analysis.study) if name != analysis.column]
    if analysis.holdout:
        columns.append(analysis.holdout)
    return {"": "Nothing"} | {name: column_label(analysis.study.columns, name) for name in columns} if columns else {}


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
        "Balanced accuracy\n(95% CI)": with_interval(row, "balanced"),
        "Sensitivity": with_interval(row, "sensitivity"),
        "Specificity": with_interval(row, "specificity"),
    }


def as_written(lines: list[dict[str, str]], caption: str, data: pd.DataFrame) -> Shown:
    table = pd.DataFrame(lines)
    return Shown(table=table, caption=caption, data=data, headings=dict(zip(table, table, strict=True)))


def rates(analysis: Classification, _: Options) -> Shown:
    """Sensitivity and specificity are those of whole people, as everywhere on the page."""
    is_averaged = analysis.settings.repeats > 1 and not analysis.holdout
    whole = analysis.overall(analysis.validation, whole=True)
    by_class = [name for name in whole if name.startswith(("sensitivity", "specificity"))]
    rows = analysis.ranking.assign(**whole[by_class])
    lines = []
    for model, row in rows.iterrows():
        line = {"Rule or model": MODELS[model], **_rates(row)}
        if is_averaged:
            line["Worst to\nbest split"] = f"{row['worst_split']:.0%} to {row['best_split']:.0%}"
        line["Uncorrected\np"] = p_number(row["p_value"])
        line["Corrected\np"] = p_number(row["p_value_corrected"])
        lines.append(line)
    positive, negative = analysis.target.shown_classes
    caption = (
        f"{analysis.validation.capitalize()}. Sensitivity is the percentage correct in {positive}, and "
        f"specificity is the percentage correct in {negative}. {mean_of_splits(analysis)}"
    )
    return as_written(lines, caption.strip(), rows.reset_index())


def held_out(analysis: Classification, options: Options) -> Shown | None:
    if not analysis.holdout:
        return None
    model = pick("model", options.model, list(analysis.ranking.index))
    rows = analysis.held_out
    heading = column_label(analysis.study.columns, analysis.holdout)
    lines = [
        {heading: row["level"], "Subjects": str(row["total"]), **_rates(row)}
        for _, row in rows[rows["model"] == model].iterrows()
    ]
    return as_written(lines, f"{MODELS[model]}, {HELD_OUT}.", rows)


def other_study(analysis: Classification, _: Options) -> Shown | None:
    rows = analysis.other_study
    if rows.empty:
        return None
    lines = [
        {"Model": MODELS[row["model"]], **_rates(row), "Corrected\np": p_number(row["p_value_corrected"])}
        for _, row in rows.iterrows()
    ]
    first = rows.iloc[0]
    caption = (
        f"Trained on this study, and tested on {count(first['total'], 'subject')} of “{analysis.settings.test_study}”."
    )
    if first["left_out"]:
        caption += f" {first['left_out']} more could not be used; that study's own Classification page says why."
    return replace(as_written(lines, caption, rows), who=f"Trained on n = {len(analysis.truth)}")


def guests(analysis: Classification, _: Options) -> Shown | None:
    rows = analysis.guest_predictions
    if rows.empty:
        return None
    table = rows.drop(columns="model").assign(predicted=rows["predicted"].map(analysis.target.shown))
    table = table.replace({"predicted": {"": "no answer"}})
    return Shown(
        table=table if table["note"].any() else table.drop(columns="note"),
        data=rows,
        caption="Predicted by the headline's model, trained on the study's subjects. This is not a diagnosis.",
        hint="Click a guest to compare their score with the subjects' scores.",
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
        caption="The correlation of each channel's features with the model's score."
        + (f" Not significantly better than chance, so the map may be noise: {listed(idle)}." if idle else ""),
        data=analysis.channels,
    )


def _classes(analysis: Classification) -> list[str]:
    """The values among the chosen subjects; none where a cut is used, or where there is nothing to tell apart."""
    try:
        return analysis.target.classes
    except CannotServe:
        return []


def positives(analysis: Classification, _: Options) -> list[str]:
    return _classes(analysis) or (levels(as_groups(analysis.study, analysis.column)) if analysis.column else [])


def negatives(analysis: Classification, _: Options) -> dict[str, str]:
    if len(classes := _classes(analysis)) < 3:
        return {}
    return {name: name for name in classes if name != analysis.target.value} | {ALL: "all the others, pooled"}


def controls(analysis: Classification) -> list[str]:
    tests_in_use = [name for name in ("holdout", "test_study") if getattr(analysis.settings, name)]
    return ["target", *_class_controls(analysis), *tests_in_use]


def _class_controls(analysis: Classification) -> list[str]:
    """Classes or a cut, whichever fits the column; one that is set stays, so that it can be cleared."""
    settings = analysis.settings
    if _classes(analysis) or not analysis.column:
        return ["positive", "against"]
    if settings.cut is not None:
        return ["cut", "positive"] if settings.positive else ["cut"]
    column = analysis.study.participants[analysis.column]
    return ["cut"] if column.dtype.kind == "f" and column.nunique() > 2 and not settings.positive else ["positive"]
