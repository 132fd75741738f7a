"""Simulated task studies whose rhythms change after an event."""

import mne
import numpy as np
import pandas as pd

from tests.clinic import RATE, coloured

CHANNELS = ["Fz", "C3", "Cz", "C4", "Pz", "O1", "O2"]


def trials(rng, n, kept=1.0, wave=0.0, tmin=-0.75, rate=RATE):
    """(trials, channels, times) in µV. From 0.1 to 0.9 s, alpha has the share `kept` of its amplitude.

    `wave` is the amplitude of a burst of 6 Hz at 0.35 s, which has the same phase in every trial.
    """
    times = np.arange(round(tmin * rate), round(1.25 * rate)) / rate
    shape = n, len(CHANNELS), 4 * rate
    background, alpha = (coloured(rng, shape, *band, rate)[..., : len(times)] for band in ((1, 45, 1), (7, 14, 0)))
    during = np.interp(times, [0, 0.1, 0.9, 1], [1, kept, kept, 1])
    burst = wave * np.cos(2 * np.pi * 6 * times) * np.exp(-0.5 * ((times - 0.35) / 0.1) ** 2)
    return 3 * background + 10 * during * alpha + burst


def write_epochs(path, by_event, tmin=-0.75, rate=RATE):
    """`by_event` holds each event's trials."""
    codes = np.repeat(np.arange(len(by_event)) + 1, [len(own) for own in by_event.values()])
    events = np.column_stack([1000 * np.arange(1, len(codes) + 1), 0 * codes, codes])
    names = {name: code for code, name in enumerate(by_event, start=1)}
    data, info = 1e-6 * np.concatenate(list(by_event.values())), mne.create_info(CHANNELS, rate, "eeg")
    path.parent.mkdir(parents=True, exist_ok=True)
    mne.EpochsArray(data, info, events, tmin, names, verbose="error").save(path, verbose="error")


def write_treated(folder, n=8):
    """Alpha stays as it is after a target, but for the second visit of `drug`, where it falls with `dose`.

    After a standard it always stays. The second visit has fewer trials.
    """
    rows = []
    for person in range(2 * n):
        group, rng = "drug" if person < n else "placebo", np.random.default_rng(person)
        subject, dose = f"s{person:02}", 1 + person % n
        for visit, n_trials in (("before", 24), ("after", 12)):
            kept = 0.8 - 0.08 * dose if (group, visit) == ("drug", "after") else 1
            by_event = {"target": trials(rng, n_trials, kept), "standard": trials(rng, 30)}
            write_epochs(folder / f"{subject}_{visit}-epo.fif", by_event)
        rows.append({"subject": subject, "group": group, "dose": dose, "pair": person % n, "age": rng.integers(20, 60)})
    pd.DataFrame(rows).to_csv(folder / "participants.csv", index=False)
    (folder / "study.toml").write_text('[recordings]\npattern = "{subject}_{session}-epo.fif"\n')
    return folder
