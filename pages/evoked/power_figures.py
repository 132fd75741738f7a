"""Pictures over time and frequency."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from analysis.analyses.evoked.power.steps import Grid
from pages.evoked.figures import Panel
from pages.figures.scalp import Scale
from pages.figures.style import Figure, label, rule

_ON_MAP = "#18212f"  # the colours are the same in both themes, so what is drawn on them is too
_SHADE = "rgba(150,156,168,0.72)"
_GAP_ACROSS, _GAP_DOWN = 0.04, 0.09  # of the figure


def _edges(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Those of the cells, in ms and Hz."""
    step = grid.times[1] - grid.times[0]
    return 1000 * (np.r_[grid.times, grid.times[-1] + step] - step / 2), np.r_[grid.freqs, grid.freqs[-1] + 1] - 0.5


def _filled(grid: Grid, cells: np.ndarray) -> str:
    """An SVG path that covers some of (frequencies, times)."""
    x, y = _edges(grid)
    parts = []
    for row, own in enumerate(cells):
        for left, right in x[np.flatnonzero(np.diff(own, prepend=False, append=False))].reshape(-1, 2):
            parts.append(f"M{left:.1f},{y[row]}H{right:.1f}V{y[row + 1]}H{left:.1f}Z")
    return "".join(parts)


def _outline(grid: Grid, cells: np.ndarray) -> str:
    x, y = _edges(grid)
    upright = zip(*np.diff(cells, axis=1, prepend=False, append=False).nonzero(), strict=True)
    level = zip(*np.diff(cells, axis=0, prepend=False, append=False).nonzero(), strict=True)
    parts = [f"M{x[column]:.1f},{y[row]}V{y[row + 1]}" for row, column in upright]
    parts += [f"M{x[column]:.1f},{y[row]}H{x[column + 1]:.1f}" for row, column in level]
    return "".join(parts)


def _shapes(grid: Grid, panel: Panel, outlined: np.ndarray | None) -> list[dict[str, Any]]:
    path = {"type": "path", "xref": panel.x, "yref": panel.y}
    shapes = [rule(x=0) | panel.upright | {"line": {"color": _ON_MAP, "width": 1.2, "dash": "dot"}}]
    if not grid.clear.all():
        shapes.append(path | {"path": _filled(grid, ~grid.clear), "fillcolor": _SHADE, "line": {"width": 0}})
    if outlined is not None and outlined.any():
        shapes.append(path | {"path": _outline(grid, outlined), "line": {"color": _ON_MAP, "width": 2}})
    return shapes


def time_frequency(
    rows: Sequence[Mapping[str, np.ndarray]], grid: Grid, scale: Scale, outlined: np.ndarray | None = None
) -> Figure:
    """Rows of (frequencies, times) images by their titles, on one scale. What the epoch's edges reach is shaded."""
    across = max(map(len, rows))
    width = (1 - _GAP_ACROSS * (across - 1)) / across
    gap = 2 * _GAP_DOWN / len(rows)
    height = (1 - gap * (len(rows) - 1)) / len(rows)
    x, y = _edges(grid)
    layout: dict[str, Any] = {"annotations": [], "shapes": [], "margin": {"t": 28}}
    traces: list[dict[str, Any]] = []
    for down, row in enumerate(rows):
        for column, (title, image) in enumerate(row.items()):
            panel, left, top = Panel(len(traces)), column * (width + _GAP_ACROSS), 1 - down * (height + gap)
            is_lowest = down == len(rows) - 1
            layout[panel.xaxis] = {
                "domain": [left, min(left + width, 1)],
                "anchor": panel.y,
                "range": [x[0], x[-1]],
                "title": {"text": "Time from the event (ms)" if is_lowest else ""},
                "showticklabels": is_lowest,
                "showgrid": False,
            }
            layout[panel.yaxis] = {
                "domain": [max(top - height, 0), top],
                "anchor": panel.x,
                "range": [y[0], y[-1]],
                "title": {"text": "" if column else "Frequency (Hz)"},
                "showticklabels": not column,
                "showgrid": False,
                "fixedrange": True,
            }
            above = {"xref": f"{panel.x} domain", "yref": f"{panel.y} domain", "yanchor": "bottom"}
            layout["annotations"].append(label(title, x=0.5, y=1, **above))
            layout["shapes"] += _shapes(grid, panel, outlined)
            heatmap = {
                "type": "heatmap",
                "x": 1000 * grid.times,
                "y": grid.freqs,
                "z": image,
                "showscale": not traces,
                "colorbar": {"title": {"text": scale.title}},
                "hovertemplate": "%{z:.2f} at %{y} Hz, %{x:.0f} ms<extra></extra>",
            }
            traces.append(heatmap | scale.colours() | panel.axes)
    return {"data": traces, "layout": layout}
