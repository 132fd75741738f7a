"""Numbers that tell of blinks, the heart, lines and poor contacts, without a channel for the eyes or the heart."""

import numpy as np

BLINK_SECONDS = 0.15  # the width of a blink at half its height
BLINK_HEIGHT = 5.0  # in robust standard deviations of the same filter at the back of the head
BEAT_SECONDS = (0.4, 1.4)  # from 150 down to 43 beats a minute
SPIKE_SECONDS = 0.06
BESIDE_LINE_HZ = (0.35, 1.0)  # a rhythm of the brain is still high this far from its peak
LOWEST_LINE_DB = 6.0
FEWEST_CHANNELS, NOISIEST = 8, 3


def _robust_sd(values: np.ndarray) -> float:
    return 1.4826 * float(np.median(np.abs(values)))


def count_blinks(front: np.ndarray, back: np.ndarray, sfreq: float) -> int:
    """Count the peaks of a blink's width that the front of the head has, and the back has not.

    Parameters
    ----------
    front, back : (samples,) arrays, in one unit
        The forehead and the back of the head, each less the centre.
    sfreq : float, Hz

    Returns
    -------
    int
    """
    from scipy.signal import find_peaks

    times = np.arange(-round(3 * BLINK_SECONDS * sfreq), round(3 * BLINK_SECONDS * sfreq) + 1) / sfreq
    squares = (times / (0.75 * BLINK_SECONDS)) ** 2
    shape = (1 - squares) * np.exp(-squares / 2)
    front, back = (np.convolve(values, shape, "same") for values in (front, back))
    if (front**3).sum() < 0:  # some systems store the signal upside down
        front = -front
    peaks, _ = find_peaks(front, height=BLINK_HEIGHT * _robust_sd(back), distance=max(1, 2.5 * BLINK_SECONDS * sfreq))
    return int((front[peaks] > 2 * np.abs(back[peaks])).sum())


def heartbeat(sources: np.ndarray, sfreq: float) -> float:
    """Return how regularly sharp spikes follow one another at the heart's pace, in the source where they do so most.

    Parameters
    ----------
    sources : (sources, samples) array, any unit
    sfreq : float, Hz

    Returns
    -------
    float
        The highest autocorrelation of the signal's squared slope at one beat's distance, above its median there.
        It is near 0 without a heartbeat, and 1 at most.
    """
    from scipy import fft

    energy = np.diff(sources, axis=1) ** 2
    high = int(0.99 * energy.shape[1])
    energy = np.minimum(energy, np.partition(energy, high, axis=1)[:, [high]])  # one jump must not drown the rest
    length = fft.next_fast_len(energy.shape[1] + round(BEAT_SECONDS[1] * sfreq), real=True)
    freqs = fft.rfftfreq(length, 1 / sfreq)
    power = np.abs(fft.rfft(energy - energy.mean(axis=1, keepdims=True), length)) ** 2
    # Smoothing allows for a heart's uneven pace, and hides the ripple of a rhythm. Slow swells are bursts of muscle.
    power *= np.exp(-((np.pi * freqs * SPIKE_SECONDS) ** 2)) * (freqs > 0.7)
    autocorrelation = fft.irfft(power, length)
    first, last = (round(seconds * sfreq) for seconds in BEAT_SECONDS)
    at_beat = autocorrelation[:, first:last] / autocorrelation[:, :1].clip(1e-30)
    return float((at_beat.max(axis=1) - np.median(at_beat, axis=1)).max())


def line_heights(freqs: np.ndarray, power: np.ndarray, n_pieces: int) -> np.ndarray:
    """Return how far each frequency stands above those just beside it, where chance cannot explain that.

    Parameters
    ----------
    freqs : (frequencies,) array, Hz
        Evenly spaced, 0.25 Hz apart or less.
    power : (frequencies,) array, any unit
    n_pieces : int
        How many independent spectra were averaged.

    Returns
    -------
    (frequencies,) array, dB
        0 where there is no line.
    """
    near, far = (round(distance / freqs[1]) for distance in BESIDE_LINE_HZ)
    near = max(near, 2)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(power, far, mode="edge"), 2 * far + 1)
    below, above = windows[:, : far - near + 1].mean(axis=1), windows[:, far + near :].mean(axis=1)
    heights = 10 * np.log10(power.clip(1e-30) / np.maximum(below, above).clip(1e-30))  # so a flank is no line
    by_chance = 10 * np.log10(1 + 6 / n_pieces**0.5 + 6 / n_pieces)
    return np.where(heights > max(LOWEST_LINE_DB, by_chance), heights, 0.0)


def own_noise_db(covariance: np.ndarray) -> float:
    """Return how much more the noisiest few channels have that no other channel shares, than the median channel.

    The brain's signal reaches several electrodes, and the noise of a poor contact only one.

    Parameters
    ----------
    covariance : (channels, channels) array, any unit

    Returns
    -------
    float, dB
    """
    ridge = 0.01 * np.median(covariance.diagonal())  # a removed component or a bridge leaves no inverse
    if len(covariance) < FEWEST_CHANNELS or not ridge > 0:
        return np.nan
    unshared = 10 * np.log10(1 / np.linalg.inv(covariance + ridge * np.eye(len(covariance))).diagonal())
    return float(np.sort(unshared)[-NOISIEST:].mean() - np.median(unshared))
