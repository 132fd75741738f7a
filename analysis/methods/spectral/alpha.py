"""The frequency of the alpha rhythm: the highest peak above the aperiodic background."""

import numpy as np

from analysis.methods.spectral.aperiodic import Aperiodic, smoothing

ALPHA_RANGE = (6.0, 13.0)  # Hz; wide enough for a slowed rhythm
THETA_BELOW_HZ = 7.0  # a peak below this is a slowed alpha only if there is no faster one
HARMONIC_HZ = 0.75  # a peak this near twice a taller one is its harmonic
SMOOTHING_HZ = 0.5
CHANCE = 0.0005  # that noise alone reaches the needed height at one frequency
PROMINENCE = 0.15  # log10 power, over the dips on both sides; a bend in the background has none
DIPS_WITHIN_HZ = 4.0
HANN_CORRELATIONS = (1, 4 / 9, 1 / 36)  # of a Hann periodogram's bin with itself, the next, and the next but one


def alpha_peak(
    freqs: np.ndarray, density: np.ndarray, fit: Aperiodic, n_epochs: int, span: tuple[float, float] = ALPHA_RANGE
) -> np.ndarray:
    """Return the peak's frequency in each of (..., frequencies) densities; NaN where none stands out from the noise.

    The densities are means of `n_epochs` Hann periodograms, and `fit` is theirs. A mean over channels is less noisy
    than that, and is judged as strictly as one channel.
    """
    from scipy.signal import find_peaks

    fitted = (freqs >= fit.span[0]) & (freqs <= fit.span[1])
    freqs, step = freqs[fitted], freqs[1] - freqs[0]
    weights = smoothing(freqs, SMOOTHING_HZ)
    heights = np.log10((density[..., fitted] / fit.background(freqs)) @ weights)
    needed = _needed_height(weights[:, len(freqs) // 2], n_epochs)
    window = 2 * round(DIPS_WITHIN_HZ / step) + 1

    found = np.full(heights.shape[:-1], np.nan)
    for index in np.ndindex(found.shape):
        curve = heights[index]
        tops, _ = find_peaks(curve, height=needed, prominence=max(PROMINENCE, 1.25 * needed), wlen=window)
        tops = tops[(freqs[tops] >= span[0] - 1e-9) & (freqs[tops] <= span[1] + 1e-9)]
        if len(tops):
            top = tops[_alpha_among(freqs[tops], curve[tops])]
            found[index] = freqs[top] + step * _vertex(*curve[top - 1 : top + 2])
    return found


def _alpha_among(freqs: np.ndarray, heights: np.ndarray) -> int:
    """Return which peak is the alpha rhythm: the highest, unless that is theta beside a faster rhythm."""
    highest = int(heights.argmax())
    faster = (freqs >= THETA_BELOW_HZ) & (np.abs(freqs - 2 * freqs[highest]) > HARMONIC_HZ)
    return int(np.where(faster, heights, -np.inf).argmax()) if faster.any() else highest


def _needed_height(weights: np.ndarray, n_epochs: int) -> float:
    """Return the log10 ratio to the background that smoothed noise exceeds with the probability CHANCE."""
    from scipy.special import digamma, gammainccinv

    own, *others = (
        share * weights[lag:] @ weights[: len(weights) - lag] for lag, share in enumerate(HANN_CORRELATIONS)
    )
    shape = n_epochs / (own + 2 * sum(others))  # of the gamma law with the smoothed noise's variance
    # A line through logarithms runs below the mean, the more so the fewer the epochs.
    background = np.exp(digamma(n_epochs)) / n_epochs
    return float(np.log10(gammainccinv(shape, CHANCE) / shape / background))


def _vertex(before: float, top: float, after: float) -> float:
    """Return where the parabola through three bins peaks, in bins from the middle one."""
    return 0.5 * (before - after) / (before - 2 * top + after)
