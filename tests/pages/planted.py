"""Simulated studies with a finding to check: ten patients and ten controls, who hear a tone every two seconds."""

import numpy as np
import pandas as pd

from analysis.study.electrodes import position
from tests.clinic import CAP, RATE, head, people, save, through_filter

SECONDS = 30
TONES = range(1, SECONDS - 1, 2)


def wave(around, width, microvolts, tones=TONES):
    """(channels, samples): a bump 0.3 s after each tone, which fades with the distance from an electrode."""
    times = np.arange(SECONDS * RATE) / RATE
    course = sum(np.exp(-(((times - tone - 0.3) / 0.08) ** 2)) for tone in tones)
    distances = np.array([np.linalg.norm(np.subtract(position(name), position(around))) for name in CAP])
    return microvolts * np.outer(np.exp(-((distances / width) ** 2)), course)


def write(folder, alpha=1.0, gain=1.0, response=0.0, blink=0.0, lowpass=None, older=0):
    """Each is what the patients have, and the controls do not. A blink follows the tone, and alpha falls with age."""
    ages = {}
    for place, (patient, rng, path) in enumerate(people(folder, 10)):
        ages[path.stem] = age = 25 + 4 * (place % 10) + older * patient
        signal = head(rng, SECONDS, alpha=2 - age / 50 if older else alpha if patient else 1)
        if patient:
            signal = gain * (signal + wave("Pz", 0.5, response) + wave("Fpz", 0.6, blink * rng.uniform(0.8, 1.2)))
            signal = through_filter(signal, lowpass, 4) if lowpass else signal
        save(path, signal, notes=[(second, None, "tone") for second in TONES])
    if older:
        pd.Series(ages, name="age").rename_axis("subject").to_csv(folder / "participants.csv")
    return folder
