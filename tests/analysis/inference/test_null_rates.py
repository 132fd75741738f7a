"""On simulated cohorts without any effect, each corrected test claims something about one time in twenty."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from analysis.errors import CannotServe
from analysis.inference.paired import Paired
from analysis.inference.score import Score
from analysis.methods import shuffling
from tests.results import question

COHORTS = 200
COLUMNS = 4


def noise(rng, n, columns=COLUMNS):
    """Any two columns correlate by 0.5."""
    return (rng.normal(size=(n, 1)) + rng.normal(size=(n, columns))) / np.sqrt(2)


def table(asked, numbers):
    return pd.DataFrame(numbers, list(asked.group_of))


def trial(rng, sizes=(20, 8), deviations=(1, 1), leaving=(0, 0), baseline=False, apart=0, columns=COLUMNS):
    """Both arms improve alike, and regress to the mean. Drop-outs lack the later half of the columns."""
    asked, n = question(dict(zip("abc", sizes, strict=False))), sum(sizes)
    first = noise(rng, n, columns) + apart * (np.arange(n) < sizes[0])[:, None]
    change = 2 - 0.5 * first + np.repeat(deviations, sizes)[:, None] * noise(rng, n, columns)
    change[rng.random(n) < np.repeat(leaving, sizes), columns // 2 :] = np.nan
    return replace(asked, robust=True, baselines=table(asked, first) if baseline else None), table(asked, change)


def own_change(rng, columns=COLUMNS):
    asked, change = trial(rng, deviations=(1, 2), leaving=(0.2, 0.4), columns=columns)
    return Paired.within(asked, asked.groups, ()), change - 2


def scored(asked, score, wide):
    return Score.of(asked, "score", table(asked, np.tile(score[:, None], wide.shape[1]))), wide


def score_by_group(rng, adjusted=False, columns=COLUMNS):
    """The groups differ in the score and in the EEG, in mean and in spread; so may age drive both."""
    age, patient = rng.normal(size=28), np.arange(28) < 18
    asked = question({"a": 18, "b": 10}, **({"age": age} if adjusted else {}))
    common, spread = 3 * patient + adjusted * age, 1 + patient
    values = common[:, None] + spread[:, None] * noise(rng, 28, columns)
    values[rng.random(28) < 0.2, columns // 2 :] = np.nan
    return scored(asked, np.round(common + spread * rng.normal(size=28)), table(asked, values))


def families(rng, sets, ask="groups", columns=COLUMNS):
    """`sets` has each group's family numbers. Members of a family correlate by 0.8."""
    asked, numbers = question({f"g{place}": len(own) for place, own in enumerate(sets)}), np.concatenate(sets)
    asked = replace(asked, belongs_to=dict(zip(asked.group_of, map(str, numbers), strict=True)))

    def alike(columns):
        return np.sqrt(0.8) * noise(rng, 200, columns)[numbers] + np.sqrt(0.2) * noise(rng, len(numbers), columns)

    wide = table(asked, alike(columns))
    wide.iloc[rng.random(len(wide)) < 0.1, columns // 2 :] = np.nan
    if ask == "score":
        return scored(asked, alike(1)[:, 0], wide)
    return Paired.within(asked, asked.groups, ()) if ask == "change" else asked, wide


TWINS, SINGLES = np.repeat(np.arange(8), 2), np.arange(100, 116)
MIXED = [[0, 0, 0, 0, 1, 1, 2, 3, 4, 5, 6, 6, 7, 8, 9], [0, 1, 2, 3, 10, 10, 10, 11, 11, 12, 13, 14, 15]]
NULL = {
    "the small arm varies more": partial(trial, deviations=(1, 2)),
    "more leave one arm": partial(trial, sizes=(16, 16), leaving=(0.1, 0.5)),
    "three arms": partial(trial, sizes=(20, 12, 8), deviations=(1, 1, 2), leaving=(0.2, 0.2, 0.2)),
    "baseline, arms start apart": partial(trial, deviations=(1, 2), leaving=(0.1, 0.2), baseline=True, apart=1),
    "own change": own_change,
    "score by group": score_by_group,
    "score by group and age": partial(score_by_group, adjusted=True),
    "matched pairs, some broken": partial(families, sets=[np.arange(12), np.arange(2, 15)]),
    "twins against singles": partial(families, sets=[TWINS, SINGLES]),
    "mixed families": partial(families, sets=MIXED),
    "families, change": partial(families, sets=MIXED, ask="change"),
    "families, score": partial(families, sets=MIXED, ask="score"),
}


def rate(cohort, count, seed=0):
    rng, claims = np.random.default_rng(seed), []
    while len(claims) < count:
        asked, wide = cohort(rng)
        try:
            claims.append(np.nanmin(asked.together(wide)[2]) <= 0.05)
        except CannotServe:
            continue
    return np.mean(claims)


@pytest.mark.parametrize("name", NULL)
def test_null_cohorts_claim_about_one_in_twenty(name, monkeypatch):
    monkeypatch.setattr(shuffling, "DRAWS", 39)
    assert 0.02 <= rate(NULL[name], COHORTS) <= 0.085
