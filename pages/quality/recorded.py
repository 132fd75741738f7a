"""The Cohort page's cards on how the groups were recorded: raw spectra, and the facts by group and by date."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.analyses.quality.tables import Quality
from analysis.confounds import wording
from analysis.confounds.fact import STRICT, Fact
from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.selection.settings import DATE
from analysis.wording import capitalised, count, listed
from pages.figures.groups import scatter, strip
from pages.figures.style import GroupStyle, figure
from pages.page import OPEN_SUBJECT, Card, Shown
from pages.quality.soundness import DRAWN_FACTS, Options, chosen

FULL_DETAIL_HZ = 70  # above it, a curve keeps the highest of every few values, so that lines stay visible
POINTS_ABOVE = 60
TICKS_HZ = [0.5, 1, 2, 4, 8, 13, 20, 30, 50, 100, 200, 500, 1000, 2000]
DEEPEST_DB = 90  # below the highest curve; further down lies only the noise of rounding


def _thinned(spectrum: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    freqs, decibels = spectrum[:, 1:-1].astype(float)  # the mean and the Nyquist frequency tell nothing
    fine = int((freqs <= FULL_DETAIL_HZ).sum())
    step = max(1, math.ceil((len(freqs) - fine) / POINTS_ABOVE))
    kept = [*range(fine), *(at + int(decibels[at : at + step].argmax()) for at in range(fine, len(freqs), step))]
    return freqs[kept].round(2), decibels[kept].round(1)


def spectra(a: Quality, _: Options) -> Shown:
    curves = {recording: _thinned(spectrum) for recording, spectrum in a.raw_spectra.items()}
    if not curves:
        raise CannotServe("No spectrum could be computed. See “Problems and recordings” for the reason.")
    traces, in_legend = [], set()
    # In turn from each group, so that none is hidden under another.
    groups = pd.Series([a.cohort.group_of[r.subject] for r in curves], pd.Index(list(curves), dtype=object))
    for recording in groups.groupby(groups.to_numpy()).cumcount().sort_values(kind="stable").index:
        group, (freqs, decibels) = a.cohort.group_of[recording.subject], curves[recording]
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "x": freqs,
                "y": decibels,
                "name": group,
                "legendgroup": group,
                "legendrank": a.cohort.groups.index(group),
                "showlegend": group not in in_legend,
                "line": {"color": GroupStyle(a.cohort, group).colour, "width": 1.2},
                "opacity": 0.7 if len(curves) < 100 else 0.35,
                "hovertext": recording.file,
                "hoverinfo": "text+x+y",
            }
        )
        in_legend.add(group)
    freqs, decibels = (np.concatenate(own) for own in zip(*curves.values(), strict=True))
    x_axis = {"type": "log", "tickvals": TICKS_HZ, "ticktext": [f"{hertz:g}" for hertz in TICKS_HZ]}
    y_axis = {"range": [max(decibels.min(), decibels.max() - DEEPEST_DB) - 2, decibels.max() + 2]}
    lacking = sum(a.files["included"]) - len(curves)
    caption = f"Each line is one recording (n = {len(curves):,}), averaged over its good channels."
    return Shown(
        figure(traces, "Frequency (Hz)", "Power before filtering (dB)", xaxis=x_axis, yaxis=y_axis, showlegend=True),
        caption=caption + (f" Not drawn: {count(lacking, 'recording')} (too long or unusable)." if lacking else ""),
        data=a.rows(curves, [len(own) for own, _ in curves.values()], frequency=freqs, power_db=decibels),
        who=chosen(a),
    )


def _row_title(a: Quality, fact: Fact) -> str:
    """A date is given in years, which under codes count from the first recording."""
    if not fact.is_date:
        return capitalised(fact.words)
    unit = "years since the first recording" if isinstance(a.study, PseudonymStudy) else "year"
    return f"{capitalised(fact.words)} ({unit})"


def _why_no_warning(significant: Sequence[tuple[Fact, pd.Series]]) -> str:
    """For facts, each with the groups' means, that have p < 0.05 and no warning."""
    small = dict.fromkeys(fact.words for fact, means in significant if means.max() - means.min() <= fact.negligible)
    strict = dict.fromkeys(fact.words for fact, _ in significant if fact.words not in small)
    sentences = []
    if strict:
        sentences.append(
            f"For {listed(strict)}, a warning needs p < {STRICT:g}, because many such properties are tested."
        )
    if small:
        sentences.append(f"For {listed(small)}, the difference is too small for a warning.")
    return " ".join(sentences)


