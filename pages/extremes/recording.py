"""The cards of the Extreme events page that follow one recording."""

import pandas as pd

from analysis.analyses.extremes.marked import Marked
from analysis.analyses.extremes.settings import OWN
from analysis.analyses.extremes.tables import LONGEST_CLOSE_UP_S, Extremes
from analysis.analyses.extremes.verdicts import CONTEXT_S
from analysis.methods.extremes.fits import FEWEST
from analysis.wording import count
from pages.choosing import picked
from pages.extremes import judging
from pages.extremes.figures import distribution
from pages.extremes.looking import Options, chosen, episode, frequency, picked_recording, who
from pages.extremes.time_figures import clock, close_up, timeline
from pages.page import Shown, parse_span

STEADY_FIT = 100  # maxima


def _amplitude(marked: Marked) -> str:
    return f"EEG ({marked.scan.unit or 'a.u.'})"


def show_timeline(members: Extremes, options: Options) -> Shown:
    analysis = members.with_guests
    recording, marked = chosen(analysis, options)
    window = marked.window(parse_span(options.span))
    smoothed = marked.smoothed
    summary = marked.summary
    drawn = timeline(
        analysis.trace(recording, *window),
        marked.outline(smoothed, smoothed, *window),
        marked.flagged(*window),
        pd.DataFrame(marked.events),
        analysis.settings.threshold,
        window,
        _amplitude(marked),
    )
    lasting = f" for at least {analysis.settings.shortest:g} s" if analysis.settings.shortest else ""
    notes = [
        "Events are shaded." if len(marked.events["counted"]) else "This recording has no event.",
        f"In an event, the percentage of frequencies with extreme energy stays above the dotted line{lasting}.",
    ]
    if not marked.events["counted"].all():
        notes.append("Grey events are dismissed, and not counted.")
    if summary["dropped_s"] >= 1:
        notes.append(f"Blank: {summary['dropped_s']:,.0f} s of missing, flat or bad signal.")
    if summary["flagged_s"]:
        notes.append(f"▼ marks {summary['flagged_s']:,.1f} s of jumps or large amplitude, which are still analysed.")
    if pauses := len(marked.scan.gaps):
        notes.append(f"The time axis skips {count(pauses, 'pause')}.")
    title = "" if window == marked.window() else f"From {clock(window[0])} to {clock(window[1])}"
    return Shown(
        drawn,
        title=title,
        caption=" ".join(notes),
        legend=picked_recording(analysis, options),
        hint="Drag across the plot to zoom in.",
        who=who(analysis, options),
        caveats=(),  # one recording's signal rests on no finding, so it waits for no check
        data=None if options.blind else members.every_level.events,
        zoom="span",
    )


def show_event(members: Extremes, options: Options) -> Shown:
    """Its buttons are on the same card, so that they are never ahead of the trace."""
    analysis = members.with_guests
    recording, marked = chosen(analysis, options)
    if number := episode(analysis, options):
        index = int(number) - 1
        start, end = (float(marked.events[name][index]) for name in ("start_s", "end_s"))
        event, verdict = (start, end), marked.events["verdict"][index]
        title = f"Event {number}: {clock(start)} to {clock(end)}" + (f", {verdict}" if verdict else "")
        window = marked.window((start - CONTEXT_S, end + CONTEXT_S))
        actions = [judging.panel(analysis, options, index)]
    else:
        event, actions = None, []
        title = "The timeline, with its wavelet energy"
        window = marked.window(parse_span(options.span))
    drawn = close_up(analysis.close_up(recording, *window), event, _amplitude(marked))
    is_cut = window[1] - window[0] > LONGEST_CLOSE_UP_S
    caption = "The signal is shown above its wavelet energy. 0 dB is the largest energy in the recording."
    if is_cut:
        caption += f" The first {LONGEST_CLOSE_UP_S // 60} minutes are shown."
    return Shown(
        drawn,
        title=title,
        caption=caption,
        legend=picked_recording(analysis, options),
        warning=judging.ONE_GROUP if judging.gives_the_group_away(analysis, options) else "",
        who=who(analysis, options),
        caveats=(),
        actions=actions,
    )


def show_events(members: Extremes, options: Options) -> Shown:
    analysis = members.with_guests
    _, marked = chosen(analysis, options)
    events = pd.DataFrame(marked.events)
    if events.empty:
        return Shown(caption="This recording has no event with the present settings.", who=who(analysis, options))
    events = events.assign(event=events["event"].astype(str), start=events["start_s"].map(clock))
    return Shown(
        table=events[["event", "start", "duration_s", "verdict" if marked.marks else "amplitude_ratio"]],
        headings={"event": "No.", "duration_s": "Duration", "amplitude_ratio": "Amplitude"},
        formats={"duration_s": "{:,.1f} s", "amplitude_ratio": "{:,.1f}×"},
        click={"event": "episode"},
        caption="" if options.blind else "The downloaded table has the events of all recordings.",
        who=who(analysis, options),
        caveats=(),
        data=None if options.blind else members.every_level.events,
        files={} if options.blind else {"annotations.txt": marked.annotations},
    )


def show_distribution(members: Extremes, options: Options) -> Shown:
    analysis = members.with_guests
    fitted = analysis.fitted[chosen(analysis, options)[0]]
    hz = frequency(analysis, options)
    curves = fitted.distribution(hz)
    is_peak = options.frequency != str(hz) and hz == fitted.peak["peak_hz"]
    why = picked(f"{hz} Hz", "the frequency with the most extreme energy") if is_peak else ""
    return Shown(
        distribution(curves, fitted.fit(hz)["w_delta"]),
        title=f"Energy maxima at {hz} Hz",
        caption="The points show how often the wavelet energy has a maximum of each size. Ordinary activity follows "
        "the Weibull curve.",
        legend=f"{picked_recording(analysis, options)} {why}",
        who=who(analysis, options),
        data=pd.concat([rows.assign(curve=name) for name, rows in curves.items()]),
    )


def show_fit(members: Extremes, options: Options) -> Shown:
    analysis = members.with_guests
    hz = frequency(analysis, options)
    fit = analysis.fitted[chosen(analysis, options)[0]].fit(hz)
    table = pd.DataFrame(
        {
            "parameter": ["Maxima", "Shape", "Scale", "Misfit"],
            "Weibull": fit[["n_maxima", "weibull_shape", "weibull_scale", "weibull_distance"]].to_numpy(),
            "Pareto": fit[["n_tail", "pareto_shape", "pareto_scale", "pareto_distance"]].to_numpy(),
        }
    )
    notes = [f"u = {fit['u']:.3g}, Wδ = {fit['w_delta']:.3g}\nH = {fit['h']:.3g}, relative H = {fit['h_relative']:.3g}"]
    if fit["n_tail"] < FEWEST:
        notes.append(f"A Pareto fit needs {FEWEST} maxima above u, so Wδ = u.")
    if analysis.baseline != OWN:
        notes.append(f"The Weibull distribution is fitted to “{analysis.baseline}”.")
    return Shown(
        table=table,
        title=f"Fits at {hz} Hz",
        caption="\n".join(notes),
        warning="There are few maxima, so the fit is uncertain." if fit["n_maxima"] < STEADY_FIT else "",
        who=who(analysis, options),
        data=members.fits,
    )
