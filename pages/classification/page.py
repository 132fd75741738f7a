"""The Classification page."""

import pandas as pd

from analysis.cohort.classification.tables import Classification
from analysis.cohort.classification.target import target_columns
from analysis.cohort.classification.wording import ADVICE, MODELS
from analysis.cohort.selection import levels
from analysis.cohort.wording import count, listed, p_number, p_text
from analysis.methods.statistics import ALPHA
from analysis.methods.validation import CROSS_VALIDATED, IN_SAMPLE, roc_curve
from analysis.settings import Settings, setting
from pages.classification import figures
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.page import Card, Finding, Page, Shown, pick
from pages.widgets.ica import ICA_CARD


class Options(Settings):
    model: str = setting("", "Model", "The model to look at closely; the best if empty.")


def models(analysis: Classification, _: Options) -> dict[str, str]:
    return {name: MODELS[name] for name in analysis.ranking.index}


def _interval(row: pd.Series) -> str:
    return f"{row['balanced_low']:.0%} to {row['balanced_high']:.0%}"


def finding(analysis: Classification, _: Options) -> Finding:
    target, best, name = analysis.target, analysis.ranking.iloc[0], analysis.ranking.index[0]
    p_value, classes = best["p_value_corrected"], f"{target.positive} from {target.negative}"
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
        + " The p-value allows for that."
        * pd.notna(p_value)
    )
    return Finding(text, detail)


def chart(analysis: Classification, _: Options) -> Shown:
    rows = analysis.accuracy
    in_sample = rows[rows["validation"] == IN_SAMPLE].groupby("model")["balanced_accuracy"].last()
    return Shown(figures.accuracies(analysis.ranking, in_sample, MODELS), data=rows)


def accuracy(analysis: Classification, _: Options) -> Shown:
    lines, groups = [], [*analysis.counts, "all"] if len(analysis.counts) > 1 else ["all"]
    for model, rows in analysis.accuracy.groupby("model", sort=False):
        cells = {(r.validation, r.group): f"{r.correct} of {r.total}, {r.accuracy:.0%}" for r in rows.itertuples()}
        line = {"Rule or model": (MODELS | ADVICE)[model]}
        for validation in (IN_SAMPLE, CROSS_VALIDATED):
            line |= {f"{validation.capitalize()}\n{group}": cells.get((validation, group), "–") for group in groups}
        last = rows.iloc[-1]
        line["Balanced accuracy\n(95% interval)"] = f"{last['balanced_accuracy']:.0%} ({_interval(last)})"
        lines.append(
            line
            | {
                "p\nalone": p_number(last["p_value"]),
                "p\nas the best": p_number(last["p_value_corrected"] if model in MODELS else float("nan")),
            }
        )
    advice = (
        " The last rows follow the paper's closing advice and are scored apart: one tells "
        f"{analysis.cohort.reference_group} from the others, the other tells {analysis.target.positive} among those "
        "others."
    )
    caption = "Balanced accuracy and p are cross-validated." + advice * bool(
        analysis.accuracy["model"].isin(ADVICE).any()
    )
    table = pd.DataFrame(lines)
    return Shown(table=table, caption=caption, data=analysis.accuracy, headings=dict(zip(table, table, strict=True)))


def _chosen(analysis: Classification, options: Options) -> tuple[str, pd.DataFrame]:
    model, rows = pick(options.model, models(analysis, options)), analysis.predictions
    return model, rows[(rows["model"] == model) & (rows["validation"] == CROSS_VALIDATED)]


def confusion(analysis: Classification, options: Options) -> Shown:
    (model, rows), classes = _chosen(analysis, options), [analysis.target.positive, analysis.target.negative]
    counts = pd.crosstab(rows["truth"], rows["predicted"]).reindex(index=classes, columns=classes, fill_value=0)
    return Shown(
        figures.confusion(counts), who=f"{MODELS[model]} · cross-validated · n = {len(rows)}", data=counts.reset_index()
    )


def roc(analysis: Classification, options: Options) -> Shown:
    model, rows = _chosen(analysis, options)
    truth, scores = (rows["truth"] == analysis.target.positive).to_numpy(), rows["score"].to_numpy()
    false, true, area = roc_curve(truth, scores)
    drawn = figures.roc(false, true, ((scores[~truth] > 0).mean(), (scores[truth] > 0).mean()))
    data = pd.DataFrame({"false_positive_rate": false, "true_positive_rate": true})
    return Shown(drawn, caption=f"{MODELS[model]}. Area under the curve: {area:.2f}.", data=data)


