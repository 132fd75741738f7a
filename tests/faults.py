"""Faults of the person and of the equipment that nothing marks, and two true effects, to plant in any EEG.

Each takes microvolts as (CAP, samples) at RATE and a random generator, and returns the changed signal.
"""

import numpy as np

from analysis.study.electrodes import position
from tests.clinic import CAP, RATE, coloured, through_filter

X, Y = np.array([position(name) for name in CAP]).T[:, :, None]  # to the right, and to the front


def near(*sites, reach=0.45):
    """(CAP, 1): 1 at the nearest of the sites, and falling with the distance."""
    return np.max([np.exp(-np.hypot(X - x, Y - y) / reach) for x, y in map(position, sites)], axis=0)


def strength(rng):
    """People differ in how much they do it."""
    return np.exp(rng.normal(0, 0.3))


def part_of(data, low, high):
    freqs = np.fft.rfftfreq(data.shape[1], 1 / RATE)
    return np.fft.irfft(np.fft.rfft(data) * ((freqs >= low) & (freqs < high)), data.shape[1])


def bumps(n_samples, onsets, width):
    """A bell of height 1 at each onset. Both are in seconds."""
    times = np.arange(n_samples) / RATE
    return np.exp(-(((times - np.reshape(onsets, (-1, 1))) / width) ** 2)).sum(axis=0)


def clean(data, rng):
    return data


def more_theta(data, rng):
    return data + 0.5 * part_of(data, 4, 8)


def less_alpha(data, rng):
    return data - 0.6 * part_of(data, 8, 13)


def blinks(data, rng, a_minute=None):
    slots = np.arange(0.5, data.shape[1] / RATE - 0.5, 0.7)
    n = round((a_minute or 24 * strength(rng)) * data.shape[1] / RATE / 60)
    train = bumps(data.shape[1], rng.choice(slots, min(n, len(slots)), replace=False), 0.1)
    return data + 150 * strength(rng) * near("Fp1", "Fp2", reach=0.4) * train


def sideways(signal):
    return (near("F8") - near("F7")) * signal


def glances(data, rng):
    holds = rng.exponential(RATE, data.shape[1]).astype(int) + 1
    gaze = np.repeat(rng.normal(size=len(holds)), holds)[: data.shape[1]]
    return data + 40 * strength(rng) * sideways(through_filter(through_filter(gaze, 0.5, 1, "high"), 10, 2))


def muscle(data, rng):
    tension = coloured(rng, data.shape, 15, 60, slope=0)
    return data + 12 * strength(rng) * near("T7", "T8", "Fp1", "Fp2", "F7", "F8", reach=0.35) * tension


def drowsy_later(data, rng):
    later = np.linspace(-15, 15, data.shape[1]).clip(0, 1)
    rolling_eyes = 25 * sideways(coloured(rng, data.shape[1], 0.15, 0.5))
    return data + later * (0.6 * part_of(data, 3, 7) - 0.6 * part_of(data, 7.5, 13) + rolling_eyes)


def heart(data, rng):
    beats = np.cumsum(rng.uniform(0.65, 1) * rng.normal(1, 0.03, data.shape[1] // RATE * 2))
    n = data.shape[1]
    spikes = bumps(n, beats, 0.015) - 0.4 * bumps(n, beats + 0.035, 0.015) + 0.2 * bumps(n, beats + 0.28, 0.06)
    return data + 45 * strength(rng) * (0.3 - X) * spikes


def restless(data, rng):
    return data + 80 * coloured(rng, data.shape[1], 1, 6) + 60 * coloured(rng, data.shape, 1, 6)


def gain(data, rng):
    return 1.5 * data


def average_reference(data, rng):
    return data - data.mean(axis=0)


def vertex_reference(data, rng):
    """Against a site between Cz and Pz, which no channel has."""
    return data - data[[CAP.index("Cz"), CAP.index("Pz")]].mean(axis=0)


def steep_highpass(data, rng):
    return through_filter(data, 1.5, 4, "high")


def gentle_lowpass(data, rng):
    return through_filter(data, 15, 1)


def line(data, rng, hertz=5.3):
    return data + 15 * strength(rng) * np.sin(2 * np.pi * rng.normal(hertz, 0.1) * np.arange(data.shape[1]) / RATE)


def swapped_leads(data, rng):
    rows = [CAP.index("F3"), CAP.index("O1")]
    swapped = data.copy()
    swapped[rows] = data[rows[::-1]]
    return swapped


def loose_leads(data, rng):
    """Slow noise of their own in three electrodes on the left, too weak to make them bad channels."""
    loose = np.isin(CAP, ["F7", "T7", "P7"])[:, None]
    return data + 14 * strength(rng) * loose * coloured(rng, data.shape, 0.5, 8)
