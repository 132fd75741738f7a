"""The Coupling page's cards on one pair in one recording."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from analysis.analyses.coupling.focus import Focus
from analysis.analyses.coupling.settings import CouplingSettings
from analysis.analyses.coupling.tables import Coupling
from analysis.analyses.coupling.wording import degrees, measure_name
from analysis.wording import count, listed, number
from pages.choosing import a_file, pick, picked
from pages.coupling.figures import knee_curve, pair_in_subjects, phase_histogram, sorted_curves, spectrograms
from pages.coupling.options import Options
from pages.page import Card, Choices, Shown


def _focus(analysis: Coupling, options: Options) -> Focus:
    usual = Focus(analysis, options.pair)
    pair = pick("pair", options.pair, usual.ranked)
    of_pair = usual if pair == usual.name else Focus(analysis, pair)
    files = of_pair.rows.loc[[of_pair.typical, *of_pair.rows.index], "file"]
    file = pick("recording", options.recording, list(files), a_file)
    is_typical = file == files.iloc[0] and file != options.recording  # a file may hold several blocks
    return of_pair if is_typical else Focus(analysis, pair, file)


def _who(focus: Focus) -> str:
    return " · ".join(filter(None, focus.rows.loc[focus.row, ["subject", "group", "condition", "session"]]))


def _picked(focus: Focus, options: Options, pair: bool = True, recording: bool = True) -> str:
    sentences = []
    if pair and options.pair != focus.name:
        sentences.append(picked(focus.name, "the pair that is selected most often"))
    if recording and options.recording != focus.recording.file:
        sentences.append(picked("This recording", f"a typical one for {focus.name} (the median)"))
    return " ".join(sentences)


def pairs(analysis: Coupling, options: Options) -> dict[str, str]:
    """The box takes its width from the number of letters, and capitals need more than the usual room."""
    return {name: name.replace("–", " – ") for name in _focus(analysis, options).ranked}


def recordings(analysis: Coupling, options: Options) -> dict[str, str]:
    focus = _focus(analysis, options)
    rows = focus.rows
    names = rows["subject"] if rows["subject"].is_unique else rows["file"]
    return {rows.loc[row, "file"]: names[row] for row in [focus.typical, *rows.index]}


def across_subjects(analysis: Coupling, options: Options) -> Shown:
    focus = _focus(analysis, options)
    rows = focus.rows
    chosen = rows[rows["selected"]]
    caption = f"Points are recordings, and the ring is {focus.recording.subject}. "
    caption += f"Selected in {len(chosen)} of {count(len(rows), 'recording')}"
    if analysis.settings.measure == "wpli":
        caption += ". The lag is the whole signal's; the index counts only its lagged part."
    else:
        caption += (
            f"; at zero lag (grey) in {chosen['zero_lag'].sum() or 'none'}." if len(chosen) else ". Grey is zero lag."
        )
    drawn = pair_in_subjects(analysis, rows, focus.recording.file)
    data = rows.assign(lag_degrees=np.degrees(rows["lag"]))
    return Shown(
        drawn,
        caption=caption,
        title=f"{focus.name} in everyone",
        legend=_picked(focus, options, recording=False),
        data=data,
    )


def _lag_sentences(focus: Focus, settings: CouplingSettings, usual_hz: float) -> str:
    own = focus.rows.loc[focus.row]
    lag = own["lag"]
    a, b = focus.channels
    if settings.n != settings.m and settings.measure == "ridge":
        text = f"{settings.n} × {a} − {settings.m} × {b} is most often {degrees(lag)}."
    elif own["zero_lag"]:
        text = f"The lag is {degrees(lag)}: both electrodes may see one source."
    else:
        text = f"{a} {'leads' if lag > 0 else 'trails'} {b} by {degrees(abs(lag))}"
        if settings.measure == "ridge" and not settings.modulated:
            milliseconds = 1000 * abs(lag) / math.tau / usual_hz
            text += f", about {milliseconds:.0f} ms at {usual_hz:g} Hz"
        text += "."
    if settings.measure != "ridge":
        text += f" The histogram is the ridge's; the lag is that of the {settings.band} band."
    elif settings.modulated:
        text += " The modulated phase peaks at 0° whatever the lag, so the lag is read from the argument."
    return text


def histogram(analysis: Coupling, options: Options) -> Shown:
    settings = analysis.settings
    focus = _focus(analysis, options)
    by_condition = focus.evidence()
    task = by_condition[focus.recording.condition]
    values = []
    columns = {"phase_difference": task.lags}
    for condition, found in by_condition.items():
        rho = number(found.shares.max(), 3)
        values.append(f"{rho} in {condition}" if condition else rho)
        columns[condition or "share"] = found.shares
    return Shown(
        phase_histogram(by_condition, threshold=settings.limit if settings.measure == "ridge" else None),
        caption=f"Phase locking (ρ) = {listed(values)}. {_lag_sentences(focus, settings, task.usual_hz)}",
        title=f"{focus.name} in {focus.recording.subject}",
        legend=_picked(focus, options),
        who=_who(focus),
        data=pd.DataFrame(columns).assign(phase_difference_degrees=np.degrees(task.lags)),
    )


def ridges(analysis: Coupling, options: Options) -> Shown:
    focus = _focus(analysis, options)
    found = focus.evidence(options.window)[focus.recording.condition]
    drawn = spectrograms(found, focus.channels, analysis.settings.freqs)
    caption = "Red dots mark the strongest frequency (the ridge), where the phase is read."
    return Shown(
        drawn,
        caption=caption,
        legend_title=f"Spectrograms of {listed(focus.channels)}",
        legend=_picked(focus, options),
        who=_who(focus),
    )


def curves(analysis: Coupling, options: Options) -> Shown:
    focus = _focus(analysis, options)
    found = focus.curves()
    level = analysis.measured[focus.recording].task.pairs.surrogate
    levels = {"threshold": analysis.settings.limit, "surrogate level": level}
    drawn = sorted_curves(found, analysis.baseline, measure_name(analysis.settings), levels)
    data = pd.DataFrame(found).rename_axis("pair").reset_index()
    caption = "By chance, 5% of pairs pass the surrogate level."
    return Shown(
        drawn,
        caption=caption,
        title=f"All pairs in {focus.recording.subject}",
        legend=_picked(focus, options, pair=False),
        who=_who(focus),
        data=data,
    )


def knee(analysis: Coupling, options: Options) -> Shown:
    focus = _focus(analysis, options)
    rises, steps, bend = focus.rises()
    past = f"Past the knee, at {number(bend, 3)}: {count((rises > bend).sum(), 'pair')}."
    return Shown(
        knee_curve(rises, steps, bend, measure_name(analysis.settings)),
        caption=past if math.isfinite(bend) else "The curve has no sharp rise, so it has no knee.",
        title=f"The rise from {analysis.baseline} in {focus.recording.subject}",
        legend=_picked(focus, options, pair=False),
        who=_who(focus),
        data=pd.DataFrame({"pair": rises.index, "difference": rises, "derivative": steps}),
    )


CHOICES: dict[str, Callable[[Coupling, Options], Choices]] = {
    "pair": pairs,
    "recording": recordings,
}
CARDS: list[Card | str] = [
    "The evidence for one pair",
    Card(
        key="pair",
        title="The pair in everyone",
        help="Each point is a recording. A real link has much the same lag in everyone. In the "
        "grey zones the lag is zero or half a cycle, as when two electrodes see one source.",
        legend="{caption} In the grey zones the lag is zero or half a cycle, as when two electrodes see one source.",
        legend_title="Coupling and lag of {title}",
        hint="Click a point to look into that recording.",
        show=across_subjects,
        width=4,
        height=300,
        controls=["pair"],
    ),
    Card(
        key="histogram",
        title="Phase differences",
        help="How often each phase difference occurs. Unrelated channels give a flat histogram. The height of the peak "
        "is ρ, and its place is the lag. A lag is known only up to whole cycles, so it does not prove a direction.",
        legend_title="Phase differences of {title}",
        legend="How often each phase difference occurs; unrelated channels give a flat histogram. {caption} A lag is "
        "known only up to whole cycles, so it does not prove a direction.",
        show=histogram,
        width=4,
        height=300,
        controls=["recording"],
    ),
    Card(
        key="spectrograms",
        title="Both electrodes' rhythms over time",
        help="Ten seconds of both channels. Yellow is a strong rhythm. The red dots are the ridge, the strongest "
        "frequency at each moment, where the phase is read. Rejected samples and edges have no dots.",
        legend="Ten seconds of both channels; yellow is a strong rhythm. {caption} Rejected samples and edges have no"
        " dots.",
        show=ridges,
        width=4,
        height=300,
        controls=["window"],
    ),
    Card(
        key="curves",
        title="All pairs, sorted",
        help="Every pair's value, from the lowest to the highest, for the baseline and each task. Shifting one channel "
        "in time breaks any link, and only 5% of shifted pairs pass the surrogate level.",
        legend_title="Coupling of all pairs in one recording",
        legend="Every pair's value, sorted from the lowest to the highest. The surrogate level comes from shifting "
        "one channel in time. {caption}",
        hint="Click a curve to pick a pair.",
        show=curves,
        height=280,
    ),
    Card(
        key="knee",
        title="The rise from the baseline",
        help="Task less baseline for every pair, sorted. The knee preset selects the pairs right of the knee. Noise "
        "has a knee too, so compare their number with rest against rest.",
        legend_title="Rise in coupling from the baseline, in one recording",
        legend="The task minus the baseline for every pair, sorted, with the derivative of that curve. {caption}",
        show=knee,
        height=280,
    ),
]
