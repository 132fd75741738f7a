"""Figures of one recording against time. The axis is in seconds, and its ticks read as a clock."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.extremes.marked import Outline
from analysis.analyses.extremes.steps import CloseUp
from analysis.study.cleaning.faults import runs
from pages.figures.style import ACCENT, INK, MUTED, SEQUENTIAL, SURFACE, Figure, figure, rule, translucent

_TICK_STEPS = (0.2, 0.5, 1, 2, 5, 10, 15, 30, *(60 * m for m in (1, 2, 5, 10, 15, 30, 60, 120, 360, 720, 1440, 2880)))
_MOST_TICKS = 8
_MOST_NUMBERED = 30  # events in view
_MOST_SHADED = 300  # more events than this in view are narrower than a pixel; their marks remain


def clock(seconds: float) -> str:
    """Such as "0:05:17", with tenths of a second where there are any."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes // 60}:{minutes % 60:02}:{tenths / 10:04.1f}".removesuffix(".0")


def _time_axis(start: float, end: float) -> dict[str, Any]:
    step = next(step for step in _TICK_STEPS if end - start <= _MOST_TICKS * step)
    ticks = step * np.arange(np.ceil(start / step), end // step + 1)
    return {
        "range": [start, end],
        "anchor": "y2",
        "tickvals": ticks,
        "ticktext": list(map(clock, ticks)),
        "ticks": "outside",
        "tickcolor": MUTED,
    }


def _trace(outline: Outline | CloseUp) -> dict[str, Any]:
    """A solid band from each column's lowest to its highest value; it thins to a line once every sample is shown."""
    x, y = [np.empty(0)], [np.empty(0)]
    for start, stop in runs(np.isfinite(outline.low)):  # out along the top, back along the bottom, then a break
        times = outline.times[start:stop].round(4)
        x += [times, times[::-1], np.array([np.nan])]
        y += [outline.high[start:stop], outline.low[start:stop][::-1], np.array([np.nan])]
    return {
        "type": "scatter",
        "mode": "lines",
        "x": np.concatenate(x)[:-1],
        "y": np.concatenate(y)[:-1],
        "line": {"color": INK, "width": 1, "simplify": False},
        "fill": "toself",
        "fillcolor": INK,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _shade(start: float, end: float, yref: str = "paper") -> dict[str, Any]:
    place = {"x0": start, "x1": end, "yref": yref, "y0": 0, "y1": 1}
    return {"type": "rect", "fillcolor": translucent(ACCENT, 0.25), "line": {"width": 0}, "layer": "below"} | place


def timeline(
    trace: Outline,
    share: Outline,
    flagged: np.ndarray,
    events: pd.DataFrame,
    threshold: float,
    window: tuple[float, float],
    title: str,
) -> Figure:
    """The signal above the share of extreme frequencies, with clickable events. Those that count are shaded."""
    events = events[(events["end_s"] > window[0]) & (events["start_s"] < window[1])]
    spans = events[["start_s", "end_s"]].to_numpy(float)
    counted = events["counted"].to_numpy(bool)
    shaded = [_shade(*span) for span in spans[counted]] if len(spans) <= _MOST_SHADED else []
    few = len(events) <= _MOST_NUMBERED
    marks = {
        "type": "scatter",
        "mode": "markers+text" if few else "markers",
        "name": "Event",
        "x": spans.clip(*window).mean(axis=1),
        "y": [0] * len(events),
        "yaxis": "y3",
        "marker": {"color": [ACCENT if counts else MUTED for counts in counted], "size": 24 if few else 8},
        "text": list(map(str, events["event"])),
        "textfont": {"color": SURFACE},
        "hovertext": [f"{clock(start)} to {clock(end)}" for start, end in spans],
        "hoverinfo": "text",
        "customdata": list(map(str, events["event"])),
        "meta": {"click": "episode"},
        "cliponaxis": False,
        "showlegend": False,
    }
    shares = {
        "type": "scatter",
        "mode": "lines",
        "x": share.times,
        "y": share.high.round(4),
        "yaxis": "y2",
        "line": {"color": ACCENT, "width": 2},
        "hovertemplate": "%{y:.0%}<extra></extra>",
    }
    flags: dict[str, Any] = {
        "type": "scatter",
        "mode": "markers",
        "x": flagged,
        "y": [-1] * len(flagged),
        "yaxis": "y3",
        "marker": {"color": MUTED, "symbol": "triangle-down", "size": 7},
        "cliponaxis": False,
        "hovertemplate": "Jump or large amplitude, still analysed<extra></extra>",
    }
    top = 1.15 * np.fmax.reduce(share.high, initial=2 * threshold)
    return figure(
        [_trace(trace), shares, flags, marks],
        "Time (h:min:s)",
        title,
        xaxis=_time_axis(*window),
        yaxis={"domain": [0.37, 0.87], "fixedrange": True, "nticks": 5, "exponentformat": "none"},
        yaxis2={
            "domain": [0, 0.3],
            "range": [0, top],
            "fixedrange": True,
            "tickformat": ".0%",
            "nticks": 3,
            "title": {"text": "Extreme"},
        },
        yaxis3={"domain": [0.88, 1], "range": [-1, 0.4], "fixedrange": True, "visible": False},
        shapes=[*shaded, rule(y=threshold, yref="y2")],
        showlegend=False,
    )


def close_up(part: CloseUp, event: tuple[float, float] | None, title: str) -> Figure:
    """The trace above its wavelet spectrogram, in decibels below the recording's largest energy."""
    decibels = 10 * np.log10(np.maximum(part.energy, 1e-12))
    shown = decibels[np.isfinite(decibels)]
    low, high = np.percentile(shown, [10, 99.9]) if shown.size else (-40, 0)
    image = {
        "type": "heatmap",
        "x": part.image_times.round(4),
        "y": part.freqs,
        "z": decibels,
        "yaxis": "y2",
        "colorscale": SEQUENTIAL,
        "zmin": low,
        "zmax": high,
        "zsmooth": "best",
        "colorbar": {"title": {"text": "Energy (dB)"}, "len": 0.42, "y": 0, "yanchor": "bottom"},
        "hovertemplate": "%{y} Hz: %{z:.0f} dB<extra></extra>",
    }
    return figure(
        [_trace(part), image],
        "Time (h:min:s)",
        title,
        xaxis=_time_axis(part.times[0], part.times[-1]) | {"fixedrange": True},
        yaxis={"domain": [0.4, 1], "nticks": 6, "fixedrange": True, "exponentformat": "none"},
        yaxis2={"domain": [0, 0.36], "title": {"text": "Frequency (Hz)"}, "fixedrange": True},
        shapes=[_shade(*event, "y domain")] if event else [],
    )
