"""Simulated cohorts with a subgroup or without: as tables, and as recordings in which some have a slow EEG."""

import numpy as np
import pandas as pd

from tests.clinic import head, save
from tests.trials import with_theta

PEOPLE = [f"s{n:02}" for n in range(24)]
SLOW = PEOPLE[2::3]
QUICK = "overview.without=coupling&overview.without=evoked&overview.without=extremes"
MEASURES = 12
CLOUDS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "skewed": lambda rng, shape: rng.lognormal(0, 0.7, shape),
    "with outliers": lambda rng, shape: rng.standard_t(2, shape),
    "flat": lambda rng, shape: rng.uniform(size=shape),
}


def cloud(rng, n, kind="normal"):
    """Two causes that most measures share, and noise."""
    return CLOUDS[kind](rng, (n, 2)) @ rng.normal(size=(2, MEASURES)) + 0.1 * rng.normal(size=(n, MEASURES))


def write_cohort(folder, slow=SLOW):
    """`site` goes with nothing. Two people have no age."""
    rng = np.random.default_rng(0)
    for subject in PEOPLE:
        save(
            folder / f"{subject}.edf", with_theta(head(rng, 16), rng.uniform(0.9, 1.1) * (2 if subject in slow else 1))
        )
    ages = [None, None, *rng.integers(20, 70, len(PEOPLE) - 2)]
    people = {"subject": PEOPLE, "group": "patients", "age": ages, "site": ["north", "south"] * (len(PEOPLE) // 2)}
    pd.DataFrame(people).to_csv(folder / "participants.csv", index=False)
    return folder
