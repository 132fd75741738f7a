"""How irregular a signal is: Lempel–Ziv complexity, permutation entropy and detrended fluctuation.

All three depend on the rate and on the number of samples, so compare only windows that `on_common_grid` has made alike.
"""

import math

import numpy as np

SMALLEST_BOX, BOX_GROWTH, FEWEST_BOXES = 4, 1.2, 10  # of the detrended fluctuation


def on_common_grid(windows: np.ndarray, sfreq: float, band: tuple[float, float], n_samples: int) -> np.ndarray:
    """Return one band of each window, at `n_samples` evenly spaced times.

    The window is expanded in cosines, which continue it by its mirror image and so make no jump at its ends.

    Parameters
    ----------
    windows : (..., samples) array, any unit
    sfreq : float, Hz
    band : (low, high), Hz
        Both edges belong to it. It must lie below half of both rates.
    n_samples : int

    Returns
    -------
    (..., n_samples) array, in the same unit
    """
    from scipy.fft import dct, idct

    weights = dct(windows.astype(float), norm="forward")
    # By whole cycles, so that a window which is a fraction of a sample too long keeps the same cosines.
    first, last = (round(2 * edge * windows.shape[-1] / sfreq) for edge in band)
    weights[..., :first] = 0
    return idct(weights[..., : last + 1], n=n_samples, norm="forward")


def lempel_ziv(signals: np.ndarray) -> np.ndarray:
    """Return how many new patterns a signal shows, once it is written as above or not above its median.

    Parameters
    ----------
    signals : (..., samples) array, any unit

    Returns
    -------
    (...) array
        The count over n / log2(n), which it approaches for n random bits.

    References
    ----------
    Lempel and Ziv (1976), IEEE Transactions on Information Theory 22, 75.
    """
    n_samples = signals.shape[-1]
    above = signals > np.median(signals, axis=-1, keepdims=True)
    counts = [_phrases(bits.tobytes()) for bits in above.reshape(-1, n_samples)]
    return np.reshape(counts, signals.shape[:-1]) * math.log2(n_samples) / n_samples


def _phrases(bits: bytes) -> int:
    """A phrase ends with the first bit that makes it unlike everything that starts earlier."""
    count = start = earlier = 0
    for stop in range(1, len(bits) + 1):
        earlier = bits.find(bits[start:stop], earlier, stop - 1)
        if earlier < 0:
            count, start, earlier = count + 1, stop, 0
    return count + (start < len(bits))


def permutation_entropy(signals: np.ndarray, order: int = 3) -> np.ndarray:
    """Return how evenly the orders of neighbouring samples occur. Of two equal samples the earlier counts as lower.

    Parameters
    ----------
    signals : (..., samples) array, any unit
    order : int
        The samples in one pattern.

    Returns
    -------
    (...) array
        0 for a signal that only rises, and 1 if all orders are equally common.

    References
    ----------
    Bandt and Pompe (2002), Physical Review Letters 88, 174102.
    """
    runs = np.lib.stride_tricks.sliding_window_view(signals, order, axis=-1)
    patterns = np.zeros(runs.shape[:-1], int)  # each order has its own number below order!
    for place in range(order - 1):
        patterns = patterns * (order - place) + (runs[..., place + 1 :] < runs[..., place, None]).sum(axis=-1)
    n_patterns = math.factorial(order)
    shares = np.stack([(patterns == pattern).mean(axis=-1) for pattern in range(n_patterns)])
    return -(shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=0) / math.log(n_patterns)


def fluctuation_exponent(signals: np.ndarray) -> np.ndarray:
    """Return how fast the summed signal's scatter about straight lines grows with their length (DFA).

    The lines span from 4 samples to a tenth of the signal.

    Parameters
    ----------
    signals : (..., samples) array, any unit
        At least 60 samples.

    Returns
    -------
    (...) array
        About 0.5 for white noise and 1.5 for a random walk. NaN for a flat signal.

    References
    ----------
    Peng et al. (1994), Physical Review E 49(2).
    """
    n_samples = signals.shape[-1]
    steps = math.floor(math.log(n_samples / FEWEST_BOXES / SMALLEST_BOX, BOX_GROWTH))
    sizes = np.unique((SMALLEST_BOX * BOX_GROWTH ** np.arange(steps + 1)).astype(int))
    walk = np.cumsum(signals - signals.mean(axis=-1, keepdims=True), axis=-1)
    scatter = np.stack([_about_lines(walk, size) for size in sizes], axis=-1)
    lengths = np.log(sizes) - np.log(sizes).mean()
    return np.log(np.where(scatter > 0, scatter, np.nan)) @ lengths / (lengths @ lengths)


def _about_lines(walk: np.ndarray, size: int) -> np.ndarray:
    """The root mean square about a line in each box of `size` samples."""
    boxes = walk[..., : walk.shape[-1] // size * size].reshape(*walk.shape[:-1], -1, size)
    times = np.arange(size) - (size - 1) / 2
    lines = boxes.mean(axis=-1, keepdims=True) + (boxes @ times)[..., None] * times / (times @ times)
    return np.sqrt(((boxes - lines) ** 2).mean(axis=(-2, -1)))
