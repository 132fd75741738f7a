"""The traces of one page as a picture. It holds numbers only; all text lies over it as HTML."""

import base64
from collections.abc import Sequence

import numpy as np

from analysis.study.cleaning.faults import runs

ROW = 200  # units of the picture from one row to the next
MARGIN_ROWS = 1  # from the top to the first row, and from the last to the bottom
GOOD, BAD = "#18212f", "#d1495b"


def heights(data: np.ndarray, gain: float) -> np.ndarray:
    """Measured down from the top, so that negative is up, as clinicians read it."""
    baselines = MARGIN_ROWS + np.arange(len(data))[:, None]
    return ROW * (baselines + data.astype(float) / gain).clip(-1, len(data) + 2 * MARGIN_ROWS)


def _path(values: np.ndarray) -> str:
    parts = []
    for start, stop in runs(np.isfinite(values)):
        known = np.rint(values[start:stop]).astype(int)
        steps = "".join([f"l1 {step}" for step in np.diff(known).tolist()])
        parts.append(f"M{start} {known[0]}{steps}")
    return "".join(parts)


def picture(data: np.ndarray, gain: float, bad: Sequence[bool]) -> str:
    """Return (rows, points) as the URL of an SVG image that stretches to any size."""
    paths = [
        f'<path d="{_path(row)}" stroke="{BAD if is_bad else GOOD}" vector-effect="non-scaling-stroke"/>'
        for row, is_bad in zip(heights(data, gain), bad, strict=True)
    ]
    box = f"0 0 {data.shape[1]} {ROW * (len(data) - 1 + 2 * MARGIN_ROWS)}"
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" preserveAspectRatio="none" fill="none" '
        f'stroke-width="0.9" stroke-linejoin="bevel">{"".join(paths)}</svg>'
    )
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
