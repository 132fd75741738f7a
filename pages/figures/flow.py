"""The flow of subjects as a diagram: from enrolled down to analysed, with each loss to the side."""

import textwrap
from typing import Any

import pandas as pd

from pages.figures.style import INK, Figure, figure, label

LINE = 22  # pixels; the vertical axis counts lines of text, and the horizontal one runs from 0 to 100
MAIN, SIDE = (5, 50), (50, 97)
LETTERS = 46  # in a line of a box
_STROKE = {"color": INK, "width": 1}


def _lines(step: str, counts: pd.Series) -> list[str]:
    """A step's total, and under it each group that has anybody and that the step does not name."""
    groups = [f"{group}: {n}" for group, n in counts.items() if n and group != step.lower()] if len(counts) > 1 else []
    texts = [f"{step} (n = {counts.sum()})", *groups]
    return [line for text in texts for line in textwrap.wrap(text, LETTERS)]


def _arrow(start: tuple[float, float], end: tuple[float, float]) -> list[dict[str, Any]]:
    (x0, y0), (x, y) = start, end
    head = f"L{x - 0.8},{y + 0.45} L{x + 0.8},{y + 0.45}" if x == x0 else f"L{x - 1.5},{y - 0.25} L{x - 1.5},{y + 0.25}"
    return [
        {"type": "line", "x0": x0, "y0": y0, "x1": x, "y1": y, "line": _STROKE},
        {"type": "path", "path": f"M{x},{y} {head} Z", "fillcolor": INK, "line": _STROKE},
    ]


def flow_diagram(flow: pd.DataFrame) -> tuple[Figure, int]:
    """Of steps × groups; the first step is everybody and the last those who remain. Gives its height in pixels too."""
    shapes: list[dict[str, Any]] = []
    texts = []
    stem, top, below_the_first = sum(MAIN) / 2, 0.0, 0.0
    steps = [step for step in flow.index if flow.loc[step].any() or step == flow.index[-1]]
    for step in steps:
        lines = _lines(step, flow.loc[step])
        bottom = top - len(lines) - 0.8
        left, right = MAIN if step in (steps[0], steps[-1]) else SIDE
        shapes.append({"type": "rect", "x0": left, "x1": right, "y0": bottom, "y1": top, "line": _STROKE})
        middle = (top + bottom) / 2
        texts.append(label("\n".join(lines), (left + right) / 2, middle, xanchor="center", yanchor="middle"))
        if step == steps[0]:
            below_the_first = bottom
        elif step == steps[-1]:
            shapes += _arrow((stem, below_the_first), (stem, top))
        else:
            shapes += _arrow((stem, middle), (left, middle))
        top = bottom - (0.6 if len(steps) > 2 else 1.6)
    xaxis = {"visible": False, "range": [0, 100] if len(steps) > 2 else [stem - 50, stem + 50]}
    yaxis = {"visible": False, "range": [bottom - 0.2, 0.2]}
    return figure([], shapes=shapes, annotations=texts, xaxis=xaxis, yaxis=yaxis), round(LINE * (0.4 - bottom))