def balance(a: Quality, _: Options) -> Shown | None:
    if len(a.cohort.groups) < 2:
        return None
    several = a.balance["condition"].replace("", None).nunique() > 1
    titles = [
        _row_title(a, a.compared.facts[row.measure]) + (f" ({row.condition})" if several and row.condition else "")
        for row in a.balance.itertuples()
    ]
    rows = everything = a.balance.assign(title=titles)
    # Of a fact's conditions, show those that differ, or else the one that comes nearest to it.
    nearest = rows.sort_values("p_value", kind="stable").groupby("measure")["condition"].first()
    rows = rows[rows["differs"] | (rows["condition"] == rows["measure"].map(nearest))]
    # The spaces in these column names keep a group named "verdict" apart from the table's own column.
    groups = {f"{group} ": group for group in a.cohort.groups if (rows["group"] == group).any()}
    lines, differing, unwarned = [], [], []
    for (name, _condition), part in rows.sort_values("differs", ascending=False, kind="stable").groupby(
        ["measure", "condition"], sort=False
    ):
        fact = a.compared.facts[name]
        means = {f"{row.group} ": wording.mean_text(fact, row.mean, row.level) for row in part.itertuples()}
        differs = part["differs"].iloc[0]
        lines.append(
            {
                " ": part["title"].iloc[0],
                **means,
                "p_value": part["p_value"].iloc[0],
                "verdict": "⚠ differs" if differs else "",
            }
        )
        if differs:
            differing.append(fact.words)
        elif part["p_value"].iloc[0] < ALPHA:
            unwarned.append((fact, part["mean"]))
    caption = ""
    if not differing and rows["p_value"].notna().any():
        caption = (
            "No important difference was found. With few subjects, this does not prove that the groups are matched."
        )
    elif not differing:
        caption = "There are too few subjects for a test, or the values do not vary."
    return Shown(
        table=pd.DataFrame(lines, columns=[" ", *groups, "p_value", "verdict"]),
        data=everything,
        headings=groups | {" ": "Mean", "verdict": "Warning"},
        warning=wording.unlike(differing),
        caption=f"{caption} {_why_no_warning(unwarned)}".strip(),
        who=chosen(a),
        rows=12,
    )


def fact_choices(a: Quality, _: Options) -> dict[str, str]:
    """The facts that are numbers, and that some recording has."""
    known = [fact for fact, values in a.compared.values.items() if values.count()]
    return {fact.name: DRAWN_FACTS[fact.name] for fact in known if fact.name in DRAWN_FACTS}


def _chosen_fact(a: Quality, options: Options) -> Fact:
    if options.quality not in fact_choices(a, options):
        raise CannotServe("This could not be measured in any recording. Choose something else under “Show”.")
    return a.compared.facts[options.quality]


def _by_subject(a: Quality, fact: Fact) -> pd.Series:
    values = a.compared.values[fact].astype(float)
    return values.groupby(a.compared.subjects.rename("subject"), sort=False).mean().dropna().rename(fact.name)


def _axis(fact: Fact) -> tuple[str, dict[str, str]]:
    """Its title, and how its ticks are written."""
    unit = fact.form.rpartition("}")[2].strip()
    return capitalised(fact.words) + (f"\n({unit})" if unit else ""), {
        "tickformat": ".1~%" if "%" in fact.form else "~f"
    }


def by_group(a: Quality, options: Options) -> Shown:
    fact = _chosen_fact(a, options)
    values, (title, ticks) = _by_subject(a, fact), _axis(fact)
    drawn = strip(a.cohort, a.by_group(values), title)
    drawn["layout"]["yaxis"] |= ticks
    if "%" in fact.form:
        top = max(values.max(), 0.05)
        drawn["layout"]["yaxis"]["range"] = [-0.07 * top, 1.1 * top]
    data = values.reset_index().assign(group=values.index.map(a.cohort.group_of))
    return Shown(
        drawn, caption=fact.meaning, legend_title=f"{capitalised(fact.words)}, by group", data=data, who=chosen(a)
    )


def by_date(a: Quality, options: Options) -> Shown | None:
    """By the table's date if it has one, since a header's may be that of the export."""
    dates = [fact for fact, values in a.compared.values.items() if fact.is_date and values.nunique() > 1]
    if not dates:
        return None
    fact = _chosen_fact(a, options)
    both = pd.concat([_by_subject(a, dates[0]), _by_subject(a, fact)], axis=1, keys=["x", "y"]).dropna()
    title, ticks = _axis(fact)
    when = "Years since the first recording" if isinstance(a.study, PseudonymStudy) else "Year of recording"
    source = "the files' headers" if dates[0].name == DATE else f"the column “{dates[0].words}”"
    return Shown(
        scatter(a.cohort, a.by_group(both), when, title, xaxis={"tickformat": "~f"}, yaxis=ticks),
        caption=f"Each point is a subject. The dates come from {source}.",
        legend_title=f"{capitalised(fact.words)}, by date of recording",
        data=both.set_axis(["year", fact.name], axis=1).reset_index(),
        who=chosen(a),
    )


RECORDED_CARDS: list[Card | str] = [
    "How they were recorded",
    Card(
        key="raw-spectra",
        title="Raw spectrum of each recording",
        help="If the groups were recorded in the same way, their curves overlap. If one group's curves drop at the "
        "left or right end, that group had a different filter. A narrow peak is electrical interference. A "
        "parallel shift suggests a different gain or unit.",
        legend_title="Raw spectrum of each recording",
        hint="Hover over a line to see its file.",
        show=spectra,
        width=12,
        height=400,
    ),
    Card(
        key="balance",
        title="Are the groups matched?",
        help="A difference in age, sex or recording method can cause a difference in the EEG. Each row gives the "
        "groups' means and the p-value of a permutation test. If there are several conditions, the table shows "
        "those in which the groups differ, or else the one with the smallest p. The download has all conditions. "
        "Small differences get no warning, and most properties of the signal get one only at p < 0.01.",
        show=balance,
        width=12,
    ),
    Card(
        key="per-subject",
        title="One property of the recordings, by group",
        help="Each point is one subject, averaged over their recordings. The square is the group's mean with its 95% "
        "CI.",
        hint=OPEN_SUBJECT,
        show=by_group,
        height=260,
        controls=["quality"],
    ),
    Card(
        key="by-date",
        title="The same property, by date",
        help="If the groups were recorded in the same period, their points are mixed from left to right. A sudden "
        "step in the values suggests that the equipment or the room changed.",
        hint=OPEN_SUBJECT,
        show=by_date,
        height=300,
    ),
]