def misclassified(analysis: Classification, options: Options) -> Shown:
    model, rows = _chosen(analysis, options)
    wrong = rows[~rows["correct"]]
    columns = ["subject", *["group"] * (analysis.column != analysis.cohort.column), "truth", "predicted"]
    caption = f"{MODELS[model]}: {len(wrong)} of {count(len(rows), 'subject')}."
    return Shown(
        table=wrong[columns] if len(wrong) else None, caption=caption, headings={"truth": "True"}, data=wrong, rows=7
    )


def channels(analysis: Classification, _: Options) -> Shown:
    weights = {
        model: rows.set_index("channel")["weight"] for model, rows in analysis.channels.groupby("model", sort=False)
    }
    scale = Scale.over([*weights.values(), [0]], "correlation with the score", form=".2f")
    maps = [
        Map(values, scale, MODELS[model].removesuffix(" model").replace("Channel s", "S"))
        for model, values in weights.items()
    ]
    idle = [
        item.title
        for item, model in zip(maps, weights, strict=True)
        if not analysis.ranking.loc[model, "p_value"] < ALPHA
    ]
    return Shown(
        scalp_maps([row for row in (maps[:2], maps[2:]) if row]),
        caption=f"Not shown to beat chance, so its map may be noise: {listed(idle)}." * bool(idle),
        data=analysis.channels,
    )


def _question(analysis: Classification) -> list[str]:
    """A class or a cut, whichever fits the column; one that is set stays, so that it can be cleared."""
    column, settings = analysis.study.participants[analysis.column], analysis.settings
    cut = settings.cut is not None or (column.dtype.kind == "f" and column.nunique() > 2 and not settings.positive)
    return ["target", *["cut"] * cut, *["positive"] * (not cut or bool(settings.positive))]


PAGE = Page(
    path="/classification",
    title="Classification",
    analysis=Classification,
    finding=finding,
    cards=[
        Card(
            key="chart",
            title="How well each rule and model does",
            help="Balanced accuracy is the mean of the share right in each class, so guessing gives 50%. Trust the filled "
            "points: they come from subjects whom the model had not seen. In-sample figures flatter. Click a point "
            "to look at that model.",
            show=chart,
            width=8,
            height=350,
        ),
        Card(
            key="confusion",
            title="Right and wrong calls",
            help="Cross-validated counts, and their share of each true class. The diagonal from the top left is right.",
            show=confusion,
            width=4,
            height=280,
            controls=["model"],
        ),
        Card(
            key="accuracy",
            title="Subjects classified correctly",
            help="In-sample is how the source paper counts: learned and scored on the same people. Cross-validated is "
            "what to expect of new ones. Asymmetry is any side but symmetric; the layout is unusual when alpha or "
            "beta peaks elsewhere than in most of the negative class. Quote “p as the best” for a model that you "
            "picked after seeing this table.",
            show=accuracy,
            width=12,
        ),
        Card(
            key="roc",
            title="ROC curve",
            help="What is gained and lost by moving the cut; the point is the cut in use. The dotted line is guessing. A "
            "rule has only one cut, and so one corner.",
            show=roc,
            width=4,
            height=300,
        ),
        Card(
            key="misclassified",
            title="Who was misclassified",
            help="The subjects whom the chosen model got wrong when it had not seen them. Click one to open that subject.",
            show=misclassified,
            width=4,
            height=290,
        ),
        Card(
            key="channels",
            title="Which channels carried the models",
            help="Yellow channels have features that follow the model's score closely. Neighbours share their signal, so "
            "read regions, not single electrodes.",
            show=channels,
            width=4,
            height=300,
        ),
        ICA_CARD,
    ],
    needs="It needs two classes with at least two subjects each: choose another column or more groups. "
    "The Cohort page tells how to add columns.",
    options=Options,
    choices={
        "model": models,
        "target": lambda a, _: target_columns(a.study),
        "positive": lambda a, _: levels(a.study.participants[a.column]),
    },
    controls=_question,
    resets={"target": ["positive", "cut"]},
)
