"""The aperiodic background of power spectra: log10 power = offset − exponent × log10 frequency.

The model is specparam's without a knee (Donoghue et al. 2020). Specparam fits the peaks and subtracts them, one
spectrum at a time. Here they are left out, which all spectra can do at once.
"""

from dataclasses import dataclass

import numpy as np

from analysis.errors import UnusableRecording

WIDEST_RANGE = (2.0, 40.0)  # Hz; blinks and drift lie below, and muscle and the mains above
FEWEST_BINS = 10
SMOOTHING_HZ = 0.75  # standard deviation of the kernel under which peaks are sought
PEAK_NOISE, PEAK_HEIGHT = 1.0, 0.03  # a peak lies above the line by this many times the noise, and this in log10 power
SKIRT_HZ = 1.0  # left out on either side of a peak
ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Aperiodic:
    """One value per spectrum; NaN for one that is zero or not finite somewhere in the range."""

    exponent: np.ndarray
    offset: np.ndarray  # log10 of the density at 1 Hz
    r_squared: np.ndarray  # of the line, between the peaks; low for a flat spectrum, however well it fits
    error: np.ndarray  # mean absolute distance from the line between the peaks, in log10 power
    span: tuple[float, float]  # Hz; the range that was fitted

    def background(self, freqs: np.ndarray) -> np.ndarray:
        """Return the density of the background; NaN at 0 Hz.

        Parameters
        ----------
        freqs : (frequencies,) array, Hz

        Returns
        -------
        (..., frequencies) array, µV²/Hz
        """
        log_freqs = np.log10(np.where(freqs > 0, freqs, np.nan))
        return 10 ** (self.offset[..., None] - self.exponent[..., None] * log_freqs)


def fit_range(highpass: float, lowpass: float) -> tuple[float, float]:
    """Return the range to fit after a band-pass filter, which takes power well inside its edges.

    Parameters
    ----------
    highpass, lowpass : float, Hz

    Returns
    -------
    low, high : float, Hz
    """
    return max(WIDEST_RANGE[0], 2 * highpass), min(WIDEST_RANGE[1], 0.75 * lowpass)


def smoothing(freqs: np.ndarray, width_hz: float) -> np.ndarray:
    """Return the Gaussian weights with which `spectra @ weights` is smoothed.

    Parameters
    ----------
    freqs : (frequencies,) array, Hz
    width_hz : float, Hz
        The standard deviation.

    Returns
    -------
    (frequencies, frequencies) array, whose columns add up to 1
    """
    weights = np.exp(-0.5 * ((freqs[:, None] - freqs) / width_hz) ** 2)
    return weights / weights.sum(axis=0)


def fit_aperiodic(freqs: np.ndarray, density: np.ndarray, span: tuple[float, float]) -> Aperiodic:
    """Fit a line to each spectrum between its peaks, over `span` with both ends included.

    Parameters
    ----------
    freqs : (frequencies,) array, Hz
    density : (..., frequencies) array, µV²/Hz
    span : (low, high), Hz

    Returns
    -------
    Aperiodic of (...) arrays

    References
    ----------
    Donoghue et al. (2020), Nature Neuroscience 23, 1655.
    """
    inside = (freqs > 0) & (freqs >= span[0] - 1e-9) & (freqs <= span[1] + 1e-9)
    if inside.sum() < FEWEST_BINS:
        raise UnusableRecording(
            f"Its spectrum has fewer than {FEWEST_BINS} frequencies in {span[0]:g}–{span[1]:g} Hz, too few to fit the "
            "aperiodic background. Widen the filter or lengthen the epochs."
        )
    freqs, power = freqs[inside], density[..., inside].astype(float)
    usable = (np.isfinite(power) & (power > 0)).all(axis=-1)
    log_freqs, log_power = np.log10(freqs), np.log10(power[usable])

    between = _between_peaks(freqs, log_power)
    offset, slope = _line(log_freqs, log_power, between)
    residuals = log_power - offset - slope * log_freqs
    total = np.var(log_power, axis=1, where=between)
    unexplained = np.var(residuals, axis=1, where=between) / np.where(total > 0, total, np.nan)

    values = np.full((4, *usable.shape), np.nan)
    values[:, usable] = -slope[:, 0], offset[:, 0], 1 - unexplained, np.mean(np.abs(residuals), axis=1, where=between)
    exponent, offset, r_squared, error = map(np.asarray, values)
    return Aperiodic(exponent, offset, r_squared, error, span=(float(freqs[0]), float(freqs[-1])))


def _line(x: np.ndarray, y: np.ndarray, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the (spectra, 1) intercepts and slopes of least-squares lines through the used points."""

    def mean(values: np.ndarray) -> np.ndarray:
        return np.mean(np.broadcast_to(values, y.shape), axis=1, where=used, keepdims=True)

    centred = x - mean(x)
    slope = mean(centred * y) / mean(centred**2)
    return mean(y) - slope * mean(x), slope


def _between_peaks(freqs: np.ndarray, log_power: np.ndarray) -> np.ndarray:
    """Return which bins hold no peak: fit a line, leave out what rises above it, and repeat."""
    log_freqs, weights = np.log10(freqs), smoothing(freqs, SMOOTHING_HZ)
    near = (np.abs(freqs[:, None] - freqs) <= SKIRT_HZ + 1e-9).astype(float)
    # Bins two apart are nearly independent. For normal noise, their median distance is 0.95 standard deviations.
    noise = np.median(np.abs(log_power[:, 2:] - log_power[:, :-2]), axis=1, keepdims=True) / 0.95
    height = np.maximum(PEAK_NOISE * noise, PEAK_HEIGHT)
    between = np.ones(log_power.shape, bool)
    for _ in range(ROUNDS):
        offset, slope = _line(log_freqs, log_power, between)
        above = (log_power - offset - slope * log_freqs) @ weights
        in_peak = (above > height) @ near > 0
        # The lowest quarter always stays, so that a spectrum full of peaks still has a line.
        between = ~in_peak | (above <= np.quantile(above, 0.25, axis=1, keepdims=True))
        between[:, freqs < freqs[0] + SKIRT_HZ] = True  # a rise towards the lower end is slope, and no peak
    return between
