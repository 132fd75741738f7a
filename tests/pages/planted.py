"""Simulated studies with a finding to check: ten patients and ten controls, who hear a tone every two seconds."""

import numpy as np

from analysis.study.electrodes import position
from tests.clinic import CAP, RATE, head, people, save

SECONDS = 30
TONES = range(1, SECONDS - 1, 2)


def wave(around, width, microvolts, tones=TONES):
    """(channels, samples): a bump 0.3 s after each tone, which fades with the distance from an electrode."""
    times = np.arange(SECONDS * RATE) / RATE
    course = sum(np.exp(-(((times - tone - 0.3) / 0.08) ** 2)) for tone in tones)
    distances = np.array([np.linalg.norm(np.subtract(position(name), position(around))) for name in CAP])
    return microvolts * np.outer(np.exp(-((distances / width) ** 2)), course)


def write(folder, alpha=1.0, gain=1.0, response=0.0, blink=0.0):
    """Each is what the patients have, and the controls do not. A blink follows the tone."""
    loudness = np.tile(np.geomspace(0.7, 1.4, 10), 2)  # so that the groups overlap in amplitude
    for own, (patient, rng, path) in zip(loudness, people(folder, 10), strict=True):
        signal = own * head(rng, SECONDS, alpha=alpha if patient else 1)
        if patient:
            signal = gain * (signal + wave("Pz", 0.5, response) + wave("Fpz", 0.6, blink * rng.uniform(0.8, 1.2)))
        save(path, signal, notes=[(second, None, "tone") for second in TONES])
    return folder
