"""The change between the demo's visits, computed plainly from its files."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import open_study
from analysis.demo import planted
from tests.analysis.demo import truth
from tests.analysis.demo.truth import FREQS, Truth

PEOPLE = {person.subject: person for person in planted.PEOPLE}
ALPHA = (FREQS >= 6) & (FREQS <= 14)


def measures(folder, subject, session):
    closed = Truth(folder, PEOPLE[subject], session, "eyes closed")
    density = closed.recorded_density().mean(axis=0)
    peak = truth.peak_measures(Truth(folder, PEOPLE[subject], session, "oddball").trials().mean(axis=(0, 1)))
    return pd.Series(
        {
            "log_alpha": np.log(density[ALPHA].sum()),
            "alpha_hz": np.average(FREQS[ALPHA], weights=density[ALPHA] ** 3),
            "log_beta": np.log(density[(FREQS >= 16) & (FREQS < 30)].sum()),
            "p300_s": peak["peak_latency_s"],
        }
    )


@pytest.mark.parametrize("session", ["after", "follow-up"])
def test_alpha_and_the_p300_recover_as_the_symptoms_fall_and_beta_stays(demo_folder, session):
    recovery = pd.DataFrame(planted.RECOVERY).loc[session].dropna()
    rows = {one: measures(demo_folder, one, session) - measures(demo_folder, one, "before") for one in recovery.index}
    change = pd.DataFrame(rows).T
    people = open_study(demo_folder).participants
    symptoms = (people[f"symptoms ({session})"] - people["symptoms (before)"]).dropna()
    assert list(symptoms.index) == list(change.index)

    np.testing.assert_allclose(change["alpha_hz"], recovery * (10.4 - 9.4), atol=0.35)  # half the rhythm's width
    assert change["p300_s"].mean() == pytest.approx(recovery.mean() * (0.33 - 0.36), abs=0.015)
    assert stats.ttest_1samp(change["log_alpha"], 0, alternative="greater").pvalue < 0.01
    assert stats.ttest_1samp(change["log_beta"], 0).pvalue > 0.05
    assert (change[["log_alpha", "alpha_hz"]].corrwith(symptoms) < -0.7).all()


def test_the_responders_are_those_whose_symptoms_fell_by_half(demo_folder):
    people = open_study(demo_folder).participants
    assert tuple(people.index[2 * people["symptoms (after)"] <= people["symptoms (before)"]]) == planted.RESPONDERS
