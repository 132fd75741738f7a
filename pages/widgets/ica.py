"""Cards that show what ICA removed. They hide themselves while the setting `ica` is off."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import Analysis
from analysis.analyses.ica import removal_table, removals
from analysis.study.cleaning.removed import Removed
from analysis.study.model import Recording
from analysis.wording import count
from pages.figures.scalp import Map, Scale, scalp_maps
from pages.figures.style import ACCENT, MUTED, Figure
from pages.page import Card, Shown

MOST_SHOWN = 4


def _traces(removed: Removed) -> Figure:
    """One row per component: its strongest channel before and after."""
    n = min(len(removed.kinds), MOST_SHOWN)
    traces = []
    layout = {"xaxis": {"title": {"text": "Time (s)"}, "anchor": "y"}, "showlegend": True}
    for row in range(n):
        axis = str(n - row) if row < n - 1 else ""  # Plotly's first axis has no number, and is the lowest here
        bottom = 1 - (row + 1) / n
        channel = removed.channels[removed.patterns[row].argmax()]
        layout[f"yaxis{axis}"] = {
            "domain": [bottom, bottom + 0.9 / n],
            "title": {"text": f"{channel} ({removed.unit or 'a.u.'})"},
            "nticks": 4,
        }
        for name, values, line in (
            ("before", removed.before, {"color": MUTED, "width": 1}),
            ("after", removed.after, {"color": ACCENT, "width": 2}),
        ):
            trace = {
                "type": "scatter",
                "mode": "lines",
                "dx": 1 / removed.sfreq,
                "y": values[row],
                "name": name,
                "legendgroup": name,
                "showlegend": row == 0,
                "yaxis": f"y{axis}",
                "line": line,
            }
            traces.append(trace)
    return {"data": traces, "layout": layout}


def _by_component(removed: Removed, columns: Callable[[int], dict[str, Any]]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame({"component": row + 1, "kind": kind, "variance": removed.shares[row], **columns(row)})
        for row, kind in enumerate(removed.kinds)
    )


def overview(analysis: Analysis, _: Any = None) -> Shown | None:
    if not analysis.settings.ica:
        return None
    table = removal_table(analysis, removals(analysis, analysis.recordings))
    touched = (table.variance > 0).sum()
    notes = table.note[table.note != ""]
    columns = ["file", "blinks", "eye_movements", "heart", "variance"]
    if len(notes):
        columns.append("note")
    return Shown(
        table=table[columns],
        data=table,
        caption=f"Components were removed from {touched} of {count(len(table), 'recording')}.",
        warning=f"ICA could not run on {count(len(notes), 'recording')}. {notes.iloc[0]}" if len(notes) else "",
        who="",
        headings={"file": "Recording", "variance": "Variance removed"},
        formats={"variance": "{:.0%}"},
    )


ICA_CARD = Card(
    key="ica",
    title="Eye and heart components",
    help="ICA splits each recording into components, and removes the components that look like eye or heart "
    "artefacts. The table counts the removed components. If much more is removed in one group, this alone can cause a "
    "difference between the groups.",
    show=overview,
    width=12,
    height=260,
)


def component_cards(recording_of: Callable[[Any, Any], Recording]) -> tuple[Card, Card]:
    """Return two half-width cards on the one recording that `recording_of(analysis, options)` names."""

    def chosen(analysis: Analysis, options: Any) -> tuple[str, Removed]:
        recording = recording_of(analysis, options)
        return recording.file, removals(analysis, [recording])[recording]

    def patterns(analysis: Analysis, options: Any) -> Shown | None:
        if not analysis.settings.ica:
            return None
        file, removed = chosen(analysis, options)
        if not removed.kinds:
            return Shown(caption=removed.note or "No component looked like an eye or heart artefact.", who=file)
        scale = Scale(-1, 1, "relative weight", signed=True)
        maps = [
            Map(pd.Series(pattern, removed.channels), scale, f"{kind}, {share:.1%}")
            for kind, share, pattern in zip(removed.kinds, removed.shares, removed.patterns, strict=True)
        ]
        reasons = (f"{kind.capitalize()}: {why}." for kind, why in zip(removed.kinds, removed.evidence, strict=True))
        data = _by_component(removed, lambda row: {"channel": removed.channels, "weight": removed.patterns[row]})
        return Shown(scalp_maps([maps[:MOST_SHOWN]]), caption=" ".join(reasons), who=file, data=data)

    def signals(analysis: Analysis, options: Any) -> Shown | None:
        if not analysis.settings.ica:
            return None
        file, removed = chosen(analysis, options)

        def samples(row: int) -> dict[str, Any]:
            channel = removed.channels[removed.patterns[row].argmax()]
            times = np.arange(removed.before.shape[1]) / removed.sfreq
            return {"channel": channel, "time_s": times, "before": removed.before[row], "after": removed.after[row]}

        return Shown(_traces(removed), who=file, data=_by_component(removed, samples)) if removed.kinds else None

    return (
        Card(
            key="ica-patterns",
            title="What ICA removed",
            help="Each map shows one removed component, with its percentage of the recording's variance. A blink is "
            "strongest on the forehead. An eye movement has opposite signs at the two temples.",
            legend_title="Scalp patterns of the components that ICA removed",
            show=patterns,
        ),
        Card(
            key="ica-signals",
            title="Before and after ICA",
            help="Each row shows a few seconds at the electrode where one component is strongest. The artefact should "
            "disappear, and the brain's rhythm should remain. ICA can mistake frontal slow waves and periodic "
            "discharges for artefacts: check them here.",
            legend_title="The EEG before and after ICA",
            show=signals,
        ),
    )
