"""Simulated oddball studies of stored epochs, whose every wave is known."""

import mne
import numpy as np

TIMES = np.arange(-100, 200) / 250
CHANNELS = ["Fz", "Cz", "Pz"]
N, RARE, FREQUENT, NOISE = 8, 12, 24, 2.0
QUICK = {"highpass": 0.1, "permutations": 250, "contrast": "groups"}
LINK = "/evoked?highpass=0.1&permutations=250&step=25"


def bump(at, width=0.03):
    return np.exp(-0.5 * ((TIMES - at) / width) ** 2)


def trials(seed, every=0.0, rare=0.0):
    """Noise with the wave `every` in each trial, and `rare` in the first RARE too. Each is on all channels."""
    data = np.random.default_rng(seed).normal(0, NOISE, (RARE + FREQUENT, len(CHANNELS), len(TIMES))) + every
    data[:RARE] += rare
    return data


def save(path, data, names=("deviant", "standard")):
    codes = np.where(np.arange(len(data)) < RARE, 1, 2)
    events = np.column_stack([1000 * np.arange(1, len(data) + 1), np.zeros(len(data), int), codes])
    event_id = dict(zip(names, np.unique(codes).tolist(), strict=False))
    info = mne.create_info(CHANNELS, 250, "eeg")
    path.parent.mkdir(parents=True, exist_ok=True)
    epochs = mne.EpochsArray(1e-6 * data, info, events, TIMES[0], event_id, verbose="error")
    epochs.save(path, overwrite=True, verbose="error")


def write_groups(folder, make, **saving):
    """`make(is_patient, number)` gives the trials of p0 … and c0 …"""
    for group in ("patients", "controls"):
        for number in range(N):
            save(folder / group / f"{group[0]}{number}-epo.fif", make(group == "patients", number), **saving)
    return folder


def write_visits(folder, make):
    """`make(is_later, number)` gives the trials of one group at two visits."""
    for number in range(N):
        for visit in ("pre", "post"):
            save(folder / f"s{number}_{visit}-epo.fif", make(visit == "post", number))
    (folder / "study.toml").write_text('[recordings]\npattern = "{subject}_{session}-epo.fif"\n')
    return folder
