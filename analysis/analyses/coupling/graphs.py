"""The graph of one recording's pairs. This step runs in the pool, and needs no ridge."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import UnusableRecording
from analysis.methods.coupling.graph import as_matrix, clustering, efficiency, lag_weights, strength
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Cleaning
from analysis.study.cleaning.windows import good_windows
from analysis.study.electrodes import in_scalp_order

# Noisier weights make another graph. So each graph rests on the same amount of signal, and the graphs are averaged.
WINDOW_SECONDS = 1.0
WINDOWS_IN_A_GRAPH = 8
GRAPH_SECONDS = WINDOW_SECONDS * WINDOWS_IN_A_GRAPH
FEWEST_CHANNELS = 8
# A surrogate plays the windows backwards from one of these on. Many turns would break up a narrow rhythm.
TURNS = (2, 3, 4, 5, 6)


@dataclass(frozen=True, eq=False)
class Graph:
    by_channel: dict[str, float]  # the strength
    strength: float
    clustering: float
    efficiency: float


def graphs(
    cleaned: Cleaned, settings: Cleaning, bands: tuple[tuple[float, float], ...], seconds: float
) -> list[Graph | None]:
    """Return each band's mean graph in the first `seconds`; None for a band that the windows cannot show."""
    cleaned = rereference(cleaned, settings.reference)
    if (n := len(cleaned.shared)) < FEWEST_CHANNELS:
        raise UnusableRecording(f"A graph needs {FEWEST_CHANNELS} good electrodes that the groups share; it has {n}.")
    cleaned = cleaned.keeping(in_scalp_order(sorted(cleaned.shared)))
    windows = good_windows(cleaned, settings, WINDOW_SECONDS)
    if (n := len(windows)) < WINDOWS_IN_A_GRAPH:
        raise UnusableRecording(f"A graph needs {GRAPH_SECONDS:g} s of good signal; it has {n * WINDOW_SECONDS:g} s.")
    n_graphs = min(len(windows) // WINDOWS_IN_A_GRAPH, max(1, int(seconds / GRAPH_SECONDS)))
    signal = np.array([cleaned.data[:, window] for window in windows[: n_graphs * WINDOWS_IN_A_GRAPH]])
    return [_graph(np.split(signal, n_graphs), cleaned.channels, band) for band in bands]


def _graph(blocks: list[np.ndarray], channels: tuple[str, ...], band: tuple[float, float]) -> Graph | None:
    """Noise alone makes triangles and paths, the more so under volume conduction. What it makes is subtracted."""
    freqs = np.arange(blocks[0].shape[-1] // 2 + 1) / WINDOW_SECONDS  # the same at every rate
    bins = np.flatnonzero((freqs >= band[0]) & (freqs < band[1]) & (freqs > 0))
    if band[1] > freqs[-1] or not len(bins):
        return None
    directions = np.where(np.arange(WINDOWS_IN_A_GRAPH) < np.c_[[WINDOWS_IN_A_GRAPH, *TURNS]], 1, -1)  # as it is, first
    strengths, beyond_chance = [], []
    for block in blocks:
        weights = as_matrix(lag_weights(block, bins, directions).astype(np.float32))
        strengths.append(strength(weights[0]))
        links = weights.clip(min=0)
        beyond_chance.append([own[0] - own[1:].mean() for own in (clustering(links), efficiency(links))])
    by_channel = dict(zip(channels, np.mean(strengths, axis=0).tolist(), strict=True))
    return Graph(by_channel, float(np.mean(strengths)), *np.mean(beyond_chance, axis=0).tolist())
