"""Trials of several visits: simulated, or cut from real EEG."""

import numpy as np
import pandas as pd
from scipy.io import loadmat

from tests.clinic import CAP, RATE, head, save

VISITS = ("baseline", "week 4", "week 8")
ARMS = {"drug": 9, "placebo": 7}
DROPPED = ("drug1", "placebo1")  # they miss the last visit
ADHD_CAP = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz".split()  # noqa: SIM905


def with_theta(data, gain):
    freqs = np.fft.rfftfreq(data.shape[1], 1 / RATE)
    return np.fft.irfft(np.fft.rfft(data) * np.where((freqs >= 4) & (freqs < 8), gain, 1), data.shape[1])


def write_trial(folder, stretch=None, cap=CAP, effect=0.25, arms=ARMS, controls=4):
    """The drug lowers theta by about `effect` at each visit, and `hamd` with it. Controls are recorded once.

    `stretch(person, visit)` gives the signal before that.
    """
    stretch = stretch or (lambda person, visit: head(np.random.default_rng([person, visit]), 16))
    rng, rows = np.random.default_rng(0), []
    people = [(group, n) for group, size in (arms | {"controls": controls}).items() for n in range(1, size + 1)]
    for person, (group, n) in enumerate(people):
        subject, response = f"{group}{n}", rng.uniform(0.4, 1.6) * (group == "drug")
        row, start = {"subject": subject, "group": group, "age": rng.integers(20, 60)}, rng.integers(18, 30)
        for visit, name in enumerate(VISITS[: 1 if group == "controls" else 2 if subject in DROPPED else 3]):
            data = with_theta(stretch(person, visit), 1 - effect * response * visit)
            save(folder / f"{subject}_{name}.edf", data, cap)
            if group != "controls":
                row[f"hamd ({name})"] = round(start - visit * (5 * response + rng.uniform(0, 1)), 1)
        rows.append(row)
    pd.DataFrame(rows).to_csv(folder / "participants.csv", index=False)
    (folder / "study.toml").write_text('[recordings]\npattern = "{subject}_{session}.edf"\n')
    return folder


def write_real_trial(folder, studies, effect):
    """Each child's visits are three stretches of one real recording."""
    files = sorted((studies / "adhd" / "ADHD").glob("*.mat"))

    def stretch(person, visit):
        data = loadmat(files[person])[files[person].stem].T.astype(float)
        third = np.random.default_rng(person).permutation(3)[visit]
        part = data[:, third * 20 * RATE : (third + 1) * 20 * RATE]
        return (part - part.mean(axis=1, keepdims=True)) / 10

    return write_trial(folder, stretch, ADHD_CAP, effect, {"drug": 13, "placebo": 11})
