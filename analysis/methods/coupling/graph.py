"""Coupled pairs as a weighted graph, whose nodes are the channels. No threshold is applied."""

import math

import numpy as np

ROUNDING = 1e-12  # copies of one signal differ in phase by less than the root of this


def as_matrix(pairs: np.ndarray) -> np.ndarray:
    """Return the symmetric matrix of the pairs' weights.

    Parameters
    ----------
    pairs : (..., pairs) array
        In the order of `np.triu_indices(channels, 1)`.

    Returns
    -------
    (..., channels, channels) array
        Zero on the diagonal.
    """
    n_channels = (1 + math.isqrt(1 + 8 * pairs.shape[-1])) // 2
    first, second = np.triu_indices(n_channels, 1)
    weights = np.zeros((*pairs.shape[:-1], n_channels, n_channels), pairs.dtype)
    weights[..., first, second] = weights[..., second, first] = pairs
    return weights


def strength(weights: np.ndarray) -> np.ndarray:
    """Return each channel's mean weight to the others. Unlike the sum, it does not grow with their number.

    Parameters
    ----------
    weights : (..., channels, channels) array

    Returns
    -------
    (..., channels) array
    """
    return weights.sum(axis=-1) / (weights.shape[-1] - 1)


def clustering(weights: np.ndarray) -> np.ndarray:
    """Return how strongly a channel's neighbours are joined to it and to each other, averaged over the channels.

    Parameters
    ----------
    weights : (..., channels, channels) array
        From 0, which is no link, to 1.

    Returns
    -------
    (...) array
        Each triangle counts with the geometric mean of its three weights.

    References
    ----------
    Onnela et al. (2005), Physical Review E 71, 065103.
    """
    roots = np.cbrt(weights)
    triangles = ((roots @ roots) * roots).sum(axis=-1)
    neighbours = (weights > 0).sum(axis=-1)
    return (triangles / np.maximum(neighbours * (neighbours - 1), 1)).mean(axis=-1)


def efficiency(weights: np.ndarray) -> np.ndarray:
    """Return the mean over all pairs of one over their shortest path. A link's length is one over its weight.

    Parameters
    ----------
    weights : (..., channels, channels) array
        From 0, which is no link, to 1.

    Returns
    -------
    (...) array
        A pair without a path counts as 0.

    References
    ----------
    Latora and Marchiori (2001), Physical Review Letters 87, 198701.
    """
    paths = np.divide(1, weights, out=np.full_like(weights, np.inf), where=weights > 0)
    for via in range(weights.shape[-1]):  # Floyd and Warshall
        np.minimum(paths, paths[..., :, via, None] + paths[..., None, via, :], out=paths)
    first, second = np.triu_indices(weights.shape[-1], 1)
    return (1 / paths[..., first, second]).mean(axis=-1)


def lag_weights(windows: np.ndarray, bins: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Return each pair's debiased weighted phase-lag index, with some windows played backwards.

    That turns their lags round, and keeps every spectrum and all volume conduction. So mixed directions give weights
    that chance alone could.

    The index multiplies the lags of each two windows. Neighbouring windows are not multiplied here, since a narrow
    rhythm keeps its phase from one into the next and would then look coupled.

    Parameters
    ----------
    windows : (windows, channels, samples) array, any unit
        Three or more, in time order.
    bins : (frequencies,) array of int
        Of their Hann-windowed DFT. The index is averaged over them.
    directions : (graphs, windows) array
        1 for forwards, and −1 for backwards.

    Returns
    -------
    (graphs, pairs) array
        At most 1. Without coupling it scatters around 0.

    References
    ----------
    Vinck et al. (2011), NeuroImage 55, 1548.
    """
    centred = windows - windows.mean(axis=-1, keepdims=True, dtype=float)
    spectra = np.fft.rfft(centred * np.hanning(windows.shape[-1]))[..., bins]
    a, b = np.triu_indices(windows.shape[1], 1)
    early, late = np.triu_indices(len(windows), 2)
    weights = np.zeros((len(directions), len(a)))
    for spectrum in np.moveaxis(spectra, -1, 0):  # (windows, channels)
        cross = spectrum[:, a] * spectrum[:, b].conj()
        products = cross.imag[early] * cross.imag[late]
        agreeing, possible = (directions[:, early] * directions[:, late]) @ products, np.abs(products).sum(axis=0)
        lagged = possible > ROUNDING * np.abs(cross).sum(axis=0) ** 2
        weights += np.divide(agreeing, possible, out=np.zeros_like(agreeing), where=lagged)
    return weights / len(bins)
