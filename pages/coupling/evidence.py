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
        sentences.append(picked(focus.name, "the pair that is counted most often"))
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
    caption = f"Points are recordings, and {focus.recording.subject} is circled. "
    caption += f"The pair is counted in {len(chosen)} of {count(len(rows), 'recording')}"
    if analysis.settings.measure == "wpli":
        caption += ". The lag is that of the whole signal. The phase-lag index ignores its zero-lag part."
    else:
        caption += (
            f", and has zero lag (grey zones) in {chosen['zero_lag'].sum() or 'none'} of them."
            if len(chosen)
            else ". The grey zones are zero lag."
        )
    drawn = pair_in_subjects(analysis, rows, focus.recording.file)
    data = rows.assign(lag_degrees=np.degrees(rows["lag"]))
    return Shown(
        drawn,
        caption=caption,
        title=f"{focus.name} in all subjects",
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
        text = f"The lag is {degrees(lag)}, so both electrodes may record the same source."
    else:
        text = f"{a} {'leads' if lag > 0 else 'lags behind'} {b} by {degrees(abs(lag))}"
        if settings.measure == "ridge" and not settings.modulated:
            milliseconds = 1000 * abs(lag) / math.tau / usual_hz
            text += f", about {milliseconds:.0f} ms at {usual_hz:g} Hz"
        text += "."
    if settings.measure != "ridge":
        text += f" The histogram is for the strongest frequency, but the lag is for the {settings.band} band."
    elif settings.modulated:
        text += " The modulated phase always peaks at 0°, so the lag is taken from the wavelet phase."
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
        caption=f"Phase locking = {listed(values)}. {_lag_sentences(focus, settings, task.usual_hz)}",
        title=f"{focus.name} in {focus.recording.subject}",
        legend=_picked(focus, options),
        who=_who(focus),
        data=pd.DataFrame(columns).assign(phase_difference_degrees=np.degrees(task.lags)),
    )


def ridges(analysis: Coupling, options: Options) -> Shown:
    focus = _focus(analysis, options)
    found = focus.evidence(options.window)[focus.recording.condition]
    drawn = spectrograms(found, focus.channels, analysis.settings.freqs)
    caption = "Red dots mark the strongest frequency (the ridge), where the phase is measured."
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
    levels = {"threshold": analysis.settings.limit, "chance level": level}
    drawn = sorted_curves(found, analysis.baseline, measure_name(analysis.settings), levels)
    data = pd.DataFrame(found).rename_axis("pair").reset_index()
    caption = "Without any coupling, 5% of pairs would be above the chance level."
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
    past = f"The knee (bend) of the curve is at {number(bend, 3)}, with {count((rises > bend).sum(), 'pair')} above it."
    return Shown(
        knee_curve(rises, steps, bend, measure_name(analysis.settings)),
        caption=past if math.isfinite(bend) else "The curve has no sharp bend, so it has no knee.",
        title=f"Increase from {analysis.baseline} in {focus.recording.subject}",
        legend=_picked(focus, options, pair=False),
        who=_who(focus),
        data=pd.DataFrame({"pair": rises.index, "difference": rises, "derivative": steps}),
    )


CHOICES: dict[str, Callable[[Coupling, Options], Choices]] = {
    "pair": pairs,
    "recording": recordings,
}
CARDS: list[Card | str] = [
    "One pair in detail",
    Card(
        key="pair",
        title="The pair in all subjects",
        help="Each point is a recording. True coupling has a similar lag in all subjects. In the grey zones the "
        "lag is zero or half a cycle, which volume conduction also produces.",
        legend="{caption} In the grey zones the lag is zero or half a cycle, which volume conduction also produces.",
        legend_title="Coupling and lag of {title}",
        hint="Click a point to see that recording.",
        show=across_subjects,
        width=4,
        height=300,
        controls=["pair"],
    ),
    Card(
        key="histogram",
        title="Phase differences",
        help="How often each phase difference occurs. Unrelated channels give a flat histogram. The height of the peak "
        "is ρ, and its position is the lag. A lag can be wrong by whole cycles, so it does not prove a direction.",
        legend_title="Phase differences of {title}",
        legend="How often each phase difference occurs; unrelated channels give a flat histogram. {caption} A lag "
        "can be wrong by whole cycles, so it does not prove a direction.",
        show=histogram,
        width=4,
        height=300,
        controls=["recording"],
    ),
    Card(
        key="spectrograms",
        title="Spectrograms of both electrodes",
        help="Ten seconds of both channels. Yellow is a strong rhythm. The red dots are the ridge, the strongest "
        "frequency at each moment, where the phase is measured. Rejected samples and edges have no dots.",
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
        help="Every pair's value, from the lowest to the highest, for the baseline and each task. The chance level "
        "comes from surrogate data, in which one channel is shifted in time.",
        legend_title="Coupling of all pairs in one recording",
        legend="Every pair's value, sorted from the lowest to the highest. The chance level comes from surrogate "
        "data, in which one channel is shifted in time. {caption}",
        hint="Click a curve to choose a pair.",
        show=curves,
        height=280,
    ),
    Card(
        key="knee",
        title="Increase from the baseline",
        help="Task minus baseline for every pair, sorted. The knee rule counts the pairs to the right of the bend. "
        "Noise also bends this curve. Compare the number of pairs with the number between two parts of the baseline.",
        legend_title="Increase in coupling from the baseline, in one recording",
        legend="The task minus the baseline for every pair, sorted, with the derivative of that curve. {caption}",
        show=knee,
        height=280,
    ),
]
